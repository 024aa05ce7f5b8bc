"""Each part's best placement of every total stock in a period, from the tables of its moments."""

from collections.abc import Callable

import numpy as np

from optimodels.inventory.held import Held
from optimodels.inventory.moments import Planned
from optimodels.inventory.network import Network, as_echelons, by_place
from optimodels.inventory.plan import Service
from optimodels.kernels.charges import Charges
from optimodels.kernels.depot.totals import (
    BACKORDERS,
    MISSED,
    MomentTables,
    PlacedTotals,
    ShelfLimits,
    add_tables,
    levels_in_reach,
    place_totals,
)
from optimodels.policies.policy import ByTotal, Kept
from solvers.arrays import Floats, Ints
from solvers.runtime import deadline
from solvers.runtime.compiled import in_slices

_LEFT_OUT = 0.02  # of what is `enough`: the most that stock beyond the tables could gain
_CELLS_AT_ONCE = 3_000_000
_MOST_CELLS = 100_000_000  # of one part


def by_total(
    network: Network, charges: Charges, held: Held, enough: Floats, keep: Callable[[ByTotal], Kept]
) -> list[Kept]:
    moments = network.moments
    assert moments is not None
    low, high, stock = (as_echelons(network, each) for each in (network.low, network.high, held.stock))
    steepest = (charges.backorder.max(axis=1) + charges.miss.sum(axis=1)) * low.shape[1]
    negligible = np.clip(_LEFT_OUT * enough / np.maximum(steepest, 1e-300), 1e-14, 1e-3)
    top = levels_in_reach(network.at_peak.pipes, negligible)
    depot = int(network.one_site)  # a lone site is a station behind an empty depot
    for part in np.flatnonzero(moments.planned).tolist():
        top[part, depot] = moments.levels_for_planned(part, top[part, depot], negligible[part])
    top = np.minimum(top, high)
    # Units that are held may stay, and those of a place that may not keep them go to the depot.
    staying = np.minimum(stock, high)
    staying[:, depot] += held.total - staying.sum(axis=1)
    shelves = ShelfLimits(low, np.clip(np.maximum(top, staying), low, high), stock, held.total, held.move_cost, enough)
    stations = low.shape[1] - 1
    width = top[:, 1:].max(axis=1) + 1
    sizes = (top[:, 0] + 1) * stations * width
    rows = (shelves.high - low).sum(axis=1) + 1
    too_many = (
        "This part has too many levels of stock for a plan over time. Count it in larger packs, or give it limits."
    )
    network.refuse(np.maximum(sizes, rows * stations) > _MOST_CELLS, too_many)
    steady = [moment.pipes for moment in network.at_moments]

    def some_parts(start: int, stop: int) -> Kept:
        deadline.check()
        some, kinds = slice(start, stop), 1 + charges.with_misses
        starts = np.append(0, sizes[some].cumsum())
        tables = MomentTables(np.zeros((kinds, starts[-1])), starts, top[some], width[some])
        for pipes, weight in zip(steady, moments.weight, strict=True):
            add_tables(pipes, start, weight[some].copy(), tables)
        for i, planned in enumerate(moments.planned[some].tolist()):
            if planned is not None:
                table = tables.cells[:, starts[i] : starts[i + 1]].reshape(kinds, -1, stations, width[start + i])
                _with_planned(table.swapaxes(1, 3) if network.one_site else table, planned)
        count, room = stop - start, int(rows[some].sum())
        placed = PlacedTotals(
            np.zeros(count, np.int64),
            np.zeros(count),
            np.empty(room),
            np.empty(room),
            np.empty((room, stations + 1), np.int64),
            np.empty((kinds, room, stations)),
        )
        own = charges._replace(backorder=charges.backorder[some], miss=charges.miss[some])
        own_shelves = ShelfLimits(*(each[some] if isinstance(each, np.ndarray) else float(each) for each in shelves))  # type: ignore[arg-type]
        place_totals(tables, network.pipes.server, own, own_shelves, placed)
        parts: Ints = np.repeat(np.arange(start, stop), placed.totals)
        service = placed.service[:, : len(parts)]
        missed = service[MISSED] if charges.with_misses else 0 * service[BACKORDERS]
        return keep(
            ByTotal(
                parts,
                by_place(network, placed.stock[: len(parts)]),
                Service(service[BACKORDERS], missed, fees=network.repair_costs[parts]),
                placed.floor[: len(parts)] - _LEFT_OUT * enough[parts],
                placed.endless - _LEFT_OUT * enough[some],
            )
        )

    return in_slices(len(low), some_parts, int(np.clip(_CELLS_AT_ONCE // sizes.max(), 1, 200)))


def _with_planned(table: Floats, planned: Planned) -> None:
    """Changes [kind, level of the stock that serves planned work, station, any other level] in place."""
    levels = min(table.shape[1], len(planned.waiting))
    for kind in table[:, :levels]:
        kind[:] = (planned.serving[:levels, :levels] @ kind.reshape(levels, -1)).reshape(kind.shape)
    table[BACKORDERS, :levels] += planned.waiting[:levels, None, None] * planned.share[:, None]

"""A part's backorders, misses and fees at each station, by depot level, shelf level and offer.

The figures are the policy's own. Levels stop where more stock could gain little. Short of the most allowed, the last
level stands for "this or more" and has the service of endless stock, so the tables promise no less than any plan gives.
"""

from dataclasses import dataclass

import numpy as np

from optimodels.inventory.goal import Goal
from optimodels.inventory.held import Held
from optimodels.inventory.measures import Measure
from optimodels.inventory.network import Network, as_echelons, by_place
from optimodels.inventory.offer_use import each_offer
from optimodels.inventory.offers import NO_OFFER, Offers
from optimodels.kernels.depot.pipelines import Pipelines
from optimodels.kernels.probability.distributions import UNLIMITED, reach_of
from solvers.arrays import Bools, Floats, Ints

_FIRST_GAIN = 0.01  # an optimum shares the shortfall roughly by price, and tables reach this far below a part's share
_LEAST_SHARE = 1e-5
_NEGLIGIBLE_GAIN = 1e-13
_DEEPER = 1e-3
_SAMPLED_SHELVES = 20_000
BACKORDERS, MISSED, FEES = range(3)


@dataclass(frozen=True)
class PartTable:
    """A *layer* is a depot level and a *row* a shelf level, each counted from the least allowed."""

    low: list[int]  # [depot | station]
    last_row: Ints  # [layer, station]: of the shelf at that station
    cells: Floats  # [BACKORDERS | MISSED | FEES, choice, layer, row, station]
    depot_flatters: bool  # whether the last layer serves better than its level would
    shelf_flatters: Bools  # [layer, station]: whether the last row does


def cell_count(network: Network, held: Held, offers: Offers | None = None) -> int:
    """About how many variables the tables make, without working them out. Of very many parts, a sample tells."""
    step = 1 + network.low.size // _SAMPLED_SHELVES
    parts = np.arange(0, len(network.price), step)
    pipes = network.at_peak.pipes.of_parts(parts)
    depot, stations = _pipelines(pipes)
    means = np.column_stack([depot, stations / 2])
    vmr = pipes.vmr[:, None] + pipes.uncertainty[:, None] * means
    tail = 2.5 * np.sqrt(means * vmr) + 2 + 7 * (vmr - 1)
    levels = means + tail * np.where(held.total[parts] > 0, 1.6, 1.0)[:, None]  # stock that is held earns deeper tables
    levels = 1 + np.minimum(levels * (means > 0), as_echelons(network, network.high[parts] - network.low[parts]))
    choices = 1 if offers is None else 2 + (offers.at[parts] != NO_OFFER).sum(axis=2)
    return step * int(levels[:, 0] @ (levels[:, 1:] * choices).sum(axis=1))


def _pipelines(pipes: Pipelines) -> tuple[Floats, Floats]:
    """[part] and [part, station]: no fewer than the mean units due in at the depot, and at a shelf with it empty."""
    joined = pipes.by_shelf(pipes.rate)
    days = np.maximum(pipes.turnaround[:, None] + pipes.transit, (pipes.local_days * (pipes.local_share > 0))[:, None])
    return pipes.rate.sum(axis=1) * pipes.turnaround, joined * days


class LevelTables:
    """``allowed`` is the amount of each of the goal's measures that a good plan has."""

    def __init__(self, network: Network, goal: Goal, held: Held, allowed: Floats, offers: Offers | None) -> None:
        self.network = network
        self.offers = offers
        self.low = as_echelons(network, network.low)
        self.high = as_echelons(network, network.high)
        self._means = _pipelines(network.at_peak.pipes)
        unit_cost = np.where(held.total > 0, np.minimum(network.price, held.move_cost), network.price)
        self._gain = _FIRST_GAIN * np.maximum(unit_cost / (network.price.sum() or 1.0), _LEAST_SHARE)
        self._per_backorder = 1.0
        self._per_miss = np.full(len(network.demand.stations), 1 / (network.demand.annual.sum() or 1.0))
        self._costs = goal.costs
        for measure, amount in zip(goal.measures, allowed.tolist(), strict=True):
            self._weigh(measure, amount)

    def _weigh(self, measure: Measure, allowed: float) -> None:
        """A gain is a share of the tightest allowance."""
        if measure.counts_misses:
            scope = measure.index if measure.kind == "station_fill_rate" else slice(None)
            self._per_miss[scope] = np.maximum(self._per_miss[scope], 1 / allowed)
        else:
            aircraft = self.network.demand.aircraft[measure.index] if measure.kind == "availability" else 1.0
            self._per_backorder = max(self._per_backorder, 1 / (allowed * aircraft))

    def deepen(self, part: int) -> bool:
        """False if what lies beyond the part's table is negligible already."""
        if self._gain[part] <= _NEGLIGIBLE_GAIN:
            return False
        self._gain[part] = max(self._gain[part] * _DEEPER, _NEGLIGIBLE_GAIN)
        return True

    def of(self, part: int) -> PartTable:
        gain = self._gain[part]
        low = self.low[part]
        room = self.high[part] - low
        per_miss = self._per_miss * self.network.demand.annual[part]
        per_backorder = self._per_backorder
        if self._costs is not None:  # a gain in delays is a share of what a unit of every part costs a year
            yearly = self._costs.own_rate * (self.network.price.sum() or 1.0)
            per_backorder += self._costs.delay.per_backorder[part] / yearly
            per_miss += self._costs.delay.per_event[part] / yearly * self.network.demand.annual[part]
        negligible = gain / max(per_backorder, per_miss.max()) / 10
        pipes = self.network.pipes
        at_depot, at_shelf = (
            reach_of(mean, pipes.vmr[part] + pipes.uncertainty[part] * mean, negligible) + 3
            for mean in (self._means[0][part], self._means[1][part].max())
        )
        if moments := self.network.moments:
            at_depot, at_shelf = (
                moments.levels_for_planned(part, each, negligible) + 2 for each in (at_depot, at_shelf)
            )
        layers = min(max(at_depot - low[0], 2), room[0] + 1)
        rows = min(at_shelf, room[1:].max() + 1)
        cells = self._evaluated(part, layers, rows)

        shortfall = per_backorder * cells[BACKORDERS, 0] + per_miss * cells[MISSED, 0]  # [layer, row, station]
        by_depot = (shortfall - shortfall[-1]).max(axis=1).sum(axis=1)[:-1]
        last_layer = int(_last(by_depot, gain))
        kept = [*range(last_layer), -1 if last_layer < room[0] else last_layer]
        cells = cells[:, :, kept]
        server = self.network.pipes.server
        by_shelf = self.network.pipes.by_shelf((shortfall - shortfall[:, -1:])[kept, :-1])
        last_row = np.minimum(_last(by_shelf.swapaxes(0, 1), gain), room[1:])
        is_endless = last_row < room[1:]
        layer, station = np.nonzero(is_endless[:, server])
        cells[:, :, layer, last_row[layer, server[station]], station] = cells[:, :, layer, -1, station]
        depot_flatters = last_layer < room[0] and by_depot[last_layer] > _NEGLIGIBLE_GAIN
        shelf_flatters = is_endless & (np.take_along_axis(by_shelf, last_row[:, None], 1)[:, 0] > _NEGLIGIBLE_GAIN)
        return PartTable(low.tolist(), last_row, cells, depot_flatters, shelf_flatters)

    def _evaluated(self, part: int, layers: int, rows: int) -> Floats:
        """With one more layer and row, for endless stock. The stations separate, so each plan fills a row of all."""
        low = self.low[part]
        stock = np.empty((layers + 1, rows + 1, len(low)), np.int64)
        stock[..., 0] = np.append(low[0] + np.arange(layers), UNLIMITED)[:, None]
        stock[..., 1:] = low[1:] + np.append(np.arange(rows), UNLIMITED)[:, None]
        copies = np.full((layers + 1) * (rows + 1), part)
        network = self.network.of_parts(copies)
        stock = by_place(network, stock.reshape(len(copies), -1))
        if self.offers is None:
            service = network.service(stock)
            figures = [[service.backorders, service.missed, np.zeros_like(service.missed)]]
        else:
            uses = each_offer(network, self.offers.of_parts(copies), stock)
            figures = [[use.backorders, use.missed, use.annual_cost] for use in uses]
        return np.array(figures).swapaxes(0, 1).reshape(3, len(figures), layers + 1, rows + 1, -1)


def _last(gains: Floats, little: float) -> Ints:
    """Along the first axis: the level after the first one beyond which there is ``little`` to gain, or 0 if nothing.

    The last level stands for endless stock. With so little left to gain, a back end seldom pays a unit to get there.
    """
    is_enough = gains < little
    first = np.where(is_enough.any(axis=0), is_enough.argmax(axis=0), len(gains))
    return np.where(gains[0] <= 0, 0, np.minimum(first + 1, len(gains) - 1))

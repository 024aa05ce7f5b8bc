"""Planned removals in the days ahead: their own waits, and what they take from the other removals."""

import numpy as np

from optimodels.inventory.ahead.nodes import BACKORDERS, LATE, Rows
from optimodels.inventory.ahead.start import Flying, station_lags
from optimodels.inventory.network import floats
from optimodels.kernels.probability.distributions import reach_of
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, REPAIR
from optimodels.kernels.probability.seasons import planned_backorders
from solvers.arrays import Floats, Ints

_NEGLIGIBLE = 1e-13


def most_out(flying: Flying) -> Ints:
    """[part]: planned removals at one time."""
    most = np.zeros(len(flying.rates), np.int64)
    for part in flying.planned:
        most[part] = _out(flying, part, 0.0).max()
    return most


def _out(flying: Flying, part: int, age: float) -> Ints:
    """[step]: those that are older than the age, and not back."""
    dates, away = flying.planned[part], flying.networks[0].due_in.routes[part, REPAIR, DAYS]
    return (
        np.searchsorted(dates, flying.noons - age, "right") - np.searchsorted(dates, flying.noons - away, "right")
    ).clip(0)


def with_planned(flying: Flying, rows: Rows, lower: Ints, service: Floats) -> Floats:
    """The ``service`` of the rows that are no ``lower``, from the rows below each.

    A removal is late as often as with that many units fewer. It waits less long, as the planned ones share the wait.
    """
    network, pipes = flying.networks[0], flying.networks[0].pipes
    by_depot = slice(LOCAL_REPAIR + (not network.one_site), None)
    lags, edges = station_lags(network), np.append(-1.0, flying.edges)
    for at in np.flatnonzero(np.isin(rows.parts, list(flying.planned))).tolist():
        part, own = int(rows.parts[at]), slice(*np.searchsorted(rows.of, [at, at + 1]))
        window, depth = pipes.window[part], int(lower[own].max())
        age = float(np.average((window - lags).clip(0), weights=pipes.rate[part] + 1e-300))
        routes, rates = network.due_in.routes[part], flying.rates[part]
        deepest = rates.max() * routes[:, DAYS].max()
        lumps = float(network.demand.vmr[part]), float(pipes.uncertainty[part])
        level = network.policy.for_planned(rows.stock[own]).reshape(-1, 1 + depth)
        levels = min(int(level.max()), depth + reach_of(deepest, lumps[0] + lumps[1] * deepest, _NEGLIGIBLE)) + 1
        given = floats(routes[by_depot]), floats(rates), edges, flying.noons, flying.planned[part], routes[REPAIR, DAYS]
        (waiting, _, _), (_, others, alone) = (
            planned_backorders(*given, each, lumps, levels).transpose(0, 2, 1) for each in (window, age)
        )
        level = np.minimum(level, levels - 1)
        by_level = service[own].reshape(*level.shape, *service.shape[1:])
        more, owed = np.diff(by_level, axis=1), alone[level]
        share = (others[level[:, :1]] - owed[:, :-1]) / np.maximum(np.diff(owed, axis=1), _NEGLIGIBLE)
        by_level[:, 0, :, BACKORDERS] += waiting[level[:, 0]] + (share.clip(0, 1) * more[..., BACKORDERS]).sum(axis=1)
        by_level[:, 0, :, LATE] += (more[..., LATE] * (np.arange(depth)[:, None] < _out(flying, part, age))).sum(axis=1)
    return service[lower == 0] if lower.any() else service

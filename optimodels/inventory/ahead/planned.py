"""Planned removals in the days ahead: their own waits, and what they take from the other removals."""

import numpy as np

from optimodels.inventory.ahead.nodes import BACKORDERS, LATE, Rows
from optimodels.inventory.ahead.start import Flying, days_from_depot, station_lags
from optimodels.inventory.network import floats
from optimodels.kernels.probability.distributions import reach_of
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, REPAIR
from optimodels.kernels.probability.seasons import planned_backorders, planned_out
from solvers.arrays import Floats, Ints

_NEGLIGIBLE = 1e-13
_MOMENT = 1e-6  # days
_TAKEN = 0.4  # roughly the chance that a station's unit is not free, when the depot has none


def most_out(flying: Flying) -> Ints:
    """[part]: planned removals at one time."""
    most = np.zeros(len(flying.rates), np.int64)
    for part in flying.planned:
        most[part] = _out(flying, part, 0.0).max()
    return most


def _out(flying: Flying, part: int, age: float) -> Ints:
    return planned_out(flying.planned[part], flying.noons, flying.networks[0].due_in.routes[part, REPAIR, DAYS], age)


def with_planned(flying: Flying, rows: Rows, lower: Ints, service: Floats) -> Floats:
    """The ``service[row, BACKORDERS | LATE, lag, step]`` of the rows that are no ``lower``, from those that are."""
    for at in np.flatnonzero(np.isin(rows.parts, list(flying.planned))).tolist():
        own = slice(*np.searchsorted(rows.of, [at, at + 1]))
        shape = (-1, 1 + lower[own].max())
        stock = rows.stock[own].reshape(*shape, rows.stock.shape[1])
        _add_planned(flying, int(rows.parts[at]), stock, service[own].reshape(*shape, *service.shape[1:]))
    return service[lower == 0] if lower.any() else service


def _add_planned(flying: Flying, part: int, stock: Ints, service: Floats) -> None:
    """Both are by [count, lower, ...].

    Another removal is late as often as with a unit fewer for each planned one that is out. It waits less long than
    that, as the planned ones share the wait.
    """
    network, dates, depth = flying.networks[0], flying.planned[part], stock.shape[1] - 1
    window, routes, rates = network.pipes.window[part], network.due_in.routes[part], floats(flying.rates[part])
    age = float(np.average((window - station_lags(network)).clip(0), weights=network.pipes.rate[part] + 1e-300))
    deepest = rates.max() * min(routes[:, DAYS].max(), flying.days)
    lumps = float(network.demand.vmr[part]), float(network.pipes.uncertainty[part])
    level = stock[..., network.policy.planned_from].sum(axis=2)
    top = depth + reach_of(deepest, lumps[0] + lumps[1] * deepest, _NEGLIGIBLE)
    level = np.minimum(level, top)

    def waiting(days: Floats, older_than: float) -> Floats:
        """[planned | others | others if none were planned, level, day]."""
        by_depot, edges = floats(routes[LOCAL_REPAIR + (not network.one_site) :]), flying.rate_edges
        found = planned_backorders(
            by_depot, rates, edges, days, dates, routes[REPAIR, DAYS], older_than, lumps, top + 1
        )
        return found.transpose(0, 2, 1)

    _, others, alone = waiting(flying.noons, age)
    more, owed = np.diff(service, axis=1), alone[level]
    share = (others[level[:, :1]] - owed[:, :-1]) / np.maximum(np.diff(owed, axis=1), _NEGLIGIBLE)
    is_out = np.arange(depth)[:, None] < _out(flying, part, age)
    service[:, 0, BACKORDERS] += (share.clip(0, 1)[:, :, None] * more[:, :, BACKORDERS]).sum(axis=1)
    service[:, 0, LATE] += (is_out[:, None] * more[:, :, LATE]).sum(axis=1)
    service[:, 0, BACKORDERS, 0] += waiting(flying.noons, window)[0, level[:, 0]]

    # Where the stations may send a unit, one that the depot lacks has to be shipped from the nearest that has one.
    at_depot = np.minimum(stock[:, 0, network.places.depot], top)
    if (at_depot < level[:, 0]).any():
        days, transit = np.unique(dates), days_from_depot(network)[1:]
        nearest = np.argsort(transit)
        first_free = -np.diff(_TAKEN ** stock[:, 0, 1 + nearest].cumsum(axis=1), prepend=1.0) + 1e-300
        short = waiting(days + _MOMENT, 0.0)[0] - waiting(days + _MOMENT, 2 * _MOMENT)[0]
        shipping = (first_free @ (transit[nearest] - window).clip(0) / first_free.sum(axis=1))[:, None, None]
        on_the_road = (days[:, None] + window + shipping - flying.times[:-1]).clip(0, 1 / flying.steps_a_day)
        on_the_road -= (days[:, None] + window - flying.times[:-1]).clip(0, 1 / flying.steps_a_day)
        shipped = short[at_depot] - short[level[:, 0]]
        service[:, 0, BACKORDERS, 0] += np.einsum("cd,cds->cs", shipped, on_the_road) * flying.steps_a_day

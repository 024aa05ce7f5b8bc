"""What is due in while the rate of removals changes, and while planned work draws on the same depot.

By Palm's theorem the mean on day d, of the removals that are at least x days old, is ``∫ Λ(a)·P(T > d − a) da`` over
a up to d − x. The rate ``rates[period]`` holds from ``edges[period]``, and the first one also before that.
"""

import math

import numpy as np

from optimodels.kernels.probability.distributions import tabulate
from optimodels.kernels.probability.due_in import EXCESS, MASS, TAIL
from optimodels.kernels.probability.routes import days_beyond
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import kernel, lean

_NEGLIGIBLE = 1e-12
_NO_SPREAD = 1e-9  # of the mean


@lean
def _mean_due_in(routes: Floats, rates: Floats, edges: Floats, day: float, age: float) -> float:
    """A rise of the rate adds the units that have been removed since, and not those that would be out from before."""
    whole = days_beyond(routes, age)
    mean = rates[0] * whole
    for period in range(1, len(rates)):
        if edges[period] + age < day and rates[period] != rates[period - 1]:
            mean += (rates[period] - rates[period - 1]) * (whole - days_beyond(routes, day - edges[period]))
    return max(mean, 0.0)


@kernel
def means_due_in(routes: Floats, rates: Floats, edges: Floats, days: Floats, age: Floats) -> Floats:
    """On each of the ``days[part, day]``, from ``rates[part, period]``."""
    means = np.empty(days.shape)
    for part in range(len(rates)):
        for at in range(days.shape[1]):
            means[part, at] = _mean_due_in(routes[part], rates[part], edges, days[part, at], age[part])
    return means


@kernel
def planned_backorders(
    routes: Floats,
    rates: Floats,
    edges: Floats,
    days: Floats,
    dates: Floats,
    away: float,
    age: float,
    lumps: tuple[float, float],
    levels: int,
) -> Floats:
    """[kind, day, stock] for one part, whose planned removals are on the ``dates`` and stay ``away`` so many days.

    The kinds are the planned removals that wait, the others that wait, and the others if there were no planned ones.
    First come, first served, a planned one waits if the units that are out from it and from before it, less those
    that are back from after it, are more than the stock. ``lumps`` has the others' vmr, and their rate's uncertainty.
    """
    found = np.zeros((3, len(days), levels))
    table, early = np.empty((3, levels)), np.empty((3, levels))
    back = due = 0  # the dates before these are back, and older than the age
    for at in range(len(days)):
        day = days[at]
        while back < len(dates) and dates[back] <= day - away:
            back += 1
        while due < len(dates) and dates[due] <= day - age:
            due += 1
        mean = _mean_due_in(routes, rates, edges, day, age)
        for k in range(due - 1, -1, -1):
            out = k + 1 - back  # below 0 by the later ones that are back
            before = _mean_due_in(routes, rates, edges, day, day - dates[k])
            overtaken = max(_removed(rates, edges, dates[k], day - age) - (mean - before), 0.0)
            tabulate(before, lumps[0] + lumps[1] * before, levels - 1, table[MASS], table[TAIL], table[EXCESS])
            tabulate(overtaken, lumps[0], levels - 1, early[MASS], early[TAIL], early[EXCESS])
            at_no_stock = found[0, at, 0]
            for units in range(min(levels, levels + out) if overtaken > _NEGLIGIBLE else 1):
                for stock in range(min(levels, levels + out - units)):
                    room = stock + units - out
                    found[0, at, stock] += early[MASS, units] * (table[TAIL, room] if room >= 0 else 1.0)
            if out <= 0 and found[0, at, 0] - at_no_stock < _NEGLIGIBLE:  # then no older one waits either
                break
        out = max(due - back, 0)
        tabulate(mean, lumps[0] + lumps[1] * mean, levels - 1, table[MASS], table[TAIL], table[EXCESS])
        for stock in range(levels):
            every = table[EXCESS, stock - out] if stock >= out else mean + out - stock
            found[1, at, stock] = every - found[0, at, stock]
            found[2, at, stock] = table[EXCESS, stock]
    return found


def planned_out(dates: Floats, days: Floats, away: float, age: float) -> Ints:
    """[day]: the planned removals that are older than the age, and not back."""
    return (np.searchsorted(dates, days - age, "right") - np.searchsorted(dates, days - away, "right")).clip(0)


@lean
def _removed(rates: Floats, edges: Floats, start: float, stop: float) -> float:
    removed = rates[0] * (stop - start)
    for period in range(1, len(rates)):
        removed += (rates[period] - rates[period - 1]) * max(stop - max(start, edges[period]), 0.0)
    return removed


@kernel
def between_nodes(values: Floats, of: Ints, index: Floats, factor: Floats) -> Floats:
    """[row, kind, step] from ``values[row, node, kind]``: at ``index[of[row], step]``, and times that ``factor``.

    The logarithm follows the cubic through the four nearest nodes, kept between the two nearest. Before the first it
    falls in a straight line, if it falls at all.
    """
    rows, nodes, kinds = values.shape
    found = np.zeros((rows, kinds, index.shape[1]))
    logs = np.empty(nodes)
    for row in range(rows):
        for kind in range(kinds):
            most = 0.0
            for node in range(nodes):
                most = max(most, values[row, node, kind])
            for node in range(nodes if most > 0.0 else 0):
                logs[node] = math.log(max(values[row, node, kind], _NEGLIGIBLE * most, 1e-300))
            before, value = math.inf, 0.0
            for step in range(index.shape[1] if most > 0.0 else 0):
                if index[of[row], step] != before:
                    before = index[of[row], step]
                    value = math.exp(_cubic(logs, min(before, nodes - 1.0)))
                found[row, kind, step] = value * factor[of[row], step]
    return found


@lean
def _cubic(values: Floats, at: float) -> float:
    if at < 0.0:
        return values[0] + at * max(values[1] - values[0], 0.0)
    left = min(int(at), len(values) - 2)
    first = min(max(left - 1, 0), len(values) - 4)
    a, b, c, d, x = values[first], values[first + 1], values[first + 2], values[first + 3], at - first
    value = a + x * (b - a + (x - 1.0) / 2 * (c - 2 * b + a + (x - 2.0) / 3 * (d - 3 * c + 3 * b - a)))
    return min(max(value, min(values[left], values[left + 1])), max(values[left], values[left + 1]))


def gauss_rules(values: Floats, points: Ints) -> tuple[Floats, Floats]:
    """[point, row]: so many values and weights that have the first ``2 × points − 1`` moments of each row's.

    Lanczos's recursion gives the matrix whose eigenvalues they are. Unused points have no weight.
    """
    rows, most = len(values), int(points.max())
    matrix = np.zeros((rows, most, most))
    before, vector = np.zeros(values.shape), np.ones(values.shape)
    link = np.zeros(rows)
    for k in range(most):
        matrix[:, k, k] = (values * vector**2).mean(axis=1)
        if k + 1 < most:
            following = (values - matrix[:, [k], k]) * vector - link[:, None] * before
            link = np.sqrt((following**2).mean(axis=1))
            link *= (k + 1 < points) & (link > _NO_SPREAD * np.abs(matrix[:, 0, 0]))
            matrix[:, k + 1, k] = link
            before, vector = vector, np.divide(following, link[:, None], out=0 * following, where=link[:, None] > 0)
    nodes, vectors = np.linalg.eigh(matrix)
    weights = np.where(vectors[:, 0] ** 2 > 1e-14, vectors[:, 0] ** 2, 0.0)
    order = np.argsort(-weights, axis=1, kind="stable")[:, : np.count_nonzero(weights, axis=1).max()]
    return np.take_along_axis(nodes, order, 1).T, np.take_along_axis(weights, order, 1).T

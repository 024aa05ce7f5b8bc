"""What is due in while the rate of removals changes, and while planned work draws on the same depot.

By Palm's theorem the mean on day d, of the removals that are at least x days old, is ``∫ Λ(a)·P(T > d − a) da`` over
a up to d − x. The rate ``rates[period]`` holds from ``edges[period]``, and the first one also before that.
"""

import numpy as np

from optimodels.kernels.probability.distributions import tabulate
from optimodels.kernels.probability.due_in import EXCESS, MASS, TAIL
from optimodels.kernels.probability.routes import days_beyond
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import kernel, lean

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
    First come, first served, the k-th planned one that is out waits if over ``stock − k`` others came before it.
    ``lumps`` has their vmr, and the uncertainty of their rate.
    """
    found = np.zeros((3, len(days), levels))
    table = np.empty((3, levels))
    first = 0
    for at in range(len(days)):
        day = days[at]
        while first < len(dates) and dates[first] <= day - away:
            first += 1
        out = 0
        while first + out < len(dates) and dates[first + out] <= day - age:
            if out == 0 or dates[first + out] != dates[first + out - 1]:
                mean = _mean_due_in(routes, rates, edges, day, day - dates[first + out])
                tabulate(mean, lumps[0] + lumps[1] * mean, levels - 1, table[MASS], table[TAIL], table[EXCESS])
            out += 1
            for stock in range(levels):
                found[0, at, stock] += table[TAIL, stock - out] if stock >= out else 1.0
        mean = _mean_due_in(routes, rates, edges, day, age)
        tabulate(mean, lumps[0] + lumps[1] * mean, levels - 1, table[MASS], table[TAIL], table[EXCESS])
        for stock in range(levels):
            every = table[EXCESS, stock - out] if stock >= out else mean + out - stock
            found[1, at, stock] = every - found[0, at, stock]
            found[2, at, stock] = table[EXCESS, stock]
    return found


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

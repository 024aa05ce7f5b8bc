"""An uncertain rate as a few scenarios, each a factor on the rate and its chance.

The true rate is the planned one times a gamma factor with a mean of 1. Its variance, the squared cv, is the part's
*uncertainty*. The scenarios are the points of Gauss's rule for that distribution. Backorders are their mean over the
scenarios. For the share of removals that are missed, each scenario also counts by its factor, as it has more removals.
"""

import numpy as np

from solvers.arrays import Bools, Floats, Ints

FACTOR, CHANCE = range(2)
_MOST_POINTS = 1000
_FEW_POINTS = 32
_CELLS_AT_ONCE = 2**22


def scenarios_of(uncertainty: Floats, units: Floats, is_fine: Bools | bool = False) -> Floats:
    """[part, scenario, FACTOR | CHANCE], filled up with chances of 0. A part with no uncertainty has one.

    ``units`` is a part's pipeline over its vmr. The more it has, the more sharply its service turns on the rate. The
    numbers of points keep a Poisson pipeline's backorders within 1%, or if it ``is_fine`` within a millionth, down to
    a thousandth of those with no stock.
    """
    sharpness = uncertainty * units
    root = np.sqrt(sharpness)
    wanted = np.ceil(np.where(is_fine, 2.8 + 7.0 * root + 6.5 * sharpness, 1.7 + 2.3 * root + 1.9 * sharpness))
    # Long rules are slow to make, so parts share them.
    shared = np.minimum(_FEW_POINTS * 1.25 ** np.ceil(np.log(wanted / _FEW_POINTS) / np.log(1.25)), _MOST_POINTS)
    points = np.where(wanted > _FEW_POINTS, shared, wanted).astype(np.int64) * (uncertainty > 0)
    rarest = np.where(is_fine, 1e-13, 1e-9) * np.ones(len(points))
    made = [_rules(np.flatnonzero(points == count), uncertainty, rarest, count) for count in np.unique(points) if count]
    scenarios = np.zeros((len(points), max((rules.shape[1] for _, rules in made), default=1), 2))
    scenarios[:, 0] = 1.0
    for parts, rules in made:
        scenarios[parts, : rules.shape[1]] = rules
    return scenarios


def _rules(parts: Ints, uncertainty: Floats, rarest: Floats, points: int) -> tuple[Ints, Floats]:
    """The parts, and their rules with the likeliest scenario first. Those too rare to matter are left out."""
    variances, which = np.unique(uncertainty[parts], return_inverse=True)
    some = np.array_split(variances, 1 + len(variances) * points**2 // _CELLS_AT_ONCE)
    rules = np.concatenate([_gauss(each[:, None], points) for each in some])
    rules = np.take_along_axis(rules, np.argsort(-rules[..., CHANCE], axis=1)[..., None], axis=1)[which]
    rules[rules[..., CHANCE] < rarest[parts, None]] = 0.0
    return parts, rules[:, : np.count_nonzero(rules[..., CHANCE].any(axis=0))]


def _gauss(variance: Floats, points: int) -> Floats:
    """By Golub and Welsch: from the eigenvalues of the recursion of the Laguerre polynomials."""
    at = np.arange(points)
    recursion = np.zeros((len(variance), points, points))
    recursion[:, at, at] = 1 + 2 * at * variance
    recursion[:, at[1:], at[:-1]] = np.sqrt(at[1:] * variance * (1 + at[:-1] * variance))
    factors, vectors = np.linalg.eigh(recursion)
    return np.stack([factors, vectors[:, 0] ** 2], axis=2)


def each_scenario(scenarios: Floats) -> tuple[Ints, Floats, Floats]:
    """Those of all parts end to end: the part, the factor and the chance."""
    part, scenario = np.nonzero(scenarios[..., CHANCE])
    return part, scenarios[part, scenario, FACTOR], scenarios[part, scenario, CHANCE]

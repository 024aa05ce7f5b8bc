"""With many parts, a sample shows where on each frontier the optimum will lie, and only that stretch is traced.

Whatever is off a stretch is bounded, so a poor guess costs time and nothing else: that part is then traced whole.
"""

import numpy as np

from optimodels.inventory.goal import Goal
from optimodels.inventory.measures import amounts
from optimodels.inventory.network import Network
from optimodels.kernels.depot.frontiers import STRETCH, frontiers
from optimodels.kernels.depot.levels import LevelLimits
from optimodels.kernels.probability.distributions import EXACT
from solvers import Choice
from solvers.arrays import Floats, Ints
from solvers.knapsacks.duals import marginal_analysis
from solvers.knapsacks.knapsack import Knapsack

MANY_PARTS = 5000
_LEAST_SAMPLE = 500
_SAMPLED_SHARE = 0.03
_CAUTION = 1.03  # the bound bears a worth that is too high far better than one that is too low


def unit_worths(network: Network, goal: Goal, limits: LevelLimits, enough: Floats) -> Floats:
    """[part]: about the backorders that its last unit must remove in the optimum, or 0 to have it traced whole."""
    price = network.price
    none = np.zeros(len(price))
    # The approximations can serve worse with more at the depot, so no depot level can be passed over.
    suits = (price > 0) & (network.pipes.vmr == 1) & (network.pipes.method == EXACT)
    if np.count_nonzero(suits) < max(MANY_PARTS, 0.9 * len(price)):
        return none
    sample, stands_for = _sample(price * np.sqrt(1 + network.pipeline))
    points, _ = frontiers(network.pipes, limits, sample, enough)
    measured = amounts(network, goal.measures, points.part, points.backorders[:, None])
    cost, usage = goal.cost_and_usage(price[points.part] * points.total, np.minimum(measured, 1e6))
    weight = stands_for[np.searchsorted(sample, points.part)]
    knapsack = Knapsack.of(Choice(points.part, weight * cost, weight * usage, goal.limit), eased=False)
    if knapsack.room()[0] < 0:
        return none
    per_unit, per_backorder = _charges(network, goal, marginal_analysis(knapsack)[0])
    return _CAUTION * suits * per_unit / per_backorder if per_backorder > 0 else none


def least_off_stretch(network: Network, goal: Goal, duals: Floats, worth: Floats, least: Floats) -> Floats:
    """[part]: what a plan off its stretch is charged at least, from the ``least`` of ``backorders + worth × total``."""
    per_unit, per_backorder = _charges(network, goal, duals)
    with np.errstate(divide="ignore", invalid="ignore"):
        return (least + STRETCH * worth) * np.minimum(per_unit / worth, per_backorder)


def _charges(network: Network, goal: Goal, duals: Floats) -> tuple[Floats, float]:
    """For a unit of each part, and at least for a backorder: −log availability is convex, and starts at 1/aircraft."""
    money, (weight,) = goal.charges(duals)
    by_aircraft = goal.measures[0].kind == "availability"
    return money * network.price, float(weight / network.demand.aircraft[0] if by_aircraft else weight)


def _sample(size: Floats) -> tuple[Ints, Floats]:
    """Parts at even steps of their cumulative size, and for how many like it each stands."""
    order = np.argsort(size, kind="stable")
    reached = size[order].cumsum()
    count = max(_LEAST_SAMPLE, int(_SAMPLED_SHARE * len(size)))
    step = reached[-1] / count
    sample, hits = np.unique(order[np.searchsorted(reached, step * (np.arange(count) + 0.5))], return_counts=True)
    return sample, hits * step / size[sample]

"""Families of small problems on which a proof is easily wrong, each against enumeration."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from solvers import Choice, Location, solve
from tests.enumeration import enumerated_optimum, every_plan
from tests.locations import enumerated

PROVERS = ["exact", "highs", "cpsat"]
X = math.inf


def groups(random):
    sizes = random.integers(2, 5, random.integers(2, 6))
    return np.arange(len(sizes)).repeat(sizes)


def met_by_a_plan(random, group, cost, usage):
    plans = every_plan(Choice(group, cost, usage, np.zeros(len(usage))))
    return Choice(group, cost, usage, usage[:, random.choice(plans)].sum(axis=1))


def on_one_line(random):
    """Every step of every hull has the same slope."""
    group = groups(random)
    size = random.integers(0, 400, len(group))
    return Choice(group, -size, size, size.mean() * (group.max() + 1) // 1)


def at_least(random):
    """Tenths that meet an 'at least' row exactly, beside huge options that another row bars."""
    group = groups(random)
    huge = random.random(len(group)) < 0.2
    usage = np.array([np.where(huge, -1e6, -random.integers(1, 9, len(group)) / 10), huge])
    return met_by_a_plan(random, group, random.integers(0, 6, len(group)), usage)


def at_least_by_a_hair(random):
    """The same, with some options a hair too small: less than the rounding of the huge ones."""
    problem = at_least(random)
    usage = problem.usage.copy()
    usage[0] += random.choice([0, 0, 2e-11, 1e-9], len(problem.cost))
    return Choice(problem.group, problem.cost, usage, problem.limit)


def many_magnitudes(random):
    group = groups(random)
    usage = random.integers(1, 900, (2, len(group))).astype(float)
    usage[1, random.integers(len(group))] *= 10.0 ** random.integers(4, 9)
    return met_by_a_plan(random, group, random.integers(-30, 10, len(group)), usage)


def near_miss_capacities(seed):
    """Capacities that some clients fill to the last unit in a million, or overfill by one."""
    random = np.random.default_rng(seed)
    demand = 1_000_000 + random.integers(0, 9, 5)
    capacity = [demand[random.random(5) < 0.6].sum() - random.integers(0, 2) + 1 for _ in range(3)]
    cost = np.where(random.random((3, 5)) < 0.25, X, random.integers(1, 30, (3, 5)))
    return {"cost": cost, "sites": 2, "open_cost": random.integers(0, 20, 3), "demand": demand, "capacity": capacity}


families = st.sampled_from([on_one_line, at_least, at_least_by_a_hair, many_magnitudes])
hard_choices = st.builds(lambda make, seed: make(np.random.default_rng(seed)), families, st.integers(0, 2**32))
SIZES = [3, 7, 13, 28, 0, 3, 7, 17]


@pytest.mark.parametrize("solver", [*PROVERS, "greedy"])
@settings(max_examples=120)
@given(problem=hard_choices)
@example(problem=Choice([0, 0, 1], [1, 1, 1], [[-0.3, -10_000, -0.3], [0, 1, 0]], [-0.6, 0]))
@example(problem=Choice([0, 0, 0, 1], [1, 5, 1, 1], [[-0.1, -9, -1e6, -0.2], [0, 0, 1, 0]], [-(0.1 + 0.2), 0]))
@example(problem=Choice([0, 0, 0], [1, 5, 1], [[-0.3 + 1e-9, -9, -1e6], [0, 0, 1]], [-0.3, 0]))
@example(problem=Choice([0, 0, 0, 0], [1, 2, 5, 9], [[-0.3 + 1e-11, -0.3, -9, -1e6]], [-0.3]))
@example(problem=Choice([0, 0, 0, 0, 1, 1, 1, 1], [-size for size in SIZES], [SIZES], [19]))
@example(
    problem=Choice(
        group=[0, 0, 1, 1, 1, 2, 2],
        cost=[0, 1, -3, -2, -30, -20, 0],
        usage=[[4, 28, 23, 12, 19, 5, 25], [761, 2, 5, 12, 58_000_000_000, 473, 338]],
        limit=[48, 58_000_001_099],
    )
)
def test_a_hard_choice_is_proved_rightly(solver, problem):
    optimum = enumerated_optimum(problem)
    result = solve(problem, solver)
    if optimum is None:
        assert result.status == "infeasible"
    elif solver == "greedy":
        assert result.status != "infeasible"
        assert result.bound <= optimum + 1e-6
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("solver", PROVERS)
@settings(max_examples=60)
@given(arguments=st.builds(near_miss_capacities, st.integers(0, 2**32)))
@example(
    arguments={
        "cost": np.array([[X, 7, X, X, 4, X], [X, 6, X, 6, 3, 4], [14, 6, X, 28, X, X], [2, 1, 9, X, X, 9]]),
        "sites": 2,
        "open_cost": [13, 4, 18, 20],
        "demand": [1_000_007, 1_000_005, 1_000_008, 1_000_008, 1_000_003, 1_000_004],
        "capacity": [5_000_030, 2_000_010, 3_000_014, 4_000_023],
    }
)
def test_near_miss_capacities_are_proved_rightly(solver, arguments):
    optimum = enumerated(**arguments)
    result = solve(Location(**arguments), solver)
    assert (result.status, result.objective) == (("optimal", optimum) if optimum < X else ("infeasible", None))


def costs_far_apart(seed):
    """The optimum is up to 1e24 times smaller than the dearest cost."""
    random = np.random.default_rng(seed)
    cost = np.where(random.random((4, 5)) < 0.2, X, 10 ** random.uniform(-12, random.choice([-9, 0, 12]), (4, 5)))
    return {"cost": cost, "open_cost": random.choice([0, 0, 1e12], 4)}


@pytest.mark.parametrize("solver", PROVERS)
@settings(max_examples=80)
@given(arguments=st.builds(costs_far_apart, st.integers(0, 2**32)))
@example(arguments={"cost": np.array([[X, 2, 2], [1, X, X], [0, 2, 1]]) * 1e-12, "open_cost": [1e12, 0, 0]})
@example(arguments={"cost": np.array([[7653316.8137, 1.197e17, 5.489e17], [1.403e16, 1068049.2029, 263274850.47]])})
def test_a_cost_far_above_the_optimum_does_not_blur_the_proof(solver, arguments):
    optimum = enumerated(**arguments)
    result = solve(Location(**arguments), solver)
    if optimum == X:
        assert result.status == "infeasible"
    else:
        assert result.bound <= optimum * (1 + 1e-9)
        assert result.status == "optimal" or solver == "cpsat"  # its whole numbers cannot span so much


def test_greedy_takes_what_fits_of_a_step_whose_options_lie_on_one_line():
    units = np.arange(101)
    assert solve(Choice(np.zeros(101), 100 - units, 70 * units, 4450), "greedy").objective == 100 - 63

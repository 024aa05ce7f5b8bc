"""``exact`` and ``greedy`` on problems too large to enumerate."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from benchmarks import knapsacks
from solvers import Choice, Options, solve
from solvers.exact import choice as exact
from solvers.exact import stages
from solvers.knapsacks.duals import linear_relaxation
from solvers.knapsacks.knapsack import Knapsack


def table_optimum(problem):
    """The textbook dynamic programme over whole usages."""
    least = np.zeros(int(problem.limit[0]) + 1)
    for group in range(problem.groups):
        following = np.full(len(least), np.inf)
        for option in np.flatnonzero(problem.group == group):
            used = int(problem.usage[0, option])
            following[used:] = np.minimum(following[used:], least[: len(least) - used] + problem.cost[option])
        least = following
    return least[-1]


def correlated(seed, whole_costs=False):
    """Savings nearly in proportion to usage, which leaves the bound little to go on."""
    random = np.random.default_rng(seed)
    usage = random.integers(0, 200, 600) * random.choice([1, 3])
    cost = 1000 - usage - 10 * (usage > 100) + random.normal(0, 0.5, 600)
    return Choice(np.arange(100).repeat(6), np.round(cost) if whole_costs else cost, usage, usage.sum() // 6 + 0.5)


def linear_optimum(problem):
    one_each = csr_array((np.ones(len(problem.cost)), (problem.group, np.arange(len(problem.cost)))))
    return linprog(
        problem.cost,
        problem.usage / problem.limit[:, None],
        np.ones(len(problem.limit)),
        one_each,
        np.ones(problem.groups),
    ).fun


@pytest.mark.parametrize("gap", [0, 1e-6])
def test_every_discounted_knapsack_optimum_is_proved(outside_data, gap):
    found = [
        (solve(problem, gap=gap), best) for _, problem, best in knapsacks.discounted_knapsacks(outside_data / "dkp")
    ]
    assert len(found) == 16
    assert [(result.status, result.objective) for result, _ in found] == [("optimal", best) for _, best in found]


@pytest.mark.parametrize("whole_costs", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_one_row_agrees_with_a_table_over_whole_usages(seed, whole_costs):
    problem = correlated(seed, whole_costs)
    result = solve(problem, gap=0)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(table_optimum(problem), rel=1e-12)


def test_a_search_that_memory_cuts_short_is_ended_by_a_back_end(monkeypatch):
    monkeypatch.setattr(stages, "_MOST_CANDIDATES", 1)
    problem = correlated(0)
    result = solve(problem, gap=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(table_optimum(problem), rel=1e-12))


def test_the_bound_holds_when_memory_cuts_the_search_short(monkeypatch):
    monkeypatch.setattr(stages, "_MOST_CANDIDATES", 1)
    monkeypatch.setattr("solvers.exact.choice._Proof.by_back_ends", lambda proof: None)
    problem = correlated(0)
    result = solve(problem, gap=0)
    assert result.status == "feasible"
    assert result.bound < table_optimum(problem) <= result.objective + 1e-9


@pytest.mark.parametrize(
    "make",
    [
        lambda: knapsacks.allocation(2000, seed=1),
        lambda: knapsacks.budget(2000, seed=1),
        lambda: knapsacks.allocation(800, rows=2, seed=1),
        lambda: knapsacks.contract(5000),
        lambda: knapsacks.stations(12, 5, 2000),
    ],
    ids=["allocation", "budget", "two-fleets", "contract", "few-parts-many-plans"],
)
def test_large_problems_are_proved(make):
    assert solve(make()).status == "optimal"


@pytest.mark.parametrize("seed", [0, 2, 3])
@pytest.mark.parametrize("few_rows", [12, 0], ids=["stages", "branch-and-bound"])
def test_both_searches_of_several_rows_agree_with_highs(monkeypatch, few_rows, seed):
    monkeypatch.setattr(exact, "_FEW_ROWS", few_rows)
    problem = knapsacks.allocation(40, rows=3, levels=10, seed=seed, left=0.1)
    result = solve(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(solve(problem, "highs").objective, rel=2e-6)


def test_thirty_rows_get_a_plan_close_to_the_bound():
    assert solve(knapsacks.stations(2000, 30, 10), gap=5e-4).status == "optimal"


@pytest.mark.parametrize("rows", [1, 3])
def test_a_plan_and_a_bound_come_back_however_short_the_time(rows):
    result = solve(knapsacks.allocation(300, rows), time_limit=1e-9)
    assert result.status == "feasible"
    assert result.bound < result.objective


@pytest.mark.parametrize(
    "problem",
    [knapsacks.allocation(60), knapsacks.allocation(60, rows=3), knapsacks.contract(80), knapsacks.stations(80, 20, 9)],
    ids=str,
)
def test_the_duals_give_the_bound_of_the_linear_relaxation(problem):
    optimum = linear_optimum(problem)
    assert linear_relaxation(Knapsack.of(problem), Options()).bound == pytest.approx(optimum, rel=1e-6)
    assert solve(problem, "greedy").bound >= optimum * (1 - 1e-6)  # more, if an option cannot fit at all


def test_greedy_stops_at_a_corner_of_the_hull_where_exact_goes_inside():
    problem = Choice([0, 0, 0], [0, 6, 10], [10, 5, 0], 5)
    greedy = solve(problem, "greedy")
    assert (greedy.status, greedy.objective, greedy.bound, solve(problem).objective) == ("feasible", 10, 5, 6)

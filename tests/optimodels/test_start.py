"""A warm start: the result is never worse than one that fits."""

import numpy as np
import pytest

import solvers
from optimodels import allocate, formulate, generate, load, replan
from solvers import Answer, Choice, Location, Nonlinear, SolverError, solve
from tests.locations import random_problem

SOLVERS = ["exact", "greedy", "ga", "highs", "cpsat", "scip"]


@pytest.fixture(scope="module")
def knapsack():
    problem = formulate(generate(parts=40, stations=3, seed=2)).problem
    return problem, solve(problem, gap=0)


def weakly(solver):
    return {"generations": 0, "preset": "published"} if solver == "ga" else {}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("time_limit", [1e-6, 20])
def test_a_choice(knapsack, solver, time_limit):
    problem, best = knapsack
    result = solve(problem, solver, start=best.chosen, time_limit=time_limit, gap=0.2, **weakly(solver))
    assert result.objective == best.objective < solve(problem, "greedy").objective


def test_the_start_joins_the_first_generation(knapsack):
    problem, best = knapsack
    assert solve(problem, "ga", start=best.chosen, **weakly("ga")).history[0] == best.objective
    point = Nonlinear(lambda x: np.abs(x - 7).sum(), [0] * 9, [99] * 9)
    assert solve(point, "ga", start=[7] * 9, generations=0).history == (0,)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("shape", ["median", "center", "max-cover", "capacities"])
def test_a_location(solver, shape):
    problem = random_problem(shape, seed=1)
    best = solve(problem, gap=0)
    for time_limit in (1e-6, 20):
        assert solve(problem, solver, start=best.chosen, time_limit=time_limit).objective == pytest.approx(
            best.objective
        )


def test_sites_alone_are_a_start():
    problem = Location([[0, 4, 9], [4, 0, 3], [9, 3, 0]], sites=1)
    assert solve(problem, "highs", start=[1], time_limit=1e-6).objective == 7


def test_a_registered_solver_gets_the_start_and_cannot_do_worse(monkeypatch):
    monkeypatch.setattr(solvers.registry, "_registered", {})
    seen = []
    solvers.register("poor", lambda _, options: seen.append(options.start.tolist()) or Answer([1]))
    problem = Choice([0, 0], [1, 2], [], [])
    assert (solve(problem, "poor", start=[0]).objective, seen) == (1, [[0]])
    with pytest.raises(SolverError, match="whole numbers"):
        solve(problem, "poor", start="no plan")


def test_a_start_that_is_no_plan(caplog):
    problem = Choice([0, 0], [1, 2], [[5, 0]], [1])
    assert solve(problem, start=[0]).objective == 2
    assert "not used" in caplog.text
    with pytest.raises(SolverError, match="whole numbers"):
        solve(problem, start=[0.5])
    with pytest.raises(SolverError, match="do not go together"):
        solve(problem, "highs", start=[1], model=solvers.pyomo_model(problem))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("targets", [{"availability": 0.99}, {"availability": 0.99, "fill_rate": 0.9}, {"budget": 9e4}])
def test_allocate(solver, targets):
    instance = generate(parts=10, stations=2, seed=4)
    best = allocate(instance, **targets)
    report = allocate(instance, solver=solver, start=best, gap=0.3, time_limit=5, **targets, **weakly(solver))
    assert report.objective <= best.objective * (1 + 1e-12)


def test_the_flag_takes_a_file_which_is_never_replaced(cli, tmp_path):
    stored = tmp_path / "plan.json"
    allocate(load("small-fleet")).write(stored)
    assert "672,990" not in cli("allocate", "small-fleet", "--solver", "greedy").stdout
    assert "672,990" in cli("allocate", "small-fleet", "--solver", "greedy", "--start", stored).stdout
    assert cli("allocate", "small-fleet", "--start", stored, "--out", stored).status == 2


def test_a_start_that_misses_the_target_is_said_to_be_unused():
    instance = load("small-fleet")
    report = allocate(instance, start=allocate(instance, availability=0.5))
    assert report.objective == 672_990
    assert any("not used" in warning for warning in report.warnings)


def test_a_start_counts_only_if_it_keeps_to_the_user_s_constraints():
    instance = generate(parts=5, stations=2, seed=4)
    best = allocate(instance, availability=0.999)
    formulation = formulate(instance, availability=0.999)
    assert formulation.solve(start=best, gap=0.5).objective == best.objective
    formulation.model.total[best.tables["parts"]["part"][0]].setlb(25)
    report = formulation.solve(start=best)
    assert report.tables["parts"]["stock"][0] == 25
    assert any("not used" in warning for warning in report.warnings)


def test_other_commands_refuse_a_start():
    with pytest.raises(TypeError, match="replan takes no start"):
        replan(load("small-fleet"), start=[0])

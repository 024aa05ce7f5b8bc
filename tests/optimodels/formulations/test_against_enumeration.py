"""The named models on every back end, against enumeration and the commands' own searches."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimodels
from optimodels import formulate
from optimodels.commands import model_of
from optimodels.models.stock.named import level_tables
from optimodels.models.stock.named import levels as stock_model
from optimodels.search import proving
from optimodels.search.job import Job
from optimodels.search.problem import Outcome
from solvers import Result
from solvers.search import Search
from tests import contracts, sourcing
from tests.networks import SmallNetwork, as_settings, least_cash, networks, targets

pytestmark = pytest.mark.usefixtures("no_charts")
BACK_ENDS = ["highs", "cpsat", "scip"]
back_ends = st.sampled_from(BACK_ENDS)


def assert_optimum(report, expected):
    if expected is None or expected == np.inf:
        assert report.status == "infeasible"
    else:
        assert (report.status, report.objective) == ("optimal", pytest.approx(expected, rel=1e-6, abs=1e-9))


@settings(max_examples=40)
@given(networks, targets, back_ends)
def test_allocate(network, wanted, solver):
    report = formulate(network.instance(as_settings(wanted))).solve(solver)
    assert_optimum(report, least_cash(network.every_plan(), wanted))


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(1, 2), targets)
def test_tables_that_are_too_short_and_too_few_tangents_do_not_change_the_optimum(seed, fleets, wanted):
    network = SmallNetwork(seed, fleets, most=7)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(level_tables, "_FIRST_GAIN", 1e4)
        patch.setattr(stock_model, "_TANGENTS", 1)
        report = formulate(network.instance(as_settings(wanted), limited=False)).solve()
    assert_optimum(report, least_cash(network.every_plan(), wanted))


@settings(max_examples=25)
@given(networks, st.integers(0, 30_000), back_ends)
def test_a_budget_alone(network, budget, solver):
    plans = network.every_plan()
    best = plans["objective"][plans["cash"] <= budget].min()
    report = formulate(network.instance(), budget=budget).solve(solver, time_limit=10)
    assert report.totals["investment"] <= budget
    is_rounded = solver == "cpsat" and report.status == "feasible"  # which leaves a gap, and it says so
    assert report.objective == pytest.approx(best, rel=1e-3 if is_rounded else 2e-6, abs=1e-9)
    assert best * (1 - 1e-3) - 1e-8 <= report.bound <= best * (1 + 1e-6) + 1e-9


@settings(max_examples=40)
@given(networks, st.sampled_from([0, 50, 1500]), st.sampled_from([0, 0.3, 1]), targets, back_ends)
def test_replan(network, move_cost, resale_rate, wanted, solver):
    instance = network.instance(as_settings(wanted) | {"change": {"move_cost": move_cost, "resale_rate": resale_rate}})
    report = formulate(instance, "replan").solve(solver)
    assert_optimum(report, least_cash(network.every_plan(move_cost, resale_rate), wanted))


@pytest.mark.parametrize("seed", range(15, 51))
def test_source(seed):
    instance = sourcing.random_instance(seed)
    instance = instance if seed < 30 else sourcing.with_moves(instance, seed)
    report = formulate(instance, "source").solve(BACK_ENDS[seed % 3])
    assert_optimum(report, sourcing.least_cost(instance, *sourcing.every_plan(instance)))


@settings(max_examples=30)
@given(contracts.contracts, st.sampled_from([0, 0.5, 0.95, 0.999, 0.999999]), back_ends)
def test_pbc(terms, target, solver):
    instance = contracts.small_contract(*terms)
    plans = contracts.every_plan(instance, *terms[1:]).query("availability >= @target")
    assert_optimum(formulate(instance, "pbc", availability=target).solve(solver), plans["cost"].min())


@pytest.mark.parametrize("solver", BACK_ENDS)
@pytest.mark.parametrize(
    ("command", "example", "options"),
    [
        ("allocate", "five-bases", {"backorders": 0.1}),
        ("allocate", "one-part", {"availability": 0.99, "budget": 10**7, "pipeline": "vari-metric"}),
        ("source", "pool-or-borrow", {}),
        ("pbc", "a320-hydraulics", {"method": "two-step"}),
        ("pbc", "a320-hydraulics", {"budget": 60_000}),
        ("locate", "six-stations", {"sites": 2}),
        ("locate", "european-network", {"model": "center", "sites": 2}),
        ("locate", "european-network", {"model": "max-cover", "sites": 2, "within": 6}),
    ],
)
def test_an_example_has_the_command_s_optimum_and_tables(command, example, options, solver):
    instance = optimodels.load(example, {"aircraft": 10} if example == "one-part" else None)
    expected = getattr(optimodels, command)(instance, **options)
    report = formulate(instance, command, **options).solve(solver)
    assert_optimum(report, expected.objective)
    assert (report.solver, set(report.tables), set(report.totals)) == (
        solver,
        set(expected.tables),
        set(expected.totals),
    )


@pytest.mark.parametrize("command", ["allocate", "replan", "source"])
@pytest.mark.parametrize("seed", range(4))
def test_exact_closes_on_the_named_model_what_its_own_search_leaves(monkeypatch, command, seed):
    network = SmallNetwork(seed, fleets=2)
    wanted = {"availability": 0.97, "station_fill_rate": 0.8}
    instance = network.instance(as_settings(wanted) | {"change.move_cost": 50, "finance.own_rate": 0.2})
    expected = getattr(optimodels, command)(instance).objective
    problem = model_of(command).build(Job(command, instance))
    tighter = model_of(command).build(Job(command, instance), availability=0.99, station_fill_rate=0.95)
    poor = tighter.solve(Search()).solution
    objective = problem.evaluate(poor)
    first = Outcome(problem, Result("feasible", "exact", objective, None, None, 0.0), poor)
    monkeypatch.setattr(problem, "solve", lambda _: first)
    result = proving.searched(problem, Search()).result
    assert objective > expected
    assert (result.status, result.solver, result.objective) == ("optimal", "exact", pytest.approx(expected))


def test_scip_does_not_cut_off_the_optimum_of_a_model_with_wide_rows():
    assert_optimum(formulate(optimodels.load("own-lease-or-share"), "source").solve("scip"), 200_389.0467)


def test_a_budget_that_buys_no_availability_minimises_backorders_and_says_so():
    instance = optimodels.load("small-fleet", {"aircraft": 1})
    expected = optimodels.allocate(instance, budget=1000)
    report = formulate(instance, budget=1000).solve()
    assert_optimum(report, expected.totals["backorders"])
    assert any("backorders were minimised" in warning for warning in report.warnings)

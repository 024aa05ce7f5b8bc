import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimodels import allocate
from tests.networks import SmallNetwork, as_settings, least_cash, networks, targets

pytestmark = pytest.mark.usefixtures("no_charts")


@settings(max_examples=80)
@given(networks, targets, st.sampled_from(["exact", "exact", "highs", "cpsat"]))
def test_the_least_cost_is_that_of_enumeration(network, wanted, solver):
    report = allocate(network.instance(as_settings(wanted)), solver=solver)
    expected = least_cash(network.every_plan(), wanted)
    assert (report.status, report.objective) == ("infeasible" if expected is None else "optimal", expected)


@given(st.integers(0, 10**6), st.integers(1, 2), targets)
def test_cutting_off_tails_does_not_cut_off_the_optimum(seed, fleets, wanted):
    network = SmallNetwork(seed, fleets, most=7)
    report = allocate(network.instance(as_settings(wanted), limited=False))
    assert (report.status, report.objective) == ("optimal", least_cash(network.every_plan(), wanted))


@settings(max_examples=60)
@given(networks, st.integers(0, 30_000))
def test_a_budget_buys_the_availability_of_enumeration(network, budget):
    report, plans = allocate(network.instance(), budget=budget), network.every_plan()
    assert report.status == "optimal"
    assert report.totals["investment"] <= budget
    assert report.objective == pytest.approx(plans["objective"][plans["cash"] <= budget].min(), rel=2e-6, abs=1e-10)


@given(networks, targets)
def test_the_greedy_bound_holds_for_the_whole_problem(network, wanted):
    report, expected = (
        allocate(network.instance(as_settings(wanted)), solver="greedy"),
        least_cash(network.every_plan(), wanted),
    )
    if expected is None:
        assert report.status == "infeasible"
    else:
        assert report.bound - 1e-6 <= expected <= report.objective

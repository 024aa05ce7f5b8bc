"""Plans for uncertain rates: a worked case, enumeration, and the simulator."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimodels
from benchmarks import accuracy
from optimodels import Instance
from optimodels.models.replan.problem import build as change
from tests.networks import SmallNetwork, as_settings, least_cash, over_the_gamma, targets
from tests.optimodels.models.test_structure import TARGETS, agrees_with_enumeration
from tests.trees import frame, small

pytestmark = pytest.mark.usefixtures("no_charts")
MONTHS = ",".join(pd.period_range("2024-01", periods=12, freq="M").astype(str))
uncertain_networks = st.builds(
    SmallNetwork,
    st.integers(0, 10**6),
    fleets=st.integers(1, 2),
    served=st.booleans(),
    most=st.just(3),
    cv=st.sampled_from([(0.3, 0.5), (0.5, 0)]),
)


@pytest.fixture(scope="module")
def case():
    """Made up. Its values come from a separate implementation of the closed form, and its optima from enumeration."""
    return Instance.from_tables(
        {"aircraft": 10, "daily_hours": 10, "demand.cv": 0.5, "history.annual_hours": 28000},
        parts=frame(
            """part,price,mtbr_hours,qpa,tat_days,window_days,scrap_rate,rlt_days,nff_rate,nff_days,demand_cv,vmr
            PUMP,12000,3000,1,30,0,,,,,0.8,1 VALVE,7000,16000,2,40,3,,,,,,1
            RADIO,31000,2500,1,25,0,0.05,120,,,,1 OVEN,9500,1500,1,35,10,,,0.3,2,0.3,1"""
        ),
        stations=frame("station,transit_days,share HUB,0,0.5 NEAR,1,0.3 FAR,4,0.2"),
        history=frame(f"part,{MONTHS} PUMP,1,2,0,3,1,1,2,0,2,1,3,1 VALVE{',0' * 12} OVEN,1,0,2,1,0,1,3,1,0,2,1,1"),
        stock=frame(
            """part,station,quantity PUMP,DEPOT,3 PUMP,HUB,1 PUMP,NEAR,1 PUMP,FAR,1 VALVE,DEPOT,1
            RADIO,DEPOT,2 RADIO,NEAR,1 RADIO,FAR,1 OVEN,DEPOT,2 OVEN,FAR,1"""
        ),
    )


def test_the_case_has_its_rates_and_service(case):
    rates = optimodels.check(case).tables["parts"]
    assert rates["given_demand"].tolist() == pytest.approx([12.16666667, 4.5625, 14.6, 24.33333333])
    assert rates["observed_demand"].tolist() == pytest.approx(np.array([17, 0, np.nan, 13]) * 365 / 280, nan_ok=True)
    assert rates["annual_demand"].tolist() == pytest.approx([20.72753346, 2.43333333, 14.6, 19.70273632])
    assert rates["demand_cv"].tolist() == pytest.approx([0.23210354, 0.5, 0.5, 0.20365327])
    parts = optimodels.evaluate(case).tables["parts"]
    assert parts["backorders"].tolist() == pytest.approx([0.02752336, 0.03672339, 0.12733526, 0.07393252], abs=1e-7)
    assert parts["fill_rate"].tolist() == pytest.approx([0.9300251, 0.59139122, 0.74295296, 0.84284868], abs=1e-7)


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ({"availability": 0.98}, [205_000, 0.98040793, 0.69842305]),
        ({"budget": 200_000}, [195_500, 0.97855071, 0.68225227]),
        ({"fill_rate": 0.9}, [248_000, 0.98276108, 0.90233053]),
    ],
)
def test_the_case_has_its_optima_and_so_has_its_named_model(case, target, expected):
    for report in (optimodels.allocate(case, **target), optimodels.formulate(case, **target).solve()):
        found = [report.totals[name] for name in ("investment", "availability", "fill_rate")]
        assert (report.status, found) == ("optimal", pytest.approx(expected, abs=1e-7))


@settings(max_examples=8)
@given(uncertain_networks, targets)
def test_allocate_and_replan_agree_with_enumeration(network, wanted):
    instance = network.instance(as_settings(wanted) | {"change": {"move_cost": 50, "resale_rate": 0.3}})
    for command, plans in (
        (optimodels.allocate, network.every_plan()),
        (optimodels.replan, network.every_plan(50, 0.3)),
    ):
        report, least = command(instance), least_cash(plans, wanted)
        assert (report.status, report.objective) == (
            ("infeasible", None) if least is None else ("optimal", pytest.approx(least))
        )


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(TARGETS)))
def test_hubs_and_sub_assemblies_agree_with_enumeration(seed, kind):
    instance = small(seed, common=seed % 2 == 0, windows=seed % 3 == 0, options=kind == "least cost")
    agrees_with_enumeration(instance.with_settings({"demand.cv": 0.4}), TARGETS[kind])


def test_replan_with_sub_assemblies_agrees_with_enumeration():
    instance = small(3, held=True).with_settings({"demand.cv": 0.4})
    agrees_with_enumeration(instance, TARGETS["availability"], optimodels.replan, change)


def test_an_assembly_and_the_parts_in_it_share_their_rate():
    instance = small(5, common=False, held=True)
    factor, chance = over_the_gamma(0.5, 24)
    known = [optimodels.evaluate(instance.with_settings({"demand.factor": each})).totals for each in factor[1:]]
    found = optimodels.evaluate(instance.with_settings({"demand.cv": 0.5})).totals
    assert found["backorders"] == pytest.approx(chance[1:] @ [each["backorders"] for each in known], rel=2e-3)
    assert found["fill_rate"] == pytest.approx((chance * factor)[1:] @ [each["fill_rate"] for each in known], abs=1e-3)


def test_the_simulators_intervals_hold_the_exact_figures():
    held = accuracy.coverage(cases=8, removals=30_000, more=(accuracy.uncertain,))
    assert min(held.values()) >= 0.85


@pytest.mark.parametrize(
    ("example", "command", "more"),
    [
        ("lateral-supply", optimodels.allocate, {}),
        ("hubs-and-parts", optimodels.allocate, {}),
        ("own-lease-or-share", optimodels.source, {}),
        ("small-fleet", optimodels.allocate, {"required_aircraft": 10}),
    ],
)
def test_each_kind_of_plan_delivers_in_simulation_and_needs_more_than_at_known_rates(example, command, more):
    known = optimodels.load(example, more | {"simulation.check": False})
    instance = known.with_settings({"demand.cv": 0.5})
    plan = command(instance, gap=0.01)
    assert plan.objective > command(known, gap=0.01).objective
    for name, predicted, _, low, high in optimodels.simulate(instance, plan=plan).tables["measures"].to_numpy():
        slack = 0.06 * (1 - predicted if "availability" in name or name == "fill_rate" else predicted)
        assert low - slack <= predicted <= high + slack, name


def test_the_protection_rule_covers_an_uncertain_pipeline():
    part = frame("part,price,tat_days,annual_demand,demand_cv P,1,365,20,0.5")
    # The negative binomial with a mean of 20 and a shape of 4 has 95% at 41 or below.
    assert optimodels.baseline(Instance.from_tables(parts=part), level="95%").totals["units"] == 41

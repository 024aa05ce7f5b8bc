"""The plan over time, against a proved case, enumeration and `replan`."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimodels
from optimodels import InputError, timeline
from tests.timelines import backorders_by_day, least_cash, over_time, periods_of, resort

BY_ITSELF = {"time_limit": 4}  # too short for the named model to be tried
STATION = {"station": ["OUT"], "transit_days": 2}


def held(quantity, station="DEPOT", part="PUMP"):
    return {"part": part, "station": station, "quantity": np.atleast_1d(quantity)}


def by_period(report, column):
    return report.tables["periods"][column].tolist()


@pytest.fixture(scope="module")
def plan():
    return timeline(resort())


def test_the_proved_optimum_with_its_budgets_and_without(plan):
    assert (plan.status, plan.totals["discounted_cash"]) == ("optimal", pytest.approx(-102_298.74, abs=0.01))
    assert by_period(plan, "net_cash") == pytest.approx([5735.34, 110_541.81, 43_975.62, 2026.36], abs=0.01)
    free = timeline(resort().with_tables(periods=resort().tables["periods"].drop(columns="budget")))
    assert (free.status, free.objective) == ("optimal", pytest.approx(-109_253.96, abs=0.01))


def test_the_service_of_the_proved_plan():
    stock = {
        "PUMP": [(2, 1, 0), (6, 1, 0), (6, 1, 1), (5, 1, 1)],
        "VALVE": [(4, 2, 0), (4, 2, 0), (8, 1, 1), (8, 1, 1)],
        "RADAR": [(2, 0, 0), (2, 0, 0), (4, 0, 0), (2, 0, 0)],
        "BRAKE": [(2, 0, 1), (5, 0, 1), (6, 0, 0), (5, 0, 0)],
    }
    rows = [
        (period, part, *place)
        for part, placements in stock.items()
        for period, units in zip(("winter", "spring", "summer", "autumn"), placements, strict=True)
        for place in zip(("DEPOT", "HUB", "SUN"), units, strict=True)
    ]
    played = optimodels.simulate(
        resort(), plan=pd.DataFrame(rows, columns=["period", "part", "station", "quantity"]), years=1
    )
    predicted = by_period(played, "availability_predicted")
    assert predicted[:3] == pytest.approx([0.9555993, 0.96094563, 0.97031779], abs=1e-7)
    assert predicted[3] == pytest.approx(0.96053578, abs=5e-6)  # its planned work is taken at the stations' mean window


def test_the_actions_lead_from_the_stock_held_to_each_periods_and_explain_its_cash(plan):
    actions, stock = plan.tables["actions"], resort().tables["stock"].set_index(["part", "station"])["quantity"]
    for period in plan.tables["periods"].itertuples():
        own = actions[actions["period"] == period.period]
        for end, sign in (("to", 1), ("from", -1)):
            stock = stock.add(
                sign * own.groupby(["part", end])["quantity"].sum().rename_axis(stock.index.names), fill_value=0
            )
        planned = plan.tables["stock"].query("period == @period.period").set_index(["part", "station"])["quantity"]
        assert stock[stock != 0].to_dict() == planned.to_dict()
        assert own["cash"].sum() + period.leases + period.running_costs + period.scrap == pytest.approx(period.net_cash)
    orders = plan.tables["orders"][["part", "order_by", "arrives", "quantity"]].to_numpy().tolist()
    assert orders == [
        ["PUMP", "2027-01-31", "2027-04-01", 4],
        ["VALVE", "2027-02-01", "2027-06-01", 4],
        ["BRAKE", "2027-03-02", "2027-04-01", 3],
    ]


@given(
    aircraft=st.lists(st.integers(2, 9), min_size=2, max_size=3),
    tat=st.sampled_from([8, 20, 45]),
    stock=st.tuples(st.integers(0, 4), st.integers(0, 2)),
    terms=st.fixed_dictionaries(
        {"move": st.sampled_from([0, 60]), "resale": st.sampled_from([0, 0.9]), "lease": st.sampled_from([0, 0.1, 0.5])}
        | {"end": st.sampled_from([0, 0.9]), "lead": st.sampled_from([0, 20]), "price": st.just(1000)}
    ),
)
@settings(max_examples=20)
def test_enumeration_lies_between_the_bound_and_the_plan_and_is_the_named_models_optimum(aircraft, tat, stock, terms):
    given = {
        "change.move_cost": terms["move"],
        "change.resale_rate": terms["resale"],
        "finance.resale_rate": terms["end"],
    }
    parts = {"tat_days": tat, "mtbr_hours": 2000, "rlt_days": terms["lead"], "lease_rate": terms["lease"] or None}
    instance = over_time(
        aircraft, given, 30, parts=parts, stations=STATION, stock=held(stock, ["DEPOT", "OUT"]), limits={"max": [4]}
    )
    least = least_cash(backorders_by_day(np.array(aircraft) / 200, 30, tat, 2, 4), 0.05, stock, terms, 30)
    own = timeline(instance, backorders=0.05, **BY_ITSELF)
    if least is None:
        assert own.status == "infeasible"
        return
    assert own.bound - 1e-6 <= least <= own.objective + 1e-6
    assert optimodels.formulate(instance, "timeline", backorders=0.05).solve().objective == pytest.approx(
        least, abs=1e-3
    )


@pytest.mark.parametrize("targets", [{}, {"fill_rate": 0.8}])
def test_one_period_with_nothing_but_trade_and_moves_gives_the_plan_of_replan(targets):
    instance = optimodels.generate(parts=4, stations=2, seed=3)
    stock = optimodels.allocate(instance, availability=0.9).tables["stock"].assign(station="S1")
    terms = {"change.move_cost": 100, "change.resale_rate": 0.3, "finance.running_rate": 0, "finance.resale_rate": 0}
    instance = instance.with_tables(stock=stock).with_settings(terms | {"target.availability": 0.99})
    change, plan = (
        optimodels.replan(instance, **targets),
        timeline(instance.with_tables(periods=periods_of(365)), **targets),
    )
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(change.totals["net_cash"]))
    assert plan.totals["units_bought"] == change.totals["units_bought"] > 0


@pytest.mark.parametrize("targets", [{}, {"station_fill_rate": 0.6, "availability": 0.95}])
def test_many_parts_in_two_fleets_are_proved_closely_and_meet_every_row(targets):
    instance = optimodels.generate(parts=60, stations=4)
    aircraft = {"period": np.repeat(["T1", "T2", "T3"], 2), "fleet": ["A", "B"] * 3, "aircraft": [8, 8, 14, 8, 14, 4]}
    instance = instance.with_settings(
        {"aircraft": None, "finance.lease_rate": 0.3, "change.move_cost": 50, "finance.resale_rate": 0.2}
    )
    report = timeline(
        instance.with_tables(periods=periods_of(90, 90, 90), fleets=pd.DataFrame(aircraft)),
        time_limit=4,
        gap=5e-3,
        **targets,
    )
    rows = report.tables["targets"]
    assert report.gap < 0.01
    assert len(rows) == 3 * (2 + 4 * bool(targets))
    assert (rows["achieved"] >= rows["required"] - 1e-9).all()


def test_the_least_cost_weighs_delays_against_cash():
    instance = over_time([5, 10], {"finance.resale_rate": 0.5})
    reports = [
        timeline(instance.with_settings({"delay.cost_per_day": cost}), least_cost=True, **BY_ITSELF)
        for cost in (5, 500)
    ]
    assert by_period(reports[0], "owned") < by_period(reports[1], "owned")
    years = np.array([0, 91, 182]) / 365
    discounted = -np.diff(1.08**-years) / np.log(1.08) @ by_period(reports[1], "backorders") * 365 * 500
    assert reports[1].totals["discounted_delay_cost"] == pytest.approx(discounted)
    assert reports[1].objective == pytest.approx(reports[1].totals["discounted_cash"] + discounted)


def test_a_period_that_nothing_reaches_in_time_is_named_with_its_best_and_the_lease_that_mends_it():
    instance = over_time([5, 15], parts={"rlt_days": 120}, stock=held(4))
    report = timeline(instance)
    best = 1 - backorders_by_day(np.array([0.05, 0.15]), 91, 30, 0, 4)[1, 4, 0] / 15
    assert (report.status, report.totals["best_availability"]) == ("infeasible", pytest.approx(best))
    assert "In T2, 98% availability cannot be reached" in report.summary
    assert "from 2026-12-03, every purchase is in time" in report.summary
    leased = timeline(instance.with_settings({"finance.lease_rate": 0.3}), **BY_ITSELF)
    assert by_period(leased, "leased") == [0, report.totals["units_to_lease"]]
    sooner = timeline(instance.with_settings({"today": "2026-12-03"}), **BY_ITSELF)
    assert sooner.tables["orders"]["order_by"].tolist() == ["2026-12-03"]


def test_cash_limits_bring_purchases_forward_or_are_named():
    instance = over_time([5, 15], {"finance.resale_rate": 0.9})
    assert by_period(timeline(instance), "bought") == [3, 3]
    limited = instance.with_tables(periods=instance.tables["periods"].assign(budget=[None, 1500]))
    assert by_period(timeline(limited), "bought") == [5, 1]
    refused = timeline(limited, budget=1000)
    assert refused.status == "infeasible"
    assert "in T1 (limit 1,000)" in refused.summary


def test_by_default_a_short_plan_buys_what_stays_needed_and_sells_what_does_not():
    terms = {"finance.lease_rate": 0.3, "change.resale_rate": 0.4}
    needed = optimodels.allocate(over_time([10])).totals["units"]
    assert by_period(timeline(over_time([10], terms), **BY_ITSELF), "bought") == [needed]
    assert by_period(timeline(over_time([10], terms, stock=held(needed + 5)), **BY_ITSELF), "sold") == [5]
    for leasing_pays in ({"finance.resale_rate": 0.25}, {"finance.lease_rate": 0.1}):
        assert by_period(timeline(over_time([10], terms | leasing_pays), **BY_ITSELF), "leased") == [needed]


def test_a_retiring_fleets_scrap_is_not_replaced_but_that_of_a_season_is():
    terms = {"parts": {"scrap_rate": 0.2, "rlt_days": 30}, "stock": held(12), "settings": {"change.resale_rate": 0.1}}
    report = timeline(over_time([20, 10, 5, 0], **terms), **BY_ITSELF)
    scrapped = 0.2 * np.array([20, 10, 5, 0]) * 0.91
    assert by_period(report, "not_replaced") == [0, 2, 0, 0]
    assert report.totals["scrap"] == pytest.approx(1000 * (scrapped.sum() - 2))
    assert (by_period(report, "owned")[-1], report.totals["units_sold"]) == (0, 10)
    assert sum(by_period(timeline(over_time([10, 20, 10], **terms), **BY_ITSELF), "not_replaced")) == 0


def test_hard_times_are_planned_work_in_a_timeline_and_chance_in_a_steady_state():
    instance = over_time([10, 10], {"target.availability": 0.9999}, parts={"mtbr_hours": None, "hard_time_hours": 1000})
    report = timeline(instance, **BY_ITSELF)
    assert (by_period(report, "owned"), by_period(report, "backorders")) == (
        [3, 3],
        [0, 0],
    )  # one in ten days, away for 30
    assert by_period(report, "planned_removals") == [9, 9]
    assert optimodels.allocate(instance.with_settings({"period": "T1"})).totals["units"] > 6


def test_free_moves_are_not_made_for_nothing():
    report = timeline(over_time([5, 6, 5], stations=STATION, stock=held([9, 1], ["DEPOT", "OUT"])), **BY_ITSELF)
    assert report.tables["actions"].empty
    assert "keep the stock as it is" in report.summary


def test_stock_at_a_closed_station_moves_in_the_first_period():
    report = timeline(over_time([5, 5], {"change.move_cost": 10}, stations=STATION, stock=held(6, "GONE")), **BY_ITSELF)
    assert report.tables["actions"].groupby(["period", "action", "from"])["quantity"].sum().to_dict() == {
        ("T1", "move", "GONE"): 6
    }


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_the_named_model_takes_a_constraint_of_ones_own(solver):
    formulation = optimodels.formulate(over_time([5, 15], {"finance.lease_rate": 0.9}), "timeline")
    formulation.model.bought["T2", "PUMP"].setub(1)
    formulation.model.bought["T1", "PUMP"].setub(4)
    assert by_period(formulation.solve(solver), "leased") == [0, 1]


def test_it_exports_its_model_and_takes_other_solvers(tmp_path):
    instance = over_time([5, 15], stations=STATION)
    best = timeline(instance, export=tmp_path / "model.lp")
    assert "bought(T2_PUMP)" in (tmp_path / "model.lp").read_text()
    for solver in ("greedy", "highs"):
        assert timeline(instance, solver=solver).objective == pytest.approx(best.objective)


@pytest.mark.parametrize(
    ("changes", "keywords", "words"),
    [
        ({"settings": {"target.availability": None}}, {"budget": 5000}, "There is no target"),
        ({"settings": {"today": "2030-01-01"}}, {}, "before today"),
        ({"scheduled_removals": {"part": ["PUMP"], "date": "2027-02-01"}}, {"fill_rate": 0.9}, "A fill rate alone"),
        (
            {"periods": periods_of(91, 91).assign(end=["2027-03-01", "2027-07-01"])},
            {},
            "row 3, column start.*Start on 2027-03-02",
        ),
        ({"periods": periods_of(91, 91).assign(period=["T1", "T3"])}, {}, "fleets, row 3.*not in the periods table"),
    ],
)
def test_what_cannot_be_planned_is_refused_with_its_cure(changes, keywords, words):
    with pytest.raises(InputError, match=words):
        timeline(over_time([5, 5], **changes), **keywords)


def test_a_plan_over_time_is_never_added_up_by_another_command(plan):
    with pytest.raises(InputError, match="a plan for each of winter, spring, summer and autumn"):
        optimodels.evaluate(optimodels.load("small-fleet"), plan=plan)
    summer = optimodels.evaluate(resort().with_settings({"period": "summer"}), plan=plan)
    assert summer.totals["units"] == 28

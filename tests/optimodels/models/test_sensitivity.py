"""Every stock result says what its plan gives if the inputs are off."""

import pytest

import optimodels
from optimodels import Instance
from tests.trees import frame

CHANGES = [{"demand.factor": 1.2}, {"turnaround.factor": 1.2}, {"demand.cv": 0.3}]
FORMULAS = {"simulation.check": False}


@pytest.mark.parametrize(
    ("command", "example"),
    [
        ("allocate", "small-fleet"),
        ("allocate", "hubs-and-parts"),
        ("evaluate", "lateral-supply"),
        ("replan", "summer-schedule"),
        ("baseline", "small-fleet"),
        ("source", "own-lease-or-share"),
    ],
)
def test_each_row_is_the_same_plan_evaluated_with_that_setting(command, example):
    instance = optimodels.load(example, FORMULAS)
    report = getattr(optimodels, command)(instance)
    plan = report.tables["stock"] if command == "baseline" else report
    changed = [optimodels.evaluate(instance.with_settings(change), plan=plan) for change in CHANGES]
    for measure in ("availability", "backorders"):
        expected = [each.totals[measure] or float("nan") for each in changed]
        assert report.tables["sensitivity"][measure].tolist() == pytest.approx(expected, nan_ok=True)
    parts = report.tables["parts"]
    worst = [max(each) for each in zip(*(each.tables["parts"]["backorders"] for each in changed), strict=True)]
    assert parts["backorders_at_risk"].tolist() == pytest.approx((worst - parts["backorders"]).tolist(), abs=1e-9)
    assert (
        f"most at risk {'are' if len(parts) > 1 else 'is'} {parts['part'][parts['backorders_at_risk'].idxmax()]}"
        in report.summary
    )
    assert "The same plan, if the inputs are off" in [chart.title for chart in report.view.charts]


def test_the_factors_scale_the_inputs_that_they_name():
    def backorders(removals, days, settings=None):
        tables = {
            "parts": f"""part,price,annual_demand,tat_days,nff_rate,nff_days,scrap_rate,rlt_days
                P,9,{removals},{30 * days},0.2,{5 * days},0.1,90""",
            "stations": "station,transit_days,parent A,1, B,2,A",
            "repairs": f"part,station,local_repair_rate,local_repair_days P,A,0.3,{4 * days}",
            "repair_options": f"part,option,tat_days P,vendor,{50 * days}",
            "stock": "part,station,quantity P,DEPOT,2",
        }
        instance = Instance.from_tables(settings, **{name: frame(rows) for name, rows in tables.items()})
        return optimodels.evaluate(instance).totals["backorders"]

    assert backorders(20, 1, {"demand.factor": 1.5, "turnaround.factor": 2}) == pytest.approx(backorders(30, 2))


def test_a_sweep_varies_them():
    rows = optimodels.sweep(
        "allocate", optimodels.load("small-fleet"), vary={"demand.factor": [1, 1.5], "demand.cv": [0, 0.5]}
    )
    investment = rows.tables["points"]["investment"].tolist()
    assert investment[0] == 672_990 < min(investment[1:3]) <= max(investment[1:3]) < investment[3]


def test_the_sentence_follows_a_promise_that_rests_on_an_mtbur_until_a_cv_is_given():
    instance = optimodels.load("uncertain-rates").with_tables(history=None)
    promise, fragile, cure, *_ = optimodels.allocate(instance.with_settings({"demand.cv": None})).summary.split(". ")
    assert (promise[:7], fragile[:22]) == ("To meet", "With 20% more removals")
    assert "demand.cv" in cure
    assert "demand.cv" not in optimodels.allocate(instance).summary

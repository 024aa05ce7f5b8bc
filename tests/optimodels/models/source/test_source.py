"""What ``source`` reads, reports and refuses."""

import numpy as np
import pandas as pd
import pytest

import optimodels
from optimodels import InputError, Instance, evaluate, source
from optimodels.data.generate_sourcing import sourcing_instance
from optimodels.data.plans import read_stock_plan
from optimodels.inventory.offer_use import offers_named
from optimodels.policies.choosing import network_of
from optimodels.schema.sourcing import KINDS


@pytest.fixture(scope="module")
def example(instances):
    return optimodels.load(instances / "own-lease-or-share")


@pytest.fixture(scope="module")
def report(example):
    return source(example)


def one_part(offer, **parts):
    """No stock is allowed, so every removal is a miss and waits out the turnaround."""
    part = {"part": "P", "price": 30_000, "tat_days": 15, "annual_demand": 1, **parts}
    return Instance.from_tables(
        {"finance.own_rate": 0.2, "target.backorders": 0.03},
        parts=pd.DataFrame([part]),
        limits=pd.DataFrame({"max": [0]}),
        offers=pd.DataFrame([{"provider": "X", **offer}]),
    )


@pytest.mark.parametrize(
    ("offer", "parts", "cost"),
    [
        ({"kind": "borrow", "rate": 0.08, "daily_rates": "1:0.01 11:0.02 31:0.03"}, {}, 8400),
        ({"kind": "borrow", "rate": 0.08, "daily_rates": "1:0.01 11:0.02"}, {"tat_days": 28, "window_days": 3}, 14_400),
        ({"kind": "exchange", "rate": "10%"}, {"market_value": 15_000}, 1500),
        ({"kind": "exchange", "rate": 0.1, "fee": 200}, {}, 3200),
        ({"kind": "rob", "fee": 700, "reliability": 0.5}, {}, 350),
        ({"kind": "pool", "rate": 0.18, "sharers": 3, "reliability": 0.5}, {}, 1800),
    ],
)
def test_one_miss_a_year_costs_what_the_offer_says(offer, parts, cost):
    assert source(one_part(offer, **parts)).totals["annual_cost"] == pytest.approx(cost)


@pytest.mark.parametrize(("hours", "days_waited", "fill_rate"), [(0, 3, 0.8), (12, 3.4, 0)])
def test_unreliable_or_slow_offer_leaves_backorders(hours, days_waited, fill_rate):
    totals = source(one_part({"kind": "rob", "fee": 1, "reliability": 0.8, "response_hours": hours})).totals
    assert (totals["backorders"], totals["fill_rate"]) == pytest.approx((days_waited / 365, fill_rate))


def test_every_kind_wins_somewhere_in_the_example(report):
    assert set(report.tables["costs"]["kind"]) == {"own", "lease", "pool", "borrow", "exchange", "rob", "provider fee"}
    assert report.tables["providers"].query("covers == 0")["provider"].tolist() == ["Island pool"]


def test_tables_add_up_to_the_totals(report, example):
    tables, totals = report.tables, report.totals
    fees, units = tables["providers"]["annual_fee"].sum(), tables["costs"].query("kind in ('own', 'lease')")
    assert tables["costs"]["annual_cost"].sum() == pytest.approx(totals["annual_cost"])
    assert tables["parts"]["annual_cost"].sum() + fees == pytest.approx(totals["annual_cost"])
    assert tables["providers"]["annual_cost"].sum() + units["annual_cost"].sum() == pytest.approx(report.objective)
    assert tables["stock"]["quantity"].sum() == totals["units_owned"] + totals["units_leased"] == units["count"].sum()
    owning = totals["own_rate"] * optimodels.allocate(example).totals["investment"]
    assert totals["saving"] == pytest.approx(owning - totals["annual_cost"])


def test_runner_up_of_a_lease_is_to_own(report):
    parts = report.tables["parts"].query("leased > 0")
    assert set(parts["runner_up"]) == {"own"}
    spared = (report.totals["own_rate"] - 0.22) * parts["price"] * parts["leased"]
    assert parts["dearer_by"].tolist() == pytest.approx(spared.tolist())


def test_own_rate_comes_from_the_cash_flows(instances):
    finance = {"own_rate": None, "years": 1, "discount_rate": 0.1, "running_rate": 0.05, "resale_rate": 0.7}
    report = source(optimodels.load(instances / "pool-or-borrow").with_settings({"finance": finance}))
    assert report.totals["own_rate"] == pytest.approx(1.1 + 0.05 - 0.7)
    assert any("break-even lease rate" in assumption for assumption in report.assumptions)


def test_default_own_rate_is_a_warning(instances):
    assert any("finance.own_rate" in warning for warning in source(optimodels.load(instances / "small-fleet")).warnings)


def test_only_a_part_with_a_lease_rate_is_leased(example):
    parts = example.tables["parts"]
    instance = example.with_tables(parts=parts.assign(lease_rate=np.where(parts["part"] == "BRK", 0.1, np.nan)))
    report = source(instance.with_settings({"finance.lease_rate": None, "finance.capital": None}))
    assert report.tables["parts"].query("leased > 0")["part"].tolist() == ["BRK"]


@pytest.mark.parametrize("change", [{"annual_demand": 0}, {"price": 0}])
def test_parts_that_are_free_or_never_fail_cost_nothing(example, change):
    report = source(example.with_tables(parts=example.tables["parts"].assign(**change), stock=None))
    assert (report.status, report.objective) == ("optimal", 0)
    assert report.totals["availability"] == pytest.approx(1)


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan"])
def test_stored_result_is_read_back_with_its_cover(report, example, tmp_path, name):
    report.write(tmp_path / name)
    cover, costs = (
        offers_named(example, network_of(example), read_stock_plan(tmp_path / name, example, [])),
        report.tables["costs"],
    )
    assert cover.backorders.sum() == pytest.approx(report.totals["backorders"])
    by_kind = costs[~costs["kind"].isin(["own", "lease"])].groupby("kind")["annual_cost"].sum().to_dict()
    offered = {kind: cover.annual_cost[cover.kind == at].sum() for at, kind in enumerate(KINDS)}
    assert offered | {"provider fee": sum(cover.offers.fees_due(cover.plan.offer).values())} == pytest.approx(by_kind)


def test_cover_that_the_instance_does_not_offer_is_refused(report, example):
    assert not read_stock_plan(report.tables["stock"], example, []).takes_offers
    with pytest.raises(InputError, match="no such offer"):
        evaluate(example.with_tables(offers=example.tables["offers"][:-1]), plan=report)


def test_page_has_the_costs_by_kind_and_provider(report):
    by_kind, _, by_provider, _ = report.view.charts
    planned = [
        cost for series in by_kind.series for plan, cost in zip(series.x, series.y, strict=True) if plan == "This plan"
    ]
    assert sum(planned) == pytest.approx(report.objective)
    assert "Alliance pool" in by_provider.series[0].x


@pytest.mark.parametrize(
    ("offer", "words"),
    [
        ({"kind": "lend", "rate": 0.1}, "column kind, value 'lend'"),
        ({"kind": "borrow", "daily_rates": "1:1% 1:2%"}, "row 2, column daily_rates.*overlap"),
        ({"kind": "borrow", "daily_rates": "11:1% 1:2%"}, "row 2, column daily_rates.*out of order"),
        ({"kind": "pool", "rate": 0.1, "part": "Q"}, "value 'Q'.*not in the parts table"),
        ({"kind": "pool", "rate": 0.1, "station": "LHR"}, "value 'LHR'.*no stations table"),
        ({"kind": "pool"}, "needs a rate"),
        ({"kind": "borrow"}, "needs a rate, daily_rates or both"),
        ({"kind": "rob", "rate": 0.1}, "(?s)needs a fee.*not a rate"),
        ({"kind": "pool", "rate": 0.1, "daily_rates": "1:1%"}, "Only a loan"),
        ({"kind": "exchange", "rate": 0.1, "sharers": 2}, "Only a pool"),
        ({"kind": "pool", "rate": 0.1, "reliability": 1.2}, "column reliability"),
    ],
)
def test_bad_offer_is_refused_with_its_place(offer, words):
    with pytest.raises(InputError, match=words):
        source(one_part(offer))


def test_offer_at_an_unknown_station_is_refused(example):
    with pytest.raises(InputError, match="Did you mean 'NORTH'"):
        example.with_tables(offers=example.tables["offers"].replace("NORTH", "NROTH"))


def test_misspelt_provider_and_rate_without_its_sign_are_warned_of():
    instance = one_part({"kind": "pool", "rate": 18, "provider": "Alliance"})
    warnings = source(instance.with_tables(providers=pd.DataFrame({"provider": ["Aliance"], "annual_fee": 5}))).warnings
    assert "Did you mean 'Alliance'?" in warnings[0]
    assert "add the % sign" in warnings[1]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--capital", "1000"], 3, "95% availability needs 52,600 USD of capital"),
        (["--availability", "95%", "--budget", "100", "--set", "finance.own_rate=20%"], 3, "155,004 USD a year"),
        (["--budget", "100"], 2, "no service target"),
        (["--set", "finance.sale_rate=0.7"], 2, "needs a lease"),
        (["--capital", "plenty"], 2, "must be a number"),
        (["--export", "model.txt"], 2, ".lp or .mps"),
    ],
)
def test_command_says_why_there_is_no_plan(cli, arguments, status, words):
    run = cli("source", "small-fleet", *arguments)
    assert run.status == status
    assert words in " ".join((run.stdout + run.stderr).split())


def test_target_beyond_every_offer_names_the_best_possible():
    report = source(one_part({"kind": "rob", "fee": 1, "reliability": 0.8}), fill_rate=0.9)
    assert (report.status, "at best 80%" in report.summary) == ("infeasible", True)


def test_json_has_the_promised_keys(cli):
    result = cli("source", "pool-or-borrow", "--json").json
    assert {"annual_cost", "capital", "availability"} <= set(result["totals"])
    assert {"stock", "cover", "costs"} <= set(result["tables"])
    assert list(result["tables"]["cover"][0])[:5] == ["part", "station", "kind", "provider", "annual_cost"]


def test_generated_instance_has_three_offers_a_station_and_ten_fees():
    tables = sourcing_instance(5, 30, seed=1).tables
    assert set(tables["offers"].groupby("station").size()) == {3}
    assert (tables["providers"]["annual_fee"] > 0).sum() == 10
    assert tables["offers"].equals(sourcing_instance(5, 30, seed=1).tables["offers"])

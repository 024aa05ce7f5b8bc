"""Every target that was asked for is in force, and every input is used, named or refused."""

import itertools
import re

import pandas as pd
import pytest

import optimodels
from optimodels import InputError, Instance
from optimodels.data.instance import given_settings
from tests.inputs import write
from tests.trees import frame

PARTS = "part,price,tat_days,annual_demand,essentiality\nPUMP,30000,30,20,1\nOVEN,8000,30,30,3\n"
STATIONS = "station,share,transit_days\nHUB,3,0\nFAR,1,1\n"


def airline(folder, *targets):
    toml = "\n".join(["aircraft = 20", *(f"target.{target}" for target in targets)])
    return write(folder / "airline", parts=PARTS, stations=STATIONS, toml=toml)


def required(result):
    return {row["target"]: row["required"] for row in result["tables"]["targets"] if row["achieved"] >= row["required"]}


def test_a_target_that_is_set_stays_beside_a_flag(cli, tmp_path):
    typed = ("--set", "target.essentiality_1_fill_rate=95%", "--set", "target.fill_rate=80%")
    result = cli("allocate", airline(tmp_path), "--availability", "99%", *typed, "--json").json
    assert required(result) == {"availability": 0.99, "fill rate": 0.8, "fill rate of essentiality 1": 0.95}


@pytest.mark.parametrize("command", ["allocate", "source"])
def test_a_flag_replaces_the_overall_targets_and_leaves_the_floors(cli, tmp_path, command):
    stored = ("availability = 0.9999", "budget = 1e7", "station_fill_rate = 0.5", "essentiality_1_fill_rate = 0.95")
    result = cli(command, airline(tmp_path, *stored), "--fill-rate", "60%", "--json").json
    floors = {"fill rate at HUB": 0.5, "fill rate at FAR": 0.5, "fill rate of essentiality 1": 0.95}
    assert required(result) == {"fill rate": 0.6} | floors
    shown = re.search(
        r"misses 99.99% availability \(with ([\d.]+)%\) and meets a budget of 10,000,000", result["summary"]
    )
    assert float(shown[1]) == pytest.approx(100 * result["totals"]["availability"], abs=0.01)


@pytest.mark.parametrize("solver", ["exact", "formulation"])
def test_a_budget_alone_buys_the_best_availability_within_the_floors(tmp_path, solver):
    instance = optimodels.load(airline(tmp_path, "essentiality_3_fill_rate = 0.999")).with_tables(stations=None)
    plans = []
    for units in itertools.product(range(6), range(4, 11)):
        each = optimodels.evaluate(instance, plan=pd.DataFrame({"part": ["PUMP", "OVEN"], "quantity": units}))
        plans.append((each.totals["investment"], each.tables["parts"]["fill_rate"][1], each.totals["availability"]))
    affordable = [plan for plan in plans if plan[0] <= 145_000]
    best = max(availability for _, fill_rate, availability in affordable if fill_rate >= 0.999)
    assert best < max(availability for *_, availability in affordable)
    if solver == "exact":
        found = optimodels.allocate(instance, budget=145_000)
    else:
        found = optimodels.formulate(instance, budget=145_000).solve()
    assert (found.status, found.totals["availability"]) == ("optimal", pytest.approx(best))


def test_a_budget_below_what_the_floors_need_says_so(tmp_path):
    instance = optimodels.load(airline(tmp_path, "essentiality_1_fill_rate = 0.95"))
    refused = optimodels.allocate(instance, budget=1000)
    assert (refused.status, refused.totals["least_budget"]) == ("infeasible", optimodels.allocate(instance).objective)


def test_service_is_split_by_essentiality(tmp_path):
    instance = optimodels.load(airline(tmp_path))
    parts = instance.tables["parts"]
    other = {"part": "LAMP", "price": 100, "tat_days": 10, "annual_demand": 5}
    plan = optimodels.allocate(instance.with_tables(parts=pd.concat([parts, pd.DataFrame([other])])), availability=0.95)
    columns = ["annual_demand", "investment", "backorders", "fill_rate"]
    rows = plan.tables["essentiality"]
    assert rows["essentiality"].fillna(0).tolist() == [1, 3, 0]
    pd.testing.assert_frame_equal(rows[columns], plan.tables["parts"][columns])
    assert f"no-go parts {100 * rows['fill_rate'][0]:.1f}".removesuffix(".0") in plan.summary


def unused(report):
    lines = [warning for warning in report.warnings if warning.startswith("Given, but not used")]
    assert len(lines) <= 1
    return re.split(", | and ", lines[0].partition(": ")[2].rstrip(".")) if lines else []


def without(instance, name):
    table, _, column = name.removeprefix("the ").removesuffix(" table").partition(".")
    if table not in instance.tables or name in instance.settings:
        return instance.with_settings({name: None})
    return instance.with_tables(**{table: instance.tables[table].drop(columns=column) if column else None})


@pytest.mark.parametrize(
    ("example", "command", "options", "expected"),
    [
        ("own-lease-or-share", "allocate", {}, {"the offers table", "parts.market_value", "finance.lease_rate"}),
        ("own-lease-or-share", "evaluate", {}, {"the offers table", "the providers table"}),
        ("small-fleet", "curve", {"points": 3}, {"the stock table", "target.availability", "change.move_cost"}),
        ("small-fleet", "replan", {}, set()),
        ("summer-schedule", "locate", {"sites": 2}, {"parts.price", "stations.transit_days"}),
        ("a320-hydraulics", "pbc", {}, set()),
        ("engine-shops", "shop", {}, set()),
    ],
)
def test_what_is_named_as_unused_can_be_left_out(example, command, options, expected):
    instance = optimodels.load(example)
    whole = getattr(optimodels, command)(instance, **options)
    assert expected <= set(unused(whole))
    assert bool(expected) == bool(unused(whole))
    for name in unused(whole):
        instance = without(instance, name)
    bare = getattr(optimodels, command)(instance, **options)
    assert (bare.totals, bare.summary, unused(bare)) == (whole.totals, whole.summary, [])


def test_a_setting_that_applies_to_nothing_is_named(tmp_path):
    idle = {"delay.essentiality_2_cost_per_day": 9, "network.shipment_cost": 5, "finance.years": 3}
    instance = optimodels.load(airline(tmp_path), idle | {"delay.cost_per_day": 50, "finance.own_rate": 0.2})
    assert set(unused(optimodels.allocate(instance, least_cost=True))) == idle.keys()


def test_a_cost_by_essentiality_needs_essentialities():
    costs = {"aircraft": 10, "delay.cost_per_day": 50, "delay.essentiality_1_cost_per_day": 50_000}
    instance = Instance.from_tables(costs, parts=frame("part,price,tat_days,annual_demand,mel A,20000,30,20,A"))
    with pytest.raises(InputError, match=r"delay\.essentiality_1_cost_per_day applies to no part"):
        optimodels.allocate(instance, least_cost=True)


def test_a_contract_refuses_what_would_change_it_and_its_cure_works(cli, tmp_path):
    folder = tmp_path / "contract"
    optimodels.example("a320-hydraulics", folder)
    expected = cli("pbc", folder, "--json").json["totals"]
    pd.read_csv(folder / "parts.csv").head(1)[["part"]].assign(max=0).to_csv(folder / "limits.csv", index=False)
    assert "limits.csv: `pbc` cannot take account of limits" in cli("pbc", folder).stderr
    (folder / "limits.csv").unlink()
    aircraft = optimodels.load(folder).settings["aircraft"]
    (folder / "fleets.csv").write_text(f"fleet,aircraft,Availability\nA320,{aircraft},0.5\n")
    refused = cli("pbc", folder, "--set", "target.fill_rate=90%")
    assert refused.status == 2
    cures = re.findall(r'--set "?([^\s"]+?=\w*)', refused.stderr)
    assert sorted(cures) == ["columns.fleets.Availability=ignore", "target.fill_rate="]
    assert (
        cli("pbc", folder, *(word for cure in cures for word in ("--set", cure)), "--json").json["totals"] == expected
    )


def test_the_shop_and_the_contract_say_how_they_do_against_what_a_flag_replaces():
    shops = optimodels.load("engine-shops")
    stored = Instance.from_tables(given_settings(shops) | {"shop.budget": 1000}, **shops.tables)
    assert "a budget of 1,000 (with" in optimodels.shop(stored, service_level=0.9).summary
    with pytest.raises(InputError, match="Drop one"):
        optimodels.shop(shops.with_settings({"shop.budget": 1000}), service_level=0.9)
    assert "misses 99% availability" in optimodels.pbc(optimodels.load("a320-hydraulics"), availability=0.9).summary


def one_part(options):
    parts = frame("part,price,tat_days,annual_demand A,20000,20,30")
    return Instance.from_tables({"aircraft": 20, "finance.own_rate": 0.2}, parts=parts, repair_options=frame(options))


def with_turnaround(days):
    return Instance.from_tables({"aircraft": 20}, parts=frame(f"part,price,tat_days,annual_demand A,20000,{days},30"))


@pytest.mark.parametrize("target", [{"availability": 0.99}, {"budget": 100_000}])
def test_a_part_is_planned_on_its_only_option(target):
    plan = optimodels.allocate(one_part("part,option,tat_days A,vendor,60"), **target)
    plain = optimodels.allocate(with_turnaround(60), **target)
    assert (plan.objective, plan.totals["backorders"]) == pytest.approx((plain.objective, plain.totals["backorders"]))
    assert plan.tables["repair_choices"]["option"].tolist() == ["vendor"]


@pytest.mark.parametrize(("cost", "chosen", "days"), [(100, "quick", 10), (5000, "slow", 60)])
def test_a_target_chooses_among_the_options(cost, chosen, days):
    instance = one_part(f"part,option,tat_days,repair_cost A,slow,60,0 A,quick,10,{cost}")
    plan = optimodels.allocate(instance, availability=0.99)
    assert plan.tables["repair_choices"]["option"].tolist() == [chosen]
    assert plan.totals["investment"] == optimodels.allocate(with_turnaround(days), availability=0.99).objective


def test_a_turnaround_that_an_option_overrides_counts_for_nothing():
    def backorders(days):
        instance = Instance.from_tables(
            {"simulation.check": False},
            parts=frame(f"part,price,tat_days,annual_demand,vmr A,20000,30,40,6 K,3000,{days},, J,3000,40,,"),
            structure=frame("assembly,part,share A,K,0.5 A,J,0.4"),
            repair_options=frame("part,option,tat_days K,only,20"),
            stock=frame("part,quantity A,20 K,3 J,4"),
        )
        return optimodels.evaluate(instance).totals["backorders"]

    assert backorders(200) == backorders(20)


def test_a_comparison_keeps_the_floors_and_the_targets_that_are_set(tmp_path):
    folder = airline(tmp_path, "availability = 0.9999", "essentiality_1_fill_rate = 0.95")
    settings = {"target.station_fill_rate": 0.9}
    runs = optimodels.compare([folder], solvers=["exact"], availability=0.9, settings=settings).tables["runs"]
    assert runs["objective"].tolist() == [
        optimodels.allocate(optimodels.load(folder, settings), availability=0.9).objective
    ]

"""The optimum of ``source``, against enumeration, published figures and ``allocate``."""

import highspy
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

import optimodels
from optimodels import source
from optimodels.data.generate_sourcing import sourcing_instance
from solvers.columns import branching, choosing
from tests.sourcing import (
    PARTS,
    STATIONS,
    every_pair,
    every_plan,
    least_cost,
    random_instance,
    random_offer,
    with_moves,
)

SOLVERS = ["exact", "greedy", "ga", "highs", "cpsat"]
pytestmark = pytest.mark.usefixtures("no_break_even_prices", "no_charts")


@pytest.fixture(scope="module")
def example(instances):
    return optimodels.load(instances / "own-lease-or-share")


@pytest.fixture(scope="module")
def optimum(example):
    return source(example).objective


def test_pool_or_borrow_gives_the_guidance_s_figures(instances):
    report = source(optimodels.load(instances / "pool-or-borrow"))
    cover, price = report.tables["cover"], report.tables["parts"]["price"]
    assert (report.status, report.totals["annual_cost"]) == ("optimal", pytest.approx(14_415))
    assert cover["kind"].tolist() == ["borrow", "borrow", "pool", "borrow", "pool"]
    assert cover["runner_up"].tolist() == ["pool", "pool", "borrow", "pool", "borrow"]
    assert (cover["annual_cost"] / price).tolist() == pytest.approx([0.09, 0.027, 0.06, 0.048, 0.18])
    second = (cover["annual_cost"] + cover["dearer_by"]) / price
    assert second.tolist() == pytest.approx([0.18, 0.09, 0.1325, 0.09, 0.225])


@pytest.mark.parametrize("seed", range(50))
def test_optimum_or_least_capital_is_that_of_enumeration(seed):
    instance = random_instance(seed) if seed < 30 else with_moves(random_instance(seed), seed)
    instance = instance.with_settings({"demand.cv": 0.4} if seed % 4 == 3 else {})
    plans, report = every_plan(instance), source(instance)
    if np.isfinite(best := least_cost(instance, *plans)):
        assert (report.status, report.objective) == ("optimal", pytest.approx(best, rel=1e-6))
        assert report.bound <= best * (1 + 1e-9)
    else:
        assert report.status == "infeasible"
        assert report.totals.get("least_capital", np.inf) == pytest.approx(every_pair(instance, *plans)[1].min())


@pytest.mark.parametrize("seed", range(12))
def test_branching_alone_brackets_the_optimum_of_enumeration(monkeypatch, seed):
    monkeypatch.setattr(choosing._Choosing, "choose_from_pool", lambda _: None)
    monkeypatch.setattr(choosing._Choosing, "list_more", lambda _: None)
    monkeypatch.setattr(branching, "_LISTED", 4)
    instance = random_instance(seed)
    best = least_cost(instance, *every_plan(instance))
    report = source(instance, time_limit=2)
    if report.objective is None:
        assert report.status == "no_solution" or best == np.inf
    else:
        assert report.bound <= best * (1 + 1e-9) <= report.objective * (1 + 2e-9)


@settings(max_examples=30)
@given(st.integers(0, 2**32))
def test_a_dear_provider_is_taken_exactly_when_the_capital_will_not_do(seed):
    random = np.random.default_rng(seed)
    demand, units = random.uniform(2, 20), random.integers(0, 8)
    instance = capped_instance(demand, 1000 * units)
    needed = next(stock for stock in range(99) if poisson.cdf(stock - 1, demand * 31 / 365) >= 0.99)
    report = source(instance, fill_rate=0.99)
    assert (report.status, report.objective) == ("optimal", pytest.approx(170 * needed if needed <= units else 2100))


def test_a_branch_with_no_plan_is_known_for_one():
    assert source(capped_instance(12, 4000), fill_rate=0.99).objective == pytest.approx(2100)


def capped_instance(demand, capital):
    return optimodels.Instance.from_tables(
        {"finance": {"own_rate": 0.17, "capital": capital}},
        parts=pd.DataFrame({"part": ["PUMP"], "price": 1000, "tat_days": 30, "annual_demand": demand}),
        stations=pd.DataFrame({"station": ["X"], "transit_days": 1}),
        offers=pd.DataFrame({"provider": ["A"], "kind": "pool", "rate": 0.1}),
        providers=pd.DataFrame({"provider": ["A"], "annual_fee": 2000}),
    )


@pytest.mark.parametrize("seed", range(30, 38))
def test_bound_without_limits_holds_for_every_enumerated_plan(seed):
    instance = random_instance(seed, limited=False).with_settings({"finance.capital": None})
    report, best = source(instance, solver="greedy"), least_cost(instance, *every_plan(instance))
    assert report.bound is None or report.bound <= best * (1 + 1e-9)
    assert (source(instance).objective or 0) <= best * (1 + 1e-6)


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8, 10, 11])
def test_runner_up_is_the_cheapest_other_cover_that_meets_the_targets(seed):
    instance = random_instance(seed).with_settings({"finance.capital": None})
    instance = instance.with_tables(stations=instance.tables["stations"][["station", "transit_days", "share"]])
    instance = with_moves(instance, seed) if seed % 2 else instance
    tables, plans = source(instance).tables, every_plan(instance)
    chosen = pd.concat([tables["cover"], tables["declined"].assign(offer_row=0)]).set_index(["part", "station"])
    stock = tables["stock"].set_index(["part", "station"])["quantity"]

    def as_planned(part, but=None):
        frame, same = plans[PARTS.index(part)], True
        for place in {"DEPOT", *STATIONS} - {but}:
            same &= frame[place] == stock.get((part, place), 0)
            if place != "DEPOT":
                same &= frame[f"offer_{place}"] == chosen["offer_row"].get((part, place), 0)
        return frame[same]

    now = least_cost(instance, *map(as_planned, PARTS))
    assert len(chosen)
    for (part, station), row in chosen.iterrows():
        others = as_planned(part, but=station).query(f"offer_{station} != {row.offer_row}")
        second = least_cost(instance, *(others if name == part else as_planned(name) for name in PARTS))
        assert (np.inf if pd.isna(row.dearer_by) else row.dearer_by) == pytest.approx(second - now, abs=1e-6)


@pytest.mark.parametrize(("availability", "investment"), [(0.90, 509_840), (0.95, 672_990), (0.99, 1_159_760)])
@pytest.mark.parametrize("useless_offer", [False, True])
def test_with_nothing_better_than_owning_the_plan_is_allocate_s(instances, availability, investment, useless_offer):
    instance = optimodels.load(instances / "small-fleet").with_settings(
        {"finance.own_rate": 0.2, "change.move_cost": 0, "change.resale_rate": 1}
    )
    if useless_offer:
        instance = instance.with_tables(offers=pd.DataFrame({"provider": ["X"], "kind": "rob", "fee": 1e9}))
    report = source(instance, availability=availability)
    assert (report.status, report.objective) == ("optimal", pytest.approx(0.2 * investment))
    assert report.tables["stock"].equals(optimodels.allocate(instance, availability=availability).tables["stock"])
    assert report.totals["saving"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("move_cost", "resale_rate", "cost_per_day"), [(400, 0, 20), (400, 0.4, 20), (30_000, 1, 400)])
def test_both_pricing_kernels_and_replan_agree_on_the_stock_held(move_cost, resale_rate, cost_per_day):
    """replan leaves out the cost of owning what is held, as no plan changes it."""
    given = {"finance.own_rate": 0.2, "delay.cost_per_day": cost_per_day}
    instance = optimodels.load("small-fleet", given | {"change": {"move_cost": move_cost, "resale_rate": resale_rate}})
    change = optimodels.replan(instance, least_cost=True)
    yearly = change.objective + 0.2 * optimodels.evaluate(instance).totals["investment"]
    useless = pd.DataFrame({"provider": ["X"], "kind": "rob", "fee": 1e9})
    for each in (instance, instance.with_tables(offers=useless)):
        report = source(each, least_cost=True)
        assert (report.status, report.objective) == ("optimal", pytest.approx(yearly))
        assert report.tables["stock"].equals(change.tables["stock"])
        costs = report.tables["costs"].set_index("kind")["annual_cost"]
        assert (costs.sum(), costs.get("move", 0)) == pytest.approx((yearly, 0.2 * change.totals["moves"]))


def two_radars_and_a_pool(held=2, **settings):
    return optimodels.Instance.from_tables(
        {"aircraft": 10, "target.availability": 0.999, "finance.own_rate": 0.15} | settings,
        parts=pd.DataFrame({"part": ["RADAR"], "price": 100_000, "tat_days": 30, "annual_demand": 4}),
        offers=pd.DataFrame({"provider": ["Alliance"], "kind": "pool", "rate": 0.05, "response_hours": 4}),
        stock=pd.DataFrame({"part": ["RADAR"], "quantity": held}),
    )


@pytest.mark.parametrize("held", [2, 3, 40])
def test_units_that_cannot_be_sold_are_kept_and_no_pool_is_paid(held):
    report = source(two_radars_and_a_pool(held))
    assert (report.status, report.objective) == ("optimal", pytest.approx(15_000 * held))
    assert (report.totals["units_owned"], report.totals["saving"]) == (held, pytest.approx(0, abs=1e-6))
    assert (len(report.tables["cover"]), report.warnings) == (0, [])


@pytest.mark.parametrize(("resale_rate", "saving"), [(0.1, 0), (0.4, 2 * 0.15 * 40_000 - 5000)])
def test_units_are_sold_only_if_what_they_bring_pays_for_the_pool(resale_rate, saving):
    report = source(two_radars_and_a_pool(change={"resale_rate": resale_rate}))
    assert (report.totals["saving"], report.totals["capital"]) == pytest.approx((saving, -80_000 * bool(saving)))
    assert ("sell 2 units" in report.summary) == bool(saving)


@pytest.mark.parametrize(("sale_rate", "cost"), [(0.5, 15_000), (0.9, 12_000 + 0.15 * 10_000)])
def test_leasing_back_saves_only_on_what_the_sale_frees(sale_rate, cost):
    instance = two_radars_and_a_pool(40, **{"finance.lease_rate": 0.12, "finance.sale_rate": sale_rate})
    report = source(instance)
    assert (report.objective, report.bound) == pytest.approx((40 * cost, 40 * cost))
    assert optimodels.formulate(instance, "source").solve().objective == pytest.approx(40 * cost)


def test_a_unit_with_no_place_in_the_plan_is_idle_at_full_cost():
    instance = two_radars_and_a_pool(5).with_tables(offers=None, limits=pd.DataFrame({"max": [3]}))
    report = source(instance)
    assert report.tables["costs"][["kind", "count"]].to_numpy().tolist() == [["own", 3], ["sunk", 2]]
    assert (report.objective, "2 held units idle" in report.warnings[0]) == (pytest.approx(75_000), True)


def test_search_reaches_allocate_s_optimum_with_a_row_for_each_station(instances):
    """A lease that is cheaper than owning makes the search find the stock itself, far above its first tables."""
    instance = optimodels.load(instances / "small-fleet").with_tables(stock=None)
    instance = instance.with_settings({"finance.own_rate": 0.2, "finance.lease_rate": 0.1})
    report = source(instance, availability=0.95, station_fill_rate=0.9)
    assert (report.objective, report.totals["units_owned"]) == (pytest.approx(107_145), 0)


@settings(max_examples=12)
@given(st.integers(0, 10_000))
def test_adding_an_offer_never_raises_the_optimum(seed):
    instance = random_instance(seed, limited=False)
    offers = pd.concat([instance.tables["offers"], pd.DataFrame([random_offer(np.random.default_rng(seed + 1))])])
    before, after = source(instance), source(instance.with_tables(offers=offers.reset_index(drop=True)))
    assert (np.inf if after.objective is None else after.objective) <= (
        np.inf if before.objective is None else before.objective * (1 + 1e-6)
    )


def test_choice_of_providers_is_the_best_of_every_subset():
    instance = sourcing_instance(25, 2, seed=3).with_settings({"target.availability": 0.99})
    offers, providers = instance.tables["offers"], instance.tables["providers"][:4]
    providers = providers.assign(annual_fee=providers["annual_fee"] * 4)
    costs = []
    for bits in range(16):
        paid = np.array([bits >> row & 1 for row in range(4)], bool)
        some = offers[~offers["provider"].isin(providers["provider"][~paid])]
        costs.append(
            source(instance.with_tables(offers=some, providers=None)).objective + providers["annual_fee"] @ paid
        )
    assert 0 < np.argmin(costs) < 15
    assert source(instance.with_tables(providers=providers)).objective == pytest.approx(min(costs), rel=2e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_strategy_brackets_the_optimum(example, optimum, solver):
    report = source(example, solver=solver)
    assert report.solver == solver
    assert report.bound <= optimum * (1 + 1e-9) <= report.objective * (1 + 2e-6) <= 1.02 * optimum
    assert report.totals["availability"] >= 0.995
    assert report.totals["capital"] <= 100_000
    assert report.status == "optimal" or solver in ("greedy", "ga")


@pytest.mark.parametrize(("suffix", "capital"), [("lp", None), ("mps", 1e7)])
def test_exported_model_has_the_same_optimum(example, tmp_path, suffix, capital):
    report, highs = source(example, capital=capital, export=tmp_path / f"model.{suffix}"), highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-7)
    highs.readModel(str(tmp_path / f"model.{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(report.objective, rel=2e-6)


def test_least_capital_that_is_named_will_do(example):
    without_leases = example.with_settings({"finance.lease_rate": None, "finance.sale_rate": None})
    least = source(without_leases, capital=0).totals["least_capital"]
    assert source(without_leases, capital=least).totals["capital"] == pytest.approx(least)
    assert source(without_leases, capital=least - 1).status == "infeasible"


def test_held_units_are_sold_and_leased_back_to_free_capital(example):
    report = source(example, capital=-150_000)
    parts = report.tables["parts"]
    assert parts["leased_back"].sum() > 0
    assert report.totals["capital"] == pytest.approx(parts["price"] @ (parts["bought"] - 0.7 * parts["leased_back"]))
    assert report.totals["capital"] <= -150_000


def test_each_fleet_meets_its_own_target(example):
    fleets = pd.DataFrame({"fleet": ["short", "long"], "aircraft": [10, 4], "availability": [0.99, 0.997]})
    fitment = pd.DataFrame({"part": ["IDG", "FCC"], "fleet": ["long", "short"], "qpa": 2})
    report = source(example.with_settings({"aircraft": None}).with_tables(fleets=fleets, fitment=fitment), gap=1e-2)
    assert (report.tables["fleets"]["availability"] >= fleets["availability"]).all()
    assert not (report.tables["cover"]["dearer_by"] < report.bound - report.objective - 1e-6).any()

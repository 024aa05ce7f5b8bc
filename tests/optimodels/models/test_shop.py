import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import optimodels
from benchmarks.shops import ROTABLES, service_of
from optimodels import InputError, Instance
from optimodels.kernels.probability import erlang
from optimodels.kernels.probability.excess import excess_of

ROTABLE = {"kind": "rotable", "demand_per_visit": 1.2, "demand_variance": 0.8, "lead_days": 60, "lead_sd_days": 15}
LONG_LEAD = {"kind": "long-lead", "demand_per_visit": 10, "lead_days": 30}


def shops(*parts, visits=(182.5,), orders=None, **settings):
    rows = [{"part": f"P{index}", "price": 100} | part for index, part in enumerate(parts)]
    if not isinstance(visits, pd.DataFrame):
        visits = pd.DataFrame({"site": [f"S{index}" for index in range(len(visits))], "annual_visits": visits})
    tables = {"parts": pd.DataFrame(rows), "visits": visits} | ({} if orders is None else {"repair_orders": orders})
    as_duncan = {"network_days": 55, "sourcing_days": 22, "formula": "published"}
    return Instance.from_tables({"shop": as_duncan | settings}, **tables)


def central(part, **settings):
    return optimodels.shop(shops(part, **settings)).tables["levels"].iloc[0]


def erlang_b(units, load):
    lost = 1.0
    for count in range(1, units + 1):
        lost = load * lost / (count + load * lost)
    return lost


@pytest.mark.parametrize(
    ("demand", "level", "point", "service"), [(10, 0.95, 45, 0.955), (0.12, 0.95, 2, 0.989), (0.12, 0.92, 1, 0.928)]
)
def test_long_lead_reorder_points_are_duncans(demand, level, point, service):
    row = central(LONG_LEAD | {"demand_per_visit": demand}, service_level=level)
    assert (row["reorder_point"], row["quantity"]) == (point, point + 1)
    assert row["service_level"] == pytest.approx(service, abs=5e-4)


def test_rotable_reorder_points_pool_at_the_centre():
    levels = optimodels.shop(shops(ROTABLE, visits=(100, 50, 50))).tables["levels"]
    assert list(levels["site"]) == ["CENTRAL", "S0", "S1", "S2"]
    assert list(levels["reorder_point"]) == pytest.approx([17.503968, 8.971068, 4.693542, 4.693542], abs=1e-6)
    assert list(levels["quantity"]) == [18, 9, 5, 5]


def test_excess_lead_time_has_the_reference_moments():
    excess = excess_of(np.array([60.0]), np.array([15.0]), 55.0)
    assert (excess.mean[0], excess.variance[0]) == pytest.approx((8.813542, 108.264889), abs=1e-6)


@given(st.floats(0, 200), st.floats(1, 40))
def test_excess_lead_time_agrees_with_integration(lead_days, sd):
    excess, lead = excess_of(np.array([lead_days]), np.array([sd]), 55.0), stats.norm(lead_days, sd)
    days = np.linspace(0, 600, 60_001)
    late = lead.sf(55 + days)
    mean, square, overlap = (integrate.simpson(each, x=days) for each in (late, 2 * days * late, late**2))
    assert (excess.mean[0], excess.variance[0], excess.overlap[0]) == pytest.approx(
        (mean, square - mean**2, overlap), abs=1e-5
    )


def test_business_case_is_duncans():
    """At 200 visits the rotable takes 18 units centrally and 19 locally; the long-lead part 3 and 6."""
    bearing = LONG_LEAD | {"demand_per_visit": 0.12}
    prices = np.linalg.solve([[18, 3], [19, 6]], [67.5e6, 98.2e6])
    parts = ROTABLE | {"price": prices[0]}, bearing | {"price": prices[1]}
    instance = shops(*parts, visits=(100, 50, 50), engine_value=1e6, holding_rate=0.18, transport_cost=1.3e6)
    report = optimodels.shop(instance)
    totals = report.totals
    assert (totals["central_investment"], totals["local_investment"]) == pytest.approx((67.5e6, 98.2e6))
    assert (totals["central_holding_cost"], totals["local_holding_cost"]) == pytest.approx((17.57e6, 23.09e6), abs=2e4)
    assert totals["annual_saving"] == pytest.approx(4.2e6, abs=5e4)
    assert totals["engines_in_work"] == pytest.approx(30.1, abs=0.05)
    assert report.tables["parts"]["annual_saving"].sum() == pytest.approx(totals["annual_saving"])
    slower = optimodels.shop(instance.with_settings({"shop.network_days": 75}))
    assert slower.totals["engines_in_work"] == pytest.approx(41.1, abs=0.05)


def test_only_parts_that_repay_their_transport_are_centralised():
    report = optimodels.shop(shops(ROTABLE | {"price": 1e5}, ROTABLE, visits=(100, 50, 50), transport_cost=2000))
    assert list(report.tables["parts"]["centralise"]) == [True, False]
    assert report.totals["selective_saving"] == pytest.approx(0.18 * 1e5 - 1000)


def test_swaps_lower_the_reorder_point_but_not_below_zero():
    assert central(ROTABLE, visits=(200,), swaps=3)["reorder_point"] == pytest.approx(14.503968)
    assert central(ROTABLE | {"swaps": 40}, visits=(200,), swaps=3)["quantity"] == 0


def test_lead_time_with_no_spread_leaves_only_the_spread_of_demand():
    row = central(ROTABLE | {"lead_sd_days": 0})
    assert row["reorder_point"] == pytest.approx(0.6 * 5 + stats.norm.ppf(0.95) * math.sqrt(0.4 * 5))
    certain = central(ROTABLE | {"lead_sd_days": 0, "demand_variance": 0})
    assert (certain["quantity"], certain["service_level"]) == (3, 1)


@pytest.mark.parametrize(
    "part",
    [
        ROTABLE | {"lead_days": 55, "lead_sd_days": 0},
        ROTABLE | {"lead_days": 30, "lead_sd_days": 3},
        ROTABLE | {"demand_per_visit": 0},
        LONG_LEAD | {"lead_days": 22},
        LONG_LEAD | {"demand_per_visit": 0},
    ],
)
@pytest.mark.parametrize("target", ["service_level", "system_service_level"])
def test_part_that_is_never_late_gets_no_stock(part, target):
    row = central(part, **{target: 0.9999})
    assert (row["quantity"], row["reorder_point"], row["service_level"]) == pytest.approx((0, 0, 1), abs=1e-6)
    assert part["kind"] == "long-lead" or row["checked_quantity"] == 0


def test_the_check_ends_on_a_quantity_too_large_to_count_in_ones():
    row = central(ROTABLE | {"demand_per_visit": 1e-20}, service_level=0.9999)
    assert row["checked_quantity"] > 2**53


@pytest.mark.parametrize("load", [1e-6, 0.48, 40, 745.5, 5000, 60_000])
@pytest.mark.parametrize("level", [0.01, 0.5, 0.95, 0.9999])
def test_erlang_stock_is_the_least_that_gives_the_level(load, level):
    row = central(LONG_LEAD | {"demand_per_visit": load / 4}, service_level=level)
    assert 1 - erlang_b(row["quantity"] - 1, load) < level <= 1 - erlang_b(row["quantity"], load)
    assert row["service_level"] == pytest.approx(1 - erlang_b(row["quantity"], load), rel=1e-10)


def test_erlang_loss_is_the_exact_fraction():
    terms = [Fraction(900**count, math.factorial(count)) for count in range(1001)]
    units = [0, 1, 2, 500, 899, 900, 901, 1000]
    exact = [float(terms[count] / sum(terms[: count + 1])) for count in units]
    assert erlang.loss(np.full(len(units), 900.0), np.array(units, float)) == pytest.approx(exact, rel=1e-11)


def test_parts_follow_the_visits_of_their_model():
    visits = pd.DataFrame({"site": ["A", "A", "B"], "model": ["X", "Y", "Y"], "annual_visits": [100, 50, 50]})
    parts = [ROTABLE | {"model": model} for model in ("X", "Y", None, "XX")]
    report = optimodels.shop(shops(*parts, visits=visits))
    quantity = report.tables["levels"].pivot(index="part", columns="site", values="quantity")
    assert quantity[["CENTRAL", "A", "B"]].to_numpy().tolist() == [[9, 9, 0], [9, 5, 5], [18, 14, 5], [0, 0, 0]]
    assert any("model 'XX'" in warning for warning in report.warnings)


def test_what_ifs_equal_separate_runs(instances):
    instance = optimodels.load(instances / "engine-shops")
    tables = optimodels.shop(instance).tables
    for name, keys in (("days_allowed", ["network_days", "sourcing_days"]), ("service_level", ["service_level"])):
        for row in tables[name].iloc[[0, -1]].to_dict("records"):
            totals = optimodels.shop(instance.with_settings({"shop": {key: row[key] for key in keys}})).totals
            assert all(row[key] == pytest.approx(totals[key]) for key in row.keys() - set(keys))
    doubled = instance.with_tables(visits=instance.tables["visits"].eval("annual_visits = 2 * annual_visits"))
    totals = optimodels.shop(doubled.with_settings({"shop.transport_cost": 120_000})).totals
    assert tables["visits"].set_index("annual_visits").at[400, "annual_saving"] == pytest.approx(
        totals["annual_saving"]
    )


@pytest.mark.parametrize("name", ROTABLES)
def test_checked_service_is_close_to_simulation(name):
    level = ROTABLES[name].level(0.95)
    simulated = min(ROTABLES[name].simulate(level["quantity"], visits=60_000))
    assert level["checked_service_level"] == pytest.approx(simulated, abs=0.025)


@pytest.mark.parametrize(
    ("changes", "visits", "words"),
    [({"lead_days": 75, "lead_sd_days": 0}, 50, ["too little"]), ({}, 200, ["too much"]), ({}, 50, [])],
)
def test_warns_only_where_the_rotable_formula_is_far_off(changes, visits, words):
    warnings = " ".join(optimodels.shop(shops(ROTABLE | changes, visits=(visits,))).warnings)
    assert [word for word in ("too little", "too much") if word in warnings] == words


def every_plan(prices, demands, visits=182.5):
    """Investment and demand-weighted service of each stock of long-lead parts, and last a rotable."""
    loads = [visits / 365 * demand * 8 for demand in demands[:-1]]
    service = [[1 - erlang_b(units, load) for units in range(14)] for load in loads]
    daily = visits / 365 * demands[-1]
    late = stats.norm(daily * 8.813542, math.sqrt(visits / 365 * 0.8 * 8.813542 + daily**2 * 108.264889))
    service.append(late.cdf(range(60)))
    for plan in itertools.product(*(range(len(each)) for each in service)):
        yield (
            np.dot(plan, prices),
            np.average([each[units] for each, units in zip(service, plan, strict=True)], 0, demands),
        )


@pytest.fixture(scope="module")
def three_parts():
    prices, demands = [900, 70, 310], [0.2, 0.5, 1.2]
    parts = [
        kind | {"price": price, "demand_per_visit": demand}
        for kind, price, demand in zip((LONG_LEAD, LONG_LEAD, ROTABLE), prices, demands, strict=True)
    ]
    return shops(*parts), np.array(list(every_plan(prices, demands)))


@pytest.mark.parametrize("solver", ["exact", "highs", "cpsat"])
@pytest.mark.parametrize("level", [0.6, 0.95, 0.999])
def test_system_service_level_costs_what_enumeration_finds(three_parts, solver, level):
    instance, plans = three_parts
    report = optimodels.shop(instance, system_service_level=level, solver=solver)
    assert report.status == "optimal"
    assert report.objective == report.totals["central_investment"] == plans[plans[:, 1] >= level, 0].min()
    assert report.totals["local_investment"] == report.objective  # there is one site


@pytest.mark.parametrize("budget", [0, 2000, 7000])
def test_budget_buys_the_service_that_enumeration_finds(three_parts, budget):
    instance, plans = three_parts
    totals = optimodels.shop(instance, budget=budget).totals
    assert totals["central_investment"] <= budget
    assert totals["central_service_level"] == pytest.approx(plans[plans[:, 0] <= budget, 1].max())


@pytest.mark.parametrize("where", ["central", "local"])
def test_saving_is_against_the_least_common_level_with_the_same_service(instances, where):
    instance = optimodels.load(instances / "engine-shops", {"shop.stock": where})
    totals = optimodels.shop(instance, system_service_level=0.97).totals
    same = optimodels.shop(instance, service_level=totals["same_level"]).totals
    assert same[f"{where}_service_level"] >= 0.97
    assert same[f"{where}_investment"] == totals["same_level_investment"]
    assert totals["same_level_saving"] == same[f"{where}_investment"] - totals[f"{where}_investment"] > 0
    for level in np.linspace(0.9, totals["same_level"], 8):
        lower = optimodels.shop(instance, service_level=level).totals
        assert lower[f"{where}_service_level"] < 0.97 or lower[f"{where}_investment"] == same[f"{where}_investment"]


def test_floor_keeps_dear_parts_stocked(instances):
    instance = optimodels.load(instances / "engine-shops")
    assert any("below 50%" in warning for warning in optimodels.shop(instance, system_service_level=0.95).warnings)
    floored = optimodels.shop(instance.with_settings({"shop.least_service_level": 0.8}), system_service_level=0.95)
    assert floored.tables["levels"]["service_level"].min() >= 0.8


def test_impossible_targets_get_the_nearest_possible(cli):
    run = cli("shop", "engine-shops", "--system-service-level", "99%", "--budget", "2000000", "--json")
    bought = optimodels.shop(optimodels.load("engine-shops"), budget=2e6).totals["central_service_level"]
    assert (run.status, run.json["status"]) == (3, "infeasible")
    assert f"2,000,000 buys {bought:.2%}" in run.json["warnings"][0]
    run = cli("shop", "engine-shops", "--budget", "1000", "--set", "shop.least_service_level=0.8", "--json")
    assert (run.status, run.json["status"]) == (3, "infeasible")


def orders_of(sent_days, lasting_days, **columns):
    sent = pd.Timestamp("2020-01-01") + pd.to_timedelta(sent_days, "D")
    return pd.DataFrame({"part": "P0", "sent": sent, "returned": sent + pd.to_timedelta(lasting_days, "D")} | columns)


def test_orders_give_lead_time_and_demand_per_visit():
    orders = orders_of([0, 0, 10, 20], [50, 60, 70, 5], part=["P0", "P0", "P0", "P1"], visit=["a", "a", "b", "c"])
    parts = {"kind": "rotable"}, {"kind": "rotable", "lead_days": 80}
    report = optimodels.shop(shops(*parts, orders=orders))
    figures = report.tables["parts"][["lead_days", "lead_sd_days", "demand_per_visit", "demand_variance"]]
    assert figures.to_numpy() == pytest.approx(np.array([[60, 10, 1, 1], [80, 0, 1 / 3, 1 / 3]]))
    assert any("Fewer than 5" in warning for warning in report.warnings)


def test_open_orders_do_not_shorten_the_lead_time():
    random = np.random.default_rng(1)
    sent, lasting = random.integers(0, 100, 4000), random.normal(60, 15, 4000).round()
    orders = orders_of(sent, np.where(sent + lasting <= 99, lasting, np.nan))
    part = optimodels.shop(shops({"kind": "rotable"}, orders=orders)).tables["parts"].iloc[0]
    assert (orders["returned"] - orders["sent"]).dt.days.mean() < 56
    assert (part["lead_days"], part["lead_sd_days"]) == pytest.approx((60, 15), abs=0.8)
    assert part["demand_per_visit"] == pytest.approx(4000 / 50)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: shops(ROTABLE, network_days=None), "shop.network_days"),
        (lambda: shops(ROTABLE | {"lead_days": None}), "lead_days"),
        (lambda: shops(LONG_LEAD | {"demand_per_visit": 1e9}), "on order at once"),
        (lambda: shops(ROTABLE, visits=pd.DataFrame({"site": ["CENTRAL"], "annual_visits": [1]})), "another name"),
        (lambda: shops({"kind": "rotable"}, orders=orders_of([5], [-2])), "before it was sent"),
        (lambda: shops({"kind": "rotable"}, orders=orders_of([5], [np.nan])), "cannot be estimated"),
        (lambda: shops({"kind": "rotable"}, orders=orders_of([1, 2], [5, 5], visit=["a", None])), "name their visit"),
    ],
)
def test_bad_input_names_its_cause(make, words):
    with pytest.raises(InputError, match=words):
        optimodels.shop(make())


@pytest.mark.parametrize(
    "arguments",
    [("shop", "engine-shops"), ("waiting", "waiting-rotables", "--budget", 5e4), ("expendables", "three-expendables")],
)
def test_examples_write_every_output(cli, tmp_path, arguments):
    outputs = [tmp_path / name for name in ("a.html", "a.xlsx", "csv")]
    run = cli(*arguments, "--json", *(f"--out={path}" for path in outputs))
    assert (run.status, run.json["command"]) == (0, arguments[0])
    assert all(path.exists() for path in outputs)


@pytest.mark.parametrize("name", ROTABLES)
def test_the_checked_formula_plans_levels_that_deliver(name):
    rotable = ROTABLES[name]
    mean = rotable.fitted * rotable.share
    part = {"kind": "rotable", "demand_per_visit": mean, "demand_variance": mean * (1 - rotable.share)}
    part |= {"lead_days": rotable.lead_days, "lead_sd_days": rotable.lead_sd_days}
    published, checked = (
        optimodels.shop(shops(part, visits=[rotable.annual_visits], formula=each)) for each in ("published", "checked")
    )
    quantity = checked.tables["levels"]["quantity"][0]
    assert min(rotable.simulate(quantity, visits=50_000)) >= (0.935 if "large sets" in name else 0.945)
    assert checked.totals["central_investment"] == published.totals["checked_central"] == 100 * quantity
    assert not checked.warnings


def units_of_visits(random, mean, variance, visits):
    if variance > mean:
        return random.negative_binomial(mean**2 / (variance - mean), mean / variance, visits)
    fitted = round(mean**2 / (mean - variance)) if variance < mean else 10**6
    return random.binomial(fitted, mean / fitted, visits)


def test_by_default_every_level_of_the_example_delivers_in_simulation():
    instance = optimodels.load("engine-shops")
    report, random = optimodels.shop(instance), np.random.default_rng(0)
    rows = report.tables["levels"].merge(report.tables["parts"], on="part").query("site != 'WEST'")  # a twin of SOUTH
    for row in rows.itertuples():
        visits = int(100_000 / min(row.demand_per_visit, 2))
        days = random.exponential(365 / {"CENTRAL": 200, "NORTH": 100, "SOUTH": 50}[row.site], visits).cumsum()
        due = np.repeat(days, units_of_visits(random, row.demand_per_visit, row.demand_variance, visits))
        late = random.normal(row.lead_days, row.lead_sd_days, len(due)) - (55 if row.kind == "rotable" else 22)
        assert row.service_level >= 0.95
        assert min(service_of(row.quantity, due, late)) == pytest.approx(row.service_level, abs=0.01), row
    assert not report.warnings


def test_the_published_formulas_say_what_they_deliver():
    report = optimodels.shop(optimodels.load("engine-shops", {"shop.formula": "published"}))
    central = report.tables["levels"].query("site == 'CENTRAL'")
    delivered = np.average(central["checked_service_level"], weights=report.tables["parts"]["demand_per_visit"])
    assert f"really deliver {delivered:.1%} of all demand centrally" in report.summary
    assert "AIR-SEAL at CENTRAL: about 56.8%" in report.warnings[0]


def test_the_spread_of_a_long_lead_time_earns_stock():
    uncertain = LONG_LEAD | {"lead_days": 20, "lead_sd_days": 8}
    assert (
        central(uncertain, formula=None)["quantity"]
        == central(uncertain | {"kind": "rotable"}, network_days=22, formula=None)["quantity"]
        > 0
    )


def test_a_long_lead_part_that_is_needed_in_sets_gets_whole_sets():
    """Four visits a year need eight units each. The published formula takes them to come one by one."""
    in_sets = {"kind": "long-lead", "demand_per_visit": 8, "demand_variance": 0, "lead_days": 25}
    level = optimodels.shop(shops(in_sets, visits=[4])).tables["levels"].iloc[0]
    assert level["quantity"] < 8 <= level["checked_quantity"]


def test_levels_chosen_together_by_the_checked_formula_deliver_the_system_level():
    instance = shops(ROTABLE, ROTABLE | {"lead_days": 90, "price": 700}, LONG_LEAD, formula="checked")
    levels = optimodels.shop(instance, system_service_level=0.9).tables["levels"].query("site == 'CENTRAL'")
    assert 0.9 <= np.average(levels["checked_service_level"], weights=[1.2, 1.2, 10]) < 0.91

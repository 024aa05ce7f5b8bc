import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import optimodels
from benchmarks import accuracy
from optimodels import InputError, Instance, simulate


@pytest.fixture(scope="module")
def small_fleet(instances):
    return optimodels.load(instances / "small-fleet")


def one_site(stock, settings=None, **columns):
    """A part for each entry of ``stock``, by default with 2 units in repair."""
    names = [f"P{number}" for number in range(len(stock))]
    parts = pd.DataFrame({"part": names, "price": 100, "tat_days": 10, "annual_demand": 73} | columns)
    held = pd.DataFrame({"part": names, "station": "DEPOT", "quantity": stock})
    return Instance.from_tables(settings, parts=parts, stock=held)


def measure(report, name):
    return report.tables["measures"].set_index("measure").loc[name]


def agrees(row, truth, precision=0.05):
    """Within twice the interval, which is itself narrow enough to mean something."""
    half = (row["high"] - row["low"]) / 2
    return abs(row["simulated"] - truth) <= 2 * half + 1e-9 and half <= precision * abs(truth)


def excess(distribution, stock):
    return distribution.sf(np.arange(stock, stock + 200)).sum()


def test_one_part_gives_the_reference_backorders_and_fill_rates(instances):
    report = simulate(optimodels.load(instances / "one-part"), years=3000)
    assert agrees(measure(report, "backorders"), 0.33801430)
    assert report.tables["stations"]["fill_rate"].tolist() == pytest.approx([0.413472, 0.871598, 0.880973], abs=0.005)


def test_about_95_percent_of_intervals_hold_an_exact_prediction():
    held = accuracy.coverage(cases=48, removals=20_000)
    assert min(held.values()) >= 0.87
    assert 0.93 <= np.mean(list(held.values())) <= 0.99


def test_short_runs_are_not_flattered_by_the_full_shelves_at_the_start():
    report = simulate(one_site([2] * 2000, tat_days=100, annual_demand=7.3, window_days=20), years=0.02)
    assert agrees(measure(report, "backorders"), 2000 * excess(stats.poisson(1.6), 2))
    assert agrees(measure(report, "fill_rate"), stats.poisson(1.6).cdf(1))


def test_backorders_that_were_never_seen_still_have_an_interval():
    row = measure(simulate(one_site([14]), years=5), "backorders")
    assert row["simulated"] == row["low"] == 0 < row["predicted"] < row["high"]


def test_a_unit_that_arrives_as_the_window_ends_is_in_time():
    report = simulate(one_site([0], tat_days=0.3, window_days=0.1 + 0.2), years=100)
    assert (report.totals["backorders"], report.totals["fill_rate"]) == (0, 1)


def test_lumpy_demand_at_one_site_is_negative_binomial():
    report = simulate(one_site([4], vmr=5), years=2000)
    assert agrees(measure(report, "backorders"), excess(stats.nbinom(2 / 4, 1 / 5), 4))


def test_variable_turnaround_changes_nothing_without_a_window():
    report = simulate(one_site([3], {"simulation.turnaround_cv": 1}), years=1000)
    assert agrees(measure(report, "backorders"), excess(stats.poisson(2), 3))


@pytest.mark.parametrize(
    ("settings", "columns", "late", "early"),
    [
        ({}, {"tat_days": 5, "scrap_rate": 0.1, "rlt_days": 55}, 0.1 * 47, 0.9 * 3),
        ({"simulation.turnaround_cv": 1}, {}, 10 * np.exp(-0.8), 10 * np.exp(-0.8) - 2),
    ],
)
def test_variable_times_inside_a_window_are_worse_than_their_mean(settings, columns, late, early):
    """Needs outlast the window by earlier units still out, less later ones already back: two Poisson counts."""
    report = simulate(one_site([1], settings, window_days=8, **columns), years=1000)
    row = measure(report, "backorders")
    assert agrees(row, excess(stats.skellam(0.2 * late, 0.2 * early), 1))
    assert row["predicted"] == pytest.approx(excess(stats.skellam(0.2 * late, 0.2 * early), 1), rel=1e-9)


def test_a_plan_that_does_worse_than_predicted_is_warned_of(small_fleet):
    plan = optimodels.allocate(small_fleet, backorders=0.05, pipeline="metric")
    report = simulate(small_fleet, plan=plan, pipeline="metric", years=1000)
    assert any(warning.startswith("Backorders: the simulated") for warning in report.warnings)


def test_availability_counts_aircraft_and_not_the_product():
    """One aircraft with two positions is down whenever the part has a backorder."""
    row = measure(simulate(one_site([2], {"aircraft": 1}, qpa=2), years=500), "availability")
    assert agrees(row, stats.poisson(2).cdf(2), precision=0.01)
    assert row["predicted"] < 0.55 < 0.67 < row["simulated"]


@pytest.mark.parametrize(("redundancy", "takeover"), [("active", 1), ("cold", 0.8)])
def test_a_fleet_with_spare_aircraft_is_available_while_enough_can_fly(redundancy, takeover):
    settings = {"aircraft": 6, "required_aircraft": 5, "redundancy": redundancy, "switch_probability": 0.8}
    report, pipeline = simulate(one_site([3], settings), years=500), stats.poisson(2)
    assert agrees(measure(report, "availability"), pipeline.cdf(3) + takeover * pipeline.pmf(4), precision=0.01)
    assert agrees(measure(report, "aircraft_availability"), 1 - excess(pipeline, 3) / 6, precision=0.01)
    assert report.tables["fleets"]["availability"][0] == report.totals["availability"]


def test_each_fleet_is_grounded_by_its_own_parts():
    instance = one_site([1, 4]).with_tables(
        fleets=pd.DataFrame({"fleet": ["A", "B"], "aircraft": [20, 10]}),
        fitment=pd.DataFrame({"part": ["P0", "P1"], "fleet": ["A", "B"], "qpa": 1}),
    )
    down = np.array([excess(stats.poisson(2), stock) for stock in (1, 4)])
    report = simulate(instance, years=500)
    assert (1 - report.tables["fleets"]["availability"]).tolist() == pytest.approx(down / [20, 10], rel=0.04)
    assert agrees(measure(report, "availability"), 1 - down.sum() / 30, precision=0.001)


def test_robbing_at_one_site_leaves_as_many_down_as_the_worst_part_needs():
    instance = one_site([1, 2, 0], {"aircraft": 20}, qpa=[1, 1, 2])
    k, pipeline = np.arange(20), stats.poisson(2)
    down = (1 - pipeline.cdf(1 + k) * pipeline.cdf(2 + k) * pipeline.cdf(2 * k)).sum()
    robbed, plain = simulate(instance, years=200, rob=True), simulate(instance, years=200)
    assert agrees(measure(robbed, "availability"), 1 - down / 20, precision=0.001)
    assert robbed.totals["backorders"] == plain.totals["backorders"]


def test_instant_lateral_shipping_pools_the_shelves():
    """Without the depot and with no delay, a removal is missed only if all three units are in repair."""
    instance = one_site([0], annual_demand=18.25).with_tables(
        stations=pd.DataFrame({"station": list("ABC"), "transit_days": 0}),
        stock=pd.DataFrame({"part": "P0", "station": list("ABC"), "quantity": 1}),
    )
    lent, plain = simulate(instance, years=2000, lateral=True), simulate(instance, years=2000)
    assert lent.totals["fill_rate"] == pytest.approx(stats.poisson(0.5).cdf(2), abs=0.002)
    assert plain.totals["fill_rate"] == pytest.approx(np.exp(-0.5 / 3), abs=0.003)
    assert lent.totals["removals"] == plain.totals["removals"]
    assert lent.totals["annual_lateral_shipments"] > 2
    assert "by way of the depot" in lent.warnings[-1]


def test_lateral_shipping_takes_the_hours_of_the_transit_table():
    instance = one_site([0]).with_tables(
        stations=pd.DataFrame({"station": ["A", "B"], "transit_days": 3, "share": [1, 0]}),
        stock=pd.DataFrame({"part": ["P0"], "station": "B", "quantity": 50}),
        transit=pd.DataFrame({"origin": ["A", "B"], "destination": ["B", "A"], "hours": [40, 12]}),
    )
    assert agrees(measure(simulate(instance, years=50, lateral=True), "backorders"), 0.2 * 0.5)


def test_a_sourcing_plan_runs_up_the_predicted_fees(small_fleet):
    offers = pd.DataFrame(
        {
            "provider": ["Pool", "Lender", "Swap", "Own"],
            "kind": ["pool", "borrow", "exchange", "rob"],
            "station": ["HUB", "NTH", "STH", "ISL"],
            "rate": [0.1, 0.08, 0.1, None],
            "fee": [None, None, None, 900],
            "daily_rates": [None, "1:0.01 11:0.03 21:0.02", None, None],
            "reliability": [1, 0.8, 0.6, 0.9],
            "response_hours": [0, 36, 0, 6],
        }
    )
    instance = small_fleet.with_tables(offers=offers, providers=pd.DataFrame({"provider": ["Pool"], "annual_fee": 5e3}))
    cover = instance.tables["parts"][["part"]].merge(offers[["station", "kind", "provider"]], how="cross")
    report = simulate(instance, plan=SimpleNamespace(tables={"stock": instance.tables["stock"], "cover": cover}))
    rows = report.tables["measures"].set_index("measure")
    assert list(rows.index[3:]) == ["annual_fees", "pool_fees", "borrow_fees", "exchange_fees", "rob_fees"]
    assert [name for name, row in rows.iterrows() if not agrees(row, row["predicted"])] == []
    assert rows["simulated"].iloc[3] == pytest.approx(rows["simulated"].iloc[4:].sum() + 5e3)


def test_a_stored_result_of_source_is_simulated_with_its_cover(instances, tmp_path):
    instance = optimodels.load(instances / "pool-or-borrow")
    optimodels.source(instance).write(tmp_path / "plan.json")
    report = simulate(instance, plan=tmp_path / "plan.json", years=50_000)
    assert agrees(measure(report, "annual_fees"), 14_415, precision=0.005)
    assert (report.totals["availability"], report.totals["pool_fees"]) == (1, pytest.approx(2400))


def test_the_same_seed_gives_the_same_figures_on_any_workers(small_fleet):
    def parts(executor, seed=3):
        tables = simulate(small_fleet, years=20, lateral=True, rob=True, seed=seed, executor=executor).tables
        return pd.concat(tables.values())

    expected = parts(None)
    processes = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    for workers in (ThreadPoolExecutor(1), ThreadPoolExecutor(5), processes):
        with workers:
            assert parts(workers).equals(expected)
    assert not parts(None, seed=4).equals(expected)


@pytest.mark.parametrize("replications", [1, 3, 300])
def test_any_number_of_replications_gives_an_interval_over_the_years_asked_for(replications):
    report = simulate(one_site([2]), years=900 / replications, replications=replications)
    assert report.totals["removals"] == pytest.approx(900 * 73, rel=0.02)
    assert agrees(measure(report, "backorders"), excess(stats.poisson(2), 2))


def test_parts_without_demand_have_no_backorders_and_no_fill_rate():
    report = simulate(one_site([1], {"aircraft": 2}, annual_demand=0))
    part = report.tables["parts"].iloc[0]
    assert (report.totals["availability"], part["backorders"], part["backorders_high"]) == (1, 0, 0)
    assert np.isnan(part["fill_rate"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": 0}, "years is 0"),
        ({"years": float("nan")}, "years is nan"),
        ({"years": 1e300}, "Lower years"),
        ({"replications": 10**9}, "Lower years"),
        ({"replications": 0, "seed": -1}, "replications is 0.*\n.*seed is -1"),
        ({"rob": True}, "size of the fleet"),
    ],
)
def test_bad_options_are_refused_with_a_cure(options, message):
    with pytest.raises(InputError, match=message):
        simulate(one_site([1]), **options)


def test_a_warm_up_too_long_to_run_names_its_part():
    with pytest.raises(InputError, match=r"P1.*warm-up"):
        simulate(one_site([1, 1], {"accept_extremes": True}, scrap_rate=[0, 1e-6], rlt_days=1e9))


def test_without_a_plan_the_command_says_how_to_get_one(cli):
    run = cli("simulate", "five-bases")
    assert run.status == 2
    assert "`allocate`" in run.stderr


def test_the_command_simulates_a_stored_plan_and_writes_a_page(cli, tmp_path):
    plan = cli("allocate", "small-fleet", "--json", "--out", tmp_path / "plan.json").json
    arguments = ("simulate", "small-fleet", "--plan", tmp_path / "plan.json", "--years", 200, "--json")
    result = cli(*arguments, "--out", tmp_path / "page.html").json
    first = result["tables"]["measures"][0]
    assert (first["measure"], first["predicted"]) == ("availability", plan["totals"]["availability"])
    assert agrees(first, first["predicted"], precision=0.005)
    assert "simulated against predicted" in (tmp_path / "page.html").read_text()
    assert cli(*arguments, "--jobs", 2).json["tables"] == result["tables"]


def test_a_bad_number_of_jobs_is_a_usage_error(cli):
    run = cli("simulate", "small-fleet", "--jobs", 0)
    assert (run.status, "--jobs is 0" in run.stderr) == (2, True)


def test_the_page_gives_each_measure_in_its_own_unit_and_only_one_number_of_years(tmp_path):
    report = simulate(optimodels.load("one-part"), years=7, replications=3)
    report.write(tmp_path / "page.html")
    assert '<td class="name">Availability</td><td class="figure">96.62%</td>' in (tmp_path / "page.html").read_text()
    assert "3 replications of 7 simulated years" in report.summary
    assert 3 * 7 not in [headline.value for headline in report.view.headlines]

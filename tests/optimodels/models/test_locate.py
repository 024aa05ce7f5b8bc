import itertools
import math
import shutil

import numpy as np
import pandas as pd
import pytest

import optimodels
from optimodels import InputError, Instance, load, locate
from optimodels.data.generate_location import location_instance

MODELS = ("median", "center", "cover", "max-cover", "fixed-charge")


@pytest.fixture(scope="module")
def six(instances):
    return load(instances / "six-stations")


@pytest.fixture(scope="module")
def europe(instances):
    return load(instances / "european-network")


def changed(instance, **columns):
    return instance.with_tables(stations=instance.tables["stations"].assign(**columns))


def sites_of(report):
    return "".join(report.tables["sites"]["station"])


def from_matrix(hours, settings=None, **columns):
    names = list("ABCDEFGH"[: len(hours)])
    rows = [
        (a, b, None if math.isinf(h) else h)
        for a, row in zip(names, hours, strict=True)
        for b, h in zip(names, row, strict=True)
    ]
    transit = pd.DataFrame(rows, columns=["origin", "destination", "hours"])
    return Instance.from_tables(settings, stations=pd.DataFrame({"station": names, **columns}), transit=transit)


@pytest.fixture(scope="module")
def islands():
    inf = math.inf
    return from_matrix([[0, 1, inf, inf], [1, 0, inf, inf], [inf, inf, 0, 2], [inf, inf, 2, 0]], share=[5, 4, 2, 1])


@pytest.mark.parametrize(("site", "demand_hours"), {"A": 64, "B": 76, "C": 66, "D": 67, "E": 47, "F": 53}.items())
def test_each_single_site_has_its_published_demand_hours(six, site, demand_hours):
    report = locate(changed(six, forced=[name == site for name in "ABCDEF"]), sites=1)
    assert (sites_of(report), report.objective) == (site, demand_hours)
    assert report.totals["mean_hours"] == pytest.approx(demand_hours / 24)


@pytest.mark.parametrize("solver", ["auto", "exact", "greedy", "ga", "highs", "cpsat"])
@pytest.mark.parametrize(
    ("options", "sites", "objective"),
    [({"sites": 1}, "A", 64), ({"sites": 1, "anywhere": True}, "E", 47), ({"sites": 2}, "AD", 43)],
)
def test_six_stations_has_its_known_sites(six, solver, options, sites, objective):
    report = locate(six, solver=solver, **options)
    assert (sites_of(report), report.objective) == (sites, objective)


def by_enumeration(model, hours, stations, count, within):
    """The objective, from the model's definition."""
    demand, best = stations["share"], math.inf
    eligible = np.flatnonzero(stations["maintenance"] | stations["forced"])
    for size in [count] if count else range(1, len(eligible) + 1):
        for sites in map(list, itertools.combinations(eligible, size)):
            if stations["forced"][sites].sum() < stations["forced"].sum():
                continue
            wait = hours[sites].min(axis=0)
            values = {
                "median": [demand @ wait],
                "center": [wait.max()],
                "cover": [size] if (wait <= within).all() else [],
                "max-cover": [demand[wait > within].sum()],
                "fixed-charge": (
                    stations["open_cost"][sites].sum() + 2.5 * demand @ hours[servers, range(len(hours))]
                    for servers in itertools.product(sites, repeat=len(hours))
                    if (np.bincount(servers, demand, len(hours)) <= stations["capacity"]).all()
                ),
            }
            best = min([best, *values[model]])
    return best


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(6))
def test_each_model_agrees_with_enumeration_on_a_random_network(model, seed):
    rng = np.random.default_rng(seed)
    hours = np.where(rng.random((6, 6)) < 0.2, np.inf, rng.uniform(1, 9, (6, 6)).round(2))
    np.fill_diagonal(hours, 0)
    stations = {
        "share": rng.integers(1, 9, 6).astype(float),
        "maintenance": rng.permutation([True] * 3 + [False] * 3),
        "forced": np.arange(6) == seed - 3,
        "open_cost": rng.uniform(5, 60, 6),
        "capacity": rng.uniform(6, 25, 6),
    }
    count = None if model in ("cover", "fixed-charge") else 2
    optimum = by_enumeration(model, hours, stations, count, 6.5)
    instance = from_matrix(hours, {"location.cost_per_hour": 2.5}, **stations)
    for solver in ("exact", "highs", "cpsat"):
        report = locate(instance, model=model, sites=count, within=6.5, solver=solver)
        assert report.status == ("infeasible" if optimum == math.inf else "optimal")
        if optimum < math.inf:
            totals, demand = report.totals, stations["share"].sum()
            measured = {
                "median": (totals["mean_hours"] or 0) * demand,
                "center": totals["worst_hours"],
                "cover": totals["sites"],
                "max-cover": (1 - totals["covered"]) * demand,
                "fixed-charge": totals.get("cost"),
            }
            assert (report.objective, measured[model]) == pytest.approx((optimum, optimum))


@pytest.mark.parametrize("model", ["center", "cover", "max-cover"])
@pytest.mark.parametrize("solver", ["exact", "highs", "cpsat"])
def test_among_equal_optima_the_mean_hours_decide(model, solver):
    instance = from_matrix(3 - 3 * np.eye(5), share=[1, 1, 9, 1, 1])
    assert sites_of(locate(instance, model=model, sites=1, within=3, solver=solver)) == "C"


def test_a_station_due_in_exactly_the_time_is_covered():
    assert locate(from_matrix([[0, 0.1 + 0.2], [9, 0]]), model="cover", within=0.3).totals["sites"] == 1


def test_a_site_serves_itself_though_another_is_as_near():
    report = locate(from_matrix(np.zeros((2, 2))), sites=2)
    assert report.tables["assignment"]["served_by"].tolist() == ["A", "B"]


def test_islands_get_a_site_each(islands):
    assert locate(islands, sites=2).tables["assignment"]["served_by"].tolist() == ["A", "A", "C", "C"]


def test_max_cover_may_leave_an_island_and_says_so(islands):
    report = locate(islands, model="max-cover", sites=1, within=5)
    assert (report.totals["covered"], report.totals["mean_hours"], report.objective) == (0.75, None, 3)
    assert "No site reaches C and D" in report.warnings[0]


def test_a_station_with_no_demand_and_no_route_needs_no_site():
    inf = math.inf
    report = locate(from_matrix([[0, 1, inf], [1, 0, inf], [inf, inf, 0]], share=[2, 1, 0]), sites=1)
    assert (sites_of(report), report.totals["worst_hours"]) == ("A", 1)


def test_a_site_too_small_for_its_own_demand_still_holds_stock():
    instance = from_matrix([[0, 1, 1], [1, 0, 1], [1, 1, 0]], share=[5, 1, 1], capacity=[1, 6, 0], open_cost=1)
    report = locate(instance, model="fixed-charge")
    assert report.tables["assignment"]["served_by"].tolist() == ["B", "B", "A"]
    assert report.tables["stations"]["served_by"].fillna("").tolist() == ["", "", "A"]
    assert "The demand of A is served from another site" in report.warnings[0]


def test_flights_alone_give_stations_demand_and_hours():
    legs = [("X", "Y", 21, 1), ("Y", "X", 21, 2), ("X", "Z", 7, 2), ("Z", "X", 7, 2)]
    flights = pd.DataFrame(legs, columns=["origin", "destination", "weekly_flights", "block_hours"])
    report = locate(Instance.from_tables(flights=flights), sites=1)
    assert (sites_of(report), report.objective) == ("X", 21 * 9 + 14 * 18)


def test_with_parts_demand_is_in_removals_a_year(europe):
    demand = locate(europe, sites=1).tables["assignment"]["demand"]
    assert demand.sum() == pytest.approx(europe.tables["parts"]["annual_demand"].sum())


def test_a_capacity_that_the_model_ignores_is_warned_of(six):
    assert "ignores the stations' capacity" in locate(changed(six, capacity=9), sites=1).warnings[0]


def test_the_trade_off_has_the_optimum_of_each_count(six):
    rows = locate(six, trade_off=True).tables["trade_off"]
    assert rows["stations"].tolist() == ["A", "A, D", "A, B, D"]
    assert (rows["mean_hours"] * 24).tolist() == pytest.approx([64, 43, 27])


def test_the_trade_off_marks_counts_that_have_no_plan(islands):
    rows = locate(islands, sites=3, trade_off=True).tables["trade_off"]
    assert rows["status"].tolist() == ["infeasible", "optimal", "optimal"]


def test_the_trade_off_starts_at_the_forced_sites(six):
    report = locate(changed(six, forced=[False, False, True, False, True, False]), sites=3, trade_off=True)
    assert report.tables["trade_off"]["sites"].tolist() == [2, 3]


def test_the_trade_off_of_cover_shows_what_fewer_sites_cover(six):
    rows = locate(six, model="cover", within=3, trade_off=True).tables["trade_off"]
    assert (rows["covered"] * 24).tolist() == pytest.approx([17, 21, 24])


def test_the_investment_is_what_allocate_needs_with_the_written_stations(cli, instances, tmp_path):
    shutil.copytree(instances / "european-network", tmp_path / "network")
    options = ["--availability", "98%", "--json"]
    run = cli("locate", tmp_path / "network", "--sites", 2, "--trade-off", "--out", tmp_path / "out", *options)
    shutil.copy(tmp_path / "out" / "stations.csv", tmp_path / "network")
    stock = cli("allocate", tmp_path / "network", *options).json
    assert run.json["tables"]["trade_off"][-1]["investment"] == stock["totals"]["investment"] > 0
    holding = {row["station"] for row in stock["tables"]["stock"] if row["quantity"]}
    assert holding <= {"DEPOT", *(row["station"] for row in run.json["tables"]["sites"])}


def test_a_target_that_no_sites_can_meet_has_no_plan(europe):
    report = locate(europe, sites=1, availability=0.9999)
    assert (report.status, report.objective) == ("infeasible", None)
    assert "With FRA, no stock reaches 99.99% availability" in report.summary


def test_a_number_of_sites_that_cannot_meet_the_target_keeps_its_hours(europe):
    rows = locate(europe, sites=3, availability=0.997, trade_off=True, gap=0.01).tables["trade_off"]
    assert (rows["investment"].isna().tolist(), rows["mean_hours"].hasnans) == ([True, False, False], False)


@pytest.mark.parametrize("seed", range(6))
def test_the_sites_are_the_best_of_those_that_can_be_stocked(seed):
    """With any stock, a station's backorders are its removals a day times the days from its site."""
    random, names = np.random.default_rng(seed), list("ABCDEF")
    hours = np.triu(random.uniform(4, 40, (6, 6)), 1)
    hours += hours.T
    share, open_cost = random.lognormal(0, 1.2, 6), random.uniform(0, 9, 6)
    sets = [list(each) for each in itertools.combinations(range(6), 2)]
    waits = np.array([hours[each].min(axis=0) for each in sets])
    backorders = waits @ share / share.sum() * 73 / 365 / 24
    model = ("center", "fixed-charge")[seed % 2]
    cost = np.array([open_cost[each].sum() for each in sets]) if seed % 2 else waits.max(axis=1)
    most = (backorders.min() + backorders[cost == cost.min()].min()) / 2 * 1.001
    instance = Instance.from_tables(
        {"target.backorders": most, "location.cost_per_hour": 0},
        parts=pd.DataFrame({"part": ["P"], "price": 10, "tat_days": 5, "annual_demand": 73}),
        stations=pd.DataFrame({"station": names, "share": share, "transit_days": 1, "open_cost": open_cost}),
        transit=pd.DataFrame({"origin": np.repeat(names, 6), "destination": names * 6, "hours": hours.ravel()}),
    )
    report = locate(instance, model=model, sites=2, investment=True)
    assert (report.status, report.objective) == ("optimal", pytest.approx(cost[backorders < most].min()))
    assert report.objective > cost.min() or backorders[cost == cost.min()].min() < most
    assert report.totals["investment"] > 0


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"sites": 4}, "only 3 stations can be a site: A, B and D.*anywhere=True"),
        ({"forced": [True, False, True, False, False, False]}, {"sites": 1}, "forced to be sites: A and C"),
        ({}, {"sites": 0}, "1 or more"),
        ({}, {}, "sites=N"),
        ({}, {"model": "max-cover"}, "(?s)within=HOURS.*sites=N"),
        ({}, {"model": "cover", "within": math.nan}, "within is nan"),
        ({}, {"model": "centre"}, "Did you mean 'center'"),
        ({}, {"model": "fixed-charge"}, "open_cost.*A, B and D"),
        ({"share": 0}, {"sites": 1}, "No station has any demand"),
        ({}, {"sites": 1, "investment": True}, "parts"),
    ],
)
def test_a_question_that_cannot_be_asked_names_the_cure(six, columns, options, message):
    with pytest.raises(InputError, match=message):
        locate(changed(six, **columns), **options)


@pytest.mark.parametrize("solver", ["exact", "greedy", "ga", "highs", "cpsat"])
@pytest.mark.parametrize(
    ("columns", "options", "reason"),
    [
        ({}, {"model": "cover", "within": 2}, "reaches C (3 h at best) within 2 h. Allow within=3,"),
        ({}, {"model": "cover", "within": 3, "sites": 2}, "sites=3 would do, at A, B and D"),
        ({"capacity": 7}, {"model": "fixed-charge"}, "A, B and D can serve 21 of a demand of 24"),
        ({"capacity": 4.5}, {"model": "fixed-charge", "anywhere": True}, "demand of A (5) and E (5)"),
    ],
)
def test_no_plan_comes_with_a_reason_that_names_the_stations(six, solver, columns, options, reason):
    report = locate(changed(six, **columns), solver=solver, **options)
    assert report.status in ("infeasible", "no_solution")
    assert reason in report.summary
    assert not report.tables


def test_capacities_that_add_up_but_do_not_fit_are_named():
    report = locate(from_matrix(np.ones((3, 3)), share=2, capacity=[3, 3, 0]), model="fixed-charge")
    assert report.status == "infeasible"
    assert "too little capacity at A, B and C" in report.summary


def test_too_few_sites_for_the_islands_exit_with_3(cli, tmp_path):
    (tmp_path / "transit.csv").write_text("origin,destination,hours\nA,B,1\nB,C,1\nD,E,1\n")
    run = cli("locate", tmp_path, "--sites", 1, "--json")
    assert (run.status, run.json["status"], run.json["tables"]) == (3, "infeasible", {})
    assert "leaves out D and E" in run.json["warnings"][0]


def test_the_command_writes_every_form_and_the_model(cli, tmp_path):
    files = [tmp_path / name for name in ("r.html", "r.xlsx", "r.json")]
    outs = [word for file in files for word in ("--out", file)]
    run = cli("locate", "european-network", "--sites", 3, "--trade-off", "--export", tmp_path / "m.lp", *outs)
    assert run.status == 0
    assert "By number of sites" in run.stdout
    assert "Sites and the stations that they serve" in files[0].read_text()
    assert "open(FRA)" in (tmp_path / "m.lp").read_text()


@pytest.mark.parametrize("model", MODELS)
def test_a_generated_network_runs_every_model_with_no_option(model):
    assert optimodels.locate(location_instance(30, seed=2), model=model).status == "optimal"


def test_a_generated_network_repeats_with_its_seed():
    one, same, other = (location_instance(20, seed).tables["stations"] for seed in (1, 1, 2))
    assert one.equals(same)
    assert not one.equals(other)

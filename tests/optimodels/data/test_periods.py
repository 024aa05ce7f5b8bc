"""Periods as planners have them, and the fleets, flying and demand in each."""

import math
from datetime import date

import pandas as pd
import pytest

import optimodels
from optimodels import InputError, Instance
from optimodels.data.calendar import dated, periods_of
from optimodels.data.demand import demand_of
from optimodels.data.in_period import has_aircraft, in_periods
from tests import timelines

PUMP = {"part": ["PUMP"], "price": 30_000, "tat_days": 30, "mtbr_hours": 600}
LEGS = {"origin": ["HUB", "SUN"] * 2, "destination": ["SUN", "HUB"] * 2, "block_hours": 3}
A_YEAR = 2 * 3 * 365 / 7 / 600  # removals, for each weekly flight there and back


def instance(settings=None, **tables):
    tables = {"parts": PUMP, "stations": {"station": ["HUB", "SUN"], "transit_days": [0, 1]}} | tables
    fleet = {} if "fleets" in tables else {"aircraft": 5}
    return Instance.from_tables(
        fleet | {"target.availability": 0.98} | (settings or {}),
        **{name: pd.DataFrame(rows) for name, rows in tables.items()},
    )


def removals(instance):
    periods = periods_of(instance)
    each = in_periods(instance, periods)
    return {
        period.name: demand_of(own).annual.sum() if has_aircraft(own) else 0
        for period, own in zip(periods, each, strict=True)
    }


@pytest.mark.parametrize(
    ("name", "start", "stop"),
    [
        ("S27", "2027-03-28", "2027-10-31"),
        ("w27", "2027-10-31", "2028-03-26"),
        ("Winter 2026/27", "2026-10-25", "2027-03-28"),
        ("NS2028", "2028-03-26", "2028-10-29"),
        ("Q3 2027", "2027-07-01", "2027-10-01"),
        ("2027-Q3", "2027-07-01", "2027-10-01"),
        ("2028-02", "2028-02-01", "2028-03-01"),
        ("2027", "2027-01-01", "2028-01-01"),
    ],
)
def test_a_name_that_gives_its_own_days(name, start, stop):
    assert dated(name)[1:3] == (date.fromisoformat(start), date.fromisoformat(stop))


@pytest.mark.parametrize("name", ["summer", "2027-13", "P1", "2027-02-30 to 2027-03-01"])
def test_other_names_give_none(name):
    assert dated(name) is None


def test_two_seasons_are_planned_apart_and_never_added_up():
    seasons = instance(flights=LEGS | {"weekly_flights": [28, 28, 56, 56], "Season": ["W27", "W27", "S27", "S27"]})
    for command in (optimodels.allocate, optimodels.curve, optimodels.locate):
        with pytest.raises(InputError, match=r"Which of W27 and S27 is meant\?.*period.*`timeline`"):
            command(seasons)
    summer = optimodels.allocate(instance(flights=LEGS | {"weekly_flights": [0, 0, 56, 56]}))
    assert optimodels.allocate(seasons.with_settings({"period": "s27"})).totals == summer.totals
    assert removals(seasons) == pytest.approx({"S27": 56 * A_YEAR, "W27": 28 * A_YEAR})
    assert optimodels.check(seasons).tables["by_period"]["period"].tolist() == ["S27", "W27"]


def test_seasons_with_no_dates_can_be_chosen_but_need_dates_for_a_timeline():
    seasons = instance(flights=LEGS | {"weekdays": ["1", "1", "12", "12"], "season": ["low", "low", "high", "high"]})
    chosen = optimodels.allocate(seasons.with_settings({"period": "high"}))
    assert chosen.tables["parts"]["annual_demand"].sum() == pytest.approx(2 * A_YEAR)
    with pytest.raises(InputError, match="Nothing gives the dates of low and high"):
        optimodels.timeline(seasons)
    with pytest.raises(InputError, match="There is no period peak"):
        optimodels.allocate(seasons.with_settings({"period": "peak"}))


def dated_legs(peak):
    days = {"start": ["2027-01-04"] * 2 + ["2027-05-03"] * 2, "end": ["2027-05-02"] * 2 + ["2027-08-29"] * 2}
    return LEGS | days | {"weekly_flights": [28, 28, peak, peak]}


def test_a_dated_schedule_is_cut_where_it_changes_much():
    assert removals(instance(flights=dated_legs(56))) == pytest.approx(
        {"2027-01-04 to 2027-05-02": 28 * A_YEAR, "2027-05-03 to 2027-08-29": 56 * A_YEAR}
    )
    with pytest.raises(InputError, match=r"Which of.*To plan for their mean"):
        optimodels.allocate(instance(flights=dated_legs(56)))
    whole = {"schedule.start": "2027-01-04", "schedule.end": "2027-08-29"}
    assert demand_of(instance(whole, flights=dated_legs(56))).annual.sum() == pytest.approx(42 * A_YEAR)
    assert demand_of(instance(flights=dated_legs(30))).annual.sum() == pytest.approx(29 * A_YEAR)


def test_two_extracts_of_a_week_are_two_seasons_and_the_pause_belongs_to_the_first():
    days = [*pd.date_range("2027-01-11", periods=7), *pd.date_range("2027-07-12", periods=7).repeat(2)]
    flights = {"origin": "HUB", "destination": "SUN", "block_hours": 3, "date": days, "flight_number": range(21)}
    assert removals(instance(flights=flights)) == pytest.approx(
        {"2027-01-11 to 2027-07-11": 3.5 * A_YEAR, "2027-07-12 to 2027-07-18": 7 * A_YEAR}
    )


def test_a_dated_schedule_is_cut_at_the_periods_given_then_or_later():
    periods = timelines.periods_of(90, 91, 92)
    expected = {"T1": 28, "T2": (32 * 28 + 59 * 56) / 91, "T3": 56}
    for cut in (
        instance(flights=dated_legs(56), periods=periods),
        instance(flights=dated_legs(56)).with_tables(periods=periods),
    ):
        assert removals(cut) == pytest.approx({name: weekly * A_YEAR for name, weekly in expected.items()})
    with pytest.raises(InputError, match="no flights in period T4"):
        removals(instance(flights=dated_legs(56), periods=timelines.periods_of(90, 91, 92, 92)))


@pytest.mark.parametrize(
    "changes",
    [
        {"date": ["2027-04-01", "2027-08-16"], "Deliveries": [2, None], "Retirements": [None, 4]},
        {"date": ["2027-04-01", "2027-08-16"], "change": [2, -4]},
        {"date": ["2027-04-01"] * 2 + ["2027-08-16"] * 4, "event": ["Delivery"] * 2 + ["Retired"] * 4},
    ],
)
def test_deliveries_and_retirements_give_quarters_with_their_mean_aircraft(changes):
    fleet = {"fleet": ["JET"], "aircraft": 4, "daily_hours": 10}
    found = removals(instance({"today": "2027-02-01"}, fleets=fleet, fleet_changes=changes))
    assert found == pytest.approx({f"2027-Q{at}": count * 3650 / 600 for at, count in enumerate([4, 6, 4, 2], 1)})
    with pytest.raises(InputError, match="retires more aircraft than the fleet has"):
        removals(instance({"today": "2027-02-01"}, fleets=fleet | {"aircraft": 1}, fleet_changes=changes))


@pytest.mark.parametrize(
    "source",
    [
        {"parts": PUMP | {"annual_demand": 12}},
        {"demand": {"part": "PUMP", "station": ["HUB", "SUN"], "annual_demand": [9, 3]}},
        {"flights": LEGS | {"weekly_flights": 6 / A_YEAR}},
    ],
)
def test_what_is_given_for_no_period_is_for_the_first_or_for_a_new_fleets_full_size(source):
    fleets = {"period": ["2027", "2028", "2029"], "fleet": "JET", "aircraft": [4, 2, 6], "daily_hours": 10}
    growing, new = instance(fleets=fleets, **source), instance(fleets=fleets | {"aircraft": [0, 2, 6]}, **source)
    assert removals(growing) == pytest.approx({"2027": 12, "2028": 6, "2029": 18})
    assert removals(new) == pytest.approx({"2027": 0, "2028": 4, "2029": 12})
    assert optimodels.allocate(growing.with_settings({"period": "2029"})).tables["parts"][
        "annual_demand"
    ].sum() == pytest.approx(18)


def test_one_named_season_is_like_none_unless_its_rows_stand_beside_others_for_the_same_thing():
    named = instance(
        flights=LEGS | {"weekly_flights": 7, "season": "high"},
        stock={"part": ["PUMP"], "station": "HUB", "quantity": 2},
    )
    assert "measures" in optimodels.simulate(named, years=1).tables
    twice = instance(demand={"part": "PUMP", "station": "HUB", "annual_demand": [4, 9], "period": [None, "high"]})
    with pytest.raises(InputError, match="Which of high and the rest is meant"):
        optimodels.allocate(twice)


def test_a_fleet_needs_a_row_in_each_period_once_it_has_had_one():
    fleets = {"period": ["2027", "2028", "2028", None], "fleet": ["A", "A", "B", "C"], "aircraft": 1, "daily_hours": 6}
    assert removals(instance(fleets=fleets)) == pytest.approx({"2027": 2 * 3.65, "2028": 3 * 3.65})
    with pytest.raises(InputError, match="no row for fleet A in period 2028"):
        removals(instance(fleets=fleets | {"fleet": ["A", "D", "B", "C"]}))


@pytest.mark.parametrize("rate", [{"mtbr_hours": 3000}, {"annual_demand": 24}])
def test_the_parts_of_a_retired_fleet_are_sold(rate):
    retired = Instance.from_tables(
        {"target.availability": 0.99, "change.resale_rate": 0.25},
        parts=pd.DataFrame({"part": ["OLD-PUMP", "NEW-PUMP"], "price": [30_000, 40_000], "tat_days": 30, **rate}),
        fleets=pd.DataFrame({"fleet": ["OLD", "NEW"], "aircraft": [0, 10], "daily_hours": [8, 10]}),
        fitment=pd.DataFrame({"part": ["OLD-PUMP", "NEW-PUMP"], "fleet": ["OLD", "NEW"], "qpa": 2}),
        stock=pd.DataFrame({"part": ["OLD-PUMP", "NEW-PUMP"], "quantity": [2, 4]}),
    )
    assert optimodels.replan(retired).tables["actions"][["part", "action", "quantity"]].to_numpy().tolist() == [
        ["OLD-PUMP", "sell", 2]
    ]
    assert optimodels.check(retired).totals["errors"] == 0


def test_a_hard_time_shortens_the_mean_life_of_a_unit():
    limited = instance({"daily_hours": 10}, parts=PUMP | {"TBO": 900})
    mean_life = 600 * (1 - math.exp(-900 / 600))
    assert demand_of(limited).annual.sum() == pytest.approx(5 * 3650 / mean_life)
    with pytest.raises(InputError, match=r"hard_time_hours.*amount of flying"):
        demand_of(instance(parts={"part": ["PUMP"], "annual_demand": 3, "hard_time_hours": 900}))

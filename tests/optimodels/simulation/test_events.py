"""The simulator's rules, on removals and holes that are few enough to follow by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimodels.simulation.aircraft import Holes, days_grounded
from optimodels.simulation.removals import Removals, draw_removals, pick
from optimodels.simulation.resupply import resupply
from optimodels.simulation.system import Fleets, System


def two_stations(stock, **changes):
    """One part, with a turnaround of 10 days and transits of 1 and 2."""
    fields = {
        "rate": np.array([[0.3, 0.1]]),
        "rate_cv": np.zeros(1),
        "stream_share": np.ones((1, 1)),
        "stream_vmr": np.ones((1, 1)),
        "route_share": np.array([[0.0, 1.0]]),
        "route_days": np.array([[0.0, 10.0]]),
        "route_cv": np.zeros((1, 2)),
        "window": np.zeros(1),
        "stock": np.array([stock]),
        "transit": np.array([1.0, 2.0]),
        "server": np.array([0, 1]),
        "delay": np.zeros(2),
    }
    return System(**fields | changes)


def ready(system, days, stations, turnaround=10.0, local=False):
    count = len(days)
    removals = Removals(
        np.zeros(count, np.int64),
        np.array(days, float),
        np.array(stations),
        np.full(count, local),
        np.full(count, turnaround, float),
    )
    return resupply(system, removals)[0].tolist()


def test_a_need_is_met_from_the_shelf_then_the_depot_then_repair():
    assert ready(two_stations([1, 1, 0]), [0, 0.5, 3, 4], [0, 0, 1, 0]) == [0, 1, 10.5 + 2, 10 + 1]


def test_a_quick_repair_goes_to_the_oldest_need():
    assert ready(two_stations([0, 0, 0]), [0, 1], [0, 1], turnaround=[50, 2]) == [3 + 1, 50 + 2]


def test_a_local_repair_never_reaches_the_depot():
    assert ready(two_stations([5, 0, 0]), [0], [1], turnaround=4, local=True) == [4]


def test_a_served_station_uses_its_servers_shelf_and_waits_for_shipping():
    system = two_stations([0, 1, 9], server=np.array([0, 0]), delay=np.array([0.0, 0.5]))
    assert ready(system, [0, 1], [1, 1]) == [0.5, 10 + 1 + 0.5]


LENDING = {"lateral_days": np.array([[0.0, 0.75], [0.25, 0.0]])}


def test_a_lent_unit_is_reordered_by_the_lender():
    assert ready(two_stations([0, 1, 0], **LENDING), [0, 1, 30], [1, 0, 0]) == [0.75, 10 + 1, 30]


def test_nothing_is_lent_if_a_unit_on_its_way_does_as_well():
    assert ready(two_stations([1, 1, 1], **LENDING), [0, 1.5], [1, 1]) == [0, 2]
    assert ready(two_stations([1, 1, 0], window=np.array([3.0]), **LENDING), [0], [1]) == [2]


@given(st.lists(st.tuples(st.floats(0, 60), st.integers(0, 1)), min_size=1), st.tuples(*[st.integers(0, 3)] * 3))
def test_the_nth_need_gets_the_nth_unit(removals, stock):
    """First come, first served needs no events: it pairs off two sorted lists at each place."""
    days, stations = map(np.array, zip(*sorted(removals), strict=True))
    shipped = np.maximum(days, np.concatenate([np.zeros(stock[0]), days + 10])[: len(days)])
    expected = np.empty(len(days))
    for station in (0, 1):
        own = stations == station
        units = np.concatenate([np.zeros(stock[1 + station]), shipped[own] + 1 + station])
        expected[own] = np.maximum(days[own], units[: own.sum()])
    assert ready(two_stations(stock), days, stations) == pytest.approx(expected)


@pytest.mark.parametrize(("shares", "vmrs", "vmr"), [([1], [1], 1), ([1], [5], 5), ([0.75, 0.25], [1, 9], 3)])
def test_removals_have_the_mean_and_variance_asked_for(shares, vmrs, vmr):
    streams = {"stream_share": np.array([shares], float), "stream_vmr": np.array([vmrs], float)}
    system = two_stations([0, 0, 0], route_cv=np.full((1, 2), 0.5), **streams)
    removals = draw_removals(system, 1e6, np.random.default_rng(0))
    counts = np.histogram(removals.day, bins=100_000, range=(0, 1e6))[0]
    assert (np.diff(removals.day) >= 0).all()
    assert (counts.mean(), counts.var(), removals.station.mean()) == pytest.approx((4, 4 * vmr, 0.25), rel=0.03)
    assert (removals.turnaround.mean(), removals.turnaround.std()) == pytest.approx((10, 5), rel=0.01)


def test_a_weight_of_zero_is_never_picked():
    picked = pick(np.array([[0.0, 2, 0, 0, 6, 0, 0]]), np.zeros(10_000, np.int64), np.random.default_rng(0))
    assert np.bincount(picked, minlength=7) / 10_000 == pytest.approx([0, 0.25, 0, 0, 0.75, 0, 0], rel=0.05)


def aircraft_days(holes, aircraft, qpa, rob=False, seed=0):
    """``holes`` are (part, station, start, end)."""
    part, station, start, end = (np.array(column) for column in zip(*holes, strict=True))
    fleets = Fleets(np.array([aircraft]), np.array([aircraft]), np.array(qpa)[:, None], np.ones((len(qpa), 2, 1)))
    holes = Holes(part, station, start.astype(float), end.astype(float))
    return days_grounded(fleets, holes, rob, np.random.default_rng(seed))[0, 0]


def test_an_aircraft_cannot_lose_the_same_unit_twice():
    assert aircraft_days([(0, 0, 0, 4)] * 50, aircraft=50, qpa=[1]) == 200


def test_more_holes_than_positions_keep_the_fleet_down_until_the_last_is_filled():
    assert aircraft_days([(0, 0, 0, 4), (0, 0, 1, 9), (0, 0, 2, 3)], aircraft=1, qpa=[1]) == 9


def test_holes_of_two_parts_share_an_aircraft_by_chance():
    days = [aircraft_days([(0, 0, 0, 1), (1, 0, 0, 1)], 4, [1, 1], seed=seed) for seed in range(400)]
    assert np.mean(days) == pytest.approx(2 - 1 / 4, abs=0.06)


def test_robbing_gathers_holes_at_a_station_but_not_between_stations():
    holes = [(0, 0, 0, 4), (0, 0, 0, 4), (0, 0, 1, 2), (1, 0, 3, 6), (1, 1, 0, 6)]
    assert aircraft_days(holes, 10_000, [2, 1]) == 4 + 4 + 1 + 3 + 6
    assert aircraft_days(holes, 10_000, [2, 1], rob=True) == (6 + 1) + 6

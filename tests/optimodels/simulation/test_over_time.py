"""The service in each period, against the simulator."""

from dataclasses import replace

import numpy as np
import pytest

import optimodels
from benchmarks.timeline import hopes, small
from optimodels.inventory.simulated import bare_system
from optimodels.policies.choosing import network_of
from optimodels.simulation.changes import StockChanges
from optimodels.simulation.removals import Removals
from optimodels.simulation.run import resupplied
from tests.timelines import backorders_by_day, over_time


@pytest.mark.parametrize(
    ("shape", "feature"),
    [
        ("seasons", "windows and scrap"),
        ("ramp-up", "planned work"),
        ("retirement", "local repair"),
        ("seasons", "lumpy"),
        ("ramp-up", "uncertain rates"),
        ("seasons", "lateral supply"),
        ("retirement", "sub-assemblies"),
    ],
)
def test_no_period_is_over_five_percent_too_hopeful_nor_far_too_cautious_with_its_stock_unchanged(shape, feature):
    found = hopes(small(shape, feature, seed=1), years=800)
    for rows in found.values():
        assert len(rows) >= 4
        assert (rows["backorders_low"] <= 1.05 * rows["backorders_predicted"]).all()
    assert (found["stock unchanged"]["backorders_high"] >= 0.9 * found["stock unchanged"]["backorders_predicted"]).all()


def test_a_fleet_that_shrinks_at_a_stroke_still_feels_the_backorders_that_are_in_transit():
    stock = {"part": ["PUMP"], "station": "DEPOT", "quantity": 8}
    instance = over_time([30, 3], stations={"station": ["OUT"], "transit_days": 2}, stock=stock)
    after = optimodels.simulate(instance, years=200).tables["periods"].iloc[1]
    assert after["backorders"] == pytest.approx(after["backorders_predicted"], rel=0.05)


def test_planned_work_at_a_lone_site_draws_on_its_stock():
    work = {"part": "PUMP", "date": ["2027-01-20", "2027-04-20"], "quantity": [2, 3]}
    instance = over_time([4, 8], stock={"part": ["PUMP"], "quantity": 4}, scheduled_removals=work)
    rows = optimodels.simulate(instance, years=300).tables["periods"]
    assert rows["backorders"].tolist() == pytest.approx(rows["backorders_predicted"].tolist(), rel=0.05)


def test_planned_work_waits_behind_older_removals_that_were_scrapped():
    parts = {"tat_days": 15, "mtbr_hours": 8000, "hard_time_hours": 3000, "scrap_rate": 0.5, "rlt_days": 100}
    stock = {"part": ["PUMP"], "station": "OUT", "quantity": 3}
    instance = over_time([9, 9], parts=parts, stations={"station": ["OUT"], "transit_days": 1}, stock=stock)
    rows = optimodels.simulate(instance, years=300).tables["periods"]
    assert rows["backorders"][1] == pytest.approx(rows["backorders_predicted"][1], rel=0.05)


def test_a_lone_site_is_played_as_its_exact_backorders_say():
    stock = {"part": ["PUMP"], "quantity": 3}
    rows = optimodels.simulate(over_time([4, 12, 4], days=30, stock=stock), years=300).tables["periods"]
    exact = backorders_by_day(np.array([0.04, 0.12, 0.04]), 30, 30, 0, 3)[:, 3, 0]
    assert rows["backorders_predicted"].tolist() == pytest.approx(exact, rel=1e-4)
    assert rows["backorders"].tolist() == pytest.approx(exact, rel=0.04)


@pytest.mark.parametrize(
    "policy",
    [
        {},
        {"settings": {"network.resupply": "nearest"}},
        {"repairs": {"part": ["PUMP"], "station": "OUT", "local_repair_rate": 0, "local_repair_days": 1}},
    ],
)
def test_a_unit_that_is_added_serves_at_once_and_one_that_goes_waits_for_its_shelf(policy):
    network = network_of(over_time([1], stations={"station": ["OUT"], "transit_days": 0}, **policy))
    system = replace(bare_system(network, np.array([[0, 1]])), window=np.zeros(1))
    changes = StockChanges.in_cycles(np.array([[[0, 1]], [[0, 0]], [[0, 1]]]), np.array([[0.0, 10.0, 70.0]]))
    day = np.array([5.0, 20.0, 60.0, 100.0])  # each is away for 30 days
    removals = Removals(np.zeros(4, np.int64), day, np.zeros(4, np.int64), np.zeros(4, bool), np.full(4, 30.0))
    # The unit that is to go on day 10 first meets the need of day 20, and the next one leaves in its place.
    assert resupplied(system, removals, np.random.default_rng(0), changes)[0].tolist() == [5, 35, 70, 100]

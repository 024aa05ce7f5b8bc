"""`replan` buys only what comes in time, or says how long the wait is."""

from itertools import product

import pandas as pd
import pytest

import optimodels
from optimodels import InputError, Instance, replan

PARTS = {"part": ["SLOW", "QUICK"], "price": [1000, 3000], "tat_days": 30, "annual_demand": 12, "rlt_days": [180, 60]}
STATIONS = {"station": ["HUB", "OUT"], "transit_days": [0.5, 2]}
MAY = {"today": "2027-01-01", "change.start": "2027-05-01"}
POLICIES = [({}, {}), ({"network.resupply": "nearest"}, {}), ({}, {"parent": [None, "HUB"]})]


def instance(settings=None, stations=None):
    return Instance.from_tables(
        {"aircraft": 10, "target.availability": 0.975, "change.move_cost": 10, "simulation.check": False}
        | (settings or {}),
        parts=pd.DataFrame(PARTS),
        stations=pd.DataFrame(STATIONS | (stations or {})),
        stock=pd.DataFrame({"part": ["SLOW", "QUICK"], "station": ["OUT", "DEPOT"], "quantity": 2}),
    )


@pytest.mark.parametrize(("settings", "stations"), POLICIES)
def test_it_buys_only_what_arrives_by_the_start(settings, stations):
    free, report = (replan(instance(settings | dates, stations), availability=0.98) for dates in ({}, MAY))
    assert "SLOW" in free.tables["actions"].query("action == 'buy'")["part"].tolist()
    bought = report.tables["actions"].query("action == 'buy'")
    assert set(zip(bought["part"], bought["order_by"], bought["arrives"], strict=True)) == {
        ("QUICK", "2027-03-02", "2027-03-02")
    }
    assert report.totals["availability"] >= 0.98
    refused = replan(instance(settings | MAY, stations), availability=0.999)
    assert refused.objective is None
    assert "What can arrive by change.start does not reach 99.9% availability (at best 98." in refused.summary


def test_that_plan_is_the_cheapest_of_all_and_the_named_models():
    given, least = instance(MAY), float("inf")
    network = optimodels.formulate(given, "replan")._decision.network
    for slow, quick in product(
        [each for each in product(range(3), repeat=3) if sum(each) == 2], product(range(5), range(2), range(2))
    ):
        backorders = network.service(pd.DataFrame([slow, quick]).to_numpy()).backorders.sum(axis=1)
        if sum(quick) >= 2 and (1 - backorders / 10).prod() >= 0.975:
            least = min(least, 3000 * (sum(quick) - 2) + 10 * (2 - slow[2] + max(2 - quick[0], 0)))
    assert replan(given).objective == optimodels.formulate(given, "replan").solve().objective == least


def test_with_no_start_it_says_how_long_the_slowest_takes_and_the_service_until_then():
    report = replan(instance())
    moves = report.tables["actions"].query("action == 'move'")
    lots = [instance().tables["stock"], moves.rename(columns={"to": "station"})]
    stock = (
        pd.concat([*lots, moves.assign(station=moves["from"], quantity=-moves["quantity"])])
        .groupby(["part", "station"], as_index=False)["quantity"]
        .sum()
    )
    assert report.totals["longest_lead_days"] == 180
    assert report.totals["availability_meanwhile"] == pytest.approx(
        optimodels.evaluate(instance(), plan=stock).totals["availability"]
    )
    assert "The slowest purchase takes 180 days" in report.summary


def test_a_start_in_the_past_is_refused():
    with pytest.raises(InputError, match="is before today"):
        replan(instance({"change.start": "2020-01-01"}))

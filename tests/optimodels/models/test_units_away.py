"""`replan` and `timeline` count a unit from the day that it arrives, and sell only what is serviceable and spare."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import optimodels
from optimodels import Instance, evaluate, replan, timeline
from tests.timelines import over_time

TERMS = {"aircraft": 20, "target.availability": 0.99, "today": "2027-01-01", "simulation.check": False}
PARTS = {
    "part": ["A", "B"],
    "price": [50_000, 20_000],
    "tat_days": 30,
    "annual_demand": [36, 24],
    "rlt_days": [180, 90],
}
RESALE = {"change.resale_rate": 0.4}


def instance(rows, settings=None, **tables):
    stock = pd.DataFrame(rows, columns=["part", "quantity", "condition"]).assign(station="DEPOT")
    frames = {name: pd.DataFrame(each) for name, each in ({"parts": PARTS} | tables).items()}
    return Instance.from_tables(TERMS | (settings or {}), stock=stock, **frames)


def units(report, action):
    return report.tables["actions"].query("action == @action").groupby("part")["quantity"].sum().to_dict()


@pytest.mark.parametrize("settings", [{}, RESALE])
def test_an_empty_shelf_is_named_first_and_nothing_is_sold_from_it(settings):
    orders = {"part": "A", "sent": ["2026-06-01", "2026-07-01", "2026-12-01", "2026-12-20"]}
    report = replan(instance([("A", 3, "on order"), ("A", 4, "US"), ("B", 5, "SV")], settings, repair_orders=orders))
    assert report.summary.startswith("The shelf is empty today for A,")
    assert "Do nothing" not in report.summary
    assert "A" not in units(report, "sell")


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"stations": {"station": ["X", "Y"], "transit_days": 0.1}},
        {"stations": {"station": ["X", "Y"], "transit_days": 0.1, "parent": [None, "X"]}},
        {"stations": {"station": ["X", "Y"], "transit_days": 0.1}, "settings": {"network.resupply": "nearest"}},
    ],
)
def test_a_shelf_keeps_what_must_last_until_the_others_are_back(tables):
    tables, rows = dict(tables), [("A", 9, "SV"), ("A", 8, "US"), ("B", 9, "SV")]
    report = replan(instance(rows, RESALE | tables.pop("settings", {}), **tables))
    assert units(report, "sell")["A"] == 9 - poisson.ppf(0.95, 36 * 30 / 365)


def test_that_sale_is_the_best_of_all_and_the_named_models():
    given = instance([("A", 7, "SV"), ("A", 1, "US"), ("B", 2, "SV"), ("B", 7, "on order")], RESALE)
    counts = np.arange(40)
    short = [[poisson.pmf(counts, rate * 30 / 365) @ (counts - s).clip(0) for s in range(10)] for rate in (36, 24)]
    best = max(
        0.4 * (50_000 * (8 - a) + 20_000 * (9 - b))
        for a, b in product(range(7, 9), [9])  # A's shelf needs 6 for its 30 days, and B's more than its 2
        if (1 - short[0][a] / 20) * (1 - short[1][b] / 20) >= 0.99
    )
    assert replan(given).objective == optimodels.formulate(given, "replan").solve().objective == -best


def test_replan_does_not_count_or_buy_again_what_is_on_order():
    def bought(due, **settings):
        orders = {"part": ["B"], "quantity": 3, "due": due}
        report = replan(instance([("A", 6, "SV"), ("B", 1, "SV")], settings, purchase_orders=orders))
        return units(report, "buy"), report.totals["units"]

    start = {"change.start": "2027-05-01"}
    assert bought("2027-09-01") == bought("2027-05-01", **start) == ({}, 10)
    assert bought("2027-05-02", **start) == ({"B": 3}, 10)


def test_repairs_in_their_usual_time_are_the_pipeline_and_slower_ones_are_not_there():
    def counted(due):
        orders = {"part": ["A"], "sent": "2026-12-30", "due": due, "quantity": 2}
        rows = [("A", 6, "SV"), ("A", 2, "US"), ("B", 6, "SV")]
        return replan(instance(rows, {"change.start": "2027-01-08"}, repair_orders=orders)).totals["units"]

    assert (counted("2027-01-31"), counted("2027-02-01")) == (14, 12)


def test_open_orders_are_the_stock_lists_units_unless_there_are_more():
    def owned(rows, repairs, **tables):
        return evaluate(instance(rows, repair_orders={"part": ["A"] * repairs, "sent": "2026-12-30"}, **tables))

    assert [owned([("A", 1, "SV"), ("A", 2, "US")], n).totals["units"] for n in (1, 2, 3)] == [3, 3, 4]
    plain = instance([("A", 3, "SV")], repair_orders={"part": ["A"], "sent": "2026-12-30"})
    report = optimodels.outlook(plain.with_tables(stock=plain.tables["stock"][["part", "quantity"]]))
    assert report.tables["parts"].loc[0, ["serviceable", "in_repair"]].tolist() == [2, 1]
    assert "tells no conditions" in " ".join(report.warnings)


@pytest.mark.parametrize(
    ("due", "leased"), [("2027-01-01", [0, 0, 0]), ("2027-04-02", [3, 0, 0]), ("2027-04-03", [3, 3, 0])]
)
def test_a_timeline_leases_until_an_order_arrives(due, leased):
    settings = {"today": "2027-01-01", "finance.lease_rate": 0.3, "target.availability": 0.99}
    given = over_time(
        [10] * 3,
        settings,
        parts={"rlt_days": 400},
        stock={"part": ["PUMP"], "quantity": 3},
        purchase_orders={"part": ["PUMP"], "quantity": 3, "due": due},
    )
    report = timeline(given)
    periods = report.tables["periods"]
    assert (periods["leased"].tolist(), (periods["owned"] + periods["leased"]).tolist()) == (leased, [6] * 3)
    assert (report.totals["purchases"], units(report, "receive")) == (0, {"PUMP": 3} if leased[0] else {})
    assert report.objective == pytest.approx(optimodels.formulate(given, "timeline").solve().objective)


def test_a_timeline_sells_a_unit_only_once_it_is_back():
    stock = {"part": "PUMP", "quantity": [4, 8], "condition": ["SV", "US"]}
    given = over_time([10] * 3, RESALE | {"today": "2027-01-01"}, stock=stock)
    report = timeline(given)
    assert report.tables["periods"]["sold"].tolist() == [0, 7, 0]
    assert report.objective == pytest.approx(optimodels.formulate(given, "timeline").solve().objective)

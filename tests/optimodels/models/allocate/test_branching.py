"""The bound from dividing a part's plans, with no listing to help it."""

import pandas as pd
import pytest

from optimodels import InputError, Instance, allocate, load, replan
from solvers.columns import branching, choosing
from tests.networks import SmallNetwork, least_cash


@pytest.mark.parametrize(("move_cost", "resale_rate"), [(0, 0), (1500, 0), (50, 0.3)])
def test_branching_alone_proves_the_optimum_of_enumeration(monkeypatch, move_cost, resale_rate):
    monkeypatch.setattr(choosing._Choosing, "choose_from_pool", lambda _: None)
    monkeypatch.setattr(choosing._Choosing, "list_more", lambda _: None)
    monkeypatch.setattr(branching, "_LISTED", 3)
    for seed in range(6):
        network, targets = SmallNetwork(seed), {"backorders": 0.002, "fill_rate": 0.99}
        instance = network.instance({"change.move_cost": move_cost, "change.resale_rate": resale_rate})
        optimum = least_cash(network.every_plan(move_cost, resale_rate), targets)
        if optimum is not None:
            report = replan(instance, time_limit=600, **targets)
            assert (report.status, report.objective) == ("optimal", pytest.approx(optimum, abs=1e-6))


def test_exact_goes_on_where_its_list_is_full():
    report = allocate(load("small-fleet"), station_fill_rate=0.85, time_limit=600)
    assert (report.status, report.objective) == ("optimal", 920_180)


def with_a_closed_station(units, resale_rate=0):
    return Instance.from_tables(
        {"aircraft": 5, "change.move_cost": 5, "change.resale_rate": resale_rate},
        parts=pd.DataFrame({"part": ["X", "Y"], "price": [100, 700], "tat_days": 30, "annual_demand": [10, 4]}),
        stations=pd.DataFrame({"station": list("ABC"), "transit_days": [1, 2, 3]}),
        stock=pd.DataFrame({"part": ["X"], "station": ["CLOSED"], "quantity": [units]}),
    )


@pytest.mark.parametrize(("resale_rate", "cash_a_unit"), [(0, 5), (0.4, -40)])
def test_thousands_of_units_at_a_closed_station_are_moved_or_sold(resale_rate, cash_a_unit):
    few, many = (replan(with_a_closed_station(units, resale_rate), availability=0.99, gap=0) for units in (30, 2000))
    assert (many.status, many.objective) == ("optimal", pytest.approx(few.objective + 1970 * cash_a_unit))


def test_stock_too_large_to_replan_is_refused():
    with pytest.raises(InputError, match="Over a million units are held of X"):
        replan(with_a_closed_station(10**7), availability=0.99)

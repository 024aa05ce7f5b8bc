"""Lateral supply with hubs and sub-assemblies, and the features that work on every network."""

import numpy as np
import pytest
from scipy.stats import poisson

import optimodels
from benchmarks.combinations import COMBINATIONS, errors
from optimodels import InputError, Instance, evaluate
from tests.sourced_networks import random_instance
from tests.trees import frame

PLAN = "part,station,quantity A,DEPOT,1 A,HUB,1 B,FAR,2 X,DEPOT,1 Z,DEPOT,1"


@pytest.mark.parametrize("combination", [each for each in COMBINATIONS if "uncertain" not in each])
def test_the_formulas_agree_with_simulation(combination):
    found = errors(1, combination, removals=2e5)
    assert abs(found["error"]) < 0.1
    assert abs(found.get("fees", 0)) < 0.1


def test_a_hub_is_a_stop_on_the_way_from_the_depot():
    tables = {
        "parts": frame("part,price,tat_days,annual_demand P,1,20,30"),
        "stock": frame("part,station,quantity P,HUB,2 P,A,1"),
    }
    settings = {"network.resupply": "nearest", "simulation.check": False}
    hubs = Instance.from_tables(
        settings, stations=frame("station,transit_days,parent HUB,3, A,1,HUB B,0.5,HUB"), **tables
    )
    flat = Instance.from_tables(
        settings,
        stations=frame("station,transit_days HUB,3 A,4 B,3.5"),
        transit=frame("origin,destination,hours HUB,A,24 HUB,B,12 A,B,36"),
        **tables,
    )
    assert evaluate(hubs).totals == pytest.approx(evaluate(flat).totals)


def test_with_no_shipping_time_a_family_s_backorders_are_those_of_one_site():
    instance = random_instance(4, "lateral parts", offers=False, quotes=False, most=None).with_tables(stock=frame(PLAN))
    instance = instance.with_tables(parts=instance.tables["parts"].assign(window_days=0))
    near = instance.with_tables(
        stations=instance.tables["stations"].assign(transit_days=0), transit=instance.tables["transit"].assign(hours=0)
    )
    pooled = near.with_settings({"network.resupply": "depot"})
    pooled = pooled.with_tables(stock=frame("part,station,quantity A,DEPOT,2 B,DEPOT,2 X,DEPOT,1 Z,DEPOT,1"))
    one, other = (evaluate(each).tables["parts"] for each in (near, pooled))
    assert one["backorders"].tolist() == pytest.approx(other["backorders"].tolist())
    assert one["next_unit_gain"].tolist() == pytest.approx(other["next_unit_gain"].tolist())


@pytest.mark.parametrize(
    ("tables", "named"),
    [
        ({"repairs": "part,station,local_repair_rate,local_repair_days B,HUB,0.5,2"}, "The repairs table"),
        ({"demand": "part,station,annual_demand A,HUB,3 B,HUB,3 X,FAR,1"}, "also removed from aircraft"),
    ],
)
def test_what_lateral_supply_cannot_take_is_refused_by_name(tables, named):
    instance = random_instance(0, "lateral parts").with_tables(**{name: frame(rows) for name, rows in tables.items()})
    with pytest.raises(InputError, match=f"{named} does not work with network.resupply"):
        optimodels.allocate(instance)


def test_a_served_station_is_served_alike_in_a_tree():
    tables = {
        "parts": frame("part,price,tat_days,annual_demand,window_days P,1,20,30,0.5"),
        "transit": frame("origin,destination,hours S,T,30"),
        "stock": frame("part,station,quantity P,DEPOT,1 P,S,2"),
    }
    stations = frame("station,transit_days,served_by,share S,2,,2 T,9,S,1 U,1,,0 V,1,,0")
    flat = evaluate(Instance.from_tables({}, stations=stations, **tables))
    tree = evaluate(Instance.from_tables({}, stations=stations.assign(parent=[None, "U", None, "U"]), **tables))
    assert (tree.totals["backorders"], tree.totals["fill_rate"]) == pytest.approx(
        (flat.totals["backorders"], flat.totals["fill_rate"])
    )


def test_the_protection_rule_covers_what_is_on_order_at_each_place():
    instance = Instance.from_tables(
        {"simulation.check": False},
        parts=frame("part,price,tat_days,annual_demand A,9,10,365 K,1,20,"),
        stations=frame("station,transit_days,parent,share HUB,4,,1 FAR,2,HUB,1"),
        structure=frame("assembly,part,share A,K,0.25"),
    )
    stock = (
        optimodels.baseline(instance, level="90%", gap=0.1).tables["stock"].set_index(["part", "station"])["quantity"]
    )
    on_order = {("A", "DEPOT"): 10, ("A", "HUB"): 4, ("A", "FAR"): 1, ("K", "DEPOT"): 5}
    assert stock.to_dict() == {cell: poisson.ppf(0.9, units) for cell, units in on_order.items()}


def test_a_site_under_a_hub_may_serve_others():
    instance = Instance.from_tables(
        {"target.backorders": 0.5},
        parts=frame("part,price,tat_days,annual_demand P,1,20,30"),
        stations=frame("station,transit_days,parent,forced HUB,2,,yes A,1,HUB,yes B,1,HUB,no"),
        transit=frame("origin,destination,hours HUB,A,24 HUB,B,24 A,B,3"),
    )
    report = optimodels.locate(instance, sites=2, investment=True, anywhere=True)
    stations = report.tables["stations"]
    assert (stations["transit_days"].tolist(), stations["parent"].isna().tolist()) == ([2, 3, 1], [True, True, False])
    again = optimodels.allocate(instance.with_tables(stations=stations))
    assert report.totals["investment"] == again.totals["investment"]
    assert np.isin(again.tables["stock"]["station"], ["DEPOT", "HUB", "A"]).all()

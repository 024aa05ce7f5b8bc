"""The network as data, and the evaluator as its resupply policy."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from optimodels import InputError, load
from optimodels.inventory.goal import best_service
from optimodels.inventory.held import held_stock
from optimodels.inventory.network import NO_PARENT
from optimodels.inventory.performance import Performance
from optimodels.policies.choosing import network_of
from optimodels.policies.depot.policy import DepotResupply
from optimodels.search.stock import side_stock

PUMP = pd.DataFrame({"part": ["PUMP"], "price": 1, "tat_days": 36.5, "annual_demand": 10})


@pytest.fixture(scope="module")
def network():
    return network_of(load("one-part"))


def test_stations_have_the_depot_as_their_parent(network):
    places = network.places
    assert places.names[places.depot] == "DEPOT"
    assert places.names[places.of_station].tolist() == ["HUB", "NEAR", "FAR"]
    assert (places.parent[places.of_station] == places.depot).all()


def test_a_lone_site_is_one_place():
    lone = network_of(load("one-part").with_tables(stations=None, demand=None, stock=None, parts=PUMP))
    assert (lone.places.names.tolist(), lone.places.parent.tolist(), lone.low.shape) == (["DEPOT"], [NO_PARENT], (1, 1))
    assert Performance.of(lone, np.array([[1]])).backorders == pytest.approx(np.exp(-1))


def test_a_network_that_the_evaluator_does_not_know_is_refused(network):
    with_a_hub = replace(network, places=replace(network.places, parent=np.array([NO_PARENT, 0, 1])))
    for other in (with_a_hub, replace(network, assemblies=np.array([[0, 0]]))):
        with pytest.raises(InputError, match="two echelons and no assemblies"):
            Performance.of(other, network.low)


def test_another_evaluator_gives_the_service_and_bars_the_searches_that_need_stations_apart(network):
    class Halved(DepotResupply):
        def separates(self, network):
            return False

        def service(self, network, plan, parts=None, extra_days=0.0):
            service = DepotResupply().service(network, plan, parts, extra_days)
            return service._replace(backorders=service.backorders / 2)

    other, stock = replace(network, evaluator=Halved()), held_stock(network).stock
    assert Performance.of(other, stock).backorders == Performance.of(network, stock).backorders / 2
    with pytest.raises(InputError, match="can be optimised only"):
        side_stock(other, best_service(other, 5000))


@pytest.mark.parametrize(
    ("stock", "moved"), [([2, 0, 1, 1], 0), ([0, 2, 1, 1], 2), ([0, 5, 1, 1], 2), ([0, 0, 0, 2], 1)]
)
def test_held_units_move_before_any_is_bought(network, stock, moved):
    assert held_stock(network).moved(np.array([0]), np.array([stock])).tolist() == [moved]

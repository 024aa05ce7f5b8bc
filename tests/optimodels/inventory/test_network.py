"""The network as data, and what is due in at its depot."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from optimodels import Instance, load
from optimodels.inventory.held import held_stock
from optimodels.inventory.network import NO_PARENT
from optimodels.inventory.performance import Performance
from optimodels.kernels.probability.due_in import DueIn
from optimodels.kernels.probability.routes import REPAIR
from optimodels.policies.choosing import network_of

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


@pytest.mark.parametrize("policy", [{}, {"network.resupply": "nearest"}, "hub"])
def test_every_policy_takes_another_distribution_of_what_is_due_in(policy):
    """With no time on the road and all stock at the depot, the backorders are those of its negative binomial."""
    stations = pd.DataFrame({"station": ["A", "B"], "transit_days": 0, "share": 1})
    stations["parent"] = [None, "A" if policy == "hub" else None]
    network = network_of(Instance.from_tables({} if policy == "hub" else policy, parts=PUMP, stations=stations))
    routes = np.zeros((1, 4, 3))
    routes[0, REPAIR] = 1, 73, 0
    other = network.with_due_in(DueIn.of(routes, np.array([[[1.0, 3.0]]]), np.zeros(1)))
    units = np.arange(400)
    expected = stats.nbinom.pmf(units, 2 / (3 - 1), 1 / 3) @ (units - 4).clip(0)
    assert Performance.of(other, np.array([[4, 0, 0]])).backorders == pytest.approx(expected, rel=1e-6)


@given(st.sampled_from([0, 3, 12, 40]), st.sampled_from([0, 6]), st.sampled_from([0, 0.3]), st.integers(0, 3))
def test_mean_days_are_used_only_where_the_routes_would_give_the_same(window, spread, local, units):
    routes = {"scrap_rate": 0.2, "rlt_days": 90, "local_repair_rate": local, "local_repair_days": 5}
    part = PUMP.assign(window_days=window, tat_sd_days=spread, **routes).drop(columns="annual_demand")
    network = network_of(
        load("one-part").with_tables(parts=part.assign(part=load("one-part").tables["parts"]["part"].iat[0]))
    )
    by_routes = replace(network, pipes=network.pipes._replace(due_in=network.due_in))
    assert (network.pipes.due_in is None) == (not window or (not spread and window < (5 if local else 36.5)))
    stock = np.full(network.low.shape, units)
    for quick, general in zip(network.service(stock)[:2], by_routes.service(stock)[:2], strict=True):
        assert quick == pytest.approx(general, rel=1e-9, abs=1e-15)


@pytest.mark.parametrize(
    ("stock", "moved"), [([2, 0, 1, 1], 0), ([0, 2, 1, 1], 2), ([0, 5, 1, 1], 2), ([0, 0, 0, 2], 1)]
)
def test_held_units_move_before_any_is_bought(network, stock, moved):
    assert held_stock(load("one-part"), network).moved(np.array([0]), np.array([stock])).tolist() == [moved]

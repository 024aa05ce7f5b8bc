"""Service at an uncertain rate, against the service at known rates integrated over the gamma."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from optimodels import Instance
from optimodels.kernels.probability.scenarios import each_scenario, scenarios_of
from optimodels.policies.choosing import network_of
from tests.networks import over_the_gamma

STATIONS = {"station": ["A", "B", "C"], "transit_days": [0, 1.5, 6], "share": [5, 3, 1]}
KINDS = {
    "plain": {},
    "a window": {"window_days": 3},
    "scrap": {"window_days": 3, "scrap_rate": 0.1, "rlt_days": 90},
    "local repair": {"local_repair_rate": 0.4, "local_repair_days": 8},
    "back within the window": {"window_days": 10, "nff_rate": 0.3, "nff_days": 2},
    "local repair within the window": {"window_days": 5, "local_repair_rate": 0.4, "local_repair_days": 2},
    "varying turnarounds": {"window_days": 4, "tat_sd_days": 12},
    "lumps": {"vmr": 3},
    "lumps and a window": {"vmr": 2, "window_days": 3},
}


def both_ways(stock, cv, annual, kind=None, stations=STATIONS, pipeline="exact", policy=None):
    """The backorders, misses and next unit's gain of one part, and the mean of those of its copies at known rates."""

    def service(cv, factor):
        parts = {"part": np.arange(len(factor)), "price": 1, "tat_days": 25, "annual_demand": annual * factor}
        tables = {"stations": pd.DataFrame(stations)} if stations else {}
        instance = Instance.from_tables(policy, parts=pd.DataFrame(parts | {"demand_cv": cv} | (kind or {})), **tables)
        return network_of(instance, pipeline).service(np.tile(stock, (len(factor), 1)), with_next_unit=True)

    factor, chance = over_the_gamma(cv)
    each = service(0, factor)
    integrated = chance @ each.backorders, (chance * factor) @ each.missed, chance @ each.next_unit
    return [figure[0] for figure in service(cv, np.ones(1))[:3]], integrated


def assert_agrees(figures, within, least):
    for found, expected in zip(*figures, strict=True):
        assert found == pytest.approx(expected, rel=within, abs=least)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=5)
@given(st.sampled_from([0.1, 0.3, 0.8]), st.sampled_from([4, 40]), st.lists(st.integers(0, 4), min_size=4, max_size=4))
def test_a_depot_and_its_stations(kind, cv, annual, stock):
    # The misses of some kinds are a slope, whose step depends on the rate.
    within, least = (5e-3, 1e-5) if "lumps" in kind else (1e-4, 1e-5) if "window" in kind else (1e-5, 1e-7)
    assert_agrees(both_ways(stock, cv, annual, KINDS[kind]), within, least)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("stock", [0, 3, 12])
def test_a_lone_site(kind, stock):
    assert_agrees(both_ways([stock], 0.5, 40, KINDS[kind], stations=None), 1e-4, 1e-7)


@pytest.mark.parametrize("pipeline", ["vari-metric", "metric"])
def test_the_published_approximations_are_averaged_too(pipeline):
    assert_agrees(both_ways([3, 1, 1, 0], 0.5, 40, pipeline=pipeline), 2e-3, 1e-6)


def test_a_served_station():
    stations = STATIONS | {"served_by": [None, None, "B"], "latitude": [50, 51, 52], "longitude": 0}
    assert_agrees(both_ways([2, 1, 2, 0], 0.5, 40, {"window_days": 2}, stations), 1e-8, 0)


@pytest.mark.parametrize(
    ("cv", "annual", "kind", "stock"),
    [
        (0.3, 10, {}, [12, 6, 6, 7]),  # backorders of 1e-11 and less
        (1.5, 30, {}, [40, 9, 9, 9]),
        (0.2, 3000, {}, [260, 5, 9, 14]),  # too deep for the masses to follow from each other
        (0.5, 400, {"local_repair_rate": 0.95, "local_repair_days": 40}, [1, 50, 30, 12]),  # G far outweighs X0
        (0.005, 40, {}, [3, 1, 1, 1]),
        (0.5, 365 / 5, {"window_days": 5}, [3, 0, 0, 0]),  # A's depot as a removal finds it has the mean of C's
    ],
)
def test_the_closed_form_keeps_its_digits(cv, annual, kind, stock):
    assert_agrees(both_ways(stock, cv, annual, kind), 1e-6, 1e-18)


@pytest.mark.parametrize("kind", ["plain", "a window", "back within the window", "lumps"])
def test_hubs(kind):
    stations = STATIONS | {"parent": [None, None, "B"]}
    assert_agrees(both_ways([3, 1, 1, 1], 0.5, 40, KINDS[kind], stations), 5e-3, 1e-6)


@pytest.mark.parametrize("kind", ["plain", "a window", "back within the window", "lumps"])
@pytest.mark.parametrize("stock", [[4, 0, 0, 0], [2, 1, 1, 1], [0, 3, 2, 1]])
def test_lateral_supply_needs_only_the_number_in_repair(kind, stock):
    stations = STATIONS | {"transit_days": [0, 1, 2], "latitude": [50, 51, 52], "longitude": 0}
    found, expected = both_ways(stock, 0.5, 40, KINDS[kind], stations, policy={"network.resupply": "nearest"})
    assert found[0].sum() == pytest.approx(expected[0].sum(), rel=0.02)
    assert found[1] == pytest.approx(expected[1], abs=0.02)


@pytest.mark.parametrize("cv", [0.03, 0.3, 1, 3])
@pytest.mark.parametrize("sharpness", [0.003, 0.014, 0.17, 0.43, 3, 30, 140])
@pytest.mark.parametrize(("is_fine", "within"), [(False, 1e-2), (True, 1e-6)])
def test_the_scenarios_give_a_negative_binomial_as_closely_as_they_claim(cv, sharpness, is_fine, within):
    mean = sharpness / cv**2
    _, factor, chance = each_scenario(scenarios_of(np.array([cv**2]), np.array([mean]), is_fine))
    law, as_found = (stats.nbinom(1 / cv**2 + more, 1 / (1 + sharpness)) for more in (0, 1))
    stock = np.unique(np.linspace(0, law.isf(1e-6), 40).astype(int))
    exact = mean * as_found.sf(stock - 1) - stock * law.sf(stock)
    means = mean * factor[:, None]
    mixed = chance @ (means * stats.poisson.sf(stock - 1, means) - stock * stats.poisson.sf(stock, means))
    matters = exact > 1e-3 * mean
    assert mixed[matters] == pytest.approx(exact[matters], rel=within)

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from optimodels import Instance
from optimodels.kernels.depot.frontiers import frontiers, split
from optimodels.kernels.depot.levels import LevelLimits
from optimodels.kernels.depot.service import service_of
from optimodels.kernels.probability.availability import Redundancy, unavailability
from optimodels.kernels.probability.distributions import METHODS, UNLIMITED, poisson_quantiles, reach_of, tabulated
from optimodels.policies.choosing import network_of
from solvers.runtime.deadline import silent_alarm
from tests.networks import direct_station


def one_part(rates, transit, turnaround, window=0.0, local=0.0, local_days=0.0, vmr=1.0, method="exact"):
    """With no transit, at one site."""
    part = {"part": "P", "price": 1, "tat_days": turnaround, "window_days": window, "vmr": vmr}
    part |= {"annual_demand": 365 * sum(rates), "local_repair_rate": local, "local_repair_days": local_days}
    tables = {"parts": pd.DataFrame([part])}
    if transit:
        tables["stations"] = pd.DataFrame(
            {"station": list("ABC"[: len(rates)]), "transit_days": transit, "share": rates}
        )
    return network_of(Instance.from_tables(**tables), method).pipes


@pytest.mark.parametrize(
    ("mean", "vmr"), [(0.003, 1), (2, 1), (800, 1), (5000, 1), (0.5, 3), (40, 1750), (5000, 2), (0.001, 60), (9, 1.2)]
)
@pytest.mark.parametrize("spread", [-1, 0, 2, 7])
def test_tables_agree_with_scipy_wherever_they_are_cut(mean, vmr, spread):
    top = max(int(mean + spread * np.sqrt(mean * vmr)), 0) + 2
    _, tail, excess = tabulated(float(mean), float(vmr), top)
    known = stats.poisson(mean) if vmr == 1 else stats.nbinom(mean / (vmr - 1), 1 / vmr)
    tails = known.sf(np.arange(top + 60 * vmr + 1500))
    assert tail == pytest.approx(tails[: top + 1], rel=1e-8)
    assert excess == pytest.approx(np.cumsum(tails[::-1])[::-1][: top + 1], rel=1e-8)


@pytest.mark.parametrize("vmr", [1.001, 2, 10, 300, 1750])
def test_the_lumpy_fill_rate_agrees_with_summing_over_batches(vmr):
    sizes = np.arange(1, int(45 * vmr))
    batches = stats.logser.pmf(sizes, 1 - 1 / vmr)
    ahead = np.cumsum(batches[::-1])[::-1] / (batches @ sizes)
    for stock in (1, int(vmr) + 1, int(12 * vmr)):
        found = service_of(one_part([1.0], None, 30, vmr=vmr), np.array([[0, stock]])).missed[0, 0]
        short = stats.nbinom.sf(stock - sizes, 30 / (vmr - 1), 1 / vmr)
        assert found == pytest.approx(ahead @ short, rel=1e-8)


def test_an_empty_pipeline_has_no_backorders():
    assert tabulated(0.0, 1.0, 3)[2].tolist() == [0, 0, 0, 0]


@given(st.floats(1e-6, 3000), st.sampled_from([1.0, 1.5, 30.0]))
def test_the_excess_beyond_the_reach_is_negligible(mean, vmr):
    top = reach_of(mean, vmr, 1e-12)
    known = stats.poisson(mean) if vmr == 1 else stats.nbinom(mean / (vmr - 1), 1 / vmr)
    assert known.sf(np.arange(top, top + 3000)).sum() <= 1e-12


def test_quantiles_agree_with_scipy():
    means = np.array([0.01, 1.97, 30, 5000])
    assert poisson_quantiles(means, 0.95).tolist() == stats.poisson.ppf(0.95, means).tolist()


@settings(max_examples=150)
@given(
    rates=st.lists(st.floats(0.001, 0.1), min_size=1, max_size=3),
    turnaround=st.sampled_from([0, 2, 30]),
    window=st.sampled_from([0, 1, 3, 10, 120]),
    local=st.sampled_from([0, 0.3, 1]),
    vmr=st.sampled_from([1, 1, 2, 6]),
    method=st.sampled_from(METHODS),
    stock=st.lists(st.integers(0, 5), min_size=4, max_size=4),
)
def test_service_agrees_with_direct_convolution(rates, turnaround, window, local, vmr, method, stock):
    """Where no local repair ends early and lumps have a closed form. test_routes.py has the other cases."""
    window = min(window, 3) if local else window
    if vmr > 1:
        local = 0
        stock[0] *= method != "exact"
    transit = [0, 1, 4][: len(rates)]
    pipes = one_part(rates, transit, turnaround, window, local, 3, vmr, method)
    service = service_of(pipes, np.array([stock[: 1 + len(rates)]]))
    for j, rate in enumerate(rates):
        backorders, fill_rate = direct_station(
            rate, sum(rates), turnaround, transit[j], window, stock[0], stock[1 + j], local, 3, vmr, method
        )
        assert service.backorders[0, j] == pytest.approx(backorders, rel=1e-7, abs=1e-10)
        if vmr == 1 or window < transit[j]:
            assert 1 - service.missed[0, j] == pytest.approx(fill_rate, rel=1e-7, abs=1e-10)


@given(st.lists(st.integers(0, 4), min_size=3, max_size=3), st.integers(0, 2))
def test_the_next_unit_removes_the_backorders_that_it_promises(stock, place):
    pipes, stock = one_part([0.05, 0.02], [0, 2], 30, window=1), np.array([stock])
    now, then = service_of(pipes, stock), service_of(pipes, stock + (np.arange(3) == place))
    assert now.next_unit[0, place] == pytest.approx(now.backorders.sum() - then.backorders.sum(), abs=1e-12)


@pytest.mark.parametrize(("vmr", "method"), [(1, "exact"), (1, "metric"), (1, "vari-metric"), (4, "exact")])
def test_the_frontier_is_the_best_of_every_split(vmr, method):
    pipes = one_part([0.09, 0.02], [1, 6], 25, window=2, vmr=vmr, method=method)
    low = np.zeros((1, 3), np.int64)
    limits = LevelLimits(low, low + UNLIMITED, low.copy(), 1e-12, silent_alarm())
    points, _ = frontiers(pipes, limits, np.array([0]), np.array([1e-4]))
    assert points.backorders[-1] <= 1e-4 < points.backorders[-2]
    for total, depot, backorders in zip(*points[1:], strict=True):
        splits = [(d, a, total - d - a) for d in range(total + 1) for a in range(total + 1 - d)]
        many = pipes.of_parts(np.zeros(len(splits), np.int64))
        assert backorders == pytest.approx(service_of(many, np.array(splits)).backorders.sum(axis=1).min(), rel=1e-7)
        stock = split(pipes, limits, np.array([0]), np.array([total]), np.array([depot]))
        assert (stock.sum(), service_of(pipes, stock).backorders.sum()) == pytest.approx((total, backorders), rel=1e-7)


def test_a_part_with_every_position_empty_grounds_the_fleet():
    assert unavailability([0.0, 5.0, 20.0, 25.0], 10, 2) == pytest.approx([0, -2 * np.log(0.75), np.inf, np.inf])


@pytest.mark.parametrize("cold", [False, True])
def test_a_fleet_target_becomes_the_floor_that_just_meets_it(cold):
    fleet = Redundancy(96, 94, cold, 0.95)
    floor = fleet.aircraft_floor(0.99)
    failures = -94 * np.log(floor)
    by_hand = np.exp(-failures) * (1 + 0.95 * (failures + failures**2 / 2)) if cold else stats.binom.sf(93, 96, floor)
    assert by_hand == pytest.approx(0.99, abs=1e-11)

"""A lone site without tables, against the same site with them, and against SciPy."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import optimodels
from optimodels.kernels.depot import one_site, service
from optimodels.policies.choosing import network_of
from optimodels.policies.frontiers import frontiers, level_limits


def site(**columns):
    part = {"part": "P", "price": 1, "tat_days": 30} | columns
    return optimodels.Instance.from_tables(parts=pd.DataFrame([part]))


def with_tables(pipes, stock, extra_window=0.0):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(service, "needs_no_table", lambda *_: np.zeros(len(stock), bool))
        return service.service_of(pipes, stock, extra_window, False)


SITES = st.builds(
    site,
    annual_demand=st.sampled_from([0, 0.01, 5, 400, 20_000]),
    vmr=st.sampled_from([1, 1.01, 3, 150]),
    window_days=st.sampled_from([0, 4, 100]),
    scrap_rate=st.just(0.2),
    rlt_days=st.sampled_from([9, 90]),
)


@given(SITES, st.sampled_from([0, 1, 7, 300, 2500, 10**6]), st.sampled_from([0.0, 2.0]))
def test_the_service_is_that_of_the_tables(instance, units, extra_window):
    network = network_of(instance)
    pipes = network.pipes._replace(due_in=network.due_in)
    assert one_site.needs_no_table(pipes, extra_window).all()
    stock = np.array([[0, units]])
    found = service.service_of(pipes, stock, extra_window, False)
    for direct, tabulated in zip(found[:3], with_tables(pipes, stock, extra_window)[:3], strict=True):
        assert direct == pytest.approx(tabulated, rel=1e-6, abs=1e-25)


@given(SITES, st.sampled_from([(np.inf, -np.inf), (200.5, 260)]))
def test_a_frontier_has_true_points_and_none_lies_below_a_gaps_line(instance, whole):
    network = network_of(instance)
    network = replace(network, pipes=network.pipes._replace(due_in=network.due_in))
    limits = level_limits(network, 1e-12)
    points, gaps = frontiers(network.pipes, limits, np.array([0]), np.array([1e-3]), np.array([whole], float))
    totals = np.unique(np.append(points.total, np.linspace(0, points.total[-1], 200).astype(int)))
    stock = np.column_stack([0 * totals, totals])
    true = with_tables(network.pipes.of_parts(0 * totals), stock).backorders[:, 0]
    listed = np.isin(totals, points.total)
    assert points.backorders == pytest.approx(true[listed], rel=1e-6)
    assert points.backorders[-1] <= 1e-3
    assert listed[(totals >= whole[0]) & (totals <= whole[1])].all()
    for total, backorders in zip(totals[~listed], true[~listed], strict=True):
        (gap,) = np.flatnonzero((gaps.totals[:, 0] < total) & (total < gaps.totals[:, 1]))
        assert backorders >= np.interp(total, gaps.totals[gap], gaps.line[gap]) * (1 - 1e-9)


def test_the_optimum_for_a_huge_batch_is_scipys():
    mean, vmr = 60_000 * 30 / 365, 40_000
    tails = stats.nbinom.sf(np.arange(40 * vmr), mean / (vmr - 1), 1 / vmr)
    backorders = np.cumsum(tails[::-1])[::-1]
    plan = optimodels.allocate(site(annual_demand=60_000, vmr=vmr), backorders=2, gap=0)
    assert (plan.status, plan.objective) == ("optimal", np.argmax(backorders <= 2))

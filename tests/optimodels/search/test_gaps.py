"""Frontiers that are listed in steps."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimodels import Instance, allocate, formulate
from optimodels.kernels.depot.gaps import thinned
from solvers import solve


@given(st.integers(0, 1000))
def test_no_point_that_is_left_out_lies_below_its_gaps_line(seed):
    random = np.random.default_rng(seed)
    total = random.integers(1, 3, 500).cumsum().astype(float)
    backorders = random.exponential(1, 500).cumsum()[::-1]
    kept, gaps = thinned(0, np.column_stack([total, total, backorders]), np.array([300, 340]))
    assert set(total[(total >= 300) & (total <= 340)]) <= set(kept[:, 0])
    hidden = ~np.isin(total, kept[:, 0])
    gap = np.searchsorted(gaps.totals[:, 1], total[hidden])
    assert (gaps.totals[gap, 0] < total[hidden]).all()
    lines = [np.interp(at, gaps.totals[each], gaps.line[each]) for at, each in zip(total[hidden], gap, strict=True)]
    assert (backorders[hidden] >= np.maximum(lines, gaps.least[gap]) - 1e-9).all()


@settings(max_examples=12)
@given(st.integers(0, 1000), st.sampled_from([{"backorders": 2.0}, {"availability": 0.9}, {"budget": 20_000}]))
def test_the_optimum_is_that_of_the_whole_frontiers(seed, target):
    random = np.random.default_rng(seed)
    parts = {"part": list("ABCD"), "price": random.integers(1, 30, 4), "annual_demand": random.uniform(50, 4000, 4)}
    parts = pd.DataFrame(
        parts | {"vmr": random.choice([1, 20, 90], 4), "tat_days": 30, "qpa": random.integers(1, 9, 4)}
    )
    instance = Instance.from_tables({"aircraft": 30, "simulation.check": False}, parts=parts)
    whole = solve(formulate(instance, **target).problem, gap=0)
    report = allocate(instance, gap=0, **target)
    assert (report.status, report.objective) == ("optimal", pytest.approx(whole.objective, rel=1e-9))

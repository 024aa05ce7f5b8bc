"""Frontiers of which only a stretch is traced."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimodels
from optimodels.kernels.depot.frontiers import STRETCH
from optimodels.policies import frontiers, stretches
from optimodels.policies.choosing import network_of
from solvers import solve


def varied(seed, parts):
    """With windows, several routes, limits and a free part."""
    random = np.random.default_rng(seed)
    instance = optimodels.generate(parts=parts, stations=int(random.integers(1, 6)), seed=seed)
    rows = instance.tables["parts"].assign(annual_demand=random.lognormal(2, 1.5, parts))
    rows.loc[rows.index[0], "price"] = 0
    if seed % 2:
        rows = rows.assign(nff_rate=0.3, nff_days=2, local_repair_rate=random.choice([0, 0.4], parts))
        rows = rows.assign(local_repair_days=random.choice([1, 12], parts))
    limits = pd.DataFrame({"part": rows["part"][1:4], "station": ["DEPOT", "DEPOT", "S1"], "min": [9, 0, 2]})
    return instance.with_tables(parts=rows, limits=limits.assign(max=[30, 1, 3]))


@settings(max_examples=20)
@given(st.integers(0, 1000), st.floats(-7, 0))
def test_a_stretch_has_just_the_points_of_the_frontier_that_are_near_its_best(seed, exponent):
    network = network_of(varied(seed, 12))
    limits = frontiers.level_limits(network, 1e-12)
    parts = np.arange(12)
    worth = 10**exponent
    whole = frontiers.frontiers(network.pipes, limits, parts, np.zeros(12))[0]
    stretch = frontiers.frontiers(network.pipes, limits, parts, np.zeros(12), worth=np.full(12, worth))[0]
    value = whole.backorders + worth * whole.total
    near = value <= pd.Series(value).groupby(whole.part).transform("min").to_numpy() + STRETCH * worth
    near &= whole.backorders > 1e-10
    matters = stretch.backorders > 1e-10
    assert stretch.total[matters].tolist() == whole.total[near].tolist()
    assert stretch.backorders[matters] == pytest.approx(whole.backorders[near], rel=1e-9)


@pytest.mark.parametrize("caution", [0.02, 0.7, 1, 1.5, 50])
@pytest.mark.parametrize("target", [{"availability": 0.9}, {"backorders": 25}, {"budget": 900_000}])
def test_however_poor_the_guess_the_optimum_is_that_of_the_whole_frontiers(caution, target, monkeypatch):
    instance = varied(int(10 * caution), 40).with_settings({"aircraft": 200})
    whole = solve(optimodels.formulate(instance, **target).problem, gap=0)
    monkeypatch.setattr(stretches, "MANY_PARTS", 1)
    monkeypatch.setattr(stretches, "_CAUTION", caution)
    report = optimodels.allocate(instance, gap=0, **target)
    assert (report.status, report.objective) == ("optimal", pytest.approx(whole.objective, rel=1e-9))


def test_the_curve_and_the_exported_problem_have_whole_frontiers(monkeypatch, tmp_path):
    monkeypatch.setattr(optimodels.search.driver, "_MOST_VARIABLES", 0)
    instance = optimodels.generate(parts=60, stations=4)
    plain = optimodels.allocate(instance, export=tmp_path / "plain.lp")
    monkeypatch.setattr(stretches, "MANY_PARTS", 1)
    optimodels.allocate(instance, export=tmp_path / "stretches.lp")
    assert (tmp_path / "stretches.lp").stat().st_size > 0.9 * (tmp_path / "plain.lp").stat().st_size
    curves = [report.view.charts[0].series[0] for report in (plain, optimodels.allocate(instance))]
    assert curves[1].x[:5] == pytest.approx(curves[0].x[:5])

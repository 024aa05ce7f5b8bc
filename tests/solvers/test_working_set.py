import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from optimodels import allocate, generate
from solvers import Choice, Options
from solvers.columns import choosing as search
from solvers.exact import working_set
from solvers.knapsacks.knapsack import Knapsack

GROUPS, OPTIONS, ROWS = 30, 6, 5


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_the_relaxation_is_that_of_all_options_as_groups_are_fixed(seed):
    random = np.random.default_rng(seed)
    group = np.repeat(np.arange(GROUPS), OPTIONS)
    usage = random.random((ROWS, len(group)))
    cost = 100 * (ROWS - usage.sum(axis=0)) + 60 * random.random(len(group))
    limit = np.full(ROWS, 0.47 * GROUPS)
    knapsack = Knapsack.of(Choice(group, cost, usage, limit), eased=False)
    least = np.zeros(len(group))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(working_set, "_MOST_ADDED", 2)
        patch.setattr(working_set, "_LOOSE", 0.0)
        working = working_set.WorkingSet(knapsack, np.full(ROWS, 100.0), gap=0.01)
        for _ in range(4):
            one_each = {"A_eq": group == np.arange(GROUPS)[:, None], "b_eq": np.ones(GROUPS)}
            expected = linprog(cost, usage, limit, **one_each, bounds=[(each, 1) for each in least])
            relaxed = working.solve(Options())
            assert (relaxed.objective, cost @ relaxed.shares) == pytest.approx((expected.fun, expected.fun))
            option = np.where(relaxed.shares < 0.999, relaxed.shares, 0).argmax()
            working.fix(option)
            least[option] = 1


def test_a_thinned_list_proves_nothing_that_is_untrue(monkeypatch):
    instance = generate(parts=8, stations=3)
    targets = {"availability": 0.95, "station_fill_rate": 0.9}
    best = allocate(instance, **targets)
    for name, value in {"FEW_ROWS": 1, "MANY_GROUPS": 1, "_PROMISING": 2}.items():
        monkeypatch.setattr(search, name, value)
    thinned = allocate(instance, **targets, time_limit=2)
    assert best.status == "optimal"
    assert thinned.bound <= best.objective <= thinned.objective * (1 + 1e-6) <= 1.05 * best.objective

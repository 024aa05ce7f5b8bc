"""The intervals, ranks and paired tests, on made-up runs whose figures can be worked out by hand."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from optimodels.studies.compare import differences, scoring, showing

GAP, LIMIT = 1e-6, 10.0


def runs_of(seeds=1, **solvers):
    """Each solver's excess and seconds on each instance. An excess of None is a crash."""
    rows = [
        (f"i{at}", name, seed, "crashed" if excess is None else "feasible", excess, seconds, 0.0, False)
        for name, figures in solvers.items()
        for (at, (excess, seconds)), seed in product(enumerate(figures), range(seeds))
    ]
    columns = ["instance", "solver", "seed", "status", "excess", "seconds", "gap", "won"]
    return pd.DataFrame(rows, columns=columns).astype({"excess": float})


def summary_of(runs):
    summary = scoring.summary(runs, ["solver"], GAP, LIMIT)
    return differences.with_intervals(summary, runs, GAP, LIMIT).set_index("solver")


def test_the_chance_is_that_of_every_flip_of_the_signs():
    gains = np.array([0.5, -0.2, 0.9, 1.3, 0.7, -0.1, 1.1, 0.3])
    runs = runs_of(slow=[(0, np.exp(each)) for each in gains], quick=[(0, 1.0)] * 8)
    same, timed = differences.pairs(runs, GAP, LIMIT).to_dict("records")
    ranks = np.abs(gains).argsort().argsort() + 1
    as_far = [abs(ranks @ signs) >= abs(ranks @ np.sign(gains)) for signs in product((-1, 1), repeat=8)]
    assert (timed["solver"], timed["better"], timed["worse"]) == ("quick", 6, 2)
    assert (timed["p_value"], same["p_value"]) == (pytest.approx(np.mean(as_far)), 1)


def test_more_seeds_do_not_make_a_difference_between_three_instances_real():
    runs = runs_of(20, good=[(0, 1)] * 3, poor=[(0.1, 2), (0.2, 3), (0.3, 4)])
    assert differences.pairs(runs, GAP, LIMIT)[["samples", "p_value"]].to_numpy().tolist() == [[3, 0.25]] * 2


def test_holms_correction_counts_the_pairs_and_a_crash_is_worst():
    poor = [(0.01 * at, 1) for at in range(1, 9)]
    runs = runs_of(broken=[(None, None)] * 8, poor=poor, good=[(0, 1)] * 8)
    pairs = differences.pairs(runs, GAP, LIMIT).query("measure == 'excess'")
    assert pairs["solver"].tolist() == ["poor", "good", "good"]
    assert pairs["p_value"].tolist() == pytest.approx([3 * 2 / 2**8] * 3)
    assert summary_of(runs)["mean_rank"].to_dict() == {"broken": 3, "poor": 2, "good": 1}
    tables = {"summary": summary_of(runs).reset_index(), "instances": poor, "pairs": pairs}
    assert "better plans: poor against broken, good against broken" in showing.sentence(tables, LIMIT)


def test_the_intervals_are_students():
    row = summary_of(runs_of(only=[(0.10, 1), (0.12, np.e), (0.14, np.e**2)])).loc["only"]
    half = 4.3027 / np.sqrt(3)  # t for 2 degrees of freedom, from a table
    assert (row["excess_low"], row["excess_high"]) == pytest.approx((0.12 - 0.02 * half, 0.12 + 0.02 * half), rel=1e-4)
    assert (row["seconds_low"], row["seconds_high"]) == pytest.approx((np.exp(1 - half), np.exp(1 + half)), rel=1e-4)
    assert np.isnan(summary_of(runs_of(only=[(0.1, 1)])).at["only", "seconds_low"])

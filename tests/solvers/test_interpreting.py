"""Kernels that run as plain Python until compiling pays."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimodels
from solvers.runtime import compiled
from solvers.runtime.interpreting import NeedsCompiling, interpreted
from solvers.runtime.run import Run


@compiled.kernel
def logarithm(x):
    return math.log(x)


def with_turns(turns, work):
    with pytest.MonkeyPatch.context() as patch, Run() as run:
        patch.setattr(compiled, "_has_machine_code", lambda _: False)
        run.loop_turns = turns
        return work(), turns - run.loop_turns


@settings(max_examples=15)
@given(
    seed=st.integers(0, 1000),
    stations=st.integers(1, 3),
    pipeline=st.sampled_from(["exact", "exact", "vari-metric"]),
    columns=st.sampled_from(
        [
            {},
            {"tat_days": 0},
            {"window_days": 200},
            {"vmr": 2.5},
            {"local_repair_rate": 0.4, "local_repair_days": 2},
            {"scrap_rate": 0.2, "rlt_days": 1, "tat_sd_days": 3},
        ]
    ),
    turns=st.sampled_from([50, 5000, 10**6]),
)
def test_the_answer_is_the_same_however_much_is_interpreted(seed, stations, pipeline, columns, turns):
    instance = optimodels.generate(parts=3, stations=stations, seed=seed)
    instance = instance.with_tables(parts=instance.tables["parts"].assign(**columns))
    expected = optimodels.allocate(instance, backorders=0.05, pipeline=pipeline)
    found, spent = with_turns(turns, lambda: optimodels.allocate(instance, backorders=0.05, pipeline=pipeline))
    assert spent > 0
    assert found.tables["stock"].equals(expected.tables["stock"])
    assert found.totals == pytest.approx(expected.totals, rel=1e-9)
    assert found.tables["parts"]["next_unit_gain"].tolist() == pytest.approx(expected.tables["parts"]["next_unit_gain"])


def test_what_python_cannot_work_out_is_left_to_compiled_code():
    assert interpreted(logarithm, 1.0) == 0
    with pytest.raises(NeedsCompiling):
        interpreted(logarithm, 0.0)

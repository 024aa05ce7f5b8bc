"""Input beyond a limit is refused before it is worked on, whichever way it comes in."""

import json

import numpy as np
import pandas as pd
import pytest

from optimodels import Instance, evaluate, generate, load, sizes
from tests.inputs import errors_of, refusal, write

WIDE = "part,quantity," + ",".join(f"H{number}" for number in range(8998)) + "\n" + "P1,1\n" * 100_000


@pytest.fixture
def no_parsing(monkeypatch):
    monkeypatch.setattr(pd, "read_csv", lambda *arguments, **options: pytest.fail("The rows were parsed."))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_short_rows_under_a_wide_header_are_refused_unparsed(tmp_path, no_parsing, line_end):
    write(tmp_path, parts=WIDE.replace("\n", line_end))
    assert "900,009,000 cells are more than the limit of 50,000,000" in refusal(tmp_path)


def test_one_very_long_row_far_down_is_refused(tmp_path):
    write(tmp_path, parts="part,price\n" + "P,1\n" * 100 + "Q" + ",1" * 20_000)
    assert "20,001 columns are more than the limit of 10,001" in refusal(tmp_path)


def test_a_dataframe_has_the_same_limits():
    frame = pd.DataFrame(np.broadcast_to(0.0, (100_000, 9000)), copy=False)
    assert "cells are more than the limit" in errors_of(Instance.from_tables, parts=frame)[0].message


def test_a_plan_has_the_same_limits(tmp_path, instances, monkeypatch):
    instance = load(instances / "small-fleet")
    monkeypatch.setitem(sizes.MOST, "cells", 5000)
    rows = [{f"key {number}": 1} for number in range(100)]
    (tmp_path / "plan.json").write_text(json.dumps({"tables": {"stock": rows}}))
    (tmp_path / "plan.csv").write_text(WIDE)
    for plan in (tmp_path / "plan.json", tmp_path / "plan.csv", pd.DataFrame(rows)):
        assert "cells are more than the limit" in errors_of(evaluate, instance, plan=plan)[0].message


@pytest.mark.parametrize(
    ("size", "words"),
    [
        ({"parts": 100_000_000}, "100,000,000 parts"),
        ({"parts": 100_000_000, "kind": "contract"}, "100,000,000 parts"),
        ({"stations": 10**12, "kind": "location"}, "stations are more"),
        ({"parts": 2_000_000, "stations": 100, "kind": "sourcing"}, "parts × stations"),
    ],
)
def test_a_made_up_instance_has_the_same_limits(monkeypatch, size, words):
    monkeypatch.setattr(np.random, "default_rng", None)
    assert words in errors_of(generate, **size)[0].message

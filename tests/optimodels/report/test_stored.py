import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optimodels
from optimodels import InputError, Report
from optimodels.report import page, stored, terminal
from optimodels.report.view import Explanations, Headline
from tests.reports import AWKWARD_NAMES, made_up_report

FORMAT_1 = Path(__file__).with_name("format-1.json")


def as_json(report):
    return json.loads("".join(stored.pieces(report)), parse_constant=pytest.fail)


def test_the_object_has_the_promised_keys():
    assert " ".join(as_json(made_up_report())) == (
        "format command status solver objective bound gap seconds summary totals tables warnings assumptions view"
    )


def test_what_does_not_apply_is_null():
    result = as_json(Report(command="evaluate", summary=""))
    assert [result[key] for key in ("status", "solver", "objective", "bound", "gap")] == [None] * 5


def test_whatever_is_missing_or_infinite_is_null():
    table = pd.DataFrame(
        {
            "float": [1.5, np.nan, -np.inf],
            "whole": pd.array([1, None, 3], "Int64"),
            "text": ["a", None, "NaN"],
            "mixed": [[np.nan], pd.NA, np.float32("inf")],
            "flag": [True, False, True],
            "day": pd.to_datetime(["2024-05-01", None, "2024-05-02"]),
            "100%": pd.Categorical(["x", "x", None]),
        }
    )
    totals = {"nan": np.nan, "list": np.array([1, np.inf]), "count": np.int64(3), "flag": np.True_}
    result = as_json(made_up_report(tables={"t": table}, totals=totals, bound=-np.inf))
    assert (result["bound"], result["gap"]) == (None, None)
    assert result["totals"] == {"nan": None, "list": [1, None], "count": 3, "flag": True}
    assert [list(row.values()) for row in result["tables"]["t"]] == [
        [1.5, 1, "a", [None], True, "2024-05-01", "x"],
        [None, None, None, None, False, None, "x"],
        [None, 3, "NaN", None, True, "2024-05-02", None],
    ]


@given(st.lists(st.tuples(st.text(), st.floats(allow_nan=False, allow_infinity=False), st.integers(-(2**62), 2**62))))
def test_every_text_and_every_digit_survives(rows):
    table = pd.DataFrame(rows, columns=["text", "float", "whole"])
    assert [tuple(row.values()) for row in as_json(made_up_report(tables={"t": table}))["tables"]["t"]] == rows


def test_a_long_table_keeps_every_row_in_order():
    rows = as_json(made_up_report(tables={"t": pd.DataFrame({"n": range(45_001)})}))["tables"]["t"]
    assert [row["n"] for row in rows] == list(range(45_001))


def test_a_stored_result_reads_back_whole(tmp_path):
    report = made_up_report(AWKWARD_NAMES)
    report.write(tmp_path / "plan.json")
    again = Report.read(tmp_path / "plan.json")
    assert as_json(again) == as_json(report)
    pd.testing.assert_frame_equal(again.tables["parts"], report.tables["parts"])


def test_format_1_stays_readable():
    report = Report.read(FORMAT_1)
    assert (report.command, report.status, report.solver, report.gap) == ("allocate", "optimal", "exact", 0)
    assert report.totals["investment"] == 3500
    assert report.tables["stock"].to_numpy().tolist() == [["00123", "DEPOT", 2], ["=cmd()", "ATL", 1]]
    assert as_json(report).items() > json.loads(FORMAT_1.read_text()).items()


def read_back(report, folder):
    report.write(folder / "plan.json")
    return Report.read(folder / "plan.json")


@pytest.mark.parametrize(
    ("command", "name"), [("replan", "summer-schedule"), ("pbc", "a320-hydraulics"), ("check", "small-fleet")]
)
def test_a_result_that_is_read_back_gives_the_same_page_and_screen(tmp_path, command, name):
    report = getattr(optimodels, command)(optimodels.load(name))
    again = read_back(report, tmp_path)
    assert bool(again.view.charts) == bool(again.view.explanations) == (command != "check")
    assert page.render(again) == page.render(report)
    assert terminal.render(again) == terminal.render(report)


def test_columns_that_their_values_do_not_tell_are_shown_as_before(tmp_path):
    table = pd.DataFrame({"price": [np.nan] * 2, "code": pd.Series([1200, None], dtype=object), "flag": [True, None]})
    report = made_up_report(AWKWARD_NAMES, tables={"odd": table, "empty": table.iloc[:0]})
    again = read_back(report, tmp_path)
    assert list(again.tables["empty"]) == list(table)
    assert page.render(again) == page.render(report)


def places_in(value):
    """Each container within ``value``, with each of its keys."""
    for key in list(value) if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places_in(value[key])


@pytest.mark.parametrize("damage", ["gone", None, "</script><script>hacked()", -1e308, True, [], [[1]], {}])
def test_a_damaged_view_is_refused_or_shown_as_text(tmp_path, monkeypatch, damage):
    monkeypatch.setattr("optimodels.report.charts.shores", lambda *corners: [])  # which takes most of the time
    report = made_up_report(["PUMP"], tables={})
    facts = pd.DataFrame({"part": ["PUMP"], "reason": ["Cheap."], "price": [5.0]})
    more = {"headlines": [Headline("Cost", 5, before=6)], "explanations": Explanations(facts, {"More": facts})}
    result = as_json(replace(report, view=replace(report.view, **more)))
    refusals = set()
    for holder, key in [(result, "view"), *places_in(result["view"])]:
        whole = holder.copy()
        holder[key] = damage
        if damage == "gone":
            del holder[key]
        (tmp_path / "plan.json").write_text(json.dumps(result))
        holder.clear()
        (holder.update if isinstance(holder, dict) else holder.extend)(whole)
        try:
            again = Report.read(tmp_path / "plan.json")
        except InputError as error:
            refusals.add(error.findings[0].message)
        else:
            assert "<script>hacked" not in page.render(again)
    assert ["view, with its units and charts, is damaged" in message for message in refusals] == [True]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format 2.*Upgrade"),
        ({"format": None}, "not a stored result"),
        ({"tables": {"stock": [1]}}, "no valid tables"),
        ({"status": "best", "totals": []}, "no valid status, totals"),
    ],
)
def test_a_file_that_is_no_result_of_this_format_is_refused(tmp_path, change, message):
    (tmp_path / "plan.json").write_text(json.dumps(json.loads(FORMAT_1.read_text()) | change))
    with pytest.raises(InputError, match=f"plan.json: .*{message}"):
        Report.read(tmp_path / "plan.json")


def test_a_missing_or_truncated_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        Report.read(tmp_path / "plan.json")
    (tmp_path / "plan.json").write_text(FORMAT_1.read_text()[:200])
    with pytest.raises(InputError, match="cut short"):
        Report.read(tmp_path / "plan.json")


def test_the_repr_is_one_line():
    assert repr(made_up_report()) == "<Report allocate, optimal, 'Hold PUMP and the rest.', tables: stock[3], parts[3]>"

"""The CSV folder and the workbook."""

import csv

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optimodels
from optimodels.data.plans import read_plan
from optimodels.report import workbook
from optimodels.schema import TABLES
from tests.reports import AWKWARD_NAMES, made_up_report


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(("out", "plan"), [("a", "a"), ("a", "a/stock.csv"), ("a.xlsx",) * 2, ("a.json",) * 2])
def test_a_result_reads_back_as_a_plan_with_its_names_unchanged(tmp_path, instances, out, plan):
    made_up_report(AWKWARD_NAMES).write(tmp_path / out)
    stock, _ = read_plan(tmp_path / plan, TABLES["stock"], optimodels.load(instances / "one-part"))
    assert list(stock["part"]) == AWKWARD_NAMES
    assert list(stock["quantity"]) == list(range(1, len(AWKWARD_NAMES) + 1))


@pytest.mark.parametrize("out", ["a", "a.xlsx", "a.json"])
def test_a_plan_with_no_stock_reads_back(tmp_path, instances, out):
    made_up_report(tables={"stock": made_up_report().tables["stock"].head(0)}).write(tmp_path / out)
    assert read_plan(tmp_path / out, TABLES["stock"], optimodels.load(instances / "one-part"))[0].empty


def test_a_folder_holds_the_tables_the_totals_and_the_summary(tmp_path):
    made_up_report().write(tmp_path)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["parts.csv", "stock.csv", "summary.txt", "totals.csv"]
    assert rows_of(tmp_path / "totals.csv")[:3] == [
        ["total", "value"],
        ["investment", "672990.0"],
        ["availability", "0.9503"],
    ]
    summary = (tmp_path / "summary.txt").read_text()
    assert all(words in summary for words in ("Hold PUMP", "672,990 USD", "no price", "Poisson", "Optimal"))


def test_csv_guards_text_that_a_spreadsheet_would_run_and_leaves_numbers(tmp_path):
    table = pd.DataFrame(
        {"=head": ["=cmd()", "'@x", "\rx", None], "cash": [-1.5] * 4, "mixed": [-1, "-1", ["=a"], None]}
    )
    made_up_report(tables={"t": table}, totals={"sites": ["=a", "b"]}).write(tmp_path)
    assert rows_of(tmp_path / "t.csv") == [
        ["'=head", "cash", "mixed"],
        ["'=cmd()", "-1.5", "-1"],
        ["''@x", "-1.5", "'-1"],
        ["'\rx", "-1.5", "'=a"],
        ["", "-1.5", ""],
    ]
    assert rows_of(tmp_path / "totals.csv")[1] == ["sites", "'=a, b"]


@pytest.mark.parametrize(("part", "start"), [("Kühler", b"\xef\xbb\xbfpart"), ("Cooler", b"part")])
def test_csv_is_marked_as_utf8_only_where_excel_needs_that(tmp_path, part, start):
    made_up_report([part]).write(tmp_path)
    assert (tmp_path / "stock.csv").read_bytes().startswith(start)


def test_the_workbook_is_ready_to_use(tmp_path):
    made_up_report().write(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Summary", "stock", "parts"]
    facts = {name.value: value for name, value in book["Summary"].iter_rows()}
    assert facts["Answer"].value == "Hold PUMP and the rest."
    assert (facts["Availability"].value, facts["Availability"].number_format) == (0.9503, "0.00%")
    parts = book["parts"]
    assert (parts.freeze_panes, parts.auto_filter.ref) == ("B2", "A1:D4")
    assert [cell.value for cell in parts[2]] == ["PUMP", 1250.5, 0.5, 1]
    assert [cell.number_format for cell in parts[2]] == ["@", "#,##0", "0.00%", "#,##0.000"]
    assert parts.column_dimensions["C"].width > len("fill_rate")


def test_no_text_in_the_workbook_is_a_formula_or_a_link(tmp_path):
    made_up_report(AWKWARD_NAMES, summary="=1+1").write(tmp_path / "plan.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx") for row in sheet for cell in row]
    assert {"=cmd()", "=1+1", "<r>x</r>"} <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


def test_tables_with_awkward_names_get_a_sheet_and_a_file_each(tmp_path):
    report = made_up_report(tables={name: pd.DataFrame({"n": [1]}) for name in ("summary", "../a", "A" * 40, "a" * 40)})
    report.write(tmp_path / "plan.xlsx")
    names = openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames
    assert names == ["Overview", "summary", "___a", "A" * 31, "a" * 27 + "_2"]
    report.write(tmp_path / "plan")
    assert len(list((tmp_path / "plan").iterdir())) == 6


@pytest.mark.parametrize("column", [range(workbook.MOST_ROWS), ["x" * 40_000]], ids=["rows", "text"])
def test_what_excel_cannot_hold_is_refused_and_not_cut(tmp_path, column):
    with pytest.raises(optimodels.InputError, match=r"plan\.xlsx: .*Excel can hold\. Write a folder"):
        made_up_report(tables={"stock": pd.DataFrame({"n": column})}).write(tmp_path / "plan.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("example", "made_by", "read_by", "options"),
    [
        ("hubs-and-parts", "allocate", "evaluate", {}),
        ("summer-schedule", "baseline", "evaluate", {}),
        ("a320-hydraulics", "pbc", "pbc", {}),
        ("seasons", "timeline", "outlook", {"days": 7}),
    ],
)
def test_a_workbook_in_words_is_the_same_plan_as_the_report(tmp_path, example, made_by, read_by, options):
    instance = optimodels.load(example)
    report = getattr(optimodels, made_by)(instance)
    report.write(tmp_path / "plan.xlsx")
    direct, read = (
        getattr(optimodels, read_by)(instance, plan=each, **options) for each in (report, tmp_path / "plan.xlsx")
    )
    assert (read.totals, read.warnings) == (direct.totals, direct.warnings)


def test_the_workbook_has_words_units_the_depot_and_targets_as_percentages(tmp_path):
    report = optimodels.allocate(optimodels.load("small-fleet"), availability=0.96, backorders=0.4)
    report.write(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    header, *rows = book["stations"].values
    assert header == ("Station", "Annual demand", "Stock", "Investment (USD)", "Backorders", "Fill rate")
    assert sum(row[3] for row in rows) == report.totals["investment"]
    required = {row[0].value: (row[1].value, row[1].number_format) for row in book["targets"].iter_rows(min_row=2)}
    assert required == {"Availability": (0.96, "0%"), "Backorders": (0.4, "#,##0.0")}


def test_a_plan_in_a_folder_takes_nothing_from_an_earlier_result_there(tmp_path):
    instance = optimodels.load("small-fleet")
    optimodels.baseline(instance).write(tmp_path)
    (later := optimodels.allocate(instance, availability=0.99)).write(tmp_path)
    assert optimodels.evaluate(instance, plan=tmp_path).totals["investment"] == later.totals["investment"]


@pytest.mark.parametrize("example", ["own-lease-or-share", "hubs-and-parts", "engine-shops"])
def test_the_workbook_of_a_check_reads_back_as_its_tables(tmp_path, example):
    instance = optimodels.load(example)
    report = optimodels.check(instance)
    report.write(tmp_path / "checked.xlsx")
    again = optimodels.load(tmp_path / "checked.xlsx")
    assert dict(again.settings) == dict(instance.settings)
    for name, rows in instance.tables.items():
        read, written = (each.tables[name][list(rows)].round(9).to_csv(index=False) for each in (again, report))
        assert read == written


@given(st.lists(st.text() | st.sampled_from(["_x0041_", " a ", "a\r\nb"]) | st.floats() | st.booleans(), min_size=1))
def test_rows_written_in_bulk_read_as_those_that_xlsxwriter_writes(tmp_path_factory, values):
    """The last row of a table is XlsxWriter's."""
    path = tmp_path_factory.mktemp("bulk") / "t.xlsx"
    made_up_report(tables={"t": pd.DataFrame([["first", *values], ["last", *values]], dtype=object)}).write(path)
    _, in_bulk, singly = openpyxl.load_workbook(path)["t"].values
    assert in_bulk[1:] == singly[1:]

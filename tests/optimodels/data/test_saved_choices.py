"""An instance.toml holds for the same workbook in a folder, and for next month's files. All data is made up."""

import pytest

from optimodels import load
from tests.inputs import refusal, remarks, workbook, write

PARTS = [["Part No", "Usage", "Price", "TAT"], ["A", 6, 500, 30]]
CSV = "part,price,tat_days,annual_demand\nA,500,30,6\n"


def stock(units):
    return [["P/N", "Qty"], ["A", units]]


def held(folder, chosen=None):
    return load(folder, chosen).tables["stock"]["quantity"].item()


@pytest.mark.parametrize("file", ["Spare parts", "Inventory", "Export"])
@pytest.mark.parametrize("named", ["Rotable list", "Rot*", "{}.xlsx", "{}.xlsx/Rotable list"])
def test_a_sheet_is_found_by_any_of_its_names_whatever_its_file_is_called(tmp_path, file, named):
    path = workbook(tmp_path / f"{file}.xlsx", Notes=[["Prices in USD"]], **{"Rotable list": PARTS})
    for instance in (path, tmp_path):
        assert list(load(instance, {"tables.parts": named.format(file)}).tables) == ["parts"]


def test_a_sheet_of_a_workbook_beside_the_parts_is_read_only_if_it_is_named(tmp_path):
    workbook(write(tmp_path, parts=CSV) / "Review.xlsx", stock=stock(3), Count=stock(4))
    assert list(load(tmp_path).tables) == ["parts"]
    assert (held(tmp_path, {"tables.stock": "stock"}), held(tmp_path, {"tables.stock": "Count"})) == (3, 4)


def test_sheets_of_one_name_are_told_apart(tmp_path):
    for file, rows in {"Rotables": PARTS, "North": stock(3), "South": stock(4)}.items():
        workbook(tmp_path / f"{file}.xlsx", Sheet1=rows, Notes=[["None"]])
    assert "North.xlsx/Sheet1 and South.xlsx/Sheet1 could each be" in refusal(tmp_path, {"tables.stock": "Sheet1"})
    assert held(tmp_path, {"tables.stock": "South.xlsx/Sheet1"}) == 4


def test_a_workbook_named_for_a_table_is_its_first_sheet_of_that_kind(tmp_path):
    ordered = [["P/N", "Qty", "Price"], ["A", 9, 500]]
    workbook(write(tmp_path, parts=CSV) / "stock.xlsx", Cover=[["Count"]], Held=stock(3), Ordered=ordered)
    assert held(tmp_path) == 3


def test_a_pattern_of_files_takes_only_the_main_sheet_of_each(tmp_path):
    for month in (5, 6):
        issues, receipts = ([["part", "date", "qty"], ["A", f"2024-0{month}-01", units]] for units in (1, 9))
        workbook(write(tmp_path, parts=CSV) / f"mb_{month}.xlsx", Issues=issues, Receipts=receipts)
    assert load(tmp_path, {"tables.history": "mb_*"}).tables["history"]["quantity"].tolist() == [1, 1]


def test_a_sheet_can_be_marked_as_unused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", parts=PARTS, Schedule=[["Task", "Due"], ["Review", "May"]])
    assert "origin is missing" in refusal(path)
    assert "Schedule" not in remarks(load(path, {"tables.ignore": "Schedule"}))


@pytest.mark.parametrize(("old", "new"), [("Count October", "Count November"), ("Count 2024-12", "Count 2025-01 (1)")])
def test_next_months_file_takes_the_place_of_last_months(tmp_path, old, new):
    write(tmp_path, parts=CSV, toml=f'tables.stock = "{old}.csv"', **{new: "part,qty\nA,3\n"})
    assert held(tmp_path) == 3
    assert f"since '{old}.csv' is not here" in remarks(load(tmp_path))
    assert "could each be the stock table" in refusal(write(tmp_path, **{"Count 2030": "part,qty\nA,4\n"}))


def test_one_file_of_a_history_does_not_stand_in_for_another(tmp_path):
    write(tmp_path, parts=CSV, **{"Issues 2023": "part,date\nA,2023-05-01\n"})
    assert "names no file" in refusal(tmp_path, {"tables.history": "Issues 2023.csv,Issues 2024.csv"})


def test_settings_beside_a_lone_file_are_not_ignored_in_silence(tmp_path):
    assert "instance.toml: Ignored" in remarks(load(write(tmp_path, parts=CSV, toml="aircraft = 3") / "parts.csv"))


def test_a_header_of_two_rows_keeps_both_whichever_is_named(tmp_path):
    rows = [["Critical items"], ["No.", "Ref.", "", "", "Held at", ""], ["", "", "Need", "Rate", "North", "South"]]
    path = workbook(tmp_path / "parts.xlsx", Sheet=[*rows, [1, 7001, 6, 500, 2, 1], [2, 7002, 12, 80, 0, 4]])
    for more in ({}, {"Need": "annual_demand", "Rate": "price"}):
        instance = load(path, {"columns": {"Ref.": "part", **more}})
        assert instance.tables["parts"]["part"].tolist() == ["7001", "7002"]
    assert instance.tables["parts"]["annual_demand"].sum() == 18

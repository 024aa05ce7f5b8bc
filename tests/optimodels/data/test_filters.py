"""The row filters [keep.TABLE] and [drop.TABLE]."""

import pandas as pd
import pytest

from optimodels import Instance, load
from optimodels.data.plans import read_plan
from optimodels.data.saving import save
from optimodels.schema import TABLES
from tests.inputs import refusal, remarks, workbook, write

PARTS = (
    "P/N,price,tat_days,annual_demand,Mat. Class,Plant\n"
    'A,1,9,1,Rotable,1000\nB,2,9,1,"Tool, special",1000\nC,3,9,1,ROTABLE,2000\nD,ask,9,1,,2000\n'
)


@pytest.mark.parametrize(
    ("chosen", "kept"),
    [
        ({"keep.parts.Mat. Class": "rotable"}, "AC"),
        ({"keep": {"parts": {"mat class": ["Rotable", "Tool, special"]}}}, "ABC"),
        ({"drop.parts.Mat. Class": '"Tool, special",'}, "AC"),
        ({"keep.parts.Plant": 1000, "drop.parts.P/N": "B"}, "A"),
        ({"drop.parts.part": "D"}, "ABC"),
        ({"keep.parts.price": [1, 3]}, "AC"),
    ],
)
def test_a_filter_works_on_any_column_before_its_cells_are_checked(tmp_path, chosen, kept):
    instance = load(write(tmp_path, parts=PARTS), chosen)
    assert "".join(instance.tables["parts"]["part"]) == kept
    assert "".join(load(save(instance, tmp_path / "saved")).tables["parts"]["part"]) == kept
    assert "".join(instance.with_tables(parts=instance.tables["parts"]).tables["parts"]["part"]) == kept


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"keep.parts.Plnt": "1000"}, "matches no column. Did you mean 'Plant'?"),
        (
            {"keep.parts.Plant": "3000"},
            "No row has '3000', which keep.parts.Plant names. The column has '1000' and '2000'",
        ),
        ({"drop.parts.Plant": "3000"}, "No row has '3000'"),
        ({"drop.parts.Plant": "1000,2000"}, "No row is left"),
        ({"keep.history.Plant": "1000"}, "has no history file or sheet"),
    ],
)
def test_a_filter_that_finds_nothing_is_an_error(tmp_path, chosen, message):
    assert message in refusal(write(tmp_path, parts=PARTS), chosen)


def test_an_empty_filter_means_an_empty_cell_unless_it_undoes_a_stored_one(tmp_path):
    write(tmp_path, parts="part,Bin\nA,R1\nB,\nC,R2\n")
    assert load(tmp_path, {"drop.parts.Bin": ""}).tables["parts"]["part"].tolist() == ["A", "C"]
    write(tmp_path, toml='drop.parts.Bin = "R1"')
    undone = load(tmp_path, {"drop.parts.Bin": ""})
    assert len(undone.tables["parts"]) == 3
    assert "switched off" in remarks(undone)


def test_a_stored_filter_may_have_nothing_to_drop(tmp_path):
    instance = load(write(tmp_path, parts="part,Owner\nA,Own\n", toml='drop.parts.Owner = ["Pool"]'))
    assert [found.severity for found in instance.findings if "No row has 'Pool'" in found.message] == ["note"]


def test_one_value_that_is_not_there_is_a_warning(tmp_path):
    assert "No row has '3000'" in remarks(load(write(tmp_path, parts=PARTS), {"keep.parts.Plant": "1000,3000"}))


def test_numbers_match_in_workbooks_and_dataframes(tmp_path):
    rows = [["part", "Plant"], ["A", 1000], ["B", 2000.0]]
    chosen = {"keep.parts.Plant": "2000"}
    from_frame = Instance.from_tables(chosen, parts=pd.DataFrame(rows[1:], columns=rows[0]))
    for instance in (load(workbook(tmp_path / "a.xlsx", parts=rows), chosen), from_frame):
        assert instance.tables["parts"]["part"].tolist() == ["B"]


def test_totals_are_found_before_the_rows_are_filtered(tmp_path):
    write(tmp_path, parts="part,Class,price\nA,x,1\nB,y,2\nC,x,4\n,,7\n")
    assert load(tmp_path, {"drop.parts.Class": "y"}).tables["parts"]["price"].tolist() == [1, 4]


def test_a_filter_need_match_in_only_one_file_of_a_history(tmp_path):
    header = "part,date,Tail\n"
    write(tmp_path, history_1=f"{header}A,2024-01-05,X\nA,2024-01-06,Y\n", history_2=f"{header}A,2024-02-05,X\n")
    assert len(load(tmp_path, {"drop.history.Tail": "Y"}).tables["history"]) == 2
    assert len(load(tmp_path, {"keep.history.Tail": "Y"}).tables["history"]) == 1
    assert "No row has 'Z'" in refusal(tmp_path, {"drop.history.Tail": "Z"})


def test_the_filter_on_stock_holds_for_a_plan_too(tmp_path):
    instance = load(write(tmp_path, parts="part,price,tat_days,annual_demand\nA,10,9,1\n"), {"keep.stock.Owner": "Us"})
    plan = pd.DataFrame({"part": ["A", "A"], "quantity": [2, 5], "Owner": ["Us", "Pool"]})
    assert read_plan(plan, TABLES["stock"], instance)[0]["quantity"].tolist() == [2]

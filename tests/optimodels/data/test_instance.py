import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optimodels
from optimodels import Instance, load, sizes
from optimodels.data.instance import table
from optimodels.data.plans import read_plan
from optimodels.data.saving import save
from optimodels.schema import SETTINGS, TABLES
from tests.inputs import errors_of, refusal, remarks, workbook, write

PARTS = "part,price,tat_days,annual_demand\nA,10,30,2\n007,20,30,1\n"
STATIONS = "station,transit_days\nHUB,0\nOUT,1\n"


def test_every_problem_is_reported_at_once_in_its_place(tmp_path):
    write(
        tmp_path,
        toml='aircarft = 3\n[target]\navailability = "100%"\n',
        parts="PN,price,tat_days\nA,-1,30\nA,2,\n,3,4\n",
        stations="station\nHUB\nDepot\n",
        demand="part,station,annual_demand\nA,HUP,1\nB,HUB,\n",
    )
    errors = errors_of(load, tmp_path)
    assert {(error.file, error.row, error.column, error.value) for error in errors} == {
        ("instance.toml", 1, None, None),
        ("instance.toml", 3, None, "100%"),
        ("parts.csv", 2, "price", "-1"),
        ("parts.csv", 3, "PN", "A"),
        ("parts.csv", 3, "tat_days", None),
        ("parts.csv", 4, "PN", None),
        ("stations.csv", 3, "station", "Depot"),
        ("demand.csv", 2, "station", "HUP"),
        ("demand.csv", 3, "part", "B"),
        ("demand.csv", 3, "annual_demand", None),
    }
    assert "Did you mean 'aircraft'?" in refusal(tmp_path)
    assert "Did you mean 'HUB'?" in refusal(tmp_path)


def test_a_flood_of_one_fault_hides_no_other():
    parts = pd.DataFrame({"part": range(5000), "price": -1, "qpa": [1] * 4999 + [0]})
    errors = errors_of(Instance.from_tables, parts=parts)
    assert "qpa" in [error.column for error in errors[:20]]
    assert "4,000 more rows have the same fault." in [error.message for error in errors]


def test_a_newer_format_is_the_only_complaint(tmp_path):
    (error,) = errors_of(load, write(tmp_path, parts=PARTS, toml="format = 2\nnew_idea = 1\n"))
    assert "Upgrade" in error.message


def test_settings_are_typed_from_text_and_override_the_stored_ones(tmp_path):
    given = {"aircraft": "12", "Target.Availability": "97.5 %", "target.budget": "1,500,000", "redundancy": "Cold"}
    settings = load(write(tmp_path, parts=PARTS, toml="aircraft = -1"), given).settings
    names = ("aircraft", "target.availability", "target.budget", "redundancy")
    assert [settings[name] for name in names] == [12, 0.975, 1.5e6, "cold"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"availability": 0.9}, "'target.availability'"),
        ({"target": {"availability": 1}}, "below 100%"),
        ({"target.budget": "nan"}, "no usable value"),
        ({"aircraft": 2.5}, "whole number"),
        ({"aircraft": True}, "must be a number"),
        ({"aircraft": [1, 2]}, "must be a number"),
        ({"columns.Preis": "prize"}, "Did you mean 'price'?"),
        ({"reading.encoding": "klingon"}, "not an encoding"),
    ],
)
def test_a_bad_setting_is_refused(settings, words):
    assert words in errors_of(Instance.from_tables, settings)[0].message


def test_names_match_in_any_case_but_not_without_their_zeros(tmp_path):
    write(tmp_path, parts=PARTS, stations=STATIONS, limits="part,station,min\na,depot,1\n")
    assert load(tmp_path).tables["limits"].to_numpy().tolist() == [["A", "DEPOT", 1]]
    assert "Did you mean '007'?" in refusal(write(tmp_path, limits="part,station,min\n7,HUB,1\n"))


def test_stock_at_a_closed_station_loads_with_a_warning(tmp_path):
    instance = load(write(tmp_path, parts=PARTS, stations=STATIONS, stock="part,station,quantity\nA,OLD,1\n"))
    assert "'OLD'" in remarks(instance)
    assert len(instance.tables["stock"]) == 1


def test_a_blank_station_in_stock_is_the_depot_only_at_one_site(tmp_path):
    write(tmp_path, parts=PARTS, stock="part,station,quantity\nA,,1\n")
    assert load(tmp_path).tables["stock"]["station"].tolist() == ["DEPOT"]
    assert "row 2, column station: The value is missing" in refusal(write(tmp_path, stations=STATIONS))


def test_an_instance_shares_nothing_with_the_frames_on_either_side():
    parts = pd.DataFrame({"price": [5.0]}, pd.Index([7], name="part"))
    instance = Instance.from_tables(parts=parts)
    parts.iloc[0, 0] = 6.0
    taken = instance.tables["parts"]
    taken.iloc[0, 1] = 7.0
    assert instance.tables["parts"].to_dict("list") == {"part": ["7"], "price": [5.0]}


def test_a_replaced_table_is_checked_against_the_others(instances):
    errors = errors_of(load(instances / "one-part").with_tables, stations=pd.DataFrame({"station": ["HUB", "NEAR"]}))
    assert [(error.file, error.value) for error in errors] == [("demand.csv", "FAR")]


def test_a_needed_column_that_is_missing_points_to_the_ignored_ones(tmp_path):
    instance = load(write(tmp_path, parts="part,Preis\nA,1\n"))
    assert "'Preis'" in errors_of(table, instance, "parts", "price")[0].message


def test_too_many_parts_are_refused(monkeypatch):
    monkeypatch.setitem(sizes.MOST, "parts", 2)
    assert "limit of 2" in errors_of(Instance.from_tables, parts=pd.DataFrame({"part": [1, 2, 3]}))[0].message


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
@pytest.mark.parametrize("name", sorted(optimodels.example().keys() - {"blank"}))
def test_every_example_reads_back_unchanged_and_without_remark(tmp_path, name, suffix):
    original, copy = load(name), load(optimodels.example(name, tmp_path / f"copy{suffix}"))
    assert (copy.settings, copy.findings, set(copy.tables)) == (original.settings, (), set(original.tables))
    for held, frame in original.tables.items():
        pd.testing.assert_frame_equal(
            *(t.dropna(axis=1, how="all").reset_index(drop=True) for t in (copy.tables[held], frame))
        )


@given(st.lists(st.floats(0, 1e15), min_size=7, max_size=7))
def test_saving_loses_no_digit_and_no_character(tmp_path_factory, prices):
    names = ["=cmd()", "'+1", "00123", 'a,"b"', "Ø;1", "12E3", "two\nlines"]
    saved = save(
        Instance.from_tables(parts=pd.DataFrame({"part": names, "price": prices})), tmp_path_factory.mktemp("i")
    )
    assert load(saved).tables["parts"].to_dict("list") == {"part": names, "price": prices}
    assert "\n'=cmd()" in (saved / "parts.csv").read_text("utf-8")


def test_nothing_is_overwritten(tmp_path):
    write(tmp_path, parts="mine")
    assert "exists already" in errors_of(optimodels.example, "one-part", tmp_path)[0].message
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_the_blank_workbook_explains_everything_and_can_be_filled_in(tmp_path):
    sheets = pd.read_excel(optimodels.example("blank", tmp_path / "a.xlsx"), None, header=None, engine="openpyxl")
    assert {field.meaning for held in TABLES.values() for field in held.fields} <= set(sheets["Read me"][1])
    assert set(SETTINGS) <= set(sheets["settings"][0])
    rows = {name: sheet.fillna("").to_numpy().tolist() for name, sheet in sheets.items()}
    rows["parts"].append(["A", "Pump", 5])
    filled = load(workbook(tmp_path / "b.xlsx", **rows))
    assert {name: frame.to_numpy().tolist() for name, frame in filled.tables.items()} == {"parts": [["A", "Pump", 5]]}
    assert not filled.findings


def test_a_plan_is_read_from_any_source(tmp_path, instances):
    instance, row = load(instances / "one-part"), {"part": "PUMP", "station": "DEPOT", "quantity": 2}
    write(tmp_path / "out", stock="Plan B\nP/N;Station;Qty\npump;Depot;2\nTotal;;2\n")
    workbook(tmp_path / "out.xlsx", Summary=[["Answer", "x"]], stock=[list(row), list(row.values())])
    (tmp_path / "out.json").write_text(json.dumps({"tables": {"stock": [row]}}))
    report = optimodels.Report(command="allocate", summary="", tables={"stock": pd.DataFrame([row])})
    for plan in (
        *(tmp_path / name for name in ("out", "out/stock.csv", "out.xlsx", "out.json")),
        report,
        pd.DataFrame([row]),
    ):
        assert read_plan(plan, TABLES["stock"], instance)[0].to_dict("records") == [row]
        assert read_plan(plan, TABLES["limits"], instance, optional=True)[0].empty
    warnings = []
    read_plan(tmp_path / "out", TABLES["stock"], instance, warnings=warnings)
    assert "stock.csv: Left out row 4, as totals." in warnings


@pytest.mark.parametrize(("content", "words"), [('{"tables": {}}', "no stock table"), ("[1]", "not a result")])
def test_a_result_with_no_plan_is_refused(tmp_path, instances, content, words):
    (tmp_path / "a.json").write_text(content)
    assert words in errors_of(read_plan, tmp_path / "a.json", TABLES["stock"], load(instances / "one-part"))[0].message


def test_every_column_and_setting_is_in_the_manual(instances):
    manual = "".join(page.read_text("utf-8") for page in (instances.parent / "docs").rglob("*.md"))
    names = [*SETTINGS, *(field.name for held in TABLES.values() for field in held.fields)]
    assert [name for name in names if name.rpartition(".")[2] not in manual] == []

import pytest

import optimodels
from tests.inputs import write

HEADER = "part,price,tat_days,annual_demand\n"


def check(folder, settings=None, **files):
    return optimodels.check(optimodels.load(write(folder, **files), settings))


@pytest.mark.parametrize("name", sorted(optimodels.example().keys() - {"blank"}))
def test_every_example_passes(name):
    assert optimodels.check(optimodels.load(name)).totals["errors"] == 0


def test_the_instance_is_shown_as_it_was_understood(tmp_path):
    parts = "PN,UNP,TAT (weeks),MTBR,ESS,scrap_rate,rlt_days\n007,$900,2,3650,2,10%,114\n"
    stations = "station,share,transit_days\nA,3,0\nB,1,1\n"
    tables = check(tmp_path, {"aircraft": 4, "daily_hours": 10}, parts=parts, stations=stations).tables
    understood = tables["parts"].loc[0, ["part", "annual_demand", "demand_source", "turnaround_days", "window_days"]]
    assert understood.tolist() == ["007", 4, "mtbr_hours", pytest.approx(24), 3]
    assert tables["demand"].to_numpy().tolist() == [["007", "A", 3], ["007", "B", 1]]
    assert tables["stations"]["annual_hours"].tolist() == [10950, 3650]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,0,30,1\n", "row 2, column price, value '0'"),
        ("A,5,1500,1\n", "implausibly high"),
        ("A,5,1,1\nB,5,2,1\nC,5,2,1\n", "looks like weeks or months"),
        ("A,5,720,1\nB,5,960,1\nC,5,480,1\n", "looks like hours"),
        ("AB-1,5,30,1\nab1,5,30,1\n", "row 3, column part, value 'ab1'"),
        ("1.23E+11,5,30,1\n", "A spreadsheet seems"),
        ("A,5,30,0\n", "no demand"),
    ],
)
def test_a_likely_slip_is_a_warning(tmp_path, rows, words):
    (warning,) = check(tmp_path, parts=HEADER + rows).warnings
    assert words in warning


def test_what_a_plan_would_refuse_is_an_error_and_comes_first(tmp_path):
    findings = check(tmp_path, parts="PN,price,tat_days,annual_demand\nA,,30,1\nB,5,30,\n").tables["findings"]
    assert findings["severity"].tolist() == ["error", "error", "warning"]
    assert set(findings["row"].dropna()) == {2, 3}


def test_the_command_lists_every_error_of_a_file_that_does_not_load(cli, tmp_path):
    write(tmp_path, parts="PN,price\n" + "".join(f"P{n},-1\n" for n in range(70)))
    run = cli("check", tmp_path, "--json")
    assert (run.status, run.json["totals"]) == (2, {"errors": 70, "warnings": 1})
    assert run.json["tables"]["findings"][0] | {"message": ""} == {
        **{"severity": "error", "file": "parts.csv", "row": 2},
        **{"column": "price", "value": "-1", "message": ""},
    }
    assert cli("check", tmp_path).stderr.count("cannot be negative") == 70


def test_an_example_is_listed_copied_and_checked(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    listing = cli("example").stdout
    assert "small-fleet" in listing
    assert "suites" not in listing
    assert cli("example", "small-fleet", "mine.xlsx").status == 0
    assert "Nothing looks wrong" in " ".join(cli("check", "mine.xlsx").stdout.split())
    assert cli("example", "small-fleet", "mine.xlsx").status == 2


def test_a_generated_instance_is_written_and_checks(cli, tmp_path):
    assert cli("generate", tmp_path / "made", "--parts", 30, "--stations", 4, "--seed", 1).status == 0
    totals = cli("check", tmp_path / "made", "--json").json["totals"]
    assert (totals["parts"], totals["stations"], totals["errors"]) == (30, 4, 0)


def test_the_weight_of_a_station_is_shown_as_it_was_given(cli, tmp_path):
    write(tmp_path, stations="station,demand\nAAA,125\nBBB,1\n")
    assert ["AAA", "125"] in [line.split() for line in cli("check", tmp_path).stdout.splitlines()]

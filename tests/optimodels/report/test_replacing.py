"""One rule for every output: it replaces an earlier output or an empty file, and nothing else."""

import shutil
import zipfile
from pathlib import Path

import pytest

import solvers
from optimodels import InputError
from tests.inputs import workbook, write
from tests.reports import made_up_report

PARTS = "part,price,tat_days,annual_demand\nA,100,30,4\n"
RELEASED = Path(__file__).parents[2] / "released" / "f30289b"
TARGET = ("--fill-rate", "90%")
COMMANDS = {
    "allocate": ("allocate", "a", *TARGET),
    "check": ("check", "a"),
    "compare": ("compare", "a", "--solvers", "greedy", *TARGET),
    "sweep": ("sweep", "allocate", "a", "--vary", "fill_rate=0.9"),
}


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "a", parts=PARTS)
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("out", "words"),
    [
        ("b", "instance's folder"),
        ("a/stock.xlsx", "would become input"),
        ("a/history 2024.xlsx", "would become input"),
        ("mine.xlsx", "Another program"),
        ("mine.json", "Another program"),
        ("mine.html", "Another program"),
        ("locked.json", "read-only"),
    ],
)
def test_every_command_refuses_the_same_places(here, cli, command, out, words):
    write(here / "b", parts=PARTS)
    workbook(here / "mine.xlsx", Summary=[["Version", "optimodels 1"]])
    (here / "mine.json").write_text('{"format": 1, "command": "mine"}')
    (here / "mine.html").write_text("<!doctype html><p>Notes on optimodels</p>")
    (here / "locked.json").touch(0o444)
    before = contents(here)
    run = cli(*COMMANDS[command], "--out", out)
    assert (run.status, words in run.stderr) == (2, True)
    assert contents(here) == before


@pytest.mark.parametrize("name", ["stock.csv", "totals.csv", "summary.txt"])
@pytest.mark.parametrize("holds_a_result", [False, True])
def test_a_file_in_a_folder_is_replaced_only_if_a_result_lists_it(tmp_path, name, holds_a_result):
    if holds_a_result:
        made_up_report(tables={}).write(tmp_path)
        name = "stock.csv"
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name}.*Another program"):
        made_up_report().write(tmp_path)
    assert contents(tmp_path) == before


def test_tables_left_by_earlier_results_stay_replaceable(tmp_path):
    for report in (made_up_report(), made_up_report(tables={}), made_up_report(tables={}), made_up_report(["NEW"])):
        report.write(tmp_path)
    assert "NEW" in (tmp_path / "parts.csv").read_text()


@pytest.mark.parametrize("name", ["plan", "plan.json", "plan.xlsx", "plan.html"])
def test_a_result_replaces_a_result(tmp_path, name):
    made_up_report().write(tmp_path / name)
    before = contents(tmp_path)
    made_up_report(["NEW"]).write(tmp_path / name)
    assert contents(tmp_path) != before


@pytest.mark.parametrize("name", ["allocate-result", "allocate-result.json", "allocate-result.xlsx"])
def test_a_result_of_the_first_release_is_known_for_one(tmp_path, name):
    (shutil.copytree if (RELEASED / name).is_dir() else shutil.copy)(RELEASED / name, tmp_path / name)
    before = contents(tmp_path)
    made_up_report().write(tmp_path / name)
    assert contents(tmp_path) != before


def test_a_workbook_that_was_saved_again_is_its_owners(tmp_path):
    made_up_report().write(tmp_path / "plan.xlsx")
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as ours, zipfile.ZipFile(tmp_path / "edited.xlsx", "w") as theirs:
        for name in ours.namelist():
            stamp = b'<dcterms:modified xsi:type="dcterms:W3CDTF">2'
            theirs.writestr(name, ours.read(name).replace(stamp, stamp[:-1] + b"3"))
    with pytest.raises(InputError, match="Another program"):
        made_up_report().write(tmp_path / "edited.xlsx")


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_an_export_replaces_only_an_export(here, cli, name):
    export = ("allocate", "a", *TARGET, "--export", name)
    assert [cli(*export).status, cli(*export).status] == [0, 0]
    problem = solvers.Choice([0], [1.0], [1.0], 1.0)
    for change, words in ((lambda path: path.chmod(0o444), "read-only"), (as_mine, "Another program")):
        change(here / name)
        before = contents(here)
        assert words in cli(*export).stderr
        with pytest.raises(solvers.SolverError, match=words):
            solvers.export(problem, name)
        assert contents(here) == before


def as_mine(path):
    path.chmod(0o644)
    path.write_text("\\* Source Pyomo model name=unknown *\\\nmin\n")

"""All that a release offered is still there, and all that it stored still opens. Each folder here is a release."""

import json
from pathlib import Path

import pandas as pd
import pytest

import optimodels
from tests.released import surface

RELEASES = {file.parent: json.loads(file.read_text()) for file in Path(__file__).parent.glob("*/surface.json")}
RELEASE = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def each(section):
    cases = [(folder, key, value) for folder, recorded in RELEASES.items() for key, value in recorded[section].items()]
    return [pytest.param(*case, id=f"{case[0].name} {case[1]}") for case in cases]


def broken_calls(then, now):
    """How a call that fitted the parameters ``then`` could fail or change its meaning ``now``."""
    faults = [f"{old[0]} is gone or changed" for old in then if old not in now]
    by_position = [old for old in then if old[1].startswith("POSITIONAL")]
    if now[: len(by_position)] != by_position:
        faults.append("the order changed")
    required = [new for new in now if new[2] is None and not new[1].startswith("VAR")]
    return faults + [f"{new[0]} is now required" for new in required if new not in then]


def test_a_changed_signature_is_noticed():
    then = surface.parameters(lambda a, b=1, *, c=2: None)
    assert not broken_calls(then, surface.parameters(lambda a, b=1, d=0, *, c=2, e=3, **more: None))
    for changed in (
        lambda a, b=1: 0,
        lambda a, d=0, b=1, *, c=2: 0,
        lambda a, b=5, *, c=2: 0,
        lambda a, b=1, *, c=2, e: 0,
    ):
        assert broken_calls(then, surface.parameters(changed))


@RELEASE
def test_names_and_arguments(release):
    then, now = RELEASES[release]["names"], surface.names()
    assert then.keys() <= now.keys()
    faults = {name: broken_calls(old, now[name]) for name, old in then.items() if old is not None}
    assert not {name: found for name, found in faults.items() if found}


@RELEASE
def test_commands_and_flags(release):
    now = surface.flags()
    for command, then in RELEASES[release]["commands"].items():
        assert now[command]["arguments"] == then["arguments"], command
        assert then["flags"].items() <= now[command]["flags"].items(), command


@RELEASE
def test_tables_columns_and_settings(release):
    then, now = RELEASES[release]["inputs"], surface.inputs()
    assert then["settings"].items() <= now["settings"].items()
    for name, columns in then["tables"].items():
        assert set(columns) <= set(now["tables"][name]), name


@pytest.mark.parametrize(("release", "run", "then"), each("results"))
def test_result_keys_and_columns(cli, release, run, then):
    done = cli(*surface.arguments_of(run, release), "--json")
    now = surface.keys_of(done.json, done.status)
    assert now["exit"] == then["exit"]
    assert set(then["keys"]) <= set(now["keys"])
    assert set(then["totals"]) <= set(now["totals"])
    for name, columns in then["tables"].items():
        assert set(columns) <= set(now["tables"][name]), name


@pytest.mark.parametrize(("release", "name", "then"), each("instances"))
def test_a_stored_instance_opens_whole(release, name, then):
    now = surface.contents(optimodels.load(release / name))
    assert now["tables"] == then["tables"]
    assert then["settings"].items() <= now["settings"].items()


@RELEASE
def test_a_blank_workbook_opens_once_it_is_filled_in(release, tmp_path):
    import openpyxl

    book = openpyxl.load_workbook(release / "blank.xlsx")
    rows = {"parts": {"part": "A", "price": 5, "tat_days": 30}, "history": {"part": "A", "date": "2024-03-01"}}
    for sheet, row in rows.items():
        for header in book[sheet][1]:
            book[sheet].cell(2, header.column, row.get(header.value))
    book.save(tmp_path / "filled.xlsx")
    tables = optimodels.load(tmp_path / "filled.xlsx").tables
    assert (tables["parts"]["price"].tolist(), tables["history"]["date"].tolist()) == (
        [5],
        [pd.Timestamp("2024-03-01")],
    )


@RELEASE
@pytest.mark.parametrize("command", ["allocate", "source"])
def test_a_stored_result_opens_whole(release, command):
    path = release / f"{command}-result.json"
    stored, report = json.loads(path.read_text()), optimodels.Report.read(path)
    for key in stored.keys() - {"format", "tables"}:
        assert getattr(report, key) == stored[key], key
    for name, rows in stored["tables"].items():
        pd.testing.assert_frame_equal(report.tables[name], pd.DataFrame(rows))


@RELEASE
@pytest.mark.parametrize("form", [".json", ".xlsx", ""])
@pytest.mark.parametrize(("command", "instance"), [("allocate", "with-history"), ("source", "own-lease-or-share")])
def test_a_stored_result_is_still_a_plan(release, command, instance, form):
    stored = optimodels.Report.read(release / f"{command}-result.json")
    again = optimodels.evaluate(optimodels.load(release / instance), plan=release / f"{command}-result{form}")
    columns = ["part", "station", "quantity"]
    assert again.tables["stock"][columns].to_numpy().tolist() == stored.tables["stock"][columns].to_numpy().tolist()
    if command == "source":  # only with its offers does the plan serve as well
        assert again.totals["backorders"] == pytest.approx(stored.totals["backorders"])

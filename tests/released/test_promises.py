"""All that a release offered is still there, and all that it stored still opens. Each folder here is a release."""

import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import optimodels
from tests.released import surface

RELEASES = {file.parent: json.loads(file.read_text()) for file in Path(__file__).parent.glob("*/surface.json")}
RELEASE = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
STORED_RESULT = pytest.mark.parametrize(
    ("release", "name"),
    [
        pytest.param(folder, file.stem.removesuffix("-result"), id=f"{folder.name} {file.stem}")
        for folder in RELEASES
        for file in sorted(folder.glob("*-result.json"))
    ],
)

# The defaults that were changed on purpose, with today's. A key is a setting, as in "change.move_cost", or a command
# and its flag, as in "curve --points", which stands for the keyword too. CHANGELOG.md must name each.
CHANGED_DEFAULTS = {"shop.formula": "checked", "contract.availability": "counted", "baseline --rule": None}


def broken_calls(then, now):
    """How a call that fitted the parameters ``then`` could fail or change its meaning ``now``."""
    faults = [f"{old[0]} is gone or changed" for old in then if old not in now]
    by_position = [old for old in then if old[1].startswith("POSITIONAL")]
    if now[: len(by_position)] != by_position:
        faults.append("the order changed")
    required = [new for new in now if new[2] is None and not new[1].startswith("VAR")]
    return faults + [f"{new[0]} is now required" for new in required if new not in then]


def with_changed_defaults(recorded, changes):
    """A copy of the release's surface, as it would have been with those defaults."""
    recorded = json.loads(json.dumps(recorded))
    for key, default in changes.items():
        command, _, flag = key.partition(" ")
        if key in recorded["inputs"]["settings"]:
            recorded["inputs"]["settings"][key] = repr(default)
            for instance in recorded["instances"].values():
                instance["settings"].pop(key, None)
        if flag in recorded["commands"].get(command, {}).get("flags", ()):
            recorded["commands"][command]["flags"][flag] = repr(default)
            for parameter in recorded["names"][f"optimodels.{command}"]:
                if parameter[0] == flag.removeprefix("--").replace("-", "_"):
                    parameter[2] = repr(default)
    return recorded


def unexplained(changes, changelog):
    """The changes that are none, or that the changelog does not name."""
    return [
        key
        for key, default in changes.items()
        if all(with_changed_defaults(then, {key: default}) == then for then in RELEASES.values())
        or not all(word in changelog for word in key.split())
    ]


PROMISED = {folder: with_changed_defaults(recorded, CHANGED_DEFAULTS) for folder, recorded in RELEASES.items()}


def each(section):
    cases = [(folder, key, value) for folder, recorded in PROMISED.items() for key, value in recorded[section].items()]
    return [pytest.param(*case, id=f"{case[0].name} {case[1]}") for case in cases]


def test_each_changed_default_is_in_the_changelog():
    made_up = {"aircraft": 3, "curve --points": 5, "curve --pipeline": "exact", "curve --no-such": 1, "daily_hours": 2}
    text = "aircraft curve --points --pipeline --no-such"
    assert unexplained(made_up, text) == ["curve --pipeline", "curve --no-such", "daily_hours"]
    assert not unexplained(CHANGED_DEFAULTS, (Path(__file__).parents[2] / "CHANGELOG.md").read_text(encoding="utf-8"))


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
    then, now = PROMISED[release]["names"], surface.names()
    assert then.keys() <= now.keys()
    faults = {name: broken_calls(old, now[name]) for name, old in then.items() if old is not None}
    assert not {name: found for name, found in faults.items() if found}


@RELEASE
def test_commands_and_flags(release):
    now = surface.flags()
    for command, then in PROMISED[release]["commands"].items():
        assert now[command]["arguments"] == then["arguments"], command
        assert then["flags"].items() <= now[command]["flags"].items(), command


@RELEASE
def test_tables_columns_and_settings(release):
    then, now = PROMISED[release]["inputs"], surface.inputs()
    assert then["settings"].items() <= now["settings"].items()
    for name, columns in then["tables"].items():
        assert set(columns) <= set(now["tables"][name]), name


@pytest.mark.parametrize("run", sorted({run for recorded in RELEASES.values() for run in recorded["results"]}))
def test_result_keys_and_columns(cli, run):
    """One run answers for every release that recorded it."""
    promises = {folder: then["results"][run] for folder, then in RELEASES.items() if run in then["results"]}
    done = cli(*surface.arguments_of(run, min(promises)), "--json")
    now = surface.keys_of(done.json, done.status)
    for then in promises.values():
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
    history = "history" if "history" in book else "removals"
    rows = {"parts": {"part": "A", "price": 5, "tat_days": 30}, history: {"part": "A", "date": "2024-03-01"}}
    for sheet, row in rows.items():
        for header in book[sheet][1]:
            book[sheet].cell(2, header.column, row.get(header.value))
    book.save(tmp_path / "filled.xlsx")
    tables = optimodels.load(tmp_path / "filled.xlsx").tables
    assert (tables["parts"]["price"].tolist(), tables["history"]["date"].tolist()) == (
        [5],
        [pd.Timestamp("2024-03-01")],
    )


@STORED_RESULT
def test_a_stored_result_opens_whole(release, name):
    path = release / f"{name}-result.json"
    stored, report = json.loads(path.read_text()), optimodels.Report.read(path)
    for key in stored.keys() - {"format", "tables"}:
        assert getattr(report, key) == stored[key], key
    for table, rows in stored["tables"].items():
        pd.testing.assert_frame_equal(report.tables[table], pd.DataFrame(rows))


@STORED_RESULT
@pytest.mark.parametrize("form", [".json", ".xlsx", ""])
def test_a_stored_result_is_still_a_plan(release, name, form):
    stored = optimodels.Report.read(release / f"{name}-result.json")
    instance = optimodels.load(release / surface.STORED_RESULTS[name][0])
    again = optimodels.evaluate(instance, plan=release / f"{name}-result{form}")
    columns = ["part", "station", "quantity"]
    assert again.tables["stock"][columns].to_numpy().tolist() == stored.tables["stock"][columns].to_numpy().tolist()
    if name == "source":  # only with its offers does the plan serve as well
        assert again.totals["backorders"] == pytest.approx(stored.totals["backorders"])
    if name == "repairs":
        chosen = [report.tables["repair_choices"].set_index("part")["option"].to_dict() for report in (again, stored)]
        assert chosen == [{"RADAR": "vendor", "SOLENOID": "repair"}] * 2


@RELEASE
def test_no_stored_file_names_a_folder_of_the_machine_that_made_it(release):
    def contents(file):
        if not zipfile.is_zipfile(file):
            return file.read_bytes()
        with zipfile.ZipFile(file) as archive:
            return b"".join(map(archive.read, archive.namelist()))

    # A pickled path may be in pieces, of which the first is a lone slash.
    marks = (b"/tmp", b"/home", b"/Users", b"/var", b"\x8c\x01/\x94")
    files = filter(Path.is_file, release.rglob("*"))
    assert not [file for file in files if any(map(contents(file).__contains__, marks))]

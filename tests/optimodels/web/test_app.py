"""The app over HTTP. The journeys in a browser are in tests/journeys."""

import os
import signal
from functools import partial
from http.client import HTTPConnection
from importlib import import_module
from urllib.parse import urlsplit

import pytest

import optimodels
from benchmarks.report import serving
from optimodels import InputError, sizes
from optimodels.web.opening import plain_name
from optimodels.web.questions import QUESTIONS
from optimodels.web.records import AskedRun, TableEdit
from optimodels.web.tasks.changes import instance_for
from optimodels.web.worker import Worker
from tests.browsing import EXPORT
from tests.client import App
from tests.inputs import workbook, write
from tests.released.app_store import charts_of


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def app(home, tmp_path_factory):
    """On a computer that takes every file for plain text, as a registry of Windows may."""
    site = tmp_path_factory.mktemp("site")
    spoil = "import mimetypes as m; m.init(); m.types_map.update(dict.fromkeys(m.types_map, 'text/plain'))"
    (site / "sitecustomize.py").write_text(spoil)
    path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    # FastAPI, Starlette and Uvicorn deprecate by kinds of UserWarning.
    strict = f"{os.environ['PYTHONWARNINGS']},error::UserWarning"
    with serving(home, PYTHONWARNINGS=strict, PYTHONPATH=path) as address, App(address) as client:
        yield client


@pytest.fixture(scope="module")
def first_run(app):
    data = app.send_form("examples", name="small-fleet")
    return app.send_form(f"{data}/runs", command="allocate", ask__availability="95%")


def test_only_its_own_pages_with_the_key_get_in(app):
    address = urlsplit(str(app.base_url))
    assert (address.hostname, app.get("").status_code) == ("127.0.0.1", 200)
    refused = [
        app.get(f"http://{address.netloc}/"),
        app.get(f"http://{address.netloc}/wrong/static/app.js"),
        app.get("", headers={"Host": f"other.invalid:{address.port}"}),
        app.post("examples", data={"name": "one-part"}, headers={"Origin": "http://other.invalid"}),
        app.post("examples", data={"name": "one-part"}, headers={"Origin": "null"}),
    ]
    assert [reply.status_code for reply in refused] == [403] * len(refused)


def test_a_file_has_its_media_type_whatever_the_computer_says(app, first_run):
    app.ended(first_run)
    paths = ["static/app.js", "static/app.css", "static/icon.svg", f"{first_run}/report", f"{first_run}/result.json"]
    kinds = [app.get(path).headers["content-type"].partition(";")[0] for path in paths]
    assert kinds == ["text/javascript", "text/css", "image/svg+xml", "text/html", "application/json"]


def test_a_run_keeps_its_charts_in_its_result_alone(app, home, first_run):
    titles = [chart["title"] for chart in app.result(first_run)["view"]["charts"]]
    assert charts_of(app.get(f"{first_run}/report").text) == titles != []
    assert not list(home.rglob("*.pickle"))


def test_it_reads_only_what_it_was_given(app, home):
    (home / "beside.csv").write_text(EXPORT)
    assert app.post("examples", data={"name": str(home / "beside.csv")}).status_code == 400
    data = app.send_form("data", files={"files": ("../../<b>x.csv", EXPORT)})
    assert [file.relative_to(home).parts[:3] for file in home.rglob("*x.csv")] == [("optimodels", "app", "data")]
    assert "<b>x" not in app.get(data).text + app.get("").text
    run = app.send_form(f"{data}/runs", command="check", ask__export=str(home / "written.lp"))
    assert app.result(run)["command"] == "check"
    assert not (home / "written.lp").exists()


@pytest.mark.parametrize("name", ["../x", "..\\x", "/etc/x", "..", "~$x.xlsx", "NUL.csv", "-x", "a\0b"])
def test_a_name_stays_in_its_folder(name, tmp_path):
    (tmp_path / plain_name(name)).touch()
    assert [file.name[0] in ".~-" for file in tmp_path.iterdir()] == [False]


def test_an_upload_over_the_readers_limit_is_refused_before_it_is_read(app):
    address = urlsplit(str(app.base_url))
    connection = HTTPConnection(address.netloc)
    connection.request("POST", f"{address.path}data", headers={"Content-Length": str(sizes.MOST["bytes"] + 1)})
    reply = connection.getresponse()
    assert (reply.status, b"split the instance" in reply.read()) == (400, True)
    connection.close()


def test_what_ifs_give_what_an_edited_instance_does(app, first_run):
    fleet = optimodels.load("small-fleet")
    parts = fleet.tables["parts"]
    part = parts["part"].iloc[0]
    assert app.result(first_run)["objective"] == 672_990
    what_if = partial(app.send_form, f"{first_run}/what-if", ask__availability="95%")

    quicker = what_if(turnaround__amount="20", turnaround__how="% shorter")
    edited = fleet.with_tables(parts=parts.assign(tat_days=0.8 * parts["tat_days"]))
    assert app.result(quicker)["objective"] == optimodels.allocate(edited).objective < 672_990

    fixed = app.result(what_if(stock__part=part.lower(), stock__units="9", stock__place="DEPOT"))
    assert {"part": part, "station": "DEPOT", "quantity": 9} in fixed["tables"]["stock"]

    for setting, text, value in (("demand.cv", "30%", 0.3), ("demand.factor", "1.2", 1.2)):
        dearer = app.result(what_if(setting=setting, value=text))["objective"]
        assert dearer == optimodels.allocate(fleet.with_settings({setting: value})).objective > 672_990

    smaller = app.result(what_if(setting="aircraft", value="7"))
    assert smaller["objective"] == optimodels.allocate(fleet.with_settings({"aircraft": 7})).objective
    assert app.get(f"{quicker}/differences.xlsx", params={"beside": first_run.split("/")[1]}).content[:2] == b"PK"


def test_a_what_if_that_cannot_be_done_says_why(app, first_run):
    for fields, words in [({}, "Nothing differs"), ({"stock:part": "nope", "stock:units": "1"}, "no part 'nope'")]:
        reply = app.post(f"{first_run}/what-if", data={"ask:availability": "95%"} | fields)
        assert words in reply.json()["errors"][0]


def test_every_page_of_every_example_and_question_opens(app, instances):
    for folder in sorted(path.parent.name for path in instances.glob("*/instance.toml")):
        data = app.send_form("examples", name=folder)
        pages = [app.get(f"{data}{page}") for page in ("", "/ask", "/settings", "/files", "/runs")]
        assert {page.status_code for page in pages} == {200}
        assert "still need" not in pages[0].text
    assert {app.get(f"{data}/ask", params={"question": name}).status_code for name in QUESTIONS} == {200}


def test_choices_of_sheets_hold_for_next_months_files_in_the_app_and_outside(app, tmp_path):
    def export(month, units):
        folder = write(tmp_path / month)
        parts = [["P/N", "Price", "TAT", "Demand"], ["A", 5, 30, 6]]
        workbook(folder / f"List {month}.xlsx", Sheet1=parts, Schedule=[["Task", "Due"], ["Review", "May"]])
        workbook(folder / f"Count {month}.xlsx", Sheet1=[["P/N", "Qty"], ["A", units]], Notes=[["None"]])
        return folder

    def opened(folder):
        return app.send_form("data", files=[("files", (file.name, file.read_bytes())) for file in folder.iterdir()])

    data = opened(export("October", 3))
    app.send_form(f"{data}/table", sheet="Schedule", table="ignore")
    app.send_form(f"{data}/table", sheet="Count October.xlsx/Sheet1", table="stock")
    later = write(export("November", 4), toml=app.get(f"{data}/instance.toml").text)
    assert optimodels.load(later).tables["stock"]["quantity"].item() == 4
    assert app.result(app.send_form(f"{opened(later)}/runs", command="evaluate"))["totals"]["units"] == 4


def test_a_run_that_fails_leaves_the_app_working(app, first_run):
    data = app.send_form("examples", name="small-fleet")
    failed = app.send_form(f"{data}/runs", command="pbc")
    app.ended(failed)
    assert "This run gave no answer" in app.get(failed).text
    assert app.result(app.send_form(f"{first_run}/again"))["objective"] == 672_990


def test_a_worker_that_is_killed_or_out_of_memory_is_replaced():
    with Worker([]) as worker:
        with pytest.raises(InputError, match="lack of memory"):
            worker.call(partial(signal.raise_signal, signal.SIGKILL))
        second = worker.call(os.getpid)
        with pytest.raises(InputError, match="not enough memory"):
            worker.call(partial(bytearray, 2**60))
        third = worker.call(os.getpid)
        with pytest.raises(InputError, match="small-fleet"):
            worker.call(partial(optimodels.load, "small-fleat"))
        assert worker.call(os.getpid) == third != second
        with pytest.raises(InputError, match=r"fault in optimodels \(ZeroDivisionError"):
            worker.call(lambda: 1 / 0)


def test_runs_survive_a_restart_and_the_key_does_not(tmp_path):
    with serving(tmp_path, "one-part") as before, App(before.removesuffix("data/1")) as app:
        result = app.result(app.send_form("data/1/runs", command="evaluate"))
    with serving(tmp_path, "one-part") as after, App(after.removesuffix("data/1")) as app:
        assert app.result("runs/1") == result
    assert before.split("/")[3] != after.split("/")[3]


def test_without_the_extra_it_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setattr(import_module("optimodels.cli.serving"), "find_spec", lambda name: None)
    run = cli("serve")
    assert run.status == 2
    assert "[web]" in run.stderr


def test_a_shorter_turnaround_holds_for_the_parts_repair_options_too(instances):
    changes = (TableEdit("more days", "RADAR", -5),)
    run = AskedRun(dataset=1, command="allocate", entered={}, choices={}, changes=changes)
    tables = instance_for(instances / "hubs-and-parts", run).tables
    assert tables["parts"]["tat_days"].tolist()[:3] == [12, 9, 10]
    assert tables["repair_options"]["tat_days"].dropna().tolist() == [35]


def test_a_list_that_lacks_what_a_plan_needs_is_not_shown_as_ready(app):
    data = app.send_form("data", files={"files": ("parts.csv", "part,Std cost,Rep,annual_demand\nA,5,30,9\n")})
    assert "still need a price and a repair turnaround" in app.get(data).text
    assert "the data has no stock" in app.get(f"{data}/ask", params={"question": "evaluate"}).text


def test_a_setting_that_a_warning_offers_is_a_button(app):
    data = app.send_form("examples", name="a320-hydraulics")
    run = app.send_form(f"{data}/runs", command="pbc", ask__availability="99%")
    app.result(run)
    assert 'name="set:contract.availability" value="counted"' in app.get(run).text


def test_the_saving_is_at_the_target_unless_the_chosen_rule_misses_it(app):
    data = app.send_form("examples", name="small-fleet")
    usual = app.result(app.send_form(f"{data}/runs", command="baseline", ask__rule=""))["totals"]
    assert (usual["availability"] >= 0.95, usual["saving"] > 0) == (True, True)
    missed = app.result(app.send_form(f"{data}/runs", command="baseline", ask__rule="guideline", ask__level="9"))
    assert missed["totals"]["saving"] is None


def test_an_error_in_a_cell_is_said_above_the_columns_and_beside_the_cell(app):
    data = app.send_form("data", files={"files": ("parts.csv", "part,price,tat_days,annual_demand\nA,5,soon,9\n")})
    above, below = app.get(data).text.split("<h2>Columns</h2>")
    assert ("row 2, column tat_days" in above, "finding error" in below) == (True, True)

"""What the app of a release kept opens whole in today's. app_store.py says what each run was."""

import io
import json
import os
import pickle
import shutil
import tomllib
from dataclasses import asdict
from pathlib import Path

import pandas as pd
import pytest
from markupsafe import escape

import optimodels
from benchmarks.report import serving
from optimodels.web.records import AskedRun, Dataset, RunState
from optimodels.web.store import Store
from optimodels.web.tasks.running import report_in
from tests.client import App
from tests.released.app_store import charts_of

STORES = sorted(Path(__file__).parent.glob("*/app"))


@pytest.fixture(scope="module", params=STORES, ids=lambda store: store.parent.name)
def store(request):
    return request.param


@pytest.fixture(scope="module")
def app(store, tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    shutil.copytree(store, home / "optimodels" / "app")
    with serving(home) as address, App(address) as client:
        yield client


def kept(store, name):
    """What each file of that name holds, by the path of its page."""
    found = {file.parent.relative_to(store).as_posix(): file for file in sorted(store.glob(f"*/*/{name}.json"))}
    assert found
    return {path: json.loads(file.read_bytes()) for path, file in found.items()}


def got(app, path):
    reply = app.get(path)
    assert reply.status_code == 200, path
    return reply


def answer_of(record):
    """Its first sentence, as the pages cut or split a long one."""
    return escape(record["summary"].partition(". ")[0])


def sheet(reply, name):
    return pd.read_excel(io.BytesIO(reply.content), name, engine="openpyxl")


@pytest.mark.parametrize(("kind", "name"), [(Dataset, "dataset"), (AskedRun, "run"), (RunState, "outcome")])
def test_no_field_of_a_record_is_lost(store, kind, name):
    for path, then in kept(store, name).items():
        now = json.loads(json.dumps(asdict(Store(store).get(kind, int(Path(path).name)))))
        assert {key: now[key] for key in then} == then


def test_each_dataset_is_listed_and_read_with_its_choices(app, store):
    for path, dataset in kept(store, "dataset").items():
        assert escape(dataset["title"]) in got(app, "").text
        assert "finding error" not in got(app, path).text.partition("</noscript>")[2]
        for page in ("ask", "settings", "files"):
            got(app, f"{path}/{page}")
    assert tomllib.loads(got(app, "data/1/instance.toml").text) == {
        "format": 1,
        "currency": "EUR",
        "columns": {"parts": {"Pulls": "annual_demand (last 6 months)"}},
        "keep": {"parts": {"Status": ["active"]}},
    }
    assert tomllib.loads(got(app, "data/2/instance.toml").text)["aircraft"] == 12


def test_each_run_is_listed_and_can_be_taken_up_again(app, store):
    outcomes = kept(store, "outcome")
    for path, run in kept(store, "run").items():
        assert answer_of(outcomes[path]) in got(app, f"data/{run['dataset']}/runs").text
        assert f"optimodels {run['command']} " in got(app, path).text
        got(app, f"{path}/what-if")
        got(app, f"data/{run['dataset']}/ask?like={run['number']}")
    assert got(app, "runs/4").text.count('<div class="finding error">') == len(outcomes["runs/4"]["errors"]) > 0


def test_each_result_has_its_charts_and_downloads(app, store):
    charts = json.loads((store.parent / "surface.json").read_text())["charts"]
    assert any(charts.values())
    for path, result in kept(store, "result").items():
        for page in (got(app, f"{path}/report"), got(app, f"{path}/result.html")):
            assert (charts_of(page.text), answer_of(result) in page.text) == (charts[path], True)
        assert got(app, f"{path}/result.json").json() == result
        stock = sheet(got(app, f"{path}/result.xlsx"), "stock")
        assert stock.to_numpy().tolist() == [list(row.values()) for row in result["tables"]["stock"]]


def test_an_old_run_keeps_its_currency_and_explanations(store):
    report = report_in(store / "runs" / "1")
    assert (report.view.currency, report.input_names) == ("EUR", ["export.csv"])
    assert "PUMP-7" in report.view.explanations.facts["part"].tolist()


def test_a_pickle_that_names_anything_but_a_report_is_passed_over(store, tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    shutil.copy(store / "runs" / "1" / "result.json", tmp_path)
    (tmp_path / "report.pickle").write_bytes(pickle.dumps(MakesAFolder()))
    assert (report_in(tmp_path).command, (tmp_path / "made").exists()) == ("allocate", False)


def test_a_what_if_stands_beside_its_run(app, store):
    page = got(app, "runs/2?beside=1").text
    assert all(answer_of(kept(store, "result")[path]) in page for path in ("runs/1", "runs/2"))
    assert "PUMP-7" in sheet(got(app, "runs/2/differences.xlsx?beside=1"), "parts").iloc[:, 0].tolist()
    assert sheet(got(app, "runs/2/inputs.xlsx"), "parts")["tat_days"].tolist() == [30, 45, 14]


def test_a_further_what_if_keeps_the_choices_and_changes_of_the_old_run(app):
    further = app.send_form("runs/2/what-if", ask__backorders="0.001")
    parts = {"part": ["<b>x</b>", "../x", "PUMP-7"], "price": [12_500, 4_300.5, 28_000], "tat_days": [30, 45, 14]}
    frame = pd.DataFrame(parts | {"annual_demand": [18, 28, 8]})
    instance = optimodels.Instance.from_tables({"aircraft": 4, "currency": "EUR"}, parts=frame)
    assert app.result(further)["totals"] == pytest.approx(optimodels.allocate(instance, backorders=0.001).totals)
    assert "data-table" in got(app, f"{further}?beside=2").text


@pytest.mark.parametrize("path", ["runs/3", "runs/5"])
def test_a_run_still_has_its_plan(app, store, path):
    again = app.result(app.send_form(f"{path}/again"))
    assert again["tables"]["stock"] == kept(store, "result")[path]["tables"]["stock"]

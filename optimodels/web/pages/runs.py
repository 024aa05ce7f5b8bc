"""Runs: their list, their progress, their reports, and two of them side by side."""

from dataclasses import replace
from functools import partial
from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from optimodels.errors import InputError
from optimodels.report.plain_words import plain_text
from optimodels.web import wording
from optimodels.web.choices import settled
from optimodels.web.opening import files_of
from optimodels.web.pages.forms import Sent, TheSite
from optimodels.web.records import AskedRun, Dataset
from optimodels.web.starting import start, with_fields_for
from optimodels.web.tasks.differences import comparison

router = APIRouter()

_PATIENCE_SECONDS = 0.7  # a quick run goes straight to its answer, and a slow one reports this often


@router.get("/data/{number}/runs")
def runs(site: TheSite, number: int) -> Response:
    dataset = site.store.get(Dataset, number)
    every = site.store.every(AskedRun)
    others = [each for each in site.store.every(Dataset) if each.number != number]
    listed = [
        (data, [(run, site.runner.outcome(run.number)) for run in every if run.dataset == data.number])
        for data in (dataset, *others)
    ]
    listed = [(data, its_runs) for data, its_runs in listed if its_runs or data is dataset]
    return site.page("runs", dataset=dataset, listed=listed, numbers={run.number for run in every})


@router.get("/runs/{number}")
def result(site: TheSite, number: int, beside: int | None = None) -> Response:
    """The report; or, ``beside`` another run, what differs from that."""
    store = site.store
    run = store.get(AskedRun, number)
    dataset = store.get(Dataset, run.dataset)
    outcome = site.runner.outcome(number, _PATIENCE_SECONDS)
    values: dict[str, Any] = {
        "dataset": dataset,
        "run": run,
        "outcome": outcome,
        "files": wording.dated(files_of(store, dataset)),
        "numbers": {each.number for each in store.every(AskedRun)},
    }
    if outcome.state != "done":
        return site.page("unfinished", other=None, **values)
    other = store.find(AskedRun, beside or run.partner or 0)
    other = other if other and site.runner.outcome(other.number).state == "done" else None
    if other is None or beside is None:
        return site.page("result", other=other, **values)
    folders = [site.result_folder(each.number) for each in (other, run)]
    return site.page(
        "beside",
        other=other,
        other_dataset=store.get(Dataset, other.dataset),
        other_outcome=site.runner.outcome(other.number),
        comparison=site.reader.call(partial(comparison, *folders)),
        **values,
    )


@router.get("/runs/{number}/progress")
def progress(site: TheSite, number: int) -> Response:
    outcome = site.runner.outcome(number, _PATIENCE_SECONDS)
    return JSONResponse(
        {"over": outcome.is_over, "message": plain_text(outcome.summary), "seconds": site.runner.seconds(number)}
    )


@router.post("/runs/{number}/cancel")
def cancel(site: TheSite, number: int) -> Response:
    run = site.store.get(AskedRun, number)
    site.runner.cancel(number)
    return site.go_to_run(run)


@router.post("/runs/{number}/again")
def again(site: TheSite, number: int, form: Sent) -> Response:
    """As it was, but for the settings that a message offered. Those are the data's too, unless it is a what-if."""
    run = site.store.get(AskedRun, number)
    dataset = site.store.get(Dataset, run.dataset)
    cures = form.group("set")
    if not all(cures.get(key) for key in form.texts("needed")):
        raise InputError("The value is missing. Fill it in.")
    if run.base is None:
        draft = replace(run, choices=settled(run.choices, cures, site.survey(dataset, run.choices).stored))
        site.choose(dataset, cures)
    else:
        draft = replace(run, tried=settled(run.tried, cures, site.survey(dataset, run.choices).given))
    return site.go_to_run(start(site, with_fields_for(draft, cures), site.store.plan_of(run)))


@router.post("/runs/{number}/delete")
def delete(site: TheSite, number: int) -> Response:
    run = site.store.get(AskedRun, number)
    site.delete(run)
    return site.go_to(f"data/{run.dataset}/runs")

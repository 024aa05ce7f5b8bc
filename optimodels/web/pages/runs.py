"""Runs: their list, their progress, their reports, and two of them side by side."""

from dataclasses import replace
from functools import partial
from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from optimodels.errors import InputError
from optimodels.web.choices import settled
from optimodels.web.pages.forms import Sent, TheSite
from optimodels.web.records import AskedRun, Dataset
from optimodels.web.starting import start
from optimodels.web.tasks.differences import comparison

router = APIRouter()

_PATIENCE_SECONDS = 0.7  # a quick run goes straight to its answer, and a slow one reports this often


@router.get("/data/{number}/runs")
def runs(site: TheSite, number: int) -> Response:
    dataset = site.store.get(Dataset, number)
    listed = [(run, site.runner.outcome(run.number)) for run in site.store.runs_of(number)]
    return site.page("runs", dataset=dataset, runs=listed)


@router.get("/runs/{number}")
def result(site: TheSite, number: int, beside: int | None = None) -> Response:
    """The report; or, ``beside`` another run, what differs from that."""
    run = site.store.get(AskedRun, number)
    outcome = site.runner.outcome(number, _PATIENCE_SECONDS)
    values: dict[str, Any] = {"dataset": site.store.get(Dataset, run.dataset), "run": run, "outcome": outcome}
    if outcome.state != "done":
        base = site.store.find(AskedRun, run.base) if run.base else None
        return site.page("unfinished", base=base, **values)
    alike = [each for each in site.store.every(AskedRun) if each.command == run.command and each.number != number]
    others = [each for each in alike if site.runner.outcome(each.number).state == "done"]
    other = next((each for each in others if each.number == beside), None)
    if other is None:
        return site.page("result", others=others, **values)
    folders = [site.store.folder_of(AskedRun, each.number) for each in (other, run)]
    return site.page(
        "beside",
        others=others,
        other=other,
        other_dataset=site.store.get(Dataset, other.dataset),
        other_outcome=site.runner.outcome(other.number),
        comparison=site.reader.call(partial(comparison, *folders)),
        **values,
    )


@router.get("/runs/{number}/progress")
def progress(site: TheSite, number: int) -> Response:
    outcome = site.runner.outcome(number, _PATIENCE_SECONDS)
    return JSONResponse({"over": outcome.is_over, "message": outcome.summary, "seconds": site.runner.seconds(number)})


@router.post("/runs/{number}/cancel")
def cancel(site: TheSite, number: int) -> Response:
    run = site.store.get(AskedRun, number)
    site.runner.cancel(number)
    return site.go_to_run(run)


@router.post("/runs/{number}/again")
def again(site: TheSite, number: int, form: Sent) -> Response:
    """With the settings that an error asked for. They become choices of the data, unless the run is a what-if."""
    run = site.store.get(AskedRun, number)
    dataset = site.store.get(Dataset, run.dataset)
    cures = form.group("set")
    if not all(cures.values()):
        raise InputError("The value is missing. Fill it in.")
    if run.base is None:
        draft = replace(run, choices=site.choose(dataset, cures).choices)
    else:
        draft = replace(run, tried=settled(run.tried, cures, site.survey(dataset, run.choices).given))
    return site.go_to_run(start(site, draft, site.store.plan_of(run)))


@router.post("/runs/{number}/delete")
def delete(site: TheSite, number: int) -> Response:
    run = site.store.get(AskedRun, number)
    site.delete(run)
    return site.go_to(f"data/{run.dataset}/runs")

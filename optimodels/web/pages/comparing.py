"""Two runs, or two versions of the data, side by side."""

from dataclasses import replace
from functools import partial

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from optimodels.errors import InputError
from optimodels.web import wording
from optimodels.web.opening import files_of
from optimodels.web.pages.downloads import OWN_POLICY
from optimodels.web.pages.forms import Sent, TheSite
from optimodels.web.records import AskedRun, Dataset
from optimodels.web.starting import start
from optimodels.web.store import Missing
from optimodels.web.tasks.differences import charts_of_both, data_comparison

router = APIRouter()

_RUNS_OFFERED = 10


@router.post("/compare")
def compare(site: TheSite, form: Sent) -> Response:
    numbers = sorted(int(number) for number in form.texts("run") if number.isdecimal())
    if len(numbers) != 2:
        raise InputError(f"Tick two runs to compare, not {len(numbers)}.")
    return site.go_to(f"runs/{numbers[1]}?beside={numbers[0]}")


@router.get("/runs/{number}/charts")
def charts(site: TheSite, number: int, beside: int) -> Response:
    folders = {f"Run {each}": site.result_folder(each) for each in (beside, number)}
    return HTMLResponse(site.reader.call(partial(charts_of_both, folders)), headers=OWN_POLICY)


@router.get("/data/{number}/changes")
def changes(site: TheSite, number: int) -> Response:
    """From the export that this one replaced."""
    store = site.store
    dataset = store.get(Dataset, number)
    if dataset.earlier is None:
        raise Missing
    earlier = store.get(Dataset, dataset.earlier)
    before, after = site.survey(earlier), site.survey(dataset)
    both = [(store.instance_of(each), each.choices) for each in (earlier, dataset)]
    done = [run for run in store.runs_of(earlier.number) if site.runner.outcome(run.number).state == "done"]
    return site.page(
        "changes",
        dataset=dataset,
        earlier=earlier,
        survey=after,
        files=wording.changed_files(*(files_of(store, each) for each in (earlier, dataset))),
        settings=wording.changed_settings(before.given, after.given),
        comparison=site.reader.call(partial(data_comparison, *both)) if before.is_loaded and after.is_loaded else None,
        runs=done[:_RUNS_OFFERED],
    )


@router.post("/data/{number}/repeat")
def repeat(site: TheSite, number: int, form: Sent) -> Response:
    """A run on other data, again on this."""
    dataset = site.store.get(Dataset, number)
    run = site.store.get(AskedRun, form.number("run"))
    draft = replace(run, dataset=number, choices=dataset.choices, base=None, repeats=run.number)
    return site.go_to_run(start(site, draft, site.store.plan_of(run)))

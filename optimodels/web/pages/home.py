"""The first page: files to drop, examples to pick, and what was opened before."""

from collections import Counter

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from optimodels.data.examples import command_for
from optimodels.web.exports import likely_replaced, open_export
from optimodels.web.opening import example_titles, files_of, open_example, open_uploads
from optimodels.web.pages.forms import Sent, TheSite
from optimodels.web.records import AskedRun, Dataset
from optimodels.web.site import Website
from optimodels.web.wording import question

router = APIRouter()


@router.get("/")
def home(site: TheSite) -> Response:
    runs = Counter(run.dataset for run in site.store.every(AskedRun))
    datasets = site.store.every(Dataset)
    examples = {name: (title, question(command_for(name)[0])) for name, title in example_titles().items()}
    return site.page("home", examples=examples, datasets=datasets, runs=runs, folder=site.store.folder)


@router.post("/data")
def upload(site: TheSite, form: Sent) -> Response:
    return _opened(site, open_uploads(site.store, form.uploads("files")))


@router.post("/examples")
def pick_example(site: TheSite, form: Sent) -> Response:
    return _opened(site, open_example(site.store, form.text("name")))


@router.post("/data/{number}/files")
def change_files(site: TheSite, number: int, form: Sent) -> Response:
    earlier = site.store.get(Dataset, number)
    dataset = open_export(site, earlier, form.uploads("files"), form.texts("kept"), form.texts("replaces"))
    return site.go_to(f"data/{dataset.number}/changes")


@router.post("/data/{number}/files/versions")
def versions(site: TheSite, number: int, form: Sent) -> Response:
    old = list(files_of(site.store, site.store.get(Dataset, number)))
    return JSONResponse({"replaces": [likely_replaced(name, old) for name in form.texts("name")]})


@router.post("/data/{number}/delete")
def delete(site: TheSite, number: int) -> Response:
    site.store.get(Dataset, number)
    for run in site.store.runs_of(number):
        site.delete(run)
    site.store.delete(Dataset, number)
    return site.go_to("")


def _opened(site: Website, dataset: Dataset) -> Response:
    return site.go_to(f"data/{dataset.number}")

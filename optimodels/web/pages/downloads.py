"""The files that the app hands out."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse

from optimodels.data.settings import SETTINGS_FILE
from optimodels.web import wording
from optimodels.web.choices import as_toml
from optimodels.web.pages.forms import TheSite
from optimodels.web.records import AskedRun, Dataset
from optimodels.web.site import Website
from optimodels.web.store import Missing
from optimodels.web.tasks.differences import write_differences
from optimodels.web.tasks.running import PAGE, RESULT, write_inputs, write_result

router = APIRouter()

# A report has its own policy, which lets its scripts run and fetch nothing.
OWN_POLICY = {"Content-Security-Policy": "frame-ancestors 'self'"}
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@router.get(f"/data/{{number}}/{SETTINGS_FILE}")
def settings_file(site: TheSite, number: int) -> Response:
    dataset = site.store.get(Dataset, number)
    return _attachment(as_toml(site.survey(dataset).toml, dataset.choices).encode(), SETTINGS_FILE, "application/toml")


@router.get("/runs/{number}/report")
def report(site: TheSite, number: int) -> Response:
    return FileResponse(_page(site, number), headers=OWN_POLICY)


@router.get("/runs/{number}/result.{suffix}")
def result(site: TheSite, number: int, suffix: str) -> Response:
    name = wording.result_file(site.store.get(AskedRun, number), suffix)
    if suffix == "xlsx":
        return _workbook(site, name, partial(write_result, site.result_folder(number)))
    if suffix not in ("html", "json"):
        raise Missing
    return FileResponse(_page(site, number) if suffix == "html" else site.result_folder(number) / RESULT, filename=name)


@router.get("/runs/{number}/plan")
def plan(site: TheSite, number: int) -> Response:
    """The run's own copy, which outlasts the run that it came from."""
    path = site.store.plan_of(site.store.get(AskedRun, number))
    if path is None or not path.is_file():
        raise Missing
    return FileResponse(path, filename=path.name, media_type="application/octet-stream")


@router.get("/runs/{number}/inputs.xlsx")
def inputs(site: TheSite, number: int) -> Response:
    run = site.store.get(AskedRun, number)
    path = site.store.instance_of(site.store.get(Dataset, run.dataset))
    return _workbook(site, wording.inputs_file(run), partial(write_inputs, path, run))


@router.get("/runs/{number}/differences.xlsx")
def differences(site: TheSite, number: int, beside: int) -> Response:
    first = site.result_folder(beside)
    second = site.result_folder(number)
    runs = {"Was": site.store.get(AskedRun, beside), "Now": site.store.get(AskedRun, number)}
    summary = "\n".join(
        f"“{side}” is {wording.in_full(run, site.store.get(Dataset, run.dataset))}. "
        + site.runner.outcome(run.number).summary
        for side, run in runs.items()
    )
    return _workbook(site, f"run-{number}-beside-{beside}.xlsx", partial(write_differences, first, second, summary))


def _page(site: Website, number: int) -> Path:
    """It is written when it is first asked for, which a what-if need not wait for."""
    folder = site.result_folder(number)
    if not (folder / PAGE).is_file():
        site.reader.call(partial(write_result, folder, folder / PAGE))
    return folder / PAGE


def _workbook(site: Website, name: str, write: Callable[[Path], None]) -> Response:
    """It is written when it is asked for, as that takes longer than most runs."""
    with TemporaryDirectory() as scratch:
        target = Path(scratch, name)
        site.reader.call(partial(write, target))
        return _attachment(target.read_bytes(), name, _WORKBOOK)


def _attachment(content: bytes, name: str, kind: str) -> Response:
    return Response(content, media_type=kind, headers={"Content-Disposition": f'attachment; filename="{name}"'})

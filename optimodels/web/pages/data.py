"""The data as it was understood: its sheets, its settings and its files."""

from fastapi import APIRouter, Response

from optimodels.reading.layout.filters import from_list
from optimodels.schema import TABLES
from optimodels.text import day_saved
from optimodels.web.opening import files_of
from optimodels.web.pages.forms import TheSite
from optimodels.web.questions import lacking_for_a_plan
from optimodels.web.records import Dataset
from optimodels.web.setting_groups import setting_groups
from optimodels.web.store import item_of

router = APIRouter(prefix="/data/{number}")


@router.get("")
def sheets(site: TheSite, number: int, sheet: str = "") -> Response:
    dataset = site.store.get(Dataset, number)
    survey = site.survey(dataset)
    named = [each for each in survey.sheets if each.label.strip() == sheet.strip()]
    faulty = [each for each in survey.sheets if each.count("error")]
    shown = next(iter([*named, *faulty, *survey.sheets]), None)
    lacking = lacking_for_a_plan(survey.columns)
    return site.page("sheets", dataset=dataset, survey=survey, sheet=shown, tables=TABLES, lacking=lacking)


@router.get("/filter")
def row_filter(site: TheSite, number: int, sheet: str, column: int) -> Response:
    dataset = site.store.get(Dataset, number)
    view = site.survey(dataset).sheet(sheet)
    filtered = item_of(view.columns, column)
    key, values = next(iter(filtered.filters.items()), ("keep.", ""))
    return site.page(
        "filter",
        dataset=dataset,
        sheet=view,
        position=column,
        column=filtered,
        section=key.partition(".")[0],
        ticked=from_list(values),
    )


@router.get("/settings")
def settings(site: TheSite, number: int) -> Response:
    dataset = site.store.get(Dataset, number)
    return site.page("settings", dataset=dataset, survey=site.survey(dataset), groups=setting_groups())


@router.get("/files")
def files(site: TheSite, number: int) -> Response:
    dataset = site.store.get(Dataset, number)
    days = {name: day_saved(path) for name, path in files_of(site.store, dataset).items()}
    return site.page("files", dataset=dataset, files=days)

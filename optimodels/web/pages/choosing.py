"""The forms that settle how the data is read. Each turns what was picked into settings."""

from dataclasses import replace
from urllib.parse import urlencode

from fastapi import APIRouter, Response

from optimodels.errors import InputError, one_of
from optimodels.reading.layout.filters import as_list, from_list
from optimodels.reading.layout.headers import IGNORE
from optimodels.schema import TABLES
from optimodels.web.choices import holding
from optimodels.web.exports import with_tables_kept
from optimodels.web.pages.forms import Form, Sent, TheSite
from optimodels.web.records import Dataset, Texts
from optimodels.web.site import Website
from optimodels.web.store import item_of

router = APIRouter(prefix="/data/{number}")


@router.post("/settings")
def change_settings(site: TheSite, number: int, form: Sent) -> Response:
    """From the page of settings, or from a button in a finding."""
    dataset = site.store.get(Dataset, number)
    given = site.survey(dataset).given
    changed = {key: text for key, text in form.changed("set").items() if text != given.get(key, "")}
    return _chosen(site, dataset, changed, form)


@router.post("/undo")
def undo(site: TheSite, number: int, form: Sent) -> Response:
    dataset = site.store.get(Dataset, number)
    kept = {key: value for key, value in dataset.choices.items() if key != form.text("key")}
    site.store.save(number, replace(dataset, choices=kept))
    return _back(site, dataset, form)


@router.post("/table")
def choose_table(site: TheSite, number: int, form: Sent) -> Response:
    dataset = site.store.get(Dataset, number)
    survey = site.survey(dataset)
    sheet = survey.sheet(form.text("sheet"))
    table = form.text("table") and one_of("The table", form.text("table"), [*TABLES, IGNORE])
    chosen = site.choose(dataset, holding(table, sheet.names, survey.given))
    return _back(site, with_tables_kept(site, chosen, survey, {}, but=sheet.label), form)


@router.post("/columns")
def choose_columns(site: TheSite, number: int, form: Sent) -> Response:
    dataset = site.store.get(Dataset, number)
    sheet = site.survey(dataset).sheet(form.text("sheet"))
    units = form.group("unit")
    touched = {*form.changed("column"), *form.changed("unit")}
    new = {}
    for position, name in form.group("column").items():
        column = item_of(sheet.columns, position)
        unit = units.get(position, "")
        if position in touched and (name, unit) != (column.read_as, column.unit):
            one_of("The column", name, [*sheet.meanings, IGNORE])
            new[f"columns.{sheet.table}.{column.header}"] = f"{name} ({unit})" if unit else name
    return _chosen(site, dataset, new, form)


@router.post("/filter")
def choose_rows(site: TheSite, number: int, form: Sent) -> Response:
    dataset = site.store.get(Dataset, number)
    sheet = site.survey(dataset).sheet(form.text("sheet"))
    column = item_of(sheet.columns, form.text("position"))
    new = dict.fromkeys(column.filters, "")
    if form.text("action") != "remove":
        values = [*form.texts("value"), *from_list(form.text("others"))]
        if not values:
            raise InputError("No value is ticked. Tick those of the rows to keep, or to leave out.")
        section = one_of("The filter", form.text("section"), ("keep", "drop"))
        new[f"{section}.{sheet.table}.{column.header}"] = as_list(values)
    return _chosen(site, dataset, new, form)


def _chosen(site: Website, dataset: Dataset, new: Texts, form: Form) -> Response:
    return _back(site, site.choose(dataset, new), form)


def _back(site: Website, dataset: Dataset, form: Form) -> Response:
    sheet = form.text("sheet")
    return site.go_to(f"data/{dataset.number}" + (f"?{urlencode({'sheet': sheet})}" if sheet else ""))

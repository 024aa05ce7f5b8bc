"""A result's tables as people get them, on the page and in the workbook."""

from typing import NamedTuple

import pandas as pd

from optimodels.report.contents import Contents
from optimodels.report.figures import worded
from optimodels.report.labels import label
from optimodels.report.plain_words import names_in_words, plain_text, setting_name
from optimodels.report.questions import question_of
from optimodels.report.units import UNITS
from optimodels.report.view import Unit
from optimodels.schema import DEPOT, SETTINGS, TABLES

# In these tables the unit goes by row: the column that names the measure, and those that have its unit.
_BY_MEASURE = {
    "targets": ("target", ("required", "achieved", "relaxed_to")),
    "measures": ("measure", ("predicted", "simulated", "low", "high")),
}
_TO_SET = ["part", "description", "advice", "whole_reorder_point", "advised_quantity"]


class Presented(NamedTuple):
    """The columns ``by_row`` have the ``row_units`` in place of a unit of their own."""

    rows: pd.DataFrame
    by_row: list[str]
    row_units: list[Unit]

    def in_words(self) -> pd.DataFrame:
        """Common decimals would hide a shortfall."""
        return self.rows.assign(**{name: list(map(worded, self.rows[name], self.row_units)) for name in self.by_row})


def presented(name: str, report: Contents) -> Presented:
    is_input = report.command == "check" and name in TABLES  # which reads back as an instance
    rows = report.tables[name] if is_input else _described(report.tables[name], report)
    if name == "stations" and "parts" in report.tables and report.command != "sweep":
        rows = _with_depot(rows, report.tables["parts"])
    if (report.command, name) == ("check", "findings") and len(rows):
        rows = rows.assign(message=rows["message"].map(lambda message: in_plain_words(message, report)))
    if (report.command, name) == ("check", "left_out") and len(rows):
        rows = rows.assign(why=rows["why"].map(names_in_words))
    if (report.command, name) == ("check", "settings") and len(rows):
        rows = rows[rows["key"].isin(SETTINGS)]  # the choices of columns and rows are among what it was run on
        rows = pd.DataFrame({"setting": rows["key"].map(setting_name), "value": rows["value"]})
    if (report.command, name) == ("expendables", "levels"):
        rows = rows[[*rows.filter(_TO_SET), *rows.columns.drop(_TO_SET, errors="ignore")]]
    return with_row_units(name, rows)


def with_row_units(name: str, rows: pd.DataFrame) -> Presented:
    measure, columns = _BY_MEASURE.get(name, ("", ()))
    if measure not in rows or rows.empty:
        return Presented(rows, [], [])
    names = rows[measure].astype(str)
    units: list[Unit] = [UNITS.get(each, "number") if name == "measures" else _of_target(each) for each in names]
    # A target may name a user's station or fleet.
    words = [label(each) if name == "measures" else each[:1].upper() + each[1:] for each in names]
    rows = rows.assign(**{measure: words})
    return Presented(rows, [column for column in columns if column in rows], units)


def _with_depot(stations: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    """With a last row for the units that no station holds, so that the table adds up to the plan."""
    held = [name for name in ("stock", "stock_before", "investment") if name in stations and name in parts]
    rest = {name: parts[name].sum() - stations[name].sum() for name in held}
    if not (rest.get("stock") or rest.get("stock_before")):
        return stations
    return pd.concat([stations, pd.DataFrame([{"station": DEPOT, **rest}])], ignore_index=True)


def _of_target(name: str) -> Unit:
    return "number" if name == "backorders" else "percent"


def _described(rows: pd.DataFrame, report: Contents) -> pd.DataFrame:
    known = report.tables.get("parts") if report.view.descriptions is None else report.view.descriptions
    if known is None or not {"part", "description"} <= set(known) or "part" not in rows or "description" in rows:
        return rows
    rows = rows.copy(deep=False)
    by_part = known.drop_duplicates("part").set_index("part")["description"]
    rows.insert(list(rows).index("part") + 1, "description", rows["part"].astype(object).map(by_part).astype("str"))
    return rows


def in_plain_words(sentence: str, report: Contents) -> str:
    """One of the report's, for a reader who has no terminal."""
    return plain_text(report.with_cures(sentence))


def tables_to_act_on(report: Contents) -> list[str]:
    """Those that have rows, or else the first, to show that there is nothing to do."""
    named = [name for name in question_of(report.command).act_on if name in report.tables]
    return [name for name in named if len(report.tables[name])] or named[:1] or list(report.tables)[:1]


def plan_shown(name: str, report: Contents) -> str:
    """Which plan a table, or a chart of this title, is of."""
    plans = report.view.plans
    return names_in_words(plans.get(name, plans.get("", "")))

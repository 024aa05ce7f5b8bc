"""The row filters [keep.TABLE] and [drop.TABLE]."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optimodels.caller import set_all
from optimodels.errors import Finding, nearest
from optimodels.reading.cells.sheet import BROKEN_CELLS, Column, Remarks, Settings, text_of
from optimodels.reading.cells.units import key_of
from optimodels.schema.fields import Field
from optimodels.text import counted, listed
from solvers.arrays import Bools, Floats

Fields = Mapping[int, Field]  # those that were matched, by position
NUMBERING = re.compile(r"\d{3,}")


class Saved(tuple[str, ...]):
    """The values of a filter that was kept from earlier. Unlike one that was just typed, it may find none of them."""


class Filter(NamedTuple):
    key: str  # the setting
    keeps: bool
    table: str
    header: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Unmatched(Finding):
    """A filter found nothing in a file. That is no fault if it finds something in another file of the table."""

    key: str = ""


def filters_in(settings: Settings, table: str | None = None) -> list[Filter]:
    found = []
    for key, values in settings.items():
        if values and key.startswith(("keep.", "drop.")):
            section, name, header = key.split(".", 2)
            if table in (None, name):
                found.append(Filter(key, section == "keep", name, header, values))
    return found


def filtered_keys(settings: Settings, table: str, only_kept: bool = False) -> set[str]:
    """The keys of the headers that the table's filters work on, or ``only_kept`` those under [keep]."""
    return {key_of(rule.header) for rule in filters_in(settings, table) if rule.keeps or not only_kept}


def without_filtered(columns: Iterable[Column], settings: Settings, table: str) -> list[Column]:
    """A column that a filter works on is not ignored."""
    keys = filtered_keys(settings, table)
    return [column for column in columns if column.key not in keys]


def as_setting(key: str, values: Iterable[str], others: Mapping[str, str] | None = None) -> str:
    """The filter, and any other settings, as the caller would give them."""
    return set_all({key: as_list(values), **(others or {})})


def as_list(values: Iterable[str]) -> str:
    """The values of a filter as one text."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(values)
    return line.getvalue()


def from_list(text: str) -> list[str]:
    return next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))


def rows_by_value(column: Column, units: Floats | None = None, most: int | None = None) -> dict[str, Any]:
    """How many rows, or ``units``, each of the ``most`` common values has, the commonest first. An empty cell is ''."""
    column = column.distinct()
    counts = np.bincount(column.codes + 1, minlength=len(column.values) + 1)
    amounts = counts if units is None else np.bincount(column.codes + 1, np.nan_to_num(units), len(counts))
    found: Counter[str] = Counter()
    for at in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)][:most]:
        found[text_of(column.values[at - 1]) if at else ""] += amounts[at].item()
    return dict(found)


def filtered(
    columns: list[Column], fields: Fields, filters: list[Filter], remarks: Remarks, is_plan: bool = False
) -> list[Column]:
    """The columns with the rows that pass every filter."""
    kept = np.ones(len(columns[0].rows), bool)
    for rule in filters if len(kept) else ():
        column = _column_for(rule, columns, fields)
        if column is None:
            _report_no_column(rule, [column.header for column in columns if column.header], remarks, is_plan)
            continue
        _refuse_broken(column.only(kept), filters, remarks)
        matches = _matches(rule, column, remarks)
        left_out = kept & (~matches if rule.keeps else matches)
        kept &= ~left_out
        remarks.leave_out(column.rows[left_out], f"filtered out by {rule.key}")
        if left_out.any():  # with the values, as next month's export may bring a new one
            values = listed(map(repr, rows_by_value(column.only(left_out))))
            remarks.note(f"The filter {rule.key} left out {counted(int(left_out.sum()), 'row')}, with {values}.")
    if kept.all():
        return columns
    if not kept.any() and not any(isinstance(found, Unmatched) for found in remarks.findings):
        message = f"No row is left by {listed(rule.key for rule in filters)}. A row must pass every filter; loosen one."
        remarks.findings.append(Unmatched(message, remarks.origin))
    return [column.only(kept) for column in columns]


def _column_for(rule: Filter, columns: Sequence[Column], fields: Fields) -> Column | None:
    """By the header as it is written, else whatever its case and punctuation, else by our name for the column."""
    named = [column for column in columns if column.header == rule.header]
    named += [column for column in columns if column.header and column.key == key_of(rule.header)]
    named += [columns[at] for at, field in fields.items() if key_of(field.name) == key_of(rule.header)]
    return next(iter(named), None)


def _refuse_broken(column: Column, filters: Sequence[Filter], remarks: Remarks) -> None:
    """A spreadsheet's error does not tell whether its row passes, unless a filter names that error."""
    errors = BROKEN_CELLS.keys() - {value.upper() for rule in filters for value in rule.values}
    if column.values.dtype == object and not errors.isdisjoint(column.values):
        broken = column.marked(cell in errors for cell in column.values)
        remarks.refuse(column, broken, lambda at: BROKEN_CELLS[column.text(at)])


def _report_no_column(rule: Filter, headers: Sequence[str], remarks: Remarks, is_plan: bool) -> None:
    message = f"The filter {rule.key} matches no column."
    if is_plan and all(header.isidentifier() and header.islower() for header in headers):
        remarks.warn(f"{message} All rows were kept.")  # a result has our columns, not those of the user's export
    else:
        hint = nearest(rule.header, headers) or f" The columns are {listed(map(repr, headers), 30)}."
        remarks.findings.append(Unmatched(f"{message}{hint} Correct its header.", remarks.origin, key=rule.key))


def _plain(text: str) -> str:
    """Some programs write the code 261 as 261.0."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", unicodedata.normalize("NFKC", text).casefold())


def _matches(rule: Filter, column: Column, remarks: Remarks) -> Bools:
    column = column.distinct()
    texts = list(map(_plain, column.texts))
    wanted = set(map(_plain, rule.values))
    if any("*" in value for value in wanted):  # which stands for a number of three digits or more
        texts = [text if text in wanted else NUMBERING.sub("*", text) for text in texts]
    matches = column.marked((text in wanted for text in texts), "" in wanted)
    present = {*texts, ""} if column.blank.any() else set(texts)
    if missing := [value for value in rule.values if _plain(value) not in present]:
        held = listed(map(repr, rows_by_value(column)), 12)
        message = f"No row has {' or '.join(map(repr, missing))}, which {rule.key} names. The column has {held}."
        if isinstance(rule.values, Saved) and (matches.any() or not rule.keeps):
            remarks.note(message, column=column.header)
        elif matches.any():
            remarks.warn(message, column=column.header)
        else:
            cure = "Correct the filter, or remove it."
            remarks.findings.append(Unmatched(f"{message} {cure}", remarks.origin, column=column.header, key=rule.key))
    return matches


def filters_without_table(settings: Settings, tables: Collection[str]) -> list[Finding]:
    findings = []
    for rule in filters_in(settings):
        message = f"The filter {rule.key} has no {rule.table} file or sheet to work on."
        if rule.table == "stock" and rule.table not in tables:  # the stock may yet come with the command
            findings.append(Finding(f"{message} It applies to stock that is given as a file.", severity="warning"))
        elif rule.table not in tables:
            findings.append(Finding(f"{message} Name one of these in it: {', '.join(tables)}."))
    return findings

"""Totals and subtotals among the rows of a table, with a label or without."""

import re
from collections.abc import Sequence

import numpy as np

from optimodels.reading.cells.measures import is_measure
from optimodels.reading.cells.scanning import is_number, is_words, latest, numbers_in, where
from optimodels.reading.cells.sheet import Column
from solvers.arrays import Bools, Floats, Ints

_TOTAL = re.compile(
    r"(((grand|sub|report|page|overall)[ -]?)?totals?|total g[ée]n[ée]ral|gesamtergebnis|eindtotaal|overall result)"
    r"\s*:?\s*(\(.*\))?",
    re.IGNORECASE,
)
_SUBTOTAL = re.compile(r"(sub[ -]?)?totals?[\s:].*|.*\s((sub[ -]?)?totals?|ergebnis):?", re.IGNORECASE)
_SUM = re.compile(r"(sum|summe|gesamt|totaal|totale|somme|all|result|σ|\*+)\s*:?|(grand )?total\b.*|", re.IGNORECASE)
_MOST_LEVELS = 4  # of subtotals within subtotals
_MOST_GROUPS = 1000  # under one subtotal


def labelled_totals(columns: Sequence[Column], keys: Sequence[int]) -> Bools:
    """Rows that say Total in place of an identifier, or beside a blank one."""
    totals = np.logical_or.reduce([where(columns[at], _TOTAL.fullmatch) for at in keys])
    unnamed = columns[keys[0]].blank
    for column in columns:
        totals |= where(column, _TOTAL.fullmatch, unnamed)
    return totals


def other_totals(columns: Sequence[Column], key: Column, rows: Bools, totals: Bools, repeats: bool) -> Bools:
    """Those of ``rows`` that add up others. ``totals`` are known already.

    Where a name ``repeats`` on several rows, a subtotal may carry it too.
    """
    others = [column for column in columns if column is not key]
    labelled = where(key, _SUBTOTAL.fullmatch)
    nameless = rows & ~labelled & (key.blank | where(key, _SUM.fullmatch))
    found = _after_their_group(key, rows & labelled)
    if repeats:
        found |= _named_subtotals(others, key, rows & ~nameless & ~labelled, totals)
    sparse = nameless & _lack_a_cell(others, rows & ~nameless & ~labelled & ~found)
    for column in others:
        labelled |= where(column, _SUBTOTAL.fullmatch, nameless)
        found |= _after_their_group(column, nameless)
    labelled &= rows & ~found
    # With labels that are not repeated, most rows with no name are data. Those have all their other cells.
    bare = nameless & ~labelled & ~found
    if sparse.any() or any(where(column, is_words, bare & key.blank).any() for column in others):
        bare &= sparse | ~key.blank
    if labelled.any():
        found |= _labelled_sums(others, rows & ~found & ~(bare & sparse), labelled, totals | found)
    if bare.any():
        found |= _bare_sums(others, rows & ~found, bare, totals | found)
    if (unnamed := nameless & ~labelled & ~found).any() and (unit := next(filter(is_measure, others), None)):
        # Metres are not added to pieces, so there is a total for each unit.
        for code in (codes := np.unique(unit.codes[unnamed])):
            own = (unit.codes == code) & ~found
            found |= _bare_sums(others, rows & own, unnamed & own, totals, is_sure=len(codes) > 1)
    if len(rest := np.flatnonzero(rows & ~found)) > 2:
        found[rest[-1]] |= _is_sum(others, key, rest[-1], rest[:-1])
        found[rest[0]] |= _is_sum(others, key, rest[0], rest[1:]) and bool(sparse[rest[0]] or len(others) == 1)
    return found


def _lack_a_cell(columns: Sequence[Column], usual: Bools) -> Bools:
    """Rows that are blank in a column that the ``usual`` rows all fill."""
    return np.any([np.zeros_like(usual), *(each.blank for each in columns if not each.blank[usual].any())], axis=0)


def _after_their_group(column: Column, rows: Bools) -> Bools:
    """A pivot table closes the rows of HUB with 'HUB Total'."""
    found = where(column, lambda text: text.endswith((" Total", " Ergebnis")), rows)
    if found.any():
        above = latest(~column.blank & ~found)
        for at in np.flatnonzero(found):
            found[at] = above[at] >= 0 and column.text(at).rpartition(" ")[0] == column.text(above[at])
    return found


def _labelled_sums(columns: Sequence[Column], rows: Bools, labelled: Bools, totals: Bools) -> Bools:
    """Rows such as 'ATA 21 Total'. A 'Total air temperature probe' is a part, so their numbers must add up."""
    found = np.zeros(len(rows), bool)
    at = np.flatnonzero(labelled | totals)
    stated = [_running_sums(column, rows & ~labelled, at) for column in columns if not column.blank[labelled].all()]
    if not stated:
        return found
    sums, values = (np.array(each) for each in zip(*stated, strict=True))  # [column, decimal mark, row]
    sizes = np.diff(np.cumsum(rows & ~labelled)[at], prepend=0)
    bounds = [np.zeros(sums.shape[:2])]
    in_parts = np.zeros(sums.shape[:2])  # the numbers of the labelled rows that proved to be parts
    for place, row in enumerate(at):
        running = sums[..., place] + in_parts
        value = values[..., place]
        numeric = ~np.isnan(value).all(axis=1)
        starts = bounds[-1:] if sizes[place] else [bounds[0], *bounds[-_MOST_GROUPS:]]
        equal = np.isclose(running - np.array(starts), value, rtol=1e-4).any(axis=2)
        found[row] = labelled[row] and numeric.any() and equal[:, numeric].all(axis=1).any()
        if found[row] or totals[row]:
            bounds.append(running)
        else:
            in_parts += np.nan_to_num(value)
    return found


def _bare_sums(columns: Sequence[Column], rows: Bools, bare: Bools, totals: Bools, is_sure: bool = False) -> Bools:
    """The ``bare`` rows that add up those above them, back to an earlier total or to the top.

    A row may merely lack its name, so each of its cells must be a sum, or repeat the one above as a unit does.
    """
    data = rows & ~bare
    at = np.flatnonzero(bare | totals)
    stated = [column for column in columns if not column.blank[bare].all()]
    running = [_running_sums(column, data, at) for column in stated]
    above = latest(data)[at]
    repeats = [codes[at] == codes[above] for codes in (column.distinct().codes for column in stated)]
    excused = [(each.blank | where(each, _SUM.fullmatch, bare | totals))[at] for each in stated]
    before = np.append(np.cumsum(data)[at], 0)
    found = np.zeros(len(at), bool)
    for level in range(_MOST_LEVELS + 1):
        since = np.append(-1, latest(~found & (bare[at] | (level == 0)) & (level < _MOST_LEVELS))[:-1])
        adds = np.zeros(len(at), bool)
        fits = np.ones(len(at), bool)
        for (sums, values), repeat, excuse in zip(running, repeats, excused, strict=True):
            equal = np.isclose(sums[:, :-1] - sums[:, since], values, rtol=1e-4).any(axis=0)
            adds |= equal
            fits &= equal | repeat | excuse
        size = before[:-1] - before[since]
        new = bare[at] & ~found & adds & fits & (size > 0)
        is_sure |= bool((size[new] > 1).any())  # one row under its like is a subtotal only in a table that has them
        found |= new
    is_sum = np.zeros(len(rows), bool)
    is_sum[at] = found & is_sure
    return is_sum


def _running_sums(column: Column, data: Bools, at: Ints) -> tuple[Floats, Floats]:
    """The sum of the data up to each row ``at``, then a 0 that stands for the top; and the numbers in those rows."""
    values = numbers_in(column.only(np.bincount(at, minlength=len(data)) > 0))
    if np.isnan(values).all():
        return np.zeros((2, len(at) + 1)), values
    numbers = numbers_in(column)
    sums = np.cumsum(np.where(data & np.isfinite(numbers), numbers, 0), axis=1)
    return np.pad(sums[:, at], ((0, 0), (0, 1))), values


def _named_subtotals(columns: Sequence[Column], key: Column, rows: Bools, totals: Bools) -> Bools:
    """Rows that close the run of one name with its sum, and lack a cell that the others have. Every run has one."""
    none = np.zeros(len(rows), bool)
    at = np.flatnonzero(rows & ~key.blank)
    names = key.distinct().codes[at]
    closes = np.append(names[1:] != names[:-1], True)[: len(at)]
    if len(at) < 3 or closes[0] or (closes[1:] & closes[:-1]).any():
        return none
    closing = np.bincount(at[closes], minlength=len(rows)) > 0
    if not _lack_a_cell(columns, rows & ~closing)[closing].all():
        return none
    found = _bare_sums(columns, rows, closing, totals)
    return found if found[closing].all() else none


def _is_sum(columns: Sequence[Column], key: Column, total: np.integer, rows: Ints) -> bool:
    """Whether the row ``total`` has no name, or one like Sum, and adds up a column of ``rows``."""
    if not _SUM.fullmatch(key.text(total)) or key.blank[rows].any():
        return False
    for column in columns:
        if is_number(column.text(total)):
            numbers = numbers_in(column)
            adds_up = np.isclose(np.nansum(numbers[:, rows], axis=1), numbers[:, total], rtol=1e-4)
            if (adds_up & (numbers[:, total] != 0)).any():
                return True
    return False


def heads_its_group(columns: Sequence[Column], key: Column, rows: Bools) -> Bools:
    """In a pivot table's outline a name stands alone, or with its subtotals, and the rows below it have no name."""
    none = np.zeros(len(rows), bool)
    heads = rows & ~key.blank
    members = rows & key.blank
    if not members.any() or not _lack_a_cell([column for column in columns if column is not key], members)[heads].all():
        return none
    group = np.cumsum(heads)
    if group[members][0] == 0 or len(np.unique(group[members])) < heads.sum():
        return none
    for column in columns:
        if column is not key and not column.blank[heads].all():
            numbers = numbers_in(column)
            sums = np.array([np.bincount(group[members], np.nan_to_num(mark[members]))[1:] for mark in numbers])
            # Text beside the name, such as a description, is no number and says nothing either way.
            if not (np.isclose(sums, numbers[:, heads], rtol=1e-4) | np.isnan(numbers[:, heads])).all(axis=1).any():
                return none
    return heads

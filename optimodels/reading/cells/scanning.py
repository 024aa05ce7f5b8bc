"""Questions about a column's cells before it is known what they mean."""

from collections.abc import Callable
from typing import Any

import numpy as np

from optimodels.reading.cells.measures import split_measures
from optimodels.reading.cells.numbers import parse_number
from optimodels.reading.cells.sheet import Column
from solvers.arrays import Bools, Floats, Ints

_SAMPLED_ROWS = 300


def where(column: Column, test: Callable[[str], Any], among: Bools | None = None) -> Bools:
    """The rows whose cell is text that passes the test. Only those ``among`` are looked at, which is quicker."""
    found = np.zeros(len(column.codes), bool)
    if column.values.dtype != object or (among is not None and not among.any()):
        return found
    if among is not None:
        found[among] = where(column.only(among), test)
        return found
    return column.marked(isinstance(cell, str) and test(cell) for cell in column.values)


def is_number(cell: Any) -> bool:
    return not np.isnan(parse_number(cell.strip() if isinstance(cell, str) else cell)[:2]).all()


def is_words(text: str) -> bool:
    return not is_number(text)


def sample(column: Column) -> Column:
    """Some of the filled cells, from the whole length of the column."""
    filled = np.flatnonzero(~column.blank)
    chosen = np.zeros(len(column.codes), bool)
    chosen[filled[:: len(filled) // _SAMPLED_ROWS + 1]] = True
    return column.only(chosen)


def holds_numbers(column: Column) -> bool:
    return bool(column.blank.all() or np.isfinite(numbers_in(sample(column))).any(axis=0).mean() > 0.5)


def numbers_in(column: Column) -> Floats:
    """[decimal mark, row]: the column's numbers, read with a point and with a comma."""
    if column.values.dtype != object:
        return np.broadcast_to(column.spread(column.values.astype(float), np.nan), (2, len(column.codes)))
    written = np.array([parse_number(cell)[:2] for cell in split_measures(column)[0].values]).reshape(-1, 2)
    return np.array([column.spread(values, np.nan) for values in written.T])


def likely_numbers(column: Column) -> Floats:
    """For a question, under the decimal mark that fits more cells. If nearly all are like 4,000, that is 4."""
    point, comma = numbers_in(column)
    if np.isnan(point).sum() == np.isnan(comma).sum() and (abs(point - comma) > 0).sum() > 0.9 * (abs(point) > 0).sum():
        return np.where(abs(comma) < abs(point), comma, point)
    return min(point, comma, key=lambda values: np.isnan(values).sum())


def latest(marked: Bools) -> Ints:
    """For each row, the position of the last marked row up to it, or -1."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))

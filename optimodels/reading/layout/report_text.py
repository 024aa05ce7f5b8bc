"""The rows of a printed report that are not its table: rules, page headers, headings and the footer."""

import re
from collections.abc import Sequence

import numpy as np

from optimodels.reading.cells.scanning import is_words, where
from optimodels.reading.cells.sheet import Column, Top, text_of
from solvers.arrays import Bools, Ints

_RULE = re.compile(r"[-=_–—*+|`\s]+")
_CHAPTER = re.compile(r"(ata|chapter)[ a-z]* \d\d(\s.*)?", re.IGNORECASE)
_PAGE = re.compile(r"\b(page|seite|p[aá]gina)\b", re.IGNORECASE)
_PRINTERS_LINE = re.compile(
    r"\W*((page|seite|p[aá]gina):? \d+( ?(of|von|de|/) ?\d+)?|end of (the )?(report|list|data|file)"
    r"|[\d,.]+ (rows?|records?|items?|lines?|entries)(\(s\))?( (selected|affected|found|returned|listed|exported))?"
    r"|(printed|generated|exported|created|run) (on|by|at)\b.*)\W*",
    re.IGNORECASE,
)
_FOOTER_TITLE = re.compile(
    r"\W*((report|selection|search|query|applied|run) )?(parameters?|criteria|filters?|options|legend|notes?)"
    r"( (used|applied))?\W*",
    re.IGNORECASE,
)
_LABEL = re.compile(r"[^\W\d][^:]*:(\s.*)?", re.DOTALL)  # 'Plant:' or 'Plant: 1000'
_LONGEST_FOOTER = 200


def fillers(columns: Sequence[Column]) -> Bools:
    """Rows with nothing in them but dashes and the like."""
    empty = np.ones(len(columns[0].rows), bool)
    for column in columns:
        empty &= column.blank | where(column, _RULE.fullmatch, empty)
    return empty


def page_headers(columns: Sequence[Column], key: Column, top: Top) -> Bools:
    """Rows that repeat the header, or another of the ``top`` rows that stand above the table."""
    headed = [column for column in columns if column.header]
    again = where(key, key.header.__eq__) & (len(headed) > 1)
    for column in headed:
        again = where(column, column.header.__eq__, again)
    for cells in top if len(headed) > 1 else ():
        texts = [text_of(cell) for cell in cells]
        if sum(map(bool, texts)) > 1 or " " in "".join(texts):  # a title of one word could be a part as well
            again |= _repeats_of(texts, columns)
    return again


def _repeats_of(texts: Sequence[str], columns: Sequence[Column]) -> Bools:
    """A line with a page number is the same whatever its digits."""
    paged = any(map(_PAGE.search, texts))

    def shape(text: str) -> str:
        return " ".join((re.sub(r"\d+", " ", text) if paged else text).split())

    padded = [*texts, *[""] * len(columns)]
    same = np.ones(len(columns[0].rows), bool)
    for column, text in zip(columns, padded, strict=False):  # blanks first, as they are quick to rule rows out
        same &= ~column.blank if text else column.blank
    for column, text in sorted(zip(columns, padded, strict=False), key=lambda pair: len(pair[0].values)):
        if text and same.any():
            cells = column.only(same).distinct()
            wanted = shape(text)
            same[same] = cells.marked(shape(cell) == wanted for cell in cells.texts)
    return same


def cells_filled(columns: Sequence[Column]) -> Ints:
    return np.sum([~column.blank for column in columns], axis=0)


def notes(columns: Sequence[Column], rows: Bools) -> Bools:
    """Those of ``rows`` that are a footer, or a line such as 'Page 2 of 5'."""
    found = np.zeros(len(rows), bool)
    if len(columns) < 2:
        return found
    filled = cells_filled(columns)
    for column in columns:
        found |= where(column, _PRINTERS_LINE.fullmatch, rows & (filled == 1))
    at = np.flatnonzero(rows & ~found)
    if len(at) > 1:
        usual = max(np.median(filled[at[:_LONGEST_FOOTER]]), filled[at[0]])
        start = _footer_start(columns, at[-_LONGEST_FOOTER:], filled, usual)
        found[start:] = rows[start:]
    return found


def _footer_start(columns: Sequence[Column], rows: Ints, filled: Ints, usual: float) -> int:
    """A footer is sentences set apart, lines such as 'Plant: 1000', or short rows under a title such as Parameters."""
    start = len(filled)
    only_words = True
    for above, row in zip(rows[-2::-1], rows[::-1], strict=False):
        first = next(text for column in columns if (text := column.text(row)))
        is_label = bool(_LABEL.fullmatch(first))
        is_title = filled[row] == 1 and bool(_FOOTER_TITLE.fullmatch(first))
        if filled[row] >= usual > 2 and not is_label:
            break
        only_words &= is_label or is_title or (filled[row] == 1 and first.count(" ") > 1)
        if (row - above > 1 or (is_label and filled[row] < usual)) and (only_words or is_title):
            start = int(row)
            only_words = True
    return start


def headings(columns: Sequence[Column], key: Column) -> Bools:
    """Rows of one cell that names a chapter, or that has words and stands to the left of the names."""
    found = np.zeros(len(key.rows), bool)
    if len(columns) > 2:
        alone = cells_filled(columns) == 1
        is_left = True
        for column in columns:
            is_left &= column is not key
            found |= where(column, is_words if is_left else _CHAPTER.fullmatch, alone)
    return found

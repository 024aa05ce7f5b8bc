"""Finds the header, which may have several rows: a year over its months, a name split in two, units below."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

from optimodels.reading.cells.dates import readings
from optimodels.reading.cells.periods import Label, label_and_year, label_of, year_of
from optimodels.reading.cells.scanning import is_number
from optimodels.reading.cells.sheet import Sheet, text_of
from optimodels.reading.cells.units import unit_of
from optimodels.reading.layout.headers import is_known_name
from optimodels.reading.layout.months import MEASURE

_MOST_ROWS = 3  # on either side of the row that has the names
_CAPTION = re.compile("(sum of|count of|summe von) ", re.IGNORECASE)
_MEASURE = re.compile(MEASURE, re.IGNORECASE)

Row = Sequence[str]


def header_row(sheet: Sheet, score: Callable[[Sequence[Any]], int]) -> int | None:
    """The position of the first row with the highest score, if that is above 0."""
    scores = [score(row) for row in sheet.top]
    # A pivot table's caption, such as 'Sum of Qty' with 'Month' beside it, stands above its header.
    firsts = (next(filter(None, map(text_of, row)), "") for row in sheet.top)
    plain = [0 if _CAPTION.match(first) else points for first, points in zip(firsts, scores, strict=True)]
    scores = plain if any(plain) else scores
    return scores.index(max(scores)) if any(scores) else None


def headers_of(sheet: Sheet, row: int) -> tuple[list[str], int]:
    """One header for each column, from all the rows that have a share in it, and the position where the data start."""
    near = sheet.top[: row + _MOST_ROWS + 1]
    width = max(map(len, near))
    rows = [[" ".join(text_of(cell).split()) for cell in cells] + [""] * (width - len(cells)) for cells in near]
    headers, last = _stacked_periods(rows, row) or _with_units(*_split_names(rows, row), rows)
    while headers and not headers[-1]:
        headers.pop()
    return headers, last + 1


def _with_units(headers: list[str], last: int, rows: Sequence[Row]) -> tuple[list[str], int]:
    """A header may have a row of units below it. A station may be called H, so units stand only over numbers."""
    if len(headers) < 2 or last + 2 >= len(rows):
        return headers, last
    units = [text.strip("()[]-") for text in rows[last + 1]]
    are_units = all(unit_of(text) and not re.search("[1-9]", text) for text in units if text)
    if not are_units or not any(text and is_number(cell) for text, cell in zip(units, rows[last + 2], strict=True)):
        return headers, last
    return [f"{name} ({unit})" if unit else name for name, unit in zip(headers, units, strict=True)], last + 1


def _stacked_periods(rows: Sequence[Row], row: int) -> tuple[list[str], int] | None:
    """One header for each column, and the position of the last row of the header, if periods stand in other rows."""
    first = last = row
    highest = max(row - _MOST_ROWS, 0)
    while first > highest and any(_is_period(text) or _MEASURE.fullmatch(text) for text in rows[first - 1]):
        first -= 1
    while last + 1 < len(rows) and _continues(rows[first : last + 1], rows[row], rows[last + 1]):
        last += 1
    if first == last:
        return None
    stack = rows[first : last + 1]
    columns = list(zip(*map(_filled, stack[:-1]), stack[-1], strict=True))
    repeated = {text for text, count in Counter(stack[-1]).items() if count > 1}
    numbered = _counts_up(stack[-1])
    joined = [_joined(cells, cells[-1] in repeated, numbered) for cells in _years_turned(columns)]
    if last == row and not any(joined):
        return None
    own = [next((text for text in cells[::-1] if text), "") for cells in zip(*stack, strict=True)]
    return [header or text for header, text in zip(joined, own, strict=True)], last


def _is_dated(text: str) -> bool:
    """A number of five digits may be a date's serial, but is more often an amount."""
    return bool(label_and_year(text) or (readings(text) and not re.fullmatch(r"\d{5}([.,]\d+)?", text)))


def _is_period(text: str) -> bool:
    return bool(text) and bool(year_of(text) or label_of(text) or _is_dated(text))


def _counts_up(cells: Row) -> bool:
    """Whether the row numbers months: 11, 12, 1, 2."""
    numbers = [int(text) for text in cells if text.isdecimal() and len(text) < 3]
    steps = [(later - number) % 12 == 1 for number, later in pairwise(numbers)]
    return len(numbers) > 1 and min(numbers) > 0 and max(numbers) <= 12 and 2 * sum(steps) > len(steps)


def _continues(above: Sequence[Row], names: Row, below: Row) -> bool:
    """A further row of the header has nothing new under the first name, and holds periods or their measures."""
    left = next((at for at, name in enumerate(names) if name and not _is_period(name)), None)
    if left is None or below[left] not in ("", names[left]):
        return False
    texts = [text for text, name in zip(below, names, strict=True) if text and text != name]
    has_periods = any(_is_period(text) for cells in above for text in cells)
    if any(is_number(text) and not _is_period(text) for text in texts):
        return has_periods and _counts_up(below)
    return sum(map(_is_period, texts)) > 1 or (has_periods and any(map(_MEASURE.fullmatch, texts)))


def _filled(cells: Row) -> list[str]:
    """A merged cell has its text in the first of its columns."""
    return list(accumulate(cells, lambda left, own: own or left, initial=""))[1:]


def _years_turned(columns: Sequence[Row]) -> list[Row]:
    """January after December under one year is in the next. A financial year is named for its end."""
    months = [
        next((label.number for label in map(label_of, cells) if label and label.kind == "month"), 0)
        for cells in columns
    ]
    years = [next((text for text in cells if year_of(text)), "") for cells in columns]
    turned = [0] * len(columns)
    for at in range(1, len(columns)):
        if years[at] and years[at] == years[at - 1]:
            turned[at] = turned[at - 1] + (months[at - 1 : at + 1] == [12, 1])
    result: list[Row] = []
    for cells, year, turn in zip(columns, years, turned, strict=True):
        shift = turn - (any(turned) and year.casefold().startswith("fy"))
        result.append([str((year_of(text) or 0) + shift) if text == year and year else text for text in cells])
    return result


def _joined(cells: Row, is_repeated: bool, numbered: bool) -> str:
    """The header of a column that is a period, from its cells top down; '' for any other column."""
    *above, own = cells
    if numbered and own.isdecimal() and len(own) < 3:
        label: Label | None = Label("month", int(own))
    else:
        label = next(filter(None, map(label_of, cells[::-1])), None)
    year = next(filter(None, map(year_of, cells)), None)
    period = next((text for text in above[::-1] if _is_dated(text)), "")
    if year and label:
        within = f"{label.number:02}" if label.kind == "month" else f"{label.kind[0].upper()}{label.number}"
        period = f"{year}-{within}"
    if _is_dated(own) or (year_of(own) and not label):
        group = next((text for text in above[::-1] if text and not _is_period(text)), "")
        return f"{group} {own}" if group and (is_repeated or _MEASURE.fullmatch(group)) else ""
    if _is_period(own) or own.isdecimal():
        return period if year and label else ""
    period = period or str(year or "")
    return f"{period} {own}" if period and own and is_repeated else ""


def _split_names(rows: Sequence[Row], row: int) -> tuple[list[str], int]:
    """The headers with names that run over two rows put together, and the position of the last row of the header."""
    for last in (row + 1, row):
        if 0 < last < len(rows) and _is_one_header(rows[last - 1], rows[last], last > row):
            pairs = zip(rows[last - 1], rows[last], strict=True)
            choices = ((f"{upper} {lower}".strip(), lower) for upper, lower in pairs)
            return [next(filter(is_known_name, names), names[0]) for names in choices], last
    headers = list(rows[row])
    above = rows[row - 1] if row else [""] * len(headers)
    is_wordy = not re.search(r"\d", "".join(above))
    for at, (upper, own) in enumerate(zip(above, headers, strict=True)):
        name = f"{upper} {own}".strip()
        unit = unit_of(upper) if len(upper) > 1 else None  # a row of column letters has D and H
        if sum(map(bool, above)) > 1 and not is_known_name(own) and is_known_name(name) and name not in headers:
            headers[at] = name
        elif unit and unit.kind in ("per", "time") and is_wordy and re.fullmatch(r"[^(\d]+", own):
            headers[at] = f"{own} ({upper})"  # Monthly, over Demand
    return headers, row


def _is_one_header(upper: Row, lower: Row, may_complete: bool) -> bool:
    """The lower row has only words. They complete a name, or leave the first column to the upper and add others."""
    if not any(lower) or any(map(is_number, lower)) or any(map(readings, filter(None, lower))):
        return False
    pairs = list(zip(upper, lower, strict=True))
    completes = any(top and own and is_known_name(f"{top} {own}") for top, own in pairs)
    alone = [top for top, own in pairs if top and not own]
    leaves_first = alone[:1] == [top for top in upper if top][:1] and (len(alone) > 1 or any(map(is_known_name, alone)))
    adds = any(own and not top for top, own in pairs) or sum(map(is_known_name, lower)) > 1
    return (leaves_first and adds) or (may_complete and completes and not any(re.search(r"\d", text) for text in lower))

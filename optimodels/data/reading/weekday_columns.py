"""A timetable with a column for each day of the week, marked where the leg flies."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.data.reading.headers import Match
from optimodels.data.reading.sheet import Column, Remarks, text_of
from optimodels.data.reading.tables import Cells
from optimodels.data.reading.units import key_of

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_OFF = ("0", "n", "no", "false", ".", "-")
_ON = ("1", "x", "y", "yes", "true")


def with_weekday_columns_joined(cells: Cells, remarks: Remarks) -> Cells:
    """The seven as one column of weekdays. Any other mark, such as a count of 3 flights, leaves them unread."""
    places = [at for day in _DAYS if (at := _place_of(day, cells)) is not None]
    if cells.column("weekdays") or len(places) < len(_DAYS):
        return cells
    digits = pd.Series("", cells.columns[0].rows, dtype=object)
    for number, at in enumerate(places, 1):
        column = cells.columns[at].distinct()
        marks = [text_of(cell).casefold() or "0" for cell in column.values]
        if not set(marks) <= {*_OFF, *_ON, str(number)}:
            return cells
        digits += column.spread(np.array(["." if mark in _OFF else str(number) for mark in marks], object), ".")
    first = min(places)
    remarks.warn(f"Read the seven columns from '{cells.columns[first].header}' as the days on which a leg flies.")
    kept = [at for at in range(len(cells.columns)) if at not in places]
    columns = [cells.columns[at] for at in kept]
    matches = {kept.index(at): match for at, match in cells.matches.items()}
    weekdays = next(field for field in cells.matcher.table.fields if field.name == "weekdays")
    joined = Column.of(cells.columns[first].header, digits.index, digits)
    return replace(cells, columns=[*columns, joined], matches=matches | {len(columns): Match(weekdays, None, 0)})


def _place_of(day: str, cells: Cells) -> int | None:
    keys = {at: key_of(column.header) for at, column in cells.others.items()}
    return next((at for at, key in keys.items() if len(key) > 1 and day.startswith(key)), None)

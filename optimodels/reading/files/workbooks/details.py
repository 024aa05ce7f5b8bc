"""What a sheet holds besides its values: number formats, cells with no value to trust, and what is out of sight."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from xlrd import colname

from optimodels.reading.cells.sheet import UNCALCULATED, Remarks
from optimodels.reading.files.workbooks.formats import NumberFormat
from optimodels.sizes import check_size
from optimodels.text import counted, listed

Place = tuple[int, int]  # row and column, from 0
Area = tuple[Place, Place]  # top left and bottom right


@dataclass
class Details:
    """``doubtful`` holds the formulas of a workbook that no spreadsheet program has calculated.

    Libraries that write such workbooks store 0, or empty text, where they were given no result. Each formula is listed
    with whether it stores just that.
    """

    formats: list[tuple[int, int, NumberFormat]] = field(default_factory=list)
    values: dict[Place, Any] = field(default_factory=dict)  # durations and errors that the parser misses in an ods file
    uncalculated: set[Place] = field(default_factory=set)  # formulas that store no result
    doubtful: dict[Place, bool] = field(default_factory=dict)
    arrays: list[Area] = field(default_factory=list)  # each is filled by the formula in its first cell
    merged: list[Area] | None = None  # None where the parser finds them, which is in every form but ods
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)

    def restore(self, rows: list[list[Any]], remarks: Remarks) -> None:
        """Put formats and missing results into the parser's rows, and report what is hidden."""
        for row, column, number_format in self.formats:
            if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (float, int):
                rows[row][column] = number_format(rows[row][column])
        missing = self.uncalculated | self._placeholders(remarks)
        for (top, left), (bottom, right) in self.arrays:
            if (top, left) in missing:
                check_extent(bottom + 1, right + 1, remarks.origin)
                missing |= set(product(range(top, bottom + 1), range(left, right + 1)))
        for (row, column), value in (self.values | dict.fromkeys(missing, UNCALCULATED)).items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = value
        self._report_hidden(rows, remarks)

    def _placeholders(self, remarks: Remarks) -> set[Place]:
        """A column in which some formula has a real result was written with its results, so its zeros count."""
        with_results = {column for (_, column), empty in self.doubtful.items() if not empty}
        empty = [place for place, is_empty in self.doubtful.items() if is_empty]
        if trusted := [f"{colname(column)}{row + 1}" for row, column in empty if column in with_results]:
            remarks.warn(
                f"No spreadsheet program has calculated this workbook. The 0 or blank that it stores for the formula "
                f"in {listed(trusted)} was taken as the result. To be sure, recalculate the workbook and save it."
            )
        return {(row, column) for row, column in empty if column not in with_results}

    def _report_hidden(self, rows: list[list[Any]], remarks: Remarks) -> None:
        hidden = [at for span in self.hidden_rows for at in range(span.start, min(span.stop, len(rows)))]
        if filled := [at + 1 for at in hidden if any(cell != "" for cell in rows[at])]:
            remarks.warn(
                f"Read {counted(len(filled), 'row')} that the sheet hides or filters out: {listed(filled)}. "
                "To leave rows out, delete them, or add a filter."
            )
        width = max(map(len, rows), default=0)
        hidden = sorted({at for span in self.hidden_columns for at in range(span.start, min(span.stop, width))})
        if letters := [colname(at) for at in hidden if any(at < len(row) and row[at] != "" for row in rows)]:
            hides = f"The sheet hides {counted(len(letters), 'column')}: {listed(letters)}."
            remarks.warn(f"{hides} A hidden column is treated like any other.")


# From the position of a sheet in its workbook, and its name in messages.
Inspector = Callable[[int, str], Details]


def check_extent(height: int, width: int, origin: str | None) -> None:
    check_size(height * width, "cells", origin, "Delete whatever lies beyond the table.")

"""A result's table as text, with the digits and units that the report gives it."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from optimodels.report.figures import ColumnFormat
from optimodels.report.view import View


class TextTable(NamedTuple):
    columns: Sequence[ColumnFormat]
    rows: Sequence[Sequence[str]]


def shown(table: pd.DataFrame, view: View) -> TextTable:
    columns = [ColumnFormat.of(name, values, view) for name, values in table.items()]
    rows = table.itertuples(index=False)
    return TextTable(
        columns, [[column.show(value) for column, value in zip(columns, row, strict=True)] for row in rows]
    )

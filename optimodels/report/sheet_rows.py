"""A table's rows as a worksheet's XML, made a column at a time: XlsxWriter takes five times as long."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from optimodels.errors import InputError
from optimodels.report.figures import cell

INSTEAD = "Write a folder of CSV files or .json instead."
_LONGEST_TEXT = 32_767  # Excel's own limit
_ROWS_AT_ONCE = 50_000
# What XML cannot hold is written as _x001B_, and so is the start of a text that looks like that.
_TO_SPELL_OUT = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")


def fit_for_a_cell(text: str) -> str:
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"The text '{text[:20]}...' is longer than a cell of Excel can hold. {INSTEAD}")
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()  # a file's odd name


def rows_as_xml(table: pd.DataFrame, styles: Sequence[int]) -> Iterator[str]:
    """From the sheet's second row, a piece at a time. ``styles`` has the number of each column's."""
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table.iloc[start : start + _ROWS_AT_ONCE]
        numbers = np.array(list(map(str, range(start + 2, start + 2 + len(rows)))), object)
        pieces = np.empty((len(rows), 4 + 3 * len(styles)), object)
        pieces[:, 0], pieces[:, 1], pieces[:, 2], pieces[:, -1] = '<row r="', numbers, '">', "</row>"
        for at, ((_, values), style) in enumerate(zip(rows.items(), styles, strict=True)):
            # A column of mixed kinds may hold lists, which have no hash.
            codes, distinct = (np.arange(len(rows)), values) if values.dtype == object else pd.factorize(values)
            ends = np.array([f'" s="{style}"{_content(each)}' for each in [*distinct.tolist(), None]], object)
            pieces[:, 3 * at + 3], pieces[:, 3 * at + 4] = f'<c r="{xl_col_to_name(at)}', numbers
            pieces[:, 3 * at + 5] = ends[codes]
        yield "".join(pieces.ravel().tolist())


def _content(value: Any) -> str:
    value = value if type(value) in (str, int, float) else cell(value)
    if isinstance(value, str):
        text = _TO_SPELL_OUT.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(fit_for_a_cell(value)))
        return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v></c>'
    return f"><v>{value:.16G}</v></c>" if value is not None and math.isfinite(value) else "/>"

"""What a workbook's number formats mean to the column that is read. In other columns they do not matter."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from optimodels.data.reading.sheet import Column, Remarks
from optimodels.data.reading.shown import US_DOLLAR, Look, Shown
from optimodels.data.reading.units import Unit, factor, own_unit
from optimodels.data.schema.fields import Field
from solvers.arrays import Bools

_MAY_BE_A_FACTOR = re.compile(r"[/\d]|\b(per|pro|par|por|je|mm?|bn?|t|doz|dozen|hundreds?|lakhs?)\b", re.IGNORECASE)
_DOLLAR = Look(before="$")


def apply_formats(column: Column, field: Field, header_unit: Unit | None, remarks: Remarks) -> Column:
    """The column with each format taken as its field needs: as text for a name, and as a unit for a number."""
    by_look: dict[Look, list[int]] = {}
    for at, cell in enumerate(column.values if column.values.dtype == object else ()):
        if type(cell) is Shown:
            by_look.setdefault(cell.look, []).append(at)
    if not by_look:
        return column
    values = column.values.copy()
    several_units = len({look.unit or look.words for look in by_look} - {Unit("plain")}) > 1
    for look, positions in by_look.items():
        cells = list(values[positions])
        if field.kind not in ("number", "whole", "rate") or look.splits_digits:
            values[positions] = [_as_text(cell) for cell in cells]
            continue
        rows = np.isin(column.codes, positions)
        if not rows.any():
            continue
        if not _unit_holds(look, field, several_units, column, rows, remarks):
            values[positions] = [cell.amount for cell in cells]
        elif look.is_scaled:
            values[positions] = _scaled(cells, header_unit)
            first = column.values[column.codes[rows.argmax()]]
            remarks.warn(f"Read as {first.amount:,.12g}, allowing for the scale of its format.", *_first(column, rows))
        elif look.words == US_DOLLAR and not several_units:  # people pick this format for any dollar
            values[positions] = [Shown(cell.number, _DOLLAR) for cell in cells]
    return replace(column, values=values)


def _as_text(cell: Shown) -> Any:
    """A whole row is often formatted as money, and its part number with it."""
    unit = cell.look.unit
    is_money = unit is not None and unit.kind == "money" and bool(unit.name)
    return cell.number if is_money or cell.look.thousands else str(cell)


def _unit_holds(look: Look, field: Field, several_units: bool, column: Column, rows: Bools, remarks: Remarks) -> bool:
    """Whether the words of the format are to be taken as the number's unit. If they are not, the user is told."""
    own = own_unit(field)
    if look.unit is None:
        if several_units or _MAY_BE_A_FACTOR.search(look.words) or (own and own.kind != "per"):
            cure = f"Write the numbers as {field.name} needs them, and give the cells the format General."
            remarks.refuse(column, rows, f"The cell's format shows '{look.words}', which is no known unit. {cure}")
            return False
    elif look.unit.kind != "money" or factor(look.unit, field):
        return True
    remarks.warn(f"The format shows '{look.words}', which was not taken as a unit.", *_first(column, rows))
    return False


def _scaled(cells: list[Shown], header_unit: Unit | None) -> list[Shown]:
    """50k under "Price (000)" is 50,000 too, so the header's scale is taken off before it is applied."""
    size = header_unit.size if header_unit and header_unit.kind == "money" else 1
    return [Shown(cell.number / size, cell.look) for cell in cells]


def _first(column: Column, rows: Bools) -> tuple[int, str, str]:
    at = rows.argmax()
    return column.rows[at], column.header, column.text(at)

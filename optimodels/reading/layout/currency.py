"""Finds the currency of each amount."""

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.reading import names
from optimodels.reading.cells.numbers import NO_VALUE
from optimodels.reading.cells.sheet import Column, Remarks
from optimodels.reading.cells.units import SHARED_SIGNS, holds_money, spellings, unit_of
from optimodels.reading.layout.headers import CURRENCY, IGNORE, Matcher
from optimodels.text import listed

_MOST_CURRENCIES = 50


def code_of(text: str) -> str:
    unit = unit_of(text)
    return unit.name if unit and unit.name else text.upper()


def compatible(one: str, other: str) -> bool:
    return one == other or one in SHARED_SIGNS.get(other, ()) or other in SHARED_SIGNS.get(one, ())


def currency_columns(others: dict[int, Column], matcher: Matcher, header: str, remarks: Remarks) -> dict[int, Column]:
    """Those that give each row's currency. Another that holds several is asked about. ``header`` is the price's."""
    if not any(map(holds_money, matcher.table.fields)):
        return {}
    known = spellings(names.CURRENCY)
    stated = {at: column for at, column in others.items() if matcher.chosen.get(column.key, column.key) in known}
    price = matcher.match(header)
    if stated or price is None or (price.unit and price.unit.name):
        return stated
    for column in others.values():
        if column.values.dtype != object or len(column.values) > _MOST_CURRENCIES:
            continue
        units = [unit_of(text) for text in column.texts if text]
        codes = sorted({unit.name for unit in units if unit})
        if len(codes) > 1 and all(unit and unit.name for unit in units):
            key = f"columns.{column.header}"
            cure = f"If it is, use {set_to(key, CURRENCY)}; if not, {set_to(key, IGNORE)}."
            remarks.error(f"This holds {listed(codes)}. Is it the currency of the prices? {cure}", column=column.header)
    return stated


def with_stated(marks: pd.Series, name: str, header: str, stated: Column, remarks: Remarks) -> pd.Series:
    """The currency of each amount of a column, given what it is marked with and a column of currencies."""
    if name != "price" and marks.any():  # a cost may be in another currency than the price beside it
        return marks
    cells = stated.distinct()
    codes = np.array(["" if text.casefold() in NO_VALUE else code_of(text) for text in cells.texts], object)
    named = pd.Series(cells.spread(codes, ""), marks.index, dtype=object)
    for own, other in pd.DataFrame({"own": marks, "other": named}).drop_duplicates().itertuples(index=False):
        if own and other and not compatible(own, other):
            cure = f"If it is in {own}, use {set_to(f'columns.{stated.header}', IGNORE)}."
            cure += f" If it is in {other}, take the {own} out of the header or the cell."
            row = marks.index[(marks == own) & (named == other)][0]
            remarks.error(f"'{header}' is marked {own}, but this says {other}. {cure}", row, stated.header, other)
    return named.where(named != "", marks)

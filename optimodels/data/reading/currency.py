"""Brings all amounts into one currency, at the rates under [exchange]."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optimodels.data.reading import names
from optimodels.data.reading.headers import CURRENCY, IGNORE, Matcher, spellings
from optimodels.data.reading.numbers import NO_VALUE
from optimodels.data.reading.sheet import Column, Remarks, text_of
from optimodels.data.reading.units import SHARED_SIGNS, holds_money, key_of, unit_of
from optimodels.errors import Finding
from optimodels.text import counted, listed

if TYPE_CHECKING:
    from optimodels.data.reading.tables import Read

_MOST_CURRENCIES = 50


def _code(text: str) -> str:
    unit = unit_of(text)
    return unit.name if unit and unit.name else text.upper()


def _compatible(one: str, other: str) -> bool:
    return one == other or one in SHARED_SIGNS.get(other, ()) or other in SHARED_SIGNS.get(one, ())


def currency_columns(
    others: Mapping[int, Column], matcher: Matcher, taken: Mapping[str, str], remarks: Remarks
) -> dict[int, Column]:
    """The columns that give the currency of each row. Another that holds several currencies is asked about."""
    if not any(map(holds_money, matcher.table.fields)):
        return {}
    stated = {
        at: column
        for at, column in others.items()
        if matcher.chosen.get(key_of(column.header), key_of(column.header)) in spellings(names.CURRENCY)
    }
    price = matcher.match(taken["price"]) if "price" in taken else None
    if stated or price is None or (price.unit and price.unit.name):
        return stated
    for column in others.values():
        if column.values.dtype != object or len(column.values) > _MOST_CURRENCIES:
            continue
        units = [unit_of(text) for text in map(text_of, column.values) if text]
        codes = sorted({unit.name for unit in units if unit})
        if len(codes) > 1 and all(unit and unit.name for unit in units):
            setting = f'--set "columns.{column.header}='
            cure = f'If it is, use {setting}{CURRENCY}"; if not, {setting}{IGNORE}".'
            remarks.error(f"This holds {listed(codes)}. Is it the currency of the prices? {cure}", column=column.header)
    return stated


def with_stated(marks: pd.Series, name: str, header: str, stated: Column, remarks: Remarks) -> pd.Series:
    """The currency of each amount of a column, given what it is marked with and a column of currencies."""
    if name != "price" and marks.any():  # a cost may be in another currency than the price beside it
        return marks
    cells = stated.distinct()
    texts = map(text_of, cells.values)
    codes = np.array(["" if text.casefold() in NO_VALUE else _code(text) for text in texts], object)
    named = pd.Series(cells.spread(codes, ""), marks.index, dtype=object)
    for own, other in pd.DataFrame({"own": marks, "other": named}).drop_duplicates().itertuples(index=False):
        if own and other and not _compatible(own, other):
            cure = (
                f'If it is in {own}, use --set "columns.{stated.header}={IGNORE}". '
                f"If it is in {other}, take the {own} out of the header or the cell."
            )
            row = marks.index[(marks == own) & (named == other)][0]
            remarks.error(f"'{header}' is marked {own}, but this says {other}. {cure}", row, stated.header, other)
    return named.where(named != "", marks)


def in_one_currency(
    tables: Mapping[str, "Read"], settings: Mapping[str, Any], findings: list[Finding]
) -> tuple[dict[str, "Read"], str | None]:
    """The tables with their amounts converted, and the currency: as set, else as the files show it."""
    chosen = settings.get("currency") or None
    rates = {
        _code(key.removeprefix("exchange.")): rate
        for key, rate in settings.items()
        if key.startswith("exchange.") and rate
    }
    marked = [
        (read, name, marks[read.frame[name].reindex(marks.index) > 0])
        for read in tables.values()
        for name, marks in read.source.currencies.items()
        if name in read.frame
    ]
    signs = {sign for _, _, marks in marked for sign in marks.unique() if sign}
    own = _own_currency(chosen, signs)
    meant = {sign: _meant(sign, own, [*signs, *rates]) for sign in signs}
    rates = {_meant(sign, None, signs): rate for sign, rate in rates.items()} | rates
    unrated = sorted(set(meant.values()) - rates.keys())
    if own is None and len(unrated) == 1:
        own = unrated[0]
    if own and rates.get(own, 1) != 1:
        findings.append(Finding(f"exchange.{own} is a rate for the currency itself. Remove it, or set currency."))
    if lacking := [code for code in unrated if code != own]:
        read, name, marks = next(found for found in marked if found[2].map(meant).isin(lacking[-1:]).any())
        row = marks.index[marks.map(meant) == lacking[-1]][0]
        message = _lacks_rates(sorted(set(meant.values())), lacking, own, chosen)
        Remarks(read.source.file, findings).error(message, row, read.source.headers.get(name, name))
    factors = {sign: rates[code] for sign, code in meant.items() if code != own and code in rates}
    return {name: _converted(read, factors, findings) for name, read in tables.items()}, chosen or own


def _own_currency(chosen: str | None, signs: Collection[str]) -> str | None:
    """The setting may be any label, such as 'US dollars'. One that is no code stands for what the files show."""
    if chosen is None:
        return None
    unit = unit_of(chosen)
    if unit and unit.name:
        return _meant(unit.name, None, signs)
    return chosen.upper() if chosen.upper() in signs else None


def _meant(sign: str, own: str | None, named: Collection[str]) -> str:
    """A shared sign is the instance's own currency if it can be, or else the one of its kind that is named."""
    if own and _compatible(sign, own):
        return own
    return next((code for code in SHARED_SIGNS.get(sign, ()) if code in named), sign)


def _lacks_rates(found: Sequence[str], lacking: Sequence[str], own: str | None, chosen: str | None) -> str:
    codes = [SHARED_SIGNS.get(sign, [sign])[0] for sign in lacking]
    target = own or ("USD" if "USD" in codes else codes[0])
    flags = [] if own else [f"--set currency={target}"]
    flags += [f"--set exchange.{code}=RATE" for code in codes if code != target]
    cure = f"Say under [exchange] what one unit of each other currency is worth in {target}: {' '.join(flags)}."
    if len(found) > 1:
        return f"The amounts are in {listed(found)}. {cure}"
    return f"The amounts are in {found[0]}, but currency is {chosen}. {cure} Or use --set currency={codes[0]}."


def _converted(read: "Read", factors: Mapping[str, float], findings: list[Finding]) -> "Read":
    frame = read.frame
    for name, marks in read.source.currencies.items():
        if name not in frame or not factors:
            continue
        marks = marks.reindex(frame.index)
        before = frame[name]
        frame = frame.assign(**{name: before * marks.map(factors).astype(float).fillna(1.0)})
        for sign, rate in factors.items():
            if len(rows := frame.index[(marks == sign) & (before > 0)]):
                example = f"{before[rows[0]]:,.10g} is read as {frame.at[rows[0], name]:,.10g}"
                message = f"Converted {sign} at {rate:g} in {counted(len(rows), 'row')}: {example}."
                Remarks(read.source.file, findings).note(message, rows[0], read.source.headers.get(name, name))
    return replace(read, frame=frame, source=replace(read.source, currencies={}))

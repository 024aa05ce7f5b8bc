"""Brings all amounts into one currency, at the rates under [exchange]."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from optimodels.caller import set_all, set_to
from optimodels.errors import Finding
from optimodels.reading.cells.sheet import Remarks, Settings, section
from optimodels.reading.cells.units import SHARED_SIGNS, unit_of
from optimodels.reading.layout.currency import code_of, compatible
from optimodels.reading.layout.tables import Read, Tables
from optimodels.text import counted, listed


def in_one_currency(tables: Tables, settings: Settings, findings: list[Finding]) -> tuple[Tables, str | None]:
    """The tables with their amounts converted, and the currency: as set, else as the files show it."""
    chosen = settings.get("currency") or None
    rates = {code_of(sign): rate for sign, rate in section(settings, "exchange").items()}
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
    if own and compatible(sign, own):
        return own
    return next((code for code in SHARED_SIGNS.get(sign, ()) if code in named), sign)


def _lacks_rates(found: Sequence[str], lacking: Sequence[str], own: str | None, chosen: str | None) -> str:
    codes = [SHARED_SIGNS.get(sign, [sign])[0] for sign in lacking]
    target = own or ("USD" if "USD" in codes else codes[0])
    settings = {} if own else {"currency": target}
    settings |= {f"exchange.{code}": "RATE" for code in codes if code != target}
    cure = f"Say what one unit of each other currency is worth in {target}: {set_all(settings)}."
    if len(found) > 1:
        return f"The amounts are in {listed(found)}. {cure}"
    return f"The amounts are in {found[0]}, but currency is {chosen}. {cure} Or use {set_to('currency', codes[0])}."


def _converted(read: Read, factors: Mapping[str, float], findings: list[Finding]) -> Read:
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

"""Fleets as other tables name them, and flying that is given by the month or the year."""

import re
from collections.abc import Mapping

import pandas as pd

from optimodels.reading.cells.sheet import Remarks
from optimodels.reading.cells.units import header_words, key_of
from optimodels.reading.layout.tables import Read, Tables
from optimodels.schema import TABLES

_EVERY_FLEET = ("all", "allfleets", "common", "any", "")
_SEPARATORS = re.compile(r"[,;/|+&\n]|\band\b")


def of_one_aircraft(read: Read, remarks: Remarks) -> Read:
    """Hours a month may be the whole fleet's. They are if the header says so, or if no aircraft could fly them."""
    frame = read.frame
    for name in frame.filter(like="daily_").dropna(axis=1, how="all"):
        field = TABLES["fleets"].by_name[name]
        header = read.source.headers[field.name]
        words = set(header_words(header))
        flown = frame[field.name]
        says_each = bool(words & {"aircraft", "ac", "c", "acft", "tail", "each"})
        if not says_each and (words & {"total", "fleet"} or (flown > field.high).any()):
            flown = flown / frame["aircraft"].where(frame["aircraft"] > 0)
            row = flown.first_valid_index()
            if row is not None:
                message = f"Taken as the whole fleet's flying: one aircraft has {flown[row]:.4g} a day."
                remarks.warn(message, row, header)
        for row in frame.index[flown > field.high]:
            message = f"This comes to {flown[row]:.4g} a day for one aircraft, above {field.high:g}. Check its unit."
            remarks.error(message, row, header)
        frame = frame.assign(**{field.name: flown})
    return read.with_frame(frame)


def fleet_names(fleets: pd.DataFrame) -> dict[str, str]:
    """Each fleet under the key of its name and of its aircraft_types."""
    types = fleets.get("aircraft_types", pd.Series("", fleets.index)).fillna("").str.findall(r"[^\s,;/]+")
    named = {key_of(code): fleet for fleet, codes in zip(fleets["fleet"], types, strict=True) for code in codes}
    return named | {key_of(fleet): fleet for fleet in fleets["fleet"].dropna()}


def fleets_in(text: str, known: Mapping[str, str]) -> tuple[list[str], list[str]]:
    """The fleets that a cell names, and its words that are none."""
    if key_of(text) in known:
        return [known[key_of(text)]], []
    if key_of(text) in _EVERY_FLEET:
        return list(dict.fromkeys(known.values())), []
    names = [name.strip() for name in _SEPARATORS.split(text) if name.strip()]
    names = [word for name in names for word in ([name] if key_of(name) in known else name.split())]
    found = [known[key_of(name)] for name in names if key_of(name) in known]
    return list(dict.fromkeys(found)), [name for name in names if key_of(name) not in known]


def with_fleet_names(tables: Tables) -> Tables:
    """A schedule names aircraft types, and several of them may be one fleet. So may a row of fitment."""
    result = dict(tables)
    fleets = tables.get("fleets")
    if fleets is None:
        return result
    known = fleet_names(fleets.frame)
    if (flights := tables.get("flights")) and "aircraft_types" in fleets.frame and "fleet" in flights.frame:
        named = flights.frame["fleet"]
        renamed = named.map(lambda name: known.get(key_of(name), name), na_action="ignore").astype("str")
        result["flights"] = flights.with_frame(flights.frame.assign(fleet=renamed))
    if fitment := tables.get("fitment"):
        texts = set(fitment.frame["fleet"].dropna()) - set(fleets.frame["fleet"])
        found = {text: names for text in texts for names, unknown in [fleets_in(text, known)] if names and not unknown}
        if found:
            lists = fitment.frame["fleet"].map(lambda text: found.get(text, [text]))
            frame = fitment.frame.assign(fleet=lists).explode("fleet").astype({"fleet": "str"})
            result["fitment"] = fitment.with_frame(frame)
    return result

"""Which fleets carry each part, and how many units of it."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from optimodels.caller import set_all, set_to
from optimodels.data.flying import Flying, positions
from optimodels.data.instance import Instance, finding, source_of, warning
from optimodels.errors import Finding, InputError, raise_errors
from optimodels.reading.cells.sheet import text_of
from optimodels.reading.cells.units import key_of
from optimodels.reading.fleets import fleet_names, fleets_in
from optimodels.reading.layout.headers import IGNORE
from optimodels.text import counted, listed
from solvers.arrays import Bools, Floats


def units_fitted(instance: Instance, parts: pd.DataFrame, flying: Flying, findings: list[Finding]) -> Floats:
    """[part, fleet]: units on an aircraft, as fitment says, or else the part's own qpa on the fleets that it names."""
    qpa = np.repeat(parts[["qpa"]].to_numpy(float), flying.activity.shape[1], axis=1)
    rows = instance.tables.get("fitment", pd.DataFrame({"part": [], "fleet": [], "qpa": []}))
    part = positions(pd.Index(parts["part"]), rows["part"])
    named = parts["fleet"].where(~parts["part"].isin(rows["part"])) if len(rows) else parts["fleet"]
    if "fleets" not in instance.tables:
        _check_one_fleet(instance, parts, findings)
    elif named.notna().any():
        qpa *= _carried(instance, named, flying.fleets, findings)
    elif not len(rows):
        _ask_about_unread(instance)
    if len(rows):
        qpa[part] = 0
        qpa[part, positions(flying.fleets, rows["fleet"])] = rows["qpa"]
        others = parts["part"][~parts["part"].isin(rows["part"]) & named.isna()]
        if len(others):
            message = f"Taken to be on every fleet, as they have no row here: {listed(others, 5)}."
            findings.append(warning(instance, "fitment", message))
    return qpa


def _carried(instance: Instance, named: pd.Series, fleets: pd.Index, findings: list[Finding]) -> Bools:
    """[part, fleet], from the column fleet of the parts."""
    known = fleet_names(instance.tables["fleets"])
    codes, texts = pd.factorize(named)
    carried = np.ones((len(texts) + 1, len(fleets)), bool)  # the last row is for a blank
    if len(fleets) == len(texts) == 1:  # one fleet, under another name
        return carried[codes]
    strangers: dict[str, None] = {}
    problems = []
    for code, text in enumerate(texts):
        found, unknown = fleets_in(text, known)
        carried[code] = fleets.isin(found)
        strangers |= dict.fromkeys(unknown)
        if not found:
            rows = named.index[codes == code]
            cure = "If it is another name for one, add it to that fleet's aircraft_types; else add the fleet."
            message = f"This names none of the fleets {listed(fleets)}, in {counted(len(rows), 'row')}. {cure}"
            problems.append(finding(instance, "parts", message, rows[0], "fleet"))
    raise_errors(problems)
    if strangers:
        message = f"Not in the fleets table, and so the cause of no removals: {listed(map(repr, strangers))}."
        cure = "If one is another name for a fleet, add it to that fleet's aircraft_types."
        findings.append(warning(instance, "parts", f"{message} {cure}", None, "fleet"))
    return carried[codes]


def _check_one_fleet(instance: Instance, parts: pd.DataFrame, findings: list[Finding]) -> None:
    """With no fleets table every part flies on every aircraft, which is wrong if the parts name different fleets."""
    if parts["fleet"].str.casefold().nunique() < 2:
        return
    header = source_of(instance, "parts").headers.get("fleet", "fleet")
    cure = (
        "Add a fleets table with the columns fleet, aircraft and daily_hours. "
        f"If every aircraft does carry every part, use {set_to(f'columns.parts.{header}', IGNORE)}."
    )
    message = f"The parts are of different fleets, but there is only one. {cure}"
    by_flying = parts["annual_demand"].isna() & parts[["mtbr_hours", "mtbr_cycles"]].notna().any(axis=1)
    if by_flying.any():
        raise InputError(finding(instance, "parts", message, None, "fleet"))
    if instance.settings["aircraft"]:
        findings.append(warning(instance, "parts", message, None, "fleet"))


def _ask_about_a_column_each(instance: Instance, headers: list[str], known: Mapping[str, str]) -> None:
    """A list may have a column of units for each fleet, as 'A320' or 'QPA A320'."""
    by_fleet = [header for header in headers if re.sub("^(qpa|qty)|(qpa|qty)$", "", key_of(header)) in known]
    if by_fleet and not instance.tables["parts"].columns.intersection(["mtbr_hours", "mtbr_cycles"]).empty:
        ignore = set_all({f"columns.parts.{header}": IGNORE for header in by_fleet})
        cure = f"If so, list them in a table fitment, with part, fleet and qpa. If not, use {ignore}."
        message = f"Are the units on each fleet's aircraft given under {listed(map(repr, by_fleet))}? {cure}"
        raise InputError(finding(instance, "parts", message))


def _ask_about_unread(instance: Instance) -> None:
    """A column of the fleets' names, under whatever header, says which parts they carry."""
    known = fleet_names(instance.tables["fleets"])
    every = set(known.values())
    unread = source_of(instance, "parts").unread if len(every) > 1 else ()
    _ask_about_a_column_each(instance, [column.header for column in unread if not column.blank.all()], known)
    for column in unread:
        texts = [text for text in map(text_of, column.distinct().values[:200]) if any(map(str.isalnum, text))]
        found = [fleets_in(text, known) for text in texts]
        exact = [set(names) for names, unknown in found if names and not unknown]
        if 2 * len(exact) > len(texts) and any(names != every for names in exact):
            key = f"columns.parts.{column.header}"
            cure = f"If it does, use {set_to(key, 'fleet')}; if not, {set_to(key, IGNORE)}."
            message = f"This names fleets. Does it say which of them carry the part? {cure}"
            raise InputError(finding(instance, "parts", message, None, column.header))

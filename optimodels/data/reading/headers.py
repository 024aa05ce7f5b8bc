"""Matches a file's headers to the columns of a table."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple

from optimodels.data.reading import flight_names, names
from optimodels.data.reading.sheet import Remarks
from optimodels.data.reading.units import Unit, factor, key_of, own_unit, unit_of, words_of
from optimodels.data.schema import TABLES
from optimodels.data.schema.fields import Field, Table
from optimodels.text import listed

IGNORE = "ignore"
_CHOSEN, _EXACT, _ALIAS = -1, 0, 1  # ranks: the lowest wins
_BRACKETS = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\W*")
_LEAD_TIME = Field("lead_time_days", "number", "Stands for whichever lead time the table lacks")


class Match(NamedTuple):
    field: Field
    unit: Unit | None
    rank: int


def spellings(known: str) -> list[str]:
    return [key_of(name) for name in known.split(",") if name]


@cache
def _vocabulary(table: Table) -> dict[str, list[Match]]:
    """The fields that each spelling may stand for."""
    known: dict[str, list[Match]] = {}
    for field in table.fields:
        aliases = spellings(names.COLUMNS.get(field.name, ""))
        aliases += spellings(names.COLUMNS_OF.get(table.name, {}).get(field.name, ""))
        words = words_of(field.name)
        if (own := own_unit(field)) and words[0] != "daily":  # tat_days is also "TAT", in any unit of time
            aliases.append("".join(words[1:] if own.kind == "per" else words[:-1]))
        known.setdefault(key_of(field.name), []).append(Match(field, None, _EXACT))
        for rank, alias in enumerate(aliases, _ALIAS):
            if alias and alias != "lead":
                known.setdefault(alias, []).append(Match(field, None, rank))
        for rank, alias in enumerate(spellings(flight_names.IN_MINUTES.get(field.name, "")), _ALIAS + len(aliases)):
            known.setdefault(alias, []).append(Match(field, unit_of("minutes"), rank))
    if {field.name for field in table.fields} & dict(names.LEAD_TIME_MEANS).keys():
        known |= {key: [Match(_LEAD_TIME, None, rank)] for rank, key in enumerate(spellings(names.LEAD_TIME), _ALIAS)}
    return {key: sorted(matches, key=lambda match: match.rank > _EXACT) for key, matches in known.items()}


@cache
def _all_names() -> frozenset[str]:
    own = (key_of(field.name) for table in TABLES.values() for field in table.fields)
    return frozenset((*own, *spellings(",".join(names.COLUMNS.values()))))


def is_known_name(header: str) -> bool:
    return key_of(header) in _all_names()


def _splits(header: str) -> list[tuple[str, str]]:
    """Each way to take a header as a name and a unit: 'TAT (weeks)', 'TAT weeks', 'Monthly demand'."""
    header = " ".join(unicodedata.normalize("NFKC", header).split())
    splits = [(key_of(header), "")]
    if brackets := _BRACKETS.fullmatch(header):
        splits.append((key_of(brackets[1]), brackets[2]))
    words = words_of(header.replace("/", " per "))
    if words[-1:] != ["min"]:  # a minimum, more often than minutes
        splits += [("".join(words[:-n]), " ".join(words[-n:])) for n in (1, 2, 3) if n < len(words)]
    if words and (leading := unit_of(words[0])) and leading.kind != "time":
        splits.append(("".join(words[1:]), words[0]))
    return splits


def match_header(header: str, vocabulary: Mapping[str, list[Match]]) -> Match | None:
    if len(header) > 100:
        return None
    for name, unit_text in _splits(header):
        for match in vocabulary.get(name, ()):
            if not unit_text:
                return match
            rank = max(match.rank, _ALIAS)
            if match.field.kind in ("id", "text", "flag", "date"):
                if header.rstrip().endswith((")", "]")):  # a remark: "Maintenance (Y/N)", "STD (UTC)"
                    return Match(match.field, None, rank)
                is_time = match.field.name.endswith(("departure", "arrival"))
                if is_time and unit_text in ("utc", "z", "gmt", "local", "lt"):
                    return Match(match.field, None, rank)
            elif (unit := unit_of(unit_text)) and factor(unit, match.field):
                return Match(match.field, unit, rank)
    return None


def _is_column(text: str) -> bool:
    """Whether this is a column's own name, perhaps with a unit in brackets."""
    name = brackets[1] if (brackets := _BRACKETS.fullmatch(text)) else text
    own = {field.name for table in TABLES.values() for field in table.fields}
    return name in own or any(name in columns for columns in names.COLUMNS_OF.values()) or text == IGNORE


def chosen_column(key: str, value: str) -> tuple[str | None, str, str] | None:
    """The table (None for all), header and column of one ``[columns]`` entry, written either way round."""
    entry = key.removeprefix("columns.")
    table, dot, rest = entry.partition(".")
    only, entry = (table, rest) if dot and table in TABLES else (None, entry)
    if _is_column(value):
        return only, entry, value
    return (only, value, entry) if _is_column(entry) else None


def _choices(settings: Mapping[str, Any]) -> list[tuple[str | None, str, str]]:
    entries = (chosen_column(key, value) for key, value in settings.items() if key.startswith("columns.") and value)
    return [entry for entry in entries if entry]


@dataclass(frozen=True)
class Matcher:
    """Knows the names of one table's columns, the user's own among them."""

    table: Table
    vocabulary: Mapping[str, list[Match]]
    chosen: Mapping[str, str]  # from the key of a header to a column

    @classmethod
    def of(cls, table: Table, settings: Mapping[str, Any]) -> "Matcher":
        mine = [entry for entry in _choices(settings) if entry[0] in (None, table.name)]
        mine.sort(key=lambda entry: entry[0] is not None)  # an entry for this table has the last word
        return cls(table, _vocabulary(table), {key_of(header): column for _, header, column in mine})

    def ignores(self, header: str) -> bool:
        return self.chosen.get(key_of(header)) == IGNORE

    def match(self, header: str) -> Match | None:
        column = self.chosen.get(key_of(header))
        if column == IGNORE:
            return None
        if column is None or (match := match_header(column, self.vocabulary)) is None:
            return match_header(header, self.vocabulary)
        # The header's own unit still holds, unless the setting gives one.
        stated = (unit_of(text) for _, text in _splits(header)[1:])
        unit = match.unit or next((unit for unit in stated if unit and factor(unit, match.field)), None)
        return Match(match.field, unit, _CHOSEN if match.unit is None else _CHOSEN - 1)

    def match_all(self, headers: Sequence[str], remarks: Remarks) -> dict[int, Match]:
        """The match of each header that has one, by position. No field is matched twice."""
        found = {at: match for at, header in enumerate(headers) if header and (match := self.match(header))}
        best: dict[str, int] = {}
        for at in sorted(found, key=lambda at: (found[at].field is _LEAD_TIME, found[at].rank)):
            if found[at].field is _LEAD_TIME:
                if (field := self._lead_time(best)) is None or found[at].rank > _least_lead_rank(found):
                    continue
                found[at] = found[at]._replace(field=field)
            name = found[at].field.name
            first = best.setdefault(name, at)
            if first != at and found[first].rank == found[at].rank:
                cure = f'Remove one, or name the other under [columns] as "{IGNORE}".'
                remarks.error(f"The columns '{headers[first]}' and '{headers[at]}' both give {name}. {cure}")
        return {at: found[at] for at in sorted(best.values())}

    def _lead_time(self, present: Mapping[str, int]) -> Field | None:
        fields = {field.name: field for field in self.table.fields}
        for name, signs in names.LEAD_TIME_MEANS:
            if name in fields and name not in present and (not signs or any(sign in present for sign in signs)):
                return fields[name]
        return None

    def suggestion(self, header: str, taken: Sequence[str]) -> str | None:
        """The absent column that an unknown header most resembles."""
        if {"date", "weekdays"} & set(taken):  # beside these, "Flight" is a flight's number
            taken = [*taken, "weekly_flights"]
        free = {
            key: match.field.name
            for key, matches in self.vocabulary.items()
            for match in reversed(matches)
            if match.field.name not in taken and match.field is not _LEAD_TIME and len(key) > 2
        }
        brackets = _BRACKETS.fullmatch(header)
        key = key_of(brackets[1] if brackets else header)
        close = get_close_matches(key, free, n=1, cutoff=0.75 if len(key) > 3 else 0.66)
        return free[close[0]] if close else None


def _least_lead_rank(found: Mapping[int, Match]) -> int:
    return min(match.rank for match in found.values() if match.field is _LEAD_TIME)


def report_guesses(headers: Sequence[str], matches: Mapping[int, Match], remarks: Remarks) -> None:
    guesses = []
    for at, (field, unit, rank) in matches.items():
        scale = factor(unit, field) if unit else 1
        if rank >= _ALIAS:
            guesses.append(f"'{headers[at]}' as {field.name}" + ("" if scale == 1 else f" (× {scale:.4g})"))
    if guesses:
        remarks.warn(f"Read {listed(guesses, most=len(guesses))}.")


def report_ignored(ignored: Sequence[str], matcher: Matcher, taken: Sequence[str], remarks: Remarks) -> None:
    unknown = []
    for header in ignored:
        if meant := matcher.suggestion(header, taken):
            cure = f'If it is {meant}, rename it or use --set "columns.{header}={meant}".'
            remarks.warn(f"This column is unknown and was ignored. {cure}", column=header)
        else:
            unknown.append(f"'{header}'")
    if unknown:
        remarks.warn(f"Ignored the column{'s' * (len(unknown) > 1)} {listed(unknown, most=len(unknown))}.")


def unused_choices(settings: Mapping[str, Any], headers: Iterable[str]) -> list[str]:
    """The headers under [columns] that are none of those that were read."""
    keys = set(map(key_of, headers))
    return [header for _, header, column in _choices(settings) if column != IGNORE and key_of(header) not in keys]


def missing_column(name: str, ignored: Sequence[str]) -> str:
    """The message for a column that is needed and absent."""
    if not ignored:
        return f"The column {name} is missing. Add it."
    others = listed([f"'{header}'" for header in ignored], most=12).replace("' and '", "' or '")
    return f'The column {name} is missing. Add it, or if it is {others}, say so with --set "columns.HEADER={name}".'

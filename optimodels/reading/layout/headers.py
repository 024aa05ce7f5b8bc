"""Matches a file's headers to the columns of a table."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

from optimodels.caller import set_all, set_to
from optimodels.reading import names
from optimodels.reading.cells.sheet import Column, Remarks, Settings
from optimodels.reading.cells.typing import NUMERIC
from optimodels.reading.cells.units import Unit, header_words, key_of, own_unit, spellings, unit_of, words_of
from optimodels.reading.layout.header_units import UNCLEAR, unit_beside, unit_within
from optimodels.schema import TABLES
from optimodels.schema.fields import Field, Table
from optimodels.text import listed

IGNORE = "ignore"
CURRENCY = "currency"  # not a column of the schema, but it says what the amounts beside it are in
# Ranks: of several headers for one field, the lowest wins.
ASKED = -2  # under [columns], with a unit
_CHOSEN = -1
_EXACT = 0
_ALIAS = 1
_OF_THE_PAST = 100
_MOST_WORDS = 12
_SCORED_CELLS = 700  # enough to pass any history and reach the names beyond it
_CLOCKS = ("utc", "z", "gmt", "local", "lt")
_BRACKETS = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\W*")
_TURNAROUND = re.compile(r"\b(tat|turn ?around|repair (lead )?time)\b")
_LEAD_TIME = Field("lead_time_days", "number", "Stands for whichever lead time the table lacks")


class Match(NamedTuple):
    field: Field
    unit: Unit | None
    rank: float


_WITH_A_UNIT = {name: key_of(field) for field, known in names.WITH_A_UNIT.items() for name in spellings(known)}


@cache
def _vocabulary(table: Table) -> dict[str, list[Match]]:
    """The fields that each spelling may stand for."""
    known: dict[str, list[Match]] = {}
    for field in table.fields:
        aliases = spellings(names.COLUMNS.get(field.name, ""))
        aliases += spellings(names.COLUMNS_OF.get(table.name, {}).get(field.name, ""))
        unsafe = spellings(names.NOT_IN.get(table.name, ""))
        aliases = [alias for alias in aliases if alias not in unsafe]
        words = words_of(field.name)
        # tat_days is also "TAT", in any unit of time.
        if (own := own_unit(field)) and words[0] != "daily" and "per" not in words:
            aliases.append("".join(words[1:] if own.kind == "per" else words[:-1]))
        known.setdefault(key_of(field.name), []).append(Match(field, None, _EXACT))
        for rank, alias in enumerate(aliases, _ALIAS):
            if alias and alias != "lead":
                known.setdefault(alias, []).append(Match(field, None, rank))
        for rank, alias in enumerate(spellings(names.IN_MINUTES.get(field.name, "")), _ALIAS + len(aliases)):
            known.setdefault(alias, []).append(Match(field, unit_of("minutes"), rank))
    if table.by_name.keys() & dict(names.LEAD_TIME_MEANS).keys():
        known |= {key: [Match(_LEAD_TIME, None, rank)] for rank, key in enumerate(spellings(names.LEAD_TIME), _ALIAS)}
    return {key: sorted(matches, key=lambda match: match.rank > _EXACT) for key, matches in known.items()}


@cache
def _all_names() -> frozenset[str]:
    own = (key_of(field.name) for table in TABLES.values() for field in table.fields)
    return frozenset((*own, *spellings(",".join(names.COLUMNS.values()))))


def is_known_name(header: str) -> bool:
    return key_of(header) in _all_names()


def match_header(header: str, vocabulary: Mapping[str, list[Match]], asked: bool = False) -> Match | None:
    """The field that a header names, alone or among words that give its unit: 'TAT (weeks)', 'Monthly demand'."""
    if len(header) > 100:
        return None
    header = " ".join(unicodedata.normalize("NFKC", header).split())
    key = "per" if header == "/" else key_of(header)  # SAP heads the price unit with a stroke
    for match in vocabulary.get(key, ()):
        if match.field.name != "price_unit" or "/" not in header[1:]:  # Price/unit is a price
            return match
    words = header_words(header)
    if not 1 < len(words) <= _MOST_WORDS:
        return None
    brackets = _BRACKETS.fullmatch(header)
    for length in range(len(words) - 1, 0, -1):
        for start in range(len(words) - length + 1):
            before = words[:start]
            name = words[start : start + length]
            after = words[start + length :]
            for match in vocabulary.get("".join(name), ()):
                rank = max(match.rank, _ALIAS)
                if match.field.kind not in NUMERIC:
                    remark = brackets and key_of(brackets[1]) == "".join(name)  # "Maintenance (Y/N)", "STD (UTC)"
                    clock = match.field.name.endswith(("departure", "arrival")) and " ".join(after) in _CLOCKS
                    if not before and (remark or clock):
                        return Match(match.field, None, rank)
                elif after[-1:] == ("min",) and not brackets:  # a minimum, more often than minutes
                    continue
                elif unit := unit_beside(name, before, after, match.field, asked):
                    return Match(match.field, unit, _rank_with(unit, rank, words))
    return _needing_a_unit(words, vocabulary)


def _rank_with(unit: Unit, rank: float, words: Sequence[str]) -> float:
    """A figure for a stated stretch of the past gives way to a plain one, and a short stretch to a long one."""
    if unit.kind == "span":
        return _OF_THE_PAST + rank + 1 / (1 + unit.size)
    return _OF_THE_PAST + rank if unit.kind == "plain" and any(map(str.isdecimal, words)) else rank


def _needing_a_unit(words: Sequence[str], vocabulary: Mapping[str, list[Match]]) -> Match | None:
    """Names that mean nothing without a period, or without a number of flight hours."""
    for start, end in combinations(range(len(words) + 1), 2):
        for match in vocabulary.get(_WITH_A_UNIT.get("".join(words[start:end]), ""), ()):
            unit = unit_beside(words[start:end], words[:start], words[end:], match.field, asked=False)
            if unit and unit.kind in ("per", "span", "flown"):
                return Match(match.field, unit, _OF_THE_PAST)
    return None


def _is_column(text: str) -> bool:
    """Whether this is a column's own name, perhaps with a unit in brackets."""
    name = brackets[1] if (brackets := _BRACKETS.fullmatch(text)) else text
    own = {field.name for table in TABLES.values() for field in table.fields}
    return name in own or any(name in columns for columns in names.COLUMNS_OF.values()) or text in (IGNORE, CURRENCY)


def reading_as(table: str, columns: Iterable[Column], meaning: str) -> str:
    """The settings that read each of these columns so, as the caller would give them."""
    return set_all({f"columns.{table}.{column.header}": meaning for column in columns})


def chosen_column(key: str, value: str) -> tuple[str | None, str, str] | None:
    """The table (None for all), header and column of one ``[columns]`` entry, written either way round."""
    entry = key.removeprefix("columns.")
    table, dot, rest = entry.partition(".")
    only, entry = (table, rest) if dot and table in TABLES else (None, entry)
    if _is_column(value):
        return only, entry, value
    return (only, value, entry) if _is_column(entry) else None


def _choices(settings: Settings) -> list[tuple[str | None, str, str]]:
    entries = (chosen_column(key, value) for key, value in settings.items() if key.startswith("columns.") and value)
    return [entry for entry in entries if entry]


@dataclass(frozen=True)
class Matcher:
    """Knows the names of one table's columns, the user's own among them."""

    table: Table
    vocabulary: Mapping[str, list[Match]]
    chosen: Mapping[str, str]  # from the key of a header to a column

    @classmethod
    def of(cls, table: Table, settings: Settings) -> "Matcher":
        mine = [entry for entry in _choices(settings) if entry[0] in (None, table.name)]
        mine.sort(key=lambda entry: entry[0] is not None)  # an entry for this table has the last word
        return cls(table, _vocabulary(table), {key_of(header): column for _, header, column in mine})

    def ignores(self, header: str) -> bool:
        return self.chosen.get(key_of(header)) == IGNORE

    def match(self, header: str) -> Match | None:
        column = self.chosen.get(key_of(header))
        if column == IGNORE or (column == CURRENCY and "price" in self.table.by_name):
            return None
        if column is None or (match := match_header(_BRACKETS.sub(r"\1", column), self.vocabulary)) is None:
            return match_header(header, self.vocabulary)
        numeric = match.field.kind in NUMERIC
        if numeric and _BRACKETS.fullmatch(column):  # the unit is applied, or refused
            match = match_header(column, self.vocabulary, asked=True) or Match(match.field, UNCLEAR, ASKED)
        if match.unit:
            return Match(match.field, match.unit, ASKED)
        return Match(match.field, unit_within(header, match.field) if numeric else None, _CHOSEN)

    def recognised(self, row: Sequence[Any]) -> set[str]:
        """The columns that a row would give as a header."""
        matches = (self.match(cell) for cell in row[:_SCORED_CELLS] if isinstance(cell, str))
        return {match.field.name for match in matches if match}

    def match_all(self, headers: Sequence[str], remarks: Remarks) -> dict[int, Match]:
        """The match of each header that has one, by position. No field is matched twice."""
        found = {at: match for at, header in enumerate(headers) if header and (match := self.match(header))}
        if all(match.field.name != "price" for match in found.values()):  # with no other price, "Price unit" is it
            for at in (at for at, match in found.items() if match.field.name == "price_unit" and match.rank == _EXACT):
                if headers[at] != "price_unit":
                    found[at] = self.vocabulary["price"][0]._replace(rank=_ALIAS)
        # Beside a turnaround under any name, even one that is not read, a lead time is the time to buy.
        turnaround = any(_TURNAROUND.search(" ".join(header_words(header[:100]))) for header in headers)
        best: dict[str, int] = {}
        for at in sorted(found, key=lambda at: (found[at].field is _LEAD_TIME, found[at].rank)):
            if found[at].field is _LEAD_TIME:
                field = self._lead_time([*best, "tat_days"] if turnaround else list(best))
                least = min(match.rank for match in found.values() if match.field is _LEAD_TIME)
                if field is None or found[at].rank > least:
                    continue
                found[at] = found[at]._replace(field=field)
            name = found[at].field.name
            first = best.setdefault(name, at)
            if first != at and found[first].rank == found[at].rank and not self._adds_up(found[at]):
                cure = f"Say which to pass over, as with {set_to(f'columns.{headers[at]}', IGNORE)}."
                if key_of(headers[first]) == key_of(headers[at]):
                    cure = "Give the one that is something else another header."
                remarks.error(f"The columns '{headers[first]}' and '{headers[at]}' both give {name}. {cure}")
        matches = {at: found[at] for at in sorted(best.values())}
        if guesses := [f"'{headers[at]}' as {each.field.name}" for at, each in matches.items() if each.rank >= _ALIAS]:
            remarks.mention(f"Read {listed(guesses, most=len(guesses))}.")
        return matches

    def _adds_up(self, match: Match) -> bool:
        """A list of stock may spread its units over several columns, if the user names them."""
        return "on_order" in self.table.by_name and match.field.kind == "whole" and match.rank <= _CHOSEN

    def _lead_time(self, present: Sequence[str]) -> Field | None:
        fields = self.table.by_name
        for name, signs in names.LEAD_TIME_MEANS:
            if name in fields and name not in present and (not signs or any(sign in present for sign in signs)):
                return fields[name]
        return None


def unused_choices(settings: Settings, headers: Iterable[str]) -> list[str]:
    """The headers under [columns] that are none of those that were read."""
    keys = set(map(key_of, headers))
    chosen = [header for _, header, column in _choices(settings) if column not in (IGNORE, CURRENCY)]
    return [header for header in chosen if key_of(header) not in keys]

"""What to say about the columns that were not read. A hint is given only where header and values both fit."""

import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from optimodels.caller import set_to
from optimodels.reading.cells.sheet import Column, Remarks
from optimodels.reading.cells.typing import NUMERIC, Matched, type_columns
from optimodels.reading.cells.units import factor, holds_money, is_per_period, key_of, own_unit
from optimodels.reading.layout.header_units import UNCLEAR, header_words, unit_within
from optimodels.reading.layout.headers import IGNORE, Matcher, spellings
from optimodels.reading.layout.trace import trace
from optimodels.reading.names import COMING_IN, GOING_OUT, MOVEMENT_TYPE
from optimodels.schema.fields import Field
from optimodels.text import listed

_SAMPLED_ROWS = 300
_FITTING_SHARE = 0.8
_LEAST_LIKENESS = 0.86  # a wrong letter in a word of eight; Air time is no slip for Arr time
# With one of these words a header is about a column, and is not that column: "Total price", "TAT variance".
_QUALIFIERS = frozenset(
    "total extended ext sum min max minimum maximum sd stdev deviation dev variance var change diff difference date "  # noqa: SIM905
    "value cost amount currency flag rank class group type status target limit source reason text ratio index "
    "reorder safety balance ordered order open remaining before after uom unit".split()
)
# Numbers under these headers name something, and measure nothing.
_LABELS = frozenset(
    "plant plnt ata chapter order po serial sn batch lot bin id no number code ref line item document doc year sloc "  # noqa: SIM905
    "location vendor supplier phone".split()
)
_COMMON_WORDS = frozenset(
    "name type cost units count lead days day time from to base site item parts code date min max hours rate stock "  # noqa: SIM905
    "kind model weight shipping material long flights dep arr start end month year period equipment aircraft".split()
)
_MONEY = frozenset(("value", "cost", "price", "amount"))
_OF_MANY = frozenset(("total", "extended", "ext", "qty", "quantity", "stock"))
_QUANTITY = re.compile(
    r"\b(^amount$|qty|qte|qté|quantity|quantities|menge|anzahl|cantidad|pcs|pieces|units|stk|anz|qta|qtd)\b"
)
# 'Freq' heads a count of flights in one timetable, and 1234567 in the next.
_WEEKDAYS = re.compile(r"(?=\d{3})1?2?3?4?5?6?7?")
# What the header of a column must hold, for it to be suggested as the field. Others go by the field's own words.
_SIGNS = {
    "part": "part|pn|item|mat|product|art|sku|ref|code|number|component|teil|piece",
    "price": "price|cost|value|rate|preis|prix|precio",
    "annual_demand": "demand|usage|used|remov|consum|issue|verbrauch|bedarf|peryear|permonth",
    "mtbr_hours": "mtb|mtt|meantime",
    "tat_days": "tat|turn|repair|lead|deliv|deltime|dauer|delai",
    "quantity": "qt|quant|cantidad|menge|anz|stock|bestand|hand|bal|count|units|pcs",
    "weekly_flights": "freq|week|flights|ops",
    "block_hours": "block|blk|dur|elapsed|airtime|hours|hrs|fh",
}
# Each of these has a default, which would stand in silently for a column that was passed over.
_CHANGE_THE_ANSWER = ("qpa", "scrap_rate", "nff_rate")


def sample(column: Column) -> Column:
    """Some of the filled cells, from the whole length of the column."""
    filled = np.flatnonzero(~column.blank)
    chosen = np.zeros(len(column.codes), bool)
    chosen[filled[:: len(filled) // _SAMPLED_ROWS + 1]] = True
    return column.only(chosen)


def fitting_share(column: Column, field: Field) -> float:
    """The share of the filled cells that could be values of the field."""
    cells = sample(column)
    if not len(cells.rows):
        return 0.0
    remarks = Remarks(None)
    unit = unit_within(column.header, field) if field.kind in NUMERIC else None
    matched = Matched(cells, field, unit if unit and factor(unit, field) else None)
    type_columns([matched], {"reading.date_order": "day-first" if field.kind == "date" else None}, "point", remarks)
    refused = {found.row for found in remarks.findings if found.severity == "error"} - {None}
    return 1 - len(refused) / len(cells.rows)


def could_be(column: Column, field: Field) -> bool:
    """Whether the values fit the field, and the header does not rule it out."""
    words = header_words(column.header)
    labels = _LABELS.intersection(words) - {"no", "number"} if "of" in words else _LABELS.intersection(words)
    if field.kind in NUMERIC and labels - set(header_words(field.name)):
        return False
    if field.kind in NUMERIC and not is_per_period(field) and unit_within(column.header, field) is UNCLEAR:
        return False
    if field.kind in NUMERIC and not holds_money(field) and _MONEY.intersection(words):
        return False
    if field.name == "price" and _OF_MANY.intersection(words) and "unit" not in words:
        return False
    if field.name == "weekly_flights" and any(map(_WEEKDAYS.fullmatch, sample(column).texts)):
        return False
    return fitting_share(column, field) >= _FITTING_SHARE


def resembled(column: Column, matcher: Matcher, taken: Collection[str]) -> Field | None:
    """The absent field whose name the header holds or misspells, if the values fit it too."""
    free = {
        key: matches[0].field
        for key, matches in matcher.vocabulary.items()
        if matches[0].field in matcher.table.fields and all(match.field.name not in taken for match in matches)
    }
    words = header_words(column.header)
    meant = [free[close] for close in get_close_matches(column.key, free, 1, _LEAST_LIKENESS) if len(column.key) > 4]
    meant = [field for field in meant if field.name != "weekly_flights"]  # "Flight" is a flight's number
    for start in range(len(words) if len(words) < 12 else 0):
        for end in range(len(words), start, -1):
            name = "".join(words[start:end])
            rest = {*words[:start], *words[end:]}
            field = free.get(name)
            if field and len(name) > 2 and name not in _COMMON_WORDS and not _qualified(rest, field):
                meant.append(field)
    return next((field for field in meant if could_be(column, field)), None)


def _qualified(words: set[str], field: Field) -> bool:
    if field.kind in ("id", "text"):  # any cell fits these, so only the header can tell
        return bool(words)
    return bool(words & _QUALIFIERS) or (field.kind == "rate" and bool(_QUANTITY.search(" ".join(words))))


def naming(header: str, field: Field, table: str | None = None) -> str:
    """The setting that reads the column as the field, or the settings to choose from if its unit is unclear."""
    key = f"columns.{table}.{header}" if table else f"columns.{header}"
    if field.kind not in NUMERIC or unit_within(header, field) is not UNCLEAR:
        return set_to(key, field.name)
    if is_per_period(field):
        units = ["per year", "per month", "last N months"]
    else:
        units = ["fraction" if own_unit(field) is None else header_words(field.name)[-1]]
    return " or ".join(set_to(key, f"{field.name} ({unit})") for unit in units)


def report_unread(columns: Sequence[Column], matcher: Matcher, taken: Mapping[str, str], remarks: Remarks) -> None:
    """``taken`` has the header of each field that was read."""
    unknown = []
    passed_over = trace().unread.setdefault(remarks.origin, [])
    quantities = _quantities(columns, matcher, taken)
    for column in columns:
        header = column.header
        rival = matcher.match(header)
        if matcher.table.name == "history" and key_of(header) in spellings(MOVEMENT_TYPE):
            continue  # it is read with the signs
        passed_over.append(header)
        if rival and rival.field.name in taken:
            name = rival.field.name
            cure = f"To use this one, give {naming(header, rival.field, matcher.table.name)}."
            remarks.warn(f"Ignored this column, as '{taken[name]}' gives {name}. {cure}", column=header)
        elif header in quantities:
            ask(column, "quantity", "Each row would count as one unit", matcher.table.name, remarks)
        elif not (field := resembled(column, matcher, taken)):
            unknown.append(f"'{header}'")
        elif field.name in _CHANGE_THE_ANSWER and matcher.table.name == "parts":
            ask(column, field.name, f"Every part would have a {field.name} of {field.default:g}", "parts", remarks)
        else:
            cure = f"If it is {field.name}, use {naming(header, field, matcher.table.name)}."
            remarks.warn(f"This column is unknown and was ignored. {cure}", column=header)
    if unknown:
        plural = "s" if len(unknown) > 1 else ""
        remarks.warn(f"Ignored the column{plural} {listed(unknown, most=len(unknown))}.")


def _quantities(columns: Sequence[Column], matcher: Matcher, taken: Mapping[str, str]) -> list[str]:
    """The headers that may be the quantity, in a table where a row with none counts as one unit."""
    field = matcher.table.by_name.get("quantity")
    if field is None or field.default != 1 or "quantity" in taken or any(name[0].isdigit() for name in taken):
        return []
    words = {column.header: header_words(column.header) for column in columns if _counts_units(column)}
    going_out = [header for header in words if not GOING_OUT.isdisjoint(words[header])]
    going_out = [header for header in going_out if (_MONEY | _LABELS).isdisjoint(words[header])]
    named = [header for header in words if _QUANTITY.search(" ".join(words[header]))]
    return going_out or [header for header in named if COMING_IN.isdisjoint(words[header])] or named


def _counts_units(column: Column) -> bool:
    """Whether the cells are numbers, and reading them would differ from counting the rows."""
    words = header_words(column.header)
    if GOING_OUT.isdisjoint(words) and not _QUANTITY.search(" ".join(words)):
        return False
    cells = sample(column)
    differs = bool(column.blank.any()) or any(str(cell) not in ("1", "1.0") for cell in cells.values)
    return differs and fitting_share(cells, Field("quantity", "number", "", low=-np.inf)) >= _FITTING_SHARE


def ask(column: Column, name: str, otherwise: str, table: str, remarks: Remarks) -> None:
    key = f"columns.{table}.{column.header}"
    cure = f"If it is, use {set_to(key, name)}; if not, {set_to(key, IGNORE)}."
    remarks.about(name).error(f"Is this {name}? {otherwise} without it. {cure}", column=column.header)


def _candidates(field: Field, unread: Sequence[Column]) -> list[str]:
    """The headers of the unread columns whose words and values both fit the field. Dates speak for themselves."""
    own_words = "|".join(word for word in header_words(field.name) if word not in _COMMON_WORDS) or field.name
    signs = "" if field.kind == "date" else _SIGNS.get(field.name, own_words)
    return [column.header for column in unread if re.search(signs, column.key) and could_be(column, field)]


def hint_for(field: Field, unread: Sequence[Column], table: str | None = None) -> str:
    """Such as "'Cost', say so with ...", or nothing if no column fits."""
    if not (headers := _candidates(field, unread)):
        return ""
    which = listed([f"'{header}'" for header in headers], most=12).replace("' and '", "' or '")
    return f"{which}, say so with {naming(headers[0] if len(headers) == 1 else 'HEADER', field, table)}"


def missing_column(field: Field, unread: Sequence[Column], table: str | None = None) -> str:
    """The message for a column that is needed and absent."""
    missing = f"The column {field.name} is missing. Add it"
    if hint := hint_for(field, unread, table):
        return f"{missing}, or if it is {hint}."
    if not unread:
        return f"{missing}."
    headers = listed([f"'{column.header}'" for column in unread], most=12)
    return f"{missing}, or name the column that holds it with {naming('HEADER', field, table)}. Unread are {headers}."

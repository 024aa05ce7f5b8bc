"""What to say about the columns that were not read. A hint names the only column that fits, or lists all that do."""

import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from optimodels.caller import set_to
from optimodels.reading.cells.measures import is_measure
from optimodels.reading.cells.scanning import likely_numbers, sample
from optimodels.reading.cells.sheet import Column, Remarks
from optimodels.reading.cells.typing import NUMERIC, Matched, type_columns
from optimodels.reading.cells.units import factor, header_words, holds_money, is_per_period, own_unit, spellings
from optimodels.reading.layout.codes import describes
from optimodels.reading.layout.header_units import UNCLEAR, unit_within
from optimodels.reading.layout.headers import IGNORE, Matcher, reading_as
from optimodels.reading.layout.trace import trace
from optimodels.reading.names import ISSUE_WORDS, MOVEMENT_TYPE
from optimodels.schema.fields import Field, Table
from optimodels.text import listed, number

_FITTING_SHARE = 0.8
_MOST_LISTED = 30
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
    "location vendor supplier phone month day week tsn csn tso cso position pos".split()
)
_COMMON_WORDS = frozenset(
    "name type cost units count lead days day time from to base site item parts code date min max hours rate stock "  # noqa: SIM905
    "kind model weight shipping material long flights dep arr start end month year period equipment aircraft".split()
)
_MONEY = frozenset(("value", "cost", "price", "amount"))
_OF_MANY = frozenset(("total", "extended", "ext", "qty", "quantity", "stock"))
_QUANTITY = re.compile(r"\b(^amount$|qt[yeéad]e?|quanti\w+|menge|anz(ahl)?|cantidad|pcs|pieces|units|stk)\b")
GOING_OUT = frozenset(("out", "outbound", "outward", "used", "withdrawn", "removed", *ISSUE_WORDS.split()))
_CODE = re.compile(r"0\d+|\d{7,}")
_FEW_UNITS = 20  # ATA chapters start above this, and hours flown lie far above
# 'Freq' heads a count of flights in one timetable, and 1234567 in the next.
_WEEKDAYS = re.compile(r"(?=\d{3})1?2?3?4?5?6?7?")
_SIGNS = {"price": "pri[cx]|pre[ic]|cost", "mtbr_hours": "mtb", "annual_demand": "demand|usage|remov|consum|verbrauch"}
# Each of these has a default, which would stand in silently for a column that was passed over.
_CHANGE_THE_ANSWER = ("qpa", "scrap_rate", "nff_rate", "mtbr_unit")
UNITS = Field("quantity", "number", "Units, whatever their sign", low=-np.inf)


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
    if field.name == "quantity" and _QUANTITY.search(" ".join(words)):
        return fitting_share(column, UNITS) >= _FITTING_SHARE
    if field.kind in NUMERIC and (
        labels - set(header_words(field.name))
        or (not is_per_period(field) and unit_within(column.header, field) is UNCLEAR)
        or (not holds_money(field) and (_MONEY.intersection(words) or all(map(_CODE.fullmatch, sample(column).texts))))
        or (field.name == "price" and _OF_MANY.intersection(words) and "unit" not in words)
        or (field.name == "weekly_flights" and any(map(_WEEKDAYS.fullmatch, sample(column).texts)))
    ):
        return False
    return fitting_share(column, UNITS if field.name == "quantity" else field) >= _FITTING_SHARE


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
    if "mtbrunit" in free and {"FH", "FC"} == set(sample(column).texts):
        meant.append(free["mtbrunit"])
    for start in range(len(words) if len(words) < 12 else 0):
        for end in range(len(words), start, -1):
            name = "".join(words[start:end])
            rest = {*words[:start], *words[end:]}
            field = free.get(name)
            # Any cell fits a name or a text, so there only the header can tell.
            if field and len(name) > 2 and name not in _COMMON_WORDS and not (rest and field.kind in ("id", "text")):
                is_count = field.kind == "rate" and _QUANTITY.search(" ".join(rest))
                meant += [] if is_count or rest & _QUALIFIERS else [field]
    return next((field for field in meant if could_be(column, field)), None)


def naming(header: str, field: Field, table: str | None = None, unclear: bool = False) -> str:
    """The setting that reads the column as the field, or the settings to choose from if its unit is unclear."""
    key = f"columns.{table}.{header}" if table else f"columns.{header}"
    stated = unit_within(header, field) if field.kind in NUMERIC else None
    has_other_unit = stated is None and own_unit(field) and header.endswith((")", "]"))
    if not (unclear or stated is UNCLEAR or has_other_unit):
        return set_to(key, field.name)
    if is_per_period(field):
        units = ["per year", "per month", "last N months"]
    else:
        own = header_words(field.name)[-1] if own_unit(field) else "fraction" if field.kind == "rate" else "each"
        units = ["days", "hours", "weeks"] if own == "days" else [own]
    return " or ".join(set_to(key, f"{field.name} ({unit})") for unit in units)


def report_unread(columns: Sequence[Column], matcher: Matcher, taken: Mapping[str, str], remarks: Remarks) -> None:
    """``taken`` has the header of each field that was read."""
    unknown = []
    passed_over = trace().unread.setdefault(remarks.origin, [])
    table = matcher.table
    if "quantity" not in taken and not any(name[0].isdigit() for name in taken):  # months have their own quantities
        _ask_about_quantity(columns, table, remarks)
    for column in columns:
        header = column.header
        rival = matcher.match(header)
        is_type = table.name == "history" and column.key in spellings(MOVEMENT_TYPE)
        if is_type or (table.name in ("history", "stock") and is_measure(column)):
            continue  # it is read with the quantities
        passed_over.append(header)
        if rival and rival.field.name in taken:
            name = rival.field.name
            cure = f"To use {shown([column], rival.field)}, give {naming(header, rival.field, table.name)}."
            remarks.warn(f"Ignored this column, as '{taken[name]}' gives {name}. {cure}", column=header)
        elif not (field := resembled(column, matcher, taken)) or remarks.errors_in(field.name):
            unknown.append(f"'{header}'")
        elif field.name in _CHANGE_THE_ANSWER and table.name == "parts":
            default = f"{field.default:g}" if field.kind in NUMERIC else field.choices[0]
            ask(column, field.name, f"Every part would have a {field.name} of {default}", "parts", remarks)
        else:
            cure = f"If it is {field.name}, use {naming(header, field, table.name)}."
            remarks.alert(f"This column is unknown and was ignored. {cure}", header)
    if unknown:
        remarks.mention(f"Ignored the column{'s' * (len(unknown) > 1)} {listed(unknown, most=len(unknown))}.")


def _ask_about_quantity(unread: Sequence[Column], table: Table, remarks: Remarks) -> None:
    """In a table where a row with no quantity is one unit. A history's may have any header, if it is small."""
    if "quantity" not in table.by_name or table.by_name["quantity"].default != 1:
        return
    fitting = [column for column in unread if could_be(column, UNITS)]

    def counts_units(column: Column) -> bool:
        sizes = np.abs(likely_numbers(sample(column)))
        is_small = table.name == "history" and not describes(column) and np.nanquantile(sizes, 0.1) <= _FEW_UNITS
        is_named = _QUANTITY.search(" ".join(words := header_words(column.header))) or GOING_OUT.intersection(words)
        return bool((is_named or is_small) and (column.blank.any() or (sizes != 1).any()))

    if any(map(counts_units, fitting)):
        going_out = [column for column in fitting if GOING_OUT.intersection(header_words(column.header))]
        sure = next((each[0].header for each in (fitting, going_out) if len(each) == 1), "HEADER")
        ignore = reading_as(table.name, fitting, IGNORE)
        cure = f"Name it with {naming(sure, UNITS, table.name)}. If each row is one unit, use {ignore}."
        remarks.about("quantity").error(f"Is the quantity in {shown(fitting, UNITS)}? {cure}", column="quantity")


def ask(column: Column, name: str, otherwise: str, table: str, remarks: Remarks) -> None:
    cure = f"If it is, use {reading_as(table, [column], name)}; if not, {reading_as(table, [column], IGNORE)}."
    remarks.about(name).error(f"Is this {name}? {otherwise} without it. {cure}", column=column.header)


def shown(columns: Sequence[Column], field: Field) -> str:
    """The headers to choose from, each with its total if it is to be a quantity, and else with its first cell."""

    def sign(column: Column) -> str:
        if field.name != "quantity":
            return column.text(column.blank.argmin())[:30]
        return f"total {number(np.nansum(likely_numbers(column)))}"

    described = [f"'{column.header}' ({sign(column)})" for column in columns]
    return " or ".join(filter(None, [", ".join(described[:-1]), *described[-1:]]))


def hint_for(field: Field, unread: Sequence[Column], table: str | None = None) -> str:
    """Such as "'Cost' (12.5), say so with ...", or nothing if no column fits.

    It is sure only of the one column that has dates, or whole numbers for a quantity, or a telling header.
    """
    if not (fitting := [column for column in unread if could_be(column, field)][:_MOST_LISTED]):
        return ""
    is_telling = field.kind == "date" or bool(re.search(_SIGNS.get(field.name, field.name[:4]), fitting[0].key))
    is_telling |= field.name == "quantity" and not np.nansum(likely_numbers(sample(fitting[0])) % 1)
    header = fitting[0].header if len(fitting) == 1 and is_telling else "HEADER"
    return f"{shown(fitting, field)}, say so with {naming(header, field, table)}"


def missing_column(field: Field, unread: Sequence[Column], table: str | None = None) -> str:
    """The message for a column that is needed and absent."""
    missing = f"The column {field.name} is missing. Add it"
    if hint := hint_for(field, unread, table):
        return f"{missing}, or if it is {hint}."
    if not unread:
        return f"{missing}."
    headers = listed([f"'{column.header}'" for column in unread], most=12)
    return f"{missing}, or name the column that holds it with {naming('HEADER', field, table)}. Unread are {headers}."

"""Reads stock as stores list it: by serial number, batch or bin, by condition, or with a column for each station."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.caller import set_all, set_to
from optimodels.reading.cells.measures import sizes_of_units
from optimodels.reading.cells.scanning import holds_numbers, numbers_in
from optimodels.reading.cells.sheet import Column, Remarks, Settings, Sheet
from optimodels.reading.cells.units import key_of
from optimodels.reading.layout.filters import without_filtered
from optimodels.reading.layout.header_units import header_words
from optimodels.reading.layout.headers import IGNORE, Match, spellings
from optimodels.reading.layout.hints import UNITS, could_be, missing_column, shown
from optimodels.reading.layout.tables import MISSING, Cells, Read, find_cells, type_cells
from optimodels.reading.references import but_for_zeros
from optimodels.reading.stock.columns import (
    Role,
    Units,
    bare_name,
    in_whole_units,
    owned_units,
    role_of,
    typed,
    with_decimal_mark,
)
from optimodels.reading.stock.conditions import counted_rows
from optimodels.reading.stock.rows import check_one_plan, check_rows, may_be_serial
from optimodels.schema import DEPOT, TABLES
from optimodels.schema.common import PART, STATION
from optimodels.text import counted, listed
from solvers.arrays import Bools

_ROLES: dict[str, Role] = {"quantity": "on hand", "on_order": "ordered", "in_repair": "away"}
_WHOLE = ("on hand", "named")
_NO_STATIONS = spellings(
    "ATA, min, max, ROP, ROQ, EOQ, MOQ, QPA, TAT, sum, all, USD, EUR, GBP, bin, lot, ESS, SPC, ref"
)
_NO_STOCK = frozenset("min max minimum maximum reorder rop safety level issues issued receipts opening usage".split())  # noqa: SIM905
_NAMES_ONLY = replace(TABLES["stock"], fields=(PART, STATION), required=("part",))


def read_stock(
    sheet: Sheet, known: Mapping[str, pd.DataFrame], settings: Settings, remarks: Remarks, is_plan: bool = False
) -> Read | None:
    """Part, station and quantity, with a row for each row that counts. ``known`` are the instance's other tables."""
    cells = find_cells(sheet, TABLES["stock"], settings, remarks, is_plan)
    if cells is None:
        return None
    places = {key_of(name): name for name in (*_names(known, "stations", "station"), DEPOT)}
    cells = _with_station(cells, places, remarks)
    planned = _planned(cells, known)
    conditions = counted_rows(cells, planned, settings, remarks)
    cells = cells.only(conditions.rows)
    planned = planned[conditions.rows]
    found = _columns_of_units(cells)
    by_station = {} if cells.column("station") else _columns_of_stations(cells, places)
    taken = [
        *conditions.columns,
        *found,
        *by_station,
        *(at for at in cells.matches if cells.matches[at].field.name == "serial"),
    ]
    read = type_cells(_without(cells, taken), settings, remarks, keep_others=is_plan)
    if read is None:
        return None
    unread = [column for at, column in cells.others.items() if at not in taken]
    has_units = by_station or any(units.role not in ("held back", "reserved") for units in found.values())
    if not has_units and not _is_by_serial(cells, unread):
        remarks.error(_no_quantity(cells, unread, "stations" in known), cells.header_row, "quantity")
        return None
    about = remarks.about("quantity")
    filled = [units for units in found.values() if units.role in _WHOLE or not units.column.blank.all()]
    every = (
        [*(filled or found.values()), *(Units(cells.columns[at], "named") for at in by_station)] if has_units else []
    )
    first = every[0].column if every else None
    if [units.role for units in every] == ["named"] and not by_station and not is_plan:
        _ask_about_further_units(every[0].column, without_filtered(unread, settings, "stock"), about)
    numbers, usable = _typed(every, planned, cells, settings, remarks)
    quantity = (
        np.where(conditions.unknown[conditions.rows], np.nan, _quantity(numbers, planned, remarks))
        if not by_station
        else np.ones(len(planned))
    )
    own = cells.only(planned)
    others = [column.only(planned) for column in unread]
    check_rows(own, others, first, quantity[planned], settings, about)
    if is_plan:
        check_one_plan(own, others, settings, about)
    frame = read.frame
    if by_station:
        frame = _by_station(frame, numbers, list(by_station.values()), remarks)
        frame = frame[frame.index.isin(read.frame.index[usable])]
    else:
        frame = _away_at_depot(frame.assign(quantity=quantity), numbers)
        if first:
            sizes = sizes_of_units(own.part, first.only(planned), own.others_near(first), "stock", settings, about)
            frame.loc[planned, "quantity"] *= sizes
        frame = frame[usable]
    is_result = is_plan and read.source.headers.get("station") == "station"
    if "station" in frame and not is_result and known.keys().isdisjoint(("stations", "flights", "transit")):
        frame = _at_one_site(frame, read.source.headers["station"], remarks)
    remarks.leave_out(read.frame.index[~planned], "not in the parts table")
    headers = {**read.source.headers, "quantity": first.header if first else "quantity"}
    frame = _in_whole_units(frame, headers["quantity"], settings, about)
    return Read(frame, replace(read.source, headers=headers, also_read=[cells.columns[at].header for at in taken]))


def _in_whole_units(frame: pd.DataFrame, header: str, settings: Settings, remarks: Remarks) -> pd.DataFrame:
    """Before rounding, a part's rows at one place are added up, as two half rolls are a roll."""
    if settings.get("reading.round_stock"):
        places = list(frame.filter(["part", "station"]))
        sums = frame.groupby(places, dropna=False)["quantity"].transform("sum", skipna=False)
        frame = frame.assign(quantity=sums)[~frame.duplicated(places)]
    return frame.assign(quantity=in_whole_units(frame["quantity"], header, settings, remarks).to_numpy())


def _names(known: Mapping[str, pd.DataFrame], table: str, column: str) -> list[str]:
    return known[table][column].dropna().tolist() if table in known and column in known[table] else []


def _planned(cells: Cells, known: Mapping[str, pd.DataFrame]) -> Bools:
    """The rows of the parts that are planned, under any of their numbers. A row with no part is one."""
    part = cells.column("part")
    if part is None or "parts" not in known:
        return np.ones(len(cells.columns[0].rows), bool)
    numbers = [*_names(known, "alternates", "part"), *_names(known, "alternates", "replaced_by")]
    names = {name.casefold() for name in (*_names(known, "parts", "part"), *numbers)}
    part = part.distinct()
    texts = [text.casefold() for text in part.texts]
    names |= but_for_zeros(texts, _names(known, "parts", "part")).keys()
    return part.marked((text in names for text in texts), blank=True)


def _with_station(cells: Cells, places: Mapping[str, str], remarks: Remarks) -> Cells:
    """Where no column named for the station holds any, it is the one that does, such as Plant or Warehouse."""

    def share_known(column: Column) -> float:
        names = [text for text in column.distinct().texts if text]
        return sum(key_of(name) in places for name in names) / max(len(names), 1)

    named = next((at for at, match in cells.matches.items() if match.field.name == "station"), None)
    if len(places) == 1:
        return cells
    if named is not None and (cells.matches[named].rank <= 0 or share_known(cells.columns[named])):
        return cells
    fitting = [at for at, column in cells.others.items() if share_known(column) >= 0.5 and role_of(column) is None]
    if len(fitting) != 1:
        return cells
    remarks.warn(f"Read '{cells.columns[fitting[0]].header}' as station, since it holds the names of stations.")
    matches = {at: match for at, match in cells.matches.items() if at != named}
    return replace(cells, matches=matches | {fitting[0]: Match(STATION, None, 1)})


def _columns_of_units(cells: Cells) -> dict[int, Units]:
    found = {}
    for at, column in enumerate(cells.columns):
        match = cells.matches.get(at) or (cells.matcher.match(column.header) if at in cells.others else None)
        name = match.field.name if match else None
        if match and name in _ROLES and (at in cells.matches or match.rank < 0):
            is_named = name == "quantity" and match.rank < 0
            found[at] = Units(column, "named" if is_named else _ROLES[name], match.unit)
        elif at in cells.others and (role := role_of(column)):
            found[at] = Units(column, role)
    if not any(units.role in _WHOLE for units in found.values()):
        totals = [at for at, column in cells.others.items() if column.key in ("total", "grandtotal")]
        found |= {at: Units(cells.columns[at], "on hand") for at in totals[:1] if holds_numbers(cells.columns[at])}
    return dict(sorted(found.items(), key=lambda item: item[1].role not in _WHOLE))


def _columns_of_stations(cells: Cells, places: Mapping[str, str]) -> dict[int, str]:
    """The station of each column that is headed by one. Beside those, a code like theirs is a closed station."""
    others = {at: column for at, column in cells.others.items() if not role_of(column)}
    names = {at: places.get(column.key) or places.get(bare_name(column.header)) for at, column in others.items()}
    found = {at: name for at, name in names.items() if name and holds_numbers(others[at])}
    if not found or len(places) == 1:
        return {}
    codes = {at: column.header for at, column in others.items() if re.fullmatch("[A-Z]{3}", column.header)}
    closed = {at: code for at, code in codes.items() if key_of(code) not in _NO_STATIONS and holds_numbers(others[at])}
    return dict(sorted((closed | found).items()))


def _without(cells: Cells, taken: Sequence[int]) -> Cells:
    """What is left for the usual reading: the names, and the columns that are not known."""
    columns = [replace(column, header="") if at in taken else column for at, column in enumerate(cells.columns)]
    matches = {at: match for at, match in cells.matches.items() if match.field.name in ("part", "station")}
    return replace(cells, matcher=replace(cells.matcher, table=_NAMES_ONLY), columns=columns, matches=matches)


def _is_by_serial(cells: Cells, unread: Sequence[Column]) -> bool:
    """A list by serial number needs no quantity, but may have one under another name, for its rows of batches."""
    serial = cells.column("serial")
    if serial is None or any(match.rank < 0 and match.field.name == "serial" for match in cells.matches.values()):
        return serial is not None
    counts = [column for column in unread if could_be(column, UNITS)]
    return not any(re.search("qty|quantit|menge", column.key) or serial.blank.any() for column in counts)


def _no_quantity(cells: Cells, unread: Sequence[Column], has_stations: bool) -> str:
    message = missing_column(UNITS, unread, "stock")
    if sum(could_be(column, UNITS) for column in unread) > 1:
        message += " Name each column that holds units which you own, and they are added up."
        message += " A column for each station needs the stations' own names." * has_stations
    serials = [column for column in (cells.column("serial"), *unread) if column and may_be_serial(column, cells.part)]
    if not serials:
        return message
    cure = f"If each row is one unit, with its serial number in {shown(serials[:1], STATION)}, use {set_to(f'columns.stock.{serials[0].header}', 'serial')}."
    return f"{message} {cure}" if any(could_be(column, UNITS) for column in unread) else f"There is no quantity. {cure}"


def _ask_about_further_units(named: Column, unread: Sequence[Column], remarks: Remarks) -> None:
    """Where the headers say nothing to us, other counts may be units in repair or on the way. Those are often 0."""
    sparse = []
    for column in unread:
        if could_be(column, UNITS) and _NO_STOCK.isdisjoint(header_words(column.header)):
            counts = np.nan_to_num(np.fmin(*numbers_in(column)))
            sparse += [column] if counts.min() == 0 < counts.max() and (counts % 1 == 0).all() else []
    if sparse:
        adding, ignoring = (
            {f"columns.stock.{column.header}": read_as for column in sparse} for read_as in ("quantity", IGNORE)
        )
        question = f"Beside {shown([named], UNITS)}, are there further units that you own in {shown(sparse, UNITS)}?"
        cure = f"If in each, use {set_all(adding)}. If in none, use {set_all(ignoring)}."
        remarks.error(f"{question} {cure}" + " The two can be mixed." * (len(sparse) > 1), column=named.header)


def _typed(
    found: Sequence[Units], planned: Bools, cells: Cells, settings: Settings, remarks: Remarks
) -> tuple[list[Units], Bools]:
    """The columns typed, and the rows to keep. Litres of an oil that is not planned are no fault."""
    settings = with_decimal_mark(cells.columns, settings)
    values = np.full((len(found), len(planned)), np.nan)
    for rows, field, own in ((planned, UNITS, remarks), (~planned, TABLES["stock"].by_name["quantity"], Remarks(None))):
        some = [replace(units, column=units.column.only(rows)) for units in found]
        for at, units in enumerate(typed(some, field, settings, cells.sheet.decimal, own)):
            values[at, rows] = units.values
    filled = np.array([~units.column.blank for units in found], bool).reshape(values.shape)
    odd = ~planned & (np.isnan(values) & filled).any(axis=0)
    if odd.any() and (part := cells.column("part")):
        names = listed(dict.fromkeys(f"'{part.text(at)}'" for at in np.flatnonzero(odd)), 5)
        message = f"Not in the parts table, and left out: {names}, in {counted(int(odd.sum()), 'row')}."
        remarks.warn(message, part.rows[odd.argmax()], part.header)
    return [replace(units, values=own) for units, own in zip(found, values, strict=True)], ~odd


def _quantity(found: Sequence[Units], planned: Bools, remarks: Remarks) -> np.ndarray:
    if not found:
        remarks.note("There is no quantity, so each row with a serial number counts as one unit.")
        return np.ones(len(planned))
    about = remarks.about("quantity")
    if len(found) == 1 and found[0].role in _WHOLE and found[0].values is not None:
        column = found[0].column
        missing = column.blank if remarks.errors_in(column.header) else np.isnan(found[0].values)
        about.refuse(column, missing & planned, MISSING)
        return np.where(planned, found[0].values, np.nan_to_num(found[0].values))
    return owned_units(found, "stock", about)


def _at_one_site(frame: pd.DataFrame, header: str, remarks: Remarks) -> pd.DataFrame:
    """With no stations, the places are bins or stores of the one site. Beside DEPOT, they are closed stations."""
    places = frame["station"].dropna().unique()
    if not len(places) or DEPOT in map(str.upper, places):
        return frame
    message = f"There is no stations table, so the stock at {listed(places, 5)} is added up at one site."
    remarks.warn(message, column=header)
    return frame.assign(station=pd.Series(DEPOT, frame.index, "str"))


def _away_at_depot(frame: pd.DataFrame, found: Sequence[Units]) -> pd.DataFrame:
    """Units on order or in repair need no station, since they will come to the depot."""
    away = [units.values for units in found if units.role in ("away", "ordered") and units.values is not None]
    if not away or "station" not in frame:
        return frame
    only_away = frame["station"].isna() & (frame["quantity"] == np.nansum(away, axis=0))
    return frame.assign(station=frame["station"].mask(only_away, DEPOT))


def _by_station(names: pd.DataFrame, found: Sequence[Units], stations: Sequence[str], remarks: Remarks) -> pd.DataFrame:
    """A row for each part and station. Units with no station, as those on order, are at the depot."""
    others = found[: -len(stations)]
    columns = found[-len(stations) :]
    held = np.nan_to_num(np.column_stack([units.values for units in columns if units.values is not None]))
    remarks.note(f"Read the columns {listed(repr(units.column.header) for units in columns)} as stock at stations.")
    summed = Units(replace(columns[0].column, header="the stations"), "on hand", values=held.sum(axis=1))
    beyond = [units for units in others if units.role in ("held back", "away", "ordered")]
    at_depot = owned_units([summed, *beyond], "stock", remarks.about("quantity")) - held.sum(axis=1)
    for total in others[:1]:
        if total.role in _WHOLE and total.values is not None:
            differs = (total.values != held.sum(axis=1)) & (total.values != held.sum(axis=1) + at_depot)
            cure = "Head every column of stock with the name of its station, or with DEPOT."
            message = f"This is not the sum of the columns {listed(stations)}. {cure}"
            remarks.about("quantity").refuse(total.column, differs & ~np.isnan(total.values), message)
    held = np.column_stack([held, at_depot])
    row, place = np.nonzero(held)
    station = pd.array([*stations, DEPOT], "str").take(place)
    return names.iloc[row].assign(station=station, quantity=held[row, place])

"""Reads stock as stores list it: by serial number, batch or bin, by condition, or with a column for each station."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.reading.cells.measures import sizes_of_units
from optimodels.reading.cells.sheet import Column, Remarks, Settings, Sheet
from optimodels.reading.cells.units import key_of
from optimodels.reading.layout.filters import without_filtered
from optimodels.reading.layout.headers import Match
from optimodels.reading.layout.hints import UNITS
from optimodels.reading.layout.tables import Cells, Read, find_cells, type_cells
from optimodels.reading.references import but_for_zeros, warn_of_unlisted
from optimodels.reading.stock import columns, doubts
from optimodels.reading.stock.columns import WHOLE, Units
from optimodels.reading.stock.conditions import counted_rows, states_of_rows
from optimodels.schema import DEPOT, TABLES
from optimodels.schema.common import PART, STATION
from optimodels.schema.outlook import AWAY, UNSENT
from optimodels.text import counted, listed
from solvers.arrays import Bools, Floats

_NAMES_ONLY = replace(TABLES["stock"], fields=(PART, STATION), required=("part",))


def read_stock(
    sheet: Sheet, known: Mapping[str, pd.DataFrame], settings: Settings, remarks: Remarks, is_plan: bool = False
) -> Read | None:
    """Part, station, quantity and what of it is away, for each row that counts. ``known`` are the other tables."""
    if (cells := find_cells(sheet, TABLES["stock"], settings, remarks, is_plan)) is None:
        return None
    places = {key_of(name): name for name in (*_names(known, "stations", "station"), DEPOT)}
    cells = _with_station(cells, places, remarks)
    planned = of_planned_parts(cells, known)
    counts, conditions = counted_rows(cells, planned, settings, remarks)
    cells, planned = cells.only(counts), planned[counts]
    found = columns.columns_of_units(cells, places)
    given = {at: Units(cells.columns[at], "named") for kind in AWAY for at in cells.places_of(kind)}
    taken = [*conditions, *found, *given, *cells.places_of("serial")]
    if (read := type_cells(_without(cells, taken), settings, remarks, keep_others=is_plan)) is None:
        return None
    unread = without_filtered((column for at, column in cells.others.items() if at not in taken), settings, "stock")
    has_units = any(units.role not in ("held back", "reserved") for units in found.values())
    filled = [units for units in found.values() if units.role in WHOLE or not units.column.blank.all()]
    every = (filled or list(found.values())) if has_units else []
    if not doubts.check_columns(cells, every, unread, remarks, is_plan):
        return None

    every, usable = _typed(every, planned, cells, settings, remarks)
    about = remarks.about("quantity")
    if any(units.station for units in every):
        frame = _by_station(read.frame, every, about)
        quantity = np.sum([np.nan_to_num(units.values) for units in every if units.station], axis=0)
    else:
        quantity = _quantity(every, planned, settings, about)
        away = columns.units_away(every, quantity)
        for at, units in zip(given, _typed(list(given.values()), planned, cells, settings, remarks)[0], strict=True):
            kind = cells.matches[at].field.name
            away[kind] = away.get(kind, 0.0) + np.nan_to_num(units.values)
            about.refuse(units.column, units.values > quantity, "This is more than the quantity, which includes it.")
        frame = _away_at_depot(read.frame.assign(quantity=quantity, **away), every)
        for first in [units.column for units in every[:1]]:
            sizes = sizes_of_units(cells.part, first, cells.others_near(first), planned, settings, about)
            frame = frame.assign(**{name: frame[name] * sizes for name in ("quantity", *away)})
    if (states := states_of_rows([cells.columns[at] for at in conditions], settings, about)) is not None:
        frame = _in_states(frame, pd.Series(states, read.frame.index)[frame.index].to_numpy())
    frame = frame[frame.index.isin(read.frame.index[usable])]
    header = every[0].column.header if every else "quantity"
    own_header = "Station" if sheet.origin.endswith((", sheet stock", ", sheet optimised_stock")) else "station"
    is_result = is_plan and read.source.headers.get("station") in ("station", own_header)
    own = cells.only(planned), [each.only(planned) for each in unread]
    doubts.check_rows(*own, quantity[planned], about, is_plan, is_result)
    if "station" in frame and not is_result and known.keys().isdisjoint(("stations", "flights", "transit")):
        frame = _at_one_site(frame, read.source.headers["station"], remarks)
    if settings.get("reading.round_stock"):  # batches of 10 and -4 are 6, and two halves are one
        shelves = frame.groupby(list(frame.filter(["part", "station"])), dropna=False)
        for name in frame.columns.intersection(["quantity", *AWAY]):
            frame = frame.assign(**{name: shelves[name].transform("sum", min_count=1).mask(shelves.cumcount() > 0, 0)})
    frame = frame.assign(quantity=columns.in_whole_units(frame["quantity"], header, settings, about))
    away = {} if is_plan else columns.within(frame["quantity"], frame)
    frame = frame.drop(columns=list(AWAY), errors="ignore").assign(**away)
    remarks.leave_out(read.frame.index[~planned], "not in the parts table")
    also_read = [cells.columns[at].header for at in taken]
    return Read(frame, replace(read.source, headers={**read.source.headers, "quantity": header}, also_read=also_read))


def _names(known: Mapping[str, pd.DataFrame], table: str, column: str) -> list[str]:
    return known[table][column].dropna().tolist() if table in known and column in known[table] else []


def of_planned_parts(cells: Cells, known: Mapping[str, pd.DataFrame]) -> Bools:
    """The rows of the parts that are planned, under any of their numbers. A row with no part is one."""
    if not cells.column("part") or "parts" not in known:
        return np.ones(len(cells.columns[0].rows), bool)
    numbers = [*_names(known, "alternates", "part"), *_names(known, "alternates", "replaced_by")]
    names = {name.casefold() for name in (*_names(known, "parts", "part"), *numbers)}
    texts = [text.casefold() for text in cells.part.texts]
    names |= but_for_zeros(texts, _names(known, "parts", "part")).keys()
    return cells.part.marked((text in names for text in texts), blank=True)


def _with_station(cells: Cells, places: Mapping[str, str], remarks: Remarks) -> Cells:
    """Where no column named for the station holds any, it is the one that does, such as Plant or Warehouse."""

    def share_known(column: Column) -> float:
        names = [text for text in column.distinct().texts if text]
        return sum(key_of(name) in places for name in names) / max(len(names), 1)

    named = cells.places_of("station")
    if len(places) == 1 or any(cells.matches[at].rank <= 0 or share_known(cells.columns[at]) for at in named):
        return cells
    fitting = [at for at, column in cells.others.items() if share_known(column) >= 0.5 and not columns.role_of(column)]
    if len(fitting) != 1:
        return cells
    remarks.warn(f"Read '{cells.columns[fitting[0]].header}' as station, since it holds the names of stations.")
    matches = {at: match for at, match in cells.matches.items() if at not in named}
    return replace(cells, matches=matches | {fitting[0]: Match(STATION, None, 1)})


def _without(cells: Cells, taken: Sequence[int]) -> Cells:
    """What is left for the usual reading: the names, and the columns that are not known."""
    left = [replace(column, header="") if at in taken else column for at, column in enumerate(cells.columns)]
    matches = {at: match for at, match in cells.matches.items() if match.field.name in ("part", "station")}
    return replace(cells, matcher=replace(cells.matcher, table=_NAMES_ONLY), columns=left, matches=matches)


def _typed(
    found: list[Units], planned: Bools, cells: Cells, settings: Settings, remarks: Remarks
) -> tuple[list[Units], Bools]:
    """The columns typed, and the rows to keep. Litres of an oil that is not planned are no fault."""
    settings = columns.with_decimal_mark(cells.columns, settings)
    values = np.full((len(found), len(planned)), np.nan)
    for rows, field, own in ((planned, UNITS, remarks), (~planned, TABLES["stock"].by_name["quantity"], Remarks(None))):
        some = [replace(units, column=units.column.only(rows)) for units in found]
        for at, units in enumerate(columns.typed(some, field, settings, cells.sheet.decimal, own)):
            values[at, rows] = units.values
    filled = np.array([~units.column.blank for units in found], bool).reshape(values.shape)
    if (odd := ~planned & (np.isnan(values) & filled).any(axis=0)).any():
        warn_of_unlisted(cells.part, odd, "parts table, and left out", remarks)
    return [replace(units, values=own) for units, own in zip(found, values, strict=True)], ~odd


def _quantity(found: Sequence[Units], planned: Bools, settings: Settings, remarks: Remarks) -> Floats:
    if not found:
        remarks.note("There is no quantity, so each row with a serial number counts as one unit.")
        return np.ones(len(planned))
    if len(found) == 1 and found[0].role in WHOLE:
        column, values = found[0].column, found[0].values
        missing = planned & (column.blank if remarks.errors_in(column.header) else np.isnan(values))
        if missing.any() and not settings.get("reading.round_stock"):
            cure = f"Fill it in, or to count a blank as 0, use {set_to('reading.round_stock', 'down')}."
            rows = counted(int(missing.sum()), "row")
            remarks.error(f"The value is missing, in {rows}. {cure}", *column.place(missing.argmax()))
        return np.where(missing | ~planned, np.nan_to_num(values), values)
    return columns.owned_units(found, "stock", remarks)


def _in_states(frame: pd.DataFrame, states: np.ndarray) -> pd.DataFrame:
    """A row's condition is that of the units which no column has as away."""
    rest = frame["quantity"] - frame.filter(AWAY).sum(axis=1)
    return frame.assign(**{kind: frame.get(kind, 0.0) + rest * (states == kind) for kind in {UNSENT, *states} - {""}})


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
    away = [units.values for units in found if units.role in ("away", "ordered")]
    if not away or "station" not in frame:
        return frame
    only_away = frame["station"].isna() & (frame["quantity"] == np.nansum(away, axis=0))
    return frame.assign(station=frame["station"].mask(only_away, DEPOT))


def _by_station(names: pd.DataFrame, found: Sequence[Units], remarks: Remarks) -> pd.DataFrame:
    """A row for each part and station. Units with no station, as those on order, are at the depot."""
    placed = [units for units in found if units.station]
    stations = [units.station for units in placed]
    held = np.nan_to_num(np.column_stack([units.values for units in placed]))
    remarks.note(f"Read the columns {listed(repr(units.column.header) for units in placed)} as stock at stations.")
    summed = Units(replace(placed[0].column, header="the stations"), "on hand", values=held.sum(axis=1))
    beyond = [units for units in found if units.role in ("held back", "away", "ordered")]
    owned = columns.owned_units([summed, *beyond], "stock", remarks)
    for total in [units for units in found if units.role in WHOLE and not units.station][:1]:
        differs = (total.values != summed.values) & (total.values != owned) & ~np.isnan(total.values)
        cure = "Head every column of stock with the name of its station, or with DEPOT."
        remarks.refuse(total.column, differs, f"This is not the sum of the columns {listed(stations)}. {cure}")
    held = np.column_stack([held, owned - summed.values])
    row, place = np.nonzero(held)
    away = {kind: units[row] * (place == len(stations)) for kind, units in columns.units_away(beyond, owned).items()}
    station = pd.array([*stations, DEPOT], "str").take(place)
    return names.iloc[row].assign(station=station, quantity=held[row, place], **away)

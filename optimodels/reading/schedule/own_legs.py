"""Which legs of a schedule the fleet flies: not the cancelled ones, nor trains, nor other airlines', nor repeats."""

import re

import pandas as pd

from optimodels.caller import set_to
from optimodels.reading.cells.sheet import BROKEN_CELLS, Remarks, Settings
from optimodels.reading.cells.units import key_of
from optimodels.reading.layout.filters import filtered_keys, without_filtered
from optimodels.reading.layout.tables import Read
from optimodels.text import counted, listed

_CANCELLED = r"\s*(cancel.*|cnl|cnld|cncl|cncld|cnx|cx|cxl|cxld|xld|annul.*|storniert|not? op(erat.*)?|noop)"
_SURFACE_SERVICES = ("U", "V")
_SURFACE_VEHICLES = ("BUS", "TRN", "TRS", "RFS", "LMO", "LCH", "HOV", "TGV", "ICE", "THS", "THT", "TSL", "TRAIN")


def own_legs(read: Read, settings: Settings, remarks: Remarks) -> Read:
    for name in ("status", "operator", "service_type"):
        if name in read.frame and (broken := read.frame[name].isin(BROKEN_CELLS)).any():
            remarks.refuse(read.column(name), broken.to_numpy(), "Type the value.")
    cancelled = _text(read, "status").str.fullmatch(_CANCELLED, case=False) | read.frame.get("cancelled", False)
    read = _without(read, cancelled, "cancelled", remarks)
    surface = _text(read, "service_type").isin(_SURFACE_SERVICES) | _text(read, "fleet").isin(_SURFACE_VEHICLES)
    read = _without(read, surface, "by road, rail or water", remarks)
    if not _is_chosen("operator", read, settings):
        read = _without_other_operators(read, remarks)
        _report_airlines(read, settings, remarks)
    for column in without_filtered(read.source.unread, settings, "flights"):
        if re.search("codeshare|wetlease", column.key):
            cure = f"To leave out legs that others fly, use {set_to(f'drop.flights.{column.header}', 'VALUE')}."
            remarks.warn(f"Legs were counted whatever this column says. {cure}", column=column.header)
    return read


def without_repeats(read: Read, remarks: Remarks) -> Read:
    """Equal rows are one flight only if they give its number or its time. Otherwise they may be two on the same day."""
    legs = read.frame
    alike = legs.duplicated()
    repeated = alike & names_a_flight(legs)
    if repeated.any() and "flight_number" not in legs:  # a column that is not read may tell them apart
        unread = (pd.Series(each.distinct().codes, each.rows)[legs.index] for each in read.source.unread)
        repeated &= pd.concat([legs, *unread], axis=1).duplicated()
    if (doubtful := alike & ~repeated).any():
        message = f"Counted {counted(int(doubtful.sum()), 'repeated row')} as further flights, since no flight number"
        remarks.warn(f"{message} tells. If they are duplicates, delete them.", doubtful.idxmax())
    cure = "" if "flight_number" in legs else "If they are other flights, tell them apart in a column flight_number."
    return _without(read, repeated, "duplicates", remarks, cure)


def names_a_flight(legs: pd.DataFrame) -> pd.Series:
    return legs.filter(["flight_number", "departure"]).notna().any(axis=1)


def _text(read: Read, name: str) -> pd.Series:
    """A column in capitals; '' where it is blank or absent."""
    return read.frame[name].fillna("").str.upper() if name in read.frame else pd.Series("", read.frame.index, "str")


def _without(read: Read, unwanted: pd.Series, why: str, remarks: Remarks, cure: str = "") -> Read:
    rows = read.frame.index[unwanted]
    remarks.leave_out(rows, why, f"Left out {counted(len(rows), 'leg')} ({why}). {cure}".strip())
    return read.with_frame(read.frame[~unwanted])


def _is_chosen(name: str, read: Read, settings: Settings) -> bool:
    """Whether the user has listed the values of this column that count."""
    keys = {key_of(name), key_of(read.source.headers.get(name, name))}
    return not keys.isdisjoint(filtered_keys(settings, "flights", only_kept=True))


def _without_other_operators(read: Read, remarks: Remarks) -> Read:
    """Another airline's aircraft draw on its own spares."""
    carrier = _text(read, "carrier")
    operator = _text(read, "operator")
    by_others = (carrier != "") & (operator.str.strip("-") != "") & (operator != carrier)
    # If every leg differs, this is the operator's own schedule, or one column has names and the other codes.
    if not by_others.any() or by_others.all():
        return read
    header = read.source.headers["operator"]
    everyone = ",".join(read.frame["operator"].fillna("").unique())
    cure = f"To count any, list all whose legs count, as in {set_to(f'keep.flights.{header}', everyone)}."
    return _without(read, by_others, "flown by other airlines", remarks, cure)


def _report_airlines(read: Read, settings: Settings, remarks: Remarks) -> None:
    for name in read.frame.filter(["carrier", "operator"]):
        airlines = read.frame[name].value_counts().index
        if len(airlines) > 1 and not _is_chosen(name, read, settings):
            header = read.source.headers[name]
            cure = f"If some are not yours, list those that are, as in {set_to(f'keep.flights.{header}', airlines[0])}."
            remarks.warn(f"Counted the legs of {len(airlines):,} airlines: {listed(airlines)}. {cure}", column=header)
            return

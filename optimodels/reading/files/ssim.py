"""Schedules in the format of chapter 7 of IATA's Standard Schedules Information Manual.

A file is records of 200 characters, whose first says what each is. Positions here count from 0; the manual's from 1.
"""

import datetime
import re
from collections.abc import Iterator, Sequence

import pandas as pd

from optimodels.reading.cells.dates import readings
from optimodels.reading.cells.sheet import Remarks, Sheet
from optimodels.text import counted, listed

_LENGTH = 200
_HEADER, _CARRIER, _LEG, _SEGMENT, _TRAILER = "12345"
_SIGNATURE = re.compile(rb"(^|[\r\n])(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?(1AIRLINE STANDARD|3.{13}(\d\d[A-Z]{3}\d\d){2})")
_SERIAL_NUMBER = slice(194, 200)

# Of a leg. The times are the aircraft's, not the passengers'.
_COLUMNS = {
    "carrier": slice(2, 5),
    "flight_number": slice(5, 9),
    "service_type": slice(13, 14),
    "start": slice(14, 21),
    "end": slice(21, 28),
    "weekdays": slice(28, 35),
    "every_weeks": slice(35, 36),
    "origin": slice(36, 39),
    "departure": slice(43, 47),
    "departure_offset": slice(47, 52),
    "destination": slice(54, 57),
    "arrival": slice(57, 61),
    "arrival_offset": slice(65, 70),
    "fleet": slice(72, 75),
}
_SUFFIX = slice(1, 2)
_LEG_NAME = slice(1, 13)  # flight, itinerary variation and leg, which a segment record repeats
_OWNER = slice(128, 131)
_DISCLOSURE = slice(148, 149)
_CODE_SHARES = ("L", "Z")
_WET_LEASES = ("S", "X")
_UNNAMED_OPERATOR = "other"
_OPEN = "00XXX00"

# Of a carrier record.
_TIME_MODE = slice(1, 2)
_VALID_FROM = slice(14, 21)
_VALID_TO = slice(21, 28)

# Of a segment record.
_DATA_ELEMENT = slice(30, 33)
_DATA = slice(39, 194)
_DUPLICATE_OF = "050"
_OPERATED_BY = "127"

# Of a trailer.
_CONTINUATION = slice(193, 194)


def is_ssim(data: bytes) -> bool:
    return _SIGNATURE.search(data[:4000].replace(b"\0", b"")) is not None  # UTF-16 has a zero beside each letter


def ssim_sheet(text: str, remarks: Remarks) -> Sheet:
    """The legs as a table in which each keeps its record's number. Code shares are left out."""
    records = list(_records(text))
    _check_records(records, remarks)
    legs: dict[int, dict[str, str]] = {}
    latest: dict[str, int] = {}  # the row of the last leg of each name
    code_shares = set()
    carrier = ""
    for row, record in enumerate(records, start=1):
        if record.startswith(_CARRIER):
            carrier = record
        elif record.startswith(_LEG):
            legs[row] = _leg(record, carrier)
            latest[record[_LEG_NAME]] = row
            if record[_DISCLOSURE] in _CODE_SHARES:
                code_shares.add(row)
        elif record.startswith(_SEGMENT) and (of_leg := latest.get(record[_LEG_NAME])):
            element = record[_DATA_ELEMENT].strip().zfill(3)
            if element == _DUPLICATE_OF:
                code_shares.add(of_leg)
            elif element == _OPERATED_BY and legs[of_leg]["operator"] == _UNNAMED_OPERATOR:
                legs[of_leg]["operator"] = record[_DATA].strip("/ ").partition("/")[0].strip() or _UNNAMED_OPERATOR
    remarks.leave_out(sorted(code_shares), "code shares", f"Left out {counted(len(code_shares), 'leg')} (code shares).")
    headers = [*_COLUMNS, "operator"]
    rows = [{} if row in code_shares else legs.get(row, {}) for row in range(1, len(records) + 1)]
    cells = pd.DataFrame(rows, columns=headers, dtype=object).set_axis(range(len(headers)), axis=1)
    findings = tuple(remarks.findings)
    return Sheet(str(remarks.origin), [headers], lambda start, numeric: cells, "frame", findings=findings, first_row=0)


def _records(text: str) -> Iterator[str]:
    """A line may hold one record, a block of five, or all of them."""
    for line in re.split(r"\r*\n|\r", text.rstrip("\x1a\0\r\n")):
        if len(line.rstrip()) <= _LENGTH + 20:  # a field that overflows does not make a second record
            yield line
            continue
        if len(line) % _LENGTH and len(line.encode()) % _LENGTH == 0:  # letters of several bytes count as several
            line = line.encode().decode("latin-1")
        yield from (line[at : at + _LENGTH] for at in range(0, len(line), _LENGTH))


def _leg(record: str, carrier: str) -> dict[str, str]:
    leg = {name: record[span].strip() for name, span in _COLUMNS.items()}
    leg["flight_number"] = leg["flight_number"].lstrip("0") + record[_SUFFIX].strip()
    leg["every_weeks"] = leg["every_weeks"].strip("0")
    leg["operator"] = leg["carrier"]
    if record[_DISCLOSURE] in _WET_LEASES:
        leg["operator"] = (record[_OWNER].strip() if record[_DISCLOSURE] == "S" else "") or _UNNAMED_OPERATOR
    if carrier[_TIME_MODE] == "U":  # the variations then only say what the local times would be
        leg["departure_offset"] = leg["arrival_offset"] = "0"
    # An open period reaches as far as the schedule is valid. Some files give a validity that their legs lie outside.
    if leg["start"] == _OPEN and _in_order(carrier[_VALID_FROM], leg["end"]):
        leg["start"] = carrier[_VALID_FROM].strip() or _OPEN
    if leg["end"] == _OPEN and _in_order(leg["start"], carrier[_VALID_TO]):
        leg["end"] = carrier[_VALID_TO].strip() or _OPEN
    return leg


def _in_order(first: str, last: str) -> bool:
    """True also if either is no date."""
    start = min(readings(first).values(), default=datetime.date.min)
    return start <= max(readings(last).values(), default=datetime.date.max)


def _check_records(records: Sequence[str], remarks: Remarks) -> None:
    """Report whatever shows that legs are missing, or cannot be read."""
    kinds = [record[:1] for record in records]
    damaged = [
        row
        for row, record in enumerate(records, start=1)
        if (record.startswith(_LEG) and len(record) < _COLUMNS["arrival"].stop)
        or (not record.startswith(_LEG) and re.match(r"\s+3.{13}(\d\d[A-Z]{3}\d\d){2}", record))
    ]
    for row in damaged[:10]:
        remarks.error("This leg's record is cut short or out of line. Export the file again.", row)
    known = ("", "0", _HEADER, _CARRIER, _LEG, _SEGMENT, _TRAILER)
    strays = [row for row, record in enumerate(records, start=1) if record.strip()[:1] not in known]
    warning = f"Left out {counted(len(strays), 'line')} that SSIM does not know: {listed(strays)}."
    remarks.leave_out(strays, "not SSIM records", warning)
    if _LEG in kinds and _CARRIER not in kinds:
        remarks.warn("There is no carrier record to say whether times are local or UTC. They were read as local.")
    _check_trailers(records, remarks)


def _check_trailers(records: Sequence[str], remarks: Remarks) -> None:
    """A system that numbers its records also writes trailers. A file that was made by hand may have neither."""
    framing = [record for record in records if record.startswith((_HEADER, _CARRIER, _TRAILER))]
    is_numbered = any(record[_SERIAL_NUMBER].isdigit() for record in framing)
    used = [(row, record) for row, record in enumerate(records, start=1) if record[:1] in ("2", "3", "4", "5")]
    if not used:
        remarks.error("The file ends before its first leg. Export or copy it again.")
        return
    row, last = used[-1]
    if last.startswith(_TRAILER):
        if last[_CONTINUATION] == "C":
            remarks.warn("The last trailer says that more is to follow. Check that this is the whole schedule.", row)
    elif is_numbered or any(record.startswith(_TRAILER) for record in framing):
        cure = "Export or copy it again. If it is whole, add a last line that holds just 5."
        remarks.error(f"The file is cut short: the trailer, a record of type 5, is missing. {cure}", row)
    else:
        remarks.warn("The file has no trailer, a record of type 5, to show that it is whole. Check its end.", row)

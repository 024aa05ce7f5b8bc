"""One made-up airline, written in the forms in which stores and maintenance systems export it.

Each function gives a table as rows of cells. ``pick`` chooses one of its arguments.
"""

import csv
import datetime
import io

from tests.inputs import workbook

YEN = 0.008
STATIONS = ["AMS", "LHR"]
# Part, price, turnaround, days to buy, removals a year, MTBR, units on an aircraft, fleet.
PARTS = [
    ("00123", 1200, 28, None, 24, None, 1, None),
    ("VALVE-2", 840.5, 14, None, None, 5000, 2, "A320"),
    ("12E3", 16_000, 42, None, None, None, 1, None),
    ("SEAL", 40, None, 63, None, None, 1, None),
]
OLD_NUMBER = {"12E3": "12E3-OLD"}
STOCK = {("00123", "AMS"): 3, ("00123", "LHR"): 1, ("VALVE-2", "LHR"): 2, ("12E3", "AMS"): 2, ("SEAL", "AMS"): 5}
MONTHS = [datetime.date(2023 + month // 12, month % 12 + 1, 1) for month in range(24)]
REMOVALS = {"12E3": [1, 0, 2, 0, 0, 1] * 4, "SEAL": [3, 4, 0, 2, 6, 1, 0, 5] * 3}


def first(*forms):
    return forms[0]


def table(records):
    """Rows from dicts, whose keys are the headers."""
    headers = list({header: None for record in records for header in record})
    return [headers, *([record.get(header) for header in headers] for record in records)]


def parts(pick):
    part = pick("part", "P/N", "Part Number", "Material")
    tat, days = pick(("tat_days", 1), ("TAT (weeks)", 7), ("Shop TAT", 1), ("TAT avg last 12 months", 1))
    usage, years = pick(
        ("annual_demand", 1),
        ("Usage (12 months)", 1),
        ("Removals last 24 months", 2),
        ("Demand per month", 1 / 12),
        ("Usage (52 weeks)", 1),
    )
    to_buy = pick("rlt_days", "Lead time", "Purchase lead time (days)")
    as_rate, in_packs, in_yen, by_chapter, classed, with_extras = (pick(False, True) for _ in range(6))
    records = []
    for name, price, turnaround, purchase, demand, mtbr, qpa, fleet in PARTS:
        record = {part: name, "Price": price, tat: turnaround and turnaround / days, to_buy: purchase}
        record |= {usage: demand and round(demand * years, 9), "QPA": qpa, "Fleet": fleet}
        record |= {"Removals per 1000 FH": mtbr and 1000 / mtbr} if as_rate else {"MTBR": mtbr}
        if classed:
            record["Material class"] = "Rotable" if turnaround else "Expendable"
        else:
            record["Scrap rate"] = None if turnaround else "100%"
        if in_packs:
            record["Price unit"] = 100 if name == "SEAL" else 1
            record["Price"] *= record["Price unit"]
        if in_yen:
            record["Crcy"] = "JPY" if name == "12E3" else "USD"
            record["Price"] /= YEN if name == "12E3" else 1
        if with_extras:
            record |= {"Criticality": "High", "Plant": 1000, "Buyer": "Stores"}
        if by_chapter:
            records += [record | {"ATA": 29 + position, "QPA": 1} for position in range(qpa)]
        else:
            records.append(record)
    return table(records)


def fleets(pick):
    header, days = pick(("daily_hours", 1), ("FH per year", 365), ("Flight hours per month", 365 / 12))
    return [["Fleet", "Aircraft", header], ["A320", 10, 12 * days], ["B737", 40, 6 * days]]


def stock(pick, number):
    """``number`` gives the number under which a part is listed."""
    form = pick("plain", "serial", "bins", "columns", "states")
    foreign = [("OIL", "AMS", 2.5)] if pick(False, True) else []
    held = [(number(part), station, units) for (part, station), units in STOCK.items()]
    if form == "serial":
        conditions = ["SV", "US", "OH", "In repair", "NE"]
        rows = [[part, station, conditions[unit], 1] for part, station, units in held for unit in range(units)]
        rows += [[held[0][0], "AMS", "Scrapped", 1], [held[2][0], "LHR", "Installed", 1]]
        rows += [[part, station, "NE", units] for part, station, units in foreign]
        rows = [["S/N", "P/N", "Station", "Condition", "Qty"], *([f"S{at + 1}", *row] for at, row in enumerate(rows))]
    elif form == "bins":
        rows = [["Part No", "Location", "Bin", "Qty on hand"]]
        for part, station, units in held + foreign:
            rows += [[part, station, "A-01", 1], [part, station, "B-07", units - 1]]
    elif form == "columns":
        rows = table(
            [{"Part": name} | {s: u for p, s, u in held + foreign if p == name} for name in names(held + foreign)]
        )
    elif form == "states":
        rows = [["Material", "Station", "Unrestricted", "In repair", "On order"]]
        for part, station, units in held + foreign:
            away, ordered = int(units > 1), int(units > 2)
            rows.append([part, station, units - away - ordered, away, ordered])
    else:
        rows = [["part", "station", "quantity"], *map(list, held + foreign)]
    return with_total(rows, pick(None, "Total", ""), ["Qty", "Qty on hand", "quantity", "Unrestricted", *STATIONS])


def names(rows):
    return list(dict.fromkeys(row[0] for row in rows))


def with_total(rows, label, summed):
    if label is None:
        return rows
    columns = list(zip(*rows, strict=True))
    total = [sum(filter(None, cells)) if header in summed else None for header, *cells in columns]
    return [*rows, [label, *total[1:]]]


def histories(pick, number):
    """The files of the history, by name."""
    form = pick("months", "rows", "stores", "log", "blanks", "pivot", "two rows")
    counts = {number(part): units for part, units in REMOVALS.items()}
    if form == "months":
        spelling = pick("%Y-%m", "%b-%y", "%m/%Y")
        rows = [[part, *units] for part, units in counts.items()]
        return {"history": [["part", *(f"{month:{spelling}}" for month in MONTHS)], *rows]}
    if form in ("pivot", "two rows"):
        return {"history": (pivot if form == "pivot" else under_years)(counts)}
    events = [(part, month, n) for part, units in counts.items() for month, n in zip(MONTHS, units, strict=True)]
    if form == "blanks":
        rows = [[part, f"{month:%Y-%m}", units or None] for part, month, units in events]
        return {"history": [["part", "month", "quantity"], *rows]}
    dated = [(part, month.replace(day=2 + 13 * (month.month % 3)), units) for part, month, units in events if units]
    header, *rows = {"rows": removals, "stores": movements, "log": changes}[form](dated, pick)
    spelling = pick("%Y-%m-%d", "%d.%m.%Y", "%d-%b-%Y")
    files = pick(lambda year: "history", lambda year: f"history {year}")
    found = {}
    for part, day, *rest in rows:
        found.setdefault(files(day.year), [header]).append([part, f"{day:{spelling}}", *rest])
    return found


def removals(dated, pick):
    part, day, _ = dated[3]
    undone = pick([], [(part, day, 1), (part, day, -1)])
    return [["Part", "Removal date", "Qty"], *dated, *undone]


def movements(dated, pick):
    sign = pick(-1, 1)
    rows = [(part, day, 261, sign * units) for part, day, units in dated]
    rows += pick([], [(part, day, 101, 4) for part, day, _ in dated[::3]])
    for part, day, _ in pick([], dated[1::7]):
        rows += [(part, day, 261, 2 * sign), (part, day, 262, -2 * sign)]
    return [["Material", "Posting Date", pick("Movement Type", "MvT"), pick("Quantity", "Qty in UnE")], *rows]


def changes(dated, pick):
    kinds = pick(("Removal", "Installation"), ("OFF", "ON"), ("R", "I"))
    rows = [(part, day, kind) for part, day, units in dated for kind in kinds * units]
    return [["P/N", "Date", pick("Transaction", "Action", "Type")], *rows]


def pivot(counts):
    rows = [[part, *(n or None for n in units), sum(units)] for part, units in counts.items()]
    total = ["Grand Total", *(sum(filter(None, column)) for column in list(zip(*rows, strict=True))[1:])]
    header = ["Row Labels", *(f"{month:%b-%y}" for month in MONTHS), "Grand Total"]
    return [["Sum of Qty", "Column Labels"], header, *rows, total]


def under_years(counts):
    years = [None, *(month.year if month.month == 1 else None for month in MONTHS)]
    return [years, ["Part", *(f"{month:%b}" for month in MONTHS)], *([part, *units] for part, units in counts.items())]


def save(rows, path, pick):
    """As one of the kinds of file, perhaps with a report's title and footer."""
    rows = pick([], [["Spares report"], ["Printed 3 March 2025"], []]) + rows + pick([], [[], ["End of report"]])
    kind = pick("comma", "semicolon", "unicode", "workbook")
    if kind == "workbook":
        workbook(path.with_name(f"{path.name}.xlsx"), Sheet1=rows)
        return
    if kind == "semicolon":
        rows = [[str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter={"comma": ",", "semicolon": ";", "unicode": "\t"}[kind]).writerows(rows)
    suffix, encoding = (".txt", "utf-16") if kind == "unicode" else (".csv", "utf-8")
    path.with_name(path.name + suffix).write_bytes(text.getvalue().encode(encoding))


def write_airline(folder, pick=first):
    superseded = pick({}, OLD_NUMBER)

    def number(part):
        return superseded.get(part, part)

    tables = {
        "parts": parts(pick),
        "fleets": fleets(pick),
        "stations": [["station", "transit_days"], ["AMS", 0], ["LHR", 1]],
        "stock": stock(pick, number),
        **histories(pick, number),
    }
    if superseded:
        tables["alternates"] = [["Part", "Replaced by"], *([old, new] for new, old in superseded.items())]
    for name, rows in tables.items():
        save(rows, folder / name, pick)
    return folder

"""The trade's names for columns and tables. Where a file has several names for one column, the earliest here wins."""

from optimodels.data.reading import flight_names, history_names

COLUMNS = {
    "part": "part number, part no, part nr, part num, PN, PNR, MPN, part id, part code, item ref no, item ref, "
    "item number, item no, item code, item id, material number, material, SKU, NSN, parts, item",
    "description": "part description, item description, desc, descr, nomenclature, keyword, ADT, part name, name",
    "price": "unit price, UNP, CLP, list price, catalogue price, catalog price, purchase price, unit cost, cost",
    "annual_demand": "demand, removals, usage, consumption, demand rate, removal rate",
    "mtbr_hours": "MTBR, MTBUR, mean time between removals, mean time between unscheduled removals",
    "mtbr_cycles": "MTBR, MTBUR, MCBR, MCBUR, mean cycles between removals",
    "qpa": "QPERAC, qty per aircraft, quantity per aircraft, qty per AC, qty AC, units per aircraft",
    "vmr": "VTMR, variance to mean ratio, variance to mean",
    "tat_days": "TAT, turnaround, turnaround time, repair TAT, repair turnaround, RTAT, MSPT, MST, repair time, "
    "shop processing time",
    "rlt_days": "RLT, replenishment lead time, purchase lead time, procurement lead time, PLT, LTM",
    "essentiality": "ESS, ESC, essentiality code, ESS code",
    "mel": "MEL category, MEL cat, MEL code",
    "scrap_rate": "scrap",
    "nff_rate": "NFF, no fault found, no fault found rate",
    "station": "station code, IATA, IATA code, airport, airport code, stn, base, location, site, stations",
    "transit_days": "transit time, shipping time, shipping",
    "maintenance": "maintenance station, maintenance base, maint, MX",
    "latitude": "lat",
    "longitude": "lon, long, lng",
    "quantity": "qty, units, count",
    "min": "minimum, min qty, min stock",
    "max": "maximum, max qty, max stock",
    "fleet": "fleet type, aircraft type, AC type, equipment, eqp, type",
    "aircraft": "number of aircraft, no of aircraft, aircraft count, fleet size, tails, count",
    "daily_hours": "hours per day, FH per day, FH day, daily utilisation, daily utilization",
    "daily_cycles": "cycles per day, FC per day, FC day, landings per day",
    "origin": "from, orig, dep station, departure station, departure airport, origin airport",
    "destination": "to, dest, arr station, arrival station, arrival airport, destination airport",
    "block_hours": "block time, duration, flight time",
    "provider": "supplier, vendor",
}

# Names that hold in one table only.
COLUMNS_OF = {
    "stations": {"station": "code", "share": "weight, demand share"},
    "stock": {"quantity": "on hand, qty on hand, QOH, stock"},
    "fitment": {"qpa": "quantity, qty"},
    "transit": {"hours": "time, transit time, transit, shipping time"},
    "history": history_names.COLUMNS,
    "flights": flight_names.COLUMNS,
}

# "Lead time" means the first of these columns that the table lacks and has a use for, shown by the columns beside it.
LEAD_TIME = "lead time, LT, lead"
LEAD_TIME_MEANS = (
    ("lead_days", ("demand_per_visit",)),
    ("rlt_days", ("tat_days", "order_cost", "daily_sd")),
    ("tat_days", ()),
    ("lead_weeks", ()),
)

TABLES = {
    "parts": "part, RSPL, parts list, part list, spare parts, spares, part master",
    "stations": "station, airports, bases",
    "demand": "demands",
    "fleets": "fleet",
    "fitment": "fitments",
    "flights": flight_names.TABLE,
    "history": history_names.TABLE,
    "stock": "stocks, inventory",
    "settings": "setting",
}

VALUE_WORDS = {"essentiality": {"nogo": 1, "goif": 2, "go": 3}}

"""The trade's names for columns and tables. Where a file has several names for one column, the earliest here wins."""

from collections.abc import Mapping

from optimodels.schema import DAYS_A_YEAR

COLUMNS = {
    "part": "part number, part no, part nr, part num, PN, PNR, MPN, part id, part code, item ref no, item ref, "
    "item number, item no, item code, item id, material number, material, SKU, NSN, parts, item, "
    "material no, material code, MATNR, item num, stock code, product code, product id, product number, "
    "product no, article number, article no, product, article",
    "description": "part description, item description, desc, descr, nomenclature, keyword, ADT, part name, name, "
    "material description",
    "price": "unit price, UNP, CLP, list price, catalogue price, catalog price, purchase price, unit cost, cost, "
    "standard price, std price, moving average price, moving price",
    "price_unit": "pricing unit, price per, per, PrUn, PEINH, price qty, price quantity",
    "on_hand": "qty on hand, quantity on hand, on hand qty, on hand quantity, QOH, stock on hand, SOH, current stock, "
    "stock qty, qty in stock, in stock",
    "removals_per_1000_hours": "URR",
    "mtbr_unit": "TCC, URR TCC, MTBUR TCC, time cycle code, MTBUR unit, URR unit",
    "recommended": "REC, recommended quantity, recommended qty, rec qty, recommended spares",
    "annual_demand": "demand, removals, usage, consumption, demand rate, removal rate",
    "mtbr_hours": "MTBR, MTBUR, mean time between removals, mean time between unscheduled removals",
    "mtbr_cycles": "MTBR, MTBUR, MCBR, MCBUR, mean cycles between removals",
    "qpa": "QPERAC, qty per aircraft, quantity per aircraft, qty per AC, qty AC, units per aircraft, "
    "qty per shipset, qty aircraft, TQA",
    "vmr": "VTMR, variance to mean ratio, variance to mean",
    "demand_cv": "MTBUR CV, MTBR CV, rate CV",
    "tat_days": "TAT, turnaround, turnaround time, repair TAT, repair turnaround, RTAT, MSPT, MST, repair time, "
    "shop processing time, shop TAT, TAT shop, shop turnaround, shop turnaround time, repair turnaround time, "
    "repair lead time, repair LT, repair cycle time, vendor TAT",
    "rlt_days": "RLT, replenishment lead time, purchase lead time, procurement lead time, PLT, LTM, "
    "purchasing lead time, purchase LT, supplier lead time, vendor lead time, planned delivery time, PDT",
    "essentiality": "ESS, ESC, essentiality code, ESS code",
    "mel": "MEL category, MEL cat, MEL code",
    "scrap_rate": "scrap, SCR",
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
    "period": "season, IATA season",
    "hard_time_hours": "hard time, hard time limit, HT, TBO, time between overhauls",
}

_DUE = (
    "confirmed date, confirmed delivery, confirmed delivery date, ETA, promised, promised date, promise date, "
    "expected, expected date, expected return, expected return date, expected delivery, expected delivery date, "
    "estimated return date, estimated delivery date, EDD, due date, date due, due back, due on, target date"
)
_ORDER = "order no, order nr, order number, order id, order ref"

# Names that hold in one table only.
COLUMNS_OF = {
    "stations": {
        "station": "code",
        "share": "weight, demand share, demand, annual demand, removals",
        "parent": "parent station, parent code, parent hub, resupplied by, resupplied from",
    },
    "structure": {
        "assembly": "parent, parent part, parent PN, parent part number, NHA, NHA PN, next higher assembly, LRU, "
        "LRU PN, assembly PN, assembly part number, assy, assy PN",
        "part": "child, child part, child PN, child part number, component, component PN, sub assembly, SRU, SRU PN, "
        "piece part",
        "share": "probability, chance, replacement rate, replacement factor, share of repairs",
    },
    "repairs": {"local_repair_rate": "repair rate, share repaired", "local_repair_days": "repair days, TAT, TAT days"},
    "repair_options": {
        "option": "repair option, choice, source of repair",
        "in_house": "internal, own shop",
        "repair_cost": "cost per repair, repair price, cost",
        "annual_fee": "yearly fee, fixed cost, fee",
    },
    "providers": {
        "fee_per_flight_hour": "fee per FH, per FH, per flight hour, rate per flight hour, rate per FH, FH rate, "
        "price per flight hour, price per FH, PBH rate"
    },
    "parts": {"fleet": "fleets, aircraft model, AC model", "repair_cost": "cost per repair, average repair cost"},
    "stock": {
        "quantity": "on hand, qty on hand, QOH, stock, quantity on hand, on hand qty, on hand quantity, qty OH, "
        "OH qty, stock on hand, SOH, stock qty, stock quantity, qty in stock, in stock, current stock, total on hand, "
        "total stock, total qty, total quantity, closing stock, closing balance, current balance, CURBAL, balance",
        "serial": "SN, serial no, serial number, serial nr, serial num, ser no, SERNR",
        "condition": "cond, condition code, cond code, part condition, stock condition, serviceability",
        "on_order": "ordered, qty on order, on order qty, open PO, open PO qty, open order qty, on order stock, due in",
        "in_repair": "qty in repair, in repair qty, at repair, under repair, out for repair, in shop, at shop",
    },
    "alternates": {
        "part": "old PN, old part, old part number, old, alternate, alternate PN, alternate part, alt PN, "
        "alternate part number, superseded PN, superseded part",
        "replaced_by": "superseded by, new PN, new part, new part number, new, prime, prime PN, prime part, "
        "replacement, replacement PN, successor, interchangeable with",
    },
    "repair_orders": {
        "sent": "date sent, sent date, date out, ship date, shipped",
        "returned": "date returned, return date, returned date, date in, received, date received, received date",
        "due": _DUE,
        "order": f"RO, RO no, RO number, repair order, repair order no, repair order number, {_ORDER}",
    },
    "purchase_orders": {
        "sent": "order date, date ordered, ordered on, PO date, date sent, sent date, document date, doc date, "
        "created, created on, creation date, BEDAT",
        "due": f"{_DUE}, delivery date, deliv date, EINDT",
        "quantity": "order qty, order quantity, qty ordered, quantity ordered, ordered qty, ordered, PO qty, "
        "PO quantity, Menge, open qty, open quantity, qty open, outstanding, outstanding qty, qty outstanding, "
        "remaining qty, still to be delivered, still to be delivered qty, balance",
        "order": f"PO, PO no, PO number, purchase order, purchase order no, purchase order number, {_ORDER}, "
        "purchasing document, purch doc, EBELN",
        "received": "date received, received date, received on, receipt date, GR date, returned",
        "quantity_received": "qty received, received qty, received quantity, qty delivered, delivered qty, "
        "quantity delivered, GR qty",
    },
    "levels_in_force": {
        "min": "min level, minimum level, minimum stock, reorder point, reorder level, ROP, MINBE",
        "max": "max level, maximum level, maximum stock, maximum stock level, order up to level, MABST",
    },
    "periods": {
        "period": "name, quarter",
        "start": "start date, from, first day",
        "end": "end date, to, last day",
        "budget": "cash limit",
    },
    "fleet_changes": {
        "date": "delivery date, retirement date, effective date",
        "delivered": "deliveries, change, aircraft",
        "retired": "retirements",
    },
    "scheduled_removals": {"date": "due, due date, removal date, planned date"},
    "fitment": {"qpa": "quantity, qty"},
    "transit": {"hours": "time, transit time, transit, shipping time"},
    "history": {
        "part": "PN off, off PN, part off, removed PN, PN removed, removed part, part removed, row labels",
        "date": "removal date, date removed, date of removal, removed on, removed, issue date, posting date, "
        "pstng date, BUDAT, Buchungsdatum, transaction date, trans date, txn date, movement date, date issued, "
        "date of issue, date off, off date, actual date, event date, document date, doc date, week ending, "
        "week starting, week commencing, month, period",
        "quantity": "qty removed, removals, demand, usage, removed qty, quantity removed, qty issued, "
        "quantity issued, issue qty, issue quantity, issued qty, issued quantity, qty used, quantity used, "
        "consumption, primary quantity, transaction quantity, transaction qty, trans qty, movement qty, Menge, "
        "qty in unit of entry, quantity in unit of entry, qty in un of entry, quantity in UnE, qty in UnE, "
        "sum of qty, sum of quantity",
    },
    "flights": {
        "fleet": "aircraft, equip",
        "weekly_flights": "weekly frequency, ops per week, ops week",
        "date": "flight date, FL date, departure date, dep date",
        "day": "day of month",
        "start": "start date, period from, valid from, effective, effective date, effective from, eff date, eff from",
        "end": "end date, period to, valid to, valid until, discontinue, discontinue date, effective to, disc date, "
        "eff to",
        "weekdays": "days of operation, operating days, op days, days of week, days, DOW, day of week, weekday",
        "departure": "departure time, dep time, dep",
        "arrival": "arrival time, arr time, arr",
        "scheduled_departure": "STD UTC, STD, CRS dep time, scheduled departure time, sched dep time, sched dep, SOBT",
        "scheduled_arrival": "STA UTC, STA, CRS arr time, scheduled arrival time, sched arr time, sched arr, SIBT",
        "actual_departure": "ATD UTC, ATD, actual departure time, actual dep time, actual dep, AOBT, off block",
        "actual_arrival": "ATA UTC, ATA, actual arrival time, actual arr time, actual arr, AIBT, on block",
        "departure_offset": "dep offset, departure UTC offset, dep UTC offset, origin UTC offset",
        "arrival_offset": "arr offset, arrival UTC offset, arr UTC offset, destination UTC offset",
        "cancelled": "canceled",
        "status": "flight status, leg status",
        "carrier": "marketing carrier, marketing airline, mkt carrier, mkt unique carrier, carrier code, airline code, "
        "airline, unique carrier, reporting airline, mkt al",
        "operator": "operating carrier, operating airline, operated by, op carrier, op unique carrier, op al",
        "flight_number": "flight no, flight num, flight nr, flt no, flt, op carrier fl num, flight",
        "tail": "tail number, tail num, tail no, registration, reg",
        "service_type": "svc type",
    },
}

# Names that hold elsewhere, but mean something else in this table.
NOT_IN = {"parts": "type, equipment, eqp"}

# Names that hold only with a period, as "FH per month", or with hours flown, as "Removals per 1000 FH".
WITH_A_UNIT = {
    "daily_hours": "hours, hrs, FH, flight hours, flying hours, utilisation, utilization",
    "daily_cycles": "cycles, FC, flight cycles, landings",
    "removals_per_1000_hours": "removals, removal rate, unscheduled removals, unscheduled removal rate, URR",
}

CURRENCY = "currency, currency code, price currency, cur, curr, ccy, ICR, Crcy, currency key, WAERS, Währung, devise"

# "Lead time" means the first of these columns that the table lacks and has a use for, shown by the columns beside it.
LEAD_TIME = "lead time, LT, lead"
LEAD_TIME_MEANS = (
    ("lead_days", ("demand_per_visit",)),
    ("rlt_days", ("tat_days", "order_cost", "daily_sd")),
    ("tat_days", ()),
    ("lead_weeks", ()),
)

TABLE_NAMES = {
    "parts": "part, RSPL, parts list, part list, spare parts, spares, part master",
    "stations": "station, airports, bases",
    "demand": "demands",
    "fleets": "fleet",
    "fitment": "fitments",
    "flights": "flight, schedule, flight schedule, legs, timetable",
    "history": "removals, removal history, demand history",
    "stock": "stocks, inventory",
    "alternates": "alternate, supersessions, interchangeability, interchangeables",
    "structure": "sub assemblies, product structure",
    "repairs": "local repairs",
    "periods": "seasons",
    "fleet_changes": "fleet plan, deliveries and retirements",
    "scheduled_removals": "planned removals, due list",
    "repair_orders": "open repair orders, open repairs, open ROs, ROs",
    "purchase_orders": "open purchase orders, open purchases, open POs, POs",
    "levels_in_force": "min max, min max levels, stock levels in force, reorder levels",
    "settings": "setting",
}

VALUE_WORDS: dict[str, Mapping[str, object]] = {
    "qpa": dict.fromkeys(("ar", "rf", "ref"), "n/a"),  # as required, and for reference
    "event": dict.fromkeys(("delivered", "entry", "in"), "delivery")
    | dict.fromkeys(("retired", "retire", "exit", "out", "redelivery"), "retirement"),
    "essentiality": {"nogo": 1, "goif": 2, "go": 3},
    "mtbr_unit": dict.fromkeys(("h", "fh"), "hours") | dict.fromkeys(("l", "c", "fc", "landings"), "cycles"),
    "price_unit": {"ea": 1, "each": 1, "pc": 1, "per1": 1, "per10": 10, "per100": 100, "per1000": 1000},
}


TIME_OR_AIRPORT = {"dep": "origin", "departure": "origin", "arr": "destination", "arrival": "destination"}

# Names that imply a unit other than the column's own.
IN_MINUTES = {"block_hours": "CRS elapsed time, scheduled elapsed time, actual elapsed time, elapsed time"}

# Headers of a column that says what kind of movement a row is: surely, and only if its values look like it.
MOVEMENT_TYPE = (
    "movement type, movement types, movement code, movement type text, mvt, mvt type, mvmt type, move type, BWART, "
    "Bewegungsart, BwA, transaction type, transaction type name, transaction code, trans type, trans code, txn type, "
    "trx type, tran type, issue type"
)
PERHAPS_MOVEMENT_TYPE = (
    "type, action, event, event type, activity, transaction, movement, direction, operation, entry type, R I, I R, "
    "in out, on off, rem inst"
)
DEBIT_OR_CREDIT = "debit credit ind, debit credit indicator, debit credit, DC, DC ind, DC indicator, DrCr, SHKZG, SH"
# Words of headers under which a flag, a small number or a code only describes a row.
DESCRIBING_WORDS = (
    "aircraft tail reg registration flight engine ata zone position pos side shift user mechanic work check priority "
    "reason remark remarks comment description severity damage category mel delay impact result claim warranty aog "
    "scheduled unscheduled planned nff fault failure urgent critical etops rotable serialized serialised hazmat repair "
    "serviceable reserved allocated expiry cert mod rev min max last reorder cost price value weight hours cycles tsi "
    "tsn wing terminal fleet ac store defect effect report chargeable cannibalised justified certificate days"
)
# Words in the name of a movement, by what they make of it.
REMOVAL_WORDS = "removal removals removed remove rem rmv rmvl"
ISSUE_WORDS = (
    "issue issues issued iss gi consumption consumed usage withdrawal actual actuals "
    "salida saída saida sortie uscita abgang warenausgang entnahme verbrauch consumo consommation"
)
RETURN_WORDS = (
    "return returns returned ret rtn rts reversal reversed re devolución devolução estorno retour rückgabe storno"
)
ARRIVAL_WORDS = (
    "install installs installed installation installations inst ins fitted receipt receipts received receive rcv gr "
    "entrada entrata entrée ingreso zugang wareneingang réception recepción recebimento"
)
FORECAST_WORDS = "forecast fcst budget"
OTHER_WORDS = (
    "transfer transfers tf adjustment adjust adj count scrap scrapping purchase vendor supplier opening closing "
    "balance reconciliation transferencia transferência traslado traspaso transfert umlagerung umbuchung ajuste compra"
)
# SAP's goods issues for consumption: to a cost centre, project, sales order, asset, sales, order, network or any
# account. The next number reverses each.
SAP_ISSUES = (201, 221, 231, 241, 251, 261, 281, 291)
DAYS_IN = {
    word: days
    for words, days in {
        "sec secs second seconds": 1 / 86400,
        "min mins minute minutes": 1 / 1440,
        "h hr hrs hour hours fh flighthours flyinghours stunden heures horas ore uur": 1 / 24,
        "d day days calendardays tage jour jours día días dias giorni dagen": 1.0,
        "w wk wks week weeks woche wochen semaine semaines semanas settimane weken": 7.0,
        "mo mos mth mths mnth mnths month months monat monate mois mes meses mesi maanden": DAYS_A_YEAR / 12,
        "y yr yrs year years jahr jahre ans años anos": DAYS_A_YEAR,
    }.items()
    for word in words.split()
}

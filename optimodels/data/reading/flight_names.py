"""The trade's names for a schedule and its columns. The earliest name of a column wins."""

TABLE = "flight, schedule, flight schedule, legs, timetable"

COLUMNS = {
    "fleet": "aircraft, equip",
    "weekly_flights": "weekly frequency, ops per week, ops week",
    "date": "flight date, FL date, departure date, dep date",
    "day": "day of month",
    "start": "start date, period from, valid from, effective, effective date, effective from, eff date, eff from",
    "end": "end date, period to, valid to, valid until, discontinue, discontinue date, effective to, disc date, eff to",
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
}

TIME_OR_AIRPORT = {"dep": "origin", "departure": "origin", "arr": "destination", "arrival": "destination"}

# Names that imply a unit other than the column's own.
IN_MINUTES = {"block_hours": "CRS elapsed time, scheduled elapsed time, actual elapsed time, elapsed time"}

"""The trade's names for a schedule and its columns. The earliest name of a column wins."""

TABLE = "flight, schedule, flight schedule, legs, timetable"

COLUMNS = {
    "fleet": "aircraft",
    "weekly_flights": "weekly frequency",
    "date": "flight date, FL date, departure date, dep date",
    "day": "day of month",
    "start": "start date, period from, valid from, effective, effective date, effective from, eff date",
    "end": "end date, period to, valid to, valid until, discontinue, discontinue date, effective to, disc date",
    "weekdays": "days of operation, operating days, op days, days of week, days, DOW, day of week, weekday",
    "departure": "STD, departure time, dep time, CRS dep time, dep",
    "arrival": "STA, arrival time, arr time, CRS arr time, arr",
    "departure_offset": "dep offset, departure UTC offset, dep UTC offset, origin UTC offset",
    "arrival_offset": "arr offset, arrival UTC offset, arr UTC offset, destination UTC offset",
    "cancelled": "canceled",
}

# Names that imply a unit other than the column's own.
IN_MINUTES = {"block_hours": "CRS elapsed time, scheduled elapsed time, actual elapsed time, elapsed time"}

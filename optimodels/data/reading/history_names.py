"""The trade's names for a history and its columns. The earliest name of a column wins."""

TABLE = "removals, removal history, demand history"

COLUMNS = {
    "date": "removal date, date removed, date of removal, removed on, removed, issue date, month, period",
    "quantity": "qty removed, removals, demand, usage",
}

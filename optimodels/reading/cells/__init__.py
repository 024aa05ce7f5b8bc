"""What a cell says: a number, a date, a period, a unit or a currency."""

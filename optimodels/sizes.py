"""The largest input that is taken. Beyond it the refusal is quick, where the work would exhaust the machine."""

from optimodels.errors import Finding, InputError

MOST = {
    "bytes": 1_000_000_000,  # in a file, or in a workbook once unpacked
    "cells": 50_000_000,  # in a sheet, the blank ones between others included
    "columns": 10_001,
    "parts": 2_000_000,
    "stations": 10_000,
    "fleets": 200,
    "months": 600,
    "parts × stations": 100_000_000,
    "parts × months": 100_000_000,
    "parts × stations × fleets": 500_000_000,
}


def check_size(count: int, what: str, file: str | None = None, cure: str = "Split the instance.") -> None:
    if count > MOST[what]:
        raise InputError(Finding(f"{count:,} {what} are more than the limit of {MOST[what]:,}. {cure}", file))


def check_table_size(rows: int, columns: int, file: str | None) -> None:
    """Short rows are filled out to the widest, so a small file can make a huge table."""
    check_size(columns, "columns", file, "Remove those that are not needed.")
    cure = f"The table has {rows:,} rows and {columns:,} columns. Remove the columns that are not needed."
    check_size(rows * columns, "cells", file, cure)

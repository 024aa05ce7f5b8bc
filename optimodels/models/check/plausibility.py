"""Values that are allowed, and yet more likely a slip than the truth."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from optimodels.data.demand import Demand
from optimodels.data.flying import flying_of
from optimodels.data.instance import Instance, warning
from optimodels.data.unusual import in_rows, unusual_values
from optimodels.errors import Finding
from optimodels.schema import DAYS_A_YEAR
from optimodels.text import number

_ZERO_MEANS = {
    "price": "A part that is free is stocked until it is never short.",
    "tat_days": "A part with no turnaround needs no stock at the depot.",
}
_DAILY_HOURS = (0.5, 20)
_MOST_REMOVALS_A_UNIT = 100  # a year, of one fitted unit


def doubts(instance: Instance, demand: Demand | None) -> list[Finding]:
    found = unusual_values(instance)
    if "parts" in instance.tables:
        found += [*_zeros(instance), *_part_numbers(instance)]
    if demand:
        found += [*_odd_demand(instance, demand), *_odd_flying(instance)]
    return found


def _zeros(instance: Instance) -> Iterator[Finding]:
    parts = instance.tables["parts"]
    for column, meaning in _ZERO_MEANS.items():
        if column in parts:
            is_idle = (parts[column] == 0) & ((column == "price") | (parts.get("scrap_rate", 0) != 1))
            yield from in_rows(instance, "parts", column, is_idle, f"{meaning} Check that 0 is meant.")


def _part_numbers(instance: Instance) -> Iterator[Finding]:
    names = instance.tables["parts"]["part"]
    bare = names.str.upper().str.replace(r"[\s\-_./]", "", regex=True).str.lstrip("0")
    cure = "If they are one part, join them in a table alternates."
    message = f"This differs from an earlier part only in case, punctuation or leading zeros. {cure}"
    yield from in_rows(instance, "parts", "part", bare.duplicated() & (bare != ""), message)
    mangled = names.str.fullmatch(r"\d([.,]\d+)?[Ee]\+\d+|(19|20)\d\d-\d\d-\d\d|\d\d?-[A-Z][a-z]{2}")
    message = (
        "A spreadsheet seems to have made a number or a date of this. Format the column as text, and export again."
    )
    yield from in_rows(instance, "parts", "part", mangled, message)


def _odd_demand(instance: Instance, demand: Demand) -> Iterator[Finding]:
    annual = pd.Series(demand.annual.sum(axis=1), instance.tables["parts"].index)
    is_inside = instance.tables["parts"]["part"].isin(instance.tables.get("structure", {}).get("part", ()))
    yield from in_rows(
        instance, "parts", "part", (annual == 0) & ~is_inside, "This part has no demand, and will get no stock."
    )
    if len(demand.fleets):
        message = f"Each fitted unit would be removed over {_MOST_REMOVALS_A_UNIT} times a year. Check demand and qpa."
        too_often = annual > _MOST_REMOVALS_A_UNIT * (demand.qpa @ demand.aircraft)
        yield from in_rows(instance, "parts", "part", too_often, message)
    if "stations" in instance.tables:
        idle = pd.Series(~demand.annual.any(axis=0), instance.tables["stations"].index)
        yield from in_rows(instance, "stations", "station", idle, "This station has no demand.")


def _odd_flying(instance: Instance) -> Iterator[Finding]:
    if "flights" not in instance.tables:
        return
    flying = flying_of(instance, [])
    for fleet, hours, aircraft in zip(flying.fleets, np.sum(flying.hours, axis=0), flying.aircraft, strict=False):
        daily = hours / (aircraft or 1.0) / DAYS_A_YEAR
        if daily and not _DAILY_HOURS[0] <= daily <= _DAILY_HOURS[1]:
            message = f"Each aircraft of fleet {fleet} would fly {number(daily)} hours a day."
            yield warning(instance, "flights", f"{message} Check its size, and that the schedule is whole and weekly.")

"""What the history makes of each part's demand: its rate, its lumps and its stations."""

from collections.abc import Iterator

import numpy as np

from optimodels.caller import set_to
from optimodels.data.flying import Flying, how_to_give_flying
from optimodels.data.forecast import Forecast, calibrated_forecast, plain_forecast
from optimodels.data.history import MonthlyHistory
from optimodels.data.instance import Instance, table, warning
from optimodels.data.placement import as_removed, drawn_to_all_parts, with_new_stations
from optimodels.errors import Finding, InputError
from optimodels.text import counted, listed
from solvers.arrays import Floats


def growth_of(instance: Instance, flying: Flying) -> float | None:
    """The planned hours over those of the history, if these are given."""
    if (flown := instance.settings["history.annual_hours"]) is None:
        return None
    if not (planned := float(flying.hours.sum())) > 0:
        message = "history.annual_hours is set against the hours that are planned, and those are not known."
        raise InputError(f"{message} {how_to_give_flying(instance, 'daily_hours')}")
    return planned / flown


def unchanged_flying() -> str:
    cure = f"If it was not, give its hours a year with {set_to('history.annual_hours', 'HOURS')}."
    return f"The flying is taken to be unchanged since the history. {cure}"


def forecast_from(instance: Instance, history: MonthlyHistory) -> Forecast:
    parts = table(instance, "parts")
    days = parts["tat_days"].fillna(parts["rlt_days"])
    if "repair_options" in instance.tables:  # a part's first option overrides its own row
        first = table(instance, "repair_options").drop_duplicates("part").set_index("part")["tat_days"]
        days = parts["part"].map(first).fillna(days)
    forecast = plain_forecast if instance.settings["history.fit"] == "plain" else calibrated_forecast
    return forecast(history.counts, parts["price"].to_numpy(), days.to_numpy(float), history.months_each)


def shares_removed(
    instance: Instance, history: MonthlyHistory, flying: Flying, by_flying: Floats, findings: list[Finding]
) -> Floats:
    """[part, station]. A station of the schedule is new if no part was ever removed there."""
    if history.entries is None:
        return by_flying
    shares = (as_removed if instance.settings["history.fit"] == "plain" else drawn_to_all_parts)(history, by_flying)
    is_new = by_flying.any(axis=0) & ~np.isin(np.arange(history.stations), history.entries.station)
    if not (flying.scheduled and is_new.any()):
        return shares
    message = f"No removal is at {listed(flying.stations[is_new], 3)}. A new station gets its share of the flying."
    findings.append(warning(instance, "history", message))
    return with_new_stations(shares, is_new, by_flying)


def remarks_on_sources(instance: Instance, blended: int, overruled: int) -> Iterator[Finding]:
    """For so many parts with a given rate."""
    if overruled:
        message = f"The history gives the demand of {counted(overruled, 'part')} with an annual_demand or an MTBR too."
        cure = f"To weigh a given rate above 0 against it, say how uncertain that is: {set_to('demand.cv', 0.3)}."
        yield warning(instance, "history", f"{message} {cure}")
    if blended:
        message = f"The demand of {counted(blended, 'part')} weighs the given rate against the part's own removals."
        yield Finding(message, severity="note")

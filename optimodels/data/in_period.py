"""An instance as it stands in one period, with that period's fleets, flights and demand."""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
import pandas as pd

from optimodels.caller import set_all, set_to
from optimodels.data.calendar import DAY, Period, all_named, dated, days_of, has_periods, periods_named, periods_of
from optimodels.data.instance import Instance, as_of_period, finding, findings_at, table
from optimodels.errors import InputError, nearest, raise_errors
from optimodels.reading.layout.headers import IGNORE
from optimodels.schema import TABLES
from optimodels.schema.timeline import BY_PERIOD
from optimodels.text import listed


def require_one_period(instance: Instance, names: Iterable[str] = BY_PERIOD) -> None:
    """The rows of different periods can be neither added up nor averaged."""
    for name in names:
        labels, key = periods_named(instance, name), list(TABLES[name].key[:-1])
        if len(labels) > 1 or (labels and key and instance.tables[name].duplicated(key).any()):
            cure = f"Choose one with {set_to('period', labels[-1])}, or plan them all with `timeline`."
            if name == "flights" and " to " in labels[0]:
                days = {"schedule.start": labels[0].split()[0], "schedule.end": labels[-1].split()[-1]}
                cure += f" To plan for their mean, use {set_all(days)}."
            elif not any(days_of(instance, label) for label in labels):
                cure += f" If they are no periods, use {set_to(f'columns.{name}.period', IGNORE)}."
            raise InputError(
                finding(
                    instance, name, f"Which of {listed(labels + ['the rest'] * (len(labels) == 1), 6)} is meant? {cure}"
                )
            )


def in_chosen_period(instance: Instance) -> Instance:
    """As the setting ``period`` says, if it is given."""
    if (wanted := instance.settings["period"]) is None:
        return instance
    if not has_periods(instance):
        raise InputError(f"There are no periods to choose {wanted} from. Use {set_to('period', '')}, or add some.")
    periods = periods_in_turn(instance)
    chosen = next((each for each in periods if each.name.casefold() == wanted.casefold()), None) or dated(wanted)
    if chosen is None or not any(map(chosen.days_shared, periods)):
        names = [each.name for each in periods]
        raise InputError(f"There is no period {wanted}.{nearest(wanted, names)} There are {listed(names)}.")
    return in_periods(instance, periods, [chosen])[0]


def periods_in_turn(instance: Instance) -> list[Period]:
    """For a command that needs no dates. Names that have none get a made-up day each, in the order of their rows."""
    labels = all_named(instance)
    if {"periods", "fleet_changes"} & instance.tables.keys() or all(map(dated, labels)):
        return periods_of(instance)
    return [Period(label, date.min + at * DAY, date.min + (at + 1) * DAY) for at, label in enumerate(labels)]


def in_periods(instance: Instance, periods: Sequence[Period], wanted: Sequence[Period] = ()) -> list[Instance]:
    """In each of its ``periods``, or those ``wanted``. Each knows all, as what has no period follows the flying."""
    known = {label: days_of(instance, label) for label in all_named(instance)}
    fleets = {period: _fleets(instance, known, period, periods) for period in (*periods, *wanted)}

    def tables_in(period: Period) -> dict[str, pd.DataFrame]:
        own = fleets[period]
        tables = {} if own is None else {"fleets": own}
        if "flights" in instance.tables and (own is None or own["aircraft"].any()):
            tables["flights"] = _flights(instance, known, period, own, [fleets[each] for each in periods])
        if periods_named(instance, "demand"):
            tables["demand"] = _demand(instance, known, period)
        return tables

    tables = {period: tables_in(period) for period in fleets}
    every = [as_of_period(instance, period.name, tables[period]) for period in periods]
    return [as_of_period(instance, period.name, tables[period], every) for period in wanted or periods]


def has_aircraft(instance: Instance) -> bool:
    return "fleets" not in instance.tables or bool(instance.tables["fleets"]["aircraft"].any())


def _days_in(rows: pd.DataFrame, known: dict[str, Period | None], period: Period) -> pd.Series:
    """[row]: the days of the period on which it holds, and NaN if it has no period."""
    days = {
        label: period.days_shared(span) if span and period.start.year > 1 else period.days * (label == period.name)
        for label, span in known.items()
    }
    return rows.get("period", pd.Series(np.nan, rows.index)).map(days).astype(float)


def _shares(rows: pd.DataFrame, days: pd.Series) -> pd.Series:
    """Of the days that any of the rows covers, so that a period which reaches beyond them is like the rest of it."""
    return days / (days.groupby(rows["period"]).first().sum() or 1.0)


def _demand(instance: Instance, known: dict[str, Period | None], period: Period) -> pd.DataFrame:
    rows = instance.tables["demand"]
    days = _days_in(rows, known, period)
    own = rows.assign(annual_demand=rows["annual_demand"] * _shares(rows, days), period=period.name)[days > 0]
    own["annual_demand"] = own.groupby(["part", "station"])["annual_demand"].transform("sum")
    return pd.concat([own, rows[days.isna()]]).drop_duplicates(["part", "station"])


def _flights(
    instance: Instance,
    known: dict[str, Period | None],
    period: Period,
    fleets: pd.DataFrame | None,
    every: Sequence[pd.DataFrame | None],
) -> pd.DataFrame:
    """A schedule with no periods follows each fleet. It is that of the first period, or of a new fleet's full size."""
    rows = instance.tables["flights"]
    if periods_named(instance, "flights"):
        days = _days_in(rows, known, period)
        if not (days != 0).any():
            cure = "Add its flights, or leave it out of the periods."
            raise InputError(finding(instance, "flights", f"There are no flights in period {period.name}. {cure}"))
        return rows.assign(weekly_flights=rows["weekly_flights"] * _shares(rows, days).fillna(1.0))[days != 0].drop(
            columns="period"
        )
    if fleets is None:
        return rows
    aircraft = pd.DataFrame(
        [each["aircraft"].to_numpy() for each in every if each is not None], columns=fleets["fleet"]
    )
    now = fleets.set_index("fleet")["aircraft"]
    of_all = now.sum() / (aircraft.iloc[0].sum() or aircraft.sum(axis=1).max())
    growth = (now / aircraft.iloc[0].where(aircraft.iloc[0] > 0, aircraft.max())).fillna(0.0)
    factor = rows["fleet"].map(growth).astype(float).fillna(of_all) if "fleet" in rows else of_all
    return rows.assign(weekly_flights=rows["weekly_flights"] * factor)


def _fleets(
    instance: Instance, known: dict[str, Period | None], period: Period, periods: Sequence[Period]
) -> pd.DataFrame | None:
    """A row for each fleet, with its mean number of aircraft. None where the instance's own holds throughout."""
    if "fleet_changes" in instance.tables:
        return _after_changes(instance, period)
    if not periods_named(instance, "fleets"):
        return None
    rows = instance.tables["fleets"]
    days = _days_in(rows, known, period)
    # A blank cell is filled from the fleet's row for all periods, or else from any other.
    in_order = rows.iloc[np.lexsort((days == 0, ~(days > 0)))].drop(columns="period")
    if "availability" in rows:
        in_order["availability"] = in_order["availability"].where(days != 0)
    fleets = in_order.groupby("fleet").first().reindex(rows["fleet"].unique())
    mean = (rows["aircraft"] * days).groupby(rows["fleet"]).sum() / days.groupby(rows["fleet"]).sum()
    fleets["aircraft"] = mean.fillna(rows[days.isna()].set_index("fleet")["aircraft"])
    is_past = sum((_days_in(rows, known, each) for each in periods if each.start < period.start), 0 * days) > 0
    lacking = fleets.index[fleets["aircraft"].isna() & (fleets.index.isin(rows["fleet"][is_past]) | (days == 0).all())]
    if len(lacking):
        message = (
            f"There is no row for fleet {listed(lacking)} in period {period.name}. Add one, with 0 for no aircraft."
        )
        raise InputError(finding(instance, "fleets", message))
    return fleets.fillna({"aircraft": 0.0}).reset_index().set_axis(rows.drop_duplicates("fleet").index)


def _after_changes(instance: Instance, period: Period) -> pd.DataFrame:
    if "fleets" not in instance.tables or periods_named(instance, "fleets"):
        cure = "Give a fleets table with no column period, and with each fleet's aircraft before these changes."
        raise InputError(finding(instance, "fleet_changes", f"Nothing says what the fleets start from. {cure}"))
    fleets = instance.tables["fleets"]
    rows = table(instance, "fleet_changes", *["fleet"] * (len(fleets) > 1)).sort_values("date", kind="stable")
    fleet = rows["fleet"].fillna(fleets["fleet"].iloc[0])
    change = _change(instance, rows)
    before = fleets.set_index("fleet")["aircraft"]
    left = (fleet.map(before) + change.groupby(fleet).cumsum()).groupby([fleet, rows["date"]]).transform("last")
    message = "This retires more aircraft than the fleet has. Correct it, or the fleet's aircraft before the changes."
    raise_errors(findings_at(instance, "fleet_changes", message, rows.index[left < 0][:1], "date"))
    share = ((pd.Timestamp(period.stop) - rows["date"]).dt.days / period.days).clip(0, 1)
    added = (change * share).groupby(fleet).sum().reindex(before.index, fill_value=0.0)
    return fleets.assign(aircraft=(before + added).round(9).to_numpy())


def _change(instance: Instance, rows: pd.DataFrame) -> pd.Series:
    counts = rows[["delivered", "retired"]]
    message = "Nothing says what happens. Give delivered or retired, or an event: delivery or retirement."
    raise_errors(
        findings_at(
            instance, "fleet_changes", message, rows.index[counts.isna().all(axis=1) & rows["event"].isna()], "date"
        )
    )
    by_event = counts.abs().sum(axis=1, min_count=1).fillna(1.0) * rows["event"].map({"delivery": 1, "retirement": -1})
    return by_event.astype(float).fillna(counts["delivered"].fillna(0.0) - counts["retired"].fillna(0.0))

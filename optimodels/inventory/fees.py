"""What the providers charge a year, whether it is quoted by the year or by the flight hour."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from optimodels.data.flying import flying_of, how_to_give_flying, station_names
from optimodels.data.instance import Instance, findings_at, table
from optimodels.errors import Finding, raise_errors
from optimodels.schema import DEPOT


class Deal(NamedTuple):
    """With a provider, at one station or, if that is empty, for the whole network."""

    provider: str
    station: str = ""


Fees = dict[Deal, float]  # a year, and each above 0


def fees_of(instance: Instance) -> Fees:
    if "providers" not in instance.tables:
        return {}
    has_hourly = "fee_per_flight_hour" in instance.tables["providers"]
    rows = table(instance, "providers", *["annual_fee"] * (not has_hourly))  # its refusal lists the unread columns
    yearly, hourly = rows["annual_fee"], rows["fee_per_flight_hour"]
    hours = _hours_at(instance, rows["station"]) if (hourly > 0).any() else 0.0 * hourly
    no_fee = "This row has no fee. Give its annual_fee or its fee_per_flight_hour, or 0 for none."
    no_hours = f"The flight hours are not known. {how_to_give_flying(instance, 'daily_hours')}"
    raise_errors(
        [
            *findings_at(instance, "providers", no_fee, rows.index[yearly.isna() & hourly.isna()], "annual_fee"),
            *strange_stations(instance, "providers", rows),
        ]
    )
    unknown = rows.index[(hourly > 0) & hours.isna()]
    raise_errors(findings_at(instance, "providers", no_hours, unknown, "fee_per_flight_hour"))
    fees = yearly.fillna(0.0) + (hourly * hours).fillna(0.0)
    deals = map(Deal, rows["provider"], rows["station"].fillna(""))
    return {deal: float(fee) for deal, fee in zip(deals, fees, strict=True) if fee > 0}


def flight_hours(instance: Instance) -> float:
    """A year, of all fleets, or NaN if nothing tells."""
    return float(flying_of(instance, []).hours.sum())


def strange_stations(instance: Instance, name: str, rows: pd.DataFrame) -> list[Finding]:
    """With a stations table, reading has checked these already."""
    message = f"There is no stations table, so the one site is {DEPOT}. Leave the station blank, or add that table."
    is_strange = rows["station"].notna() & ~rows["station"].isin(station_names(instance))
    return findings_at(instance, name, message, rows.index[is_strange], "station")


def _hours_at(instance: Instance, stations: pd.Series) -> pd.Series:
    """Those flown into each of these stations, or into all where it is blank."""
    flying = flying_of(instance, [])
    by_station = flying.hours.sum(axis=1)
    return pd.Series(np.append(by_station, by_station.sum())[flying.stations.get_indexer(stations)], stations.index)

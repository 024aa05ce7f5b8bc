"""What a suite adds to a generated instance, for a model that needs more than parts and stations."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance
from optimodels.schema import DAYS_A_YEAR, DEPOT

_STATIONS_A_HUB = 5
_DAILY_HOURS = 10
_FIRST_DAY = "2030-01-01"
_GROWTH = 0.1  # of the fleet, in each quarter


def with_lateral_supply(instance: Instance) -> Instance:
    """On a square a day and a half across, with the depot at the first station."""
    rows = instance.tables["stations"]
    position = np.random.default_rng(0).random((len(rows), 2))
    hours = (4 + 24 * np.linalg.norm(position[:, None] - position, axis=2)) * (1 - np.eye(len(rows)))
    names = rows["station"].tolist()
    transit = pd.DataFrame({"origin": np.repeat(names, len(names)), "destination": names * len(names)})
    shaped = instance.with_tables(
        stations=rows.assign(transit_days=hours[0] / 24), transit=transit.assign(hours=hours.ravel())
    )
    return shaped.with_settings({"network.resupply": "nearest"})


def with_hubs(instance: Instance) -> Instance:
    """After the first station, every fifth is a hub, a quarter of a day from each of the four after it."""
    rows = instance.tables["stations"]
    at = np.arange(len(rows))
    hub = np.maximum(at - (at - 1) % _STATIONS_A_HUB, 0)
    parent = rows["station"].iloc[hub].set_axis(rows.index).mask(hub == at)
    return instance.with_tables(
        stations=rows.assign(parent=parent, transit_days=rows["transit_days"].mask(hub != at, 0.25))
    )


def with_stock(instance: Instance) -> Instance:
    """By a rule and not a solver, so that it never changes: the pipeline at the depot, and a unit at some station."""
    parts, stations = instance.tables["parts"], instance.tables["stations"]["station"].to_numpy()
    pipeline = np.ceil(parts["annual_demand"] * parts["tat_days"] / DAYS_A_YEAR)
    central = pd.DataFrame({"part": parts["part"], "station": DEPOT, "quantity": pipeline})
    astray = central.assign(station=np.resize(stations, len(parts)), quantity=1)
    return instance.with_tables(stock=pd.concat([central, astray], ignore_index=True))


def with_quarters(instance: Instance) -> Instance:
    """Two years, in which the fleet grows by a tenth of today's each quarter. Orders can go out a year before."""
    starts = pd.date_range(_FIRST_DAY, periods=8, freq="QS")
    periods = pd.DataFrame({"period": starts.to_period("Q").astype(str), "start": starts})
    aircraft = instance.settings["aircraft"]
    parts, hours = instance.tables["parts"], aircraft * _DAILY_HOURS * DAYS_A_YEAR
    delivered = max(round(_GROWTH * aircraft), 1)
    shaped = instance.with_settings({"aircraft": None}).with_tables(
        fleets=pd.DataFrame({"fleet": ["JET"], "aircraft": aircraft, "daily_hours": _DAILY_HOURS}),
        parts=parts.drop(columns="annual_demand").assign(mtbr_hours=hours * parts["qpa"] / parts["annual_demand"]),
        periods=periods.assign(end=starts + pd.offsets.QuarterEnd()),
        fleet_changes=pd.DataFrame({"date": starts[1:], "delivered": delivered}),
    )
    return shaped.with_settings({"today": (starts[0] - pd.DateOffset(years=1)).date()})


SHAPES: dict[str, Callable[[Instance], Instance]] = {
    "lateral supply": with_lateral_supply,
    "hubs": with_hubs,
    "stock": with_stock,
    "quarters": with_quarters,
}

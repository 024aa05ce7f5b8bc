"""The rules of thumb that planners use."""

import math
from dataclasses import replace

import numpy as np

from optimodels.data.instance import table
from optimodels.data.transit import shipping_hours
from optimodels.errors import InputError, one_of
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.pipeline.distributions import poisson_quantiles
from solvers.arrays import Bools, Floats, Ints

_DEFAULT_LEVELS = {"guideline": 1.0, "protection": 0.95}
_ROUNDING = 1e-9  # 365 × (1/365) removals a year is still 1


def plan_by(network: Network, rule: str, level: float, assumptions: list[str] | None = None) -> Performance:
    if rule == "protection":
        return _protection(network, level)
    return _guideline(network, level, [] if assumptions is None else assumptions)


def rising_levels(network: Network, rule: str, first: float | None) -> list[float]:
    """The levels to try, from ``first`` or from the leanest, in the order of rising stock."""
    if rule == "guideline":  # a lower threshold earns more units
        annual = network.pipes.by_shelf(network.demand.annual)
        levels = np.unique(np.append(annual[annual > 0], 0.0))[::-1].tolist()
        return levels if first is None else [first, *(level for level in levels if level < first)]
    shortfalls = (digits / 10**places for places in range(3, 13) for digits in range(999, 99, -1))
    levels = [round(1 - shortfall, 12) for shortfall in shortfalls]
    return levels if first is None else [first, *(level for level in levels if level > first)]


def level_of(rule: str, level: float | str | None) -> float:
    one_of("The rule", rule, _DEFAULT_LEVELS)
    text = str(_DEFAULT_LEVELS[rule] if level is None else level).strip()
    try:
        value = float(text[:-1]) / 100 if text.endswith("%") and rule == "protection" else float(text)
    except ValueError:
        value = math.nan
    if rule == "protection" and not 0 <= value < 1:
        raise InputError(f"The protection level is {level}. Give a probability below 1, such as 0.95 or 95%.")
    if not 0 <= value < math.inf:
        raise InputError(f"The guideline's level is {level}. Give a number of removals a year, such as 1.")
    return value


def _within_limits(network: Network, depot: Floats | Ints, stations: Bools | Ints) -> Ints:
    stock = np.zeros_like(network.low)
    stock[:, network.places.of_station] = stations
    stock[:, network.places.depot] += depot.astype(np.int64)
    return np.clip(stock, network.low, network.high)


def _protection(network: Network, level: float) -> Performance:
    pipes = network.pipes
    local = pipes.local_share[:, None]
    depot = (1 - pipes.local_share) * pipes.rate.sum(axis=1) * pipes.turnaround
    stations = pipes.by_shelf(pipes.rate) * ((1 - local) * pipes.transit + local * pipes.local_days[:, None])
    if network.one_site:
        depot, stations = np.zeros_like(depot), stations + depot[:, None]
    return Performance.of(
        network, _within_limits(network, poisson_quantiles(depot, level), poisson_quantiles(stations, level))
    )


def _guideline(network: Network, level: float, assumptions: list[str]) -> Performance:
    pipes = network.pipes
    annual = network.pipes.by_shelf(network.demand.annual)
    hours = None if network.one_site else shipping_hours(network.instance)
    home = _homes(network, hours)
    stations = (annual > 0) & (annual >= level - _ROUNDING)
    stations[home >= 0] = home[home >= 0, None] == np.arange(annual.shape[1])
    stock = _within_limits(network, np.ceil(pipes.rate.sum(axis=1) * pipes.turnaround - _ROUNDING), stations)
    if network.is_lateral:  # a unit then serves other stations as it is
        return Performance.of(network, stock)
    plan = network.owning(stock)
    service = network.service(plan)
    for site in np.unique(home[home >= 0]).tolist():
        parts = home == site
        days = np.zeros(annual.shape[1]) if hours is None else hours[site] / 24
        reached = np.isfinite(days)
        served = pipes._replace(
            server=np.where(reached, site, pipes.server), delay=np.where(reached, days, pipes.delay)
        )
        for whole, some in zip(service[:3], replace(network, pipes=served).service(plan, parts), strict=False):
            whole[parts] = some
    if (home >= 0).any() and annual.shape[1] > 1:
        speed = "in no time, as no shipping hours are known" if hours is None else "after the shipping time"
        assumptions.append(
            f"The rule's one unit of a part with a window serves all other stations {speed}. "
            "The optimised plan has no such help, which understates the saving."
        )
    return Performance(network, stock, service)


def _homes(network: Network, hours: Floats | None) -> Ints:
    """The one station that holds each part with a window, and −1 for the other parts."""
    annual = network.demand.annual
    eligible = network.high[:, network.places.of_station] > 0
    if not network.one_site:
        maintenance = table(network.instance, "stations")["maintenance"].fillna(False).to_numpy(bool)
        eligible &= maintenance | ~(eligible & maintenance).any(axis=1, keepdims=True)
    burden = -annual if hours is None else annual @ np.minimum(hours, 1e9).T
    home = np.where(eligible, burden, np.inf).argmin(axis=1)
    return np.where((network.pipes.window > 0) & annual.any(axis=1) & eligible.any(axis=1), home, -1)

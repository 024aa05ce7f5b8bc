"""The rules of thumb that planners use."""

import math

import numpy as np

from optimodels.caller import set_to
from optimodels.data.instance import Instance, require, table
from optimodels.data.transit import shipping_hours
from optimodels.errors import InputError, one_of
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.kernels.probability.distributions import poisson_quantiles
from solvers.arrays import Bools, Floats, Ints

RECOMMENDED = "recommended"  # the manufacturer's quantities, which have no level
_DEFAULT_LEVELS = {"guideline": 1.0, "protection": 0.95, RECOMMENDED: 1.0}
_ROUNDING = 1e-9  # 365 × (1/365) removals a year is still 1
_STEADY = 1 + 1e-6  # as a vmr


def plan_by(instance: Instance, network: Network, rule: str, level: float) -> Performance:
    if rule == RECOMMENDED:
        return Performance.of(network, _recommended(instance, network))
    stock = _protection(network, level) if rule == "protection" else _guideline(instance, network, level)
    return Performance.of(network, stock)


def remarks(plan: Performance, rule: str) -> list[str]:
    network = plan.network
    if rule == RECOMMENDED and not network.one_site:
        return ["The list does not say where to hold its units, so all are taken to be at the depot."]
    has_several_shelves = len(np.unique(network.shelf)) > 1
    if (
        rule != "guideline"
        or plan.service.flows is not None
        or not has_several_shelves
        or not network.pipes.window.any()
    ):
        return []
    return [
        "The guideline holds one unit of a part with a window for all stations, but here stations do not ship to each "
        f"other. If yours do, use {set_to('network.resupply', 'nearest')}."
    ]


def rising_levels(network: Network, rule: str, first: float | None) -> list[float]:
    """The levels to try, from ``first`` or from the leanest, in the order of rising stock."""
    if rule == "guideline":  # a lower threshold earns more units
        annual = _annual_by_shelf(network)
        levels = np.unique(np.append(annual[annual > 0], 0.0))[::-1].tolist()
        return levels if first is None else [first, *(level for level in levels if level < first)]
    shortfalls = (digits / 10**places for places in range(3, 13) for digits in range(999, 99, -1))
    levels = [round(1 - shortfall, 12) for shortfall in shortfalls]
    return levels if first is None else [first, *(level for level in levels if level > first)]


def rule_and_level(rule: str | None, level: float | str | None) -> tuple[str, float]:
    """A level with no rule is a protection if it is a percentage, and else the guideline's removals a year."""
    if rule is None:
        rule = "protection" if level is None or "%" in str(level) else "guideline"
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
    return rule, value


def _within_limits(network: Network, depot: Floats | Ints, stations: Bools | Ints) -> Ints:
    stock = np.zeros_like(network.low)
    stock[:, network.places.of_station] = stations
    stock[:, network.places.depot] += depot.astype(np.int64)
    return np.clip(stock, network.low, network.high)


def _recommended(instance: Instance, network: Network) -> Ints:
    require(instance, "parts", RECOMMENDED)
    units = table(instance, "parts")[RECOMMENDED]
    if units.isna().all():
        table(instance, "parts", RECOMMENDED)  # for its refusal, which lists the columns that may be it
    stock = np.zeros_like(network.low)
    stock[:, network.places.depot] = units.fillna(0)
    return stock


def _protection(network: Network, level: float) -> Ints:
    units = network.policy.pipelines(network)
    vmr, uncertainty = network.demand.vmr[:, None], network.pipes.uncertainty
    if network.is_inside.any():  # whose demand is as lumpy and as uncertain as that of their assemblies makes it
        vmr = np.where(network.is_inside[:, None], 1 + network.tree.lumps, vmr)
        uncertainty = network.tree.uncertainty
    return np.clip(_covering(units, vmr + uncertainty[:, None] * units, level), network.low, network.high)


def _covering(means: Floats, vmr: Floats, level: float) -> Ints:
    """The least stock that covers the units due in with that chance. No Poisson level would cover large batches."""
    from scipy import stats  # late, as it is slow to load

    units = poisson_quantiles(means, level)
    lumpy = (vmr > _STEADY) & (means > 0)
    vmr = vmr[lumpy]
    units[lumpy] = stats.nbinom.ppf(level, means[lumpy] / (vmr - 1), 1 / vmr).clip(0)
    return units


def _guideline(instance: Instance, network: Network, level: float) -> Ints:
    annual = _annual_by_shelf(network)
    home = _homes(instance, network)
    stations = (annual > 0) & (annual >= level - _ROUNDING)
    stations[home >= 0] = home[home >= 0, None] == np.arange(annual.shape[1])
    return _within_limits(network, np.ceil(network.daily_rates * network.pipes.turnaround - _ROUNDING), stations)


def _annual_by_shelf(network: Network) -> Floats:
    """[part, station]: its removals, and those of the stations that can hold nothing and draw on it."""
    annual = network.pipes.by_shelf(network.demand.annual)
    stations = network.places.of_station
    above = network.places.parent[stations]
    for station in np.flatnonzero((above > 0) & ~network.high[:, stations].any(axis=0)).tolist():
        annual[:, stations == above[station]] += annual[:, [station]]
    return annual


def _homes(instance: Instance, network: Network) -> Ints:
    """The one station that holds each part with a window, and −1 for the other parts."""
    annual = network.demand.annual
    eligible = network.high[:, network.places.of_station] > 0
    if not network.one_site:
        maintenance = table(instance, "stations")["maintenance"].fillna(False).to_numpy(bool)
        eligible &= maintenance | ~(eligible & maintenance).any(axis=1, keepdims=True)
    hours = None if network.one_site else shipping_hours(instance)
    burden = -annual if hours is None else annual @ np.minimum(hours, 1e9).T
    home = np.where(eligible, burden, np.inf).argmin(axis=1)
    return np.where((network.pipes.window > 0) & annual.any(axis=1) & eligible.any(axis=1), home, -1)

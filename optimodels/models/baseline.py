"""``baseline``: the rules of thumb that planners use, beside the optimised plan that serves as well."""

import math

import numpy as np

from optimodels.data.instance import Instance, table
from optimodels.data.transit import shipping_hours
from optimodels.errors import InputError, one_of
from optimodels.models.allocation import presentation
from optimodels.models.allocation.holdings import stock_table
from optimodels.models.allocation.market import empty_shelves
from optimodels.models.allocation.network import Network
from optimodels.models.allocation.optimising import Search, matching, optimise
from optimodels.models.allocation.performance import Performance
from optimodels.models.reporting import Job
from optimodels.models.time_limit import time_limited
from optimodels.pipeline.distributions import poisson_quantiles
from optimodels.pipeline.service import service_of
from optimodels.report.report import Report
from optimodels.report.view import Excerpt
from optimodels.text import money, percent
from solvers.arrays import Bools, Floats, Ints
from solvers.interface import DEFAULT_GAP

_DEFAULT_LEVELS = {"guideline": 1.0, "protection": 0.95}
_ROUNDING = 1e-9  # 365 × (1/365) removals a year is still 1


@time_limited
def baseline(
    instance: Instance,
    *,
    rule: str = "guideline",
    level: float | str | None = None,
    pipeline: str = "exact",
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
) -> Report:
    """The stock that a rule of thumb holds, and what the optimised plan of equal availability saves.

    ``level`` is the removals a year that earn a station a unit (guideline), or the probability of cover (protection).
    The totals and tables are the rule's; the status, objective and bound are the optimised plan's.
    """
    job, search = Job("baseline", instance), Search(solver, time_limit, gap, seed)
    threshold = _level(one_of("The rule", rule, _DEFAULT_LEVELS), level)
    network = presentation.open_network(job, pipeline)
    ruled = _guideline(network, threshold, job) if rule == "guideline" else _protection(network, threshold)
    outcome = optimise(network, empty_shelves(network), matching(ruled), search)
    best, tables = outcome.performance, ruled.tables()
    summary = (
        f"The {rule} rule costs {money(ruled.investment, job.currency)} and gives {presentation.service_words(ruled)}."
    )
    if best is None:
        reason = f"{summary} No optimised plan stands beside it. {outcome.reason}"
        return job.report(
            reason,
            result=outcome.result,
            scope="(the optimised plan)",
            totals=ruled.totals(),
            tables=tables,
            units=presentation.UNITS,
        )

    job.warnings += [outcome.reason] if outcome.reason else []
    saving, units = ruled.investment - best.investment, best.stock.sum(axis=1)
    parts = tables["parts"] = tables["parts"].assign(
        optimised_stock=units, saving=network.price * (ruled.stock.sum(axis=1) - units)
    )
    tables["optimised_stock"] = stock_table(network, best.stock)
    summary += f" The optimised plan serves as well for {money(best.investment)}"
    summary += f": a saving of {money(saving)} ({percent(saving / ruled.investment, 1)})." if saving > 0 else "."
    shown = parts.nlargest(6, "saving")[["part", "price", "pipeline", "stock", "optimised_stock", "saving"]]
    figures = {"optimised_investment": best.investment, "saving": saving, "optimised_availability": best.availability}
    return job.report(
        summary,
        result=outcome.result,
        scope="(the optimised plan)",
        totals=ruled.totals() | figures,
        tables=tables,
        units=presentation.UNITS,
        excerpts=[Excerpt("Where the rule holds most in excess", shown[shown["saving"] > 0])],
        charts=lambda: presentation.charts(ruled, tables, {"Optimised": best}, name=f"The {rule} rule"),
    )


def _level(rule: str, level: float | str | None) -> float:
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


def _joined(network: Network, by_station: Floats) -> Floats:
    """[part, station], with each served station's amount added to its server's."""
    return by_station @ np.eye(len(network.pipes.server))[network.pipes.server]


def _within_limits(network: Network, depot: Floats | Ints, stations: Bools | Ints) -> Ints:
    stock = np.column_stack([depot, stations]).astype(np.int64)
    if network.one_site:
        stock[:, 1] += stock[:, 0]
    return np.clip(stock, network.low, network.high)


def _protection(network: Network, level: float) -> Performance:
    pipes = network.pipes
    local = pipes.local_share[:, None]
    depot = (1 - pipes.local_share) * pipes.rate.sum(axis=1) * pipes.turnaround
    stations = _joined(network, pipes.rate) * ((1 - local) * pipes.transit + local * pipes.local_days[:, None])
    if network.one_site:
        depot, stations = np.zeros_like(depot), stations + depot[:, None]
    return Performance.of(
        network, _within_limits(network, poisson_quantiles(depot, level), poisson_quantiles(stations, level))
    )


def _guideline(network: Network, level: float, job: Job) -> Performance:
    pipes, annual = network.pipes, _joined(network, network.demand.annual)
    hours = None if network.one_site else shipping_hours(network.instance)
    home = _homes(network, hours)
    stations = (annual > 0) & (annual >= level - _ROUNDING)
    stations[home >= 0] = home[home >= 0, None] == np.arange(annual.shape[1])
    stock = _within_limits(network, np.ceil(pipes.rate.sum(axis=1) * pipes.turnaround - _ROUNDING), stations)
    service = network.service(stock)
    for site in np.unique(home[home >= 0]).tolist():
        parts, days = home == site, np.zeros(annual.shape[1]) if hours is None else hours[site] / 24
        reached = np.isfinite(days)
        served = pipes.of_parts(parts)._replace(
            server=np.where(reached, site, pipes.server), delay=np.where(reached, days, pipes.delay)
        )
        has_room = stock[parts, 0] < network.high[parts, 0]
        for whole, some in zip(service, service_of(served, stock[parts], depot_may_grow=has_room), strict=True):
            whole[parts] = some
    if (home >= 0).any() and annual.shape[1] > 1:
        speed = "in no time, as no shipping hours are known" if hours is None else "after the shipping time"
        job.assumptions.append(
            f"The rule's one unit of a part with a window serves all other stations {speed}. "
            "The optimised plan has no such help, which understates the saving."
        )
    return Performance(network, stock, service)


def _homes(network: Network, hours: Floats | None) -> Ints:
    """The one station that holds each part with a window, and −1 for the other parts."""
    annual, eligible = network.demand.annual, network.high[:, 1:] > 0
    if not network.one_site:
        maintenance = table(network.instance, "stations")["maintenance"].fillna(False).to_numpy(bool)
        eligible &= maintenance | ~(eligible & maintenance).any(axis=1, keepdims=True)
    burden = -annual if hours is None else annual @ np.minimum(hours, 1e9).T
    home = np.where(eligible, burden, np.inf).argmin(axis=1)
    return np.where((network.pipes.window > 0) & annual.any(axis=1) & eligible.any(axis=1), home, -1)

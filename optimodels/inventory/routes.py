"""What becomes of a part's removed units, and how long each route takes."""

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance, finding, table, warning
from optimodels.errors import Finding, InputError, raise_errors
from optimodels.inventory.turnaround import FEW_ORDERS
from optimodels.kernels.probability.routes import (
    DAYS,
    LEAST_SPREAD,
    LOCAL_REPAIR,
    NO_FAULT,
    REPAIR,
    SCRAP,
    SHARE,
    SPREAD,
)
from optimodels.schema import SETTINGS
from optimodels.text import counted, percent
from solvers.arrays import Floats

_COLUMNS = {
    LOCAL_REPAIR: ("local_repair_rate", "local_repair_days"),
    NO_FAULT: ("nff_rate", "nff_days"),
    SCRAP: ("scrap_rate", "rlt_days"),
}
_MOST_SPREAD = SETTINGS["simulation.turnaround_cv"].high


def routes_of(instance: Instance, findings: list[Finding]) -> Floats:
    """[part, route, SHARE | DAYS | SPREAD]. What is not repaired at the station takes one of the other routes."""
    parts = table(instance, "parts")
    raise_errors(route_faults(instance, "parts", parts))
    routes = of_all_removals(depot_routes(parts))
    common = instance.settings["simulation.turnaround_cv"]
    routes[..., SPREAD] = common
    routes[:, REPAIR, SPREAD] = _repair_spread(instance, parts, findings).fillna(common)
    routes[..., SPREAD] *= routes[..., SPREAD] >= LEAST_SPREAD
    return routes


def depot_routes(parts: pd.DataFrame) -> Floats:
    """With no spread. The shares after LOCAL_REPAIR are of the units that the depot gets."""
    routes = np.zeros((len(parts), 4, 3))
    for route, (share, days) in _COLUMNS.items():
        routes[:, route, SHARE] = parts[share]
        routes[:, route, DAYS] = parts[days].fillna(0.0)
    routes[:, REPAIR, SHARE] = (1 - parts["scrap_rate"] - parts["nff_rate"]).clip(lower=0)
    routes[:, REPAIR, DAYS] = parts["tat_days"]
    return routes


def of_all_removals(by_depot: Floats) -> Floats:
    """From ``depot_routes`` to shares that add up to 1."""
    routes = by_depot.copy()
    routes[:, LOCAL_REPAIR + 1 :, SHARE] *= 1 - routes[:, [LOCAL_REPAIR], SHARE]
    return routes


def with_slower_repairs(routes: Floats, factor: float) -> Floats:
    slower = routes.copy()
    slower[:, [LOCAL_REPAIR, NO_FAULT, REPAIR], DAYS] *= factor
    return slower


def mean_turnaround(routes: Floats) -> Floats:
    """[part]: of the units that go through the depot."""
    shares, days = routes[:, LOCAL_REPAIR + 1 :, SHARE], routes[:, LOCAL_REPAIR + 1 :, DAYS]
    sent = shares.sum(axis=1)
    return np.divide((shares * days).sum(axis=1), sent, out=routes[:, REPAIR, DAYS].copy(), where=sent > 0)


def route_faults(instance: Instance, name: str, parts: pd.DataFrame) -> list[Finding]:
    faults = [
        finding(instance, name, f"A {share} above 0 needs {days}. Fill it in.", row, days)
        for share, days in _COLUMNS.values()
        for row in parts.index[(parts[share] > 0) & parts[days].isna()]
    ]
    faults += [
        finding(instance, name, "scrap_rate and nff_rate add up to more than 1. Lower one.", row, "nff_rate")
        for row in parts.index[parts["scrap_rate"] + parts["nff_rate"] > 1 + 1e-12]
    ]
    too_wide = f"This is over {_MOST_SPREAD:g} times tat_days. Check that both are in days."
    return faults + [
        finding(instance, name, too_wide, row, "tat_sd_days")
        for row in parts.index[parts["tat_sd_days"] > _MOST_SPREAD * parts["tat_days"]]
    ]


def _repair_spread(instance: Instance, parts: pd.DataFrame, findings: list[Finding]) -> pd.Series:
    """Standard deviation over mean: from tat_sd_days, else from enough repair orders, else NaN."""
    spread = parts["tat_sd_days"] / parts["tat_days"]
    if "repair_orders" not in instance.tables or not spread.hasnans:
        return spread
    from optimodels.inventory.repair_orders import lead_times_from_orders  # late, as it loads SciPy

    try:
        orders = lead_times_from_orders(instance, parts)
    except InputError as error:
        unused = f"{error.findings[0].marked} Until then, these orders give no spread of the turnaround."
        findings.append(warning(instance, "repair_orders", unused))
        return spread
    seen = (orders["lead_sd_days"] / orders["lead_days"]).clip(upper=_MOST_SPREAD)
    seen = seen[spread.isna() & (orders["orders"] >= FEW_ORDERS)].dropna()
    if len(seen):
        message = (
            f"The spread of the turnaround comes from the repair orders for {counted(len(seen), 'part')} with no "
            f"tat_sd_days: typically {percent(round(seen.median(), 2))} of the mean."
        )
        findings.append(Finding(message, severity="note"))
    return spread.fillna(seen)

"""The repair turnaround of the parts that are given none."""

from dataclasses import replace

import pandas as pd

from optimodels.data.instance import Instance, findings_at, require, table, warning, with_column
from optimodels.errors import Finding, InputError
from optimodels.reading.faults import RESUPPLY
from optimodels.reading.layout.tables import MISSING
from optimodels.text import counted, listed, number

FEW_ORDERS = 5
_NO_TURNAROUND = "The value is missing. Fill it in; for an expendable, give a scrap_rate of 100% and its rlt_days."


def is_repaired(rows: pd.DataFrame) -> pd.Series:
    """Whether any of a row's units are neither scrapped nor found to have no fault."""
    return ~(rows["scrap_rate"] + rows["nff_rate"] >= 1 - 1e-12)


def with_turnarounds(instance: Instance, findings: list[Finding]) -> Instance:
    """The instance with each blank tat_days filled: from the repair orders, or for a part that is never repaired."""
    parts = table(instance, "parts")
    require(instance, "parts", *RESUPPLY)
    days = parts["tat_days"]
    if not days.hasnans:
        return instance
    # Its turnaround has no weight. The time to buy stands in, as the fit of a history asks how long a unit is away.
    days = days.mask(days.isna() & ~is_repaired(parts), parts["rlt_days"].fillna(0.0))
    if days.hasnans and "repair_orders" in instance.tables:
        days = _from_orders(instance, parts, days, findings)
    if days.isna().all() and "tat_days" not in instance.tables["parts"]:
        return instance
    if days.hasnans:
        unpriced = parts.index[parts["price"].isna()] if "price" in instance.tables["parts"] else parts.index[:0]
        problems = findings_at(instance, "parts", MISSING, unpriced, "price")
        raise InputError(problems + findings_at(instance, "parts", _NO_TURNAROUND, days.index[days.isna()], "tat_days"))
    return with_column(instance, "parts", "tat_days", days)


def _from_orders(instance: Instance, parts: pd.DataFrame, days: pd.Series, findings: list[Finding]) -> pd.Series:
    from optimodels.inventory.repair_orders import lead_times_from_orders  # late, as it loads SciPy

    found = lead_times_from_orders(instance, parts)
    estimated = days.isna() & found["lead_days"].notna()
    if not estimated.any():
        return days
    first = estimated.idxmax()
    message = (
        f"tat_days comes from the orders, open ones included, for {counted(int(estimated.sum()), 'part')} with none: "
        f"{parts.at[first, 'part']} has {number(found.at[first, 'lead_days'])} days."
    )
    findings.append(replace(warning(instance, "repair_orders", message), severity="note"))
    if len(thin := parts["part"][estimated & (found["orders"] < FEW_ORDERS)]):
        message = f"Fewer than {FEW_ORDERS} returned orders lie behind the turnaround of {listed(thin)}."
        findings.append(warning(instance, "repair_orders", message))
    assemblies = instance.tables["structure"].get("assembly", ()) if "structure" in instance.tables else ()
    if len(twice := parts["part"][estimated & parts["part"].isin(assemblies)]):
        message = f"The orders of {listed(twice)} include any wait for parts, which structure adds again."
        findings.append(warning(instance, "repair_orders", f"{message} Give a tat_days without that wait."))
    return days.fillna(found["lead_days"])

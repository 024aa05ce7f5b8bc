"""Applies a run's what-ifs to the tables of its instance, as a planner would edit them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from optimodels.data.instance import Instance, table, with_column, with_table
from optimodels.data.loading import load
from optimodels.errors import Finding, InputError
from optimodels.inventory.turnaround import is_repaired, with_turnarounds
from optimodels.text import listed
from optimodels.web.in_force import edits_in_force
from optimodels.web.records import AskedRun, TableEdit


def instance_for(path: Path, run: AskedRun) -> Instance:
    instance = load(path, run.settings)
    notes: list[Finding] = []
    for change in edits_in_force(run.changes):
        if change.kind == "total stock":
            instance = _with_total_fixed(instance, change)
        elif change.kind == "stock":
            instance = _with_stock_fixed(instance, change)
        else:
            instance = _with_turnaround(instance, change, notes)
    return replace(instance, findings=(*instance.findings, *notes))


def _with_total_fixed(instance: Instance, change: TableEdit) -> Instance:
    parts = table(instance, "parts")
    return with_column(
        instance, "parts", "fixed_stock", parts["fixed_stock"].mask(_is_meant(parts, change), change.amount)
    )


def _with_stock_fixed(instance: Instance, change: TableEdit) -> Instance:
    fixed = {"part": change.part, "station": change.place or None, "min": change.amount, "max": change.amount}
    rows = [fixed]
    if "limits" in instance.tables:
        limits = table(instance, "limits")
        is_replaced = limits["part"].eq(change.part) & (limits["station"].eq(change.place) | (not change.place))
        rows = [*limits[~is_replaced].to_dict("records"), fixed]
    return with_table(instance, "limits", pd.DataFrame(rows))


def _with_turnaround(instance: Instance, change: TableEdit, notes: list[Finding]) -> Instance:
    parts = table(instance, "parts")
    chosen = _is_meant(parts, change) & is_repaired(parts)
    # An option's own turnaround overrides its part's, so a change of the part's alone would have no effect on it.
    options = instance.tables.get("repair_options", pd.DataFrame()).reindex(columns=["part", "tat_days"])
    chosen_options = _is_meant(options, change) & options["tat_days"].notna()
    if not (chosen.any() or chosen_options.any()):
        whose = f"{change.part} is never repaired" if change.part else "No part is ever repaired"
        raise InputError(f"{whose}, so a turnaround has no effect. Change the time to buy, rlt_days, in the file.")
    days = parts["tat_days"]
    if change.kind != "turnaround" and days[chosen].hasnans:
        days = table(with_turnarounds(instance, notes), "parts", "tat_days")["tat_days"]
    of_parts = parts["tat_days"].mask(chosen, _changed(days, change))
    of_options = options["tat_days"].mask(chosen_options, _changed(options["tat_days"], change))
    _refuse_negative(list(dict.fromkeys([*parts["part"][of_parts < 0], *options["part"][of_options < 0]])))
    if chosen_options.any():
        instance = with_column(instance, "repair_options", "tat_days", of_options)
    return with_column(instance, "parts", "tat_days", of_parts)


def _is_meant(rows: pd.DataFrame, change: TableEdit) -> pd.Series:
    return rows["part"].eq(change.part) | (not change.part)


def _changed(days: pd.Series, change: TableEdit) -> pd.Series | float:
    if change.kind == "turnaround":
        return change.amount
    return days + change.amount if change.kind == "more days" else days * (1 + change.amount / 100)


def _refuse_negative(parts: Sequence[str]) -> None:
    if parts:
        raise InputError(f"The turnaround of {listed(parts)} would be below 0. Shorten it by less, or by a percentage.")

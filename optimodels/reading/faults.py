"""Keeps a fault in a column that only some commands use, to be raised by those that do."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from optimodels.errors import Finding
from optimodels.reading.cells.sheet import Fault
from optimodels.text import counted

# The columns that only some commands use, by what uses them. Each user calls ``instance.require`` on its own.
RESUPPLY = (
    *("tat_days", "rlt_days", "scrap_rate", "nff_rate", "nff_days", "local_repair_rate", "local_repair_days"),
    *("tat_sd_days", "window_days", "mel", "essentiality"),
)
FLYING = (
    *("mtbr_hours", "mtbr_cycles", "removals_per_1000_hours", "mtbr_unit", "qpa", "vmr", "demand_cv", "fleet"),
    "hard_time_hours",
)
CONTRACT = ("criticality", "standard_cost", "quick_cost")
SOURCING = ("market_value", "lease_rate", "repair_cost")
SHOP = ("kind", "model", "demand_per_visit", "demand_variance", "lead_days", "lead_sd_days", "swaps")
EXPENDABLES = ("daily_sd", "order_cost", "lot_size", "daily_max", "on_hand", "service_level")
DELAY = ("delay_cost_per_day", "delay_cost_per_event")
SITES = ("forced", "open_cost", "capacity")

_CAN_WAIT = {
    "parts": {*RESUPPLY, *FLYING, *CONTRACT, *SOURCING, *SHOP, *EXPENDABLES, *DELAY, "owned", "recommended"},
    "stations": set(SITES),
}
# Whoever uses one of these tables uses all of it.
USED_WHOLE = (
    *("stock", "offers", "providers", "visits", "repair_orders", "groups", "consumables"),
    *("structure", "repairs", "repair_options", "periods", "fleet_changes", "scheduled_removals"),
    *("purchase_orders", "levels_in_force"),
)
OF_OPEN_ORDERS = ("due", "order")  # but for these, which past repairs can do without
# A list with none of the columns of another model is for a stock plan, and each of those needs these.
_OF_EVERY_STOCK_PLAN = {"tat_days", "scrap_rate", "mtbr_hours", "mtbr_cycles", "qpa", "vmr", "demand_cv"}
_OF_OTHER_MODELS = {"standard_cost", "demand_per_visit", "lead_days", "daily_sd"}


def can_wait(found: Finding, table: str, columns: Collection[str]) -> bool:
    """Whether a finding about this table, which has these columns, is left for the commands that it concerns."""
    if not isinstance(found, Fault):
        return False
    if found.about in _OF_EVERY_STOCK_PLAN and found.about in columns and _OF_OTHER_MODELS.isdisjoint(columns):
        return False
    return table in USED_WHOLE or found.about in _CAN_WAIT.get(table, ())


def warnings_of(faults: Iterable[Fault]) -> list[Finding]:
    """One warning for each column with faults, so that the commands that go on do not do so in silence."""
    by_column: dict[tuple[str | None, str], list[Fault]] = {}
    for fault in faults:
        by_column.setdefault((fault.file, fault.about), []).append(fault)
    warnings: list[Finding] = []
    for first, *more in by_column.values():
        first = next((fault for fault in (first, *more) if fault.row is None), first)  # about the whole column
        which = f"This and {counted(len(more), 'more fault')} stop" if more else "This stops"
        message = f"{first.marked} {which} only the commands that use the column."
        warnings.append(replace(first, message=message, severity="warning"))
    return warnings

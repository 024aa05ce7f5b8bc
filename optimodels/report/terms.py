"""The planner's terms, for a reader of the page who is no planner."""

from optimodels.report.contents import Contents
from optimodels.report.labels import label

_MEANINGS = {
    "availability": "The share of the time that an aircraft lacks no part. With spare aircraft, that enough can fly.",
    "backorders": "The removals that wait for a unit beyond the time allowed, on average at any moment.",
    "backorder_days": "The days that removals wait beyond the time allowed, summed over a year or the days ahead.",
    "fill_rate": "The share of removals that get a unit within the time allowed.",
    "late_removals": "The removals that do not get a unit within the time allowed, in a year or the days ahead.",
    "pipeline": "The units in repair or on the road, on average.",
    "next_unit_gain": "The backorders that one more unit removes, at the place where it does most.",
    "turnaround_day_gain": "The backorders that go if the part's repair takes a day less.",
    "turnaround_day_value": "What that day is worth: investment, or money a year where yearly cost is minimised.",
    "relaxed_to": "The target with a tenth more shortfall. The saving beside it is an estimate.",
    "implied_delay_cost": "The cost of a backorder-day, or for a fill rate of a late removal, at which a target pays.",
}


def terms(report: Contents) -> list[tuple[str, str]]:
    """Those that the report uses, with their meanings."""
    used = {*report.totals, *(name for table in report.tables.values() if len(table) for name in table.columns)}
    return [(label(name), meaning) for name, meaning in _MEANINGS.items() if name in used]

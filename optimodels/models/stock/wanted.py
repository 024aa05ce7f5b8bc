"""The stock that is wanted in the next weeks: as a plan says, else as the levels in force do, else as it is owned."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from optimodels.caller import option
from optimodels.data.calendar import DAY, Period, days_of, has_periods, periods_of
from optimodels.data.instance import Instance, table
from optimodels.data.plans import PlanSource, PlanTables, read_plan, read_stock_plan
from optimodels.errors import Finding, InputError, raise_errors
from optimodels.inventory.held import Held, stock_of
from optimodels.inventory.network import MOST_UNITS, Network
from optimodels.schema import DEPOT
from optimodels.schema.timeline import DAYS_OF_PERIODS, LEASED
from optimodels.search.job import Job
from solvers.arrays import Ints

THIS_WEEK = timedelta(days=6)  # after today


class Stage(NamedTuple):
    """A plan from one day on. With no ``start`` it is wanted as soon as may be."""

    start: date | None
    stock: Ints  # [part, place]
    leased: Ints  # [part]: of those


@dataclass(frozen=True, eq=False)
class Wanted:
    stock: Ints  # [part, place]
    stages: list[Stage]  # of the plan, but for those that are over
    now: Stage | None  # the last of them to start by the end of this week


def wanted_of(
    job: Job, network: Network, held: Held, source: PlanSource | None, plan: PlanTables | None, today: date
) -> Wanted:
    stages = [] if source is None or plan is None else _stages(job, network, source, plan, today)
    begun = [stage for stage in stages if stage.start is None or stage.start <= today + THIS_WEEK]
    if begun:
        return Wanted(begun[-1].stock, stages, begun[-1])
    stock, rows = held.stock.copy(), levels_in_force(job.instance, network)
    part, place = network.demand.parts.get_indexer(rows["part"]), network.places.names.get_indexer(rows["station"])
    known = (part >= 0) & (place >= 0)
    stock[part[known]] = 0
    stock[part[known], place[known]] = np.ceil(rows["max"].to_numpy()[known].clip(max=MOST_UNITS))
    aim = "its max in levels_in_force" if len(rows) else "what the stock list has there"
    until = f"Until the plan starts, on {stages[0].start}" if stages else f"With no {option('plan')}"
    job.assumptions += [f"{until}, each place is to hold {aim}."] * (bool(stages) or not network.one_site)
    return Wanted(stock, stages, None)


def levels_in_force(instance: Instance, network: Network) -> pd.DataFrame:
    """Part, station, min and max. At a lone site, the levels of its stores add up."""
    if "levels_in_force" not in instance.tables:
        return pd.DataFrame({"part": [""], "station": "", "min": 0.0, "max": 0.0})[:0]
    rows = table(instance, "levels_in_force")
    station = pd.Series(DEPOT, rows.index, name="station") if network.one_site else rows["station"].fillna(DEPOT)
    return pd.DataFrame(rows[["min", "max"]].groupby([rows["part"], station]).sum(min_count=1).reset_index())


def given_plan_over_time(job: Job, source: PlanSource | None) -> PlanTables | None:
    plan = read_stock_plan(source, job.instance, job.warnings, over_time=True)
    if plan is not None and plan.takes_offers:
        job.warnings.append("The plan's offers are left out, so these are the waits for your own units.")
    return plan


def _stages(job: Job, network: Network, source: PlanSource, plan: PlanTables, today: date) -> list[Stage]:
    instance = job.instance
    leases = read_plan(source, LEASED, instance, optional=True)[0]

    def stage(start: date | None, own: PlanTables, rows: pd.DataFrame) -> Stage:
        leased = rows.reindex(columns=["part", "leased"]).groupby("part")["leased"].sum()
        return Stage(
            start,
            stock_of(instance, network, own),
            leased.reindex(network.demand.parts, fill_value=0).to_numpy(np.int64),
        )

    if not plan.periods:
        return [stage(instance.settings["change.start"], plan, leases)]
    periods = _periods(instance, source, plan)
    if periods[-1].stop <= today:
        message = f"This plan ended on {periods[-1].stop - DAY}, before today, {today}. Give a later one."
        raise InputError(Finding(message, plan.stock[1]))
    named = leases.reindex(columns=["period"])["period"]
    return [
        stage(each.start, plan.during(each.name), leases[named == each.name]) for each in periods if each.stop > today
    ]


def _periods(instance: Instance, source: PlanSource, plan: PlanTables) -> list[Period]:
    """As the plan has them, or else the instance or their names."""
    rows = read_plan(source, DAYS_OF_PERIODS, instance, optional=True)[0]
    periods = list(map(Period, rows["period"], rows["start"].dt.date, rows["end"].dt.date + DAY))
    if not periods:
        known = {each.name: each for each in periods_of(instance)} if has_periods(instance) else {}
        periods = [each for name in plan.periods if (each := known.get(name) or days_of(instance, name))]
    message = "The days of this period are not known. Give the timeline's whole result, or a periods table."
    undated = [name for name in plan.periods if name not in {each.name for each in periods}]
    raise_errors(Finding(message, plan.stock[1], None, "period", name) for name in undated)
    return sorted(periods, key=lambda each: each.start)

"""From a job to a network for each of its periods, with the planned work in them."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.data.calendar import DAY, Period, periods_of
from optimodels.data.in_period import has_aircraft, in_periods
from optimodels.data.instance import Instance, finding, findings_at, table, warning
from optimodels.data.usage import unit_flying
from optimodels.errors import Finding, InputError, raise_errors
from optimodels.inventory.checking import checked, needs_checking, remarks_on
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.inventory.seasons import Work, with_moments
from optimodels.kernels.probability.routes import DAYS, REPAIR
from optimodels.kernels.tree.flows import ASSEMBLY
from optimodels.models.stock.opening import noted, with_options
from optimodels.policies.choosing import network_of
from optimodels.schema import DAYS_A_YEAR
from optimodels.search.job import Job
from optimodels.text import counted, listed
from solvers.arrays import Bools, Floats, Ints

_MOST_PLANNED = 100_000  # removals of one part


@dataclass(frozen=True, eq=False)
class Periods:
    """Days are counted from the start of the first."""

    calendar: list[Period]
    today: date
    instances: list[Instance]
    steady: list[Network]  # as if each lasted
    networks: list[Network]  # each with its moments, and without the removals that are planned
    work: dict[int, Work]  # by part

    @property
    def names(self) -> list[str]:
        return [period.name for period in self.calendar]

    @property
    def edges(self) -> Floats:
        return _edges(self.calendar)

    @property
    def planned_removals(self) -> Floats:
        """[period]."""
        return sum(
            (np.diff(np.searchsorted(work.days, self.edges)) for work in self.work.values()),
            np.zeros(len(self.calendar)),
        )


def open_periods(job: Job) -> Periods:
    instance = job.instance = job.whole
    job.assumptions.clear()  # of any period that was chosen for other commands
    job.remark(instance.findings)
    if instance.settings["required_aircraft"] is not None:
        cure = f"Use {set_to('required_aircraft', '')}, or `allocate` for one period."
        raise InputError(f"required_aircraft does not work with a timeline, whose fleets may change. {cure}")
    calendar, today = _from_today(job, periods_of(instance))
    instances = in_periods(instance, calendar)
    networks = networks_in(job, calendar, instances)
    work = _work(job, calendar, instances, networks)
    job.assumptions.append(
        "Service is the mean over a period's days, with the units still in repair from the days before. Stock changes "
        "only when a period starts, and the flying before the first is taken to be like it."
    )
    return Periods(
        calendar,
        today,
        instances,
        networks,
        with_moments(list(map(unplanned, networks)), _edges(calendar), work),
        work,
    )


def networks_in(job: Job, calendar: list[Period], instances: list[Instance]) -> list[Network]:
    """[period]: as if it lasted."""
    flown = {t: _network(job, each, calendar[t]) for t, each in enumerate(instances) if has_aircraft(each)}
    if not flown:
        raise InputError(finding(job.instance, "fleets", "No fleet has any aircraft in any period. Give one some."))
    return [flown.get(t) or _without_aircraft(flown[min(flown)]) for t in range(len(calendar))]


def checked_periods(job: Job, periods: Periods, stock: list[Ints]) -> Periods:
    """Corrected where simulation shows the formulas to be off for a period's stock, if that were held for long."""
    networks = list(periods.networks)
    for t, network in enumerate(networks):
        if needs_checking(network):
            seen = checked(Performance.of(network.at_mean, stock[t], with_next_unit=False))
            job.remark([] if seen.network.correction else remarks_on(seen))
            networks[t] = replace(network, correction=seen.network.correction)
    if not (off := [name for name, network in zip(periods.names, networks, strict=True) if network.correction]):
        return periods
    job.assumptions.append(f"The formulas are off in {listed(off)}, so simulation corrected them, and no bound holds.")
    return replace(periods, networks=networks)


def _edges(calendar: list[Period]) -> Floats:
    return np.cumsum([0.0, *(period.days for period in calendar)])


def _from_today(job: Job, calendar: list[Period]) -> tuple[list[Period], date]:
    """What is over by the setting ``today`` cannot be planned."""
    given = job.instance.settings["today"]
    today = given or calendar[0].start
    if given is None:
        words = f"Today is taken to be {today}, when the first period starts. The setting today changes that."
        (job.warnings if today < date.today() else job.assumptions).append(words)
    left = [period._replace(start=max(period.start, today)) for period in calendar if period.stop > today]
    if not left:
        raise InputError(
            f"The last period ends on {calendar[-1].stop - DAY}, before today, {today}. Correct one of them."
        )
    if today > calendar[0].start:
        job.warnings.append(f"The plan starts today, {today}, in period {left[0].name}. The days before are left out.")
    return left, today


def _network(job: Job, instance: Instance, period: Period) -> Network:
    try:
        return with_options(job, noted(job, network_of(instance)))
    except InputError as error:
        raise InputError(
            replace(each, message=f"In period {period.name}: {each.marked}") for each in error.findings
        ) from None


def _without_aircraft(network: Network) -> Network:
    demand = network.demand
    none = {"fleets": demand.fleets[:0], "aircraft": demand.aircraft[:0], "qpa": demand.qpa[:, :0]}
    idle = replace(demand, annual=0 * demand.annual, at_hard_time=0.0, fleet_share=demand.fleet_share[..., :0], **none)
    return replace(network, low=0 * network.low).with_demand(idle)


def _in_structure(network: Network) -> Bools:
    """[part]: whether its repairs need other parts, or it is needed in theirs. Those are all left to chance."""
    return network.is_inside | (np.bincount(network.structure.links[:, ASSEMBLY], minlength=len(network.price)) > 0)


def _planned_a_year(network: Network) -> Floats:
    return network.demand.at_hard_time * np.ones(network.demand.annual.shape) * ~_in_structure(network)[:, None]


def unplanned(network: Network) -> Network:
    if not np.any(network.demand.at_hard_time):
        return network
    annual = (network.demand.annual - _planned_a_year(network)).clip(0)
    return network.with_demand(replace(network.demand, annual=annual, at_hard_time=0.0))


def _work(job: Job, calendar: list[Period], instances: list[Instance], networks: list[Network]) -> dict[int, Work]:
    edges, dated = _edges(calendar), dated_removals(job.instance, networks[0], calendar[0].start)
    away = networks[0].due_in.routes[dated["part"], REPAIR, DAYS]
    if len(outside := dated.index[(dated["day"] >= edges[-1]) | (dated["day"] <= -away)]):
        message = f"Left out {counted(len(outside), 'row')} whose units are away only outside the periods."
        job.remark([warning(job.instance, "scheduled_removals", message, outside[0], "date")])
    if not (days := planned_days(job, dated.drop(outside), edges, networks)):
        return {}
    parts, first = list(days), next(filter(has_aircraft, instances))
    flying = (
        np.stack([unit_flying(each if has_aircraft(each) else first)[parts] for each in instances], axis=1) + 1e-300
    )
    shares = flying / flying.sum(axis=2, keepdims=True)
    return {part: Work(days[part], share) for part, share in zip(parts, shares, strict=True)}


def planned_days(job: Job, dated: pd.DataFrame, edges: Floats, networks: list[Network]) -> dict[int, Floats]:
    """By part. Removals at hard time are evenly spaced, and start after a part's last one that has a date."""
    by_part = dated.groupby("part")
    days = {int(rows["part"].iloc[0]): rows["day"].to_numpy().repeat(rows["quantity"]) for _, rows in by_part}
    by_limit = np.column_stack([_planned_a_year(network).sum(axis=1) for network in networks]) / DAYS_A_YEAR
    too_many = f"This part would have over {_MOST_PLANNED:,} removals at hard time. Check that its limit is in hours."
    networks[0].refuse(by_limit @ np.diff(edges) > _MOST_PLANNED, too_many)
    for part in np.flatnonzero(by_limit.any(axis=1)).tolist():
        before = networks[0].due_in.routes[part, REPAIR, DAYS]  # those that are still away on the first day
        done = np.append(-before * by_limit[part, 0], np.append(0.0, (by_limit[part] * np.diff(edges)).cumsum()))
        spaced = np.interp(np.arange(np.ceil(done[0] - 0.5) + 0.5, done[-1]), done, np.append(-before, edges))
        given = days.get(part, spaced[:0])
        days[part] = np.append(given, spaced[spaced > given.max(initial=-np.inf)])
    if days:
        job.assumptions.append(
            "Planned removals draw on the depot, and come back after tat_days. No fill rate counts them."
        )
    return days


def dated_removals(instance: Instance, network: Network, first: date) -> pd.DataFrame:
    """The rows of scheduled_removals in order: the part's position, the day from the ``first``, and the quantity."""
    if "scheduled_removals" not in instance.tables:
        return pd.DataFrame({"part": [0], "day": 0.0, "quantity": 0})[:0]
    rows = table(instance, "scheduled_removals").sort_values("date", kind="stable")
    part = network.demand.parts.get_indexer(rows["part"])
    faults: dict[str, Bools] = {
        "scheduled_removals does not work with a part in structure. Count these in its annual_demand.": _in_structure(
            network
        )[part],
        f"This is over {_MOST_PLANNED:,} units. Check it.": (rows["quantity"] > _MOST_PLANNED).to_numpy(),
    }
    found: list[Finding] = []
    for message, at in faults.items():
        found += findings_at(instance, "scheduled_removals", message, rows.index[at], "part")
    raise_errors(found)
    day = (rows["date"].to_numpy("datetime64[D]") - np.datetime64(first)).astype(float)
    dated = pd.DataFrame({"part": part, "day": day, "quantity": rows["quantity"].astype(np.int64)})
    return dated[dated["quantity"] > 0]

"""From a job to its timeline: each period's goal, and the terms on which units come and go."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from optimodels.caller import option
from optimodels.data.calendar import today_of
from optimodels.data.instance import given_settings, require, table
from optimodels.data.plans import PlanSource, read_stock_plan
from optimodels.errors import InputError
from optimodels.inventory.delay import delay_of
from optimodels.inventory.goal import Costs, Goal, goal_of
from optimodels.inventory.held import Held, held_stock
from optimodels.inventory.network import MOST_UNITS, Network
from optimodels.inventory.targets import Targets, targets_of
from optimodels.kernels.probability.routes import SCRAP, SHARE
from optimodels.models.stock.opening import note_strays, noted_delay, noted_lead_days
from optimodels.models.stock.periods import Periods, open_periods
from optimodels.models.stock.today import empty_shelves, note_orders, on_days
from optimodels.models.timeline.horizon import Horizon, steady_stock
from optimodels.models.timeline.money import Clock, Money
from optimodels.models.timeline.problem import Timeline
from optimodels.schema import DAYS_A_YEAR
from optimodels.search.job import Job
from optimodels.text import counted, listed, percent
from solvers.arrays import Bools, Floats, Ints


def build(job: Job, plan: PlanSource | None = None, budget: float | str | None = None, **named: Any) -> Timeline:
    targets = job.targets = targets_of(job.whole, **named)
    if budget is not None:  # it is no target here, and so replaces none
        targets = replace(targets, budget=targets_of(job.whole, budget=budget).budget)
    periods = open_periods(job)
    if named.get("availability") and not all(math.isnan(period.availability) for period in periods.calendar):
        job.warnings.append(
            f"Where the periods table gives its own availability, that applies in place of {option('availability')}."
        )
    if job.export is not None:
        periods.networks[0].require("export")
    goals = _goals(job, periods, targets)
    own = np.array([period.budget for period in periods.calendar])
    budgets = np.where(np.isnan(own), math.inf if targets.budget is None else targets.budget, own)
    lead_days = noted_lead_days(job)
    held = _held(job, periods.networks[0], plan)
    horizon = Horizon(periods, goals, budgets, _money(job, periods, goals, held, lead_days))
    return Timeline(horizon, lead_days, job.currency, empty_shelves(periods.networks[0], held))


def _goals(job: Job, periods: Periods, targets: Targets) -> list[Goal]:
    """As if each period lasted. A goal has costs only for the least cost."""
    settings = job.instance.settings
    own_rate = max(settings["finance.discount_rate"] + settings["finance.running_rate"], 0.01)
    goals = []
    for period, instance, network in zip(periods.calendar, periods.instances, periods.networks, strict=True):
        own = replace(targets, budget=None, least_cost=True)  # so that a period may have no target
        if not math.isnan(period.availability):
            own = replace(own, availability=period.availability)
        has_aircraft = "fleets" not in instance.tables or len(network.demand.fleets)
        goal = goal_of(instance, network, own, job.warnings) if has_aircraft else Goal()
        if targets.least_cost:
            goal = replace(goal, costs=Costs(own_rate, noted_delay(job, network, delay_of(instance, network))))
        goals.append(goal)
    if not (targets.least_cost or any(goal.targets for goal in goals)):
        names = ", ".join(map(option, ("availability", "backorders", "fill_rate", "station_fill_rate", "least_cost")))
        raise InputError(f"There is no target. Give {names}, or set one. A budget only limits each period's cash.")
    counts_waits = any(goal.costs or not all(each.counts_misses for each in goal.measures) for goal in goals)
    if periods.work and not counts_waits:
        cure = f"Add {option('availability')} or {option('backorders')}."
        raise InputError(f"A fill rate alone does not work with planned removals, which it does not count. {cure}")
    return goals


def _held(job: Job, network: Network, plan: PlanSource | None) -> Held:
    given = read_stock_plan(plan, job.instance, job.warnings)
    if given is None and "stock" not in job.instance.tables:
        job.assumptions.append("There is no stock table, so the shelves start empty.")
        held = Held.nothing(network)
    else:
        held = note_orders(job, held_stock(job.instance, network, given))
        note_strays(job, network, held, given)
    network.refuse(held.total > MOST_UNITS, "Over a million units are held of this part, too many to plan. Check them.")
    move_cost, resale_rate = (float(job.instance.settings[f"change.{key}"]) for key in ("move_cost", "resale_rate"))
    return replace(held, move_cost=move_cost, resale_rate=resale_rate)


def _money(job: Job, periods: Periods, goals: list[Goal], held: Held, lead_days: Floats) -> Money:
    instance, first = job.instance, periods.networks[0]
    settings = instance.settings
    days = periods.edges + (periods.calendar[0].start - periods.today).days
    clock = Clock.of(days / DAYS_A_YEAR, settings["finance.discount_rate"])
    require(instance, "parts", "lease_rate")
    parts = table(instance, "parts")
    lease_rate = parts["lease_rate"].fillna(settings["finance.lease_rate"] or 0.0).to_numpy(float)
    scrap = np.array(
        [each.demand.annual.sum(axis=1) * each.due_in.routes[:, SCRAP, SHARE] for each in periods.networks]
    )
    retiring = _retiring(periods.networks)
    # Counted from the end, so that the units that are not replaced are still to be scrapped.
    to_come = np.floor((scrap * clock.years[:, None] * retiring)[::-1].cumsum(axis=0)[::-1] + 1e-9).astype(np.int64)
    needed, end_values = _end(job, periods, goals, held, clock.years.sum(), lease_rate, retiring[-1])
    late, unsellable = _open_orders(job, periods, held)
    most = first.high.sum(axis=1)
    there = np.minimum(held.total - late, np.maximum(most, held.total - late[0]))  # with no more than the limits allow
    return Money(
        clock=clock,
        held=held.without(late[0]) if late.any() else held,
        price=first.price,
        running_rate=float(settings["finance.running_rate"]),
        lease_rate=lease_rate,
        most=most,
        arriving=np.diff(there, axis=0, prepend=there[:1]),
        least_owned=np.minimum(unsellable, most),
        can_arrive=days[:-1, None] >= lead_days,
        scrap=scrap,
        most_lapsed=-np.diff(to_come, axis=0, append=0),
        needed=(needed - late[-1]).clip(0),
        end_values=end_values * first.price,
    )


def _open_orders(job: Job, periods: Periods, held: Held) -> tuple[Ints, Ints]:
    """As ``on_days``, for each period's start. Orders are as of the computer's day, if a plan starts after that."""
    today = min(today_of(job.instance), periods.today)
    late, unsellable = on_days(
        job, periods.networks[0], held, today, [(each.start - today).days for each in periods.calendar]
    )
    if late.any():
        job.assumptions.append(
            f"{counted(int(late[0].sum()), 'unit')} will arrive only after the first period starts, and count from the "
            "next that starts then or later. Open orders are in no period's cash."
        )
    return late, unsellable


def _retiring(networks: list[Network]) -> Bools:
    """[period, part]: whether fewer of its units are fitted from then on than before, and than when it first flew."""
    fitted = np.array([network.fitted for network in networks])
    at_first = np.take_along_axis(fitted, (fitted > 0).argmax(axis=0)[None], axis=0)
    return np.maximum.accumulate(fitted[::-1])[::-1] < at_first


def _end(
    job: Job, periods: Periods, goals: list[Goal], held: Held, years: float, lease_rate: Floats, retiring: Bools
) -> tuple[Ints, Floats]:
    """The units that are needed when the plan ends, and the shares of the price that they and the others are worth."""
    settings, networks = job.instance.settings, periods.steady
    final = settings["finance.resale_rate"]
    if "finance.resale_rate" in given_settings(job.instance):
        job.assumptions.append(
            f"When the plan ends, each unit is worth {percent(final)} of its price: finance.resale_rate."
        )
        return 0 * held.total, np.full((2, len(held.total)), final)
    last = len(networks) - 1
    last_year = np.flatnonzero(periods.edges[1:] > periods.edges[-1] - DAYS_A_YEAR).tolist()
    busiest = max(reversed(last_year), key=lambda t: float(networks[t].price @ networks[t].pipeline))
    totals = {t: steady_stock(networks[t], goals[t]).sum(axis=1) for t in {last, busiest}}
    # Without a unit that is needed, one would have to be bought or, if that is cheaper, leased for the years left.
    after = Clock.of(np.array([0.0, max(settings["finance.years"] - years, 0.0)]), settings["finance.discount_rate"])
    leased = (lease_rate - settings["finance.running_rate"]) * after.annuity[0] + final * after.worth[-1]
    in_use = np.where(lease_rate > 0, leased.clip(held.resale_rate, 1.0), 1.0)
    names = listed(periods.names[t] for t in sorted(totals))
    job.assumptions.append(
        f"When the plan ends, the units that `allocate` would hold for {names} are worth "
        f"their price, or less if a lease is cheaper. Others are worth what a sale brings, "
        f"{percent(held.resale_rate)}. To value all alike, set finance.resale_rate."
    )
    needed = np.where(retiring, totals[last], np.maximum(totals[last], totals[busiest]))
    return needed, np.array([in_use, np.full(len(in_use), held.resale_rate)])

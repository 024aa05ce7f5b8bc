"""From a job to its network, what a plan costs, or the plan that it was given."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optimodels.caller import option, set_to
from optimodels.data.instance import given_settings, table
from optimodels.data.plans import PlanSource, PlanTables, read_stock_plan
from optimodels.data.transit import shipping_of
from optimodels.errors import Finding, InputError, raise_errors
from optimodels.inventory.blank_terms import blank_terms_of_quotes
from optimodels.inventory.checking import checked, remarks_on
from optimodels.inventory.cost import PlanCost
from optimodels.inventory.delay import Delay, delay_of
from optimodels.inventory.goal import Costs, Goal, goal_of
from optimodels.inventory.held import Held, held_stock, require_fit
from optimodels.inventory.network import Network
from optimodels.inventory.offer_use import offers_named
from optimodels.inventory.performance import Performance
from optimodels.inventory.targets import Targets, targets_of
from optimodels.models.stock.capped import with_fixed_totals
from optimodels.models.stock.own_rate import noted_own_rate
from optimodels.models.stock.today import note_orders
from optimodels.policies.choosing import network_of
from optimodels.search.job import Job
from optimodels.text import counted, listed
from solvers.arrays import Floats


def open_network(job: Job, pipeline: str) -> Network:
    """The job's network, with what it assumes and where it approximates noted."""
    return noted(job, network_of(job.instance, pipeline))


def noted(job: Job, network: Network) -> Network:
    if job.export is not None:
        network.require("export")
    job.remark(network.demand.findings)
    job.caveat = network.demand.caveat
    job.assumptions += network.policy.assumptions(network)
    job.warnings += network.policy.warnings(network)
    if (network.shelf != network.places.of_station).any():
        job.assumptions.append(shipping_of(job.instance).source)
    if network.one_site and job.instance.settings["network.resupply"] == "nearest":
        job.assumptions.append(
            "With no stations there is nothing to ship between them, so network.resupply changes nothing."
        )
    return network


def with_options(job: Job, network: Network, plan: PlanTables | None = None, targets: Targets | None = None) -> Network:
    """With the repair options that the plan names. They are all open if ``targets`` leave a choice to be made."""
    named = [] if plan is None else _ways_named(plan, network)
    structure = network.structure
    ways = structure.ways
    way = structure.way.copy()
    way[ways.part[named]] = named
    network = network.with_ways(way)
    has_choice = np.bincount(ways.part, ways.is_usual) > 1
    has_choice[ways.part[named]] = False
    quotes = listed(np.unique(ways.provider[ways.is_quote]), 3) if plan is None else ""  # a plan has weighed them
    may_choose = targets and ways.is_option.any() and (targets.least_cost or has_choice.any() or quotes)
    if targets and may_choose and not goal_of(job.instance, network, targets, []).spends_budget:
        return with_open_options(job, network)
    cure = "`allocate`, `replan` and `source` choose them for a target."
    if quotes:
        job.warnings.append(f"The quotes of {quotes} are not taken. {cure}")
    if has_choice.any():
        parts = listed(network.demand.parts[has_choice], 3)
        job.warnings.append(f"No repair option is chosen for {parts}, so the first that is listed is used. {cure}")
    return network


def with_open_options(job: Job, network: Network) -> Network:
    """For a search that chooses among them."""
    job.remark(blank_terms_of_quotes(job.instance, network))
    return network.with_structure(is_open=bool(network.structure.ways.is_option.any()))


def open_goal(job: Job, network: Network, targets: Targets, is_yearly: bool = False) -> Goal:
    """If the cost ``is_yearly`` in any case, a budget only caps it, and is never spent on service."""
    goal = goal_of(job.instance, network, targets, job.warnings, may_spend=not is_yearly)
    goal = with_shipments(job, network, goal, targets.least_cost or is_yearly or network.structure.is_open)
    if not (targets.least_cost or (network.structure.is_open and not is_yearly)):
        return goal
    delay = delay_of(job.instance, network) if targets.least_cost else None
    if delay is None and network.structure.is_open and (goal.targets or not targets.least_cost):
        return replace(goal, costs=Costs(noted_own_rate(job), Delay.free(network), targets.budget))
    delay = noted_delay(job, network, delay)
    return replace(goal, costs=Costs(noted_own_rate(job), delay, None if is_yearly else targets.budget))


def noted_delay(job: Job, network: Network, delay: Delay | None) -> Delay:
    """For the least cost, which needs one."""
    if delay is None:
        cure = f"Give it with {set_to('delay.cost_per_day', 'MONEY')}, or as delay.cost_per_event, or by part."
        cure += " To weigh only stock and repairs, name a target." * network.structure.is_open
        raise InputError(f"{option('least_cost', True)} needs the cost of a delay. {cure}")
    if len(unpriced := network.demand.parts[delay.unpriced & network.demand.annual.any(axis=1)]):
        job.warnings.append(f"No cost of delay is given for {listed(unpriced)}, so only a target can earn them stock.")
    job.assumptions.append("A delay costs the same for each day and each event, wherever and whenever it happens.")
    return delay


def with_shipments(job: Job, network: Network, goal: Goal, is_yearly: bool = False) -> Goal:
    """Beside an investment, a yearly cost counts as the stock that would cost as much to own."""
    if not (cost := network.policy.shipment_cost):
        return goal
    if goal.spends_budget:
        note_shipments_on_top(job, network)
        return goal
    if is_yearly:
        return replace(goal, per_shipment=cost)
    if goal.budget is not None:
        cure = f"Leave out one of them, or use {option('least_cost', True)}."
        raise InputError(f"network.shipment_cost does not work with a budget beside a target. {cure}")
    return replace(goal, per_shipment=cost / noted_own_rate(job))


def note_shipments_on_top(job: Job, network: Network) -> None:
    """For a budget alone or a curve."""
    if network.policy.shipment_cost:
        job.warnings.append(
            "The money goes to stock for the best service, so network.shipment_cost comes on top and had no part in "
            f"the choice. To weigh it, give a target, or {option('least_cost', True)} with a budget."
        )


def note_stock_without_maintenance(job: Job, plan: Performance) -> None:
    """Unless the user has said that anywhere will do."""
    network = plan.network
    if network.one_site or "network.stock_at" in given_settings(job.instance):
        return
    marked = job.instance.tables["stations"].reindex(columns=["maintenance"])["maintenance"]
    has_none = ~marked.astype("boolean").fillna(True).to_numpy(bool)
    units = plan.stock.sum(axis=0)[network.places.of_station] * has_none
    if units.any():
        job.warnings.append(
            f"The plan puts {counted(int(units.sum()), 'unit')} at stations marked as having no maintenance: "
            f"{listed(network.demand.stations[units > 0], most=3)}. To forbid that, use "
            f"{set_to('network.stock_at', 'maintenance')}; to allow it, set it to anywhere."
        )


def note_strays(job: Job, network: Network, held: Held, given: PlanTables | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For a plan that starts from the stock held: the rows at stations that are gone, and of parts that are."""
    strays = held.strays[held.strays["quantity"] > 0].astype({"part": "str", "station": "str"})
    closed = strays[~strays["station"].isin(network.places.names)]
    unlisted = strays[~strays["part"].isin(network.demand.parts)]
    if len(closed):
        job.warnings.append(
            f"The stations table does not list {listed(closed['station'].unique())}: taken as closed, so the "
            f"{counted(int(closed['quantity'].sum()), 'unit')} there must leave. If that is a misspelling, correct it."
        )
    if len(unlisted):
        job.warnings.append(
            f"The parts table does not list {listed(unlisted['part'].unique())}: kept as surplus. "
            "To sell them, list them with a price and no demand."
        )
    if given is not None and given.takes_offers:
        job.warnings.append("The plan's offers are left out and its leased units taken as owned. `source` weighs them.")
    return closed, unlisted


def noted_lead_days(job: Job) -> Floats:
    """[part]: from the order of a purchase to its delivery."""
    days = table(job.instance, "parts")["rlt_days"]
    if days.hasnans:
        parts = counted(int(days.isna().sum()), "part")
        job.warnings.append(f"No rlt_days is given for {parts}, so a purchase is taken to arrive at once.")
    return days.fillna(0.0).to_numpy(float)


def stock_cost(job: Job, pipeline: str = "exact", **targets: Any) -> PlanCost:
    """From empty shelves."""
    named = job.targets = targets_of(job.instance, **targets)
    network = with_options(job, open_network(job, pipeline), targets=named)
    return PlanCost(network, open_goal(job, network, named), with_fixed_totals(job, network, Held.nothing(network)))


def given_plan(job: Job, network: Network, plan: PlanTables | None) -> Performance:
    """The service of a user's plan with the offers that it takes, or else of the stock held."""
    network = with_options(job, network, plan)
    if plan is not None and plan.takes_offers:
        given = Performance.using(offers_named(job.instance, network, plan))
    else:
        held = note_orders(job, held_stock(job.instance, network, plan))
        require_fit(held, network)
        given = Performance.of(network, held.stock)
    part, place = np.nonzero(~network.allows(given.stock))
    if len(part):
        cells = listed(network.demand.parts[part] + " at " + network.places.names[place], most=4)
        job.warnings.append(f"The stock is outside the limits, or at a station that is to hold none: {cells}.")
    return given


def checked_plan(job: Job, source: PlanSource | None, pipeline: str) -> Performance:
    """As ``given_plan``, with the figures that it delivers."""
    plan = read_stock_plan(source, job.instance, job.warnings)
    given = checked(given_plan(job, open_network(job, pipeline), plan))
    job.remark(remarks_on(given))
    return given


def _ways_named(plan: PlanTables, network: Network) -> list[int]:
    rows, file = plan.choices
    if rows.empty:
        return []
    ways = network.structure.ways
    known = defaultdict(set)  # a row need not name the provider if only one has an option of that name
    for way, (part, name) in enumerate(zip(network.demand.parts[ways.part], ways.name, strict=True)):
        known[part, name, ways.provider[way]] = {way}
        if ways.is_quote[way] and ways.is_quote[list(known[part, name, ""])].all():
            known[part, name, ""].add(way)
    named = {
        row: known[tuple(key)]
        for row, *key in rows.reindex(columns=["part", "option", "provider"]).astype(object).fillna("").itertuples()
    }
    none = "The repair_options table does not list this option of the part. Add it there, or take out this row."
    several = "Several providers quote this option of the part. Name one in a column provider."
    raise_errors(
        Finding(several if found else none, file, row, "option", rows.at[row, "option"])
        for row, found in named.items()
        if len(found) != 1
    )
    return [min(found) for found in named.values()]

"""From a job to its network, its stock problem, or the plan that it was given."""

from dataclasses import replace
from typing import Any

import numpy as np

from optimodels.caller import option, set_to
from optimodels.data.instance import given_settings
from optimodels.data.plans import PlanSource, read_plan
from optimodels.data.trees import not_with_trees
from optimodels.errors import InputError
from optimodels.inventory.building import network_of
from optimodels.inventory.checking import checked, checked_offers, remarks_on
from optimodels.inventory.delay import Delay, delay_of
from optimodels.inventory.goal import Costs, Goal, goal_of
from optimodels.inventory.held import stock_of
from optimodels.inventory.network import Network, not_with_lateral_supply
from optimodels.inventory.offer_use import OfferUse, read_offer_use
from optimodels.inventory.performance import Performance
from optimodels.inventory.repair_choices import ways_named
from optimodels.inventory.targets import Targets, targets_of
from optimodels.models.stock.own_rate import noted_own_rate
from optimodels.schema.sourcing import COVER
from optimodels.search.job import Job
from optimodels.search.stock import StockProblem
from optimodels.text import counted, listed


def open_network(job: Job, pipeline: str) -> Network:
    """The job's network, with what it assumes and where it approximates noted."""
    network = network_of(job.instance, pipeline)
    if network.is_lateral and job.export is not None:
        raise not_with_lateral_supply(option("export"))
    if network.structure and job.export is not None:
        raise not_with_trees(option("export"), job.instance)
    job.remark([*network.demand.findings, *network.evaluator.remarks(network)])
    return network


def with_options(job: Job, network: Network, plan: PlanSource | None = None, targets: Targets | None = None) -> Network:
    """With the repair options that the plan names. They are all open if ``targets`` leave a choice to be made."""
    named = [] if plan is None else ways_named(plan, network)
    if (structure := network.structure) is None:
        return network
    ways = structure.ways
    way = structure.way.copy()
    way[ways.part[named]] = named
    network = network.with_ways(way)
    has_choice = np.bincount(ways.part, ways.is_option) > 1
    has_choice[ways.part[named]] = False
    may_choose = targets and ways.is_option.any() and (targets.least_cost or has_choice.any())
    if targets and may_choose and not goal_of(network, targets, []).spends_budget:
        return replace(network, structure=replace(network.structure_or_fail, is_open=True))
    if has_choice.any():
        parts = listed(network.demand.parts[has_choice], 3)
        cure = "`allocate` and `replan` choose them for a target."
        job.warnings.append(f"No repair option is chosen for {parts}, so the first that is listed is used. {cure}")
    return network


def open_goal(job: Job, network: Network, targets: Targets, is_yearly: bool = False) -> Goal:
    """If the budget ``is_yearly``, it only caps the cost, and is never spent on service."""
    goal = goal_of(network, targets, job.warnings, may_spend=not is_yearly)
    goal = with_shipments(job, network, goal, targets.least_cost)
    if not (targets.least_cost or network.chooses_repairs):
        return goal
    delay = delay_of(network) if targets.least_cost else None
    if delay is None and network.chooses_repairs and (goal.targets or not targets.least_cost):
        return replace(goal, costs=Costs(noted_own_rate(job), Delay.free(network), targets.budget))
    if delay is None:
        cure = f"Give it with {set_to('delay.cost_per_day', 'MONEY')}, or as delay.cost_per_event, or by part."
        cure += " To weigh only stock and repairs, name a target." * network.chooses_repairs
        raise InputError(f"{option('least_cost', True)} needs the cost of a delay. {cure}")
    if len(unpriced := network.demand.parts[delay.unpriced & network.demand.annual.any(axis=1)]):
        job.warnings.append(f"No cost of delay is given for {listed(unpriced)}, so only a target can earn them stock.")
    job.assumptions.append("A delay costs the same for each day and each event, wherever and whenever it happens.")
    return replace(goal, costs=Costs(noted_own_rate(job), delay, None if is_yearly else targets.budget))


def with_shipments(job: Job, network: Network, goal: Goal, is_least_cost: bool = False) -> Goal:
    """Beside an investment, a yearly cost counts as the stock that would cost as much to own."""
    if not network.is_lateral or not (cost := network.instance.settings["network.shipment_cost"]):
        return goal
    if goal.spends_budget:
        note_shipments_on_top(job)
        return goal
    if is_least_cost:
        return replace(goal, per_shipment=cost)
    if goal.budget is not None:
        cure = f"Leave out one of them, or use {option('least_cost', True)}."
        raise InputError(f"network.shipment_cost does not work with a budget beside a target. {cure}")
    return replace(goal, per_shipment=cost / noted_own_rate(job))


def note_shipments_on_top(job: Job) -> None:
    """For a budget alone or a curve, with lateral supply."""
    if job.instance.settings["network.shipment_cost"]:
        job.warnings.append(
            "The money goes to stock for the best service, so network.shipment_cost comes on top and had no part in "
            f"the choice. To weigh it, give a target, or {option('least_cost', True)} with a budget."
        )


def note_stock_without_maintenance(job: Job, plan: Performance) -> None:
    """Unless the user has said that anywhere will do."""
    network = plan.network
    if network.one_site or "network.stock_at" in given_settings(network.instance):
        return
    marked = network.instance.tables["stations"].reindex(columns=["maintenance"])["maintenance"]
    has_none = ~marked.astype("boolean").fillna(True).to_numpy(bool)
    units = plan.stock.sum(axis=0)[network.places.of_station] * has_none
    if units.any():
        job.warnings.append(
            f"The plan puts {counted(int(units.sum()), 'unit')} at stations marked as having no maintenance: "
            f"{listed(network.demand.stations[units > 0], most=3)}. To forbid that, use "
            f"{set_to('network.stock_at', 'maintenance')}; to allow it, set it to anywhere."
        )


def stock_problem(job: Job, pipeline: str = "exact", **targets: Any) -> StockProblem:
    named = job.targets = targets_of(job.instance, **targets)
    network = with_options(job, open_network(job, pipeline), targets=named)
    return StockProblem.from_empty_shelves(network, open_goal(job, network, named))


def given_plan(job: Job, network: Network, plan: PlanSource | None) -> tuple[Performance, OfferUse | None]:
    """The service of a user's plan, or else of the stock held, and the offers that it takes."""
    network = with_options(job, network, plan)
    if network.structure and plan is not None and len(read_plan(plan, COVER, job.instance, optional=True)[0]):
        raise not_with_trees("A plan with offers", job.instance)
    offer_use = read_offer_use(network, plan, job.warnings)
    if offer_use and network.is_lateral:
        raise not_with_lateral_supply("A plan with offers")
    given = offer_use.performance if offer_use else Performance.of(network, stock_of(network, plan, job.warnings))
    part, place = np.nonzero(~network.allows(given.stock))
    if len(part):
        cells = listed(network.demand.parts[part] + " at " + network.places.names[place], most=4)
        job.warnings.append(f"The stock is outside the limits, or at a station that is to hold none: {cells}.")
    return given, offer_use


def checked_plan(job: Job, network: Network, plan: PlanSource | None) -> tuple[Performance, OfferUse | None]:
    """As ``given_plan``, with the figures that it delivers."""
    given, offer_use = given_plan(job, network, plan)
    offer_use = offer_use and checked_offers(offer_use)
    given = offer_use.performance if offer_use else checked(given)
    job.remark(remarks_on(given))
    return given, offer_use

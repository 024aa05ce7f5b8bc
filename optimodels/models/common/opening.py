"""From a job to its network, its stock problem, or the plan that it was given."""

from typing import Any

import numpy as np

from optimodels.data.plans import PlanSource
from optimodels.inventory.building import network_of
from optimodels.inventory.goal import goal_of
from optimodels.inventory.held import stock_of
from optimodels.inventory.network import Network
from optimodels.inventory.offer_use import OfferUse, read_offer_use
from optimodels.inventory.performance import Performance
from optimodels.inventory.targets import targets_of
from optimodels.search.job import Job
from optimodels.search.stock import StockProblem
from optimodels.text import listed


def open_network(job: Job, pipeline: str) -> Network:
    """The job's network, with what it assumes and where it approximates noted."""
    network = network_of(job.instance, pipeline)
    job.remark([*network.demand.findings, *network.evaluator.remarks(network)])
    return network


def stock_problem(job: Job, pipeline: str = "exact", **targets: Any) -> StockProblem:
    named = targets_of(job.instance, **targets)
    network = open_network(job, pipeline)
    return StockProblem.from_empty_shelves(network, goal_of(network, named, job.warnings))


def given_plan(job: Job, network: Network, plan: PlanSource | None) -> tuple[Performance, OfferUse | None]:
    """The service of a user's plan, or else of the stock held, and the offers that it takes."""
    offer_use = read_offer_use(network, plan, job.warnings)
    given = offer_use.performance if offer_use else Performance.of(network, stock_of(network, plan, job.warnings))
    part, place = np.nonzero(~network.allows(given.stock))
    if len(part):
        cells = listed(network.demand.parts[part] + " at " + network.places.names[place], most=4)
        job.warnings.append(f"The stock is outside the limits, or idle at a station that another serves: {cells}.")
    return given, offer_use

"""The choice of sites: what is asked, and its best answer."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optimodels.caller import option
from optimodels.data.instance import finding
from optimodels.errors import Finding, InputError, one_of, raise_errors
from optimodels.models.locate.layout import Layout, layout_of
from optimodels.models.locate.obstacles import why_no_plan
from optimodels.models.locate.question import COVERING, SitesQuestion
from optimodels.models.locate.stations import Stations, stations_of, with_stations
from optimodels.schema import SETTINGS
from optimodels.search.job import Job
from optimodels.search.problem import Outcome, Problem
from optimodels.text import counted, number
from solvers import Location, Result, solve
from solvers.search import Search

if TYPE_CHECKING:
    from optimodels.search.named import NamedModel

_TRADE_OFF_SITES = 10
_TIE_RESTARTS = 20
# Among ties, an hour saved must never be worth a unit of demand uncovered.
_UNCOVERED_WEIGHT = 1e6


@dataclass(frozen=True)
class SitesProblem(Problem[Layout]):
    kind = Location
    question: SitesQuestion

    def solve(self, search: Search) -> Outcome["SitesProblem", Layout]:
        problem = self.question.problem()
        result = search.solve(problem)
        layout = None if result.chosen is None else layout_of(self.question, problem, result.chosen)
        return Outcome(self, result, layout, formulation=lambda _: problem)

    def evaluate(self, solution: Layout) -> float | None:
        problem = self.question.problem()  # a new one, in case the solver wrote into its own
        return problem.objective(solution.chosen) if problem.is_feasible(solution.chosen) else None

    def tidied(self, solution: Layout, result: Result, search: Search) -> Layout | None:
        """Some models have many optima, so look for one with low mean hours."""
        question = self.question
        network = self.question.network
        if result.status != "optimal" or question.model not in ("center", *COVERING):
            return None
        problem = question.problem()
        reach = network.reach
        if question.model == "max-cover":
            slowest = reach[np.isfinite(reach)].max(initial=0.0) + 1
            hours = np.minimum(reach, 2 * slowest) + _UNCOVERED_WEIGHT * slowest * ~question.allowed
            cost = hours * network.demand[network.clients]
        else:
            worst = problem.objective(solution.chosen)
            cost = question.demand_hours(reach <= worst if problem.minimax else question.allowed)
        sites = problem.split(solution.chosen)[0]
        ties = question.location(cost, len(sites))
        quickest = solve(ties, "greedy", seed=search.seed, start=sites, restarts=_TIE_RESTARTS).chosen
        assert quickest is not None  # the search starts from a plan
        chosen = min(problem.plan(ties.split(quickest)[0]), solution.chosen, key=problem.objective)
        return layout_of(question, problem, chosen)

    def named_size(self) -> int:
        return int(self.question.allowed.sum())

    def named(self) -> "NamedModel[Layout]":
        from optimodels.models.locate.formulation import SitesModel

        return SitesModel(self, self.question)

    def why_no_plan(self, result: Result) -> str:
        return why_no_plan(self.question, result)


def build(
    job: Job,
    *,
    model: str | None = None,
    sites: int | None = None,
    within: float | None = None,
    anywhere: bool = False,
    trade_off: bool = False,
) -> SitesProblem:
    """The options, else the instance's ``[location]`` settings, checked against the network."""
    job.instance = with_stations(job.instance)
    network = stations_of(job, anywhere)
    settings = job.instance.settings
    model = settings["location.model"] if model is None else model
    one_of(option("model"), model, SETTINGS["location.model"].choices)
    within = settings["location.within_hours"] if within is None else within
    counts_sites = model not in ("cover", "fixed-charge")
    # A stored count belongs to the stored model: it must not cap another that finds the count for itself.
    if sites is None and (counts_sites or model == settings["location.model"]):
        sites = settings["location.sites"]
    if sites is None and counts_sites and trade_off:
        sites = max(min(len(network.candidates), _TRADE_OFF_SITES), int(network.forced.sum()))
    faults = _within_faults(model, within) + _count_faults(network, sites)
    if sites is None and counts_sites:
        cure = f"Give {option('sites', 'N')}, or {option('trade_off', True)} to compare several."
        faults.append(f"The {model} model needs a number of sites. {cure}")
    raise_errors(map(Finding, faults))
    question = SitesQuestion(network, model, sites and int(sites), within, settings["location.cost_per_hour"])
    _check_what_is_used(job, question)
    return SitesProblem(question)


def _within_faults(model: str, within: float | None) -> list[str]:
    if within is None:
        missing = f"The {model} model needs a time to reach stations in. Give {option('within', 'HOURS')}."
        return [missing] if model in COVERING else []
    return [] if 0 <= within < np.inf else [f"{option('within')} is {within:g}. Give a number of hours of 0 or more."]


def _count_faults(network: Stations, sites: int | None) -> list[str]:
    if sites is None:
        return []
    if sites < 1 or sites % 1:
        return [f"{option('sites')} is {sites}. Give a whole number of 1 or more."]
    candidates = len(network.candidates)
    forced = int(network.forced.sum())
    if sites > candidates:
        others = f", or allow any station with {option('anywhere', True)}" if candidates < len(network.names) else ""
        return [
            f"{option('sites')} is {sites}, but only {counted(candidates, 'station')} can be a site: "
            f"{network.listed(network.candidates)}. Ask for {candidates} or fewer{others}."
        ]
    if sites < forced:
        return [
            f"{option('sites')} is {sites}, but {forced} stations are forced to be sites: "
            f"{network.listed(network.forced)}. Ask for {forced} or more, or clear some of the stations' column forced."
        ]
    return []


def _check_what_is_used(job: Job, question: SitesQuestion) -> None:
    """Say where the model goes without something that it reads, or leaves aside something that was given."""
    network, model = question.network, question.model
    limited = np.isfinite(network.capacity[network.candidates]).any()
    unpriced = network.candidates[np.isnan(network.open_cost[network.candidates])]
    if model == "fixed-charge" and len(unpriced) == len(network.candidates) and not limited:
        message = f"The fixed-charge model needs the column open_cost. Fill it in for {network.listed(unpriced)}."
        raise InputError(finding(job.instance, "stations", message))
    if model == "fixed-charge" and len(unpriced):
        job.warnings.append(f"With no open_cost, a site is taken to cost nothing at {network.listed(unpriced)}.")
    if model != "fixed-charge" and limited:
        cure = f"{option('model', 'fixed-charge')} keeps to it."
        job.warnings.append(f"The {model} model ignores the stations' capacity. {cure}")
    if model not in COVERING and question.within_hours is not None:
        job.assumptions.append(
            f"The {number(question.within_hours)} h only measure what is covered: they are no limit."
        )

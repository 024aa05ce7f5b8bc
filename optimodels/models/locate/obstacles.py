"""Why there is no plan, in terms of stations, and the nearest that is possible."""

import numpy as np

from optimodels.caller import option
from optimodels.models.locate.question import SitesQuestion
from optimodels.text import counted, listed, number
from solvers import Result, solve

_SECONDS = 5.0


def why_no_plan(question: SitesQuestion, result: Result) -> str:
    return _out_of_reach(question) or _too_few_sites(question) or _too_little_capacity(question, result) or ""


def _in_time(question: SitesQuestion) -> str:
    limited = question.model == "cover" and question.within_hours is not None
    return f" within {number(question.within_hours or 0)} h" if limited else ""


def _out_of_reach(question: SitesQuestion) -> str | None:
    network = question.network
    missed = ~question.allowed.any(axis=0)
    if question.model == "max-cover" or not missed.any():
        return None
    quickest = network.reach.min(axis=0)
    stations = listed(
        f"{name} ({f'{number(hours)} h at best' if np.isfinite(hours) else 'no route'})"
        for name, hours in zip(network.names[network.clients[missed]], quickest[missed], strict=True)
    )
    # Rounded up, so that the figure works when it is typed in.
    least = np.ceil(quickest.max() * 100 - 1e-11) / 100
    cure = (
        f"Allow {option('within', int(least) if least.is_integer() else float(least))}"
        if np.isfinite(least)
        else "Give the missing shipping hours"
    )
    cure += f", or use {option('anywhere', True)}."
    return f"No station that may be a site reaches {stations}{_in_time(question)}. {cure}"


def _too_few_sites(question: SitesQuestion) -> str | None:
    network, allowed = question.network, question.allowed
    if question.model == "max-cover" or question.sites is None:
        return None
    most = question.location((~allowed).astype(float), question.sites)
    nearest = solve(most, time_limit=_SECONDS)
    if nearest.chosen is None or not nearest.bound:
        return None
    missed = network.clients[~allowed[most.split(nearest.chosen)[0]].any(axis=0)]
    reason = (
        f"{counted(question.sites, 'site')} cannot reach every station{_in_time(question)}: "
        f"the nearest choice leaves out {network.listed(missed)}."
    )
    every = question.location(np.where(allowed, 0.0, np.inf), None, open_cost=1.0)
    enough = solve(every, time_limit=_SECONDS).chosen
    if enough is None:
        return reason
    sites = network.candidates[every.split(enough)[0]]
    return f"{reason} {option('sites', len(sites))} would do, at {network.listed(sites)}."


def _too_little_capacity(question: SitesQuestion, result: Result) -> str | None:
    network = question.network
    problem = question.problem()
    if not problem.capacitated or result.status != "infeasible":
        return None
    if (unfit := ~problem.usable.any(axis=0)).any():
        stations = listed(f"{network.names[at]} ({number(network.demand[at])})" for at in network.clients[unfit])
        return (
            f"No site in reach has the capacity for the demand of {stations}, and a station has one server. Add some."
        )
    largest = np.lexsort((-problem.capacity, ~problem.forced))[: problem.most_sites]
    capacity, demand = problem.capacity[largest].sum(), problem.demand.sum()
    cure = "Add capacity, or allow more sites."
    if capacity < demand:
        return (
            f"There is too little capacity: {network.listed(network.candidates[largest])} can serve "
            f"{number(capacity)} of a demand of {number(demand)}. {cure}"
        )
    limited = network.candidates[np.isfinite(problem.capacity)]
    return (
        f"There is too little capacity at {network.listed(limited)} to give each station one server in reach, "
        f"with {counted(problem.most_sites, 'site')} at most. {cure}"
    )

"""What each provider is worth: the least yearly cost with it and without it, with the whole plan made anew."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optimodels.caller import option
from optimodels.inventory.fees import Deal, flight_hours
from optimodels.inventory.performance import Performance
from optimodels.models.source.problem import SourcingProblem
from optimodels.search.job import Job
from optimodels.search.problem import Outcome
from optimodels.text import listed, money, money_each
from solvers.interface import DEFAULT_GAP, DEFAULT_TIME_LIMIT, proved_bound
from solvers.runtime import deadline, run
from solvers.runtime.run import Progress
from solvers.search import FEW_GROUPS, Search

_log = Progress(__name__)

COLUMNS = ["with_provider", "without_provider", "break_even_fee", "break_even_per_flight_hour"]
_SECONDS_FOR_QUOTES = 45.0  # unless there is a long time limit
_SECONDS_FOR_OFFERS = 15.0
_FEW_SECONDS = 5.0  # offers get these, or as long as the plan took
_MOMENT = 1e-3
_MOST_DOUBT = 0.05  # of a price that is shown
_CLOSE = 2e-4  # a gap that will do with many parts


class _Cost(NamedTuple):
    """A year, of the best plan found on some terms."""

    least: float
    doubt: float = 0.0  # how much less it may be, where the clock ended the search
    plan: Performance | None = None

    @classmethod
    def of(cls, outcome: Outcome[Any, Performance]) -> "_Cost":
        result = outcome.result
        if result.objective is None:
            return cls(math.inf if result.status == "infeasible" else math.nan)
        doubt = result.objective - proved_bound(result) if outcome.is_hurried else 0.0
        return cls(result.objective, doubt, outcome.solution)


def _worth(best: Outcome[SourcingProblem, Performance], provider: str, search: Search, until: float) -> list[float]:
    """The cost with it at its fees, the cost without it, and what it saves before those fees."""
    problem, now = best.problem, _Cost.of(best)

    def cost_if(**terms: frozenset[Deal]) -> _Cost:
        with suppress(deadline.OutOfTime):
            if run.now() < until or problem.signing is not None:  # which has trials to go by
                return _Cost.of(problem.on_other_terms(search, max(until - run.now(), _MOMENT), best.plan, **terms))
        return _Cost(math.nan)

    fees = {deal: fee for deal, fee in problem.cost.fees.items() if deal.provider == provider}
    is_taken = provider in _taken(best.plan)
    without = cost_if(declined=frozenset([Deal(provider)])) if is_taken else now
    is_paid = fees.keys() <= problem.cost.fees_due(best.plan).keys()
    free = now._replace(least=now.least - sum(fees.values())) if is_paid else cost_if(free=frozenset(fees))
    due = {Deal(provider), *(problem.cost.fees_due(free.plan) if free.plan else ())}
    with_it = now.least if is_taken else free.least + sum(fees.get(deal, 0.0) for deal in due)
    saving = float(np.maximum(without.least - free.least, 0.0))
    is_sure = max(without.doubt, free.doubt) <= _MOST_DOUBT * saving + _CLOSE * abs(now.least)  # not if it is NaN
    return [with_it, without.least, saving] if is_sure else [math.nan] * 3


def break_evens(job: Job, outcome: Outcome[SourcingProblem, Performance], annual_cost: float) -> pd.DataFrame:
    """By provider. The plans go by the formulas, so the costs are shifted by any correction of ``annual_cost``."""
    best = outcome.searched or outcome
    is_small = len(best.plan.stock) <= FEW_GROUPS
    search = Search(gap=max(job.search.gap, _CLOSE * (not is_small)), seed=job.search.seed, thorough=is_small)
    quoting = [deal.provider for deal in best.problem.quoting]
    names = pd.Index([*quoting, *best.problem.offers.rows["provider"]], dtype="str").unique()
    rows = pd.DataFrame(np.nan, names, COLUMNS)
    if rows.empty or job.named is not None:  # the other plans would leave out what a user has added to the model
        return rows
    for_offers = min(_SECONDS_FOR_OFFERS, max(best.result.seconds, _FEW_SECONDS))
    for some, usual in ((quoting, _SECONDS_FOR_QUOTES), (names.drop(quoting), for_offers)):
        seconds = min(math.inf if job.search.seconds > DEFAULT_TIME_LIMIT else usual, deadline.left() / 2)
        is_hopeless = best.result.seconds > seconds and (best.is_hurried or best.problem.signing is None)
        until = run.now() + seconds * (not is_hopeless)
        for name in some:
            _log.info("Finding what %s is worth", name)
            rows.loc[name, COLUMNS[:3]] = _worth(best, name, search, until)
    rows[COLUMNS[:2]] += annual_cost - (best.result.objective or 0.0)
    gap = None if best.result.gap is None else max(best.result.gap, search.gap)
    job.assumptions += _remarks(rows, gap, annual_cost, job.currency)
    rows["break_even_per_flight_hour"] = rows["break_even_fee"] / flight_hours(job.instance)
    return rows.replace(math.inf, np.nan)


def _remarks(rows: pd.DataFrame, gap: float | None, annual_cost: float, currency: str) -> Iterator[str]:
    if len(needed := rows.index[np.isinf(rows["without_provider"])]):
        yield f"No plan meets the targets without {listed(needed)}, so there is no break-even price."
    if len(late := rows.index[rows["break_even_fee"].isna()]):
        cure = f"A {option('time_limit')} of several minutes gives that more."
        yield f"There was no time to find the break-even price of {listed(late, 3)}. {cure}"
    if len(late) < len(rows) and (gap is None or gap > DEFAULT_GAP):
        doubt = "is not proved" if gap is None else f"may be {money(gap * abs(annual_cost), currency)} a year from"
        yield f"A break-even price is the difference between two plans, each of which {doubt} the best."


def quote_words(providers: pd.DataFrame, problem: SourcingProblem, plan: Performance, currency: str) -> str:
    """For the first few quotes."""
    sentences = []
    rows = providers.set_index("provider").loc[[deal.provider for deal in problem.quoting]].dropna(subset=COLUMNS[:3])
    for name, (with_it, without, fee, hourly) in rows.nlargest(3, "break_even_fee")[COLUMNS].iterrows():
        by_hour = f", or {money_each(hourly)} a flight hour" if hourly > 0 else ""
        sentences.append(
            f"{'Take' if name in _taken(plan) else 'Decline'} the quote of {name}: a year costs {money(with_it)} with "
            f"it and {money(without)} without. It breaks even at {money(fee, currency)} a year{by_hour}."
        )
    return " ".join(sentences)


def _taken(plan: Performance) -> set[str]:
    assert plan.offer_use is not None
    structure = plan.network.structure
    offered = plan.offer_use.offers.named("provider", np.unique(plan.offer_use.offer)).dropna()
    return {*offered, *structure.ways.provider[structure.way]}

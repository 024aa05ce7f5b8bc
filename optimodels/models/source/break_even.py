"""What each provider is worth: the least yearly cost with it and without it, with the whole plan made anew."""

import math

import numpy as np
import pandas as pd

from optimodels.caller import option
from optimodels.inventory.fees import Deal, flight_hours
from optimodels.inventory.performance import Performance
from optimodels.models.source.problem import SourcingProblem
from optimodels.search.job import Job
from optimodels.search.problem import Outcome
from optimodels.text import listed, money, money_each
from solvers.runtime import deadline, run
from solvers.runtime.run import Progress
from solvers.search import FEW_GROUPS, Search

_log = Progress(__name__)

COLUMNS = ["with_provider", "without_provider", "break_even_fee", "break_even_per_flight_hour"]
_SECONDS = 10.0  # for all the providers of offers, unless there is a time limit
_SECONDS_A_QUOTE = 30.0
_CLOSE = 1e-4  # a gap that will do with many parts


class _Trials:
    """Plans on other terms, as yearly costs. One that the clock cuts short is NaN, as it could be far off."""

    def __init__(self, job: Job, outcome: Outcome[SourcingProblem, Performance]) -> None:
        self.problem, self.plan = outcome.problem, outcome.plan
        is_small = len(self.plan.stock) <= FEW_GROUPS
        self.search = Search(gap=max(job.search.gap, _CLOSE * (not is_small)), seed=job.search.seed, thorough=is_small)
        self.gap = outcome.result.gap or 0.0

    def worth(self, provider: str, seconds: float) -> tuple[float, float, float]:
        """The cost with it at its fees, the cost without it, and what it saves before those fees."""
        cost, now = self.problem.cost, self.problem.cost.total(self.plan)
        fees = {deal: fee for deal, fee in cost.fees.items() if deal.provider == provider}
        is_taken = provider in _taken(self.plan)
        without = self._cost(seconds, declined=frozenset([Deal(provider)]))[0] if is_taken else now
        if fees.keys() <= cost.fees_due(self.plan).keys():
            return now, without, without - (now - sum(fees.values()))
        free, plan = self._cost(seconds, free=frozenset(fees))
        due = {Deal(provider), *(cost.fees_due(plan) if plan else ())}
        return now if is_taken else free + sum(fees.get(deal, 0.0) for deal in due), without, without - free

    def _cost(self, seconds: float, **terms: frozenset[Deal]) -> tuple[float, Performance | None]:
        if (seconds := min(seconds, deadline.left())) <= 0:
            return math.nan, None
        try:
            found = self.problem.on_other_terms(self.search, seconds, self.plan, **terms)
        except deadline.OutOfTime:
            return math.nan, None
        result = found.result
        if result.objective is None:
            return math.inf if result.status == "infeasible" else math.nan, None
        if result.seconds >= seconds and (result.gap is None or result.gap > max(self.gap, _CLOSE)):
            return math.nan, None
        return result.objective, found.solution


def break_evens(job: Job, outcome: Outcome[SourcingProblem, Performance], annual_cost: float) -> pd.DataFrame:
    """By provider. The plans go by the formulas, so the costs are shifted by any correction of ``annual_cost``."""
    trials = _Trials(job, outcome.searched or outcome)
    problem = trials.problem
    quoting = [deal.provider for deal in problem.quoting]
    names = pd.Index([*quoting, *problem.offers.rows["provider"]], dtype="str").unique()
    rows = pd.DataFrame(np.nan, names, COLUMNS)
    until = math.inf if job.search.time_limit else None
    for at, name in enumerate(names):
        _log.info("Finding what each provider is worth: %d of %d", at + 1, len(names))
        until = until or (None if name in quoting else run.now() + _SECONDS)
        rows.iloc[at, :3] = trials.worth(name, _SECONDS_A_QUOTE if until is None else until - run.now())
    rows[COLUMNS[:2]] += annual_cost - problem.cost.total(trials.plan)
    rows["break_even_fee"] = rows["break_even_fee"].clip(lower=0.0)
    if len(needed := names[np.isinf(rows["without_provider"])]):
        job.assumptions.append(f"No plan meets the targets without {listed(needed)}, so there is no break-even price.")
    if len(late := names[rows["break_even_fee"].isna()]):
        job.assumptions.append(
            f"There was no time to find the break-even price of {listed(late, 3)}. A long {option('time_limit')} "
            "gives that more."
        )
    if trials.gap > _CLOSE and rows["break_even_fee"].notna().any():
        job.assumptions.append("A break-even price is the difference between two plans that are not proved the best.")
    rows = rows.replace(math.inf, np.nan)
    return rows.assign(
        break_even_per_flight_hour=rows["break_even_fee"] / flight_hours(job.instance) if len(rows) else 0.0
    )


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

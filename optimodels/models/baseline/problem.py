"""A rule's plan, at a given level or at the one that meets the targets, and the problem of doing it for less."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from optimodels.caller import option, set_to
from optimodels.errors import InputError
from optimodels.inventory.checking import checked
from optimodels.inventory.goal import Goal, goal_of, matching, room
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.inventory.targets import targets_of
from optimodels.models.baseline import rules
from optimodels.models.stock.opening import open_network, with_options
from optimodels.search.job import Job
from optimodels.search.stock import StockProblem


@dataclass(frozen=True)
class Ruled:
    """``wanted`` has the instance's own service targets."""

    rule: str
    level: float
    plan: Performance
    wanted: Goal
    was_matched: bool

    @property
    def has_level(self) -> bool:
        return self.rule != rules.RECOMMENDED

    @property
    def name(self) -> str:
        return f"{self.rule} {'rule' if self.has_level else 'list'}"

    @property
    def missed(self) -> Goal:
        is_met = _meets(self.plan, self.wanted)
        return Goal().only(*(target for target, met in zip(self.wanted.targets, is_met, strict=True) if not met))


def by_rule(job: Job, rule: str | None, level: float | str | None, match: bool, pipeline: str) -> Ruled:
    """A level that is not given is the leanest that meets the targets or, with no target, the rule's usual one."""
    rule, chosen = rules.rule_and_level(rule, level)
    if rule == rules.RECOMMENDED and (match or level is not None):
        raise InputError(
            f"The recommended quantities have no level. Leave out {option('level')} and {option('match')}."
        )
    network = with_options(job, open_network(job, pipeline))
    wanted = _service_targets(job, network)
    if match and not wanted.targets:
        cure = f"Give one with {set_to('target.availability', 'RATE')}, and the size of the fleet."
        raise InputError(f"{option('match', True)} needs a service target. {cure}")
    match = match or (level is None and bool(wanted.targets) and rule != rules.RECOMMENDED)
    by_formulas = partial(rules.plan_by, job.instance, network, rule)
    levels = rules.rising_levels(network, rule, None if level is None else chosen) if match else [chosen]
    known: dict[bytes, Performance] = {}  # many levels give the same stock

    def as_delivered(each: float) -> Performance:
        plan = by_formulas(each)
        if (key := plan.stock.tobytes()) not in known:
            known[key] = checked(plan)
        return known[key]

    chosen = _leanest(levels, by_formulas, wanted)
    if as_delivered(chosen).network.correction is not None:
        chosen = _leanest(levels, as_delivered, wanted)
    job.assumptions += rules.remarks(as_delivered(chosen), rule)
    return Ruled(rule, chosen, as_delivered(chosen), wanted, match)


def _leanest(levels: list[float], plan_at: Callable[[float], Performance], wanted: Goal) -> float:
    """The first level that meets the targets, or else the last."""
    return levels[bisect_left(levels, True, hi=len(levels) - 1, key=lambda each: all(_meets(plan_at(each), wanted)))]


def as_available_as(ruled: Ruled) -> StockProblem:
    """The targets, with the rule's own availability, so that what it overshoots by is not counted as a saving."""
    targets = matching(ruled.plan).targets
    covered = [target.measure for target in targets]
    targets += tuple(target for target in ruled.wanted.targets if target.measure not in covered)
    return StockProblem.from_empty_shelves(ruled.plan.network, Goal().only(*targets))


def _service_targets(job: Job, network: Network) -> Goal:
    targets = targets_of(job.instance)
    if targets.availability is not None and not len(network.demand.fleets):
        raise InputError(
            f"target.availability needs the size of the fleet. Give it with {set_to('aircraft', 'NUMBER')} or a fleets "
            "table, or state target.backorders or target.fill_rate in its place."
        )
    if targets.budget is not None:
        job.warnings.append("target.budget is not applied: `baseline` compares at the service targets.")
    # As for the least cost, there need be no target.
    return Goal().only(*goal_of(job.instance, network, replace(targets, least_cost=True), job.warnings).targets)


def _meets(plan: Performance, goal: Goal) -> np.ndarray:
    is_met = room(goal.limit, plan.amounts(goal.measures)) >= 0
    for row, target in enumerate(goal.targets):
        if target.measure.kind == "availability" and plan.network.redundancy:
            is_met[row] = plan.of_fleet_and_aircraft[0] >= target.required
    return is_met

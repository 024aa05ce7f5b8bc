"""``allocate`` and ``evaluate``."""

from pathlib import Path

from optimodels.data.demand import Demand
from optimodels.data.instance import Instance
from optimodels.data.plans import Plan
from optimodels.models.allocation import presentation
from optimodels.models.allocation.goal import Goal, goal_of
from optimodels.models.allocation.holdings import stock_of
from optimodels.models.allocation.market import empty_shelves
from optimodels.models.allocation.optimising import Search, optimise, side_plan
from optimodels.models.allocation.performance import Performance
from optimodels.models.exporting import check_export
from optimodels.models.replay import Planner, Replay, replay
from optimodels.models.reporting import Job
from optimodels.models.targets import Target, targets_of
from optimodels.models.time_limit import time_limited
from optimodels.report.report import Report
from optimodels.text import counted, listed, money
from solvers import deadline
from solvers.arrays import Floats
from solvers.interface import DEFAULT_GAP


@time_limited
def allocate(
    instance: Instance,
    *,
    availability: Target = None,
    backorders: Target = None,
    fill_rate: Target = None,
    station_fill_rate: Target = None,
    budget: Target = None,
    pipeline: str = "exact",
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    export: str | Path | None = None,
) -> Report:
    """The cheapest stock that meets the service targets or, with a budget alone, the best that it buys.

    Naming any target replaces the instance's whole ``[target]``. ``export`` writes the model as .lp or .mps.
    """
    job, search = Job("allocate", instance), Search(solver, time_limit, gap, seed)
    check_export(export, *instance.files)
    targets = targets_of(
        instance,
        availability=availability,
        backorders=backorders,
        fill_rate=fill_rate,
        station_fill_rate=station_fill_rate,
        budget=budget,
    )
    network = presentation.open_network(job, pipeline)
    goal, market = goal_of(network, targets, job.warnings), empty_shelves(network)
    outcome = optimise(
        network, market, goal, search.before_a_side_study() if network.demand.from_history.any() else search
    )
    presentation.export_model(job, outcome, export)
    plan = outcome.performance
    if plan is None:
        return presentation.no_plan(job, outcome)
    job.warnings += [outcome.reason] if outcome.reason else []

    def plan_for(demand: Demand) -> tuple[Floats, float] | None:
        other = network.with_demand(demand)
        found = side_plan(other, market, goal_of(other, targets, []))
        if found is None and deadline.left() <= 0:
            job.warnings.append("The time limit left no time to test the method on the last months of the history.")
        return None if found is None else (found.stock.sum(axis=1).astype(float), found.backorders)

    tables, tested = plan.tables(), replayed(plan, plan_for)
    tables |= {"targets": presentation.targets_table(goal, outcome)}
    return job.report(
        f"{_summary(job, goal, plan)} {tested.sentence}".strip(),
        result=outcome.result,
        totals=plan.totals() | tested.totals,
        tables=tables,
        units=presentation.UNITS,
        excerpts=presentation.excerpts(tables),
        charts=lambda: presentation.charts(plan, tables, {}) + presentation.convergence(outcome.result.history),
    )


def evaluate(instance: Instance, *, plan: Plan | None = None, pipeline: str = "exact") -> Report:
    """The cost and service of ``plan``: a stock table, its file, or a result. By default, the instance's stock."""
    from optimodels.models.sourcing.plans import read_cover  # late, so that `allocate` does not load sourcing

    job = Job("evaluate", instance, plan)
    network = presentation.open_network(job, pipeline)
    if cover := read_cover(network, plan, job.warnings):
        job.assumptions.append("The service includes the plan's offers. Its leased units are counted at their price.")
    given = cover.performance if cover else Performance.of(network, stock_of(network, plan, job.warnings))
    job.warnings += presentation.outside_limits(network, given.stock)
    tables, tested = given.tables(), replayed(given, None)
    worth = f"This stock is worth {money(given.investment, job.currency)}"
    return job.report(
        f"{worth} and gives {presentation.service_words(given)}. {tested.sentence}".strip(),
        totals=given.totals() | tested.totals,
        tables=tables,
        units=presentation.UNITS,
        excerpts=presentation.excerpts(tables),
        charts=lambda: presentation.charts(given, tables, {}),
    )


def replayed(plan: Performance, plan_for: Planner | None) -> Replay:
    """What the plan would have delivered on its history. Empty unless it rests on one that is long enough."""
    network, units = plan.network, plan.stock.sum(axis=1).astype(float)
    return replay(network.instance, network.demand, network.lead_days, units, plan_for) or Replay({}, "")


def _summary(job: Job, goal: Goal, plan: Performance) -> str:
    stock = f"{counted(int(plan.stock.sum()), 'unit')} for {money(plan.investment, job.currency)}"
    if goal.budget is not None and goal.spends_budget:
        return f"Within a budget of {money(goal.budget)}, hold {stock}: that gives {presentation.service_words(plan)}."
    wanted = [target.described(plan.network) for target in goal.targets]
    met = listed(wanted) if 0 < len(wanted) <= 2 else f"all {len(wanted)} targets" if wanted else "the targets"
    return f"To meet {met}, hold {stock}."

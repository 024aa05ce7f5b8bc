"""``source``."""

from dataclasses import replace
from pathlib import Path

import solvers
from optimodels import finance
from optimodels.data.instance import Instance, given_settings
from optimodels.errors import InputError
from optimodels.models.allocation import presentation as stock_presentation
from optimodels.models.allocation.goal import Goal, goal_of
from optimodels.models.allocation.network import Network
from optimodels.models.allocation.optimising import Search
from optimodels.models.allocation.outcome import Outcome
from optimodels.models.exporting import check_export
from optimodels.models.reporting import Job
from optimodels.models.sourcing import presentation
from optimodels.models.sourcing.offers import offers_of
from optimodels.models.sourcing.optimising import Decision, decide
from optimodels.models.sourcing.ownership import buying_flows_of, own_rate_of, ownership_of
from optimodels.models.sourcing.problem import Mix, Sourcing
from optimodels.models.sourcing.runners_up import RunnersUp, runners_up
from optimodels.models.targets import Target, Targets, targets_of
from optimodels.models.time_limit import time_limited
from optimodels.report.report import Report
from optimodels.text import counted, listed, number, percent
from solvers import deadline
from solvers.interface import DEFAULT_GAP

_BEHIND_OWN_RATE = ("finance.years", "finance.discount_rate", "finance.running_rate", "finance.resale_rate")


@time_limited
def source(
    instance: Instance,
    *,
    availability: Target = None,
    backorders: Target = None,
    fill_rate: Target = None,
    station_fill_rate: Target = None,
    budget: Target = None,
    capital: Target = None,
    pipeline: str = "exact",
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    export: str | Path | None = None,
) -> Report:
    """The mix of owning, leasing and offers that meets the service targets at the least yearly cost.

    ``capital`` caps purchases less what sale and lease-back frees, and ``budget`` the yearly cost.
    Naming any target replaces the instance's whole ``[target]``. ``export`` writes the model as .lp or .mps.
    """
    if capital is not None:
        instance = instance.with_settings({"finance.capital": capital})
    job, search = Job("source", instance), Search(solver, time_limit, gap, seed)
    check_export(export, *instance.files)
    service = {"availability": availability, "backorders": backorders, "fill_rate": fill_rate}
    targets = targets_of(instance, **service, station_fill_rate=station_fill_rate, budget=budget)
    network, own_rate = stock_presentation.open_network(job, pipeline), own_rate_of(instance)
    offers, ownership = offers_of(network), ownership_of(network, own_rate)
    job.warnings += map(str, offers.findings)
    _note_own_rate(job, own_rate)
    goal = goal_for(job, network, targets)
    decision = decide(
        Sourcing(network, offers, ownership, goal, instance.settings["finance.capital"]), own_rate, search
    )
    _export(job, decision, export)
    mix, result = decision.mix, decision.result
    if mix is None:
        return job.report(decision.reason, result=result, totals=decision.nearest, units=presentation.UNITS)

    job.warnings += filter(None, [search.remark_on(result)])
    _note_plan(job, mix)
    owning_cost = _owning_cost(job, decision.owning, own_rate)
    prices = None if decision.prices is None else decision.prices[: len(goal.targets)]
    outcome = Outcome(result, prices=prices, performance=mix.cover.performance)
    tables = presentation.tables(mix, _runners_up(job, mix))
    tables["targets"] = stock_presentation.targets_table(goal, outcome)
    return job.report(
        presentation.summary(mix, owning_cost, job.currency),
        result=result,
        totals=presentation.totals(mix, own_rate, owning_cost),
        tables=tables,
        units=presentation.UNITS,
        excerpts=presentation.excerpts(tables),
        charts=lambda: presentation.charts(tables, owning_cost),
    )


def goal_for(job: Job, network: Network, targets: Targets) -> Goal:
    # With any budget, the goal tells by spending it that there is no service target.
    goal = goal_of(network, replace(targets, budget=0.0), job.warnings)
    if goal.spends_budget:
        raise InputError(
            "There is no service target. Give --availability, --backorders, --fill-rate or --station-fill-rate, or a "
            "[target] in the settings. A budget only caps the yearly cost."
        )
    return replace(goal, budget=targets.budget)


def _note_own_rate(job: Job, own_rate: float) -> None:
    settings, given = job.instance.settings, given_settings(job.instance)
    behind = [key for key in _BEHIND_OWN_RATE if key in given]
    if "finance.own_rate" in given:
        job.warnings += [f"As finance.own_rate is given, {listed(behind)} had no effect."] if behind else []
        return
    years, discount_rate, running_rate, resale_rate = (settings[key] for key in _BEHIND_OWN_RATE)
    npv = f"{number(finance.net_present_value(buying_flows_of(job.instance), discount_rate))} times the price"
    if (lease_rate := settings["finance.lease_rate"]) is not None:
        leasing = finance.net_present_value(finance.leasing_flows(1.0, int(years), lease_rate), discount_rate)
        npv += f", against {number(leasing)} for a lease"
    job.assumptions.append(
        f"Buying, with running costs of {percent(running_rate)} and resale at {percent(resale_rate)} after "
        f"{counted(int(years), 'year')}, has a net present value at {percent(discount_rate)} of {npv}. "
        f"So owning costs {percent(own_rate)} a year, which is the break-even lease rate."
    )
    if not behind:
        cure = f"Set finance.own_rate, or {listed(_BEHIND_OWN_RATE)}."
        job.warnings.append(f"Owning is taken to cost {percent(own_rate)} of the price a year, by default. {cure}")


def _note_plan(job: Job, mix: Mix) -> None:
    held = mix.problem.ownership.held
    if mix.cover.choice.any():
        job.assumptions.append(
            "An offer is called on when a removal's window ends. It bridges the wait for the airline's own unit, and "
            "leaves the repair pipeline as it is: for exchange and robbing that is an approximation."
        )
    if held.any():
        job.assumptions.append("Held units move at no cost. In the plan they cost as much a year as bought ones.")
    if surplus := int((held - mix.total).clip(min=0).sum()):
        job.warnings.append(
            f"The plan has no use for {counted(surplus, 'held unit')}, for which it counts no cost and no capital. "
            "See surplus in the parts table."
        )


def _runners_up(job: Job, mix: Mix) -> RunnersUp:
    if not deadline.is_given_up():
        return runners_up(mix)
    job.warnings.append("The time limit left no time to find each station's runner-up, so those columns are blank.")
    return RunnersUp.none(mix.cover.stock[:, 1:])


def _owning_cost(job: Job, owning: Outcome | None, own_rate: float) -> float | None:
    if owning is None or owning.result.objective is None:
        job.warnings.append("No plan that only owns was found to meet the targets, so there is no saving to show.")
        return None
    if (gap := owning.result.gap) is None or gap > DEFAULT_GAP:
        proof = "" if gap is None else f", within {percent(gap)} of the least"
        job.assumptions.append(f"The cost of owning everything is that of the best plan found{proof}.")
    return own_rate * owning.result.objective


def _export(job: Job, decision: Decision, path: str | Path | None) -> None:
    if path is None:
        return
    if decision.model is None or decision.mix is None:
        job.warnings.append(f"{path} was not written, as there is no plan.")
        return
    solvers.export(decision.model(decision.mix), path)
    job.assumptions.append("The exported model holds the plans that were generated for each part, not all possible.")

"""The totals, tables, sentences and charts of a contract's plan."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optimodels.caller import option, set_to
from optimodels.models.pbc.contract import Contract
from optimodels.models.pbc.explanations import explained
from optimodels.models.pbc.knapsack import METHODS
from optimodels.models.pbc.plan import ContractPlan, breaches
from optimodels.models.pbc.problem import ContractOutcome, ContractProblem
from optimodels.models.pbc.ranking import ati_ranking
from optimodels.report.labels import label
from optimodels.report.report import Report
from optimodels.report.units import UNITS
from optimodels.report.usual_charts import bar_chart
from optimodels.report.view import Chart, Excerpt, Headline, Series, Unit
from optimodels.search.job import Job
from optimodels.text import counted, listed, money, number, percent
from solvers.runtime import deadline
from solvers.search import Search

_BY_METHOD = "Yearly cost by method"
_COSTS = ("stock_fee", "standard_shipping", "quick_shipping")
_HALF_A_CENT = 0.005
_SHOWN_PARTS = 5
_CHARTED_PARTS = 20
_SCOPE = {
    "two-step": "with the modes that the ATI ranking fixed",
    "standard-only": "with no quick shipping",
}


def report(job: Job, outcome: ContractOutcome, plan: ContractPlan) -> Report:
    method = outcome.problem.method
    is_cost = outcome.problem.minimise == "cost"
    if outcome.result.status == "feasible" and (outcome.result.seconds >= job.search.seconds or deadline.left() <= 0):
        cure = f"Raise {option('time_limit')}."
        job.warnings.append(f"The time limit ended the search, so another run may give another plan. {cure}")
    optima = _optima(job, outcome)
    is_own = optima[method] is outcome
    if outcome.problem.fleet_target() and "joint" in optima:
        optima["joint"] = _no_dearer_than(optima["joint"], optima.values())
        outcome = optima[method] if is_own else outcome
        plan = outcome.solution or plan
    totals = _totals(plan)
    achieved = {"availability": [] if plan.availability is None else [plan.availability], "budget": [plan.cost]}
    sentences = [f"The {method} plan {_described(job, plan)}.", *filter(None, [job.targets.against_replaced(achieved)])]
    scope = f"among plans {_SCOPE[method]}" if method in _SCOPE else ""
    if outcome.problem.minimise == "unavailability" and plan.contract.counts_holes:
        scope = f"for the availability of one aircraft {scope}".strip()  # the fleet's does not rise with that alone
    if scope:
        job.assumptions.append(f"The status and the bound hold only {scope}.")
    if is_cost and not is_own:
        sentences += _against(job, plan, method, optima[method])
    if is_cost and len(optima) > 1:
        savings = _savings({name: each.solution.cost for name, each in optima.items() if each.solution})
        totals |= savings
        sentences += _saving_sentences(job, savings, optima["two-step"].result.status == "infeasible")
    _remark_on(job, outcome, optima)

    tables = {"methods": _methods([*optima.values()] if is_own else [*optima.values(), outcome])}
    if method == "two-step":
        tables["ranking"] = ati_ranking(plan.contract).reset_index(drop=True)
    if outcome.result.solver == "ga":
        best = np.where(np.isfinite(outcome.result.history), outcome.result.history, np.nan)
        tables["convergence"] = pd.DataFrame({"generation": range(len(best)), "objective": best})
    unit: Unit = "money" if is_cost else "number"
    return _report(job, plan, sentences, totals, tables, unit, result=outcome.result, scope=scope)


def evaluation_report(job: Job, plan: ContractPlan, problem: ContractProblem | None) -> Report:
    limits = (problem.availability, problem.most_cost) if problem else (0.0, math.inf)
    faults = breaches(plan, plan.availability, *limits)
    job.warnings += [f"The plan {fault}." for fault in faults]
    sentences = [f"The plan {_described(job, plan)}."]
    totals = _totals(plan)
    if problem and problem.minimise == "cost" and (optimum := problem.aside(problem.method, _aside(job))).solution:
        totals["optimised_cost"] = optimum.result.objective
        sentences += _against(job, plan, problem.method, optimum)
    return _report(job, plan, sentences, totals, {})


def _aside(job: Job) -> Search:
    """A solve that is only for comparison gets a third of the time limit, from 1 to 10 seconds."""
    return replace(job.search, time_limit=min(max(job.search.seconds / 3, 1.0), 10.0))


def _optima(job: Job, outcome: ContractOutcome) -> dict[str, ContractOutcome]:
    """Each method solved exactly, so that a heuristic's shortfall is not put down to its method."""
    problem = outcome.problem
    is_exact = job.named is None and (outcome.result.status == "optimal" or outcome.result.solver == "exact")
    return {
        name: outcome if name == problem.method and is_exact else problem.aside(name, _aside(job).exactly())
        for name in (reversed(METHODS) if problem.contract.quick else [problem.method])
    }


def _no_dearer_than(joint: ContractOutcome, others: Iterable[ContractOutcome]) -> ContractOutcome:
    """The search for a counted target can pass over a plan that another method found. That is a joint plan too."""
    for other in others:
        if other.solution and other.solution.cost < (joint.solution.cost if joint.solution else math.inf):
            joint = replace(joint, solution=other.solution, result=other.result)
    return joint


def _against(job: Job, plan: ContractPlan, method: str, optimum: ContractOutcome) -> list[str]:
    if optimum.solution is None:
        return []
    least = optimum.solution.cost
    target = percent(optimum.problem.availability)
    best = f"The {method} optimum" if optimum.result.status == "optimal" else f"An unproved {method} plan"
    if abs(least - plan.cost) < _HALF_A_CENT:
        return [f"{best} for the target of {target} costs the same."]
    less = f", {percent(1 - least / plan.cost)} less" if least < plan.cost else ""
    return [f"{best} for the target of {target} costs {money(least, job.currency)}{less}."]


def _remark_on(job: Job, outcome: ContractOutcome, optima: Mapping[str, ContractOutcome]) -> None:
    if outcome.problem.minimise == "unavailability":
        job.assumptions.append("With a budget alone, the objective is −N·log A, for N aircraft of availability A.")
    elif outcome.problem.minimise == "backorders":
        why = "every plan within the budget has availability 0"
        if outcome.problem.contract.aircraft is None:
            why = "the size of the fleet is not given"
        job.warnings.append(f"Backorders were minimised, because {why}.")
    is_counted = outcome.problem.fleet_target() is not None  # then nothing is proved, as the result says
    job.warnings += [
        f"The {name} plan used for comparison is not proved optimal. For a longer search, use "
        f"{option('method', name)} with {option('solver', 'exact')}."
        for name, other in optima.items()
        if other is not outcome and other.result.status in ("feasible", "no_solution") and not is_counted
    ]


def _report(
    job: Job,
    plan: ContractPlan,
    sentences: list[str],
    totals: dict[str, Any],
    tables: dict[str, pd.DataFrame],
    objective_unit: Unit = "money",
    **fields: Any,
) -> Report:
    job.assumptions += _assumptions(plan.contract)
    if plan.true_availability is not None and not plan.contract.counts_holes:
        counted_holes = f"with the holes counted on aircraft it is {percent(plan.true_availability)}"
        sentences.insert(1, f"That is by the published formula; {counted_holes}.")
        if plan.true_availability < (plan.by_formula or 0.0):
            job.warnings.append(
                "Fleet availability is an approximation that promises too much. To plan for the true figure, use "
                f"{set_to('contract.availability', 'counted')}."
            )
    parts = _parts(plan)
    tables = {"stock": parts[["part", "mode", "quantity"]], "parts": parts, **tables}
    costliest = parts.nlargest(_CHARTED_PARTS, "cost")
    excerpts = [
        Excerpt("Costliest parts", costliest[["part", "mode", "quantity", "cost"]].head(_SHOWN_PARTS), ranked=True)
    ]
    if "ranking" in tables:
        excerpts = [Excerpt("Top of the ATI ranking", tables["ranking"].head(_SHOWN_PARTS), ranked=True)]
    if len(tables.get("methods", ())) > 1:
        excerpts.insert(
            0, Excerpt("Methods", tables["methods"][["method", "solver", "status", "cost", "availability"]])
        )
    return job.report(
        " ".join(sentences),
        totals=totals,
        tables=tables,
        plans=dict.fromkeys(("methods", _BY_METHOD), "Each method's plan"),
        units=UNITS | {"objective": objective_unit},
        excerpts=excerpts,
        charts=lambda: _charts(tables, costliest, objective_unit),
        headlines=lambda: _headlines(plan, tables.get("methods")),
        explanations=lambda: explained(plan),
        **fields,
    )


def _headlines(plan: ContractPlan, methods: pd.DataFrame | None) -> list[Headline]:
    standard = None
    if methods is not None and plan.quick.any():
        standard = next(iter(methods["cost"][methods["method"] == "standard-only"]), None)
    split = f"{money(plan.stock_fee.sum())} in stock fee, {money(plan.shipping.sum())} in shipping"
    measured = "Enough aircraft can fly" if plan.contract.redundancy else "Aircraft that lack no part"
    if plan.true_availability is not None and not plan.contract.counts_holes:
        measured = f"By the published formula. With the holes counted, {percent(plan.true_availability)}"
    quick = f"Of all removals, for {counted(int(plan.quick.sum()), 'part')}"
    return [
        Headline("Cost a year", plan.cost, "money", split, standard, ("Standard only", "This plan")),
        Headline("Availability", plan.availability, "percent", measured),
        Headline("Units rented", int(plan.quantity.sum()), "count"),
        Headline("Shipped quick", plan.quick_share, "percent", quick),
        Headline("Backorders", float(plan.backorders.sum()), note="Waiting, on average"),
    ]


def _totals(plan: ContractPlan) -> dict[str, Any]:
    return {
        "cost": plan.cost,
        "stock_fee": float(plan.stock_fee.sum()),
        "shipping": float(plan.shipping.sum()),
        "standard_shipping": float(plan.shipping[~plan.quick].sum()),
        "quick_shipping": float(plan.shipping[plan.quick].sum()),
        "availability": plan.availability,
        "aircraft_availability": plan.aircraft_availability,
        "backorders": float(plan.backorders.sum()),
        "quick_share": plan.quick_share,
    } | ({"true_availability": plan.true_availability} if plan.contract.redundancy else {})


def _parts(plan: ContractPlan) -> pd.DataFrame:
    columns = {
        "part": plan.contract.parts,
        "mode": np.where(plan.quick, "quick", "standard"),
        "quantity": plan.quantity,
        "annual_demand": plan.contract.annual_demand,
        "backorders": plan.backorders,
        "stock_fee": plan.stock_fee,
        "standard_shipping": plan.shipping * ~plan.quick,
        "quick_shipping": plan.shipping * plan.quick,
        "cost": plan.stock_fee + plan.shipping,
    }
    return pd.DataFrame(columns)


def _methods(outcomes: list[ContractOutcome]) -> pd.DataFrame:
    rows = [
        {"method": each.problem.method, "solver": each.result.solver, "status": each.result.status}
        | (_totals(each.solution) if each.solution else {})
        for each in outcomes
    ]
    return pd.DataFrame(rows)[["method", "solver", "status", "cost", *_COSTS, "availability", "quick_share"]]


def _savings(costs: Mapping[str, float]) -> dict[str, float | None]:
    """From standard-only to two-step, and from there to joint. With no two-step plan, the first goes to joint."""
    standard, two_step, joint = (costs.get(name) for name in ("standard-only", "two-step", "joint"))
    with_quick = joint if two_step is None else two_step
    return {
        "quick_saving": None if standard is None or with_quick is None else standard - with_quick,
        "joint_saving": None if two_step is None or joint is None else two_step - joint,
    }


def _saving_sentences(job: Job, savings: Mapping[str, float | None], two_step_fails: bool) -> list[str]:
    def effect(saving: float) -> str:
        if abs(saving) < _HALF_A_CENT:
            return "saves nothing"
        return f"{'saves' if saving > 0 else 'adds'} {money(abs(saving), job.currency)}"

    quick, joint = savings["quick_saving"], savings["joint_saving"]
    clauses = [] if quick is None else [f"Quick shipping {effect(quick)} against standard-only."]
    if joint is not None:
        clauses.append(f"Joint optimisation {effect(joint)} against two-step.")
    return [*clauses, "Two-step cannot reach the target."] if two_step_fails else clauses


def _described(job: Job, plan: ContractPlan) -> str:
    totals = _totals(plan)
    service = f"{number(totals['backorders'])} expected backorders"
    if plan.availability is not None:
        service = f"{percent(plan.availability)} {'fleet' if plan.contract.redundancy else 'aircraft'} availability"
    fee, standard, quick = (money(totals[name]) for name in _COSTS)
    split = [f"{fee} in stock fee for {counted(int(plan.quantity.sum()), 'unit')}", f"{standard} in standard shipping"]
    if plan.quick.any():
        split.append(f"{quick} in quick shipping of {counted(int(plan.quick.sum()), 'part')}")
    return f"costs {money(plan.cost, job.currency)} a year for {service}: {listed(split)}"


def _assumptions(contract: Contract) -> list[str]:
    batches = " or, where vmr is above 1, in batches that ship together" if (contract.vmr > 1).any() else ""
    lines = [
        f"Removals are Poisson{batches}, all stock is at one base, and every backorder grounds an aircraft.",
        f"A standard shipment takes {number(contract.standard.mean_days)} days on average.",
    ]
    if contract.quick:
        lines.append(
            f"A quick part holds no stock and arrives in {number(contract.quick.mean_days)} days on average. "
            f"At most {percent(contract.quick_share)} of all removals may go quick."
        )
        if barred := int((~contract.may_go_quick).sum()):
            lines.append(f"Criticality bars {counted(barred, 'part')} from quick shipping.")
    if spare := contract.redundancy:
        kind = f"stand cold and take over with probability {percent(spare.switch_probability)}"
        lines.append(
            f"Availability is the chance that {spare.required} of {spare.aircraft} aircraft can fly; "
            f"the spare ones {kind if spare.cold else 'fly too'}."
        )
        if not contract.counts_holes:
            lines.append("The published formula takes aircraft to be down independently.")
    return lines


def _charts(tables: Mapping[str, pd.DataFrame], costliest: pd.DataFrame, objective_unit: Unit) -> list[Chart]:
    charts = [_cost_bars("The costliest parts", costliest, "part")]
    if len(tables.get("methods", ())) > 1:
        methods = tables["methods"].dropna(subset="cost")
        named = methods.assign(method=methods["method"] + " (" + methods["solver"] + ")")
        charts.insert(0, _cost_bars(_BY_METHOD, named, "method"))
    if "convergence" in tables:
        found = tables["convergence"].dropna()
        line = Series("Best plan so far", "line", found["generation"].tolist(), found["objective"].tolist())
        title = "Yearly cost" if objective_unit == "money" else "Objective"
        charts.append(Chart("Convergence of the search", "Generation", title, [line], "count", objective_unit))
    return charts


def _cost_bars(title: str, rows: pd.DataFrame, by: str) -> Chart:
    return bar_chart(title, rows, by, "Yearly cost", {label(cost): cost for cost in _COSTS}, stacked=True)

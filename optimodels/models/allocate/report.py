"""An allocation in words, totals and tables."""

from dataclasses import replace

from optimodels.data.demand import Demand
from optimodels.inventory.goal import Goal, goal_of
from optimodels.inventory.performance import Performance
from optimodels.models.stock.history.replay import replayed
from optimodels.models.stock.opening import note_stock_without_maintenance
from optimodels.models.stock.reporting import charts, headlines, in_money, plans
from optimodels.models.stock.reporting.explanations import explained
from optimodels.models.stock.reporting.lateral import lateral_supply
from optimodels.models.stock.reporting.repairs import repair_words
from optimodels.models.stock.reporting.sensitivity import stock_report
from optimodels.report.report import Report
from optimodels.search.job import Job
from optimodels.search.stock import StockOutcome, side_stock
from optimodels.text import counted, listed, money
from solvers.runtime import deadline


def report(job: Job, outcome: StockOutcome, plan: Performance) -> Report:
    def plan_for(demand: Demand) -> Performance | None:
        goal = outcome.problem.goal
        other = plan.network.with_demand(demand).with_strictness(None)
        found = side_stock(
            other,
            replace(goal_of(job.instance, other, job.targets, []), costs=goal.costs, per_shipment=goal.per_shipment),
        )
        if found is None and deadline.left() <= 0:
            job.warnings.append("The time limit left no time to test the method on the last months of the history.")
        return found

    problem = outcome.problem
    tested = replayed(job, plan, plan_for)
    implied = in_money.implied_costs(job, outcome, plan)
    tables = plan.tables() | {"targets": plans.targets_table(outcome, plan, implied)}
    tables["parts"] = tables["parts"].assign(**in_money.turnaround_columns(plan, outcome))
    yearly = in_money.yearly_totals(job, plan, plan.investment)
    lateral_totals, lateral_words = lateral_supply(job, plan, outcome)
    sentences = [
        _summary(job, problem.goal, plan),
        plans.beyond_the_goal(job, plan, plan.investment),
        lateral_words,
        tested.sentence,
        in_money.implied_words(problem.goal, implied, plan, job.currency),
        in_money.yearly_words(job, yearly, plan) if yearly else "",
        repair_words(tables, job.currency),
    ]
    note_stock_without_maintenance(job, plan)
    convergence = charts.convergence(outcome.result.history)
    return stock_report(
        job,
        plan,
        sentences,
        result=outcome.result,
        totals=plan.totals() | yearly | lateral_totals | tested.totals,
        tables=tables,
        excerpts=plans.excerpts(tables),
        charts=lambda: charts.of_plans(job, {"This plan": plan}, tables, problem) + convergence,
        headlines=lambda: headlines.of_plan(job, plan, yearly, "For the cash to get there, see `replan`."),
        explanations=lambda: explained(job, plan, problem.goal.targets),
    )


def _summary(job: Job, goal: Goal, plan: Performance) -> str:
    stock = f"{counted(int(plan.stock.sum()), 'unit')} for {money(plan.investment, job.currency)}"
    if goal.costs is not None:
        floors = [goal.summarised(plan.network)] if goal.targets else []
        floors += [] if goal.budget is None else [f"a budget of {money(goal.budget)}"]
        within = f" with {listed(floors)}" if floors else ""
        within = f" of stock and repairs{within}" if goal.costs.delay.unpriced.all() else within
        return f"For the least yearly cost{within}, hold {stock}: that gives {plans.service_words(plan)}."
    if goal.budget is not None and goal.spends_budget:
        within = money(goal.budget) + (f" and with {goal.summarised(plan.network)}" if goal.targets else "")
        return f"Within a budget of {within}, hold {stock}: that gives {plans.service_words(plan)}."
    return f"To meet {goal.summarised(plan.network)}, hold {stock}."

"""The cost and service of a given plan."""

from optimodels.data.plans import PlanSource
from optimodels.inventory.targets import none_in_force
from optimodels.models.stock.history.replay import replayed
from optimodels.models.stock.opening import checked_plan
from optimodels.models.stock.reporting import charts, headlines, in_money, plans
from optimodels.models.stock.reporting.explanations import explained
from optimodels.models.stock.reporting.lateral import lateral_supply
from optimodels.models.stock.reporting.repairs import repair_words
from optimodels.models.stock.reporting.sensitivity import stock_report
from optimodels.report.report import Report
from optimodels.search.job import Job
from optimodels.text import money


def run(job: Job, plan: PlanSource | None, pipeline: str) -> Report:
    job.targets = none_in_force(job.instance)
    given = checked_plan(job, plan, pipeline)
    if given.offer_use:
        job.assumptions.append("The service includes the plan's offers. Its leased units are counted at their price.")
    tables = given.tables()
    tables["parts"] = tables["parts"].assign(**in_money.turnaround_columns(given))
    tested = replayed(job, given)
    yearly = in_money.yearly_totals(job, given, given.investment)
    worth = f"This stock is worth {money(given.investment, job.currency)}"
    verdicts = job.targets.verdicts(plans.achieved_by(given, given.investment))
    sentences = [
        f"{worth} and gives {plans.service_words(given)}{verdicts and f': of the targets, it {verdicts}'}.",
        plans.beyond_one_figure(given),
        lateral_supply(job, given)[1],
        repair_words(tables, job.currency),
        tested.sentence,
    ]
    return stock_report(
        job,
        given,
        sentences,
        totals=given.totals() | yearly | tested.totals,
        tables=tables,
        excerpts=plans.excerpts(tables),
        charts=lambda: charts.of_plans(job, {"This plan": given}, tables),
        headlines=lambda: headlines.of_plan(job, given, yearly),
        explanations=lambda: explained(job, given),
    )

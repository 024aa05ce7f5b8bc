"""The cost and service of a given plan."""

from optimodels.data.plans import PlanSource
from optimodels.inventory.targets import none_in_force
from optimodels.models.stock.history.replay import replayed
from optimodels.models.stock.opening import checked_plan, open_network
from optimodels.models.stock.reporting import headlines as stock_headlines
from optimodels.models.stock.reporting import in_money
from optimodels.models.stock.reporting import plans as stock_report
from optimodels.models.stock.reporting.explanations import explained
from optimodels.models.stock.reporting.lateral import lateral_supply
from optimodels.models.stock.reporting.repairs import repair_words
from optimodels.report.report import Report
from optimodels.search.job import Job
from optimodels.text import money


def run(job: Job, plan: PlanSource | None, pipeline: str) -> Report:
    job.targets = none_in_force(job.instance)
    given, offer_use = checked_plan(job, open_network(job, pipeline), plan)
    if offer_use:
        job.assumptions.append("The service includes the plan's offers. Its leased units are counted at their price.")
    tables = given.tables()
    tables["parts"] = tables["parts"].assign(**in_money.turnaround_columns(given))
    tested = replayed(given, job.warnings)
    yearly = in_money.yearly_totals(job, given, given.investment)
    worth = f"This stock is worth {money(given.investment, job.currency)}"
    sentences = [
        f"{worth} and gives {stock_report.service_words(given)}.",
        stock_report.beyond_the_goal(job, given, given.investment),
        lateral_supply(job, given)[1],
        repair_words(tables, job.currency),
        tested.sentence,
    ]
    return job.report(
        " ".join(filter(None, sentences)),
        totals=given.totals() | yearly | tested.totals,
        tables=tables,
        excerpts=stock_report.excerpts(tables),
        charts=lambda: stock_report.charts({"This plan": given}, tables),
        headlines=lambda: stock_headlines.of_plan(given, yearly),
        explanations=lambda: explained(given, offer_use=offer_use),
    )

"""The rule's totals and tables, and what the optimised plan saves."""

from optimodels.inventory.performance import Performance, stock_table
from optimodels.models.common import stock_report
from optimodels.report.report import Report
from optimodels.report.view import Excerpt
from optimodels.search.job import Job
from optimodels.search.stock import StockOutcome
from optimodels.text import money, percent

_SCOPE = "(the optimised plan)"


def report(job: Job, rule: str, ruled: Performance, outcome: StockOutcome) -> Report:
    network = ruled.network
    best = outcome.solution
    totals = ruled.totals()
    tables = ruled.tables()
    cost = money(ruled.investment, job.currency)
    summary = f"The {rule} rule costs {cost} and gives {stock_report.service_words(ruled)}."
    if best is None:
        summary += f" No optimised plan stands beside it. {outcome.reason}"
        return job.report(summary, result=outcome.result, scope=_SCOPE, totals=totals, tables=tables)
    saving = ruled.investment - best.investment
    units = best.stock.sum(axis=1)
    parts = tables["parts"].assign(optimised_stock=units, saving=network.price * (ruled.stock.sum(axis=1) - units))
    tables |= {"parts": parts, "optimised_stock": stock_table(network, best.stock)}
    totals |= {"optimised_investment": best.investment, "saving": saving, "optimised_availability": best.availability}
    summary += f" The optimised plan serves as well for {money(best.investment)}"
    summary += f": a saving of {money(saving)} ({percent(saving / ruled.investment, 1)})." if saving > 0 else "."
    shown = parts.nlargest(6, "saving")[["part", "price", "pipeline", "stock", "optimised_stock", "saving"]]
    return job.report(
        summary,
        result=outcome.result,
        scope=_SCOPE,
        totals=totals,
        tables=tables,
        excerpts=[Excerpt("Where the rule holds most in excess", shown[shown["saving"] > 0])],
        charts=lambda: stock_report.charts(
            {f"The {rule} rule": ruled, "Optimised": best}, tables, outcome.problem.traced
        ),
    )

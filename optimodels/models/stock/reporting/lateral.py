"""What a result says of lateral supply: the policy that it relies on, and what that saves."""

from optimodels.inventory.performance import Performance
from optimodels.models.stock.reporting.plans import service_words
from optimodels.search import driver
from optimodels.search.job import Job
from optimodels.search.stock import StockOutcome
from optimodels.text import money, percent
from solvers.search import Search


def lateral_supply(
    job: Job, plan: Performance, outcome: StockOutcome | None = None
) -> tuple[dict[str, float | None], str]:
    """Totals and sentences, if the plan has it. With its ``outcome``, they include the best plan without."""
    words = plan.network.policy.words(plan, job.currency)
    plain = None if outcome is None else outcome.problem.simpler
    if outcome is None or plain is None:
        return {}, words
    if outcome.searched is not None:  # like with like
        plain = driver.solve(plain.problem, Search.rough(len(plan.stock)), driver.as_delivered)
    if plain.solution is None:
        none = "With resupply from the depot alone, no plan does as much."
        return {"lateral_saving": None}, f"{words} {none}" if plain.result.status == "infeasible" else words
    if outcome.problem.goal.spends_budget:
        totals = {"depot_availability": plain.solution.availability, "depot_backorders": plain.solution.backorders}
        return totals, f"{words} With resupply from the depot alone, the money gives {service_words(plain.solution)}."
    before = plain.result.objective or 0.0
    saving = before - (outcome.result.objective or 0.0)
    amount = money(abs(saving), job.currency) + (" a year" if outcome.problem.goal.costs else "")
    amount += f" ({percent(abs(saving) / before, 1)})" if before >= 1 else ""
    net = ", net of the shipments" if outcome.problem.goal.per_shipment else ""
    return {
        "lateral_saving": saving
    }, f"{words} It {'saves' if saving >= 0 else 'adds'} {amount} against resupply from the depot{net}."

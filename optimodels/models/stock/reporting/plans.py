"""How a stock plan is put into words and excerpts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from optimodels.inventory.measures import Measure
from optimodels.inventory.performance import Performance
from optimodels.models.stock.reporting.repairs import repair_excerpts
from optimodels.report.view import Excerpt
from optimodels.search.job import Job
from optimodels.search.problem import Outcome
from optimodels.search.stock import binds
from optimodels.text import number, percent
from solvers.arrays import Floats

_ROWS_SHOWN = 4
_NO_GO = Measure("essentiality_fill_rate", 1)
_MUCH_LOWER = 0.01
_RELAXATION = 0.1  # a relaxed target allows this much more shortfall: 95% becomes 94.5%


def service_words(performance: Performance) -> str:
    if performance.availability is None:
        return f"{number(performance.backorders)} expected backorders"
    return f"{percent(performance.availability)} availability"


def beyond_the_goal(job: Job, plan: Performance, spent: float) -> str:
    """What one figure of service hides, starting with the instance's own targets."""
    words = job.targets.against_replaced(achieved_by(plan, spent)) if job.targets.replaced else ""
    return f"{words} {beyond_one_figure(plan)}".strip()


def beyond_one_figure(plan: Performance) -> str:
    """The service of the no-go parts, and where the figures come from."""
    words = ""
    if _NO_GO.removals(plan.network):
        fill_rate, no_go = plan.achieved([Measure("fill_rate"), _NO_GO])
        if no_go < fill_rate - _MUCH_LOWER:
            words += f" The fill rate is {percent(fill_rate, 1)}, but that of the no-go parts {percent(no_go, 1)}."
    if plan.network.correction is not None:
        words += " The formulas are off for this plan, so its figures come from simulating it."
    return words.strip()


def achieved_by(plan: Performance, spent: float) -> dict[str, list[float]]:
    return {
        "availability": plan.achieved(plan.by_fleet),
        "backorders": [plan.backorders],
        "fill_rate": plan.achieved([Measure("fill_rate")]),
        "station_fill_rate": plan.fill_rates(axis=0).tolist(),
        "budget": [spent],
    }


def targets_table(outcome: Outcome, plan: Performance, implied: Floats) -> pd.DataFrame:
    """Each target, whether it binds, and the saving that its dual promises for a tenth more shortfall."""
    network, goal = plan.network, outcome.problem.goal
    rows = []
    achieved = plan.achieved(goal.measures)
    binding = binds(goal, outcome)
    for row, target in enumerate(goal.targets):
        shortfall = target.required if target.measure.kind == "backorders" else target.required - 1
        relaxed = max(target.required + _RELAXATION * shortfall, 0.0)
        dual = outcome.duals[row] if binding[row] and outcome.duals is not None else 0.0
        saving = dual * (target.measure.limit_for(network, relaxed) - target.limit) if dual else 0.0
        most = outcome.result.objective if outcome.result.objective and outcome.result.objective > 0 else np.inf
        rows.append(
            (
                target.measure.name(network),
                target.required,
                achieved[row],
                binding[row],
                relaxed,
                min(saving, most),
                implied[row],
            )
        )
    return pd.DataFrame(
        rows, columns=["target", "required", "achieved", "binds", "relaxed_to", "saving", "implied_delay_cost"]
    )


def excerpts(tables: Mapping[str, pd.DataFrame]) -> list[Excerpt]:
    parts, stations = tables["parts"], tables["stations"]
    why = ["part", "pipeline", "stock", "investment", "backorders", "next_unit_gain"]
    dearest = np.argsort(-parts["investment"].to_numpy(), kind="stable")[:_ROWS_SHOWN]
    shown = [Excerpt("The parts that cost most", parts[why].take(dearest))]
    targets = tables.get("targets", pd.DataFrame())
    if len(targets) > 1:
        shown.append(targets_excerpt(targets))
    elif len(tables.get("shipments", ())):
        shown.append(Excerpt("Who backs up whom most", tables["shipments"].head(_ROWS_SHOWN).drop(columns="by_depot")))
    elif len(stations) > 1:
        lowest = stations.nsmallest(_ROWS_SHOWN, "fill_rate")[
            ["station", "stock", "investment", "backorders", "fill_rate"]
        ]
        shown.append(Excerpt("The stations served worst", lowest))
    if len(tables["essentiality"]) > 1:
        shown.append(Excerpt("Service by essentiality", tables["essentiality"]))
    return shown + repair_excerpts(tables)


def targets_excerpt(targets: pd.DataFrame) -> Excerpt:
    dearest = targets.nlargest(_ROWS_SHOWN, "saving")[["target", "required", "achieved", "relaxed_to", "saving"]]
    for column in ("required", "achieved", "relaxed_to"):
        worded = zip(dearest["target"], dearest[column], strict=True)
        dearest[column] = [number(value) if name == "backorders" else percent(value) for name, value in worded]
    binding = int(targets["binds"].sum())
    return Excerpt(f"{binding} of {len(targets)} targets bind. The estimated saving from relaxing each", dearest)

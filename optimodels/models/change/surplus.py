"""The units held beyond need, and what becomes of them."""

import numpy as np
import pandas as pd

from optimodels.models.allocation.goal import Goal
from optimodels.models.allocation.market import empty_shelves
from optimodels.models.allocation.optimising import matching, side_plan
from optimodels.models.allocation.performance import Performance
from optimodels.pipeline.pricing import Market
from solvers import deadline


def surplus_table(
    plan: Performance, market: Market, goal: Goal, unlisted: pd.DataFrame, warnings: list[str]
) -> pd.DataFrame:
    """A unit is surplus if it is sold, or if a plan from empty shelves for the same service would not have it."""
    network, total = plan.network, plan.stock.sum(axis=1)
    same = matching(plan) if goal.spends_budget else Goal(goal.targets, None, goal.measures)
    fresh = side_plan(network, empty_shelves(network), same)
    if fresh is None and deadline.left() <= 0:
        warnings.append("The time limit left no time to find the surplus among the units that are kept.")
    sold = np.maximum(market.owned - total, 0)
    kept = np.maximum(market.owned - sold - (total if fresh is None else fresh.stock.sum(axis=1)), 0)
    reason = np.where(network.demand.annual.any(axis=1), "more than the targets need", "no demand")
    listed = pd.DataFrame(
        {
            "part": network.demand.parts,
            "kept": kept,
            "sold": sold,
            "value": network.price * (kept + sold),
            "reason": reason,
        }
    )
    gone = (
        unlisted.groupby("part", as_index=False, observed=True)["quantity"].sum().rename(columns={"quantity": "kept"})
    )
    gone = gone.astype({"part": "str", "kept": np.int64}).assign(sold=0, value=np.nan, reason="not in the parts table")
    return pd.concat([listed[kept + sold > 0], gone], ignore_index=True)

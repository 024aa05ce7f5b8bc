"""The consumables that could be stocked: what each costs, and the waiting that it ends."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from optimodels.data.instance import finding, table
from optimodels.errors import raise_errors
from optimodels.search.job import Job
from optimodels.search.problem import Outcome, Problem
from optimodels.text import listed
from solvers import Choice
from solvers.arrays import Bools, Floats, Ints
from solvers.search import Search

_ROUNDED_DATA = 1.01  # consumables may add up to this much of their group with no remark


@dataclass(frozen=True)
class Consumables(Problem[Bools]):
    """``parts`` has a row per consumable. The arrays have an entry for each group that one of them holds up."""

    parts: pd.DataFrame  # part, price, investment, waiting
    part: Ints
    group: Ints
    waiting: Floats
    group_waiting: Floats
    most_cost: float

    @classmethod
    def of(cls, job: Job, groups: pd.DataFrame, group_waiting: Floats, budget: float) -> "Consumables":
        rows = table(job.instance, "consumables")
        _check_repeats(job, rows)
        group = pd.Index(groups["group"]).get_indexer(rows["group"])
        lead_weeks = np.where(rows["lead_weeks"].isna(), groups["lead_weeks"].to_numpy()[group], rows["lead_weeks"])
        waiting = rows["weekly_arrivals"].to_numpy(float) * lead_weeks
        listed_waiting = np.bincount(group, waiting, len(groups))
        if len(overfull := groups["group"][listed_waiting > _ROUNDED_DATA * group_waiting]):
            job.warnings.append(
                f"The consumables of {listed(overfull)} account for more waiting than the group has, so their effect "
                "is scaled down to fit. Check weekly_arrivals and lead_weeks in both tables."
            )
        waiting *= np.minimum(group_waiting / np.where(listed_waiting > 0, listed_waiting, 1), 1)[group]
        part = pd.factorize(rows["part"])[0]
        first = rows.drop_duplicates("part").reset_index(drop=True)
        parts = first[["part", "price"]].assign(
            investment=first["price"] * first["quantity"], waiting=np.bincount(part, waiting, len(first))
        )
        return cls(parts, part, group, waiting, group_waiting, budget)

    def still_waiting(self, stocked: Bools) -> Floats:
        """The mean number waiting in each group once these consumables are stocked."""
        ended = np.bincount(self.group, self.waiting * stocked[self.part], len(self.group_waiting))
        return _less(self.group_waiting, ended)

    def threshold_curve(self) -> pd.DataFrame:
        """A row per price: the effect of stocking every consumable that costs that much or less."""
        nothing = pd.DataFrame({"price": [0.0], "consumables": 0, "investment": 0.0, "waiting": 0.0})
        steps = pd.concat([nothing, self.parts.drop(columns="part").assign(consumables=1)])
        curve = steps.groupby("price").sum().cumsum().reset_index()
        return curve.assign(expected=_less(self.group_waiting.sum(), curve.pop("waiting").to_numpy()))

    def solve(self, search: Search) -> Outcome["Consumables", Bools]:
        """The consumables within the budget that leave the fewest rotables waiting."""
        useful = np.flatnonzero(self.parts["waiting"] > 0)  # stocking any other costs money and ends no waiting
        waiting, investment = (self.parts[column].to_numpy(float)[useful] for column in ("waiting", "investment"))
        # Each consumable is left out or stocked. One more group carries the waiting that none of them ends.
        unlisted = _less(self.group_waiting.sum(), waiting.sum())
        none = np.zeros(len(useful))
        index = np.arange(len(useful))
        problem = Choice(
            group=np.r_[index, index, len(useful)],
            cost=np.r_[waiting, none, unlisted],
            usage=[np.r_[none, investment, 0.0]],
            limit=[self.most_cost],
            row_names=["budget"],
        )
        result = search.solve(problem)
        if result.chosen is None:
            return Outcome(self, result)
        stocked = np.zeros(len(self.parts), bool)
        stocked[useful] = result.chosen[:-1] >= len(useful)
        return Outcome(self, result, stocked)

    def evaluate(self, solution: Bools) -> float | None:
        is_affordable = self.parts["investment"][solution].sum() <= self.most_cost * (1 + 1e-9)
        return float(self.still_waiting(solution).sum()) if is_affordable else None


def _less(whole: Floats | float, part: np.ndarray | float) -> Floats:
    """``whole − part``, and exactly 0 where only rounding is left."""
    return np.where(whole - part > 1e-12 * whole, whole - part, 0.0)


def _check_repeats(job: Job, rows: pd.DataFrame) -> None:
    message = "An earlier row gives this consumable another {}. It is bought once for all groups, so make them equal."
    raise_errors(
        finding(job.instance, "consumables", message.format(column), row, column)
        for column in ("price", "quantity")
        for row in rows.index[rows[column] != rows.groupby("part")[column].transform("first")]
    )

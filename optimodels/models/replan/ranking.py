"""The actions in the order in which to take them, so that a planner can stop when the money does."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.inventory.measures import amounts
from optimodels.inventory.performance import Performance
from optimodels.models.replan.problem import Replanning
from solvers.arrays import Floats, Ints

_MOST_COUNTED = 25
_MOST_TRIALS = 30_000  # with more, a part's actions are ordered by what each gains on its own


def ranked(change: Replanning, actions: pd.DataFrame) -> pd.DataFrame:
    """What costs nothing comes first, and then the most backorders removed for the cash.

    ``gain`` and the running figures are exact, given the rows above.
    """
    effects = _Effects(change, actions)
    cash = actions["cash"].to_numpy()
    order = effects.order_within_parts(cash)
    part = effects.part[order]
    is_first = np.diff(part, prepend=-2) != 0
    after = effects.measured(part, effects.stock_after_each(order))[0]
    gain = np.where(is_first, 0.0, np.roll(after, 1)) - after
    rank = np.argsort(-_never_rising(is_first, gain, cash[order]), kind="stable")
    rows = actions.iloc[order[rank]].reset_index(drop=True)
    changes = effects.measured(part[rank], effects.stock_after_each(order[rank]), in_turn=True)
    rows["gain"] = 0.0 - changes[0]
    rows["running_cash"] = rows["cash"].cumsum()
    rows["running_backorders"] = np.maximum(change.before.backorders - rows["gain"].cumsum(), 0.0)
    aircraft = change.network.demand.aircraft
    losses = effects.today[1:].sum(axis=1, keepdims=True) + changes[1:].cumsum(axis=1)
    by_fleet = [
        [measure.in_planner_terms(change.network, loss) for loss in row]
        for measure, row in zip(change.before.by_fleet, losses.tolist(), strict=True)
    ]
    rows["running_availability"] = aircraft @ np.array(by_fleet) / aircraft.sum() if by_fleet else np.nan
    if change.network.redundancy and len(rows):
        rows["running_availability"] = _enough_aircraft(effects, order[rank], losses[0])
    return rows


def led_between(rows: pd.DataFrame, by_formulas: Performance, before: Performance, after: Performance) -> pd.DataFrame:
    """With the running figures stretched to start and end at those that simulation has corrected."""
    for name in ("backorders", "availability") if after.by_fleet else ("backorders",):
        steps = rows[f"running_{name}"] - getattr(by_formulas, name)
        if len(rows) and steps.iloc[-1]:
            stretch = (getattr(after, name) - getattr(before, name)) / steps.iloc[-1]
            rows[f"running_{name}"] = getattr(before, name) + stretch * steps
            rows["gain"] *= stretch if name == "backorders" else 1.0
    return rows


def _enough_aircraft(effects: "_Effects", order: Ints, losses: Floats) -> Floats:
    """After each action. Holes are counted after a few, and the fleet's formula is led through those."""
    fleet = effects.network.redundancy
    assert fleet is not None
    counted = np.unique(np.linspace(0, len(order) - 1, _MOST_COUNTED).round().astype(np.int64))
    strictness = []
    for last in counted.tolist():
        stock = effects.change.held.stock.copy()
        np.add.at(stock, effects.part[order[: last + 1]], effects.step[order[: last + 1]])
        strictness.append(fleet.strictness_for(*Performance.of(effects.network, stock).of_fleet_and_aircraft))
    between = np.interp(np.arange(len(order)), counted, strictness)
    formula = replace(fleet, strictness=None).fleet_availability
    return np.array([formula(each) for each in np.exp(-losses * between).tolist()])


class _Effects:
    """A part that the instance no longer lists has the index −1, and its actions change nothing."""

    def __init__(self, change: Replanning, actions: pd.DataFrame) -> None:
        network = change.network
        self.change = change
        self.network = network
        self.part = network.demand.parts.get_indexer(actions["part"])
        places = np.arange(len(network.places.names))
        origin, destination = (network.places.names.get_indexer(actions[end])[:, None] for end in ("from", "to"))
        units = actions["quantity"].to_numpy() * (self.part >= 0)
        self.step: Ints = units[:, None] * ((places == destination).astype(np.int64) - (places == origin))
        self.today = self._figures(np.arange(len(network.price)), change.before.service.backorders)

    def measured(self, part: Ints, stock: Ints, in_turn: bool = False) -> Floats:
        """[backorders | each fleet's −log availability, row]: what each row of stock changes, in all that it serves.

        That is from today's or, ``in_turn``, from the rows before it.
        """
        known = np.flatnonzero(part >= 0)
        if not len(known):
            return np.zeros((len(self.today), len(part)))
        network = self.network
        row, unit, backorders = network.policy.changed(
            network, self.change.held.stock, part[known], stock[known], in_turn
        )
        figures = self._figures(unit, backorders)
        earlier = pd.DataFrame(figures.T).groupby(unit).shift().to_numpy().T if in_turn else np.nan
        changes = figures - np.where(np.isnan(earlier), self.today[:, unit], earlier)
        return np.array([np.bincount(known[row], each, len(part)) for each in changes], float)

    def _figures(self, part: Ints, backorders: Floats) -> Floats:
        losses = amounts(self.network, self.change.before.by_fleet, part, backorders)
        return np.vstack([backorders.sum(axis=1), np.minimum(losses, 800.0)])  # as good as infinite, and it subtracts

    def stock_after_each(self, order: Ints) -> Ints:
        steps = pd.DataFrame(self.step[order]).groupby(self.part[order]).cumsum().to_numpy(np.int64)
        return self.change.held.stock[self.part[order]] + steps

    def order_within_parts(self, cash: Floats) -> Ints:
        """By part, and then each time the best of those left."""
        is_quick = (np.bincount(self.part + 1) ** 2).sum() / 2 <= _MOST_TRIALS
        stock = self.change.held.stock.copy()
        now = np.zeros(len(stock))
        left = np.arange(len(cash))
        taken = [left[:0]]
        while len(left):
            part = self.part[left]
            backorders = self.measured(part, stock[part] + self.step[left])[0]
            best_first = np.lexsort((-_for_the_cash(now[part] * (part >= 0) - backorders, cash[left]), part))
            chosen = best_first[np.diff(part[best_first], prepend=-2) != 0] if is_quick else best_first
            known = chosen[part[chosen] >= 0]
            stock[part[known]] += self.step[left[known]]
            now[part[known]] = backorders[known]
            taken.append(left[chosen])
            left = np.delete(left, chosen)
        order = np.concatenate(taken)
        return order[np.argsort(self.part[order], kind="stable")]


def _for_the_cash(gain: Floats, cash: Floats) -> Floats:
    return np.divide(gain, cash, out=1e9 * (1e3 + gain), where=cash > 0)


def _never_rising(is_first: np.ndarray, gain: Floats, cash: Floats) -> Floats:
    """Gain for the cash. An action that does better than the one before it in its part shares a rank with that one."""
    pools: list[tuple[float, float, int, bool]] = []  # gain, cash, actions, and whether it starts a part
    for pool in zip(gain.tolist(), cash.clip(0).tolist(), [1] * len(gain), is_first.tolist(), strict=True):
        while not pool[3] and _rate(pool) > _rate(pools[-1]):
            last = pools.pop()
            pool = (last[0] + pool[0], last[1] + pool[1], last[2] + pool[2], last[3])
        pools.append(pool)
    return np.repeat([_rate(pool) for pool in pools], [pool[2] for pool in pools])


def _rate(pool: tuple[float, float, int, bool]) -> float:
    gain, cash, count, _ = pool
    return gain / cash if cash > 0 else 1e9 * (1e3 + gain / count)

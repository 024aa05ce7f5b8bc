"""The actions in the order in which to take them, so that a planner can stop when the money does."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.inventory.measures import amounts
from optimodels.inventory.performance import Performance
from optimodels.models.replan.problem import Change
from solvers.arrays import Floats, Ints

_MOST_COUNTED = 25
_MOST_TRIALS = 30_000  # with more, a part's actions are ordered by what each gains on its own


def ranked(change: Change, actions: pd.DataFrame) -> pd.DataFrame:
    """What costs nothing comes first, and then the most backorders removed for the cash.

    ``gain`` and the running figures are exact, given the rows above.
    """
    effects = (_InFamilies if len(change.network.assemblies) else _Effects)(change, actions)
    cash = actions["cash"].to_numpy()
    order = effects.order_within_parts(cash)
    part = effects.part[order]
    is_first = np.diff(part, prepend=-2) != 0
    after = effects.measured(part, effects.stock_after_each(order, is_first))
    before = np.where(is_first, effects.today[:, part], np.roll(after, 1, axis=1))
    gain = before[0] - after[0]
    rank = np.argsort(-_never_rising(is_first, gain, cash[order]), kind="stable")
    rows = actions.iloc[order[rank]].reset_index(drop=True)
    changes = effects.in_turn(order[rank], (after - before)[:, rank])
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

    def __init__(self, change: Change, actions: pd.DataFrame) -> None:
        network = change.network
        self.change = change
        self.network = network
        self.part = network.demand.parts.get_indexer(actions["part"])
        places = np.arange(len(network.places.names))
        origin, destination = (network.places.names.get_indexer(actions[end])[:, None] for end in ("from", "to"))
        units = actions["quantity"].to_numpy() * (self.part >= 0)
        self.step: Ints = units[:, None] * ((places == destination).astype(np.int64) - (places == origin))
        self.today = self._figures(np.arange(len(network.price)), change.before.service.backorders)

    def measured(self, part: Ints, stock: Ints) -> Floats:
        """[backorders | each fleet's −log availability, row]."""
        if not len(part):
            return self.today[:, :0]
        return self._figures(part, Performance.without_next_unit(self.network.of_parts(part), stock).service.backorders)

    def in_turn(self, order: Ints, within_parts: Floats) -> Floats:
        """What each action changes, after those before it. Only the actions of its own part bear on that."""
        return within_parts

    def _figures(self, part: Ints, backorders: Floats) -> Floats:
        losses = amounts(self.network, self.change.before.by_fleet, part, backorders)
        return np.vstack([backorders.sum(axis=1), np.minimum(losses, 800.0)])  # as good as infinite, and it subtracts

    def stock_after_each(self, order: Ints, is_first: np.ndarray) -> Ints:
        steps = pd.DataFrame(self.step[order]).groupby(is_first.cumsum()).cumsum().to_numpy(np.int64)
        return self.change.held.stock[self.part[order]] + steps

    def order_within_parts(self, cash: Floats) -> Ints:
        """By part, and then each time the best of those left."""
        is_quick = (np.bincount(self.part + 1) ** 2).sum() / 2 <= _MOST_TRIALS
        stock = self.change.held.stock.copy()
        now = self.today[0].copy()
        left = np.arange(len(cash))
        taken = [left[:0]]
        while len(left):
            part = self.part[left]
            backorders = self.measured(part, stock[part] + self.step[left])[0]
            best_first = np.lexsort((-_for_the_cash(now[part] - backorders, cash[left]), part))
            chosen = best_first[np.diff(part[best_first], prepend=-2) != 0] if is_quick else best_first
            known = chosen[part[chosen] >= 0]
            stock[part[known]] += self.step[left[known]]
            now[part[known]] = backorders[known]
            taken.append(left[chosen])
            left = np.delete(left, chosen)
        order = np.concatenate(taken)
        return order[np.argsort(self.part[order], kind="stable")]


class _InFamilies(_Effects):
    """An action on a sub-assembly serves every unit that it is in."""

    def __init__(self, change: Change, actions: pd.DataFrame) -> None:
        from optimodels.inventory.tree_resupply import TreeResupply  # late, as most runs never load its kernels

        super().__init__(change, actions)
        tree = self.network.tree
        assert isinstance(self.network.evaluator, TreeResupply)
        self.watch = self.network.evaluator.watch(self.network, self.network.pipes.window)
        self.served: list[list[int]] = [[] for _ in range(len(tree.rate) + 1)]  # [part]: the units that it serves
        for unit in np.flatnonzero(tree.removals.any(axis=1)).tolist():
            for part in np.unique(self.watch.points[0][unit]).tolist():
                self.served[part].append(unit)

    def measured(self, part: Ints, stock: Ints) -> Floats:
        """As if all that it changes were the part's own."""
        action, unit, figures = self._evaluated(part, stock, is_kept=False)
        changes = figures - self.today[:, unit]
        return self.today[:, part] + np.array([np.bincount(action, row, len(part)) for row in changes])

    def in_turn(self, order: Ints, within_parts: Floats) -> Floats:
        part = self.part[order]
        stock = self.change.held.stock[part] + pd.DataFrame(self.step[order]).groupby(part).cumsum().to_numpy(np.int64)
        action, unit, figures = self._evaluated(part, stock, is_kept=True)
        earlier = pd.DataFrame(figures.T).groupby(unit).shift().to_numpy().T
        changes = figures - np.where(np.isnan(earlier), self.today[:, unit], earlier)
        return np.array([np.bincount(action, row, len(part)) for row in changes], float)

    def _evaluated(self, parts: Ints, rows: Ints, is_kept: bool) -> tuple[Ints, Ints, Floats]:
        """For each row and each unit that its part serves. If a row ``is_kept``, it stays for those after it."""
        held = self.change.held.stock
        stock = held.copy()
        points = self.watch.points
        pairs = np.array([(at, unit) for at, part in enumerate(parts.tolist()) for unit in self.served[part]], np.int64)
        action, unit = pairs.reshape(-1, 2).T.copy()
        levels = np.zeros((len(unit), points[0].shape[1]), np.int64)
        first = np.searchsorted(action, np.arange(len(parts) + 1))
        for at in np.unique(action).tolist():
            mine = slice(first[at], first[at + 1])
            stock[parts[at]] = rows[at]
            levels[mine] = stock[points[0][unit[mine]], points[1][unit[mine]]]
            stock[parts[at]] = rows[at] if is_kept else held[parts[at]]
        backorders = self.watch.backorders(unit, levels, self.network.pipes.method)
        return action, unit, self._figures(unit, backorders[:, self.network.places.of_station])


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

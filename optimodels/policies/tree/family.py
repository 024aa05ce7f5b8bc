"""One family's best plans at given charges: its kit of parts, and its whole units. A subclass says where those go."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from optimodels.kernels.tree.kits import RARE, KitChoice, Kits, States, best_kits, waiting_with
from optimodels.kernels.tree.placement import Weights
from solvers.arrays import Floats, Ints
from solvers.runtime import deadline

_KITS_IF_ROUGH = 4
_ROUGH_SOONER = 10
_FIRST_EFFORT = 2000  # subsets of the states, in the search for the best kit
_EFFORT_A_KIT = 30


@dataclass(eq=False)
class Effort:
    """What all the families of a search may spend."""

    most_steps: float  # for one table
    alarm: Ints
    is_cut: bool = False  # whether some plans were left out to keep to it. Then no bound holds for all


class Rates(NamedTuple):
    """What service is charged, over a ``scale`` that makes the greatest charge 1."""

    weights: Weights  # with offers, the most that any of them charges
    forms: Floats  # [station, choice, term]
    shipment: float  # one a day

    @property
    def has_offers(self) -> bool:
        return self.forms.shape[1] > 1

    def is_like(self, other: "Rates") -> bool:
        differs = self.forms != other.forms
        apart = np.abs(self.forms[differs] - other.forms[differs]).max(initial=0.0)
        return bool(apart + abs(self.weights.move - other.weights.move) + abs(self.shipment - other.shipment) < 1e-14)


class FamilyCharges(NamedTuple):
    """Everything is in the objective's units."""

    rates: Rates
    scale: float
    cost: Floats  # [state]
    buying: float  # a whole unit, less its move
    selling: float
    owned: int
    fewest: int
    most: int
    constant: float
    tolerance: float  # between the floor and the best plan, beyond which a finer table is worth its time

    def trade(self, totals: int) -> Floats:
        """[total]: what the whole units cost, apart from their moves."""
        bought = np.arange(totals) - self.owned
        trade: Floats = np.where(bought > 0, self.buying, self.selling).astype(float) * bought + self.constant
        trade[: self.fewest] = trade[self.most + 1 :] = math.inf
        return trade


class FamilyPlan(NamedTuple):
    value: float
    stock: Ints  # [place]
    states: Ints  # [part]: among the family's own


class Listed(NamedTuple):
    plans: list[FamilyPlan]
    floor: float
    reached: float  # no plan with a lower value is lacking


class Placements(NamedTuple):
    """The best with one kit, and one row and level of a table."""

    losses: Floats
    stock: Ints  # [placement, place]
    next_loss: float  # the least of any other, or NaN if they come from a local search


class Losses(NamedTuple):
    """Bounds on the loss of any placement. A unit that waits for parts lowers the *level* by one."""

    rates: Rates
    top: Ints
    units: Ints  # [row]: those that the level does not count
    losses: Floats  # [scenario, row, level, from below 0]
    steepest: float
    rare: float  # the least chance of being needed, of a unit that it has
    given: int  # the units that it has room for anyway
    placed: dict[tuple[int, ...], Placements]  # the best with each kit that was tried


class Inside(NamedTuple):
    """The parts inside a unit."""

    states: States
    rows: slice  # of the catalogue
    yearly: Floats  # [state]: repairs and fees


@dataclass(eq=False)
class Family(ABC):
    """Its tables let the placement follow the true rate and the units that wait, so their values are bounds."""

    name: str
    inside: Inside
    low: Ints  # [place]
    high: Ints
    is_exact: bool  # whether a placement's value is its true one
    effort: Effort
    _table: Losses | None = field(default=None, init=False)

    @abstractmethod
    def _table_for(self, charges: FamilyCharges, slack: float) -> Losses:
        """With every level at which a plan may be within ``slack`` of the best."""

    @abstractmethod
    def _fixed(self, charges: FamilyCharges, table: Losses) -> Floats:
        """[row, level]: what the whole units cost, beyond the losses."""

    @abstractmethod
    def _placements(self, table: Losses, level: int, row: int, states: Ints, ceiling: float, most: int) -> Placements:
        """With losses up to the ``ceiling``."""

    def _finer(self, table: Losses) -> Losses:
        return table

    def _is_rough(self, rates: Rates) -> bool:
        """Whether the kit with the least bound may well not be the best: misses and offers level the losses off."""
        return bool(rates.weights.miss.any()) or rates.has_offers

    def best(self, charges: FamilyCharges, slack: float, most: int, by_total: bool, kits_tried: int) -> Listed:
        """With ``by_total``, of placements with the same number of units, the best does as well as any."""
        was_known = self._table
        table = self._table_for(charges, slack)
        plans, floor = self._first(charges, table)
        if not plans:
            return Listed([], floor, floor)
        if plans[0].value - floor > charges.tolerance + 1e-12 * abs(floor) and (
            table is was_known or not charges.tolerance
        ):
            table = self._table = self._finer(table)
            plans, floor = self._first(charges, table)
        ceiling = plans[0].value + slack
        if self._is_rough(charges.rates) and plans[0].value - floor > charges.tolerance / _ROUGH_SOONER:
            kits_tried = max(kits_tried, _KITS_IF_ROUGH)
        if not kits_tried or (most == 1 and ceiling <= floor + 1e-12 * abs(floor)):
            return Listed(plans, floor, floor)
        fixed = self._fixed(charges, table)
        effort = _EFFORT_A_KIT * kits_tried
        kits = best_kits(self._choice(charges, table, fixed), ceiling, kits_tried, effort, False)
        found, reached = self._placed(
            kits, charges, table, fixed, ceiling, most, by_total and self.is_exact and charges.scale > 0
        )
        if not found or found[0].value > plans[0].value + 1e-12 * abs(plans[0].value):
            reached = min([reached, *map(_value, found[most - 1 :])])
            found = [*plans, *found[: most - 1]]
        reached = max(min(reached, kits.reached), floor)
        return Listed(found, min(found[0].value, reached), reached)

    def _first(self, charges: FamilyCharges, table: Losses) -> tuple[list[FamilyPlan], float]:
        """The plan whose bound is least, if there is any, and that bound."""
        fixed = self._fixed(charges, table)
        kits = [self._best_kit(charges, table, fixed)]
        if self._is_rough(charges.rates) and len(charges.cost):
            kits.append(self._best_kit(charges, table, fixed, is_steep=True))
        plans = [plan for each in kits for plan in self._placed(each, charges, table, fixed, math.inf, 1, True)[0]]
        return sorted(plans, key=_value)[:1], kits[0].bound.min(initial=math.inf) if plans else math.inf

    def divided(self, place: int, level: int) -> tuple[Self, Self]:
        """With at most so many units at this place, and with more."""
        low, high = self.low.copy(), self.high.copy()
        low[place], high[place] = level + 1, level
        return replace(self, high=high), replace(self, low=low)

    def floors(self, charges: FamilyCharges, part: int, tried: Ints) -> Floats:
        """The least value with this part in each of these states."""
        table = self._table_for(charges, 0.0)
        fixed = self._fixed(charges, table)
        floors = np.empty(len(tried))
        cost, first = charges.cost.copy(), self.inside.states.first
        for at, state in enumerate(tried.tolist()):
            cost[first[part] : first[part + 1]] = math.inf
            cost[state] = charges.cost[state]
            floors[at] = self._best_kit(charges._replace(cost=cost), table, fixed).bound.min(initial=math.inf)
        return floors

    def _waiting(self, states: Ints | slice, scenario: int) -> Floats:
        """The chances of 0, 1, 2… units that wait, with each part at the worst of these states."""
        chosen = np.zeros(len(self.inside.yearly), bool)
        chosen[states] = True
        return waiting_with(self.inside.states, chosen, scenario)

    def _most_waiting(self, chances: list[float]) -> int:
        """With any kit, in scenarios with these chances."""
        tails = [chance * self._waiting(slice(None), at)[::-1].cumsum() for at, chance in enumerate(chances)]
        return max(1, *(int(np.count_nonzero(each > RARE)) - 1 for each in tails))

    def _steepest(self, losses: Floats) -> float:
        """From one level to the next, over the scenario's chance."""
        rows = [each[np.isfinite(each[:, 0])] for each in losses]
        return max(
            np.array([(each[:, :-1] - each[:, 1:]).max(initial=0.0) for each in rows]) / self.inside.states.chances
        )

    def _best_kit(self, charges: FamilyCharges, table: Losses, fixed: Floats, is_steep: bool = False) -> Kits:
        deadline.check_alarm(self.effort.alarm)
        return best_kits(self._choice(charges, table, fixed), math.inf, 1, _FIRST_EFFORT, is_steep)

    def _choice(self, charges: FamilyCharges, table: Losses, fixed: Floats) -> KitChoice:
        return KitChoice(fixed, charges.cost, self.inside.states, charges.scale, table.losses, table.steepest)

    def _placed(
        self,
        kits: Kits,
        charges: FamilyCharges,
        table: Losses,
        fixed: Floats,
        ceiling: float,
        most: int,
        only_best: bool,
    ) -> tuple[list[FamilyPlan], float]:
        """The best plans with these kits, and the least value of any other."""
        plans: list[FamilyPlan] = []
        scale = charges.scale
        unproved = math.inf
        tried = set()
        for bound, level, row, states in zip(kits.bound, kits.depot, kits.row, kits.states, strict=True):
            if bound >= ceiling:  # the kits come in the order of their bounds
                break
            if (key := (level, table.units[row], *states.tolist())) in tried:
                continue
            tried.add(key)
            deadline.check_alarm(self.effort.alarm)
            outlay = fixed[row, level] + charges.cost[states].sum()
            room = (ceiling - outlay) / scale if scale else math.inf
            if only_best and key not in table.placed:
                table.placed[key] = self._placements(table, level, row, states, math.inf, 1)
            losses, rows, next_loss = (
                table.placed[key] if only_best else self._placements(table, level, row, states, room, most)
            )
            plans += [
                FamilyPlan(outlay + scale * loss, stock, states) for loss, stock in zip(losses, rows, strict=True)
            ]
            if math.isnan(next_loss):
                unproved = min(unproved, bound)
            elif not only_best and next_loss < math.inf:
                ceiling = min(ceiling, outlay + scale * next_loss)
            if len(plans) > 2 * most:
                plans.sort(key=_value)
                ceiling = min(ceiling, plans[most].value)
                del plans[most:]
        plans.sort(key=_value)
        return plans[:most], min([ceiling, unproved, *map(_value, plans[most : most + 1])])


def _value(plan: FamilyPlan) -> float:
    return plan.value

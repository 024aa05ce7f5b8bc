"""A period whose target cannot be met, as too little can arrive by its start or the limits allow too little."""

import math
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from optimodels.caller import set_to
from optimodels.inventory.held import Held
from optimodels.models.timeline.horizon import Horizon
from optimodels.models.timeline.placings import Placer, Placings
from optimodels.text import counted, listed, money
from solvers import Choice
from solvers.arrays import Bools, Floats
from solvers.problems.choice import ROW_TOLERANCE
from solvers.search import Search

_ALONE = 1e4  # the factor on one row's usual dual at which nothing else matters
_PERIODS_NAMED = 3


class Shortfall(NamedTuple):
    words: str
    is_proved: bool
    totals: dict[str, float | None]
    period: int


def shortfall_of(placers: list[Placer], placings: list[Placings], lead_days: Floats, currency: str) -> Shortfall | None:
    """``placings`` are those of the usual duals."""
    found = [each for placer, own in zip(placers, placings, strict=True) if (each := _in_period(placer, own, currency))]
    if not found:
        return None
    horizon = placers[0].horizon
    more = [f"So do {counted(len(found) - _PERIODS_NAMED, 'more period')}."] * (len(found) > _PERIODS_NAMED)
    cure = "Lower the target, or ease the limits."
    if any("units_to_lease" in each.totals for each in found):
        early = horizon.periods.calendar[found[0].period].start - timedelta(days=math.ceil(lead_days.max()))
        cure = (
            f"Allow leases with {set_to('finance.lease_rate', 'RATE')}, or lower the period's target. If orders can be "
            f"placed sooner, set today: from {early}, every purchase is in time."
        )
    words = " ".join([*(each.words for each in found[:_PERIODS_NAMED]), *more, cure])
    return Shortfall(words, any(each.is_proved for each in found), found[0].totals, found[0].period)


def _in_period(placer: Placer, placings: Placings, currency: str) -> Shortfall | None:
    horizon, period, network = placer.horizon, placer.period, placer.network
    goal, name = horizon.goals[period], horizon.periods.names[period]
    most = horizon.money.most_placed(period)
    if (too_few := network.low.sum(axis=1) > most).any():
        return Shortfall(
            f"In {name}, the min in limits cannot arrive for {listed(network.demand.parts[too_few], 3)}.",
            True,
            {},
            period,
        )
    over = _least(placings, _can_be_there(horizon, period, placings)) / goal.limit
    for row in np.argsort(-over)[: np.count_nonzero(over > 1 + ROW_TOLERANCE)].tolist():
        # The placements were a compromise between the rows, and may end too soon.
        duals = np.zeros(len(horizon.limit))
        duals[horizon.rows[period].start + row] = dual = _ALONE * placer.usual_duals[row]
        alone = placer.placings(duals, Held.nothing(network))
        there = _can_be_there(horizon, period, alone)
        target, least = goal.targets[row], _least(alone, there)[row]
        if least > target.limit * (1 + ROW_TOLERANCE):
            break
    else:
        return None
    placer.follow(alone, alone.row_of(horizon.parts, most))
    alone = placer.placings(duals, Held.nothing(network))
    floors = np.minimum.reduceat(np.where(_can_be_there(horizon, period, alone), alone.floor, np.inf), alone.first)
    floors = np.where(alone.lowest + alone.count <= most, alone.endless, floors)
    is_proved = not horizon.steady_goals[period].costs and floors.sum() > dual * target.limit
    best = target.measure.in_planner_terms(network, least)
    words = f"In {name}, {target.described(network)} cannot be reached: at best {target.worded(best)}"
    totals: dict[str, float | None] = {f"best_{target.measure.kind}": best}
    if _least(alone, np.ones(len(alone.rows.part), bool))[row] > target.limit:
        return Shortfall(f"{words}, given {listed(network.restrictions) or 'any stock'}.", is_proved, totals, period)
    leases = _leases(horizon, period, alone, row)
    dearest = network.demand.parts[np.argsort(-leases * network.price)[: np.count_nonzero(leases)]]
    value = float(leases @ network.price)
    units = f"{counted(int(leases.sum()), 'unit')} of {listed(dearest, 3)}"
    mend = f"Leasing {units}, worth {money(value, currency)}, would mend it."
    return Shortfall(
        f"{words}, as no purchase of some parts arrives in time. {mend}",
        is_proved,
        totals | {"units_to_lease": int(leases.sum()), "value_to_lease": value},
        period,
    )


def _can_be_there(horizon: Horizon, period: int, placings: Placings) -> Bools:
    return placings.rows.total <= horizon.money.most_placed(period)[placings.rows.part]


def _least(placings: Placings, rows: Bools) -> Floats:
    """[target]: with each part at the best of these rows for it."""
    return np.minimum.reduceat(np.where(rows[:, None], placings.rows.usage, np.inf), placings.first).sum(axis=0)


def _leases(horizon: Horizon, period: int, placings: Placings, row: int) -> np.ndarray:
    """[part]: the units that cannot arrive, of the cheapest that would meet the row."""
    money_, part, usage = horizon.money, placings.rows.part, placings.rows.usage[:, row]
    more = (placings.rows.total - money_.unbought(period)[part]).clip(0)
    usable = np.flatnonzero(np.isfinite(usage))
    choice = Choice(
        part[usable], (money_.price[part] * more)[usable], [usage[usable]], horizon.goals[period].limit[[row]]
    )
    chosen = Search.rough(len(money_.price)).solve(choice).chosen
    rows = placings.first + placings.count - 1 if chosen is None else usable[chosen]
    return (placings.rows.total[rows] - money_.most_placed(period)).clip(0)

"""For each part and station, the cheapest other offer that meets every target with the rest of the plan as it is."""

import math
from typing import NamedTuple

import numpy as np

from optimodels.inventory.measures import fleet_backorders
from optimodels.inventory.network import as_echelons
from optimodels.inventory.offer_use import each_offer
from optimodels.kernels.offers.tables import Extent, tabulate_offers
from optimodels.models.source.mix import Mix
from solvers.arrays import Floats, Ints
from solvers.runtime import deadline

_MOST_UNITS = 4  # by which the station's stock may differ


class RunnersUp(NamedTuple):
    """Each is [part, station]. ``dearer_by`` is infinite where no other cover would do."""

    choice: Ints
    stock: Ints
    dearer_by: Floats

    @classmethod
    def none(cls, stock: Ints) -> "RunnersUp":
        return cls(np.zeros_like(stock), stock.copy(), np.full(stock.shape, math.inf))


def runners_up(mix: Mix) -> RunnersUp:
    network, offers = mix.problem.network, mix.problem.offers
    server = network.pipes.server
    # The depot stays as it is, and so does a shelf that bears on other stations.
    is_apart = network.policy.keeps_shelves_apart
    play = _MOST_UNITS * np.append(False, np.bincount(server, minlength=len(server)) == 1) * is_apart
    least, now, most = (as_echelons(network, levels) for levels in (network.low, mix.plan.stock, network.high))
    low = np.maximum(now - play, least)
    top = np.minimum(now + play, most)
    if is_apart:
        extent, tariffs = Extent(low, top, top, deadline.silent_alarm()), mix.problem.tariffs
        cells = tabulate_offers(network.pipes_for(tariffs.extra_days.max()), tariffs, extent, mix.parts).cells
    else:
        uses = [[use.annual_cost, use.backorders, use.missed] for use in each_offer(network, offers, mix.plan.stock)]
        cells = np.moveaxis(np.array(uses), (0, 1), (2, 3)).reshape(-1, len(uses), 3)
    lowest, level, highest = (levels[:, 1 + server] for levels in (low, now, top))
    sizes = highest - lowest + 1
    first = sizes.cumsum().reshape(sizes.shape) - sizes

    choices = np.arange(offers.at.shape[2])
    other = (choices != mix.plan.offer[..., None]) & offers.is_possible
    without_units = np.where(other, _fee_changes(mix) - mix.offer_use.annual_cost[..., None], math.inf)
    most_backorders, most_missed = _service_allowed(mix)
    best = RunnersUp.none(level)
    for more in sorted(range(-_MOST_UNITS, _MOST_UNITS + 1), key=abs):
        stock = np.clip(level + more, lowest, highest)
        fees, backorders, missed = np.moveaxis(cells[first + stock - lowest], 3, 0)
        fits = (backorders <= most_backorders[..., None]) & (missed <= most_missed[..., None])
        dearer = np.where(fits, fees + _delay_changes(mix, backorders, missed) + without_units, math.inf)
        cheapest = dearer.min(axis=2) + _unit_changes(mix, more)[:, None] + _move_changes(mix, more)
        better = (stock == level + more) & (cheapest < best.dearer_by)
        for kept, new in zip(best, (dearer.argmin(axis=2), stock, cheapest), strict=True):
            kept[better] = new[better]
    return best


def _delay_changes(mix: Mix, backorders: Floats, missed: Floats) -> Floats | float:
    """[part, station, choice]: what that service adds to the cost of delays, where the goal counts it."""
    costs = mix.problem.goal.costs
    if costs is None:
        return 0.0
    more_backorders = backorders - mix.offer_use.backorders[..., None]
    more_late = (missed - mix.offer_use.missed[..., None]) * mix.problem.network.demand.annual[..., None]
    return (costs.delay.per_backorder * more_backorders.T + costs.delay.per_event * more_late.T).T


def _fee_changes(mix: Mix) -> Floats:
    """[part, station, choice]: the providers' fees that it would make due, less those that it would free."""
    offers = mix.problem.offers
    needed = offers.fees_needed(mix.plan.offer)
    for_quotes = mix.performance.network.structure.fees_due  # which stay due
    fee = np.array([*(fee * (deal not in for_quotes) for deal, fee in offers.fees.items()), 0.0])
    users = np.roll(np.bincount(needed.ravel() + 1, minlength=len(fee)), -1)
    change = (fee * (users == 0))[offers.needs] - (fee * (users == 1))[needed][..., None]
    return (change * (offers.needs != needed[..., None])).sum(axis=0)


def _unit_changes(mix: Mix, more: int) -> Floats:
    """[part]: what ``more`` units add to the yearly cost, owned or leased as the cap on capital allows."""
    ownership = mix.problem.ownership
    parts = mix.parts
    total = np.maximum(mix.plan.total + more, 0)
    cost_now, capital_now = ownership.cost_and_capital(parts, mix.plan.total, mix.plan.owned)
    room = mix.room[-1] if mix.problem.capped else math.inf
    least = np.full(len(parts), math.inf)
    for owned in mix.plan.owned + np.linspace(0, more, abs(more) + 1, dtype=np.int64)[:, None]:
        cost, capital = ownership.cost_and_capital(parts, total, np.clip(owned, ownership.fewest_owned(total), total))
        least = np.minimum(least, np.where(capital - capital_now <= room, cost - cost_now, math.inf))
    return least


def _move_changes(mix: Mix, more: int) -> Floats:
    """[part, station]: what ``more`` units on its shelf add to the yearly cost of moves."""
    ownership = mix.problem.ownership
    added = (mix.plan.stock - ownership.held.stock)[:, mix.problem.network.shelf]
    new = (mix.plan.total - ownership.held.total)[:, None]
    return ownership.move[:, None] * ((added + more).clip(0) - added.clip(0) - (new + more).clip(0) + new.clip(0))


def _service_allowed(mix: Mix) -> tuple[Floats, Floats]:
    """[part, station]: the most backorders, and the most missed share, that the targets leave room for."""
    network = mix.problem.network
    demand = network.demand
    backorders, misses = np.full((2, *demand.annual.shape), math.inf)
    for measure, room, used in zip(mix.problem.goal.measures, mix.room, mix.usage, strict=False):
        if measure.counts_misses:
            scope = measure.weights(network) > 0
            misses[scope] = np.minimum(misses[scope], room)
        elif measure.kind == "backorders":
            backorders = np.minimum(backorders, room)
        else:
            qpa = demand.qpa[:, measure.index]
            share = demand.fleet_share[:, :, measure.index]
            most = -demand.aircraft[measure.index] * qpa * np.expm1(-(used + room) / np.maximum(qpa, 1))
            more = most - fleet_backorders(network, mix.parts, mix.offer_use.backorders)[:, measure.index]
            backorders = np.minimum(backorders, _over(np.maximum(more, 0.0)[:, None], share * (qpa > 0)[:, None]))
    return mix.offer_use.backorders + backorders, mix.offer_use.missed + _over(misses, demand.annual)


def _over(room: Floats, weight: Floats) -> Floats:
    return np.divide(room, weight, out=np.full(weight.shape, math.inf), where=weight > 0)

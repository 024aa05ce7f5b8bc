"""Each part with one unit more or one fewer, at the place where that is best."""

from dataclasses import dataclass, replace

import numpy as np

from optimodels.inventory.offer_use import OfferUse
from optimodels.inventory.performance import Performance
from solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Margin:
    """Whole units do not affect each other's service, so one plan holds the change of each. Sub-assemblies stay."""

    place: Ints  # [part]
    is_possible: Bools  # [part]: within the limits. If not, the part is as it was
    plan: Performance
    offer_use: OfferUse | None


def margin(plan: Performance, step: int, offer_use: OfferUse | None = None) -> Margin:
    """With ``step`` 1 or −1, where that leaves the fewest backorders. The offers taken stay as they are."""
    network = plan.network
    is_allowed = plan.stock < network.high if step > 0 else plan.stock > network.low
    is_allowed &= ~network.is_inside[:, None]
    if step > 0 and offer_use is None:
        added = -plan.service.next_unit
    else:
        added = _backorders_added(plan, step * is_allowed, offer_use)
    place = np.where(is_allowed, added, np.inf).argmin(axis=1)
    is_possible = is_allowed.sum(axis=1) > 0
    stock = plan.stock.copy()
    stock[np.arange(len(stock)), place] += step * is_possible
    return Margin(place, is_possible, *_with_stock(plan, stock, offer_use))


def last_unit_inside(plan: Performance) -> Floats:
    """[part]: the backorders that a sub-assembly's last unit at the depot prevents, of all the units that it is in."""
    from optimodels.inventory.tree_resupply import TreeResupply  # late, as most runs never load its kernels

    network = plan.network
    assert isinstance(network.evaluator, TreeResupply)
    watch = network.evaluator.watch(network, network.pipes.window)
    part, place = watch.points
    levels = plan.stock[part, place]
    is_used = np.diff(watch.graph.first_node)[:, None] > 0
    is_padding = (part == part[:, :1]) & (np.arange(part.shape[1]) > 0)
    unit, slot = np.nonzero(
        is_used & ~is_padding & network.is_inside[part] & (place == network.places.depot) & (levels > 0)
    )
    fewer = np.array(levels[unit], np.int64)
    fewer[np.arange(len(unit)), slot] -= 1
    added = watch.backorders(unit, fewer, network.pipes.method)[:, network.places.of_station]
    added *= 1.0 if network.correction is None else network.correction.backorders[unit]
    added = (added - plan.service.backorders[unit]).sum(axis=1)
    return np.bincount(part[unit, slot], added, len(plan.stock)).astype(float)


def _with_stock(plan: Performance, stock: Ints, offer_use: OfferUse | None) -> tuple[Performance, OfferUse | None]:
    if offer_use is None:
        return Performance.without_next_unit(plan.network, stock), None
    changed = OfferUse(replace(plan.network, high=stock), offer_use.offers, replace(offer_use.plan, stock=stock))
    return changed.performance, changed


def _backorders_added(plan: Performance, steps: Ints, offer_use: OfferUse | None) -> Floats:
    """[part, place]: by that place's step alone."""
    network = plan.network
    now = plan.service.backorders
    added = np.zeros(steps.shape)

    def with_steps_at(places: Ints | int) -> Ints:
        stock = plan.stock.copy()
        stock[:, places] += steps[:, places]
        return stock

    if network.evaluator.separates(network):  # then one evaluation tries every station
        stations = network.places.of_station
        depot = network.places.depot
        at_stations = _with_stock(plan, with_steps_at(stations), offer_use)[0].service.backorders
        added[:, stations] = network.pipes.by_shelf(at_stations - now)
        added[:, depot] = (_with_stock(plan, with_steps_at(depot), offer_use)[0].service.backorders - now).sum(axis=1)
        return added
    assert offer_use is None, "offers need stations that separate"
    for place in np.flatnonzero(steps.any(axis=0)).tolist():
        stock = with_steps_at(place)
        parts = steps[:, place] != 0
        changed = replace(network, high=stock).service(network.owning(stock), parts)
        added[parts, place] = (changed.backorders - now[parts]).sum(axis=1)
    return added

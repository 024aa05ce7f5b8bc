"""Each part with one unit more or one fewer, at the place where that is best."""

from typing import NamedTuple

import numpy as np

from optimodels.inventory.performance import Performance
from solvers.arrays import Bools, Floats, Ints


class Margin(NamedTuple):
    """Whole units do not affect each other's service, so one plan holds the change of each. Sub-assemblies stay."""

    place: Ints  # [part]
    is_possible: Bools  # [part]: within the limits. If not, the part is as it was
    plan: Performance


def margin(plan: Performance, step: int) -> Margin:
    """With ``step`` 1 or −1, where that leaves the fewest backorders. The offers taken stay as they are."""
    network = plan.network
    is_allowed = plan.stock < network.high if step > 0 else plan.stock > network.low
    is_allowed &= ~network.is_inside[:, None]
    is_known = step > 0 and plan.offer_use is None
    added = -plan.service.next_unit if is_known else network.policy.backorders_added(plan, step * is_allowed)
    place = np.where(is_allowed, added, np.inf).argmin(axis=1)
    is_possible = is_allowed.sum(axis=1) > 0
    stock = plan.stock.copy()
    stock[np.arange(len(stock)), place] += step * is_possible
    return Margin(place, is_possible, plan.again(stock=stock))


def last_unit_inside(plan: Performance) -> Floats:
    """[part]: the backorders that a sub-assembly's last unit at the depot prevents, of all the units that it is in."""
    network = plan.network
    parts = np.flatnonzero(network.is_inside & (plan.stock[:, network.places.depot] > 0))
    fewer = plan.stock[parts]
    fewer[:, network.places.depot] -= 1
    row, unit, backorders = network.policy.changed(network, plan.stock, parts, fewer)
    return np.bincount(parts[row], (backorders - plan.service.backorders[unit]).sum(axis=1), len(plan.stock)).astype(
        float
    )

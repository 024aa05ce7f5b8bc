"""What a pricing kernel is given, and what it fills in."""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints

# A *profile* is a stock's own service, as [..., term, station]: the share missed, the backorders at each of some
# windows, of which the first is the part's own, and last the shipments a day. Whatever a station may do about its
# misses is charged by a *form*: a factor on each of those terms, with a fixed sum in the place of the shipments.
MISSED, BACKORDERS = range(2)
SHIPMENTS = FIXED = -1


class Charges(NamedTuple):
    """What the duals charge a slice of the parts, with arrays as [part in the slice, station]."""

    money: float
    backorder: Floats
    miss: Floats  # for the whole of the station's removals
    with_misses: bool


class Market(NamedTuple):
    """``Held.cash`` as the kernel takes it: ``move × added + g(total − owned)``.

    ``g(n)`` is ``(price − move)·n`` for n ≥ 0 and ``resale·n`` below, which is the cost of moving the lesser of the
    units added and taken, and of buying or selling the rest.
    """

    price: Floats  # [part]
    resale: Floats  # [part]: what a sold unit brings
    move: float
    held: Ints  # [part, place]
    owned: Ints  # [part]: held, and at places that are gone
    kept: Ints  # [part]: the least total, as nothing may leave without a resale
    ceiling: Ints  # [part]: the greatest total, or UNLIMITED


class Found(NamedTuple):
    """Room for some plans of each part in a slice, as [part in the slice, plan, ...]. Unused room has the value inf."""

    value: Floats
    rows: Ints  # the stock of the depot and of each station, and then whatever else the kernel decides
    fees: Floats
    backorders: Floats  # [..., station]
    missed: Floats  # [..., station]
    complete: Floats  # [part]: no plan this close to the best is lacking, unless one that is here does as well

    @classmethod
    def room(cls, charges: Charges, width: int, slack: float, most: int) -> "Found":
        parts, stations = charges.backorder.shape
        return cls(
            np.full((parts, most), math.inf),
            np.zeros((parts, most, width), np.int64),
            np.zeros((parts, most)),
            np.zeros((parts, most, stations)),
            np.zeros((parts, most, stations)),
            np.full(parts, float(slack)),
        )

"""The tables in which one part's pipelines are worked out."""

from typing import NamedTuple

from optimodels.kernels.probability.distributions import METHODS
from optimodels.kernels.probability.due_in import MASS, TAIL
from solvers.arrays import Floats, Ints

IN_BATCHES = len(METHODS)  # the method that stands in for the exact one, where removals are lumpy

# The exact method has other rows in `road`:
ABOVE = MASS  # the station's tail with one more unit at the depot
WHILE_STOCKED = TAIL  # the masses of G while the depot has stock, where an uncertain rate ties the two


class Extras(NamedTuple):
    """What is needed only where what is due in is not Poisson. A *count* is a negative binomial, as MEAN | VMR."""

    streams: Floats  # [stream, SHARE | VMR]
    sent: float  # the share of units that go through the depot
    road_counts: Floats  # [station, count, ...]: they add up to G; unused ones have a mean of 0
    bare_counts: Floats  # the same for X at an empty depot; none where that is not known
    early: Floats  # [station, node]: the chance that so many local repairs end inside the window
    nodes: Ints
    older: Floats  # [station, row, level]: as `depot`, for batches so old that none of them is still in local repair
    counts: Floats  # room for those of G, and one for each stream
    batch: Floats  # the mixture of all streams


class Echelons(NamedTuple):
    """One part's depot and stations, at one depot stock. Its backorders are ``backorders + terms[WAITING]``."""

    terms: Floats  # [term, station]
    top: Ints  # [station]: the highest level that may be read, or −1 with no demand
    worked: Ints  # [station]: the highest that is worked out for those
    depot_row: Ints  # [station]: stations that see the same depot pipeline share a row of `depot`
    depot: Floats  # [row, MASS | TAIL | ..., level]
    road: Floats  # [station, MASS | TAIL | EXCESS, level]: of G, for batches. One more is room to work in
    in_order: Ints  # the stations, deepest first. This and the next four are those of `exact_tables.py`
    by_rank: Floats
    cells: Floats
    first_cell: Ints
    is_plain: bool  # then `depot` has only the TAIL and EMPTY of the depot's stock now
    tail: Floats  # [station, level]: P(X > level)
    backorders: Floats  # [station, level]
    level: Ints  # its one entry is the depot's stock now
    stations: int  # of one list, with their copies for any scenarios
    vmr: float
    method: int
    extras: Extras | None

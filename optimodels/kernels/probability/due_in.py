"""What is due in at the depot, as a distribution for any window. Every policy starts from it.

It is the removals older than the window that are still out, less the younger ones that are back already. The two
counts are independent, and each is a sum of negative binomials. An uncertain rate mixes such distributions.
"""

import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.probability.distributions import (
    MEAN,
    VMR,
    batch_mixture,
    reach,
    tabulate,
    tabulate_sum,
    total_of,
    widest_of,
)
from optimodels.kernels.probability.routes import DAYS, SHARE, SPREAD, counts_of, days_beyond
from optimodels.kernels.probability.scenarios import CHANCE, FACTOR
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import inner, lean

# Rows by level s: P(X = s), P(X > s), E(X − s)⁺, P(X ≥ s) and E((X − s)⁺)².
MASS, TAIL, EXCESS, EMPTY, SQUARE = range(5)
# More rows for lumpy removals. The batch that empties the shelf takes some units, and lacks a geometric number,
# with mean μ. These are the means, where X > s, of μ, μ², μ³, and the rest times the whole batch over its vmr.
REST, REST_2, REST_3, BATCH = range(5, 9)
NEGLIGIBLE = 1e-16
_LEAST_DIFFERENCE = 1e-6
_NODES_IN_A_BATCH = 64
_NODES_IN_THE_TAIL = 16  # while the number grows by a factor of e


class DueIn(NamedTuple):
    """How each part's removals come, and how long they stay away. ``counts_of`` turns that into the two counts."""

    routes: Floats  # [part, LOCAL_REPAIR | NO_FAULT | SCRAP | REPAIR, SHARE | DAYS | SPREAD]
    streams: Floats  # [part, stream, SHARE | VMR]
    uncertainty: Floats  # [part]: the variance of the factor on its rate
    # [part, scenario, FACTOR | CHANCE]. An uncertain part with only one is Poisson at any rate: a closed form.
    scenarios: Floats

    @classmethod
    def of(cls, routes: Floats, streams: Floats, uncertainty: Floats) -> "DueIn":
        """Which parts need scenarios depends on their windows, so it has none yet."""
        return cls(routes, streams, uncertainty, np.ones((len(routes), 1, 2)))

    def of_parts(self, parts: Bools | Ints | slice) -> "DueIn":
        return DueIn._make(values[parts] for values in self)

    def is_poisson(self, window: Floats) -> Bools:
        """[part]: whether mean days say it all. By Palm's theorem they do, unless only some units are back in time."""
        is_used = self.routes[..., SHARE] > 0
        is_fixed = self.routes[..., SPREAD] == 0
        is_out = (self.routes[..., DAYS] > window[:, None]) & (is_fixed | (window[:, None] == 0))
        is_alone = is_fixed & (is_used.sum(axis=1, keepdims=True) == 1)
        return (self.streams[..., VMR] <= 1).all(axis=1) & (is_out | is_alone | ~is_used).all(axis=1)


@lean
def scenario_count(due_in: DueIn, part: int) -> int:
    count = 0
    for scenario in due_in.scenarios[part]:
        count += scenario[CHANCE] > 0.0
    return count


@inner
def tabulate_whole(due_in: DueIn, part: int, rate: float, window: float, at_removals: bool, table: Floats) -> None:
    """As ``tabulate_depot`` up to the row EMPTY, for all routes and over all the rates that the part may have.

    Removals come more often at the higher rates, so ``at_removals`` more is due in than at any moment.
    """
    routes, streams = due_in.routes[part], due_in.streams[part]
    count, uncertainty = scenario_count(due_in, part), due_in.uncertainty[part]
    if count == 1 and uncertainty > 0.0:
        mean = rate * days_beyond(routes, window)
        tabulate_negative_binomial(mean * (1.0 + uncertainty * at_removals), 1.0 + uncertainty * mean, table)
        return
    table[:] = 0.0
    one = np.empty(table.shape)
    for scenario in range(count):
        factor, chance = due_in.scenarios[part, scenario, FACTOR], due_in.scenarios[part, scenario, CHANCE]
        tabulate_depot(routes, streams, rate * factor, window, one)
        for row in range(len(table)):
            for s in range(table.shape[1]):
                table[row, s] += chance * (factor if at_removals else 1.0) * one[row, s]


@lean
def tabulate_negative_binomial(mean: float, vmr: float, table: Floats) -> None:
    """The rows up to EMPTY."""
    tabulate(mean, vmr, table.shape[1] - 1, table[MASS], table[TAIL], table[EXCESS])
    for s in range(table.shape[1]):
        table[EMPTY, s] = table[TAIL, s - 1] if s else 1.0


@inner
def tabulate_depot(routes: Floats, streams: Floats, rate: float, window: float, table: Floats) -> None:
    """At a known rate. Fill in as many rows and levels as ``table`` has."""
    rows, levels = table.shape
    late, early = counts_of(routes, streams, rate, window)
    deepest = reach(total_of(late), widest_of(late), NEGLIGIBLE)
    nodes = nodes_to(min(deepest + 1, reach(total_of(early), widest_of(early), NEGLIGIBLE)), rate, window, streams)
    wanted = levels + nodes[-1]
    whole = np.zeros((rows, wanted))
    tabulate_sum(late, wanted - 1, whole[MASS], whole[TAIL], whole[EXCESS])
    if rows > SQUARE and not _squares_from_the_start(late, whole):
        whole = np.zeros((rows, max(wanted, deepest + 1)))
        tabulate_sum(late, whole.shape[1] - 1, whole[MASS], whole[TAIL], whole[EXCESS])
        for s in range(whole.shape[1] - 2, -1, -1):
            whole[SQUARE, s] = whole[SQUARE, s + 1] + 2.0 * whole[EXCESS, s + 1] + whole[TAIL, s]
    for s in range(wanted):
        whole[EMPTY, s] = whole[TAIL, s - 1] if s else 1.0
    if rows > REST:
        _tabulate_rest(late, whole, wanted)
    chances = chances_at(early, nodes)
    for row in range(rows):
        give_back(whole[row], nodes, chances, table[row])


@lean
def _squares_from_the_start(counts: Floats, table: Floats) -> bool:
    """By subtraction, which spares the sum over a long tail. Says whether that has left enough digits."""
    table[SQUARE, 0] = total_of(counts) ** 2
    for count in range(len(counts)):
        table[SQUARE, 0] += counts[count, MEAN] * counts[count, VMR]
    for s in range(1, table.shape[1]):
        table[SQUARE, s] = table[SQUARE, s - 1] - 2.0 * table[EXCESS, s] - table[TAIL, s - 1]
    return table[SQUARE, -1] >= _LEAST_DIFFERENCE * table[SQUARE, 0]


@inner
def nodes_to(last: int, rate: float, window: float, streams: Floats) -> Ints:
    """The numbers of early units, up to ``last``, between which tables are interpolated.

    They are all there are, but for batches of over 64 units and far out in the tail. They change with the window only
    at odd days, as a jump would spoil a slope.
    """
    vmr = streams[0, VMR]
    most = rate * math.floor(window + 1.37)
    usual = int(most + 6.0 * math.sqrt(most * vmr) + 16.0)
    nodes = np.zeros(last + 1, np.int64)
    found = 1
    while nodes[found - 1] < last:
        before = nodes[found - 1]
        step = max(int(min(before, vmr)) // _NODES_IN_A_BATCH, (before - usual) // _NODES_IN_THE_TAIL)
        nodes[found] = before + 1 + step
        found += 1
    return nodes[:found]


@inner
def chances_at(counts: Floats, nodes: Ints) -> Floats:
    """The distribution of the sum, with what lies between two nodes shared so as to keep its mean."""
    table = np.empty((3, nodes[-1] + 1))
    tabulate_sum(counts, nodes[-1], table[MASS], table[TAIL], table[EXCESS])
    chances = np.zeros(len(nodes))
    chances[0] = table[MASS, 0]
    for node in range(1, len(nodes)):
        for units in range(nodes[node - 1] + 1, nodes[node] + 1):
            share = (units - nodes[node - 1]) / (nodes[node] - nodes[node - 1])
            chances[node] += share * table[MASS, units]
            chances[node - 1] += (1.0 - share) * table[MASS, units]
    return chances


@lean
def give_back(by_level: Floats, nodes: Ints, chances: Floats, given: Floats) -> None:
    """Units that come back early do what as much more stock would: ``given[s] = E by_level[s + early]``."""
    given[:] = 0.0
    for node in range(len(nodes)):
        chance = chances[node]
        further = by_level[nodes[node] :]
        for s in range(len(given) if chance > NEGLIGIBLE else 0):
            given[s] += chance * further[s]


@inner
def _tabulate_rest(counts: Floats, table: Floats, levels: int) -> None:
    """A logarithmic batch is a mixture of geometric ones, and what a geometric batch lacks is geometric again.

    So it is enough to know of which kind the batch is that crosses each level. It either crossed the level below too,
    or starts here; and the chances of all kinds add up to the tail.
    """
    kinds = batch_mixture(counts)
    ratio, share, per_vmr = kinds
    size, crossing, taken = np.zeros((3, len(ratio)))
    batches = 0.0
    for kind in range(len(ratio)):
        batches += share[kind]
    for kind in range(len(ratio)):
        size[kind] = 1.0 / (1.0 - ratio[kind])
        share[kind] /= batches
        per_vmr[kind] = 1.0 / per_vmr[kind]
    carried = 0.0
    for s in range(levels):
        starting = max(table[TAIL, s] - carried, 0.0)
        if starting + carried <= 0.0:
            return
        fit = table[TAIL, s] / (starting + carried)  # 1, but for rounding
        first = second = third = whole = carried = 0.0
        for kind in range(len(ratio)):
            here = _unless_tiny(fit * (crossing[kind] + starting * share[kind]))
            so_far = _unless_tiny(fit * taken[kind])
            crossing[kind], taken[kind] = here * ratio[kind], (so_far + here) * ratio[kind]  # at the next level
            carried += here * ratio[kind]
            rest = here * size[kind]
            first += rest
            second += rest * size[kind]
            third += rest * size[kind] * size[kind]
            whole += (rest * (2.0 * size[kind] - 1.0) + so_far * size[kind]) * per_vmr[kind]
        table[REST, s], table[REST_2, s], table[REST_3, s], table[BATCH, s] = first, second, third, whole


@lean
def _unless_tiny(chance: float) -> float:
    """Arithmetic on subnormal numbers is a hundred times slower."""
    return chance if chance > 1e-200 else 0.0

"""Where a family's whole units do most good: at hubs, and at the stations under them.

A unit that waits for parts is a unit less at the depot. So the loss of a placement depends on the parts inside only
through the depot's level, which may be below 0. At one such level, a chain of min-plus steps over the places finds the
least loss for each number of units below the depot.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.tree.counts import added, beyond, certain, chance_beyond, mean_beyond, next_row, thinned
from optimodels.kernels.tree.flows import TOP
from optimodels.kernels.tree.graph import Graph
from optimodels.kernels.tree.kits import RARE, dot
from optimodels.kernels.tree.own import Own, own_count
from optimodels.kernels.tree.service import open_orders
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, kernel, lean

_ANY, _TAGGED = range(2)
_UNDECIDED = -1


class FamilyGraph(NamedTuple):
    """One family in one scenario. A place that the depot resupplies counts as a hub, with or without stations."""

    graph: Graph
    own: Own
    root: int
    parent: Ints  # [place]
    order: Ints  # the places below the depot, each hub before its stations
    low: Ints  # [place]
    held: Ints  # [place]
    early: int  # the count of the units that wait for parts starts so far below 0


class Weights(NamedTuple):
    backorder: Floats  # [place]: for one among all its demands
    miss: Floats  # [place]: for missing all its removals
    move: float  # for a unit above those held

    def in_scenario(self, factor: float, chance: float) -> "Weights":
        return Weights(chance * self.backorder, chance * factor * self.miss, chance * self.move)


@kernel
def bare_tails(site: FamilyGraph, waiting: Floats) -> Floats:
    """[place, level]: the most chance that a demand finds more than so many orders open, with no stock above."""
    counts, tagged = _counts(site, waiting, 0, True, True)
    longest = 1
    for each in tagged:
        longest = max(longest, len(each))
    tails = np.zeros((len(site.parent), longest))
    first = site.graph.first_node[site.root]
    for at in range(len(counts)):
        place, early = site.graph.place[first + at], site.own.early[first + at]
        for level in range(longest if site.graph.part[first + at] == site.root else 0):
            chance = max(chance_beyond(counts[at], level + early), chance_beyond(tagged[at], level + early))
            tails[place, level] = max(tails[place, level], chance)
    return tails


@kernel
def room_for_losses(site: FamilyGraph, top: Ints, levels: int) -> Floats:
    """[the depot's level, place, its hub's level, its own]. A hub's and the depot's loss stand at the last index 0."""
    at_hubs = at_stations = 0
    for place in site.order:
        if site.parent[place] == TOP:
            at_hubs = max(at_hubs, top[place])
        else:
            at_stations = max(at_stations, top[place])
    return np.zeros((levels, len(top), at_hubs + 1, at_stations + 1))


@kernel
def add_losses(site: FamilyGraph, weights: Weights, top: Ints, waiting: Floats, lowest: int, losses: Floats) -> None:
    """Those of one scenario, for the depot's levels from the ``lowest`` up."""
    with_misses = bool(weights.miss.any())
    counts = _counts(site, waiting, lowest, False, with_misses)
    stations = _station_losses(site, weights, top, losses.shape[3], counts[_TAGGED])
    for at in range(len(losses)):
        if at:
            counts = _counts(site, waiting, lowest + at, False, with_misses)
        _add_at_level(site, weights, top, stations, counts, losses[at])


@kernel
def least_losses(site: FamilyGraph, losses: Floats, top: Ints, per_hub_unit: int) -> Floats:
    """[units below the depot, the depot's level]. A unit at a hub counts as ``per_hub_unit``."""
    units = 0
    for place in site.order:
        units += top[place] * (per_hub_unit if site.parent[place] == TOP else 1)
    table = np.empty((units + 1, len(losses)))
    room = np.full((5, units + 1), math.inf)
    for level in range(len(losses)):
        _hub_by_hub(site, top, losses[level], per_hub_unit, room, table[:, level])
    return table


@kernel
def placements(
    site: FamilyGraph, losses: Floats, top: Ints, depot: int, units: int, ceiling: float, most: int
) -> tuple[Floats, Ints, float]:
    """The best placements of so many units, with losses up to ``ceiling``, and the least loss of any other."""
    chain = np.full((len(site.order), losses.shape[1], units + 1), math.inf)
    least_by_units = np.empty(units + 1)
    _chained(site, top, losses, chain, least_by_units)
    values, rows = np.empty(most), np.zeros((most, len(top)), np.int64)
    found = 0
    # Backwards along the chain: the loss at best, the steps left, the hub's level, the units left, and the way here.
    heap = [(least_by_units[units], len(site.order), _UNDECIDED, units, 0)]
    ways = [(0, TOP, depot)]
    while len(heap) and found < most and heap[0][0] <= ceiling and heap[0][0] < math.inf:
        value, steps, hub, left, way = heapq.heappop(heap)
        if steps == 0:
            values[found] = value
            rows[found, TOP] = depot
            while way:
                way, place, level = ways[way]
                rows[found, place] = level
            found += 1
            continue
        place = site.order[steps - 1]
        if hub == _UNDECIDED:
            least = chain[steps - 1, :, left].min()
            for level in range(chain.shape[1]):
                heapq.heappush(heap, (value + (chain[steps - 1, level, left] - least), steps, level, left, way))
        elif site.parent[place] == TOP:
            ways.append((way, place, hub))
            heapq.heappush(heap, (value, steps - 1, _UNDECIDED, left - hub, len(ways) - 1))
        else:
            for level in range(site.low[place], min(top[place], left) + 1):
                regret = chain[steps - 2, hub, left - level] + losses[place, hub, level] - chain[steps - 1, hub, left]
                ways.append((way, place, level))
                heapq.heappush(heap, (value + regret, steps - 1, hub, left - level, len(ways) - 1))
    return values[:found], rows[:found], heap[0][0] if len(heap) else math.inf


@inner
def _counts(
    site: FamilyGraph, waiting: Floats, depot: int, with_stations: bool, with_misses: bool
) -> tuple[list[Floats], list[Floats]]:
    """The open orders of each node, as anyone and as a tagged demand finds them. Hubs hold nothing.

    Those of the depot are already less its level. The stations' nodes come last, and may be left out.
    """
    graph, own = site.graph, site.own
    first = graph.first_node[site.root]
    depot += site.early
    nobody = np.ones(1)
    last = graph.first_node[site.root + 1]
    while not with_stations and last > first and site.parent[graph.place[last - 1]] > TOP:
        last -= 1
    counts = [nobody] * (last - first)
    owed = counts.copy()
    tagged, owed_tagged = (counts.copy(), counts.copy()) if with_misses else (counts, owed)
    for node in range(first, last):
        place = graph.place[node]
        if graph.part[node] != site.root:
            continue
        edge = graph.first_edge[node]
        more = more_tagged = waiting if place == TOP else nobody
        if place != TOP and edge < graph.first_edge[node + 1]:
            source = graph.source[edge]
            more = thinned(owed[source - first], graph.share[edge], graph.lumps[source], False)
            if with_misses and graph.hinges[edge] > 0.0:
                more_tagged = thinned(owed_tagged[source - first], graph.share[edge], graph.lumps[source], True)
        if not with_misses:
            one = other = _likely(beyond(added(own_count(own, node, False), more), depot * (place == TOP)))
        elif place == TOP:
            one = beyond(added(own_count(own, node, False), waiting), depot)
            other = beyond(added(added(own_count(own, node, True), certain(0, own.late[node])), waiting), depot)
        else:
            one, other = open_orders(graph, own, node, node, [more], [more_tagged])
        at, early = node - first, own.early[node]
        counts[at], owed[at] = one, beyond(one, early) if early else one
        tagged[at], owed_tagged[at] = other, beyond(other, early) if early else other
    return counts, tagged


@inner
def _likely(count: Floats) -> Floats:
    size = len(count)
    while size > 1 and count[size - 1] < RARE:
        size -= 1
    return count[:size]


@inner
def _station_losses(site: FamilyGraph, weights: Weights, top: Ints, levels: int, tagged: list[Floats]) -> Floats:
    """[place, ANY | TAGGED, level, the hub's backorders], for as many backorders as these counts reach."""
    graph, own = site.graph, site.own
    longest = 1
    for each in tagged:
        longest = max(longest, len(each) + 1)
    losses = np.zeros((len(top), 2, levels, longest))
    row = np.zeros(longest)
    for node in range(graph.first_node[site.root], graph.first_node[site.root + 1]):
        place = graph.place[node]
        if place == TOP or site.parent[place] == TOP:
            continue
        edge = graph.first_edge[node]
        has_source = edge < graph.first_edge[node + 1]
        hinges = graph.hinges[edge] if has_source else 0.0
        unaided = certain(0, own.late[node])
        unaided[0] = max(unaided[0] - hinges, 0.0)
        count, with_mates = own_count(own, node, False), own_count(own, node, True)
        ahead = added(with_mates, unaided)
        at_level = np.empty((2, longest + top[place]))  # from the top level down
        for at in range(at_level.shape[1]):
            level = top[place] - at + own.early[node]
            at_level[_ANY, at] = weights.backorder[place] * mean_beyond(count, level)
            at_level[_ANY, at] += weights.miss[place] * chance_beyond(ahead, level)
            at_level[_TAGGED, at] = weights.miss[place] * hinges * chance_beyond(with_mates, level)
        for kind in range(2 if hinges * weights.miss[place] > 0.0 else 1):
            for owed in range(longest if has_source else 1):
                if has_source:
                    next_row(row, owed, graph.share[edge], graph.lumps[graph.source[edge]], kind == _TAGGED)
                else:
                    row[0] = 1.0
                for level in range(top[place] + 1):
                    losses[place, kind, level, owed] = dot(row, at_level[kind, top[place] - level :], owed + 1)
    return losses


@inner
def _add_at_level(
    site: FamilyGraph,
    weights: Weights,
    top: Ints,
    stations: Floats,
    counts: tuple[list[Floats], list[Floats]],
    losses: Floats,
) -> None:
    sizes = np.empty((2, len(counts[_ANY])), np.int64)
    chances = np.empty((2, len(counts[_ANY]), stations.shape[3]))
    for kind in range(2):
        for at in range(sizes.shape[1]):
            count = counts[kind][at]
            sizes[kind, at] = min(len(count), chances.shape[2])
            for k in range(sizes[kind, at]):
                chances[kind, at, k] = count[k]
    _fill_losses(site, weights, top, stations, chances, sizes, losses)


@lean
def _fill_losses(
    site: FamilyGraph, weights: Weights, top: Ints, stations: Floats, chances: Floats, sizes: Ints, losses: Floats
) -> None:
    graph = site.graph
    first = graph.first_node[site.root]
    for node in range(first, graph.first_node[site.root + 1]):
        if not graph.is_watched[node]:
            continue
        place, at = graph.place[node], node - first
        if place == TOP or site.parent[place] == TOP:
            for hub in range(1 if place == TOP else top[place] + 1):
                level = hub + site.own.early[node]
                backorders = mean_beyond(chances[_ANY, at, : sizes[_ANY, at]], level)
                missed = chance_beyond(chances[_TAGGED, at, : sizes[_TAGGED, at]], level)
                losses[place, hub, 0] += weights.backorder[place] * backorders + weights.miss[place] * missed
            continue
        edge = graph.first_edge[node]
        has_source = edge < graph.first_edge[node + 1]
        wanted = losses[place, : top[site.parent[place]] + 1]
        if not has_source:
            for hub in range(len(wanted)):
                for level in range(top[place] + 1):
                    wanted[hub, level] += stations[place, _ANY, level, 0]
            continue
        source = graph.source[edge]
        for kind in range(2 if graph.hinges[edge] * weights.miss[place] > 0.0 else 1):
            count = chances[kind, source - first, : sizes[kind, source - first]]
            _add_expected(wanted, stations[place, kind], count, site.own.early[source], top[place])
    for place in site.order if weights.move > 0.0 else site.order[:0]:
        for hub in range(losses.shape[1]):
            for level in range(losses.shape[2]):
                stock = hub if site.parent[place] == TOP else level
                losses[place, hub, level] += weights.move * max(stock - site.held[place], 0)


@lean
def _add_expected(losses: Floats, given: Floats, count: Floats, early: int, top: int) -> None:
    for level in range(top + 1):
        covered = 0.0
        known = 0
        for hub in range(len(losses)):
            while known <= min(hub + early, len(count) - 1):
                covered += count[known]
                known += 1
            total = covered * given[level, 0]
            losses[hub, level] += total + dot(count[known:], given[level, known - hub - early :], len(count) - known)


@lean
def _chained(site: FamilyGraph, top: Ints, losses: Floats, chain: Floats, least: Floats) -> None:
    """Fills ``chain[step, the hub's level, units so far]`` in one run over all places, and the ``least`` by units."""
    _clear(least)
    least[0] = losses[TOP, 0, 0]
    start = 0
    while start < len(site.order):
        stop = _next_hub(site, start)
        hub = site.order[start]
        for level in range(site.low[hub], top[hub] + 1):
            _lower(chain[start, level], least, level, losses[hub, level, 0])
            for step in range(start + 1, stop):
                _add_station(site, top, site.order[step], losses[:, level], chain[step - 1, level], chain[step, level])
        _clear(least)
        for level in range(site.low[hub], top[hub] + 1):
            _lower(least, chain[stop - 1, level], 0, 0.0)
        start = stop


@lean
def _hub_by_hub(site: FamilyGraph, top: Ints, losses: Floats, per_hub_unit: int, room: Floats, found: Floats) -> None:
    """The same least losses, sooner: each hub's stations are chained on their own. ``room`` has five rows of inf."""
    least, joined, region, longer, best = room[0], room[1], room[2], room[3], room[4]
    least[0] = losses[TOP, 0, 0]
    start, reach = 0, 1
    while start < len(site.order):
        stop = _next_hub(site, start)
        hub = site.order[start]
        _clear(joined)
        size = 1
        for level in range(site.low[hub], top[hub] + 1):
            region[0] = losses[hub, level, 0]
            size = 1
            for place in site.order[start + 1 : stop]:
                _clear(longer[: size + top[place]])
                _add_station(site, top, place, losses[:, level], region[:size], longer)
                region, longer, size = longer, region, size + top[place]
            _lower(best, region[:size], level * per_hub_unit, 0.0)
        size += top[hub] * per_hub_unit
        for units in range(size):
            if best[units] < math.inf:
                _lower(joined, least[:reach], units, best[units])
                best[units] = math.inf
        least, joined, start, reach = joined, least, stop, reach + size - 1
    for units in range(len(found)):
        found[units] = least[units]


@lean
def _next_hub(site: FamilyGraph, start: int) -> int:
    stop = start + 1
    while stop < len(site.order) and site.parent[site.order[stop]] != TOP:
        stop += 1
    return stop


@lean
def _add_station(site: FamilyGraph, top: Ints, place: int, losses: Floats, before: Floats, after: Floats) -> None:
    for level in range(site.low[place], top[place] + 1):
        _lower(after, before, level, losses[place, level])


@lean
def _clear(least: Floats) -> None:
    for units in range(len(least)):
        least[units] = math.inf


@lean
def _lower(least: Floats, before: Floats, more: int, loss: float) -> None:
    after = least[more:]
    for units in range(min(len(before), len(after))):
        after[units] = min(after[units], before[units] + loss)

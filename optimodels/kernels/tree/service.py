"""The service of a graph's nodes, worked out from the sources down.

A node has two counts: its open orders at any moment, and those that a tagged demand finds ahead of it, with its own.
That demand is late if they outnumber the stock.
"""

from typing import NamedTuple

import numpy as np

from optimodels.kernels.probability.distributions import EXACT, METRIC, reach, tabulate
from optimodels.kernels.tree.counts import (
    NEGLIGIBLE,
    add_to,
    added,
    beyond,
    certain,
    chance_beyond,
    mean_beyond,
    mixed,
    next_row,
)
from optimodels.kernels.tree.graph import Graph
from optimodels.kernels.tree.own import Own, own_count
from optimodels.kernels.tree.waiting import net_waiting
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import in_slices, inner, kernel


class Scenario(NamedTuple):
    """The nodes at one of each root's rates. A root with fewer scenarios has none here, and a chance of 0."""

    graph: Graph
    own: Own
    factor: Floats  # [root]
    chance: Floats  # [root]


class Plans(NamedTuple):
    root: Ints  # [plan]
    stock: Ints  # [plan, slot]
    variant: Ints  # [plan, slot]: which, where ``Own`` has the graph's nodes several times over


class Served(NamedTuple):
    """Of all the demand at the watched points."""

    backorders: Floats  # [plan, place]
    missed: Floats  # [plan, place]
    next_unit: Floats  # [plan, slot]: the fall in the weighted backorders


def served(
    scenarios: list[Scenario], plans: Plans, weight: Floats, method: int, with_next_unit: bool, with_misses: bool = True
) -> Served:
    """``weight[plan, place]`` is what a backorder there counts for in ``next_unit``."""
    mean = Served(np.zeros(weight.shape), np.zeros(weight.shape), np.zeros(plans.stock.shape))
    for graph, own, factor, chance in scenarios:
        found = _served(graph, own, plans, weight, method, with_next_unit, with_misses)
        for total, each, share in zip(mean, found, (chance, chance * factor, chance), strict=True):
            total += each * share[plans.root, None]
    return mean


def _served(
    graph: Graph, own: Own, plans: Plans, weight: Floats, method: int, with_next_unit: bool, with_misses: bool
) -> Served:
    found = Served(np.zeros(weight.shape), np.zeros(weight.shape), np.zeros(plans.stock.shape))
    in_slices(
        len(weight),
        lambda start, stop: _serve(graph, own, plans, weight, method, with_next_unit, with_misses, start, stop, found),
    )
    if with_next_unit:
        plan, slot = np.nonzero(_are_tried(graph, plans.stock.shape[1])[plans.root])
        more = Plans._make(column[plan] for column in plans)
        more.stock[np.arange(len(plan)), slot] += 1
        fall = found.backorders[plan] - _served(graph, own, more, weight[plan], method, False, False).backorders
        found.next_unit[plan, slot] = np.maximum((weight[plan] * fall).sum(axis=1), 0.0)
    return found


def _are_tried(graph: Graph, slots: int) -> Bools:
    """[root, slot]: the parts whose stock also shapes the waits for them, which ``_add_gains`` cannot follow."""
    root = np.repeat(np.arange(len(graph.first_node) - 1), np.diff(graph.first_node))
    does_more = np.isin(root, root[graph.source[graph.mates.any(axis=1) | (graph.most_early > 0)]])
    does_more &= graph.part != root
    tried = np.zeros((len(graph.first_node) - 1, slots), bool)
    tried[root[does_more], graph.slot[does_more]] = True
    return tried


@kernel
def _serve(
    graph: Graph,
    own: Own,
    plans: Plans,
    weight: Floats,
    method: int,
    with_next_unit: bool,
    with_misses: bool,
    start: int,
    stop: int,
    found: Served,
) -> None:
    for plan in range(start, stop):
        first, last = graph.first_node[plans.root[plan]], graph.first_node[plans.root[plan] + 1]
        alone = np.ones(1)
        counts, tagged_counts, owns, waiting = [alone][:0], [alone][:0], [alone][:0], [alone][:0]
        early = np.empty(last - first, np.int64)
        levels = np.empty(last - first, np.int64)
        for node in range(first, last):
            slot = graph.slot[node]
            row = node + plans.variant[plan, slot] * len(graph.slot)
            mine, mine_tagged = [alone][:0], [alone][:0]
            early[node - first] = own.early[row]
            for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
                at = graph.source[edge] - first
                stock = levels[at] - early[at]
                each = each_tagged = net_waiting(graph, edge, counts[at], counts[at], early[at], stock, False)
                if with_misses and graph.hinges[edge] > 0.0:
                    each_tagged = net_waiting(graph, edge, counts[at], tagged_counts[at], early[at], stock, True)
                mine.append(each)
                mine_tagged.append(each_tagged)
                waiting.append(each)
                early[node - first] += graph.most_early[edge]
            if with_misses:
                count, tagged = open_orders(graph, own, node, row, mine, mine_tagged)
            else:
                count = own_count(own, row, False)
                for each in mine:
                    count = added(count, each)
                tagged = count
            if method != EXACT and graph.first_edge[node] < graph.first_edge[node + 1]:
                count, tagged = _fitted(count, tagged, early[node - first], method)
            level = levels[node - first] = plans.stock[plan, slot] + early[node - first]
            counts.append(count)
            tagged_counts.append(tagged)
            owns.append(own_count(own, row, False))
            if graph.is_watched[node]:
                found.backorders[plan, slot] = mean_beyond(count, level)
            if graph.is_watched[node] and with_misses:
                missed = chance_beyond(tagged, level)
                found.missed[plan, slot] = missed if missed < 0.5 else 1.0 - tagged[: level + 1].sum()
        if with_next_unit:
            _add_gains(graph, first, counts, owns, waiting, levels, weight[plan], found.next_unit[plan])


@kernel
def waiting_for_parts(graph: Graph, own: Own, plans: Plans) -> Floats:
    """[plan, units]: the chance that so many wait, in a graph that watches each root at the depot with no window."""
    alone = np.ones(1)
    found = [alone] * len(plans.root)
    longest = 1
    for plan in range(len(found)):
        first, last = graph.first_node[plans.root[plan]], graph.first_node[plans.root[plan] + 1]
        counts = [alone][:0]
        for node in range(first, last):
            found[plan] = alone
            for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
                source = graph.source[edge]
                count, slot = counts[source - first], graph.slot[source]
                early = own.early[source + plans.variant[plan, slot] * len(graph.slot)]
                waiting = net_waiting(graph, edge, count, count, early, plans.stock[plan, slot], False)
                found[plan] = added(found[plan], waiting)
            row = node + plans.variant[plan, graph.slot[node]] * len(graph.slot)
            counts.append(added(own_count(own, row, False), found[plan]))
        longest = max(longest, len(found[plan]))
    chances = np.zeros((len(found), longest))
    for plan in range(len(found)):
        add_to(chances[plan], found[plan], 1.0)
    return chances


@inner
def open_orders(
    graph: Graph, own: Own, node: int, row: int, mine: list[Floats], mine_tagged: list[Floats]
) -> tuple[Floats, Floats]:
    """From what each of the node's edges waits for, as anyone and as a tagged demand on that route finds it."""
    waiting = np.ones(1)
    tagged = certain(0, own.late[row])
    hinges = graph.hinges[graph.first_edge[node] : graph.first_edge[node + 1]]
    for step in range(len(hinges)):
        tagged[0] = max(tagged[0] - hinges[step], 0.0)
    for step in range(len(hinges)):
        tagged = added(tagged, mine[step])
        if hinges[step] > 0.0:
            tagged = mixed(tagged, added(waiting, mine_tagged[step]), hinges[step])
        waiting = added(waiting, mine[step])
    return added(own_count(own, row, False), waiting), added(own_count(own, row, True), tagged)


@inner
def _fitted(count: Floats, tagged: Floats, early: int, method: int) -> tuple[Floats, Floats]:
    """METRIC keeps the mean, and VARI-METRIC the variance too: of the counts above 0, which start at ``−early``."""
    count = beyond(count, early)
    mean = mean_beyond(count, 0)
    variance = 0.0
    for units in range(len(count)):
        variance += (units - mean) ** 2 * count[units]
    vmr = 1.0 if method == METRIC or mean == 0.0 else max(variance / mean, 1.0)
    top = reach(mean, vmr, NEGLIGIBLE)
    fitted = np.empty(top + 1)
    tabulate(mean, vmr, top, fitted, np.empty(top + 1), np.empty(top + 1))
    fitted = beyond(fitted, -early)
    ahead = max(mean_beyond(tagged, early) - mean, 0.0)
    return fitted, added(fitted, certain(int(ahead), ahead - int(ahead)))


@inner
def _add_gains(
    graph: Graph,
    first: int,
    counts: list[Floats],
    owns: list[Floats],
    waiting: list[Floats],
    levels: Ints,
    weight: Floats,
    gains: Floats,
) -> None:
    """Back from the stations: ``harm[node][b]`` is what the b-th backorder of a node adds to the weighted total."""
    owed = [beyond(counts[at], levels[at]) for at in range(len(counts))]
    harm = [np.zeros(len(each)) for each in owed]
    for at in range(len(owed) - 1, -1, -1):
        node = first + at
        for units in range(1, len(owed[at])):
            harm[at][units] += weight[graph.slot[node]] if graph.is_watched[node] else 0.0
            gains[graph.slot[node]] += owed[at][units] * harm[at][units]
        start = graph.first_edge[first]
        mine = waiting[graph.first_edge[node] - start : graph.first_edge[node + 1] - start]
        before = [owns[at]]
        for each in mine:
            before.append(added(before[-1], each))
        if levels[at] >= len(before[-1]):
            continue
        after = np.zeros(levels[at] + len(harm[at]))
        for units in range(1, len(harm[at])):
            after[levels[at] + units] = harm[at][units]
        for step in range(len(mine) - 1, -1, -1):
            edge = graph.first_edge[node] + step
            source = graph.source[edge]
            _pass_back(_seen_past(after, before[step]), graph.share[edge], graph.lumps[source], harm[source - first])
            after = _seen_past(after, mine[step])


@inner
def _seen_past(harm: Floats, count: Floats) -> Floats:
    """The mean harm of the k-th unit, if it comes on top of this count."""
    seen = np.zeros(len(harm))
    for units in range(len(count)):
        for k in range(len(harm)):
            seen[k] += count[units] * harm[min(k + units, len(harm) - 1)]
    return seen


@inner
def _pass_back(harm: Floats, share: float, lumps: Floats, at_source: Floats) -> None:
    row = np.zeros(len(at_source))
    before = 0.0
    for units in range(len(at_source)):
        next_row(row, units, share, lumps, False)
        total = so_far = 0.0
        for k in range(1, units + 1):
            so_far += harm[min(k, len(harm) - 1)]
            total += row[k] * so_far
        at_source[units] += total - before
        before = total

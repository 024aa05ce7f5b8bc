"""Everything that a part's removals can wait for, as nodes: a point, and the window that is left on reaching it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optimodels.kernels.probability.distributions import reach
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, REPAIR, SHARE, SPREAD, share_back
from optimodels.kernels.tree.flows import ASSEMBLY, INSIDE, TOP, Tree
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import kernel

INSTANT = 1e-9  # days: a sum of transit times that equals the window is in time, however it rounds
OTHER_ROUTES, OTHER_PARTS, EARLY_ROUTES, EARLY_PARTS = range(4)
_FEW_EARLY = 1e-3  # units: a route's early orders are counted up to a number that leaves out fewer, on average


class Graph(NamedTuple):
    """Each root part has nodes of its own, with sources first. An edge is a route that draws on a source."""

    first_node: Ints  # [root + 1]
    part: Ints  # [node]
    place: Ints
    window: Floats
    factor: Floats  # [node]: on its rate, in this scenario
    slot: Ints  # [node]: its point among those of the root. The root's own come first, by place
    is_watched: Bools  # [node]: whether the root's service at that place is read here
    lumps: Floats  # [node, 2], as ``next_row`` takes them
    younger: Floats  # [node]: the mean number of its demands within the window
    first_edge: Ints  # [node + 1]
    source: Ints  # [edge]: a node
    share: Floats  # [edge]: of the source's demand
    hinges: Floats  # [edge]: the chance that an order goes this way, and is in time if the source is
    mates: Floats  # [edge, 4]: those of ``_mates_out``, and then those of ``_mates_back``
    most_early: Ints  # [edge]: of the younger repairs that get their part, and are back within the window


class _Calls(NamedTuple):
    """Routes on their way to becoming edges. Those from no node are the watched points."""

    node: Ints
    root: Ints
    part: Ints
    place: Ints
    window: Floats
    rate: Floats
    hinges: Floats
    mates: Floats

    def only(self, wanted: Bools | Ints) -> "_Calls":
        return _Calls._make(column[wanted] for column in self)


def graph_of(tree: Tree, watched: Bools, window: Floats, factor: Floats) -> Graph:
    """For the points ``watched[part, place]``, each with its part's window and the ``factor`` on its rate."""
    part, place = np.nonzero(watched)
    nothing = np.zeros(len(part))
    no_mates = np.zeros((len(part), 4))
    waiting = _Calls(np.full(len(part), -1), part, part, place, window[part], nothing, nothing, no_mates)
    nodes, edges = [waiting.only(part[:0])], [(waiting.only(part[:0]), part[:0])]
    found = 0
    while len(waiting.node):
        stage = tree.stage[waiting.part, waiting.place]
        calls = waiting.only(stage == stage.min())
        windows, which = np.unique(np.round(calls.window / INSTANT), return_inverse=True)
        point = np.ravel_multi_index((calls.root, calls.part, calls.place), (len(watched), *watched.shape))
        _, first, source = np.unique(point * len(windows) + which, return_index=True, return_inverse=True)
        nodes.append(calls.only(first)._replace(node=found + np.arange(len(first))))
        edges.append((calls, found + source))
        found += len(first)
        waiting = _joined([waiting.only(stage > stage.min()), *_calls_of(tree, nodes[-1])])
    routes, sources = zip(*edges, strict=True)
    return _in_order(tree, _joined(nodes), _joined(list(routes)), np.concatenate(sources), factor)


def points_of(graph: Graph, places: int) -> tuple[Ints, Ints]:
    """[root, slot]: the part and the place. Slots that a root does not use name the root at the depot."""
    roots = len(graph.first_node) - 1
    part = np.tile(np.arange(roots)[:, None], graph.slot.max(initial=places - 1) + 1)
    place = np.zeros_like(part)
    place[:, :places] = np.arange(places)
    root = np.repeat(np.arange(roots), np.diff(graph.first_node))
    part[root, graph.slot] = graph.part
    place[root, graph.slot] = graph.place
    return part, place


def _joined(many: list[_Calls]) -> _Calls:
    return _Calls._make(map(np.concatenate, zip(*many, strict=True)))


def _calls_of(tree: Tree, nodes: _Calls) -> list[_Calls]:
    """Sending up, and repairs that need a part: here, and in the depot's shop."""
    local = tree.local[nodes.part, nodes.place]
    sent = 1 - local[:, SHARE]
    is_top = nodes.place == TOP
    up = np.column_stack([sent * ~is_top, tree.transit[nodes.place], np.zeros(len(sent))])
    calls = [_by_route(tree, nodes, up, nodes.part, tree.parent[nodes.place], np.zeros((len(sent), 4)))]
    here = np.column_stack([local, tree.routes[nodes.part, LOCAL_REPAIR, SPREAD]])
    shop = tree.routes[nodes.part, REPAIR]
    shop[:, SHARE] *= sent * is_top
    for repairs in (here, shop):
        counts = np.diff(tree.first_link)[nodes.part] * (repairs[:, SHARE] > 0)
        at = np.repeat(np.arange(len(counts)), counts)
        link = tree.first_link[nodes.part[at]] + np.arange(len(at)) - (counts.cumsum() - counts)[at]
        routes = repairs[at]
        routes[:, SHARE] *= tree.needs[link]
        callers = nodes.only(at)
        mates = np.zeros((len(at), 4))
        is_lumpy = tree.lumps[callers.part, callers.place] > 0
        lumpy = callers.only(is_lumpy), link[is_lumpy], routes[is_lumpy, DAYS]
        mates[is_lumpy] = np.hstack([_mates_out(tree, *lumpy), _mates_back(tree, *lumpy)])
        calls.append(_by_route(tree, callers, routes, tree.links[link, INSIDE], callers.place, mates))
    return calls


def _mates_out(tree: Tree, nodes: _Calls, link: Ints, days: Floats) -> Floats:
    """For a part on order for a repair of so many days: the other units of that batch that count as late meanwhile.

    Those of OTHER_ROUTES are still on their own way, as a scrapped unit is. Those of OTHER_PARTS have another part on
    order. Both are means over the ages at which this order counts.
    """
    point = nodes.part, nodes.place
    start = np.maximum(nodes.window, days)
    span = np.maximum(days + tree.usual_days[tree.links[link, INSIDE]] - start, INSTANT)

    def overlap(until: Floats) -> Floats:
        return ((until - start) / span).clip(0.0, 1.0)

    on_routes = _over_routes(tree, nodes, overlap)
    first = tree.first_link[nodes.part]
    counts = tree.first_link[nodes.part + 1] - first
    for_parts = np.zeros(len(link))
    for nth in range(counts.max(initial=0)):
        other = np.where(nth < counts, first + nth, link)
        for_parts += (other != link) * tree.needs[other] * overlap(days + tree.usual_days[tree.links[other, INSIDE]])
    return tree.lumps[point][:, None] * np.column_stack([on_routes, tree.repaired[point] * for_parts])


def _mates_back(tree: Tree, nodes: _Calls, link: Ints, days: Floats) -> Floats:
    """For a younger repair that could be back within the window: the other units of its batch that could be too.

    Those of EARLY_ROUTES need no part, and those of EARLY_PARTS need another one.
    """
    point = nodes.part, nodes.place
    span = np.maximum(nodes.window - days, INSTANT)
    back = _over_routes(tree, nodes, lambda since: ((nodes.window - since) / span).clip(0.0, 1.0))
    any_part = np.bincount(tree.links[:, ASSEMBLY], tree.needs, len(tree.routes))[nodes.part]
    unaided = np.maximum(back - tree.repaired[point] * any_part, 0.0)
    for_parts = tree.repaired[point] * (any_part - tree.needs[link])
    return (tree.lumps[point] * (nodes.window > days))[:, None] * np.column_stack([unaided, for_parts])


def _over_routes(tree: Tree, nodes: _Calls, of_days: Callable[[Floats], Floats]) -> Floats:
    """The mean of a function of an order's own days."""
    local = tree.local[nodes.part, nodes.place]
    shop = tree.routes[nodes.part, LOCAL_REPAIR + 1 :].T
    in_shop = (shop[SHARE] * of_days(shop[DAYS])).sum(axis=0)
    sent = np.where(nodes.place == TOP, in_shop, of_days(tree.transit[nodes.place]))
    return local[:, SHARE] * of_days(local[:, DAYS]) + (1 - local[:, SHARE]) * sent


def _by_route(tree: Tree, nodes: _Calls, routes: Floats, part: Ints, place: Ints, mates: Floats) -> _Calls:
    left = np.maximum(nodes.window - routes[:, DAYS], 0.0)
    rate = tree.rate[nodes.part, nodes.place] * routes[:, SHARE]
    hinges = _shares_back(routes, nodes.window)
    return _Calls(nodes.node, nodes.root, part, place, left, rate, hinges, mates).only(rate > 0)


@kernel
def reaches(means: Floats, lumps: Floats, negligible: float) -> Ints:
    levels = np.empty(len(means), np.int64)
    for at in range(len(means)):
        levels[at] = reach(means[at], 1.0 + lumps[at], negligible)
    return levels


@kernel
def _shares_back(routes: Floats, windows: Floats) -> Floats:
    shares = np.empty(len(routes))
    for at in range(len(routes)):
        shares[at] = share_back(routes[at : at + 1], windows[at] + INSTANT)
    return shares


def _in_order(tree: Tree, nodes: _Calls, calls: _Calls, sources: Ints, of_root: Floats) -> Graph:
    order = np.lexsort((-nodes.node, nodes.root))
    position = np.argsort(order)
    nodes = nodes.only(order)
    count = len(order)
    is_watched = np.zeros(count, bool)
    is_watched[position[sources[calls.node < 0]]] = True

    # Two routes between the same nodes share the source's backorders, and so are one edge.
    is_edge = calls.node >= 0
    calls = calls.only(is_edge)
    pairs, edge = np.unique(position[calls.node] * count + position[sources[is_edge]], return_inverse=True)
    node, source = np.divmod(pairs, max(count, 1))
    point = nodes.part, nodes.place
    lumps = tree.lumps[point]
    factor = _factors(tree, nodes, of_root)
    rate = tree.rate[point] * factor
    flow = np.bincount(edge, calls.rate).astype(float)
    mates = np.column_stack([np.bincount(edge, calls.rate * each) / flow for each in calls.mates.T])
    flow *= factor[node]
    early = np.where(nodes.part[source] != nodes.part[node], flow * nodes.window[source], 0.0)
    early_lumps = lumps[node] * flow / rate[node] + 2 * mates[:, EARLY_ROUTES] + mates[:, EARLY_PARTS]
    return Graph(
        first_node=np.searchsorted(nodes.root, np.arange(len(tree.routes) + 1)),
        part=nodes.part,
        place=nodes.place,
        window=nodes.window,
        factor=factor,
        slot=_slots(tree, nodes),
        is_watched=is_watched,
        lumps=np.column_stack([lumps, lumps / np.maximum(tree.on_the_way[point] * factor, 1e-9)]),
        younger=rate * nodes.window,
        first_edge=np.searchsorted(node, np.arange(count + 1)),
        source=source,
        share=np.minimum(flow / rate[source], 1.0),
        hinges=np.bincount(edge, calls.hinges).astype(float),
        mates=mates,
        most_early=reaches(early, early_lumps, _FEW_EARLY),
    )


def _factors(tree: Tree, nodes: _Calls, of_root: Floats) -> Floats:
    """A common part's demand is surer than that of one assembly, so it follows the root's only in part."""
    own, roots = tree.uncertainty[nodes.part], tree.uncertainty[nodes.root]
    return 1 + (of_root[nodes.root] - 1) * np.sqrt(np.divide(own, roots, out=np.ones(len(own)), where=own < roots))


def _slots(tree: Tree, nodes: _Calls) -> Ints:
    inside = nodes.only(nodes.part != nodes.root)
    size = tree.rate.size
    keys = inside.root * size + np.ravel_multi_index((inside.part, inside.place), tree.rate.shape)
    points, which = np.unique(keys, return_inverse=True)
    slot = nodes.place.copy()
    slot[nodes.part != nodes.root] = len(tree.parent) + which - np.searchsorted(points, inside.root * size)
    return slot

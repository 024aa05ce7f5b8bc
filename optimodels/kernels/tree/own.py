"""The orders of each node that are open whatever the stock: those on the road or in a shop."""

from typing import NamedTuple

import numpy as np

from optimodels.kernels.probability.distributions import VMR, batch_mixture, reach, widest_of
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, REPAIR, SHARE, counts_of, share_back, share_out
from optimodels.kernels.tree.counts import NEGLIGIBLE, added, certain, chances_of, trimmed
from optimodels.kernels.tree.flows import ASSEMBLY, TOP, Tree
from optimodels.kernels.tree.graph import INSTANT, Graph
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import in_slices, inner, kernel


class Own(NamedTuple):
    """Two counts for each node, end to end: as anyone finds it, and with the other units of one's own batch.

    Younger orders that are back within the window are taken off, so each count starts at ``−early``.
    """

    chances: Floats
    starts: Ints  # [2·node + 1]
    early: Ints  # [node]
    late: Floats  # [node]: the chance that an order itself takes longer than the window

    @classmethod
    def joined(cls, many: "list[Own]") -> "Own":
        sizes = np.concatenate([[0], *(np.diff(own.starts) for own in many)])
        chances, _, early, late = map(np.concatenate, zip(*many, strict=True))
        return cls(chances, sizes.cumsum(), early, late)


@inner
def own_count(own: Own, node: int, is_tagged: bool) -> Floats:
    at = 2 * node + is_tagged
    return own.chances[own.starts[at] : own.starts[at + 1]]


def own_of(tree: Tree, graph: Graph) -> Own:
    point = graph.part, graph.place
    local = tree.local[point]
    routes = tree.routes[graph.part]
    below = graph.place != TOP
    routes[below, LOCAL_REPAIR + 1 :] = 0.0
    routes[below, REPAIR, SHARE] = 1.0
    routes[below, REPAIR, DAYS] = tree.transit[graph.place[below]]
    routes[..., SHARE] *= 1 - local[:, [SHARE]]
    routes[:, LOCAL_REPAIR, : DAYS + 1] = local
    unaided = routes.copy()
    needs_none = np.maximum(1 - np.bincount(tree.links[:, ASSEMBLY], tree.needs, len(tree.routes)), 0.0)[graph.part]
    unaided[:, LOCAL_REPAIR, SHARE] *= needs_none
    unaided[:, REPAIR, SHARE] *= needs_none * ~below
    streams = _streams(tree, graph)
    rate = tree.rate[point] * graph.factor
    nodes = np.repeat(np.arange(len(rate)), np.diff(graph.first_edge))
    hinging = np.bincount(nodes, graph.hinges, len(rate)).astype(float)

    def some(start: int, stop: int) -> Own:
        at = slice(start, stop)
        return Own(*_tabulated(routes[at], unaided[at], streams[at], rate[at], graph.window[at], hinging[at]))

    return Own.joined(in_slices(len(rate), some, 5000))


def _streams(tree: Tree, graph: Graph) -> Floats:
    """Those of the part's removals, as lumpy as the point's demand. A part with steady removals has one."""
    streams = tree.streams[graph.part]
    extra = streams[..., VMR] - 1
    whole = (streams[..., SHARE] * extra).sum(axis=1, keepdims=True)
    streams[..., VMR] = 1 + graph.lumps[:, :1] * np.divide(extra, whole, out=np.ones_like(extra), where=whole > 0)
    return streams


@kernel
def _tabulated(
    routes: Floats, unaided: Floats, streams: Floats, rate: Floats, window: Floats, hinging: Floats
) -> tuple[Floats, Ints, Ints, Floats]:
    """Only orders that draw on no source count as early here. Whether the others are depends on the stock."""
    counts = []
    starts = np.zeros(2 * len(rate) + 1, np.int64)
    early, late = np.zeros(len(rate), np.int64), np.zeros(len(rate))
    for node in range(len(rate)):
        count = chances_of(counts_of(routes[node], streams[node], rate[node], window[node])[0])
        if window[node] > 0.0:
            back = chances_of(counts_of(unaided[node], streams[node], rate[node], window[node])[1])
            early[node] = len(back) - 1
            count = added(count, back[::-1].copy())
        late[node] = min(share_out(routes[node], window[node] + INSTANT), 1.0)
        # Mates that wait at a source are not counted against a unit, so as many early ones are not counted for it.
        in_time = min(max(share_back(unaided[node], window[node] + INSTANT) - hinging[node], 0.0), 1.0)
        mates, most_back = _batch_mates(streams[node], late[node], in_time)
        early[node] += most_back
        counts.append(added(count, certain(most_back, 0.0)))
        counts.append(added(count, mates))
    for at in range(len(counts)):
        starts[at + 1] = starts[at] + len(counts[at])
    chances = np.empty(starts[-1])
    for at in range(len(counts)):
        for k in range(len(counts[at])):
            chances[starts[at] + k] = counts[at][k]
    return chances, starts, early, late


@inner
def _batch_mates(streams: Floats, late: float, in_time: float) -> tuple[Floats, int]:
    """The units of a batch that come before a given one and are late, less those after it that are back in time.

    The count starts as far below 0 as the second value says. At each ratio of the mixture, the units before and after
    are geometric and independent, and so is any share of them.
    """
    extra = widest_of(streams) - 1.0
    if extra == 0.0:
        return np.ones(1), 0
    most_late = reach(1.0, 1.0 + late * extra, NEGLIGIBLE) if late > 0.0 else 0
    most_back = reach(1.0, 1.0 + in_time * extra, NEGLIGIBLE) if in_time > 0.0 else 0
    mates = np.zeros(most_back + 1 + most_late)
    mixture = batch_mixture(streams)
    for kind in range(mixture.shape[1]):
        ratio = mixture[0, kind]
        ahead = late * ratio / (1.0 - ratio + late * ratio)
        behind = in_time * ratio / (1.0 - ratio + in_time * ratio)
        even = mixture[1, kind] / (1.0 - ratio) * (1.0 - ahead) * (1.0 - behind) / (1.0 - ahead * behind)
        chance = even
        for units in range(most_late + 1):
            mates[most_back + units] += chance
            chance *= ahead * (chance > NEGLIGIBLE**2)
        chance = even
        for units in range(1, most_back + 1):
            chance *= behind * (chance > NEGLIGIBLE**2)
            mates[most_back - units] += chance
    return trimmed(mates), most_back

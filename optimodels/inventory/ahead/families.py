"""The days ahead where some parts are inside others. A wait for one is felt when the repair that follows it ends.

So a unit's day is evaluated with its sub-assemblies as they were that much earlier. That is not smooth in what is due
in, and the nodes are days.
"""

from typing import NamedTuple

import numpy as np

from optimodels.inventory.ahead.nodes import BACKORDERS, LATE, LEAST_SHARE, Found, Grid, Rows, Span, ratio
from optimodels.inventory.ahead.start import Start
from optimodels.inventory.ahead.young import after
from optimodels.inventory.delay import Delay
from optimodels.inventory.network import Network
from optimodels.kernels.probability.routes import DAYS, REPAIR, SHARE
from solvers.arrays import Bools, Floats, Ints

_NODES = 28
_ALIKE = 1.6  # repairs that share a part are evaluated together if their days, and a week more, are within this factor


class _Together(NamedTuple):
    units: Bools  # [part]: that are removed from aircraft
    inside: Bools  # [part]: that their repairs need
    lag: Floats  # [part]: the mean days from a wait for it to the end of the unit's repair


def by_day(span: Span, rows: Rows, start: Start, delay: Delay, with_savings: bool) -> Found:
    """The ``rows`` are of all parts. Only ``with_savings`` is it worked out what a sub-assembly does for its units."""
    network, flying, (parts, of, stock) = span.network, span.flying, rows
    first, last = flying.edges[span.period : span.period + 2]
    grid = Grid(_NODES, min(LEAST_SHARE, 0.5 / (last - first)))
    at_nodes, felt = np.zeros((len(of), grid.count, 2, len(flying.lags))), np.zeros((len(of), 3, len(flying.noons)))
    counts, turn = start.counts(parts, flying), np.arange(len(of)) - np.searchsorted(of, of)
    for units, is_inside, lag in _groups(network):
        inside = np.flatnonzero((is_inside & (start.coming > 0))[of] & with_savings)
        of_units = np.zeros((len(inside), 3, grid.count))
        for node, day in enumerate(first + (last - first) * grid.shares):
            days = (day - lag).clip(0)[:, None]
            stretch = ratio(span.due_in(parts, days), span.due_in(parts, days, True), 1.0)
            young = after(network, days[:, 0], stretch[:, 0], span.age)
            then = start.stock_after(parts, counts[parts, (flying.step_of(day - lag) - 1).clip(0)])
            for each in np.unique(turn[units[of]]).tolist():
                some, tried = np.flatnonzero(units[of] & (turn == each)), then.copy()
                tried[of[some]] = stock[some]
                at_nodes[some, node] = span.summed(of[some], young.service(tried, np.isin(parts, of[some])))
            if len(inside):
                row, unit, backorders = young.policy.changed(young, then, of[inside], stock[inside])
                np.add.at(
                    of_units[..., node],
                    row,
                    _worth(span, young, then, units, delay)[unit] * backorders.sum(axis=1)[:, None],
                )
        for at, own in zip(inside.tolist(), of_units, strict=True):
            share = (flying.noons + lag[of[at]] - first) / (last - first)
            felt[at] += np.array([np.interp(share, grid.shares, values) for values in own]) * (
                (share > 0) & (share <= 1)
            )
    share = (flying.noons[span.steps] - first) / (last - first)
    return span.found(rows, at_nodes, np.tile(grid.index(share), (len(parts), 1)))._replace(of_assemblies=felt)


def _worth(span: Span, young: Network, stock: Ints, units: Bools, delay: Delay) -> Floats:
    """[part, BACKORDERS | LATE | MONEY]: of one backorder of these units. Late removals are taken to go with them."""
    usual = span.summed(np.flatnonzero(units), young.service(stock, units)).sum(axis=2)
    late = np.zeros(len(units))
    late[units] = ratio(usual[:, LATE], usual[:, BACKORDERS], 0.0)
    worth = np.column_stack([units, late, delay.of_waits(slice(None), units.astype(float), late)])
    return worth if span.flying.factors is None else worth * span.flying.factors[:, [BACKORDERS, LATE, BACKORDERS]]


def _groups(network: Network) -> list[_Together]:
    """A part has one lag in a group. So none has a unit that is inside another, or unlike repairs that share a part."""
    tree = network.tree
    assembly, part = tree.links.T
    opened, locally = tree.rate * tree.repaired, tree.rate * tree.local[..., SHARE]
    days = (locally * tree.local[..., DAYS] + (opened - locally) * tree.routes[:, [REPAIR], DAYS]).sum(axis=1)
    days = ratio(days, opened.sum(axis=1), 0.0)
    needs = tree.needs * ratio(opened.sum(axis=1), tree.rate.sum(axis=1), 0.0)[assembly]
    removals = tree.removals.sum(axis=1)

    def together(units: Bools) -> _Together:
        own = removals * units
        flow, lagged = own, 0 * own
        for _ in range(tree.level.max()):
            passed = flow[assembly], (lagged + flow * days)[assembly]
            flow, lagged = (
                np.bincount(part, needs * each, len(own)) + more for each, more in zip(passed, (own, 0.0), strict=True)
            )
        return _Together(units, (flow > 0) & ~units, ratio(lagged, flow, 0.0))

    groups = []
    for level in np.unique(tree.level[removals > 0]).tolist():
        whole = together((removals > 0) & (tree.level == level))
        apart = (whole.lag[assembly] + days[assembly] + 7) / (whole.lag[part] + 7)
        is_off = (np.abs(np.log(apart)) > np.log(_ALIKE) / 2) & (whole.units | whole.inside)[assembly]
        kind = np.log(days + 7) // np.log(_ALIKE) * is_off.any()
        groups += [together(whole.units & (kind == each)) for each in np.unique(kind[whole.units])]
    return groups

"""The service at some points of a tree, for many plans."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from optimodels.inventory.network import Network
from optimodels.kernels.tree.flows import Tree
from optimodels.kernels.tree.graph import graph_of, points_of
from optimodels.kernels.tree.own import own_of
from optimodels.kernels.tree.service import Plans, Scenario, Served, served
from solvers.arrays import Bools, Floats, Ints

_MOST_UNITS = 5000  # in a pipeline, or in the long tail of its batches: the work grows with the square


@dataclass(frozen=True, eq=False)
class Watch:
    """Some points of a tree, and all that their service depends on apart from the stock."""

    tree: Tree
    window: Floats  # [part]
    scenarios: list[Scenario]  # every root is in the first

    @classmethod
    def of(cls, tree: Tree, watched: Bools, window: Floats) -> "Watch":
        scenarios: list[Scenario] = []
        for factor, chance in tree.scenarios.transpose(1, 2, 0):
            if (points := watched & (chance > 0)[:, None]).any() or not scenarios:
                graph = graph_of(tree, points, window, factor)
                scenarios.append(Scenario(graph, own_of(tree, graph), factor, chance))
        return cls(tree, window, scenarios)

    @cached_property
    def weight(self) -> Floats:
        """[part, place]: the share of its demands that are removals from aircraft."""
        tree = self.tree
        return np.divide(tree.removals, tree.rate, out=np.zeros(tree.rate.shape), where=tree.rate > 0)

    @cached_property
    def points(self) -> tuple[Ints, Ints]:
        return points_of(self.scenarios[0].graph, len(self.tree.parent))

    def plans(self, stock: Ints, roots: Ints) -> Plans:
        """Of these roots, with the stock at their points."""
        levels = np.array(stock[tuple(each[roots] for each in self.points)], np.int64, order="C")
        return Plans(roots, levels, 0 * levels)

    def backorders(self, roots: Ints, levels: Ints, method: int) -> Floats:
        """[plan, place], of removals, with these ``levels`` at each root's points."""
        weight = self.weight[roots]
        plans = Plans(roots, levels, 0 * levels)
        return served(self.scenarios, plans, weight, method, False, with_misses=False).backorders * weight

    def served(self, stock: Ints, roots: Ints, method: int, with_next_unit: bool = False) -> Served:
        """With ``next_unit`` as [part, place]."""
        found = served(self.scenarios, self.plans(stock, roots), self.weight[roots], method, with_next_unit)
        next_unit = np.zeros(stock.shape)
        np.add.at(next_unit, tuple(each[roots] for each in self.points), found.next_unit)
        return found._replace(next_unit=next_unit)

    def after(self, stock: Ints, parts: Ints, rows: Ints, in_turn: bool) -> tuple[Ints, Ints, Ints]:
        """For ``Policy.changed``: each row with each unit that its part serves, and the levels at its points."""
        part_at, place_at = self.points
        units = np.flatnonzero(self.tree.removals.any(axis=1))
        pairs = part_at[units].ravel(), units.repeat(part_at.shape[1])
        serves = csr_array((np.ones(len(pairs[0])), pairs), (len(stock),) * 2)
        row, unit = (each.astype(np.int64) for each in serves[parts].nonzero())
        levels, now = np.zeros((len(unit), part_at.shape[1]), np.int64), stock.copy()
        first = np.searchsorted(row, np.arange(len(parts) + 1))
        for at, part in enumerate(parts.tolist()):
            mine = slice(first[at], first[at + 1])
            now[part] = rows[at]
            levels[mine] = now[part_at[unit[mine]], place_at[unit[mine]]]
            now[part] = rows[at] if in_turn else stock[part]
        return row, unit, levels


def check_sizes(network: Network) -> None:
    tree = network.tree
    highest = 1 + 4 * np.sqrt(tree.uncertainty[:, None])
    too_large = (highest * tree.bare_pipeline + 10 * tree.lumps).max(axis=1) > _MOST_UNITS
    message = (
        f"With hubs or sub-assemblies a part may have {_MOST_UNITS:,} units on order at its highest likely rate, and a "
        "vmr of a tenth of that. This one has more. Check its units and days, or plan it in packs."
    )
    network.refuse(too_large, message)

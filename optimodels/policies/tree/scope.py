"""What can be evaluated and simulated, but not optimised."""

from typing import Any

import numpy as np

from optimodels.errors import Finding, InputError
from optimodels.inventory.network import Network
from optimodels.kernels.probability.routes import DAYS, REPAIR, SHARE
from optimodels.kernels.tree.flows import INSIDE, TOP
from optimodels.kernels.tree.graph import reaches
from optimodels.policies.tree.watch import check_sizes
from optimodels.text import listed
from solvers.arrays import Bools, Ints

MOST_STEPS = 2e10  # for one table of placements: some seconds
_MOST_CUT = 50  # a table that is so many times too large would lose the levels that a plan needs
_SELDOM = 0.01  # backorders
_OTHERWISE = "`evaluate` and `simulate` take it as it is."


def beyond_scope(network: Network) -> list[Finding]:
    structure = network.structure
    parts = network.demand.parts
    assembly, inside = network.structure.links.T
    repaired_below = np.zeros(len(parts), bool)
    for each in map(network.with_ways, structure.by_rank):
        repaired_below |= (each.tree.local[..., SHARE] * each.tree.rate)[:, TOP + 1 :].any(axis=1)
        check_sizes(each)
        if len(vast := parts[_is_vast(each)]):
            return [*too_large(listed(vast, 4)).findings]
    # An open link's bound takes the part to be never short, and with early batches that is not proved to be best.
    ways = structure.ways
    is_early = structure.allowed & ways.in_house & (ways.routes[:, REPAIR, DAYS] < network.pipes.window[ways.part])
    in_early_batches = np.intersect1d(ways.part[is_early], np.flatnonzero(network.pipes.vmr > 1))
    unsupported = {
        "a fourth echelon": (
            network.places.names[network.tree.depth > 2],
            "Give each the depot or a hub as its parent.",
        ),
        "sub-assemblies inside sub-assemblies": (
            parts[np.intersect1d(assembly, inside)],
            "List the parts inside them under the whole unit, or add their wait to tat_days.",
        ),
        "sub-assemblies that are also removed from aircraft": (
            parts[np.intersect1d(inside, np.flatnonzero(network.demand.annual.any(axis=1)))],
            "If that demand is their use in repairs, leave it out. If not, list each twice: once with its demand, and "
            "once under another name in structure.",
        ),
        "assemblies that stations repair": (
            parts[np.intersect1d(assembly, np.flatnonzero(repaired_below))],
            "Take out their local repair, or their rows of structure.",
        ),
        "lumpy assemblies whose window outlasts their repair, where repair options bear on a shared part": (
            parts[np.intersect1d(assembly[open_links(network, structure.allowed)], in_early_batches)],
            "Leave one row in repair_options for their shared parts and for the assemblies that have those.",
        ),
    }
    return [
        Finding(f"Stock is not optimised with {what}: {listed(names, 4)}. {cure} {_OTHERWISE}")
        for what, (names, cure) in unsupported.items()
        if len(names)
    ]


def table_steps(depot_levels: Any, rows: Any, below: Ints) -> Any:
    """The work of a table of placements, for the top levels of the places ``below[..., place]`` the depot."""
    return 1.0 * depot_levels * rows * below.sum(axis=-1) * below.max(axis=-1, initial=0)


def _is_vast(network: Network) -> Bools:
    """[part]: judged from its pipelines with no stock, before any table is made."""
    tree = network.tree
    top = reaches(tree.bare_pipeline.ravel(), tree.lumps.ravel(), _SELDOM).reshape(network.high.shape)
    below = top.clip(network.low, network.high)[:, TOP + 1 :]
    return table_steps(top[:, TOP], below.sum(axis=1), below) > _MOST_CUT * MOST_STEPS


def undecided_parts(network: Network, allowed: Bools) -> Ints:
    """Those with a choice of repair that bears on another family."""
    coupled = np.unique(network.structure.links[_is_shared(network)])
    return coupled[np.bincount(network.structure.ways.part[allowed])[coupled] > 1]


def open_links(network: Network, allowed: Bools) -> Bools:
    """[link]: to a shared part whose demand or turnaround is not yet decided."""
    links = network.structure.links
    touched = links[np.isin(links, undecided_parts(network, allowed)).any(axis=1), INSIDE]
    return np.isin(links[:, INSIDE], touched) & _is_shared(network)


def _is_shared(network: Network) -> Bools:
    inside = network.structure.links[:, INSIDE]
    return np.bincount(inside)[inside] > 1


def too_large(part: str) -> InputError:
    return InputError(
        f"{part} has too many units on order to be optimised with hubs or sub-assemblies. "
        "Check its demand and days, plan it in packs, or give it limits."
    )

"""Parts that several families need: how they share the cost, and the level that they all get.

Any shares that add up to the cost give a bound. It is highest when the families all want the same level.
"""

import math
from dataclasses import replace

import numpy as np

from optimodels.kernels.tree.flows import INSIDE
from optimodels.search.families.pricing import FamilyPricing
from solvers.arrays import Floats, Ints
from solvers.runtime import deadline
from solvers.runtime.run import Progress

_log = Progress(__name__)


def open_parts(pricing: FamilyPricing) -> Ints:
    """The common parts that may still have more than one level."""
    catalogue = pricing.catalogue
    states = np.bincount(catalogue.states.part, np.isfinite(pricing.extra), len(catalogue.users))
    return np.flatnonzero((catalogue.users > 1) & (states > catalogue.users))


def evened(pricing: FamilyPricing, duals: Floats, rows: Ints, reach: int, fixes: bool) -> FamilyPricing:
    """With shares at which, part after part, every family ranks the levels alike. If it ``fixes``, only the best stays.

    The levels tried lie within ``reach`` of the mean of those in ``rows``, a plan for each family.
    """
    catalogue = pricing.catalogue
    pricing = replace(pricing, extra=pricing.extra.copy())
    terms = pricing.terms(duals)
    wanted = pricing.chosen_states(rows) - catalogue.first_state[:-1]
    inside = catalogue.network.assemblies[:, INSIDE]
    group_of = np.repeat(np.arange(len(catalogue.roots)), np.diff(catalogue.first_link))
    parts = open_parts(pricing)
    for done, part in enumerate(parts[np.argsort(-catalogue.network.price[parts], kind="stable")].tolist()):
        _log.info("Sharing common parts: %d of %d", done + 1, len(parts))
        links = np.flatnonzero(inside == part)
        states = catalogue.first_state[links, None] + np.arange(np.diff(catalogue.first_state)[links[0]])
        allowed = np.flatnonzero(np.isfinite(pricing.extra[states[0]]))
        tried = allowed[np.abs(allowed - round(wanted[links].mean())) <= reach * (deadline.left() > 0)]
        floors = np.zeros((len(links), len(tried)))
        for at, link in enumerate(links.tolist() if len(tried) > 1 else []):
            group = group_of[link]
            family = pricing.families[group][0]
            mine = states[at, tried] - family.state_rows.start
            floors[at] = family.floors(terms(group, 0), link - catalogue.first_link[group], mine)
        if fixes:
            pricing.extra[states] = math.inf
            pricing.extra[states[:, tried[floors.sum(axis=0).argmin()]]] = 0.0
        else:
            floors -= floors.mean(axis=1, keepdims=True)
            nearest = np.searchsorted(tried, np.arange(states.shape[1])).clip(max=len(tried) - 1)
            pricing.extra[states] += (floors.mean(axis=0) - floors)[:, nearest]
    return pricing


def parted(pricing: FamilyPricing, rows: Ints) -> list[FamilyPricing]:
    """Two halves of one part's levels: of the part on which these plans disagree by most money."""
    catalogue = pricing.catalogue
    states = catalogue.states
    chosen = pricing.chosen_states(rows)
    levels = {part: states.level[chosen[states.part[chosen] == part]] for part in open_parts(pricing).tolist()}
    part = max(levels, key=lambda each: catalogue.network.price[each] * (np.ptp(levels[each]) + 0.01))
    mine = states.part == part
    middle = min(
        (levels[part].min() + levels[part].max()) // 2, states.level[mine & np.isfinite(pricing.extra)].max() - 1
    )
    return [pricing.without(mine & (states.level > middle)), pricing.without(mine & (states.level <= middle))]

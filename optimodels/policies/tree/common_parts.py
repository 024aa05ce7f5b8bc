"""Parts that several families need: how they share the cost, and the level that they all get.

Any shares that add up to the cost give a bound. It is highest when the families all want the same level.
"""

import math

import numpy as np

from optimodels.kernels.tree.flows import INSIDE
from optimodels.policies.tree.pricer import FamilyPlans, FamilyPricer
from solvers.arrays import Floats, Ints
from solvers.runtime import deadline
from solvers.runtime.run import Progress

_log = Progress(__name__)


def open_parts(pricer: FamilyPricer) -> Ints:
    """The common parts that may still have more than one level."""
    catalogue = pricer.catalogue
    states = np.bincount(catalogue.states.part, np.isfinite(pricer.extra), len(catalogue.users))
    return np.flatnonzero((catalogue.users > 1) & (states > catalogue.users))


def evened(pricer: FamilyPricer, duals: Floats, plans: FamilyPlans, reach: int, fixes: bool) -> FamilyPricer:
    """With shares at which, part after part, every family ranks the levels alike. If it ``fixes``, only the best stays.

    The levels tried lie within ``reach`` of the mean of those in ``plans``, one for each family.
    """
    catalogue = pricer.catalogue
    pricer = pricer.but(extra=pricer.extra.copy())
    terms = pricer.charged(duals)
    wanted = pricer.chosen_states(plans) - catalogue.first_state[:-1]
    inside = catalogue.network.structure.links[:, INSIDE]
    group_of = np.repeat(np.arange(len(catalogue.roots)), np.diff(catalogue.first_link))
    parts = open_parts(pricer)
    for done, part in enumerate(parts[np.argsort(-catalogue.network.price[parts], kind="stable")].tolist()):
        _log.info("Sharing common parts: %d of %d", done + 1, len(parts))
        links = np.flatnonzero(inside == part)
        states = catalogue.first_state[links, None] + np.arange(np.diff(catalogue.first_state)[links[0]])
        allowed = np.flatnonzero(np.isfinite(pricer.extra[states[0]]))
        tried = allowed[np.abs(allowed - round(wanted[links].mean())) <= reach * (deadline.left() > 0)]
        floors = np.zeros((len(links), len(tried)))
        for at, link in enumerate(links.tolist() if len(tried) > 1 else []):
            group = group_of[link]
            family = pricer.families[group][0]
            mine = states[at, tried] - family.inside.rows.start
            floors[at] = family.floors(terms(group, 0), link - catalogue.first_link[group], mine)
        if fixes:
            pricer.extra[states] = math.inf
            pricer.extra[states[:, tried[floors.sum(axis=0).argmin()]]] = 0.0
        else:
            floors -= floors.mean(axis=1, keepdims=True)
            nearest = np.searchsorted(tried, np.arange(states.shape[1])).clip(max=len(tried) - 1)
            pricer.extra[states] += (floors.mean(axis=0) - floors)[:, nearest]
    return pricer


def parted(pricer: FamilyPricer, plans: FamilyPlans) -> list[FamilyPricer]:
    """Two halves of one part's levels: of the part on which these plans disagree by most money."""
    catalogue = pricer.catalogue
    states = catalogue.states
    chosen = pricer.chosen_states(plans)
    levels = {part: states.level[chosen[states.part[chosen] == part]] for part in open_parts(pricer).tolist()}
    part = max(levels, key=lambda each: catalogue.network.price[each] * (np.ptp(levels[each]) + 0.01))
    mine = states.part == part
    middle = min(
        (levels[part].min() + levels[part].max()) // 2, states.level[mine & np.isfinite(pricer.extra)].max() - 1
    )
    return [pricer.without(mine & (states.level > middle)), pricer.without(mine & (states.level <= middle))]

"""Local search for a cover with a given number of sites, by row weighting (after Gao, Yao, Weise and Li, 2015).

Each step closes the site that loses least weight, and opens the one that gains most among those of a random uncovered
client. Every client that is still uncovered then grows heavier, which drives the search out of a local optimum.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Bools, Ints
from solvers.runtime.compiled import kernel, lean

# Lehmer's generator, which compiles far sooner than Numba's own.
_MULTIPLIER = 48271
_MODULUS = 2**31 - 1
_WORK_A_STEP = 200
_WORK_A_SITE = 5


class _Lists(NamedTuple):
    """Row r has ``members[start[r]:start[r + 1]]``. Unsigned indices spare Numba a test of their sign."""

    start: NDArray[np.uint32]
    members: NDArray[np.uint32]


class _State(NamedTuple):
    sites: Ints  # those that are open
    score: Ints  # [site]: the weight that it alone covers if open, and that it would add if closed
    changed: Ints  # [site]: the step at which it last opened or closed
    servers: Ints  # [client]: its open sites
    owner: Ints  # [client]: the sum of their numbers, which names the site where there is just one
    weight: Ints  # [client]
    uncovered: Ints  # room for every client, with the uncovered ones first


def walked(covers: Bools, start: Ints, work: int, random: np.random.Generator) -> Ints:
    """As many sites as ``start``: a cover, or where the search is after about ``work`` changes of a score."""
    servers = covers[start].sum(axis=0)
    score = covers[:, servers == 0].sum(axis=1)
    score[start] = covers[start][:, servers == 1].sum(axis=1)
    state = _State(
        sites=start.copy(),
        score=score,
        changed=np.zeros_like(score),
        servers=servers,
        owner=start @ covers[start],
        weight=np.ones_like(servers),
        uncovered=np.argsort(servers, kind="stable"),
    )
    _walk(_lists(covers), _lists(covers.T), state, int((servers == 0).sum()), int(random.integers(1, _MODULUS)), work)
    return state.sites


def _lists(rows: Bools) -> _Lists:
    start = np.append(0, rows.sum(axis=1).cumsum())
    return _Lists(start.astype(np.uint32), np.nonzero(rows)[1].astype(np.uint32))


@kernel
def _walk(clients_of: _Lists, sites_of: _Lists, state: _State, missed: int, draw: int, work: int) -> None:
    sites, score, changed, servers, owner, weight, uncovered = state
    step = 0
    opened = -1
    while missed and work > 0:
        step += 1
        work -= _WORK_A_STEP + _WORK_A_SITE * len(sites)

        # Close a site, but not the one that has just opened. Of equals, take the one that has waited longest.
        place = int(sites[0] == opened and len(sites) > 1)
        for other in range(len(sites)):
            site = sites[other]
            lead = score[sites[place]] - score[site]
            if site != opened and (lead > 0 or (lead == 0 and changed[site] < changed[sites[place]])):
                place = other
        closed = sites[place]
        changed[closed] = step
        for at in range(clients_of.start[closed], clients_of.start[closed + 1]):
            client = clients_of.members[at]
            servers[client] -= 1
            owner[client] -= closed
            if servers[client] == 0:
                uncovered[missed] = client
                missed += 1
                work -= _raise_scores(score, sites_of, client, weight[client])
                score[closed] -= weight[client]
            elif servers[client] == 1:
                score[owner[client]] += weight[client]

        # Open another, for a random uncovered client.
        draw = draw * _MULTIPLIER % _MODULUS
        client = uncovered[draw % missed]
        opened = closed
        for at in range(sites_of.start[client], sites_of.start[client + 1]):
            site = sites_of.members[at]
            lead = score[site] - score[opened]
            if site != closed and (opened == closed or lead > 0 or (lead == 0 and changed[site] < changed[opened])):
                opened = site
        sites[place] = opened
        changed[opened] = step
        for at in range(clients_of.start[opened], clients_of.start[opened + 1]):
            client = clients_of.members[at]
            if servers[client] == 0:
                work -= _raise_scores(score, sites_of, client, -weight[client])
                score[opened] += weight[client]
            elif servers[client] == 1:
                score[owner[client]] -= weight[client]
            servers[client] += 1
            owner[client] += opened

        # Weigh the clients that are left.
        listed = missed
        missed = 0
        for at in range(listed):
            client = uncovered[at]
            if servers[client] == 0:
                uncovered[missed] = client
                missed += 1
                weight[client] += 1
                work -= _raise_scores(score, sites_of, client, 1)


@lean
def _raise_scores(score: Ints, sites_of: _Lists, client: int, amount: int) -> int:
    """Those of the client's sites. Returns how many there are."""
    for at in range(sites_of.start[client], sites_of.start[client + 1]):
        score[sites_of.members[at]] += amount
    return sites_of.start[client + 1] - sites_of.start[client]

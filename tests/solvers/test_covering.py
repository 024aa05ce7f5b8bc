"""The exact solver's search for the fewest sites and for the least radius."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers import Location, Options, solve
from solvers.exact.location.covering import search
from solvers.exact.location.covering.branching import CoverTree
from solvers.exact.location.covering.cuts import broken_cuts
from solvers.exact.location.covering.reduction import reduced
from solvers.exact.location.covering.relaxation import CoverRelaxation
from solvers.exact.location.covering.weighting import walked
from tests.locations import enumerated

seeds = st.integers(0, 10_000)


def tangled(seed, sites=11, clients=24):
    """[site, client]: each client has two or three sites, which leaves little to reduce and a gap to branch on."""
    rng = np.random.default_rng(seed)
    return rng.random((sites, clients)).argsort(axis=0) < rng.integers(2, 4, clients)


def every_cover(covers):
    choices = np.array(list(itertools.product([0, 1], repeat=len(covers))))
    return choices[(choices @ covers).all(axis=1)]


def fewest(covers):
    return every_cover(covers).sum(axis=1).min()


def distances(seed, count):
    points = np.random.default_rng(seed).random((count, 2))
    return np.linalg.norm(points[:, None] - points, axis=2)


@given(seeds, st.integers(1, 24))
def test_reduction_keeps_the_size_of_the_smallest_cover(seed, clients):
    covers = tangled(seed, clients=clients)
    forced = np.arange(len(covers)) == seed % 20
    opened, pieces = reduced(covers, forced, Options())
    chosen = [piece.sites[min(every_cover(piece.covers), key=sum) > 0] for piece in pieces]
    sites = np.concatenate([opened, *chosen])
    assert covers[sites].any(axis=0).all()
    assert set(np.flatnonzero(forced)) <= set(sites)
    assert len(sites) == min(sum(cover) for cover in every_cover(covers) if cover[forced].all())


@given(seeds)
def test_a_cut_holds_for_every_cover_and_not_for_the_relaxation(seed):
    covers = tangled(seed)
    shares = CoverRelaxation(covers).solve(np.ones(len(covers), bool), math.inf, Options()).shares
    rows, least = broken_cuts(covers, shares, np.random.default_rng(seed))
    assert (every_cover(covers) @ rows.T >= least).all()
    assert (rows @ shares < least).all()


def test_a_cut_closes_the_gap_of_an_odd_ring():
    ring = np.eye(5, dtype=bool) | np.roll(np.eye(5, dtype=bool), 1, axis=0)
    rows, least = broken_cuts(ring, np.full(5, 0.5), np.random.default_rng(0))
    assert (rows.tolist(), least.tolist()) == ([[1] * 5], [3])


@given(seeds, st.booleans())
def test_branching_alone_finds_a_cover_exactly_if_there_is_one(seed, one_too_few):
    covers = tangled(seed, clients=40)
    most = fewest(covers) - one_too_few
    tree = CoverTree(covers, CoverRelaxation(covers), most)
    while tree.nodes and tree.found is None:
        assert tree.explore(Options())
    assert (tree.found is None) == one_too_few
    assert one_too_few or (len(tree.found) == most and covers[tree.found].any(axis=0).all())


@given(seeds)
def test_local_search_alone_finds_a_smallest_cover(seed):
    covers = tangled(seed)
    sites = walked(covers, np.arange(fewest(covers)), 1_000_000, np.random.default_rng(seed))
    assert covers[sites].any(axis=0).all()


@pytest.mark.parametrize("few_clients", [0, 150], ids=["as if large", "as small"])
@pytest.mark.parametrize("minimax", [False, True], ids=["cover", "center"])
@given(seed=seeds, least=st.integers(1, 7), spare=st.integers(0, 5), gap=st.sampled_from([0.0, 1e-6, 0.3]))
def test_plans_and_bounds_agree_with_enumeration(few_clients, minimax, seed, least, spare, gap):
    rng = np.random.default_rng(seed)
    covers = tangled(seed, 10) if seed % 2 else np.kron(np.eye(2), tangled(seed, 5, 9)) > 0
    cost = np.where(covers, 0.0, np.inf)
    arguments = {"sites": (least, min(least + spare, 10)), "forced": np.flatnonzero(rng.random(10) < 0.05)}
    if minimax:
        cost = np.where(covers | (rng.random(cost.shape) < 0.3), rng.integers(0, 100, cost.shape), np.inf)
    arguments |= {"minimax": True} if minimax else {"open_cost": 2.5}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_FEW_CLIENTS", few_clients)
        patch.setattr(search, "_SHORT_WALK", 1)
        patch.setattr(search, "_LONG_WALK", 300)
        result = solve(Location(cost, **arguments), "exact", gap=gap)
    optimum = enumerated(cost, **arguments)
    assert result.status == ("infeasible" if optimum == math.inf else "optimal")
    assert optimum == math.inf or result.bound <= optimum <= result.objective


@pytest.mark.parametrize("radius", [0.08, 0.12, 0.2])
def test_a_larger_cover_agrees_with_highs(radius):
    problem = Location(np.where(distances(1, 350) <= radius, 0.0, np.inf), open_cost=1.0)
    ours = solve(problem, "exact")
    assert (ours.status, ours.objective) == ("optimal", solve(problem, "highs").objective)


def test_a_larger_center_is_as_small_as_highs_allows_and_repeats():
    cost = distances(2, 350)
    ours = solve(Location(cost, 25, minimax=True), "exact", seed=3)
    assert ours.status == "optimal"
    assert solve(Location(np.where(cost < ours.objective, 0.0, np.inf), open_cost=1.0), "highs").objective > 25
    assert solve(Location(cost, 25, minimax=True), "exact", seed=3).chosen.tolist() == ours.chosen.tolist()


@pytest.mark.parametrize("minimax", [False, True], ids=["cover", "center"])
def test_a_search_that_is_cut_short_claims_nothing_false(minimax, monkeypatch):
    cost = distances(4, 120)
    problem = Location(cost, 12, minimax=True) if minimax else Location(np.where(cost < 0.16, 0, np.inf), open_cost=1)
    optimum = solve(problem, "exact").objective
    statuses = set()
    for looks in [0, 1, 2, 4, 8, 16, 32, 64, 128]:
        clock = itertools.count()
        monkeypatch.setattr(Options, "remaining", property(lambda _, at=clock, end=looks: float(next(at) < end)))
        result = solve(problem, "exact")
        assert result.bound <= optimum <= result.objective
        statuses.add(result.status)
    assert "feasible" in statuses

"""Pricing with many units held, where a bound rules out most levels before the dynamic programme runs."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimodels import Instance, allocate, generate, replan
from optimodels.inventory.performance import Performance
from optimodels.models.replan.problem import build
from optimodels.policies.depot.pricer import StockPricer
from optimodels.search.job import Job
from solvers.columns import ascent

MOST = 7
PLACES = ["DEPOT", "A", "B", "C"]
EVERY_PLAN = np.array(list(itertools.product(range(MOST + 1), repeat=len(PLACES))))


def one_part(random, move_cost, resale_rate):
    tables = {
        "parts": {"part": ["X"], "price": 100.0, "tat_days": 30.0, "window_days": random.choice([0.0, 2.0])},
        "stations": {"station": PLACES[1:], "transit_days": random.choice([0.0, 1.0, 6.0], 3)},
        "demand": {"part": "X", "station": PLACES[1:], "annual_demand": random.integers(1, 40, 3)},
        "stock": {"part": "X", "station": PLACES, "quantity": random.integers(0, MOST + 1, 4)},
        "limits": {"part": ["X"], "max": MOST},
    }
    change = {"move_cost": move_cost, "resale_rate": resale_rate}
    return Instance.from_tables({"change": change}, **{name: pd.DataFrame(rows) for name, rows in tables.items()})


@settings(max_examples=90)
@given(
    st.integers(0, 10**6),
    st.sampled_from([0, 5, 60, 400]),
    st.sampled_from([0, 0.3, 1]),
    st.sampled_from([{"backorders": 0.1}, {"backorders": 0.1, "station_fill_rate": 0.9}]),
    st.sampled_from([(0.0, 1), (80.0, 6), (30.0, 500)]),
    st.booleans(),
)
def test_the_cheapest_plans_are_those_of_enumeration(seed, move_cost, resale_rate, targets, listing, is_branched):
    random = np.random.default_rng(seed)
    change = build(Job("replan", one_part(random, move_cost, resale_rate)), **targets)
    network, held, goal = change.network, change.held, change.goal
    fewest = held.fewest(network) + is_branched * random.integers(0, 3)
    greatest = fewest + random.integers(0, 8) if is_branched else fewest + 10**6
    market = held.market(network, held.stock)._replace(kept=fewest, ceiling=greatest)
    pricing = StockPricer(change.cost, market if is_branched else None)
    duals = pricing.first_duals() * np.exp(random.uniform(-4, 3, len(goal.limit)))

    plans = EVERY_PLAN[(EVERY_PLAN.sum(axis=1) >= fewest) & (EVERY_PLAN.sum(axis=1) <= greatest)]
    parts = np.zeros(len(plans), np.int64)
    measured = Performance.of(network.of_parts(parts), plans).amounts(goal.measures)
    values = np.sort(held.cash(network, parts, plans) + duals @ measured)

    slack, most = listing
    priced = pricing.best(duals, slack, most)
    found = np.sort(priced.columns.cost + duals @ priced.columns.usage)
    assert (priced.floor[0], found[0]) == pytest.approx((values[0], values[0]), abs=1e-6)
    # A plan that only adds a unit of no use may be left out.
    listed = {tuple(plan) for plan in priced.columns.plan.stock.tolist()}
    near = held.cash(network, parts, plans) + duals @ measured < values[0] + priced.complete - 1e-6
    for plan, usage in zip(plans[near], measured.T[near], strict=True):
        does_as_well = (priced.columns.usage <= usage[:, None] + 1e-9).all(axis=0)
        does_as_well &= priced.columns.cost <= held.cash(network, parts[:1], plan[None]) + 1e-9
        assert tuple(plan) in listed or does_as_well.any()


@pytest.mark.parametrize("change", [{}, {"move_cost": 300, "resale_rate": 0.4}])
@pytest.mark.parametrize("target", [{"availability": 0.95}, {"availability": 0.5}, {"budget": 200_000}])
def test_secant_steps_reach_the_optimum_that_small_steps_do(monkeypatch, change, target):
    instance = generate(parts=40, stations=3).with_settings({"change": change})
    held = allocate(instance, availability=0.8)
    stepped = replan(instance, plan=held, **target)
    monkeypatch.setattr(ascent, "MANY_GROUPS", 1)
    closed_in = replan(instance, plan=held, **target)
    assert (stepped.status, closed_in.status) == ("optimal", "optimal")
    assert closed_in.objective == pytest.approx(stepped.objective, rel=2e-6)

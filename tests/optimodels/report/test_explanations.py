"""What one unit more or fewer is said to do, against evaluating that plan."""

import numpy as np
import pytest

import optimodels
from optimodels.data.plans import read_stock_plan
from optimodels.inventory.held import stock_of
from optimodels.inventory.margins import last_unit_inside, margin
from optimodels.inventory.performance import Performance
from optimodels.policies.choosing import network_of


def planned(name):
    instance = optimodels.load(name)
    network = network_of(instance)
    return Performance.of(
        network, stock_of(instance, network, read_stock_plan(optimodels.allocate(instance, gap=0.05), instance, []))
    )


def backorders_with(plan, part, place, step):
    stock = plan.stock.copy()
    stock[part, place] += step
    return Performance.of(plan.network, stock).backorders if stock.min() >= 0 else np.inf


@pytest.mark.parametrize("name", ["small-fleet", "lateral-supply", "hubs-and-parts"])
def test_the_unit_goes_where_it_leaves_fewest_backorders(name):
    plan = planned(name)
    for step in (-1, 1):
        changed = margin(plan, step)
        added = (changed.plan.service.backorders - plan.service.backorders).sum(axis=1)
        for part in np.flatnonzero(plan.stock.any(axis=1) & ~plan.network.is_inside):
            best = min(backorders_with(plan, part, place, step) for place in range(plan.stock.shape[1]))
            assert plan.backorders + added[part] == pytest.approx(best)


def test_a_sub_assemblys_units_serve_every_unit_that_it_is_in():
    plan = planned("hubs-and-parts")
    for part in np.flatnonzero(plan.network.is_inside):
        without_last = backorders_with(plan, part, 0, -1) if plan.stock[part, 0] else plan.backorders
        assert plan.backorders + last_unit_inside(plan)[part] == pytest.approx(without_last)
        assert plan.backorders - plan.service.next_unit[part, 0] == pytest.approx(backorders_with(plan, part, 0, 1))
    facts = optimodels.allocate(optimodels.load("hubs-and-parts")).view.explanations.facts.set_index("part")
    assert facts.at["SEALS", "reason"].startswith("Owning a unit costs 50.40 EUR a year. The last unit at the depot")
    assert facts.at["SEALS", "used_in_repairs_a_year"] == pytest.approx(0.25 * 40 + 0.4 * 64)

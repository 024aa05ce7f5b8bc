"""Small made-up instances with hubs and sub-assemblies, and their optimum by enumeration."""

import itertools

import numpy as np
import pandas as pd

from optimodels import Instance
from optimodels.inventory.measures import amounts
from optimodels.kernels.probability.distributions import EXACT
from optimodels.kernels.tree.service import Plans, served
from optimodels.policies.tree.watch import Watch

UNITS = ["A", "B"]
PLACES = ["DEPOT", "HUB", "FAR", "HOME"]
MOST = 2  # at a place


def frame(text):
    rows = [line.split(",") for line in text.split()]
    return pd.DataFrame(rows[1:], columns=rows[0]).replace("", None)


def small(seed, common=True, lumpy=False, windows=False, options=False, held=False):
    """Two units with a part each, and a third part that the first or both need. Limits keep it enumerable."""
    random = np.random.default_rng(seed)
    parts = pd.DataFrame(
        {
            "part": [*UNITS, "X", "Y", "Z"],
            "price": np.concatenate([random.integers(20, 90, 2), random.integers(2, 25, 3)]) * 100,
            "tat_days": np.concatenate([random.integers(3, 20, 2), random.integers(10, 60, 3)]),
            "window_days": [*(random.choice([0, 1, 3, 10], 2) * windows), 0, 0, 0],
            "vmr": [*(1 + random.choice([0.5, 1.5], 2) * lumpy), 1, 1, 1],
            "qpa": [2, 1, 1, 1, 1],
        }
    )
    links = [("A", "X", 0.5), ("A", "Z", 0.3), ("B", "Y", 0.4), ("B", "Z", 0.4)]
    demand = pd.DataFrame(itertools.product(UNITS, PLACES[1:]), columns=["part", "station"])
    cells = [*itertools.product(UNITS, PLACES), *((part, "DEPOT") for part in "XYZ")]
    tables = {
        "parts": parts,
        "stations": pd.DataFrame(
            {"station": PLACES[1:], "parent": [None, "HUB", None], "transit_days": random.choice([0.5, 2, 5], 3)}
        ),
        "demand": demand.assign(annual_demand=random.integers(1, 9, len(demand))),
        "structure": pd.DataFrame(links[: 3 + common], columns=["assembly", "part", "share"]),
        "limits": pd.DataFrame(cells, columns=["part", "station"]).assign(max=MOST),
    }
    settings = {"aircraft": 6, "finance.own_rate": 0.2, "simulation.check": False}
    if options:
        tables["repair_options"] = frame(
            """part,option,in_house,tat_days,scrap_rate,rlt_days
            A,shop,yes,,, A,vendor,no,35,, Z,repair,yes,,, Z,discard,no,,1,12"""
        ).assign(repair_cost=random.integers(20, 60, 4), annual_fee=random.integers(0, 300, 4))
    if held:
        tables["stock"] = pd.DataFrame(cells, columns=["part", "station"]).assign(
            quantity=random.choice([0, 0, 1, 2], 11)
        )
        settings |= {"change.move_cost": int(random.choice([0, 150])), "change.resale_rate": random.choice([0, 0.5])}
    return Instance.from_tables(settings, **tables)


def enumerated(problem):
    """The least objective over every stock up to MOST with parts at the depot only, and every repair option."""
    structure = problem.network.structure
    ways = [np.flatnonzero(structure.allowed & (structure.ways.part == part)) for part in range(5)]
    return min(_least(problem, problem.network.with_ways(np.array(way))) for way in itertools.product(*ways))


def _least(problem, network):
    goal, held = problem.goal, problem.held
    watch = Watch.of(network.tree, network.tree.removals > 0, network.pipes.window)
    rows = np.array(list(itertools.product(range(MOST + 1), repeat=len(PLACES))))
    kits = np.array(list(itertools.product(range(MOST + 1), repeat=3)))
    stock = np.zeros((len(kits), len(rows), 5, len(PLACES)), np.int64)
    stock[:, :, :2] = rows[:, None]
    stock[:, :, 2:, 0] = kits[:, None]
    stock = stock.reshape(-1, 5, len(PLACES))
    sums = []
    for part in range(5):
        parts = np.full(len(stock), part)
        levels = stock[:, watch.points[0][part], watch.points[1][part]].copy()
        found = served(watch.scenarios, Plans(parts, levels, 0 * levels), watch.weight[parts], EXACT, False)
        backorders, missed = (found.backorders * watch.weight[parts])[:, 1:], found.missed[:, 1:]
        measured = amounts(network, goal.measures, parts, backorders, missed)
        cost, usage = goal.cost_and_usage(held.cash(network, parts, stock[:, part]), measured)
        cost = cost + (goal.costs.delay.cost(network, parts, backorders, missed) if goal.costs else 0)
        cost += network.repair_costs[part] * (goal.costs is not None)
        cost[stock[:, part].sum(axis=1) < held.fewest(network)[part]] = np.inf
        sums.append(np.vstack([cost, usage]).reshape(-1, len(kits), len(rows)))
    total = (sums[0] + sum(sums[2:]))[..., None] + sums[1][:, :, None]
    total = total.reshape(len(total), -1)
    return total[0, (total[1:] <= goal.limit[:, None] * (1 + 1e-10)).all(axis=0)].min(initial=np.inf)

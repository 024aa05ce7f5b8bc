"""Small made-up instances for ``source`` on every network, and their optimum by enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels import Instance
from optimodels.inventory.offer_use import each_offer
from optimodels.inventory.offers import offers_of
from optimodels.policies.choosing import network_of

UNITS, INSIDE, STATIONS = ["A", "B"], ["X", "Z"], ["HUB", "FAR"]
PROVIDERS = ["P", "Q", "R"]
OWN_RATE, AIRCRAFT, HOURS = 0.2, 6, 6 * 10 * 365
MOST = 2  # at a place
NETWORKS = ["lateral", "hubs", "parts", "hubs parts", "lateral hubs", "lateral parts", "flat"]


def random_instance(seed, network, offers=True, quotes=True, leases=True, most=MOST):
    """Two units at two stations. ``network`` has any of the words lateral, hubs and parts."""
    random = np.random.default_rng(seed)
    inside = INSIDE * ("parts" in network)
    parts = pd.DataFrame(
        {
            "part": UNITS + inside,
            "price": [*random.integers(20, 90, 2) * 100, *random.integers(2, 25, len(inside)) * 100],
            "tat_days": random.integers(6, 30, 2 + len(inside)),
            "window_days": [*random.choice([0, 0, 1, 3], 2), *[0] * len(inside)],
            "repair_cost": random.integers(0, 60, 2 + len(inside)),
            "vmr": [random.choice([1, 1, 1, 2]), 1, *[1] * len(inside)],
        }
    )
    cells = [*itertools.product(UNITS, ["DEPOT", *STATIONS]), *itertools.product(inside, ["DEPOT"])]
    demand = pd.DataFrame(itertools.product(UNITS, STATIONS), columns=["part", "station"])
    tables = {
        "parts": parts,
        "stations": pd.DataFrame({"station": STATIONS, "transit_days": random.choice([0.5, 2, 4], 2)}),
        "transit": pd.DataFrame({"origin": ["HUB"], "destination": "FAR", "hours": random.choice([6, 30])}),
        "demand": demand.assign(annual_demand=random.integers(1, 9, len(demand))),
    }
    if most:
        tables["limits"] = pd.DataFrame({"max": [most]})
    settings = {"aircraft": AIRCRAFT, "daily_hours": 10, "finance.own_rate": OWN_RATE, "simulation.check": False}
    settings |= [{"target.availability": 0.985}, {"target.backorders": 0.15}, {"target.fill_rate": 0.8}][seed % 3]
    settings |= {"demand.cv": 0.3} if seed % 5 == 4 else {}
    if "lateral" in network:
        settings |= {"network.resupply": "nearest", "network.shipment_cost": int(random.choice([0, 40]))}
    if "hubs" in network:
        tables["stations"]["parent"] = [None, "HUB"]
    if inside:
        links = [("A", "X", 0.5), ("A", "Z", 0.3), ("B", "Z", 0.6)]
        tables["structure"] = pd.DataFrame(links, columns=["assembly", "part", "share"])
    if offers:
        tables["offers"] = pd.DataFrame(
            [
                {"provider": "P", "kind": "pool", "rate": random.uniform(0.05, 0.3), "station": "HUB"},
                {"provider": "Q", "kind": "borrow", "rate": random.uniform(0.01, 0.1), "daily_rates": "1:0.2% 11:1%"},
            ]
        ).assign(reliability=random.choice([0.7, 1], 2), response_hours=random.choice([0, 12], 2))
    if quotes:
        rows = [("A", "swap", random.choice(["Q", "R"]), False), ("B", "bench", "R", True)]
        tables["repair_options"] = pd.DataFrame(rows, columns=["part", "option", "provider", "in_house"]).assign(
            tat_days=random.integers(2, 8, 2), repair_cost=random.integers(0, 60, 2)
        )
    if offers or quotes:
        fees = {"annual_fee": random.integers(0, 700, 3), "fee_per_flight_hour": [0, 0, random.uniform(0, 0.05)]}
        tables["providers"] = pd.DataFrame({"provider": PROVIDERS, **fees})
    if leases and seed % 2:
        settings |= {"finance.lease_rate": random.choice([0.15, 0.3]), "finance.capital": random.choice([None, 9000])}
    if seed % 4 > 1:
        held = pd.DataFrame(cells, columns=["part", "station"])
        tables["stock"] = held.assign(quantity=random.choice([0, 0, 1], len(held)))
        settings |= {"change.move_cost": int(random.choice([0, 150])), "change.resale_rate": random.choice([0, 0.5])}
    return Instance.from_tables(settings, **tables)


def least_costs(instance):
    """The least yearly cost before any fees, by the set of providers taken as bits, and what each set charges."""
    network = network_of(instance)
    ways = network.structure.ways
    if "repair_options" not in instance.tables:
        ways = replace(ways, repair_cost=instance.tables["parts"]["repair_cost"].to_numpy(float))
        network = network.with_structure(ways=ways)
    least = np.full(2 ** len(PROVIDERS), np.inf)
    inside = range(2, len(network.price))
    for way in itertools.product(*(np.flatnonzero(ways.part == part) for part in range(len(network.price)))):
        repaired = network.with_ways(np.array(way))
        quoting = sum(_bit(name) for name in set(ways.provider[list(way)]))
        for kit in itertools.product(range(MOST + 1), repeat=len(inside)):
            rest = [_owning(instance, part, np.array([[level, 0, 0]]))[1][:, 0] for part, level in enumerate(kit, 2)]
            rest = np.sum([[repaired.repair_costs.sum(), 0], *rest], axis=0)
            one, other = _plans(instance, repaired, kit)
            cost, capital, usage = one[:3, :, None] + other[:3, None] + np.append(rest, 0)[:, None, None]
            cap = instance.settings["finance.capital"]
            fits = (usage <= _limit(instance) * (1 + 1e-10)) & (capital <= (np.inf if cap is None else cap + 1e-6))
            taken = one[3, :, None].astype(int) | other[3].astype(int) | quoting
            np.minimum.at(least, taken[fits], cost[fits])
    rows = instance.tables.get("providers", pd.DataFrame({"annual_fee": [0] * 3, "fee_per_flight_hour": 0}))
    fee = (rows["annual_fee"] + HOURS * rows["fee_per_flight_hour"]).to_numpy()
    return least, (np.arange(len(least))[:, None] >> np.arange(3) & 1) * fee


def _bit(provider):
    return 2 ** PROVIDERS.index(provider) if provider in PROVIDERS else 0


def _limit(instance):
    settings = instance.settings
    if settings["target.fill_rate"]:
        return (1 - settings["target.fill_rate"]) * instance.tables["demand"]["annual_demand"].sum()
    return settings["target.backorders"] or -np.log(settings["target.availability"])


def _plans(instance, network, kit):
    """For each unit, [yearly cost | capital | usage | providers, plan]."""
    settings, offers = instance.settings, offers_of(instance, network)
    rows = np.array(list(itertools.product(range(MOST + 1), repeat=3)))
    found = [], []
    for row in rows:
        stock = np.array([row, row, *([level, 0, 0] for level in kit)])
        uses = list(each_offer(network, offers, stock))
        shipping = (settings["network.shipment_cost"] or 0) * (uses[0].uncovered.shipments + np.zeros(len(stock)))
        for part, picks in itertools.product(range(2), itertools.product(uses, repeat=2)):
            fees, waiting, missed = (
                [getattr(use, name)[part, j] for j, use in enumerate(picks)]
                for name in ("annual_cost", "backorders", "missed")
            )
            usage = sum(waiting) if settings["target.backorders"] else -np.log1p(-min(sum(waiting) / AIRCRAFT, 0.99))
            usage = missed @ network.demand.annual[part] if settings["target.fill_rate"] else usage
            names = {
                offers.rows["provider"].get(offers.rows.index[use.offer[part, j]])
                for j, use in enumerate(picks)
                if use.offer[part, j] >= 0
            }
            found[part].append([sum(fees) + shipping[part], 0, usage, sum(map(_bit, names))])
    plans = []
    for part, own in enumerate(found):
        of, money = _owning(instance, part, rows.repeat(len(own) // len(rows), axis=0))
        plans.append(_undominated(np.array(own).T[:, of] + np.vstack([money, np.zeros((2, len(of)))])))
    return plans


def _owning(instance, part, stock):
    """For each number of these units that may be owned: its row of ``stock``, and [yearly cost | capital]."""
    settings, (name, price) = instance.settings, instance.tables["parts"].iloc[part][["part", "price"]]
    rows = instance.tables.get("stock", pd.DataFrame(columns=["part", "station", "quantity"]))
    held = rows[rows["part"] == name].set_index("station")["quantity"].reindex(["DEPOT", *STATIONS]).fillna(0)
    held, resale = held.to_numpy(float), settings["change.resale_rate"]
    lease = settings["finance.lease_rate"] if name in UNITS else None
    of, owned = np.nonzero(np.arange(3 * MOST + 1) <= stock.sum(axis=1)[:, None])
    total, had = stock.sum(axis=1)[of], held.sum()
    is_possible = owned >= (total if not lease else 0 if resale else np.minimum(total, had))
    capital = price * ((owned - had).clip(0) - resale * (had - owned).clip(0))
    moved = (stock - held).clip(0).sum(axis=1)[of] - (total - had).clip(0)
    cost = OWN_RATE * (price * had + capital + settings["change.move_cost"] * moved) + (lease or 0) * price * (
        total - owned
    )
    return of[is_possible], np.array([cost, capital])[:, is_possible]


def _undominated(plans):
    plans = np.unique(plans, axis=1)
    beats = (plans[:3, :, None] <= plans[:3, None]).all(axis=0) & (plans[3, :, None] == plans[3])
    return plans[:, beats.sum(axis=0) == 1]

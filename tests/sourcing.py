"""Random sourcing instances of two parts at two stations, and every plan for them, priced straight from the tables."""

from itertools import product

import numpy as np
import pandas as pd

from optimodels import Instance
from optimodels.kernels.depot.service import service_of
from optimodels.policies.choosing import network_of

PARTS, STATIONS = ["P1", "P2"], ["A", "B"]
MOST = {"DEPOT": 3, "A": 2, "B": 2}
AIRCRAFT = 4
TARIFFS = {"1:1% 11:2%": [(1, 0.01), (11, 0.02)], "3:0.004": [(3, 0.004)], "1:0.02 4:0.005": [(1, 0.02), (4, 0.005)]}


def random_offer(random):
    kind = random.choice(["pool", "borrow", "exchange", "rob"])
    terms = {
        "pool": {"rate": random.uniform(0.1, 0.5), "sharers": random.integers(1, 4)},
        "borrow": {"rate": random.uniform(0.01, 0.08), "daily_rates": random.choice(list(TARIFFS))},
        "exchange": {"rate": random.uniform(0.03, 0.3)},
        "rob": {"fee": random.uniform(200, 3000)},
    }
    return {
        "provider": random.choice(["X", "Y", "Z"]),
        "kind": kind,
        "part": random.choice([None, *PARTS]),
        "station": random.choice([None, *STATIONS]),
        "reliability": random.choice([1, 0.9, 0.6]),
        "response_hours": random.choice([0, 0, 12, 72]),
        **terms[kind],
    }


def random_instance(seed, limited=True):
    random = np.random.default_rng(seed)
    tables = {
        "parts": {
            "part": PARTS,
            "price": random.integers(5, 40, 2) * 1000,
            "market_value": [None, 9000],
            "tat_days": random.integers(10, 50, 2),
            "annual_demand": random.uniform(0.5, 7, 2),
            "window_days": random.choice([0, 0, 1, 3], 2),
            "vmr": random.choice([1, 1, 1, 1.6], 2),
            "qpa": [1, 2],
        },
        "stations": {"station": STATIONS, "transit_days": random.uniform(0, 4, 2), "share": random.uniform(1, 3, 2)},
        "offers": [random_offer(random) for _ in range(3)],
        "providers": {
            "provider": ["X", "Y", "Y"],
            "station": [None, None, "A"],
            "annual_fee": random.uniform(0, 2000, 3),
        },
        "stock": {"part": PARTS, "station": ["DEPOT", "A"], "quantity": random.integers(0, 3, 2)},
    }
    if limited:
        tables["limits"] = {"station": list(MOST), "max": list(MOST.values())}
    if random.random() < 0.25:
        tables["stations"]["served_by"] = [None, "A"]
        tables["transit"] = {"origin": STATIONS, "destination": STATIONS[::-1], "hours": [6, 6]}
    choices = [
        {"availability": random.uniform(0.93, 0.995)},
        {"backorders": random.uniform(0.02, 0.3)},
        {"fill_rate": random.uniform(0.5, 0.95)},
        {"availability": random.uniform(0.93, 0.99), "station_fill_rate": random.uniform(0.4, 0.9)},
    ]
    finance = {"own_rate": 0.2}
    if random.random() < 0.7:
        finance["lease_rate"] = random.choice([0.1, 0.15, 0.24, 0.3])
        finance["sale_rate"] = random.choice([None, 0.7])
    if random.random() < 0.6:
        finance["capital"] = random.uniform(-25_000, 60_000)
    settings = {"aircraft": AIRCRAFT, "target": choices[random.integers(4)], "finance": finance}
    settings["change.resale_rate"] = random.choice([0, 0, 0.4, 0.9])
    return Instance.from_tables(settings, **{name: pd.DataFrame(rows) for name, rows in tables.items()})


def _offers_at(instance, part, station):
    rows = instance.tables["offers"]
    applies = (rows["part"].fillna(part) == part) & (rows["station"].fillna(station) == station)
    return [None, *rows[applies].itertuples()]


def _covered(offer, part, demand, missed, backorders_at):
    """The yearly cost, backorders and yearly misses at one station."""
    if offer is None:
        return 0.0, backorders_at(0), demand * missed
    uses = offer.reliability * demand * missed
    if offer.kind == "pool":
        cost = offer.rate * part.price / offer.sharers
    elif offer.kind == "exchange":
        cost = uses * offer.rate * (part.price if pd.isna(part.market_value) else part.market_value)
    elif offer.kind == "rob":
        cost = uses * offer.fee
    else:
        tiers = TARIFFS[offer.daily_rates]
        days = -np.diff([365 * backorders_at(day - 1) for day, _ in tiers], append=0)
        cost = part.price * (uses * offer.rate + offer.reliability * days @ [rate for _, rate in tiers])
    left = backorders_at(0) - offer.reliability * backorders_at(offer.response_hours / 24)
    return cost, left, demand * missed - (uses if offer.response_hours == 0 else 0)


def _ownerships(instance, price, held, total):
    """The units owned, the yearly cost and the capital. What is held is paid for, so only net cash changes its cost."""
    own, lease, sale = (instance.settings[f"finance.{name}_rate"] for name in ("own", "lease", "sale"))
    resale = instance.settings["change.resale_rate"]
    for owned in range(total + 1) if lease else [total]:
        replaced = max(min(held, total) - owned, 0)
        if sale or resale or not replaced:
            cash = price * (max(owned - held, 0) - max(sale or 0, resale) * replaced - resale * max(held - total, 0))
            yield owned, own * (price * held + cash) + price * (lease or 0) * (total - owned), cash


def every_plan(instance):
    """For each part, a frame with a row per plan. ``fees`` has a bit for each row of providers that it makes due."""
    network, frames = network_of(instance), []
    fees = instance.tables["providers"].reset_index(drop=True)
    levels = list(
        product(*(range(min(most, high) + 1) for most, high in zip(MOST.values(), network.high[0], strict=True)))
    )
    move_cost = instance.settings["finance.own_rate"] * instance.settings["change.move_cost"]
    windows = [0, 0.5, 2, 3, 10]
    service = {
        (stock, days): service_of(network.pipes, np.array([stock] * 2), days) for stock in levels for days in windows
    }
    for i, part in enumerate(instance.tables["parts"].itertuples()):
        held, rows = int(instance.tables["stock"]["quantity"].iloc[i]), []
        home = instance.tables["stock"]["station"].iloc[i]
        for offers in product(*(_offers_at(instance, part.part, station) for station in STATIONS)):
            due = {
                row
                for offer, station in zip(offers, STATIONS, strict=True)
                for row, fee in fees.iterrows()
                if offer is not None
                and fee.provider == offer.provider
                and (pd.isna(fee.station) or fee.station == station)
            }
            taken = [0 if offer is None else offer.Index for offer in offers]
            for stock in levels:
                added = sum(max(units - held * (place == home), 0) for place, units in zip(MOST, stock, strict=True))
                moves = move_cost * (added - max(sum(stock) - held, 0))
                cost, backorders, misses = np.transpose(
                    [
                        _covered(
                            offer,
                            part,
                            network.demand.annual[i, j],
                            service[stock, 0].missed[i, j],
                            {days: service[stock, days].backorders[i, j] for days in windows}.get,
                        )
                        for j, offer in enumerate(offers)
                    ]
                )
                rows += [
                    (
                        *stock,
                        *taken,
                        owned,
                        cost.sum() + units + moves,
                        capital,
                        backorders.sum(),
                        *misses,
                        sum(1 << row for row in due),
                    )
                    for owned, units, capital in _ownerships(instance, part.price, held, sum(stock))
                ]
        names = "DEPOT A B offer_A offer_B owned cost capital backorders misses_A misses_B fees"
        frames.append(pd.DataFrame(rows, columns=names.split()))
    return frames


def every_pair(instance, first, second):
    """The yearly cost and the capital as [plan of P1, plan of P2], both infinite where a service target is missed."""

    def total(column):
        return first[column].to_numpy()[:, None] + second[column].to_numpy()

    def flying(frame, qpa):
        return np.maximum(1 - frame["backorders"].to_numpy() / (AIRCRAFT * qpa), 0) ** qpa

    removals = network_of(instance).demand.annual.sum(axis=0)
    shortfall = {
        "availability": lambda target: target - np.outer(flying(first, 1), flying(second, 2)),
        "backorders": lambda target: total("backorders") - target,
        "fill_rate": lambda target: target - 1 + (total("misses_A") + total("misses_B")) / removals.sum(),
        "station_fill_rate": lambda target: (
            target - 1 + np.maximum(total("misses_A") / removals[0], total("misses_B") / removals[1])
        ),
    }
    targets = {name: instance.settings[f"target.{name}"] for name in shortfall}
    met = np.all([shortfall[name](target) <= 0 for name, target in targets.items() if target is not None], axis=0)
    fee = instance.tables["providers"]["annual_fee"].to_numpy()
    fee_of = np.array([fee @ [bits >> row & 1 for row in range(len(fee))] for bits in range(1 << len(fee))])
    cost = total("cost") + fee_of[first["fees"].to_numpy()[:, None] | second["fees"].to_numpy()]
    return np.where(met, cost, np.inf), np.where(met, total("capital"), np.inf)


def least_cost(instance, first, second):
    cost, capital = every_pair(instance, first, second)
    cap = instance.settings["finance.capital"]
    return cost.min(where=capital <= (np.inf if cap is None else cap), initial=np.inf)


def with_moves(instance, seed):
    """More stock, some of it at a closed station, and moves that may cost more than a part."""
    random = np.random.default_rng(seed)
    places = random.choice(["DEPOT", *STATIONS, "CLOSED"], 2)
    stock = pd.DataFrame({"part": PARTS, "station": places, "quantity": random.integers(1, 6, 2)})
    return instance.with_tables(stock=stock).with_settings({"change.move_cost": random.choice([500, 4000, 50_000])})

"""Made-up plans over time, and their service and cost worked out day by day, with no code of the product."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.stats import poisson

from optimodels import Instance

FIRST_DAY = pd.Timestamp("2027-01-01")
COUNTS = np.arange(40)


def periods_of(*days):
    edges = FIRST_DAY + pd.to_timedelta(np.cumsum([0, *days]), "D")
    names = [f"T{number}" for number in range(1, len(days) + 1)]
    return pd.DataFrame({"period": names, "start": edges[:-1], "end": edges[1:] - pd.Timedelta(days=1)})


def over_time(aircraft, settings=None, days=91, **tables):
    """One fleet with so many aircraft in each period, and by default one part at one site."""
    periods = periods_of(*[days] * len(aircraft))
    fleets = pd.DataFrame({"period": periods["period"], "fleet": "JET", "aircraft": aircraft, "daily_hours": 10})
    parts = {"part": ["PUMP"], "price": 1000, "tat_days": 30, "mtbr_hours": 1000, "rlt_days": 0} | tables.pop(
        "parts", {}
    )
    given = {name: pd.DataFrame(rows) for name, rows in (tables | {"parts": parts}).items()}
    return Instance.from_tables(
        {"target.availability": 0.98} | (settings or {}), **{"periods": periods, "fleets": fleets} | given
    )


def resort():
    """Four seasons at a hub and a resort. A separate integer programme proved its optimum."""
    seasons = {"winter": (1, 1), "spring": (1.2, 2), "summer": (1.6, 5), "autumn": (1, 1)}
    winter = {"PUMP": (12, 3), "VALVE": (20, 5), "RADAR": (5, 1.5), "BRAKE": (9, 2.5)}
    demand = [
        (season, part, station, rate * factor)
        for (season, factors), (part, rates) in product(seasons.items(), winter.items())
        for station, rate, factor in zip(("HUB", "SUN"), rates, factors, strict=True)
    ]
    tables = {
        "parts": {
            "part": list(winter),
            "price": [18_000, 4000, 55_000, 11_000],
            "tat_days": [45, 30, 60, 35],
            "qpa": [2, 2, 1, 4],
            "window_days": [0, 0, 0, 3],
            "scrap_rate": [0, 0.1, 0, 0],
            "rlt_days": [60, 120, 240, 30],
            "lease_rate": [0.36, None, 0.3, None],
        },
        "stations": {"station": ["HUB", "SUN"], "transit_days": [0.5, 2]},
        "limits": {"station": ["DEPOT", "HUB", "SUN"], "max": [10, 2, 2]},
        "demand": pd.DataFrame(demand, columns=["period", "part", "station", "annual_demand"]),
        "periods": periods_of(90, 61, 122, 92).assign(
            period=list(seasons), availability=[0.94, None, 0.97, None], budget=[None, None, 45_000, 5000]
        ),
        "scheduled_removals": {"part": "BRAKE", "date": ["2027-10-18", "2027-11-08"], "quantity": 2},
        "stock": {
            "part": ["PUMP", "PUMP", "VALVE", "VALVE", "RADAR", "BRAKE", "BRAKE"],
            "station": ["DEPOT", "HUB", "DEPOT", "HUB", "DEPOT", "DEPOT", "SUN"],
            "quantity": [2, 1, 4, 2, 2, 2, 1],
        },
    }
    settings = {"aircraft": 12, "target.availability": 0.96, "change.move_cost": 150, "change.resale_rate": 0.5}
    return Instance.from_tables(
        settings | {"finance.resale_rate": 0.85}, **{name: pd.DataFrame(rows) for name, rows in tables.items()}
    )


def backorders_by_day(rates, days, tat, transit, most):
    """[period, depot level, station level] for one station, from the removals a day in each period of so many days."""
    by_day = np.concatenate([np.full(tat, rates[0]), np.repeat(rates, days)])
    removed = np.append(0.0, by_day.cumsum())
    at_noon = (removed[:-1] + removed[1:]) / 2
    due_in = (at_noon[tat:] - at_noon[:-tat]).reshape(len(rates), days)
    table = np.zeros((len(rates), most + 1, most + 1))
    for period, depot, station in np.ndindex(table.shape):
        chances = poisson.pmf(COUNTS, due_in[period, :, None]).mean(axis=0)
        on_the_road = poisson.pmf(COUNTS, rates[period] * transit)
        table[period, depot, station] = (
            chances @ (np.add.outer((COUNTS - depot).clip(0), COUNTS) - station).clip(0) @ on_the_road
        )
    return table


def least_cash(backorders, allowed, held, terms, days):
    """Of one part, over every placement and every number owned in each period."""
    price, move, resale, lease, end, lead = (
        terms[name] for name in ("price", "move", "resale", "lease", "end", "lead")
    )
    best = {(tuple(held), sum(held)): 0.0}
    for period, table in enumerate(backorders):
        worth, worth_after = 1.08 ** -(np.array([period, period + 1]) * days / 365)
        after = {}
        for (before, had), stock in product(best, map(tuple, np.argwhere(table <= allowed).tolist())):
            step = np.subtract(stock, before)
            moved = min(step.clip(0).sum(), (-step).clip(0).sum())
            for owned in range(0 if lease else sum(stock), sum(stock) + 1):
                if (owned > had and period * days < lead) or (owned < had and not resale):
                    continue
                once = price * (owned - had) * (1 if owned > had else resale) + move * moved
                yearly = price * (0.06 * owned + lease * (sum(stock) - owned))
                cost = best[before, had] + worth * once + yearly * (worth - worth_after) / np.log(1.08)
                after[stock, owned] = min(cost, after.get((stock, owned), np.inf))
        best = after
    return min((cost - worth_after * end * price * owned for (_, owned), cost in best.items()), default=None)

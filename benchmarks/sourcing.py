"""``source`` on made-up networks of 2,000 parts at 30 stations, with three offers at each station, and on AirTran's."""

import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

import optimodels
from optimodels.data.generate_sourcing import sourcing_instance

PARTS, STATIONS, SEEDS = 2000, 30, (0, 1, 2)
STRATEGIES = ("exact", "greedy", "ga", "highs", "cpsat")


def _run(instance, **options):
    started = time.process_time()
    report = optimodels.source(instance, **options)
    return {
        "status": report.status,
        "annual cost": round(report.objective),
        "gap": report.gap,
        "providers taken": int((report.tables["providers"]["covers"] > 0).sum()),
        "seconds": round(report.seconds, 2),
        "CPU seconds": round(time.process_time() - started, 2),
    }


def _large():
    for seed in SEEDS:
        instance = sourcing_instance(PARTS, STATIONS, seed)
        no_fees = instance.with_tables(providers=None)
        yield "ten providers with fees, to 0.5%", seed, _run(instance, gap=5e-3, time_limit=60)
        providers = instance.tables["providers"]
        dearer = instance.with_tables(providers=providers.assign(annual_fee=3 * providers["annual_fee"]))
        yield "the same with fees three times as high", seed, _run(dearer, gap=5e-3, time_limit=60)
        yield "no fees, to 0.01%", seed, _run(no_fees, gap=1e-4, time_limit=15)
    held = instance.with_tables(stock=optimodels.allocate(instance, availability=0.8).tables["stock"])
    selling = held.with_settings({"finance.sale_rate": 0.7, "finance.capital": -10_000_000})
    by_station = {"availability": 0.95, "station_fill_rate": 0.9}
    yield "fees, stock held and capital to free, to 0.5%", seed, _run(selling, gap=5e-3, time_limit=30)
    yield "fees and a fill rate at each station, to 0.5%", seed, _run(instance, gap=5e-3, time_limit=30, **by_station)
    yield "fees, with no options", seed, _run(instance)


def _with_offers_and_a_quote(instance):
    parts = instance.tables["parts"]
    offers = {
        "provider": ["Pool", "Loan", "Trader"],
        "kind": ["pool", "borrow", "exchange"],
        "rate": [0.04, 0.08, 0.1],
        "daily_rates": [None, "1:1% 11:1.5%", None],
        "reliability": [0.95, 0.8, 0.9],
        "response_hours": [6, 12, 24],
    }
    fees = {"annual_fee": [150_000, 40_000, 25_000, 0], "fee_per_flight_hour": [0, 0, 0, 15]}
    return instance.with_settings({"finance.own_rate": 0.17}).with_tables(
        parts=parts.assign(repair_cost=(0.08 * parts["price"]).round()),
        offers=pd.DataFrame(offers),
        repair_options=pd.DataFrame(
            {"part": parts["part"][::4], "option": "exchange", "provider": "MRO", "tat_days": 3}
        ),
        providers=pd.DataFrame({"provider": [*offers["provider"], "MRO"], **fees}),
    )


def _with_hubs(instance, hubs=("MCO", "BWI", "MKE", "LAS")):
    """Each supplies the stations within five degrees, in a fifth of a day."""
    stations = instance.tables["stations"]
    position = stations.set_index("station")[["latitude", "longitude"]]
    apart = np.linalg.norm(position.to_numpy()[:, None] - position.loc[list(hubs)].to_numpy(), axis=2)
    is_below = (apart.min(axis=1) > 0) & (apart.min(axis=1) < 5) & (stations["station"] != "ATL")
    parent = pd.Series(np.array(hubs)[apart.argmin(axis=1)], stations.index).where(is_below)
    days = stations["transit_days"].mask(is_below, 0.2)
    return instance.with_tables(stations=stations.assign(parent=parent, transit_days=days))


def _on_airtran():
    folder = Path(os.environ.get("OPTIMODELS_DATA", "")) / "airtran-may"
    if not folder.is_dir():
        return
    flat = _with_offers_and_a_quote(optimodels.load(folder))
    lateral = flat.with_settings({"network.resupply": "nearest"})
    optimodels.source(optimodels.load("flight-hour-quotes"), gap=0.1)  # compiles
    networks = {"from the depot": flat, "hubs": _with_hubs(flat), "lateral supply": lateral}
    for name, instance in (networks | {"lateral supply and hubs": _with_hubs(lateral)}).items():
        report = optimodels.source(instance)
        costs, providers = report.tables["costs"], report.tables["providers"].set_index("provider")
        repairs = costs["annual_cost"][costs["kind"] == "repair"].sum()
        yield {
            "network": name,
            "annual cost": round(report.objective),
            "gap": report.gap,
            "gap without repairs": (report.objective - report.bound) / (report.objective - repairs),
            "quote's break-even, a flight hour": round(providers.at["MRO", "break_even_per_flight_hour"], 2),
            "prices found, of 4": int(providers["break_even_fee"].count()),
            "seconds": round(report.seconds, 1),
        }


def measure() -> dict[str, pd.DataFrame]:
    small = sourcing_instance(200, 10, 0)
    optimodels.source(small, gap=1e-2, capital=100_000)  # compiles
    large = [{"run": name, "seed": seed, **figures} for name, seed, figures in _large()]
    strategies = [{"solver": name, **_run(small, solver=name, gap=1e-4, time_limit=8)} for name in STRATEGIES]
    return {
        f"Sourcing, {PARTS:,} parts at {STATIONS} stations": pd.DataFrame(large),
        "Three providers and a quote, AirTran in May": pd.DataFrame(_on_airtran()),
        "Sourcing by strategy, 200 parts at 10 stations, to 0.01% within 8 s": pd.DataFrame(strategies),
    }


if __name__ == "__main__":
    for title, table in measure().items():
        print(f"{title}\n{table.to_string(index=False)}\n")

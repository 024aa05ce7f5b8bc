"""The next weeks: the whole command's speed on large networks, and its figures against simulation."""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import optimodels
from benchmarks.allocation import run_command
from optimodels import Instance
from optimodels.data.generate_network import network_tables
from optimodels.data.saving import save

TODAY = pd.Timestamp("2027-01-11")
FEATURES = (
    "plain",
    "windows and scrap",
    "local repair",
    "turnarounds that vary",
    "planned work",
    "lumpy",
    "uncertain rates",
    "two seasons",
    "served stations",
    "lateral supply",
    "lateral supply and planned work",
    "hubs",
    "sub-assemblies",
)
_STATES = 100
_PLAYS = 20_000


def in_a_state(instance: Instance, stock: pd.DataFrame, orders: int, random: np.random.Generator) -> Instance:
    """With so many of the stock's units on open orders, a fifth of them purchases, and a tenth as many not sent."""
    units = stock.loc[stock.index.repeat(stock["quantity"]), ["part", "station"]].reset_index(drop=True)
    away = random.permutation(len(units))[: orders + orders // 10]
    out = units.loc[away[:orders], ["part"]].assign(order=[f"N{at}" for at in range(len(away[:orders]))])
    is_purchase = random.random(len(out)) < 0.2
    condition = pd.Series("SV", units.index)
    condition[away] = "US"
    condition[out.index[is_purchase]] = "on order"
    out["sent"] = TODAY - pd.to_timedelta(random.integers(0, 70, len(out)), "D")
    out["due"] = (TODAY + pd.to_timedelta(random.integers(0, 110, len(out)), "D")).where(random.random(len(out)) < 0.5)
    tables = {"repair_orders": out[~is_purchase], "purchase_orders": out[is_purchase]}
    return instance.with_settings({"today": TODAY.date()}).with_tables(
        stock=units.assign(quantity=1, condition=condition),
        **{name: rows for name, rows in tables.items() if len(rows)},
    )


def random_state(feature: str, seed: int) -> Instance:
    """Four parts at four stations, with about their pipelines in stock and up to two thirds of that away."""
    random = np.random.default_rng(seed)
    parts = pd.DataFrame({"part": list("ABCD"), "price": 1000, "tat_days": random.integers(15, 70, 4), "rlt_days": 100})
    parts["annual_demand"] = random.uniform(5, 60, 4).round()
    names = ["HUB", "NEAR", "MID", "FAR"]
    transit = np.sort(random.uniform(0.2, 4, 4)).round(1)
    stations = pd.DataFrame({"station": names, "transit_days": transit, "share": random.uniform(0.5, 3, 4)})
    level = random.poisson(0.7, (4, 5))
    level[:, 0] = random.poisson(1 + parts["annual_demand"] * parts["tat_days"] / 365)
    settings: dict[str, object] = {"aircraft": 20, "simulation.check": False}
    tables = {}
    if "planned work" in feature:
        days = TODAY + pd.to_timedelta(random.integers(0, 80, 6), "D")
        tables["scheduled_removals"] = pd.DataFrame({"part": list("ABC") * 2, "date": days, "quantity": [1, 2] * 3})
    if "lateral supply" in feature or feature == "served stations":
        origin, destination = np.triu_indices(4, 1)
        lanes = {"origin": np.take(names, origin), "destination": np.take(names, destination)}
        tables["transit"] = pd.DataFrame(lanes | {"hours": random.uniform(4, 30, 6).round()})
        settings["network.resupply"] = "nearest" if "lateral supply" in feature else "depot"
    match feature:
        case "windows and scrap":
            parts = parts.assign(window_days=[0, 3, 3, 10], scrap_rate=0.1, nff_rate=0.2, nff_days=5)
        case "local repair":
            parts = parts.assign(local_repair_rate=0.4, local_repair_days=12)
        case "turnarounds that vary":
            parts = parts.assign(tat_sd_days=parts["tat_days"] / 2, window_days=[0, 0, 3, 10])
        case "lumpy":
            parts = parts.assign(vmr=2.0)
        case "uncertain rates":
            settings["demand.cv"] = 0.4
        case "two seasons":
            hours = random.uniform(5, 12, 2).round()
            fleets = {"period": ["2027-01", "2027-02-01 to 2027-06-30"], "fleet": "all", "daily_hours": hours}
            tables["fleets"] = pd.DataFrame(fleets | {"aircraft": settings.pop("aircraft")})
        case "served stations":
            stations["served_by"], level[:, 2] = [None, "HUB", None, None], 0
        case "hubs":
            stations["parent"] = [None, "HUB", "HUB", None]
        case "sub-assemblies":
            parts.loc[2:, "annual_demand"] = [0, 5]
            tables["structure"] = pd.DataFrame({"assembly": list("AAB"), "part": list("CDD"), "share": 0.4})
    stock = pd.DataFrame(level, parts["part"], pd.Index(["DEPOT", *names], name="station")).stack()
    instance = Instance.from_tables(settings, parts=parts, stations=stations, **tables)
    return in_a_state(instance, stock.reset_index(name="quantity"), int(level.sum() * random.uniform(0.1, 0.6)), random)


def hopes(instance: Instance, plays: int = _PLAYS, days: int = 90) -> np.ndarray:
    """Simulated over predicted: the backorder-days, and the late removals."""
    measures = optimodels.simulate(instance, days=days, years=plays * days / 3650).tables["measures"]
    return (measures["simulated"] / measures["predicted"]).to_numpy()


def _against_simulation() -> pd.DataFrame:
    rows = []
    for feature in FEATURES:
        ratios = np.array([hopes(random_state(feature, seed)) for seed in range(_STATES)])
        spans = [f"{low:.2f} to {high:.2f}" for low, high in zip(ratios.min(axis=0), ratios.max(axis=0), strict=True)]
        rows.append((feature, *spans))
    return pd.DataFrame(rows, columns=["with", "backorder-days", "late removals"])


def made_up(parts: int, stations: int, orders: int) -> Instance:
    settings, rows, places = network_tables(parts, stations, seed=1)
    return _planned(Instance.from_tables(settings, parts=rows.assign(rlt_days=120), stations=places), orders)


def _planned(instance: Instance, orders: int) -> Instance:
    stock = optimodels.allocate(instance, gap=1e-3).tables["stock"]
    return in_a_state(instance, stock, orders, np.random.default_rng(1))


def _at_size(folder: Path) -> pd.DataFrame:
    instances = {"10,000 made-up parts at 50 stations": made_up(10_000, 50, 20_000)}
    if data := os.environ.get("OPTIMODELS_DATA"):
        may = _planned(optimodels.load(Path(data) / "airtran-may"), 1500)
        lateral = may.with_settings({"network.resupply": "nearest"})
        instances = {"AirTran in May": may, "AirTran in May, with lateral supply": lateral} | instances
    rows = []
    for at, (name, instance) in enumerate(instances.items()):
        saved = save(instance, folder / str(at))
        run = [run_command("outlook", saved) for _ in range(2)][-1]  # the first may have to compile
        orders = sum(len(instance.tables[table]) for table in ("repair_orders", "purchase_orders"))
        rows.append({"instance": name, "open orders": orders, "seconds": run["seconds"], "peak MB": run["peak MB"]})
    return pd.DataFrame(rows).round({"seconds": 1})


def measure() -> dict[str, pd.DataFrame]:
    with tempfile.TemporaryDirectory() as name:
        return {
            "90 days, whole commands": _at_size(Path(name)),
            f"Simulated over predicted, in {_STATES} random states each": _against_simulation(),
        }

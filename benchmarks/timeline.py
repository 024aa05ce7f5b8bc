"""The plan over time: its speed and proof on large networks, and its service against simulation."""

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

QUARTERS = [f"{year}-Q{quarter}" for year in (2027, 2028) for quarter in (1, 2, 3, 4)]
_SEASONS = np.tile([0.85, 1.0, 1.2, 0.9], 2) * np.repeat([1.0, 1.1], 4)
_TOO_FEW = 0.02  # backorders in a period, for a simulation to tell their ratio
_YEARS = 5000  # of each of ten replications
_SEEDS = (1, 2)
_TERMS = {"change.move_cost": 250, "change.resale_rate": 0.5, "finance.lease_rate": 0.3}


def airtran(folder: Path, shape: str) -> Instance:
    """January's schedule in winter and May's in summer, or May's for a fleet that grows or shrinks. It starts from the
    stock of `allocate` for the first quarter."""
    january, may = (optimodels.load(folder / f"airtran-{month}") for month in ("january", "may"))
    if shape == "seasons":
        flown = [(january, may, may, january)[at % 4].tables["flights"] for at in range(8)]
        flights = [
            rows.assign(period=name, weekly_flights=rows["weekly_flights"] * factor)
            for name, rows, factor in zip(QUARTERS, flown, _SEASONS, strict=True)
        ]
        stations = pd.concat([may.tables["stations"], january.tables["stations"]]).drop_duplicates("station")
        instance = may.with_tables(flights=pd.concat(flights), stations=stations)
    else:
        sizes = np.linspace(0.2, 1.0, 8) if shape == "ramp-up" else np.linspace(1.0, 0.1, 8)
        fleets = may.tables["fleets"]
        rows = [
            fleets.assign(period=name, aircraft=(fleets["aircraft"] * size).round())
            for name, size in zip(QUARTERS, sizes, strict=True)
        ]
        flights = may.tables["flights"]
        instance = may.with_tables(
            fleets=pd.concat(rows), flights=flights.assign(weekly_flights=flights["weekly_flights"] * sizes[0])
        )
    return _stocked(instance)


def made_up(parts: int, stations: int) -> Instance:
    settings, rows, places = network_tables(parts, stations, seed=1)
    fleets = pd.DataFrame(
        {"period": QUARTERS, "fleet": "all", "aircraft": settings.pop("aircraft"), "daily_hours": 10 * _SEASONS}
    )
    return _stocked(Instance.from_tables(settings, parts=rows.assign(rlt_days=120), stations=places, fleets=fleets))


def _stocked(instance: Instance) -> Instance:
    stock = optimodels.allocate(instance.with_settings({"period": QUARTERS[0]}), gap=1e-3).tables["stock"]
    return instance.with_tables(stock=stock).with_settings(_TERMS)


SHAPES = {  # aircraft in each of six quarters, or as much flying
    "seasons": [20, 20, 34, 34, 20, 20],
    "ramp-up": [0, 4, 10, 18, 28, 30],
    "retirement": [30, 28, 18, 10, 4, 2],
}
FEATURES = (
    "plain",
    "windows and scrap",
    "local repair",
    "turnarounds that vary",
    "planned work",
    "lumpy",
    "uncertain rates",
    "lateral supply",
    "hubs",
    "sub-assemblies",
)


def small(shape: str, feature: str, seed: int) -> Instance:
    """Four parts at three stations, with turnarounds of 30 to 90 days."""
    random = np.random.default_rng(seed)
    parts = pd.DataFrame(
        {"part": list("ABCD"), "price": random.lognormal(9, 0.6, 4).round(), "tat_days": random.integers(30, 90, 4)}
    )
    parts = parts.assign(mtbr_hours=random.uniform(2000, 12_000, 4).round(), rlt_days=0)
    stations = pd.DataFrame(
        {"station": ["HUB", "NEAR", "FAR"], "transit_days": [0.5, 1, 2.5], "share": random.uniform(1, 3, 3)}
    )
    fleets = pd.DataFrame({"period": QUARTERS[:6], "fleet": "all", "aircraft": SHAPES[shape], "daily_hours": 9})
    if shape == "seasons":  # the same aircraft fly more
        fleets = fleets.assign(aircraft=20, daily_hours=9 * fleets["aircraft"] / 20)
    settings = _TERMS | {"target.availability": 0.97, "simulation.check": False}
    tables = {}
    match feature:
        case "windows and scrap":
            parts = parts.assign(window_days=[0, 3, 10, 10], scrap_rate=0.1, rlt_days=150)
        case "local repair":
            parts = parts.assign(local_repair_rate=0.4, local_repair_days=12)
        case "turnarounds that vary":
            parts = parts.assign(tat_sd_days=parts["tat_days"] / 2, window_days=[0, 0, 3, 10])
        case "planned work":
            parts = parts.assign(hard_time_hours=[4000, 9000, None, None])
            days = pd.Timestamp("2027-04-01") + pd.to_timedelta(random.integers(0, 400, 8), "D")
            tables["scheduled_removals"] = pd.DataFrame({"part": list("CD") * 4, "date": days, "quantity": 2})
        case "lumpy":
            parts = parts.assign(vmr=2.0)
        case "uncertain rates":
            settings["demand.cv"] = 0.4
        case "lateral supply":
            settings["network.resupply"] = "nearest"
            tables["transit"] = pd.DataFrame(
                {"origin": ["HUB", "HUB", "NEAR"], "destination": ["NEAR", "FAR", "FAR"], "hours": [8, 30, 20]}
            )
        case "hubs":
            stations = stations.assign(parent=[None, "HUB", "HUB"])
        case "sub-assemblies":
            parts.loc[2:, ["mtbr_hours", "price"]] = [np.nan, 1000.0]
            tables["structure"] = pd.DataFrame({"assembly": list("AAB"), "part": list("CDD"), "share": 0.4})
    return Instance.from_tables(settings, parts=parts, stations=stations, fleets=fleets, **tables)


def hopes(instance: Instance, years: float) -> dict[str, pd.DataFrame]:
    """The backorders by period, predicted and simulated: of the plan, and of its middle stock held throughout."""
    plan = optimodels.timeline(instance, time_limit=3)
    stock = plan.tables["stock"]
    held = stock[stock["period"] == QUARTERS[2]].drop(columns="period")
    played = {"its plan": plan, "stock unchanged": held}
    found = {
        name: optimodels.simulate(instance, plan=each, years=years).tables["periods"] for name, each in played.items()
    }
    return {name: rows[rows["backorders_predicted"] > _TOO_FEW] for name, rows in found.items()}


def _against_simulation() -> pd.DataFrame:
    rows = []
    for feature in FEATURES:
        found = [hopes(small(shape, feature, seed), _YEARS) for shape in SHAPES for seed in _SEEDS]
        row: dict[str, object] = {"with": feature}
        for name in found[0]:
            ratios = pd.concat([each[name]["backorders"] / each[name]["backorders_predicted"] for each in found])
            row[name] = f"{ratios.min():.2f} to {ratios.max():.2f}"
        rows.append(row)
    return pd.DataFrame(rows)


def _at_size(folder: Path) -> pd.DataFrame:
    instances = {"10,000 made-up parts at 30 stations: seasons": made_up(10_000, 30)}
    if data := os.environ.get("OPTIMODELS_DATA"):
        instances = {f"AirTran: {shape}": airtran(Path(data), shape) for shape in SHAPES} | instances
    run_command("timeline", save(made_up(60, 3), folder / "warm-up"), "--gap", 0.01)
    rows = []
    for at, (name, instance) in enumerate(instances.items()):
        run = run_command("timeline", save(instance, folder / str(at)))
        figures = {"seconds": run["seconds"], "peak MB": run["peak MB"], "discounted cash": run["objective"]}
        rows.append(
            {"instance": name, **figures, "gap": run["gap"], "gap in money": abs(run["gap"] * run["objective"])}
        )
    return pd.DataFrame(rows).round({"seconds": 1, "discounted cash": 0, "gap in money": 0})


def measure() -> dict[str, pd.DataFrame]:
    with tempfile.TemporaryDirectory() as name:
        return {
            "Eight quarters, whole commands": _at_size(Path(name)),
            "Simulated over predicted backorders, in each period": _against_simulation(),
        }

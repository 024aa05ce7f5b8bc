"""Features that work together, against the simulator: on made-up, seeded networks and plans."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

import optimodels
from benchmarks.lateral_accuracy import random_network
from optimodels import Instance

COMBINATIONS = (
    *("lateral, hubs", "lateral, sub-assemblies", "lateral, hubs, sub-assemblies, lumpy"),
    *("lateral, sub-assemblies, uncertain", "lateral, offers", "hubs, offers", "sub-assemblies, offers"),
    *("lateral, hubs, sub-assemblies, offers", "lateral, spare aircraft", "hubs, spare aircraft"),
    "sub-assemblies, spare aircraft",
)
_MATTERS = 0.001  # backorders, or the share of the time
_WIDE = 0.06  # of an interval: such a case is simulated for longer


def random_case(seed: int, combination: str) -> tuple[Instance, SimpleNamespace]:
    """One unit and its plan, on a network of `lateral_accuracy`."""
    words = combination.split(", ")
    instance = random_network(seed, next((word for word in words if word in ("lumpy", "uncertain")), "Poisson"))
    random = np.random.default_rng([seed, 1])
    tables = {name: instance.tables[name] for name in ("parts", "stations", "stock")}
    settings = {"network.resupply": "nearest" if "lateral" in words else "depot"}
    stations, unit, cover = tables["stations"], tables["parts"].iloc[0], {}
    if "hubs" in words:
        hubs = 1 + len(stations) // 8
        is_below = (np.arange(len(stations)) >= hubs) & (random.random(len(stations)) < 0.8)
        parent = stations["station"].iloc[random.integers(0, hubs, len(stations))].set_axis(stations.index)
        days = np.where(
            is_below, random.uniform(0.1, 1, len(stations)), stations["transit_days"] + random.uniform(0, 2)
        )
        tables["stations"] = stations.assign(parent=parent.where(is_below), transit_days=days)
    if "sub-assemblies" in words:
        names = [f"K{number}" for number in range(random.integers(1, 5))]
        share, days = random.dirichlet(np.ones(len(names) + 1))[1:], random.uniform(10, 60, len(names))
        on_order = unit["annual_demand"] * share * days / 365
        held = (on_order + random.uniform(-0.5, 2, len(names)) * np.sqrt(on_order)).round().clip(0)
        more = {"parts": {"price": 1, "tat_days": days}, "stock": {"station": "DEPOT", "quantity": held}}
        tables |= {name: pd.concat([tables[name], pd.DataFrame({"part": names, **more[name]})]) for name in more}
        tables["structure"] = pd.DataFrame({"assembly": "P", "part": names, "share": share})
    if "offers" in words:
        terms = {"reliability": random.uniform(0.5, 1), "response_hours": random.choice([0, 4, 12, 48])}
        offer = {"provider": "L", "kind": "borrow", "rate": 0.08, "daily_rates": "1:1% 4:2% 11:3%"}
        tables["offers"] = pd.DataFrame([offer | terms])
        covered = stations["station"][(random.random(len(stations)) < 0.7) | (stations.index == stations.index[0])]
        cover = {"cover": pd.DataFrame({"part": "P", "station": covered, "provider": "L", "kind": "borrow"})}
    if "spare aircraft" in words:
        aircraft = int(random.integers(8, 40))
        settings |= {"aircraft": aircraft, "required_aircraft": aircraft - int(random.integers(0, 3))}
    instance = instance.with_settings(settings).with_tables(
        **{name: rows.reset_index(drop=True) for name, rows in tables.items()}
    )
    return instance, SimpleNamespace(tables={"stock": instance.tables["stock"], **cover})


def errors(seed: int, combination: str, removals: float = 5e5) -> dict[str, float]:
    """The predicted figure over the simulated one, less 1, for those that matter."""
    instance, plan = random_case(seed, combination)
    years = removals / 10 / instance.tables["parts"]["annual_demand"].sum()
    name = "availability" if "spare aircraft" in combination else "backorders"
    for longer in (1, 10):
        measures = optimodels.simulate(instance, plan=plan, years=longer * years, seed=seed).tables["measures"]
        rows = measures.set_index("measure")[["predicted", "simulated", "low", "high"]].astype(float)
        predicted, simulated, low, high = 1 - rows.loc[name] if name == "availability" else rows.loc[name]
        if max(predicted, simulated) < _MATTERS / 2 or abs(high - low) < _WIDE * simulated:
            break
    found = {"error": predicted / simulated - 1} if simulated > _MATTERS else {}
    if found:  # by default, a plan is checked by a simulation of its own
        is_off = abs(found["error"]) > 0.1
        checked = is_off and optimodels.evaluate(instance.with_settings({"simulation.check": True}), plan=plan).totals
        reported = (1 - checked[name] if name == "availability" else checked[name]) if checked else predicted
        found["reported"] = reported / simulated - 1
    if found and "offers" in combination:
        found["fees"] = rows.at["annual_fees", "predicted"] / rows.at["annual_fees", "simulated"] - 1
    return found


def summarised(combination: str, cases: int = 100) -> dict[str, object]:
    rows = 100 * pd.DataFrame(
        [errors(seed, combination) for seed in range(cases)], columns=["error", "reported", "fees"]
    )
    error = rows["error"].dropna()
    return {
        "combination": combination,
        "cases that matter": len(error),
        "median size of error": error.abs().median(),
        "lowest": error.min(),
        "highest": error.max(),
        "over 10": int((error.abs() > 10).sum()),
        "over 10 after the check": int((rows["reported"].abs() > 10).sum()),
        "fees, worst": rows["fees"].abs().max(),
    }


def measure() -> dict[str, pd.DataFrame]:
    rows = pd.DataFrame(map(summarised, COMBINATIONS)).round(1)
    return {"Error against simulation on 100 networks each, percent": rows}


if __name__ == "__main__":
    for title, frame in measure().items():
        print(f"{title}\n{frame.to_string(index=False)}\n")

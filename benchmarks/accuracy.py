"""The analytic model against the simulator, on made-up cases: where it is exact, and how far each approximation is off.

A case is a few random parts with the cheapest stock that cuts their backorders to a random share of those with no
stock. Everything is seeded.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

import optimodels
from optimodels import Instance, Report

Random = np.random.Generator
FORMULAS_ALONE = {"simulation.check": False}
_TOO_HOPEFUL = -0.05


@dataclass
class Case:
    random: Random
    parts: pd.DataFrame
    stations: pd.DataFrame | None
    settings: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @classmethod
    def plain(cls, seed: int, parts: int = 1) -> "Case":
        random = np.random.default_rng(seed)
        stations = int(random.integers(2, 9))
        part_rows = {
            "part": [f"P{number}" for number in range(parts)],
            "price": log_uniform(random, 1e3, 1e5, parts),
            "annual_demand": log_uniform(random, 4, 150, parts),
            "tat_days": random.uniform(15, 60, parts),
        }
        station_rows = {
            "station": [f"S{number}" for number in range(stations)],
            "share": random.lognormal(0, 1, stations),
            "transit_days": random.uniform(0, 4, stations),
        }
        return cls(random, pd.DataFrame(part_rows), pd.DataFrame(station_rows))

    def uniform(self, low: float, high: float) -> np.ndarray:
        return self.random.uniform(low, high, len(self.parts))

    def instance(self) -> Instance:
        stations = {} if self.stations is None else {"stations": self.stations}
        return Instance.from_tables(self.settings | FORMULAS_ALONE, parts=self.parts, **stations, **self.tables)

    def plan(self, instance: Instance, least: float = 0.005, most: float = 0.2) -> Report:
        bare = optimodels.evaluate(instance, plan=pd.DataFrame({"part": ["P0"], "station": "DEPOT", "quantity": 0}))
        unavoidable = optimodels.allocate(instance, budget=1e9).totals["backorders"] if self.tables else 0.0
        share = float(log_uniform(self.random, least, most, 1)[0])
        return optimodels.allocate(instance, backorders=unavoidable + share * bare.totals["backorders"] + 1e-9)

    def years(self, removals: float) -> float:
        return removals / 10 / self.parts["annual_demand"].sum()


Feature = Callable[[Case], None]


def log_uniform(random: Random, low: float, high: float, size: int) -> np.ndarray:
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def one_site(case: Case) -> None:
    case.stations = None


def window(case: Case) -> None:
    case.parts["window_days"] = case.random.choice([1, 3, 10], len(case.parts))


def long_window(case: Case) -> None:
    case.parts["window_days"] = case.uniform(0.5, 0.9) * case.parts["tat_days"]


def local_repair(case: Case) -> None:
    case.parts["local_repair_rate"], case.parts["local_repair_days"] = case.uniform(0.1, 0.8), case.uniform(1, 15)


def scrap_and_no_fault(case: Case) -> None:
    case.parts["scrap_rate"], case.parts["rlt_days"] = case.uniform(0, 0.1), case.uniform(90, 270)
    case.parts["nff_rate"], case.parts["nff_days"] = case.uniform(0, 0.5), case.uniform(2, 8)


def served(case: Case) -> None:
    assert case.stations is not None
    case.stations.loc[1, "served_by"] = "S0"
    hours = case.random.uniform(2, 48)
    case.tables["transit"] = pd.DataFrame({"origin": ["S0"], "destination": "S1", "hours": hours})


def lumpy(vmr: float) -> Feature:
    return lambda case: case.parts.insert(1, "vmr", vmr)


def varying(cv: float) -> Feature:
    return lambda case: case.settings.update({"simulation.turnaround_cv": cv})


def uncertain(case: Case) -> None:
    case.parts["demand_cv"] = case.uniform(0.1, 0.8)


def case_of(seed: int, features: Iterable[Feature], parts: int = 1) -> Case:
    case = Case.plain(seed, parts)
    for feature in features:
        feature(case)
    return case


EXACT_KINDS: tuple[tuple[Feature, ...], ...] = (
    (),
    (window,),
    (local_repair,),
    (scrap_and_no_fault, varying(0.5), long_window),
    (served, window),
    (one_site, lumpy(4), scrap_and_no_fault, local_repair),
    (one_site, lumpy(4), window),
    (one_site, scrap_and_no_fault, local_repair, varying(0.7), window),
)


def coverage(
    cases: int = 200, removals: float = 100_000, least: float = 0.005, most: float = 0.2, more: tuple[Feature, ...] = ()
) -> dict[str, float]:
    """The share of the intervals that hold the prediction, where the model is exact."""
    held: dict[str, list[bool]] = {}
    for seed in range(cases):
        case = case_of(seed, EXACT_KINDS[seed % len(EXACT_KINDS)] + more, parts=1 + seed % 3)
        instance = case.instance()
        plan = case.plan(instance, least, most)
        tables = optimodels.simulate(instance, plan=plan, years=case.years(removals), seed=seed).tables
        system = tables["measures"].set_index("measure")
        for measure in ("backorders", "fill_rate"):
            held.setdefault(f"system {measure}", []).append(_holds(*system.loc[measure, ["predicted", "low", "high"]]))
            for scope in ("stations", "parts"):
                columns = (tables[scope][f"{measure}_{end}"] for end in ("predicted", "low", "high"))
                held.setdefault(f"{scope[:-1]} {measure}", []).extend(_holds(*columns))
    return {name: float(np.mean(flags)) for name, flags in held.items()}


def _holds(predicted: Any, low: Any, high: Any) -> Any:
    return (low - 1e-12 <= predicted) & (predicted <= high + 1e-12)


APPROXIMATIONS: dict[str, tuple[Feature, ...]] = {
    "lumpy over two echelons, vmr 2": (lumpy(2),),
    "lumpy over two echelons, vmr 6": (lumpy(6),),
    "lumpy over two echelons, vmr 20": (lumpy(20),),
    "lumpy over two echelons, with a window": (lumpy(6), window),
    "lumpy over two echelons, with scrap and no fault found": (lumpy(6), scrap_and_no_fault),
    "lumpy over two echelons, with local repair": (lumpy(6), local_repair),
    "lumpy over two echelons, with all of these and cv 0.5": (
        *(lumpy(6), window, scrap_and_no_fault, local_repair, varying(0.5)),
    ),
    "lumpy at one site, with scrap and no fault found": (one_site, lumpy(6), scrap_and_no_fault),
    "lumpy at one site, with local repair": (one_site, lumpy(6), local_repair),
    "local repair inside a window": (local_repair, window),
    "scrap and no fault found, with a window": (scrap_and_no_fault, window),
    "scrap and no fault found, with a long window": (scrap_and_no_fault, long_window),
    "turnaround cv 0.5, with a window": (varying(0.5), window),
    "turnaround cv 0.5, with a long window": (varying(0.5), long_window),
    "uncertain rates": (uncertain,),
    "uncertain rates, with local repair inside a window": (uncertain, local_repair, window),
    "uncertain rates, lumpy over two echelons": (uncertain, lumpy(6)),
}


def errors(
    features: Iterable[Feature], cases: int, removals: float, pipelines: Iterable[str] = ("exact",)
) -> pd.DataFrame:
    """A row for each case and pipeline: the predicted backorders and fill rate beside the simulated."""
    rows = []
    for seed in range(cases):
        case = case_of(1000 + seed, features)
        instance = case.instance()
        plan = case.plan(instance)
        report = optimodels.simulate(instance, plan=plan, years=case.years(removals), seed=seed)
        simulated = report.tables["measures"].set_index("measure").loc["backorders"].to_dict()
        for pipeline in pipelines:
            predicted = optimodels.evaluate(instance, plan=plan, pipeline=pipeline).totals
            fill_error = predicted["fill_rate"] - report.totals["fill_rate"]
            rows.append(simulated | {"pipeline": pipeline, "predicted": predicted["backorders"], "fill": fill_error})
    return pd.DataFrame(rows)


def summarised(name: str, rows: pd.DataFrame) -> dict[str, Any]:
    """Errors in percent of the simulated figure: below 0 the model promises too much."""
    error = rows["predicted"] / rows["simulated"] - 1
    fill = {"worst fill rate, points": 100 * rows["fill"][rows["fill"].abs().idxmax()]} if "fill" in rows else {}
    return {
        "model": name,
        "lowest": 100 * error.min(),
        "median": 100 * error.median(),
        "highest": 100 * error.max(),
        "noise": 100 * ((rows["high"] - rows["low"]) / 2 / rows["simulated"]).median(),
        "surely over 5% too low": f"{(rows['predicted'] / rows['low'] - 1 < _TOO_HOPEFUL).sum()} of {len(rows)}",
    } | fill


def backorder_errors(cases: int = 20, removals: float = 4e6) -> pd.DataFrame:
    plain = errors((), cases, removals, ("exact", "vari-metric", "metric"))
    rows = [summarised(str(name), group) for name, group in plain.groupby("pipeline", sort=False)]
    rows += [summarised(name, errors(features, cases, removals)) for name, features in APPROXIMATIONS.items()]
    return pd.DataFrame(rows).round(1)


_TEN_OF_TWELVE = {"aircraft": 12, "required_aircraft": 10}
FLEETS: dict[str, tuple[dict[str, Any], float, tuple[Feature, ...]]] = {
    "40 aircraft at 97%": ({"aircraft": 40}, 0.97, ()),
    "12 aircraft at 80%": ({"aircraft": 12}, 0.8, ()),
    "3 aircraft at 90%": ({"aircraft": 3}, 0.9, ()),
    "40 aircraft at 97%, uncertain rates": ({"aircraft": 40}, 0.97, (uncertain,)),
    "10 of 12 aircraft at 99%, active": (_TEN_OF_TWELVE, 0.99, ()),
    "10 of 12 aircraft at 99%, cold": (_TEN_OF_TWELVE | {"redundancy": "cold"}, 0.99, ()),
    "11 of 12 aircraft at 95%, active": ({"aircraft": 12, "required_aircraft": 11}, 0.95, ()),
    "10 of 12 at 99%, with scrap and no fault found": (_TEN_OF_TWELVE, 0.99, (scrap_and_no_fault,)),
    "10 of 12 at 95%, lumpy": (_TEN_OF_TWELVE, 0.95, (lumpy(3),)),
    "10 of 12 at 95%, uncertain rates": (_TEN_OF_TWELVE, 0.95, (uncertain,)),
}


def availability_errors(cases: int = 5, removals: float = 4e6) -> pd.DataFrame:
    """The error of the time unavailable, for 20 parts with windows."""
    table = []
    for name, (settings, target, features) in FLEETS.items():
        rows = []
        for seed in range(cases):
            case = case_of(2000 + seed, [window, *features], parts=20)
            case.parts["qpa"], case.settings = case.random.choice([1, 2, 4], 20), settings
            instance = case.instance()
            plan = optimodels.allocate(instance, availability=target)
            report = optimodels.simulate(instance, plan=plan, years=case.years(removals), seed=seed)
            rows.append(1 - report.tables["measures"].set_index("measure").loc["availability"])
        table.append(summarised(name, pd.DataFrame(rows).rename(columns={"low": "high", "high": "low"})))
    return pd.DataFrame(table).round(1)


def measure() -> dict[str, pd.DataFrame]:
    runs = {"usual": coverage(), "rare": coverage(removals=2000, least=1e-4, most=1e-2)}
    runs["uncertain"] = coverage(more=(uncertain,))
    return {
        "Intervals that hold an exact prediction, percent of 200 cases": (100 * pd.DataFrame(runs))
        .round(1)
        .reset_index(names="interval"),
        "Error of the backorders, percent": backorder_errors(),
        "Error of the time unavailable, percent": availability_errors(),
    }


if __name__ == "__main__":
    for title, frame in measure().items():
        print(f"{title}\n{frame.to_string(index=False)}\n")

"""The shop models: their speed on 100,000 made-up parts, and the service that the rotable formula really gives."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

import optimodels
from optimodels.data.instance import Instance
from optimodels.report.report import Report
from optimodels.schema import DAYS_A_YEAR

ALLOWED_DAYS = 55.0


@dataclass(frozen=True)
class Rotable:
    """A visit sends each of its ``fitted`` units to repair with chance ``share``."""

    annual_visits: float
    fitted: int
    share: float
    lead_days: float
    lead_sd_days: float

    def level(self, service_level: float) -> pd.Series:
        """The central row of the levels table, by the published formula."""
        mean = self.fitted * self.share
        part = {"part": "P", "kind": "rotable", "price": 1, "demand_per_visit": mean}
        part |= {"demand_variance": mean * (1 - self.share), "lead_days": self.lead_days}
        instance = Instance.from_tables(
            {"shop": {"network_days": ALLOWED_DAYS, "service_level": service_level, "formula": "published"}},
            parts=pd.DataFrame([part | {"lead_sd_days": self.lead_sd_days}]),
            visits=pd.DataFrame({"site": ["S"], "annual_visits": [self.annual_visits]}),
        )
        return optimodels.shop(instance).tables["levels"].iloc[0]

    def simulate(self, stock: int, *, evenly: bool = False, visits: int = 200_000) -> tuple[float, float]:
        random = np.random.default_rng(0)
        gaps = np.ones(visits) if evenly else random.exponential(size=visits)
        due = np.repeat(
            gaps.cumsum() * DAYS_A_YEAR / self.annual_visits, random.binomial(self.fitted, self.share, visits)
        )
        return service_of(stock, due, random.normal(self.lead_days, self.lead_sd_days, len(due)) - ALLOWED_DAYS)


def service_of(stock: int, due: np.ndarray, days_late: np.ndarray) -> tuple[float, float]:
    """The share of time with no shortage, and the share of units on time, for units that are due on these days."""
    needed, back = due[days_late > 0], np.sort((due + days_late)[days_late > 0])
    late_before = np.arange(len(needed)) - np.searchsorted(back, needed, side="right")
    moments = np.linspace(0, due[-1], 1_000_003)
    late = np.searchsorted(needed, moments) - np.searchsorted(back, moments)
    return float(np.mean(late <= stock)), 1 - np.count_nonzero(late_before >= stock) / len(due)


ROTABLES = {
    "slow": Rotable(20, 1, 0.2, 60, 15),
    "slow, long repair": Rotable(20, 1, 0.2, 120, 15),
    "slow, in sets": Rotable(4, 8, 0.9, 65, 5),
    "medium": Rotable(50, 4, 0.3, 60, 15),
    "medium, steady repair": Rotable(50, 4, 0.3, 75, 0),
    "medium, in large sets": Rotable(50, 60, 0.6, 56, 0),
    "fast": Rotable(200, 4, 0.3, 60, 15),
    "fast, many a visit": Rotable(200, 40, 0.3, 60, 15),
    "fast, in sets, steady repair": Rotable(200, 10, 0.9, 75, 2),
}


def real_service(service_level: float) -> pd.DataFrame:
    rows = []
    for name, rotable in ROTABLES.items():
        level = rotable.level(service_level)
        time_share, unit_share = rotable.simulate(level["quantity"])
        rows.append(
            {
                "part": name,
                "quantity": level["quantity"],
                "even visits": min(rotable.simulate(level["quantity"], evenly=True)),
                "random: time": time_share,
                "random: units": unit_share,
                "checked": level["checked_service_level"],
                "checked quantity": level["checked_quantity"],
                "its service": min(rotable.simulate(level["checked_quantity"])),
            }
        )
    return pd.DataFrame(rows).round(4)


def made_up(count: int) -> Instance:
    """One instance for all three commands, with three sites and twenty groups."""
    random = np.random.default_rng(0)
    names, price = [f"P{index}" for index in range(count)], random.lognormal(7, 1.5, count).round(2)
    demand, lead_days = random.lognormal(-1.5, 1.5, count), random.uniform(10, 150, count)
    parts = pd.DataFrame({"part": names, "price": price, "kind": random.choice(["rotable", "long-lead"], count)})
    parts = parts.assign(demand_per_visit=demand, lead_days=lead_days, lead_sd_days=lead_days / 5)
    parts = parts.assign(annual_demand=2000 * demand, rlt_days=lead_days, daily_sd=np.sqrt(5 * demand), order_cost=80)
    consumables = parts[["part", "price"]].assign(group=random.integers(20, size=count).astype(str))
    consumables["weekly_arrivals"] = demand / 100
    return Instance.from_tables(
        {"shop.network_days": ALLOWED_DAYS, "shop.sourcing_days": 22},
        parts=parts,
        visits=pd.DataFrame({"site": ["A", "B", "C"], "annual_visits": [100, 50, 50]}),
        groups=consumables.groupby("group", as_index=False)["weekly_arrivals"].sum().assign(lead_weeks=8),
        consumables=consumables,
    )


def speed(count: int = 100_000) -> pd.DataFrame:
    runs: dict[str, Callable[[Instance], Report]] = {
        "shop": optimodels.shop,
        "shop --system-service-level 95%": partial(optimodels.shop, system_service_level=0.95),
        "shop --budget 1e9": partial(optimodels.shop, budget=1e9),
        "waiting": optimodels.waiting,
        "waiting --budget 1e7": partial(optimodels.waiting, budget=1e7),
        "expendables": optimodels.expendables,
    }
    small, large, rows = made_up(50), made_up(count), []
    for name, run in runs.items():
        run(small)  # compiles
        started = time.perf_counter()
        status = run(large).status
        rows.append({"command": name, "parts": count, "status": status, "seconds": time.perf_counter() - started})
    return pd.DataFrame(rows).round(2)


def measure() -> dict[str, pd.DataFrame]:
    return {"Shop models on made-up parts": speed()}


if __name__ == "__main__":
    service = {f"Simulated service of rotables stocked for {level:.0%}": real_service(level) for level in (0.95, 0.99)}
    for title, frame in (measure() | service).items():
        print(f"{title}\n{frame.to_string(index=False)}\n")

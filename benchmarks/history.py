"""Promises against real demand: plans fitted to the RAF's first five years, replayed on its last two.

The workbook is ``raw/raf-demand-history.xls`` in the folder that OPTIMODELS_DATA names.
"""

import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import optimodels
from optimodels.data.history_fit import DAYS_A_MONTH, fit_history
from optimodels.data.instance import Instance
from optimodels.models.common.replay import replayed_backorders
from solvers.arrays import Floats

FITTED_MONTHS = 60
SAME_MONEY = 8.3e6  # what the plain negative binomial plan for 50 backorders costs


@dataclass(frozen=True)
class Raf:
    counts: Floats
    price: Floats
    lead_days: Floats

    @classmethod
    def read(cls, folder: Path) -> "Raf":
        sheet = pd.read_excel(folder / "raw" / "raf-demand-history.xls", engine="calamine").iloc[:, 2:].to_numpy(float)
        return cls(sheet[:, 2:], sheet[:, 1], sheet[:, 0] * DAYS_A_MONTH)

    def fits(self) -> dict[str, tuple[Floats, Floats]]:
        """Annual demand and vmr, by method."""
        early = self.counts[:, :FITTED_MONTHS]
        mean, ours = early.mean(axis=1), fit_history(early, self.price, self.lead_days)
        return {
            "Poisson": (12 * mean, np.ones(len(mean))),
            "plain negative binomial": (12 * mean, np.maximum(early.var(axis=1, ddof=1) / mean, 1)),
            "optimodels": (ours.annual, ours.vmr),
        }

    def trial(self, annual: Floats, vmr: Floats, **target: float) -> dict[str, float]:
        names = pd.RangeIndex(len(annual)).astype(str)
        parts = {"part": names, "price": self.price, "tat_days": self.lead_days, "annual_demand": annual, "vmr": vmr}
        report = optimodels.allocate(Instance.from_tables(parts=pd.DataFrame(parts)), gap=1e-4, **target)
        stock = report.tables["stock"].groupby("part")["quantity"].sum().reindex(names, fill_value=0).to_numpy(float)
        replayed = replayed_backorders(self.counts, self.lead_days, stock, self.counts.shape[1] - FITTED_MONTHS)
        return {
            "investment": report.totals["investment"],
            "promised": report.totals["backorders"],
            "replayed": float(replayed.sum()),
        }


def promises(raf: Raf) -> pd.DataFrame:
    rows = [
        {"target": f"{name} {value:,.0f}", "fit": method} | raf.trial(*fit, **{name: value})
        for name, value in (("budget", SAME_MONEY), ("backorders", 50.0))
        for method, fit in raf.fits().items()
    ]
    return pd.DataFrame(rows).round(1)


def speed() -> pd.DataFrame:
    random, rows = np.random.default_rng(0), []
    for parts in (5_000, 50_000, 200_000):
        counts = (random.random((parts, 84)) < 0.1) * random.geometric(0.1, (parts, 84)).astype(float)
        price, lead_days = random.lognormal(3, 2, parts), random.uniform(10, 400, parts)
        started = time.perf_counter()
        fit_history(counts, price, lead_days)
        fitted = time.perf_counter()
        replayed_backorders(counts, lead_days, np.full(parts, 20.0))
        rows.append({"parts": parts, "fit seconds": fitted - started, "replay seconds": time.perf_counter() - fitted})
    return pd.DataFrame(rows).round(2)


def measure() -> dict[str, pd.DataFrame]:
    tables = {"Fit and replay of 84 made-up months": speed()}
    if folder := os.environ.get("OPTIMODELS_DATA"):
        tables["RAF: fitted to months 1 to 60, replayed on 61 to 84"] = promises(Raf.read(Path(folder)))
    return tables


if __name__ == "__main__":
    for title, frame in measure().items():
        print(f"{title}\n{frame.to_string(index=False)}\n")

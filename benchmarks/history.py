"""Promises against real demand: plans fitted to the earlier months of four public histories, replayed on the later.

The histories are in the folder that OPTIMODELS_DATA names. Each plan is made by ``allocate``, from the months that it
may see. The rivals get the same money, and spend it as well as their own forecast allows.
"""

import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xlrd

import optimodels
from optimodels.data.forecast import calibrated_forecast
from optimodels.data.history_fit import DAYS_A_MONTH, fit_history
from optimodels.data.instance import Instance
from optimodels.models.stock.history.replay import replayed_backorders
from solvers.arrays import Floats

SETS = ("raf", "automotive", "refinery", "carparts")
SPLITS = (0.6, 0.7, 0.8)
DEPTHS = (0.1, 0.03, 0.01)
_SMOOTHING = 0.1
_DRAWS = 2000

Planner = Callable[[float], Floats]  # from money to each part's stock


@dataclass(frozen=True)
class History:
    counts: Floats
    price: Floats
    lead_days: Floats
    seen: int = 0  # the months that a forecast may use

    @classmethod
    def read(cls, folder: Path, name: str) -> "History":
        if name == "raf":
            sheet = xlrd.open_workbook(folder / "raw" / "raf-demand-history.xls").sheet_by_index(0)
            cells = np.array([sheet.row_values(row, 2) for row in range(1, sheet.nrows)], float)
            return cls(cells[:, 2:], cells[:, 1], cells[:, 0] * DAYS_A_MONTH)
        parts, months = (pd.read_csv(folder / "histories" / name / f"{table}.csv") for table in ("parts", "history"))
        return cls(months.iloc[:, 1:].to_numpy(float), parts["price"].to_numpy(), parts["tat_days"].to_numpy())

    def split(self, share: float, with_idle: bool = False) -> "History":
        seen = round(share * self.counts.shape[1])
        kept = (self.counts[:, :seen] > 0).any(axis=1) | with_idle
        return replace(
            self, counts=self.counts[kept], price=self.price[kept], lead_days=self.lead_days[kept], seen=seen
        )

    @property
    def early(self) -> Floats:
        return self.counts[:, : self.seen]

    @property
    def bare(self) -> float:
        """The backorders with no stock, at the mean demand."""
        return float(np.nanmean(self.early, axis=1) @ self.lead_days / DAYS_A_MONTH)

    def replayed(self, stock: Floats) -> float:
        return float(
            np.nansum(replayed_backorders(self.counts, self.lead_days, stock, self.counts.shape[1] - self.seen))
        )

    def allocated(self, target: float, fit: str = "calibrated") -> tuple[Floats, optimodels.Report]:
        names = pd.RangeIndex(len(self.price)).astype(str)
        parts = pd.DataFrame({"part": names, "price": self.price, "tat_days": self.lead_days})
        months = pd.period_range("2000-01", periods=self.seen, freq="M").astype(str)
        history = pd.DataFrame(self.early, columns=months).assign(part=names)
        instance = Instance.from_tables({"history.fit": fit}, parts=parts, history=history)
        report = optimodels.allocate(instance, backorders=target, gap=1e-3)
        return report.tables["parts"]["stock"].to_numpy(float), report

    def rivals(self) -> dict[str, Planner]:
        plain = fit_history(self.early, self.price, self.lead_days)
        return {
            "plain fit": self._negative_binomial(plain.annual / 12, plain.vmr),
            "SBA": self._negative_binomial(*smoothed(self.early, "SBA")),
            "TSB": self._negative_binomial(*smoothed(self.early, "TSB")),
            "bootstrap": self._bootstrap(),
        }

    def _negative_binomial(self, monthly: Floats, vmr: Floats) -> Planner:
        from scipy import stats

        vmr = np.maximum(vmr, 1 + 1e-6)
        size = np.maximum(monthly * self.lead_days / DAYS_A_MONTH, 1e-12) / (vmr - 1)
        return self._spending(stats.nbinom(size, 1 / vmr).isf)

    def _bootstrap(self) -> Planner:
        draws = np.sort(bootstrapped(self.early, np.rint(self.lead_days / DAYS_A_MONTH).astype(int)), axis=1)
        parts = np.arange(len(draws))
        return self._spending(lambda tail: np.where(tail < 1, draws[parts, -1 - (tail * (_DRAWS - 1)).astype(int)], 0))

    def _spending(self, level_at: Callable[[Floats], Floats]) -> Planner:
        """The best use of money leaves each part a chance of running out that is in proportion to its price."""

        def stock_for(money: float) -> Floats:
            too_dear, affordable = -25.0, 8.0
            stock = np.zeros(len(self.price))
            for _ in range(14):
                middle = (too_dear + affordable) / 2
                tried = np.maximum(level_at(np.clip(self.price * np.exp(middle), 1e-12, 1)), 0)
                if self.price @ tried > money:
                    too_dear = middle
                else:
                    affordable = middle
                    stock = tried
            return stock

        return stock_for


def smoothed(counts: Floats, method: str) -> tuple[Floats, Floats]:
    """The monthly forecast of Syntetos and Boylan (2005) or of Teunter, Syntetos and Babai (2011).

    Also its mean squared error over its mean. Both start from the part's means.
    """
    observed = np.isfinite(counts)
    batches = np.maximum((counts > 0).sum(axis=1), 0.5)
    size = np.maximum(np.nansum(counts, axis=1), 0.5) / batches
    chance = batches / observed.sum(axis=1)
    interval = 1 / chance
    waited, squares = np.zeros((2, len(counts)))

    def forecast() -> Floats:
        return (1 - _SMOOTHING / 2) * size / interval if method == "SBA" else size * chance

    for units, is_observed in zip(np.nan_to_num(counts).T, observed.T, strict=True):
        moved = units > 0
        squares += is_observed * (units - forecast()) ** 2
        waited += is_observed
        size += _SMOOTHING * moved * (units - size)
        interval += _SMOOTHING * moved * (waited - interval)
        chance += _SMOOTHING * is_observed * (moved - chance)
        waited[moved] = 0
    return forecast(), squares / observed.sum(axis=1) / forecast()


def bootstrapped(counts: Floats, lead_months: np.ndarray) -> Floats:
    """[part, draw]: after Willemain, Smart and Schwarz (2004): a Markov chain of occurrences, and jittered sizes."""
    random = np.random.default_rng(0)
    draws = np.zeros((len(counts), _DRAWS))
    for part, months in enumerate(counts):
        months = months[np.isfinite(months)]
        moved = months > 0
        if not moved.any():
            continue
        after = np.array([(moved[1:][was].sum() + moved.mean()) / (was.sum() + 1) for was in (~moved[:-1], moved[:-1])])
        moves = np.full(_DRAWS, moved[-1])
        for _ in range(lead_months[part]):
            moves = random.random(_DRAWS) < after[moves.astype(int)]
            size = random.choice(months[moved], moves.sum())
            jittered = 1 + np.floor(size + random.standard_normal(len(size)) * np.sqrt(size))
            draws[part, moves] += np.where(jittered > 0, jittered, size)
    return draws


def trials(
    history: History, depths: tuple[float, ...] = DEPTHS, with_rivals: bool = True
) -> Iterator[dict[str, float]]:
    rivals = history.rivals() if with_rivals else {}
    for depth in depths:
        stock, report = history.allocated(depth * history.bare)
        totals = report.totals
        replayed = history.replayed(stock)
        yield {
            "depth": depth,
            "ratio": replayed / totals["forecast_backorders"],
            "held": totals["forecast_low"] <= replayed <= totals["forecast_high"],
            "unverified": any("verify" in warning for warning in report.warnings),
        } | {name: replayed / history.replayed(plan(totals["investment"])) for name, plan in rivals.items()}


def all_trials(folder: Path) -> pd.DataFrame:
    rows = []
    for name in SETS:
        history = History.read(folder, name)
        rows += [{"set": name, "split": share} | row for share in SPLITS for row in trials(history.split(share))]
    return pd.DataFrame(rows)


def summarised(rows: pd.DataFrame) -> pd.DataFrame:
    by_set = rows.assign(near=np.abs(np.log(rows["ratio"])) <= np.log(1.5)).groupby("set", sort=False)
    table = {
        "lowest": by_set["ratio"].min(),
        "highest": by_set["ratio"].max(),
        "within 1.5 times, of 9": by_set["near"].sum(),
        "in the interval, of 9": by_set["held"].sum(),
    }
    rivals = rows.columns[rows.columns.get_loc("unverified") + 1 :]
    table |= {f"over {rival}": by_set[rival].agg(lambda ratios: np.exp(np.log(ratios).mean())) for rival in rivals}
    return pd.DataFrame(table).round(2).reset_index()


def beyond_the_trials(folder: Path) -> pd.DataFrame:
    """Replayed over promised at a split of 70%: at a very deep target, and with the parts that had never moved."""
    rows = []
    for name in SETS:
        history = History.read(folder, name)
        [deep] = trials(history.split(0.7), (0.001,), with_rivals=False)
        row = {"set": name, "at 0.1%": deep["ratio"], "in the interval": deep["held"], "warned": deep["unverified"]}
        whole = history.split(0.7, with_idle=True)
        for fit in ("calibrated", "plain"):
            stock, report = whole.allocated(0.03 * whole.bare, fit)
            row[f"at 3% with idle parts, {fit}"] = whole.replayed(stock) / report.totals["backorders"]
        rows.append(row)
    return pd.DataFrame(rows).round(2)


def speed() -> pd.DataFrame:
    random = np.random.default_rng(0)
    rows = []
    for parts in (100, 5_000, 50_000, 200_000):
        counts = (random.random((parts, 84)) < 0.1) * random.geometric(0.1, (parts, 84)).astype(float)
        price, lead_days = random.lognormal(3, 2, parts), random.uniform(10, 400, parts)
        started = time.perf_counter()
        calibrated_forecast(counts, price, lead_days)
        fitted = time.perf_counter()
        replayed_backorders(counts, lead_days, np.full(parts, 20.0))
        rows.append({"parts": parts, "fit seconds": fitted - started, "replay seconds": time.perf_counter() - fitted})
    return pd.DataFrame(rows[1:]).round(2)  # the first run loads the kernel


def measure() -> dict[str, pd.DataFrame]:
    tables = {"Calibrated fit and replay of 84 made-up months": speed()}
    if folder := os.environ.get("OPTIMODELS_DATA"):
        tables["Replayed over promised backorders, and over a rival's at equal money"] = summarised(
            all_trials(Path(folder))
        )
        tables["Replayed over promised backorders, beyond those trials"] = beyond_the_trials(Path(folder))
    return tables


if __name__ == "__main__":
    for title, frame in measure().items():
        print(f"{title}\n{frame.to_string(index=False)}\n")

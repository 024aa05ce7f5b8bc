"""Small random networks, and the model worked out directly from its formulas with SciPy to check them against."""

import itertools
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
from hypothesis import strategies as st
from scipy import stats

from optimodels import Instance


def _pmf(mean, variance, size):
    counts = np.arange(size)
    if mean <= 0 or variance <= mean * (1 + 1e-9):
        return stats.poisson.pmf(counts, mean)
    return stats.nbinom.pmf(counts, mean**2 / (variance - mean), mean / variance)


@cache
def over_the_gamma(cv, points=160):
    """Factors on a rate and their chances, by the trapezoid rule in a power that takes the gamma's corner away."""
    if not cv:
        return np.ones(1), np.ones(1)
    law, power = stats.gamma(1 / cv**2, scale=cv**2), max(8 * cv**2, 2)
    roots = np.linspace(law.ppf(1e-16) ** (1 / power), law.isf(1e-22 if points > 50 else 1e-12) ** (1 / power), points)
    chance = law.pdf(roots**power) * roots ** (power - 1)
    return roots**power, chance / chance.sum()


def _unit_fill(pmf, stock, vmr):
    if vmr == 1:
        return pmf[:stock].sum()
    sizes = np.arange(1, 3000)
    batch = stats.logser.pmf(sizes, 1 - 1 / vmr)
    return sum(pmf[x] * (batch @ np.minimum(sizes, stock - x)) for x in range(stock)) / (batch @ sizes)


@cache
def _pipelines(rate, total, turnaround, transit, window, local, local_days, vmr, method, depot):
    """The distributions at the depot and at one station."""
    size = 60 if vmr == 1 else 400
    counts, share = np.arange(size), rate / total
    depot_mean = (1 - local) * total * max(turnaround - max(window - transit, 0), 0)
    road = rate * ((1 - local) * max(transit - window, 0) + local * max(local_days - window, 0))
    at_depot, short = _pmf(depot_mean, vmr * depot_mean, size), np.maximum(counts - depot, 0)
    if method == "exact" and vmr == 1:
        thinned = stats.binom.pmf(counts[:, None], short, share) @ at_depot
        return at_depot, np.convolve(thinned, _pmf(road, road, size))[:size]
    mean_short = at_depot @ short
    mean = road + share * mean_short
    variance = vmr * (road + share * (1 - share) * mean_short) + share**2 * (at_depot @ short**2 - mean_short**2)
    return at_depot, _pmf(mean, vmr * mean if method == "metric" else variance, size)


def direct_station(
    rate, total, turnaround, transit, window, depot, stock, local=0, local_days=0, vmr=1, method="exact"
):
    """Backorders and fill rate at one station, with rates a day."""
    at_depot, pmf = _pipelines(rate, total, turnaround, transit, window, local, local_days, vmr, method, depot)
    from_depot = 1 if window >= transit + turnaround else _unit_fill(at_depot, depot, vmr) if window >= transit else 0
    with_none = (1 - local) * from_depot * np.exp(-rate * local * max(local_days - window, 0))
    with_none += local * pmf[0] * (local_days <= window)
    fill = _unit_fill(pmf, stock, vmr) if stock else with_none
    if stock and vmr == 1:
        own = (
            (1 - local) * from_depot * stats.poisson.pmf(stock, rate * local * max(local_days - window, 0))
            if local
            else 0
        )
        fill += min(own + local * pmf[stock] * (local_days <= window), pmf[stock])
    return pmf @ np.maximum(np.arange(len(pmf)) - stock, 0), max(fill, with_none) if vmr > 1 else fill


@cache
def uncertain_station(cv, rate, total, *rest):
    """As ``direct_station``, over the rates. The fill rate is over removals, of which a higher rate has more."""
    factor, chance = over_the_gamma(cv, 24)
    backorders, fill = np.array([direct_station(rate * each, total * each, *rest) for each in factor]).T
    return chance @ backorders, (chance * factor) @ fill


@dataclass
class SmallNetwork:
    """Two parts at two stations; with ``served``, B uses A's shelf, 12 hours away."""

    seed: int
    fleets: int = 1
    served: bool = False
    most: int = 4
    cv: tuple = (0, 0)

    def __post_init__(self):
        random = np.random.default_rng(self.seed)
        self.price = random.integers(1, 40, 2) * 100.0
        self.turnaround = random.integers(5, 30, 2).astype(float)
        self.window = random.choice([0.0, 0.0, 1.0, 3.0], 2)
        self.transit = random.choice([0.0, 1.0, 4.0], 2)
        self.annual = random.integers(1, 60, (2, 2)) / 10
        self.aircraft = random.integers(3, 9, self.fleets)
        self.qpa = random.integers(1, 3, (2, self.fleets))
        self.held = random.integers(0, 3, (2, 3))

    def instance(self, settings=None, limited=True, **tables):
        parts = {"part": ["X", "Y"], "price": self.price, "tat_days": self.turnaround, "window_days": self.window}
        stations = {"station": ["A", "B"], "transit_days": self.transit}
        fleets = [f"F{fleet}" for fleet in range(self.fleets)]
        given = {
            "parts": parts | {"essentiality": [1, 2]} | ({"demand_cv": self.cv} if any(self.cv) else {}),
            "stations": stations | ({"served_by": [None, "A"]} if self.served else {}),
            "demand": {"part": list("XXYY"), "station": list("ABAB"), "annual_demand": self.annual.ravel()},
            "fleets": {"fleet": fleets, "aircraft": self.aircraft, "daily_hours": 10},
            "fitment": {"part": np.repeat(["X", "Y"], self.fleets), "fleet": fleets * 2, "qpa": self.qpa.ravel()},
            "transit": {"origin": ["A", "B"], "destination": ["B", "A"], "hours": 12},
            "stock": {"part": list("XXXYYY"), "station": ["DEPOT", "A", "B"] * 2, "quantity": self.held.ravel()},
        }
        if limited:
            given["limits"] = {"part": ["X", "Y"], "max": self.most}
        return Instance.from_tables(settings, **{name: pd.DataFrame(rows) for name, rows in given.items()} | tables)

    def service(self, part, stock):
        """[backorders, fill rate] by station."""
        rates, window, turnaround = self.annual[part] / 365, self.window[part], self.turnaround[part]
        total, station = rates.sum(), partial(uncertain_station, self.cv[part])
        if not self.served:
            rows = [
                station(rates[j], total, turnaround, self.transit[j], window, stock[0], stock[1 + j]) for j in (0, 1)
            ]
            return np.array(rows).T
        own, far = (
            station(total, total, turnaround, self.transit[0], w, *stock[:2]) for w in (window, max(window - 0.5, 0))
        )
        backorders = rates / total * [own[0], far[0]] + [0, rates[1] * max(0.5 - window, 0)]
        return np.array([backorders, [own[1], far[1] * (window >= 0.5)]])

    def every_plan(self, move_cost=None, resale_rate=0.0):
        """A row per plan within ``most``, with its cash and measures. With ``move_cost``, starting from ``held``."""
        plans = np.array(list(itertools.product(range(self.most + 1), repeat=3)))
        plans = plans[plans[:, 2] == 0] if self.served else plans
        each = []
        for part in (0, 1):
            backorders, fill = np.array([self.service(part, stock) for stock in plans.tolist()]).transpose(1, 0, 2)
            held = self.held[part] * (move_cost is not None)
            added, taken = np.maximum(plans - held, 0).sum(axis=1), np.maximum(held - plans, 0).sum(axis=1)
            moved, filled = np.minimum(added, taken), fill * self.annual[part]
            cash = moved * (move_cost or 0) + self.price[part] * (added - moved - resale_rate * (taken - moved))
            rows = {
                "cash": np.where((taken > added) & (resale_rate == 0), np.inf, cash),
                "backorders": backorders.sum(axis=1),
            }
            rows |= {"A": filled[:, 0] / self.annual[:, 0].sum(), "B": filled[:, 1] / self.annual[:, 1].sum()}
            rows |= {
                "fill_rate": filled.sum(axis=1) / self.annual.sum(),
                "no_go": (part == 0) * filled.sum(axis=1) / self.annual[0].sum(),
            }
            fitted = self.aircraft * self.qpa[part]
            for fleet in range(self.fleets):
                rows[f"log_{fleet}"] = self.qpa[part, fleet] * np.log1p(-rows["backorders"] / fitted.sum())
            each.append(rows)
        table = pd.DataFrame({name: np.add.outer(each[0][name], each[1][name]).ravel() for name in each[0]})
        logs = table.filter(like="log_")
        table = table.assign(availability=np.exp(logs.min(axis=1)), objective=-logs.to_numpy() @ self.aircraft)
        return table.assign(station_fill_rate=table[["A", "B"]].min(axis=1))[np.isfinite(table["cash"])]


def least_cash(plans, targets):
    """The cash of the cheapest of ``plans`` that meets the targets, or None."""
    for name, value in targets.items():
        plans = plans[plans[name] <= value] if name == "backorders" else plans[plans[name] >= value]
    return plans["cash"].min() if len(plans) else None


def held_by_place(stock):
    return {
        (part, station): quantity
        for part, station, quantity in stock[["part", "station", "quantity"]].to_numpy()
        if quantity
    }


networks = st.builds(SmallNetwork, st.integers(0, 10**6), fleets=st.integers(1, 2), served=st.booleans())
targets = st.fixed_dictionaries(
    {},
    optional={
        "availability": st.sampled_from([0.9, 0.97, 0.995]),
        "backorders": st.sampled_from([0.02, 0.2]),
        "fill_rate": st.sampled_from([0.5, 0.9]),
        "station_fill_rate": st.sampled_from([0.6, 0.95]),
        "no_go": st.just(0.93),
    },
).filter(bool)


def as_settings(wanted):
    return {"target": {name.replace("no_go", "essentiality_1_fill_rate"): value for name, value in wanted.items()}}

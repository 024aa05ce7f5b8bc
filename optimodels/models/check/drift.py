"""The plan against the actuals: where the history or the repair orders disagree with the given figures."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from optimodels.data.history import monthly_history
from optimodels.data.instance import Instance, table
from optimodels.data.streams import streams_of
from optimodels.inventory.held import has_sound_stock, held_stock
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.inventory.repair_orders import lead_times_from_orders
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Floats, Ints

_FALSE_ALARMS = 0.01  # the share of the parts listed that may be there by chance (Benjamini and Hochberg)
_MATERIAL = 0.1  # a smaller relative difference is not listed, however certain
_LEAST_SPREAD = 0.3  # of a turnaround, as a share of its mean, for the catalogue
_BORROWED_ORDERS = 4  # that the catalogue's spread counts as, so that a few orders alike are no certainty
_PROTECTION = 0.95
_COLUMNS = {
    "part": "str",
    "measure": "str",
    "planned": float,
    "actual": float,
    "observed": np.int64,
    "chance": float,
    "backorders_at_stake": float,
    "money_at_stake": float,
}


def drift_table(instance: Instance, network: Network) -> pd.DataFrame:
    """A row for each part and figure that has drifted, with the most backorders at stake first."""
    demand = network.demand
    rate = np.where(np.isnan(demand.given), demand.annual.sum(axis=1), demand.given)
    streams = np.where(
        np.isnan(demand.given)[:, None, None], demand.streams, streams_of(table(instance, "parts")["vmr"])
    )
    planned = _with_removals(network.with_demand(replace(demand, streams=streams, cv=np.zeros(len(rate)))), rate)
    stock = _reference_stock(instance, planned)
    found = [pd.DataFrame(columns=list(_COLUMNS))]
    if "history" in instance.tables and len(rows := _drifted(_removals(instance, planned), "annual_demand")):
        actual = _with_removals(planned, rows["actual"].reindex(range(len(rate))).fillna(pd.Series(rate)).to_numpy())
        found.append(_at_stake(rows, planned, actual, stock))
    if "repair_orders" in instance.tables and len(rows := _drifted(_turnarounds(instance), "tat_days")):
        more_days = (rows["actual"] - rows["planned"]).reindex(range(len(rate)), fill_value=0.0).to_numpy()
        found.append(_at_stake(rows, planned, planned.with_longer_repairs(more_days), stock))
    rows = pd.concat([each.astype(_COLUMNS) for each in found])
    return rows.sort_values(["backorders_at_stake", "money_at_stake"], ascending=False, ignore_index=True)


def _removals(instance: Instance, planned: Network) -> pd.DataFrame:
    """The total against a negative binomial with the planned mean, as lumpy as the part is given or seen to be."""
    history = monthly_history(instance)
    assert history is not None
    counts = pd.DataFrame(history.counts)
    years = pd.Series(planned.demand.seen.years)
    total = counts.sum(axis=1).round()
    expected = (planned.demand.given * years).clip(lower=1e-9)
    own = counts.var(axis=1) / counts.mean(axis=1)
    # A quiet spell also looks smooth, so a part that seems smoother than most is taken as halfway to them.
    seen = np.fmax(own, (own.fillna(1.0) + own.dropna().median()) / 2)
    vmr = np.fmax(seen, planned.demand.vmr).clip(lower=1 + 1e-6)
    law = stats.nbinom(expected / (vmr - 1), 1 / vmr)
    chance = 2 * np.minimum(law.cdf(total), law.sf(total - 1))
    rows = {"planned": planned.demand.given, "actual": planned.demand.seen.rate, "observed": total, "chance": chance}
    return pd.DataFrame(rows)[years > 0]


def _turnarounds(instance: Instance) -> pd.DataFrame:
    """A t test of the ratio. Where no order is back yet, their mean age can show only that repairs are slower."""
    parts = table(instance, "parts")
    orders = lead_times_from_orders(instance, parts).reset_index(drop=True)
    planned = parts["tat_days"].to_numpy(float)
    all_open = (orders["orders"] == 0) & (orders["open_days"] > planned)
    actual = orders["lead_days"].mask(all_open, orders["open_days"])
    count = orders["orders"].mask(all_open, orders["open_orders"]).clip(lower=1)
    spread = (orders["lead_sd_days"] / (actual + 1)).where(count > 1)
    usual = np.fmax(spread.dropna().median(), _LEAST_SPREAD)
    freedom = count - 1 + _BORROWED_ORDERS
    variance = ((count - 1) * spread.fillna(usual) ** 2 + _BORROWED_ORDERS * usual**2) / freedom
    chance = 2 * stats.t.sf(np.abs(np.log((actual + 1) / (planned + 1))) / np.sqrt(variance / count), freedom)
    return pd.DataFrame({"planned": planned, "actual": actual, "observed": count, "chance": chance})


def _drifted(tests: pd.DataFrame, measure: str) -> pd.DataFrame:
    tests = tests.dropna().assign(measure=measure, chance=lambda rows: rows["chance"].clip(upper=1.0))
    if tests.empty:
        return tests
    is_material = (tests["actual"] - tests["planned"]).abs() > _MATERIAL * tests["planned"]
    return tests[is_material & (stats.false_discovery_control(tests["chance"]) <= _FALSE_ALARMS)]


def _with_removals(network: Network, annual: Floats) -> Network:
    """Spread over the stations as before, or evenly for a part that had none."""
    demand = network.demand
    shares = np.where(demand.annual.any(axis=1, keepdims=True), demand.annual, 1.0)
    spread = annual[:, None] * shares / shares.sum(axis=1, keepdims=True)
    return network.with_demand(replace(demand, annual=spread))


def _reference_stock(instance: Instance, planned: Network) -> Ints:
    """The stock held or, with none, enough at the depot to cover the planned pipeline nearly always."""
    if has_sound_stock(instance):
        return held_stock(instance, planned).stock
    stock = np.zeros_like(planned.low)
    in_repair = planned.demand.annual.sum(axis=1) / DAYS_A_YEAR * planned.pipes.turnaround
    stock[:, planned.places.depot] = np.nan_to_num(stats.poisson.ppf(_PROTECTION, in_repair))
    return stock


def _at_stake(rows: pd.DataFrame, planned: Network, actual: Network, stock: Ints) -> pd.DataFrame:
    before, after = (Performance.of(each, stock, with_next_unit=False).service.backorders for each in (planned, actual))
    return rows.assign(
        part=planned.demand.parts[rows.index],
        backorders_at_stake=(after - before).sum(axis=1)[rows.index],
        money_at_stake=(planned.price * (actual.pipeline - planned.pipeline))[rows.index],
    )[list(_COLUMNS)]

"""The minimum and maximum levels that differ from those in force. More is ordered at the min, and up to the max."""

import numpy as np
import pandas as pd

from optimodels.data.instance import require, table, with_column
from optimodels.inventory.network import Network
from optimodels.inventory.performance import stock_table
from optimodels.inventory.turnaround import is_repaired
from optimodels.models.stock.ahead import Ahead
from optimodels.models.stock.reordering.levels import levels_of
from optimodels.models.stock.reordering.slow import NOT_STOCKED
from optimodels.models.stock.wanted import levels_in_force
from optimodels.schema import DAYS_A_YEAR, DEPOT
from optimodels.search.job import Job
from optimodels.text import counted
from solvers.arrays import Ints

_KEY = ["part", "station"]


def expendable_levels(job: Job, network: Network) -> pd.DataFrame:
    """Of the parts that are never repaired and have an order_cost, by their position: as `expendables` advises."""
    instance = job.instance
    require(instance, "parts", "order_cost")
    parts = table(instance, "parts")
    is_expendable = (~is_repaired(parts) & parts["order_cost"].notna()).to_numpy()
    if not is_expendable.any():
        return pd.DataFrame(
            columns=["min", "max", "lot_size", "station_min", "station_max"], index=np.zeros(0, int), dtype=float
        )
    annual = parts["annual_demand"].fillna(pd.Series(network.demand.annual.sum(axis=1), parts.index))
    spread = np.sqrt(network.demand.vmr * annual / DAYS_A_YEAR)
    for column, values in {"annual_demand": annual, "daily_sd": spread, "order_cost": 0.0, "rlt_days": 0.0}.items():
        instance = with_column(instance, "parts", column, parts[column].fillna(values))
    levels = levels_of(job, instance)[1]
    job.assumptions.append(
        f"The levels of {counted(int(is_expendable.sum()), 'expendable')} are those of `expendables`, whatever a plan "
        "says. Their waits count each removal as reordered at once."
    )
    point = levels["whole_reorder_point"] * (levels["advice"] != NOT_STOCKED)
    found = levels[["station_min", "station_max"]].assign(min=point, max=point + levels["advised_quantity"])
    return found.assign(lot_size=parts["lot_size"].to_numpy())[is_expendable]


def levels_table(job: Job, ahead: Ahead, expendables: pd.DataFrame) -> pd.DataFrame:
    network, stage = ahead.network, ahead.wanted.now
    names = network.demand.parts
    is_rotable = ~np.isin(np.arange(len(names)), expendables.index)
    in_force = levels_in_force(job.instance, network)
    if stage and "levels_in_force" not in job.instance.tables:
        in_force = _one_for_one(network, ahead.held.stock * is_rotable[:, None])
        job.assumptions.append("With no levels_in_force table, a rotable's max in force is what each place owns.")
    own = expendables.assign(part=names[expendables.index], station=DEPOT)
    new = [own[[*_KEY, "min", "max"]]]
    part, station = np.nonzero(
        network.demand.annual[own.index] * own[["station_max"]].notna().to_numpy() * (not network.one_site)
    )
    at_stations = own.iloc[part].assign(station=network.demand.stations[station])
    new.append(at_stations[_KEY].assign(min=at_stations["station_min"], max=at_stations["station_max"]))
    if stage:  # a level that the plan does not have goes to 0
        new.append(_one_for_one(network, stage.stock * is_rotable[:, None]))
        new.append(in_force[in_force["part"].isin(names[is_rotable])].assign(min=0.0, max=0.0))
    rows = pd.concat(new).astype(dict.fromkeys(_KEY, "str")).drop_duplicates(_KEY)
    rows = rows.merge(in_force.astype(dict.fromkeys(_KEY, "str")), "left", on=_KEY, suffixes=("", "_in_force"))
    differs = (rows["max"] != rows["max_in_force"].fillna(0)) | (
        rows["min"] != rows["min_in_force"].fillna(rows["min"])
    )
    rows = rows[differs].assign(kind=np.where(rows["part"][differs].isin(own["part"]), "expendable", "rotable"))
    rows = rows.iloc[np.argsort(names.get_indexer(rows["part"]), kind="stable")].reset_index(drop=True)
    figures = rows.columns[2:-1]
    return rows.astype(dict.fromkeys(figures, "Int64" if (rows[figures].fillna(0) % 1 == 0).all(axis=None) else float))


def _one_for_one(network: Network, stock: Ints) -> pd.DataFrame:
    rows = stock_table(network, stock)
    return rows[_KEY].assign(min=rows["quantity"] - 1.0, max=rows["quantity"] + 0.0)

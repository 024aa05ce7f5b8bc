"""The parts and visits of the engine shops, checked and as arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance, finding, require, setting, table
from optimodels.errors import nearest, raise_errors
from optimodels.models.shop.orders import estimate_from_orders
from optimodels.reading.faults import SHOP
from optimodels.schema import DAYS_A_YEAR
from optimodels.search.job import Job
from optimodels.text import counted, listed
from solvers.arrays import Bools, Floats

CENTRAL = "CENTRAL"
MOST_UNITS = 1e7
_FEW_ORDERS = 5


@dataclass(frozen=True)
class Shops:
    """Arrays run over parts, and ``daily_visits`` over [part, site]: the visits there that can need the part."""

    parts: pd.Index
    sites: pd.Index
    price: Floats
    rotable: Bools
    demand_per_visit: Floats
    demand_variance: Floats
    lead_days: Floats
    lead_sd_days: Floats
    swaps: Floats
    daily_visits: Floats
    annual_visits: float
    network_days: float  # NaN if not given, which only shops with no rotables may do
    sourcing_days: float  # likewise, with no long-lead parts
    is_checked: bool  # whether the checked formula sets the levels

    @property
    def allowed_days(self) -> Floats:
        return np.where(self.rotable, self.network_days, self.sourcing_days)


def shops_of(job: Job) -> Shops:
    instance = job.instance
    require(instance, "parts", *SHOP)
    has_orders = len(instance.tables.get("repair_orders", ())) > 0
    parts = table(instance, "parts", "price", "kind", *(() if has_orders else ("demand_per_visit", "lead_days")))
    visits = table(instance, "visits")
    sites, daily_visits = _daily_visits(job, parts, visits)
    if has_orders:
        parts = _filled_from_orders(job, parts, daily_visits.sum(axis=1))
    rotable = (parts["kind"] == "rotable").to_numpy()
    shops = Shops(
        parts=pd.Index(parts["part"]),
        sites=sites,
        price=parts["price"].to_numpy(float),
        rotable=rotable,
        demand_per_visit=parts["demand_per_visit"].to_numpy(float),
        demand_variance=parts["demand_variance"].fillna(parts["demand_per_visit"]).to_numpy(float),
        lead_days=parts["lead_days"].fillna(0.0).to_numpy(float),
        lead_sd_days=parts["lead_sd_days"].fillna(0.0).to_numpy(float),
        swaps=parts["swaps"].fillna(instance.settings["shop.swaps"]).to_numpy(float) * rotable,
        daily_visits=daily_visits,
        annual_visits=float(visits["annual_visits"].sum()),
        network_days=_days_allowed(instance, "shop.network_days", needed=rotable.any()),
        sourcing_days=_days_allowed(instance, "shop.sourcing_days", needed=not rotable.all()),
        is_checked=instance.settings["shop.formula"] == "checked",
    )
    _check(instance, shops, parts.index, visits)
    if blank := int(parts["demand_variance"].isna().sum()):
        job.assumptions.append(f"For {counted(blank, 'part')} with no demand_variance, it equals the mean.")
    return shops


def _days_allowed(instance: Instance, key: str, needed: bool | np.bool_) -> float:
    days = setting(instance, key) if needed else instance.settings[key]
    return np.nan if days is None else float(days)


def _daily_visits(job: Job, parts: pd.DataFrame, visits: pd.DataFrame) -> tuple[pd.Index, Floats]:
    """A visit can need a part if their models are the same, or if either has none."""
    site, sites = pd.factorize(visits["site"])
    model, models = pd.factorize(visits["model"])
    by_model = np.zeros((len(models) + 1, len(sites)))  # the last row has the visits with no model
    np.add.at(by_model, (model, site), visits["annual_visits"].to_numpy(float) / DAYS_A_YEAR)
    own = models.get_indexer(parts["model"])
    general = parts["model"].isna().to_numpy()
    for name in parts["model"][(own < 0) & ~general & (model >= 0).all()].unique()[:10]:
        job.warnings.append(f"No visit is of model '{name}', so its parts get no stock.{nearest(name, models)}")
    specific = np.where(own[:, None] >= 0, by_model[own], 0.0) + by_model[-1]
    return sites, np.where(general[:, None], by_model.sum(axis=0), specific)


def _filled_from_orders(job: Job, parts: pd.DataFrame, daily_visits: Floats) -> pd.DataFrame:
    """A blank mean is estimated, and with it a blank spread."""
    estimate = estimate_from_orders(job.instance, parts, daily_visits)
    filled = parts.copy()
    for mean, spread in (("lead_days", "lead_sd_days"), ("demand_per_visit", "demand_variance")):
        blank = parts[mean].isna()
        filled[[mean, spread]] = parts[[mean, spread]].fillna(estimate.loc[blank, [mean, spread]])
        if blank.any():
            job.assumptions.append(f"{mean} is estimated from the repair orders for {counted(blank.sum(), 'part')}.")
    needed = parts["lead_days"].isna() & (filled["demand_per_visit"] > 0)
    message = "No order of this part has come back, so its lead time cannot be estimated. Fill it in."
    unknown = parts.index[needed & (estimate["orders"] == 0)]
    raise_errors(finding(job.instance, "parts", message, row, "lead_days") for row in unknown)
    if len(thin := parts["part"][needed & (estimate["orders"] < _FEW_ORDERS)]):
        job.warnings.append(f"Fewer than {_FEW_ORDERS} returned orders lie behind the lead time of {listed(thin)}.")
    if len(idle := parts["part"][parts["demand_per_visit"].isna() & (filled["demand_per_visit"] == 0)]):
        job.warnings.append(f"No demand was given and no order was found for {listed(idle)}, so no stock is held.")
    return filled


def _check(instance: Instance, shops: Shops, rows: pd.Index, visits: pd.DataFrame) -> None:
    message = f"{CENTRAL} is the name of the central stock. Give this site another name."
    problems = [finding(instance, "visits", message, row, "site") for row in visits.index[visits["site"] == CENTRAL]]
    if visits.empty:
        problems.append(finding(instance, "visits", "The table has no rows. Add a row for each site."))
    per_visit = shops.demand_per_visit + np.sqrt(shops.demand_variance)
    units = shops.daily_visits.sum(axis=1) * per_visit * (shops.lead_days + shops.lead_sd_days)
    message = f"Over {MOST_UNITS:,.0f} units would be on order at once. Check the demand, lead time and visits."
    problems += [finding(instance, "parts", message, row, "demand_per_visit") for row in rows[~(units <= MOST_UNITS)]]
    raise_errors(problems)

"""The contract's parts and terms, read from an instance, and what a mode and a stock level cost under them."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from optimodels.data.in_period import require_one_period
from optimodels.data.instance import Instance, finding, require, setting, table
from optimodels.errors import Finding, InputError, raise_errors
from optimodels.inventory.redundancy import redundancy_of
from optimodels.kernels.probability.availability import Redundancy
from optimodels.kernels.probability.distributions import reach_of, tabulated
from optimodels.reading.faults import CONTRACT
from optimodels.schema import DAYS_A_YEAR
from optimodels.search.job import Job
from optimodels.text import listed
from solvers.arrays import Bools, Floats

MONTHS_A_YEAR = 12
_MOST_ON_ORDER = 1e6
_MOST_VMR = 1e4  # a part's stock levels are listed to about 60 times its vmr


@dataclass(frozen=True)
class Delivery:
    """``days`` with probability ``on_time``; otherwise triangular from ``days``, its mode, to ``max_days``."""

    days: float
    max_days: float
    on_time: float

    @property
    def mean_days(self) -> float:
        return self.days + (1 - self.on_time) * (self.max_days - self.days) / 3


@dataclass(frozen=True)
class Contract:
    """Arrays have an entry per part, and money is yearly."""

    parts: pd.Index
    annual_demand: Floats
    vmr: Floats
    qpa: Floats
    criticality: Floats
    unit_fee: Floats
    standard_shipping: Floats
    quick_shipping: Floats
    may_go_quick: Bools
    standard: Delivery
    quick: Delivery | None  # None if the instance has no quick terms, which only standard-only allows
    quick_share: float
    aircraft: int | None
    redundancy: Redundancy | None
    counts_holes: bool = False  # whether the target is for the fleet's true availability, not the formula's

    @property
    def most_quick_demand(self) -> float:
        return self.quick_share * float(self.annual_demand.sum())

    @property
    def quick_backorders(self) -> Floats:
        """With no stock, every unit on order is a backorder."""
        return self.annual_demand * (self.quick or self.standard).mean_days / DAYS_A_YEAR

    @cached_property
    def standard_backorders(self) -> list[Floats]:
        """Each part's expected backorders by stock level, up to a level where they are below 1e-24."""
        on_order = self.annual_demand * self.standard.mean_days / DAYS_A_YEAR
        return list(map(_backorders, on_order.tolist(), self.vmr.tolist()))

    def with_strictness(self, strictness: float | None) -> "Contract":
        return replace(self, redundancy=self.redundancy and replace(self.redundancy, strictness=strictness))

    def availability(self, aircraft_availability: float) -> float:
        """By the formula: the fleet's availability if some aircraft are spare, else an aircraft's."""
        return self.redundancy.fleet_availability(aircraft_availability) if self.redundancy else aircraft_availability


def _backorders(mean: float, vmr: float) -> Floats:
    top = int(mean + 11 * mean**0.5) + 25 if vmr == 1 else reach_of(mean, vmr, 1e-24) + 1
    return tabulated(mean, vmr, top)[2]


def contract_of(job: Job, needs_quick: bool) -> Contract:
    """The instance's contract. Raises every problem at once."""
    instance = job.instance
    settings = job.instance.settings
    given = instance.tables.get("parts", pd.DataFrame()).dropna(axis=1, how="all")
    has_quick = needs_quick or ("quick_cost" in given and settings["contract.quick_days"] is not None)
    columns = ["price", "annual_demand", "standard_cost", *(["quick_cost"] if has_quick else [])]
    if has_quick and ("criticality" in given or settings["contract.barred_criticality"] is not None):
        columns.append("criticality")

    problems: list[Finding] = []

    def attempt(read: Any, *arguments: Any) -> Any:
        try:
            return read(instance, *arguments)
        except InputError as error:
            problems.extend(error.findings)
            return None

    attempt(require, "parts", "qpa", "vmr", *CONTRACT)
    parts = attempt(table, "parts", *columns)
    monthly_fee = attempt(setting, "contract.monthly_fee")
    standard = attempt(_delivery, "standard")
    quick = attempt(_delivery, "quick") if has_quick else None
    barred = attempt(_barred_criticalities)
    aircraft = _aircraft(job)
    if aircraft is None and settings["required_aircraft"] is not None:
        attempt(setting, "aircraft")
    redundancy = None if aircraft is None else attempt(redundancy_of, aircraft)
    raise_errors(dict.fromkeys(problems))
    if parts.empty:
        raise InputError("The parts table has no rows. Add a row per part.")
    message = f"This puts over {_MOST_ON_ORDER:,.0f} units on order at once. Check it, and contract.standard_days."
    absurd = parts.index[parts["annual_demand"] * standard.mean_days / DAYS_A_YEAR > _MOST_ON_ORDER]
    raise_errors(finding(instance, "parts", message, row, "annual_demand") for row in absurd)
    message = f"The contract model takes a vmr of up to {_MOST_VMR:,.0f}. Check it."
    raise_errors(finding(instance, "parts", message, row, "vmr") for row in parts.index[parts["vmr"] > _MOST_VMR])

    job.warnings += _remarks(parts, barred, standard, quick)
    demand, standard_cost = parts["annual_demand"].to_numpy(float), parts["standard_cost"].to_numpy(float)
    return Contract(
        parts=pd.Index(parts["part"]),
        annual_demand=demand,
        vmr=parts["vmr"].to_numpy(float),
        qpa=parts["qpa"].to_numpy(float),
        criticality=parts["criticality"].fillna(1).to_numpy(float),
        unit_fee=MONTHS_A_YEAR * monthly_fee * parts["price"].to_numpy(float),
        standard_shipping=2 * standard_cost * demand,
        quick_shipping=(standard_cost + parts["quick_cost"].fillna(0).to_numpy(float)) * demand,
        may_go_quick=~parts["criticality"].isin(barred).to_numpy() & has_quick,
        standard=standard,
        quick=quick,
        quick_share=settings["contract.quick_share"],
        aircraft=aircraft,
        redundancy=redundancy,
        counts_holes=redundancy is not None and settings["contract.availability"] == "counted",
    )


def _delivery(instance: Instance, mode: str) -> Delivery:
    key = f"contract.{mode}"
    days = setting(instance, f"{key}_days")
    on_time = instance.settings[f"{key}_on_time"]
    never_late = on_time == 1 and instance.settings[f"{key}_max_days"] is None
    max_days = days if never_late else setting(instance, f"{key}_max_days")
    if max_days < days:
        raise InputError(
            f"The setting {key}_max_days is {max_days:g}, below {key}_days, which is {days:g}. "
            "A late shipment takes longer than one on time: raise the first or lower the second."
        )
    return Delivery(days, max_days, on_time)


def _barred_criticalities(instance: Instance) -> list[int]:
    given = instance.settings["contract.barred_criticality"]
    words = re.findall(r"[^\s,;\[\]]+", "" if given is None else str(given))
    if not all(re.fullmatch(r"[0-9]+", word) for word in words):
        raise InputError(f"The setting contract.barred_criticality is '{given}'. Give whole numbers, such as 1 or 1,2.")
    return [int(word) for word in words]


def _aircraft(job: Job) -> int | None:
    if "fleets" not in job.instance.tables:
        return job.instance.settings["aircraft"]
    require_one_period(job.instance, ["fleets"])
    fleets = table(job.instance, "fleets")
    if len(fleets) > 1:
        job.warnings.append(f"The contract covers one fleet, so {listed(fleets['fleet'])} are counted as one.")
    return int(fleets["aircraft"].sum()) or None


def _remarks(parts: pd.DataFrame, barred: list[int], standard: Delivery, quick: Delivery | None) -> list[str]:
    remarks = []
    if absent := sorted(set(barred) - set(parts["criticality"])):
        remarks.append(f"contract.barred_criticality names {listed(absent)}, which no part has.")
    if quick and quick.mean_days > standard.mean_days:
        remarks.append("Quick shipping is slower than standard. Check contract.quick_days and contract.standard_days.")
    return remarks

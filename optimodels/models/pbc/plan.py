"""A plan under the contract, and its cost and availability from the formulas alone."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import betainc, pdtrc

from optimodels.data.plans import PlanSource, read_plan
from optimodels.errors import Finding, raise_errors
from optimodels.kernels.probability.availability import unavailability
from optimodels.kernels.probability.grounding import enough_aircraft, most_holes
from optimodels.models.pbc.contract import Contract
from optimodels.schema.contract import CONTRACT_PLAN
from optimodels.search.job import Job
from optimodels.text import counted, listed, money, percent
from solvers.arrays import Bools, Floats, Ints

# How far rounding alone may take a plan past a limit, as a share of it.
_ROUNDING = 1e-10


@dataclass(frozen=True)
class ContractPlan:
    """Each part's mode and rented stock."""

    contract: Contract
    quick: Bools
    quantity: Ints

    @property
    def stock_fee(self) -> Floats:
        return self.contract.unit_fee * self.quantity

    @property
    def shipping(self) -> Floats:
        return np.where(self.quick, self.contract.quick_shipping, self.contract.standard_shipping)

    @property
    def cost(self) -> float:
        return float(self.stock_fee.sum() + self.shipping.sum())

    @property
    def quick_share(self) -> float:
        demand = self.contract.annual_demand
        return float(demand[self.quick].sum() / demand.sum()) if demand.any() else 0.0

    @cached_property
    def backorders(self) -> Floats:
        curves = zip(self.contract.standard_backorders, self.quantity.tolist(), strict=True)
        standard = [curve[quantity] if quantity < len(curve) else 0.0 for curve, quantity in curves]
        return np.where(self.quick, self.contract.quick_backorders, standard)

    @property
    def loss(self) -> float:
        """−log of an aircraft's availability."""
        return float(unavailability(self.backorders, self.contract.aircraft or 0, self.contract.qpa).sum())

    @property
    def aircraft_availability(self) -> float | None:
        return None if self.contract.aircraft is None else math.exp(-self.loss)

    @property
    def by_formula(self) -> float | None:
        each = self.aircraft_availability
        return None if each is None else self.contract.availability(each)

    @cached_property
    def true_availability(self) -> float | None:
        """Of a fleet with spare aircraft, by counting holes."""
        contract = self.contract
        if contract.redundancy is None:
            return None
        most = most_holes(contract.redundancy, contract.qpa)
        on_order = np.where(self.quick, contract.quick_backorders, [each[0] for each in contract.standard_backorders])
        units = self.quantity[:, None] + np.arange(most)
        tails = pdtrc(units, on_order[:, None])
        lumpy = (contract.vmr > 1) & (on_order > 0)
        vmr = contract.vmr[lumpy, None]
        tails[lumpy] = betainc(units[lumpy] + 1, on_order[lumpy, None] / (vmr - 1), 1 - 1 / vmr)
        return enough_aircraft(contract.redundancy, -np.diff(tails, prepend=1.0, append=0.0), contract.qpa)

    @property
    def availability(self) -> float | None:
        """What the target applies to."""
        return self.true_availability if self.contract.counts_holes else self.by_formula


def read_contract_plan(job: Job, contract: Contract, source: PlanSource) -> ContractPlan:
    """The user's plan. A part that it leaves out ships standard with no stock."""
    rows, origin = read_plan(source, CONTRACT_PLAN, job.instance, warnings=job.warnings)
    if "mode" not in rows and "quantity" not in rows:
        raise_errors([Finding("The columns mode and quantity are missing. Add them.", origin)])
    rows = rows.reindex(columns=["part", "mode", "quantity"])
    quick = (rows["mode"] == "quick").to_numpy()
    quantity = rows["quantity"].fillna(0).to_numpy(np.int64)
    position = contract.parts.get_indexer(rows["part"])
    faults = {
        "This part is not in the parts table. Add it there, or remove this row.": position < 0,
        "A quick part holds no stock. Set its quantity to 0, or its mode to standard.": quick & (quantity > 0),
    }
    raise_errors(
        Finding(message, origin, row, "part", part)
        for message, at_fault in faults.items()
        for row, part in rows["part"][at_fault].items()
    )
    if len(absent := contract.parts.difference(pd.Index(rows["part"]), sort=False)):
        job.warnings.append(
            f"The plan leaves out {counted(len(absent), 'part')}, taken as standard with no stock: {listed(absent)}."
        )
    plan = ContractPlan(contract, np.zeros(len(contract.parts), bool), np.zeros(len(contract.parts), np.int64))
    plan.quick[position] = quick
    plan.quantity[position] = quantity
    return plan


def breaches(plan: ContractPlan, reached: float | None, availability: float, budget: float) -> list[str]:
    """Each way in which the plan misses a target or breaks the contract, worded to follow 'The plan'."""
    contract = plan.contract
    faults = []
    if reached is not None and reached < availability * (1 - _ROUNDING):
        faults.append(f"misses the availability target of {percent(availability)}")
    if plan.cost > budget * (1 + _ROUNDING):
        faults.append(f"exceeds the budget of {money(budget)} by {money(plan.cost - budget)}")
    if plan.quick_share > contract.quick_share * (1 + _ROUNDING):
        faults.append(
            f"ships {percent(plan.quick_share)} of removals quick, where {percent(contract.quick_share)} is allowed"
        )
    if (barred := plan.quick & ~contract.may_go_quick).any():
        faults.append(f"ships parts of a barred criticality quick: {listed(contract.parts[barred])}")
    return faults

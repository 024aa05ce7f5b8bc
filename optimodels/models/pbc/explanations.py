"""Why each part has its mode and its stock under the contract."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.models.pbc.plan import ContractPlan
from optimodels.report.view import Explanations
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Bools


def explained(plan: ContractPlan) -> Explanations:
    contract = plan.contract
    standard = np.zeros_like(plan.quick)
    quick_days = (contract.quick or contract.standard).mean_days
    days = np.where(plan.quick, quick_days, contract.standard.mean_days)
    reasons = {
        "It ships quick, so no stock is rented.": plan.quick,
        "It ships standard: no quick shipping is on offer.": np.full(len(days), contract.quick is None),
        "It ships standard: its criticality bars quick shipping.": ~contract.may_go_quick,
    }
    facts = {
        "part": contract.parts,
        "removals_a_year": contract.annual_demand,
        "days_to_arrive": days,
        "on_order": contract.annual_demand * days / DAYS_A_YEAR,
        "units": plan.quantity,
        "reason": np.select(list(reasons.values()), list(reasons), "It ships standard."),
    }
    one_fewer = replace(plan, quantity=np.maximum(plan.quantity - 1, 0))
    no_stock = np.zeros_like(plan.quantity)
    choices = [
        _rows("One fewer", one_fewer, plan.quantity > 0),
        _rows("This plan", plan, ~standard),
        _rows("One more", replace(plan, quantity=plan.quantity + 1), ~plan.quick),
        *(_rows("Standard", ContractPlan(contract, standard, no_stock + units), plan.quick) for units in (0, 1)),
    ]
    if contract.quick is not None:
        choices.append(_rows("Quick", ContractPlan(contract, ~standard, no_stock), contract.may_go_quick & ~plan.quick))
    note = "Cost and backorder days are for a year. The contract limits the share of removals that may go quick."
    return Explanations(pd.DataFrame(facts), {"What else it could have": pd.concat(choices)}, note)


def _rows(name: str, plan: ContractPlan, parts: Bools) -> pd.DataFrame:
    columns = {
        "part": plan.contract.parts,
        "plan": name,
        "units": plan.quantity,
        "cost": plan.stock_fee + plan.shipping,
        "backorder_days": DAYS_A_YEAR * plan.backorders,
    }
    return pd.DataFrame(columns)[parts]

"""The contract as a ``Choice``: a group per part, and an option per stock level and for quick shipping."""

import math
from typing import Literal

import numpy as np
import pandas as pd

from optimodels.kernels.probability.availability import unavailability
from optimodels.models.pbc.contract import Contract
from optimodels.models.pbc.ranking import ati_ranking
from solvers import Choice
from solvers.arrays import Bools, Floats
from solvers.problems.choice import ROW_TOLERANCE

Objective = Literal["cost", "unavailability", "backorders"]
METHODS = ("joint", "two-step", "standard-only")

# Where a shortfall is minimised, all the stock levels left out could together lower it by no more than this.
_NEGLIGIBLE_SHORTFALL = 1e-16


def allowed_modes(contract: Contract, method: str) -> tuple[Bools, Bools]:
    """Which parts the method lets ship standard, and which quick."""
    if method == "two-step":
        quick = (ati_ranking(contract)["mode"].sort_index() == "quick").to_numpy()
        return ~quick, quick
    return np.ones_like(contract.may_go_quick), contract.may_go_quick & (method == "joint")


def formulate(
    contract: Contract, method: str, minimise: Objective, availability: float, budget: float
) -> tuple[Choice, pd.DataFrame] | None:
    """The problem and its options, or None if some part has none. Where cost is minimised, the budget is no row."""
    may_stock, may_go_quick = allowed_modes(contract, method)
    options = options_of(contract, may_stock, may_go_quick)
    parts = len(contract.parts)
    limits = {}
    if minimise != "cost":
        limits["budget"] = budget
        options = _useful(options, minimise, _NEGLIGIBLE_SHORTFALL / parts, math.inf)
    elif availability > 0:
        limits["availability"] = most = most_unavailability(contract, availability)
        options = _useful(options, "availability", ROW_TOLERANCE * most / parts, most * (1 + ROW_TOLERANCE))
    else:
        options = options[options["quantity"] == 0]  # with no target, stock only adds to the cost
    if (may_stock & may_go_quick).any():
        limits["quick_share"] = contract.most_quick_demand
    if options["part"].nunique() < parts:
        return None
    usage = [options["cost" if row == "budget" else row] for row in limits]
    return Choice(options["part"], options[minimise], usage, list(limits.values()), list(limits)), options


def options_of(contract: Contract, may_stock: Bools, may_go_quick: Bools) -> pd.DataFrame:
    """A row per option, by part, with what it adds to each objective and row."""
    curves = contract.standard_backorders
    levels = np.array([len(curve) for curve in curves])
    # Each part has its stock levels from 0 up, and then quick shipping.
    part = np.repeat(np.arange(len(levels)), levels + 1)
    place = np.arange(len(part)) - np.searchsorted(part, part)
    quick = place == levels[part]
    quantity = np.where(quick, 0, place)
    backorders = contract.quick_backorders[part]
    backorders[~quick] = np.concatenate(curves)
    shipping = np.where(quick, contract.quick_shipping[part], contract.standard_shipping[part])
    columns = {
        "part": part,
        "quick": quick,
        "quantity": quantity,
        "cost": contract.unit_fee[part] * quantity + shipping,
        "backorders": backorders,
        "quick_share": contract.annual_demand[part] * quick,
    }
    if contract.aircraft is not None:
        columns["availability"] = unavailability(backorders, contract.aircraft, contract.qpa[part])
        columns["unavailability"] = contract.aircraft * columns["availability"]
    return pd.DataFrame(columns)[np.where(quick, may_go_quick[part], may_stock[part])]


def _useful(options: pd.DataFrame, measure: str, negligible: float, below: float) -> pd.DataFrame:
    """The options with ``measure`` under ``below``, up to each part's first stock level at which it is negligible.

    No measure is negative, so an option that reaches ``below`` by itself is in no plan. The levels past a negligible
    one cost no less, and in all parts together gain only as much as rounding.
    """
    shortfall: Floats = options[measure].to_numpy()
    held = options["quantity"].to_numpy() > 0
    enough = shortfall <= negligible
    surplus = held & np.roll(enough, 1)
    # Where stock costs nothing, that level is as cheap as those below it and has less shortfall.
    free = ~options["quick"].to_numpy() & np.roll(held, -1) & (options["cost"].diff(-1) == 0).to_numpy()
    return options[(shortfall < below) & ~surplus & (enough | ~free)]


def most_unavailability(contract: Contract, availability: float) -> float:
    """The target as a limit on −log A of one aircraft."""
    floor = contract.redundancy.aircraft_floor(availability) if contract.redundancy else availability
    # A last digit of A is many digits of its logarithm, and a plan that reaches the target exactly must be allowed.
    return -math.log(floor) + 4 * math.ulp(0.5)

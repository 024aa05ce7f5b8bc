"""Small contracts and all their plans, from formulas that share no code with the model."""

import itertools

import numpy as np
import pandas as pd
from hypothesis import strategies as st
from scipy import special, stats

from optimodels.data.generate_contract import contract_instance

AIRCRAFT, LEVELS = 4, 12
STANDARD_DAYS, QUICK_DAYS = 10 + 0.07 * 10 / 3, 0.5 + 0.03 * 1.5 / 3
FLEET = {
    None: lambda a: a,
    "active": lambda a: stats.binom.sf(2, AIRCRAFT, a),
    "cold": lambda a: a**3 * (1 + 0.9 * -3 * np.log(np.maximum(a, 1e-300))),
}


def small_contract(seed, redundancy, share):
    instance, rng = contract_instance(3, seed), np.random.default_rng(seed)
    parts = instance.tables["parts"].assign(annual_demand=rng.uniform(0, 25, 3), qpa=rng.integers(1, 3, 3))
    settings = {"aircraft": AIRCRAFT, "required_aircraft": redundancy and 3, "redundancy": redundancy}
    settings |= {"switch_probability": 0.9, "contract.quick_share": share, "contract.barred_criticality": "1"}
    settings |= {"contract.availability": "published"}
    return instance.with_tables(parts=parts).with_settings(settings)


def _served(part, days, level):
    """Backorders, and the chance that the part's holes are all on a given 0, 1 or all but one of the aircraft."""
    mean, vmr, on_order = part.annual_demand * days / 365, getattr(part, "vmr", 1), np.arange(200)
    chance = stats.poisson.pmf(on_order, mean) if vmr == 1 else stats.nbinom.pmf(on_order, mean / (vmr - 1), 1 / vmr)
    holes = (on_order - level).clip(0)
    ways = special.comb(AIRCRAFT * part.qpa, holes).clip(1)
    return chance @ holes, *(chance @ (special.comb(some * part.qpa, holes) / ways) for some in (0, 1, AIRCRAFT - 1))


def every_plan(instance, redundancy, share):
    """``availability`` is by the published formulas, and ``counted`` from where the holes may be."""
    parts, menus = instance.tables["parts"], []
    for part in parts.itertuples():
        demand = part.annual_demand
        options = [
            (0.096 * part.price * level + 2 * part.standard_cost * demand, 0, *_served(part, STANDARD_DAYS, level))
            for level in range(LEVELS)
        ]
        if part.criticality != 1:
            options.append(((part.standard_cost + part.quick_cost) * demand, demand, *_served(part, QUICK_DAYS, 0)))
        menus.append(options)
    cost, quick, backorders, *holes = np.array(list(itertools.product(*menus))).transpose(2, 0, 1)
    qpa = parts["qpa"].to_numpy()
    availability = FLEET[redundancy](((1 - backorders / (AIRCRAFT * qpa)) ** qpa).prod(axis=1))
    none, on_one, one_is_whole = np.prod(holes, axis=2)
    takeover = 0.9 if redundancy == "cold" else 1
    counted = none + takeover * AIRCRAFT * (on_one - none) if redundancy else one_is_whole
    plans = pd.DataFrame({"cost": cost.sum(axis=1), "availability": availability, "counted": counted})
    plans["quick"] = quick.sum(axis=1)
    return plans[plans["quick"] <= share * parts["annual_demand"].sum() + 1e-9]


contracts = st.tuples(st.integers(0, 10_000), st.sampled_from(list(FLEET)), st.sampled_from([0, 0.3, 0.6, 1]))

"""Small contracts and all their plans, from formulas that share no code with the model."""

import itertools

import numpy as np
import pandas as pd
from hypothesis import strategies as st
from scipy import stats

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
    return instance.with_tables(parts=parts).with_settings(settings)


def every_plan(instance, redundancy, share):
    parts, menus = instance.tables["parts"], []
    for part in parts.itertuples():
        demand, on_order = part.annual_demand, np.arange(60)
        chance = stats.poisson.pmf(on_order, demand * STANDARD_DAYS / 365)
        options = [
            (0.096 * part.price * level + 2 * part.standard_cost * demand, chance @ (on_order - level).clip(0), 0)
            for level in range(LEVELS)
        ]
        if part.criticality != 1:
            options.append(((part.standard_cost + part.quick_cost) * demand, demand * QUICK_DAYS / 365, demand))
        menus.append(options)
    cost, backorders, quick = np.array(list(itertools.product(*menus))).transpose(2, 0, 1)
    qpa = parts["qpa"].to_numpy()
    availability = FLEET[redundancy](((1 - backorders / (AIRCRAFT * qpa)) ** qpa).prod(axis=1))
    plans = pd.DataFrame({"cost": cost.sum(axis=1), "availability": availability, "quick": quick.sum(axis=1)})
    return plans[plans["quick"] <= share * parts["annual_demand"].sum() + 1e-9]


contracts = st.tuples(st.integers(0, 10_000), st.sampled_from(list(FLEET)), st.sampled_from([0, 0.3, 0.6, 1]))

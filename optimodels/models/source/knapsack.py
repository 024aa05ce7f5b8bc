"""The generated plans and the providers' fees as one ``Choice``, for Pyomo, OR-Tools or a file."""

import numpy as np

from optimodels.inventory.performance import Performance
from optimodels.inventory.sourcing import SourcingCost
from solvers import Choice
from solvers.columns.columns import Columns


def with_providers(cost: SourcingCost, plan: Performance, generated: Columns | None) -> Choice:
    """A group per part, with this plan and the ``generated`` ones, and then a group per fee: unpaid or paid.

    Each fee has a row: the parts whose plan needs it number at most 0, or all of them if it is paid.
    """
    parts, offers, fees = len(plan.stock), cost.offers, len(cost.offers.fees)
    plans = Columns(np.arange(parts), *cost.by_part(plan), plan.plan)
    plans = plans if generated is None else Columns.joined([generated, plans]).usable()
    needs = np.zeros((fees + 1, len(plans)))
    needs[offers.fees_needed(plans.plan.offer, plans.group), np.arange(len(plans))[:, None]] = 1
    names = [f"fee of {provider}" + (station and f" at {station}") for provider, station in offers.fees]
    return Choice(
        np.concatenate([plans.group, parts + np.arange(fees).repeat(2)]),
        np.concatenate([plans.cost, np.kron(offers.annual_fee, [0, 1])]),
        np.block(
            [[plans.usage, np.zeros((len(cost.limit), 2 * fees))], [needs[:-1], np.kron(np.eye(fees), [0, -parts])]]
        ),
        np.concatenate([cost.limit, np.zeros(fees)]),
        [*cost.row_names, *(f"{name} ({row})" if names.count(name) > 1 else name for row, name in enumerate(names))],
    )

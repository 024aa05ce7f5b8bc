"""The generated plans and the providers' fees as one ``Choice``, for Pyomo, OR-Tools or a file."""

from dataclasses import replace

import numpy as np

from optimodels.models.source.mix import Mix
from solvers import Choice
from solvers.columns.generator import Columns


def with_providers(mix: Mix, generated: Columns | None = None) -> Choice:
    """A group per part, with the mix's plan and the ``generated`` ones, and then a group per fee: unpaid or paid.

    Each fee has a row: the parts whose plan needs it number at most 0, or all of them if it is paid.
    """
    problem = mix.problem
    parts = len(mix.parts)
    offers = problem.offers
    targets = len(problem.goal.targets)
    plans = Columns(mix.parts, mix.part_cost, mix.usage[:targets], mix.plan.rows)
    if generated is not None:
        plans = Columns.joined([replace(generated, usage=generated.usage[:targets]), plans]).usable()
    each = problem.plan_of(plans.plan)
    fees = len(offers.fees)
    usage = problem.usage(plans.usage, problem.ownership.cost_and_capital(plans.group, each.total, each.owned)[1])
    needs = np.zeros((fees + 1, len(plans)))
    needs[offers.fees_needed(each.offer, plans.group), np.arange(len(plans))[:, None]] = 1
    names = [
        f"fee of {provider}" + (f" at {station}" if isinstance(station, str) else "")
        for provider, station in zip(offers.fees["provider"], offers.fees["station"], strict=True)
    ]
    return Choice(
        np.concatenate([plans.group, parts + np.arange(fees).repeat(2)]),
        np.concatenate([plans.cost, np.kron(offers.annual_fee, [0, 1])]),
        np.block([[usage, np.zeros((len(usage), 2 * fees))], [needs[:-1], np.kron(np.eye(fees), [0, -parts])]]),
        np.concatenate([problem.limit, np.zeros(fees)]),
        [*problem.row_names, *(f"{name} ({row})" if names.count(name) > 1 else name for row, name in enumerate(names))],
    )

"""``formulate``: a command's model, for a researcher's own constraints or algorithm."""

from dataclasses import dataclass, field
from functools import cached_property
from inspect import signature
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from optimodels.commands import COMMANDS, model_of
from optimodels.data.instance import Instance
from optimodels.errors import InputError, nearest, one_of
from optimodels.inventory.performance import stock_table
from optimodels.options import Figure
from optimodels.policies.frontiers import FrontierList
from optimodels.report.report import Report
from optimodels.search import driver
from optimodels.search.calling import call, check_instance
from optimodels.search.job import Job
from optimodels.search.problem import Problem
from optimodels.search.stock import StockProblem
from solvers import Choice
from solvers.interface import DEFAULT_GAP
from solvers.runtime import deadline

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel
    from pyomo.environ import ConcreteModel

    from optimodels.search.named import NamedModel

_TARGETS = ("availability", "backorders", "fill_rate", "station_fill_rate", "least_cost", "budget", "pipeline")
_OPTIONS = {  # those of each command that shape its model
    "allocate": _TARGETS,
    "replan": (*_TARGETS, "plan"),
    "timeline": (*(name for name in _TARGETS if name != "pipeline"), "plan"),
    "source": (*_TARGETS, "capital"),
    "pbc": ("method", "availability", "budget"),
    "locate": ("model", "sites", "within", "anywhere"),
}


@dataclass(frozen=True, eq=False)
class Formulation:
    """What ``formulate`` returns. Add constraints to ``model`` or to ``cpsat()``, and then call ``solve``.

    Attributes:
        problem: The allocation as a ``Choice`` of one total stock for each part. It is None unless the command is
            ``allocate``, with one target on backorders or a single fleet's availability, or with a budget alone.
        options: A row for each option of ``problem``, with its ``part`` and its total ``stock``.
    """

    problem: Choice | None
    options: pd.DataFrame | None
    _listing: FrontierList | None = field(repr=False)
    _command: str = field(repr=False)
    _keywords: dict[str, Any] = field(repr=False)
    _instance: Instance = field(repr=False)
    _decision: Problem[Any] = field(repr=False)

    @cached_property
    def _named(self) -> "NamedModel[Any]":
        if too_large := driver.too_large_to_name(self._decision):
            raise InputError(f"{too_large} Formulate fewer parts or stations, or narrow the stock with limits.")
        with deadline.not_counted():
            return self._decision.named()

    @property
    def model(self) -> "ConcreteModel":
        """The Pyomo model. Add variables and constraints to it, or fix variables."""
        return self._named.model

    def cpsat(self) -> "CpModel":
        """The same model in CP-SAT, with each Pyomo variable as an attribute: ``stock[part, place]``."""
        self._named.check_names()
        self._named.translation.update()
        return self._named.translation.cp

    def solve(
        self,
        solver: str = "highs",
        *,
        time_limit: float | None = None,
        gap: float = DEFAULT_GAP,
        seed: int = 0,
        start: Any = None,
        **parameters: Any,
    ) -> Report:
        """Solve the model with all that was added to it, and return the command's report.

        ``solver`` is ``highs``, ``cpsat`` or any other solver that is installed for Pyomo.
        """
        command = self._command
        if "model" in parameters:
            raise InputError("solve takes no model. Add to this formulation's own.")
        keywords = self._keywords | {"solver": "highs" if solver == "auto" else solver, "parameters": parameters}
        keywords |= {"time_limit": time_limit, "gap": gap, "seed": seed}
        if start is not None:
            (keywords if "start" in keywords else parameters)["start"] = start
        return call(model_of(command).run, command, self._instance, keywords, self._named)

    def stock(self, chosen: ArrayLike) -> pd.DataFrame:
        """The stock table for one option of each part of ``problem``, which ``evaluate`` takes as its ``plan``."""
        if self._listing is None or not isinstance(self._decision, StockProblem):
            raise InputError("This formulation has no list of options. Use its model and solve.")
        group = self._listing.problem.group
        options = np.sort(np.asarray(chosen, dtype=np.int64))
        inside = options.ndim == 1 and ((options >= 0) & (options < len(group))).all()
        if not inside or not np.array_equal(group[options], np.arange(self._listing.problem.groups)):
            raise InputError("A plan is the index of exactly one option of each part.")
        return stock_table(self._decision.network, self._listing.stock_of(options))


def formulate(
    instance: Instance,
    command: str = "allocate",
    *,
    availability: Figure = None,
    backorders: Figure = None,
    budget: Figure = None,
    pipeline: str = "exact",
    **options: Any,
) -> Formulation:
    """The mixed-integer programme of ``allocate``, ``replan``, ``timeline``, ``source``, ``pbc`` or ``locate``.

    The keywords are the command's options that shape its model, such as the targets. The solver and its limits go to
    the result's ``solve``. Lateral supply, hubs and sub-assemblies have no such model, and raise ``InputError``.
    """
    check_instance("formulate", instance)
    shaping = _OPTIONS[one_of("command", command, tuple(_OPTIONS))]
    options |= {"availability": availability, "backorders": backorders, "budget": budget}
    options |= {} if pipeline == "exact" else {"pipeline": pipeline}
    given = {name: value for name, value in options.items() if value is not None}
    if unknown := [name for name in given if name not in shaping]:
        hint = nearest(unknown[0], shaping) or f" It takes {', '.join(shaping)}; solve takes the solver's."
        raise InputError(f"The model of {command} has no option '{unknown[0]}'.{hint}")
    decision: Any = driver.with_floor_settled(model_of(command).build(Job(command, instance), **given))
    decision.require_named()
    parameters = signature(COMMANDS[command]).parameters.values()
    keywords = {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY} | given
    listing = _whole_frontiers(decision) if command == "allocate" else None
    if listing is None:
        return Formulation(None, None, None, command, keywords, instance, decision)
    table = pd.DataFrame({"part": decision.network.demand.parts[listing.problem.group], "stock": listing.total})
    return Formulation(listing.problem, table, listing, command, keywords, instance, decision)


def _whole_frontiers(allocation: StockProblem) -> FrontierList | None:
    """For one availability or backorder target, or a budget alone."""
    network, goal = allocation.network, allocation.goal
    if goal.targets and goal.budget is not None:
        return None
    traced = network.policy.frontiers(network, goal, np.zeros(len(network.price)))
    return traced.listing(goal) if traced else None

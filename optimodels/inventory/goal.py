"""What one optimisation is to achieve: the least cash for its targets, or the best service for its budget."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from optimodels.caller import option, set_to
from optimodels.data.instance import Instance, table
from optimodels.errors import InputError
from optimodels.inventory.delay import Delay
from optimodels.inventory.measures import Measure
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.inventory.targets import Targets
from optimodels.text import listed, number, percent
from solvers.arrays import Floats
from solvers.problems.choice import ROW_TOLERANCE

# Stock is not raised once it leaves this share of one backorder, or of the backorders allowed if those are fewer.
_NEGLIGIBLE = 1e-12
# Two evaluations of one plan sum in different orders. They may differ by this share, and no more.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Target:
    measure: Measure
    required: float  # in the planner's terms
    limit: float  # in the measure's

    def worded(self, value: float | None = None) -> str:
        return (number if self.measure.kind == "backorders" else percent)(self.required if value is None else value)

    def shortfall(self, value: float | None = None) -> float:
        """From perfect service."""
        value = self.required if value is None else value
        return value if self.measure.kind == "backorders" else 1 - value

    def described(self, network: Network) -> str:
        return f"{self.worded()} {self.measure.name(network)}"


@dataclass(frozen=True)
class Costs:
    """What turns cash and service into one yearly cost. ``most_cash`` is a row, after those of the targets."""

    own_rate: float
    delay: Delay
    most_cash: float | None = None


@dataclass(frozen=True)
class Goal:
    """Minimise cash for the ``targets`` or, with ``weights``, that mix of the ``minimised`` measures within the budget.

    With ``costs``, it is the yearly cost of that cash and of the delays that is minimised.
    """

    targets: tuple[Target, ...] = ()
    budget: float | None = None
    minimised: tuple[Measure, ...] = ()
    weights: Floats | None = None
    costs: Costs | None = None
    per_shipment: float = 0.0  # what one a year between stations adds to the objective

    @property
    def measures(self) -> tuple[Measure, ...]:
        return (*(target.measure for target in self.targets), *self.minimised)

    @property
    def spends_budget(self) -> bool:
        return self.weights is not None

    @property
    def limit(self) -> Floats:
        return np.array([target.limit for target in self.targets] + [self.most_cash] * self._cash_rows, float)

    @property
    def most_cash(self) -> float | None:
        """The budget, where it is a row and not a cap on the objective."""
        if self.costs is not None:
            return self.costs.most_cash
        return self.budget if self.spends_budget else None

    @property
    def _cash_rows(self) -> int:
        return int(self.most_cash is not None)

    @property
    def negligible(self) -> float:
        return _NEGLIGIBLE * min([1.0, *(target.limit for target in self.targets)])

    def row_names(self, network: Network) -> list[str]:
        return [target.measure.name(network) for target in self.targets] + ["budget"] * self._cash_rows

    def cost_and_usage(self, cash: Floats, amounts: Floats) -> tuple[Floats, Floats]:
        """Apart from the cost of delays."""
        targets = len(self.targets)
        usage = np.vstack([amounts[:targets], cash]) if self._cash_rows else amounts
        return (self._cash_weight * cash if self.weights is None else self.weights @ amounts[targets:]), usage

    def charges(self, duals: Floats) -> tuple[float, Floats]:
        """What a unit of cash and of each measure adds to ``cost + duals @ usage``."""
        targets = len(self.targets)
        of_measures = duals[:targets] if self.weights is None else np.append(duals[:targets], self.weights)
        return self._cash_weight + float(duals[targets:].sum()), of_measures

    @property
    def _cash_weight(self) -> float:
        return self.costs.own_rate if self.costs is not None else float(not self.spends_budget)

    def described(self, network: Network) -> list[str]:
        return [target.described(network) for target in self.targets]

    def summarised(self, network: Network) -> str:
        if len(self.targets) > 2:
            return f"all {len(self.targets)} targets"
        return listed(self.described(network)) or "the targets"

    def out_of_reach(self, network: Network, least: Floats) -> str:
        """The targets that are missed even with these ``least`` amounts of their measures, in words."""
        missed = [
            f"{target.described(network)} (at best {target.worded(target.measure.in_planner_terms(network, amount))})"
            for target, amount in zip(self.targets, least.tolist(), strict=False)
            if amount > target.limit * (1 + ROW_TOLERANCE)
        ]
        return listed(missed, most=20)

    @property
    def least_availability(self) -> float | None:
        """Of the first fleet that has a target."""
        return next((target.required for target in self.targets if target.measure.kind == "availability"), None)

    def for_network(self, network: Network) -> "Goal":
        """With the limits on availability that the same targets take there."""
        targets = tuple(
            replace(target, limit=target.measure.limit_for(network, target.required))
            if target.measure.kind == "availability"
            else target
            for target in self.targets
        )
        return replace(self, targets=targets)

    def without_budget(self) -> "Goal":
        return replace(self, budget=None, costs=self.costs and replace(self.costs, most_cash=None))

    def only(self, *targets: Target) -> "Goal":
        return replace(self, targets=targets)


def best_service(network: Network, budget: float, by_backorders: bool = False) -> Goal:
    """Maximise Σ N·log A, or minimise backorders where there is no fleet size or no availability to be had."""
    aircraft = network.demand.aircraft
    if by_backorders or not len(aircraft):
        return Goal((), budget, (Measure("backorders"),), np.ones(1))
    return Goal((), budget, tuple(Measure("availability", fleet) for fleet in range(len(aircraft))), aircraft)


def matching(plan: Performance) -> Goal:
    """The goal of serving as well as ``plan``: each fleet's availability or, where that says nothing, backorders."""
    measures = plan.by_fleet
    if not measures or min(plan.achieved(measures)) == 0:
        measures = [Measure("backorders")]
    limits = np.maximum(plan.amounts(measures).sum(axis=1) * (1 + ROUNDING / 10), 1e-15).tolist()
    return Goal().only(*map(Target, measures, plan.achieved(measures), limits))


def goal_of(
    instance: Instance, network: Network, targets: Targets, warnings: list[str], may_spend: bool = True
) -> Goal:
    """Targets that every plan meets, such as a fill rate where nothing is removed, need no row."""
    if (required := dict(_required(instance, network, targets, warnings))) or targets.least_cost:
        rows = [Target(measure, value, measure.limit_for(network, value)) for measure, value in required.items()]
        goal = Goal(budget=targets.budget)
        has_only_floors = all(measure.is_floor for measure in required)
        if may_spend and targets.budget is not None and targets.names_budget_alone and has_only_floors:
            goal = best_service(network, targets.budget)
        return goal.only(*(row for row in rows if 0 < row.limit < math.inf))
    if may_spend and targets.budget is not None:
        return best_service(network, targets.budget)
    names = ", ".join(map(option, ("availability", "backorders", "fill_rate", "station_fill_rate", "least_cost")))
    if may_spend:
        raise InputError(f"There is no target. Give {names} or {option('budget')}, or set a target in the settings.")
    raise InputError(
        f"There is no service target. Give {names} or set a target in the settings. A budget only caps the yearly cost."
    )


def _required(
    instance: Instance, network: Network, targets: Targets, warnings: list[str]
) -> Iterator[tuple[Measure, float]]:
    def each(name: str, column: str, names: pd.Index, common: float | None) -> Iterator[tuple[int, float]]:
        own = np.full(len(names), np.nan)
        if name in instance.tables:
            own = table(instance, name).set_index(name.removesuffix("s"))[column].reindex(names).to_numpy(float)
        if common is not None and (own[~np.isnan(own)] != common).any():
            warnings.append(
                f"Where the {name} table gives its own {column}, that applies in place of {percent(common)}."
            )
        values = np.where(np.isnan(own), np.nan if common is None else common, own)
        return ((index, value) for index, value in enumerate(values.tolist()) if not math.isnan(value))

    demand = network.demand
    if targets.availability is not None and not len(demand.fleets):
        raise InputError(
            f"Availability needs the size of the fleet. Give it with {set_to('aircraft', 'NUMBER')} or a fleets table, "
            f"or use {option('backorders')} or {option('fill_rate')}."
        )
    for fleet, value in each("fleets", "availability", demand.fleets, targets.availability):
        yield Measure("availability", fleet), value
    if targets.backorders is not None:
        yield Measure("backorders"), targets.backorders
    if targets.fill_rate is not None:
        yield Measure("fill_rate"), targets.fill_rate
    for station, value in each("stations", "fill_rate", demand.stations, targets.station_fill_rate):
        yield Measure("station_fill_rate", station), value
    for essentiality, value in targets.essentiality_fill_rates.items():
        if np.isnan(network.essentiality).all():
            raise InputError("A fill rate by essentiality needs the essentiality column in parts. Add it.")
        yield Measure("essentiality_fill_rate", essentiality), value


def room(limit: Floats, usage: Floats) -> Floats:
    """What ``usage[row, part]`` leaves of each limit, rounding allowed for. An infinite usage leaves less than none."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(limit + ROUNDING * np.abs(usage).sum(axis=1) - usage.sum(axis=1), nan=-math.inf)

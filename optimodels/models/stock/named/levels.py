"""The named model that `allocate`, `replan` and `source` share: stock levels and the service that they give.

docs/formulations.md has the same constraints under the same names.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from optimodels.inventory.goal import room
from optimodels.inventory.held import FREE
from optimodels.inventory.measures import Measure
from optimodels.inventory.offers import Offers
from optimodels.inventory.performance import Performance
from optimodels.models.stock.named.level_tables import BACKORDERS, FEES, MISSED, LevelTables, PartTable
from optimodels.search.named import MOST_ADDED, SMALLEST, NamedModel, scale_for, weighted
from optimodels.search.stock import StockProblem
from solvers import Options
from solvers.arrays import Floats, Ints
from solvers.backends.near_misses import ROW_SIZE
from solvers.highs.backend import duals_of
from solvers.runtime.deadline import in_time

_TANGENTS = 12
_NEARLY_EMPTY = 1 - 1e-5
_LEAST_LOSS = 1e-3  # where it is minimised: a smaller unit would make the worst plans' numbers too large


class Cell(NamedTuple):
    """One way to serve a part at a station."""

    variable: Any
    station: int
    backorders: float
    misses: float  # a year
    fees: float  # a year


class StockModel(NamedModel[Performance]):
    """A subclass adds its own variables, the objective, and then calls ``state_service``."""

    def __init__(self, name: str, problem: StockProblem, allowed: Floats, offers: Offers | None = None) -> None:
        """``allowed`` has each measure's limit or, where it is minimised, its amount in a good plan."""
        network, goal, held = problem.network, problem.goal, problem.held
        model = pyo.ConcreteModel(name)
        super().__init__(problem, model)
        self.network = network
        self.goal = goal
        self.held = held
        self.allowed = np.maximum(allowed, _LEAST_LOSS) if goal.spends_budget else allowed
        self.tables = LevelTables(network, goal, held, allowed, offers)
        self.parts: list[str] = network.demand.parts.tolist()
        self.places: list[str] = network.places.names.tolist()
        self.stations: list[str] = network.demand.stations.tolist()
        self.fleets: list[str] = network.demand.fleets.tolist()
        self.most: Ints = MOST_ADDED + network.low.sum(axis=1) + held.total + 2 * network.pipeline.astype(np.int64)
        self.most = np.maximum(self.most, held.fixed_total)
        self.cells: dict[int, list[Cell]] = {}
        self.stand_ins: dict[int, list[Any]] = {}  # each part's variables for "this or more"
        self._touched: set[tuple[int, int, float]] = set()  # the points that have a tangent
        model.parts = pyo.Set(initialize=self.parts)
        model.places = pyo.Set(initialize=self.places)
        model.stations = pyo.Set(initialize=self.stations)
        model.fleets = pyo.Set(initialize=self.fleets)
        self._add_stock()
        self._declare_levels()
        self._declare_service()

    def _add_stock(self) -> None:
        """all_places:  total[p] = Σ stock[p, place]"""
        model = self.model
        model.stock = pyo.Var(model.parts, model.places, domain=pyo.NonNegativeIntegers)
        model.total = self.units(self.most)
        for part in np.flatnonzero(self.held.fixed_total != FREE):
            model.total[self.parts[part]].bounds = (int(self.held.most[part]),) * 2
        high = np.minimum(self.network.high, self.most[:, None])
        for variable, least, most in zip(model.stock.values(), self.network.low.flat, high.flat, strict=True):
            variable.bounds = (int(least), int(most))
        model.all_places = pyo.Constraint(
            model.parts, rule=lambda m, p: m.total[p] == sum(m.stock[p, x] for x in m.places)
        )

    def _declare_levels(self) -> None:
        model = self.model
        model.depot_levels = pyo.Set(dimen=2)
        model.shelf_levels = pyo.Set(dimen=4)
        model.depot = pyo.Var(model.depot_levels, domain=pyo.Binary, dense=False)
        model.shelf = pyo.Var(model.shelf_levels, domain=pyo.Binary, dense=False)
        model.one_depot_level = pyo.Constraint(model.parts)
        model.one_shelf_level = pyo.Constraint(pyo.Any)
        model.at_least_level = pyo.Constraint(model.parts, model.places)

    def _state_levels(self, part: int, table: PartTable) -> None:
        """one_depot_level:  Σ_d depot[p, d] = 1
        one_shelf_level:  Σ_s shelf[p, j, d, s] = depot[p, d]
        at_least_level:   stock[p, DEPOT] ≥ Σ d·depot[p, d],   stock[p, j] ≥ Σ s·shelf[p, j, d, s]
        """
        model = self.model
        p = self.parts[part]
        depots = {d: grown(model.depot, (p, d)) for d in range(table.low[0], table.low[0] + len(table.last_row))}
        model.one_depot_level[p] = sum(depots.values()) == 1
        self.stand_ins[part] = [depots[max(depots)]] if table.depot_flatters else []
        if not self.network.one_site:
            self._state_place(part, self.network.places.depot, list(depots.items()))
        self.cells[part] = []
        server = self.network.pipes.server
        for station in np.unique(server).tolist():
            j = self.stations[station]
            least = table.low[1 + station]
            every_level: list[tuple[int, Any]] = []
            for layer, (d, depot) in enumerate(depots.items()):
                levels = range(least, least + table.last_row[layer, station] + 1)
                shelves = [grown(model.shelf, (p, j, d, s)) for s in levels]
                model.one_shelf_level[p, j, d] = pyo.quicksum(shelves) == depot
                self.stand_ins[part] += shelves[-1:] if table.shelf_flatters[layer, station] else []
                every_level += enumerate(shelves, least)
                for served in np.flatnonzero(server == station).tolist():
                    self.cells[part] += self.cells_of(part, served, table, layer, shelves)
            self._state_place(part, self.network.places.of_station[station], every_level)

    def _state_place(self, part: int, place: int, levels: list[tuple[int, Any]]) -> None:
        index = (self.parts[part], self.places[place])
        self.model.at_least_level[index] = self.model.stock[index] >= weighted(levels)

    def cells_of(self, part: int, station: int, table: PartTable, layer: int, shelves: list[Any]) -> Iterator[Cell]:
        for row, shelf in enumerate(shelves):
            yield self.cell(shelf, part, station, table.cells[:, 0, layer, row, station])

    def cell(self, variable: Any, part: int, station: int, figures: Floats) -> Cell:
        misses = figures[MISSED] * self.network.demand.annual[part, station]
        fees = float(figures[FEES])
        return Cell(variable, station, float(figures[BACKORDERS]), float(misses), fees if fees > SMALLEST else 0.0)

    def _declare_service(self) -> None:
        model = self.model
        model.backorders = pyo.Expression(model.parts, model.stations)
        model.misses = pyo.Expression(model.parts, model.stations)
        carried = [(self.parts[part], self.fleets[f]) for f in self._units for part in self._carrying(f)]
        model.short = pyo.Var(carried, bounds=(0, None))
        model.loss = pyo.Var(carried, bounds=(0, None))
        model.shortage = pyo.Constraint(carried)
        model.tangents = pyo.Constraint(pyo.Any)
        model.targets = pyo.Constraint([target.measure.name(self.network) for target in self.goal.targets])
        for fleet, unit in self._units.items():
            for part in self._carrying(fleet):
                self._add_loss(part, fleet, whole=float(self.network.demand.qpa[part, fleet]) / unit)

    def _add_loss(self, part: int, fleet: int, whole: float) -> None:
        """``whole`` is the ``short`` at which no aircraft has the part. The tangents crowd near 0, as most parts do."""
        index = (self.parts[part], self.fleets[fleet])
        is_minimised = self.goal.spends_budget
        self.model.short[index].setub(whole if is_minimised else ROW_SIZE)
        self.model.loss[index].setub(whole * (1 - math.log1p(-_NEARLY_EMPTY)) if is_minimised else ROW_SIZE)
        for loss in ROW_SIZE * np.linspace(0, 1, _TANGENTS) ** 2:
            self._add_tangent(part, fleet, -whole * math.expm1(-loss / whole))

    @property
    def _units(self) -> dict[int, float]:
        """For each fleet whose availability counts, the −log A that is one unit of ``short`` and ``loss``."""
        amounts = zip(self.goal.measures, self.allowed.tolist(), strict=True)
        return {measure.index: amount / ROW_SIZE for measure, amount in amounts if measure.kind == "availability"}

    def _carrying(self, fleet: int) -> list[int]:
        return np.flatnonzero(self.network.demand.qpa[:, fleet] > 0).tolist()

    def _state_backorders(self, part: int) -> None:
        """backorders[p, j] = Σ EBO[p, j, d, s]·shelf[p, j, d, s],   misses[p, j] likewise
        shortage:  unit·short[p, f] ≥ Σ_j share[p, j, f]·backorders[p, j] / N[f]
        """
        model = self.model
        demand = self.network.demand
        p = self.parts[part]
        at_station: list[list[Cell]] = [[] for _ in self.stations]
        for cell in self.cells[part]:
            at_station[cell.station].append(cell)
        for j, cells in zip(self.stations, at_station, strict=True):
            model.backorders[p, j] = weighted((cell.backorders, cell.variable) for cell in cells)
            model.misses[p, j] = weighted((cell.misses, cell.variable) for cell in cells)
        for fleet, unit in self._units.items():
            if demand.qpa[part, fleet] > 0:
                index = (p, self.fleets[fleet])
                weight = (demand.fleet_share[part, :, fleet] / (demand.aircraft[fleet] * unit)).tolist()
                terms = ((weight[cell.station] * cell.backorders, cell.variable) for cell in self.cells[part])
                model.shortage[index] = model.short[index] >= self._shortfall(terms)

    def _shortfall(self, terms: Iterable[tuple[float, Any]]) -> Any:
        """With numbers in a narrow range: a cell that breaks a target on its own is ruled out as well at twice that."""
        most = math.inf if self.goal.spends_budget else 2 * ROW_SIZE
        return weighted((min(weight, most), variable) for weight, variable in terms if weight > SMALLEST)

    def _add_tangent(self, part: int, fleet: int, short: float) -> None:
        """tangents:  unit·loss[p, f] ≥ each tangent of −Z·log(1 − unit·short[p, f]/Z)"""
        model = self.model
        index = (self.parts[part], self.fleets[fleet])
        at, loss, slope = self._curve(part, fleet, short)
        self._touched.add((part, fleet, short))
        model.tangents[*index, len(model.tangents)] = model.loss[index] >= loss + slope * (model.short[index] - at)

    def _curve(self, part: int, fleet: int, short: float) -> tuple[float, float, float]:
        """The point nearest to ``short`` with a slope that a back end can take, the loss there, and that slope."""
        whole = float(self.network.demand.qpa[part, fleet]) / self._units[fleet]
        empty = min(max(short, 0.0) / whole, _NEARLY_EMPTY)
        return empty * whole, -whole * math.log1p(-empty), 1 / (1 - empty)

    def amount(self, measure: Measure, allowed: float) -> Any:
        """The measure, in ten-thousandths of what is ``allowed``."""
        if measure.kind == "availability":
            fleet = self.fleets[measure.index]
            return pyo.quicksum(self.model.loss[self.parts[part], fleet] for part in self._carrying(measure.index))
        scope = np.ones(self.network.demand.annual.shape, bool)
        if measure.kind == "station_fill_rate":
            scope &= np.arange(len(self.stations)) == measure.index
        if measure.kind == "essentiality_fill_rate":
            scope &= (self.network.essentiality == measure.index)[:, None]
        cells = (cell for part, cells in self.cells.items() for cell in cells if scope[part, cell.station])
        figure = "misses" if measure.counts_misses else "backorders"
        return self._shortfall((getattr(cell, figure) * ROW_SIZE / allowed, cell.variable) for cell in cells)

    def state_service(self, parts: Iterable[int]) -> None:
        """targets:  Σ_p unit·loss[p, f] ≤ −log A,   Σ backorders ≤ B,   Σ misses ≤ (1 − fill rate)·Σ demand"""
        for part in in_time(parts):
            table = self.tables.of(part)
            self._state_levels(part, table)
            self._state_backorders(part)
        for target in self.goal.targets:
            name = target.measure.name(self.network)
            self.model.targets[name] = self.amount(target.measure, target.limit) + self.nothing <= ROW_SIZE
            self.limits[name] = self.model.targets[name]

    def delay_cost(self) -> Any:
        """Σ 365·cost_per_day[p]·backorders[p, j] + cost_per_event[p]·misses[p, j], where the goal counts it"""
        if self.goal.costs is None:
            return 0
        delay = self.goal.costs.delay
        terms = (
            (delay.per_backorder[part] * cell.backorders + delay.per_event[part] * cell.misses, cell.variable)
            for part, cells in self.cells.items()
            for cell in cells
        )
        return weighted((cost, variable) for cost, variable in terms if cost > SMALLEST)

    def stock(self) -> Ints:
        return np.array([each.value for each in self.model.stock.values()], np.int64).reshape(len(self.parts), -1)

    def decisions(self, solution: Performance) -> Iterable[tuple[Any, int]]:
        return zip(self.model.stock.values(), solution.stock.ravel().tolist(), strict=True)

    def deepen(self) -> bool:
        resting = (part for part, variables in self.stand_ins.items() if any(each.value for each in variables))
        parts = [part for part in resting if self.tables.deepen(part)]
        if parts:
            self.state_service(parts)
        return bool(parts)

    def sharpen(self, solution: Performance) -> bool:
        before = len(self._touched)
        demand = self.network.demand
        backorders = np.einsum("ps,psf->pf", solution.service.backorders, demand.fleet_share)
        for fleet, unit in self._units.items():
            for part in self._carrying(fleet):
                short = float(backorders[part, fleet] / (demand.aircraft[fleet] * unit))
                if (part, fleet, short) not in self._touched:
                    self._add_tangent(part, fleet, short)
        return len(self._touched) > before

    def to_blame(self, solution: Performance) -> list[Any]:
        """The levels and offers, if it is their service that falls short."""
        targets = len(self.goal.targets)
        usage = solution.amounts(self.goal.measures[:targets])
        if (room(self.goal.limit[:targets], usage) >= 0).all():
            return []
        return [cell.variable for cells in self.cells.values() for cell in cells if cell.variable.value]

    def duals(self, options: Options) -> Floats | None:
        if self.goal.spends_budget or (duals := duals_of(self.model, options)) is None:
            return None
        by_row = np.array([duals.get(row, 0.0) for row in self.model.targets.values()])
        of_targets = -by_row * ROW_SIZE / self.allowed
        if self.goal.most_cash is None:
            return of_targets
        return np.append(of_targets, -duals.get(self.model.budget, 0.0) * scale_for(self.goal.most_cash))

    def by_part(self, values: np.ndarray) -> dict[str, Any]:
        return dict(zip(self.parts, values.tolist(), strict=True))

    def units(self, most: Ints) -> pyo.Var:
        """A whole number of each part, from 0 to its ``most``."""
        by_part = self.by_part(most)
        return pyo.Var(self.model.parts, domain=pyo.Integers, bounds=lambda _, p: (0, by_part[p]))

    def worth(self, each: np.ndarray, units: pyo.Var) -> Any:
        return weighted(zip(each.tolist(), units.values(), strict=True))


def grown(variable: Any, index: tuple[Any, ...]) -> Any:
    """The variable at an index that may be new. Those of shorter tables stay, as a user's constraint may hold them."""
    if index not in variable:
        variable.index_set().add(index)
    return variable[index]

"""Each part's best paths through the periods at given duals, and a bound on all its paths.

The bound leaves out the moves after the first period, which only add cost. The plans have them: a second set of
placements is made period by period, each from the one before, so that a unit moves only where that pays.
"""

import math
from dataclasses import replace

import numpy as np

from optimodels.inventory.held import Held
from optimodels.models.timeline.horizon import Horizon
from optimodels.models.timeline.paths import PathFinder
from optimodels.models.timeline.placings import Placer, with_rest
from solvers.arrays import Floats, Ints
from solvers.columns.ascent import climbed
from solvers.columns.columns import Columns
from solvers.columns.pricer import HeuristicPricer, Priced, Pricer
from solvers.interface import Options
from solvers.runtime.run import Progress
from solvers.search import FEW_GROUPS, Search

_log = Progress(__name__)

_FIRST_CASH_DUAL = 0.02
_LEAST_DUAL = 1e-5  # of the usual one: at 0, every placement would be as good as any other
_MOST_ROUNDS = 5
_SETTLED = (
    1e-4  # of what the rows are charged: so little is lost where the duals have moved since the placements were made
)
_CLIMBED = 2e-6  # the gap at which the duals are good enough
_PATIENCE = (1.0, 3.0)  # the periods in which a move may repay itself


class Placers:
    def __init__(self, horizon: Horizon) -> None:
        self.horizon = horizon
        self.each = [Placer(horizon, period) for period in range(len(horizon.networks))]
        self.usual_duals = np.concatenate(
            [*(each.usual_duals for each in self.each), np.full(len(horizon.capped), _FIRST_CASH_DUAL)]
        )
        self.bound = -math.inf

    def unmoved(self, duals: Floats, earlier: PathFinder | None = None) -> PathFinder:
        """With moves free after the first period. It raises the ``bound``."""
        _log.info("Placing the stock of %s parts in each period", f"{len(self.horizon.parts):,}")
        horizon, duals = self.horizon, self._floored(duals)
        held, nothing = horizon.money.held, Held.nothing(horizon.networks[0])
        first = held if held.move_cost and held.matters else nothing
        finder = PathFinder(
            horizon, [each.placings(duals, nothing if t else first) for t, each in enumerate(self.each)]
        )
        self.bound = max(self.bound, finder.floor(duals))
        if earlier is None:
            return finder
        return PathFinder(
            horizon, [new.beside(old) for new, old in zip(finder.placings, earlier.placings, strict=True)]
        )

    def follow(self, finder: PathFinder, duals: Floats) -> None:
        for placer, placings, rows in zip(self.each, finder.placings, finder.best(duals).row.T, strict=True):
            placer.follow(placings, rows)

    def in_turn(self, duals: Floats, total: Ints, patience: float) -> PathFinder:
        """With each period's moves charged from the placement before it, along a path with these totals."""
        _log.info("Weighing the moves from period to period")
        horizon, duals = self.horizon, self._floored(duals)
        before, made = horizon.money.held, []
        for t, placer in enumerate(self.each):
            made.append(placer.placings(duals, before, 1 / min(patience, len(self.each) - t)))
            stock = made[-1].rows.stock[made[-1].row_of(horizon.parts, total[:, t])].astype(np.int64)
            stock = with_rest(stock, total[:, t], before.stock, placer.network.high)
            before = replace(before, stock=stock, total=stock.sum(axis=1))
        return PathFinder(horizon, made)

    def _floored(self, duals: Floats) -> Floats:
        is_target = np.arange(len(duals)) < self.horizon.rows[-1].stop
        return np.maximum(duals, _LEAST_DUAL * self.usual_duals * is_target)


class _Unmoved(Pricer):
    """Finds the duals quickly, as it keeps its placements. So its floors hold for those alone.

    Fill rates by station change which placement is best with every step, and then it must make new ones each time.
    """

    def __init__(self, placers: Placers, finder: PathFinder | None) -> None:
        self.placers = placers
        self.finder = finder
        self.limit = placers.horizon.limit
        self.groups = len(placers.horizon.parts)
        self.may_idle = finder is not None

    def first_duals(self) -> Floats:
        return self.placers.usual_duals

    def best(self, duals: Floats, slack: float, most: int) -> Priced:
        finder = self.finder or self.placers.unmoved(duals)
        paths = finder.best(duals)
        if self.finder is None:
            self.placers.follow(finder, duals)
        return Priced(finder.columns(paths, with_later_moves=False), paths.value)


class PathPricer(HeuristicPricer):
    """A group is a part, and an option is its whole path."""

    def __init__(self, placers: Placers, finder: PathFinder, search: Search, options: Options) -> None:
        """The ``finder`` is that of the usual duals."""
        horizon = self.horizon = placers.horizon
        self.limit = horizon.limit
        self.groups = len(horizon.parts)
        self._placers = placers
        by_station = any(each.kind == "station_fill_rate" for goal in horizon.goals for each in goal.measures)
        is_proving = placers.bound > -math.inf
        duals, pools = None, []
        for _ in range(_MOST_ROUNDS):
            pricer = _Unmoved(placers, None if by_station and is_proving else finder)
            limits = Options(max(options.remaining / (1 if by_station else 2), 0.05), max(options.gap, _CLIMBED))
            ascent = climbed(pricer, search, limits, near=duals)
            duals = ascent.duals
            pools += [ascent.pool] * by_station + ([] if ascent.plan is None else [ascent.plan])
            placers.follow(finder, duals)
            if is_proving:
                finder = placers.unmoved(duals, finder)
            is_settled = not 0 <= _SETTLED * (duals @ np.abs(self.limit)) < ascent.bound - placers.bound < math.inf
            if is_settled or by_station or not (is_proving and options.remaining):
                break
        assert duals is not None
        self._duals = np.maximum(duals, 1e-3 * placers.usual_duals)
        self.start = None if ascent.plan is None else self._with_later_moves(ascent.plan)
        self._found = [self._with_later_moves(each) for each in pools]
        self._finders = [finder]
        if horizon.money.held.move_cost and not horizon.networks[0].one_site and ascent.bound < math.inf:
            for patience in dict.fromkeys(min(each, len(horizon.networks)) for each in _PATIENCE):
                if options.remaining and (patience > 1 or len(horizon.networks) > 1):
                    self._finders.append(placers.in_turn(duals, self._finders[-1].best(duals).total, patience))

    def first_duals(self) -> Floats:
        return self._duals

    def best(self, duals: Floats, slack: float, most: int) -> Priced:
        _log.info("Planning %s parts through the periods", f"{self.groups:,}")
        steps = (1, -1, 2, -2) if self.groups <= FEW_GROUPS else (1, -1)
        found = Columns.joined([*self._found, *(each.near(duals, steps) for each in self._finders)]).usable()
        self._found = [found]
        return Priced(found, np.full(self.groups, -math.inf))

    def found(self, duals: Floats) -> Columns:
        """With few parts, whole units leave slack or overshoot, and the best plan need not be the best at any duals."""
        for factor in (0.1, 0.5, 2.0, 10.0) if self.groups <= FEW_GROUPS else ():
            self.best(factor * duals, 0.0, 1)
        return self._found[0]

    def bound(self, duals: Floats) -> float:
        return self._placers.bound

    def short_list(self, duals: Floats) -> None:
        return None

    def _with_later_moves(self, columns: Columns) -> Columns:
        horizon, (owned, stock) = self.horizon, columns.plan
        cash = (
            horizon.money.held.move_cost
            * horizon.money.flows(columns.group, owned, stock.reshape(*owned.shape, -1)).moved
        )
        cash[:, 0] = 0.0
        usage = columns.usage.copy()
        usage[horizon.rows[-1].stop :] += cash.T[horizon.capped]
        return replace(columns, cost=columns.cost + cash @ horizon.money.clock.worth[:-1], usage=usage)

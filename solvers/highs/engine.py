"""HiGHS on a program given as arrays, without Pyomo."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import highspy
import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.errors import SolverError
from solvers.interface import Options
from solvers.runtime.background import interruptibly
from solvers.runtime.run import Cancelled

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit, _Status.kObjectiveBound)
# HiGHS's tolerances are absolute, so the objective is scaled to about this size, with no coefficient beyond the next.
_OBJECTIVE_SIZE = 1e6
_LARGEST_COST = 1e13
_LEEWAY = 1e3  # by which the objective may be smaller or larger than that, before it is scaled again
_MOST_SCALINGS = 5
_BLUR = 1e-4  # of a bound, in the scaled objective
_LARGEST_PLAIN = 1e4  # rows of whole numbers up to this size are met or missed by far more than the tolerances
_SECOND_RUN_SHARE = 0.1  # of the first run's seconds
_LEAST_SECOND_RUN = 0.25  # seconds


class ValuesAndBound(NamedTuple):
    """The best values, if any, and a lower bound, which is infinite if there can be none."""

    values: Floats | None
    bound: float


class Program:
    """Minimise ``offset + cost @ x``. Callers scale their own rows: HiGHS lets a row be missed by 1e-6."""

    def __init__(self, cost: Floats, offset: float, lower: Floats, upper: Floats, integer: Bools) -> None:
        self.highs = highspy.Highs()
        self._cost = cost
        self._offset = offset
        self._integer = bool(integer.any())
        self._lower = lower
        self._upper = upper
        self._columns = np.arange(len(cost), dtype=np.int32)
        self._plain_rows = True
        self._presolves = True
        self._options: Options | None = None  # of the run in hand
        self._set(output_flag=False, mip_abs_gap=0.0)
        self.highs.addVars(len(cost), lower, upper)
        self.highs.changeColsIntegrality(len(cost), self._columns, integer.astype(np.uint8))
        self.expect(0.0)

    def _set(self, **settings: Any) -> None:
        for name, value in settings.items():
            if self.highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise SolverError(f"HiGHS does not take {name}={value!r}.")

    def add_rows(self, start: Ints, column: Ints, value: Floats, lower: Floats, upper: Floats) -> None:
        """Rows in compressed form: row ``r`` has the entries from ``start[r]`` up to the next start."""
        self._plain_rows &= bool(((value == np.rint(value)) & (np.abs(value) <= _LARGEST_PLAIN)).all())
        entries = (start.astype(np.int32), column.astype(np.int32), value)
        if self.highs.addRows(len(start), lower, upper, len(value), *entries) == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused a constraint. Keep its coefficients finite and below 1e15.")

    def add_limit(self, column: Ints, value: Floats, upper: float) -> None:
        self.add_rows(np.zeros(1, np.int64), column, value, np.array([-np.inf]), np.array([upper]))

    def expect(self, objective: float, capped: bool = False) -> None:
        """Scale the objective for an optimum of about this size, or if it is 0 for the size of the costs."""
        cost = self._capped_costs(objective) if capped else self._cost
        self._is_capped = bool((cost < self._cost).any())
        largest = float(np.abs(cost).max(initial=0))
        wanted = min(_OBJECTIVE_SIZE / (abs(objective) or largest or 1), _LARGEST_COST / (largest or 1))
        self._scale = 2.0 ** math.floor(math.log2(wanted))
        self.highs.changeColsCost(len(self._cost), self._columns, cost * self._scale)
        self.highs.changeObjectiveOffset(self._offset * self._scale)

    def _capped_costs(self, objective: float) -> Floats:
        """A cost far above the optimum drowns the others in rounding. Lowering it keeps every bound true, as x >= 0."""
        furthest = np.where(self._cost < 0, self._upper, np.minimum(self._lower, 0))
        savings = float(np.abs(self._cost * np.where(self._cost == 0, 0, furthest)).sum()) + abs(self._offset)
        return np.where(self._lower >= 0, np.minimum(self._cost, _LEEWAY * abs(objective) + 2 * savings), self._cost)

    def minimise(self, options: Options, start: Floats | None = None) -> ValuesAndBound:
        """HiGHS's presolve reasons within its tolerances, and on awkward rows it can cut off the optimum.

        So a short run without it then looks for a better solution. If that finds one, or if the first run failed,
        presolve stays off and the search is made again.
        """
        began = options.elapsed
        first = self._at_a_fitting_scale(options, start)
        failed = first.values is None and first.bound < math.inf
        if not self._presolves or not options.remaining or (self._plain_rows and not failed):
            return first
        self._presolves = False
        if not failed:
            seconds = max(_LEAST_SECOND_RUN, _SECOND_RUN_SHARE * (options.elapsed - began))
            second = self._run(options.within(seconds), first.values)
            if second.values is None or not self._refutes(second.values, first.bound):
                self._presolves = True
                return first
            start = second.values
        again = self._at_a_fitting_scale(options, start)
        return again if failed or again.values is not None else ValuesAndBound(start, -math.inf)

    def _refutes(self, values: Floats, bound: float) -> bool:
        objective = self._objective(values)
        return objective < bound - 1e-9 * abs(objective)

    def _objective(self, values: Floats) -> float:
        return self._offset + float(self._cost @ values)

    def _at_a_fitting_scale(self, options: Options, start: Floats | None) -> ValuesAndBound:
        """Where no scale lifts the objective clear of the tolerances, the bound is lowered by what they blur."""
        found = self._run(options, start)
        for _ in range(_MOST_SCALINGS):
            if found.values is None or not self._misfits(objective := self._objective(found.values)):
                return found
            scale = self._scale
            was_capped = self._is_capped
            self.expect(objective, capped=True)
            blurred = ValuesAndBound(found.values, found.bound - _BLUR / scale)
            if self._scale == scale and self._is_capped == was_capped:
                return blurred
            found = self._run(options, found.values)
            if found.values is None:
                return blurred
        return ValuesAndBound(found.values, found.bound - _BLUR / self._scale)

    def _misfits(self, objective: float) -> bool:
        size = abs(objective) * self._scale / _OBJECTIVE_SIZE
        return 0 < size < 1 / _LEEWAY or (self._is_capped and size > _LEEWAY / 10)

    def prove_only(self) -> None:
        """For a start that is all but optimal. On small stock models this halves the time to a proof."""
        self._set(mip_heuristic_effort=0.0, mip_allow_cut_separation_at_nodes=False)
        for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
            self._set(**{f"mip_heuristic_run_{heuristic}": False})
        self.highs.cbMipInterrupt.subscribe(self._mind_last_digits)

    def _mind_last_digits(self, event: Any) -> None:
        assert self._options is not None
        with suppress(Cancelled):  # the thread that waits for HiGHS sees that too
            self._options.last_digits.note(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
            if not self._options.remaining:
                event.interrupt()

    def duals(self, options: Options) -> Floats | None:
        """Of the rows of a program with no integers; None if it has no optimum in time."""
        self._set(time_limit=options.remaining, presolve="off")
        self.highs.run()
        if self.highs.getModelStatus() != _Status.kOptimal or not options.remaining:
            return None
        return np.array(self.highs.getSolution().row_dual) / self._scale

    def _run(self, options: Options, start: Floats | None) -> ValuesAndBound:
        if not options.remaining:
            return ValuesAndBound(None, -math.inf)
        highs = self.highs
        self._set(time_limit=options.remaining, mip_rel_gap=0.99 * options.gap, random_seed=options.seed)
        self._set(presolve="choose" if self._presolves else "off")
        if start is not None:
            highs.setSolution(len(start), self._columns, start)
        highs.HandleUserInterrupt = True
        self._options = options
        interruptibly(highs.run, highs.cancelSolve)
        status = highs.getModelStatus()
        info = highs.getInfo()
        if status == _Status.kInfeasible:
            return ValuesAndBound(None, math.inf)
        if self._integer:
            bound = info.mip_dual_bound if status in _STOPPED and math.isfinite(info.mip_dual_bound) else -math.inf
        else:
            bound = info.objective_function_value if status == _Status.kOptimal else -math.inf
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return ValuesAndBound(None, bound / self._scale)
        values = np.array(highs.getSolution().col_value)
        # A failed postsolve can leave NaN in a solution that is called optimal.
        return (
            ValuesAndBound(values, bound / self._scale)
            if np.isfinite(values).all()
            else ValuesAndBound(None, -math.inf)
        )

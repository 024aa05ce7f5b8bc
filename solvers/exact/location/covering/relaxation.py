"""The linear relaxation of a covering problem, kept in HiGHS from node to node."""

import math
from typing import NamedTuple

import highspy
import numpy as np

from solvers.arrays import Bools, Floats
from solvers.interface import Options

_Status = highspy.HighsModelStatus
_PIVOTS_BETWEEN_CLOCKS = 1000
_STEEPEST_EDGE = 2
_SPARE_ROWS = 100
# HiGHS perturbs its costs, so it is stopped only a little beyond the bound that is needed.
_OVERSHOOT = 0.01
_ROUNDING = 1e-7


class FractionalCover(NamedTuple):
    bound: float
    shares: Floats  # [site]
    duals: Floats  # [row]


class CoverRelaxation:
    """The least sum of the sites' shares, with ``rows @ shares >= least``. The first rows are the clients."""

    def __init__(self, covers: Bools) -> None:
        count = len(covers)
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_scale_strategy", 0)
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", _STEEPEST_EDGE)
        self.highs.setOptionValue("simplex_iteration_limit", _PIVOTS_BETWEEN_CLOCKS)
        self._sites = np.arange(count, dtype=np.int32)
        self.highs.addVars(count, np.zeros(count), np.full(count, np.inf))
        self.highs.changeColsCost(count, self._sites, np.ones(count))
        self._space = np.zeros((0, count))  # for more rows than there are, so that a node need not copy them all
        self.least = np.zeros(0)
        self.reduced = np.zeros(count)  # [site]: by how much opening it would raise the last bound
        self.add(covers.T.astype(float), np.ones(covers.shape[1]))

    @property
    def rows(self) -> Floats:
        return self._space[: len(self.least)]

    def add(self, rows: Floats, least: Floats) -> None:
        row, site = np.nonzero(rows)
        start = np.searchsorted(row, np.arange(len(rows)))
        entries = (start.astype(np.int32), site.astype(np.int32), rows[row, site])
        self.highs.addRows(len(rows), least, np.full(len(rows), np.inf), len(site), *entries)
        count = len(self.least)
        self.least = np.append(self.least, least)
        if len(self.least) > len(self._space):
            self._space = np.pad(self._space, ((0, len(rows) + _SPARE_ROWS), (0, 0)))
        self.rows[count:] = rows

    def drop(self, dropped: Bools) -> None:
        if dropped.any():
            self.highs.deleteRows(int(dropped.sum()), np.flatnonzero(dropped).astype(np.int32))
            first = dropped.argmax()
            later = self.rows[first:][~dropped[first:]]
            self.least = self.least[~dropped]
            self.rows[first:] = later

    def solve(self, allowed: Bools, most: float, options: Options) -> FractionalCover | None:
        """With only the ``allowed`` sites. It may stop at a bound above ``most``. None if HiGHS does not finish."""
        if not (self.rows @ allowed).all():  # a row with no site left cannot be met
            return FractionalCover(math.inf, np.zeros(len(allowed)), np.zeros(len(self.rows)))
        self.highs.changeColsBounds(len(allowed), self._sites, np.zeros(len(allowed)), np.where(allowed, np.inf, 0.0))
        self.highs.setOptionValue("objective_bound", most + _OVERSHOOT)
        while options.remaining:
            self.highs.run()
            status = self.highs.getModelStatus()
            if status == _Status.kIterationLimit:
                continue
            if status not in (_Status.kOptimal, _Status.kObjectiveBound):
                break
            relaxed = self._checked(allowed)
            if status == _Status.kOptimal or relaxed.bound > most:
                return relaxed
            self.highs.setOptionValue("objective_bound", math.inf)
        return None

    def _checked(self, allowed: Bools) -> FractionalCover:
        """The Lagrangian bound holds for any duals of 0 or more, so no proof rests on HiGHS's tolerances."""
        solution = self.highs.getSolution()
        duals = np.maximum(solution.row_dual, 0.0)
        reduced = 1 - duals @ self.rows
        bound = duals @ self.least + np.minimum(reduced[allowed], 0.0).sum() - _ROUNDING
        self.reduced = np.maximum(reduced, 0.0)
        return FractionalCover(float(bound), np.array(solution.col_value), duals)

"""The cheapest mixture of some picks that fits a given room: the master problem of Dantzig and Wolfe."""

from typing import Any

import highspy
import numpy as np

from solvers.arrays import Floats

_DEAREST = 100.0  # the cost of overrunning a row, as a multiple of its usual dual


class Master:
    def __init__(self, cost: Floats, usage: Floats, usual_duals: Floats) -> None:
        # Everything is counted from a typical pick, and in a unit of cost that suits HiGHS's absolute tolerances.
        self._cost = float(np.median(cost))
        self._usage = np.median(usage, axis=0)
        self._unit = 1e-5 * float(np.ptp(cost) + usual_duals @ np.ptp(usage, axis=0)) or 1.0
        self._usual = np.maximum(usual_duals, 1e-200)
        self._rows = np.arange(len(usual_duals), dtype=np.int32)
        self._no_floor = np.full(len(self._rows), -np.inf)
        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        for _ in self._rows:
            self._highs.addRow(-np.inf, 0, 0, self._rows[:0], np.zeros(0))
        self._highs.addRow(1, 1, 0, self._rows[:0], np.zeros(0))
        self._add_columns(np.full(len(self._rows), _DEAREST), -np.eye(len(self._rows), len(self._rows) + 1))
        self.add(cost, usage)

    def add(self, cost: Floats, usage: Floats) -> None:
        entries = np.column_stack([self._scaled(usage), np.ones(len(cost))])
        self._add_columns((cost - self._cost) / self._unit, entries)

    def cheapest(self, room: Floats) -> tuple[float, Floats | None]:
        """Its cost, which no Lagrangian bound exceeds, and its duals, which are the next ones worth trying."""
        self._highs.changeRowsBounds(len(self._rows), self._rows, self._no_floor, self._scaled(room))
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return np.inf, None
        duals = np.maximum(-np.array(self._highs.getSolution().row_dual[:-1]), 0) * self._usual
        return self._cost + self._unit * self._highs.getObjectiveValue(), duals

    def _scaled(self, usage: Floats) -> Floats:
        return (usage - self._usage) * self._usual / self._unit

    def _add_columns(self, cost: Floats, entries: Floats) -> None:
        count, height = entries.shape
        start = np.arange(count, dtype=np.int32) * height
        row = np.tile(np.arange(height, dtype=np.int32), count)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, cost, *bounds, entries.size, start, row, entries.ravel())

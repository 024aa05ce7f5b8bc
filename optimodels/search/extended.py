"""A problem under the constraints that a user has added to its named model."""

from typing import Any

from optimodels.search.problem import Budget, Outcome, Problem, Solution
from solvers import Result
from solvers.search import Search

OWN_CONSTRAINTS = (
    "The plan and its bound are those of the formulation, with any constraints added to it. "
    "Figures for other plans, such as curves, comparisons and runners-up, leave those constraints out."
)


class Extended(Problem[Solution]):
    def __init__(self, named: Any, solver: str, start: Solution | None) -> None:
        self._named = named
        self._solver = solver  # also where the driver would ask the default one
        self._plain: Problem[Solution] = named.problem
        self._start = start  # not ``start``, which the driver would return whatever the constraints
        self.kind = self._plain.kind

    def solve(self, search: Search) -> Outcome[Any, Solution]:
        from optimodels.search import rounds  # late, as it loads Pyomo

        return rounds.solve(self._named, self._solver, search.options(), self._start)

    def evaluate(self, solution: Solution) -> float | None:
        return self._plain.evaluate(solution)

    def why_no_plan(self, result: Result) -> str:
        if result.status == "infeasible":
            return "No plan meets the targets and the limits, together with any constraints added to the model."
        return f"Solver {result.solver} found no plan, which does not prove that there is none. Raise time_limit."

    def budget(self) -> Budget | None:
        budget = self._plain.budget()
        return None if budget is None or budget.is_spent else budget

    def wanted(self) -> list[str]:
        return self._plain.wanted()

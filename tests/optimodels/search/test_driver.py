"""The driver on a made-up problem whose search and evaluation are told what to say."""

from dataclasses import dataclass

import pytest

from optimodels import load
from optimodels.search import driver
from optimodels.search.job import Job
from optimodels.search.problem import Budget, Outcome, Problem
from solvers import Result, SolverError
from solvers.search import Search


@dataclass
class Told(Problem):
    claimed: float
    bound: float | None
    true: float | None
    most: float | None = None

    def solve(self, search):
        return Outcome(self, Result("optimal", "exact", self.claimed, self.bound, None, 0.0), "a plan")

    def evaluate(self, solution):
        return self.true

    def budget(self):
        return self.most and Budget(self.most)

    def wanted(self):
        return ["The target"]


@pytest.mark.parametrize("problem", [Told(100, 100, None), Told(100, 100, 90)], ids=["broken", "below its bound"])
def test_an_answer_that_does_not_hold_is_never_reported(problem):
    with pytest.raises(SolverError, match="evaluated again"):
        driver.solve(problem, Search())


def test_a_plan_that_is_dearer_than_claimed_loses_its_proof():
    result = driver.solve(Told(100, 100, 110), Search()).result
    assert (result.status, result.objective, result.bound) == ("feasible", 110, 100)


@pytest.mark.parametrize(
    ("bound", "status", "words"),
    [
        (100, "infeasible", "The target needs 100 USD; the budget is 95."),
        (96, "infeasible", "The target needs 100 USD in the best plan found (and at least 96); the budget is 95."),
        (90, "no_solution", "The target needs 100 USD in the best plan found (and at least 90); the budget is 95."),
        (None, "no_solution", "The target needs 100 USD in the best plan found; the budget is 95."),
    ],
)
def test_a_budget_is_called_too_small_only_with_proof(bound, status, words):
    report = driver.answer(Job("allocate", load("small-fleet")), Told(100, bound, 100, most=95), pytest.fail)
    assert (report.status, report.summary, report.totals) == (status, words, {"least_budget": 100})

"""What one run is given, and what is recorded of it."""

import pickle
import time
import traceback
from dataclasses import dataclass, field
from typing import Any

from optimodels.caller import Caller, called_by
from optimodels.commands import model_of
from optimodels.errors import InputError
from optimodels.search import driver
from optimodels.search.calling import within
from optimodels.search.job import Job
from optimodels.search.problem import Outcome, Problem
from optimodels.studies.portable import PortableSolver
from solvers import Choice, Location, SolverError
from solvers.arrays import Ints
from solvers.errors import WrongAnswer
from solvers.search import Search

COMMANDS = ("allocate", "replan", "timeline", "pbc", "source", "locate")
SOLVE = "solve"  # stands for the command where the subject is a bare `Choice` or `Location`
# Beside the four statuses of a solve.
WRONG, CRASHED, HUNG, REFUSED = FAILURES = ("wrong", "crashed", "hung", "refused")
# The instance's fault, not the solver's. It ends the comparison.
BAD_INPUT = "bad_input"

Record = dict[str, Any]


@dataclass(frozen=True)
class Trial:
    """``subject`` is a pickled instance or problem. A run is stopped ``grace`` seconds after its time limit."""

    command: str
    subject: bytes = field(repr=False)
    solver: PortableSolver = field(repr=False)
    seed: int
    time_limit: float
    gap: float
    grace: float
    caller: Caller


def failure(status: str, note: str) -> Record:
    return {"status": status, "objective": None, "bound": None, "seconds": None, "total_seconds": None, "note": note}


class _Bare(Problem[Ints]):
    def __init__(self, problem: Choice | Location) -> None:
        self.kind = type(problem)
        self._problem = problem
        self._copy = pickle.loads(pickle.dumps(problem))  # a solver that writes into it is judged on the true one

    def solve(self, search: Search) -> Outcome["_Bare", Ints]:
        result = search.solve(self._copy)
        return Outcome(self, result, result.chosen)

    def evaluate(self, solution: Ints) -> float | None:
        is_true = self._problem.objective(solution) == self._copy.objective(solution)
        return self._problem.objective(solution) if is_true and self._problem.is_feasible(solution) else None


def problem_of(command: str, subject: Any) -> Problem[Any]:
    return _Bare(subject) if command == SOLVE else model_of(command).build(Job(command, subject))


def attempt(trial: Trial) -> Record:
    """Run the trial in this process."""
    search = Search(trial.solver.name, trial.time_limit, trial.gap, trial.seed)
    try:
        trial.solver.install()
        subject = pickle.loads(trial.subject)
        started = time.perf_counter()
        with called_by(trial.caller):
            problem = problem_of(trial.command, subject)
            built = time.perf_counter()
            with within(trial.time_limit):
                result = driver.solve(problem, search).result
    except WrongAnswer as error:
        return failure(WRONG, str(error))
    except SolverError as error:
        return failure(REFUSED, str(error))
    except InputError as error:
        return failure(BAD_INPUT, str(error))
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return failure(CRASHED, f"{type(error).__name__}: {error} (in {frame.name}, line {frame.lineno})")
    ended = time.perf_counter()
    record: Record = {"status": result.status, "objective": result.objective, "bound": result.bound}
    record |= {"seconds": ended - built, "total_seconds": ended - started, "note": None}
    if result.solver != search.name:
        note = f"The command has a plan, but it is from {result.solver} and not from this solver."
        record |= {"status": "no_solution", "objective": None, "bound": None, "note": note}
    return record

"""What one run is given, and what is recorded of it."""

import pickle
import time
import traceback
from dataclasses import dataclass, field
from typing import Any

from optimodels.errors import InputError
from optimodels.models.time_limit import within
from optimodels.studies.portable import PortableSolver
from optimodels.studies.trials.searches import search_for
from solvers import SolverError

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


def failure(status: str, note: str) -> Record:
    return {"status": status, "objective": None, "bound": None, "seconds": None, "total_seconds": None, "note": note}


def attempt(trial: Trial) -> Record:
    """Run the trial in this process."""
    try:
        trial.solver.install()
        subject = pickle.loads(trial.subject)
        started = time.perf_counter()
        search = search_for(trial.command, subject)
        with within(trial.time_limit):
            result = search(solver=trial.solver.name, time_limit=trial.time_limit, gap=trial.gap, seed=trial.seed)
    except (Exception, SystemExit) as error:
        return _failure_of(error)
    measured = {name: getattr(result, name) for name in ("status", "objective", "bound", "seconds")}
    note = None
    if trial.solver.name not in ("auto", result.solver):
        note = f"The command has a plan, but it is from {result.solver} and not from this solver."
        measured |= {"status": "no_solution", "objective": None, "bound": None}
    return measured | {"total_seconds": time.perf_counter() - started, "note": note}


def _failure_of(error: BaseException) -> Record:
    """An error's meaning depends on who raised it: the checks on an answer, or the solver itself."""
    frame, line = list(traceback.walk_tb(error.__traceback__))[-1]
    module = frame.f_globals.get("__name__", "")
    is_ours = module == "solvers.solving" or module.startswith("optimodels.")
    if isinstance(error, SolverError):
        return failure(WRONG if is_ours else REFUSED, str(error))
    if isinstance(error, InputError) and is_ours:
        return failure(BAD_INPUT, str(error))
    return failure(CRASHED, f"{type(error).__name__}: {error} (in {frame.f_code.co_name}, line {line})")

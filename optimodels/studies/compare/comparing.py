"""Plans the runs of a comparison, carries them out and reports on them."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from functools import partial
from itertools import product
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from optimodels.caller import caller, option
from optimodels.errors import Finding, InputError
from optimodels.report.report import Report
from optimodels.studies.compare import differences, scoring, showing
from optimodels.studies.compare.cases import Case, Changes, Sources, cases_of
from optimodels.studies.compare.journal import Journal, key_of
from optimodels.studies.machine import described, usable_cores
from optimodels.studies.portable import PortableSolver
from optimodels.studies.trials.sandbox import run_in, run_on_worker
from optimodels.studies.trials.trial import BAD_INPUT, FAILURES, Record, Trial
from optimodels.text import counted
from optimodels.version import __version__
from optimodels.workers import checked_jobs, executor_for
from optimodels.workers.pool import Pool
from solvers import Options, available
from solvers.runtime.run import Progress

_TIME_LIMIT = 10.0
# A worker's first run also loads and compiles code, which no time limit counts.
_LEAST_GRACE = 30.0
_FIGURES = ("objective", "bound", "seconds", "total_seconds")

_log = Progress(__name__)


class _Run(NamedTuple):
    case: Case
    trial: Trial

    @property
    def key(self) -> str:
        """A saved run stands in for this one only if all of this is the same."""
        trial = self.trial
        solver = self.trial.solver
        problem = self.case.name, self.case.checksum, trial.command
        limits = trial.seed, trial.time_limit, trial.gap, trial.grace
        return key_of(__version__, problem, solver.name, solver.fingerprint, limits)


def run(
    instances: Sources,
    *,
    solvers: str | Sequence[str] | None,
    seeds: int,
    seed: int,
    time_limit: float | None,
    gap: float,
    grace: float | None,
    command: str | None,
    settings: Mapping[str, Any] | None,
    journal: str | Path | None,
    jobs: int | None,
    scheduler: str | None,
    **targets: float | str | None,
) -> Report:
    started = time.perf_counter()
    jobs = checked_jobs(jobs, scheduler)
    time_limit = _TIME_LIMIT if time_limit is None else time_limit
    grace = _checked_limits(seeds, seed, time_limit, gap, grace)
    strategies = _strategies(solvers)
    _log.info("Reading the instances")
    named = {name: value for name, value in targets.items() if value is not None}
    cases = cases_of(instances, Changes(command, settings or {}, named))
    runs = [
        _Run(case, Trial(case.command, case.pickled, solver, each_seed, float(time_limit), float(gap), grace, caller()))
        for case, solver, each_seed in product(cases, strategies, range(seed, seed + seeds))
    ]
    saved = Journal(journal, (run.key for run in runs))
    resumed = sum(run.key in saved.records for run in runs)
    _carry_out(runs, saved, jobs, scheduler)

    tables = _tables(runs, saved.records, cases, gap, time_limit)
    warnings = [*showing.warnings(tables), *saved.warnings]
    warnings += [f"{case.name}: {warning}" for case in cases for warning in case.warnings]
    if jobs > usable_cores():
        warnings.append(f"{jobs} jobs shared {counted(usable_cores(), 'core')}, which inflates the seconds.")
    saved.finish()
    failed = int(tables["runs"]["status"].isin(FAILURES).sum())
    return Report(
        command="compare",
        summary=showing.sentence(tables, time_limit),
        totals={"runs": len(runs), "failed": failed, "resumed": resumed, "time_limit": time_limit},
        tables=tables,
        seconds=time.perf_counter() - started,
        warnings=warnings,
        assumptions=[
            f"Proved means within a gap of {gap:g}. Seconds leave out start-up, imports and compilation.",
            *(f"Measured on {described(machine)}." for machine in tables["machines"].to_dict("records")),
        ],
        view=showing.view(tables),
        inputs=[*(file for case in cases for file in case.files), *([saved.path] if saved.is_kept else [])],
    )


def _checked_limits(seeds: int, seed: int, time_limit: float, gap: float, grace: float | None) -> float:
    """The grace, once every limit is known to be in range."""
    if not isinstance(seeds, Integral) or seeds < 1:
        raise InputError(f"{option('seeds')} is {seeds}. Give how many seeds to run, 1 or more.")
    Options(time_limit, gap, seed)
    Options(seed=seed + seeds - 1)
    if not math.isfinite(time_limit):
        raise InputError(f"A comparison needs a time limit. Give {option('time_limit')} a number of seconds.")
    if grace is not None and not (isinstance(grace, Real) and grace > 0):
        raise InputError(f"{option('grace')} is {grace}. Give a number of seconds above 0.")
    return float(max(time_limit, _LEAST_GRACE) if grace is None else grace)


def _strategies(names: str | Sequence[str] | None) -> list[PortableSolver]:
    if names is None:
        names = [name for name in available() if name != "auto"]
    elif isinstance(names, str):
        names = [name.strip() for name in names.split(",") if name.strip()]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"Name the solvers, of: {', '.join(available())}. Add your own with solvers.register.")
    return [PortableSolver.named(name) for name in dict.fromkeys(names)]


def _carry_out(runs: Sequence[_Run], journal: Journal, jobs: int, scheduler: str | None) -> None:
    waiting = [run for run in runs if run.key not in journal.records]
    if not waiting:
        return
    with _workers(jobs, scheduler) as (executor, work):
        futures = {executor.submit(work, run.trial): run for run in waiting}
        done = len(runs) - len(waiting)
        _log.info("%d of %d runs done", done, len(runs))
        for count, future in enumerate(as_completed(futures), done + 1):
            run = futures[future]
            record = future.result()
            if record["status"] == BAD_INPUT:
                raise InputError(Finding(record["note"], run.case.name))
            journal.add(run.key, record)
            _log.info("%d of %d runs done; last %s on %s", count, len(runs), run.trial.solver.name, run.case.name)


@contextmanager
def _workers(jobs: int, scheduler: str | None) -> Iterator[tuple[Executor, Callable[[Trial], Record]]]:
    """Each run is attended by a thread, here or on the cluster, which outlives a process that its solver ends."""
    if scheduler is None:
        with Pool(jobs) as pool:
            yield pool.threads, partial(run_in, pool)
    else:
        with executor_for(jobs, scheduler) as cluster:
            yield cluster, run_on_worker


def _tables(
    planned: Sequence[_Run], records: Mapping[str, Record], cases: Sequence[Case], gap: float, time_limit: float
) -> dict[str, pd.DataFrame]:
    rows = []
    machines = list[Record]()
    for run in planned:
        record = records[run.key]
        if record["machine"] not in machines:
            machines.append(record["machine"])
        named = {"instance": run.case.name, "solver": run.trial.solver.name, "seed": run.trial.seed}
        rows.append(named | record | {"machine": 1 + machines.index(record["machine"])})
    runs = pd.DataFrame(rows).astype({"note": "str"} | dict.fromkeys(_FIGURES, float))
    runs = scoring.cross_checked(runs, cases)
    instances = scoring.instance_table(runs, cases)
    runs = scoring.scored(runs, instances, gap)
    last = ["total_seconds", "machine", "note"]
    return {
        "summary": differences.with_intervals(
            scoring.summary(runs, ["solver"], gap, time_limit), runs, gap, time_limit
        ),
        "pairs": differences.pairs(runs, gap, time_limit),
        "results": scoring.summary(runs, ["instance", "solver"], gap, time_limit),
        "runs": runs[[*runs.columns.drop(last), *last]],
        "instances": instances,
        "profiles": scoring.profiles(runs),
        "machines": pd.DataFrame({"machine": number} | machine for number, machine in enumerate(machines, 1)),
    }

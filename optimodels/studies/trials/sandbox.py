"""Runs a trial in a worker process, and records why if its solver ends that process."""

import re
import signal
import sys
from functools import partial

from optimodels.studies.machine import this_machine
from optimodels.studies.trials.timing import warm_record
from optimodels.studies.trials.trial import CRASHED, HUNG, Record, Trial, failure
from optimodels.workers.pool import Pool, ProcessEnded

# The cluster says how many run at once. Nobody tells its worker that the last trial has come.
_ON_THIS_WORKER = Pool(sys.maxsize, idle_seconds=3.0)


def run_in(pool: Pool, trial: Trial) -> Record:
    try:
        record = pool.call(partial(warm_record, trial))
    except ProcessEnded as end:
        record = _cause_of(end, trial)
    # A journal may hold runs whose seconds covered less, and the report must not take those for the same.
    return record | {"machine": this_machine() | {"timed": "search and evaluation"}}


def run_on_worker(trial: Trial) -> Record:
    """What a cluster's worker is asked to do."""
    return run_in(_ON_THIS_WORKER, trial)


def _cause_of(end: ProcessEnded, trial: Trial) -> Record:
    # The main thread's stack comes last, with its innermost call first.
    call = re.search(r"line (\d+) in (.+)", end.last_words.rpartition("most recent call first")[2])
    place = f" (in {call[2].strip()}, line {call[1]})" if call else ""
    if end.last_words.startswith("Timeout"):
        return failure(HUNG, f"Stopped {trial.grace:g} s after the time limit{place}")
    cause = f"'{signal.strsignal(-end.status)}'" if end.status < 0 else f"exit status {end.status}"
    return failure(CRASHED, f"The process ended with {cause}{place}")

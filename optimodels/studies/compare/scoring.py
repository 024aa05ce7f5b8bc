"""The runs held against each other: false proofs, gaps, wins and performance profiles."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from optimodels.studies.compare.cases import Case
from optimodels.studies.trials.trial import FAILURES, WRONG

PROVED = ("optimal", "infeasible")
# A bound may lie this share above a plan and still be a back end's rounding.
NOISE = 1e-7
# Shorter times are the clock's noise, and count as this.
_LEAST_SECONDS = 1e-3
LEAST_EXCESS = 1e-9


def above(value: pd.Series, reference: pd.Series) -> pd.Series:
    """By what share of ``reference``."""
    return (value - reference) / reference.abs().clip(lower=1e-9)


def cross_checked(runs: pd.DataFrame, cases: Sequence[Case]) -> pd.DataFrame:
    """No check of one answer can test its bound, but a better plan from elsewhere refutes it."""
    best = runs["instance"].map(_best(runs, cases))
    false_bound = runs["bound"] - best > NOISE * best.abs().clip(lower=1e-2)
    false_proof = (runs["status"] == "infeasible") & best.notna()
    runs = runs.copy()
    for row in runs.index[false_bound | false_proof]:
        claim = "that there is no plan" if false_proof[row] else f"a bound of {runs.at[row, 'bound']:.12g}"
        note = f"It claims {claim}, but a plan of {best[row]:.12g} exists."
        runs.loc[row, ["status", "bound", "note"]] = [WRONG, np.nan, note]
    return runs


def _best(runs: pd.DataFrame, cases: Sequence[Case]) -> pd.Series:
    known = pd.Series({case.name: case.best for case in cases}, dtype=float)
    return np.fmin(known, runs.groupby("instance")["objective"].min().reindex(known.index))


def instance_table(runs: pd.DataFrame, cases: Sequence[Case]) -> pd.DataFrame:
    """``best`` and ``bound`` take in what was known and what these runs found."""
    table = pd.DataFrame(
        [(case.name, case.command, case.best, case.bound, case.checksum) for case in cases],
        columns=["instance", "command", "known_best", "known_bound", "checksum"],
    ).astype({"known_best": float, "known_bound": float})
    best = table["instance"].map(_best(runs, cases))
    holds = ~(above(table["known_bound"], best) > NOISE)
    found = table["instance"].map(runs.groupby("instance")["bound"].max())
    bound = np.fmax(table["known_bound"].where(holds), found).clip(upper=best)
    table = table.assign(best=best, bound=bound, gap=above(bound, best).abs())
    return table[["instance", "command", "best", "bound", "gap", "known_best", "known_bound", "checksum"]]


def scored(runs: pd.DataFrame, instances: pd.DataFrame, gap: float) -> pd.DataFrame:
    """With each run's proved ``gap``, its ``excess`` over the best plan known, and whether it ``won``."""
    objective = runs["objective"].where(~runs["status"].isin(FAILURES))
    contests = [runs["instance"], runs["seed"]]
    leads = above(objective, objective.groupby(contests).transform("min")) <= max(gap, LEAST_EXCESS)
    seconds = runs["seconds"].where(leads | (runs["status"] == "infeasible"))
    return runs.assign(
        gap=above(runs["bound"], objective).abs(),
        excess=above(objective, runs["instance"].map(instances.set_index("instance")["best"])),
        won=seconds == seconds.groupby(contests).transform("min"),
    )


def log_seconds(runs: pd.DataFrame, time_limit: float) -> pd.Series:
    """A failure counts as the whole time limit, so that crashing early does not look fast."""
    return np.log(runs["seconds"].mask(runs["status"].isin(FAILURES), time_limit).clip(lower=_LEAST_SECONDS))


def summary(runs: pd.DataFrame, by: list[str], gap: float, time_limit: float) -> pd.DataFrame:
    facts = runs.assign(
        proved=runs["status"].isin(PROVED),
        best=runs["excess"] <= max(gap, LEAST_EXCESS),
        no_plan=runs["status"] == "no_solution",
        failed=runs["status"].isin(FAILURES),
        log_seconds=log_seconds(runs, time_limit),
    )
    table = facts.groupby(by, sort=False, as_index=False).agg(
        runs=("status", "size"),
        proved=("proved", "sum"),
        best=("best", "sum"),
        wins=("won", "sum"),
        no_plan=("no_plan", "sum"),
        failed=("failed", "sum"),
        mean_excess=("excess", "mean"),
        worst_excess=("excess", "max"),
        mean_gap=("gap", "mean"),
        seconds=("log_seconds", "mean"),
    )
    return table.assign(seconds=np.exp(table["seconds"]))


def profiles(runs: pd.DataFrame) -> pd.DataFrame:
    """After Dolan and Moré: the share of a solver's runs that come ``within`` each value of a measure.

    ``time`` is the time to a proof over the quickest proof on that instance and seed; ``excess`` is as in the runs.
    """
    seconds = runs["seconds"].clip(lower=_LEAST_SECONDS).where(runs["status"].isin(PROVED))
    measures = {
        "time": seconds / seconds.groupby([runs["instance"], runs["seed"]]).transform("min"),
        "excess": runs["excess"].mask(runs["excess"] < LEAST_EXCESS, 0.0),
    }
    rows = [
        (measure, solver, within, count / len(own))
        for measure, values in measures.items()
        for solver, own in values.groupby(runs["solver"], sort=False)
        for within, count in own.value_counts().sort_index().cumsum().items()
    ]
    return pd.DataFrame(rows, columns=["measure", "solver", "within", "share"])

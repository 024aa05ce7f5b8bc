"""A comparison in words and pictures."""

from collections.abc import Iterator, Mapping

import pandas as pd

from optimodels.report.view import Chart, Excerpt, Series, Unit, View
from optimodels.studies.compare.differences import LEVEL
from optimodels.studies.compare.scoring import NOISE, above
from optimodels.studies.trials.trial import CRASHED, FAILURES, HUNG, REFUSED, WRONG
from optimodels.text import counted, listed, number, percent

_SHARES = ("gap", "excess", "mean_excess", "worst_excess", "mean_gap", "share", "excess_low", "excess_high")
_UNITS: dict[str, Unit] = dict.fromkeys(_SHARES, "percent")
_FAULTS = {WRONG: "gave a wrong answer in", CRASHED: "crashed in", HUNG: "hung in", REFUSED: "refused"}
_MOST_INSTANCES_SHOWN = 12
# A logarithmic axis has no 0.
_FIRST_EXCESS = 1e-6

Tables = Mapping[str, pd.DataFrame]


def sentence(tables: Tables, time_limit: float) -> str:
    summary = tables["summary"]
    runs = int(summary["runs"].iloc[0])
    words = [
        f"{counted(len(summary), 'solver')} on {counted(len(tables['instances']), 'instance')}, "
        f"{counted(runs, 'run')} each, with a limit of {number(time_limit)} s."
    ]
    for column, feat in (("proved", "Most proofs"), ("wins", "Most wins")):
        if most := int(summary[column].max()):
            words.append(f"{feat}: {listed(summary['solver'][summary[column] == most])} ({most:,}).")
    return " ".join([*words, *_real_differences(tables["pairs"])])


def _real_differences(pairs: pd.DataFrame) -> Iterator[str]:
    if pairs.empty:
        return
    real = pairs[pairs["differs"]]
    if real.empty:
        samples = counted(int(pairs["samples"].iloc[0]), "sample")
        yield f"No difference is significant at {percent(LEVEL)}, in {samples}."
    for measure, rows in real.groupby("measure"):
        leads = [f"{row.solver} against {row.other}" for row in rows.itertuples()]
        yield f"Significantly {'quicker' if measure == 'seconds' else 'better plans'}: {listed(leads, 4)}."


def warnings(tables: Tables) -> Iterator[str]:
    runs, instances = tables["runs"], tables["instances"]
    for (solver, status), failed in runs[runs["status"].isin(FAILURES)].groupby(["solver", "status"], sort=False):
        first = failed.iloc[0]
        yield (
            f"{solver} {_FAULTS[status]} {counted(len(failed), 'run')}, first {first['instance']} "
            f"with seed {first['seed']}: {first['note']}"
        )
    refuted = above(instances["known_bound"], instances["best"]) > NOISE
    if refuted.any():
        names = listed(instances["instance"][refuted])
        yield f"A checked plan lies below the known bound of {names}, so that bound is not for this problem."
    if len(tables["machines"]) > 1:
        yield "The runs are from machines or versions that differ, so their seconds cannot be compared. See `machines`."


def view(tables: Tables) -> View:
    columns = ["solver", "proved", "best", "wins", "no_plan", "failed", "mean_excess", "worst_excess", "seconds"]
    excerpts = [Excerpt("By solver", tables["summary"][columns])]
    if 1 < len(tables["instances"]) <= _MOST_INSTANCES_SHOWN:
        excerpts.append(Excerpt("Seconds to a proof, or else the excess over the best plan known", _grid(tables)))
    return View("Solvers compared", "", _UNITS, excerpts, _charts(tables))


def _grid(tables: Tables) -> pd.DataFrame:
    def cell(row: pd.Series) -> str:
        if row["proved"] == row["runs"]:
            return f"{row['seconds']:.3f} s"
        if row["failed"] or row["no_plan"]:
            return "failed" if row["failed"] else "no plan"
        return "best" if row["best"] == row["runs"] else f"+{percent(row['mean_excess'])}"

    results = tables["results"]
    grid = results.assign(cell=results.apply(cell, axis=1)).pivot(index="instance", columns="solver", values="cell")
    grid = grid.reindex(index=tables["instances"]["instance"], columns=tables["summary"]["solver"])
    return grid.reset_index(allow_duplicates=True)


def _charts(tables: Tables) -> list[Chart]:
    by_solver = tables["results"].query("failed == 0").groupby("solver", sort=False)
    return [
        Chart(
            "Performance profile: time to a proof",
            "Times the quickest proof",
            "Runs proved",
            _steps(tables, "time", 1.0),
            y_unit="percent",
            layout="log-x",
        ),
        Chart(
            "Performance profile: quality of the plan",
            "Excess over the best plan known",
            "Runs within it",
            _steps(tables, "excess", _FIRST_EXCESS),
            "percent",
            "percent",
            "log-x",
        ),
        Chart(
            "Seconds by instance",
            "Instance",
            "Seconds",
            [Series(str(name), "bars", own["instance"].tolist(), own["seconds"].tolist()) for name, own in by_solver],
        ),
    ]


def _steps(tables: Tables, measure: str, first: float) -> list[Series]:
    """Every solver's line runs over the whole axis, at 0 where it has no run."""
    profile = tables["profiles"][tables["profiles"]["measure"] == measure]
    last = 2 * max([5 * first, *profile["within"]])
    lines = []
    for solver in tables["summary"]["solver"]:
        own = profile[profile["solver"] == solver]
        steps = {first: 0.0} | dict(zip(own["within"].clip(lower=first), own["share"], strict=True))
        steps[last] = max(steps.values())
        lines.append(Series(solver, "steps", list(steps), list(steps.values())))
    return lines

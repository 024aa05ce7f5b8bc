"""Each strategy on the suites of the four kinds of problem."""

import pandas as pd

import optimodels
from optimodels.studies.compare.scoring import PROVED, summary

SUITES = ["allocation", "contract", "location", "sourcing"]
STRATEGIES = ("exact", "greedy", "ga", "highs", "cpsat")
TIME_LIMIT = 1.5
GRACE = 8.0
# The largest instances with several rows are not proved to 1e-6 in seconds by any strategy.
GAP = 1e-4


def measure() -> dict[str, pd.DataFrame]:
    report = optimodels.compare(SUITES, solvers=list(STRATEGIES), time_limit=TIME_LIMIT, grace=GRACE, gap=GAP)
    runs = report.tables["runs"]
    runs = runs.assign(suite=runs["instance"].str.partition("/")[0])
    limits = f"gap {GAP:g}, limit {TIME_LIMIT:g} s"
    hung = f"hung is still running {GRACE:g} s later"
    return {
        f"Each strategy on each suite ({limits}; seconds are geometric means)": _by_suite(runs),
        f"Seconds to a proof, or else the excess over the best plan known ({limits}; {hung})": _by_instance(runs),
    }


def _by_suite(runs: pd.DataFrame) -> pd.DataFrame:
    table = summary(runs, ["suite", "solver"], GAP, TIME_LIMIT)
    shares = {f"{name} excess %": (100 * table[f"{name}_excess"]).round(3) for name in ("mean", "worst")}
    return table[["suite", "solver", "runs", "proved", "best", "no_plan", "failed", "seconds"]].assign(**shares)


def _by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    def cell(run: pd.Series) -> str:
        if run["status"] in PROVED:
            return f"{run['seconds']:.3f} s"
        return f"+{run['excess']:.3%}" if run["status"] == "feasible" else run["status"].replace("_", " ")

    grid = runs.assign(cell=runs.apply(cell, axis=1)).pivot(index="instance", columns="solver", values="cell")
    return grid.reindex(index=runs["instance"].unique(), columns=list(STRATEGIES)).reset_index()


if __name__ == "__main__":
    for title, table in measure().items():
        print(f"{title}\n{table.to_string(index=False)}\n")

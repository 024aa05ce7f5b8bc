"""Every example and suite instance of up to 50 parts as a whole command, and the back ends on the named models."""

import tempfile
from pathlib import Path

import pandas as pd

import optimodels
from benchmarks.allocation import run_command
from benchmarks.strategies import SUITES
from optimodels.data.saving import save
from optimodels.studies.compare.suites import suites
from solvers.registry import is_installed_for_pyomo

_MOST_PARTS = 50
_EXAMPLES = (
    "allocate summer-schedule --availability 98% --station-fill-rate 70%",
    "allocate small-fleet --station-fill-rate 85%",
    "allocate small-fleet",
    "allocate summer-schedule",
    "allocate winter-schedule",
    "replan small-fleet",
    "replan summer-schedule",
    "source pool-or-borrow",
    "source own-lease-or-share",
    "pbc a320-hydraulics",
)
_NAMED = {"allocate": "small-fleet", "replan": "small-fleet", "source": "own-lease-or-share", "pbc": "a320-hydraulics"}
_SECONDS = 10


def measure() -> dict[str, pd.DataFrame]:
    for command in ("replan small-fleet --fill-rate 0.9", "source pool-or-borrow"):  # so that nothing below compiles
        run_command(*command.split())
    return {
        "Up to 50 parts, the whole command with no limits given": _whole_commands(),
        f"The named model on each back end, with no start, for {_SECONDS} s at most": _back_ends(),
    }


def _whole_commands() -> pd.DataFrame:
    runs = {line: run_command(*line.split()) for line in _EXAMPLES}
    with tempfile.TemporaryDirectory() as folder:
        for member in (member for name in SUITES for member in suites()[name]):
            if member.command != "locate" and member.generate["parts"] <= _MOST_PARTS:
                path = Path(folder, member.name.replace("/", "-"))
                save(member.instance(), path)
                runs[member.name] = run_command(member.command, path)
    table = pd.DataFrame.from_dict(runs, orient="index").rename_axis("run")
    return table[["seconds", "peak MB", "status", "objective", "gap"]]


def _back_ends() -> pd.DataFrame:
    rows = []
    for command, example in _NAMED.items():
        for solver in ("highs", "cpsat", *filter(is_installed_for_pyomo, ["scip"])):
            formulation = optimodels.formulate(optimodels.load(example), command)
            row = {"model": f"{command} {example}", "variables": formulation.model.nvariables(), "solver": solver}
            report = formulation.solve(solver, time_limit=_SECONDS)
            rows.append(row | {name: getattr(report, name) for name in ("status", "objective", "gap", "seconds")})
    return pd.DataFrame(rows)

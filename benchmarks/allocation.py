"""Allocation: whole commands by size, ``exact`` beside the general solvers, many rows, and a schedule change."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import optimodels
from optimodels.data.saving import save
from optimodels.models.allocate import build
from optimodels.search import driver
from optimodels.search.job import Job, Search
from solvers import solve

_SOLVERS = ("exact", "greedy", "highs", "cpsat")
_FILL_RATES = ("--availability", "0.95", "--station-fill-rate", "0.9")
# A child's peak memory counts from its parent's size, so a small process starts the command.
_STOPWATCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


def measure() -> dict[str, pd.DataFrame]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for parts, stations in ((1000, 50), (2000, 30), (10_000, 50), (100_000, 50)):
            optimodels.generate(folder / str(parts), parts=parts, stations=stations)
        run_command("replan", "small-fleet", "--availability", "0.98")  # so that nothing below compiles unasked
        return {
            "One target, the whole command, proved within 1e-6": _table(_one_row(folder)),
            "The solvers alone, on the same Choice of 2,000 parts × 30 stations": _side_by_side(),
            "The same instance, with the model and as a whole command": _whole_commands(folder / "2000"),
            "Several targets and stock held, the whole command": _table(_many_rows(folder)),
        }


def _one_row(folder: Path) -> dict[tuple[str, float | None], dict[str, Any]]:
    runs = {
        ("small-fleet, first run, compiling", 30): run_command(
            "allocate", "small-fleet", NUMBA_CACHE_DIR=str(folder / "new")
        ),
        ("small-fleet", 2): run_command("allocate", "small-fleet"),
        ("1,000 parts × 50 stations", None): run_command("allocate", folder / "1000"),
        ("2,000 × 30", 3): run_command("allocate", folder / "2000"),
        ("10,000 × 50", 5): run_command("allocate", folder / "10000"),
        ("100,000 × 50", 40): run_command("allocate", folder / "100000"),
    }
    if data := _outside_data():
        runs["RAF, 5,000 parts at one site", None] = run_command("allocate", data / "raf")
        runs["RAF at 56 stations", 20] = run_command("allocate", data / "raf-network")
        history = data / "raw" / "raf-demand-history.xls"
        runs["RAF history workbook, lumpy, with replay", 15] = run_command("allocate", history, "--backorders", "50")
    return runs


def _many_rows(folder: Path) -> dict[tuple[str, float | None], dict[str, Any]]:
    # Today's stock is the plan for 90% of the same parts, with the stations' shares of demand in reverse order.
    now = optimodels.load(folder / "2000")
    stations = now.tables["stations"]
    earlier = now.with_tables(stations=stations.assign(share=stations["share"].to_numpy()[::-1]))
    held = optimodels.allocate(earlier, availability=0.9).tables["stock"]
    changed = save(now.with_tables(stock=held).with_settings({"change.move_cost": 300}), folder / "changed")
    runs = {
        ("Station fill rates, 2,000 × 30, to 0.1%", 30): run_command(
            "allocate", folder / "2000", *_FILL_RATES, "--gap", 1e-3
        ),
        ("The same, with no gap or time limit given", 30): run_command("allocate", folder / "2000", *_FILL_RATES),
        ("Station fill rates, 10,000 × 50, to 0.2%", 120): run_command(
            "allocate", folder / "10000", *_FILL_RATES, "--gap", 2e-3
        ),
        ("replan, 2,000 × 30, to 0.1%", 30): run_command("replan", changed, "--gap", 1e-3),
        ("replan with station fill rates, to 0.1%", None): run_command("replan", changed, *_FILL_RATES, "--gap", 1e-3),
    }
    if data := _outside_data():
        runs["AirTran: allocate January", None] = run_command(
            "allocate", data / "airtran-january", "--out", folder / "jan"
        )
        runs["AirTran: replan for May (30 s for both)", None] = run_command(
            "replan", data / "airtran-may", "--plan", folder / "jan"
        )
    return runs


def _side_by_side() -> pd.DataFrame:
    instance = optimodels.generate(parts=2000, stations=30)
    outcome = driver.solve(build(Job("allocate", instance)), Search())
    assert outcome.formulation is not None
    problem = outcome.formulation(outcome.solution)
    warm_up = optimodels.formulate(optimodels.load("small-fleet")).problem
    results = [[solve(each, name, time_limit=30) for each in (warm_up, problem)][1] for name in _SOLVERS]
    rows = [
        (each.solver, each.status, each.objective, each.gap, each.seconds, each.seconds / results[0].seconds)
        for each in results
    ]
    return pd.DataFrame(rows, columns=["solver", "status", "objective", "gap", "seconds", "times exact's"])


def _whole_commands(instance: Path) -> pd.DataFrame:
    runs = pd.DataFrame({"solver": name} | run_command("allocate", instance, "--solver", name) for name in _SOLVERS)
    return pd.DataFrame(
        {
            "solver": runs["solver"],
            "status": runs["status"],
            "model and solver, seconds": runs["work"],
            "times exact's": runs["work"] / runs["work"][0],
            "whole command, seconds": runs["seconds"],
            "times exact's command": runs["seconds"] / runs["seconds"][0],
        }
    )


def _outside_data() -> Path | None:
    return Path(os.environ["OPTIMODELS_DATA"]) if os.environ.get("OPTIMODELS_DATA") else None


def run_command(*arguments: object, **environment: str) -> dict[str, Any]:
    """One command in a process of its own, with its JSON written to a file."""
    with tempfile.TemporaryFile() as output:
        command = [sys.executable, "-c", _STOPWATCH, sys.executable, "-m", "optimodels", *map(str, arguments), "--json"]
        run = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, env=os.environ | environment, check=True)
        seconds, kilobytes = map(float, run.stderr.split()[-2:])
        output.seek(0)
        result = json.load(output)
    figures = {"seconds": seconds, "peak MB": round(kilobytes / 1024), "work": result["seconds"]}
    return figures | {name: result[name] for name in ("status", "objective", "gap")}


def _table(runs: dict[tuple[str, float | None], dict[str, Any]]) -> pd.DataFrame:
    rows = ({"run": name, "target seconds": target} | figures for (name, target), figures in runs.items())
    return pd.DataFrame(rows).drop(columns=["work", "objective"])


if __name__ == "__main__":
    for title, table in measure().items():
        print(f"\n{title}\n{table.to_string(index=False)}")

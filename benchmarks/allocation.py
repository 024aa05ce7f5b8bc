"""Allocation: whole commands by size, ``exact`` beside the general solvers, many rows, and a schedule change."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import optimodels
from optimodels.data.saving import save
from optimodels.models.allocate import build
from optimodels.search import driver
from optimodels.search.job import Job
from solvers import solve
from solvers.search import Search

Line = tuple[object, ...]  # a command's arguments

_REPEATS = 3
_BACKORDERS = ("--backorders", "50")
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
        single, several = one_target(folder), several_targets(folder)
        warm_up()
        first = {"small-fleet, the first run after installing": first_run(folder / "new")}
        first["2,000 × 30, the first run, which compiles"] = first_run(folder / "newer", folder / "2000")
        return {
            "One target": _table(first | {name: median_run(*line) for name, line in single.items()}),
            "Several targets, or stock already held": _table(
                {name: run_command(*line) for name, line in several.items()}
            ),
            "Each solver on 2,000 parts × 30 stations": _whole_commands(folder / "2000"),
            "The solvers alone, on that instance's list of options": _side_by_side(),
        }


def one_target(folder: Path) -> dict[str, Line]:
    """The commands by name. Their instances are made in ``folder``."""
    lines: dict[str, Line] = {"small-fleet": ("allocate", "small-fleet")}
    for parts, stations in ((2000, 30), (10_000, 50), (100_000, 50)):
        optimodels.generate(folder / str(parts), parts=parts, stations=stations)
        lines[f"{parts:,} parts × {stations} stations"] = ("allocate", folder / str(parts))
    lines["1,600 parts from a history with one month of 50,000 units"] = ("allocate", _huge_batch(folder), *_BACKORDERS)
    if data := _outside_data():
        lines["RAF, 5,000 parts at one site"] = ("allocate", data / "raf")
        lines["RAF at 56 stations"] = ("allocate", data / "raf-network")
        lines["RAF history workbook, lumpy, with replay"] = (
            "allocate",
            data / "raw/raf-demand-history.xls",
            *_BACKORDERS,
        )
    return lines


def several_targets(folder: Path) -> dict[str, Line]:
    """After ``one_target``, in the same folder."""
    # Today's stock is the plan for 90% of the same parts, with the stations' shares of demand in reverse order.
    now = optimodels.load(folder / "2000")
    stations = now.tables["stations"]
    earlier = now.with_tables(stations=stations.assign(share=stations["share"].to_numpy()[::-1]))
    held = optimodels.allocate(earlier, availability=0.9).tables["stock"]
    changed = save(now.with_tables(stock=held).with_settings({"change.move_cost": 300}), folder / "changed")
    lines: dict[str, Line] = {
        "Station fill rates, 2,000 × 30": ("allocate", folder / "2000", *_FILL_RATES),
        "The same with --gap 0.02%": ("allocate", folder / "2000", *_FILL_RATES, "--gap", 2e-4),
        "Station fill rates, 10,000 × 50, --gap 0.2%": ("allocate", folder / "10000", *_FILL_RATES, "--gap", 2e-3),
        "replan, 2,000 × 30": ("replan", changed),
        "replan with station fill rates, --gap 0.1%": ("replan", changed, *_FILL_RATES, "--gap", 1e-3),
    }
    if data := _outside_data():
        for name in ("airtran-january", "raf-network"):
            optimodels.allocate(optimodels.load(data / name)).write(folder / name)
        lines["AirTran: allocate January, two fleets"] = ("allocate", data / "airtran-january")
        lines["AirTran: replan for May"] = ("replan", data / "airtran-may", "--plan", folder / "airtran-january")
        raised = ("replan", data / "raf-network", "--plan", folder / "raf-network", "--availability", 0.95)
        lines["RAF at 56 stations: replan from 90% to 95%"] = raised
        lines["The same, at 20 for a move"] = (*raised, "--set", "change.move_cost=20")
    return lines


def _huge_batch(folder: Path) -> Path:
    """Seven years of made-up monthly removals."""
    random = np.random.default_rng(0)
    parts, months = 1600, pd.period_range("2018-01", periods=84, freq="M").astype(str)
    sizes = random.geometric(1 / random.lognormal(1.5, 1.0, (parts, 1)).clip(1), (parts, len(months)))
    units = sizes * (random.random(sizes.shape) < 0.12)
    units[0, 40] = 50_000
    names = pd.Index([f"P{part}" for part in range(parts)], name="part")
    rows = {"price": random.lognormal(3, 1.5, parts).round(2) + 0.01, "tat_days": random.integers(30, 360, parts)}
    path = folder / "batch"
    path.mkdir()
    pd.DataFrame(rows, names).to_csv(path / "parts.csv")
    pd.DataFrame(units, names, months).to_csv(path / "history.csv")
    return path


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
    runs = pd.DataFrame({"solver": name} | median_run("allocate", instance, "--solver", name) for name in _SOLVERS)
    return pd.DataFrame(
        {
            "solver": runs["solver"],
            "status": runs["status"],
            "the result's seconds": runs["work"].round(3),
            "times exact's": (runs["work"] / runs["work"][0]).round(1),
            "whole command, seconds": runs["seconds"].round(2),
            "times exact's command": (runs["seconds"] / runs["seconds"][0]).round(1),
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


def median_run(*arguments: object) -> dict[str, Any]:
    runs = [run_command(*arguments) for _ in range(_REPEATS)]
    return runs[0] | {name: statistics.median(run[name] for run in runs) for name in ("seconds", "peak MB", "work")}


def first_run(cache: Path, instance: object = "small-fleet", **environment: str) -> dict[str, Any]:
    return run_command("allocate", instance, NUMBA_CACHE_DIR=str(cache), **environment)


def warm_up(**environment: str) -> None:
    """So that nothing compiles in a run that is timed."""
    with tempfile.TemporaryDirectory() as name:
        optimodels.generate(Path(name, "small"), parts=300, stations=5)
        run_command("allocate", Path(name, "small"), **environment)
        run_command("allocate", _huge_batch(Path(name)), *_BACKORDERS, **environment)
    run_command("replan", "summer-schedule", "--availability", "0.98", **environment)


def _table(runs: dict[str, dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame({"run": name} | figures for name, figures in runs.items())
    table["gap, percent"] = table["gap"].map(lambda gap: float(f"{100 * gap:.2g}"))
    return table[["run", "seconds", "peak MB", "status", "gap, percent"]].round({"seconds": 1})


if __name__ == "__main__":
    for title, table in measure().items():
        print(f"\n{title}\n{table.to_string(index=False)}")

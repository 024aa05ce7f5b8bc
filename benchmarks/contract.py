"""The performance-based contract: the exact solvers, and the genetic algorithm against the optimum."""

import math

import pandas as pd

import optimodels
from optimodels.data.generate_contract import contract_instance
from optimodels.data.instance import Instance
from optimodels.models.pbc.contract import contract_of
from optimodels.models.pbc.knapsack import formulate
from optimodels.search.job import Job
from solvers import Choice, solve

_SEEDS = range(10)


def measure() -> dict[str, pd.DataFrame]:
    a320, generated = optimodels.load("a320-hydraulics"), _made_up(200)
    for solver in ("exact", "greedy", "ga", "highs", "cpsat"):  # so that no import or compilation is timed
        solve(_problem(a320), solver)
    runs = [
        ("a320-hydraulics", a320, "two-step"),
        ("a320-hydraulics", a320, "joint"),
        ("200 parts", generated, "joint"),
    ]
    return {
        "a320-hydraulics, joint, by solver": _solvers(_problem(a320)),
        "Made-up contracts, joint, without start-up, reading and writing": _sizes(),
        "Genetic algorithm, ten seeds": pd.DataFrame(
            {"instance": name, "method": method, "preset": preset} | _genetic(_problem(instance, method), preset)
            for name, instance, method in runs
            for preset in ("default", "published")
        ),
    }


def _made_up(parts: int) -> Instance:
    """With the published formula, for which an optimum can be proved."""
    return contract_instance(parts).with_settings({"contract.availability": "published"})


def _problem(instance: Instance, method: str = "joint") -> Choice:
    contract = contract_of(Job("pbc", instance), needs_quick=True)
    formulated = formulate(contract, method, "cost", instance.settings["target.availability"], math.inf)
    assert formulated is not None
    return formulated[0]


def _solvers(problem: Choice) -> pd.DataFrame:
    results = [solve(problem, solver) for solver in ("exact", "highs", "cpsat", "greedy", "ga")]
    return pd.DataFrame(
        {"solver": each.solver, "status": each.status, "cost": each.objective, "seconds": each.seconds}
        for each in results
    )


def _sizes() -> pd.DataFrame:
    rows = []
    for parts, gap in ((200, 1e-6), (1000, 1e-6), (5000, 1e-4), (5000, 1e-6), (50_000, 1e-4)):
        report = optimodels.pbc(_made_up(parts), gap=gap, time_limit=20)
        outcome = {"status": report.status, "gap": report.gap, "seconds": report.seconds}
        rows.append({"parts": parts, "gap asked": gap} | outcome)
    return pd.DataFrame(rows)


def _genetic(problem: Choice, preset: str) -> dict[str, object]:
    optimum = solve(problem, "exact").objective
    results = [solve(problem, "ga", seed=seed, preset=preset) for seed in _SEEDS]
    excess = 100 * (pd.Series([each.objective for each in results], dtype=float) / optimum - 1)
    return {
        "feasible": excess.count(),
        "best % over": excess.min(),
        "median % over": excess.median(),
        "worst % over": excess.max(),
        "most seconds": max(each.seconds for each in results),
    }


if __name__ == "__main__":
    for title, table in measure().items():
        print(f"{title}\n{table.to_string(index=False)}\n")

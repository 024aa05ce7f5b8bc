"""A result names the solver that found its plan."""

import pytest

import optimodels
import solvers
from solvers import registry

RUNS = [
    ("allocate", "small-fleet", {}),
    ("allocate", "small-fleet", {"station_fill_rate": 0.85}),
    ("replan", "small-fleet", {}),
    ("source", "own-lease-or-share", {}),
    ("pbc", "a320-hydraulics", {}),
    ("locate", "european-network", {"sites": 3}),
]


@pytest.fixture(autouse=True)
def solver_that_finds_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr(registry, "_registered", {})
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    solvers.register("nothing", lambda problem, options: solvers.Answer(), problems=[solvers.Choice, solvers.Location])


@pytest.mark.parametrize(("command", "example", "options"), RUNS)
def test_a_solver_that_finds_nothing_is_credited_with_nothing(command, example, options):
    report = getattr(optimodels, command)(optimodels.load(example), solver="nothing", time_limit=1, **options)
    if report.objective is None:
        assert (report.solver, report.status) == ("nothing", "no_solution")
    else:
        assert report.solver == "exact"
        assert any("Solver nothing found no plan" in warning for warning in report.warnings)


def test_nor_in_a_comparison():
    runs = optimodels.compare("small-fleet", solvers="nothing", station_fill_rate=0.85, time_limit=1).tables["runs"]
    assert runs["status"].tolist() == ["no_solution"]
    assert runs["objective"].isna().all()

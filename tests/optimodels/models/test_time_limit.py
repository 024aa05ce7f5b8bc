"""Whenever the time runs out, what is reported is true. The clock is a made-up one, so nothing here is timed."""

import itertools
import threading
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import optimodels
from optimodels import InputError, Instance
from solvers.runtime import deadline
from solvers.runtime.run import Run
from tests.trees import frame

LIMIT = 100
RUNS = {
    "allocate": ("allocate", "small-fleet", {}),
    "allocate by station": ("allocate", "small-fleet", {"station_fill_rate": 0.95}),
    "allocate a budget": ("allocate", "small-fleet", {"budget": 900_000}),
    "allocate with highs": ("allocate", "small-fleet", {"solver": "highs"}),
    "allocate with cpsat": ("allocate", "small-fleet", {"solver": "cpsat"}),
    "replan": ("replan", "small-fleet", {}),
    "baseline": ("baseline", "small-fleet", {}),
    "source": ("source", "own-lease-or-share", {}),
    "source under a cap": ("source", "own-lease-or-share", {"capital": 0}),
    "pbc": ("pbc", "a320-hydraulics", {}),
    "locate": ("locate", "european-network", {"trade_off": True}),
    "locate with highs": ("locate", "european-network", {"sites": 3, "solver": "highs"}),
    "shop": ("shop", "engine-shops", {"system_service_level": 0.8}),
    "waiting": ("waiting", "waiting-rotables", {"budget": 20_000}),
}


class Clock:
    """Stands still until it has been read so many times, then leaps by ``leap`` seconds and creeps on."""

    def __init__(self, readings, leap):
        self.readings = readings
        self.leap = leap
        self.count = 0
        self.reader = threading.current_thread()

    def __call__(self):
        self.count += threading.current_thread() is self.reader
        return 0.0 if self.count <= self.readings else self.leap + 1e-3 * (self.count - self.readings)


def use_clock(monkeypatch, read):
    monkeypatch.setattr("solvers.runtime.run.time", SimpleNamespace(perf_counter=read))


def run(name):
    command, example, options = RUNS[name]
    with Run():
        return getattr(optimodels, command)(optimodels.load(example), time_limit=LIMIT, **options)


def assert_true_to(report, best):
    assert report.status != "infeasible"
    noise = 2e-6 * abs(best.objective)
    assert report.bound is None or report.bound <= best.objective + noise
    assert report.objective is None or report.objective >= best.objective - noise
    assert report.status != "optimal" or report.objective <= best.objective + noise


@pytest.mark.parametrize("leap", [LIMIT, LIMIT + deadline.GRACE])
@pytest.mark.parametrize("name", RUNS)
def test_a_run_that_is_cut_off_anywhere_claims_nothing_false(monkeypatch, name, leap):
    run(name)  # so that nothing is left to compile
    use_clock(monkeypatch, whole := Clock(np.inf, 0))
    best = run(name)
    assert best.status == "optimal"
    for readings in np.unique(np.geomspace(2, whole.count, 6).astype(int)):
        use_clock(monkeypatch, Clock(readings, leap))
        assert_true_to(run(name), best)


@pytest.mark.parametrize("name", ["allocate", "allocate by station", "replan", "source"])
@pytest.mark.parametrize("state", [deadline.OVERDUE, deadline.GIVEN_UP])
def test_compiled_code_that_is_told_to_hurry_gives_no_proof(monkeypatch, name, state):
    best = run(name)
    ticks = itertools.count()
    use_clock(monkeypatch, lambda: next(ticks) / 10)
    monkeypatch.setattr(deadline, "alarm", lambda: np.full(1, state, np.int64))
    report = run(name)
    assert_true_to(report, best)
    assert report.status != "optimal" or (name, state) == ("source", deadline.OVERDUE)  # its kernels never leap


def one_part(annual_demand, **tables):
    parts = pd.DataFrame({"part": ["A"], "price": 100, "tat_days": 30, "annual_demand": annual_demand})
    return Instance.from_tables(parts=parts, **tables)


def test_a_part_that_would_take_minutes_is_refused_with_the_limit():
    stations = pd.DataFrame({"station": ["X", "Y"], "transit_days": 1})
    with pytest.raises(InputError, match="limit of 100,000,000,000 pairs"):
        optimodels.allocate(one_part(1e7, stations=stations), backorders=1)


def test_the_deepest_pipeline_at_one_site_is_solved_and_evaluated():
    report = optimodels.allocate(one_part(1e7), backorders=1)
    mean = 1e7 * 30 / 365
    levels = report.totals["units"] + np.array([-1, 0])
    backorders = mean * poisson.sf(levels - 1, mean) - levels * poisson.sf(levels, mean)
    assert report.status == "optimal"
    assert backorders[0] > 1 >= backorders[1]


def lumpy_tree(vmr):
    return Instance.from_tables(
        {"aircraft": 20, "simulation.check": False},
        parts=frame(f"part,price,tat_days,annual_demand,vmr A,20000,30,40,{vmr} K,2000,40,, J,900,20,,"),
        stations=frame("station,transit_days,parent S0,1, S1,1,S0 S2,1,S0 S3,1,S0"),
        structure=frame("assembly,part,share A,K,0.4 A,J,0.4"),
    )


def test_a_vast_family_is_refused_before_any_table_is_made(monkeypatch):
    monkeypatch.delattr("optimodels.policies.tree.policy.HubCatalogue")
    with pytest.raises(InputError, match="A has too many units on order"):
        optimodels.allocate(lumpy_tree(100), availability=0.99, time_limit=1)


def test_a_family_whose_tables_are_cut_gets_a_true_plan_and_no_bound(monkeypatch):
    best = optimodels.allocate(lumpy_tree(2), availability=0.99)
    monkeypatch.setattr("optimodels.policies.tree.policy.MOST_STEPS", 1e4)
    cut = optimodels.allocate(lumpy_tree(2), availability=0.99)
    assert (best.status, cut.status, cut.bound) == ("optimal", "feasible", None)
    assert best.objective <= cut.objective <= 1.1 * best.objective
    assert optimodels.evaluate(lumpy_tree(2), plan=cut).totals["availability"] >= 0.99


def test_a_family_stops_when_its_time_is_given_up(monkeypatch):
    monkeypatch.setattr(deadline, "alarm", lambda: np.full(1, deadline.GIVEN_UP))
    assert optimodels.allocate(lumpy_tree(2), availability=0.99).status == "no_solution"


def test_a_fleet_target_that_time_ran_out_on_blames_the_time(monkeypatch):
    parts = frame("part,price,tat_days,annual_demand,vmr A,1000,30,200,8 B,3000,30,100,8")
    instance = Instance.from_tables({"aircraft": 12, "required_aircraft": 9, "simulation.check": False}, parts=parts)
    optimodels.allocate(instance, availability=0.99)
    monkeypatch.setattr("optimodels.search.fleet_floor.deadline", SimpleNamespace(left=lambda: 0.0))
    report = optimodels.allocate(instance, availability=0.99)
    assert report.status == "no_solution"
    assert report.summary.startswith("The time limit ended the search")

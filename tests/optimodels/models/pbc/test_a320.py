"""The case of Patriarca and others (2016): published figures, and those of a separate implementation."""

import statistics

import pandas as pd
import pytest

from optimodels import pbc
from optimodels.report.figures import verdict

OPTIMUM = 53_832.01


def cents(amount):
    return pytest.approx(amount, abs=0.005)


def quick_parts(table):
    return sorted(int(part[3:]) for part in table.loc[table["mode"] == "quick", "part"])


@pytest.mark.parametrize("method", ["joint", "two-step"])
@pytest.mark.parametrize("solver", ["exact", "highs", "cpsat"])
def test_each_exact_solver_proves_the_optimum(a320, solver, method):
    report = pbc(a320, method=method, solver=solver)
    assert (report.status, report.solver, report.objective) == ("optimal", solver, cents(OPTIMUM))
    assert (report.totals["cost"], report.totals["stock_fee"]) == (cents(OPTIMUM), cents(31_704.96))
    assert report.totals["availability"] == pytest.approx(0.99014233, abs=5e-9)
    assert quick_parts(report.tables["stock"]) == [2, 3, 4, 6, 8, 9, 12, 13, 15]
    assert report.tables["stock"]["quantity"].tolist() == [1, 0, 0, 0, 3, 0, 3, 0, 0, 2, 1, 0, 0, 2, 0, 2, 2, 1, 2, 2]


def test_greedy_meets_both_rows_and_the_summary_gives_its_distance_from_the_optimum(a320):
    report = pbc(a320, solver="greedy")
    assert report.totals["availability"] >= 0.99
    assert report.totals["quick_share"] <= 0.15
    assert report.bound <= OPTIMUM <= report.totals["cost"] + 0.005
    assert "The joint optimum for the target of 99% costs" in report.summary


def test_joint_beats_two_step_at_the_published_plans_availability(a320):
    report = pbc(a320, availability=0.99751015)
    costs = report.tables["methods"].set_index("method")["cost"]
    assert (costs["two-step"], costs["joint"]) == (cents(70_983.85), cents(69_729.61))
    assert report.totals["joint_saving"] == cents(70_983.85 - 69_729.61)
    assert "Joint optimisation saves 1,254" in report.summary


def test_standard_only_costs_what_quick_shipping_saves_more(a320):
    report = pbc(a320, method="standard-only")
    assert (report.totals["cost"], report.totals["quick_share"]) == (cents(77_270.38), 0)
    assert report.totals["quick_saving"] == cents(77_270.38 - OPTIMUM)


@pytest.mark.parametrize(("method", "scope"), [("two-step", "ATI ranking fixed"), ("standard-only", "no quick")])
def test_a_restricted_method_says_what_its_status_refers_to(a320, method, scope):
    report = pbc(a320, method=method)
    assert scope in verdict(report).partition(":")[0]
    assert any(scope in line for line in report.assumptions)


def test_the_optimum_is_31_percent_below_the_published_plan(a320):
    mode = ["quick" if lru in (2, 3, 4, 6, 8, 9, 15) else "standard" for lru in range(1, 21)]
    quantity = [2, 0, 0, 0, 4, 0, 6, 0, 0, 2, 2, 2, 1, 3, 0, 2, 2, 2, 4, 2]
    report = pbc(a320, plan=a320.tables["parts"][["part"]].assign(mode=mode, quantity=quantity))
    totals = report.totals
    assert (totals["stock_fee"], totals["cost"]) == (cents(57_340.80), cents(77_947.85))
    assert totals["aircraft_availability"] == pytest.approx(0.99946118, abs=5e-9)
    assert totals["availability"] == pytest.approx(0.99751015, abs=5e-9)
    assert round(1 - totals["optimised_cost"] / totals["cost"], 2) == 0.31
    assert report.status is None
    assert [warning[:38] for warning in report.warnings] == ["Fleet availability is an approximation"]


def test_the_published_plan_with_no_quick_parts(a320):
    quantity = [2, 1, 1, 1, 4, 1, 5, 5, 0, 5, 5, 6, 1, 3, 0, 3, 2, 2, 2, 4]
    totals = pbc(a320, plan=pd.DataFrame({"part": a320.tables["parts"]["part"], "quantity": quantity})).totals
    assert (totals["stock_fee"], totals["cost"]) == (cents(84_691.20), cents(103_307.50))
    assert totals["availability"] == pytest.approx(0.99395243, abs=5e-9)


def test_the_ranking_has_the_published_ati_and_goes_from_the_least_critical_family(a320):
    ranking = pbc(a320, method="two-step").tables["ranking"]
    published = {"LRU15": 10_266.64, "LRU6": 4_124.76, "LRU8": 326.64, "LRU19": -617.12, "LRU1": -674.80}
    by_the_stated_rule = {"LRU5": 2_434.88, "LRU7": 3_657.18}
    expected = published | by_the_stated_rule
    assert ranking.set_index("part")["ati"][list(expected)].to_dict() == cents(expected)
    assert ranking["part"].tolist()[:4] == ["LRU19", "LRU6", "LRU5", "LRU8"]
    assert quick_parts(ranking) == [2, 3, 4, 6, 8, 9, 12, 13, 15]


def test_the_default_ga_is_feasible_and_within_half_a_percent_over_ten_seeds(a320):
    reports = [pbc(a320, solver="ga", seed=seed) for seed in range(10)]
    assert {report.status for report in reports} == {"feasible"}
    assert statistics.median(report.totals["cost"] for report in reports) <= 1.005 * OPTIMUM


def test_the_published_ga_reports_its_convergence_and_does_not_distort_the_savings(a320):
    report = pbc(a320, method="two-step", preset="published")
    convergence = report.tables["convergence"]
    assert (report.solver, report.status, convergence["generation"].tolist()) == ("ga", "feasible", list(range(101)))
    assert convergence["objective"].dropna().iloc[0] > convergence["objective"].iloc[-1] == cents(report.totals["cost"])
    assert report.view.charts[-1].series[0].y == convergence["objective"].dropna().tolist()
    assert report.totals["joint_saving"] == cents(0)

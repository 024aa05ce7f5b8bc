"""What the other commands make of offers, and of a plan that takes them."""

import pytest

from optimodels import InputError, check, evaluate, example, load, replan, source


def test_evaluate_counts_the_offers_of_a_plan():
    instance = load("pool-or-borrow")
    plan = source(instance)
    assert evaluate(instance, plan=plan).totals["availability"] == plan.totals["availability"] == 1
    assert evaluate(instance, plan=plan.tables["stock"]).totals["availability"] < 0.999


def test_replan_says_that_it_leaves_offers_out():
    instance = load("pool-or-borrow")
    assert any("offers are left out" in warning for warning in replan(instance, plan=source(instance)).warnings)


def test_check_finds_a_bad_tariff():
    instance = load("pool-or-borrow")
    offers = instance.tables["offers"].replace("1:0.01 11:0.015 21:0.02", "11:0.01 1:0.015")
    findings = check(instance.with_tables(offers=offers)).tables["findings"]
    assert findings.query("severity == 'error'")["column"].tolist() == ["daily_rates"]


def test_an_export_never_replaces_an_input(tmp_path):
    folder = example("pool-or-borrow", tmp_path / "instance")
    (tmp_path / "model.lp").symlink_to(folder / "parts.csv")
    with pytest.raises(InputError, match="input"):
        source(load(folder), export=tmp_path / "model.lp")

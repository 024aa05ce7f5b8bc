import pandas as pd
import pytest
from scipy import stats

from optimodels import InputError, Instance, allocate, baseline, evaluate, load
from optimodels.report.figures import key_figures
from tests.networks import held_by_place


def six_stations(window_days):
    instance = load("six-stations", {"aircraft": 10})
    part = {"part": ["X"], "price": 1000, "tat_days": 30, "annual_demand": 24, "window_days": window_days}
    return instance.with_tables(parts=pd.DataFrame(part), stations=instance.tables["stations"].assign(transit_days=1))


def test_the_guideline_holds_three_of_a_deferrable_part():
    """The IATA guidance's example: one at A, and two for the pipeline."""
    instance = six_stations(3)
    report = baseline(instance, rule="guideline")
    assert held_by_place(report.tables["stock"]) == {("X", "A"): 1, ("X", "DEPOT"): 2}
    assert evaluate(instance, plan=report.tables["stock"]).totals.items() <= report.totals.items()
    assert any("network.resupply" in line for line in report.assumptions)


def test_a_rule_is_judged_by_what_its_stock_really_gives():
    instance = Instance.from_tables(
        {"aircraft": 20, "target.fill_rate": 0.9},
        parts=pd.DataFrame({"part": ["A"], "price": 20_000, "tat_days": 10, "annual_demand": 6, "window_days": 1}),
        stations=pd.DataFrame({"station": ["X", "Y"], "share": 1, "transit_days": 3}),
    )
    report = baseline(instance, rule="guideline", match=True)
    assert evaluate(instance, plan=report).totals.items() <= report.totals.items()
    assert (report.totals["fill_rate"], report.totals["saving"]) == (pytest.approx(0.488, abs=0.002), None)


@pytest.mark.parametrize(("level", "stations"), [(None, "ABCDEF"), (4, "ABEF"), (5, "AE"), (6, "")])
def test_the_guideline_stocks_stations_with_enough_removals(level, stations):
    held = held_by_place(baseline(six_stations(0), rule="guideline", level=level).tables["stock"])
    assert held == {("X", "DEPOT"): 2} | {("X", station): 1 for station in stations}


def test_protection_covers_each_place_on_its_own():
    held = held_by_place(baseline(load("five-bases"), rule="protection", level="99%").tables["stock"])
    assert held["LRU", "DEPOT"] == stats.poisson.ppf(0.99, 0.8 * 116 * 9.23815 / 365)
    assert held["LRU", "B1"] == stats.poisson.ppf(0.99, 23.2 * 0.01)


def test_protection_covers_batches():
    parts = pd.DataFrame({"part": ["X"], "price": 1, "tat_days": 73, "annual_demand": 10, "vmr": 41})
    instance = Instance.from_tables({"target.fill_rate": 0.98}, parts=parts)
    assert baseline(instance, level="99%").totals["units"] == stats.nbinom.ppf(0.99, 2 / 40, 1 / 41)
    assert baseline(instance).totals["fill_rate"] >= 0.98


def test_with_no_options_both_plans_meet_the_target_and_show_their_late_removals():
    instance = load("summer-schedule")
    report = baseline(instance)
    assert report.summary.startswith(f"Optimising saves {report.totals['saving']:,.0f} EUR")
    for prefix in ("", "optimised_"):
        again = evaluate(instance, plan=report.tables[f"{prefix}stock"])
        assert again.tables["fleets"]["availability"].min() >= 0.98
        for name in ("investment", "availability", "fill_rate", "late_removals"):
            assert report.totals[prefix + name] == again.totals[name]
        assert f"{again.totals['fill_rate']:.1%} and {again.totals['late_removals']:.4g} late" in report.summary


def test_an_optimised_plan_with_more_late_removals_says_so():
    report = baseline(load("small-fleet", {"target.availability": 0.5}), rule="guideline", level=1)
    more = report.totals["optimised_late_removals"] - report.totals["late_removals"]
    assert f"it has {more:.4g} more late removals than the rule" in report.summary


@pytest.mark.parametrize(
    ("options", "rule"),
    [({"level": 1}, "guideline"), ({"level": "95%"}, "protection"), ({"rule": "guideline"}, "guideline")],
)
def test_no_saving_is_shown_against_a_rule_that_misses(options, rule):
    report = baseline(load("summer-schedule"), **options)
    assert report.summary.startswith(f"There is no saving to show: the {rule} rule misses 98% availability")
    assert {value for name, value in report.totals.items() if "saving" in name or "optimised" in name} == {None}
    shown = [*report.tables, *report.tables["parts"], *(headline.title for headline in report.view.headlines)]
    assert not [name for name in shown if "saving" in name.lower() or "optimised" in name]


def test_a_target_that_cannot_be_measured_is_an_error():
    with pytest.raises(InputError, match="needs the size of the fleet"):
        baseline(load("five-bases", {"target.availability": 0.99}))
    with pytest.raises(InputError, match="needs the essentiality column"):
        baseline(load("five-bases", {"target.essentiality_1_fill_rate": 0.9}), level=1)


@pytest.mark.parametrize("rule", ["guideline", "protection"])
def test_the_saving_is_against_the_optimum_at_equal_availability(rule):
    report = baseline(load("small-fleet", {"target.availability": None}), rule=rule)
    totals = report.totals
    assert (totals["level"], "there is no target" in report.summary) == (1 if rule == "guideline" else 0.95, True)
    optimum = allocate(load("small-fleet"), availability=totals["availability"]).objective
    assert (totals["optimised_investment"], totals["saving"]) == (optimum, totals["investment"] - optimum)
    assert totals["saving"] > 0


@pytest.mark.parametrize(
    "options", [{"rule": "thumb"}, {"rule": "protection", "level": 1}, {"level": -1}, {"level": "x"}]
)
def test_a_wrong_rule_or_level_is_refused(options):
    with pytest.raises(InputError, match=r"rule|level"):
        baseline(load("small-fleet"), **options)


def test_match_finds_the_least_level_that_meets_the_target():
    instance = load("small-fleet", {"target.availability": 0.99})
    report = baseline(instance, rule="protection", match=True)
    level = report.totals["level"]
    assert report.totals["availability"] == baseline(instance, rule="protection", level=level).totals["availability"]
    assert report.totals["optimised_availability"] >= report.totals["availability"] >= 0.99
    leaner = baseline(instance, rule="protection", level=1 - 1.011 * (1 - level))
    assert leaner.totals["availability"] < 0.99
    assert "misses 99% availability" in leaner.summary.split(". ")[0]
    assert "misses" not in report.summary


def test_the_optimised_plan_meets_the_fill_rate_that_the_rule_was_matched_to():
    instance = load("small-fleet", {"target.fill_rate": 0.9})
    report = baseline(instance, rule="protection", match=True)
    optimised = evaluate(instance, plan=report.tables["optimised_stock"])
    assert min(report.totals["fill_rate"], optimised.totals["fill_rate"]) >= 0.9


def test_match_lowers_the_guideline_s_threshold_or_says_that_none_will_do():
    instance = load("small-fleet", {"target.availability": 0.9999})
    in_vain = baseline(instance, rule="guideline", match=True)
    assert "at every level" in in_vain.summary.split(". ")[0]
    assert (in_vain.totals["saving"], "saving" in in_vain.tables["parts"]) == (None, False)
    wanted = baseline(instance, level=2).totals["availability"]
    report = baseline(instance.with_settings({"target.availability": wanted - 1e-9}), level=50, match=True)
    assert 2 <= report.totals["level"] < 50
    assert report.totals["availability"] == pytest.approx(wanted)
    with pytest.raises(InputError, match="needs a service target"):
        baseline(load("five-bases"), match=True)


def test_the_stock_held_stands_beside_what_its_worth_would_buy():
    instance = load("small-fleet")
    totals = baseline(instance).totals
    held = evaluate(instance).totals
    assert (totals["held_investment"], totals["held_availability"]) == (held["investment"], held["availability"])
    best = allocate(instance, budget=held["investment"]).totals["availability"]
    assert totals["placed_availability"] == pytest.approx(best)


@pytest.mark.parametrize(("level", "shown"), [("95%", "95%"), (0.5, "0.5")])
def test_the_level_is_shown_in_the_unit_of_its_rule(level, shown):
    assert dict(key_figures(baseline(load("small-fleet"), level=level)))["Level"] == shown

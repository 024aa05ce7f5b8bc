"""A given rate with the part's own removals, and a history with the flying."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import optimodels
from optimodels import InputError, Instance
from optimodels.data.demand import demand_of
from optimodels.data.saving import save
from tests.inputs import said, write
from tests.trees import frame

MONTHS = pd.period_range("2024-01", periods=12, freq="M").astype(str)
FLIGHTS = frame("origin,destination,weekly_flights,block_hours A,B,14,2 B,A,21,2 A,NEW,7,2")
HOURS = 42 * 2 * 365 / 7


def catalogue(parts=200, settings=None, bias=1.3, cv=0.5, usual=8.0, lumps=1, **columns):
    """Made-up removals, at rates that are off by a gamma factor. Returns those true rates too."""
    random = np.random.default_rng(parts)
    given = usual * random.lognormal(0, 0.7, parts)
    true = given * random.gamma(1 / cv**2, bias * cv**2, parts)
    counts = lumps * random.poisson(true[:, None] / 12 / lumps, (parts, 12))
    rows = {"part": np.arange(parts), "price": 100, "tat_days": 30, "annual_demand": given}
    rows |= {"vmr": 1} if lumps == 1 else {}
    history = pd.DataFrame(counts, columns=MONTHS).assign(part=np.arange(parts))
    return Instance.from_tables(settings, parts=pd.DataFrame(rows | columns), history=history), true


def test_the_fit_is_the_likeliest_bias_and_cv():
    instance, _ = catalogue(settings={"demand.cv": "Fit"})
    demand = demand_of(instance)
    given, seen = demand.given, demand.seen.removals
    bias, shape = optimize.minimize(
        lambda at: -stats.nbinom.logpmf(seen, at[1], at[1] / (at[1] + at[0] * given)).sum(),
        [1, 4],
        method="Powell",
        tol=1e-10,
        bounds=[(0.5, 2), (1, 20)],
    ).x
    assert demand.annual[:, 0] == pytest.approx(given * (shape + seen) / (shape / bias + given), rel=1e-4)
    assert demand.cv == pytest.approx((shape + seen) ** -0.5, rel=1e-4)


def test_with_no_setting_both_sources_are_weighed_and_beat_either():
    instance, true = catalogue()
    demand = demand_of(instance)
    both, *alone = (
        np.mean((each - true) ** 2 / true) for each in (demand.annual[:, 0], demand.given, demand.seen.rate)
    )
    assert both < min(alone)
    assert set(optimodels.check(instance).tables["parts"]["demand_source"]) == {"annual_demand and history"}


def test_a_part_with_no_history_takes_the_fit_only_when_that_is_asked_for():
    instance, _ = catalogue()
    instance = instance.with_tables(history=instance.tables["history"].iloc[1:])
    as_given, fitted = demand_of(instance), demand_of(instance.with_settings({"demand.cv": "fit"}))
    assert (as_given.annual[0, 0], as_given.uncertainty[0]) == (as_given.given[0], 0)
    assert (fitted.annual[0, 0] / fitted.given[0], fitted.cv[0]) == pytest.approx((1.3, 0.5), abs=0.12)


def test_a_list_that_has_only_the_parts_that_moved_does_not_bias_the_fit():
    instance, _ = catalogue(3000, {"demand.cv": "fit"}, usual=1.0)
    history = instance.tables["history"]
    moved = history[MONTHS].any(axis=1).to_numpy()
    demand = demand_of(instance.with_tables(history=history[moved]))
    assert (demand.annual[:, 0] / demand.given)[~moved] == pytest.approx(1.3, abs=0.1)


def test_a_list_of_single_removals_does_not_suggest_that_nothing_fails():
    instance, _ = catalogue(100, annual_demand=0.5)
    once = pd.DataFrame(np.eye(12)[np.arange(40) % 12], columns=MONTHS).assign(part=np.arange(40))
    assert demand_of(instance.with_tables(history=once)).annual[:40] == pytest.approx(0.4, rel=0.05)


def test_a_fit_that_the_earlier_months_cannot_repeat_is_only_not_tested():
    instance, _ = catalogue(30, {"demand.cv": "fit"})
    earlier = pd.period_range("2023-01", periods=12, freq="M").astype(str)
    history = instance.tables["history"].assign(**dict.fromkeys(earlier, 0.0))
    history.loc[history.index[0], [*earlier, *MONTHS[:4]]] = np.nan
    totals = optimodels.allocate(instance.with_tables(history=history), backorders=2).totals
    assert ("in_sample_backorders" in totals, "held_out_backorders" in totals) == (True, False)


def test_a_slip_in_a_given_rate_does_not_hold_the_plan_down():
    instance, true = catalogue(cv=0.1, usual=40.0)
    parts = instance.tables["parts"].copy()
    parts.loc[parts.index[0], "annual_demand"] /= 100
    slipped = instance.with_tables(parts=parts)
    assert demand_of(slipped).annual[0, 0] == pytest.approx(true[0], rel=0.35)
    asked = demand_of(slipped.with_settings({"demand.cv": 0.3}))
    assert "The removals of 0 are too far from the given rate" in str(asked.findings)


def test_lumps_count_for_less_and_keep_their_heavy_tail():
    instance, _ = catalogue(settings={"demand.cv": 0.5}, lumps=4, usual=20.0)
    demand = demand_of(instance)
    assert np.median(demand.seen.vmr) == pytest.approx(4, rel=0.25)
    assert demand.cv == pytest.approx((4 + demand.seen.removals / demand.seen.vmr) ** -0.5)
    assert (demand.streams[:, 1, 0] > 0).all()


def test_a_cv_of_0_lets_the_given_rate_stand_and_few_parts_keep_their_history():
    instance, _ = catalogue(5, demand_cv=[0, None, None, None, None])
    demand = demand_of(instance)
    assert (demand.annual[0, 0], demand.source.tolist()) == (demand.given[0], ["annual_demand", *["history"] * 4])
    assert "demand.cv" in str(demand.findings)
    with pytest.raises(InputError, match=r"demand.cv = fit needs 30 parts .* There are 4\."):
        demand_of(instance.with_settings({"demand.cv": "fit"}))


def test_removals_speak_for_a_part_whose_given_rate_is_0():
    instance, _ = catalogue(3, {"demand.cv": 0.5}, annual_demand=[0, 5, 5])
    demand = demand_of(instance)
    assert demand.annual[0, 0] == pytest.approx(demand.seen.removals[0])
    assert "none applies to 0" in str(demand.findings)


def test_a_demand_table_stands_unless_it_has_a_cv():
    instance, _ = catalogue(40)
    rows = instance.tables["parts"][["part", "annual_demand"]].assign(station="DEPOT")
    stated = instance.with_tables(demand=rows)
    assert demand_of(stated).annual[:, 0] == pytest.approx(rows["annual_demand"].to_numpy())
    weighed = (demand_of(each.with_settings({"demand.cv": 0.5})).annual for each in (stated, instance))
    assert next(weighed) == pytest.approx(next(weighed))


def scheduled(settings=None, **columns):
    history = pd.DataFrame([["P", "A", *[3] * 12], ["P", "B", *[1] * 12]], columns=["part", "station", *MONTHS])
    return Instance.from_tables(
        {"aircraft": 3} | (settings or {}),
        parts=pd.DataFrame({"part": ["P"], "price": 9, "tat_days": 30} | columns),
        stations=frame("station,transit_days A,0 B,1 NEW,2"),
        flights=FLIGHTS,
        history=history,
    )


def test_a_history_follows_the_flying_and_a_new_station_gets_its_share():
    instance = scheduled({"history.annual_hours": HOURS / 1.3})
    assert demand_of(instance).annual[0] == pytest.approx(1.3 * np.array([30, 10, 8]))
    assert demand_of(instance, months_held_out=4).annual.sum() == pytest.approx(48)
    assert "unchanged" not in optimodels.allocate(instance, backorders=0.5).summary


def test_more_flying_is_no_drift():
    instance = scheduled({"history.annual_hours": HOURS / 3}, annual_demand=3 * 48)
    assert optimodels.check(instance).tables["drift"].empty
    assert len(optimodels.check(scheduled(annual_demand=3 * 48)).tables["drift"]) == 1


@pytest.mark.parametrize(
    ("command", "options"),
    [("allocate", {"backorders": 0.5}), ("curve", {}), ("locate", {"sites": 1, "availability": 0.9}), ("baseline", {})],
)
def test_without_those_hours_the_summary_says_that_the_flying_is_unchanged(command, options):
    summary = getattr(optimodels, command)(scheduled(), **options).summary
    assert "The flying is taken to be unchanged since the history." in summary


def test_those_hours_need_planned_ones():
    instance, _ = catalogue(3, {"history.annual_hours": 9000})
    with pytest.raises(InputError, match="the hours that are planned, and those are not known"):
        demand_of(instance)


def test_a_cv_is_read_as_people_write_it_and_saved(tmp_path):
    parts = "part;price;tat_days;annual_demand;MTBUR CV\nA;9;30;4,5;30%\nB;9;30;4;0,5\nC;9;30;4;\n"
    instance = optimodels.load(write(tmp_path / "given", parts=parts, toml='[demand]\ncv = "25%"'))
    assert demand_of(instance).cv.tolist() == [0.3, 0.5, 0.25]
    for name in ("saved", "saved.xlsx"):
        save(instance.with_settings({"demand.cv": "fit"}), tmp_path / name)
        assert optimodels.load(tmp_path / name).settings["demand.cv"] == "fit"
    assert "30%" in said(tmp_path / "slip", parts="part,price,tat_days,annual_demand,demand_cv\nA,9,30,4,30\n")
    assert "must be a number, or fit" in said(tmp_path / "word", parts=parts, toml='[demand]\ncv = "auto"')


def test_the_tables_of_check_give_the_same_plan_when_they_are_read_again(tmp_path):
    instance = optimodels.load("uncertain-rates", {"demand.factor": 2})
    optimodels.check(instance).write(tmp_path / "checked")
    assert (
        optimodels.allocate(optimodels.load(tmp_path / "checked")).objective == optimodels.allocate(instance).objective
    )

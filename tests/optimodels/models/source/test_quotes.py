"""Quotes for repairs, and what each provider is worth."""

import pandas as pd
import pytest

import optimodels
from optimodels import InputError, Instance, source
from tests.trees import frame

HOURS = 36_500
QUOTE = "part,option,provider,tat_days PUMP,exchange,MRO,2 RADAR,exchange,MRO,2 VALVE,exchange,MRO,4"


def quoted(providers="provider,fee_per_flight_hour MRO,7.5", options=QUOTE, **settings):
    """Made up. By enumeration a year costs 323,901.11 without the quote, and 27,970 and its fee with it."""
    return Instance.from_tables(
        {"aircraft": 10, "daily_hours": 10, "target.availability": 0.98, "finance.own_rate": 0.18} | settings,
        parts=frame(
            """part,price,tat_days,mtbr_hours,repair_cost
            PUMP,42000,45,2500,6000 RADAR,150000,60,7000,14000 VALVE,9000,30,1800,2200 OVEN,12000,25,3000,1500"""
        ),
        stations=frame("station,share,transit_days HUB,6,0 EAST,3,1 WEST,1,2"),
        repair_options=frame(options),
        providers=frame(providers),
    )


@pytest.mark.parametrize(
    ("providers", "fee"),
    [
        ("provider,fee_per_flight_hour MRO,7.5", 7.5 * HOURS),
        ("provider,fee_per_flight_hour MRO,8.5", 8.5 * HOURS),
        ("provider,annual_fee MRO,200000", 200_000),
        ("provider,station,annual_fee,fee_per_flight_hour MRO,,1000,2 MRO,EAST,,5", 1000 + (2 + 5 * 0.3) * HOURS),
    ],
)
def test_a_quote_is_taken_up_to_its_break_even_price(providers, fee):
    report = source(quoted(providers))
    (row,) = report.tables["providers"].itertuples()
    least = min(27_970 + fee, 323_901.11)
    assert (report.status, report.totals["annual_cost"]) == ("optimal", pytest.approx(least))
    assert (row.with_provider, row.without_provider) == pytest.approx((27_970 + fee, 323_901.11))
    assert (row.break_even_fee, row.break_even_per_flight_hour) == pytest.approx((295_931.11, 8.1077), rel=1e-5)
    assert (report.tables["costs"]["annual_cost"].sum(), report.totals["owning_cost"]) == pytest.approx(
        (least, 323_901.11)
    )
    assert f"{'Take' if least < 323_901 else 'Decline'} the quote of MRO" in report.summary


def test_a_quote_is_worth_only_what_it_saves_against_its_rival(tmp_path):
    rival = QUOTE + " " + QUOTE.partition(" ")[2].replace("MRO", "OTHER")
    instance = quoted("provider,annual_fee MRO,250000 OTHER,240000", rival)
    report = source(instance)
    rows = report.tables["providers"].set_index("provider")
    assert rows["break_even_fee"].to_dict() == pytest.approx({"OTHER": 250_000, "MRO": 240_000})
    report.write(tmp_path / "plan.xlsx")
    assert optimodels.evaluate(instance, plan=tmp_path / "plan.xlsx").totals["annual_cost"] == pytest.approx(267_970)
    report.tables["repair_choices"].pop("provider")
    with pytest.raises(InputError, match="Several providers quote this option"):
        optimodels.evaluate(instance, plan=report)
    assert optimodels.evaluate(quoted(), plan=report).totals["annual_cost"] == pytest.approx(301_720)


def test_allocate_weighs_a_quote_too_and_says_where_it_cannot():
    assert optimodels.allocate(quoted()).objective == pytest.approx(301_720)
    assert optimodels.allocate(quoted("provider,annual_fee MRO,400000")).objective == pytest.approx(323_901.11)
    assert "The quotes of MRO are not taken" in " ".join(optimodels.allocate(quoted(), budget=500_000).warnings)


def test_a_fee_is_due_once_for_a_quote_and_an_offer():
    instance = quoted().with_tables(offers=frame("provider,kind,rate,part MRO,pool,0.001,OVEN"))
    report = source(instance)
    assert report.tables["providers"].loc[0, ["covers", "annual_fee"]].tolist() == [3, 7.5 * HOURS]
    assert report.totals["annual_cost"] < 301_720


def test_repairs_are_in_the_yearly_cost_with_no_quote():
    instance = quoted().with_tables(repair_options=None, providers=None)
    useless = instance.with_tables(offers=frame("provider,kind,fee X,rob,1e9"))
    for report in (source(instance), source(useless), optimodels.formulate(useless, "source").solve()):
        assert (report.objective, report.bound) == pytest.approx((323_901.11, 323_901.11), rel=2e-6)


def test_the_blank_terms_are_named():
    instance = quoted().with_tables(
        parts=quoted().tables["parts"].assign(repair_cost=[None, 1, 1, 1]),
        offers=frame("provider,kind,rate,reliability,response_hours,sharers A,pool,0.5,,4,2 B,pool,0.5,0.9,4,2"),
        providers=frame("provider,annual_fee MRO,1 A,1 B,1"),
    )
    report = source(instance)
    assert [words for words in report.assumptions if "has blanks" in words] == [
        "The quote of MRO has blanks, so it is assumed that its fees cover every repair (repair_cost).",
        "The offer of A has blanks, so it is assumed that it always has a unit (reliability).",
    ]
    assert "your own repairs of PUMP are taken to cost nothing" in " ".join(report.warnings)


def test_a_fee_needs_a_figure_and_the_flight_hours():
    with pytest.raises(InputError, match="This row has no fee"):
        source(quoted("provider,annual_fee,fee_per_flight_hour MRO,, X,1,"))
    with pytest.raises(InputError, match=r"This quote has no price\. Did you mean 'MRO Ltd'"):
        source(quoted().with_tables(providers=pd.DataFrame({"provider": ["MRO Ltd"], "annual_fee": 1})))
    no_hours = quoted(daily_hours=None)
    with pytest.raises(InputError, match=r"fee_per_flight_hour.*The flight hours are not known"):
        source(no_hours.with_tables(parts=no_hours.tables["parts"].drop(columns="mtbr_hours").assign(annual_demand=5)))


def test_a_provider_that_the_target_needs_has_no_break_even_price():
    instance = quoted().with_tables(limits=pd.DataFrame({"part": ["PUMP"], "max": 0}))
    report = source(instance)
    assert report.tables["providers"][["without_provider", "break_even_fee"]].isna().all(axis=None)
    assert "No plan meets the targets without MRO" in " ".join(report.assumptions)

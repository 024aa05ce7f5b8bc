"""A manufacturer's spares list. All data is made up."""

import pandas as pd
import pytest

import optimodels
from optimodels import load
from tests.inputs import errors_of, remarks, said, understood, write

FLYING = {"aircraft": 20, "daily_hours": 9, "daily_cycles": 3}
LIST = """\
PNR,UNP,URR,TCC,TQA,MST,LTM,SPC,SCR,REC
VALVE,9000,0.25,H,2,20,180,6,250,14
SENSOR,2500,0.5,L,2,,120,1,999,16
COMPUTER,60000,0.1,H,1,25,200,2,5,4
DRAWING,0,0,H,1,,,0,,0
"""


def test_the_codes_of_the_list_are_read(tmp_path):
    parts = understood(tmp_path, settings=FLYING, rspl=LIST)
    assert parts["part"].tolist() == ["VALVE", "SENSOR", "COMPUTER"]
    assert parts["scrap_rate"].tolist() == [0.25, 1, 0.005]
    hours, landings = 20 * 9 * 365, 20 * 3 * 365
    assert parts["annual_demand"].tolist() == pytest.approx([hours * 0.5e-3, landings * 1e-3, hours * 0.1e-3])
    assert parts["turnaround_days"].tolist() == pytest.approx([0.75 * 20 + 0.25 * 180, 120, 0.995 * 25 + 0.005 * 200])
    assert "not sold as spares: DRAWING" in remarks(load(tmp_path))


def test_small_scrap_rates_may_be_percentages_and_are_asked_about(tmp_path):
    parts = "part,price,tat_days,rlt_days,annual_demand,SCR\nA,1,9,90,1,30\nB,1,9,90,1,1\n"
    assert said(tmp_path, parts=parts).count("ambiguous") == 1
    for unit, rate in {"per 1000": 0.03, "%": 0.3}.items():
        assert understood(tmp_path, settings={"columns.SCR": f"scrap_rate ({unit})"})["scrap_rate"][0] == rate


def test_hours_and_cycles_in_one_column_are_asked_about_under_any_header(tmp_path):
    parts = "part,price,tat_days,MTBUR,X\nA,1,9,1000,FH\nB,1,9,1000,FC\n"
    assert "columns.parts.X=mtbr_unit" in said(tmp_path, FLYING, parts=parts)
    demand = understood(tmp_path, settings=FLYING | {"columns.X": "mtbr_unit"})["annual_demand"]
    assert demand.tolist() == pytest.approx([65.7, 21.9])


def test_baseline_compares_with_the_recommended_quantities(tmp_path):
    instance = load(write(tmp_path, rspl=LIST), FLYING)
    report = optimodels.baseline(instance, rule="recommended")
    plan = pd.DataFrame({"part": ["VALVE", "SENSOR", "COMPUTER"], "quantity": [14, 16, 4]})
    availability = optimodels.evaluate(instance, plan=plan).totals["availability"]
    assert report.totals["investment"] == 14 * 9000 + 16 * 2500 + 4 * 60_000
    assert report.totals["availability"] == pytest.approx(availability)
    assert report.totals["optimised_availability"] >= availability - 1e-12
    assert "no level" in errors_of(optimodels.baseline, instance, rule="recommended", level=2)[0].message
    missed = optimodels.baseline(instance.with_settings({"target.availability": 0.999999}), rule="recommended")
    assert missed.summary.startswith("There is no saving to show: the recommended list misses")


def test_the_class_is_not_offered_as_the_recommended_quantity(tmp_path):
    instance = load(write(tmp_path, rspl="PNR,UNP,MTBUR,MSPT,SPC\nA,9,4000,20,6\nB,9,3000,20,2\n"), FLYING)
    (error,) = errors_of(optimodels.baseline, instance, rule="recommended")
    assert error.message == "The column recommended is missing. Add it."

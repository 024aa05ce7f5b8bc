"""Histories in which a row is not simply a removal."""

import pytest

from tests.inputs import refusal, understood, write

PARTS = "part,price,tat_days\nA1,1000,30\n"


@pytest.mark.parametrize(
    ("history", "cure"),
    [
        ("Date,Item,In Qty,Out Qty\n2024-01-05,A1,9,0\n2024-02-05,A1,0,2\n2024-12-05,A1,0,3\n", "Out Qty"),
        ("Date,Item,Qty in,Qty out\n2024-01-05,A1,9,\n2024-02-05,A1,,2\n2024-12-05,A1,,3\n", "Qty out"),
        ("Date,Item,Received,Issued,Closing\n2024-01-05,A1,9,,9\n2024-02-05,A1,,2,7\n2024-12-05,A1,,3,4\n", "Issued"),
        ("Date,Item,Amount\n2024-01-05,A1,2\n2024-12-05,A1,3\n", "Amount"),
        ("Date,Item,Anzahl\n2024-01-05,A1,2\n2024-12-05,A1,3\n", "Anzahl"),
    ],
)
def test_only_the_units_that_go_out_are_offered_as_the_quantity(tmp_path, history, cure):
    questions = refusal(write(tmp_path, parts=PARTS, history=history)).splitlines()
    assert [f'--set "columns.history.{cure}=quantity"' in question for question in questions] == [True]
    assert understood(tmp_path, settings={f"columns.history.{cure}": "quantity"})["annual_demand"].tolist() == [5]


def test_a_forecast_is_not_added_to_the_removals(tmp_path):
    history = "Part,Measure,Jan 2024,Feb 2024,Mar 2024\nA1,Forecast,5,5,5\nA1,Actual,1,2,0\n"
    assert '--set "keep.history.Measure=Actual"' in refusal(write(tmp_path, parts=PARTS, history=history))


def test_dates_under_an_unknown_header_are_suggested(tmp_path):
    history = "Part,Booked,Qty\nA1,2024-01-05,3\n"
    assert '--set "columns.history.Booked=date"' in refusal(write(tmp_path, parts=PARTS, history=history))


def test_a_filter_matches_a_code_that_is_written_as_a_decimal(tmp_path):
    history = "Part,Date,MvT,Qty\nA1,2024-01-05,261.0,2\nA1,2024-03-05,101.0,9\nA1,2024-12-05,261.0,3\n"
    parts = understood(tmp_path, settings={"keep.history.MvT": "261"}, parts=PARTS, history=history)
    assert parts["annual_demand"].tolist() == [5]

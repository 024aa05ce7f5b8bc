import datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimodels import InputError, Instance, load
from optimodels.schema import TABLES
from tests.inputs import errors_of, refusal, remarks, write


def read(column, *cells, header=None, settings=None):
    frame = pd.DataFrame({"part": range(len(cells)), header or column: pd.Series(cells, dtype=object)})
    return Instance.from_tables(settings, parts=frame).tables["parts"][column].tolist()


def dates(*cells, settings=None):
    history = pd.DataFrame({"part": "A", "date": pd.Series(cells, dtype=object)})
    return Instance.from_tables(settings, history=history).tables["history"]["date"].astype(str).tolist()


@pytest.mark.parametrize(
    "cell",
    [
        *("1234.5", "1,234.50", "1.234,50", "1 234,5", "1\u202f234,5", "1'234.5", "1.2345E+3", "１２３４．５"),
        *("$1,234.50", "1234,5 €", "USD 1234.5", " +1234.5 ", "1.2345e3 GBP"),
    ],
)
def test_a_price_is_read_however_it_is_written(cell):
    assert read("price", cell) == [1234.5]


@pytest.mark.parametrize(
    "cell",
    ["10-20", "30+", "about 5", "<5", "1.2.3", "12,34,5", "1.5M", "5%", "inf", "#N/A", True, "-5", "(5)", "5-", 1e300],
)
def test_what_is_no_price_is_refused_in_its_place(cell):
    (error,) = errors_of(read, "price", 1, cell)
    assert (error.file, error.row, error.column) == ("parts", 3, "price")


def test_a_unit_in_a_cell_is_converted():
    assert read("tat_days", "2 weeks", "36 h", "5 days", 4) == [14, 1.5, 5, 4]
    assert read("scrap_rate", "7%", "2,5 %", 0.1) == [0.07, 0.025, 0.1]


def test_a_rate_above_one_is_not_taken_for_a_percentage():
    assert "write 5% or 0.05" in errors_of(read, "scrap_rate", 5)[0].message


def test_small_numbers_under_a_percent_header_need_a_setting():
    assert read("scrap_rate", 0.5, 3, header="Scrap (%)") == [0.005, 0.03]
    assert (
        "columns.Scrap (%)=scrap_rate (fraction)" in errors_of(read, "scrap_rate", 0.03, header="Scrap (%)")[0].message
    )
    for unit, rate in (("fraction", 0.03), ("%", 0.0003)):
        settings = {"columns.Scrap (%)": f"scrap_rate ({unit})"}
        assert read("scrap_rate", 0.03, header="Scrap (%)", settings=settings) == [rate]


def test_two_currencies_are_refused():
    assert "EUR and GBP" in errors_of(read, "price", "€5", "£5")[0].message


def test_the_other_numbers_of_a_table_show_its_decimal_mark(tmp_path):
    for days, price in (("12,5", 4060), ("12.5", 4.06)):
        write(tmp_path, parts=f"part;price;tat_days\nA;4.060;{days}\n")
        assert load(tmp_path).tables["parts"]["price"].tolist() == [price]


def test_an_ambiguous_number_names_the_setting_that_settles_it(tmp_path):
    write(tmp_path, parts="part;price\nA;4.060\n")
    assert "row 2, column price, value '4.060'" in refusal(tmp_path)
    assert "reading.decimal=comma" in refusal(tmp_path)
    assert load(tmp_path, {"reading.decimal": "comma"}).tables["parts"]["price"].tolist() == [4060]


def test_in_a_comma_separated_file_only_a_quoted_comma_is_a_guess(tmp_path):
    assert not load(write(tmp_path, parts="part,price\nA,1.234\nB,1e-07\n")).findings
    guessed = load(write(tmp_path, parts='part,price\nA,"1,234"\n'))
    assert guessed.tables["parts"]["price"].tolist() == [1234]
    assert "Read as 1234" in remarks(guessed)


@given(st.lists(st.integers(0, 10**11), min_size=1, max_size=5), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_amounts_read_back(cents, marks):
    cells = [f"{amount / 100:,.2f}".translate(str.maketrans(",.", marks)) for amount in cents]
    assert read("price", *cells) == [amount / 100 for amount in cents]


@given(st.sampled_from(list(TABLES)), st.data())
def test_any_cell_in_any_column_is_read_or_refused(name, data):
    cells = st.one_of(
        st.text("0123456789.,-:/%$eT ", max_size=12), st.text(max_size=5), st.floats(), st.dates(), st.none()
    )
    frame = pd.DataFrame({field.name: pd.Series([data.draw(cells)], dtype=object) for field in TABLES[name].fields})
    try:
        assert len(Instance.from_tables(**{name: frame}).tables.get(name, ())) <= 1
    except InputError as error:
        assert {found.file for found in error.findings} <= {name, None}  # noqa: PT017


def test_flags_and_choices_take_their_usual_spellings():
    cells = ["Yes", "y", "TRUE", True, 1, "x", "No", "N", False, 0, None]
    stations = pd.DataFrame({"station": range(11), "maintenance": pd.Series(cells, dtype=object)})
    assert (
        Instance.from_tables(stations=stations).tables["stations"]["maintenance"].tolist() == [True] * 6 + [False] * 5
    )
    assert read("mel", "a", "Cat B") == ["A", "B"]
    assert read("essentiality", "No-Go", "go if", 3) == [1, 2, 3]


def test_a_whole_number_is_not_rounded():
    assert "whole number" in errors_of(read, "qpa", 1.5)[0].message


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-15", "2024/3/15", "15/03/2024", "3/15/2024", "15.03.24", "15MAR24", "15-Mar-2024", "20240315"),
        *("March 15th, 2024", "Fri, 15 Mar 2024 10:00:00 GMT", "2024-03-15T23:30:00-05:00", "3/15/24 5:30 PM"),
        *("15. März 2024", 45366, 45366.7, datetime.date(2024, 3, 15), pd.Timestamp("2024-03-15 23:00", tz="UTC")),
    ],
)
def test_a_date_is_read_however_it_is_written(cell):
    assert dates(cell) == ["2024-03-15"]


def test_one_order_holds_for_a_whole_column_of_dates():
    assert dates("01/02/2024", "13/02/2024") == ["2024-02-01", "2024-02-13"]
    assert dates("01/02/2024", "02/13/2024") == ["2024-01-02", "2024-02-13"]
    assert [error.row for error in errors_of(dates, "13/02/2024", "14/02/2024", "02/15/2024", "2024-02-30")] == [4, 5]


@pytest.mark.parametrize("cell", ["01/02/2024", "24-01-15"])
def test_an_ambiguous_date_names_the_setting_that_settles_it(cell):
    assert "reading.date_order=day-first" in errors_of(dates, cell)[0].message
    assert dates(cell, settings={"reading.date_order": "day-first"})[0] in ("2024-02-01", "2015-01-24")

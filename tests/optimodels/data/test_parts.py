"""Parts as lists have them, and what the words of a header do to a number."""

import pytest

from optimodels import allocate, load, pbc
from optimodels.data.saving import save
from tests.inputs import errors_of, refusal, remarks, said, understood, write

FLEETS = "fleet,aircraft,daily_hours\nA320,10,10\nB737,40,10\n"
TEN_AIRCRAFT = {"aircraft": 10, "daily_hours": 10}


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(
    ("header", "a_year"),
    [
        ("Usage (12 months)", 24),
        ("Usage (52 weeks)", 24),
        ("Removals last 24 months", 12),
        ("Usage L6M", 48),
        ("Usage last 90 days", 24 * 365 / 90),
        ("Demand per month", 288),
        ("Avg monthly usage (last 12 months)", 288),
    ],
)
def test_the_count_in_a_header_is_part_of_its_unit(tmp_path, header, a_year, named):
    settings = {f"columns.{header}": "annual_demand"} if named else {}
    parts = understood(tmp_path, settings=settings, parts=f"Part,Price,TAT,{header}\nA1,1000,30,24\n")
    assert parts["annual_demand"].tolist() == pytest.approx([a_year])


def test_when_a_turnaround_was_measured_is_not_its_unit(tmp_path):
    assert understood(tmp_path, parts="Part,Price,TAT avg last 12 months,Demand\nA1,1,30,2\n")["tat_days"][0] == 30


def test_a_conversion_is_shown_with_an_example(tmp_path):
    said_of_it = remarks(load(write(tmp_path, parts="Part,Price,TAT (weeks),Demand\nA1,1,4,2\n")))
    assert "value '4': Converted to tat_days (× 7): this is read as 28" in said_of_it


def test_a_lead_time_beside_a_shops_turnaround_is_the_time_to_buy(tmp_path):
    parts = understood(tmp_path, parts="Part,Price,Shop TAT,Lead time,Demand\nA1,1000,20,180,6\n")
    assert parts[["tat_days", "rlt_days"]].to_numpy().tolist() == [[20, 180]]


def test_prices_need_one_currency_and_are_for_one_unit(tmp_path):
    parts = "Material,Price,Price unit,Crcy,TAT,Demand\nA1,1000,1,USD,30,6\nB2,50000,100,JPY,20,4\n"
    assert "exchange.JPY=RATE" in refusal(write(tmp_path / "a", parts=parts))
    instance = load(tmp_path / "a", {"currency": "USD", "exchange.JPY": 0.0067})
    for each in (instance, load(save(instance, tmp_path / "saved")), instance.with_tables(**instance.tables)):
        assert each.tables["parts"]["price"].tolist() == pytest.approx([1000, 3.35])


def test_currencies_under_an_unknown_header_are_asked_about(tmp_path):
    parts = "Part,Price,Moneda,TAT,Demand\nA1,1000,USD,30,6\nB2,90000,JPY,30,6\n"
    assert '--set "columns.Moneda=currency"' in refusal(write(tmp_path, parts=parts))


@pytest.mark.parametrize(
    ("parts", "fleets", "removals"),
    [
        ("part,Fleet,price,tat_days,mtbr_hours\nA1,A320,1000,30,5000\n", FLEETS, 7.3),
        ("part,Fleet,QPA,price,tat_days,mtbr_hours\nA1,A320,2,9,30,5000\nA1,B737,1,9,30,5000\n", FLEETS, 14.6 + 29.2),
        ("part,ATA,QPA,price,tat_days,mtbr_hours\nA1,29,2,9,30,5000\nA1,32,1,9,30,5000\n", FLEETS, 3 * 36.5),
        ("part,price,tat_days,Removals per 1000 FH\nA1,9,30,0.2\n", FLEETS, 36.5),
        ("part,price,tat_days,mtbr_hours\nA1,9,30,1000\n", "fleet,aircraft,FH per month\nA320,10,250\n", 30),
        ("part,price,tat_days,mtbr_hours\nA1,9,30,1000\n", "fleet,aircraft,Annual FH\nA320,10,30000\n", 30),
    ],
)
def test_removals_follow_the_flying_of_the_fitted_units(tmp_path, parts, fleets, removals):
    assert understood(tmp_path, parts=parts, fleets=fleets)["annual_demand"].tolist() == pytest.approx([removals])


@pytest.mark.parametrize(
    ("columns", "cells", "question"),
    [("Applicability", "A320", "columns.parts.Applicability=fleet"), ("A320,B737", "2,", "in a table fitment")],
)
def test_fleets_under_any_header_are_not_passed_over(tmp_path, columns, cells, question):
    instance = load(write(tmp_path, fleets=FLEETS, parts=f"Part,Price,TAT,MTBUR,{columns}\nA1,9,30,5000,{cells}\n"))
    assert question in errors_of(allocate, instance, fill_rate=0.9)[0].message


@pytest.mark.parametrize(
    "files",
    [
        {"parts": "Part,Price,TAT,Demand\nA1,9,9,6\nA3,11,20,1\n", "alternates": "part,replaced_by\nA1,A2\nA2,A3\n"},
        {"parts": "Part,Price,TAT,Demand,Superseded by\nA1,9,9,6,A2\nA2,9,9,0,A3\nA3,11,20,1,\n"},
        {"parts": 'Part,Price,TAT,Demand,Alternates\nA3,11,20,1,"A1, A2"\nA1,9,9,6,None\n'},
    ],
)
def test_numbers_of_one_part_are_joined_under_the_last(tmp_path, files):
    instance = load(write(tmp_path / "a", stock="part,qty\nA1,2\nA2,1\nA3,1\n", **files))
    assert "A1 under A3" in remarks(instance)
    for each in (instance, load(save(instance, tmp_path / "saved"))):
        assert each.tables["parts"][["part", "price", "annual_demand"]].to_numpy().tolist() == [["A3", 11, 7]]
        assert each.tables["stock"]["quantity"].tolist() == [4]


def test_a_stand_in_for_two_parts_does_not_join_them(tmp_path):
    assert len(understood(tmp_path, parts="Part,Price,TAT,Demand,Alternates\nA1,9,9,6,X9\nA2,9,9,1,X9\n")) == 2


@pytest.mark.parametrize(("column", "cells"), [("scrap_rate", ("0", "100%")), ("Class", ("Rotable", "Expendable"))])
def test_an_expendable_needs_no_turnaround(tmp_path, column, cells):
    parts = "part,price,tat_days,rlt_days,annual_demand,{}\nA1,1000,30,90,6,{}\nB2,50,,60,40,{}\n".format(
        column, *cells
    )
    assert understood(tmp_path, parts=parts)["turnaround_days"].tolist() == [30, 60]
    assert allocate(load(tmp_path), fill_rate=0.95).status == "optimal"


def test_a_blank_turnaround_comes_from_the_repair_orders(tmp_path):
    orders = (
        "P/N,Date Sent,Date Received\nA1,2024-01-01,2024-01-31\nA1,2024-02-01,2024-02-11\nB2,2024-01-01,2024-04-01\n"
    )
    parts = "part,price,tat_days,annual_demand\nA1,1000,,6\nB2,500,25,4\n"
    assert understood(tmp_path, parts=parts, repair_orders=orders)["turnaround_days"].tolist() == pytest.approx(
        [20, 25]
    )


def test_a_faulty_column_stops_only_the_commands_that_use_it(tmp_path, instances):
    instance = load(instances / "a320-hydraulics")
    instance = instance.with_tables(parts=instance.tables["parts"].assign(criticality="High", tat_days=30))
    assert allocate(instance, fill_rate=0.9).status == "optimal"
    assert {finding.column for finding in errors_of(pbc, instance)} == {"criticality"}


@pytest.mark.parametrize(
    ("files", "harmful"),
    [
        ({"parts": "part,price,tat_days,MTBR,Plant,ATA,Qty,Purchase Order\nA1,9,30,3000,1000,29,7,4500\n"}, "--set"),
        ({"parts": "part,price,tat_days,MTBF\nA1,9,30,3000\n"}, "MTBF=annual_demand"),
        ({"parts": "part,price,tat_days,CURBAL\nA1,9,30,3\n"}, "CURBAL=annual_demand"),
        ({"parts": "part,Total cost,Weight,tat_days,annual_demand\nA1,9,4,30,3\n"}, "Weight=price"),
        ({"parts": "part,price,tat_days\nA1,9,30\n", "history": "part,S/N,date\nA1,s1,2024-01-02\n"}, "S/N=station"),
    ],
)
def test_no_hint_is_better_than_a_harmful_one(tmp_path, files, harmful):
    assert harmful not in said(tmp_path, TEN_AIRCRAFT, **files)


@pytest.mark.parametrize(
    ("parts", "hint"),
    [
        ("part,price,tat_days,MTBF\nA1,9,30,3000\n", "MTBF=mtbr_hours"),
        ("part,Preis,tat_days,annual_demand\nA1,9,30,3\n", "Preis=price"),
        ("part,price,tat_days,annual_demand,Scrap rate est\nA1,9,30,3,5%\n", "Scrap rate est=scrap_rate"),
    ],
)
def test_a_column_whose_header_and_values_fit_is_suggested(tmp_path, parts, hint):
    assert hint in said(tmp_path, TEN_AIRCRAFT, parts=parts)


@pytest.mark.parametrize(
    ("header", "named", "column", "value"),
    [
        ("TAT (working days)", "tat_days", "tat_days", 49),
        ("Price per 100", "price", "price", 0.35),
        ("Usage YTD", "annual_demand (last 7 months)", "annual_demand", 60),
    ],
)
def test_a_unit_that_is_in_doubt_holds_once_the_column_is_named(tmp_path, header, named, column, value):
    write(tmp_path, parts=f"part,{header}\nA1,35\n")
    assert column not in load(tmp_path).tables["parts"]
    assert load(tmp_path, {f"columns.{header}": named}).tables["parts"][column].tolist() == pytest.approx([value])

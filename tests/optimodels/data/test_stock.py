"""Stock as stores list it."""

import pytest

from optimodels import allocate, check, evaluate, load, replan
from optimodels.data.saving import save
from tests.inputs import errors_of, remarks, said, write

PARTS = "part,price,tat_days,annual_demand\nA1,1000,30,6\nB2,500,20,4\n"
STATIONS = "station,transit_days\nAMS,0\nLHR,1\n"
SAP_LIST = """\
14.03.2025       Display Warehouse Stocks of Material       1
-------------------------------------------------------------
|Material|SLoc|Unrestricted|Value Unrestricted|Transit/Transf.|In Quality Insp.|Blocked|
-------------------------------------------------------------
|A1      |0001|       1,000|          1.000,00|          0,000|           1,000|  0,000|
|A1      |0002|       1,000|          1.000,00|          0,000|           0,000|  0,000|
|B2      |0001|       0,000|              0,00|          1,000|           0,000|  0,000|
-------------------------------------------------------------
|*       |    |            |          2.000,00|               |                |       |
"""


def held(folder, settings=None, **files):
    stock = load(write(folder, **{"parts": PARTS} | files), settings).tables["stock"]
    return {(row.part, row.station): row.quantity for row in stock.itertuples() if row.quantity}


@pytest.mark.parametrize(
    "stock",
    [
        "P/N,S/N,Condition,Qty\nA1,s1,SV,1\nA1,s2,SV,1\nA1,s3,US,1\nB2,s4,SV,1\n",
        "P/N,S/N,Status\nA1,1,Serviceable\nA1,2,At repair\nA1,3,New\nA1,4,Installed\nA1,5,BER\nB2,6,Serviceable\n",
        "Part,Qty,Zustand\nA1,3,SV\nA1,1,SCRAP\nB2,1,OH\n",
        "Part,Bin,Qty on hand\nA1,X,2\nA1,Y,1\nB2,X,1\n",
        "part,quantity,on_order,in_repair\nA1,1,1,1\nB2,0,,1\n",
        "Part,Serviceable Qty,Unserviceable Qty,Total Qty\nA1,2,1,3\nB2,1,0,1\n",
        "Part,Qty On Hand,Qty Allocated,Qty On Order,Qty Available\nA1,2,2,1,0\nB2,1,0,0,1\n",
        "Item Code,Opening Stock,Receipts,Issues,Closing Stock\nA1,5,2,4,3\nB2,1,0,0,1\n",
        "Part,Qty,Value\nA1,3,3000\nB2,1,500\n,4,3500\n",
        "part,quantity\nA1,3\nOIL,2.5\nB2,1\n",
        "Product,Reserved Quantity,Available Quantity,Unit of Measure\nA1,1.00,2.00,Units\nB2,0.00,1.00,Units\n",
        SAP_LIST,
    ],
)
def test_each_form_gives_the_units_that_are_owned(tmp_path, stock):
    assert held(tmp_path, stock=stock) == {("A1", "DEPOT"): 3, ("B2", "DEPOT"): 1}


def test_a_column_for_each_station(tmp_path):
    stock = "Part,AMS,LHR,On order,Total\nA1,2,1,1,4\nB2,,1,0,1\n"
    found = held(tmp_path, stations=STATIONS, stock=stock)
    assert found == {("A1", "AMS"): 2, ("A1", "LHR"): 1, ("A1", "DEPOT"): 1, ("B2", "LHR"): 1}


def test_a_total_that_the_stations_do_not_add_up_to_is_refused(tmp_path):
    stock = "Part,AMS,Heathrow,Total\nA1,2,1,3\n"
    assert "not the sum of the columns" in said(tmp_path, parts=PARTS, stations=STATIONS, stock=stock)


def test_an_item_that_is_not_planned_is_a_warning(tmp_path):
    instance = load(write(tmp_path, parts=PARTS, stock="part,quantity\nA1,2\nOIL,2.5\n"))
    assert "left out: 'OIL'" in remarks(instance)


@pytest.mark.parametrize(("listed", "planned"), [("000000000000001234", "1234"), ("123", "00123")])
def test_leading_zeros_that_a_system_adds_or_drops_lose_no_stock(tmp_path, listed, planned):
    parts = PARTS.replace("A1", planned)
    assert held(tmp_path, parts=parts, stock=f"part,qty\n{listed},2\n") == {(planned, "DEPOT"): 2}
    both = held(tmp_path, parts=parts, stock=f"part,qty\n{listed},2\n{planned},1\n")
    assert both[planned, "DEPOT"] == 1


@pytest.mark.parametrize(
    ("stock", "cure"),
    [
        ("Part,Qty,Owner\nA1,3,OWN\nA1,1,POOL\n", {"keep.stock.Owner": "OWN"}),
        ("Part,Qty,Condition\nA1,3,SV\nA1,1,ZZ\n", {"drop.stock.Condition": "ZZ"}),
        ("Part,Qty,As of\nA1,5,2024-01-31\nA1,3,2024-02-29\n", {"keep.stock.As of": "2024-02-29"}),
    ],
)
def test_a_doubt_stops_only_the_commands_that_use_the_stock(tmp_path, stock, cure):
    instance = load(write(tmp_path, parts=PARTS, stock=stock))
    ((key, value),) = cure.items()
    assert f'--set "{key}={value}"' in errors_of(evaluate, instance)[0].message
    assert allocate(instance, fill_rate=0.9).status == "optimal"
    assert held(tmp_path, cure) == {("A1", "DEPOT"): 3}


def test_a_serial_number_that_is_listed_twice_is_not_two_units(tmp_path):
    assert "has this unit too" in said(tmp_path, parts=PARTS, stock="P/N,S/N,Qty\nA1,s1,1\nA1,s1,1\n")


@pytest.mark.parametrize("form", ["saved", "saved.xlsx"])
def test_the_parts_list_may_show_the_stock_and_keeps_it_when_saved(tmp_path, form):
    instance = load(
        write(tmp_path / "a", parts="part,price,tat_days,annual_demand,On hand,On order\nA1,1000,30,6,4,1\n")
    )
    for each in (instance, load(save(instance, tmp_path / form))):
        totals = replan(each, fill_rate=0.95).totals
        assert (totals["units"], totals["net_cash"]) == (5, 0)


def test_check_reconciles_each_file(tmp_path):
    stock = "P/N,Condition,Qty\nA1,SV,2\nA1,Scrap,1\nOIL,NE,2.5\nB2,US,1\nTotal,,6.5\n"
    tables = check(load(write(tmp_path, parts=PARTS, stock=stock))).tables
    row = tables["reconciliation"].set_index("file").loc["stock.csv"]
    assert row[["rows_read", "rows_left_out", "rows_used", "quantity", "value"]].tolist() == [5, 3, 2, 3, 2500]
    reasons = dict(zip(tables["left_out"]["why"], tables["left_out"]["rows"], strict=True))
    assert reasons == {"totals": 1, "scrapped": 1, "not in the parts table": 1}

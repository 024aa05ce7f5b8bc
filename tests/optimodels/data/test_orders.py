"""Conditions and open orders, as people export them."""

import pandas as pd
import pytest

import optimodels
from optimodels import InputError, load, outlook
from optimodels.data.saving import save
from optimodels.schema.outlook import AWAY

FILES = {
    "instance.toml": "format = 1\ntoday = 2027-01-11\n",
    "parts.csv": "part,price,tat_days,annual_demand,rlt_days\n0042,900,30,36,60\n",
    "stock.csv": "part,quantity,condition\n0042,2,SV\n",
}
KINDS = ["serviceable", "unserviceable", "in_repair", "on_order"]


@pytest.fixture
def loaded(tmp_path):
    def load_with(files, settings=None):
        (tmp_path / "data").mkdir(exist_ok=True)
        for name, text in (FILES | files).items():
            if text:
                (tmp_path / "data" / name).write_text(text, encoding="utf-8")
        return load(tmp_path / "data", settings)

    return load_with


@pytest.mark.parametrize(
    "files",
    [
        {"stock.csv": "PN,Qty,Cond\n0042,2,OH\n0042,1,AR\n0042,3,US - In repair\n0042,4,On order\n0042,9,BER\n"},
        {"stock.csv": "PN,Qty,Condition,In repair,On order\n0042,2,SV,3,0\n0042,1,US,0,4\n"},
        {"stock.csv": "PN,Unrestricted,Blocked,In repair,On order\n0042,2,1,3,4\n"},
        {"stock.csv": "PN,On hand,Serviceable,Unserviceable,In shop,Open PO\n0042,3,2,1,3,4\n"},
        {
            "stock.csv": "PN,SN,Status\n"
            + "".join(f"0042,S{n},{c}\n" for n, c in enumerate(["S"] * 2 + ["U"] + ["at vendor"] * 3 + ["ordered"] * 4))
        },
        {
            "stock.csv": "",
            "parts.csv": "part,price,tat_days,annual_demand,rlt_days,Serviceable,Unserviceable,In repair,On order\n"
            "0042,900,30,36,60,2,1,3,4\n",
        },
    ],
)
def test_every_shape_of_list_tells_what_is_away_and_keeps_it_when_saved(loaded, files, tmp_path):
    instance = loaded(files)
    saved = [load(save(instance, tmp_path / name)) for name in ("saved", "saved.xlsx")]
    for each in (instance, instance.with_tables(stock=instance.tables["stock"]), *saved):
        assert each.tables["stock"][["quantity", *AWAY]].to_numpy().tolist() == [[10, 1, 3, 4]]
    assert outlook(instance).tables["parts"].loc[0, KINDS].tolist() == [2, 1, 3, 4]


def test_a_condition_holds_for_each_station_that_has_a_column(loaded):
    files = {
        "stations.csv": "station,transit_days\nHUB,1\n",
        "stock.csv": "part,condition,DEPOT,HUB,On order\n0042,SV,2,1,4\n0042,US,3,5,0\n",
    }
    report = outlook(loaded(files))
    assert report.tables["parts"].loc[0, KINDS].tolist() == [3, 8, 0, 4]
    sent = report.tables["release"].query("action == 'send for repair'")
    assert sent.set_index("from")["quantity"].to_dict() == {"DEPOT": 3, "HUB": 5}


def test_an_airlines_own_codes_are_named_or_said_to_count_as_serviceable(loaded):
    files, keep = {"stock.csv": "part,quantity,condition\n0042,2,A\n0042,1,F\n"}, {"keep.stock.condition": "A,F"}
    assert "'A' and 'F' count as serviceable" in " ".join(outlook(loaded(files, keep)).assumptions)
    named = outlook(loaded(files, keep | {"reading.unserviceable": "F"}))
    assert named.tables["parts"].loc[0, KINDS].tolist() == [2, 1, 0, 0]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("purchase_orders.csv", "order,part,due,quantity\n7,0042,2027-02-20,3\n"),
        (
            "Open POs.csv",
            "Open orders\n\nPO No;P/N;Order date;ETA;Open Qty\n7;42;21.12.2026;20.02.2027;3\n8;OIL;21.12.2026;;2,5\n"
            "9;;21.12.2026;soon;1\n",
        ),
        ("POs.csv", "PO,Material,Document date,Order qty,Qty received\n7,0042,22-Dec-26,5,2\n6,0042,1-Jan-26,2,2\n"),
        ("POs.csv", "PO,PN,Promised,Qty,Received\n7,0042,2027-02-20 14:30,3,\n6,0042,2026-02-20,1,2026-02-27\n"),
        ("POs.csv", "PO,PN,Due date,Open qty,Qty received\n7,0042,2027-02-20,3,2\n"),
        ("Open ROs.csv", "RO #,Part number,Date sent,Expected return,Qty\n7,42,12/22/2026,02/20/2027,3\n"),
    ],
)
def test_open_orders_are_read_like_a_clean_list(loaded, name, text):
    orders = outlook(loaded({name: text})).tables["orders"]
    assert orders[["order", "quantity", "arrives"]].to_numpy().tolist() == [["7", 3, "2027-02-20"]]


@pytest.mark.parametrize("status", ["Closed", "Cancelled"])
def test_an_order_that_is_over_by_its_status_is_asked_about(loaded, status):
    files = {"purchase_orders.csv": f"order,part,due,Status\n7,0042,2027-02-20,Open\n6,0042,2026-02-20,{status}\n"}
    with pytest.raises(InputError, match=r"keep\.purchase_orders\.Status"):
        outlook(loaded(files))
    assert outlook(loaded(files, {"keep.purchase_orders.Status": "Open"})).tables["orders"]["order"].tolist() == ["7"]


def test_a_due_that_is_no_date_stops_only_what_needs_it(loaded):
    instance = loaded({"repair_orders.csv": "part,sent,due\n0042,2027-01-02,2027-02-20\n0042,2027-01-02,next week\n"})
    assert optimodels.evaluate(instance).totals["units"] == 2
    with pytest.raises(InputError, match=r"row 3.*next week"):
        outlook(instance)


def test_a_return_after_today_is_questioned_and_other_parts_are_left_out(loaded):
    files = {"repair_orders.csv": "part,sent,returned\n0042,2027-01-02,2027-02-20\n"}
    report = outlook(loaded(files | {"stock.csv": "part,quantity,condition\n0042,2,SV\nOIL,3,US\n"}))
    assert "only promised goes in due" in " ".join(report.warnings)
    assert report.tables["parts"].loc[0, KINDS].tolist() == [2, 0, 0, 0]


def test_more_away_than_there_are_is_refused():
    stock = pd.DataFrame({"part": ["A"], "quantity": 1, "of_which_in_repair": 2})
    parts = pd.DataFrame({"part": ["A"], "price": 1, "tat_days": 9, "annual_demand": 1})
    with pytest.raises(InputError, match="more than the quantity"):
        outlook(optimodels.Instance.from_tables(parts=parts, stock=stock))

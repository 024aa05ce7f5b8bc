"""Columns are judged by their values, so that no header can turn them into a wrong number. All data is made up."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimodels
from optimodels import InputError, Instance, load
from optimodels.data.instance import table
from tests.inputs import errors_of, refusal, remarks, said, write

PARTS = "part,price,tat_days\nK1,500,30\nK2,80,45\n"
RATED = "part,price,tat_days,annual_demand\nK1,500,30,6\nK2,80,45,12\nK3,4,10,50\n"
NAMES = ["K1", "K2", "K3"]
LISTED = pd.DataFrame({"part": NAMES, "price": 100, "tat_days": 30})
# The codes of an issue, a return, a receipt and a transfer; and whether they must be signed to be told apart.
CODES = [
    ((261, 262, 101, 311), False),
    (("Issue", "Return", "Receipt", "Transfer"), False),
    (("Saída", "Devolução", "Entrada", "Transferência"), False),
    (("GI for order", "RE for order", "GR goods receipt", "TF tfr. within plant"), False),
    (("Z7", "Z8", "Z1", "Q4"), True),
]
VOIDS = [(0, 1), ("", "X"), ("Y", "N"), ("False", "True"), ("Submitted", "Draft"), ("done", "cancel")]


def picker(seed):
    random = np.random.default_rng(seed)
    return random, lambda *forms: forms[random.integers(len(forms))]


def movements(seed):
    """The rows, the true answer to a question about each column, and the units removed of each part."""
    random, pick = picker(seed)
    (issue, back, receipt, transfer), needs_sign = pick(*CODES)
    sign = pick(-1, 1)
    other = -sign if needs_sign else pick(sign, -sign)
    valid, void = pick(*VOIDS)
    days = pd.date_range("2023-01-02", "2023-12-27")
    rows, removed = [], dict.fromkeys(NAMES, 0)

    def add(part, code, units, state=valid, unit="EA", day=None):
        day = day or days[random.integers(len(days))]
        rows.append(
            {"part": part, "date": f"{day:%Y-%m-%d}", "quantity": units, "code": code, "state": state, "unit": unit}
        )
        return day

    extras = {name for name in ("returns", "receipts", "transfers", "voids", "boxes") if pick(False, True)}
    for part in NAMES:
        for units in random.integers(1, 4, 12).tolist():
            add(part, issue, sign * units)
            removed[part] += units
        if "returns" in extras:
            add(part, back, other, day=add(part, issue, sign))
        for _ in range(2 * ("receipts" in extras)):
            add(part, receipt, other * 9)
        if "transfers" in extras:
            add(part, transfer, other * 5, day=add(part, transfer, sign * 5))
    if "voids" in extras:
        add("K2", issue, sign * 7, state=void)
    if "boxes" in extras:
        add("K3", issue, sign * 2, unit="BOX")
        removed["K3"] += 20
    frame = pd.DataFrame(rows).assign(order=[f"WO-{number}" for number in random.integers(10**6, size=len(rows))])
    answers = {"code": ("keep", [issue, back]), "state": ("keep", [valid]), "unit": ("units.BOX", 10)}
    return frame, answers | {"quantity": ("history.issues", "negative" if sign < 0 else "positive")}, removed


def stock_list(seed):
    random, pick = picker(seed)
    owned = dict(zip(NAMES, random.integers(2, 6, 3).tolist(), strict=True))
    form = pick("serials", "totals on serials", "bins", "states", "snapshots")
    rows = [{"part": part, "quantity": units} for part, units in owned.items()]
    answers = {"unit": ("units.BOX", 10), "date": ("keep", ["2024-02-29"])}
    if form == "states":
        rows = [row | {"quantity": row["quantity"] - at, "away": at} for at, row in enumerate(rows)]
        answers["quantity"] = ("columns", {"away": "quantity"})
    elif form == "snapshots":
        rows = [row | {"date": "2024-01-31", "quantity": 9} for row in rows] + [
            row | {"date": "2024-02-29"} for row in rows
        ]
    elif form == "totals on serials":
        owned["K1"] = 7
        rows = [
            {"part": part, "quantity": units, "serial": f"{part}S{n}"}
            for part, units in owned.items()
            for n in range(units)
        ]
        answers["quantity"] = ("columns", {"serial": "serial", "quantity": "ignore"})
    else:
        singles = [{"part": part, "quantity": 1} for part, units in owned.items() for _ in range(units)]
        marks = (f"SN{at:04}" if form == "serials" else pick("A-1", "B-2") for at in range(99))
        column, valid, void = pick(
            ("condition", "SV", "Scrapped"),
            ("condition", "SV", "SC"),
            ("owner", "Own", "Pool"),
            ("state", *pick(*VOIDS)),
        )
        rows = [row | {column: valid} for row in singles] + [singles[0] | {column: void}] * pick(0, 2)
        rows = [row | {"mark": mark, "unit": pick("EA", "PC")} for row, mark in zip(rows, marks, strict=False)]
        answers[column] = ("drop", [void])
        if pick(False, True):
            rows.append(rows[0] | {"mark": "SN9999", "unit": "BOX"})
            owned["K1"] += 10
    return pd.DataFrame(rows), answers, owned


def read_blind(name, frame, answers, seed):
    """The table, with its headers made meaningless and each question answered truly."""
    order = np.random.default_rng(seed).permutation(frame.columns)
    header = {column: f"Feld {'ABCDEFGH'[at] * 2}" for at, column in enumerate(order)}
    named = ["part", "quantity", *["date"] * (name == "history")]
    chosen = {f"columns.{name}.{header[column]}": column for column in named}
    for _ in range(5):
        try:
            return table(
                Instance.from_tables(chosen, parts=LISTED, **{name: frame[order].rename(columns=header)}), name
            )
        except InputError as error:
            asked = error.findings[-1]  # a column of 0 and 1 may be asked about as a count, and then as a flag
        kind, answer = answers[next(column for column in header if header[column] == asked.column)]
        if kind == "columns":
            chosen |= {f"columns.{name}.{header[column]}": meaning for column, meaning in answer.items()}
        elif kind in ("keep", "drop"):
            chosen[f"{kind}.{name}.{asked.column}"] = answer
        else:
            assert kind in asked.message
            chosen[kind] = answer
    pytest.fail(f"The answers {chosen} do not end the question {asked}")


@pytest.mark.parametrize(("name", "export"), [("history", movements), ("stock", stock_list)])
@settings(max_examples=60)
@given(seed=st.integers(0, 2**32))
def test_meaningless_headers_give_the_clean_result_or_a_question_whose_answer_does(name, export, seed):
    frame, answers, clean = export(seed)
    assert read_blind(name, frame, answers, seed).groupby("part")["quantity"].sum().to_dict() == clean


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_columns_that_only_describe_a_removal_stop_nothing(seed):
    random = np.random.default_rng(seed)
    count = random.integers(30, 300)
    history = pd.DataFrame(
        {
            "part": (part := random.choice(NAMES, count)),
            "date": random.choice(pd.date_range("2023-01-01", "2023-12-31"), count),
            "quantity": random.geometric(0.7, count) * np.where(random.random(count) < 0.02, -1, 1),
            "A": random.choice([f"PH-X{letter}" for letter in "ABCDEF"], count),
            "B": random.choice(["Leak", "Worn", "Fault code", "Noise"], count),
            "C": np.where(part == "K1", "Y", "N"),
            "D": np.where(part == "K1", 261, 324),
            "E": random.choice(["LH", "RH"], count),
            "F": random.integers(201, 216, count),
            "G": random.choice(["EA", "PCS"], count),
            "AOG": random.choice(["Y", "N"], count),
        }
    )
    assert (
        len(Instance.from_tables({"history.issues": "positive"}, parts=LISTED, history=history).tables["history"])
        == count
    )


def ledger(header, *more, first="K1,{day},2,{0}", second="K2,{day},1,{0}", usual=""):
    rows = [row.format(usual, day=f"2023-{month:02}-10") for month in range(1, 13) for row in (first, second)]
    return "\n".join([f"part,date,quantity,{header}", *rows, *more])


def test_the_question_shows_each_value_with_its_rows_and_total(tmp_path):
    history = ledger("Tipo", "K1,2023-06-20,10,101", "K1,2023-12-20,10,101", "K2,2023-04-15,30,303", usual=261)
    question = refusal(write(tmp_path, parts=PARTS, history=history))
    assert "'261' (24 rows, total 36), '101' (2 rows, total 20) and '303' (1 row, total 30)" in question
    assert re.findall(r'--set "(.*?)"', question)[0] == "keep.history.Tipo=261"


@pytest.mark.parametrize(
    "history",
    [
        ledger("Art", *(f"{part},2023-0{month}-20,12,B" for part in ("K1", "K2") for month in (3, 9)), usual="C"),
        ledger("Art", second="K1,{day},2,B", usual="C"),
        ledger("Art", "K9,2023-05-11,40,1", usual=0),
    ],
    ids=["receipts in bulk", "a twin for each row", "a flag on a part's only row"],
)
def test_unknown_codes_with_no_sign_are_known_by_their_pattern(tmp_path, history):
    assert "column Art" in refusal(write(tmp_path, parts=PARTS, history=history))


@pytest.mark.parametrize(
    ("header", "usual", "odd", "answer", "total"),
    [
        ("Trans Code", "Z61", "Z62", {"keep.history.Trans Code": "Z61,Z62", "history.returns": "Z62"}, 33),
        ("Ship", 201, 202, {"columns.Ship": "ignore"}, 39),
        ("Cancelled on", "", "2023-06-21", {"keep.history.Cancelled on": ""}, 36),
        ("单据状态", "已审核", "已作废", {"keep.history.单据状态": "已审核"}, 36),
        ("Voucher", "Delivery Note", "Stock Reconciliation", {"keep.history.Voucher": "Delivery Note"}, 36),
    ],
)
def test_one_odd_row_is_asked_about_and_the_answer_settles_it(tmp_path, header, usual, odd, answer, total):
    write(tmp_path, parts=PARTS, history=ledger(header, f"K1,2023-06-20,3,{odd}", usual=usual))
    assert f"column {header}" in refusal(tmp_path)
    assert load(tmp_path, answer).tables["history"]["quantity"].sum() == total


def test_the_kind_of_movement_may_be_part_of_a_numbered_reference(tmp_path):
    rows = [f"K1,2023-{month:02}-10,2,WH/{way}/{month:05}" for month in range(1, 13) for way in ("OUT", "IN")]
    write(tmp_path, parts=PARTS, history="\n".join(["part,date,quantity,Ref", *rows]))
    assert '--set "keep.history.Ref=WH/OUT/*"' in refusal(tmp_path)
    assert load(tmp_path, {"keep.history.Ref": "WH/OUT/*"}).tables["history"]["quantity"].sum() == 24


@pytest.mark.parametrize(
    ("header", "usual", "odd"),
    [
        ("Flight no", 201, 202),
        ("Deferral category", "C", "D"),
        ("X", 231.5, 101.25),
        ("Flight impact", "", "Cancelled"),
    ],
)
def test_values_that_only_look_like_codes_change_nothing(tmp_path, header, usual, odd):
    write(tmp_path, parts=PARTS, history=ledger(header, f"K1,2023-06-20,3,{odd}", usual=usual))
    assert load(tmp_path).tables["history"]["quantity"].sum() == 39


def test_a_blank_quantity_beside_a_serial_number_is_one_unit(tmp_path):
    history = ledger("X", *(f"K1,2023-0{month}-20,,5100{month}" for month in range(1, 6)))
    assert load(write(tmp_path, parts=PARTS, history=history)).tables["history"]["quantity"].fillna(1).sum() == 41


def test_a_flag_that_changes_nothing_is_not_asked_about(tmp_path):
    history = ledger("Void", "K1,2023-05-11,0,1", usual=0)
    assert load(write(tmp_path, parts=PARTS, history=history)).tables["history"]["quantity"].sum() == 36


def test_units_are_converted_only_for_a_part_that_has_several(tmp_path):
    history = ledger("UdM", "K1,2023-05-11,300,CM", first="K1,{day},2,M", second="K2,{day},1,CM")
    assert "K1 is counted in M and CM" in refusal(write(tmp_path, parts=PARTS, history=history))
    instance = load(tmp_path, {"units.cm": 0.01, "units.box": 5})
    assert instance.tables["history"].groupby("part")["quantity"].sum().tolist() == [27, 12]
    assert re.findall(r"(\S+) has no effect", remarks(instance)) == ["units.BOX"]


def test_a_unit_may_follow_the_quantity_in_its_cell(tmp_path):
    history = ledger("Note", first="K1,{day},2 Nos,", second="K2,{day},1 Set,")
    read = load(write(tmp_path, parts=PARTS, history=history)).tables["history"]
    assert read.groupby("part")["quantity"].sum().tolist() == [24, 12]
    assert "K1 is counted in EA and BOX" in refusal(write(tmp_path, history=f"{history}\nK1,2023-05-11,1 box,"))


def test_a_quantity_under_an_unknown_header_is_not_taken_for_one_a_row(tmp_path):
    history = "part,date,Ilość,Wartość,Godziny\nK1,2023-01-10,2,1000,21500\nK1,2023-12-10,3,1500,9000\n"
    question = refusal(write(tmp_path, parts=PARTS, history=history))
    assert "'Ilość' (total 5), 'Wartość' (total 2,500) or 'Godziny' (total 30,500)" in question
    assert "HEADER=quantity" in question


def test_the_blanks_of_a_ledger_are_its_receipts_under_any_header(tmp_path):
    history = "part,date,X,Y\nK1,2023-01-10,,9\nK1,2023-02-10,2,\nK1,2023-12-10,3,\n"
    assert (
        load(write(tmp_path, parts=PARTS, history=history), {"columns.X": "quantity"})
        .tables["history"]["quantity"]
        .sum()
        == 5
    )


def held(folder, chosen=None):
    return table(load(folder, chosen), "stock")["quantity"].tolist()


def test_every_column_that_could_be_the_stock_is_listed_and_none_is_picked(tmp_path):
    stock = "Material,Almacén,Libre,Calidad,Stock en tránsito\nK1,A1,14,2,0\nK2,A1,30,0,1\nK2,B2,5,0,0\n"
    question = refusal(write(tmp_path, parts=RATED, stock=stock))
    assert "'Libre' (total 49), 'Calidad' (total 2) or 'Stock en tránsito' (total 1)" in question
    assert re.findall(r'--set "(.*?)"', question) == ["columns.stock.HEADER=quantity"]
    chosen = {"columns.stock.Libre": "quantity"}
    assert "further units" in errors_of(held, tmp_path, chosen)[0].message
    assert held(tmp_path, chosen | {"columns.Calidad": "quantity", "columns.Stock en tránsito": "quantity"}) == [16, 36]


def test_a_code_is_not_offered_as_the_quantity_of_a_list_of_serial_numbers(tmp_path):
    write(tmp_path, parts=RATED, stock="Tag,Material,Stock Type\nZ100,K1,01\nZ101,K1,07\nZ102,K2,01\n")
    assert re.findall(r'--set "(.*?)"', refusal(tmp_path)) == ["columns.stock.Tag=serial"]
    assert held(tmp_path, {"columns.stock.Tag": "serial"}) == [2, 1]


@pytest.mark.parametrize(
    ("rows", "answer", "units"),
    [
        ("part,qty\nK1,2 Doz\nK2,2 Nos\n", {"units.DOZ": "NUMBER"}, [24, 2]),
        ("part,qty,UoM\nK1,2,BOX\nK1,3,EA\nK2,4,BOX\n", {"units.BOX": "NUMBER"}, [27, 4]),
        ("part,qty\nK1,(-)3 Nos\nK2,2\n", {"reading.round_stock": "down"}, [0, 2]),
        ("part,qty\nK1,\nK2,2\n", {"reading.round_stock": "down"}, [0, 2]),
        ("part,qty,Situação\nK1,2,Disponível\nK1,3,Sucata\n", {"keep.stock.Situação": "Disponível,Sucata"}, [2]),
    ],
)
def test_the_printed_cure_gives_the_stock(tmp_path, rows, answer, units):
    ((key, value),) = answer.items()
    assert f"{key}={value}" in errors_of(held, write(tmp_path, parts=RATED, stock=rows))[0].message
    assert held(tmp_path, {key: value.replace("NUMBER", "12")}) == units


@pytest.mark.parametrize(
    "stock",
    [
        "part,qty,Min\nK1,2,1\nK1,2,0\nK2,1,0\n",
        "part,qty,Bin\nK1,2,A-01\nK1,2,A-02\nK2,1,A-03\n",
        "part,qty,X\nK1,2,2025-01-03\nK1,2,\nK2,1,\n",
    ],
)
def test_ordinary_columns_of_a_stock_list_stop_nothing(tmp_path, stock):
    assert held(write(tmp_path, parts=RATED, stock=stock)) == [4, 1]


def test_a_unit_that_is_listed_twice_is_known_under_any_header(tmp_path):
    stock = "part,quantity,X\n" + "".join(f"K1,1,S{number}\n" for number in (101, 102, 103, 104, 105, 101))
    assert "has this unit too" in said(tmp_path, parts=RATED, stock=stock)


@pytest.mark.parametrize(("way", "units"), [("down", [3, 0, 12]), ("nearest", [3, 0, 13]), ("up", [3, 0, 13])])
def test_one_setting_settles_all_fractions_and_negative_stock(tmp_path, way, units):
    write(tmp_path, parts=RATED, stock="part,Bin,quantity\nK1,A,4\nK1,B,-1\nK2,A,-1\nK3,A,12.25\nK3,B,0.5\n")
    (question,) = errors_of(held, tmp_path)
    assert "in 4 rows" in question.message
    assert held(tmp_path, {"reading.round_stock": way}) == units


@pytest.mark.parametrize("stock", ["PN,station,qty\nK1,A,2.5\nK1,B,-4\nK1,A,2.5\n", "PN,A,B\nK1,2.5,-4\nK1,2.5,0\n"])
def test_each_station_is_rounded_apart(tmp_path, stock):
    write(tmp_path, parts=RATED, stock=stock, stations="station,share,transit_days\nA,1,1\nB,1,1\n")
    rows = table(load(tmp_path, {"reading.round_stock": "down"}), "stock").query("quantity > 0")
    assert rows[["station", "quantity"]].to_numpy().tolist() == [["A", 5]]


def test_so_it_does_for_the_stock_in_a_parts_list(tmp_path):
    write(tmp_path, parts="part,price,tat_days,annual_demand,On hand\nK1,1,9,1,2.5\nK2,1,9,1,-3\nK3,1,9,1,4\n")
    assert all("reading.round_stock" in question.message for question in errors_of(held, tmp_path))
    assert held(tmp_path, {"reading.round_stock": "down"}) == [2, 4]


@pytest.mark.parametrize("totals", [",EA,11\n,M,105\n", "*,M,105\n*,EA,11\n"])
def test_a_total_for_each_unit_is_no_stock(tmp_path, totals):
    write(tmp_path, parts=RATED, stock=f"Material,X,Unrestricted\nK1,EA,4\nK3,M,90\nK2,EA,7\nK3,M,15\n{totals}")
    assert held(tmp_path) == [4, 105, 7]


SLOW = "part,price,TAT,annual_demand\nK1,500,7200,6\nK2,80,10800,12\n"


def test_a_value_that_no_real_part_has_stops_every_run_until_it_is_explained(tmp_path):
    instance = load(write(tmp_path, parts=SLOW))
    (question,) = errors_of(optimodels.allocate, instance, fill_rate=0.9)
    assert 'In minutes it is 5 days: --set "columns.parts.TAT=tat_days (minutes)"' in question.message
    assert optimodels.check(instance).totals["errors"] == 1
    assert optimodels.check(load(tmp_path, {"columns.parts.TAT": "tat_days (minutes)"})).totals["errors"] == 0
    assert optimodels.check(instance.with_settings({"accept_extremes": True})).totals["errors"] == 0


def test_warnings_come_in_the_order_of_their_effect(tmp_path):
    write(tmp_path, cover="Review\n", parts=SLOW.replace("7200", "1200").replace("10800", "20") + "Total,580,,18\n")
    warnings = optimodels.allocate(load(tmp_path), fill_rate=0.9).warnings
    assert [re.search("implausibly|totals|Ignored|Read", words)[0] for words in warnings] == [
        "implausibly",
        "totals",
        "Ignored",
        "Read",
    ]


@pytest.mark.parametrize(
    ("header", "chosen"), [("TAT (seconds)", {}), ("Lead Time", {"columns.Lead Time": "tat_days (seconds)"})]
)
def test_a_unit_is_applied(tmp_path, header, chosen):
    parts = load(write(tmp_path, parts=f"part,{header}\nK1,259200\n"), chosen).tables["parts"]
    assert parts["tat_days"].tolist() == pytest.approx([3])


@pytest.mark.parametrize("meaning", ["tat_days (shifts)", "price (weeks)", "annual_demand (USD)", "qpa (%)"])
def test_or_it_is_refused(tmp_path, meaning):
    assert "The unit in the setting" in said(tmp_path, {"columns.X": meaning}, parts="part,X\nK1,2\n")


def test_a_hint_does_not_drop_a_unit_that_it_cannot_read(tmp_path):
    assert '=tat_days"' not in said(tmp_path, parts="part,price,TAT (shifts)\nK1,5,2\n")


@pytest.mark.parametrize(("header", "site", "warns"), [("Demand", "AAA", False), ("Bedarf", "BBB", True)])
def test_the_demand_of_stations_is_read_or_pointed_out(tmp_path, header, site, warns):
    transit = "origin,destination,hours\nAAA,BBB,2\nBBB,CCC,2\nAAA,CCC,4\n"
    report = optimodels.locate(
        load(write(tmp_path, stations=f"station,{header}\nAAA,100\nBBB,1\nCCC,1\n", transit=transit)), sites=1
    )
    assert (f"at {site}" in report.summary, "the same demand" in report.warnings[0]) == (True, warns)

"""Removal histories as systems export them. All data is made up."""

import datetime
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimodels
from optimodels import Instance, load
from optimodels.data.demand import demand_of
from optimodels.data.history import monthly_history
from optimodels.data.saving import save
from optimodels.reading.history import coverage
from tests.inputs import refusal, remarks, workbook, write

PARTS = "part,price,tat_days\nA,1000,30\n"
TWO = PARTS + "B,10,30\n"
MONTHS = [f"2024-{month:02}" for month in range(1, 13)]
NAMES = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def lines(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def annual(path, chosen=None):
    return demand_of(load(path, chosen)).annual.sum(axis=1).tolist()


def counts(path, chosen=None):
    return monthly_history(load(path, chosen)).counts.tolist()


def cure_in(message):
    """The settings that a message prints, as a shell would hand them over."""
    words = shlex.split(message[message.index("--set") :].partition(". ")[0].rstrip("."))
    return dict(word.split("=", 1) for word in words[1::2])


def test_a_blank_in_a_row_for_each_month_is_an_empty_month(tmp_path):
    write(
        tmp_path,
        parts=PARTS,
        history=lines(["part,month,quantity"], ["A", MONTHS[0], 2], *(["A", m, ""] for m in MONTHS[1:])),
    )
    assert annual(tmp_path) == pytest.approx([2])
    assert annual(tmp_path, {"history.blank": "unobserved"}) == pytest.approx([24])
    assert annual(save(load(tmp_path), tmp_path / "saved")) == pytest.approx([2])


def test_blank_months_can_be_zeros_beside_written_ones(tmp_path):
    header = ["part,price,tat_days", *(month.replace("2024", "2023") for month in MONTHS), *MONTHS]
    write(tmp_path, parts=lines(header, ["A,1000,30", 6, *[0] * 11, *[""] * 12]))
    assert annual(tmp_path) == pytest.approx([6])
    assert annual(tmp_path, {"history.blank": "zero"}) == pytest.approx([3])
    assert demand_of(load(tmp_path).with_settings({"history.blank": "zero"})).annual.sum() == pytest.approx(3)


def test_a_few_negative_quantities_are_returns(tmp_path):
    rows = [["A", f"{month}-02", 2] for month in MONTHS]
    write(tmp_path, parts=PARTS, history=lines(["part,date,quantity"], *rows, ["A,2024-12-09,-1"]))
    assert annual(tmp_path) == pytest.approx([23])
    assert "history.issues=positive" in remarks(load(tmp_path))


@pytest.mark.parametrize("quantity", ["-5", "5-", "(5)", "5.000-"])
def test_negative_issues_are_read_once_the_sign_is_confirmed(tmp_path, quantity):
    rows = [["A", f"{month}-02", 261, quantity] for month in MONTHS]
    write(tmp_path, parts=PARTS, history=lines(["Material,Posting Date,Movement Type,Quantity"], *rows))
    cure = cure_in(refusal(tmp_path))
    assert cure == {"history.issues": "negative"}
    assert annual(tmp_path, cure) == pytest.approx([60])
    assert "history.issues=negative" in refusal(tmp_path, {"history.issues": "positive"})
    instance = load(tmp_path, cure)
    assert annual(save(instance, tmp_path / "saved.xlsx")) == pytest.approx([60])
    assert demand_of(instance.with_tables(history=instance.tables["history"])).annual.sum() == pytest.approx(60)


def test_a_return_undoes_the_latest_removals_and_those_of_its_station_first(tmp_path):
    rows = "A,X,2024-01-05,9\nA,Y,2024-02-05,2\nA,X,2024-03-05,1\n"
    rows += "A,Y,2024-04-05,-1\nA,X,2024-04-06,-3\nB,X,2024-01-01,-1\n"
    write(tmp_path, parts=TWO, stations="station\nX\nY\n", history="part,station,date,qty\nB,X,2024-01-09,5\n" + rows)
    instance = load(tmp_path, {"history.issues": "positive"})
    read = monthly_history(instance)
    assert read.counts.tolist() == [[7, 1, 0, 0], [5, 0, 0, 0]]
    assert read.by_station.tolist() == [[7, 1], [5, 0]]
    assert "1 return beyond what was removed before, of B" in remarks(instance)


def test_a_return_in_a_pivot_table_leaves_its_blanks_zero(tmp_path):
    write(tmp_path, parts=PARTS, history="part,2024-01,2024-02,2024-03,2024-04\nA,-6,,1,-2\n")
    assert counts(tmp_path, {"history.issues": "negative"}) == [[5, 0, 0, 2]]


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from("AB"), st.integers(-3, 5)), min_size=1, max_size=12))
def test_returns_are_netted_as_a_stack_would_net_them(moves):
    moves = [("A", 40), *moves]
    stacks = {"A": [], "B": []}
    for month, (part, units) in enumerate(moves):
        stacks[part] = stacks[part] + [month] * units if units >= 0 else stacks[part][:units]
    history = pd.DataFrame(moves, columns=["part", "quantity"])
    history["date"] = pd.date_range("2020-01-01", periods=len(moves), freq="MS")
    read = Instance.from_tables({"history.issues": "positive"}, history=history).tables["history"]
    assert read["quantity"].tolist() == [stacks[part].count(month) for month, (part, _) in enumerate(moves)]


@pytest.mark.parametrize(
    ("header", "issue", "back", "receipt"),
    [
        ("Movement Type", "261,-4", "262,1", "101,30"),
        ("MvT", "261,4", "262,1", "311,30"),
        ("ISSUETYPE", "ISSUE,-4", "RETURN,1", "RECEIPT,30"),
        ("Type", "Issue,4", "Return,1", "Receipt,30"),
        ("Vorgang", "Out,4", "Reversal,-1", "In,30"),
        ("Action", "REMOVE,3", "INSTALL,3", "INSTALL,1"),
        ("Transaction", "Removal,3", "Issue,3", "Receipt,1"),
    ],
)
def test_mixed_movements_ask_for_a_filter_that_gives_the_right_demand(tmp_path, header, issue, back, receipt):
    rows = [["A", f"{month}-15", move] for month in MONTHS for move in (issue, back, receipt)]
    write(tmp_path, parts=PARTS, history=lines([f"part,date,{header},qty"], *rows))
    assert annual(tmp_path, cure_in(refusal(tmp_path))) == pytest.approx([36])


@pytest.mark.parametrize(
    ("header", "first", "second", "demand"),
    [
        ("Movement Type", 261, 201, 60),
        ("Movement Type", 261, 262, 36),
        ("Type", "Scheduled", "Unscheduled", 60),
        ("Type", "Rotable", "Expendable", 60),
        ("Reason", "Unscheduled removal", "Scrap", 60),
        ("Description", "Removal tool", "Fuel return valve", 60),
    ],
)
def test_a_column_that_leaves_no_doubt_does_not_stop_the_run(tmp_path, header, first, second, demand):
    rows = [["A", f"{month}-15", *move] for month in MONTHS for move in ((first, 4), (second, 1))]
    assert annual(write(tmp_path, parts=PARTS, history=lines([f"part,date,{header},qty"], *rows))) == [demand]


def test_unknown_movements_are_the_users_to_name_and_their_side_gives_the_sign(tmp_path):
    moves = ("Z61,H,4", "Z62,S,1", "Z01,S,9")
    rows = [["A", f"{month}-15", move] for month in MONTHS for move in moves]
    write(tmp_path, parts=PARTS, history=lines(["part,date,BWART,SHKZG,MENGE"], *rows))
    assert "keep.history.BWART=VALUE,VALUE" in refusal(tmp_path)
    assert annual(tmp_path, {"keep.history.BWART": "Z61,Z62"}) == pytest.approx([36])


MONDAYS = pd.date_range("2023-01-02", periods=60, freq="7D")
PERIODS = {
    "week starts": ([f"{day:%Y-%m-%d}" for day in MONDAYS], 365 / 7),
    "four week starts": (["01/02/2024", "08/02/2024", "15/02/2024", "22/02/2024"], 365 / 7),
    "week ends": ([f"W/E {day:%d/%m/%Y}" for day in MONDAYS], 365 / 7),
    "ISO weeks": ([f"{day:%G-W%V}" for day in MONDAYS], 365 / 7),
    "numbered weeks": ([f"{day:%G%V}" for day in MONDAYS], 365 / 7),
    "SAP's weeks": ([f"{day:%V.%G}" for day in MONDAYS], 365 / 7),
    "weeks with no year": ([f"Wk {week}" for week in range(1, 53)], 365 / 7),
    "four weeks": ([f"{day:%Y-%m-%d}" for day in MONDAYS[::4]], 365 / 28),
    "ranges": (["01/01/2024 - 07/01/2024", "08/01/2024 - 14/01/2024"], 365 / 7),
    "days": (pd.date_range("2023-01-01", "2023-12-31").astype(str), 365),
    "a few days": (pd.date_range("2023-01-10", "2023-01-20").astype(str), 365),
    "quarters": (["2023-Q4", "Q1 2024", "2Q24", "Qtr3-24"], 4),
    "quarter starts": (["2024-01-01", "2024-04-01", "2024-07-01"], 4),
    "quarter ends": (["2024-03-31", "2024-06-30", "2024-09-30"], 4),
    "half-years": (["H1 2024", "H2 2024"], 2),
    "years": (["Usage 2022", "Usage 2023", "Usage FY24"], 1),
    "months with no year": (NAMES[3:] + NAMES[:3], 12),
}


@pytest.mark.parametrize("name", PERIODS)
def test_any_period_may_head_a_column(tmp_path, name):
    headers, a_year = PERIODS[name]
    write(tmp_path, parts=PARTS, history=lines(["part", *headers], ["A", *[3] * len(headers)]))
    assert annual(tmp_path) == pytest.approx([3 * a_year])
    assert annual(save(load(tmp_path), tmp_path / "saved")) == pytest.approx([3 * a_year])
    if name.startswith("quarter "):  # in a parts list, such dates may as well head counts of stock
        return
    inside = write(tmp_path / "one", parts=lines(["part,price,tat_days", *headers], ["A,1,9", *[3] * len(headers)]))
    assert annual(inside) == pytest.approx([3 * a_year])


def test_weeks_with_no_column_follow_the_rule_for_blanks(tmp_path):
    header = "part,price,tat_days,2024-01-22,2024-01-29,2024-02-05,2024-02-12,2024-03-04\n"
    write(tmp_path, parts=header + "A,1000,30,1,0,2,0,1\n")
    assert annual(tmp_path) == pytest.approx([4 * 365 / 35])
    assert annual(tmp_path, {"history.blank": "zero"}) == pytest.approx([4 * 365 / 49])


def test_quarters_keep_steady_demand_steady_and_lumps_lumpy():
    random = np.random.default_rng(0)
    quarters = [f"{year}-Q{quarter}" for year in range(2015, 2025) for quarter in range(1, 5)]
    for lump, low, high in ((1, 1, 1.3), (8, 6, 12)):
        table = pd.DataFrame(lump * random.poisson(20, (50, 40)), columns=quarters).assign(part=range(50), tat_days=30)
        assert low <= demand_of(Instance.from_tables(parts=table)).vmr.mean() <= high


@pytest.mark.parametrize("columns", ["Price 2023,Price 2024", "2023,2024", "Usage 2023,Usage 2024", "Q1 2024,Q2 2024"])
def test_years_beside_a_stated_demand_are_no_history(tmp_path, columns):
    assert annual(write(tmp_path, parts=f"part,annual_demand,{columns}\nA,7,100,x\n")) == [7]


@pytest.mark.parametrize(
    ("header", "rows", "demand"),
    [
        ("quarter", ["2024-Q1", "2024-Q2", "2024-Q4"], 9),
        ("year,quarter", ["2023,4", "2024,Q1"], 12),
        ("period", ["2024-01", "2024-04", "2024-07"], 12),
        ("year", ["2022", "2024"], 2),
        ("year,week", ["2023,52", "2024,1"], 3 * 365 / 7),
        ("week", ["202401", "202402"], 3 * 365 / 7),
        ("year,period", ["2024,001", "2024,002"], 36),
    ],
)
def test_any_period_may_head_a_row(tmp_path, header, rows, demand):
    write(tmp_path, parts=PARTS, history=lines([f"part,{header},qty"], *(["A", row, 3] for row in rows)))
    assert annual(tmp_path) == pytest.approx([demand])


STACKED = {
    "year above": ",2023,,2024,\npart,Nov,Dec,Jan,Feb\nA,1,2,3,4\n",
    "names beside the year": "Usage report\npart,2023,,2024,\n,Nov,Dec,Jan,Feb\nA,1,2,3,4\n",
    "numbered months": "part,2023,2023,2024,2024\n,11,12,1,2\nA,1,2,3,4\n",
    "year below": "part,Nov,Dec,Jan,Feb\n,2023,2023,2024,2024\nA,1,2,3,4\n",
    "financial year": ",FY24,,,\npart,Nov,Dec,Jan,Feb\nA,1,2,3,4\n",
    "newest first": ",2024,,2023,\npart,Feb,Jan,Dec,Nov\nA,4,3,2,1\n",
    "one title over the months": "part,Removals,,,\n,Nov-23,Dec-23,Jan-24,Feb-24\nA,1,2,3,4\n",
    "measures below": "part,Nov-23,,Dec-23,,Jan-24,,Feb-24,\n" + ",Qty,Value" * 4 + "\nA,1,9,2,9,3,9,4,9\n",
    "measures above": ",Issues,,,,Receipts,,,\npart" + ",Nov-23,Dec-23,Jan-24,Feb-24" * 2 + "\nA,1,2,3,4,9,9,9,9\n",
    "totals between": "part,Nov-23,Dec-23,2023,Jan-24,Feb-24,Q1 2024,Total\nA,1,2,3,3,4,7,10\n",
    "a row for each year": "part,year,Jan,Feb,Nov,Dec\nA,2023,,,1,2\nA,2024,3,4,,\n",
    "pivot by year and quarter": (
        "Sum of Qty,Column Labels,,,,,,,,\n,2023,,,2023 Total,2024,,,2024 Total,Grand Total\n"
        ",Qtr4,,Qtr4 Total,,Qtr1,,Qtr1 Total,,\nRow Labels,Nov,Dec,,,Jan,Feb,,,\n"
        "A,1,2,3,3,3,4,7,7,10\nGrand Total,1,2,3,3,3,4,7,7,10\n"
    ),
    "tabular pivot": (
        "Sum of Qty,,Month,,,,\npart,station,Nov-23,Dec-23,Jan-24,Feb-24,Grand Total\n"
        "A,X,1,,1,4,6\n,Y,,2,2,,4\nA Total,,1,2,3,4,10\nGrand Total,,1,2,3,4,10\n"
    ),
    "outline pivot": "part,station,Nov-23,Dec-23,Jan-24,Feb-24\nA,,1,2,3,4\n,X,1,,1,4\n,Y,,2,2,\n",
    "grouped list": "part,date,qty\nA,2023-11-05,1\n,2023-12-05,2\n,2024-01-05,3\n,2024-02-05,4\n,,10\n",
}


@pytest.mark.parametrize("name", STACKED)
def test_headers_of_several_rows_and_pivot_tables_are_read(tmp_path, name):
    write(tmp_path, parts=PARTS, history=STACKED[name])
    chosen = {"history.start": "2023-11-01", "history.end": "2024-02-29"} if "each year" in name else {}
    read = monthly_history(load(tmp_path, chosen))
    assert (str(read.months[0]), read.counts.tolist()) == ("2023-11", [[1, 2, 3, 4]])


def test_a_workbook_with_merged_headers_is_read(tmp_path):
    with pd.ExcelWriter(write(tmp_path, parts=PARTS) / "history.xlsx", engine="xlsxwriter") as writer:
        pd.DataFrame([["A", 1, 2, 3, 4]], columns=["", "Nov", "Dec", "Jan", "Feb"]).to_excel(
            writer, startrow=1, index=False
        )
        for cells, text in (("A1:A2", "Part No"), ("B1:C1", 2023), ("D1:E1", 2024)):
            writer.sheets["Sheet1"].merge_range(cells, text)
    assert counts(tmp_path) == [[1, 2, 3, 4]]


def test_an_excel_pivot_table_is_read(tmp_path):
    rows = [[], [], ["Sum of Qty", "Column Labels"], ["Row Labels", "Jan-24", "Feb-24", "Mar-24", "Grand Total"]]
    workbook(
        write(tmp_path, parts=PARTS) / "history.xlsx", Pivot=[*rows, ["A", 1, "", 2, 3], ["Grand Total", 1, "", 2, 3]]
    )
    assert counts(tmp_path) == [[1, 0, 2]]


def test_an_outer_station_is_repeated_only_in_a_pivot_table(tmp_path):
    rows = "station,part,2024-01\nX,A,1\n,B,2\n{}Y,A,4\n"
    write(tmp_path, parts=TWO, stations="station\nX\nY\n", history=rows.format(""))
    assert monthly_history(load(tmp_path)).unplaced.tolist() == [0, 2]
    write(tmp_path, history=rows.format("X Total,,3\n"))
    assert monthly_history(load(tmp_path)).by_station.tolist() == [[1, 4], [2, 0]]


def test_a_part_number_gone_missing_is_not_taken_from_above(tmp_path):
    write(tmp_path, parts=TWO, history="part,date,qty\nA,2024-01-05,1\nB,2024-01-09,1\n,2024-02-05,2\nA,2024-03-05,1\n")
    assert "row 4, column part" in refusal(tmp_path)


@pytest.mark.parametrize("later", [0, "", 9])
@pytest.mark.parametrize("by_column", [True, False])
def test_months_that_are_not_over_are_left_out(tmp_path, monkeypatch, later, by_column):
    monkeypatch.setattr(coverage, "today", lambda: datetime.date(2024, 4, 10))
    units = [2, 2, 2, 1, *[later] * 8]
    rows = [["part,month,qty"], *(["A", *cells] for cells in zip(MONTHS, units, strict=True))]
    write(tmp_path, parts=PARTS, history=lines(["part", *MONTHS], ["A", *units]) if by_column else lines(*rows))
    assert counts(tmp_path) == counts(tmp_path, {"history.blank": "zero"}) == [[2, 2, 2]]
    assert len(counts(tmp_path, {"history.end": "2024-12-31"})[0]) == 12


@pytest.mark.parametrize("later", [0, ""])
def test_months_after_an_old_export_was_made_are_left_out(tmp_path, later):
    parts = lines(["part,tat_days", *MONTHS], *([f"{part},30", *[2] * 6, *[later] * 6] for part in "ABC"))
    assert annual(write(tmp_path, parts=parts)) == pytest.approx([24] * 3)
    message = remarks(monthly_history(load(tmp_path)))
    assert counts(tmp_path, cure_in(message.splitlines()[0])) == [[2] * 6 + [0] * 6] * 3


def test_one_part_may_go_out_of_use(tmp_path):
    assert counts(write(tmp_path, parts=lines(["part", *MONTHS], ["A", *[2] * 6, *[0] * 6]))) == [[2] * 6 + [0] * 6]


def dated(months, units=2):
    return lines(["part,date,qty"], *(["A", f"{month}-{day}", units] for month in months for day in ("03", "03", "27")))


def wide(months, units=6):
    return lines(["part", *months], ["A", *[units] * len(months)])


@pytest.mark.parametrize("shape", [dated, wide])
@pytest.mark.parametrize("second_starts", [6, 4, 0])
def test_several_files_are_one_history_and_their_overlap_counts_once(tmp_path, shape, second_starts):
    write(tmp_path, parts=PARTS, history_1=shape(MONTHS[:6]), history_2=shape(MONTHS[second_starts:]))
    instance = load(tmp_path)
    assert monthly_history(instance).counts.tolist() == [[6] * 12]
    assert ("both" in remarks(instance)) == (second_starts < 6)
    assert {"history_1.csv", "history_2.csv"} <= {file.name for file in instance.files}


@pytest.mark.parametrize("shape", [dated, wide])
def test_files_that_differ_where_they_overlap_are_refused(tmp_path, shape):
    write(tmp_path, parts=PARTS, history_1=shape(MONTHS[:6]), history_2=shape(MONTHS[4:], 5))
    assert "and differ" in refusal(tmp_path)
    (tmp_path / "history_1.csv").rename(tmp_path / "history.csv")
    assert counts(tmp_path) == [[6] * 6]
    assert "history_2.csv: Ignored this file" in remarks(load(tmp_path))


def test_files_that_divide_the_parts_do_not_overlap(tmp_path):
    write(tmp_path, parts=TWO, history_1=dated(MONTHS), history_2=dated(MONTHS, 1).replace("A,", "B,"))
    assert annual(tmp_path) == pytest.approx([72, 36])


def test_months_between_two_files_were_not_observed(tmp_path):
    write(tmp_path, parts=PARTS, history_1=dated(MONTHS[:4]), history_2=dated(MONTHS[8:]))
    assert annual(tmp_path) == pytest.approx([72])
    assert counts(tmp_path, {"history.blank": "zero"}) == [[6] * 4 + [0] * 4 + [6] * 4]


def test_the_files_of_a_history_are_found_in_each_way(tmp_path):
    halves = dated(MONTHS[:6]), dated(MONTHS[6:])
    by_columns = write(tmp_path / "columns", parts=PARTS, MB51_1=halves[0], MB51_2=halves[1])
    in_folder = write(tmp_path / "folder", parts=PARTS)
    write(in_folder / "history", spring=halves[0], autumn=halves[1])
    sheets = {f"2024 H{at + 1}": [row.split(",") for row in half.split()] for at, half in enumerate(halves)}
    in_sheets = workbook(write(tmp_path / "sheets", parts=PARTS) / "removals.xlsx", Cover=[["Usage"]], **sheets).parent
    named = write(tmp_path / "named", parts=PARTS, spring=halves[0], autumn=halves[1])
    assert annual(by_columns) == annual(in_folder) == annual(in_sheets) == pytest.approx([72])
    for chosen in ("*n*.csv", ["spring", "autumn.csv"], cure_in(refusal(named).partition("join")[2])["tables.history"]):
        assert counts(named, {"tables.history": chosen}) == [[6] * 12]


def test_a_file_like_a_history_is_left_alone_where_the_parts_have_a_demand(tmp_path):
    assert annual(write(tmp_path, parts="part,annual_demand\nA,7\n", orders=dated(MONTHS))) == [7]


def test_a_saved_workbook_avoids_the_sheet_name_that_excel_reserves(tmp_path):
    old = workbook(tmp_path / "old.xlsx", parts=[["part"], ["A"]], history=[["part", *MONTHS], ["A", *[1] * 12]])
    for path in (save(load(old), tmp_path / "new.xlsx"), optimodels.example("blank", tmp_path / "blank.xlsx")):
        with pd.ExcelFile(path, engine="openpyxl") as book:
            assert {"history", "removals"} & set(book.sheet_names) == {"removals"}
    assert annual(old) == annual(tmp_path / "new.xlsx") == [12]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    units=st.lists(st.integers(1, 9), min_size=8, max_size=8),
    sign=st.sampled_from(["{}", "-{}", "{}-"]),
    extras=st.sets(st.sampled_from(["receipts", "returns", "pages", "total", "footer", "two files"])),
    separator=st.sampled_from(",;\t|"),
)
def test_any_mix_of_forms_gives_the_clean_counts_or_a_cure_that_does(tmp_path_factory, units, sign, extras, separator):
    back = "-{}" if sign == "{}" else "{}"
    top = ["Material documents,,,Page 1", "Material,Posting Date,MvT,Quantity"]

    def export(months):
        rows, net = list(top), 0
        for month in months:
            for at, part in enumerate("AB"):
                count, returned = units[4 * at + month], int("returns" in extras)
                rows.append(f"{part},15.0{month + 1}.2024,261,{sign.format(count + 4 + returned)}")
                rows += [f"{part},20.0{month + 1}.2024,262,{back.format(1)}"] * returned
                rows += [f"{part},21.0{month + 1}.2024,101,{back.format(50)}"] * ("receipts" in extras)
                net += count + 4 - 50 * ("receipts" in extras)
            if "pages" in extras and month != months[-1]:
                rows += ["", top[0].replace("1", str(month + 2)), top[1]]
        rows += [f",,,{(sign if net > 0 else back).format(abs(net))}"] * ("total" in extras)
        rows += ["", "Selection criteria", "Plant,1000"] * ("footer" in extras)
        return "\n".join(rows).replace(",", separator)

    files = {"history_1": export([0, 1, 2]), "history_2": export([2, 3])}
    folder = write(
        tmp_path_factory.mktemp("mix"),
        parts=TWO,
        **files if "two files" in extras else {"history": export([0, 1, 2, 3])},
    )
    cure = cure_in(refusal(folder).splitlines()[0]) if sign != "{}" or "receipts" in extras else {}
    assert counts(folder, cure) == (np.reshape(units, (2, 4)) + 4).tolist()

"""The rows and files around a table: totals, page headers, footers, covers and stray files."""

import pytest

from optimodels import load
from optimodels.reading.cells.sheet import LeftOut, Remarks
from optimodels.reading.files.delimited import text_sheet
from optimodels.reading.layout.tables import find_cells, type_cells
from optimodels.schema import TABLES
from tests.inputs import refusal, remarks, workbook, write

HEADER = "part,station,Bin,quantity\n"
A, B, C = "A,X,b1,1\nA,Y,b2,2\n", "B,X,b3,4\nB,Y,b4,8\n", "C,X,b5,16\n"
PAGE = "Stock list,,,Page {}\nPlant: 1000\n" + HEADER
REPORTS = {
    "a total": f"{HEADER}{A}{B}{C},,,31\n",
    "a total on top": f"{HEADER},,,31\n{A}{B}{C}",
    "subtotals": f"{HEADER}{A},,,3\n{B},,,12\n{C},,,16\n,,,31\n",
    "two levels": f"{HEADER}{A},,,3\n{B},,,12\n,,,15\n{C},,,16\n,,,16\n,,,31\n",
    "stars": f"{HEADER}{A}*,,,3\n{B}*,,,12\n{C}*,,,16\n**,,,31\n",
    "named subtotals": f"{HEADER}{A}A,,,3\n{B}B,,,12\n{C}C,,,16\n,,,31\n",
    "labelled subtotals": f"{HEADER}{A}A Total,,,3\n{B}Total B,,,12\n{C},Subtotal,,16\nGrand total,,,31\n",
    "pages": f"{PAGE.format(1)}{A}\f{PAGE.format(2)}{B}\n{PAGE.format(3)}{C}",
    "page numbers": f"{HEADER}{A}Page 1 of 2\n{B}{C},,,Page 2 of 2\n*** End of report ***\n",
    "a count of rows": f"{HEADER}{A}{B}{C}5 rows selected.\n",
    "parameters": f"{HEADER}{A}{B}{C}\nReport parameters\nPlant,1000\n\nStops,0\n",
    "labels": f"{HEADER}{A}{B}{C},,,31\nPlant:,1000\nUser:,JS\n",
    "a sentence after parameters": f"{HEADER}{A}{B}{C}\nFilters:\n,Plant,1000\n\nFor internal use only\n",
}


def stock_in(text):
    said = Remarks("stock.csv")
    read = type_cells(find_cells(text_sheet(text.encode(), "stock.csv", None), TABLES["stock"], {}, said), {}, said)
    assert not said.failed, said.findings
    return read.frame["quantity"].tolist(), sum(found.count for found in said.findings if isinstance(found, LeftOut))


@pytest.mark.parametrize("name", REPORTS)
def test_only_the_data_of_a_report_is_read_and_the_rest_is_counted(name):
    below_header = REPORTS[name].partition(HEADER)[2].split("\n")
    assert stock_in(REPORTS[name]) == ([1, 2, 4, 8, 16], sum(map(bool, below_header)) - 5)


def test_a_row_that_happens_to_be_a_sum_is_data():
    assert stock_in(f"{HEADER}{A}A,Z,,3\n{B}C,X,b5,12\n") == ([1, 2, 3, 4, 8, 12], 0)


@pytest.mark.parametrize("row", [",,,4", ",X,b9,3"])
def test_a_row_with_no_name_that_is_no_total_is_refused(tmp_path, row):
    assert "row 4, column part" in refusal(write(tmp_path, stock=f"{HEADER}{A}{row}\n{B}"))


def test_short_rows_after_a_gap_are_data(tmp_path):
    parts = load(write(tmp_path, parts="part,description,price\nA,Pump,1\nB,Seal,2\n\nC,,\nD,,3\n")).tables["parts"]
    assert parts["part"].tolist() == ["A", "B", "C", "D"]


def test_the_parameters_of_a_schedule_are_not_flights(tmp_path):
    flights = "Carrier,From,To,Days,Block time\nZZ,AMS,LHR,1234567,1:20\n,,,,\nReport parameters:,,,,\n"
    instance = load(write(tmp_path, flights=flights + ",Period,,Summer,\n,Stops,,0,\n"))
    assert instance.tables["flights"]["weekly_flights"].tolist() == [7]
    assert "rows 4, 5 and 6, as notes" in remarks(instance)


@pytest.mark.parametrize(
    "header", ["Part,Unit,Repair\nNumber,Price,TAT", "Part No,Terms,\n,Price,TAT", "Part No,,Repair\n,Price,TAT"]
)
def test_names_may_run_over_two_rows(tmp_path, header):
    parts = load(write(tmp_path, parts=f"{header}\nA,10,30\n")).tables["parts"]
    assert parts.to_dict("list") == {"part": ["A"], "price": [10], "tat_days": [30]}


def test_a_cover_sheet_is_passed_over(tmp_path):
    data = [["Material", "Price", "Jan-24", "Feb-24"], ["A", 10, 1, 0]]
    for name, rows in {"months.xlsx": data, "short.xlsx": [row[:2] for row in data]}.items():
        instance = load(workbook(tmp_path / name, Cover=[["Notes"]], Data=rows))
        assert instance.tables["parts"]["price"].tolist() == [10]
        assert "Ignored the sheet 'Cover'" in remarks(instance)


def test_a_schedule_behind_a_cover_is_found_in_a_folder(tmp_path):
    rows = [["From", "To", "Days", "Block time"], ["AMS", "LHR", "1234567", 1.5]]
    workbook(write(tmp_path, parts="part\nA\n") / "summer.xlsx", Cover=[["Summer"]], Legs2=rows)
    assert load(tmp_path).tables["flights"]["weekly_flights"].tolist() == [7]


LEG = "3 ZZ  1010101J06JAN2502FEB251234567 AMS08000800+0100  LHR08200820+0000  320"
SSIM = "\n".join(
    line.ljust(200) for line in ("1AIRLINE STANDARD SCHEDULE DATA SET", "2LZZ          06JAN2502FEB25", LEG, "5 ZZ")
)


@pytest.mark.parametrize("name", ["W24.dat", "W24.sim", "W24", "flights.001"])
def test_a_schedule_is_known_by_its_contents(tmp_path, name):
    (write(tmp_path, parts="part\nA\n") / name).write_text(SSIM)
    assert load(tmp_path).tables["flights"]["weekly_flights"].tolist() == [7]
    write(tmp_path, flights="origin,destination,weekly_flights,block_hours\nAMS,LHR,3,1\n")
    assert load(tmp_path).tables["flights"]["weekly_flights"].tolist() == [3]
    assert f"{name}: Ignored this file" in remarks(load(tmp_path))


def test_every_file_in_a_folder_is_read_or_reported(tmp_path):
    others = {
        "parts.bak": b"part,price\nZ,1\n",
        "offer.pdf": b"%PDF-1.4",
        "a.docx": b"PK\x03\x04",
        "demand.bin": bytes(9),
    }
    for name, content in (others | {"stations.out": b"station,share\nX,1\n", "README.md": b"Made up."}).items():
        (tmp_path / name).write_bytes(content)
    instance = load(write(tmp_path, parts="part\nA\n"))
    assert set(instance.tables) == {"parts", "stations"}
    assert {found.file for found in instance.findings} == set(others)

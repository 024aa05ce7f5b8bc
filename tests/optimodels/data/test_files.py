import zipfile

import pandas as pd
import pytest

from optimodels import load, sizes
from tests.inputs import refusal, remarks, workbook, write

CLEAN = "part,description,price,tat_days\n00123,Clapet de sécurité,1200.5,30\n12E3,Valve,80,4.5\nNA,Seal,3,10\n"
EXPECTED = {
    "part": ["00123", "12E3", "NA"],
    "description": ["Clapet de sécurité", "Valve", "Seal"],
    "price": [1200.5, 80, 3],
    "tat_days": [30, 4.5, 10],
}
ROWS = [list(EXPECTED), *map(list, zip(*EXPECTED.values(), strict=True))]
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "separator line": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "trailing separators": CLEAN.replace("\n", ",,\r\n"),
    "titles": "Spares, fleet A320\nPart,all\n\n" + CLEAN,
    "blank and ruled rows": CLEAN.replace("\n", "\n\n,,,\n---,---,,\n"),
    "totals": CLEAN + "Grand Total:,,1283.5,\n",
    "totals with no label": CLEAN + ",,1283.5,44.5\n",
    "notes below": CLEAN + "\nPrinted on 1 May 2024\n",
    "title with a comma": "Spares, A320\nIssue 2, draft\n" + CLEAN.replace(",", ";").replace(".", ","),
    "header on each page": CLEAN.replace("12E3", "part,description,price,tat_days\n12E3"),
    "row of units": CLEAN.replace("tat_days\n", "TAT\n,,USD,days\n"),
    "case and spaces": CLEAN.replace("part,description,price,tat_days", " PART ,Description,Price\xa0,Tat Days"),
}


def parts_of(path, settings=None):
    return load(path, settings).tables["parts"].to_dict("list")


@pytest.mark.parametrize("form", FORMS)
def test_a_text_file_is_read_however_it_was_saved(tmp_path, form):
    assert parts_of(write(tmp_path, parts=FORMS[form])) == EXPECTED


def test_rows_are_numbered_as_a_spreadsheet_numbers_them(tmp_path):
    write(tmp_path, parts='Title\n\npart,description,price\nA,"two\nlines",1\n\nB,x,-1\n')
    assert refusal(tmp_path).startswith("parts.csv, row 6, column price, value '-1'")


def test_a_description_that_starts_with_total_is_a_part(tmp_path):
    write(tmp_path, parts="description,part,price\nSeal,A,1\nPump,B,2\nTotal air temperature probe,C,3\n")
    assert parts_of(tmp_path)["part"] == ["A", "B", "C"]


@pytest.mark.parametrize("good_rows", [0, 100])
def test_an_unquoted_separator_is_refused_and_shifts_nothing(tmp_path, good_rows):
    write(tmp_path, parts="part,price,tat_days\n" + "".join(f"P{n},1,2\n" for n in range(good_rows)) + "X,1,200,30\n")
    assert f"row {good_rows + 2}, column 4, value '30': The row has more cells" in refusal(tmp_path)


@pytest.mark.parametrize("later", ["y", '3"'])
def test_a_quote_left_open_swallows_no_row(tmp_path, later):
    write(tmp_path, parts=f'part,description,price\nA,x,1\nB,"hose,2\nC,{later},3\n')
    assert "row 3: A quote opens" in refusal(tmp_path)


def test_one_dated_column_in_a_parts_list_is_no_history(tmp_path):
    assert set(load(write(tmp_path, parts="part,2024-01-15,32000\nA,500,1\n")).tables) == {"parts"}


def test_an_empty_month_of_a_workbook_is_kept(tmp_path):
    path = workbook(tmp_path / "a.xlsx", parts=[["part", (45292, "mmm-yy"), "Feb-24"], ["A", 3]])
    assert list(load(path).tables["history"]) == ["part", "2024-01", "2024-02"]


def test_a_mapping_that_matches_nothing_is_reported(tmp_path):
    assert "no effect on 'Preis'" in remarks(load(write(tmp_path, parts=CLEAN), {"columns.Preis": "price"}))


def test_an_ods_file_that_repeats_a_cell_beyond_the_limit_is_refused(tmp_path):
    pd.DataFrame(EXPECTED).to_excel(tmp_path / "small.ods", index=False, engine="odf")
    row = (
        b'<table:table-row table:number-rows-repeated="60000"><table:table-cell office:value-type="float" '
        b'office:value="1" table:number-columns-repeated="1000"/></table:table-row></table:table>'
    )
    with zipfile.ZipFile(tmp_path / "small.ods") as small, zipfile.ZipFile(tmp_path / "a.ods", "w") as large:
        for name in small.namelist():
            large.writestr(name, small.read(name).replace(b"</table:table>", row))
    assert "60,004,000 cells are more than the limit" in refusal(tmp_path / "a.ods")


def test_a_code_page_is_reported_and_can_be_set(tmp_path):
    write(tmp_path, parts="part,description\nA,Blīvējums\n".encode("cp1257"), stations="station\nRīga\n")
    assert "reading.encoding" in remarks(load(tmp_path))
    tables = load(tmp_path, {"reading.encoding": "cp1257"}).tables
    assert (tables["parts"]["description"].item(), tables["stations"]["station"].item()) == ("Blīvējums", "Rīga")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Válvula de pressão", "cp1252"),
        ("Zawór główny łożysko", "cp1250"),
        ("Клапан топливный", "cp1251"),
        ("é", "utf-8"),
    ],
)
def test_the_encoding_is_found_from_one_line_far_down(tmp_path, text, encoding):
    rows = "".join(f"P{number},Pump\n" for number in range(30_000))
    write(tmp_path, parts=f"part,description\n{rows}Z,{text}\n".encode(encoding))
    assert parts_of(tmp_path)["description"][-1] == text


def test_pounds_are_read_from_a_file_with_no_other_accent(tmp_path):
    instance = load(write(tmp_path, parts="part,price\nA,£1200\nB,£80\n".encode("cp1252")))
    assert (instance.tables["parts"]["price"].tolist(), instance.settings["currency"]) == ([1200, 80], "GBP")


@pytest.mark.parametrize(
    ("header", "column", "value"),
    [
        *[(header, "price", 2) for header in ("UNP", "CLP", "Unit price", "PRICE (£)", "price_usd")],
        *[(header, "tat_days", 2) for header in ("TAT", "MSPT", "Lead time", "tatDays")],
        *[(header, "mtbr_hours", 2) for header in ("MTBR", "MTBUR", "MTBUR (FH)")],
        ("MTBR [cycles]", "mtbr_cycles", 2),
        ("Price (k$)", "price", 2000),
        ("Lead Time (months)", "tat_days", 365 / 6),
        ("TAT in weeks", "tat_days", 14),
        ("Monthly demand", "annual_demand", 24),
        ("Removals/month", "annual_demand", 24),
        ("QPERAC", "qpa", 2),
        ("ESS", "essentiality", 2),
    ],
)
def test_the_names_and_units_of_the_trade_are_known(tmp_path, header, column, value):
    assert parts_of(write(tmp_path, parts=f"P/N,{header}\nA,2\n")) == {"part": ["A"], column: [pytest.approx(value)]}


@pytest.mark.parametrize("header", ["PN", "PNR", "MPN", "Part #", "Item Ref no", "Part No."])
def test_a_guess_at_a_column_is_reported(tmp_path, header):
    assert f"Read '{header}' as part" in remarks(load(write(tmp_path, parts=f"{header},price\nA,2\n")))


@pytest.mark.parametrize("header", ["MTBR (days)", "TAT (working days)", "Price (per 100)", "Min TAT", "scrap_rat"])
def test_a_column_in_doubt_is_left_out_and_reported(tmp_path, header):
    instance = load(write(tmp_path, parts=f"part,{header}\nA,2\n"))
    assert list(instance.tables["parts"]) == ["part"]
    assert header in remarks(instance)


def test_lead_time_beside_a_turnaround_is_the_time_to_buy(tmp_path):
    parts = parts_of(write(tmp_path, parts="part,Lead time,MSPT,TAT\nA,90,15,20\n"))
    assert parts == {"part": ["A"], "rlt_days": [90], "tat_days": [20]}


def test_a_column_given_twice_is_refused(tmp_path):
    assert "both give price" in refusal(write(tmp_path, parts="part,price,Price\nA,1,2\n"))


def test_the_columns_setting_maps_the_rest(tmp_path):
    toml = '[columns]\n"Art.Nr." = "part"\nprice = "Preis"\n"Dauer" = "tat_days (weeks)"\n"Cost" = "ignore"\n'
    instance = load(write(tmp_path, parts="Art.Nr.,Preis,Dauer,Cost\nA,5,2,9\n", toml=toml))
    assert instance.tables["parts"].to_dict("list") == {"part": ["A"], "price": [5], "tat_days": [14]}
    assert not instance.findings


@pytest.mark.parametrize(("suffix", "engine"), [(".xlsx", "xlsxwriter"), (".ods", "odf")])
def test_one_sheet_of_parts_is_an_instance(tmp_path, suffix, engine):
    path = tmp_path / f"RSPL 2024{suffix}"
    pd.DataFrame(EXPECTED).to_excel(path, index=False, startrow=3, startcol=2, engine=engine)
    assert parts_of(path) == EXPECTED
    assert load(path).files == (path,)


def test_a_workbook_has_its_tables_found_by_name_or_by_columns(tmp_path):
    sheets = {
        "Cover": [["Offer 12"]],
        "Sheet2": ROWS,
        "Stations": [["station"], ["HUB"]],
        "Settings": [["Aircraft", 7]],
    }
    instance = load(workbook(tmp_path / "book.xlsx", **sheets))
    assert instance.tables["parts"].to_dict("list") == EXPECTED
    assert (set(instance.tables), instance.settings["aircraft"]) == ({"parts", "stations"}, 7)
    assert "Ignored the sheet 'Cover'" in remarks(instance)


def test_rivals_for_a_table_name_the_setting_that_chooses(tmp_path):
    path = workbook(tmp_path / "book.xlsx", Old=ROWS[:2], New=ROWS)
    assert "--set tables.parts=NAME" in refusal(path)
    assert parts_of(path, {"tables.parts": "new"}) == EXPECTED


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    path = workbook(tmp_path / "a.xlsx", parts=[["part", "Scrap %"], [(123, "00000"), (0.03, "0.0%")], [45, 2]])
    assert parts_of(path) == {"part": ["00123", "45"], "scrap_rate": [0.03, 0.02]}


def test_a_merged_cell_that_repeats_a_key_is_refused(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx", engine="xlsxwriter") as writer:
        pd.DataFrame({"part": None, "station": "DEPOT", "max": [1, 2, 3]}).to_excel(
            writer, sheet_name="limits", index=False
        )
        writer.sheets["limits"].merge_range("A2:A3", "PUMP")
    assert "row 3, column part, value 'PUMP': This repeats" in refusal(tmp_path / "a.xlsx")


def test_a_formula_in_error_is_not_read_as_blank(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx", engine="xlsxwriter") as writer:
        pd.DataFrame({"part": ["A"], "scrap_rate": [0]}).to_excel(writer, index=False)
        writer.sheets["Sheet1"].write_formula("B2", "=1/0", None, "#DIV/0!")
    assert "row 2, column scrap_rate, value '#DIV/0!'" in refusal(tmp_path / "a.xlsx")


def test_a_stray_cell_far_from_the_table_is_refused_before_it_is_unpacked(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx", engine="xlsxwriter") as writer:
        pd.DataFrame(EXPECTED).to_excel(writer, index=False)
        writer.sheets["Sheet1"].write("XFD1048576", "x")
    assert "17,179,869,184 cells are more than the limit" in refusal(tmp_path / "a.xlsx")


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    path = workbook(tmp_path / "a.xlsx", parts=ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/padding.xml", " " * 2_000_000)
    monkeypatch.setitem(sizes.MOST, "bytes", 1_000_000)
    assert "size unpacked" in refusal(path)


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04 cut short", b"\xd0\xcf\x11\xe0" + bytes(600), bytes(range(256))])
def test_a_damaged_file_gets_a_message(tmp_path, content):
    (tmp_path / "parts.xlsx").write_bytes(content)
    assert refusal(tmp_path / "parts.xlsx").startswith("parts.xlsx")


def test_a_folder_reports_the_files_that_it_does_not_use(tmp_path):
    instance = load(write(tmp_path, parts=CLEAN, statoins="station\nHUB\n", toml="aircraft = 3"))
    assert (
        remarks(instance)
        == "statoins.csv: Ignored this file. If it is the stations table, use --set tables.stations=statoins.csv."
    )
    assert {file.name for file in instance.files} == {tmp_path.name, "parts.csv", "instance.toml"}


def test_a_matrix_of_hours_is_a_transit_table(tmp_path):
    write(tmp_path, stations="station\nA\nB\n", transit="Hours\nfrom/to;A;B\nA;;2,5\nB;3;0\n")
    assert load(tmp_path).tables["transit"].to_numpy().tolist() == [["A", "B", 2.5], ["B", "A", 3], ["B", "B", 0]]


def test_an_example_is_loaded_by_name_and_a_slip_gets_a_hint(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(load("small-fleet").tables["parts"]) == 12
    assert "Did you mean 'small-fleet'?" in refusal("smal-fleet")

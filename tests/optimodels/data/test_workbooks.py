import re

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from optimodels import load
from optimodels.reading.cells.numbers import parse_number
from optimodels.reading.files.workbooks.formats import number_format
from tests.inputs import refusal, remarks, workbook
from tests.workbooks import ERROR, FORMULA, rewrite, saved

FORMS = ["xlsx", "xlsm", "xlsb", "xls", "ods"]
NO_RESULT = "value '#UNCALCULATED': The workbook holds no result"


def column(path, name, chosen=None):
    return load(path, chosen).tables["parts"][name].tolist()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("cell", "message"), [(ERROR, "value '#N/A': This is a spreadsheet's"), (FORMULA, NO_RESULT)])
def test_a_cell_with_no_value_is_refused_only_where_it_is_read(tmp_path, form, cell, message):
    path = saved(tmp_path, form, [["part", "description", "price", "Remark"], ["A", cell, 5, cell], ["B", "", cell]])
    assert re.fullmatch(f".*row 3, column price, {message}.*", refusal(path))
    assert column(path, "part", {"columns.price": "ignore"}) == ["A", "B"]


@pytest.mark.parametrize("form", FORMS)
def test_what_is_hidden_is_read_and_reported(tmp_path, form):
    rows = [["part", "price"], ["A", 1], ["OLD", 2]]
    assert "hid" not in remarks(load(saved(tmp_path, form, rows)))
    instance = load(saved(tmp_path, form, rows, hidden_row=2, hidden_column=1, hidden=True))
    assert instance.tables["parts"]["price"].tolist() == [1, 2]
    for words in ("1 row that the sheet hides or filters out: 3.", "hides 1 column: B.", "This sheet is hidden"):
        assert words in remarks(instance)


@pytest.mark.parametrize("form", FORMS)
def test_a_cell_merged_down_holds_for_each_row(tmp_path, form):
    rows = [["description", "part", "annual_demand"], ["Pump", "A", 12], ["", "B", 6], ["Valve", "C", 1]]
    assert column(saved(tmp_path, form, rows, merged=1), "description") == ["Pump", "Pump", "Valve"]
    assert column(saved(tmp_path, form, rows), "description")[1] != "Pump"


def prefixed(xml):
    return re.sub(r"<(/?)(?=[a-z])", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


SPELLINGS = {
    "a prefix": prefixed,
    "attributes in another order": lambda xml: re.sub(r'<c (r="\w+") ([^>/]+)>', r"<c \2 \1>", xml),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "line breaks": lambda xml: re.sub(r"<(c|f|v|/c)\b", r"\n  <\1", xml).replace(" r=", "\n r = "),
    "no references": lambda xml: re.sub(r' r="\w+"', "", xml),
    "comments": lambda xml: xml.replace("</f>", "</f><!-- <v>2</v></c> -->"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_spelling_of_the_xml_is_understood(tmp_path, spelling):
    rows = [["part", "qpa", "vmr", "tat_days"], ["A", ERROR, FORMULA, (3, '0 "kg"')]]
    errors = refusal(rewrite(saved(tmp_path, "xlsx", rows), SPELLINGS[spelling]))
    for place in ("qpa, value '#N/A'", f"vmr, {NO_RESULT}", "tat_days, value '3 kg'"):
        assert f"row 2, column {place}" in errors


@pytest.mark.parametrize("stored", ["", "<v/>", "<v> </v>"])
def test_a_formula_with_no_stored_value_is_refused_whoever_wrote_it(tmp_path, stored):
    path = calculated(saved(tmp_path, "xlsx", [["part", "qpa"], ["A", FORMULA]]))
    assert NO_RESULT in refusal(rewrite(path, lambda xml: xml.replace("</f><v>0</v>", f"</f>{stored}")))


def calculated(path):
    return rewrite(path, lambda xml: xml.replace('fullCalcOnLoad="1"', ""), "xl/workbook.xml")


def test_a_calculated_zero_or_blank_is_a_value(tmp_path):
    path = calculated(saved(tmp_path, "xlsx", [["part", "price"], ["A", FORMULA], ["B", FORMULA]]))
    rewrite(path, lambda xml: xml.replace('"B3"><f>1+1</f><v>0</v>', '"B3" t="str"><f>""</f><v></v>'))
    assert column(path, "price") == pytest.approx([0, float("nan")], nan_ok=True)


def test_zeros_count_among_results_that_a_library_stored(tmp_path):
    path = saved(tmp_path, "xlsx", [["part", "price"], ["A", FORMULA], ["B", FORMULA]])
    rewrite(path, lambda xml: xml.replace("</f><v>0</v>", "</f><v>2</v>", 1))
    assert column(path, "price") == [2, 0]
    assert "the formula in B3 was taken" in remarks(load(path))


def test_every_cell_of_an_uncalculated_array_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["part", "Remark", "price"])
        sheet.write(1, 0, "A")
        sheet.write_array_formula("B2:C2", "{={1,2}}")
    assert f"column price, {NO_RESULT}" in refusal(tmp_path / "a.xlsx")


def test_an_uncalculated_header_loses_no_month(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["part", "2024-01", "2024-02", "=EDATE(C1,1)"])
    book.active.append(["A", 1, 2, 3])
    book.save(tmp_path / "a.xlsx")
    assert "Column 4 is headed by a formula" in refusal(tmp_path / "a.xlsx")


def test_a_filter_does_not_pass_over_an_error(tmp_path):
    path = saved(tmp_path, "xlsx", [["part", "Use"], ["A", "yes"], ["B", ERROR]])
    assert "row 3, column Use, value '#N/A'" in refusal(path, {"keep.parts.Use": "yes"})
    assert column(path, "part", {"drop.parts.Use": "#N/A"}) == ["A"]


@pytest.mark.parametrize("form", ["xlsx", "xlsb", "xls"])
def test_formats_are_read_in_each_of_excels_forms(tmp_path, form):
    rows = [
        ["part", "price", "tat_days", "scrap_rate"],
        [(12345, r"000\-0000"), (1.234, "#,##0 [$€-407]"), (36, '0 "h"'), (0.03, "0%")],
    ]
    instance = load(saved(tmp_path, form, rows))
    assert instance.tables["parts"].to_numpy().tolist() == [["001-2345", 1.234, 1.5, 0.03]]
    assert instance.settings["currency"] == "EUR"


def test_formats_are_read_in_an_ods_file(tmp_path):
    dash = '<number:embedded-text number:position="4">-</number:embedded-text>'
    part = (12345, f'<number:number number:min-integer-digits="7">{dash}</number:number>')
    price = (5000, '<number:number number:display-factor="1000"/><number:currency-symbol>€</number:currency-symbol>')
    hours = (36, "<number:number/><number:text> h</number:text>")
    path = saved(tmp_path, "ods", [["part", "Price (000)", "tat_days"], [part, price, hours], ["B", 1, 99]])
    duration = 'office:value-type="time" office:time-value="PT60H00M00S"'
    rewrite(path, lambda xml: re.sub('office:value-type="float" [^ ]+"99"', duration, xml), "content.xml")
    instance = load(path)
    assert instance.tables["parts"].to_numpy().tolist() == [["001-2345", 5000, 1.5], ["B", 1000, 2.5]]
    assert instance.settings["currency"] == "EUR"


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("part", (7, '"PN-"000'), "PN-007"),
        ("part", (1234567890, r"000\-0000"), "123456-7890"),
        ("part", (12345, "#,##0.00"), "12345"),
        ("part", (12345, '"$"#,##0'), "12345"),
        ("tat_days", (2, 'General" weeks"'), 14),
        ("tat_days", (2, '0 "Wochen"'), 14),
        ("tat_days", (30, '"$"0'), 30),
        ("tat_days", (4, '[=0]"-";0" weeks"'), 28),
        ("tat_days", (60, '[<48]0" h";0" d"'), 60),
        ("TAT (weeks)", (36, r"0\ \h"), 1.5),
        ("annual_demand", (2, '0.0"/month"'), 24),
        ("annual_demand", (2, '0 "removals"'), 2),
        ("mtbr_hours", (12500, '0,"k"'), 12500),
        ("mtbr_hours", (12.5, '0.0"k FH"'), 12500),
        ("price", (50, '"$"0"k"'), 50_000),
        ("price", (2, '0.0" M€"'), 2e6),
        ("price", (50_400, "#,##0,"), 50_400),
        ("Price (k$)", (50_400, "#,##0,"), 50_400),
        ("Price (k$)", (50, '"$"0'), 50_000),
        ("Price (CAD)", (50, "[$$-409]0"), 50),
        ("price", (2.5e6, '[>=1000000]0.0,,"M";[>=1000]0.0,"k";0'), 2.5e6),
        ("price", (1234.5, r"#\ ##0.00\ [$Kč-405]"), 1234.5),
        ("price", (0, '_("$"* #,##0_);_("$"* \\(#,##0\\);_("$"* "-"_);_(@_)'), 0),
        ("price", (1500, "0.00E+00"), 1500),
        ("price", (1.5, "# ?/?"), 1.5),
        ("scrap_rate", (3, '0"%"'), 0.03),
    ],
)
def test_a_number_means_what_its_format_shows(tmp_path, header, cell, expected):
    rows = [["part"], [cell]] if header == "part" else [["part", header], ["A", cell]]
    assert load(workbook(tmp_path / "a.xlsx", parts=rows)).tables["parts"].iloc[0, -1] == pytest.approx(expected)


@pytest.mark.parametrize(("name", "code"), [("tat_days", '0 "shifts"'), ("price", '0" per 100"'), ("price", '0"M"')])
def test_unknown_words_that_may_change_a_number_are_refused(tmp_path, name, code):
    assert "no known unit" in refusal(workbook(tmp_path / "a.xlsx", parts=[["part", name], ["A", (3, code)]]))


@pytest.mark.parametrize(
    ("code", "currency"),
    [
        ("[$¥-411]#,##0", "JPY"),
        ("[$$-en-CA]0", "CAD"),
        ("0 [$CHF]", "CHF"),
        ("[$$-4809]0", "SGD"),
        ("[$$-2009]0", "JMD"),
    ],
)
def test_currencies_that_only_formats_show_are_not_added_up(tmp_path, code, currency):
    rows = [["part", "price"], ["A", (1000, "[$$-409]#,##0")], ["B", (150_000, code)]]
    assert currency in refusal(workbook(tmp_path / "a.xlsx", parts=rows))


@settings(derandomize=True)
@given(
    st.floats(-1e9, 1e9),
    st.sampled_from(["0", "#,##0.00", "00000", "General", "#,##0,", r"#\ ##0"]),
    st.sampled_from(["[$€-407]{}", '{} "h"', '"$"{0};[Red]("$"{0})', '_-* {0} "kr"_-;-* {0} "kr"_-;_-* "-"??_-;@']),
)
def test_a_format_never_rounds_a_number_or_loses_its_sign(number, digits, pattern):
    written = parse_number(number_format(pattern.format(digits))(number))
    assert written.point == written.comma == number

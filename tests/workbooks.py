"""Writes one made-up sheet in each form of workbook."""

import struct
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

ERROR = object()  # a cell that holds #N/A
FORMULA = object()  # a formula that was never calculated


@dataclass
class Page:
    """A cell that is a pair is a number and its format. Rows and columns count from 0.

    The first cell of the row ``merged`` reaches over the row below.
    """

    rows: list
    hidden_row: int | None = None
    hidden_column: int | None = None
    hidden: bool = False
    merged: int | None = None

    def cells(self):
        for row, cells in enumerate(self.rows):
            for column, cell in enumerate(cells):
                yield row, column, *(cell if isinstance(cell, tuple) else (cell, "General"))


def xlsx(path, page):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Read me")
        sheet = book.add_worksheet("parts")
        if page.merged:
            sheet.merge_range(page.merged, 0, page.merged + 1, 0, "")
        for row, column, value, code in page.cells():
            if value is ERROR or value is FORMULA:
                sheet.write_formula(row, column, "=1+1", None, "#N/A" if value is ERROR else 0)
            else:
                sheet.write(row, column, value, book.add_format({"num_format": code}))
        if page.hidden_row:
            sheet.set_row(page.hidden_row, options={"hidden": True})
        if page.hidden_column:
            sheet.set_column(page.hidden_column, page.hidden_column, options={"hidden": True})
        if page.hidden:
            sheet.hide()


def xls(path, page):
    book = xlwt.Workbook()
    book.add_sheet("Read me")
    sheet = book.add_sheet("parts")
    for row, column, value, code in page.cells():
        if value is ERROR:
            sheet.row(row).set_cell_error(column, 0x2A)
        else:
            style = xlwt.easyxf(num_format_str=code)
            sheet.write(row, column, xlwt.Formula("1+1") if value is FORMULA else value, style)
    if page.hidden_row:
        sheet.row(page.hidden_row).hidden = True
    if page.hidden_column:
        sheet.col(page.hidden_column).hidden = True
    if page.merged:
        sheet.merged_ranges.append((page.merged, page.merged + 1, 0, 0))
    sheet.visibility = int(page.hidden)
    book.save(path)


def _record(kind, body=b""):
    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    return number(kind) + number(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _xlsb_cell(column, value, style):
    start = struct.pack("<II", column, style)
    formula = struct.pack("<HI", 0, 3) + b"\x1e\x02\x00" + bytes(4)  # =2
    if value is ERROR:
        return _record(11, start + b"\x2a" + formula)
    if value is FORMULA:
        return _record(9, start + bytes(8) + formula)
    return _record(6, start + _wide(value)) if isinstance(value, str) else _record(5, start + struct.pack("<d", value))


def xlsb(path, page):
    codes = list(dict.fromkeys(["General", *(code for *_, code in page.cells())]))
    styles = [_record(278), _record(615, struct.pack("<I", len(codes)))]
    styles += [_record(44, struct.pack("<H", 164 + at) + _wide(code)) for at, code in enumerate(codes)]
    styles += [_record(616), _record(626, struct.pack("<I", 1)), _record(47, b"\xff\xff" + bytes(14)), _record(627)]
    styles += [_record(617, struct.pack("<I", len(codes)))]
    styles += [_record(47, struct.pack("<HH12x", 0, 164 + at)) for at in range(len(codes))]
    styles += [_record(618), _record(279)]
    sheet = [_record(129), _record(148, struct.pack("<4I", 0, len(page.rows) - 1, 0, len(page.rows[0]) - 1))]
    if page.hidden_column:
        hidden = struct.pack("<4IH", page.hidden_column, page.hidden_column, 2000, 0, 1)
        sheet += [_record(390), _record(60, hidden), _record(391)]
    sheet.append(_record(145))
    for row, column, value, code in page.cells():
        if column == 0:
            sheet.append(_record(0, struct.pack("<IIHBB5x", row, 0, 300, 0, 0x10 * (row == page.hidden_row))))
        sheet.append(_xlsb_cell(column, value, codes.index(code)))
    sheet.append(_record(146))
    if page.merged:
        area = struct.pack("<4I", page.merged, page.merged + 1, 0, 0)
        sheet += [_record(177, struct.pack("<I", 1)), _record(176, area), _record(178)]
    sheet.append(_record(130))
    listed = _record(156, struct.pack("<II", page.hidden, 1) + _wide("rId1") + _wide("parts"))
    calculate_on_load = _record(157, struct.pack("<IIIdIH", 0, 1, 100, 0.001, 1, 1))
    book = [_record(131), _record(143), listed, _record(144), calculate_on_load, _record(132)]
    parts = {
        "_rels/.rels": _links(officeDocument="xl/workbook.bin"),
        "xl/_rels/workbook.bin.rels": _links(worksheet="worksheets/sheet1.bin", styles="styles.bin"),
        "xl/workbook.bin": b"".join(book),
        "xl/styles.bin": b"".join(styles),
        "xl/worksheets/sheet1.bin": b"".join(sheet),
    }
    pack(path, parts)


def _links(**targets):
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = "".join(
        f'<Relationship Id="rId{at}" Type="{kinds}/{kind}" Target="{target}"/>'
        for at, (kind, target) in enumerate(targets.items(), start=1)
    )
    return (
        f'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{links}</Relationships>'
    )


def _ods_cell(value, style):
    if value is ERROR:
        return '<table:table-cell table:formula="of:=NA()" office:value-type="string" office:string-value=""><text:p>#N/A</text:p></table:table-cell>'  # noqa: E501
    if value is FORMULA:
        return "<table:table-cell table:formula='of:=1+1'/>"
    if isinstance(value, str):
        return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
    return f'<table:table-cell table:style-name="{style}" office:value-type="float" office:value="{value}"/>'


def ods(path, page):
    """Here a format is the content of a number style."""
    codes = list(dict.fromkeys(code for *_, code in page.cells()))
    styles = "".join(
        f'<number:number-style style:name="N{at}">{code}</number:number-style>'
        f'<style:style style:name="C{at}" style:family="table-cell" style:data-style-name="N{at}"/>'
        for at, code in enumerate(codes)
    )
    styles += f'<style:style style:name="T" style:family="table"><style:table-properties table:display="{str(not page.hidden).lower()}"/></style:style>'  # noqa: E501
    table = "".join(
        f'<table:table-column table:visibility="{"collapse" if at == page.hidden_column else "visible"}"/>'
        for at in range(len(page.rows[0]))
    )
    for at in range(len(page.rows)):
        cells = "".join(_ods_cell(value, f"C{codes.index(code)}") for row, _, value, code in page.cells() if row == at)
        if at == page.merged:
            cells = cells.replace(" ", ' table:number-rows-spanned="2" ', 1)
        visibility = "filter" if at == page.hidden_row else "visible"
        table += f'<table:table-row table:visibility="{visibility}">{cells}</table:table-row>'
    names = {"office": "office", "table": "table", "text": "text", "style": "style", "number": "datastyle"}
    spaces = " ".join(f'xmlns:{own}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for own, name in names.items())
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{styles}</office:automatic-styles><office:body>"
        f'<office:spreadsheet><table:table table:name="parts" table:style-name="T">{table}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    pack(path, {"mimetype": mimetype, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def pack(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def rewrite(path, change, part="xl/worksheets/sheet2.xml"):
    """Change the text of one part of a zipped workbook."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    changed = change(parts[part].decode())
    assert changed != parts[part].decode()
    pack(path, parts | {part: changed})
    return path


def saved(folder, form, rows, **layout):
    path = folder / f"book.{form}"
    {"xlsx": xlsx, "xlsm": xlsx, "xls": xls, "xlsb": xlsb, "ods": ods}[form](path, Page(rows, **layout))
    return path

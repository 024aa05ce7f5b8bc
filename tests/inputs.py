"""Helpers for tests that read files."""

import pytest
import xlsxwriter

import optimodels


def write(folder, **files):
    """Write each text, or bytes, as NAME.csv; ``toml`` is instance.toml."""
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        path = folder / ("instance.toml" if name == "toml" else f"{name}.csv")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def workbook(path, **sheets):
    """Each sheet is a list of rows. A cell that is a pair is a value and its number format."""
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    value, shown = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(row, column, value, book.add_format({"num_format": shown}))
    return path


def errors_of(work, *arguments, **keywords):
    with pytest.raises(optimodels.InputError) as raised:
        work(*arguments, **keywords)
    return raised.value.findings


def refusal(path, settings=None):
    """The errors of loading, as text."""
    return "\n".join(map(str, errors_of(optimodels.load, path, settings)))


def remarks(source):
    return "\n".join(map(str, source.findings))


def understood(folder, table="parts", settings=None, **files):
    """A table of `check`, for an instance of these files."""
    return optimodels.check(optimodels.load(write(folder, **files), settings)).tables[table]


def said(folder, settings=None, **files):
    """All that `check` says of an instance of these files, whether or not it loads."""
    try:
        instance = optimodels.load(write(folder, **files), settings)
    except optimodels.InputError as error:
        return "\n".join(map(str, (*error.findings, *error.warnings)))
    return "\n".join(optimodels.check(instance).tables["findings"]["message"])

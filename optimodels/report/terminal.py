"""A report as one screen of text."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from optimodels.report.contents import Contents
from optimodels.report.figures import ColumnFormat, formats_of, key_figures, remarks, verdict
from optimodels.report.view import Excerpt, View
from optimodels.text import counted, listed, printable

_SCREEN_LINES = 24
_FEWEST_ROWS = 2
_MOST_WARNINGS = 3
_NARROWEST_TEXT = 12
_GUTTER = 2


def render(report: Contents, width: int = 80, styled: bool = False, written: Sequence[Path] = ()) -> str:
    """The summary, with bold and colour if ``styled``. Rankings give way until it fits a screen."""
    excerpts = [excerpt for excerpt in report.view.excerpts if not excerpt.rows.empty]
    while (screen := _drawn(report, excerpts, width, styled, written)).count("\n") > _SCREEN_LINES:
        ranked = [at for at, excerpt in enumerate(excerpts) if excerpt.ranked]
        if not ranked:
            break
        at = max(reversed(ranked), key=lambda at: len(excerpts[at].rows))
        rows = excerpts[at].rows.iloc[:-1]
        excerpts[at : at + 1] = [replace(excerpts[at], rows=rows)] if len(rows) >= _FEWEST_ROWS else []
    return screen


def _drawn(report: Contents, excerpts: Sequence[Excerpt], width: int, styled: bool, written: Sequence[Path]) -> str:
    """Everything goes in as ``Text``, which is never markup."""
    screen = io.StringIO()
    console = Console(
        file=screen, width=width, height=25, force_terminal=styled, force_jupyter=False, legacy_windows=False
    )
    blocks: list[Sequence[Text | Table]] = [[_text(report.summary, "bold")], list(_totals(report, width))]
    for excerpt in excerpts:
        blocks.append([_text(excerpt.title, "bold"), _table(excerpt, report.view, width)])
    blocks.append([*_warnings(report), *_closing(report, written)])
    for position, block in enumerate(filter(None, blocks)):
        if position:
            console.line()
        for item in block:
            # A table of figures that cannot be narrowed runs over the edge, rather than lose digits.
            console.width = max(width, item.width or 0) if isinstance(item, Table) else width
            console.print(item)
    return "".join(f"{line.rstrip()}\n" for line in screen.getvalue().splitlines())


def _text(words: str, style: str = "") -> Text:
    return Text(printable(words), style)


def _one_line(words: str) -> str:
    return printable(words).replace("\n", "\\n")


def _totals(report: Contents, width: int) -> Iterator[Table]:
    """The totals in two columns where they fit, else in one."""
    figures = [(_one_line(name), _one_line(value)) for name, value in key_figures(report, few=True)]
    if not figures:
        return
    widest = sum(max(map(cell_len, side)) + _GUTTER for side in zip(*figures, strict=True))
    across = 2 if 2 * widest + _GUTTER <= width else 1
    margin = " " if across == 2 else ""
    grid = Table.grid(padding=(0, _GUTTER))
    for _ in range(2 * across):
        grid.add_column(overflow="fold")
    for start in range(0, len(figures), across):
        row = figures[start : start + across]
        grid.add_row(*(text for name, value in row for text in (Text(name), Text(value + margin, "bold"))))
    yield grid


def _table(excerpt: Excerpt, view: View, width: int) -> Table:
    columns = formats_of(excerpt.rows, view)
    cells = [
        [_one_line(column.show(value)) for value in values]
        for column, (_, values) in zip(columns, excerpt.rows.items(), strict=True)
    ]
    gutters = _GUTTER * (len(columns) - 1)
    widths = _widths(columns, cells, width - gutters)
    table = Table(box=None, padding=(0, _GUTTER, 0, 0), pad_edge=False, header_style="dim", width=sum(widths) + gutters)
    for column, room in zip(columns, widths, strict=True):
        table.add_column(Text(_one_line(column.title)), justify="right" if column.unit else "left", width=room)
    for row in zip(*cells, strict=True):
        table.add_row(*(_clipped(words, room) for words, room in zip(row, widths, strict=True)))
    return table


def _widths(columns: list[ColumnFormat], cells: list[list[str]], room: int) -> list[int]:
    """Widths that fit ``room``: first the titles wrap, then the widest text is cut. Figures are never cut."""
    titles = [_one_line(column.title) for column in columns]
    longest_word = [max(map(cell_len, title.split()), default=1) for title in titles]
    wrapped = [max(word, *map(cell_len, texts)) for word, texts in zip(longest_word, cells, strict=True)]
    narrowest = [
        full if column.unit else min(full, max(word, _NARROWEST_TEXT))
        for column, full, word in zip(columns, wrapped, longest_word, strict=True)
    ]
    widths = [max(cell_len(title), least) for title, least in zip(titles, wrapped, strict=True)]
    for floors in (wrapped, narrowest):
        while sum(widths) > room and widths != floors:
            widths[max(range(len(widths)), key=lambda at: widths[at] - floors[at])] -= 1
    return widths


def _clipped(words: str, room: int) -> Text:
    text = Text(words, no_wrap=True)
    if text.cell_len > room:
        text.truncate(room - 2)
        text.append("..")
    return text


def _warnings(report: Contents) -> Iterator[Text]:
    warnings = remarks(report)
    shown = warnings if len(warnings) <= _MOST_WARNINGS + 1 else warnings[:_MOST_WARNINGS]
    for warning in shown:
        yield Text.assemble(("Warning: ", "yellow"), printable(warning))
    if hidden := len(warnings) - len(shown):
        yield Text(f"... and {counted(hidden, 'more warning')}: --json or --out gives them all.", "yellow")


def _closing(report: Contents, written: Sequence[Path]) -> Iterator[Text]:
    if report.status:
        effort = f" Solver {report.solver}, {report.seconds:.2f} s." if report.solver else ""
        yield _text(verdict(report) + effort)
    if written:
        yield _text(f"Wrote {listed(written)}.")
    elif tables := [name for name, table in report.tables.items() if len(table)]:
        yield _text(f"In full ({', '.join(tables)}): --out FILE.xlsx, FILE.html or --json.", "dim")

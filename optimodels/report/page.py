"""A report as one HTML file that needs nothing else, and the same page in a notebook."""

import html
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import jinja2

from optimodels.report.charts import drawing, is_wide
from optimodels.report.contents import Contents
from optimodels.report.figures import heading, key_figures, provenance, remarks, run_on, verdict
from optimodels.report.leading import tiles
from optimodels.report.page_tables import FIRST_ROWS, packed, packed_explanations, page_table
from optimodels.report.presented import in_plain_words, plan_shown, tables_to_act_on
from optimodels.report.questions import question_of
from optimodels.report.terms import terms
from optimodels.report.units import UNITS
from optimodels.text import counted, printable

_OPEN_WARNINGS = 4
_END_OF_SENTENCE = re.compile(r"(?<=\w{3}\.) (?=[A-Z])|(?<=[%)]\.) (?=[A-Z])")  # but not of "St. Louis"


def write(report: Contents, path: Path) -> None:
    path.write_text(render(report), encoding="utf-8", errors="backslashreplace")


def render(report: Contents, charts_alone: bool = False) -> str:
    # A result that an earlier release stored has no units, but a name has the same one in every model.
    view = replace(report.view, units=report.view.units or UNITS)
    report = replace(report, view=view)
    charts = view.drawn_charts
    narrow = [at for at, chart in enumerate(charts) if not is_wide(chart)]
    paired = narrow[: len(narrow) // 2 * 2]  # these stand two abreast, and the others have a row each
    answer, *details = _END_OF_SENTENCE.split(in_plain_words(report.summary, report), maxsplit=1)
    first = tables_to_act_on(report)
    template = templates_in("optimodels.report", "assets").get_template("page.html")
    return template.render(
        report=report,
        charts_alone=charts_alone,
        heading=heading(report),
        question=question_of(report.command).words,
        plan_shown=lambda name: plan_shown(name, report),
        answer=answer,
        details="".join(details),
        verdict=verdict(report),
        tiles=tiles(report),
        key_figures=key_figures(report),
        warnings=[in_plain_words(warning, report) for warning in remarks(report)],
        assumptions=[in_plain_words(assumption, report) for assumption in report.assumptions],
        open_warnings=_OPEN_WARNINGS,
        charts=[(chart, packed(drawing(chart, view.currency)), at not in paired) for at, chart in enumerate(charts)],
        first_tables=[page_table(name, report) for name in first],
        tables=[page_table(name, report) for name in report.tables if name not in first],
        first_rows=FIRST_ROWS,
        explanations=view.explanations and packed_explanations(view.explanations, view),
        terms=terms(report),
        provenance=[*run_on(report), *provenance(report)],
    )


def framed(report: Contents) -> str:
    """The page in a frame of its own, which keeps its styles and scripts apart from the notebook's."""
    return (
        f'<iframe title="{html.escape(heading(report))}" style="width: 100%; height: 600px; border: 0" '
        f'srcdoc="{html.escape(render(report))}">{html.escape(report.summary)}</iframe>'
    )


@cache
def templates_in(package: str, folder: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package, folder),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"printable": printable, "counted": counted}
    return environment

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

import optimodels
from optimodels.report.figures import ColumnFormat, verdict
from optimodels.report.terminal import render
from optimodels.report.view import Excerpt, View
from tests.reports import made_up_report


def with_excerpt(**columns):
    report = made_up_report()
    return replace(report, view=replace(report.view, excerpts=[Excerpt("Rows", pd.DataFrame(columns))]))


def test_the_summary_gives_the_answer_the_figures_and_the_proof():
    assert render(made_up_report()).splitlines() == [
        "Hold PUMP and the rest.",
        "",
        "Investment  672,990 USD   Availability  95.03%",
        "Backorders  0.6123",
        "",
        "Dearest parts",
        "Part   Price (USD)  Fill rate  Backorders",
        "PUMP         1,250     50.00%       1.000",
        "VALVE        2,501     75.00%       0.500",
        "FAN          3,752     83.33%       0.333",
        "",
        "Warning: PUMP has no price.",
        "Optimal: proved that no plan is better. Solver exact, 0.25 s.",
        "In full (stock, parts): --out FILE.xlsx, FILE.html or --json.",
    ]


@pytest.mark.parametrize("name", ["[bold]", "[/red]", ":smile:", "=cmd()", "<script>"])
def test_a_name_is_never_markup(name):
    assert render(made_up_report([name]), styled=True).count(name) == 3


@given(st.text(st.characters(codec="utf-8", max_codepoint=0x2100), min_size=1))
def test_no_name_steers_the_terminal_or_widens_the_screen(name):
    screen = render(made_up_report([f"{name}\x1b[2J\r\x9b"]))
    assert not set(screen) & set("\x1b\r\x9b\x07\x08")
    assert max(map(cell_len, screen.splitlines())) <= 80


def test_text_is_cut_to_fit_and_figures_are_not():
    screen = render(with_excerpt(part=["00123"], description=["pump " * 40], price=[123_456_789.0]))
    row = next(line for line in screen.splitlines() if line.startswith("00123"))
    assert len(row) == 80
    assert row.endswith("..  123,456,789")


def test_figures_too_many_for_the_screen_keep_their_digits():
    assert render(with_excerpt(**{f"n{at}": [123_456_789] for at in range(12)})).count("123,456,789") == 12


def test_many_warnings_are_capped_and_the_rest_counted():
    screen = render(made_up_report(warnings=[f"Fault {at}." for at in range(500)]))
    assert screen.count("Warning: ") == 3
    assert "497 more warnings: --json or --out" in screen


def test_the_reason_for_no_plan_is_said_once():
    screen = render(made_up_report(status="infeasible", summary="Too dear.", warnings=["Too dear."]))
    assert screen.count("Too dear.") == 1


@pytest.mark.parametrize(
    ("status", "bound", "words"),
    [
        ("optimal", 99.99999, "proved within 0.0001%"),
        ("optimal", 99.0, "proved within 1.0%"),
        ("feasible", 98.779, "at most 1.3%"),
        ("feasible", None, "a better one may exist"),
        ("no_solution", None, "time limit"),
    ],
)
def test_the_verdict_claims_no_more_than_was_proved(status, bound, words):
    assert words in verdict(made_up_report(status=status, objective=100.0, bound=bound))


@pytest.mark.parametrize(
    ("unit", "values", "shown"),
    [
        ("percent", [0.999999, 1 - 1e-9, 1.0, 1e-9, 0.5], ["99.9999%", ">99.9999%", "100.00%", "<0.0001%", "50.00%"]),
        ("number", [12.5, 30.25, 2e-9, np.nan], ["12.5", "30.2", "2e-09", "-"]),
        ("money", [0.5, 12.0, -0.001], ["0.50", "12.00", "0.00"]),
        ("money", [0.4, 1200.25, 5000.0], ["0.40", "1,200", "5,000"]),
        ("count", [1200.0, 0.0, np.inf], ["1,200", "0", "-"]),
    ],
)
def test_a_column_lines_up_but_never_rounds_something_to_nothing(unit, values, shown):
    column = ColumnFormat.of("x", pd.Series(values), View(units={"x": unit}))
    assert [column.show(value) for value in values] == shown


@pytest.mark.parametrize(
    ("command", "example", "options"),
    [
        ("pbc", "a320-hydraulics", {}),
        ("pbc", "a320-hydraulics", {"method": "two-step"}),
        ("shop", "engine-shops", {}),
        ("shop", "engine-shops", {"system_service_level": 0.95}),
        ("waiting", "waiting-rotables", {"budget": 50_000}),
    ],
)
def test_a_summary_fits_one_screen(command, example, options):
    assert len(render(getattr(optimodels, command)(optimodels.load(example), **options)).splitlines()) <= 24


def test_rows_that_are_no_ranking_are_never_cut():
    assert render(with_excerpt(kind=["pool"] * 30)).count("pool") == 30


@pytest.mark.parametrize(("least", "shown"), [(20_000.2, "20,001"), (12.341, "12.35"), (0.1 + 0.2, "0.30")])
def test_a_least_budget_is_never_rounded_down(least, shown):
    report = made_up_report(totals={"least_budget": least}, view=View(units={"least_budget": "money"}))
    assert f"Least budget  {shown}\n" in render(report)

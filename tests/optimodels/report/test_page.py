"""The page, in headless Chromium."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import optimodels
from benchmarks.report import large_report
from optimodels import Report
from optimodels.report.view import Chart, Series
from tests.browsing import serious_violations
from tests.reports import AWKWARD_NAMES, made_up_report


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a report's page, and fails the test on any console error or request."""
    page, faults = browser.new_page(), []
    file = tmp_path / "report.html"
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))

    def open_page(report, width=1280, in_notebook=False):
        if in_notebook:
            file.write_text(f'<meta charset="utf-8">{report._repr_html_()}', encoding="utf-8")
        else:
            report.write(file)
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(file.as_uri())
        page.frames[-1].wait_for_selector("body[data-ready]")
        return page

    yield open_page
    page.close()
    assert faults == []


def without_charts(report):
    return replace(report, view=replace(report.view, charts=()))


def column(page, table, position):
    return page.locator(f"[data-table={table}] td:nth-child({position})").all_text_contents()


def strokes(within, selector):
    return sum(path.get_attribute("d").count("M") for path in within.locator(f"{selector}:not(.legend *)").all())


def test_the_answer_comes_first_then_its_table_then_charts_and_assumptions(opened):
    page = opened(made_up_report())
    text = page.inner_text("main")
    order = [
        "Hold PUMP",
        "672,990 USD",
        "Stock",
        "no price",
        "Cost by part",
        "Parts",
        "Poisson",
        "exact",
        "Gap",
        "optimodels 0.",
    ]
    assert [text.index(words) for words in order] == sorted(text.index(words) for words in order)
    bars, curve, network = page.locator(".chart").all()
    assert bars.locator("svg .bar").count() == 3
    assert (strokes(curve, ".line"), strokes(curve, ".points")) == (1, 4)
    assert network.locator(".point-name").all_text_contents() == ["PUMP", "VALVE", "FAN"]


def test_names_stay_text_in_tables_and_charts_and_nothing_overflows_a_phone(opened):
    page = opened(made_up_report(AWKWARD_NAMES, summary=AWKWARD_NAMES[3]), width=360)
    page.select_option("[data-table=stock] select", "100")
    assert sorted(column(page, "stock", 1)) == sorted(AWKWARD_NAMES)
    # Where a long name is cut depends on the font.
    assert "</script><" in "".join(page.locator(".category").all_text_contents())
    assert page.inner_text(".answer") == AWKWARD_NAMES[3]
    assert page.evaluate("window.hacked") is None
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_table_sorts_by_value_with_blanks_last_and_searches_every_word(opened):
    table = pd.DataFrame({"part": ["b", "A10", "c", "a9"], "price": [1000.0, 9.0, np.nan, -20.0]})
    page = opened(without_charts(made_up_report(tables={"t": table})))
    page.click("th:has-text('Price')")
    assert column(page, "t", 2) == ["1,000", "9", "-20", "-"]
    page.click("th:has-text('Price')")
    assert column(page, "t", 2) == ["-20", "9", "1,000", "-"]
    page.click("th:has-text('Part')")
    assert column(page, "t", 1) == ["a9", "A10", "b", "c"]
    page.fill("input", "B 1000")
    assert column(page, "t", 1) == ["b"]
    page.fill("input", "nothing")
    assert page.inner_text(".count") == "None found among 4"


def test_ten_thousand_parts_fit_15_mb_and_the_last_row_is_there(opened, tmp_path):
    report = large_report(parts=10_000, stations=15)
    page = opened(report)
    assert (tmp_path / "report.html").stat().st_size < 15e6
    page.click("[data-table=stock] .next")
    assert page.inner_text("[data-table=stock] .count") == "Rows 16 to 30 of 150,000"
    part, station, quantity = report.tables["stock"].iloc[-1]
    page.fill("[data-table=stock] input", f"{part} {station}")
    assert page.locator("[data-table=stock] td").all_text_contents() == [part, station, str(quantity)]


def test_print_shows_short_tables_whole_and_keeps_everything_on_the_sheet(opened):
    report = made_up_report([f"P{at}" for at in range(40)])
    wide = pd.DataFrame({f"annual_figure_{at}": [1_234_567.0] for at in range(16)})
    page = opened(replace(report, tables={**report.tables, "wide": wide}))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 within its margins
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(column(page, "stock", 1)) == 40
    assert page.evaluate("document.documentElement.scrollWidth") == 688


def test_stacked_bars_and_gaps_in_a_line_are_drawn(opened):
    stations = [f"{at:03}" for at in range(40)]
    bars = [Series(name, "bars", stations, np.ones(40)) for name in ("Own", "Pool")]
    line = Series("Best", "line", np.arange(5), [1, 2, np.inf, 3, 4])
    charts = [Chart("Mix", "", "", bars, layout="stacked"), Chart("Line", "", "", [line]), Chart("Empty", "", "", [])]
    report = made_up_report()
    page = opened(replace(report, view=replace(report.view, charts=charts)))
    assert page.locator("figcaption").all_text_contents() == ["Mix", "Line"]
    assert (page.locator("svg .bar").count(), strokes(page, ".line")) == (80, 2)
    assert page.locator(".category").first.text_content() == "000"


def test_a_result_with_no_plan_gives_the_reason(opened):
    page = opened(Report(command="allocate", summary="Too dear.", status="infeasible", tables={"t": pd.DataFrame()}))
    assert page.inner_text("header").split("\n\n")[1:] == [
        "Too dear.",
        "Infeasible: proved that no plan meets the targets.",
    ]


def test_a_notebook_shows_the_same_page_at_full_height(opened):
    page = opened(made_up_report(AWKWARD_NAMES), in_notebook=True)
    assert page.frames[-1].locator("svg .bar").count() == len(AWKWARD_NAMES)
    page.wait_for_function("document.querySelector('iframe').offsetHeight >= frames[0].document.body.offsetHeight")


def test_the_first_rows_are_there_for_a_viewer_without_scripts(tmp_path):
    without_charts(made_up_report(["<script>"])).write(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert ">&lt;script&gt;</td>" in page
    assert len(page) < 50_000


def test_a_change_leads_with_before_and_after_and_a_part_explains_itself(opened):
    report = optimodels.replan(optimodels.load("summer-schedule"))
    page = opened(report)
    assert page.locator(".headline dt").all_text_contents()[:2] == ["Net cash", "Availability"]
    pair = page.locator(".headline").nth(1).locator("b").all_text_contents()
    assert pair == [f"{report.totals[name]:.2%}" for name in ("availability_before", "availability")]
    dearest = report.tables["parts"].nlargest(1, "investment")["part"].item()
    button = page.locator("[data-table=parts] button.part").first
    assert button.inner_text() == dearest
    button.press("Enter")
    words = page.inner_text(".why")
    assert [each for each in (dearest, "Turnaround", "One fewer at", "One more at", "DEPOT") if each not in words] == []
    assert serious_violations(page) == []


def test_a_crowded_map_has_a_coast_and_no_names_on_top_of_each_other(opened):
    page = opened(optimodels.locate(optimodels.load("european-network"), sites=3), width=600)
    assert strokes(page, ".land") > 10
    boxes = np.array([list(name.bounding_box().values()) for name in page.locator(".point-name").all()])
    low, high = boxes[:, :2] + 2, boxes[:, :2] + boxes[:, 2:] - 2  # less the halo
    overlaps = ((low[:, None] < high) & (low < high[:, None])).all(axis=2)
    assert overlaps.sum() == len(boxes) > 10


def test_a_chart_is_saved_as_svg_with_its_names_as_text(opened):
    page = opened(made_up_report(["<b>", "FAN"]))
    with page.expect_download() as download:
        page.locator("button.svg").first.click()
    picture = ElementTree.parse(download.value.path()).getroot()
    assert (download.value.suggested_filename, picture.tag.endswith("svg")) == ("Cost by part.svg", True)
    assert {"<b>", "FAN"} <= set(picture.itertext())

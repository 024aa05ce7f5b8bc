"""Every example's screens and report, as a planner and finance get them: on a screen, on paper and as a workbook."""

import io
import re
import shutil
import subprocess

import pandas as pd
import pytest
from pdfminer.high_level import extract_pages
from pdfminer.layout import LTChar

import optimodels
from optimodels.commands import commands_of_models
from optimodels.data.examples import command_for
from optimodels.data.shipped import example_folders
from optimodels.schema import SETTINGS
from tests.browsing import overflows

KEYS = "|".join(re.escape(key) for key in SETTINGS if "." in key or "_" in key)
TERMINAL_WORDS = re.compile(
    rf"(?<!\w)--[a-z]|settings=|`|[\ufdd0\ufdd1]|\b({KEYS})\b|\b(replan|pbc)\b|optimodels [a-z]"
    r"|\b(columns|tables|keep|drop)\.\w|\b[a-z]+_[a-z_]+="
)
# All that can be unfolded or picked, but for the command that a run shows on request.
ALL_TEXT = """() => {
    const main = document.querySelector("main").cloneNode(true);
    main.querySelectorAll("script, .command").forEach((each) => each.remove());
    const about = [...main.querySelectorAll("[data-about]")].map((each) => each.dataset.about);
    main.querySelectorAll("*").forEach((each) => each.append(" "));
    return [main.textContent, ...about].join(" ");
}"""
PRINTED = ("seasons", "flight-hour-quotes", "summer-schedule")  # the widest tables, and a map
A4_WIDTH = 595.3


def terminal_words(frame):
    text = " ".join(frame.evaluate(ALL_TEXT).split())
    return [text[max(found.start() - 40, 0) : found.end() + 40] for found in TERMINAL_WORDS.finditer(text)]


def letters(layout):
    for each in layout:
        if isinstance(each, LTChar):
            yield each
        elif hasattr(each, "__iter__"):
            yield from letters(each)


def printed(planner):
    """The smallest type, in points, and how far the text goes to the right."""
    planner.page.goto(f"{planner.page.url.partition('?')[0]}/report")
    planner.page.wait_for_selector("body[data-ready]")
    found = list(letters(extract_pages(io.BytesIO(planner.page.pdf(format="A4")), laparams=None)))
    upright = [each for each in found if abs(each.matrix[1]) < 1e-6]
    return min(each.size for each in upright), max(each.x1 for each in found)


@pytest.mark.parametrize("name", example_folders())
def test_no_screen_or_report_of_an_example_has_terminal_words_or_small_print(planner, name):
    page = planner.page
    with page.expect_navigation():
        page.click(f"button[value={name}]")
    data = page.url
    for path in ("", "/settings", "/ask") if name == "small-fleet" else ("", "/ask"):
        page.goto(data + path)
        assert terminal_words(page) == []
    planner.run("Run")
    assert planner.result()["command"] == command_for(name)[0]
    assert terminal_words(page) + terminal_words(planner.report) == []
    page.set_viewport_size({"width": 360, "height": 740})
    assert (overflows(page), overflows(planner.report)) == (False, False)
    if name in PRINTED:
        smallest, right = printed(planner)
        assert (smallest >= 8, right < A4_WIDTH - 35) == (True, True), (smallest, right)


def test_nor_has_any_question_s_form_answer_or_refusal(planner):
    planner.open_example("summer-schedule")
    for command in commands_of_models():
        planner.ask(command, **{"Years": "5"} if command == "simulate" else {})
        assert "fault in optimodels" not in planner.text
        found = terminal_words(planner.page)
        found += terminal_words(planner.report) if planner.page.locator("iframe").count() else []
        planner.follow("Change and run again")
        assert found + terminal_words(planner.page) == [], command
    planner.follow("Runs")
    assert terminal_words(planner.page) == []
    planner.follow(re.compile("How many of each part"), "What if…")
    assert terminal_words(planner.page) == []


def test_nor_has_a_sheet_that_is_refused(planner):
    planner.open({"parts.csv": "Teil;Preis\nA1;1.200\n", "stock.csv": "P/N,Tag No\nA1,T1\nA1,T2\n"})
    for sheet in ("parts", "stock"):
        planner.follow(re.compile(f"^{sheet}"))
        assert (terminal_words(planner.page), "Error:" in planner.text) == ([], True)
    planner.press("Read “Tag No” as serial")


def test_the_check_for_terminal_words_finds_each_kind():
    said = ["use --set x=1", "use replan.", "target.availability needs", 'settings={"a": 1}', "use least_cost=True"]
    assert all(map(TERMINAL_WORDS.search, said))


def column(report, table, title):
    titles = report.locator(f"[data-table={table}] th").all_text_contents()
    return report.locator(f"[data-table={table}] td:nth-child({titles.index(title) + 1})").all_text_contents()


def test_a_replan_opens_with_its_actions_and_its_places_add_up(planner):
    planner.open_example("summer-schedule")
    planner.ask("replan")
    report, totals = planner.report, planner.result()["totals"]
    assert report.inner_text(".answer").startswith(f"Buy {totals['units_bought']} units")
    assert report.locator("main > section").first.get_attribute("data-table") == "actions"
    described = optimodels.load("summer-schedule").tables["parts"].set_index("part")["description"]
    assert column(report, "actions", "Description") == described[column(report, "actions", "Part")].tolist()
    assert sum(map(int, column(report, "stations", "Stock"))) == totals["units"]
    counts = re.findall(r"\d+", report.locator("figcaption", has_text="The network").inner_text())
    assert int(counts[0]) == sum(map(int, counts[1:])) == totals["units"]
    assert column(report, "targets", "Required") == ["98%", "98%"]


def test_a_narrow_chart_names_its_cases_in_full(planner):
    planner.open_example("one-part")
    planner.page.set_viewport_size({"width": 420, "height": 740})
    planner.ask("evaluate")
    assert "Turnarounds 20% longer" in planner.report.locator(".category").all_text_contents()


def test_the_saving_names_each_plan_and_passes_on_the_optimised_one(planner):
    planner.open_example("small-fleet")
    run = planner.ask("baseline")
    report, totals = planner.report, planner.result()["totals"]
    assert report.locator(".plan").count() == report.locator("figure, .table").count()
    assert report.locator(".table .plan").first.inner_text() == "The optimised plan"
    assert report.inner_text("[data-table=stock] .plan") == "The protection rule"
    assert report.locator("figure", has_text="drive cost").locator(".plan").inner_text() == "The optimised plan"
    planner.ask("evaluate", Plan=f"result:{run}")
    assert planner.result()["totals"]["investment"] == totals["optimised_investment"] < totals["investment"]


@pytest.mark.parametrize(
    ("example", "command", "answer"),
    [
        ("small-fleet", "curve", r"A service of 9\d.*% availability costs [\d,]+ USD, .* costs [\d,]+\."),
        ("three-expendables", "expendables", r"Order 1,140 of E3 when 9,442 are left, .*"),
        ("waiting-rotables", "waiting", r"Repairs are held up most by \w+, \w+ and \w+, with .* rotables waiting\."),
        ("small-fleet", "baseline", r"Optimising saves [\d,]+ USD .*"),
        ("summer-schedule", "evaluate", r".* gives 96.57% availability: of the targets, it misses 98% .*"),
        ("own-lease-or-share", "source", r"To meet 99.5% availability, own 11 units, .*use a pool for \d+ parts.*"),
    ],
)
def test_the_first_sentence_answers_the_question(planner, example, command, answer):
    planner.open_example(example)
    planner.ask(command)
    assert re.fullmatch(answer, planner.report.inner_text(".answer"))


def test_the_workbook_opens_in_libreoffice_and_reads_back_as_a_plan_once_saved_there(planner):
    if not shutil.which("soffice"):
        pytest.skip("there is no LibreOffice on PATH")
    planner.open_example("own-lease-or-share")
    planner.ask("source")
    book, folder = planner.downloaded("Download the workbook"), planner.folder
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "ods", "--outdir", folder, book], check=True)
    saved = book.with_suffix(".ods")
    cover = pd.read_excel(saved, "cover", engine="odf")
    assert list(cover)[:6] == ["Part", "Description", "Station", "Kind", "Provider", "Annual cost (USD)"]
    for plan in (book, saved):
        again = optimodels.evaluate(optimodels.load("own-lease-or-share"), plan=plan)
        assert again.totals["availability"] == pytest.approx(planner.result()["totals"]["availability"])

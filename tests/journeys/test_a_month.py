"""A planner's month in the app: opening exports, runs and what-ifs, and the next export. All data is made up."""

import os
import re
import shlex
import subprocess
import sys
from datetime import datetime

import pandas as pd
import pytest
from playwright.sync_api import expect

import optimodels
from tests.browsing import EXPORT
from tests.inputs import workbook

PARTS = "part,description,price,tat_days,annual_demand\nPUMP,Fuel pump,900,30,9\nFAN,Cabin fan,400,20,14\n"
STOCK = "part,quantity\nPUMP,1\nFAN,{}\n"


def exports(month, price=900):
    days = [f"2026-{number:02}-{day}" for number in range(1, 11) for day in (10, 20)]
    moves = [f"{day},{part},{kind},1" for day in days for part in ("PUMP", "FAN") for kind in ("Issue", "Receipt")]
    return {
        f"Parts master {month}.csv": f"P/N,Description,Buy value,Shop wks\nPUMP,Pump,{price},6\nFAN,Fan,400,3\n",
        f"Movements {month}.csv": "\n".join(["Date,P/N,Movement,Qty", *moves]),
        f"Serial list {month}.csv": "P/N,S/N,Condition,Bin\nPUMP,S1,OH,B2\nPUMP,S2,OH,B2\nFAN,S3,OH,B8\n",
    }


def sheets(planner):
    return [" ".join(text.split()) for text in planner.page.locator(".pills a").all_inner_texts()]


def holds(planner, sheet, table):
    planner.follow(re.compile(f"^{re.escape(sheet)}".replace("/", r"\/")))
    planner.page.get_by_label("This sheet holds").select_option(table)
    planner.press("Change")


def settle_three_exports(planner):
    planner.open(exports("2026-10"))
    planner.follow(re.compile("^Parts master"))
    planner.page.get_by_label("Read Buy value as").select_option("price")
    planner.page.get_by_label("Read Shop wks as").select_option("tat_days")
    planner.page.get_by_label("Unit of Shop wks").select_option("weeks")
    planner.follow(re.compile("^Movements"), "Filter by Movement")
    planner.page.get_by_label("Issue").check()
    planner.press("Apply the filter")
    holds(planner, "Serial list", "stock")


def test_a_planner_goes_from_a_messy_export_to_the_command_lines_figures(planner, cli, monkeypatch):
    page, folder = planner.page, planner.folder / "exports"
    planner.is_strict = True
    folder.mkdir()
    (folder / "export.csv").write_text(EXPORT)
    planner.open([folder / "export.csv"])
    expect(page.locator(".finding.error")).to_contain_text("Nothing gives the parts' demand")
    page.get_by_label("Read Pulls as").select_option("annual_demand")
    page.get_by_label("Unit of Pulls").select_option("last 6 months")
    planner.follow("Filter by Status")  # with the unit picked, and not yet applied
    page.get_by_label("active").press("Space")
    planner.press("Apply the filter")
    expect(page.locator(".grid tbody tr").first).to_contain_text("<b>x</b>")
    planner.downloaded("Download instance.toml", folder / "instance.toml")
    first = planner.ask("allocate", Backorders="0.1")
    stock = pd.read_excel(planner.downloaded("Download the workbook"), "stock", engine="openpyxl")
    expected = cli("allocate", folder, "--backorders", 0.1, "--json").json
    assert stock.rename(columns=str.lower).to_dict("records") == expected["tables"]["stock"]
    assert [row["annual_demand"] for row in expected["tables"]["parts"]] == [18, 28, 8]

    planner.follow("What if…")
    planner.fill(Backorders="0.0001")
    planner.run("Run and compare")
    expect(page.locator("[data-table=Stock] td:first-child")).to_contain_text(["../x"])
    expect(page.locator("[data-table=Stock]")).to_contain_text("<b>x</b>")
    monkeypatch.chdir(folder)
    typed = cli(*shlex.split(page.text_content(".command"))[1:], "--json").json
    assert page.locator(".answer").all_text_contents() == [expected["summary"], typed["summary"]]

    planner.follow("Ask", "Does a plan deliver when it is played out?")
    planner.fill(Plan=f"result:{first}", Years="100000", Replications="100")
    planner.press("Run")
    planner.follow("Runs")
    newest = page.locator(".list li").first
    expect(newest.locator(".badge")).to_have_text("running")
    page.get_by_label(f"Compare run {first}").check()
    page.request.post(newest.get_by_role("link").evaluate("e => e.href") + "/cancel")
    expect(newest).to_contain_text("This run was cancelled.")  # with no reload
    expect(page.get_by_label(f"Compare run {first}")).to_be_checked()
    planner.follow("Open")


def test_sheets_of_one_name_are_each_their_own_and_one_can_hold_nothing(planner):
    parts = [row.split(",") for row in PARTS.splitlines()]
    planner.open(
        [
            workbook(planner.folder / "List.xlsx", Sheet1=parts, Schedule=[["Review", "Due"], ["Q1", "2027-01-15"]]),
            workbook(planner.folder / "Count.xlsx", Sheet1=[["P/N", "Qty"], ["PUMP", 3]], Notes=[["None"]]),
        ]
    )
    assert "must be settled" in planner.text
    holds(planner, "Schedule", "ignore")
    holds(planner, "Count.xlsx/Sheet1", "stock")
    assert [name.split()[0] for name in sheets(planner)[:2]] == ["List.xlsx/Sheet1", "Count.xlsx/Sheet1"]
    planner.ask("evaluate")
    assert planner.result()["totals"]["units"] == 3


def test_a_setting_does_not_change_with_the_decimal_mark_nor_from_an_older_tab(planner, cli):
    planner.open({"teile.csv": "part;price;annual_demand;tat_days\nA1;1.200;12;4\nA2;2.500;6;3\n"})
    older = planner.page.context.new_page()
    older.goto(f"{planner.page.url}/settings")
    planner.set(target__budget="500,000")
    planner.press(re.compile("decimal.*comma"))
    older.fill("[name='set:aircraft']", "12")
    with older.expect_navigation():
        older.get_by_role("button", name="Save the settings").click()
    planner.page.reload()
    planner.downloaded("Download instance.toml")
    read = optimodels.load(planner.folder)
    assert (read.settings["target.budget"], read.settings["aircraft"]) == (500_000, 12)
    assert read.tables["parts"]["price"].tolist() == [1200, 2500]
    planner.ask("allocate")
    assert planner.result()["summary"].startswith("Within a budget of 500,000,")


def test_a_list_of_tags_can_be_read_as_one_unit_a_row(planner):
    planner.open({"parts.csv": PARTS, "stock.csv": "P/N,Tag No,Bin\nPUMP,T1,B2\nPUMP,T2,B2\nFAN,T3,B8\n"})
    meanings = planner.page.get_by_label("Read Tag No as")
    meanings.select_option(meanings.locator("option", has_text="one unit a row").get_attribute("value"))
    planner.press("Apply these columns")
    planner.ask("evaluate")
    assert planner.result()["totals"]["units"] == 3


def test_next_months_export_keeps_every_choice_and_shows_what_changed(planner):
    settle_three_exports(planner)
    assert len(sheets(planner)) == 3
    assert "not used" not in str(sheets(planner))
    october = planner.ask("replan", Backorders="0.05")
    planner.follow("Data", "Files")
    planner.is_strict = True
    for name, text in exports("2026-11", price=1500).items():  # one drop after another
        planner.drop({name: text})
    planner.press("Open these files")
    assert "Serial list 2026-11.csv" in planner.text
    changed = planner.page.locator("[data-table=Parts] tbody tr").all_inner_texts()
    assert [row.split() for row in changed] == [["PUMP", "900", "→", "1,500"]]
    november = planner.run(f"Repeat run {october} and compare")
    assert planner.result(november)["totals"]["net_cash"] > planner.result(october)["totals"]["net_cash"]
    assert [each for each in planner.result()["warnings"] if "2026-10.csv" in each] == []
    assert len(set(planner.page.locator(".pair .terms li:first-child").all_inner_texts())) == 2


def test_a_second_download_replaces_its_file_and_a_new_settings_file_applies(planner):
    planner.open({"parts.csv": PARTS, "stock.csv": STOCK.format(1)})
    planner.set(aircraft="5", currency="EUR")
    planner.follow("Files")
    planner.drop({"stock (1).csv": STOCK.format(6), "instance.toml": "aircraft = 9\n"})
    expect(planner.page.get_by_label("stock (1).csv replaces")).to_have_value("stock.csv")
    os.utime(planner.saved({"parts.csv": PARTS})[0], (0, datetime(2026, 3, 4, 12).timestamp()))
    planner.page.set_input_files("input[type=file]", planner.folder / "parts.csv")
    planner.page.get_by_label("parts.csv replaces").wait_for()
    planner.press("Open these files")
    assert "Now: set “Aircraft” to 9." in planner.text
    planner.follow("Sheets")
    assert "Set “Aircraft” to 9" in planner.page.text_content("details.panel")
    planner.ask("evaluate")
    result = planner.result()
    assert (result["totals"]["units"], result["tables"]["fleets"][0]["aircraft"]) == (7, 9)
    assert all("parts.csv (2026-03-04)" in text for text in (planner.text, planner.report.inner_text("main")))
    assert "EUR" in result["summary"]


def test_a_second_start_opens_the_first(address, home, site):
    command = [sys.executable, "-m", "optimodels", "serve", "one-part", "--no-browser"]
    environment = os.environ | {"XDG_DATA_HOME": str(home), "PYTHONPATH": str(site)}
    second = subprocess.run(command, cwd=home, env=environment, capture_output=True, text=True, timeout=60, check=True)
    assert re.fullmatch(re.escape(address) + r"data/\d+\n", second.stdout)
    assert "running already" in second.stderr


def test_a_run_shows_and_is_repeated_with_what_it_was_run_on(planner):
    planner.open_example("summer-schedule")
    planner.set(demand__factor="0.7")
    first = planner.ask("replan")
    assert "Nothing is sold, as the resale rate is 0" in planner.report.inner_text(".warnings")
    planner.set(demand__factor="1.2")
    second = planner.ask("replan")
    planner.follow("Runs")
    listed = planner.page.locator(".list li").all_inner_texts()
    assert ("“Demand: factor” to 1.2" in listed[0], "“Demand: factor” to 0.7" in listed[1]) == (True, True)
    planner.follow(re.compile(f"^Run {first}:"))
    assert "“Demand: factor” to 0.7" in planner.downloaded("Download the page").read_text()
    book = planner.downloaded("Download the workbook")
    assert re.fullmatch(rf"run-{first}-\d{{4}}-\d\d-\d\d-what-should-i-buy-move-and-sell\.xlsx", book.name)
    facts = pd.read_excel(book, engine="openpyxl", index_col=0).iloc[:, 0]
    assert (facts["Choices"], facts["Asked for"]) == ("Set “Demand: factor” to 0.7", "Availability: 98%")

    planner.page.get_by_text("Act on the report's advice").click()
    planner.page.get_by_label("Change: resale rate").fill("50%")
    planner.run("Set")
    changed = optimodels.load("summer-schedule", {"demand.factor": 0.7, "change.resale_rate": 0.5})
    assert planner.result()["objective"] == optimodels.replan(changed).objective < planner.result(second)["objective"]


def test_a_what_if_on_a_setting_beats_the_form(planner):
    planner.open_example("six-stations")
    planner.follow("Ask", "Which stations should hold parts?")
    planner.fill(Sites="2")
    planner.page.get_by_label("Anywhere").check()
    planner.run("Run")
    planner.what_if(setting="location.sites", value="4")
    assert planner.result()["totals"]["sites"] == 4
    assert planner.page.locator(".pair .terms").last.locator("li").all_inner_texts() == ["Sites: 4", "Anywhere: yes"]


def test_only_the_what_ifs_in_force_are_stated_and_a_total_can_be_fixed(planner):
    planner.open_example("small-fleet")
    planner.ask("allocate")
    for units, place in (("2", "DEPOT"), ("6", "DEPOT"), ("9", "all places together")):
        planner.what_if(stock_part="P07", units=units, place=place)
        result = planner.result()
        assert [re.search(r"fixed at (\d+)", each)[1] for each in result["view"]["basis"]["what_ifs"]] == [units]
        assert planner.page.inner_text(".run-head").count("is fixed at") == 1
    assert sum(row["quantity"] for row in result["tables"]["stock"] if row["part"] == "P07") == 9


def test_runs_stay_whole_when_one_that_they_rest_on_is_deleted(planner):
    planner.open({"parts.csv": PARTS})
    base = planner.ask("allocate", Backorders="0.1")
    what_if = planner.what_if(amount="10")
    planner.ask("allocate", Backorders="0.2")  # an unrelated run, which no link may lead to
    judged = planner.ask("evaluate", Plan=f"result:{base}")
    planner.follow("Runs")
    planner.press(f"Delete run {base}")
    planner.follow(re.compile(f"^Run {what_if}:"))
    assert (f"run {base}, which was deleted" in planner.text, "Beside run" in planner.text) == (True, False)
    planner.follow("Runs", re.compile(f"^Run {judged}:"))
    assert f"run {base}, which was deleted" in planner.text
    plan = planner.downloaded(f"run-{base}.json")
    again = optimodels.evaluate(optimodels.load(planner.folder / "parts.csv"), plan=plan)
    assert again.totals == pytest.approx(planner.result()["totals"])


def test_any_two_runs_are_compared_from_the_list_with_their_curves_on_one_chart(planner):
    planner.open({"parts.csv": PARTS})
    first = planner.ask("curve")
    planner.open({"parts.csv": PARTS.replace("900", "1800")})
    second = planner.ask("curve")
    planner.follow("Runs")
    for number in (first, second):
        planner.page.get_by_label(f"Compare run {number}").check()
    planner.press("Compare the two ticked")
    (chart,) = planner.report.locator(".chart").all()
    assert re.findall(r"Run (\d+): The best", chart.text_content()) == [str(first), str(second)]
    assert "none" not in planner.text


def test_a_run_with_no_plan_can_be_changed_and_run_again(planner):
    planner.open_example("small-fleet")
    planner.ask("allocate", Budget="5")
    assert planner.result()["status"] == "infeasible"
    planner.follow("Change and run again")
    expect(planner.page.get_by_label("Budget")).to_have_value("5")
    planner.fill(Budget="700,000")
    planner.run("Run")
    assert planner.result()["objective"] == 672_990

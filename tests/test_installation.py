"""The package as a user gets it: built, installed elsewhere, and run away from the checkout."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

import optimodels
from benchmarks.report import serving
from tests.browsing import EXPORT, overflows, serious_violations

ROOT = Path(__file__).parent.parent


def pip(*arguments):
    command = [sys.executable, "-m", "pip", *map(str, arguments), "-q", "--no-deps"]
    subprocess.run(command, env=os.environ | {"PYTHONWARNINGS": ""}, check=True)  # pip's deprecations are not ours


def install(source, target):
    pip("install", "--target", target, source)
    return target


def wheel_of(project, folder):
    pip("wheel", "--wheel-dir", folder, project)
    return next(folder.glob("*.whl"))


def python(site, *arguments):
    environment = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(site.parent / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    return subprocess.run(
        [sys.executable, *map(str, arguments)], cwd=site.parent, env=environment, capture_output=True, text=True
    )


def allocate(site, *arguments):
    run = python(site, site / "bin" / "optimodels", "allocate", *arguments, "--json")
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout), run.stderr


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    """An install that nothing can be cached in, with the output of its first run."""
    folder = tmp_path_factory.mktemp("wheel")
    site = install(wheel_of(ROOT, folder), folder / "site")
    for cache in list(site.rglob("__pycache__")):  # a file in the folder's place stops root too, as permissions do not
        shutil.rmtree(cache)
        cache.touch()
    return site, allocate(site, "small-fleet")


def test_a_read_only_install_compiles_only_for_large_data_and_once(from_wheel, tmp_path):
    site, (first, said) = from_wheel
    assert python(site, "-c", "import optimodels; print(optimodels.__file__)").stdout.startswith(str(site))
    assert (first["objective"], said) == (672_990, "")
    optimodels.generate(tmp_path / "large", parts=500, stations=10)
    assert "Compiling" in allocate(site, tmp_path / "large")[1]
    assert allocate(site, tmp_path / "large", "--out", "report.html")[1] == ""


def test_real_parts_are_allocated_from_an_install(from_wheel, outside_data):
    site = from_wheel[0]
    one_site, network = (allocate(site, outside_data / name)[0] for name in ("raf", "raf-network"))
    assert (one_site["status"], network["status"]) == ("optimal", "optimal")
    assert 2_810_161.37 <= one_site["objective"] <= 2_810_246.91
    assert network["totals"]["availability"] >= 0.9


@pytest.fixture
def app(from_wheel, browser, tmp_path):
    """A page at the installed app. The test fails on any error in a script, or request that leaves the app."""
    site = from_wheel[0]
    faults = []
    with serving(tmp_path, PYTHONPATH=str(site), XDG_CACHE_HOME=str(site.parent / "cache")) as address:
        page = browser.new_page()
        page.set_default_timeout(120_000)
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.startswith((address, "blob:")) or faults.append(request.url))
        page.goto(address)
        yield page
        page.close()
    assert faults == []


def press(page, name, role="button"):
    """By keyboard. The page that is left must be accessible, and fit a phone."""
    control = page.get_by_role(role, name=name, exact=True)
    control.wait_for()
    page.set_viewport_size({"width": 360, "height": 740})
    assert (serious_violations(page), overflows(page)) == ([], False)
    with page.expect_navigation():
        control.press("Enter")


def downloaded(page, link, path):
    with page.expect_download() as download:
        page.get_by_role("link", name=link).press("Enter")
    download.value.save_as(path)
    return path


def test_a_planner_goes_from_a_messy_export_to_the_command_lines_figures(app, cli, tmp_path, monkeypatch):
    folder = tmp_path / "exports"
    folder.mkdir()
    (folder / "export.csv").write_text(EXPORT)
    app.set_input_files("input[type=file]", folder / "export.csv")
    expect(app.locator(".finding.error")).to_contain_text("Nothing gives the parts' demand", timeout=60_000)
    app.get_by_label("Read Pulls as").select_option("annual_demand")
    app.get_by_label("Unit of Pulls").select_option("last 6 months")
    press(app, "Apply these columns")
    press(app, "Filter by Status", "link")
    app.get_by_label("active").press("Space")
    press(app, "Apply the filter")
    expect(app.locator(".grid tbody tr").first).to_contain_text("<b>x</b>")
    downloaded(app, "Download instance.toml", folder / "instance.toml")
    press(app, "Ask a question", "link")
    app.get_by_label("Backorders", exact=True).fill("0.1")
    press(app, "Run")
    workbook = downloaded(app, "Download the workbook", tmp_path / "plan.xlsx")
    expected = cli("allocate", folder, "--backorders", 0.1, "--json").json
    assert (
        pd.read_excel(workbook, "stock", engine="openpyxl")
        .set_axis(["part", "station", "quantity"], axis=1)
        .to_dict("records")
        == expected["tables"]["stock"]
    )
    assert [row["annual_demand"] for row in expected["tables"]["parts"]] == [18, 28, 8]

    press(app, "What if…", "link")
    app.get_by_label("Backorders", exact=True).fill("0.0001")
    press(app, "Run and compare")
    expect(app.locator("[data-table=Stock] td:first-child")).to_contain_text(["../x"])
    expect(app.locator("[data-table=Stock]")).to_contain_text("<b>x</b>")
    monkeypatch.chdir(folder)
    typed = cli(*shlex.split(app.inner_text(".command"))[1:], "--json").json
    assert app.locator(".answer").all_text_contents() == [expected["summary"], typed["summary"]]

    press(app, "Ask", "link")
    press(app, "Does a plan deliver when it is played out?", "link")
    app.get_by_label("Plan", exact=True).select_option("result:1")
    app.get_by_label("Years").fill("100000")
    app.get_by_label("Replications").fill("100")
    press(app, "Run")
    press(app, "Cancel")
    expect(app.locator(".status")).to_have_text("This run was cancelled.")
    press(app, "Runs", "link")
    app.reload()
    expect(app.locator("main")).to_contain_text(typed["summary"].partition(". ")[0])


def test_a_planner_replans_for_a_new_schedule(app, cli, instances, tmp_path):
    files = [file for file in (instances / "summer-schedule").iterdir() if file.suffix != ".md"]
    app.set_input_files("input[type=file]", files)
    press(app, "Ask a question", "link")
    press(app, "What should I buy, move and sell?", "link")
    press(app, "Run")
    summary = cli("replan", "summer-schedule", "--json").json["summary"]
    answer = summary.partition(" With 20% more")[0]
    expect(app.frame_locator("iframe").locator(".answer")).to_have_text(answer, timeout=120_000)
    assert answer in downloaded(app, "Download the page", tmp_path / "page.html").read_text()


def test_an_upgrade_that_changes_one_inner_kernel_gives_the_new_result(tmp_path):
    project = tmp_path / "project"
    for folder in ("optimodels", "solvers", "instances"):
        shutil.copytree(ROOT / folder, project / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, project)
    # An environment of its own, as only there does pip upgrade in place and leave the compiled code behind.
    venv.create(tmp_path / "environment")
    interpreter = tmp_path / "environment" / "bin" / "python"
    site = next(tmp_path.glob("environment/lib/*/site-packages"))
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    environment = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}

    def backorders_after_upgrade(name):
        pip("--python", interpreter, "install", "--force-reinstall", wheel_of(project, tmp_path / name))
        code = "import optimodels as o; print(o.evaluate(o.load('one-part')).totals['backorders'])"
        command = [interpreter, "-c", code]
        run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True)
        return float(run.stdout)

    before = backorders_after_upgrade("first")
    assert list(site.glob("optimodels/kernels/depot/__pycache__/service.*.nbc"))
    inner = project / "optimodels" / "kernels" / "depot" / "exact_tables.py"
    inner.write_text(inner.read_text().replace("backorders[j, k] = weight", "backorders[j, k] = 2 * weight"))
    assert backorders_after_upgrade("second") > 1.01 * before


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_an_install_from_git_ships_the_examples(tmp_path):
    site = install(f"git+{ROOT.as_uri()}", tmp_path / "site")
    assert python(site, "-m", "optimodels", "example", "small-fleet", "copy").returncode == 0
    assert (tmp_path / "copy" / "parts.csv").read_bytes() == (ROOT / "instances/small-fleet/parts.csv").read_bytes()


def test_a_user_s_own_solvers_file_is_noticed(tmp_path):
    (tmp_path / "solvers.py").write_text("")
    assert "solvers.py hides the 'solvers' package" in python(tmp_path / "site", "-c", "import optimodels").stderr

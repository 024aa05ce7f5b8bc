"""The app in Chromium, served from the installed wheel."""

import shutil

import pytest
from playwright.sync_api import expect

from benchmarks.report import serving
from tests.installing import ROOT, install, wheel_of
from tests.planner import Planner


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """With the checkout's compiled code, which is keyed on its source alone. test_installation.py starts with none."""
    folder = tmp_path_factory.mktemp("wheel")
    site = install(wheel_of(ROOT, folder), folder / "site", "--no-compile")
    for package in ("optimodels", "solvers"):
        for file in (ROOT / package).rglob("*.nbc"):
            if (copy := site / file.relative_to(ROOT)).parent.parent.is_dir():
                copy.parent.mkdir(exist_ok=True)
                shutil.copy(file, copy)
    return site


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="session")
def address(site, home):
    with serving(home, PYTHONPATH=str(site)) as address:
        yield address


@pytest.fixture
def planner(address, browser, tmp_path):
    """At the first page. The test fails on any error in a script, or request that leaves the app."""
    faults = []
    expect.set_options(timeout=60_000)
    context = browser.new_context()
    context.set_default_timeout(60_000)
    context.on("weberror", faults.append)
    context.on("request", lambda request: request.url.startswith((address, "blob:")) or faults.append(request.url))
    page = context.new_page()
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(address)
    yield Planner(page, address, tmp_path)
    context.close()
    assert faults == []

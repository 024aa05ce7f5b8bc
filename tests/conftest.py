import gc
import json
import os
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.report import chromium, chromium_path
from optimodels.caller import called_by, caller
from optimodels.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Other processes get the filters of built-in kinds, as Python would import a library to find the rest."""
    built_in = [line for line in config.getini("filterwarnings") if "." not in line.split(":")[2]]
    os.environ["PYTHONWARNINGS"] = ",".join(built_in)
    # As on the command line, and for the same reasons: see `take_charge`.
    gc.set_threshold(100_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("NUMBA_DISABLE_ERROR_MESSAGE_HIGHLIGHTING", "1")


def pytest_collection_modifyitems(items):
    """The longest file goes first and the solvers' short ones last, or one worker would end alone.

    The tests in a browser come late too: they borrow the code that the others have compiled, and .ci/run installs
    their programs meanwhile.
    """
    late = {item.path: 1 for item in items if "browser" in getattr(item, "fixturenames", ())}
    late |= {item.path: 2 for item in items if item.path.parent.name == "solvers"}
    items.sort(key=lambda item: (item.path.name != "test_installation.py", late.get(item.path, 0)))


@pytest.fixture
def no_break_even_prices(monkeypatch):
    """For tests of the plan alone, which they would make twice as long."""
    monkeypatch.setattr(import_module("optimodels.models.source.break_even"), "_SECONDS_FOR_OFFERS", 0.0)


@pytest.fixture
def no_charts():
    """For tests of many plans' figures, in which the charts and explanations would take longer than the plans."""
    with called_by(replace(caller(), charts="none")):
        yield


@pytest.fixture(scope="session")
def instances():
    """The folder of shipped examples."""
    return Path(__file__).parent.parent / "instances"


@pytest.fixture(scope="session")
def outside_data():
    """The folder of public data sets that the project does not ship."""
    if not os.environ.get("OPTIMODELS_DATA"):
        pytest.skip("OPTIMODELS_DATA does not name the folder of outside data")
    return Path(os.environ["OPTIMODELS_DATA"]).resolve()


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright")
    if not chromium_path():
        pytest.skip("there is no Chromium on PATH")
    with chromium() as running:
        yield running


@dataclass
class Run:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process: ``cli("allocate", folder, "--json").json``."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run

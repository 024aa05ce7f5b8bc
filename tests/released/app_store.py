"""Makes a store of the app by using it. All of the data is made up."""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.report import serving
from tests.browsing import EXPORT
from tests.client import App

PLAN = "part,station,quantity\nPUMP,DEPOT,3\nPUMP,FAR,1\n"


def charts_of(page):
    return re.findall(r"<figcaption>(.*?)</figcaption>", page)


def use(app):
    """The runs that it makes."""
    export = app.send_form("data", files={"files": ("export.csv", EXPORT)})
    app.send_form(f"{export}/columns", sheet="export.csv", column__3="annual_demand", unit__3="last 6 months")
    app.send_form(f"{export}/filter", sheet="export.csv", position="4", section="keep", value="active")
    app.send_form(f"{export}/settings", set__currency="EUR")
    example = app.send_form("examples", name="one-part")
    app.send_form(f"{example}/settings", set__aircraft="12", **{"set__target.availability": "99%"})

    def run(path, **fields):
        app.ended(started := app.send_form(path, **fields))
        return started

    first = run(f"{export}/runs", command="allocate", ask__backorders="0.1")
    quicker = {"turnaround__part": "PUMP-7", "turnaround__amount": "7", "turnaround__how": "days shorter"}
    return [
        first,
        run(f"{first}/what-if", ask__backorders="0.1", setting="aircraft", value="4", **quicker),
        run(f"{export}/runs", command="evaluate", plan="result:1"),
        run(f"{export}/runs", command="pbc"),
        run(f"{example}/runs", command="evaluate", files={"plan_file": ("plan.csv", PLAN)}),
        run(f"{example}/runs", command="baseline", ask__rule="protection", ask__match="yes"),
    ]


def record(folder):
    """Puts the store in ``folder``, and returns the titles of each run's charts."""
    with TemporaryDirectory() as home, serving(Path(home)) as address, App(address) as app:
        runs = use(app)
        # Before the pages are asked for, as the app would keep them and not make them again.
        shutil.copytree(Path(home, "optimodels", "app"), folder, ignore=shutil.ignore_patterns("address", "*.lock"))
        return {run: charts_of(app.get(f"{run}/report").text) for run in runs}

"""What a program can rely on, as plain data. To record a release, run this at its commit:

python -m tests.released.surface tests/released/COMMIT
"""

import dataclasses
import inspect
import json
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import typer

import optimodels
import solvers
from optimodels.cli import _application
from optimodels.schema import SETTINGS, TABLES
from tests.released import app_store

# Between them these give every total, table and column that a command has.
RUNS = (
    "allocate small-fleet",
    "allocate small-fleet --budget 400000",
    "allocate small-fleet --availability 99% --budget 1000",
    "allocate small-fleet --set required_aircraft=9",
    "allocate {folder}/with-history --fill-rate 90%",
    "allocate small-fleet --least-cost --set delay.cost_per_day=400",
    "allocate lateral-supply --set network.shipment_cost=400",
    "allocate lateral-supply --budget 300000",
    "allocate hubs-and-parts --least-cost --availability 0.98",
    "evaluate one-part",
    "evaluate summer-schedule",
    "curve small-fleet --points 4",
    "baseline small-fleet",
    "replan small-fleet",
    "pbc a320-hydraulics",
    "pbc a320-hydraulics --budget 1",
    "locate six-stations --sites 2",
    "locate {folder}/with-open-costs --model fixed-charge",
    "locate european-network --sites 2 --within 3 --trade-off --investment",
    "source pool-or-borrow",
    "source own-lease-or-share --gap 0.1",
    "source pool-or-borrow --least-cost --set delay.cost_per_day=400",
    "shop engine-shops",
    "waiting waiting-rotables --budget 50000",
    "expendables three-expendables",
    "simulate small-fleet --years 2 --replications 3",
    "simulate lateral-supply --years 2 --replications 3",
    "compare five-bases --budget 7 --solvers exact,greedy",
    "sweep allocate small-fleet --vary availability=0.9,0.95",
    "check summer-schedule",
    "check {folder}/with-history",
    "check {folder}/with-drift",
)
STORED_INSTANCES = ("own-lease-or-share", "summer-schedule", "hubs-and-parts", "lateral-supply")
# By name: the stored instance, the command and its options.
STORED_RESULTS = {
    "allocate": ("with-history", "allocate", {"fill_rate": 0.9}),
    "source": ("own-lease-or-share", "source", {"gap": 0.1}),
    "repairs": ("hubs-and-parts", "allocate", {"least_cost": True, "availability": 0.98}),
}
# Members that the package uses across its modules, and that the manual does not show.
UNDOCUMENTED = {
    "optimodels.Report": "inputs view",
    "solvers.Location": "checked dearest is_covering is_plainly_infeasible levels overload room steps usable",
    "solvers.Options": "accept_only last_digits started within",
}


def parameters(function):
    """In order, each as its name, how it may be passed, and its default."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        has_default = parameter.default is not parameter.empty
        if not parameter.name.startswith("_") and parameter.name not in ("self", "cls"):
            described.append([parameter.name, parameter.kind.name, repr(parameter.default) if has_default else None])
    return described


def names():
    """Every documented name, with its parameters if it can be called."""
    found = {}
    for module in (optimodels, optimodels.finance, solvers):
        for name in module.__all__:
            found[f"{module.__name__}.{name}"] = getattr(module, name)
    found["Formulation"] = type(optimodels.formulate(optimodels.load("small-fleet")))
    found["Finding"] = type(optimodels.InputError("").findings[0])
    for name, value in list(found.items()):
        if inspect.isclass(value):
            fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            ours = [base for base in value.__mro__ if base.__module__.startswith(("optimodels", "solvers"))]
            for member in (*(name for base in ours for name in vars(base)), *fields):
                if not member.startswith("_") and member not in UNDOCUMENTED.get(name, "").split():
                    found[f"{name}.{member}"] = None if member in fields else getattr(value, member)
    return {name: parameters(value) if has_signature(value) else None for name, value in found.items()}


def has_signature(value):
    return inspect.isfunction(value.__init__) if inspect.isclass(value) else callable(value)


def flags():
    """Of each command, its arguments in order, and the default of each flag."""
    described = {}
    for name, command in typer.main.get_command(_application([])).commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        options = [each for each in command.params if each not in arguments]
        described[name] = {
            "arguments": [[each.required, each.nargs] for each in arguments],
            "flags": {flag: repr(each.default) for each in options for flag in each.opts},
        }
    return described


def inputs():
    return {
        "tables": {name: [field.name for field in table.fields] for name, table in TABLES.items()},
        "settings": {name: repr(field.default) for name, field in SETTINGS.items()},
    }


def arguments_of(run, folder):
    return [word.format(folder=folder) for word in shlex.split(run)]


def keys_of(result, exit_status):
    tables = {name: list(rows[0]) if rows else [] for name, rows in result["tables"].items()}
    return {"exit": exit_status, "keys": list(result), "totals": list(result["totals"]), "tables": tables}


def contents(instance):
    """Every cell and every setting of an instance, as JSON holds them."""
    tables = {name: frame.to_json(orient="columns", date_format="iso") for name, frame in instance.tables.items()}
    return {
        "tables": {
            name: {key: list(cells.values()) for key, cells in json.loads(text).items()}
            for name, text in tables.items()
        },
        "settings": {key: str(value) for key, value in instance.settings.items() if value is not None},
    }


def made_up_history():
    parts = pd.DataFrame({"part": ["007", "=PUMP", "Düse"], "price": [900, 12_000.5, 40], "tat_days": [30, 45, 20]})
    months = {f"{2022 + k // 12}-{k % 12 + 1:02}": [k % 3, k % 5 // 3, k * 7 % 4] for k in range(24)}
    history = pd.DataFrame({"part": parts["part"], **months})
    return optimodels.Instance.from_tables({"aircraft": 5, "currency": "EUR"}, parts=parts, history=history)


def record(folder):
    from optimodels.data.saving import save

    folder.mkdir()
    history = made_up_history()
    stored = [save(history, folder / name) for name in ("with-history", "with-history.xlsx")]
    drifted = history.with_tables(parts=history.tables["parts"].assign(annual_demand=100))
    stored.append(save(drifted, folder / "with-drift"))
    for name in STORED_INSTANCES:
        stored += [save(optimodels.load(name), folder / form) for form in (name, f"{name}.xlsx")]
    sites = optimodels.load("six-stations")
    sites = sites.with_tables(stations=sites.tables["stations"].assign(open_cost=50.0))
    stored.append(save(sites, folder / "with-open-costs"))
    optimodels.example("blank", folder / "blank.xlsx")
    for name, (instance, command, options) in STORED_RESULTS.items():
        report = getattr(optimodels, command)(optimodels.load(folder / instance), **options)
        for suffix in (".json", ".xlsx", ""):
            report.write(folder / f"{name}-result{suffix}")
    keys = {}
    for run in RUNS:
        done = subprocess.run(
            [sys.executable, "-m", "optimodels", *arguments_of(run, folder), "--json"], capture_output=True
        )
        keys[run] = keys_of(json.loads(done.stdout), done.returncode)
    instances = {path.name: contents(optimodels.load(path)) for path in stored}
    surface = {"names": names(), "commands": flags(), "inputs": inputs(), "results": keys, "instances": instances}
    surface["charts"] = app_store.record(folder / "app")
    sections = (
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in surface.items()
    )
    (folder / "surface.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))

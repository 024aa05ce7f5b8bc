"""Every command, with every policy and feature: it works, or is refused by name."""

import re
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import optimodels
from optimodels import InputError, Instance

PARTS, STATIONS = ["PUMP", "VALVE", "SEAL"], ["HUB", "NEAR", "FAR"]
MONTHS = pd.period_range("2020-01", periods=6, freq="M").astype(str)
TABLES = {
    "parts": {"part": PARTS, "price": [900, 500, 200], "tat_days": 20, "annual_demand": [9, 6, 0]},
    "stations": {"station": STATIONS, "transit_days": [0.5, 1, 2], "share": [2, 1, 1]},
    "transit": {"origin": ["HUB", "HUB", "NEAR"], "destination": ["NEAR", "FAR", "FAR"], "hours": [6, 30, 30]},
    "stock": {"part": PARTS, "station": "DEPOT", "quantity": 1},
    "offers": {"provider": ["POOL"], "kind": "pool", "rate": 0.02},
}
SETTINGS = {"aircraft": 10, "target.availability": 0.99, "simulation.check": False, "today": "2026-01-01"}

# Each is the name by which it is refused, and what it adds: settings, columns by table, and `keywords`.
POLICIES = {
    "From the depot": ("", {}),
    "Lateral supply": ("network.resupply", {"network.resupply": "nearest"}),
    "Hubs": ("stations.parent", {"stations": {"parent": [None, "HUB", None]}}),
    "Sub-assemblies": ("structure", {"structure": {"assembly": ["PUMP"], "part": "SEAL", "share": 0.5}}),
    "Repair options": (
        "repair_options",
        {"repair_options": {"part": "PUMP", "option": ["A", "B"], "tat_days": [9, 30]}},
    ),
}
FEATURES = {
    "": ("", {}),
    "Lumpy demand": ("vmr", {"parts": {"vmr": 2}}),
    "Uncertain rates": ("demand.cv", {"demand.cv": 0.3}),
    "Windows and scrap": ("window_days", {"parts": {"window_days": 3, "scrap_rate": 0.1, "rlt_days": 60}}),
    "A history": ("history", {"history": {"part": PARTS[:2], **dict.fromkeys(MONTHS, 1)}}),
    "Several fleets": ("fleets", {"aircraft": None, "fleets": {"fleet": ["X", "Y"], "aircraft": 5}}),
    "Hard times": ("hard_time_hours", {"parts": {"hard_time_hours": [9000, 9000, None]}, "daily_hours": 9}),
    "Limits": ("limits", {"limits": {"station": ["FAR"], "max": 1}}),
    "`required_aircraft`": ("required_aircraft", {"required_aircraft": 9}),
    "`served_by`": ("served_by", {"stations": {"served_by": [None, None, "HUB"]}}),
    "`--pipeline`": ("pipeline", {"keywords": {"pipeline": "vari-metric"}}),
}
COVER = pd.DataFrame({"part": ["PUMP"], "station": "HUB", "provider": "POOL", "kind": "pool"})
ROUGHLY = {"gap": 0.05}
BRIEFLY = ROUGHLY | {"time_limit": 4}
YEAR = pd.DataFrame({"period": ["2027"], "start": "2027-01-01", "end": "2027-12-31"})
OPEN = pd.DataFrame({"part": PARTS, "sent": "2025-12-30"})
WITHOUT_PIPELINE = ("`check`", "`timeline`", "`outlook`", "`locate --investment`")
# What each model with no network of stock needs besides.
SHIPPING = {"standard_days": 9, "standard_max_days": 20, "quick_days": 1, "quick_max_days": 2}
OTHER_MODELS = {
    "locate": {"keywords": {"sites": 2}},
    "pbc": {"parts": {"standard_cost": 5, "quick_cost": 50}, "contract.monthly_fee": 0.01}
    | {f"contract.{name}": days for name, days in SHIPPING.items()},
    "shop": {
        "parts": {"kind": "rotable", "demand_per_visit": 1, "demand_variance": 1, "lead_days": 60},
        "visits": {"site": ["A", "B"], "annual_visits": 20},
        "shop.service_level": 0.9,
        "shop.network_days": 55,
        "shop.sourcing_days": 22,
    },
    "expendables": {"parts": {"rlt_days": 60, "order_cost": 9}, "keywords": {"service_level": 0.9}},
    "waiting": {
        "consumables": {"part": ["C"], "group": "G", "price": 9, "weekly_arrivals": 1, "lead_weeks": 8, "quantity": 5},
        "groups": {"group": ["G"], "weekly_arrivals": 1, "lead_weeks": 8, "observed": 9, "rotable_value": 900},
        "keywords": {"budget": 100},
    },
}


class WithOffers:
    tables = {"stock": pd.DataFrame(TABLES["stock"]), "cover": COVER}  # noqa: RUF012


def commands(folder):
    """Each with the name by which it is refused."""
    return {
        "`check`": ("check", lambda instance, **_: optimodels.check(instance)),
        "`allocate`": ("Optimising", partial(optimodels.allocate, **ROUGHLY)),
        "`replan`": ("Optimising", partial(optimodels.replan, **ROUGHLY)),
        "`timeline`": (
            "timeline",
            lambda instance, **_: optimodels.timeline(instance.with_tables(periods=YEAR), **BRIEFLY),
        ),
        "`outlook`": ("outlook", lambda instance, **_: optimodels.outlook(instance.with_tables(repair_orders=OPEN))),
        "`curve`": ("Optimising", partial(optimodels.curve, points=2)),
        "`evaluate`": ("evaluate", optimodels.evaluate),
        "`simulate`": ("simulate", partial(optimodels.simulate, years=1, replications=2)),
        "`simulate --lateral`": ("lateral", partial(optimodels.simulate, years=1, replications=2, lateral=True)),
        "`baseline`": ("Optimising", partial(optimodels.baseline, **ROUGHLY)),
        "`source`": ("Optimising", partial(optimodels.source, **ROUGHLY)),
        "A plan with offers": ("offers", partial(optimodels.evaluate, plan=WithOffers())),
        "`locate --investment`": ("sites", lambda instance, **_: optimodels.locate(instance, sites=2, investment=True)),
        "`--export`": ("export", partial(optimodels.allocate, export=folder / "model.lp", **ROUGHLY)),
        "`formulate`": (
            "formulate",
            lambda instance, **keywords: optimodels.formulate(instance, **keywords).solve(**ROUGHLY),
        ),
    }


def instance_with(*additions):
    tables, settings, keywords = dict(TABLES), dict(SETTINGS), {}
    for name, added in (each for addition in additions for each in addition.items()):
        if name == "keywords":
            keywords = added
        elif isinstance(added, dict):
            tables[name] = tables.get(name, {}) | added
        else:
            settings[name] = added
    return Instance.from_tables(settings, **{name: pd.DataFrame(rows) for name, rows in tables.items()}), keywords


def works(command, instance, keywords, *given):
    try:
        report = command[1](instance, **keywords)
    except InputError as error:
        refusal = str(error)
        names = [name for name in (command[0], *given) if name and name in refusal]
        assert re.search("does not work with", refusal), refusal
        assert len(names) >= 2, refusal
        return False
    assert report.status in (None, "optimal", "feasible"), report.summary
    return True


def cell(refused, among):
    if len(refused) in (0, len(among)):
        return "no" if refused else "yes"
    return f"not {', '.join(refused)}"


@pytest.fixture(scope="module")
def table():
    lines = (Path(__file__).parents[2] / "docs" / "commands.md").read_text(encoding="utf-8").splitlines()
    start = lines.index(f"| | {' | '.join(POLICIES)} |") + 2
    rows = [line.strip("| ").split(" | ") for line in lines[start : lines.index("", start)]]
    return pd.DataFrame(rows).set_index(0).set_axis(list(POLICIES), axis=1)


@pytest.mark.usefixtures("no_break_even_prices")
@pytest.mark.parametrize("policy", POLICIES)
def test_each_works_or_is_refused_by_name_as_the_manual_says(policy, table, tmp_path):
    every = commands(tmp_path)
    refused = {}
    has_lateral = (
        {} if policy in ("From the depot", "Lateral supply") else {"Lateral supply": POLICIES["Lateral supply"]}
    )
    for feature, added in (FEATURES | has_lateral).items():
        names, additions = zip(POLICIES[policy], added, strict=True)
        instance, keywords = instance_with(*additions)
        refused[feature] = [name for name, command in every.items() if not works(command, instance, keywords, *names)]
    plain = refused.pop("")
    by_either = [*plain, *table.index[table["Lateral supply"] == "no"]]
    lateral = cell([name for name in refused.pop("Lateral supply", []) if name not in by_either], every)
    column = {name: "no" if name in plain else "yes" for name in every}
    for feature, names in refused.items():
        apart = WITHOUT_PIPELINE if feature == "`--pipeline`" else ["`check`"]
        possible = [name for name in every if name not in (*plain, *apart)]
        column[feature] = cell([name for name in names if name in possible], possible)
    assert table[policy].to_dict() == column | {"Lateral supply": lateral}


@pytest.mark.parametrize("command", OTHER_MODELS)
def test_the_other_models_refuse_by_name_only_what_would_change_their_answer(command):
    refused = {}
    for name, added in (each for each in (POLICIES | FEATURES).values() if "keywords" not in each[1]):
        instance, keywords = instance_with(added, OTHER_MODELS[command])
        try:
            getattr(optimodels, command)(instance, **keywords)
        except InputError as error:
            refused[name] = str(error)
    assert list(refused) == {"pbc": ["structure", "limits"], "shop": ["limits"]}.get(command, [])
    assert all(f"`{command}` cannot take account of {name}" in message for name, message in refused.items())

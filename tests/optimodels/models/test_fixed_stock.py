"""A part whose total is fixed, against every placement of that total by ``limits``."""

from itertools import product

import pandas as pd
import pytest

import optimodels
from optimodels import InputError

pytestmark = pytest.mark.usefixtures("no_charts")
PLACES = ("DEPOT", "A", "B")
NETWORKS = {
    "depot": ({}, {}),
    "lateral": ({"network.resupply": "nearest"}, {}),
    "hubs": ({}, {"parent": [None, "A"]}),
}


def made_up(network="depot", fixed=None, **settings):
    own, columns = NETWORKS[network]
    parts = {"part": ["PUMP", "FAN"], "price": [900, 400], "tat_days": [20, 30], "annual_demand": [9, 7]}
    return optimodels.Instance.from_tables(
        {"aircraft": 6, "simulation.check": False, "change.move_cost": 50} | own | settings,
        parts=pd.DataFrame(parts | {"fixed_stock": [fixed, None]}),
        stations=pd.DataFrame({"station": ["A", "B"], "share": [2, 1], "transit_days": [2, 3]} | columns),
        transit=pd.DataFrame({"from": ["A", "B"], "to": ["B", "A"], "hours": 5}),
        stock=pd.DataFrame({"part": ["PUMP", "FAN"], "station": ["B", "DEPOT"], "quantity": [2, 1]}),
    )


def least_of_every_placement(command, instance, total, **targets):
    objectives = []
    for units in (each for each in product(range(total + 1), repeat=len(PLACES)) if sum(each) == total):
        limits = pd.DataFrame({"part": "PUMP", "station": PLACES, "min": units, "max": units})
        objectives.append(command(instance.with_tables(limits=limits), **targets).objective)
    return min((each for each in objectives if each is not None), default=None)


@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("command", [optimodels.allocate, optimodels.replan])
@pytest.mark.parametrize("total", [1, 4])
def test_the_plan_is_the_best_of_every_placement(network, command, total):
    terms = {"change.resale_rate": 0.5}
    report = command(made_up(network, total, **terms), backorders=0.25)
    least = least_of_every_placement(command, made_up(network, **terms), total, backorders=0.25)
    assert (report.status, report.objective) == ("optimal", pytest.approx(least))
    assert report.tables["parts"]["stock"].iloc[0] == total
    assert "fixed_stock" not in str(report.warnings)


@pytest.mark.parametrize("network", NETWORKS)
def test_too_few_for_the_target_is_proved_and_named(network):
    report = optimodels.allocate(made_up(network, 0), backorders=0.25)
    assert (report.status, "fixed_stock" in report.summary) == ("infeasible", True)


@pytest.mark.parametrize("command", ["allocate", "replan"])
def test_the_named_model_keeps_it_too(command):
    instance = made_up(fixed=5)
    named = optimodels.formulate(instance, command=command, backorders=0.25).solve()
    assert named.objective == pytest.approx(getattr(optimodels, command)(instance, backorders=0.25).objective)


def test_what_cannot_keep_it_refuses():
    with pytest.raises(InputError, match="cannot be sold"):
        optimodels.replan(made_up(fixed=1), backorders=0.25)
    for command in (optimodels.curve, optimodels.baseline):
        with pytest.raises(InputError, match=r"cannot take account of parts\.fixed_stock"):
            command(made_up(fixed=1))


def test_locate_stocks_its_sites_with_the_fixed_totals():
    instance = optimodels.load("european-network")
    parts = instance.tables["parts"]
    report = optimodels.locate(instance.with_tables(parts=parts.assign(fixed_stock=25)), sites=2, investment=True)
    assert report.totals["investment"] == 25 * parts["price"].sum()

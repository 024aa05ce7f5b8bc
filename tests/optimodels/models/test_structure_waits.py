"""Repairs that wait for parts, where demand is lumpy or the window outlasts the repair."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import optimodels
from optimodels import Instance
from optimodels.inventory.performance import Performance
from optimodels.models.allocate.problem import build
from optimodels.policies.choosing import network_of
from optimodels.search.job import Job
from tests.trees import enumerated, frame, small

RATE = 0.1  # removals a day
REPAIR_DAYS = 10
PART_DAYS = 40
SHARES = [0.3, 0.25, 0.25]


def one_site(stock, vmr, window, scrap, scrap_days=70, shares=SHARES):
    """``stock`` is of the unit, and then of each part."""
    inside = [f"X{number}" for number in range(len(shares))]
    unit = {"annual_demand": 365 * RATE, "vmr": vmr, "window_days": window, "scrap_rate": scrap, "rlt_days": scrap_days}
    parts = [{"part": "A", "tat_days": REPAIR_DAYS, **unit}, *({"part": x, "tat_days": PART_DAYS} for x in inside)]
    return Instance.from_tables(
        {"simulation.check": False},
        parts=pd.DataFrame(parts).assign(price=1),
        structure=pd.DataFrame({"assembly": "A", "part": inside, "share": shares}),
        stock=pd.DataFrame({"part": ["A", *inside], "quantity": stock}),
    )


def with_windows(instance, window):
    more = frame(f"window_days,scrap_rate,rlt_days {window},0.2,60 {window},0.1,45 ,, ,, ,,")
    return instance.with_tables(parts=instance.tables["parts"].assign(**{name: more[name].to_numpy() for name in more}))


def simulated(instance, years):
    return optimodels.simulate(instance, years=years, seed=1).tables["measures"].set_index("measure")


@pytest.mark.parametrize("window", [0, 6, 25])
@pytest.mark.parametrize("units", [2, 12])
def test_a_batch_that_is_scrapped_or_waits_for_its_part_stays_one_batch(window, units):
    """With no part in stock every unit takes equally long, so the late ones are negative binomial."""
    days = REPAIR_DAYS + PART_DAYS
    instance = one_site([units, 0], vmr=3, window=window, scrap=0.3, scrap_days=days, shares=[1.0])
    late = stats.nbinom(RATE * (days - window) / 2, 1 / 3)
    expected = late.sf(np.arange(units, 300)).sum()
    found = optimodels.evaluate(instance).totals["backorders"]
    assert found == pytest.approx(expected, rel=1e-6 if window <= REPAIR_DAYS else 1e-3)


@pytest.mark.parametrize(
    ("stock", "window", "scrap"),
    [
        ([8, 1, 1, 1], 0, 0.25),
        ([7, 1, 1, 1], 6, 0),
        ([7, 2, 1, 1], 6, 0.25),
        ([4, 1, 1, 1], 20, 0),
        ([5, 2, 2, 2], 20, 0.25),
    ],
)
def test_lumpy_assemblies_are_near_the_simulator(stock, window, scrap):
    measures = simulated(one_site(stock, 3, window, scrap), years=4000)
    assert measures.at["backorders", "predicted"] == pytest.approx(measures.at["backorders", "simulated"], rel=0.08)
    assert measures.at["fill_rate", "predicted"] == pytest.approx(measures.at["fill_rate", "simulated"], abs=0.03)


@pytest.mark.parametrize("stock", [[0, 50, 42, 42], [12, 38, 32, 32]])
def test_many_lumpy_repairs_are_early_together(stock):
    instance = one_site(stock, 3, 25, 0.25)
    busy = instance.with_tables(parts=instance.tables["parts"].assign(annual_demand=[1500, 0, 0, 0]))
    backorders = simulated(busy, years=150).loc["backorders"]
    assert backorders["predicted"] == pytest.approx(backorders["simulated"], rel=0.1)


@pytest.mark.parametrize("window", [20, 70])
def test_repairs_that_get_their_part_at_once_make_up_for_older_ones(window):
    """In the longer window the parts come back too, which is approximated."""
    measures = simulated(one_site([1, 4, 0, 4], 1, window, 0.4, scrap_days=160), years=2000)
    for measure in ("backorders", "fill_rate"):
        assert measures.at[measure, "predicted"] == pytest.approx(measures.at[measure, "simulated"], rel=0.05)


@pytest.mark.parametrize(("vmr", "window"), [(3, 0), (1, 20), (3, 20)])
def test_the_next_unit_gains_what_one_more_does(vmr, window):
    network = network_of(one_site([0] * 4, vmr, window, 0.25), "exact")
    stock = np.array([[3], [2], [0], [1]])
    plan = Performance.of(network, stock)
    with_one_more = [Performance.of(network, stock + step[:, None]).backorders for step in np.eye(4, dtype=int)]
    assert plan.service.next_unit[:, 0] == pytest.approx(plan.backorders - np.array(with_one_more))


def test_metric_has_no_more_backorders_for_repairs_that_are_early():
    instance = one_site([2, 1, 1, 1], 1, 20, 0.25)
    exact, metric = (optimodels.evaluate(instance, pipeline=name).totals["backorders"] for name in ("exact", "metric"))
    assert 0.5 * exact < metric < exact


@pytest.mark.parametrize(
    ("seed", "targets"),
    [(1, {"backorders": 0.3}), (2, {"fill_rate": 0.7}), (3, {"least_cost": True, "backorders": 0.5})],
)
@pytest.mark.parametrize("window", [2, 26])
def test_the_search_agrees_with_enumeration(seed, targets, window):
    has_options = "least_cost" in targets
    instance = with_windows(small(seed, common=not has_options or window == 2, lumpy=True, options=has_options), window)
    found = optimodels.allocate(instance, **targets)
    assert (found.status, found.objective) == (
        "optimal",
        pytest.approx(enumerated(build(Job("", instance), **targets))),
    )


def test_a_bound_that_is_not_proved_is_not_given():
    with pytest.raises(optimodels.InputError, match="repair options bear on a shared part: A and B"):
        optimodels.allocate(with_windows(small(3, lumpy=True, options=True), 26), least_cost=True, backorders=0.5)

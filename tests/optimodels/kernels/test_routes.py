"""Turnaround that varies, and lumps: against closed forms and the simulator."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks import accuracy as made_up
from optimodels import InputError, Instance, allocate, evaluate, replan, simulate
from optimodels.kernels.depot.service import service_of
from optimodels.policies.choosing import network_of

MIXED = {"tat_days": 14, "window_days": 10, "nff_rate": 0.4, "nff_days": 3, "scrap_rate": 0.08, "rlt_days": 120}
STATIONS = pd.DataFrame({"station": ["A", "B"], "transit_days": 1, "share": [5, 3]})


def one_part(stations=None, settings=None, orders=None, **columns):
    tables = {"parts": pd.DataFrame([{"part": "P", "price": 1, "annual_demand": 80} | columns])}
    tables |= {name: rows for name, rows in (("stations", stations), ("repair_orders", orders)) if rows is not None}
    return Instance.from_tables({"simulation.check": False} | (settings or {}), **tables)


def held(*stock):
    return pd.DataFrame({"part": "P", "station": ["DEPOT", "A", "B"][: len(stock)], "quantity": stock})


def late_units(turnaround, window, rate=80 / 365):
    """Those still out less those back early, for a SciPy distribution of the days."""
    late = turnaround.expect(lambda days: days - window, lb=window)
    return stats.skellam(rate * late, rate * (late + window - turnaround.mean()))


@pytest.mark.parametrize(("stock", "backorders"), [((3, 0, 0), 0.308384), ((1, 1, 0), 0.783911), ((1, 1, 1), 0.443047)])
def test_three_fates_inside_a_window_give_the_reference_values(stock, backorders):
    assert evaluate(one_part(STATIONS, **MIXED), plan=held(*stock)).totals["backorders"] == pytest.approx(
        backorders, abs=1e-6
    )


def test_a_local_repair_that_ends_early_serves_an_older_need():
    """The interval is of 200,000 simulated years. Without those repairs the formula gives 0.408."""
    stations = pd.DataFrame({"station": ["A", "B"], "transit_days": [1, 2]})
    columns = {"annual_demand": 40, "tat_days": 30, "window_days": 10, "local_repair_rate": 0.4, "local_repair_days": 1}
    assert 0.3494 < evaluate(one_part(stations, **columns), plan=held(1, 1)).totals["backorders"] < 0.3511


@pytest.mark.parametrize("cv", [0.05, 0.5, 2.5])
@pytest.mark.parametrize("stock", [0, 4])
def test_a_spread_by_part_or_for_all_gives_the_difference_of_two_poisson_counts(cv, stock):
    gamma = stats.gamma(1 / cv**2, scale=30 * cv**2)
    late = late_units(gamma, 29)
    for given_as in ({"tat_sd_days": 30 * cv}, {"settings": {"simulation.turnaround_cv": cv}}):
        totals = evaluate(one_part(tat_days=30, window_days=29, **given_as), plan=held(stock)).totals
        assert totals["backorders"] == pytest.approx(late.sf(stock + np.arange(100)).sum(), rel=1e-6)
        assert totals["fill_rate"] == pytest.approx(late.cdf(stock) - gamma.sf(29) * late.pmf(stock), abs=2e-4)


def orders_of(*days):
    sent = pd.Timestamp("2024-01-01")
    return pd.DataFrame({"part": "P", "sent": sent, "returned": sent + pd.to_timedelta(days, "D")})


def test_the_spread_comes_from_enough_repair_orders_unless_it_is_given():
    def backorders(**given_as):
        return evaluate(one_part(tat_days=30, window_days=20, **given_as), plan=held(3)).totals["backorders"]

    days = (20, 30, 60, 70, 120)
    assert backorders(orders=orders_of(*days)) == pytest.approx(backorders(tat_sd_days=np.std(days, ddof=1) / 2))
    assert backorders(orders=orders_of(*days), tat_sd_days=0) == backorders(orders=orders_of(*days[:4])) == backorders()


def test_faulty_orders_stop_no_plan_that_has_its_turnaround():
    report = evaluate(one_part(tat_days=30, orders=orders_of(-5, 9, 9, 9, 9)), plan=held(3))
    assert any("give no spread" in warning for warning in report.warnings)


def test_a_spread_in_other_units_is_refused():
    with pytest.raises(InputError, match=r"column tat_sd_days.*over 3 times tat_days"):
        evaluate(one_part(tat_days=10, tat_sd_days=48), plan=held(1))


@pytest.mark.parametrize("vmr", [6, 400])
def test_batches_with_two_fates_at_one_site_agree_with_direct_convolution(vmr):
    """Half are back in 5 days and half in 30, with a window of 10. Half a logarithmic batch is logarithmic."""
    units = np.arange(25 * vmr)
    thinned = (vmr + 1) / 2
    late, early = (stats.nbinom(80 / 365 * days / 2 / (thinned - 1), 1 / thinned) for days in (20, 5))
    excess = late.sf(units)[::-1].cumsum()[::-1]
    instance = one_part(tat_days=30, window_days=10, nff_rate=0.5, nff_days=5, vmr=vmr)
    for stock in (0, 3 * vmr):
        expected = early.pmf(units[: len(units) - stock]) @ excess[stock:]
        assert evaluate(instance, plan=held(stock)).totals["backorders"] == pytest.approx(expected, rel=5e-4)


CASES = {
    "lumps": (made_up.lumpy(12),),
    "lumps and a window": (made_up.lumpy(6), made_up.window),
    "lumps and fates": (made_up.lumpy(6), made_up.scrap_and_no_fault, made_up.varying(0.5)),
    "lumps and local repair": (made_up.lumpy(6), made_up.local_repair),
    "lumps at a served station": (made_up.lumpy(4), made_up.served, made_up.window),
    "everything at one site": (
        made_up.one_site,
        made_up.lumpy(6),
        made_up.local_repair,
        made_up.varying(0.7),
        made_up.window,
    ),
    "fates in a long window": (made_up.scrap_and_no_fault, made_up.long_window),
    "local repair in a long window": (made_up.local_repair, made_up.long_window),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("seed", [1003, 1007])
def test_the_model_is_within_5_percent_of_simulation(name, seed):
    case = made_up.case_of(seed, CASES[name])
    instance = case.instance()
    report = simulate(instance, plan=case.plan(instance, least=0.05), years=case.years(1e6))
    measures = report.tables["measures"].set_index("measure")
    assert measures["predicted"]["backorders"] == pytest.approx(measures["simulated"]["backorders"], rel=0.05)
    assert measures["predicted"]["fill_rate"] == pytest.approx(measures["simulated"]["fill_rate"], abs=0.008)


VARIED = st.fixed_dictionaries(
    {
        "annual_demand": st.sampled_from([0.5, 12]),
        "tat_days": st.sampled_from([0, 3, 30]),
        "window_days": st.sampled_from([0, 1, 3, 20]),
        "vmr": st.sampled_from([1, 1.01, 3]),
        "nff_rate": st.sampled_from([0, 0.5, 1]),
        "nff_days": st.sampled_from([0, 2, 3]),
        "local_repair_rate": st.sampled_from([0, 0, 0.6, 1]),
        "local_repair_days": st.sampled_from([0, 3, 8]),
        "settings": st.sampled_from([None, {"simulation.turnaround_cv": 0.6}]),
    }
)


def service_at_every_level(instance, most):
    stock = np.indices([most + 1] * 3).reshape(3, -1).T
    return stock, service_of(network_of(instance).pipes.of_parts(np.zeros(len(stock), np.int64)), stock)


@settings(max_examples=120)
@given(VARIED)
def test_more_stock_never_serves_worse_and_a_shelf_gains_less_with_each_unit(columns):
    _, service = service_at_every_level(one_part(STATIONS.assign(transit_days=[0, 3]), **columns), 5)
    backorders = service.backorders.sum(axis=1).reshape(6, 6, 6)
    missed = service.missed.reshape(6, 6, 6, 2)
    assert ((missed >= 0) & (missed <= 1 + 1e-9)).all()
    assert (np.diff(backorders, axis=0) <= 0.02 * backorders[1:] + 1e-12).all()  # as lumps are approximated
    for axis in (1, 2):
        assert (np.diff(backorders, axis=axis) <= 1e-12).all()
        assert (np.diff(backorders, 2, axis=axis) >= -1e-12).all()
        assert (np.diff(missed, axis=axis) <= 1e-9).all()


@settings(max_examples=40)
@given(VARIED, st.sampled_from(["backorders", "fill_rate"]))
def test_the_optimum_is_that_of_enumeration(columns, measure):
    instance = one_part(STATIONS.assign(transit_days=[0, 3]), **columns)
    stock, service = service_at_every_level(instance, 6)
    shortfall = service.backorders.sum(axis=1) if measure == "backorders" else service.missed @ [5 / 8, 3 / 8]
    allowed = max(1.01 * shortfall[stock.sum(axis=1) == 5].min(), 1e-6)
    report = allocate(instance, **{measure: allowed if measure == "backorders" else max(1 - allowed, 0)})
    assert (report.status, report.objective) == ("optimal", stock[shortfall <= allowed].sum(axis=1).min())


@settings(max_examples=40)
@given(VARIED, st.sampled_from([30, 3000]), st.integers(0, 4))
def test_the_least_cost_from_stock_held_is_that_of_enumeration(columns, cost_per_day, units):
    instance = one_part(STATIONS.assign(transit_days=[0, 3]), **columns | {"price": 20_000})
    costs = {"delay.cost_per_day": cost_per_day, "delay.cost_per_event": 200, "finance.own_rate": 0.2}
    instance = instance.with_settings(costs | {"change.resale_rate": 0.5, "change.move_cost": 900})
    stock, service = service_at_every_level(instance, 8)
    bought = stock.sum(axis=1) - units
    moved = np.maximum(stock - [0, 0, units], 0).sum(axis=1) - bought.clip(0)
    cash = 20_000 * np.where(bought > 0, 1, 0.5) * bought + 900 * moved
    late = service.missed @ [5 / 8, 3 / 8] * columns["annual_demand"]
    yearly = 0.2 * cash + 365 * cost_per_day * service.backorders.sum(axis=1) + 200 * late
    report = replan(instance.with_tables(limits=pd.DataFrame({"max": [8]})), plan=held(0, 0, units), least_cost=True)
    assert (report.status, report.objective) == ("optimal", pytest.approx(yearly.min(), rel=1e-6, abs=1e-6))

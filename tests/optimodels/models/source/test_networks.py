"""``source`` with lateral supply, hubs, sub-assemblies and repair options, against enumeration and ``allocate``."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimodels
from optimodels import InputError, source
from optimodels.policies.nearest import families, policy
from tests.sourced_networks import NETWORKS, PROVIDERS, least_costs, random_instance
from tests.trees import frame

pytestmark = pytest.mark.usefixtures("no_charts")


def agrees_with_enumeration(instance):
    report, (least, fees) = source(instance), least_costs(instance)
    total = least + fees.sum(axis=1)
    if np.isinf(total.min()):
        return report.status == "infeasible"
    assert (report.status, report.objective) == ("optimal", pytest.approx(total.min(), rel=2e-6))
    assert report.bound <= total.min() * (1 + 1e-9)
    assert report.tables["costs"]["annual_cost"].sum() == pytest.approx(report.objective)
    for row in report.tables["providers"].fillna(np.inf).itertuples():
        at = PROVIDERS.index(row.provider)
        without = total[np.arange(len(total)) >> at & 1 == 0].min()
        assert row.break_even_fee == pytest.approx(without - (total - fees[:, at]).min(), abs=0.05)
    return True


@settings(max_examples=6)
@given(st.integers(0, 10_000), st.sampled_from([name for name in NETWORKS if "parts" not in name]))
def test_the_optimum_and_the_break_even_prices_are_those_of_enumeration(seed, network):
    assert agrees_with_enumeration(random_instance(seed, network))


@pytest.mark.parametrize(
    ("seed", "network", "left_out"),
    [(3, "hubs parts", "quotes"), (10, "lateral parts", "quotes"), (5, "lateral hubs parts", "offers")],
)
def test_so_they_are_with_sub_assemblies(seed, network, left_out):
    assert agrees_with_enumeration(random_instance(seed, network, **{left_out: False}))


@pytest.mark.parametrize(
    ("seed", "network"), [(1, "lateral"), (4, "lateral hubs"), (6, "lateral"), (3, "lateral parts")]
)
def test_the_local_search_and_its_bound_bracket_the_optimum(monkeypatch, seed, network):
    monkeypatch.setattr(policy, "_FEW_PLACES", 0)
    monkeypatch.setattr(families, "_MOST_LISTED", 0)
    instance = random_instance(seed, network, quotes="parts" not in network)
    least, fees = least_costs(instance)
    report, best = source(instance, gap=0.02), (least + fees.sum(axis=1)).min()
    assert 0.75 * best <= report.bound <= best * (1 + 1e-9) <= report.objective * (1 + 2e-9) <= 1.05 * best


@pytest.mark.parametrize("network", NETWORKS)
def test_with_no_offer_and_no_lease_the_plan_is_allocate_s(network):
    instance = random_instance(0, network, offers=False, quotes=network == "flat", most=None)
    assert source(instance).tables["stock"].equals(optimodels.allocate(instance).tables["stock"])


@pytest.mark.parametrize("network", ["lateral hubs", "hubs parts"])
def test_a_plan_is_read_back_with_its_offers_and_quotes(network):
    instance = random_instance(0, network)
    instance = instance.with_tables(providers=None, offers=instance.tables["offers"].assign(rate=0.01))
    report = source(instance, gap=0.05)
    again = optimodels.evaluate(instance, plan=report)
    assert len(report.tables["cover"])
    for name in ("backorders", "fill_rate", "annual_repair_cost"):
        assert again.totals[name] == pytest.approx(report.totals[name])


def test_a_sub_assembly_is_not_leased():
    instance = random_instance(0, "parts")
    with pytest.raises(InputError, match="Only whole units are leased"):
        source(instance.with_tables(parts=instance.tables["parts"].assign(lease_rate=0.1)))


def test_a_history_s_interval_and_warnings_are_those_of_allocate():
    counts = np.random.default_rng(0).poisson(0.6, (40, 36))
    names = [f"P{number}" for number in range(len(counts))]
    months = [f"{2020 + month // 12}-{month % 12 + 1:02}" for month in range(36)]
    instance = optimodels.Instance.from_tables(
        {"target.backorders": 0.01, "finance.own_rate": 0.2, "simulation.check": False},
        parts=frame("part " + " ".join(names)).assign(price=100, tat_days=30),
        history=frame("part " + " ".join(names)).assign(**dict(zip(months, counts.T, strict=True))),
    )
    sourced, allocated = source(instance), optimodels.allocate(instance)
    for name in ("forecast_low", "forecast_high", "in_sample_backorders"):
        assert sourced.totals[name] == pytest.approx(allocated.totals[name])
    assert [words for words in sourced.warnings if "verify" in words]

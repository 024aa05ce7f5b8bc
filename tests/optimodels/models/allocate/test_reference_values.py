"""Values from a separate, direct implementation of the model, and from public data."""

import pandas as pd
import pytest

from optimodels import allocate, evaluate, load

pytestmark = pytest.mark.usefixtures("no_charts")
PROVERS = ["exact", "highs", "cpsat"]
FIVE_BASES = {
    "metric": [1.246924, 0.965771, 0.574329, 0.326939, 0.205952, 0.154464, 0.126128, 0.091369, 0.039317],
    "vari-metric": [1.251053, 0.986236, 0.605843, 0.361048, 0.226598, 0.163178, 0.133568, 0.103957, 0.053276],
    "exact": [1.250947, 0.986533, 0.607830, 0.361544, 0.226067, 0.162752, 0.133286, 0.103819, 0.053076],
}


@pytest.mark.parametrize(
    ("window", "stock", "backorders", "fill_rates"),
    [
        (0, [2, 0, 1, 1], 0.33801430, [0.413472, 0.871598, 0.880973]),
        (0, [1, 1, 0, 0], 0.73664689, [0.564676, 0, 0]),
        (0, [3, 0, 0, 0], 0.26953492, [0.684092, 0, 0]),
        (3, [2, 0, 1, 1], 0.26481891, [0.470214, 0.901226, 0.910418]),
        (3, [1, 1, 0, 0], 0.61211355, [0.614822, 0.158643, 0]),
        (10, [1, 1, 0, 0], 0.36777416, [0.738594, 0.251372, 0.206370]),
        (10, [3, 0, 0, 0], 0.06898849, [0.853628, 0.838113, 0.789007]),
    ],
)
def test_one_part(window, stock, backorders, fill_rates):
    instance = load("one-part")
    instance = instance.with_tables(parts=instance.tables["parts"].assign(window_days=window))
    plan = pd.DataFrame({"part": "PUMP", "station": ["DEPOT", "HUB", "NEAR", "FAR"], "quantity": stock})
    report = evaluate(instance, plan=plan)
    assert report.totals["backorders"] == pytest.approx(backorders, abs=1e-8)
    assert report.tables["stations"]["fill_rate"].tolist() == pytest.approx(fill_rates, abs=1e-6)


@pytest.mark.parametrize("solver", PROVERS)
@pytest.mark.parametrize("pipeline", FIVE_BASES)
def test_five_bases(pipeline, solver):
    instance = load("five-bases")
    reports = [allocate(instance, budget=units, pipeline=pipeline, solver=solver) for units in range(13)]
    expected = [3.508768, 2.604255, 1.924018, 1.507167, *FIVE_BASES[pipeline]]
    assert [report.totals["backorders"] for report in reports] == pytest.approx(expected, abs=1e-6)
    assert {report.status for report in reports} == {"optimal"}
    assert any("approximation" in warning for warning in reports[0].warnings) == (pipeline != "exact")


@pytest.mark.parametrize("solver", PROVERS)
@pytest.mark.parametrize(
    ("targets", "total", "expected"),
    [
        ({"availability": 0.90}, "investment", 509_840),
        ({"availability": 0.95}, "investment", 672_990),
        ({"availability": 0.99}, "investment", 1_159_760),
        ({"budget": 0}, "availability", 0.35923870),
        ({"budget": 100_000}, "availability", 0.61540609),
        ({"budget": 300_000}, "availability", 0.78703589),
        ({"availability": 0.95, "budget": 672_990}, "investment", 672_990),
        ({"availability": 0.95, "station_fill_rate": 0.9}, "investment", 1_071_450),
    ],
)
def test_small_fleet_optima_are_proved(targets, total, expected, solver):
    report = allocate(load("small-fleet"), solver=solver, **targets)
    assert (report.status, report.solver) == ("optimal", solver)
    assert report.totals[total] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("solver", ["greedy", "ga"])
@pytest.mark.parametrize(("fill_rate", "optimum"), [(None, 672_990), (0.9, 1_071_450)])
def test_heuristics_meet_the_targets_and_claim_no_more_than_they_prove(solver, fill_rate, optimum):
    report = allocate(load("small-fleet"), availability=0.95, station_fill_rate=fill_rate, solver=solver, time_limit=8)
    assert report.totals["availability"] >= 0.95
    assert (report.bound or 0) <= optimum <= report.objective <= 1.1 * optimum
    assert report.status == "feasible" or report.objective == optimum


def test_small_fleet_stock_is_evaluated():
    totals = evaluate(load("small-fleet")).totals
    assert (totals["investment"], totals["availability"]) == pytest.approx((715_620, 0.77188828), abs=1e-8)


def test_the_raf_optimum_lies_in_its_known_range(outside_data):
    report = allocate(load(outside_data / "raf"))
    assert report.status == "optimal"
    assert 2_810_161.37 <= report.objective <= 2_810_246.91
    assert report.totals["backorders"] <= 50

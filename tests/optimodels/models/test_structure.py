"""Sub-assemblies, hubs and repair options."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimodels
from optimodels import InputError, Instance
from optimodels.models.allocate.problem import build as allocation
from optimodels.models.replan.problem import build as change
from optimodels.policies.tree import pricer as pricing
from optimodels.search.job import Job
from tests.trees import enumerated, frame, small

pytestmark = pytest.mark.usefixtures("no_charts")
OPTIONS = """part,option,in_house,tat_days,scrap_rate,rlt_days,repair_cost,annual_fee
    PUMP,shop,yes,14,,,2400,30000 PUMP,vendor,no,55,,,3300, PUMP,discard,no,,1,20,42000,
    COMPUTER,shop,yes,10,,,3000,45000 COMPUTER,vendor,no,30,,,4300,"""
TARGETS = {
    "backorders": {"backorders": 0.4},
    "availability": {"availability": 0.93},
    "fill rate": {"fill_rate": 0.7},
    "each station": {"station_fill_rate": 0.55, "backorders": 0.6},
    "budget": {"budget": 22_000},
    "least cost": {"least_cost": True},
    "least cost with both": {"least_cost": True, "backorders": 0.7, "budget": 35_000},
}


@pytest.fixture(scope="module")
def case():
    """Made up. Its figures come from a separate enumeration."""
    return Instance.from_tables(
        {"aircraft": 12, "target.backorders": 0.1, "finance.own_rate": 0.2},
        parts=frame(
            """part,price,tat_days,window_days,qpa
            PUMP,42000,14,0,2 COMPUTER,65000,10,3,1 ROTOR,9000,45,, BOARD,14000,35,, PSU,3500,60,,"""
        ),
        structure=frame("assembly,part,share PUMP,ROTOR,0.5 PUMP,PSU,0.2 COMPUTER,BOARD,0.6 COMPUTER,PSU,0.3"),
        stations=frame("station,parent,transit_days HUB,,4 EAST,HUB,1 WEST,HUB,0.5 HOME,,0.5"),
        demand=frame(
            """part,station,annual_demand PUMP,HUB,9 PUMP,EAST,6 PUMP,WEST,3 PUMP,HOME,12
            COMPUTER,HUB,7 COMPUTER,EAST,5 COMPUTER,WEST,2 COMPUTER,HOME,8"""
        ),
        stock=frame(
            """part,station,quantity PUMP,DEPOT,2 PUMP,HUB,1 PUMP,EAST,1 COMPUTER,DEPOT,1 COMPUTER,HUB,1
            ROTOR,DEPOT,2 BOARD,DEPOT,1 PSU,DEPOT,2"""
        ),
    )


@pytest.fixture(scope="module")
def deep(case):
    """A fourth echelon, a part inside a part, and a hub that repairs all of one unit with parts of its own."""
    return case.with_tables(
        parts=pd.concat([case.tables["parts"], pd.DataFrame({"part": ["CHIP"], "price": [90], "tat_days": [30]})]),
        structure=frame("assembly,part,share PUMP,ROTOR,0.5 COMPUTER,BOARD,0.6 COMPUTER,PSU,0.3 BOARD,CHIP,0.5"),
        stations=frame("station,parent,transit_days HUB,,4 EAST,HUB,1 WEST,EAST,0.5 HOME,,0.5"),
        repairs=frame("part,station,local_repair_rate,local_repair_days PUMP,HUB,1,6"),
        stock=frame(
            """part,station,quantity PUMP,DEPOT,1 PUMP,HUB,1 PUMP,WEST,1 COMPUTER,DEPOT,2 COMPUTER,EAST,1
            ROTOR,DEPOT,2 ROTOR,HUB,1 BOARD,DEPOT,1 CHIP,DEPOT,1"""
        ),
    )


def test_the_case_has_its_values(case):
    totals = optimodels.evaluate(case).totals
    found = [totals[name] for name in ("backorders", "fill_rate", "availability")]
    assert found == pytest.approx([0.732401546, 0.442488131, 0.940089415], abs=1e-8)
    empty = optimodels.evaluate(case, plan=frame("part,station,quantity PUMP,DEPOT,0"))
    assert empty.totals["backorders"] == pytest.approx(7.173972603)


def test_the_case_has_its_optimum(case):
    plan = optimodels.allocate(case)
    assert (plan.status, plan.objective) == ("optimal", 449_500)
    assert plan.totals["backorders"] == pytest.approx(0.097198091)


def test_repair_options_are_chosen_with_the_stock_and_stay_with_the_plan(case, tmp_path):
    instance = case.with_tables(repair_options=frame(OPTIONS))
    plan = optimodels.allocate(instance, least_cost=True, backorders=0.1)
    assert plan.status == "optimal"
    assert [plan.objective, plan.totals["annual_cost"]] == pytest.approx([302_900] * 2)
    assert plan.totals["annual_repair_cost"] == pytest.approx(213_000)
    assert plan.tables["repair_choices"]["option"].tolist() == ["shop", "shop"]

    instance = case.with_tables(repair_options=frame(OPTIONS.replace("COMPUTER,shop,yes,10,,,3000,45000", "")))
    plan = optimodels.allocate(instance, least_cost=True, backorders=0.1)
    assert plan.objective == pytest.approx(307_000)
    for name in ("plan.xlsx", "plan.json"):
        plan.write(tmp_path / name)
        again = optimodels.evaluate(instance, plan=tmp_path / name)
        assert [again.totals["backorders"], again.totals["annual_cost"]] == pytest.approx([0.099796309, 307_000])
    simulated = optimodels.simulate(instance, plan=plan, years=300).totals
    assert simulated["backorders"] == pytest.approx(0.0998, rel=0.15)


def test_check_does_not_miss_the_demand_of_a_sub_assembly(case):
    assert optimodels.check(case).warnings == []


def test_options_that_nothing_chooses_are_warned_of(case):
    warnings = optimodels.evaluate(case.with_tables(repair_options=frame(OPTIONS))).warnings
    assert any("No repair option is chosen for PUMP and COMPUTER" in warning for warning in warnings)


@pytest.mark.parametrize(("pipeline", "expected"), [("exact", 1.932065), ("metric", 1.6218), ("vari-metric", 1.9259)])
def test_both_recastings_of_rossettis_example(pipeline, expected):
    names = list("ABCD")
    common_part = Instance.from_tables(
        parts=pd.DataFrame(
            {"part": [*names, "S"], "price": 1, "annual_demand": [45] * 4 + [0], "tat_days": [16] * 4 + [60]}
        ),
        structure=pd.DataFrame({"assembly": names, "part": "S", "share": 0.7}),
        stock=pd.DataFrame({"part": [*names, "S"], "quantity": [4] * 4 + [16]}),
    )
    third_echelon = Instance.from_tables(
        parts=frame("part,price,tat_days P,1,45"),
        stations=pd.DataFrame({"station": ["H", *names], "parent": [None, *"HHHH"], "transit_days": [15] + [10] * 4}),
        demand=pd.DataFrame({"part": "P", "station": names, "annual_demand": 45}),
        repairs=pd.DataFrame({"part": "P", "station": names, "local_repair_rate": 0.3, "local_repair_days": 30}),
        stock=pd.DataFrame({"part": "P", "station": ["H", *names], "quantity": [16] + [4] * 4}),
    )
    for instance in (common_part, third_echelon):
        backorders = optimodels.evaluate(instance, pipeline=pipeline).totals["backorders"]
        assert backorders == pytest.approx(expected, abs=1e-6 if pipeline == "exact" else 1e-4)


@pytest.mark.parametrize("name", ["case", "deep"])
def test_exact_cases_lie_inside_the_simulators_intervals(name, request):
    instance = request.getfixturevalue(name)
    simulated = (
        optimodels.simulate(instance, years=1500, replications=12, seed=1).tables["measures"].set_index("measure")
    )
    exact = optimodels.evaluate(instance).totals
    for measure in ("backorders", "fill_rate"):
        assert simulated.at[measure, "low"] <= exact[measure] <= simulated.at[measure, "high"]


def test_waits_are_those_of_each_parts_own_shelf(case):
    report = optimodels.evaluate(case)
    waits = report.tables["waits"].set_index(["assembly", "part"])
    mean = 30 * 0.5 * 45 / 365
    short = mean - 2 + (2 + mean) * math.exp(-mean)
    rotor = waits.loc["PUMP", "ROTOR"]
    assert rotor[["units_waiting", "wait_days"]].tolist() == pytest.approx([short, short * 365 / 30])
    assert rotor[["units_saved", "value_saved"]].tolist() == pytest.approx([mean - short, (mean - short) * 42_000])
    assert report.tables["parts"]["wait_days"][0] == pytest.approx(waits.loc["PUMP", "wait_days"].sum())


def agrees_with_enumeration(instance, targets, command=optimodels.allocate, build=allocation):
    instance = instance.with_settings({"delay.cost_per_day": 15} if "least_cost" in targets else {})
    least = enumerated(build(Job("", instance), **targets))
    found = command(instance, **targets)
    if least == math.inf:
        assert found.status == "infeasible"
    else:
        assert (found.status, found.objective) == ("optimal", pytest.approx(least, rel=2e-6, abs=1e-6))


@pytest.mark.parametrize("kind", TARGETS)
@settings(max_examples=3)
@given(seed=st.integers(0, 10**6), common=st.booleans(), lumpy=st.booleans(), windows=st.booleans())
def test_allocate_agrees_with_enumeration(kind, seed, common, lumpy, windows):
    options = "least" in kind and seed % 2 == 0
    agrees_with_enumeration(small(seed, common, lumpy, windows, options), TARGETS[kind])


@pytest.mark.parametrize("seed", range(4))
def test_replan_agrees_with_enumeration(seed):
    targets = TARGETS[["backorders", "fill rate", "least cost", "availability"][seed]]
    agrees_with_enumeration(small(seed, options=seed == 2, held=True), targets, optimodels.replan, change)


def test_stock_that_will_do_still_needs_its_repair_options_chosen():
    instance = small(104, common=False, windows=True, options=True, held=True)
    agrees_with_enumeration(instance, TARGETS["least cost with both"], optimodels.replan, change)


def test_each_action_has_the_running_figures_of_the_stock_so_far(case):
    held = pd.concat([case.tables["stock"], pd.DataFrame({"part": ["PSU"], "station": ["EAST"], "quantity": [2]})])
    report = optimodels.replan(case.with_tables(stock=held))
    assert (report.objective, report.totals["units_moved"] >= 2) == (449_500 - 337_000 - 7000, True)
    stock = held.groupby(["part", "station"], observed=True)["quantity"].sum().to_dict()
    for action in report.tables["actions"].to_dict("records"):
        for end, sign in (("from", -1), ("to", 1)):
            if pd.notna(action[end]):
                cell = action["part"], action[end]
                stock[cell] = stock.get(cell, 0) + sign * action["quantity"]
        plan = pd.DataFrame([(*cell, units) for cell, units in stock.items()], columns=["part", "station", "quantity"])
        totals = optimodels.evaluate(case, plan=plan).totals
        assert action["running_backorders"] == pytest.approx(totals["backorders"])
        assert action["running_availability"] == pytest.approx(totals["availability"])


def test_hubs_that_pass_everything_on_are_the_plain_model():
    plain = optimodels.generate(parts=6, stations=3)
    stations = plain.tables["stations"]
    hub = pd.DataFrame({"station": ["H"], "transit_days": [0.0], "share": [0.0]})
    through_a_hub = plain.with_tables(
        stations=pd.concat([stations.assign(parent="H"), hub]),
        limits=pd.DataFrame({"part": plain.tables["parts"]["part"], "station": "H", "max": 0}),
    )
    for targets in ({"availability": 0.99}, {"fill_rate": 0.9}):
        expected = optimodels.allocate(plain, **targets)
        found = optimodels.allocate(through_a_hub, **targets)
        assert (found.status, found.objective) == ("optimal", pytest.approx(expected.objective))


@pytest.mark.parametrize("targets", [{"availability": 0.99}, {"budget": 400_000}])
def test_the_quick_search_for_many_families_keeps_its_bound(targets, monkeypatch):
    instance = optimodels.generate(parts=12, stations=5, kind="structure")
    careful = optimodels.allocate(instance, time_limit=1, **targets)
    monkeypatch.setattr(pricing, "_FEW_FAMILIES", 0)
    quick = optimodels.allocate(instance, **targets)
    assert quick.bound <= careful.objective
    assert careful.bound <= quick.objective <= 1.1 * careful.objective


def test_the_curve_is_near_the_best_for_each_budget(case):
    rows = optimodels.curve(case, points=6).tables["curve"]
    assert np.diff(rows["backorders"]).max() < 0
    for row in rows.iloc[2:4].itertuples():
        best = optimodels.allocate(case, budget=row.investment).totals["availability"]
        assert 1 - best - 1e-9 <= 1 - row.availability <= 1.1 * (1 - best)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"structure": "assembly,part,share PUMP,ROTOR,0.5 ROTOR,PUMP,0.2 PUMP,BOARD,0.1 PUMP,PSU,0.1"},
            "PUMP.*ROTOR.*PUMP",
        ),
        ({"structure": "assembly,part,share PUMP,ROTOR,0.7 PUMP,PSU,0.4 COMPUTER,BOARD,1"}, "PUMP"),
        ({"structure": "assembly,part,share PUMP,ROTER,0.7"}, "ROTOR"),
        ({"stations": "station,parent HUB,EAST EAST,HUB WEST,HUB HOME,"}, "HUB.*EAST.*HUB"),
        ({"stations": "station,parent HUB, EAST,HUBB WEST,HUB HOME,"}, "HUBB"),
        ({"repairs": "part,station,local_repair_rate PUMP,HUB,0.5"}, "needs local_repair_days"),
    ],
)
def test_faults_in_the_trees_are_named(case, tables, message):
    with pytest.raises(InputError, match=message):
        optimodels.evaluate(case.with_tables(**{name: frame(text) for name, text in tables.items()}))


def test_what_is_not_optimised_is_refused_by_name(deep):
    with pytest.raises(InputError) as refusal:
        optimodels.allocate(deep)
    for words in ("a fourth echelon: WEST", "inside sub-assemblies: BOARD", "stations repair: PUMP"):
        assert words in str(refusal.value)


@pytest.mark.parametrize(
    "run",
    [
        optimodels.formulate,
        lambda instance: optimodels.allocate(instance, export="model.lp"),
        lambda instance: optimodels.allocate(instance, pipeline="metric"),
        lambda instance: optimodels.simulate(instance, lateral=True),
    ],
)
def test_other_combinations_are_refused(case, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"does not work with stations\.parent and the structure table"):
        run(case)


def test_a_command_that_is_refused_is_not_to_be_left_out(case):
    with pytest.raises(InputError, match=r"Leave out stations\.parent and the structure table, or use `allocate`"):
        optimodels.formulate(case)


@pytest.mark.parametrize("solver", ["greedy", "highs"])
def test_other_solvers_choose_among_the_same_plans(case, solver):
    plan = optimodels.allocate(case, solver=solver)
    assert plan.solver == solver
    assert plan.bound <= 449_500 <= plan.objective <= 1.15 * 449_500


@pytest.mark.parametrize("units", [0, 2])
def test_a_batch_that_is_partly_back_within_the_window_is_served_as_without_a_tree(units):
    parts = frame(
        "part,price,annual_demand,tat_days,window_days,vmr,scrap_rate,rlt_days A,1,20,12,30,3,0.2,60 X,1,0,40,,,,"
    )
    plain = Instance.from_tables(parts=parts, stock=frame(f"part,quantity A,{units}"))
    hardly_a_tree = plain.with_tables(structure=frame("assembly,part,share A,X,1e-9"))
    expected = optimodels.evaluate(plain).totals
    found = optimodels.evaluate(hardly_a_tree).totals
    for measure in ("fill_rate", "backorders"):
        assert found[measure] == pytest.approx(expected[measure], rel=1e-5)


@pytest.mark.parametrize(
    ("command", "example", "options"),
    [
        ("shop", "engine-shops", {}),
        ("expendables", "three-expendables", {}),
    ],
)
def test_a_model_that_has_no_use_for_a_structure_says_so(command, example, options):
    instance = optimodels.load(example)
    assembly, part = instance.tables["parts"]["part"][:2]
    structure = pd.DataFrame({"assembly": [assembly], "part": [part], "share": 0.5})
    report = getattr(optimodels, command)(instance.with_tables(structure=structure), **options)
    assert "the structure table" in report.warnings[-1].partition("not used for this answer")[2]


def test_sub_assemblies_take_no_part_in_the_fit_of_a_history(case):
    months = [f"2024-{month:02}-10" for month in range(1, 13)]
    history = pd.DataFrame({"part": ["PUMP", "COMPUTER"] * 6, "date": months, "station": "HUB"})
    report = optimodels.evaluate(case.with_tables(demand=None, history=history))
    remarks = " ".join(report.warnings + report.assumptions)
    assert ("never removed" in remarks, "no removal" in remarks) == (False, False)
    assert report.tables["parts"]["annual_demand"].tolist() == pytest.approx([6, 6, 0, 0, 0])
    assert report.tables["parts"]["fill_rate"].isna().tolist() == [False, False, True, True, True]


@pytest.mark.parametrize(
    ("table", "rows", "words"),
    [
        ("demand", "part,station,annual_demand PUMP,HUB,9 COMPUTER,HUB,7 PSU,HUB,4", "PSU counts as removals"),
        ("repair_options", "part,option,scrap_rate,rlt_days PUMP,shop,, PUMP,bin,1,20", "Discarding PUMP"),
    ],
)
def test_what_can_mislead_is_warned_of(case, table, rows, words):
    assert words in " ".join(optimodels.evaluate(case.with_tables(**{table: frame(rows)})).warnings)


def test_a_structure_is_known_by_its_columns(tmp_path):
    (tmp_path / "parts.csv").write_text("part,price,tat_days,annual_demand\nA,9,10,5\nX,1,30,\n")
    (tmp_path / "BOM.csv").write_text("LRU,SRU,Probability\nA,X,50%\n")
    assert optimodels.load(tmp_path).tables["structure"]["share"].tolist() == [0.5]


def test_a_turnaround_from_orders_counts_the_wait_for_parts_twice(case):
    parts = case.tables["parts"].assign(tat_days=[None, 10, 45, 35, 60])
    orders = frame("part,sent,returned PUMP,2024-01-01,2024-02-01 PUMP,2024-03-01,2024-03-21")
    warnings = optimodels.evaluate(case.with_tables(parts=parts, repair_orders=orders)).warnings
    assert "The orders of PUMP include any wait for parts" in " ".join(warnings)

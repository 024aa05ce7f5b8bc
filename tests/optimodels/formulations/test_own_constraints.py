import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ortools.sat.python import cp_model

from optimodels import InputError, Instance, allocate, formulate, generate, load, pbc, source
from solvers import SolverError
from tests.networks import SmallNetwork, held_by_place

pytestmark = pytest.mark.usefixtures("no_charts")


@pytest.fixture
def two_parts():
    return formulate(SmallNetwork(3).instance(limited=False), availability=0.99)


@settings(max_examples=36)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["DEPOT", "A", "B"]),
    st.sampled_from([("max", 0), ("max", 1), ("min", 3), ("min", 40)]),
    st.sampled_from(["highs", "scip", "cpsat", "native cpsat"]),
)
def test_a_constraint_on_stock_is_the_same_as_a_row_of_limits(seed, place, limit, solver):
    side, units = limit
    instance = SmallNetwork(seed).instance({"target": {"availability": 0.99, "fill_rate": 0.9}}, limited=False)
    expected = allocate(instance.with_tables(limits=pd.DataFrame({"part": ["X"], "station": place, side: units})))
    formulation = formulate(instance)
    model = formulation.cpsat() if solver == "native cpsat" else formulation.model
    row = model.stock["X", place] <= units if side == "max" else model.stock["X", place] >= units
    if solver == "native cpsat":
        model.add(row)
    else:
        model.own = pyo.Constraint(expr=row)
    report = formulation.solve(solver.split()[-1])
    assert (report.status, report.objective) == (expected.status, expected.objective)


@pytest.mark.parametrize("solver", ["highs", "cpsat", "scip"])
def test_a_variable_of_the_user_s_own_is_in_force_and_has_its_value(two_parts, solver):
    model = two_parts.model
    model.used = pyo.Var(model.places, domain=pyo.Binary)
    model.only_if_used = pyo.Constraint(model.parts, model.places, rule=lambda m, p, x: m.stock[p, x] <= 50 * m.used[x])
    model.one_place = pyo.Constraint(expr=sum(model.used.values()) <= 1)
    report = two_parts.solve(solver)
    instance = SmallNetwork(3).instance(limited=False)
    costs = []
    for place in model.places:
        limits = pd.DataFrame({"part": None, "station": [other for other in model.places if other != place], "max": 0})
        costs.append(allocate(instance.with_tables(limits=limits), availability=0.99).objective)
    assert (report.status, report.objective) == ("optimal", min(filter(None, costs)))
    assert [place for place in model.places if model.used[place].value] == list(set(report.tables["stock"]["station"]))


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_a_limit_on_backorders_beyond_the_first_tables_holds_for_the_true_ones(two_parts, solver):
    model = two_parts.model
    model.own = pyo.Constraint(expr=1e8 * sum(model.backorders["X", j] for j in model.stations) <= 1)
    report = two_parts.solve(solver)
    parts = report.tables["parts"].set_index("part")
    assert report.status == "optimal"
    assert 1e-10 < parts.loc["X", "backorders"] <= 1e-8


def test_a_model_can_be_changed_and_solved_again(two_parts):
    free = two_parts.solve().objective
    two_parts.model.stock["X", "A"].fix(9)
    assert held_by_place(two_parts.solve().tables["stock"])["X", "A"] == 9
    two_parts.model.stock["X", "A"].unfix()
    assert [two_parts.solve(solver).objective for solver in ("cpsat", "highs")] == [free, free]


def test_the_models_can_be_solved_without_us(two_parts):
    expected = two_parts.solve().objective
    solver = cp_model.CpSolver()
    assert solver.solve(two_parts.cpsat()) == cp_model.OPTIMAL
    pyo.SolverFactory("scip_direct").solve(two_parts.model)
    assert [solver.objective_value, pyo.value(two_parts.model.cost)] == pytest.approx([expected, expected])


def test_a_row_that_is_not_linear_needs_a_back_end_that_takes_it(two_parts):
    model = two_parts.model
    model.own = pyo.Constraint(expr=model.total["X"] * model.total["Y"] >= 60)
    with pytest.raises(SolverError, match="linear models only"):
        two_parts.solve("highs")
    assert two_parts.solve("scip").tables["parts"]["stock"].prod() >= 60


def test_no_plan_is_put_down_to_the_constraints_too(two_parts):
    two_parts.model.own = pyo.Constraint(expr=sum(two_parts.model.total.values()) <= 0)
    report = two_parts.solve()
    assert report.status == "infeasible"
    assert "constraints added" in report.summary


def test_no_plan_under_a_budget_and_a_constraint_in_cpsat():
    formulation = formulate(SmallNetwork(3).instance(limited=False), availability=0.99, budget=10**6)
    cp = formulation.cpsat()
    cp.add(sum(cp.total.values()) == 0)
    assert formulation.solve("cpsat").status == "infeasible"


def test_the_least_budget_is_that_under_the_constraints():
    instance = SmallNetwork(3).instance(limited=False)
    free = allocate(instance, availability=0.99).objective
    capped = formulate(instance, availability=0.99, budget=free)
    assert capped.solve().objective == free
    capped.model.total["X"].setlb(30)
    report = capped.solve()
    assert report.status == "infeasible"
    assert report.totals["least_budget"] > 30 * SmallNetwork(3).price[0]
    assert capped.model.budget.active


@pytest.mark.parametrize("solver", ["highs", "cpsat", "scip"])
@pytest.mark.parametrize("above", [3e-9, 1e-7])
def test_a_plan_that_misses_by_a_hair_is_not_taken(solver, above):
    instance = SmallNetwork(5).instance(limited=False)
    plan = allocate(instance, backorders=0.05)
    target = plan.totals["backorders"] * (1 - above)
    report = formulate(instance, backorders=target).solve(solver)
    assert report.totals["backorders"] <= target
    assert (report.status, report.objective) == ("optimal", allocate(instance, backorders=target).objective)


def test_replan_keeps_to_a_limit_on_moves():
    change = formulate(load("small-fleet"), "replan", availability=0.9)
    assert (change.solve().tables["actions"]["action"] == "move").any()
    change.model.own = pyo.Constraint(expr=sum(change.model.moved.values()) == 0)
    assert set(change.solve().tables["actions"]["action"]) == {"buy"}


def test_a_provider_that_is_not_signed_is_as_if_it_had_no_offers():
    instance = generate(kind="sourcing", parts=4, stations=2, seed=1).with_settings({"target.availability": 0.999})
    provider = source(instance).tables["cover"]["provider"][0]
    others = instance.tables["offers"].query("provider != @provider")
    mix = formulate(instance, "source")
    mix.model.signed[provider].fix(0)
    assert mix.solve().objective == pytest.approx(source(instance.with_tables(offers=others)).objective)


def test_a_contract_with_no_quick_shipping_is_the_standard_one():
    instance = load("a320-hydraulics")
    contract = formulate(instance, "pbc")
    contract.model.mode[:, "quick"].fix(0)
    assert contract.solve().objective == pytest.approx(pbc(instance, method="standard-only").objective)


def test_a_station_keeps_the_site_that_a_constraint_gives_it():
    instance = load("six-stations")
    sites = formulate(instance, "locate", sites=2, anywhere=True)
    served = sites.solve().tables["assignment"].query("station != served_by")
    station, site = served[["station", "served_by"]].iloc[0]
    sites.model.open[site].fix(1)
    sites.model.serve[site, station].fix(0)
    assignment = sites.solve().tables["assignment"].set_index("station")["served_by"]
    assert assignment[site] == site != assignment[station]


@pytest.mark.parametrize("name", ["shelf", "stock", "parts", "backorders", "targets"])
def test_a_constraint_that_takes_a_name_of_the_model_is_refused(two_parts, name):
    constraint = pyo.Constraint(expr=two_parts.model.total["X"] <= 9)
    setattr(two_parts.model, name, constraint)
    for call in (two_parts.solve, two_parts.cpsat):
        with pytest.raises(InputError, match=f"own {name} was replaced.*another name"):
            call()


def test_a_constraint_may_take_the_name_of_the_rows_that_solving_adds(two_parts):
    two_parts.model.for_this_round = pyo.Constraint(expr=two_parts.model.stock["X", "A"] >= 30)
    stock = two_parts.solve().tables["stock"].set_index(["part", "station"])["quantity"]
    assert stock["X", "A"] == 30


def test_what_would_be_ignored_is_refused(two_parts):
    with pytest.raises(SolverError, match="'greedy' takes no Pyomo model"):
        two_parts.solve("greedy")
    with pytest.raises(SolverError, match="No solver is named 'nonesuch'"):
        two_parts.solve("nonesuch")
    cp = two_parts.cpsat()
    cp.add(cp.total["X"] <= 9)
    with pytest.raises(InputError, match="highs cannot see"):
        two_parts.solve("highs")
    two_parts.model.free = pyo.Var()
    with pytest.raises(SolverError, match="Give free a lower"):
        two_parts.solve("cpsat")
    two_parts.model.targets.deactivate()
    with pytest.raises(InputError, match="targets was switched off"):
        two_parts.solve("cpsat")
    two_parts.model.cost.set_value(two_parts.model.total["X"])
    with pytest.raises(InputError, match="objective was changed"):
        two_parts.solve("cpsat")


@pytest.mark.parametrize(
    ("command", "options", "words"),
    [
        ("shop", {}, "allocate"),
        ("allocate", {"solver": "highs"}, "no option 'solver'"),
        ("pbc", {"backorders": 1}, "no option"),
    ],
)
def test_a_wrong_command_or_option_is_refused(command, options, words):
    with pytest.raises(InputError, match=words):
        formulate(load("small-fleet"), command, **options)


def test_a_model_that_is_too_large_is_refused_with_its_size():
    formulation = formulate(generate(parts=1500, stations=30))
    assert formulation.problem.groups == 1500
    with pytest.raises(InputError, match=r"about [\d,]+ variables"):
        formulation.solve()


@pytest.mark.parametrize("command", ["allocate", "source"])
def test_a_part_that_costs_nothing_gets_no_absurd_stock(command):
    parts = pd.DataFrame({"part": ["A,B 'x'", "FREE"], "price": [100, 0], "tat_days": 30, "annual_demand": [10, 5]})
    instance = Instance.from_tables({"aircraft": 5}, parts=parts)
    report = formulate(instance, command, availability=0.99).solve()
    assert report.status == "optimal"
    assert report.tables["stock"]["quantity"].max() < 20

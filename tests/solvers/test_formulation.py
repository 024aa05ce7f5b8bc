import highspy
import pyomo.environ as pyo
import pytest

import solvers
from benchmarks import knapsacks
from solvers import Choice, SolverError, export, pyomo_model, solve

SMALL = Choice([1, 0, 0, 1], [0, 0, 5, 3], [[6, 4, 1, 2]], [7], row_names=["fill rate at Zürich (ZRH)"])


def test_an_added_constraint_gives_a_checked_plan_and_its_proof():
    model = pyomo_model(SMALL)
    model.barred = pyo.Constraint(expr=model.take[3] == 0)
    result = solve(SMALL, "highs", model=model)
    assert (result.status, result.objective, result.chosen.tolist()) == ("optimal", 5, [2, 0])
    assert [model.take[option].value for option in model.options] == [1, 0, 1, 0]


def test_added_variables_and_fixed_options_are_respected():
    model = pyomo_model(SMALL)
    model.supplier = pyo.Var(domain=pyo.Binary)
    model.needs_supplier = pyo.Constraint(expr=model.take[2] <= model.supplier)
    model.take[0].fix(1)
    assert solve(SMALL, "highs", model=model).objective == 5
    model.supplier.fix(0)
    assert solve(SMALL, "highs", model=model).status == "infeasible"


def test_a_model_that_is_not_the_problems_is_refused():
    with pytest.raises(SolverError, match="not this problem's"):
        solve(SMALL, "highs", model=pyomo_model(knapsacks.contract(3)))
    by_hand = pyo.ConcreteModel()
    by_hand.take = pyo.Var(range(4), domain=pyo.Binary)
    with pytest.raises(SolverError, match="Make it with solvers"):
        solve(SMALL, "highs", model=by_hand)
    changed, curved = pyomo_model(SMALL), pyomo_model(SMALL)
    changed.cost.expr -= 1
    with pytest.raises(SolverError, match="objective is not the problem's cost"):
        solve(SMALL, "highs", model=changed)
    curved.both = pyo.Constraint(expr=curved.take[0] * curved.take[1] == 0)
    with pytest.raises(SolverError, match="linear models only"):
        solve(SMALL, "highs", model=curved)


def test_the_model_of_a_problem_with_another_limit_is_refused():
    loose = Choice([1, 0, 0, 1], [0, 0, 5, 3], [[6, 4, 1, 2]], [10])
    with pytest.raises(SolverError, match="not this problem's"):
        solve(loose, "highs", model=pyomo_model(SMALL))


def test_a_domain_with_steps_is_refused():
    model = pyomo_model(SMALL)
    model.packs = pyo.Var(domain=pyo.RangeSet(0, 10, 5))
    model.filled = pyo.Constraint(expr=model.packs == 3 * model.take[3])
    with pytest.raises(SolverError, match="domain of packs"):
        solve(SMALL, "highs", model=model)


def test_pyomos_own_interface_solves_the_model():
    model = pyomo_model(SMALL)
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.cost) == pytest.approx(3)


@pytest.mark.parametrize("name", ["model.lp", "new/model.mps", "MODEL.LP"])
@pytest.mark.parametrize(
    "problem",
    [
        SMALL,
        knapsacks.allocation(15, left=1e-5),
        Choice([0, 0], [0, 0], [[1, 1], [2, 1], [0, 0]], [1, 1, 0], row_names=["a b", "a_b", "a-b"]),
    ],
    ids=["odd-name", "tiny-row", "empty-rows-and-like-names"],
)
def test_an_exported_file_has_the_same_optimum(tmp_path, name, problem, capfd):
    export(problem, tmp_path / name)
    assert capfd.readouterr().out == ""
    highs = highspy.Highs()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str((tmp_path / name).rename(tmp_path / name.lower())))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert highs.getObjectiveValue() == pytest.approx(solve(problem).objective, rel=1e-6)


def test_a_failed_export_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def fill_the_disk(model, path, **_):
        (tmp_path / path).write_text("half")
        raise OSError(28, "No space left on device")

    export(SMALL, tmp_path / "model.lp")
    old = (tmp_path / "model.lp").read_text()
    monkeypatch.setattr(pyo.ConcreteModel, "write", fill_the_disk)
    with pytest.raises(SolverError, match="No space left"):
        export(SMALL, tmp_path / "model.lp")
    assert [path.read_text() for path in tmp_path.iterdir()] == [old]


def test_another_suffix_or_kind_of_problem_is_refused(tmp_path):
    with pytest.raises(SolverError, match=r"ends in \.lp or \.mps"):
        export(SMALL, tmp_path / "model.txt")
    with pytest.raises(SolverError, match="has no Pyomo model"):
        pyomo_model(solvers.Options())

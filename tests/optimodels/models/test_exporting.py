import highspy
import pytest

from optimodels import InputError, allocate, load, locate, pbc, replan, source
from optimodels.search import driver


@pytest.mark.parametrize(
    ("command", "example"),
    [(allocate, "small-fleet"), (replan, "small-fleet"), (pbc, "a320-hydraulics"), (locate, "six-stations")],
)
@pytest.mark.parametrize(
    ("name", "words"), [("model.txt", "ends in .lp"), ("folder.lp", "is a folder"), ("file/model.lp", "not a folder")]
)
def test_a_bad_path_is_refused(tmp_path, command, example, name, words):
    (tmp_path / "folder.lp").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=words):
        command(load(example), export=tmp_path / name)


def test_an_input_is_never_replaced(tmp_path):
    graph = tmp_path / "graph.lp"
    graph.write_text(text := "3 2 1\n1 2 5\n2 3 7\n")
    with pytest.raises(InputError, match="an input of the run"):
        locate(load(graph), export=graph)
    assert graph.read_text() == text


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    ("command", "example", "options", "name"),
    [
        (allocate, "small-fleet", {"availability": 0.9, "fill_rate": 0.5, "budget": 10**6}, "stock(P11_HUB)"),
        (replan, "small-fleet", {}, "bought(P11)"),
        (source, "pool-or-borrow", {}, "owned(345)"),
    ],
)
def test_the_file_has_the_instance_s_names_and_the_optimum(tmp_path, command, example, options, name, suffix):
    file = tmp_path / f"model.{suffix}"
    for _ in range(2):  # an earlier export is replaced
        report = command(load(example), export=file, **options)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(file))
    highs.run()
    assert name in highs.getLp().col_names_
    assert highs.getObjectiveValue() == pytest.approx(report.objective, rel=1e-4)


def test_a_model_too_large_to_name_says_its_size_and_writes_the_knapsack(tmp_path, monkeypatch):
    monkeypatch.setattr(driver, "_MOST_VARIABLES", 1000)
    report = allocate(load("small-fleet"), export=tmp_path / "model.lp")
    assert "about 1,200 variables" in report.warnings[0]
    assert "take(0)" in (tmp_path / "model.lp").read_text()

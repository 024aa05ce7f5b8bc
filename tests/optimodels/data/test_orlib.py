import pandas as pd
import pytest

from optimodels import InputError, load, locate
from optimodels.data.orlib import read_orlib
from optimodels.data.transit import shipping_hours


def written(tmp_path, text):
    (tmp_path / "any-name").write_text(text, newline="")
    return tmp_path / "any-name"


def test_a_median_file_gives_shortest_paths_and_the_last_of_a_repeated_edge(tmp_path):
    instance = load(written(tmp_path, " 4 5 1\r\n1 2 1\r\n2 3 4\r\n1 3 20\r\n2 1 6\r\n3 4 0\r\n"))
    assert shipping_hours(instance)[0].tolist() == [0, 6, 10, 10]
    assert locate(instance).objective == 14


@pytest.mark.parametrize(("capacity", "optimum"), [("capacity", 21), ("5", 21), ("3", 26)])
def test_a_warehouse_file_gives_whole_costs_and_keeps_its_capacities(tmp_path, capacity, optimum):
    report = locate(load(written(tmp_path, f"2 2\n{capacity} 10.\n9 7.\n2\n3 20\n3\n8\n6\n")))
    assert report.objective == pytest.approx(optimum)


SITES = "2 3\n30 100\n30 120\n"


@pytest.mark.parametrize(
    "numbers",
    ["10 12 8\n40 90 70\n80 50 20\n\0", "10\n40 80\n12\n90 50\n8\n70 20\n", "10 40 80 12 90 50 8 70 20"],
    ids=["demands first", "by customer", "by customer, in one line"],
)
def test_either_layout_of_warehouses_gives_the_same_problem(tmp_path, numbers):
    assert locate(load(written(tmp_path, SITES + numbers))).objective == pytest.approx(120 + 80 + 50 + 20)


@pytest.mark.parametrize(("layout", "demands"), [("orlib", [1, 4, 7]), ("holmberg", [1, 2, 3])])
def test_a_file_that_fits_both_layouts_is_asked_about(tmp_path, layout, demands):
    path = written(tmp_path, SITES + "1 2 3\n4 5 6\n7 8 9\n")
    with pytest.raises(InputError, match=f"location.layout={layout}"):
        load(path)
    assert load(path, {"location.layout": layout}).tables["stations"]["share"].tolist() == [0, 0, *demands]


@pytest.mark.parametrize(("name", "optimum"), [("p1", 8848), ("p13", 8252)])
def test_holmbergs_files_give_their_published_optima(outside_data, name, optimum):
    assert locate(load(outside_data / "holmberg" / f"{name}.txt")).objective == pytest.approx(optimum)


def test_the_word_capacity_is_pointed_out(tmp_path):
    report = locate(load(written(tmp_path, "2 1\ncapacity 10\n9 7\n2 3 20\n")))
    assert any("for 1 site, taken as unlimited" in warning for warning in report.warnings)


@pytest.mark.parametrize(("nodes", "limit"), [(20_000, "stations .* 10,000"), (9000, "cells .* 50,000,000")])
def test_a_network_that_is_too_large_is_refused_before_its_paths_are_sought(tmp_path, monkeypatch, nodes, limit):
    monkeypatch.setattr("scipy.sparse.csgraph.csgraph_from_dense", None)
    chain = "".join(f"{node} {node + 1} 1\n" for node in range(1, nodes))
    with pytest.raises(InputError, match=limit):
        load(written(tmp_path, f"{nodes} {nodes - 1} 5\n{chain}"))


def test_a_stored_number_of_sites_does_not_bind_another_model(tmp_path):
    instance = load(written(tmp_path, "3 2 1\n1 2 5\n2 3 5\n"))
    assert locate(instance, model="cover", within=1).totals["sites"] == 3


@pytest.mark.parametrize("text", ["part,price\n1,2\n", "100,200,5\n", "", "7\n", "1 2 3 4\n"])
def test_other_files_are_left_alone(tmp_path, text):
    assert read_orlib(written(tmp_path, text)) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 2 1\n1 2 5\n", "needs 6 more numbers"),
        ("3 2 1\n1 2 5\n2 4 5\n", "row 3.*from 1 to 3"),
        ("3 2 1\n1 2 5\n2 3 x\n", "value 'x'"),
        ("3 2 4\n1 2 5\n2 3 5\n", "4 sites"),
        ("999999999 1 1\n1 2 5\n", "999,999,999 nodes"),
        ("1 1\n5 5\n0 3\n", "Customer 1"),
        ("0 0\n", "a site and a customer"),
    ],
)
def test_a_damaged_file_says_what_is_wrong(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(written(tmp_path, text))


def test_every_published_optimum_is_proved(outside_data):
    for name, optimum in pd.read_csv(outside_data / "orlib" / "optima.csv").itertuples(index=False):
        report = locate(load(outside_data / "orlib" / name))
        assert (name, report.status, report.objective) == (name, "optimal", pytest.approx(optimum, abs=1e-3))


@pytest.mark.parametrize(("name", "optimum"), [("pmed5", 1355), ("pmed19", 2845), ("pmed30", 1989)])
def test_greedy_is_within_one_percent_where_it_has_most_sites_to_place(outside_data, name, optimum):
    assert locate(load(outside_data / "orlib" / f"{name}.txt"), solver="greedy").objective <= 1.01 * optimum


# The p-center optima of Pullan (2008), by the number of the file.
RADII = {1: 127, 2: 98, 3: 93, 4: 74, 5: 48, 6: 84, 8: 55, 10: 20, 11: 59, 14: 26, 16: 47, 19: 18, 21: 40, 24: 15}
RADII |= {26: 38, 30: 9, 31: 30, 35: 30, 38: 29, 40: 13}


@pytest.mark.parametrize(("number", "radius"), RADII.items())
def test_center_proves_the_published_radius(outside_data, number, radius):
    report = locate(load(outside_data / "orlib" / f"pmed{number}.txt"), model="center")
    assert (report.status, report.objective) == ("optimal", radius)

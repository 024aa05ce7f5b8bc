"""A setting does not change with how the tables are read."""

import pytest

import optimodels
from optimodels.web.choices import as_toml


@pytest.mark.parametrize(("text", "value"), [("500,000", 500_000), ("0,5", 0.5), ("0.125", 0.125), ("1.2500", 1.25)])
def test_a_setting_is_not_read_by_the_decimal_mark_of_the_files(text, value):
    instance = optimodels.load("one-part").with_settings({"reading.decimal": "comma", "target.budget": text})
    assert instance.settings["target.budget"] == value
    with pytest.raises(optimodels.InputError, match=r"Write 500000, or 500\.0000"):
        instance.with_settings({"reading.decimal": "comma", "target.budget": "500.000"})


def test_nor_is_a_stored_setting_by_a_mark_that_is_chosen_later(tmp_path):
    (tmp_path / "parts.csv").write_text("part;price\nA;1.200\n")
    (tmp_path / "instance.toml").write_text('target.budget = "500,000"')
    comma = {"reading.decimal": "comma"}
    assert optimodels.load(tmp_path, comma).settings["target.budget"] == 500_000
    (tmp_path / "instance.toml").write_text(as_toml({"target.budget": "500,000"}, comma))
    assert optimodels.load(tmp_path).settings["target.budget"] == 500_000

"""A known instance in any mix of forms gives the clean result, at once or by the cures as they are printed."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimodels import InputError, check, load
from optimodels.data.saving import save
from tests import exports

pytestmark = pytest.mark.usefixtures("no_charts")
FLAG = r"""--set (?:"([^"]+)"|([^\s"]+?)(?=\.?(?:\s|$)))"""


def first_cure(message):
    """The settings of the first run of --set flags. The exchange rate is the one thing that a user must look up."""
    flags = re.search(rf"(?:{FLAG}\s*)+", message)
    assert flags, f"This error has no cure to apply: {message}"
    pairs = ((quoted or bare).partition("=") for quoted, bare in re.findall(FLAG, flags[0]))
    return {key: value.replace("RATE", str(exports.YEN)) for key, _, value in pairs}


def loaded_with_cures(folder):
    cures = {}
    for _ in range(4):
        try:
            return load(folder, cures)
        except InputError as error:
            for finding in error.findings:
                cures |= first_cure(str(finding))
    pytest.fail(f"The cures {cures} do not end the errors.")


def assert_clean(report):
    parts = report.tables["parts"].set_index("part")
    assert parts["price"].to_dict() == pytest.approx({part[0]: part[1] for part in exports.PARTS})
    assert parts["turnaround_days"].tolist() == pytest.approx([28, 14, 42, 63])
    flown = 10 * 12 * 365
    fitted = [12 * np.mean(units) for units in exports.REMOVALS.values()]
    assert parts["annual_demand"].tolist() == pytest.approx([24, flown * 2 / 5000, *fitted])
    stock = report.tables["stock"].set_index(["part", "station"])["quantity"]
    assert {place: units for place, units in stock.items() if units and place[0] != "OIL"} == exports.STOCK


def test_the_plainest_form_needs_no_cure(tmp_path):
    assert_clean(check(load(exports.write_airline(tmp_path))))


@settings(max_examples=30)
@given(st.integers(0, 2**32))
def test_any_mix_of_forms_gives_the_clean_result(tmp_path_factory, seed):
    random = np.random.default_rng(seed)
    folder = exports.write_airline(
        tmp_path_factory.mktemp("airline"), lambda *forms: forms[random.integers(len(forms))]
    )
    instance = loaded_with_cures(folder)
    assert_clean(check(instance))
    if "criticality" not in instance.tables["parts"]:  # a column that could not be read is not saved as blanks
        assert_clean(check(load(save(instance, folder / "saved" / random.choice(["again", "again.xlsx"])))))

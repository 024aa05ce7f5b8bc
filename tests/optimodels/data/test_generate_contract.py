import pytest

from optimodels import InputError, generate, pbc
from optimodels.data.generate_contract import contract_instance


def test_the_seed_decides_the_contract():
    first, again, other = (contract_instance(30, seed).tables["parts"] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize("parts", [1, 20, 100])
def test_a_generated_contract_has_a_plan_by_every_method(parts):
    report = pbc(contract_instance(parts))
    assert len(report.tables["stock"]) == parts
    assert report.tables["methods"]["status"].tolist() == ["feasible"] * 3


def test_a_contract_needs_a_part():
    with pytest.raises(InputError, match="parts is 0"):
        generate(kind="contract", parts=0)

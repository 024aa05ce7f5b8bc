import pytest

from optimodels.caller import Caller, called_by


@pytest.fixture(autouse=True)
def _cures_as_flags():
    """These tests read the cures that a planner gets, on the command line."""
    with called_by(Caller(uses_flags=True)):
        yield

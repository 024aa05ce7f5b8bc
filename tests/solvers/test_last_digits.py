"""The one rule for a search with no time limit, on a clock that the test moves."""

import math

import pytest

from solvers.runtime import run
from solvers.search import Search


class StoppedClock(run.Run):
    seconds = 0.0

    def now(self):
        return self.seconds


@pytest.mark.parametrize(
    ("search", "bound", "left"),
    [
        (Search(), 999.5, 4),
        (Search(), 998, 48),
        (Search(), -math.inf, 48),
        (Search(gap=1e-5), 999.5, 48),
        (Search(time_limit=30), 999.5, 18),
    ],
)
def test_a_plan_within_a_thousandth_leaves_six_seconds_unless_a_limit_is_given(search, bound, left):
    with StoppedClock() as clock:
        options = search.options()
        for clock.seconds in (10.0, 12.0):
            options.last_digits.note(1000, bound)
        assert options.remaining == left

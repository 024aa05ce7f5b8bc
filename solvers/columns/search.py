"""Branch and price: the one search for a ``Choice`` whose options are generated.

It branches on the choices that groups share, where each group pays a share of what it would choose. With none open, the
groups are tied only by the rows: ``ascent.py`` finds their duals, and ``choosing.py`` a plan and its proof.
"""

import itertools
import math
from dataclasses import replace

from solvers.columns.ascent import climbed
from solvers.columns.branches import Branches
from solvers.columns.choosing import OWN_METHOD, Generated, chosen
from solvers.columns.columns import Columns
from solvers.columns.pricer import Pricer, SharedChoice
from solvers.interface import LastDigits, Options, Result, cutoff_for, proved_bound, status_of
from solvers.runtime.deadline import OutOfTime
from solvers.runtime.run import Progress
from solvers.search import Search

_log = Progress(__name__)


def branch_and_price(
    pricer: Pricer, search: Search, options: Options, known: float = math.inf, start: Columns | None = None
) -> tuple[Result, Generated | None]:
    """The result for the whole problem, and where its plan is from, unless that is the one whose cost is ``known``.

    ``start`` is that plan, if the pricer can state it.
    """
    tree = _Tree(pricer.shared(search), search, options, known)
    try:
        tree.run(start)
    except OutOfTime:
        if tree.best is None and known == math.inf:
            raise
    is_another_solvers = search.name != OWN_METHOD and not tree.stands_in  # which is judged on its own plan
    best = tree.best if is_another_solvers or tree.cost <= known + 1e-12 * abs(known) else None
    cost = known if best is None else tree.cost
    objective = cost if cost < math.inf else None
    bound = min(tree.bound, cost) if pricer.has_floors else -math.inf
    result = Result("feasible", OWN_METHOD, None, None, None, 0.0) if best is None else best.result
    return replace(
        result,
        status=status_of(objective, bound, options.gap),
        solver=search.name if objective is None else result.solver,
        objective=objective,
        bound=bound if math.isfinite(bound) else None,
        seconds=options.elapsed,
    ), best


class _Tree:
    def __init__(self, root: SharedChoice, search: Search, options: Options, known: float) -> None:
        self.root = root
        self.search = search
        self.options = options
        self.branches = Branches(root.bound, root)
        self.best: Generated | None = None
        self.cost = math.inf  # of that plan
        self.stands_in = True  # whether pricing found it in the solver's place
        self.objective = _to_beat(known, search.name != OWN_METHOD)

    @property
    def bound(self) -> float:
        return math.inf if self.branches.bound >= self.root.dearest else self.branches.bound

    @property
    def cutoff(self) -> float:
        """A branch whose bound is this high has no plan that is better by more than the gap."""
        return min(cutoff_for(self.objective, self.options.gap), self.root.dearest)

    @property
    def is_over(self) -> bool:
        return not self.options.remaining or (self.root.is_brief and self.best is not None)

    def run(self, start: Columns | None) -> None:
        branches = self.branches
        self._replace_lowest(self.root)
        for turn in itertools.count():
            self.options.last_digits.note(self.objective, self.bound)
            if turn and (self.is_over or not branches.below(self.cutoff)):
                return
            lowest = branches.lowest[1]
            if not lowest.is_open:
                self._attempt(lowest, branches.below(self.cutoff) < 2, start if lowest is self.root else None)
                if lowest.attempts:
                    branches.replace_lowest([(lowest.bound, lowest)])
                else:
                    branches.retire_lowest(lowest.bound)
                continue
            if lowest.bound < self.cutoff and (likely := lowest.likely(turn, self.cutoff, self.options)):
                self._attempt(likely, is_last=False)
            if lowest.bound < self.cutoff and not self.is_over:
                _log.info("Branching on what the parts share: branch %d", turn + 1)
                self._replace_lowest(*lowest.split())

    def _replace_lowest(self, *parts: SharedChoice) -> None:
        relaxed = [each.relaxed(self.cutoff, self.options) for each in parts]
        self.branches.replace_lowest([(each.bound, each) for each in relaxed])

    def _attempt(self, branch: SharedChoice, is_last: bool, start: Columns | None = None) -> None:
        """Raises the branch's bound, and keeps its plan if that is the best so far."""
        if not branch.attempts:
            return
        attempt, *branch.attempts = branch.attempts
        given = self.options
        seconds = max(min(given.remaining * (1.0 if is_last else attempt.share), attempt.seconds), 0.05)
        # A small gap in one of several branches says nothing of the whole problem's.
        last_digits = given.last_digits if branch is self.root else LastDigits(given.last_digits.seconds)
        options = Options(seconds, max(given.gap, attempt.gap), given.seed, given.parameters, last_digits=last_digits)
        ceiling = self.cutoff + 1e-12 * abs(self.cutoff) - branch.fixed
        ascent = climbed(branch.pricing(), self.search, options, ceiling, branch.duals, start)
        found = chosen(ascent, self.search, attempt)
        branch.bound = max(branch.bound, proved_bound(found.result) + branch.fixed)
        if found.result.chosen is None:
            return
        cost = branch.cost(found.plan)
        stands_in = found.result.solver != self.search.name
        if (stands_in, cost) < (self.stands_in, self.cost):  # any plan of the solver's own goes first
            self.stands_in, self.cost, self.best = stands_in, cost, found
        self.objective = min(self.objective, _to_beat(cost, stands_in))


def _to_beat(cost: float, stands_in: bool) -> float:
    """The true cost of a plan that is not the solver's own would end the search before the solver had a plan."""
    return cost + stands_in * (abs(cost) + 1) if cost < math.inf else cost

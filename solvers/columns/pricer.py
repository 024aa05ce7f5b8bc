"""What a model gives branch and price: its groups' best options at any duals, and the choices that they share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from solvers.arrays import Floats, Ints
from solvers.columns.columns import Columns
from solvers.interface import Options
from solvers.search import Search


class Priced(NamedTuple):
    """The answer to one set of duals, where an option's value is ``cost + duals @ usage``.

    No option of a group, generated or not, has a value below its ``floor``, and every option whose value is less
    than ``complete`` above its floor is among the ``columns``, unless one that is there does as well in every way.
    """

    columns: Columns
    floor: Floats
    complete: float = 0.0


class ShortList(Protocol):
    """Some options, and stand-ins for all the others, each as good as any that it stands for. So it gives a bound."""

    def columns(self) -> Columns: ...

    def members(self, chosen: Ints) -> Columns:
        """The real options behind those chosen from the last ``columns``."""

    def refine(self, chosen: Ints) -> bool:
        """Look closer at the groups in which a stand-in was chosen, and say whether that changed the list."""


class Pricer(ABC):
    limit: Floats  # [row]
    groups: int
    is_slow = False  # then one row's dual is found in few steps, and options are listed only if the user asks
    may_idle = True  # whether the rows may be met for nothing, so that duals of 0 are worth a try

    @property
    def has_floors(self) -> bool:
        """Not once it has left out options to save time."""
        return True

    @abstractmethod
    def first_duals(self) -> Floats:
        """A guess, with all above 0."""

    @abstractmethod
    def best(self, duals: Floats, slack: float, most: int) -> Priced:
        """Up to ``most`` of each group's best options within ``slack`` of its floor, by group, and at least one."""

    def split(self, group: int, pair: Any) -> Sequence["Pricer"]:
        """Two pricers that share all the options and part this pair of a group's plans, or none if that cannot be."""
        return ()

    def shared(self, search: Search) -> "SharedChoice":
        return SharedChoice(self, [Attempt(branches=not self.is_slow, thorough=search.thorough)])


class HeuristicPricer(Pricer):
    """Its ``best`` has all the options that it has found so far, and no floors. Those are worked out apart."""

    @abstractmethod
    def bound(self, duals: Floats) -> float:
        """On the objective of any plan that fits."""

    @abstractmethod
    def found(self, duals: Floats) -> Columns:
        """Those options, with any more that are worth having once these duals are final."""

    @abstractmethod
    def short_list(self, duals: Floats) -> ShortList | None:
        """Where the problem is small enough to prove by listing."""


class Attempt(NamedTuple):
    """How far to go with a branch in which nothing shared is open."""

    gap: float = 0.0  # where that is wider than the search's
    branches: bool = False  # whether it parts a dear group's options
    thorough: bool = False  # and then goes on for as long as it has a gap and time
    share: float = 1.0  # of the time that is left, unless it is the last branch
    seconds: float = math.inf


AnyPricer = TypeVar("AnyPricer", bound=Pricer)


@dataclass(eq=False)
class SharedChoice(Generic[AnyPricer]):
    """A branch of the choices that bear on several groups, such as a fee that they share. In this class none is open.

    Once none is, the ``attempts`` are made in turn, each when the branch has the lowest bound.
    """

    pricer: AnyPricer
    attempts: list[Attempt]
    bound: float = -math.inf  # on every plan in the branch
    duals: Floats | None = None  # that gave it
    fixed: float = 0.0  # what the choices cost, beyond the options
    dearest: float = math.inf  # no plan costs so much, so a bound that does proves that there is none
    is_brief: bool = False  # whether the search ends with its first plan

    @property
    def is_open(self) -> bool:
        return False

    def pricing(self) -> Pricer:
        return self.pricer

    def cost(self, plan: Columns) -> float:
        return float(plan.cost.sum())

    def relaxed(self, cutoff: float, options: Options) -> "SharedChoice":
        """With the bound of letting each group choose for itself, and pay a share."""
        return self

    def likely(self, turn: int, cutoff: float, options: Options) -> "SharedChoice | None":
        """A guess at all the open choices, if that is worth the time at this turn of the search."""
        return None

    def split(self) -> Sequence["SharedChoice"]:
        """Branches that have all of its plans between them."""
        raise NotImplementedError

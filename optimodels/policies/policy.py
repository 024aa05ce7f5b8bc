"""What every policy offers. Its defaults hold wherever one part's stock serves that part alone."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, TypeVar, get_args

import numpy as np
import pandas as pd

from optimodels.caller import option
from optimodels.errors import Finding
from optimodels.inventory.cost import PlanCost
from optimodels.inventory.goal import Goal
from optimodels.inventory.held import Held
from optimodels.inventory.network import Network, TwoEchelons
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Service
from optimodels.inventory.repair_choices import choices_table, doubts_on_options
from optimodels.kernels.charges import Charges
from optimodels.kernels.probability.distributions import EXACT, METRIC
from optimodels.policies.frontiers import Frontiers
from optimodels.policies.pricer import PartPricer
from optimodels.text import counted, percent
from solvers.arrays import Bools, Floats, Ints
from solvers.search import Search

if TYPE_CHECKING:
    from optimodels.simulation.system import System

Command = Literal["formulate"]
Feature = Literal["export", "lending", "replay", "optimising"]
Input = Literal["pipeline", "inputs"]
Request = Command | Feature | Input
Kept = TypeVar("Kept")

REORDERED = "Each removal is reordered at once, and orders are filled first come, first served."
_QUICK_SEARCHES = 1000  # parts × stations, where each point of a curve is a search of its own


class ByTotal(NamedTuple):
    """Placements of some parts: by part, and then each total from its least on."""

    part: Ints
    stock: Ints  # [row, place]
    service: Service
    floor: Floats  # [row]: no placement of that total is charged less, with its moves
    endless: Floats  # [part among these]: nor any of a greater total. Both are −inf where nothing is proved


class Policy(ABC):
    refuses: tuple[Request, ...] = ()
    quick_cells: ClassVar[int] = 50_000  # parts × stations that are explained in about a quarter of a second
    planned_from: ClassVar[slice] = slice(1)  # the places that planned work draws on in the days ahead, the depot first
    shipment_cost = 0.0  # from one station to another
    # Whether a station's stock bears on its own service alone. Its pricer then decides the fees of offers itself.
    keeps_shelves_apart: ClassVar[bool] = False

    def arranged(self, network: Network) -> Network:
        """From the places as they are given to those that it runs on."""
        return network

    def nearest_days(self, network: Network) -> Floats | None:
        """[from, to], where a removal takes the soonest unit whoever serves it: from there, or else from the depot."""
        return None

    def in_two_echelons(self, network: Network, stock: Ints, backorders: Floats) -> TwoEchelons:
        """For counting the holes that are open together, where each part has these backorders."""
        return TwoEchelons(network, stock, 0 * backorders)

    def simpler(self, network: Network) -> Network | None:
        """Under a policy whose best plan is a start for this one's, and shows what it saves."""
        return None

    @abstractmethod
    def service(
        self, network: Network, stock: Ints, parts: Bools | None, extra_days: float, with_next_unit: bool
    ) -> Service:
        """From ``network.due_in``: for all parts or for ``parts``, with every window ``extra_days`` longer."""

    def backorders(self, network: Network, stock: Ints) -> Service:
        """A ``service`` that may leave out all else, if that is quicker."""
        return self.service(network, stock, None, 0.0, False)

    @abstractmethod
    def pricer(self, cost: PlanCost, search: Search) -> PartPricer: ...

    @abstractmethod
    def is_approximate(self, network: Network) -> bool:
        """Whether its figures, or the availability that follows from them, can be well off."""

    @abstractmethod
    def assumptions(self, network: Network) -> Iterator[str]: ...

    @abstractmethod
    def curve_note(self, network: Network) -> str:
        """How near the points of a curve are to the best, unless they are that."""

    def warnings(self, network: Network) -> Iterator[str]:
        """Where it may mislead."""
        method = network.pipes.method
        if (len(network.structure.links) or not network.one_site) and method != EXACT:
            name, fault = ("METRIC", "several times over") if method == METRIC else ("VARI-METRIC", "slightly")
            yield f"{name} is an approximation that can understate backorders {fault}."
        yield from doubts_on_options(network)

    def unsupported(self, request: Request, network: Network | None = None) -> list[Finding]:
        """The only source of refusals of a combination."""
        if request not in self.refuses:
            return []
        names: dict[Request, str] = {
            "export": option("export"),
            "lending": option("lateral", True),
            "pipeline": f"{option('pipeline')} names an approximation of resupply from the depot, which",
        }
        return [Finding(f"{names.get(request, request)} does not work with {self._cure(request in get_args(Command))}")]

    def _cure(self, is_command: bool) -> str:
        """The inputs that chose this policy, and what to do about them."""
        raise NotImplementedError

    def frontiers(
        self, network: Network, goal: Goal, enough: Floats | None = None, in_stretches: bool = False
    ) -> Frontiers | None:
        """Where those are all that matters for the goal: each until ``enough`` backorders, or as far as it needs."""
        return None

    def by_total(
        self, network: Network, charges: Charges, held: Held, enough: Floats, keep: Callable[[ByTotal], Kept]
    ) -> list[Kept] | None:
        """In a period, each part's best placements until ``enough`` is left to gain, if it can prove them the best.

        They come in slices of the parts, and as their service is bulky, only what ``keep`` makes of each is returned.
        """
        return None

    def pipelines(self, network: Network) -> Floats:
        """[part, place]: the mean number of units on order there, if the places above have stock."""
        pipes = network.pipes
        local = pipes.local_share[:, None]
        units = np.zeros(network.low.shape)
        days = (1 - local) * pipes.transit + local * pipes.local_days[:, None]
        units[:, network.places.of_station] = pipes.by_shelf(pipes.rate) * days
        units[:, network.places.depot] += (1 - pipes.local_share) * pipes.rate.sum(axis=1) * pipes.turnaround
        return units

    def pipeline(self, network: Network) -> Floats:
        pipes = network.pipes
        removals = pipes.rate.sum(axis=1)
        via_depot = removals * pipes.turnaround + pipes.rate @ pipes.transit[pipes.server]
        return (1 - pipes.local_share) * via_depot + pipes.local_share * removals * pipes.local_days

    def changed(
        self, network: Network, stock: Ints, parts: Ints, rows: Ints, in_turn: bool = False
    ) -> tuple[Ints, Ints, Floats]:
        """Each row is a new stock of one of ``parts``: on its own or, ``in_turn``, after the rows before it.

        Returns an entry for each row and each part that this serves: the row, that part, and its backorders by station.
        """
        return np.arange(len(parts)), parts, network.of_parts(parts).service(rows).backorders

    def backorders_added(self, plan: Performance, steps: Ints) -> Floats:
        """[part, place]: by that place's step alone."""
        added = np.zeros(steps.shape)
        for place in np.flatnonzero(steps.any(axis=0)).tolist():
            stock, parts = plan.stock.copy(), steps[:, place] != 0
            stock[:, place] += steps[:, place]
            added[parts, place] = (plan.network.service(stock, parts).backorders - plan.service.backorders[parts]).sum(
                axis=1
            )
        return added

    def with_ample_stock(self, network: Network, parts: Bools, negligible: float) -> Network:
        """With these parts held at the least stock that makes their backorders negligible, if that is known."""
        return network

    def may_gain_by_less(self, network: Network) -> bool:
        """Whether a target that the most stock allowed misses may still be met."""
        return False

    def has_time_for(self, network: Network, passes: int, is_patient: bool) -> bool:
        """Whether a chart that takes so many passes over the parts is drawn."""
        is_small = network.demand.annual[~network.is_inside].size <= _QUICK_SEARCHES
        return is_patient and is_small and not self.unsupported("optimising", network)

    def totals(self, plan: Performance) -> dict[str, float | None]:
        network = plan.network
        return {"annual_repair_cost": network.annual_repair_cost} if network.structure.ways.is_option.any() else {}

    def tables(self, plan: Performance, usual: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """The ``usual`` ones, with what it adds."""
        has_choices = plan.network.structure.is_chosen.any()
        return usual | ({"repair_choices": choices_table(plan.network)} if has_choices else {})

    def words(self, plan: Performance, currency: str) -> str:
        """The rule that a plan relies on, unless it goes without saying."""
        return ""

    def simulated(self, network: Network, system: "System", stock: Ints) -> "System":
        """From a system in which each station waits for the depot."""
        return system


def common_assumptions(network: Network) -> Iterator[str]:
    if network.redundancy:
        yield (
            "The fleet's availability counts the holes of all parts on its aircraft, with no robbing. How the stations "
            "run short together is an approximation."
        )
    elif len(network.demand.fleets):
        yield "Availability is a product over parts: an approximation, with no robbing of aircraft."
    lumpy = lumpy_parts(network)
    yield f"Demand is lumpy for {counted(lumpy, 'part')}, in logarithmic batches." if lumpy else "Removals are Poisson."
    if len(cv := network.demand.cv[uncertain_parts(network)]):
        spread = " to ".join(dict.fromkeys(percent(round(each, 2)) for each in (cv.min(), cv.max())))
        yield (
            f"The true rates of {counted(len(cv), 'part')} are gamma distributed, each on its own, with a cv of "
            f"{spread}. Service is the mean over those rates."
        )


def uncertain_parts(network: Network) -> Bools:
    return network.demand.annual.any(axis=1) & (network.pipes.uncertainty > 0)


def lumpy_parts(network: Network) -> int:
    return int((network.demand.annual.any(axis=1) & (network.pipes.vmr > 1)).sum())

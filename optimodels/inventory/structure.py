"""A network's sub-assemblies, and where and how its parts are repaired."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimodels.inventory.fees import Deal, Fees
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, SHARE
from optimodels.kernels.tree.flows import depths
from solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Ways:
    """Ways to repair a part: first each part's own, as its row has it, and then the rows of ``repair_options``.

    An option with a provider is a *quote*. It stands beside the part's own way, where other options replace that.
    """

    part: Ints  # [way]
    name: np.ndarray  # [way]: empty for a part's own
    provider: np.ndarray  # [way]: empty but for a quote
    routes: Floats  # [way, route, ...]: the shares after LOCAL_REPAIR are of the units that the depot gets
    in_house: Bools
    repair_cost: Floats
    annual_fee: Floats
    fees: Fees  # of the providers that quote

    @cached_property
    def is_option(self) -> Bools:
        return self.name != ""

    @cached_property
    def is_quote(self) -> Bools:
        return self.provider != ""

    @cached_property
    def is_usual(self) -> Bools:
        """[way]: a part's options that are no quotes or, if it has none, its own way."""
        is_plain = self.is_option & ~self.is_quote
        return is_plain | (~self.is_option & ~np.isin(self.part, self.part[is_plain]))

    @cached_property
    def first(self) -> Ints:
        """[part]: the one in force until another is chosen."""
        usual = np.flatnonzero(self.is_usual)
        return usual[np.unique(self.part[usual], return_index=True)[1]]

    def at_no_cost(self) -> "Ways":
        return replace(self, repair_cost=0 * self.repair_cost, annual_fee=0 * self.annual_fee, fees={})

    def nth(self, allowed: Bools, parts: Ints, nth: Ints | int) -> Ints:
        """Each part's nth way among those ``allowed``, or its last."""
        ways = np.flatnonzero(allowed)
        counts = np.bincount(self.part[ways])
        first = counts.cumsum() - counts
        return ways[np.argsort(self.part[ways], kind="stable")][first[parts] + np.minimum(nth, counts[parts] - 1)]


@dataclass(frozen=True, eq=False)
class Structure:
    transit: Floats  # [place]: days from its parent
    links: Ints  # [link, a part | a part inside it]
    needs: Floats  # [link]
    at_stations: Floats  # [part, place, SHARE | DAYS]: from the repairs table, or NaN. One row may stand for all
    ways: Ways
    way: Ints  # [part]: the one that is used
    is_open: bool = False  # whether a search chooses among the options
    declined: frozenset[str] = frozenset()  # the providers whose quotes it may not take

    @property
    def allowed(self) -> Bools:
        """[way]: whether a plan may use it."""
        ways = self.ways
        if not self.is_open:
            return np.isin(np.arange(len(ways.part)), self.way)
        return ways.is_usual | (ways.is_quote & ~np.isin(ways.provider, list(self.declined)))

    @property
    def by_rank(self) -> Ints:
        """[rank, part]: each part's first way that is allowed, its second, and so on. Its last one fills up."""
        allowed, parts = self.allowed, np.arange(len(self.way))
        return np.array(
            [self.ways.nth(allowed, parts, nth) for nth in range(np.bincount(self.ways.part[allowed]).max())]
        )

    @property
    def has_choice(self) -> bool:
        return self.is_open and int(self.allowed.sum()) > len(self.way)

    @property
    def fees_due(self) -> Fees:
        """A quote serves every station, so all its provider's fees are."""
        fees = self.ways.fees
        taken = set(self.ways.provider[self.way]) if fees else set()
        return {deal: fee for deal, fee in fees.items() if deal.provider in taken}

    def declining(self, declined: Collection[Deal], free: Collection[Deal]) -> "Structure":
        fees = {each: fee for each, fee in self.ways.fees.items() if each not in declined and each not in free}
        providers = self.declined | {deal.provider for deal in declined}
        return replace(self, ways=replace(self.ways, fees=fees), declined=providers)

    @property
    def is_chosen(self) -> Bools:
        """[part]: whether it uses one of its repair options."""
        return self.ways.is_option[self.way]

    @property
    def local(self) -> Floats:
        """[part, place, SHARE | DAYS]. The depot of several places has its shop, and no local repair besides."""
        own = self.ways.routes[self.way, None, LOCAL_REPAIR, : DAYS + 1]
        local = np.where(np.isnan(self.at_stations), own, self.at_stations)
        local[:, 0, SHARE] *= len(self.transit) == 1
        return local

    @property
    def usual_days(self) -> Floats:
        """[part]: the mean turnaround of the units in the depot's pipeline, by the part's first way."""
        routes = self.ways.routes[self.ways.first[self.ways.part[self.way]], LOCAL_REPAIR + 1 :]
        pipeline = routes[..., SHARE] * routes[..., DAYS]
        return (pipeline * routes[..., DAYS]).sum(axis=1) / np.maximum(pipeline.sum(axis=1), 1e-9)

    def passed_on(self, removals: Floats, uncertainty: Floats) -> tuple[Floats, Floats]:
        """[part]: how uncertain all its demand is, and about the most units that its family has on order.

        Neither depends on the repair options, so a search's bound for one choice of them holds for the others.
        """
        (assembly, inside), parts = self.links.T, len(removals)
        routes = self.ways.routes
        days = np.zeros(len(routes))
        np.maximum.at(days, self.ways.part, (routes[..., SHARE] * routes[..., DAYS]).sum(axis=1))
        own_days = days = days[self.ways.part[self.way]]
        rate = removals
        own_variance = variance = uncertainty * removals**2
        for _ in range(depths(parts, assembly, inside).max()):
            rate = removals + np.bincount(inside, self.needs * rate[assembly], parts)
            variance = own_variance + np.bincount(inside, self.needs**2 * variance[assembly], parts)
            days = own_days + np.bincount(assembly, self.needs * days[inside], parts)
        return np.divide(variance, rate**2, out=np.zeros(parts), where=variance > 0), rate * (days + self.transit.max())

    def of_parts(self, parts: Ints) -> "Structure":
        at_stations = self.at_stations if len(self.at_stations) == 1 else self.at_stations[parts]
        return replace(self, at_stations=at_stations, way=self.way[parts])

"""What the next weeks start from: today's shelves, the units that are to come, and the flying."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from solvers.arrays import Floats, Ints

CHECKED_DAYS = 26 * 7  # later ones are left to the check of the steady state
_FEWEST_STEPS = 180
_MOST_LAGS = 4
_PLACES_APART = 2**32  # in a key that has a unit's turn too


@dataclass(frozen=True, eq=False)
class Flying:
    """The periods of the days ahead. Each is cut into *steps*, of which a day has a whole number."""

    networks: list[Network]  # [period]: without the removals that are planned
    usual: list[Performance]  # [period]: once every unit is there, with any correction by simulation
    edges: Floats  # the first day of each period, from 0, and the day after the last
    planned: dict[int, Floats]  # by part: the days of its planned removals, in order
    factors: Floats | None = None  # [part, BACKORDERS | LATE]: by which simulation found the CHECKED_DAYS off

    @property
    def days(self) -> int:
        return int(self.edges[-1])

    @property
    def steps_a_day(self) -> int:
        return math.ceil(_FEWEST_STEPS / self.days)

    @cached_property
    def times(self) -> Floats:
        """The start of each step, and the end of the last."""
        return np.arange(self.days * self.steps_a_day + 1) / self.steps_a_day

    @cached_property
    def noons(self) -> Floats:
        return (self.times[:-1] + self.times[1:]) / 2

    @property
    def weeks(self) -> Floats:
        """Their edges. The last may be short."""
        return np.append(np.arange(0.0, self.days, 7), self.days)

    @cached_property
    def rates(self) -> Floats:
        """[part, 1 + period]: removals a day, with none before today."""
        return np.column_stack([0 * self.networks[0].price, *(each.daily_rates for each in self.networks)])

    @cached_property
    def rate_edges(self) -> Floats:
        """From which each of those holds."""
        return np.append(-1.0, self.edges)

    @cached_property
    def lags(self) -> Floats:
        """A few, from 0, between which those of the stations are shared."""
        own = np.unique(np.minimum(station_lags(self.networks[0]), self.days))
        return np.union1d(0.0, own if len(own) <= _MOST_LAGS else np.linspace(own[0], own[-1], _MOST_LAGS))

    @cached_property
    def lag_shares(self) -> Floats:
        """[station, lag]."""
        return np.column_stack(
            [np.interp(station_lags(self.networks[0]), self.lags, one) for one in np.eye(len(self.lags))]
        )

    def step_of(self, day: Floats | float) -> Ints:
        """The first that starts on or after it, or else their number."""
        return np.searchsorted(self.times[:-1], np.subtract(day, 1e-9))


@dataclass(frozen=True, eq=False)
class Start:
    """Units arrive at the depot, which sends them on to the stations that lack some and keeps the rest.

    So a part's stock follows from the *count* of its units that have arrived.
    """

    network: Network
    serviceable: Ints  # [part, place]
    wanted: Ints  # [part, place]
    part: Ints  # [lot]
    day: Floats  # [lot]
    units: Ints  # [lot]

    @cached_property
    def coming(self) -> Ints:
        return self.arrived(math.inf)

    def arrived(self, by_day: float) -> Ints:
        """[part]."""
        return np.bincount(self.part, self.units * (self.day <= by_day), len(self.wanted)).astype(np.int64)

    @cached_property
    def short(self) -> Ints:
        """[part, place]: what each station lacks."""
        short = (self.wanted - self.serviceable).clip(0)
        short[:, self.network.places.depot] = 0
        return short

    @cached_property
    def _turns(self) -> Ints:
        """In order, a key for each unit that a station lacks. The first goes to the most demand for a unit there."""
        short = np.minimum(self.short, self.coming[:, None]).ravel()
        cell = np.repeat(np.arange(len(short)), short)
        if not len(cell):
            return cell
        nth = self.serviceable.ravel()[cell] + 1 + np.arange(len(cell)) - (short.cumsum() - short)[cell]
        part = cell // self.short.shape[1]
        order = np.lexsort((-self.network.tree.rate.ravel()[cell] / nth, part))
        return np.sort(cell[order] * _PLACES_APART + np.arange(len(cell)) - np.searchsorted(part, part))

    def stock_after(self, parts: Ints, count: Ints) -> Ints:
        """[row, place]: of each of these parts, when so many of its units have arrived."""
        stock = self.serviceable[parts]
        row, place = np.nonzero(self.short[parts])
        key = (parts[row] * stock.shape[1] + place) * _PLACES_APART
        sent = np.searchsorted(self._turns, key + count[row]) - np.searchsorted(self._turns, key)
        stock[row, place] += sent
        stock[:, self.network.places.depot] += count - np.bincount(row, sent, len(parts)).astype(np.int64)
        return stock

    def counts(self, parts: Ints, flying: Flying) -> Ints:
        """[part among these, step]. The ``parts`` are in order."""
        lots = np.flatnonzero(np.isin(self.part, parts))
        arriving = np.zeros((len(parts), len(flying.times)), np.int64)
        np.add.at(arriving, (np.searchsorted(parts, self.part[lots]), flying.step_of(self.day[lots])), self.units[lots])
        return arriving[:, :-1].cumsum(axis=1)

    def each_unit(self, by_day: float) -> tuple[Ints, Ints, Floats]:
        """Of those that arrive by then: the part, the place that it goes to, and the day on which it is there."""
        order = np.lexsort((self.day, self.part))
        lot = order.repeat((self.units * (self.day <= by_day))[order])
        part, places = self.part[lot], self.short.shape[1]
        place = np.full(len(lot), self.network.places.depot)
        cell, turn = np.divmod(self._turns, _PLACES_APART)
        unit = np.searchsorted(part, cell // places) + turn
        has_come = unit < np.searchsorted(part, cell // places, "right")
        place[unit[has_come]] = cell[has_come] % places
        return part, place, self.day[lot] + days_from_depot(self.network)[place]


def days_from_depot(network: Network) -> Floats:
    """[place]."""
    parent, transit = network.places.parent, network.structure.transit
    days, above = np.zeros(len(parent)), np.arange(len(parent))
    while (is_below := parent[above] >= 0).any():
        days += transit[above] * is_below
        above = np.where(is_below, parent[above], above)
    return days


def station_lags(network: Network) -> Floats:
    """[station]: the days after which its aircraft feel what happens at the depot."""
    return days_from_depot(network)[network.shelf] + network.pipes.delay

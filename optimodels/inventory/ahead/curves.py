"""Each part's service in every step, for every count of its units that may have arrived by then."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimodels.inventory.ahead.families import by_day
from optimodels.inventory.ahead.nodes import BACKORDERS, LATE, Grid, Rows, Span
from optimodels.inventory.ahead.planned import most_out, with_planned
from optimodels.inventory.ahead.start import CHECKED_DAYS, Flying, Start, station_lags
from optimodels.inventory.ahead.young import on_the_road
from optimodels.inventory.delay import Delay
from optimodels.inventory.plan import dealt
from solvers.arrays import Floats, Ints
from solvers.runtime.run import Progress

_log = Progress(__name__)

_MOST_COUNTS = 256  # of one part. With more units to come, those between are interpolated
_NODES = {2.0: 7, 8.0: 11, 40.0: 18, 400.0: 36, np.inf: 72}  # by the most that is due in
_CELLS_AT_ONCE = 2e6
_MOST_CELLS = 5e7  # of one part
_ROAD_NODES = (3, 16)  # more, the more of the first two weeks the transit takes


@dataclass(frozen=True, eq=False)
class Curves:
    """Of some parts. Each has a row for every ``stride`` of its counts, up to one beyond which more is of no use."""

    flying: Flying
    parts: Ints
    counts: Ints  # [part, step]: as the units are expected, after those of today
    first: Ints  # [part + 1]: its rows
    stride: Ints  # [part]
    service: Floats  # [row, BACKORDERS | LATE, lag, step]
    of_assemblies: Floats | None  # [row, BACKORDERS | LATE | MONEY, step]
    delay: Delay

    def by_week(self) -> Floats:
        """[part, week, BACKORDERS | LATE], from the day on which each station feels the depot."""
        flying, (parts, steps) = self.flying, self.counts.shape
        service = self._at(self.service.reshape(len(self.service), -1, steps), np.arange(parts), self.counts)
        service = service.reshape(parts, 2, len(flying.lags), steps) / flying.steps_a_day
        felt = (flying.weeks - flying.lags[:, None]).clip(0) * flying.steps_a_day  # [lag, edge]: so many steps
        lag, step = np.arange(len(felt))[:, None], np.minimum(felt.astype(np.int64), steps - 1)
        so_far = service.cumsum(axis=3)[..., lag, step] - (step + 1 - felt) * service[..., lag, step]
        return np.diff(so_far.sum(axis=2)).clip(0).swapaxes(1, 2)

    def saved(self, which: Ints, counts: Ints, more: Ints) -> Floats:
        """[entry, BACKORDERS | LATE | MONEY, step]: within the days ahead, by so many more than those counts."""
        return self._at(self._at_stake, which, counts) - self._at(self._at_stake, which, counts + more[:, None])

    @cached_property
    def _at_stake(self) -> Floats:
        flying = self.flying
        in_time = (flying.days - flying.lags[:, None] - flying.times[:-1]).clip(0, 1 / flying.steps_a_day)
        felt = np.einsum("rkls,ls->rks", self.service, in_time)
        money = self.delay.of_waits(self.parts.repeat(np.diff(self.first)), felt[:, BACKORDERS], felt[:, LATE])
        own = np.concatenate([felt, money[:, None]], axis=1)
        return own if self.of_assemblies is None else own + self.of_assemblies / self.flying.steps_a_day

    def _at(self, values: Floats, which: Ints, counts: Ints) -> Floats:
        """[entry, kind, step] of ``values[row, kind, step]``."""
        below, rest = np.divmod(counts, self.stride[which, None])
        row, last = self.first[which, None] + below, self.first[which + 1, None] - 1
        found = np.take_along_axis(values, np.minimum(row, last)[:, None], axis=0)
        if rest.any():
            above = np.take_along_axis(values, np.minimum(row + 1, last)[:, None], axis=0)
            found += (rest / self.stride[which, None])[:, None] * (above - found)
        return found


def curves_of(flying: Flying, start: Start, delay: Delay, parts: Ints, until: float) -> Iterator[Curves]:
    """For the units that arrive ``until`` that day, in batches. With sub-assemblies there is one, of all parts."""
    network = flying.networks[0]
    spans = [Span(flying, period) for period in range(len(flying.networks))]
    deepest = np.max([each.pipeline for each in flying.networks], axis=0)
    widest = network.pipes.vmr + network.pipes.uncertainty * deepest
    depth = most_out(flying)
    enough = start.short.sum(axis=1) + depth + deepest + 12 * np.sqrt(deepest * widest) + 20 * widest
    first = start.arrived(0.0)
    top = (np.minimum(start.arrived(until), enough.astype(np.int64)) - first).clip(0)
    stride = 1 + top // _MOST_COUNTS
    size = 1 - (-top // stride)
    nodes = np.take(list(_NODES.values()), np.searchsorted(list(_NODES), deepest / network.pipes.vmr))
    cells = size * (1 + depth) * (nodes * len(network.places.names) + len(flying.times) * len(flying.lags))
    too_many = "Too many units of this part are away or planned to follow each for so long. Look less far ahead."
    network.refuse(cells > _MOST_CELLS, f"{too_many} If it is used in bulk, plan it in packs.")
    batches = [(0, np.arange(len(top)))]
    if not network.is_inside.any():
        alike = {count: parts[nodes[parts] == count] for count in np.unique(nodes[parts]).tolist()}
        batches = [(count, some) for count, every in alike.items() for some in _split(every, cells[every])]
    done = 0
    for count, some in batches:
        _log.info("Looking ahead for part %s of %s", f"{(done := done + len(some)):,}", f"{max(len(parts), done):,}")
        rows, lower = _rows(start, some, size[some], stride[some], depth[some])
        found = [
            span.by_due_in(rows, Grid(count)) if count else by_day(span, rows, start, delay, until > flying.days)
            for span in spans
        ]
        service = np.concatenate([each.service for each in found], axis=3)
        service = with_planned(flying, rows, lower, service)
        if flying.factors is not None:
            service[..., : flying.step_of(CHECKED_DAYS)] *= flying.factors[some].repeat(size[some], axis=0)[
                ..., None, None
            ]
        assemblies = [each.of_assemblies[lower == 0] for each in found if each.of_assemblies is not None]
        yield Curves(
            flying,
            some,
            start.counts(some, flying) - first[some, None],
            np.append(0, size[some].cumsum()),
            stride[some],
            service,
            np.sum(assemblies, axis=0) if assemblies else None,
            delay,
        )


def _split(parts: Ints, cells: Ints) -> list[Ints]:
    return np.split(parts, 1 + np.flatnonzero(np.diff(cells.cumsum() // _CELLS_AT_ONCE)))


def _rows(start: Start, parts: Ints, size: Ints, stride: Ints, depth: Ints) -> tuple[Rows, Ints]:
    """The stock at each count, and then with one unit fewer for each that planned work may take: so many ``lower``."""
    of = np.repeat(np.arange(len(parts)), size * (1 + depth))
    nth, lower = np.divmod(np.arange(len(of)) - np.searchsorted(of, of), 1 + depth[of])
    count = start.arrived(0.0)[parts[of]] + nth.astype(np.int64) * stride[of]
    stock = start.stock_after(parts[of], count)
    drawn_on = stock[:, start.network.policy.planned_from]
    drawn_on -= dealt(lower[:, None], drawn_on)
    return Rows(parts, of, stock), lower


def before_the_depot_is_felt(flying: Flying, stock: Ints, parts: Ints) -> Floats:
    """[part, week, BACKORDERS | LATE]: in each station's days of transit from today."""
    network, weeks = flying.networks[0], flying.weeks
    days = np.minimum(station_lags(network), flying.days)
    found = np.zeros((len(stock), len(weeks) - 1, 2))
    nodes = int(np.clip(_ROAD_NODES[1] * days.max() / min(flying.days, 14), *_ROAD_NODES))
    for node, weight in zip(*np.polynomial.legendre.leggauss(nodes), strict=True) if days.any() else ():
        service = on_the_road(network, (node + 1) / 2, flying.days).service(stock, np.isin(range(len(stock)), parts))
        in_week = np.eye(len(weeks) - 1)[(days * (node + 1) / 2 // 7).astype(np.int64)] * days[:, None] * weight / 2
        found[parts, :, BACKORDERS] += service.backorders @ in_week
        found[parts, :, LATE] += (service.missed * network.pipes.rate[parts]) @ in_week
    return found if flying.factors is None else found * flying.factors[:, None]

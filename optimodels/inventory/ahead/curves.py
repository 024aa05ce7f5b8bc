"""Each part's service in every step, for every count of its units that may have arrived by then."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimodels.inventory.ahead.nodes import BACKORDERS, LATE, Grid, Rows, Span
from optimodels.inventory.ahead.planned import most_out, with_planned
from optimodels.inventory.ahead.start import Flying, Start, station_lags
from optimodels.inventory.ahead.young import on_the_road
from optimodels.inventory.delay import Delay
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Floats, Ints
from solvers.runtime.run import Progress

_log = Progress(__name__)

_MOST_COUNTS = 256  # of one part. With more units to come, those between are interpolated
_NODES = {2.0: 7, 8.0: 11, 40.0: 18, 400.0: 36, np.inf: 72}  # by the most that is due in
_CELLS_AT_ONCE = 2e6
_ON_THE_ROAD = np.polynomial.legendre.leggauss(3)


@dataclass(frozen=True, eq=False)
class Curves:
    """Of some parts. Each has a row for every ``stride`` of its counts, up to one beyond which more is of no use."""

    flying: Flying
    parts: Ints
    counts: Ints  # [part, step]: as the units are expected
    first: Ints  # [part + 1]: its rows
    stride: Ints  # [part]
    service: Floats  # [row, step, BACKORDERS | LATE]
    of_assemblies: Floats | None  # [row, step, BACKORDERS | LATE | MONEY]
    lag: Floats  # [part, BACKORDERS | LATE]: the mean days after which the stations feel a step

    def by_week(self) -> Floats:
        """[part, week, BACKORDERS | LATE], from the day on which each station feels the depot."""
        each = np.arange(len(self.parts))
        service = self._at(self.service, each, self.counts) / self.flying.steps_a_day
        so_far = service.cumsum(axis=1) - service
        step, share = np.divmod((self.flying.weeks[:, None] - self.lag[:, None]).clip(0) * self.flying.steps_a_day, 1)
        last = np.minimum(step, service.shape[1] - 1).astype(np.int64)
        before, within = (np.take_along_axis(values, last, axis=1) for values in (so_far, service))
        return np.diff(before + (share + step - last) * within, axis=1).clip(0)

    def saved(self, which: Ints, counts: Ints, more: Ints, delay: Delay) -> Floats:
        """[entry, step, BACKORDERS | LATE | MONEY]: within the days ahead, by so many more than those counts."""
        gain = self._at(self.service, which, counts) - self._at(self.service, which, counts + more[:, None])
        gain *= self._felt[which]
        parts = self.parts[which, None]
        money = (
            gain[..., BACKORDERS] * delay.per_backorder[parts] / DAYS_A_YEAR + gain[..., LATE] * delay.per_event[parts]
        )
        gain = np.dstack([gain, money])
        if (others := self.of_assemblies) is not None:
            gain += self._at(others, which, counts) - self._at(others, which, counts + more[:, None])
        return gain / self.flying.steps_a_day

    @cached_property
    def _felt(self) -> Floats:
        """[part, step, BACKORDERS | LATE]: the share of the step that the stations feel within the days ahead."""
        left = self.flying.days - self.lag[:, None] - self.flying.times[:-1, None]
        return (left * self.flying.steps_a_day).clip(0, 1)

    def _at(self, values: Floats, which: Ints, counts: Ints) -> Floats:
        below, rest = np.divmod(counts, self.stride[which, None])
        row, last, step = self.first[which, None] + below, self.first[which + 1, None] - 1, np.arange(counts.shape[1])
        found = values[np.minimum(row, last), step]
        if rest.any():
            found += (rest / self.stride[which, None])[..., None] * (values[np.minimum(row + 1, last), step] - found)
        return found


def curves_of(flying: Flying, start: Start, delay: Delay, parts: Ints) -> Iterator[Curves]:
    """In batches. Where some parts are inside others, there is one, of all parts."""
    network = flying.networks[0]
    spans = [Span(flying, period) for period in range(len(flying.networks))]
    deepest = np.max([each.pipeline for each in flying.networks], axis=0)
    widest = network.pipes.vmr + network.pipes.uncertainty * deepest
    depth = most_out(flying)
    enough = start.short.sum(axis=1) + depth + deepest + 12 * np.sqrt(deepest * widest) + 20 * widest
    top = np.minimum(start.coming, enough.astype(np.int64))
    stride = 1 + top // _MOST_COUNTS
    size = 1 - (-top // stride)
    if network.is_inside.any():
        batches = [(0, np.arange(len(top)))]
    else:
        nodes = np.array(list(_NODES.values()))[
            np.searchsorted(list(_NODES), deepest[parts] / network.pipes.vmr[parts])
        ]
        cells = (size * (1 + depth))[parts] * (nodes * len(network.places.names) + len(flying.times))
        batches = [
            (count, some)
            for count in np.unique(nodes).tolist()
            for some in _split(parts[nodes == count], cells[nodes == count])
        ]
    done = 0
    for count, some in batches:
        _log.info("Looking ahead for part %s of %s", f"{(done := done + len(some)):,}", f"{max(len(parts), done):,}")
        rows, lower = _rows(start, some, size[some], stride[some], depth[some])
        found = [span.by_due_in(rows, Grid(count)) if count else span.by_time(rows, start, delay) for span in spans]
        service = np.concatenate([each.service for each in found], axis=1)
        sums, lagged = np.add.reduceat(
            sum(each.lagged for each in found), np.searchsorted(rows.of, range(len(some)))
        ).swapaxes(0, 1)
        assemblies = [each.of_assemblies[lower == 0] for each in found if each.of_assemblies is not None]
        yield Curves(
            flying,
            some,
            start.counts(some, flying),
            np.append(0, size[some].cumsum()),
            stride[some],
            with_planned(flying, rows, lower, service),
            np.sum(assemblies, axis=0) if assemblies else None,
            lagged / np.maximum(sums, 1e-300),
        )


def _split(parts: Ints, cells: Ints) -> list[Ints]:
    return np.split(parts, 1 + np.flatnonzero(np.diff(cells.cumsum() // _CELLS_AT_ONCE)))


def _rows(start: Start, parts: Ints, size: Ints, stride: Ints, depth: Ints) -> tuple[Rows, Ints]:
    """The stock at each count, and then with one unit fewer for each that planned work may take: so many ``lower``."""
    of = np.repeat(np.arange(len(parts)), size * (1 + depth))
    nth, lower = np.divmod(np.arange(len(of)) - np.searchsorted(of, of), 1 + depth[of])
    stock = start.stock_after(parts[of], nth * stride[of])
    return Rows(parts, of, start.network.policy.after_planned(stock, lower)), lower


def before_the_depot_is_felt(flying: Flying, stock: Ints, parts: Ints) -> Floats:
    """[part, week, BACKORDERS | LATE]: in each station's days of transit from today."""
    network, weeks = flying.networks[0], flying.weeks
    days = np.minimum(station_lags(network), flying.days)
    found = np.zeros((len(stock), len(weeks) - 1, 2))
    for node, weight in zip(*_ON_THE_ROAD, strict=True) if days.any() else ():
        service = on_the_road(network, (node + 1) / 2, flying.days).service(stock, np.isin(range(len(stock)), parts))
        in_week = np.eye(len(weeks) - 1)[(days * (node + 1) / 2 // 7).astype(np.int64)] * days[:, None] * weight / 2
        found[parts, :, BACKORDERS] += service.backorders @ in_week
        found[parts, :, LATE] += (service.missed * network.pipes.rate[parts]) @ in_week
    return found

"""The rate and the lumpiness of each part's demand, forecast from its monthly removals.

A month has removals with some chance, and their number is then a *batch*. A few batches say little about the next
one, so a part with many empty months borrows from parts of similar price, as far as the history shows that this helps.
docs/history.md has the formulas, and how the constants were chosen.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optimodels.schema import DAYS_A_YEAR
from optimodels.text import counted, number
from solvers.arrays import Bools, Floats, Ints

DAYS_A_MONTH = DAYS_A_YEAR / 12

_HALF_LIVES = np.array([np.inf, 24.0, 12.0, 6.0, 3.0])  # months
_EVIDENCE = 5.0  # the gain in log-likelihood that it takes to believe in drift
_LEAST_PEERS = 30  # fewer parts than this have nothing reliable to lend
_MOST_PRICE_BANDS = 20
_BORROWED_BATCHES = (1 / 64, 1 / 16, 1 / 4, 1.0)
_MOST_BORROWED = 8.0  # times a part's own batch: peers with larger ones are another kind of part
_BORROWED_SPREADS = 4.0
_OWN_SURPRISE = 8.0
_PEERS_SURPRISE = 4.0
_UNLIKE_BATCHES = 2.0  # with so many, surprises are half believed in
_FEWEST_FOR_DRIFT = 3  # batches
_SAMPLE_PARTS = 10_000


@dataclass(frozen=True)
class Fit:
    """Demand in a lead time is forecast with mean ``annual × lead_days / 365`` and variance ``vmr × mean``."""

    annual: Floats  # [part]: removals a year
    vmr: Floats  # [part]: at least 1
    for_the_rate: Floats  # [part]: so much of that is there even with no lumps, as the rate is an estimate
    notes: tuple[str, ...]  # the rule, in sentences


@dataclass(frozen=True)
class Estimates:
    """What each part's months say, and what its peers add. Sums are weighted by age where demand drifts."""

    chance: Floats  # of a batch in a month
    batch: Floats  # its mean size
    spread: Floats  # its squared coefficient of variation
    ceiling: Floats  # on the rate: the least that it would be with more removals
    peers_batch: Floats  # the part's own, where there are no peers
    borrowed: float  # how many of the peers' batches count as the part's own
    emptiness: Floats  # the share of months with no removal
    months: Floats
    batches: Floats
    all_batches: Floats  # not weighted
    drifts: Bools
    lumpiness: float  # of all parts: 0 if chance explains how far they are from Poisson, and up to 1
    tail: Floats  # how far surprises are believed in, from 0 to 1
    has_peers: bool

    @classmethod
    def of(cls, counts: Floats, price: Floats) -> "Estimates":
        """From ``counts[part, month]``, oldest month first and NaN where not observed. Each part needs one that was."""
        half_life = _half_lives(counts)
        record = _Record.of(counts, half_life)
        peers = _Peers.of(record, price)
        borrowed = _batches_to_borrow(counts, record, peers)
        all_batches = (counts > 0).sum(axis=1).astype(float)
        prior = _prior_chance(record, peers)
        # A part that never moved is set against one that moved once, by the least that any has.
        own = np.where(record.units > 0, record.batch, counts[counts > 0].min() if (counts > 0).any() else 1.0)
        oldest = np.maximum(0.5 ** (counts.shape[1] / half_life), 1e-3)  # the weight of the first month
        band = peers.mean(record.batch, peers.weight) if peers.enough else record.batch
        usual = np.minimum(band, _MOST_BORROWED * own)

        def rate_of(supposed: _Record) -> Floats:
            return _chance_of_a_batch(supposed, prior) * _mean_batch(supposed, usual, borrowed)

        return cls(
            chance=_chance_of_a_batch(record, prior),
            batch=_mean_batch(record, usual, borrowed),
            spread=_batch_spread(record, peers),
            ceiling=_least_with_more_removals(record, own, oldest, rate_of),
            peers_batch=np.where(record.units > 0, usual, band),
            borrowed=borrowed,
            emptiness=record.emptiness,
            months=record.months,
            batches=record.batches,
            all_batches=all_batches,
            drifts=np.isfinite(half_life),
            lumpiness=_share_beyond_noise(record),
            tail=_belief_in_surprises(record, peers, all_batches),
            has_peers=peers.enough,
        )

    @property
    def rate(self) -> Floats:
        return np.minimum(self.chance * self.batch, self.ceiling)

    @property
    def lumps(self) -> Floats:
        """A month's variance over its mean, less 1."""
        return self.lumpiness * np.maximum(self.batch * (1 + self.spread - self.chance) - 1, 0)

    def rate_error(self, lead_months: Floats) -> Floats:
        """The factor by which not knowing the rate raises the variance of a lead time's demand."""
        horizon = lead_months / self.months
        return 1 + horizon + self.drifts * horizon**2 / 3

    def notes(self, annual: Floats, idle_rule: str = "") -> tuple[str, ...]:
        notes = [
            "Demand is each part's mean in its history"
            + (", drawn towards parts of similar price where most months are empty." if self.has_peers else ".")
            + " The variance allows for lumps and for the error of that estimate."
        ]
        if drifting := int(self.drifts.sum()):
            notes.append(f"Demand has drifted for {counted(drifting, 'part')}, so recent months count for more there.")
        if (idle := self.all_batches == 0).any():
            usual = (
                "a share of what parts of similar price have" if self.has_peers else "half a removal over the history"
            )
            notes.append(
                f"The history has no removal for {counted(int(idle.sum()), 'part')}. "
                f"Such a part is given {idle_rule or usual}: on average {number(annual[idle].mean())} a year."
            )
        return tuple(notes)


def fit_history(counts: Floats, price: Floats, lead_days: Floats, months_each: float = 1.0) -> Fit:
    """The plain fit: one negative binomial for each part. Prices and lead times may be NaN.

    A part that was never observed gets no demand. Weeks or quarters take the place of months with ``months_each``.
    """
    annual = np.zeros(len(counts))
    vmr = np.ones(len(counts))
    seen = np.isfinite(counts).any(axis=1)
    if not seen.any():
        return Fit(annual, vmr, vmr - 1, ())
    found = Estimates.of(counts[seen], np.asarray(price, dtype=float)[seen])
    # Not knowing the size of a batch makes the tail heavier than any negative binomial with the same variance:
    # the next may be unlike the part's own few, and more like those of its peers.
    peers_lumps = found.lumpiness * found.borrowed * found.emptiness * np.maximum(found.peers_batch - 1, 0)
    surprise = (_OWN_SURPRISE * found.spread * found.lumps + _PEERS_SURPRISE * peers_lumps) / (found.batches + 1)
    annual[seen] = 12 / months_each * found.rate
    rate_error = np.ones(len(counts))
    rate_error[seen] = found.rate_error(in_periods(lead_days, months_each)[seen])
    vmr[seen] = (1 + found.lumps + found.tail * surprise) * rate_error[seen]
    return Fit(annual, vmr, rate_error - 1, found.notes(annual[seen]))


def lumps_of(counts: Floats, price: Floats) -> Floats:
    """[part]: the vmr of its history itself, with no allowance for the error of a forecast."""
    vmr = np.ones(len(counts))
    if (seen := np.isfinite(counts).any(axis=1)).any():
        vmr[seen] += Estimates.of(counts[seen], np.asarray(price, dtype=float)[seen]).lumps
    return vmr


def in_periods(days: Floats, months_each: float) -> Floats:
    return np.nan_to_num(np.asarray(days, dtype=float)) / DAYS_A_MONTH / months_each


@dataclass(frozen=True)
class _Record:
    """Sums over each part's observed months, each weighted by its age."""

    months: Floats
    batches: Floats
    units: Floats
    squares: Floats

    @classmethod
    def of(cls, counts: Floats, half_life: Floats) -> "_Record":
        sums = np.zeros((4, len(counts)))
        decay = 0.5 ** (1 / half_life)
        for month in counts.T:
            observed = np.isfinite(month)
            units = np.nan_to_num(month)
            sums = sums * np.where(observed, decay, 1.0) + [observed, units > 0, units, units**2]
        return cls(*sums)

    @property
    def emptiness(self) -> Floats:
        """The share of months with no removal. It scales all borrowing, so a steady part stands on its own."""
        return np.maximum(1 - self.batches / self.months, 0)

    @property
    def batch(self) -> Floats:
        return _ratio(self.units, self.batches, otherwise=1.0)

    @property
    def repeats(self) -> Floats:
        return np.maximum(self.batches - 1, 0)

    @property
    def spread(self) -> Floats:
        """The squared coefficient of variation of the part's own batches."""
        return _ratio(np.maximum(self.squares / self.batch**2 - self.batches, 0), self.repeats)


@dataclass(frozen=True)
class _Peers:
    """Bands of similar price. ``weight`` is a part's say in its band: none if it is steady or never moved."""

    band: Ints
    weight: Floats
    enough: bool

    @classmethod
    def of(cls, record: _Record, price: Floats) -> "_Peers":
        weight = record.emptiness * (record.units > 0)
        priced = price > 0
        lenders = price[priced & (weight > 0)]
        bands = min(len(lenders) // _LEAST_PEERS, _MOST_PRICE_BANDS)
        edges = np.quantile(lenders, np.arange(1, bands) / bands) if bands > 1 else np.zeros(0)
        band = np.where(priced, np.searchsorted(edges, price) + 1, 0)
        return cls(band, weight, int(np.count_nonzero(weight)) >= _LEAST_PEERS)

    def mean(self, values: Floats, weight: Floats) -> Floats:
        """For each part, the mean in its band; the mean of all parts if ties or gaps in the prices left that thin."""
        overall = float(_ratio((values * weight).sum(), weight.sum()))
        by_band = _ratio(np.bincount(self.band, values * weight), np.bincount(self.band, weight))
        return np.where(np.bincount(self.band, weight > 0) >= _LEAST_PEERS / 2, by_band, overall)[self.band]


def _half_lives(counts: Floats) -> Floats:
    """How fast each part's past is forgotten: never, unless forgetting would have forecast its months better."""
    decay = 0.5 ** (1 / _HALF_LIVES[:, None])
    months, units, errors = np.zeros((3, len(decay), len(counts)))
    for month in counts.T:
        observed = np.isfinite(month)
        count = np.nan_to_num(month)
        errors += (observed & (months[0] > 0)) * (count - units / np.maximum(months, 1)) ** 2
        kept = np.where(observed, decay, 1.0)
        months = months * kept + observed
        units = units * kept + count
    # Scaled by sums that do not depend on the order of the months, so that a lone spike is no evidence.
    scatter = np.nansum((counts - (units[0] / months[0])[:, None]) ** 2, axis=1)
    gain = (errors[0] - errors) * _ratio((counts > 0).sum(axis=1) / 2, scatter)
    common = int(gain.sum(axis=1).argmax()) if gain.sum(axis=1).max() > _EVIDENCE else 0
    # That a few other parts drift is no reason to forget the empty months of one that has hardly moved.
    batches = (counts > 0).sum(axis=1)
    follows = (batches >= _FEWEST_FOR_DRIFT) | (np.count_nonzero(batches) >= _LEAST_PEERS)
    gain[np.where(follows, common, 0), np.arange(len(counts))] += _EVIDENCE
    return _HALF_LIVES[gain.argmax(axis=0)]


def _prior_chance(record: _Record, peers: _Peers) -> tuple[Floats, float] | None:
    """The mean of a beta prior, fitted by moments, and the months that it is worth. None without peers."""
    if not peers.enough:
        return None
    own = record.batches / record.months
    usual = peers.mean(own, record.months)
    coin = usual * (1 - usual)
    between = float(np.mean((own - usual) ** 2 - coin / record.months))
    return usual, max(float(np.mean(coin * (1 - 1 / record.months))) / max(between, 1e-12) - 1, 0.0)


def _chance_of_a_batch(record: _Record, prior: tuple[Floats, float] | None) -> Floats:
    """The share of months with removals. The prior is worth at most the part's own months."""
    if prior is None:
        return np.maximum(record.batches, 0.5) / record.months
    usual, worth = prior
    months = np.minimum(worth, record.months) * record.emptiness
    return np.maximum(record.batches + months * usual, 0.05) / (record.months + months)


def _least_with_more_removals(
    record: _Record, size: Floats, lightest: Floats, rate_of: Callable[[_Record], Floats]
) -> Floats:
    """The least rate that a part would have with further batches of its ``size``, from the ``lightest`` weight up.

    A small batch raises the chance of another, but also shows that the part is not like its peers with large ones. That
    can lower the rate, and no planner could defend a higher forecast for the part that has moved less.
    """
    least = np.full(len(size), np.inf)
    added = lightest
    while True:
        more = np.minimum(added, record.months - record.batches)
        rate = rate_of(replace(record, batches=record.batches + more, units=record.units + more * size))
        if not (rate < least).any():
            return least
        least = np.minimum(least, rate)
        added = added + np.clip(added / 4, lightest, 1.0)


def _belief_in_surprises(record: _Record, peers: _Peers, batches: Floats) -> Floats:
    """It grows as parts are seen to have batches of unlike sizes. A part with one batch needs peers to share it."""
    seen = float(record.repeats @ np.minimum(record.spread, 1.0))
    return np.where(peers.enough | (batches > 1), seen / (seen + _UNLIKE_BATCHES), 0.0)


def _batches_to_borrow(counts: Floats, record: _Record, peers: _Peers) -> float:
    """How many of its band's batches a part should add to its own: what best predicts each batch from the others."""
    if not peers.enough:
        return 0.0
    sample = slice(None, None, 1 + len(counts) // _SAMPLE_PARTS)
    counts = np.nan_to_num(counts[sample])
    batches = (counts > 0).sum(axis=1)
    part, month = np.nonzero((counts > 0) & (batches > 1)[:, None])
    size = counts[part, month]
    usual = peers.mean(record.batch, peers.weight)[sample][part]
    other_units = counts.sum(axis=1)[part] - size
    other_batches = batches[part] - 1

    def deviance(borrowed: float) -> float:
        weight = borrowed * record.emptiness[sample][part]
        predicted = (other_units + weight * usual) / (other_batches + weight)
        return float(np.sum(size / predicted + np.log(predicted)))

    return min(_BORROWED_BATCHES, key=deviance)


def _mean_batch(record: _Record, usual: Floats, borrowed: float) -> Floats:
    weight = borrowed * record.emptiness
    blended = _ratio(record.units + weight * usual, record.batches + weight)
    return np.where(record.units > 0, blended, 1 + borrowed * (usual - 1))


def _batch_spread(record: _Record, peers: _Peers) -> Floats:
    """The squared coefficient of variation of a batch. With no peers, what is borrowed is that of geometric batches."""
    freedom, own = record.repeats, record.spread
    usual = peers.mean(own, freedom * peers.weight) if peers.enough else np.maximum(1 - 1 / record.batch, 0)
    borrowed = _BORROWED_SPREADS * record.emptiness
    return _ratio(freedom * own + borrowed * usual, freedom + borrowed)


def _share_beyond_noise(record: _Record) -> float:
    """How much of the parts' departure from Poisson is more than chance would give: 0 if none, 1 if all."""
    usable = (record.months > 1) & (record.units > 1)
    months = record.months[usable]
    units = record.units[usable]
    squares = record.squares[usable]
    dispersion = (squares * months / units - units) / (months - 1)
    noise = np.sum(2 * (1 - 1 / units) / (months - 1))
    return max(1 - float(_ratio(noise, np.sum((dispersion - 1) ** 2), otherwise=1.0)), 0.0)


def _ratio(top: np.ndarray | float, bottom: np.ndarray | float, otherwise: float = 0.0) -> Floats:
    return np.divide(top, bottom, out=np.full(np.shape(top), otherwise), where=np.greater(bottom, 0))

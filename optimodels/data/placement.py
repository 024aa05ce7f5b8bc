"""How a part's forecast is divided among the stations, from where its removals were."""

import numpy as np

from optimodels.data.history import MonthlyHistory
from solvers.arrays import Bools, Floats

_LEAST_PARTS = 30
_BORROWED_REMOVALS = (0.0, 0.25, 1.0, 4.0, 16.0, 64.0)


def as_removed(history: MonthlyHistory, by_flying: Floats) -> Floats:
    """[part, station]. Removals at no known station follow the flying, and so does a part that has had none."""
    removed = history.by_station
    if removed is None:
        return by_flying
    shares = removed + np.where(removed.any(axis=1), history.unplaced, 1.0)[:, None] * by_flying
    return shares / shares.sum(axis=1, keepdims=True)


def with_new_stations(shares: Floats, is_new: Bools, by_flying: Floats) -> Floats:
    """Those get their share of the flying, and the others divide the rest."""
    old, new = shares * ~is_new, by_flying * is_new
    return new + old * (1 - new.sum(axis=1, keepdims=True)) / np.maximum(old.sum(axis=1, keepdims=True), 1e-300)


def drawn_to_all_parts(history: MonthlyHistory, by_flying: Floats) -> Floats:
    """A part's next removal may well be where it has had none, so it borrows some removals from all parts together.

    How many is what best predicts the station of each removal from the part's others.
    """
    own = as_removed(history, by_flying)
    times = history.times_by_station
    if times is None or times.any(axis=1).sum() < _LEAST_PARTS:
        return own
    usual = (times.sum(axis=0) + by_flying.mean(axis=0)) * (by_flying > 0)
    usual /= usual.sum(axis=1, keepdims=True)
    total = times.sum(axis=1, keepdims=True)
    part, station = np.nonzero((times > 0) & (usual > 0) & (total > 1))
    here = times[part, station]

    def likelihood(borrowed: float) -> float:
        predicted = (here - 1 + borrowed * usual[part, station]) / (total[part, 0] - 1 + borrowed)
        return float(here @ np.log(np.maximum(predicted, 1e-300)))

    borrowed = max(_BORROWED_REMOVALS, key=likelihood)
    return own + (usual - own) * borrowed / np.maximum(total + borrowed, 1e-300)

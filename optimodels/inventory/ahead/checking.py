"""The days ahead as the simulator plays them, and the factors on the parts whose formulas that shows to be off."""

from dataclasses import replace

import numpy as np

from optimodels.inventory.ahead.start import CHECKED_DAYS, Flying, Start
from optimodels.inventory.checking import SEED, Judge
from optimodels.inventory.simulated import bare_system, seasons_of
from optimodels.simulation.estimates import Estimate
from optimodels.simulation.from_today import played_from_today
from optimodels.simulation.timeline import Seasons
from solvers.arrays import Floats

_EVENTS = 1.5e6
_PLAYS = (50, 10_000)  # fewer would show nothing
_TOLERATED = (0.93, 1.05)
_PRECISE = 0.2  # an interval's width over its middle. One from a few events is not to be trusted


def from_today(flying: Flying, start: Start) -> Seasons:
    network = start.network
    systems = [bare_system(each, start.serviceable) for each in flying.networks]
    part, place, day = start.each_unit(flying.days)
    place += systems[0].stock.shape[1] - len(network.places.names)  # a lone site may be behind an empty depot
    return seasons_of(systems, network.one_site, flying.edges, flying.planned).from_today(part, place, day)


def factors_by_simulation(flying: Flying, start: Start, by_week: Floats) -> Floats | None:
    """As ``Flying.factors``, from the forecast. None if the network is too large."""
    predicted, edges = by_week[:, : CHECKED_DAYS // 7].sum(axis=1), np.unique(np.minimum(flying.edges, CHECKED_DAYS))
    planned = {part: days[days < edges[-1]] for part, days in flying.planned.items()}
    flying = replace(flying, networks=flying.networks[: len(edges) - 1], edges=edges, planned=planned)
    seasons = from_today(flying, start)
    if (plays := min(int(_EVENTS / (seasons.events + 1)), _PLAYS[1])) < _PLAYS[0]:
        return None
    found, _ = played_from_today(seasons, np.array([0.0, flying.days]), plays, SEED)
    # Few plays miss the rare, large batches and high rates, and so look too good.
    judge = Judge(
        may_lower=plays == _PLAYS[1] or not (start.network.pipes.vmr + start.network.pipes.uncertainty > 1).any()
    )

    def factors(said: Floats, seen: Estimate) -> Floats:
        return judge.factors(said * (seen.high - seen.low < _PRECISE * seen.mean), seen, _TOLERATED)

    columns = []
    for said, seen in zip(predicted.T, found, strict=True):
        by_part = factors(said, seen.at(slice(2, None)))
        columns.append(by_part * factors(np.array([said @ by_part]), seen.at(slice(1))))
    return np.column_stack(columns)

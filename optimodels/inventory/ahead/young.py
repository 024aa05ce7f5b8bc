"""Steady networks that stand for the days after a pipeline was empty."""

from dataclasses import replace

import numpy as np

from optimodels.inventory.ahead.start import days_from_depot, station_lags
from optimodels.inventory.network import Network, floats
from optimodels.kernels.probability.routes import DAYS, LEAST_SPREAD, LOCAL_REPAIR, SPREAD
from solvers.arrays import Floats


def least_age(network: Network) -> Floats:
    """[part]: what shipping leaves of the window at the farthest station with removals. No younger one is late."""
    farthest = (station_lags(network) * (network.pipes.rate > 0)).max(axis=1)
    return (network.pipes.window - farthest).clip(0) * ~network.is_inside


def after(network: Network, days: Floats, stretch: Floats | float = 1.0, age: Floats | float = 0.0) -> Network:
    """With each part's routes cut at so many ``days``, and then outlasting the ``age`` so many times as far."""
    routes, structure = network.due_in.routes.copy(), network.structure
    longest = np.repeat(days[:, None], routes.shape[1], axis=1)
    more, age = np.reshape(stretch - 1, (-1, 1)), np.reshape(age, (-1, 1))
    if routes[:, LOCAL_REPAIR, DAYS].any() or not np.isnan(structure.at_stations).all():
        rate, local = network.pipes.rate + 1e-300, structure.local  # a station's own clock is ahead of the depot's
        longest[:, LOCAL_REPAIR] += rate @ station_lags(network) / rate.sum(axis=1)
        local[..., DAYS] = np.minimum(local[..., DAYS], days[:, None] + days_from_depot(network))
        local[..., DAYS] += more * (local[..., DAYS] - age).clip(0)
        network = replace(network, structure=replace(structure, at_stations=local))
    varies = (routes[..., SPREAD] > 0) & (routes[..., DAYS] > 0)
    mean, spread = _cut_gamma(routes[varies, DAYS], routes[varies, SPREAD], longest[varies])
    routes[..., DAYS] = np.minimum(routes[..., DAYS], longest)
    routes[varies, DAYS], routes[varies, SPREAD] = mean, spread * (spread >= LEAST_SPREAD)
    routes[..., DAYS] += more * (routes[..., DAYS] - age).clip(0)
    return network.with_due_in(network.due_in._replace(routes=routes))


def on_the_road(network: Network, share: float, most_days: float) -> Network:
    """Before any station feels the depot: each at this share of its transit, or of ``most_days`` if those are fewer."""

    def shorter(days: Floats) -> Floats:
        return floats(share * np.minimum(days, most_days))

    pipes = network.pipes._replace(transit=shorter(network.pipes.transit), delay=shorter(network.pipes.delay))
    structure = replace(network.structure, transit=shorter(network.structure.transit))
    return after(replace(network, pipes=pipes, structure=structure), np.zeros(len(network.price)))


def _cut_gamma(days: Floats, spread: Floats, longest: Floats) -> tuple[Floats, Floats]:
    """The mean and the spread of ``min(T, longest)``."""
    if not len(days):
        return days, spread
    from scipy.special import gammainc, gammaincc  # late, as it is slow to load

    shape = spread**-2
    scaled = shape * longest / days
    beyond = gammaincc(shape, scaled)
    mean = days * gammainc(shape + 1, scaled) + longest * beyond
    square = days**2 * (1 + spread**2) * gammainc(shape + 2, scaled) + longest**2 * beyond
    return mean, np.sqrt((square - mean**2).clip(0)) / np.maximum(mean, 1e-300)

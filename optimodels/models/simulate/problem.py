"""From a network and its plan to the system that is simulated, and for how long."""

import math
from dataclasses import replace
from numbers import Integral, Real

import numpy as np

from optimodels.caller import option, set_to
from optimodels.data.instance import finding, table
from optimodels.data.transit import HOURS_A_DAY, shipping_of
from optimodels.errors import Finding, InputError, raise_errors
from optimodels.inventory.network import Network
from optimodels.inventory.simulated import bare_system, fleets_of
from optimodels.schema import DAYS_A_YEAR
from optimodels.search.job import Job
from optimodels.simulation.experiment import runs_for
from optimodels.simulation.system import Covers, Fleets, System
from optimodels.text import number
from solvers.arrays import Floats, Ints

USUAL_REMOVALS = 5e6  # of all replications together, where the years are not given
_USUAL_YEARS = (1, 1000)
_MOST_WARM_UP_REMOVALS = 2e7
_MOST_RUNS = 10**6


def check_options(years: object, replications: object, seed: object) -> None:
    faults = [
        Finding(f"{name} is {value}. Give a whole number of {least} or more.")
        for name, value, least in (("replications", replications, 1), ("seed", seed, 0))
        if not isinstance(value, Integral) or int(value) < least
    ]
    if years is not None and not (isinstance(years, Real) and 0 < float(years) < math.inf):
        faults.append(Finding(f"years is {years}. Give a number above 0."))
    raise_errors(faults)


def system_of(
    job: Job, network: Network, stock: Ints, offers: Covers | None = None, lateral: bool = False, rob: bool = False
) -> System:
    """The system, with what it assumes noted in the job."""
    if lateral:
        network.require("lending")
    system = bare_system(network, stock)
    job.assumptions.append(
        "Simulated: times of repair and purchase that have a spread are gamma; shipping times are fixed."
        if system.route_cv.any()
        else "Simulated: fixed times of repair, purchase and shipping; simulation.turnaround_cv varies the first two."
    )
    if system.rate_cv.any():
        job.assumptions.append(
            "Simulated: a run is cut into spells, each with its own warm-up and its own draw of the true rates. The "
            "intervals are of the mean over those rates."
        )
    if system.nearest_days is not None and lateral:
        system = replace(system, nearest_days=None)
        job.warnings.append(
            f"{option('lateral', True)} plays a weaker rule than the one that the predictions rely on. Leave it out to "
            "play network.resupply = nearest."
        )
    elif system.nearest_days is not None:
        job.assumptions.append("Simulated: each removal claims the free unit that can reach it soonest.")
    if offers:
        job.assumptions.append(
            "Simulated: an offer is called on when a window ends, and gets the airline's own unit when that arrives."
        )
    return replace(
        system,
        fleets=_fleets(job, network, rob),
        offers=offers,
        lateral_days=_lateral_days(job, network) if lateral else None,
        rob=rob,
    )


def _fleets(job: Job, network: Network, rob: bool) -> Fleets | None:
    if not len(network.demand.fleets):
        if rob:
            cure = f"Add a fleets table, or use {set_to('aircraft', 'N')}."
            raise InputError(f"Robbing needs the size of the fleet. {cure}")
        return None
    job.assumptions.append(
        "Simulated: a need that outlasts its window grounds an aircraft. Any fitted unit is as likely as another to "
        "be removed, and removals do not slow while aircraft are down."
    )
    if rob:
        job.assumptions.append(
            "Simulated: robbing gathers the holes of a fleet at a station on the fewest aircraft, in no time."
        )
    return fleets_of(network)


def _lateral_days(job: Job, network: Network) -> Floats | None:
    if len(network.demand.stations) == 1:
        job.warnings.append("There is only one station, so lateral shipping changes nothing.")
        return None
    job.assumptions.append(
        "Simulated: a removal that finds its shelf empty takes a unit from the nearest station that has one, unless "
        "one on its way arrives as soon or within the window. The lender reorders."
    )
    try:
        shipping = shipping_of(job.instance)
    except InputError:
        job.warnings.append(
            "No shipping hours between stations are known, so a lent unit goes by way of the depot. To ship it "
            "directly, give a transit table, flights or coordinates."
        )
        return np.add.outer(network.pipes.transit, network.pipes.transit)
    job.assumptions.append(shipping.source)
    return shipping.hours / HOURS_A_DAY


def years_for(job: Job, system: System, years: float | None, replications: int) -> float:
    """The years of each replication: as given, or a round number that takes a second or so. Refuses the impossible."""
    warming = system.part_rate * system.warm_up
    if warming.sum() > _MOST_WARM_UP_REMOVALS:
        message = (
            f"The warm-up would take {number(warming.sum())} removals, most of them of this part, which is more than "
            "can be simulated. Check its demand and days, or simulate fewer parts."
        )
        row = table(job.instance, "parts").index[warming.argmax()]
        raise InputError(finding(job.instance, "parts", message, row, "part"))
    if years is None:
        yearly = max(float(system.part_rate.sum()) * DAYS_A_YEAR * replications, 1.0)
        years = float(f"{np.clip(USUAL_REMOVALS / yearly, *_USUAL_YEARS):.0e}")
    if max(years, replications) > 1e12 or runs_for(system, years, replications) > _MOST_RUNS:
        raise InputError(f"This simulation would take days. Lower {option('years')} or {option('replications')}.")
    return float(years)

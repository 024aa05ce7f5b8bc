"""Where the formulas are approximate, a plan is simulated, and the figures that this shows to be off are corrected.

Each approximation is close on its own, but some mixes of them are out by half. The random numbers are always the
same, so a plan gets the same figures from every command.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from optimodels.errors import Finding
from optimodels.inventory.correction import Correction
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.kernels.probability.distributions import EXACT
from optimodels.schema import DAYS_A_YEAR
from optimodels.text import listed, number, percent
from solvers.arrays import Floats
from solvers.runtime import deadline, run

if TYPE_CHECKING:
    from optimodels.simulation.estimates import Estimate
    from optimodels.simulation.experiment import Findings
    from optimodels.simulation.system import System

SEED = 2**40  # far from any that `simulate` is given, so that it stays a second opinion
_RUNS = 10
_REMOVALS = (2.5e5, 1.25e6, 6e6)  # of the first simulation, and of the longer ones for as long as there is doubt
_MOST_YEARS = 1e6
_FEWEST_BATCHES = 300  # of a part's largest size
_MOST_THIN = 0.1  # the share of the backorders that may be of parts with fewer
_MOST_WARM_UP = 5e5  # removals in one run
# The rest are shortfalls, as factors on the formulas'. One is corrected if its whole interval lies outside this range.
_TOLERATED = (0.85, 1.03)
_TOLERATED_IN_DETAIL = (0.8, 1.07)  # for one part or station
_CLEARED = (0.8, 1.07)  # an interval inside this range leaves no doubt
_PRECISE = 0.02  # half an interval, over its middle
_PRECISE_IN_DETAIL = 0.1
_HOPELESS = 0.25  # the same, after the longest simulation


def needs_checking(network: Network) -> bool:
    """METRIC and VARI-METRIC are asked for by name, and so stay as published."""
    return network.is_checked and network.pipes.method == EXACT and network.policy.is_approximate(network)


def checked(plan: Performance) -> Performance:
    """The plan with the service that it delivers. It is the same object if the formulas hold."""
    network = _corrected(plan)
    return plan if network is plan.network else plan.again(network, with_next_unit=True)


def remarks_on(plan: Performance) -> list[Finding]:
    """For a plan that has been ``checked``."""
    network = plan.network
    if not needs_checking(network):
        return []
    if network.correction is None:
        done = "They were checked by simulating the plan, which did not show them to be off."
        if _system(plan) is None:
            done = "This network is too large to check them by simulation on the way. `simulate` does."
        return [Finding(f"The formulas are approximate here. {done}", severity="note")]
    before, after = Performance.of(network.uncorrected, plan.stock, False).totals(), plan.totals()
    shown: dict[str, Callable[[float], str]] = {"backorders": number, "fill_rate": percent, "availability": percent}
    changes = [
        f"{name.replace('_', ' ')} from {words(before[name] or 0.0)} to {words(after[name] or 0.0)}"
        for name, words in shown.items()
        if before[name] != after[name] and plan.before_offers is None
    ]
    figures = f": {listed(changes)}" if changes else ""
    return [
        Finding(f"The formulas are off for this plan, so simulation corrected its figures{figures}.", severity="note")
    ]


def _system(plan: Performance) -> "System | None":
    """None if its warm-up alone would hold up the answer."""
    from optimodels.inventory.simulated import bare_system, fleets_of, offers_taken  # late, as it loads the simulator

    system = bare_system(plan.network, plan.stock)
    if system.part_rate @ system.warm_up > _MOST_WARM_UP:
        return None
    offers = offers_taken(plan.offer_use) if plan.offer_use and plan.plan.offer.any() else None
    return replace(system, fleets=fleets_of(plan.network), offers=offers)


def _corrected(plan: Performance) -> Network:
    """The plan's network, with a correction if it needs one."""
    network = plan.network
    assert network.correction is None
    if not needs_checking(network) or not network.pipes.rate.any() or (system := _system(plan)) is None:
        return network
    found = _simulated(plan, system)
    judge = Judge(may_lower=_has_met_the_worst(plan, found))
    annual = network.demand.annual
    backorders = np.ones(annual.shape)
    # No target is on the backorders of one part or station, so those alone are no reason to give up a proof.
    if judge.factors(np.array([plan.backorders]), found.backorders.at(slice(1)))[0] != 1:
        backorders = judge.by_cell(plan.service.backorders, None, found.backorders)
    missed = judge.by_cell(plan.service.missed, annual, found.fill_rate.complement())
    correction = Correction(backorders, missed, np.ones(len(plan.by_fleet)))
    if (backorders != 1).any():
        plan = plan.again(replace(network, correction=correction))
    if plan.by_fleet:
        correction = replace(correction, down=_on_losses(plan, found, judge))
    if network.redundancy:
        too_few = 1 - np.array(plan.achieved(plan.by_fleet))
        correction = replace(correction, too_few=judge.factors(too_few, found.enough_aircraft.complement())[0])
    every = (correction.backorders, correction.missed, correction.down, correction.too_few)
    return replace(network, correction=correction) if any(np.any(each != 1) for each in every) else network


def _has_met_the_worst(plan: Performance, found: "Findings") -> bool:
    """A simulation that has missed rare, large batches or high rates makes a plan look better, and seems sure."""
    by_part = plan.service.backorders.sum(axis=1)
    is_thin = found.removals[-len(by_part) :] < _FEWEST_BATCHES * plan.network.pipes.vmr
    is_thin |= plan.network.pipes.uncertainty > 0
    return bool(by_part[is_thin].sum() <= _MOST_THIN * by_part.sum())


def _on_losses(plan: Performance, found: "Findings", judge: "Judge") -> Floats:
    """[fleet]: the factor on −log availability that corrects the time unavailable."""
    losses = plan.amounts(plan.by_fleet).sum(axis=1)
    down = -np.expm1(-losses)
    factors = judge.factors(down, found.availability.at(slice(1, None)).complement())
    is_off = (factors != 1) & (losses < np.inf) & (factors * down < 1)
    return np.divide(-np.log1p(-factors * down * is_off), losses, out=np.ones(len(losses)), where=is_off)


def _simulated(plan: Performance, system: "System") -> "Findings":
    from optimodels.simulation.experiment import experiment

    yearly = DAYS_A_YEAR * float(system.part_rate.sum())
    for removals in _REMOVALS:
        started = run.now()
        found = experiment(system, min(removals / yearly, _MOST_YEARS) / _RUNS, _RUNS, SEED)
        up = found.enough_aircraft if plan.network.redundancy else found.availability
        shortfalls = [
            (plan.backorders, found.backorders.at(0)),
            (plan.late_removals / yearly, found.fill_rate.at(0).complement()),
            *([] if plan.availability is None else [(1 - plan.availability, up.at(0).complement())]),
        ]
        has_time = deadline.left() > 6 * (run.now() - started)
        if not has_time or not any(_is_in_doubt(*each, removals) for each in shortfalls):
            break
    return found


def _is_in_doubt(predicted: float, found: "Estimate", removals: float) -> bool:
    """Whether a longer simulation could change what is done with this figure."""
    if predicted == 0 or (_CLEARED[0] * predicted <= found.low and found.high <= _CLEARED[1] * predicted):
        return False
    half_width = float(found.high - found.low) / 2 / max(float(found.mean), predicted)
    return half_width > _PRECISE and half_width * np.sqrt(removals / _REMOVALS[-1]) < _HOPELESS


@dataclass(frozen=True)
class Judge:
    """From predicted shortfalls and their simulated intervals to factors on the predictions."""

    may_lower: bool

    def factors(self, predicted: Floats, found: "Estimate", tolerated: tuple[float, float] = _TOLERATED) -> Floats:
        """1, or what gives the simulated figure and a standard error more, as a promise should err safely."""
        from scipy.special import stdtrit

        # Of many intervals, one would miss by chance.
        wider = stdtrit(_RUNS - 1, 0.025 / len(predicted)) / stdtrit(_RUNS - 1, 0.025)
        low, high = (found.mean + wider * (end - found.mean) for end in (found.low, found.high))
        is_off = (low > tolerated[1] * predicted) | (self.may_lower & (high < tolerated[0] * predicted))
        corrected = (found.mean + found.high) / 2
        return np.divide(corrected, predicted, out=np.ones(len(predicted)), where=is_off & (predicted > 0))

    def by_cell(self, predicted: Floats, weight: Floats | None, found: "Estimate") -> Floats:
        """[part, station]: for the parts that are off, then for the stations that still are, and then for the whole.

        ``found`` has the system, each station and each part: sums of the cells or, with a ``weight``, their means.
        """
        first_part = 1 + predicted.shape[1]
        factors = np.ones(predicted.shape)
        for axis, scopes in ((1, slice(first_part, None)), (0, slice(1, first_part)), (None, slice(1))):
            sums = (predicted * factors * (1.0 if weight is None else weight)).sum(axis=axis, keepdims=True)
            if weight is not None:
                sums /= weight.sum(axis=axis, keepdims=True).clip(min=1e-300)
            seen = found.at(scopes)
            if sums.size == 1:
                factors *= self.factors(sums.ravel(), seen)
            else:  # an interval from a few events is not to be trusted so far out
                is_precise = seen.high - seen.low < 2 * _PRECISE_IN_DETAIL * seen.mean
                factors *= self.factors(sums.ravel() * is_precise, seen, _TOLERATED_IN_DETAIL).reshape(sums.shape)
        return factors

"""How uncertain a given rate is, and what the part's own removals add to it.

The true rate is the given one times a gamma factor, with mean ``bias`` and shape ``1/cv²``. Given the removals, that
factor is gamma again.
"""

from typing import NamedTuple

import numpy as np

from optimodels.caller import set_to
from optimodels.data.history import MonthlyHistory
from optimodels.data.history_fit import lumps_of
from optimodels.data.instance import Instance, table, warning
from optimodels.errors import Finding, InputError
from optimodels.schema import SETTINGS
from optimodels.text import counted, listed, number, percent
from solvers.arrays import Bools, Floats

FIT = "fit"
FEWEST_TO_FIT = 30
_CVS = (0.01, SETTINGS["demand.cv"].high)  # between which the fit looks
_ALL_BUT_IMPOSSIBLE = 1e-4
_MOST_BIAS = 1000.0


class Evidence(NamedTuple):
    """[part]: what the history says. A part that it does not cover has no years."""

    removals: Floats
    years: Floats  # of the planned flying
    vmr: Floats  # of its lumps alone: so many removals say as much as one of a steady part

    @classmethod
    def of(cls, instance: Instance, history: MonthlyHistory | None, growth: float, has_given_rates: bool) -> "Evidence":
        """``growth`` is the planned flying over that of the history."""
        parts = table(instance, "parts")
        vmr = parts["vmr"].to_numpy(float)
        if history is None:
            return cls(np.zeros(len(parts)), np.zeros(len(parts)), vmr)
        if has_given_rates:
            vmr = np.where(has_own_vmr(instance), vmr, lumps_of(history.counts, parts["price"].to_numpy()))
        years = np.isfinite(history.counts).sum(axis=1) * history.months_each / 12
        return cls(np.nansum(history.counts, axis=1), years / growth, vmr)

    @property
    def rate(self) -> Floats:
        return self.removals / np.where(self.years > 0, self.years, np.nan)


class Belief(NamedTuple):
    """[part]. Both are NaN for a part whose given rate is not weighed: it is taken as exact, or its history is."""

    factor: Floats  # on the given rate
    cv: Floats  # that is left


def has_own_vmr(instance: Instance) -> Bools:
    return instance.tables["parts"].reindex(columns=["vmr"])["vmr"].notna().to_numpy()


def belief_in(instance: Instance, given: Floats, seen: Evidence, is_stated: Bools, findings: list[Finding]) -> Belief:
    """For the ``given`` rates a year, NaN where there are none. One that ``is_stated`` stands unless it has a cv."""
    parts = table(instance, "parts")
    own, common = parts["demand_cv"].to_numpy(float), instance.settings["demand.cv"]
    # No factor makes anything of a rate of 0, so removals that contradict it speak for themselves.
    is_exact = np.where(np.isnan(own), common == 0, own == 0)
    is_weighed = (given > 0) | ((given == 0) & (is_exact | (seen.removals == 0)))
    if len(others := parts["part"][~is_weighed & ((own > 0) | (bool(common) & (seen.years > 0)))]):
        message = f"A cv is that of a given rate above 0, so none applies to {listed(others, 3)}."
        findings.append(warning(instance, "parts", f"{message} Give them an annual_demand or an MTBR if it should."))

    cv, bias = np.where(is_weighed, own, np.nan), np.ones(len(own))
    removals, expected = seen.removals / seen.vmr, given * seen.years / seen.vmr
    is_blank = is_weighed & np.isnan(own)
    unlisted = (given * seen.years.max(initial=0) / seen.vmr)[is_blank & (seen.years == 0)].sum()
    if common is None:  # two sources still forecast better than one, where there are enough parts to weigh them
        is_blank &= (expected > 0) & ~is_stated
        is_blank &= _can_be_fitted(removals[is_blank], expected[is_blank])
    if common not in (None, FIT):
        cv[is_blank] = common
    elif is_blank.any():
        fitted = _fitted(removals[is_blank], expected[is_blank], seen.vmr[is_blank], unlisted, findings)
        bias[is_blank], cv[is_blank] = fitted
    if len(odd := parts["part"][is_contradicted := _are_contradicted(removals, bias * expected, cv)]):
        # The gamma has no room for a slip in a given rate, and would keep the plan near it.
        is_dropped = is_contradicted & is_blank & (common is None)
        cv[is_dropped] = np.nan
        message = f"The removals of {listed(odd, 3)} are too far from the given rate for chance and its cv to explain."
        cure = (
            "A part with no demand_cv then goes by its history." if is_dropped.any() else "Check it, or raise the cv."
        )
        findings.append(warning(instance, "history", f"{message} {cure}"))
    surer = 1 + removals * cv**2
    return Belief(surer / (1 / bias + expected * cv**2), cv / np.sqrt(surer))


def _are_contradicted(removals: Floats, expected: Floats, cv: Floats) -> Bools:
    """[part]: whether so many removals, or so few, are all but impossible."""
    if not (is_tested := (cv > 0) & (expected > 0)).any():
        return is_tested
    from scipy.special import betainc  # late, as it is slow to load

    units, shape = removals[is_tested], 1 / cv[is_tested] ** 2
    odds = expected[is_tested] / shape
    so_many, so_few = betainc(units + 1e-9, shape, odds / (1 + odds)), betainc(shape, units + 1, 1 / (1 + odds))
    is_tested[is_tested] = np.minimum(so_many, so_few) < _ALL_BUT_IMPOSSIBLE
    return is_tested


def _can_be_fitted(removals: Floats, expected: Floats) -> bool:
    return bool(np.count_nonzero(expected) >= FEWEST_TO_FIT and removals.any())


def _fitted(
    removals: Floats, expected: Floats, vmr: Floats, unlisted: float, findings: list[Finding]
) -> tuple[float, float]:
    """The likeliest bias and cv. The removals are negative binomial, with mean ``bias × expected``.

    The parts that the history does not list would have had ``unlisted`` removals at their given rates.
    """
    from scipy import optimize, special  # late, as it is slow to load

    has_both: Bools = expected > 0
    if not _can_be_fitted(removals, expected):
        raise InputError(
            f"demand.cv = fit needs {FEWEST_TO_FIT} parts with a given rate, a history and no demand_cv of their own, "
            f"and some removals. There are {has_both.sum()}. Give a number instead, as in {set_to('demand.cv', 0.3)}."
        )
    removals, expected, extra = removals[has_both], expected[has_both], vmr[has_both] - 1
    # A list of removals has no row for a part that had none. Those that it has are then known to have had a batch.
    lists_only_movers = unlisted > 0 and removals.all()
    # At the least, none of the others had any. A few single removals alone would suggest a bias near 0.
    biases = (
        min(removals.sum() / (expected.sum() + unlisted), 1.0) if lists_only_movers else 1 / _MOST_BIAS,
        _MOST_BIAS,
    )
    batches = expected * (1 + extra) * np.divide(np.log1p(extra), extra, out=np.ones(len(extra)), where=extra > 0)

    def misfit(logarithms: Floats) -> float:
        bias, cv = np.exp(logarithms)
        shape, odds = 1 / cv**2, bias * expected * cv**2
        likelihood = special.gammaln(shape + removals) - special.gammaln(shape)
        likelihood += removals * np.log(odds) - (shape + removals) * np.log1p(odds)
        if lists_only_movers:
            likelihood -= np.log(-np.expm1(-shape * np.log1p(bias * batches * cv**2)))
        return -float(likelihood.mean())

    start = np.log([np.clip(removals.sum() / expected.sum(), *biases), 0.5])
    closely = {"xatol": 1e-6, "fatol": 1e-9, "initial_simplex": start + np.array([[0, 0], [0.2, 0], [0, -0.5]])}
    found = optimize.minimize(misfit, start, method="Nelder-Mead", bounds=np.log([biases, _CVS]), options=closely)
    bias, cv = np.exp(found.x).tolist()
    message = (
        f"By the removals of {counted(len(removals), 'part')}, true rates average {number(round(bias, 2))} times "
        f"the given ones, with a cv of {percent(round(cv, 2))}. That is used for {counted(len(has_both), 'part')}."
    )
    findings.append(Finding(message, severity="note"))
    return bias, cv

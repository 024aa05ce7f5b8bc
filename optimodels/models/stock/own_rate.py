"""The yearly cost of owning a unit, as a share of its price."""

from optimodels import finance
from optimodels.data.instance import Instance, given_settings
from optimodels.errors import InputError
from optimodels.search.job import Job
from optimodels.text import counted, listed, number, percent
from solvers.arrays import Floats

_BEHIND_OWN_RATE = ("finance.years", "finance.discount_rate", "finance.running_rate", "finance.resale_rate")


def buying_flows_of(instance: Instance) -> Floats:
    """For a price of 1."""
    years, running, resale = (instance.settings[f"finance.{key}"] for key in ("years", "running_rate", "resale_rate"))
    return finance.buying_flows(1.0, int(years), running_rate=running, resale_value=resale)


def own_rate_of(instance: Instance) -> float:
    """As given, or else the equivalent yearly cost of buying today, running the unit and selling it at the end."""
    settings = instance.settings
    if settings["finance.own_rate"] is not None:
        return float(settings["finance.own_rate"])
    rate = finance.break_even_lease_rate(buying_flows_of(instance), 1.0, settings["finance.discount_rate"])
    if rate < 1e-9:
        raise InputError("Owning would cost nothing. Raise finance.discount_rate, or lower finance.resale_rate.")
    return rate


def noted_own_rate(job: Job) -> float:
    """With where it comes from, or that it is only a default, told to the user."""
    own_rate = own_rate_of(job.instance)
    _note(job, own_rate)
    return own_rate


def _note(job: Job, own_rate: float) -> None:
    settings = job.instance.settings
    given = given_settings(job.instance)
    if "finance.own_rate" in given:
        return
    years, discount_rate, running_rate, resale_rate = (settings[key] for key in _BEHIND_OWN_RATE)
    npv = f"{number(finance.net_present_value(buying_flows_of(job.instance), discount_rate))} times the price"
    if (lease_rate := settings["finance.lease_rate"]) is not None:
        leasing = finance.net_present_value(finance.leasing_flows(1.0, int(years), lease_rate), discount_rate)
        npv += f", against {number(leasing)} for a lease"
    job.assumptions.append(
        f"Buying, with running costs of {percent(running_rate)} and resale at {percent(resale_rate)} after "
        f"{counted(int(years), 'year')}, has a net present value at {percent(discount_rate)} of {npv}. "
        f"So owning costs {percent(own_rate)} a year, which is the break-even lease rate."
    )
    if given.keys().isdisjoint(_BEHIND_OWN_RATE):
        cure = f"Set finance.own_rate, or {listed(_BEHIND_OWN_RATE)}."
        job.warnings.append(f"Owning is taken to cost {percent(own_rate)} of the price a year, by default. {cure}")

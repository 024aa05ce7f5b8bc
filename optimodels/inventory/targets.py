"""The service targets and the budget of one run."""

from dataclasses import dataclass, field

from optimodels.data.instance import Instance
from optimodels.data.schema import SETTINGS


@dataclass(frozen=True)
class Targets:
    """None where there is no such target."""

    availability: float | None = None
    backorders: float | None = None
    fill_rate: float | None = None
    station_fill_rate: float | None = None
    budget: float | None = None
    essentiality_fill_rates: dict[int, float] = field(default_factory=dict)
    least_cost: bool = False


def targets_of(instance: Instance, least_cost: bool = False, **named: float | str | None) -> Targets:
    """The targets ``named`` in the call, or, if there is none, the instance's ``[target]``."""
    given = {f"target.{name}": value for name, value in named.items() if value is not None}
    if given or least_cost:
        instance = instance.with_settings({key: None for key in SETTINGS if key.startswith("target.")} | given)
    target = {key.removeprefix("target."): value for key, value in instance.settings.items()}
    by_essentiality = {n: target[f"essentiality_{n}_fill_rate"] for n in (1, 2, 3)}
    return Targets(
        target["availability"],
        target["backorders"],
        target["fill_rate"],
        target["station_fill_rate"],
        target["budget"],
        {n: rate for n, rate in by_essentiality.items() if rate is not None},
        least_cost,
    )

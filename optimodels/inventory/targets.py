"""The service targets and the budget of one run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from optimodels.data.instance import Instance, is_override
from optimodels.text import listed, money, number, percent

OVERALL = ("availability", "backorders", "fill_rate", "budget")  # the others are floors for a part of the network
NAMED = (*OVERALL, "station_fill_rate")
_WORDS: dict[str, tuple[str, Callable[[float], str]]] = {
    "availability": ("{} availability", percent),
    "backorders": ("{} backorders", number),
    "fill_rate": ("{} fill rate", percent),
    "station_fill_rate": ("{} fill rate at each station", percent),
    "budget": ("a budget of {}", money),
    "service_level": ("{} service for every part", percent),
    "system_service_level": ("{} service over all demand", percent),
}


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
    names_budget_alone: bool = False
    replaced: dict[str, float] = field(default_factory=dict)  # the instance's own, by name

    def against_replaced(self, achieved: Mapping[str, Sequence[float]]) -> str:
        """How a plan does against the targets that were replaced, from its figure in each fleet or station."""
        return (words := self.verdicts(achieved)) and f"Of the instance's own targets, it {words}."

    def verdicts(self, achieved: Mapping[str, Sequence[float]]) -> str:
        """'misses ... and meets ...'."""
        met, missed = [], []
        for name, wanted in self.replaced.items():
            phrase, shown = _WORDS[name]
            words = phrase.format(shown(wanted))
            is_cap = name in ("backorders", "budget")
            figures = achieved[name]
            if short := [figure for figure in figures if (figure > wanted if is_cap else figure < wanted)]:
                missed.append(f"{words} (with {shown(min(short))}{' at worst' * (len(figures) > 1)})")
            elif figures:
                met.append(words)
        verdicts = [f"{verb} {listed(words)}" for verb, words in (("misses", missed), ("meets", met)) if words]
        return " and ".join(verdicts)


def targets_of(instance: Instance, least_cost: bool = False, **named: float | str | None) -> Targets:
    """The targets that a call names replace the overall ones that are stored with the instance.

    The floors by station and essentiality stay, and so does any target that was set on top of the stored ones.
    """
    by_essentiality = {n: instance.settings[f"target.essentiality_{n}_fill_rate"] for n in (1, 2, 3)}
    floors = {n: rate for n, rate in by_essentiality.items() if rate is not None}
    return replace(only_targets(instance, least_cost, **dict.fromkeys(NAMED) | named), essentiality_fill_rates=floors)


def none_in_force(instance: Instance) -> Targets:
    """For a plan that is only judged against the instance's service targets."""
    own = {name: instance.settings[f"target.{name}"] for name in NAMED if name != "budget"}
    return Targets(replaced={name: value for name, value in own.items() if value is not None})


def only_targets(instance: Instance, least_cost: bool = False, **named: float | str | None) -> Targets:
    """As ``targets_of``, for a command that has no targets but these. A value of None is not named."""
    given = {name: value for name, value in named.items() if value is not None}
    asked = instance.with_settings({"target": given})
    gone = [name for name in OVERALL if (given or least_cost) and not is_override(asked, f"target.{name}")]
    in_force: dict[str, Any] = {name: None if name in gone else asked.settings[f"target.{name}"] for name in named}
    own = {name: instance.settings[f"target.{name}"] for name in named}
    return Targets(
        **in_force,
        least_cost=least_cost,
        names_budget_alone=given.keys() == {"budget"} and not least_cost,
        replaced={name: value for name, value in own.items() if value not in (None, in_force[name])},
    )

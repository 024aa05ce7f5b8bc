"""The typed options that commands share. An option is a keyword in Python and a flag on the command line."""

from collections.abc import Callable
from dataclasses import dataclass
from inspect import Parameter, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, get_args, get_origin

if TYPE_CHECKING:
    from optimodels.data.instance import Instance as Instance
    from optimodels.data.plans import PlanSource
    from optimodels.report.report import Report as Report
else:  # so that the help page loads no pandas
    Instance = Report = Any
    PlanSource = str | Path | Any


@dataclass(frozen=True)
class Option:
    """``shown`` stands for the value on the help page. ``flag_default`` is what None means, where a flag says so."""

    help: str
    shown: str | None = None
    flag_default: object = None


class Keyword(NamedTuple):
    types: tuple[Any, ...]
    default: Any
    option: Option


def options_of(function: Callable[..., Any]) -> dict[str, Keyword]:
    """The function's keywords that are annotated with an ``Option``."""
    found = {}
    for name, parameter in signature(function, eval_str=True).parameters.items():
        if parameter.kind is Parameter.KEYWORD_ONLY and get_origin(parameter.annotation) is Annotated:
            hint, option = get_args(parameter.annotation)
            found[name] = Keyword(get_args(hint) or (hint,), parameter.default, option)
    return found


Figure = float | str | None  # text is read as in a settings file, so 95% will do

Availability = Annotated[Figure, Option("Least availability, as 0.95 or 95%.", "RATE")]
Backorders = Annotated[Figure, Option("Most expected backorders.", "NUMBER")]
FillRate = Annotated[Figure, Option("Least fill rate over all removals.", "RATE")]
StationFillRate = Annotated[Figure, Option("Least fill rate at each station.", "RATE")]
LeastCost = Annotated[bool, Option("Trade stock against the cost of delays, with any targets as floors.")]
Budget = Annotated[Figure, Option("Most to spend; alone, it buys the best availability.", "MONEY")]
ServiceLevel = Annotated[Figure, Option("Service level of every part, as 0.95 or 95%.", "RATE")]

Plan = Annotated[PlanSource | None, Option("A stock table or a stored result.", "FILE")]
Start = Annotated[PlanSource | None, Option("A plan to begin the search from: a stock table or a result.", "FILE")]
Pipeline = Annotated[str, Option("exact, vari-metric or metric.")]

Solver = Annotated[str, Option("auto, exact, greedy, ga, highs, cpsat, or one that you installed, such as scip.")]
TimeLimit = Annotated[float | None, Option("Stop searching after this long.", "SECONDS")]
Gap = Annotated[float, Option("Stop once the plan is proved within this fraction of the optimum.")]
Seed = Annotated[int, Option("Seed of every random choice.")]
Export = Annotated[str | Path | None, Option("Write the model as .lp or .mps.", "FILE")]

Jobs = Annotated[int | None, Option("Runs at a time, each in a process of its own.", "N")]
Scheduler = Annotated[str | None, Option("Run on this Dask scheduler's workers.", "ADDRESS")]

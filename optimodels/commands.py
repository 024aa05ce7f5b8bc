"""The one registry of commands. The command line, sweeps and comparisons are built from these signatures."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Annotated, Any, TypeVar

from optimodels.data.examples import example
from optimodels.options import (
    Availability,
    Backorders,
    Budget,
    Export,
    Figure,
    FillRate,
    Gap,
    Instance,
    LeastCost,
    Option,
    Pipeline,
    Plan,
    Report,
    Scheduler,
    Seed,
    ServiceLevel,
    Solver,
    Start,
    StationFillRate,
    TimeLimit,
)

Function = TypeVar("Function", bound=Callable[..., Any])

COMMANDS: dict[str, Callable[..., Any]] = {}  # in the order of the help page

_Rule = Annotated[
    str | None, Option("protection (the default), guideline, or recommended for the manufacturer's list.")
]
_Level = Annotated[
    Figure,
    Option(
        "Protection: a probability, such as 95%. Guideline: the removals a year that earn a unit, such as 1. "
        "By default, the leanest that meets the targets."
    ),
]
_LOCATION_MODELS = (
    "median (least mean hours; the default), center (least worst hours), cover (fewest sites with every station in "
    "time), max-cover (most demand in time) or fixed-charge (least cost of sites and shipping)."
)


def command(function: Function) -> Function:
    COMMANDS[function.__name__] = function
    return function


def model_of(name: str) -> Any:
    """The package in ``models`` that has the command's name. It is imported only by a run that uses it."""
    return import_module(f"optimodels.models.{name}")


def commands_of_models() -> list[str]:
    return [name for name, function in COMMANDS.items() if next(iter(signature(function).parameters)) == "instance"]


def _run(name: str, instance: Instance, **options: Any) -> Report:
    from optimodels.search.calling import call

    return call(model_of(name).run, name, instance, options)


@command
def allocate(
    instance: Instance,
    *,
    availability: Availability = None,
    backorders: Backorders = None,
    fill_rate: FillRate = None,
    station_fill_rate: StationFillRate = None,
    least_cost: LeastCost = False,
    budget: Budget = None,
    pipeline: Pipeline = "exact",
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-6,
    seed: Seed = 0,
    start: Start = None,
    export: Export = None,
    **parameters: Any,
) -> Report:
    """Find the cheapest stock that meets the targets, or the best that a budget buys.

    Naming any target replaces the instance's overall ones, and leaves its floors. Further keywords go to the solver.
    """
    return _run("allocate", **locals())


@command
def evaluate(instance: Instance, *, plan: Plan = None, pipeline: Pipeline = "exact") -> Report:
    """Work out the cost and service of a plan, or of the stock held.

    ``plan`` is a path, a DataFrame or a ``Report``. Without it, the instance's ``stock`` table is evaluated.
    """
    return _run("evaluate", **locals())


@command
def curve(
    instance: Instance, *, points: Annotated[int, Option("How many plans to show.")] = 20, pipeline: Pipeline = "exact"
) -> Report:
    """Show the best service at each level of investment, up to about 99.9% availability."""
    return _run("curve", **locals())


@command
def baseline(
    instance: Instance,
    *,
    rule: _Rule = None,
    level: _Level = None,
    match: Annotated[bool, Option("Raise a given level until the rule meets the targets.")] = False,
    pipeline: Pipeline = "exact",
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-6,
    seed: Seed = 0,
    **parameters: Any,
) -> Report:
    """Show what optimising saves against a rule of thumb, at the instance's targets.

    The totals and tables are the rule's unless they are named optimised; the status, objective and bound are the
    optimised plan's. A rule that misses a target gets no optimised plan and no saving.
    """
    return _run("baseline", **locals())


@command
def replan(
    instance: Instance,
    *,
    plan: Plan = None,
    availability: Availability = None,
    backorders: Backorders = None,
    fill_rate: FillRate = None,
    station_fill_rate: StationFillRate = None,
    least_cost: LeastCost = False,
    budget: Budget = None,
    pipeline: Pipeline = "exact",
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-6,
    seed: Seed = 0,
    export: Export = None,
    **parameters: Any,
) -> Report:
    """List what to buy, move and sell to take the stock held to the targets, for the least cash.

    It starts from ``plan``, or else from the instance's ``stock`` table. With a budget alone, it finds the best service
    that this much net cash buys.
    """
    return _run("replan", **locals())


@command
def timeline(
    instance: Instance,
    *,
    plan: Plan = None,
    availability: Availability = None,
    backorders: Backorders = None,
    fill_rate: FillRate = None,
    station_fill_rate: StationFillRate = None,
    least_cost: LeastCost = False,
    budget: Annotated[Figure, Option("Most net cash in each period that has no budget of its own.", "MONEY")] = None,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-6,
    seed: Seed = 0,
    export: Export = None,
    **parameters: Any,
) -> Report:
    """Plan what to buy, lease, move and sell in each period, and when to order, for the least discounted cash.

    It starts from ``plan``, or else from the instance's ``stock`` table. The targets hold in every period.
    """
    return _run("timeline", **locals())


@command
def outlook(
    instance: Instance,
    *,
    days: Annotated[int, Option("How far to look ahead.", "N")] = 90,
    plan: Plan = None,
) -> Report:
    """Show the waits to expect in the next weeks from today's shelves, and what to expedite and release now.

    ``plan`` is a timeline or a stock plan, and says what is wanted.
    """
    return _run("outlook", **locals())


@command
def pbc(
    instance: Instance,
    *,
    method: Annotated[str, Option("joint, two-step (modes by ATI ranking, then stock) or standard-only.")] = "joint",
    plan: Plan = None,
    availability: Availability = None,
    budget: Budget = None,
    solver: Solver = "auto",
    preset: Annotated[str | None, Option("Run the genetic algorithm as 'published', or as tuned: 'default'.")] = None,
    time_limit: TimeLimit = None,
    gap: Gap = 1e-6,
    seed: Seed = 0,
    export: Export = None,
    **parameters: Any,
) -> Report:
    """Choose rented stock or quick shipping for each part of a performance-based contract, or evaluate a plan.

    With an availability target the yearly cost is minimised and a budget caps it.
    """
    return _run("pbc", **locals())


@command
def locate(
    instance: Instance,
    *,
    model: Annotated[str | None, Option(_LOCATION_MODELS)] = None,
    sites: Annotated[int | None, Option("Number of sites; for cover, the most allowed.", "N")] = None,
    within: Annotated[float | None, Option("The time in which a station counts as covered.", "HOURS")] = None,
    anywhere: Annotated[bool, Option("Allow a site at any station, not only those with maintenance.")] = False,
    trade_off: Annotated[bool, Option("Also solve for every smaller number of sites.")] = False,
    investment: Annotated[bool, Option("Add the stock that each network needs for the target.")] = False,
    availability: Availability = None,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-6,
    seed: Seed = 0,
    export: Export = None,
    **parameters: Any,
) -> Report:
    """Choose the stations that hold parts, and the one that serves each of the others.

    Giving an availability adds the stock for that target. All the searches share the time limit.
    """
    return _run("locate", **locals())


@command
def source(
    instance: Instance,
    *,
    availability: Availability = None,
    backorders: Backorders = None,
    fill_rate: FillRate = None,
    station_fill_rate: StationFillRate = None,
    least_cost: LeastCost = False,
    budget: Annotated[Figure, Option("Most yearly cost.", "MONEY")] = None,
    capital: Annotated[Figure, Option("Most to spend on units, less what sales bring.", "MONEY")] = None,
    pipeline: Pipeline = "exact",
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-6,
    seed: Seed = 0,
    export: Export = None,
    **parameters: Any,
) -> Report:
    """Decide what to own, lease, pool, borrow, exchange or rob, and which quotes to take, at the least yearly cost."""
    return _run("source", **locals())


@command
def shop(
    instance: Instance,
    *,
    service_level: ServiceLevel = None,
    system_service_level: Annotated[
        Figure, Option("Choose all levels together, for this over all demand.", "RATE")
    ] = None,
    budget: Annotated[Figure, Option("Choose all levels together, within this investment.", "MONEY")] = None,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-6,
    seed: Seed = 0,
    **parameters: Any,
) -> Report:
    """Stock for engine shops, held centrally or at each site.

    Naming any of the three targets replaces the instance's.
    """
    return _run("shop", **locals())


@command
def waiting(
    instance: Instance,
    *,
    budget: Annotated[Figure, Option("Stock the best consumables that this buys.", "MONEY")] = None,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-6,
    seed: Seed = 0,
    **parameters: Any,
) -> Report:
    """Rotables waiting for consumables, and which consumables to stock."""
    return _run("waiting", **locals())


@command
def expendables(instance: Instance, *, service_level: ServiceLevel = None) -> Report:
    """Safety stock, reorder points and order quantities of expendables."""
    return _run("expendables", **locals())


@command
def simulate(
    instance: Instance,
    *,
    plan: Plan = None,
    years: Annotated[float | None, Option("Years of each replication. By default, to suit the instance.")] = None,
    days: Annotated[int | None, Option("Play only the next days, from today's shelves and open orders.", "N")] = None,
    replications: Annotated[int, Option("Independent repeats of those years, each after a warm-up.")] = 10,
    lateral: Annotated[bool, Option("Ship from another station's shelf when one is empty.")] = False,
    rob: Annotated[bool, Option("Rob an aircraft that is grounded at the same station.")] = False,
    pipeline: Pipeline = "exact",
    seed: Seed = 0,
    executor: Executor | None = None,
    jobs: Annotated[int | None, Option("Worker processes. By default, a thread on each core.", "N")] = None,
    scheduler: Scheduler = None,
) -> Report:
    """Play a plan out event by event, and show the service beside the model's prediction.

    The figures depend on the seed, and never on where the work is run. To run it on workers of your own, give a
    ``concurrent.futures`` ``executor``.
    """
    return _run("simulate", **locals())


@command
def check(instance: Instance) -> Report:
    """Show the instance as it was understood, and what in it is wrong or looks wrong.

    The errors that it finds are not raised. They are in the table ``findings``, and the total ``errors`` counts them.
    """
    return _run("check", **locals())


@command
def generate(
    directory: str | Path | None = None,
    *,
    parts: Annotated[int, Option("Number of parts.")] = 200,
    stations: Annotated[int, Option("Number of stations.")] = 10,
    seed: Seed = 0,
    kind: Annotated[str, Option("allocation, structure, sourcing, contract or location.")] = "allocation",
) -> Instance:
    """Write a made-up instance like an airline's, the same for the same seed.

    It returns the ``Instance``. With no ``directory``, nothing is written.
    """
    from optimodels.data.generate import made_up

    return made_up(directory, parts, stations, seed, kind)


command(example)

"""Why each part is stocked so: its demand and turnaround, its units, and what one more or one fewer does."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from optimodels.caller import caller
from optimodels.errors import InputError
from optimodels.inventory.delay import Delay, delay_of
from optimodels.inventory.goal import ROUNDING, Target
from optimodels.inventory.margins import Margin, last_unit_inside, margin
from optimodels.inventory.measures import Measure
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.models.stock.own_rate import own_rate_of
from optimodels.report.view import Explanations
from optimodels.schema import DAYS_A_YEAR
from optimodels.search.job import Job
from optimodels.text import listed, money_each, number, percent
from solvers.arrays import Floats, Ints

_NEXT_TO_NO_DAYS = 0.001
_AS_GOOD_AS_INFINITE = 800.0  # as −log availability, and it can be subtracted


def explained(
    job: Job,
    plan: Performance,
    targets: Sequence[Target] = (),
    *,
    beside: Mapping[str, Ints] | None = None,
    tables: Mapping[str, pd.DataFrame] | None = None,
    name: str = "This plan",
) -> Explanations | None:
    """``beside`` has other plans' stock, by the name of its column. ``tables`` have more rows to show for a part."""
    network, offer_use = plan.network, plan.offer_use
    is_quick = network.demand.annual.size <= network.policy.quick_cells
    if not (is_quick or caller().charts == "all"):
        return None
    fewer, more = (margin(plan, step) for step in (-1, 1))
    own_rate = None if offer_use else _own_rate(job)  # with offers, a unit changes the fees too
    note = "The unit goes from, or to, the place that leaves the fewest backorders. All else stays as it is."
    if own_rate:
        note += f" Owning is taken to cost {percent(own_rate)} of the price a year."
    if offer_use:
        note += " The cost of cover is that of the offers alone, without owning or leasing the units."
    shown = {
        "One more or one fewer": _changes(plan, fewer, more, delay_of(job.instance, network), name),
        "Where the units are": _places(plan, beside or {}),
    }
    facts = _facts(plan).assign(reason=_reasons(plan, fewer, more, targets, own_rate, job.currency))
    if targets and "fixed_stock" in (parts := job.instance.tables["parts"]):
        is_fixed = facts["part"].isin(parts["part"][parts["fixed_stock"].notna()])
        facts["reason"] = facts["reason"].mask(is_fixed, "Its total is fixed, so only the places were chosen.")
    if network.is_inside.any():
        waits = plan.tables()["waits"][["assembly", "part", "annual_demand", "wait_days", "units_saved"]]
        facts["used_in_repairs_a_year"] += facts["part"].map(waits.groupby("part")["annual_demand"].sum()).fillna(0.0)
        facts["reason"] = facts["reason"].mask(network.is_inside, _reasons_inside(plan, own_rate, job.currency))
        inside = waits.rename(columns={"assembly": "part", "part": "sub-assembly"})
        shown |= {"Its repairs wait for": inside, "The repairs that need it": waits}
    return Explanations(facts, shown | dict(tables or {}), note)


def _reasons_inside(plan: Performance, own_rate: float | None, currency: str) -> list[str]:
    network = plan.network
    depot = network.places.depot
    last = DAYS_A_YEAR * last_unit_inside(plan)
    following = DAYS_A_YEAR * plan.service.next_unit[:, depot]
    reasons = [""] * len(last)
    for part in np.flatnonzero(network.is_inside).tolist():
        owning = float(network.price[part] * (own_rate or 0.0))
        sentences = _owning_words(owning, currency)
        if plan.stock[part, depot]:
            sentences.append(f"The last unit at the depot prevents {_effect(last[part], owning, currency)}.")
        else:
            sentences.append("The depot holds none.")
        if plan.stock[part, depot] < network.high[part, depot]:
            sentences.append(f"One more there would prevent {_effect(following[part], owning, currency)}.")
        else:
            sentences.append("The limits allow no more.")
        reasons[part] = " ".join(sentences)
    return reasons


def _owning_words(yearly_cost: float, currency: str) -> list[str]:
    return [f"Owning a unit costs {money_each(yearly_cost, currency)} a year."] if yearly_cost else []


def _own_rate(job: Job) -> float | None:
    try:
        return own_rate_of(job.instance)
    except InputError:  # owning costs nothing
        return None


def _facts(plan: Performance) -> pd.DataFrame:
    network = plan.network
    window = network.pipes.window
    local_share = network.pipes.local_share
    removals = network.demand.annual.sum(axis=1)
    return pd.DataFrame(
        {
            **network.part_columns(),
            "price": network.price,
            "removals_a_year": np.where(network.is_inside & (removals == 0), np.nan, removals),
            "used_in_repairs_a_year": np.where(network.is_inside, 0.0, np.nan),
            "repair_option": [name or None for name in network.structure.ways.name[network.structure.way]],
            "turnaround_days": network.pipes.turnaround,
            "repaired_at_the_station": [percent(share) if share else None for share in local_share.tolist()],
            "days_allowed": np.where(window > 0, window, np.nan),
            "in_repair_or_on_the_road": network.pipeline,
            "units": plan.stock.sum(axis=1),
        }
    )


def _places(plan: Performance, beside: Mapping[str, Ints]) -> pd.DataFrame:
    """A row where any of the plans holds a unit, and one for each part's other stations together."""
    network = plan.network
    stations = network.places.of_station
    stocks = {**beside, "units": plan.stock}
    is_held = np.any([stock > 0 for stock in stocks.values()], axis=0)
    removals = np.full(is_held.shape, np.nan)
    removals[:, stations] = network.demand.annual
    late = removals.copy()
    late[:, stations] *= plan.service.missed

    def rows(part: Ints, place: Any, units: Mapping[str, Any], removed: Floats, missed: Floats) -> pd.DataFrame:
        fill_rate = 1 - missed / np.where(removed > 0, removed, np.nan)
        figures = {"removals_a_year": removed, "fill_rate": fill_rate.clip(0)}
        return pd.DataFrame({"part": network.demand.parts[part], "place": place, **units, **figures})

    at = np.nonzero(is_held)
    units = {column: stock[at] for column, stock in stocks.items()}
    held = rows(at[0], network.places.names[at[1]], units, removals[at], late[at])
    removed, missed = (np.nansum(values * ~is_held, axis=1) for values in (removals, late))
    some = np.flatnonzero(removed)
    title = np.where(is_held[some][:, stations].any(axis=1), "Other stations", "All stations")
    others = rows(some, network.places.names[0] if network.one_site else title, {}, removed[some], missed[some])
    return pd.concat([held, others.assign(**dict.fromkeys(stocks, 0))], ignore_index=True)


def _changes(plan: Performance, fewer: Margin, more: Margin, delay: Delay | None, name: str) -> pd.DataFrame:
    network = plan.network
    annual = network.demand.annual
    removals = annual.sum(axis=1)

    def rows(title: Any, changed: Performance) -> pd.DataFrame:
        units, offers = changed.plan.total, changed.offer_use
        late = (changed.service.missed * annual).sum(axis=1)
        columns = {"part": network.demand.parts, "plan": title, "units": units}
        columns |= {"cover_cost": offers.annual_cost.sum(axis=1)} if offers else {"investment": network.price * units}
        columns["backorder_days"] = _days(changed)
        columns["fill_rate"] = (1 - late / np.where(removals > 0, removals, np.nan)).clip(0)
        if delay is not None:
            columns["delay_cost"] = changed.delay_cost(delay)
        if plan.by_fleet and not network.redundancy:  # with spare aircraft it is no product over parts
            by_fleet = np.exp(-_totals_after(plan, changed, plan.by_fleet))
            overall = np.average(by_fleet, axis=0, weights=network.demand.aircraft)
            columns["availability,_all_parts"] = [percent(each, 4) for each in overall.tolist()]
        return pd.DataFrame(columns)

    def at_margin(words: str, change: Margin) -> pd.DataFrame:
        titles = [f"{words}{place}" for place in _at_places(network, change)]
        return rows(titles, change.plan)[change.is_possible]

    now = rows(name, plan)[~network.is_inside]
    return pd.concat([at_margin("One fewer", fewer), now, at_margin("One more", more)])


def _days(plan: Performance) -> Floats:
    return DAYS_A_YEAR * plan.service.backorders.sum(axis=1)


def _at_places(network: Network, change: Margin) -> list[str]:
    return ["" if network.one_site else f" at {place}" for place in network.places.names[change.place].tolist()]


def _totals_after(plan: Performance, changed: Performance, measures: Sequence[Measure]) -> Floats:
    """[measure, part]: of the whole plan, with that part alone changed."""
    most = np.array([[_AS_GOOD_AS_INFINITE if measure.kind == "availability" else np.inf] for measure in measures])
    now, then = (np.minimum(each.amounts(measures), most) for each in (plan, changed))
    return now.sum(axis=1, keepdims=True) + (then - now)


def _targets_lost(plan: Performance, fewer: Margin, targets: Sequence[Target]) -> list[str]:
    """For each part, in words: the targets that the plan meets, and with one unit fewer would not."""
    network = plan.network
    targets = [target for target in targets if not (network.redundancy and target.measure.kind == "availability")]
    if not targets:
        return [""] * len(plan.stock)
    measures = [target.measure for target in targets]
    limits = np.array([[target.limit] for target in targets]) * (1 + ROUNDING)
    is_lost = (_totals_after(plan, fewer.plan, measures) > limits) & (_totals_after(plan, plan, measures) <= limits)
    names = np.array([target.described(network) for target in targets], object)
    return [listed(names[lost], most=3) for lost in is_lost.T]


def _reasons(
    plan: Performance, fewer: Margin, more: Margin, targets: Sequence[Target], own_rate: float | None, currency: str
) -> list[str]:
    """The last unit and the next, each at what it costs to prevent a day of waiting."""
    network = plan.network
    owning = (network.price * (own_rate or 0.0)).tolist()

    def effects(change: Margin, sign: int) -> list[str]:
        days = (sign * (_days(plan) - _days(change.plan))).tolist()
        return [_effect(prevented, cost, currency) for prevented, cost in zip(days, owning, strict=True)]

    last = zip(_at_places(network, fewer), effects(fewer, -1), _targets_lost(plan, fewer, targets), strict=True)
    following = zip(_at_places(network, more), effects(more, 1), strict=True)
    reasons = []
    for part, ((source, effect, lost), (place, gain)) in enumerate(zip(last, following, strict=True)):
        sentences = _owning_words(owning[part], currency)
        if fewer.is_possible[part]:
            sentences.append(f"The last unit{source} prevents {effect}.")
            sentences += [f"Without it the plan would miss the target of {lost}."] if lost else []
        else:
            sentences.append("The limits allow no fewer." if plan.stock[part].any() else "None is held.")
        one_more = f"One more{place} would prevent {gain}."
        reasons.append(" ".join([*sentences, one_more if more.is_possible[part] else "The limits allow no more."]))
    return reasons


def _effect(days: float, yearly_cost: float, currency: str) -> str:
    if days < _NEXT_TO_NO_DAYS:
        return "next to no waiting"
    each = f", at {money_each(yearly_cost / days, currency)} a day" if yearly_cost else ""
    return f"{number(days)} backorder-days a year{each}"

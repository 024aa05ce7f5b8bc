"""From a job to the days ahead: today's shelves, the units to come and the flying."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from numbers import Integral

import numpy as np
import pandas as pd

from optimodels.caller import option
from optimodels.data.calendar import Period, has_several_periods, periods_of, today_of
from optimodels.data.in_period import has_aircraft, in_periods
from optimodels.data.instance import warning
from optimodels.data.plans import PlanSource, PlanTables
from optimodels.errors import InputError
from optimodels.inventory.ahead.forecast import Forecast, forecast
from optimodels.inventory.ahead.start import Flying, Start
from optimodels.inventory.away import require_orders
from optimodels.inventory.checking import checked, needs_checking
from optimodels.inventory.delay import Delay
from optimodels.inventory.held import Held, held_stock, require_fit
from optimodels.inventory.network import MOST_UNITS, Network
from optimodels.inventory.performance import Performance
from optimodels.models.stock.opening import open_network, with_options
from optimodels.models.stock.periods import dated_removals, networks_in, planned_days, unplanned
from optimodels.models.stock.today import note_orders, noted_lots
from optimodels.models.stock.wanted import Wanted, given_plan_over_time, wanted_of
from optimodels.schema.outlook import AWAY
from optimodels.search.job import Job
from optimodels.text import counted, listed
from solvers.arrays import Floats, Ints

_MOST_DAYS = 40 * 366


@dataclass(frozen=True, eq=False)
class Ahead:
    today: date
    held: Held
    lots: pd.DataFrame  # as `dated_lots` has them
    wanted: Wanted
    flying: Flying
    start: Start

    @property
    def network(self) -> Network:
        return self.start.network

    def dates(self, days: Floats) -> pd.api.extensions.ExtensionArray:
        """As text, and blank for NaN."""
        dates = np.datetime64(self.today) + np.ceil(np.nan_to_num(days)).astype("timedelta64[D]")
        return pd.array(np.where(np.isnan(days), None, dates.astype(str)), "str")


def open_ahead(job: Job, source: PlanSource | None, days: object) -> Ahead:
    if not isinstance(days, Integral) or not 1 <= int(days) <= _MOST_DAYS:
        raise InputError(f"{option('days')} is {days}. Give a whole number from 1 to {_MOST_DAYS:,}.")
    instance, today = job.instance, today_of(job.instance)
    if "stock" not in instance.tables:
        raise InputError("There is no stock to start from. Add a stock table, with each unit's condition.")
    require_orders(instance)
    plan = given_plan_over_time(job, source)
    networks, edges = _periods(job, plan, today, int(days))
    first = networks[0]
    held = note_orders(job, held_stock(instance, first))
    of_the_plan = held.strays["part"].isin(first.demand.parts)  # the reader has warned of an export's other items
    require_fit(replace(held, strays=held.strays[of_the_plan & (held.strays["quantity"] > 0)]), first)
    first.refuse(held.total > MOST_UNITS, "Over a million units are held or on order of this part. Check them.")
    if held.away is None and instance.tables["stock"].columns.intersection(AWAY).empty:
        job.warnings.append("The stock list tells no conditions and no order is open, so all counts as serviceable.")
    lots = noted_lots(job, first, held, today)
    undated = "Units of this part are on order with no due date. Give its rlt_days, or their due in purchase_orders."
    first.refuse(np.isin(np.arange(len(held.total)), lots["part"][lots["day"].isna()]), undated)
    job.assumptions.append(
        "No aircraft waits for a part today. Units arrive at the depot, which first serves the stations that lack one."
    )
    wanted = wanted_of(job, first, held, source, plan, today)
    start = Start(
        first, held.serviceable, wanted.stock, *(lots[name].to_numpy() for name in ("part", "day", "quantity"))
    )
    networks, planned = _with_planned(job, networks, edges, today)
    stock = start.stock_after(np.arange(len(held.total)), start.coming)
    usual = [checked(Performance.of(each, stock, with_next_unit=False)) for each in networks]
    return Ahead(today, held, lots, wanted, Flying(networks, usual, edges, planned), start)


def checked_forecast(
    job: Job, ahead: Ahead, delay: Delay, lots: Ints | None = None, day: float = 0.0
) -> tuple[Ahead, Forecast]:
    """As ``forecast``. Where the formulas are approximate, the days are simulated, and what is off is corrected."""
    flying, network = ahead.flying, ahead.network
    found = forecast(flying, ahead.start, delay, lots=lots, day=day)
    if not network.is_checked or not (needs_checking(network) or network.is_inside.any() or len(flying.networks) > 1):
        return ahead, found
    from optimodels.inventory.ahead.checking import factors_by_simulation  # late, as it loads the simulator

    factors = factors_by_simulation(flying, ahead.start, found.by_week)
    done = f"The network is too large to check them on the way. `simulate` does, with {option('days')}."
    if factors is not None:
        off = listed(network.demand.parts[(factors != 1).any(axis=1)], 3)
        done = f"Simulating the first weeks {f'corrected those of {off}' if off else 'did not show them to be off'}."
        if off:
            ahead = replace(ahead, flying=replace(flying, factors=factors))
            found = forecast(ahead.flying, ahead.start, delay, lots=lots, day=day)
    job.assumptions.append(f"The formulas are approximate here. {done}")
    return ahead, found


def _periods(job: Job, plan: PlanTables | None, today: date, days: int) -> tuple[list[Network], Floats]:
    """The networks of the days ahead, and their edges. The first period holds before it starts, and the last after."""
    if not has_several_periods(job.instance):
        return [with_options(job, open_network(job, "exact"), plan)], np.array([0.0, days])
    every, stop = periods_of(job.instance), today + timedelta(days)
    calendar = [each for each in every if each.days_shared(Period("", today, stop))]
    calendar = calendar or [every[0 if today < every[0].start else -1]]
    if today < calendar[0].start or calendar[-1].stop < stop:
        job.assumptions.append("On the days outside the periods, the flying is that of the nearest one.")
    edges = np.array([0.0, *((each.start - today).days for each in calendar[1:]), days])
    instances = in_periods(job.instance, every, calendar)
    if not any(map(has_aircraft, instances)):
        raise InputError(f"No aircraft flies from {today} to {stop}. Look further ahead with {option('days')}.")
    return networks_in(job, calendar, instances), edges


def _with_planned(
    job: Job, networks: list[Network], edges: Floats, today: date
) -> tuple[list[Network], dict[int, Floats]]:
    """The ages of fitted units are not known, so hard times stay at random for a part that has no dated removals."""
    dated = dated_removals(job.instance, networks[0], today)
    if len(past := dated.index[dated["day"] < 0]):
        message = f"Taken as done: {counted(len(past), 'row')} from before today."
        job.remark([replace(warning(job.instance, "scheduled_removals", message, past[0], "date"), severity="note")])
    if (dated := dated.drop(past)).empty:
        return networks, {}
    has_dates = np.isin(np.arange(len(networks[0].price)), dated["part"])[:, None]
    networks = [
        replace(each, demand=replace(each.demand, at_hard_time=np.where(has_dates, each.demand.at_hard_time, 0.0)))
        for each in networks
    ]
    planned = {part: days[days < edges[-1]] for part, days in planned_days(job, dated, edges, networks).items()}
    return list(map(unplanned, networks)), {part: days for part, days in planned.items() if len(days)}

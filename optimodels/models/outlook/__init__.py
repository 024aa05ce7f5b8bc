"""The next weeks from today's shelves: the waits to expect, and what to expedite and release now."""

import numpy as np

from optimodels.data.plans import PlanSource
from optimodels.inventory.delay import Delay, delay_of
from optimodels.models.outlook.levels import expendable_levels, levels_table
from optimodels.models.outlook.release import release_table
from optimodels.models.outlook.report import report
from optimodels.models.stock.ahead import checked_forecast, open_ahead
from optimodels.report.report import Report
from optimodels.search.job import Job
from optimodels.text import counted, listed


def run(job: Job, days: int, plan: PlanSource | None) -> Report:
    ahead = open_ahead(job, plan, days)
    network = ahead.network
    delay = delay_of(job.instance, network)
    if delay and len(unpriced := network.demand.parts[delay.unpriced & (network.daily_rates > 0) & ~network.is_inside]):
        job.warnings.append(f"No cost of delay is given for {listed(unpriced)}, so they are ranked last.")
    delay = delay or Delay.free(network)
    orders = np.flatnonzero(ahead.lots["order"].notna())
    soon = int(job.instance.settings["outlook.expedite_days"]) if len(orders) else 0
    job.assumptions += [
        f"An expedited order arrives in {counted(soon, 'day')}: outlook.expedite_days. Each saving is given those "
        "above it. The waits to expect are those with no order expedited, and no move or purchase released."
    ] * bool(len(orders))
    ahead, found = checked_forecast(job, ahead, delay, orders, soon)
    expendables = expendable_levels(job, network)
    release = release_table(job, ahead, found.by_week, expendables)
    return report(job, ahead, found, delay, release, levels_table(job, ahead, expendables))

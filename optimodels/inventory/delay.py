"""What a late part costs: for each day of a backorder, and for each removal that misses its window."""

from dataclasses import dataclass

import numpy as np

from optimodels.data.instance import Instance, given_settings, require, table
from optimodels.errors import Finding, raise_errors
from optimodels.inventory.network import Network
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Bools, Floats, Ints

_KINDS = ("cost_per_day", "cost_per_event")


@dataclass(frozen=True, eq=False)
class Delay:
    per_backorder: Floats  # [part]: a year
    per_event: Floats  # [part]
    unpriced: Bools  # [part]: nothing gives it a cost, not even one of 0

    @classmethod
    def free(cls, network: Network) -> "Delay":
        nothing = np.zeros(len(network.price))
        return cls(nothing, nothing, nothing == 0)

    def cost(self, network: Network, parts: Ints, backorders: Floats, missed: Floats) -> Floats:
        """[plan]: a year, for plans of ``parts`` with these backorders and missed shares at each station."""
        late = np.einsum("ps,ps->p", missed, network.demand.annual[parts])
        return self.per_backorder[parts] * backorders.sum(axis=1) + self.per_event[parts] * late

    def of_waits(self, parts: Ints | slice, backorder_days: Floats, late_removals: Floats) -> Floats:
        """Each is by [entry of ``parts``, ...]."""
        per_day, per_event = self.per_backorder[parts] / DAYS_A_YEAR, self.per_event[parts]
        return (per_day * backorder_days.T + per_event * late_removals.T).T

    def times(self, factor: float) -> "Delay":
        return Delay(factor * self.per_backorder, factor * self.per_event, self.unpriced)


def delay_of(instance: Instance, network: Network) -> Delay | None:
    """A part's own cost, else its essentiality's, else the common one. None if the instance gives none at all."""
    columns = [f"delay_{kind}" for kind in _KINDS]
    require(instance, "parts", *columns)
    if np.isnan(network.essentiality).all():
        cure = "Add the column essentiality to parts, or give each part its own delay_cost_per_day."
        by_essentiality = (key for key in given_settings(instance) if key.startswith("delay.essentiality"))
        raise_errors(
            Finding(f"{key} applies to no part, as none has an essentiality. {cure}") for key in by_essentiality
        )
    costs = table(instance, "parts")[columns].to_numpy(float, copy=True).T
    for cost, kind in zip(costs, _KINDS, strict=True):
        scopes = {f"essentiality_{n}_{kind}": network.essentiality == n for n in (1, 2, 3)}
        for name, scope in (scopes | {kind: np.ones(len(cost), bool)}).items():
            # Read only where it applies, so that one which applies to no part is named as unused.
            if (scope & np.isnan(cost)).any() and (given := instance.settings[f"delay.{name}"]) is not None:
                cost[scope & np.isnan(cost)] = given
    unpriced = np.isnan(costs).all(axis=0)
    per_day, per_event = np.nan_to_num(costs)
    return None if unpriced.all() else Delay(DAYS_A_YEAR * per_day, per_event, unpriced)

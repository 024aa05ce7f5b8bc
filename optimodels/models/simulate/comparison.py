"""The predictions beside what the simulation found."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from optimodels.inventory.performance import Performance
from optimodels.models.simulate.fees import Account
from optimodels.simulation.estimates import Estimate
from optimodels.simulation.experiment import Findings

MEASURE_COLUMNS = ["measure", "predicted", "simulated", "low", "high"]
SUFFIXES = ("_predicted", "", "_low", "_high")


@dataclass(frozen=True)
class Agreement:
    plan: Performance
    found: Findings
    accounts: list[Account]

    def measures(self) -> pd.DataFrame:
        found = self.found
        predicted = self.plan.totals()
        simulated = {"backorders": found.backorders.at(0), "fill_rate": found.fill_rate.at(0)}
        if self.plan.network.redundancy:
            fleet = {"availability": found.enough_aircraft.at(0), "aircraft_availability": found.availability.at(0)}
            simulated = fleet | simulated
        elif self.plan.by_fleet:
            simulated = {"availability": found.availability.at(0)} | simulated
        rows: list[tuple[object, ...]] = [(name, predicted[name], *estimate) for name, estimate in simulated.items()]
        for at, (name, expected, fixed) in enumerate(self.accounts):
            rows.append((name, expected, *(fixed + fees for fees in found.annual_fees.at(at))))
        return pd.DataFrame(rows, columns=MEASURE_COLUMNS)

    def tables(self) -> dict[str, pd.DataFrame]:
        found = self.found
        predicted = self.plan.tables()
        fleets = predicted["fleets"]
        first_part = 1 + len(predicted["stations"])
        up = found.enough_aircraft if self.plan.network.redundancy else found.availability.at(slice(1, None))
        return {
            "measures": self.measures(),
            "fleets": fleets[["fleet", "aircraft"]].assign(**beside("availability", fleets["availability"], up)),
            "stations": self._service(predicted["stations"], "station", slice(1, first_part)),
            "parts": self._service(predicted["parts"], "part", slice(first_part, None)),
        }

    def _service(self, predicted: pd.DataFrame, key: str, scopes: slice) -> pd.DataFrame:
        return predicted[[key, "stock"]].assign(
            removals=self.found.removals[scopes].astype(np.int64),
            **beside("backorders", predicted["backorders"], self.found.backorders.at(scopes)),
            **beside("fill_rate", predicted["fill_rate"], self.found.fill_rate.at(scopes)),
        )


def beside(measure: str, predicted: ArrayLike, simulated: Estimate) -> dict[str, ArrayLike]:
    return {measure + suffix: values for suffix, values in zip(SUFFIXES, (predicted, *simulated), strict=True)}

"""By how much the simulation of one plan showed the formulas to be off."""

from dataclasses import dataclass, replace

from optimodels.inventory.plan import Service
from solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Correction:
    """Factors on the formulas' figures. They hold for that plan, and nearly so for those near it."""

    backorders: Floats  # [part, station]
    missed: Floats  # [part, station]
    down: Floats  # [fleet]: on the −log availability that follows from the corrected backorders
    too_few: float = 1.0  # likewise, on the share of the time in which fewer aircraft fly than are required

    def applied(self, service: Service) -> Service:
        return service._replace(
            backorders=service.backorders * self.backorders,
            missed=(service.missed * self.missed).clip(max=1.0),
            next_unit=service.next_unit * self.backorders.mean(axis=1, keepdims=True),
        )

    def of_parts(self, parts: Bools | Ints | None) -> "Correction":
        return self if parts is None else replace(self, backorders=self.backorders[parts], missed=self.missed[parts])

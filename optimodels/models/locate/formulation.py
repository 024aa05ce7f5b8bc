"""The choice of sites as a named model: that of the solver ``highs``, under the stations' own names."""

from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from optimodels.models.locate.layout import Layout, layout_of
from optimodels.models.locate.question import SitesQuestion
from optimodels.search.named import NamedModel
from optimodels.search.problem import Problem
from solvers.highs.location import formulate, plan_in


class SitesModel(NamedModel[Layout]):
    def __init__(self, problem: Problem[Layout], question: SitesQuestion) -> None:
        network = question.network
        self.question = question
        self.location = question.problem()
        self.location.site_names = tuple(network.names[network.candidates])
        self.location.client_names = tuple(network.names[network.clients])
        super().__init__(problem, formulate(self.location))
        self.assigns = self.model.component("serve") is not None
        if self.assigns:  # a user's constraint could otherwise split a station between two sites
            self.model.serve.domain = pyo.Binary
        if self.location.is_covering:  # so that CP-SAT need not cut it into steps
            self.model.missed.domain = pyo.Binary
        self.hand_over()

    def solution(self) -> Layout:
        return layout_of(self.question, self.location, plan_in(self.model, self.location), as_assigned=self.assigns)

    def decisions(self, solution: Layout) -> Iterable[tuple[Any, int]]:
        sites = self.location.split(solution.chosen)[0]
        return ((variable, int(site in sites)) for site, variable in enumerate(self.model.open.values()))

    def to_blame(self, solution: Layout) -> list[Any]:
        return [variable for variable in self.model.serve.values() if variable.value]

"""The choice of sites as a named model: that of the solver ``highs``, under the stations' own names."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimodels.models.locate.layout import Layout, layout_of
from optimodels.models.locate.question import SitesQuestion
from optimodels.search.named import NamedModel, scale_for, weighted
from optimodels.search.problem import Problem
from solvers.arrays import Floats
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

    def add_waits(self, usage: Floats, limits: Floats, is_from_server: bool) -> None:
        """one_source:  Σ_i source[i, j] = 1,   source[i, j] ≤ open[i]
        target:      Σ usage[t, i, j]·source[i, j] ≤ limit[t]

        Where capacities decide who serves a station that is no site, its source is that server.
        """
        model, location = self.model, self.location
        model.source = pyo.Var(model.sites, model.clients, domain=pyo.Binary)
        model.one_source = pyo.Constraint(model.clients, rule=lambda m, j: pyo.quicksum(m.source[:, j]) == 1)
        model.from_open = pyo.Constraint(model.sites, model.clients, rule=lambda m, i, j: m.source[i, j] <= m.open[i])
        model.target = pyo.ConstraintList()
        for row, limit in zip(usage, limits.tolist(), strict=True):
            if row.any():
                used = weighted(zip(scale_for(limit) * row.ravel(), model.source.values(), strict=True))
                model.target.add(used <= scale_for(limit) * limit)
        model.ruled_out = pyo.ConstraintList()
        model.as_served = pyo.ConstraintList()
        for i, j in model.pairs if location.capacitated and is_from_server else ():
            model.as_served.add(model.source[i, j] >= model.serve[i, j] - (model.open[j] if j in model.sites else 0))
        if self.question.model != "max-cover":  # in which a station that no site reaches holds its own stock
            for site, client in np.argwhere(np.isinf(self.question.network.reach)).tolist() * is_from_server:
                model.source[location.site_names[site], location.client_names[client]].setub(0)
        self.hand_over()

    def rule_out(self, layout: Layout) -> None:
        """These sites and, where capacities decide that, who serves whom."""
        model, location = self.model, self.location
        same = [variable if value else 1 - variable for variable, value in self.decisions(layout)]
        servers = zip(location.split(layout.chosen)[1].tolist(), location.client_names, strict=True)
        same += [model.serve[location.site_names[site], client] for site, client in servers if location.capacitated]
        model.ruled_out.add(pyo.quicksum(same) <= len(same) - 1)

    def solution(self) -> Layout:
        return layout_of(self.question, self.location, plan_in(self.model, self.location), as_assigned=self.assigns)

    def decisions(self, solution: Layout) -> Iterable[tuple[Any, int]]:
        sites = self.location.split(solution.chosen)[0]
        return ((variable, int(site in sites)) for site, variable in enumerate(self.model.open.values()))

    def to_blame(self, solution: Layout) -> list[Any]:
        return [variable for variable in self.model.serve.values() if variable.value]

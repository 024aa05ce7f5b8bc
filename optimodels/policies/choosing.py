"""The one place where the policy is chosen."""

import numpy as np

from optimodels.data.instance import Instance
from optimodels.data.trees import trees_in
from optimodels.inventory.building import built
from optimodels.inventory.network import MOST_UNITS, Network
from optimodels.kernels.probability.distributions import EXACT
from optimodels.policies.policy import Policy, Request


def network_of(instance: Instance, pipeline: str = "exact") -> Network:
    network = built(instance, pipeline, policy_of(instance))
    is_used: dict[Request, bool] = {
        "pipeline": network.pipes.method != EXACT,
        "nearest": instance.settings["network.resupply"] == "nearest" and not network.one_site,
        "served_by": (network.pipes.server != np.arange(len(network.pipes.server))).any(),
        "required_aircraft": network.redundancy is not None,
    }
    network.require(*(request for request, used in is_used.items() if used))
    too_deep = "Over a million units would be in this part's pipeline, or in one batch. Check its units and days."
    units = network.pipeline
    network.refuse(np.maximum(units, network.demand.vmr + network.pipes.uncertainty * units) > MOST_UNITS, too_deep)
    return network


def policy_of(instance: Instance) -> Policy:
    """The imports are late, as a run loads the kernels of one policy."""
    is_nearest = instance.settings["network.resupply"] == "nearest"
    if given := trees_in(instance):
        from optimodels.policies.tree.policy import TreePolicy

        return TreePolicy(given)
    if is_nearest and "stations" in instance.tables:
        from optimodels.policies.nearest.policy import NearestPolicy

        return NearestPolicy(instance)
    from optimodels.policies.depot.policy import DepotPolicy

    return DepotPolicy()

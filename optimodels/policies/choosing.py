"""The one place where the policy is chosen."""

import numpy as np

from optimodels.data.instance import Instance
from optimodels.data.trees import trees_in
from optimodels.inventory.building import built
from optimodels.inventory.network import MOST_UNITS, Network
from optimodels.kernels.probability.distributions import EXACT
from optimodels.policies.policy import Policy


def network_of(instance: Instance, pipeline: str = "exact") -> Network:
    policy = policy_of(instance)
    network = policy.arranged(built(instance, pipeline, policy))
    network.require("inputs")
    if network.pipes.method != EXACT:
        network.require("pipeline")
    too_deep = "Over a million units would be in this part's pipeline, or in one batch. Check its units and days."
    units = network.pipeline
    network.refuse(np.maximum(units, network.demand.vmr + network.pipes.uncertainty * units) > MOST_UNITS, too_deep)
    return network


def policy_of(instance: Instance) -> Policy:
    """The imports are late, as a run loads the kernels of one policy."""
    given = trees_in(instance)
    if instance.settings["network.resupply"] == "nearest" and "stations" in instance.tables:
        from optimodels.policies.nearest.policy import NearestPolicy

        return NearestPolicy(instance, given)
    if given:
        from optimodels.policies.tree.policy import TreePolicy

        return TreePolicy(given)
    from optimodels.policies.depot.policy import DepotPolicy

    return DepotPolicy(has_options=len(instance.tables.get("repair_options", ())) > 0)

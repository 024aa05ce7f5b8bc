"""The settings that let some aircraft stand in for others."""

from optimodels.data.instance import Instance
from optimodels.errors import InputError
from optimodels.kernels.probability.availability import Redundancy


def redundancy_of(instance: Instance, aircraft: int) -> Redundancy | None:
    """The fleet's redundancy, or None if the availability target is for each aircraft."""
    settings = instance.settings
    required = settings["required_aircraft"]
    if required is None:
        return None
    if required > aircraft:
        raise InputError(
            f"The setting required_aircraft is {required}, but the fleet has {aircraft} aircraft. "
            "Lower required_aircraft, or raise aircraft."
        )
    if settings["redundancy"] == "cold":
        return Redundancy(aircraft, required, True, settings["switch_probability"])
    return Redundancy(aircraft, required)

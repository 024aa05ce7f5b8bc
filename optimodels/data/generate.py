"""Made-up instances of each kind."""

from numbers import Integral
from pathlib import Path

from optimodels.data.generate_contract import contract_instance
from optimodels.data.generate_location import location_instance
from optimodels.data.generate_network import network_instance
from optimodels.data.generate_sourcing import sourcing_instance
from optimodels.data.generate_structure import MOST_INSIDE, structure_instance
from optimodels.data.instance import Instance
from optimodels.data.saving import save
from optimodels.errors import InputError, one_of
from optimodels.sizes import check_size

KINDS = ("allocation", "contract", "sourcing", "location", "structure")


def made_up(directory: str | Path | None, parts: int, stations: int, seed: int, kind: str) -> Instance:
    one_of("The kind", kind, KINDS)
    for name, value, least in (("parts", parts, 1), ("stations", stations, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} is {value}. Give a whole number of {least} or more.")
    _check_sizes(1 if kind == "location" else int(parts), 1 if kind == "contract" else int(stations))
    if kind == "contract":
        instance = contract_instance(parts, seed)
    elif kind == "location":
        instance = location_instance(stations, seed)
    elif kind == "structure":
        _check_sizes(int(parts) * (MOST_INSIDE + 3) // 2, int(stations))
        instance = structure_instance(parts, stations, seed)
    elif kind == "sourcing":
        instance = sourcing_instance(parts, stations, seed)
    else:
        instance = network_instance(parts, stations, seed)
    if directory is not None:
        save(instance, directory)
    return instance


def _check_sizes(parts: int, stations: int) -> None:
    for count, what in ((parts, "parts"), (stations, "stations"), (parts * stations, "parts × stations")):
        check_size(count, what, cure="Ask for fewer.")

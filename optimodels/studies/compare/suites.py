"""The shipped suites: made-up instances from a seed, each with its best known value and bound."""

import hashlib
import json
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optimodels.commands import generate
from optimodels.data.instance import Instance, given_settings
from optimodels.data.shipped import INSTANCES
from optimodels.inventory.targets import OVERALL
from optimodels.studies.compare.shapes import SHAPES

SUITES = INSTANCES / "suites"
_DEAR = 100  # times the price that the generator gave


@dataclass(frozen=True)
class Member:
    """One entry of a suite's file. ``best`` and ``bound`` hold for the instance whose checksum is ``checksum``."""

    name: str
    command: str
    generate: dict[str, Any]
    settings: dict[str, Any] = field(default_factory=dict)
    shapes: Sequence[str] = ()
    dear_parts: int = 0
    checksum: str = ""
    best: float | None = None
    bound: float | None = None

    def instance(self) -> Instance:
        instance = generate(**self.generate)
        for shape in self.shapes:
            instance = SHAPES[shape](instance)
        if self.dear_parts:
            parts = instance.tables["parts"]
            factor = np.where(np.arange(len(parts)) < self.dear_parts, _DEAR, 1)
            instance = instance.with_tables(parts=parts.assign(price=parts["price"] * factor))
        if "target" in self.settings:
            instance = without_overall_targets(instance)
        return instance.with_settings(self.settings)


def suites() -> dict[str, list[Member]]:
    """Each member is named SUITE/NAME."""
    found = {}
    for file in sorted(SUITES.glob("*.toml")):
        suite = tomllib.loads(file.read_text(encoding="utf-8"))
        found[file.stem] = [
            Member(f"{file.stem}/{name}", suite["command"], **entry) for name, entry in suite["instances"].items()
        ]
    return found


def without_overall_targets(instance: Instance) -> Instance:
    return instance.with_settings({"target": dict.fromkeys(OVERALL)})


def checksum(instance: Instance) -> str:
    """Of the tables and settings, less the title. Twelve digits count, as the last ones differ between platforms."""
    settings = {key: value for key, value in given_settings(instance).items() if key != "name"}
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True, default=str).encode())
    for name, table in sorted(instance.tables.items()):
        text = table.sort_index(axis=1).to_csv(index=False, float_format="%.12g", lineterminator="\n")
        digest.update(f"{name}\n{text}".encode(errors="backslashreplace"))
    return digest.hexdigest()[:16]

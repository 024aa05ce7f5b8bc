"""What compiling adds to a first run, and to the first use of each further feature."""

import os
import shutil
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.allocation import run_command


def measure() -> dict[str, pd.DataFrame]:
    if not (data := os.environ.get("OPTIMODELS_DATA")):
        return {}
    plain = ("allocate", Path(data, "airtran-may"))
    further = {
        "Then with lateral supply": (*plain, "--set", "network.resupply=nearest"),
        "Then `hubs-and-parts`": ("allocate", "hubs-and-parts"),
        "Then `source own-lease-or-share`": ("source", "own-lease-or-share"),
    }
    with tempfile.TemporaryDirectory() as name:
        cache = Path(name, "plain")
        rows = [_twice("AirTran in May, from an empty cache", plain, cache)]
        for number, (run, line) in enumerate(further.items()):
            rows.append(_twice(run, line, shutil.copytree(cache, Path(name, str(number)))))
    return {"Seconds of a whole command": pd.DataFrame(rows).round(1)}


def _twice(run: str, line: tuple[object, ...], cache: Path) -> dict[str, object]:
    first, later = (run_command(*line, NUMBA_CACHE_DIR=str(cache))["seconds"] for _ in range(2))
    return {"run": run, "first": first, "later": later}

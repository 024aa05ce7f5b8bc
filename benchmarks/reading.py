"""Time and memory to read large instances and work out their demand. Run as ``python -m benchmarks.reading``."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from optimodels import Instance
from optimodels.data.saving import save

# Each reading has a process of its own, so that its memory is its own.
_READ = """
import json, re, sys, time
from optimodels import load
from optimodels.data.demand import demand_of

def peak_megabytes():
    with open("/proc/self/status") as status:
        return int(re.search(r"VmHWM:\\s*(\\d+)", status.read())[1]) / 1024

before, started, cpu = peak_megabytes(), time.perf_counter(), time.process_time()
demand_of(load(sys.argv[1]))
seconds = {"seconds": time.perf_counter() - started, "cpu_seconds": time.process_time() - cpu}
print(json.dumps(seconds | {"peak_mb": peak_megabytes(), "added_mb": peak_megabytes() - before}))
"""


def _parts(count: int) -> pd.DataFrame:
    """A made-up parts list of ten columns."""
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "part": [f"P{number:07}" for number in range(count)],
            "description": [f"Valve assembly {number}" for number in range(count)],
            "price": random.lognormal(8, 1.5, count).round(2),
            "tat_days": random.integers(5, 90, count),
            "annual_demand": random.lognormal(0, 1, count).round(3),
            "qpa": random.integers(1, 5, count),
            "essentiality": random.integers(1, 4, count),
            "mel": random.choice(list("ABCD"), count),
            "scrap_rate": random.integers(0, 20, count) / 100,
            "rlt_days": random.integers(30, 300, count),
        }
    )


def _network(parts: int, stations: int) -> Instance:
    """With a row of demand for every part at every station, each a different number."""
    listed, codes = _parts(parts), [f"S{number:02}" for number in range(stations)]
    demand = pd.DataFrame({"part": listed["part"].repeat(stations).array, "station": codes * parts})
    demand["annual_demand"] = np.random.default_rng(1).lognormal(-3, 1, len(demand))
    return Instance.from_tables(parts=listed, stations=pd.DataFrame({"station": codes}), demand=demand)


def _movements(folder: Path, rows: int) -> Path:
    """A stores export of five years, with issues, returns, receipts and transfers of 20,000 parts at 20 stations."""
    random = np.random.default_rng(2)
    parts = _parts(20_000)
    kind = random.choice([261, 262, 101, 311], rows, p=[0.6, 0.03, 0.27, 0.1])
    units = random.geometric(0.6, rows) * np.where(np.isin(kind, (261, 311)), -1, 1)
    days = pd.date_range("2020-01-01", "2024-12-31").strftime("%d.%m.%Y")
    stations = [f"S{number:02}" for number in range(20)]
    movements = {
        "Material": np.resize(parts["part"], rows),
        "Material Document": 4_900_000_000 + np.arange(rows),
        "Station": random.choice(stations, rows),
        "Movement Type": kind,
        "Posting Date": days[random.integers(len(days), size=rows)],
        "Quantity": units.astype(float),
        "Unit": "EA",
        "Amount in LC": (units * random.lognormal(8, 1.5, rows)).round(2),
        "Order": [f"WO-{number}" for number in random.integers(10**7, size=rows)],
    }
    folder.mkdir()
    parts.to_csv(folder / "parts.csv", index=False)
    pd.DataFrame({"station": stations}).to_csv(folder / "stations.csv", index=False)
    pd.DataFrame(movements).to_csv(folder / "history.csv", sep=";", decimal=",", index=False)
    (folder / "instance.toml").write_text('history.issues = "negative"\nkeep.history."Movement Type" = [261, 262]\n')
    return folder


def _read(path: Path) -> dict[str, float]:
    done = subprocess.run([sys.executable, "-c", _READ, path], capture_output=True, text=True, check=True)
    return dict(json.loads(done.stdout))


def measure() -> dict[str, pd.DataFrame]:
    rows: list[Mapping[str, object]] = []
    with tempfile.TemporaryDirectory() as scratch:
        for count in (5_000, 50_000, 200_000):
            book = save(Instance.from_tables(parts=_parts(count)), Path(scratch, f"{count}.xlsx"))
            rows.append({"input": "workbook of parts", "rows": count} | _read(book))
        for count in (50_000, 500_000):
            export = Path(scratch, f"{count}.csv")
            _parts(count).to_csv(export, sep=";", decimal=",", index=False, encoding="utf-16")
            rows.append({"input": "parts in UTF-16 with decimal commas", "rows": count} | _read(export))
        for count in (10_000, 100_000):
            folder = save(_network(count, 50), Path(scratch, f"network-{count}"))
            rows.append({"input": "demand.csv for 50 stations", "rows": count * 50} | _read(folder))
        for count in (100_000, 1_000_000):
            folder = _movements(Path(scratch, f"movements-{count}"), count)
            rows.append({"input": "stores movements, filtered and netted", "rows": count} | _read(folder))
    return {"Reading an instance and working out its demand (Linux)": pd.DataFrame(rows).round(2)}


if __name__ == "__main__":
    for title, table in measure().items():
        print(title, table.to_string(index=False), sep="\n")

"""OR-Library's p-median and warehouse location files, and Holmberg's, recognised from their contents."""

import re
from dataclasses import replace
from itertools import accumulate, chain
from pathlib import Path

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.data.instance import Instance
from optimodels.errors import Finding, InputError
from optimodels.reading.files.delimited import read_bytes
from optimodels.sizes import check_size
from optimodels.text import counted
from solvers.arrays import Floats

# Either kind opens with a line of two or three counts.
_HEADER = re.compile(rb"\A(?:\xef\xbb\xbf)?\s*(\d+)[ \t]+(\d+)(?:[ \t]+(\d+))?[ \t]*[\r\n]")


def read_orlib(path: str | Path, layout: str | None = None) -> Instance | None:
    """The instance in a ``pmed``, ``cap`` or Holmberg file, with its model in the settings; None for any other file."""
    path = Path(path)
    header = _HEADER.match(read_bytes(path, 256))
    if header is None:
        return None
    text = read_bytes(path)[header.end() :].rstrip(b"\0\x1a \r\n").decode(errors="replace")
    lines = [line.split() for line in text.splitlines()]
    counts = [int(count) for count in header.groups() if count is not None]
    if len(counts) == 3:
        return replace(_median(path, list(chain(*lines)), *counts), files=(path,))
    return replace(_warehouses(path, lines, counts[0], counts[1], layout), files=(path,))


def _numbers(path: Path, words: list[str], expected: int, layout: str) -> Floats:
    if len(words) != expected:
        message = (
            f"The first line reads as OR-Library's {layout}, which needs {expected:,} more numbers, "
            f"but {len(words):,} follow. Correct that line, or get the whole file."
        )
        raise InputError(Finding(message, path.name))
    numbers = pd.to_numeric(pd.Series(words, dtype=object), errors="coerce").to_numpy(float)
    if len(bad := np.flatnonzero(~(np.isfinite(numbers) & (numbers >= 0)))):
        raise InputError(Finding("This is not a number of 0 or more. Replace it.", path.name, value=words[bad[0]]))
    return numbers


def _check_network_size(path: Path, stations: int, pairs: int) -> None:
    cure = "Give a smaller network."
    check_size(stations, "stations", path.name, cure)
    check_size(3 * pairs, "cells", path.name, f"The table of hours has three for each pair of nodes. {cure}")


def _median(path: Path, words: list[str], nodes: int, edges: int, sites: int) -> Instance:
    """Undirected edges ``i j cost``. Hours are shortest paths, and of an edge listed twice the last counts."""
    from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

    rows = _numbers(path, words, 3 * edges, "'nodes edges p'").reshape(edges, 3)
    ends = np.sort(rows[:, :2], axis=1)
    if len(bad := np.flatnonzero(((ends < 1) | (ends > nodes) | (ends % 1 > 0)).any(axis=1))):
        raise InputError(Finding(f"An edge must join nodes from 1 to {nodes}. Correct it.", path.name, int(bad[0]) + 2))
    if not 1 <= sites <= nodes <= 2 * edges + 1:
        message = f"{edges:,} edges cannot make a network of {nodes:,} nodes with {sites:,} sites. Correct this line."
        raise InputError(Finding(message, path.name, 1))
    _check_network_size(path, nodes, nodes * nodes)
    lengths = np.full((nodes, nodes), np.inf)
    for (first, second), length in zip(ends.astype(int).tolist(), rows[:, 2].tolist(), strict=True):
        lengths[first - 1, second - 1] = length
    hours = shortest_path(csgraph_from_dense(lengths, null_value=np.inf), directed=False)
    names = [str(node + 1) for node in range(nodes)]
    return Instance.from_tables(
        {"name": path.stem, "location.model": "median", "location.sites": sites},
        stations=pd.DataFrame({"station": names, "share": 1.0}),
        transit=_transit(names, names, hours),
    )


def _customers(path: Path, numbers: Floats, starts: set[int], capacity: Floats, chosen: str | None) -> Floats:
    """[1 + site, customer]: the demands, then the costs from each site. ``starts`` are where the lines begin.

    OR-Library lists each customer's demand and costs; Holmberg all the demands, then each site's costs. Both have as
    many numbers. So a layout is ruled out if its lists do not each begin a line, or else if its demand cannot be met.
    """
    rows = len(capacity) + 1
    layouts = {"orlib": numbers.reshape(-1, rows).T, "holmberg": numbers.reshape(rows, -1)}
    lengths = {"orlib": rows, "holmberg": len(numbers) // rows}
    fitting = [name for name in layouts if starts.issuperset(range(0, len(numbers), lengths[name]))] or list(layouts)
    fitting = [chosen] if chosen else [name for name in fitting if layouts[name][0].sum() <= capacity.sum()] or fitting
    if not np.array_equal(layouts[fitting[0]], layouts[fitting[-1]]):
        by_customer, by_site = (set_to("location.layout", name) for name in layouts)
        cure = f"If each customer's costs follow its demand, use {by_customer}; if all demands come first, {by_site}."
        raise InputError(Finding(f"The numbers below the sites can be read in two ways. {cure}", path.name))
    return layouts[fitting[0]]


def _warehouses(path: Path, lines: list[list[str]], sites: int, customers: int, layout: str | None) -> Instance:
    """``capacity fixed_cost`` per site, then each customer's demand and the whole cost of serving it from each."""
    words = list(chain(*lines))
    # The largest files of the library have this word in place of each capacity.
    unlimited = [word == "capacity" for word in words[: 2 * sites : 2]]
    words = ["0" if word == "capacity" else word for word in words[: 2 * sites]] + words[2 * sites :]
    numbers = _numbers(path, words, 2 * sites + customers * (1 + sites), "'sites customers'")
    if not sites or not customers:
        raise InputError(Finding("There must be a site and a customer. Correct this line.", path.name, 1))
    _check_network_size(path, sites + customers, sites * customers)
    capacity, open_cost = numbers[: 2 * sites].reshape(sites, 2).T
    starts = set(accumulate(map(len, lines), initial=-2 * sites))
    rows = _customers(path, numbers[2 * sites :], starts, np.where(unlimited, np.inf, capacity), layout)
    demand, cost = rows[0], rows[1:]
    warehouses = pd.DataFrame(
        {
            "station": [f"W{site + 1}" for site in range(sites)],
            "share": 0.0,
            "maintenance": True,
            "open_cost": open_cost,
            "capacity": np.where(unlimited, np.nan, capacity),
        }
    )
    clients = pd.DataFrame({"station": [f"C{n + 1}" for n in range(customers)], "share": demand, "maintenance": False})
    if (demand == 0).any():
        message = f"Customer {np.argmin(demand) + 1} has no demand to spread its cost over. Give it some, or remove it."
        raise InputError(Finding(message, path.name))
    instance = Instance.from_tables(
        {"name": path.stem, "location.model": "fixed-charge"},
        stations=pd.concat([warehouses, clients], ignore_index=True),
        transit=_transit(warehouses["station"].tolist(), clients["station"].tolist(), cost / demand),
    )
    if not any(unlimited):
        return instance
    message = (
        f"The word 'capacity' stands in place of a number for {counted(sum(unlimited), 'site')}, taken as unlimited. "
        "To solve the capacitated problem, replace the word with the capacity."
    )
    return replace(instance, findings=(*instance.findings, Finding(message, path.name, severity="warning")))


def _transit(origins: list[str], destinations: list[str], hours: Floats) -> pd.DataFrame:
    origin, destination = np.nonzero(np.isfinite(hours))
    return pd.DataFrame(
        {
            "origin": pd.Index(origins)[origin],
            "destination": pd.Index(destinations)[destination],
            "hours": hours[origin, destination],
        }
    )

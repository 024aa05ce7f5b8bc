"""The hardware and the versions that a timing belongs to."""

import os
import platform
import re
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from optimodels.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "pyomo", "highspy", "ortools", "deap")


@cache
def this_machine() -> dict[str, Any]:
    """Nothing here names the host or its user, so a result can be published as it is."""
    return {
        "processor": _processor(),
        "cores": usable_cores(),
        "memory_gb": _memory_gb(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "optimodels": __version__,
        **{library: _version(library) for library in _LIBRARIES},
    }


def described(machine: dict[str, Any]) -> str:
    memory = f", {machine['memory_gb']} GB" if machine["memory_gb"] else ""
    versions = ", ".join(f"{name} {machine[name]}" for name in ("optimodels", *_LIBRARIES) if machine[name])
    hardware = f"{machine['processor']}, {machine['cores']} cores{memory}, {machine['system']}"
    return f"{hardware}; Python {machine['python']}, {versions}"


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _processor() -> str:
    with suppress(OSError):
        if model := re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE):
            return model[1].strip()
    return platform.processor() or platform.machine()


def _memory_gb() -> int | None:
    try:
        return round(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30)
    except (AttributeError, ValueError, OSError):
        return None


def _version(library: str) -> str | None:
    try:
        return version(library)
    except PackageNotFoundError:
        return None

"""Which aircraft spare parts to hold, where, and on what terms."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from optimodels.commands import (
    allocate,
    baseline,
    check,
    curve,
    evaluate,
    expendables,
    generate,
    locate,
    outlook,
    pbc,
    replan,
    shop,
    simulate,
    source,
    timeline,
    waiting,
)
from optimodels.data.examples import example
from optimodels.errors import InputError
from optimodels.shadowing import check_solvers_package
from optimodels.studies.commands import compare, sweep
from optimodels.version import __version__ as __version__

check_solvers_package()

__all__ = [
    "InputError",
    "Instance",
    "Report",
    "allocate",
    "baseline",
    "check",
    "compare",
    "curve",
    "evaluate",
    "example",
    "expendables",
    "finance",
    "formulate",
    "generate",
    "load",
    "locate",
    "outlook",
    "pbc",
    "replan",
    "shop",
    "simulate",
    "source",
    "sweep",
    "timeline",
    "waiting",
]

if TYPE_CHECKING:
    from optimodels import finance
    from optimodels.data.instance import Instance
    from optimodels.data.loading import load
    from optimodels.formulation import formulate
    from optimodels.report.report import Report
else:
    # These load NumPy or pandas, so each is imported when first used.
    _HOMES = {
        "Instance": "data.instance",
        "Report": "report.report",
        "formulate": "formulation",
        "load": "data.loading",
    }

    def __getattr__(name: str) -> Any:
        if name == "finance":
            return import_module("optimodels.finance")
        if name not in _HOMES:
            raise AttributeError(f"module 'optimodels' has no attribute '{name}'")
        return getattr(import_module(f"optimodels.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

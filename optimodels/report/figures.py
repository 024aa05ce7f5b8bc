"""Words a report's figures, the same way for the terminal, the workbook and the page."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from optimodels.errors import Finding
from optimodels.report.contents import Contents
from optimodels.report.labels import label
from optimodels.report.questions import question_of
from optimodels.report.view import Unit, View
from optimodels.text import listed, money, number, percent, rounded_up
from optimodels.version import __version__

BLANK = "-"
_MOST_DECIMALS = 6
_FEW_ROWS = 10
_FEW_FIGURES = 6


def plain(value: Any) -> Any:
    """``value`` in the types that JSON has, with None for whatever is missing or not finite."""
    if isinstance(value, np.generic) and not isinstance(value, np.datetime64):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Iterable):
        return [plain(item) for item in value]
    return None if pd.isna(value) else str(value).removesuffix(" 00:00:00")


def cell(value: Any) -> str | float | bool | None:
    """``value`` as one cell can hold it: a list becomes text."""
    value = plain(value)
    if isinstance(value, dict):
        value = [f"{key}: {item}" for key, item in value.items()]
    return ", ".join(map(str, value)) if isinstance(value, list) else value


def heading(report: Contents) -> str:
    return report.view.title or question_of(report.command).words


def worded(value: Any, unit: Unit | None = None, currency: str = "") -> str:
    """One value on its own, with its unit."""
    value = plain(value)
    if value is None:
        return BLANK
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return listed(worded(item, unit, currency) for item in value) or "none"
    if not isinstance(value, Real):
        return str(cell(value))
    if unit == "money":
        return money(float(value), currency)
    return percent(float(value)) if unit == "percent" else number(float(value))


def shown_totals(report: Contents) -> dict[str, Any]:
    """The totals for people to read. The least money that will do is rounded up, since less would not."""
    totals = dict(report.totals)
    for name, value in report.totals.items():
        if name.startswith("least_") and report.view.units.get(name) == "money" and plain(value) is not None:
            totals[name] = rounded_up(value)
    return totals


def key_figures(report: Contents, few: bool = False) -> list[tuple[str, str]]:
    """The totals that apply, or the ``few`` that answer the question, each as a label and a value."""
    view = report.view
    totals = {name: value for name, value in shown_totals(report).items() if plain(value) is not None}
    names = list(totals)
    if few and len(names) > _FEW_FIGURES:
        names = ([name for name in question_of(report.command).figures if name in totals] or names)[:_FEW_FIGURES]
    return [(label(name), worded(totals[name], view.units.get(name), view.currency)) for name in names]


def remarks(report: Contents) -> list[str]:
    """The warnings, less the one that repeats the summary where there is no plan."""
    return [warning for warning in report.warnings if warning != report.summary]


def findings_in(report: Contents) -> list[Finding]:
    """Those that a result of ``check`` lists."""
    table = report.tables["findings"].astype(object)
    rows = table.where(table.notna(), None).to_dict("records")
    return [Finding(**row | {"message": report.with_cures(row["message"])}) for row in rows]


def verdict(report: Contents) -> str:
    """What the status and the gap mean for the plan."""
    gap = report.gap
    proved = f"within {_share(gap)} of the best possible" if gap and gap > 1e-12 else "that no plan is better"
    doubt = "the plan holds, but a better one may exist"
    if gap is not None:
        doubt = f"at most {_share(gap)} from the best possible"
    words = {
        None: "",
        "optimal": f"Optimal: proved {proved}.",
        "feasible": f"Feasible: {doubt}.",
        "infeasible": "Infeasible: proved that no plan meets the targets.",
        "no_solution": "No plan was found, though one may exist. Raise the time limit, or try another solver.",
    }[report.status]
    return words.replace(":", f" {report.view.scope}:", 1) if report.view.scope else words


def _share(gap: float) -> str:
    """A gap as a percentage of two digits, rounded up so that it never claims more than was proved."""
    if gap <= 1e-6:
        return "0.0001%"
    decimals = max(0, 1 - math.floor(math.log10(gap * 100)))
    return f"{math.ceil(round(gap * 100 * 10**decimals, 9)) / 10**decimals:,.{decimals}f}%"


def run_on(report: Contents) -> list[tuple[str, str]]:
    """What was asked, when, and of which data."""
    basis = report.view.basis
    facts = {
        "Question": question_of(report.command).words,
        "Date": basis.made,
        "Asked for": "; ".join(basis.asked),
        "What if": "; ".join(basis.what_ifs),
        "Choices": "; ".join(basis.choices),
        "Input": listed(basis.files or report.input_names, most=40),
    }
    return [(name, fact) for name, fact in facts.items() if fact]


def provenance(report: Contents) -> list[tuple[str, str]]:
    """How the result came about, for someone who must repeat or audit it."""
    facts = {
        "Status": verdict(report),
        "Solver": report.solver,
        "Objective": None if report.objective is None else f"{report.objective:,.12g}",
        "Bound": None if report.bound is None else f"{report.bound:,.12g}",
        "Gap": None if report.gap is None else f"{report.gap:.2g}",
        "Seconds": f"{report.seconds:.2f}",
        "Version": f"optimodels {__version__}",
    }
    return [(name, fact) for name, fact in facts.items() if fact]


def holds_figures(values: pd.Series) -> bool:
    return (values.infer_objects() if values.dtype == object else values).dtype.kind in "iuf"


@dataclass(frozen=True)
class ColumnFormat:
    """How one column is shown. Its numbers share their ``decimals``, so that they line up; text has no ``unit``."""

    title: str
    unit: Unit | None = None
    decimals: int = 0

    @classmethod
    def of(cls, name: object, values: pd.Series, view: View) -> "ColumnFormat":
        if not holds_figures(values):
            return cls(label(name))
        unit = view.units.get(str(name), "number")
        title = f"{label(name)} ({view.currency})" if unit == "money" and view.currency else label(name)
        return cls(title, unit, _decimals(values.to_numpy(float, na_value=np.nan), unit))

    def show(self, value: Any) -> str:
        value = plain(value)
        if self.unit is None or value is None:
            return worded(value)
        if self.unit == "percent":
            return _percent_in_column(value)
        shown = round(value, self.decimals) + 0.0
        if value and not shown:  # rounding must not turn something into nothing
            return f"{round(value, 2) + 0.0:.2f}" if self.unit == "money" else f"{value:.2g}"
        return f"{shown:,.{self.decimals}f}"


def formats_of(table: pd.DataFrame, view: View) -> list[ColumnFormat]:
    return [ColumnFormat.of(name, values, view) for name, values in table.items()]


def _percent_in_column(fraction: float) -> str:
    """Two decimals, or up to four where two would show a shortfall as 100% or a small share as 0%."""
    for decimals in (2, 3, 4):
        if fraction in (0, 1) or round(fraction * 100, decimals) not in (0, 100):
            return f"{fraction + 0.0:,.{decimals}%}"
    if 0.5 < fraction < 1:
        return ">99.9999%"
    return "<0.0001%" if 0 < fraction < 0.5 else f"{abs(fraction):.2%}"


def _decimals(values: np.ndarray, unit: Unit) -> int:
    """Enough for three digits of the column's typical value."""
    if unit == "percent":
        return 2
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if (sizes == sizes.round()).all():
        return 0
    typical = float(np.median(sizes))
    if unit == "money":
        return 2 if typical < 100 else 0
    if len(sizes) <= _FEW_ROWS:  # a short table may mix fees with rates, which must keep their digits
        typical = min(typical, float(sizes.min(where=sizes >= 0.1, initial=typical)))
    needed = min(max(2 - math.floor(math.log10(typical)), 0), _MOST_DECIMALS)
    return next((fewer for fewer in range(1, needed) if (sizes == sizes.round(fewer)).all()), needed)

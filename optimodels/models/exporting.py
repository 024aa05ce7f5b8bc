"""Where ``--export`` may write a model."""

from pathlib import Path

from optimodels.errors import InputError
from optimodels.report.destination import check_file
from solvers.formulation import is_exported_model


def check_export(path: str | Path | None, *inputs: object) -> None:
    """Refuse a path before any work is done. Of ``inputs``, those that name a file must not be replaced."""
    if path is None:
        return
    if Path(path).suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"Cannot export to {path}. Name a file that ends in .lp or .mps.")
    check_file(Path(path), [Path(each) for each in inputs if isinstance(each, str | Path)], is_exported_model)

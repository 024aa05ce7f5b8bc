"""Opens the pickle that earlier releases kept beside a run's result, which alone has its units and charts."""

import pickle
from pathlib import Path
from typing import Any

import pandas as pd

from optimodels.report import view
from optimodels.report.report import Report

_VIEW = ("Chart", "Excerpt", "Explanations", "Headline", "Series", "View")
_OURS = {"Report": Report, "_Table": pd.DataFrame} | {name: getattr(view, name) for name in _VIEW}
# What a report's data is made of, by library. A pickle can call whatever it names, so it may name nothing else.
_OF_LIBRARIES = {
    "builtins": "bytearray range slice",
    "datetime": "date datetime",
    "pathlib": "PosixPath WindowsPath",
    "numpy": "_frombuffer _reconstruct dtype ndarray scalar",
    "pyarrow": "_restore_array chunked_array py_buffer type_for_alias",
    "pandas": """
        ArrowStringArray BlockManager BooleanArray BooleanDtype Categorical CategoricalDtype DataFrame DatetimeArray
        Float64Dtype FloatingArray Index Int64Dtype IntegerArray NA RangeIndex Series SingleBlockManager StringArray
        StringDtype __pyx_unpickle_NDArrayBacked _nat_unpickle _new_Index _unpickle_block _unpickle_timestamp
    """,
}


class _OnlyReports(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if package == "optimodels":  # by its name alone, as a class may have moved since
            return _OURS[name]
        if name in _OF_LIBRARIES[package].split():
            return super().find_class(module, name)
        raise pickle.UnpicklingError(name)


def pickled_report(folder: Path) -> Report | None:
    try:
        with (folder / "report.pickle").open("rb") as file:
            return _OnlyReports(file).load()
    except Exception:  # there is none, or it is damaged, and a damaged pickle can raise anything
        return None

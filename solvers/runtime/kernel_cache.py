"""Keeps compiled kernels on disk, under a key that covers everything that went into them.

Numba's own cache looks only at the file that a kernel is in, but the machine code also holds the kernels, constants and
tuples of the files that it imports. It also saves its index before the code, so a failed save can revive old code.
"""

import ast
import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from solvers.runtime.replacing import scratch_in


class _TriedOnce:
    """Numba tries each folder with ``tempfile``, which on Windows hangs in one that is forbidden."""

    def ensure_cache_path(self: Any) -> None:
        folder = Path(self.get_cache_path())
        folder.mkdir(parents=True, exist_ok=True)
        _try_writing(folder)


@cache
def _try_writing(folder: Path) -> None:
    with scratch_in(folder):
        pass


class _Packing(CompileResultCacheImpl):
    _locator_classes: Any = tuple(
        type(each.__name__, (_TriedOnce, each), {}) for each in CompileResultCacheImpl._locator_classes
    )


class KernelCache(FunctionCache):
    """Numba still chooses the folder, and packs the code."""

    _impl_class = _Packing

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        module = function.__module__
        name = f"{module.rpartition('.')[2]}.{function.__name__}.{sys.implementation.cache_tag}"
        self._cache_file = _Files(Path(self.cache_path), name, _fingerprint(module))

    def has_any(self) -> bool:
        return self._cache_file.has_any()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import all that it can compile, which takes 0.3 s. Loaded code needs only its runtime."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk or a quota only means compiling again next time
            super().save_overload(sig, data)


class _Files:
    """One file for each signature and processor of a kernel, written whole or not at all."""

    def __init__(self, folder: Path, name: str, fingerprint: str) -> None:
        self._folder = folder
        self._name = name
        self._current = f"{name}.{fingerprint}"

    def has_any(self) -> bool:
        return any(self._folder.glob(f"{self._current}.*.nbc"))

    def load(self, key: Any) -> Any:
        try:
            stored_key, code = pickle.loads(self._path(key).read_bytes())
        except Exception:  # missing or damaged, and a damaged pickle can raise anything
            return None
        return code if stored_key == key else None

    def save(self, key: Any, code: Any) -> None:
        draft = self._folder / f"{uuid.uuid4().hex}.tmp"
        try:
            draft.write_bytes(dumps((key, code)))
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)
        for file in self._folder.glob(f"{self._name}.*.nbc"):
            if not file.name.startswith(self._current):
                file.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._current}.{_digest(repr(key))}.nbc"


@cache
def _fingerprint(module: str) -> str:
    """Of the module, of all the project's modules that it imports at any depth, and of the compiler."""
    packages = {"solvers", module.partition(".")[0]}
    found = {module}
    waiting = [module]
    while waiting:
        new = {name for name in _imports(waiting.pop()) if name.partition(".")[0] in packages} - found
        found |= new
        waiting += new
    compiler = (numba.__version__, llvmlite.__version__, np.__version__, numba.config.BOUNDSCHECK)  # type: ignore[attr-defined]
    return _digest(repr([compiler, *map(_source, sorted(found))]))


@cache
def _source(module: str) -> bytes:
    """Read once, as the kernels are defined, so that a later edit is not taken for what this process runs."""
    return Path(str(sys.modules[module].__file__)).read_bytes()


@cache
def _imports(module: str) -> set[str]:
    """Those at the top level, since a kernel sees only its module's globals."""
    return {name for statement in ast.parse(_source(module)).body for name in _imported(statement)}


def _imported(statement: ast.stmt) -> Iterator[str]:
    if isinstance(statement, ast.Import):
        yield from (alias.name for alias in statement.names)
    elif isinstance(statement, ast.ImportFrom):
        for alias in statement.names:
            submodule = f"{statement.module}.{alias.name}"
            yield submodule if submodule in sys.modules else str(statement.module)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]

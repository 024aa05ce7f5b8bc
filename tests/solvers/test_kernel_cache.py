"""Compiled code on disk: never stale, and never a reason to fail."""

import os
import resource
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from solvers.runtime.compiled import inner, kernel

ROOT = Path(__file__).parents[2]
OUTER = """
from solvers.runtime.compiled import kernel
from made_up.middle import STEP, inner

@kernel
def outer(x):
    return inner(x) + STEP
"""
MIDDLE = "from made_up.core import inner\nSTEP = 1\n"
CORE = "from solvers.runtime.compiled import kernel\n\n@kernel\ndef inner(x):\n    return 2 * x\n"
CALL = "from made_up.outer import outer; print(outer(10), sum(outer.stats.cache_hits.values()))"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "made_up"
    folder.mkdir()
    for name, text in {"__init__": "", "outer": OUTER, "middle": MIDDLE, "core": CORE}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def call(package, **keywords):
    """The kernel's result in a new process, and whether it came from the cache."""
    environment = os.environ | {"PYTHONPATH": f"{package.parent}{os.pathsep}{ROOT}", "PYTHONDONTWRITEBYTECODE": "1"}
    environment.pop("NUMBA_CACHE_DIR", None)
    run = subprocess.run([sys.executable, "-c", CALL], env=environment, capture_output=True, text=True, **keywords)
    assert run.returncode == 0, run.stderr
    value, hits = run.stdout.split()
    return int(value), hits == "1"


def test_a_change_at_any_depth_of_imports_is_compiled_and_the_old_code_removed(package):
    assert call(package) == (21, False)
    assert call(package) == (21, True)
    (package / "core.py").write_text(CORE.replace("2 * x", "3 * x"))
    assert call(package) == (31, False)
    (package / "middle.py").write_text(MIDDLE.replace("1", "5"))
    assert call(package) == (35, False)
    assert len(list(package.rglob("*.nbc"))) == 2


def test_a_cache_that_cannot_be_written_or_read_is_no_error(package):
    def with_tiny_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1024, 1024))

    assert call(package, preexec_fn=with_tiny_files) == (21, False)
    assert not list((package / "__pycache__").iterdir())
    assert call(package) == (21, False)
    for file in package.rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    assert call(package) == (21, False)
    assert call(package) == (21, True)


def test_a_user_s_own_numba_code_works_beside_the_kernels():
    def total(count):
        return np.ones(count, np.int16).cumsum().max()

    ours = inner(total)
    assert kernel(lambda count: ours(count))(3) == 3
    assert numba.njit(total)(4) == 4
    assert numba.cfunc("int64(int64)")(total).ctypes(5) == 5

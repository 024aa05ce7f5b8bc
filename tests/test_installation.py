"""The package as a user gets it: built, installed elsewhere, and run away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

import optimodels
from tests.installing import ROOT, install, pip, wheel_of


def python(site, *arguments):
    environment = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(site.parent / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    return subprocess.run(
        [sys.executable, *map(str, arguments)], cwd=site.parent, env=environment, capture_output=True, text=True
    )


def allocate(site, *arguments):
    run = python(site, site / "bin" / "optimodels", "allocate", *arguments, "--json")
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout), run.stderr


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    """An install that nothing can be cached in, with the output of its first run."""
    folder = tmp_path_factory.mktemp("wheel")
    site = install(wheel_of(ROOT, folder), folder / "site")
    for cache in list(site.rglob("__pycache__")):  # a file in the folder's place stops root too, as permissions do not
        shutil.rmtree(cache)
        cache.touch()
    return site, allocate(site, "small-fleet")


def test_a_read_only_install_compiles_only_for_large_data_and_once(from_wheel, tmp_path):
    site, (first, said) = from_wheel
    assert python(site, "-c", "import optimodels; print(optimodels.__file__)").stdout.startswith(str(site))
    assert (first["objective"], said) == (672_990, "")
    optimodels.generate(tmp_path / "large", parts=500, stations=10)
    assert "Compiling" in allocate(site, tmp_path / "large")[1]
    assert allocate(site, tmp_path / "large", "--out", "report.html")[1] == ""


def test_real_parts_are_allocated_from_an_install(from_wheel, outside_data):
    site = from_wheel[0]
    one_site, network = (allocate(site, outside_data / name)[0] for name in ("raf", "raf-network"))
    assert (one_site["status"], network["status"]) == ("optimal", "optimal")
    assert 2_810_161.37 <= one_site["objective"] <= 2_810_246.91
    assert network["totals"]["availability"] >= 0.9


def test_an_upgrade_that_changes_one_inner_kernel_gives_the_new_result(tmp_path):
    project = tmp_path / "project"
    for folder in ("optimodels", "solvers", "instances"):
        shutil.copytree(ROOT / folder, project / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, project)
    # An environment of its own, as only there does pip upgrade in place and leave the compiled code behind.
    venv.create(tmp_path / "environment")
    interpreter = tmp_path / "environment" / "bin" / "python"
    site = next(tmp_path.glob("environment/lib/*/site-packages"))
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    environment = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}

    def backorders_after_upgrade(name):
        pip("--python", interpreter, "install", "--force-reinstall", "--no-compile", wheel_of(project, tmp_path / name))
        code = "import optimodels as o; print(o.evaluate(o.load('one-part')).totals['backorders'])"
        command = [interpreter, "-c", code]
        run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True)
        return float(run.stdout)

    before = backorders_after_upgrade("first")
    assert list(site.glob("optimodels/kernels/depot/__pycache__/service.*.nbc"))
    inner = project / "optimodels" / "kernels" / "depot" / "exact_tables.py"
    inner.write_text(inner.read_text().replace("backorders[j, k] = weight", "backorders[j, k] = 2 * weight"))
    assert backorders_after_upgrade("second") > 1.01 * before


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_an_install_from_git_ships_the_examples(tmp_path):
    site = install(f"git+{ROOT.as_uri()}", tmp_path / "site", "--no-compile")
    assert python(site, "-m", "optimodels", "example", "small-fleet", "copy").returncode == 0
    assert (tmp_path / "copy" / "parts.csv").read_bytes() == (ROOT / "instances/small-fleet/parts.csv").read_bytes()


def test_a_user_s_own_solvers_file_is_noticed(tmp_path):
    (tmp_path / "solvers.py").write_text("")
    assert "solvers.py hides the 'solvers' package" in python(tmp_path / "site", "-c", "import optimodels").stderr

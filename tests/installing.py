"""Builds and installs the package as a user gets it."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def pip(*arguments):
    command = [sys.executable, "-m", "pip", *map(str, arguments), "-q", "--no-deps"]
    subprocess.run(command, env=os.environ | {"PYTHONWARNINGS": ""}, check=True)  # pip's deprecations are not ours


def install(source, target, *flags):
    pip("install", "--target", target, source, *flags)
    return target


def wheel_of(project, folder):
    pip("wheel", "--no-build-isolation", "--wheel-dir", folder, project)
    return next(folder.glob("*.whl"))

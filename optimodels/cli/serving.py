"""The command that starts the app. It returns no result, and so is not in the registry."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from optimodels.cli import process
from optimodels.cli.streams import show, tell
from optimodels.errors import InputError

_NEEDS = ("fastapi", "filelock", "platformdirs", "python_multipart", "tomli_w", "uvicorn")
_INSTANCE = "A folder of tables, a workbook, a parts file, or an example's name, to open at once."


def serve(
    instance: Annotated[Path | None, Argument(metavar="[INSTANCE]", help=_INSTANCE)] = None,
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="The port; 0 takes a free one.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open files, ask questions and try what-ifs in a browser, on this computer alone."""
    with process.exit_statuses():
        if not all(map(find_spec, _NEEDS)):
            raise InputError("The app needs the extra 'web'. In the project's folder, run: pip install \".[web]\"")
        from optimodels.web.server import run_server

        run_server(instance, port, _announce, opens_browser=not no_browser)


def _announce(address: str, remark: str) -> None:
    show([address, "\n"])
    tell(remark)

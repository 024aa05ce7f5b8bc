"""The manual's commands and code run as they are printed, and its links lead somewhere."""

import re
import shlex
import textwrap
from pathlib import Path

import pytest

import optimodels
import solvers
from optimodels.commands import COMMANDS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)


def name(path):
    return str(path.relative_to(ROOT))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if re.search("```(sh|python)", page.read_text("utf-8"))], ids=name
)
def test_a_page_runs(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(solvers.registry, "_registered", {})
    namespace = {"__name__": "manual"}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(textwrap.dedent(text), name(page), "exec"), namespace)
        for line in text.replace("\\\n", " ").splitlines() if language == "sh" else []:
            if line.strip().startswith("optimodels "):
                run = cli(*shlex.split(line, comments=True)[1:])
                assert run.status == 0, f"{line}\n{run.stdout}{run.stderr}"


@pytest.mark.parametrize("readme", sorted((ROOT / "instances").glob("*/README.md")), ids=lambda path: path.parent.name)
def test_an_example_runs_as_its_readme_says(readme, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^    optimodels (.*)", readme.read_text("utf-8"), re.MULTILINE)
    assert cli(*shlex.split(commands[0])).status == 0


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", BLOCK.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_command_and_public_name_is_documented():
    commands, api = ((ROOT / "docs" / page).read_text("utf-8") for page in ("commands.md", "python.md"))
    assert [command for command in COMMANDS if f"`{command}" not in commands] == []
    for package in (optimodels, solvers):
        assert [public for public in package.__all__ if f"`{public}" not in api or not getattr(package, public)] == []

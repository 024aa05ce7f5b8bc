"""The manual's commands and code run as they are printed, the tutorials' figures are true, and links lead somewhere."""

import re
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest

import optimodels
import solvers
from optimodels.commands import COMMANDS
from optimodels.reading import names

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))
EXPORTS = ROOT / "docs" / "tutorials" / "exports"
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)


def name(path):
    return str(path.relative_to(ROOT))


def run_python(text, page, namespace):
    exec(compile(textwrap.dedent(text), name(page), "exec"), namespace)


def commands_in(text):
    lines = text.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.strip().startswith("optimodels ")]


def is_quoted_from(quote, text):
    """However the lines are broken and padded, and with ``...`` for whatever is left out."""
    pieces = [re.escape(" ".join(piece.split())) for piece in quote.split("...")]
    return re.search(".*".join(rf"(?<!\S){piece}(?!\S)" for piece in pieces), " ".join(text.split())) is not None


@pytest.fixture
def namespace(tmp_path, monkeypatch):
    """For a page's Python, in an empty folder and with no solver left over from another page."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(solvers.registry, "_registered", {})
    return {"__name__": "manual"}


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page not in TUTORIALS and re.search("```(sh|python)", page.read_text("utf-8"))],
    ids=name,
)
def test_a_page_runs(page, cli, namespace):
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            run_python(text, page, namespace)
        for command in commands_in(text) if language == "sh" else []:
            run = cli(*command)
            assert run.status == 0, f"{command}\n{run.stdout}{run.stderr}"


@pytest.mark.parametrize("page", TUTORIALS, ids=name)
def test_a_tutorial_prints_what_it_shows(page, cli, namespace, capsys):
    """A text block quotes the output of the block before it, or else an export. A toml block is a file to save."""
    shutil.copytree(EXPORTS, "exports")
    printed = "\n".join(file.read_text("utf-8") for file in sorted(EXPORTS.iterdir()))
    blocks = BLOCK.findall(page.read_text("utf-8"))
    for (language, text), (_, following) in zip(blocks, [*blocks[1:], ("", "")], strict=True):
        if language == "toml":
            Path(text.splitlines()[0].removeprefix("# ")).write_text(text, "utf-8")
        elif language == "python":
            run_python(text, page, namespace)
            printed = capsys.readouterr().out
        elif language == "sh":
            (command,) = commands_in(text)
            run = cli(*command)
            printed = run.stdout + run.stderr
            assert run.status == (2 if "Error:" in following else 0), printed
        else:
            assert is_quoted_from(text, printed), f"The page has\n{text}\nwhich is not in\n{printed}"


@pytest.mark.parametrize("page", TUTORIALS, ids=name)
def test_a_tutorial_takes_the_figures_in_its_prose_from_its_blocks(page):
    text = page.read_text("utf-8")
    figure = re.compile(r"(?<![\w.])\d+(?:[.,]\d+)*%?")
    shown = set(figure.findall("\n".join(block for _, block in BLOCK.findall(text))))
    shown |= {f"{float(rate):.0%}" for rate in shown if re.fullmatch(r"0\.\d\d", rate)}
    prose = re.sub(r"^#.*", "", BLOCK.sub("", text), flags=re.MULTILINE)
    assert set(figure.findall(prose)) <= shown


@pytest.mark.parametrize("readme", sorted((ROOT / "instances").glob("*/README.md")), ids=lambda path: path.parent.name)
def test_an_example_runs_as_its_readme_says(readme, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^    optimodels (.*)", readme.read_text("utf-8"), re.MULTILINE)
    assert cli(*shlex.split(commands[0])).status == 0


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", BLOCK.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_site_lists_every_page():
    listed = re.findall(r": (\S+\.md)$", (ROOT / "mkdocs.yml").read_text("utf-8"), re.MULTILINE)
    assert {ROOT / "docs" / page for page in listed} == set((ROOT / "docs").rglob("*.md"))


def test_every_command_is_documented():
    commands = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert [command for command in COMMANDS if f"`{command}" not in commands] == []


@pytest.mark.parametrize("package", [optimodels, optimodels.finance, solvers], ids=lambda package: package.__name__)
def test_every_public_name_is_in_the_reference(package):
    """In a table for the plain page, and as a directive with a docstring for the site."""
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    for public in sorted(set(package.__all__) - {"finance"}):
        assert re.search(rf"^\| [^|]*`{public}[`(]", reference, re.MULTILINE), public
        assert f"\n::: {package.__name__}.{public}\n" in reference
        assert getattr(package, public).__doc__, public


def test_the_other_names_of_columns_are_listed():
    manual = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("inputs.md", "schedules.md"))
    tables = [names.COLUMNS, *(columns for table, columns in names.COLUMNS_OF.items() if table != "history")]
    assert [known for columns in tables for known in columns.values() if f"| {known} |" not in manual] == []

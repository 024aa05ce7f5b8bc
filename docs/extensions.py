"""What turns the plain pages into the site: an extension for Markdown, and one for the API reference."""

import re

import griffe
import markdown
from markdown.preprocessors import Preprocessor

from optimodels.commands import COMMANDS
from optimodels.options import options_of

_UNITS = {"SECONDS": " (seconds)", "HOURS": " (hours)"}
_DIRECTIVES = re.compile(r"^<!--\n(:::.*?)^-->", re.DOTALL | re.MULTILINE)


class _Uncover(Preprocessor):
    def run(self, lines):
        return _DIRECTIVES.sub(r"\1", "\n".join(lines)).split("\n")


class Directives(markdown.Extension):
    """Uncovers the directives of mkdocstrings, which a plain page keeps in comments."""

    def extendMarkdown(self, md):
        md.preprocessors.register(_Uncover(md), "directives", 100)


class CommandOptions(griffe.Extension):
    """Describes a command's options in the words of its ``--help``, in place of their annotations."""

    def on_function_instance(self, *, func, **others):
        command = COMMANDS.get(func.name)
        if command is None or func.path != f"{command.__module__}.{func.name}":
            return
        rows = []
        for name, keyword in options_of(command).items():
            func.parameters[name].annotation = None
            unit = _UNITS.get(keyword.option.shown, "")
            rows.append(f"| `{name}`{unit} | {keyword.option.help} |")
        if rows:
            func.docstring.value += "\n".join(["\n", "| Option | Meaning |", "|---|---|", *rows])

"""Text as one word of a command that a user will paste: into cmd on Windows, and into sh elsewhere."""

import re
import shlex
import sys

# All that `quoted` gives, on any system.
QUOTED = r""""[^"]*"(?:\w*"[^"]*")*|'[^']*'(?:"'"'[^']*')*"""


def word(text: str) -> str:
    """In quotes only if it needs them."""
    return text if re.fullmatch(r"[\w.=/-]+%?", text) else quoted(text)


def quoted(text: str) -> str:
    if sys.platform != "win32":
        return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
    # After \" cmd would take the quotes for closed, and act on a later & or >. After "" it does not.
    text = re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""')
    # cmd expands %NAME% even within quotes, but knows no variable "NAME".
    return '"' + re.sub(r"(?<=%)(\w+)(?=[%:])", r'"\1"', text) + '"'


def unquoted(typed: str) -> str:
    """The text of a word that was made on any system."""
    if typed.startswith("'"):
        return shlex.split(typed)[0]
    if not typed.startswith('"'):
        return typed
    text = re.sub(r'(?<=%)"(\w+)"(?=[%:])', r"\1", typed[1:-1])
    return re.sub(r'(\\+)\1(?="|\Z)', r"\1", text).replace('""', '"')

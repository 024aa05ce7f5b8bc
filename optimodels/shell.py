"""Text as one word of a command that a user will paste: into cmd on Windows, and into sh elsewhere."""

import re
import shlex
import sys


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

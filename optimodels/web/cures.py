"""Finds the settings that a message offers as its cure, so that a page can show each as a button."""

import re
from typing import NamedTuple

from optimodels.data.settings import READING
from optimodels.schema import SETTINGS
from optimodels.shell import QUOTED, unquoted
from optimodels.web.records import Texts

# As `caller.set_all` writes them. A bare word does not end in the sentence's full stop.
_FLAG = rf"--set ({QUOTED}|[\w.-]+=[\w.=%/-]*[\w%])"
_FLAGS = re.compile(rf"{_FLAG}(?: {_FLAG})*")
_TO_FILL_IN = frozenset(("CODE", "MONEY", "N", "NAME", "NUMBER", "RATE", "VALUE"))
_TO_PICK = re.compile(r"\.HEADER=|^tables\.\w+=NAME$|^(keep|drop)\..*=VALUE(,VALUE)*$|\(last N months\)$")
_LISTS = {"columns": "the sheet's lists under Columns", "tables": "the list “This sheet holds”"}


class Cure(NamedTuple):
    settings: Texts
    blanks: list[str]  # the keys whose values the user must give


def pieces(message: str) -> list[str | Cure]:
    """The message, with a ``Cure`` in place of each run of flags. One that needs a list points to that list."""
    found: list[str | Cure] = []
    done = 0
    for flags in _FLAGS.finditer(message):
        pairs = [unquoted(word) for word in re.findall(_FLAG, flags[0])]
        if all("=" in pair and (pair.startswith(READING) or pair.partition("=")[0] in SETTINGS) for pair in pairs):
            found += [message[done : flags.start()], _cure(pairs)]
            done = flags.end()
    return [*found, message[done:]]


def _cure(pairs: list[str]) -> str | Cure:
    if any(map(_TO_PICK.search, pairs)):
        return _LISTS.get(pairs[0].partition(".")[0], "a filter under Columns")
    # A header may hold the sign, and the column that it is read as never does.
    split = [pair.rsplit("=", 1) if pair.startswith("columns.") else pair.split("=", 1) for pair in pairs]
    settings = {key: value for key, value in split if value not in _TO_FILL_IN}
    return Cure(settings, [key for key, value in split if value in _TO_FILL_IN])

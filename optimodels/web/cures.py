"""A message for the app's screens: in plain words, with a button for each cure that is a setting."""

from typing import NamedTuple

from optimodels import cures
from optimodels.report.plain_words import place_to_pick, plain_text
from optimodels.web.records import Texts


class Button(NamedTuple):
    settings: Texts
    blanks: list[str]  # the keys whose values the user must give


def pieces(message: str) -> list[str | Button]:
    found: list[str | Button] = []
    words = ""
    for piece in cures.pieces(message):
        if isinstance(piece, cures.MakeSettings) and not place_to_pick(piece.values):
            blanks = [key for key, value in piece.values.items() if cures.is_blank(value)]
            found += [plain_text(words), Button({k: v for k, v in piece.values.items() if k not in blanks}, blanks)]
            words = ""
        else:
            words += piece if isinstance(piece, str) else cures.marked(piece)
    return [*found, plain_text(words)]

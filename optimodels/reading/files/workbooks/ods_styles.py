"""The number styles of an ods file, rewritten as the format codes that the other workbooks use."""

from xml.etree.ElementTree import Element


def namespace(name: str) -> str:
    return f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"


_STYLE = namespace("style")
_NUMBER = namespace("datastyle")
_MOST_DIGITS = 30


class Styles:
    def __init__(self) -> None:
        self._cell_styles: dict[str | None, Element] = {}
        self._number_styles: dict[str | None, Element] = {}
        self._codes: dict[str | None, str] = {}

    def add(self, group: Element) -> None:
        for style in group:
            if style.tag.startswith(_NUMBER):
                self._number_styles[style.get(_STYLE + "name")] = style
            elif style.tag == _STYLE + "style" and style.get(_STYLE + "family") == "table-cell":
                self._cell_styles[style.get(_STYLE + "name")] = style

    def code(self, name: str | None) -> str:
        """The format code of a cell style, which may inherit it; or nothing."""
        if name not in self._codes:
            self._codes[name] = ""  # ends a loop of parents
            if (style := self._cell_styles.get(name)) is not None:
                own = self._number_styles.get(style.get(_STYLE + "data-style-name"))
                inherited = self.code(style.get(_STYLE + "parent-style-name"))
                self._codes[name] = inherited if own is None else self._sections(own)
        return self._codes[name]

    def _sections(self, style: Element) -> str:
        """A style refers to others for the numbers that meet a condition, and shows the rest itself."""
        sections = []
        for case in style.iterfind(_STYLE + "map"):
            condition = case.get(_STYLE + "condition", "").removeprefix("value()").replace("!=", "<>")
            if (applied := self._number_styles.get(case.get(_STYLE + "apply-style-name"))) is not None:
                sections.append(f"[{condition}]{_section(applied)}")
        return ";".join([*sections, _section(style)])


def _section(style: Element) -> str:
    pieces = []
    for piece in style:
        kind = piece.tag.removeprefix(_NUMBER)
        if kind == "text":
            pieces.append(_quoted(piece))
        elif kind == "currency-symbol":
            language = piece.get(_NUMBER + "language", "")
            country = piece.get(_NUMBER + "country", "")
            pieces.append(f"[${piece.text or ''}-{language}-{country}]")
        elif kind in ("number", "scientific-number", "fraction"):
            pieces.append(_digits(piece))
    return "".join(pieces)


def _digits(number: Element) -> str:
    places = ["0"] * min(int(number.get(_NUMBER + "min-integer-digits", 1)), _MOST_DIGITS) or ["#"]
    for text in number.iterfind(_NUMBER + "embedded-text"):
        to_the_right = int(text.get(_NUMBER + "position", 0))
        if 0 <= to_the_right < _MOST_DIGITS:
            places = ["#"] * (to_the_right + 1 - len(places)) + places
            places[-to_the_right - 1] += _quoted(text)
    factor = float(number.get(_NUMBER + "display-factor", 1))
    decimals = ".0" if int(number.get(_NUMBER + "decimal-places", 0)) else ""
    return "".join(places) + decimals + "," * sum(factor >= 1000**power for power in range(1, 5))


def _quoted(text: Element) -> str:
    return '"' + "".join(text.itertext()).replace('"', "") + '"'

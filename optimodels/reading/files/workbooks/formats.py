"""Number formats, as far as they change what a number means: units, currencies, scales, percentages and padding."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import groupby

from optimodels.reading.cells.shown import US_DOLLAR, Look, Shown

_BUILT_IN = {9: "0%", 10: "0.00%", 67: "0%", 68: "0.00%"}  # the others show no unit, or that of whoever opens the file
_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]|[\\_*].|general|e[+-][0#?]+|(?<=[?#0])/[?#\d]+|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[([<=>]+)\s*(-?\d+\.?\d*(?:e[+-]?\d+)?)\]", re.IGNORECASE)
_DIGITS = ("0", "#", "?")
NumberFormat = Callable[[float], Shown | float]
_PERCENT = Look(after="%")
# The currency of a shared sign, by the country that a format names, or by Windows' number for a language there.
_CURRENCIES_OF = {
    "$": {US_DOLLAR: "US 409 540A", "CAD": "CA 1009 C0C", "AUD": "AU C09", "NZD": "NZ 1409 481", "HKD": "HK C04 3C09"}
    | {"SGD": "SG 1004 4809", "MXN": "MX 80A", "ARS": "AR 2C0A", "CLP": "CL 340A", "COP": "CO 240A", "TWD": "TW 404"}
    | {"JMD": "JM 2009", "TTD": "TT 2C09", "BZD": "BZ 2809", "BND": "BN 83E", "DOP": "DO 1C0A", "UYU": "UY 380A"},
    "¥": {"JPY": "JP 411", "CNY": "CN 804"},
    "kr": {"SEK": "SE 41D", "NOK": "NO 414 814", "DKK": "DK 406", "ISK": "IS 40F"},
    "Fr": {"CHF": "CH 807 100C 810"},
    "R": {"ZAR": "ZA 1C09 436"},
}


def formats_of_styles(used: Sequence[int], codes: Mapping[int, str]) -> dict[int, NumberFormat]:
    """By style, the formats that matter. ``used`` has each style's format, as a key of ``codes`` or a built-in one."""
    formats = (number_format(codes.get(key) or _BUILT_IN.get(key, "")) for key in used)
    return {style: found for style, found in enumerate(formats) if found}


@lru_cache(maxsize=1024)
def number_format(code: str) -> NumberFormat | None:
    """The format with this code, or None if it shows every number as just that."""
    groups = [list(group) for ends, group in groupby(_TOKEN.findall(code), ";".__eq__) if not ends]
    # Sections with no condition of their own only show 0 and negative numbers otherwise, so the first stands for all.
    sections = [(next(filter(None, map(_CONDITION.fullmatch, tokens)), None), _shower(tokens)) for tokens in groups]

    def show(number: float) -> Shown | float:
        for condition, shower in sections:
            signs, bound = (condition[1], float(condition[2])) if condition else ("<=>", 0)
            if ("<" if number < bound else ">" if number > bound else "=") in signs:
                return shower(number) if shower else number
        return number

    return show if any(shower for _, shower in sections) else None


def _shower(tokens: list[str]) -> NumberFormat | None:
    digits = [at for at, token in enumerate(tokens) if token in _DIGITS or token.casefold() == "general"]
    if not digits:
        return None
    if "%" in tokens:
        return lambda number: Shown(round(number * 100, 13), _PERCENT)
    first = digits[0] - (tokens[digits[0] - 1 : digits[0]] == ["."])
    end = digits[-1] + 1
    thousands = 0
    while end < len(tokens) and re.fullmatch(r"[.,]|[eE][+-].+|/.+", tokens[end]):
        thousands += tokens[end] == ","
        end += 1
    whole = tokens[first : min(end, tokens.index(".", first)) if "." in tokens[first:] else end]
    is_fraction = any(token.startswith("/") and len(token) > 1 for token in tokens)
    look = Look(
        before="".join(map(_literal, tokens[:first])),
        places=() if is_fraction else _places(whole),
        after="".join(map(_literal, tokens[end:])),
        thousands=thousands,
        currency=next(filter(None, map(_currency, tokens)), ""),
    )
    return None if look.is_plain else lambda number: Shown(number, look)


def _places(whole: list[str]) -> tuple[str, ...]:
    """For each digit before the point, what stands there if the number has none, and then the text that follows."""
    places: list[str] = []
    for token in whole:
        if token in _DIGITS:
            places.append("0" if token == "0" else "#")
        elif places and token != ",":
            places[-1] += _literal(token)
    return () if "," in whole else tuple(places)


def _literal(token: str) -> str:
    if token.startswith("["):
        return _currency(token)
    if token.startswith(("_", "*")) or re.fullmatch(r"[eE][+-].+", token):  # spacing, and an exponent
        return ""
    return token[1:] if token.startswith("\\") else token.strip('"')


def _currency(token: str) -> str:
    """From [$€-407], [$$-en-CA] or [$CHF]."""
    if not token.startswith("[$"):
        return ""
    sign, _, place = token[2:-1].partition("-")
    place = f"{int(place, 16) & 0xFFFF:X}" if re.fullmatch(r"[0-9a-fA-F]+", place) else place.rpartition("-")[2]
    sign = sign.strip().replace("￥", "¥")
    return next((code for code, own in _CURRENCIES_OF.get(sign.rstrip("."), {}).items() if place in own.split()), sign)

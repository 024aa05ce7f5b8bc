"""Units of measure, in a column of their own or after the quantity. A part's rows add up only if they share one."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.caller import set_all, set_to
from optimodels.reading.cells.sheet import Column, Remarks, Settings, section
from optimodels.reading.cells.units import key_of, unit_of
from optimodels.text import counted, listed
from solvers.arrays import Bools, Floats

_SPELLINGS = (
    "ea e each pc pce piece no nos nr u un und unid unit ud uds st stk stück pz pç pça szt ks шт",
    *("m mt mtr meter metre", "l lt ltr litre liter", "kg kilogram", "g gr", "ft feet", "lb", "gal gl", "qt"),
    *("set", "kit kt", "pair pr paa", "box boxes bx cx", "pack pk pak pkg", "roll rl rol", "can cn"),
    *("cm", "mm", "km", "in", "yd", "m2", "m3", "ml", "oz"),
)
_MEASURES = {word: words[0].upper() for words in map(str.split, _SPELLINGS) for word in words}
_MEASURES |= {f"{word}s": name for word, name in _MEASURES.items() if len(word) > 1}
_HEADER = re.compile(r"uom|^(unit|um|bun|eun)$|unitof|measure$|einheit|unidad")
_MOST_MEASURES = 100
_AFTER_A_NUMBER = re.compile(r"((?:\(-\)|[-+(])?[\d.,' ]*\d[-)]?)\s*([^\W\d_]+|[mM][23])\.?")


def is_measure(column: Column) -> bool:
    """Letters alone, such as M and L, may as well be sizes."""
    if column.values.dtype != object or len(column.values) > _MOST_MEASURES:
        return False
    keys = {key_of(text) for text in column.texts if text}
    known = keys & _MEASURES.keys()
    if _HEADER.search(column.key):
        return bool(known)
    return 2 * len(known) > len(keys) and not all(len(key) == 1 or key in ("no", "in") for key in known)


def split_measures(column: Column) -> tuple[Column, Column | None]:
    """The numbers of a column of quantities, and the words that follow them, as in '2 Nos'."""
    texts = [cell if isinstance(cell, str) else "" for cell in column.values] if column.values.dtype == object else []
    found = [_AFTER_A_NUMBER.fullmatch(text) for text in texts]
    found = [each if each and (key_of(each[2]) in _MEASURES or not unit_of(each[2])) else None for each in found]
    if not any(found):
        return column, None
    numbers = [each[1] if each else cell for each, cell in zip(found, column.values, strict=True)]
    words = column.spread(np.array([each[2] if each else "" for each in found], object), "")
    measures = Column.of(column.header, column.rows, pd.Series(words, dtype=object))
    return replace(column, values=np.array(numbers, object)), measures


def without_measures(column: Column, settings: Settings, remarks: Remarks) -> tuple[Column, Floats | float]:
    """The numbers, and what to multiply each by. A word that is no plain unit, such as Doz, must be given a size."""
    numbers, words = split_measures(column)
    if words is None:
        return column, 1.0
    odd = sorted({word.upper() for word in words.texts if word and key_of(word) not in _MEASURES})
    sizes = {name: size for name, size in section(settings, "units").items() if name in odd}
    if unknown := [name for name in odd if name not in sizes]:
        cure = f"Say how many units one of each is, as in {set_all({f'units.{name}': 'NUMBER' for name in unknown})}."
        remarks.error(f"The size of {listed(unknown)} is not known. {cure}", column=column.header)
    for name, size in sizes.items():
        remarks.note(f"Counted one {name} as {size:g}.", column=f"units.{name}")
    return numbers, words.spread([sizes.get(word.upper(), 1.0) for word in words.texts], 1.0)


def sizes_of_units(
    part: Column, quantity: Column, unread: Sequence[Column], among: Bools, settings: Settings, remarks: Remarks
) -> Floats:
    """What each row's quantity is multiplied by. That is 1, unless its part has several units ``among`` these rows.

    The ``unread`` columns that are nearest to the quantity come first.
    """
    sizes = np.ones(len(part.rows))
    if (column := split_measures(quantity)[1] or next(filter(is_measure, unread), None)) is None:
        return sizes
    codes, names = pd.factorize(np.array([_name(text) for text in column.texts], object))
    unit = np.where(among, column.spread(codes, -1), -1)
    if column.header == quantity.header:  # other words have been asked about, and converted, with the numbers
        unit[column.passing(lambda word: key_of(word) not in _MEASURES)] = -1
    pairs = pd.DataFrame({"part": part.codes, "unit": unit})[(unit >= 0) & (len(names) > 1)].drop_duplicates()
    pairs = pairs[pairs["part"].duplicated(keep=False)]
    pairs = pairs.iloc[np.argsort(names[pairs["unit"]] != "EA", kind="stable")]  # the others are asked about
    keys = {_name(key): f"units.{key}" for key in section(settings, "units")}
    unsized = pairs[~np.isin(names, list(keys))[pairs["unit"]]]
    if len(doubtful := unsized[unsized["part"].duplicated()]):
        at = doubtful.index[0]
        own = listed(names[pairs["unit"][pairs["part"] == part.codes[at]]])
        more = f", and {counted(count, 'more part')} likewise" if (count := doubtful["part"].nunique() - 1) else ""
        sizing = set_all({f"units.{name}": "NUMBER" for name in names[doubtful["unit"].unique()]})
        cure = f"Give the size of each in the unit that is priced, such as 12 for a box of twelve: {sizing}."
        if column.header != quantity.header:
            cure += f" If the quantities are in one unit already, use {set_to(f'columns.{column.header}', 'ignore')}."
        remarks.error(f"{part.text(at)} is counted in {own}{more}. These cannot be added up. {cure}", *column.place(at))
    for code, name in enumerate(names):
        if name in keys and (sized := (unit == code) & np.isin(part.codes, pairs["part"])).any():
            sizes[sized] = size = settings[keys[name]]
            remarks.note(f"Counted one {name} as {size:g}, in {counted(int(sized.sum()), 'row')}.", column=keys[name])
    return sizes


def _name(text: str) -> str:
    return _MEASURES.get(key_of(text), text.upper())

"""Works out which file or sheet holds which table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches

from optimodels.caller import set_to
from optimodels.errors import Finding, InputError, nearest
from optimodels.reading.cells.sheet import Remarks, Settings
from optimodels.reading.cells.units import key_of
from optimodels.reading.files.candidates import (
    SHAPES,
    Candidate,
    chosen_tables,
    continues_history,
    has_periods,
    is_chosen,
    is_history,
    likeness,
    names_in,
    table_named,
    without_period,
)
from optimodels.reading.layout.headers import IGNORE, Matcher
from optimodels.reading.layout.months import OWN_DEMAND
from optimodels.reading.layout.tables import recognised
from optimodels.reading.layout.trace import trace
from optimodels.reading.schedule.legs import LEGS
from optimodels.schema import TABLES
from optimodels.text import listed

_CONVINCING = 3  # so many known columns make a table of a file with any name
# Other exports bear these names too, so such a table needs one of these columns.
_MARKS = {"structure": ("assembly", "share"), "repairs": ("local_repair_rate", "local_repair_days")}


def assign(
    candidates: Sequence[Candidate], settings: Settings, findings: list[Finding], alone: bool
) -> dict[str, Candidate]:
    """The candidate for each table: as [tables] says, else by name, else by its columns.

    ``alone`` says that the user named the one file that holds them all.
    """
    seen = trace()
    seen.settings, seen.candidates = settings, candidates
    if ignored := chosen_tables(settings).get(IGNORE):
        candidates = [_without(found, ignored) for found in candidates if not is_chosen(found.names, ignored)]
    tables = seen.tables = _as_chosen(candidates, settings, findings)

    def free(standing: str) -> list[Candidate]:
        return [found for found in _unused(candidates, tables) if found.standing == standing]

    def unnamed(standing: str) -> list[Candidate]:
        return [found for found in free(standing) if table_named(found.name) is None]

    tables |= _by_name([each for each in free("table") if not _is_a_namesake(each, settings)], tables, findings)
    if "history" not in chosen_tables(settings):
        sequels = [found for found in free("table") if continues_history(found.name)]
        if sequels:
            tables["history"] = _as_one([tables["history"], *sequels] if "history" in tables else sequels)
    if alone and len(candidates) == 1 and (rest := unnamed("table")):  # whatever its columns, to name the missing ones
        name = table_named(rest[0].path.stem) or ("flights" if likeness(rest[0], LEGS, settings) > 2 else "parts")
        tables[name] = rest[0]
    for standing in ("table", "reserve"):
        if standing == "reserve":
            tables |= _by_name([each for each in free(standing) if _is_as_named(each, settings)], tables, findings)
        for name in ("parts", "flights"):
            # A file that is left over beside a parts table is more often a result, or an old copy, than the schedule.
            if name not in tables and (name == "parts" or "demand" not in tables):
                tables |= _by_columns(name, unnamed(standing), settings, findings)
    if "parts" in tables and "structure" not in tables:  # it goes by many names, such as BOM
        tables |= _by_columns("structure", unnamed("table"), settings, findings)
    if tables.keys() <= {"settings", "stock"}:
        tables |= _behind_a_cover(unnamed("table"), settings, findings)
    if _lacks_demand(tables, settings):
        tables |= _history_by_columns(unnamed("table") + unnamed("reserve"), settings, findings)
    _report_unused(_unused(candidates, tables), tables, findings)
    return dict(tables)


def _without(found: Candidate, ignored: str) -> Candidate:
    return replace(found, sequels=tuple(each for each in found.sequels if not is_chosen(each.names, ignored)))


def _unused(candidates: Sequence[Candidate], tables: Mapping[str, Candidate]) -> list[Candidate]:
    used = {each.sheet for found in tables.values() for each in (found, *found.sequels)}
    return [found for found in candidates if found.sheet not in used]


def _as_one(candidates: Sequence[Candidate]) -> Candidate:
    first, *rest = (each for found in candidates for each in (found, *found.sequels))
    return replace(first, sequels=tuple(replace(found, sequels=()) for found in rest))


def _as_chosen(candidates: Sequence[Candidate], settings: Settings, findings: list[Finding]) -> dict[str, Candidate]:
    tables = {}
    chosen = {table: value for table, value in chosen_tables(settings).items() if table != IGNORE}
    unnamed = [found for found in candidates if not any(is_chosen(found.names, value) for value in chosen.values())]
    for table, value in chosen.items():
        is_one_name = any(key_of(value) == key_of(name) for found in candidates for name in found.names)
        named: list[Candidate] = []
        for name in [value] if is_one_name else names_in(value):
            matches = _called(name, table, candidates, settings) or _successors(name, table, unnamed, findings)
            if not matches:
                hint = nearest(name, [found.label for found in candidates])
                findings.append(Finding(f"tables.{table} names no file or sheet.{hint} Correct it.", value=name))
            elif table == "history" and "*" in name:
                named += matches
            else:
                named.append(_only(matches, table, findings))
        if len(named) > 1 and table != "history":
            message = f"tables.{table} names several. Only a history may; copy them into one."
            findings.append(Finding(message, value=value))
        if named:
            tables[table] = _as_one(list(dict.fromkeys(named))) if table == "history" else replace(named[0], sequels=())
    return tables


def _called(name: str, table: str, candidates: Sequence[Candidate], settings: Settings) -> list[Candidate]:
    """Those of this label; else sheets of this name, or of this file. Of several, those with the table's columns."""
    found = [each for each in candidates if is_chosen([each.label], name)]
    found = found or [each for each in candidates if is_chosen([*each.names, each.path.name], name)]
    found = [each for each in found if each.standing not in ("reserve", "unreadable")] or found
    if len(found) < 2 or (table == "history" and "*" in name):
        return found
    scores = [likeness(each, SHAPES[table], settings) for each in found]
    return [each for each, score in zip(found, scores, strict=True) if score == max(scores)]


def _successors(name: str, table: str, free: Sequence[Candidate], findings: list[Finding]) -> list[Candidate]:
    """Next month's export differs from last month's only in the date in its name."""
    undated = without_period(name)
    found = [each for each in free if undated and undated in map(without_period, each.names)]
    if len(found) == 1:
        Remarks(found[0].label, findings).warn(f"Read as the {table} table, since '{name}' is not here.")
    return found


def _by_name(
    free: Sequence[Candidate], tables: Mapping[str, Candidate], findings: list[Finding]
) -> dict[str, Candidate]:
    chosen = {}
    for name in dict.fromkeys(table_named(found.name) for found in free):
        if name and name not in tables:
            named = [found for found in free if table_named(found.name) == name]
            chosen[name] = _only([found for found in named if key_of(found.name) == name] or named, name, findings)
    return chosen


def _is_a_namesake(candidate: Candidate, settings: Settings) -> bool:
    name = table_named(candidate.name)
    if name not in _MARKS:
        return False
    matcher = Matcher.of(TABLES[name], settings)
    return all(set(_MARKS[name]).isdisjoint(recognised(row, matcher)) for row in candidate.sheet().top)


def _is_as_named(candidate: Candidate, settings: Settings) -> bool:
    name = table_named(candidate.name)
    is_schedule = name == "flights" and table_named(candidate.path.stem) is None  # and so any fault in it is told
    return is_schedule or (name in SHAPES and likeness(candidate, SHAPES[name], settings) > 1)


def _only(rivals: Sequence[Candidate], name: str, findings: list[Finding]) -> Candidate:
    if len(rivals) > 1:
        labels = listed(found.label for found in rivals)
        message = f"{labels} could each be the {name} table. Choose with {set_to(f'tables.{name}', 'NAME')}."
        if name == "history":
            message += f" To join them, use {_joining(rivals)}."
        findings.append(Finding(message))
    return rivals[0]


def _joining(candidates: Iterable[Candidate]) -> str:
    return set_to("tables.history", ",".join(found.label for found in candidates))


def _by_columns(
    name: str, free: Iterable[Candidate], settings: Settings, findings: list[Finding]
) -> dict[str, Candidate]:
    scores = {found: likeness(found, SHAPES[name], settings) for found in free}
    for found in scores if name == "parts" else ():
        try:
            found.sheet()
        except InputError as error:  # it may well be the one
            findings += error.findings if found.standing == "table" else ()
    best = max(scores.values(), default=0)
    if best < _CONVINCING:
        return {}
    rivals = [found for found, score in scores.items() if score == best]
    return _announced(name, _only(rivals, name, findings), findings)


def _announced(name: str, chosen: Candidate, findings: list[Finding]) -> dict[str, Candidate]:
    Remarks(chosen.sheet().origin, findings).mention(f"Read as the {name} table.")
    return {name: chosen}


def _behind_a_cover(free: Sequence[Candidate], settings: Settings, findings: list[Finding]) -> dict[str, Candidate]:
    """With nothing else to plan from, the one sheet that lists parts is the parts table, however few its columns."""
    lists = [found for found in free if likeness(found, SHAPES["parts"], settings)]
    lists = [found for found in lists if likeness(found, SHAPES["parts"], settings) > 1] or lists
    return _announced("parts", _only(lists, "parts", findings), findings) if lists else {}


def _lacks_demand(tables: Mapping[str, Candidate], settings: Settings) -> bool:
    """Only then is a file taken for the history by its columns, since a list of orders has the same ones."""
    if "parts" not in tables or not tables.keys().isdisjoint(("history", "demand", "repair_orders", "visits")):
        return False
    matcher = Matcher.of(TABLES["parts"], settings)
    try:
        columns = {name for row in tables["parts"].sheet().top for name in recognised(row, matcher)}
        return OWN_DEMAND.isdisjoint(columns) and not has_periods(tables["parts"], settings)
    except InputError:
        return False


def _history_by_columns(free: Sequence[Candidate], settings: Settings, findings: list[Finding]) -> dict[str, Candidate]:
    alike = [found for found in free if is_history(found, settings)]
    if len({without_period(found.name) for found in alike}) > 1:
        return {"history": _only(alike, "history", findings)}
    return _announced("history", _as_one(alike), findings) if alike else {}


def _report_unused(unused: Sequence[Candidate], tables: Mapping[str, Candidate], findings: list[Finding]) -> None:
    used = {found.path for found in tables.values()}
    history = tables.get("history")
    for found in unused:
        if found.standing == "aside" and found.path not in used:  # its file is reported
            continue
        remarks = Remarks(found.path.name, findings)
        what = f"the sheet '{found.label}'" if found.label.rpartition("/")[2] != found.path.name else "this file"
        name = table_named(found.name) or table_named(without_period(found.name))
        is_akin = history and found.path == history.path and history.label == history.path.name
        if (
            history
            and found.standing == "table"
            and (is_akin or key_of(found.name).startswith(("history", "removals")))
        ):
            remarks.alert(f"Ignored {what}. If it has more of the history, use {_joining([history, found])}.")
        elif name in tables:
            remarks.warn(f"Ignored {what}. The {name} table is {tables[name].label}.")
        elif name in _MARKS and found.standing == "table":
            remarks.warn(f"Ignored {what}. To be the {name} table, it needs the column {' or '.join(_MARKS[name])}.")
        elif found.standing in ("reserve", "unreadable"):
            remarks.mention(f"Ignored {what}. To use it, save it as CSV or as a workbook, named after its table.")
        elif name := name or next(iter(get_close_matches(key_of(found.name), TABLES.keys() - tables, 1, 0.75)), None):
            remarks.alert(f"Ignored {what}. If it is the {name} table, use {set_to(f'tables.{name}', found.label)}.")
        else:
            remarks.mention(f"Ignored {what}. To use it, name it after its table.")

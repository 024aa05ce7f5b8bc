"""Works out which file or sheet holds which table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from optimodels.caller import set_to
from optimodels.errors import Finding, InputError, nearest
from optimodels.reading.cells.sheet import Settings
from optimodels.reading.cells.units import key_of
from optimodels.reading.files import candidates as files
from optimodels.reading.files.candidates import SHAPES, Candidate, likeness, table_named
from optimodels.reading.layout.headers import Matcher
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
    tables = _assigned(candidates, settings, findings, alone)
    seen = trace()
    seen.settings = settings
    seen.candidates = candidates
    seen.tables = dict(tables)
    return tables


def _assigned(
    candidates: Sequence[Candidate], settings: Settings, findings: list[Finding], alone: bool
) -> dict[str, Candidate]:
    tables = _as_chosen(candidates, settings, findings)

    def free(standing: str) -> list[Candidate]:
        return [found for found in _unused(candidates, tables) if found.standing == standing]

    def unnamed(standing: str) -> list[Candidate]:
        return [found for found in free(standing) if table_named(found.name) is None]

    tables |= _by_name([each for each in free("table") if not _is_a_namesake(each, settings)], tables, findings)
    if "history" not in files.chosen_tables(settings):
        sequels = [found for found in free("table") if files.continues_history(found.name)]
        if sequels:
            tables["history"] = _as_one([tables["history"], *sequels] if "history" in tables else sequels)
    if alone and len(candidates) == 1 and (rest := unnamed("table")):  # whatever its columns, to name the missing ones
        name = table_named(rest[0].path.stem) or ("flights" if likeness(rest[0], LEGS, settings) > 2 else "parts")
        return {name: rest[0]}
    for standing in ("table", "reserve"):
        if standing == "reserve":
            tables |= _by_name([each for each in free(standing) if _is_as_named(each, settings)], tables, findings)
        for name in ("parts", "flights"):
            # A file that is left over beside a parts table is more often a result, or an old copy, than the schedule.
            if name not in tables and (name == "parts" or "demand" not in tables):
                tables |= _by_columns(name, unnamed(standing), settings, findings)
    if "parts" in tables and "structure" not in tables:  # it goes by many names, such as BOM
        tables |= _by_columns("structure", unnamed("table"), settings, findings)
    if not tables.keys() - {"settings"}:
        tables |= _behind_a_cover(unnamed("table"), settings, findings)
    if _lacks_demand(tables, settings):
        tables |= _history_by_columns(unnamed("table") + unnamed("reserve"), settings, findings)
    _report_unused(_unused(candidates, tables), tables, findings)
    return tables


def _unused(candidates: Sequence[Candidate], tables: Mapping[str, Candidate]) -> list[Candidate]:
    used = {each.sheet for found in tables.values() for each in (found, *found.sequels)}
    return [found for found in candidates if found.sheet not in used]


def _as_one(candidates: Sequence[Candidate]) -> Candidate:
    first, *rest = (each for found in candidates for each in (found, *found.sequels))
    return replace(first, sequels=tuple(replace(found, sequels=()) for found in rest))


def _as_chosen(candidates: Sequence[Candidate], settings: Settings, findings: list[Finding]) -> dict[str, Candidate]:
    tables = {}
    for table, value in files.chosen_tables(settings).items():
        is_one_name = any(key_of(value) in (key_of(found.label), key_of(found.name)) for found in candidates)
        names = [value] if is_one_name else files.names_in(value)
        named: list[Candidate] = []
        for name in names:
            matches = [found for found in candidates if files.is_chosen(found.label, name)]
            matches.sort(key=lambda found: found.standing != "table")
            named += matches if "*" in name else matches[:1]
            if not matches:
                hint = nearest(name, [found.label for found in candidates])
                findings.append(Finding(f"tables.{table} names no file or sheet.{hint} Correct it.", value=name))
        if len(named) > 1 and table != "history":
            message = f"tables.{table} names several. Only a history may; copy them into one."
            findings.append(Finding(message, value=value))
        if named:
            tables[table] = _as_one(list(dict.fromkeys(named))) if table == "history" else named[0]
    return tables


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


def _likeness(candidate: Candidate, name: str, settings: Settings) -> int:
    """0 for a file that cannot be read."""
    try:
        return likeness(candidate, SHAPES[name], settings)
    except InputError:
        return 0


def _is_as_named(candidate: Candidate, settings: Settings) -> bool:
    name = table_named(candidate.name)
    is_schedule = name == "flights" and table_named(candidate.path.stem) is None  # and so any fault in it is told
    return is_schedule or (name in SHAPES and _likeness(candidate, name, settings) > 1)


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
    scores = {}
    for found in free:
        try:
            scores[found] = likeness(found, SHAPES[name], settings)
        except InputError as error:
            if name == "parts" and found.standing == "table":  # it may well be the one
                findings += error.findings
    best = max(scores.values(), default=0)
    if best < _CONVINCING:
        return {}
    rivals = [found for found, score in scores.items() if score == best]
    return _announced(name, _only(rivals, name, findings), findings)


def _announced(name: str, chosen: Candidate, findings: list[Finding]) -> dict[str, Candidate]:
    findings.append(Finding(f"Read as the {name} table.", chosen.sheet().origin, severity="warning"))
    return {name: chosen}


def _behind_a_cover(free: Sequence[Candidate], settings: Settings, findings: list[Finding]) -> dict[str, Candidate]:
    """With no table found at all, the one sheet that lists parts is the parts table, however few its known columns."""
    lists = [found for found in free if _likeness(found, "parts", settings)]
    lists = [found for found in lists if _likeness(found, "parts", settings) > 1] or lists
    return _announced("parts", _only(lists, "parts", findings), findings) if lists else {}


def _lacks_demand(tables: Mapping[str, Candidate], settings: Settings) -> bool:
    """Only then is a file taken for the history by its columns, since a list of orders has the same ones."""
    if "parts" not in tables or not tables.keys().isdisjoint(("history", "demand", "repair_orders", "visits")):
        return False
    matcher = Matcher.of(TABLES["parts"], settings)
    try:
        columns = {name for row in tables["parts"].sheet().top for name in recognised(row, matcher)}
        return OWN_DEMAND.isdisjoint(columns) and not files.has_periods(tables["parts"], settings)
    except InputError:
        return False


def _history_by_columns(free: Sequence[Candidate], settings: Settings, findings: list[Finding]) -> dict[str, Candidate]:
    alike = [found for found in free if _likeness(found, "history", settings) and files.is_history(found, settings)]
    if len({files.without_period(found.name) for found in alike}) > 1:
        return {"history": _only(alike, "history", findings)}
    return _announced("history", _as_one(alike), findings) if alike else {}


def _report_unused(unused: Sequence[Candidate], tables: Mapping[str, Candidate], findings: list[Finding]) -> None:
    absent = [name for name in (*TABLES, "settings") if name not in tables]
    history = tables.get("history")
    for found in unused:
        is_file = found.label.rpartition("/")[2] == found.path.name
        what = "Ignored this file" if is_file else f"Ignored the sheet '{found.label}'"
        if (name := table_named(found.name)) and name in tables:
            cure = f" The {name} table is {tables[name].label}."
        elif name in _MARKS and found.standing == "table":
            cure = f" To be the {name} table, it needs the column {' or '.join(_MARKS[name])}."
        elif found.standing != "table":
            cure = " To use it, save it as CSV or as a workbook, named after its table."
        else:
            cure = nearest(found.name, absent) or " To use it, name it after its table."
        is_akin = history and (found.path == history.path and history.label == history.path.name)
        is_named_so = key_of(found.name).startswith(("history", "removals"))
        if history and found.standing == "table" and (is_akin or is_named_so):
            cure = f" If it has more of the history, use {_joining([history, found])}."
        findings.append(Finding(f"{what}.{cure}", found.path.name, severity="warning"))

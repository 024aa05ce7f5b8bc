"""Works out which file or sheet holds which table: as [tables] says, else by its name, else by its columns."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches

from optimodels.caller import set_to
from optimodels.errors import Finding, InputError, nearest
from optimodels.reading.cells.sheet import Remarks, Settings, section
from optimodels.reading.cells.units import key_of
from optimodels.reading.files.candidates import SHAPES, Candidate
from optimodels.reading.files.naming import continues_history, is_chosen, names_in, table_named, undated
from optimodels.reading.layout.headers import IGNORE
from optimodels.reading.layout.months import OWN_DEMAND
from optimodels.reading.layout.trace import trace
from optimodels.reading.schedule.legs import LEGS
from optimodels.schema import TABLES
from optimodels.text import listed

_CONVINCING = 3  # so many known columns make a table of a file with any name
# Other exports bear these names too, so such a table needs one of these columns.
_MARKS = {
    "structure": ("assembly", "share"),
    "repairs": ("local_repair_rate", "local_repair_days"),
    "levels_in_force": ("max",),
}


def assign(found: list[Candidate], settings: Settings, findings: list[Finding], alone: bool) -> dict[str, Candidate]:
    """The candidate for each table. ``alone`` says that the user named the one file that holds them all."""
    work = _Assignment(found, settings, findings)
    tables = work.tables
    work.as_chosen()
    work.by_name([each for each in work.free() if not work.is_a_namesake(each)])
    if "history" not in work.chosen and (sequels := [each for each in work.free() if continues_history(each.name)]):
        tables["history"] = _as_one([tables["history"], *sequels] if "history" in tables else sequels)
    for each in work.unnamed() if alone and len(found) == 1 else ():  # whatever its columns, to name the missing ones
        tables[table_named(each.path.stem) or ("flights" if each.likeness(LEGS, settings) > 2 else "parts")] = each
    for standing in ("table", "reserve"):
        work.by_name([each for each in work.free("reserve") if standing == "reserve" and work.is_as_named(each)])
        work.by_columns("parts", work.unnamed(standing))
        if "demand" not in tables:  # a file left over beside that is more often a result than the schedule
            work.by_columns("flights", work.unnamed(standing))
    if "parts" in tables:  # it goes by many names, such as BOM
        work.by_columns("structure", work.unnamed())
    if tables.keys() <= {"settings", "stock"}:  # with nothing else to plan from, any list of parts will do
        work.by_columns("parts", work.unnamed(), least=1 + ("stock" in tables))
    work.find_history()
    work.report_unused()
    seen = trace()
    seen.settings, seen.candidates, seen.tables = settings, found, dict(tables)
    return tables


def _as_one(candidates: Sequence[Candidate]) -> Candidate:
    first, *rest = (each for found in candidates for each in (found, *found.sequels))
    return replace(first, sequels=tuple(replace(found, sequels=()) for found in rest))


def _joining(candidates: Iterable[Candidate]) -> str:
    return set_to("tables.history", ",".join(found.label for found in candidates))


class _Assignment:
    def __init__(self, candidates: Sequence[Candidate], settings: Settings, findings: list[Finding]) -> None:
        self.settings = settings
        self.findings = findings
        self.tables: dict[str, Candidate] = {}
        self.chosen = section(settings, "tables")
        ignored = self.chosen.pop(IGNORE, "")
        self.candidates = [
            replace(found, sequels=tuple(each for each in found.sequels if not is_chosen(each.names, ignored)))
            for found in candidates
            if not is_chosen(found.names, ignored)
        ]

    def free(self, standing: str | None = "table") -> list[Candidate]:
        used = {each.sheet for found in self.tables.values() for each in (found, *found.sequels)}
        return [found for found in self.candidates if found.sheet not in used and standing in (found.standing, None)]

    def unnamed(self, standing: str = "table") -> list[Candidate]:
        return [found for found in self.free(standing) if table_named(found.name) is None]

    def as_chosen(self) -> None:
        for table, value in self.chosen.items():
            is_one_name = any(key_of(value) in map(key_of, (found.name, *found.names)) for found in self.candidates)
            named: list[Candidate] = []
            for name in [value] if is_one_name else names_in(value):
                if not (matches := self._called(name.replace(",", " ")) or self._successors(name, table)):
                    hint = nearest(name, [found.label for found in self.candidates])
                    message = f"tables.{table} names no file or sheet.{hint} Correct it."
                    self.findings.append(Finding(message, value=name))
                else:
                    named += matches if "*" in name and table == "history" else [self._best(matches, table)]
            if len(named) > 1 and table != "history":
                message = f"tables.{table} names several. Only a history may; copy them into one."
                self.findings.append(Finding(message, value=value))
            if named:
                whole = _as_one(list(dict.fromkeys(named)))
                self.tables[table] = whole if table == "history" else replace(whole, sequels=())

    def _called(self, name: str) -> list[Candidate]:
        """Those of this label; else the sheets of this name, or of this file."""
        unqualified = [each for each in self.candidates if not each.label.startswith(f"{each.path.name}/")]
        found = [each for each in unqualified if is_chosen([each.label], name)]
        found = found or [each for each in self.candidates if is_chosen([*each.names, each.path.name], name)]
        return [each for each in found if each.standing == "table"] or found

    def _successors(self, name: str, table: str) -> list[Candidate]:
        """Next month's export differs from last month's only in the date in its name."""
        found = [each for each in self.candidates if undated(name) and undated(name) in map(undated, each.names)]
        found = [each for each in found if not is_chosen(each.names, ",".join(self.chosen.values()))]
        if len(found) == 1:
            Remarks(found[0].label, self.findings).warn(f"Read as the {table} table, since '{name}' is not here.")
        return found

    def _best(self, rivals: Sequence[Candidate], name: str) -> Candidate:
        """The one that has the table's columns. How many more it has does not tell this month's from last month's."""
        alike = [found for found in rivals if len(rivals) > 1 and found.likeness(SHAPES[name], self.settings) > 1]
        return self._only(alike or rivals, name)

    def _only(self, rivals: Sequence[Candidate], name: str) -> Candidate:
        if len(rivals) > 1:
            cure = f"Choose with {set_to(f'tables.{name}', 'NAME')}."
            cure += f" To join them, use {_joining(rivals)}." * (name == "history")
            labels = listed(found.label for found in rivals)
            self.findings.append(Finding(f"{labels} could each be the {name} table. {cure}"))
        return rivals[0]

    def by_name(self, free: Sequence[Candidate]) -> None:
        for name in dict.fromkeys(table_named(found.name) for found in free):
            if name and name not in self.tables:
                named = [found for found in free if table_named(found.name) == name]
                self.tables[name] = self._only([found for found in named if key_of(found.name) == name] or named, name)

    def is_a_namesake(self, found: Candidate) -> bool:
        name = table_named(found.name)
        return name in _MARKS and not any(set(_MARKS[name]) & row for row in found.columns(TABLES[name], self.settings))

    def is_as_named(self, found: Candidate) -> bool:
        name = table_named(found.name)
        is_schedule = name == "flights" and table_named(found.path.stem) is None  # and so any fault in it is told
        return is_schedule or (name in SHAPES and found.likeness(SHAPES[name], self.settings) > 1)

    def by_columns(self, name: str, free: Sequence[Candidate], least: int = _CONVINCING) -> None:
        if name in self.tables:
            return
        for found in (found for found in free if name == "parts" and found.standing == "table"):
            try:
                found.sheet()
            except InputError as error:  # it may well be the one
                self.findings += error.findings
        scores = {found: found.likeness(SHAPES[name], self.settings) for found in free}
        if (best := max(scores.values(), default=0)) >= least:
            self._announce(name, self._only([found for found in free if scores[found] == best], name))

    def _announce(self, name: str, found: Candidate) -> None:
        Remarks(found.sheet().origin, self.findings).mention(f"Read as the {name} table.")
        self.tables[name] = found

    def find_history(self) -> None:
        """Only where nothing else gives the demand, since a list of orders has the same columns."""
        parts = self.tables.get("parts")
        if parts is None or self.tables.keys() & {"history", "demand", "repair_orders", "visits"}:
            return
        if any(OWN_DEMAND & row for row in parts.columns(TABLES["parts"], self.settings)):
            return
        alike = [found for found in self.unnamed() + self.unnamed("reserve") if found.is_history(self.settings)]
        if alike and not parts.has_periods(self.settings):
            is_one = len({undated(found.name) for found in alike}) == 1
            self._announce("history", _as_one(alike) if is_one else self._only(alike, "history"))

    def report_unused(self) -> None:
        tables = self.tables
        history = tables.get("history")
        for found in self.free(None):
            if found.standing == "aside" and all(found.path != used.path for used in tables.values()):
                continue  # its file is reported
            remarks = Remarks(found.path.name, self.findings)
            is_file = found.label.rpartition("/")[2] == found.path.name
            ignored = "Ignored this file." if is_file else f"Ignored the sheet '{found.label}'."
            name = table_named(found.name) or table_named(undated(found.name))
            is_akin = history and found.path == history.path and history.label == history.path.name
            is_akin = is_akin or key_of(found.name).startswith(("history", "removals"))
            if history and found.standing == "table" and is_akin:
                remarks.alert(f"{ignored} If it has more of the history, use {_joining([history, found])}.")
            elif name in tables:
                remarks.warn(f"{ignored} The {name} table is {tables[name].label}.")
            elif name in _MARKS and found.standing == "table":
                remarks.warn(f"{ignored} To be the {name} table, it needs the column {' or '.join(_MARKS[name])}.")
            elif found.standing in ("reserve", "unreadable"):
                remarks.mention(f"{ignored} To use it, save it as CSV or as a workbook, named after its table.")
            elif close := get_close_matches(name or key_of(found.name), TABLES.keys() - tables, 1, 0.75):
                cure = set_to(f"tables.{close[0]}", found.label)
                remarks.alert(f"{ignored} If it is the {close[0]} table, use {cure}.")
            else:
                remarks.mention(f"{ignored} To use it, name it after its table.")

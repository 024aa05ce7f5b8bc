"""The inputs that a run was given and did not read: named in one line, or refused if they would change its answer."""

from collections.abc import Iterator

from optimodels.caller import set_to
from optimodels.data.instance import Instance, given_settings, source_of
from optimodels.data.reads import names_read
from optimodels.data.settings import READING
from optimodels.errors import Finding, raise_errors
from optimodels.reading.layout.headers import IGNORE
from optimodels.schema import SETTINGS, TABLES
from optimodels.schema.outlook import AWAY
from optimodels.text import listed

# These only label or draw a result, or have done their work once the files are read.
_NEVER_UNUSED = (
    *("format", "name", "currency", "accept_extremes", "parts.description", "stations.latitude", "stations.longitude"),
    *("alternates", "parts.price_unit", "parts.removals_per_1000_hours", "parts.on_hand", "fleets.aircraft_types"),
    *("stock.condition", "stock.on_order", "stock.in_repair", *(f"stock.{name}" for name in AWAY)),
)
_FIXED = "parts.fixed_stock"
# What restricts the stock that a command chooses, or makes it serve worse, where its model has no place for that.
_REFUSED = {
    "pbc": (
        *("limits", _FIXED, "structure", "fleets.availability", "stations.fill_rate"),
        *(key for key in SETTINGS if key.startswith("target.")),
    ),
    "shop": ("limits", _FIXED),
    **dict.fromkeys(("curve", "baseline", "timeline", "source", "expendables"), (_FIXED,)),
}


def unused_inputs(command: str, instance: Instance) -> str:
    """The line for the run so far, or nothing if it has read all that it was given."""
    if (read := names_read()) is None or command == "check":  # which shows every input
        return ""
    given = [name for name in _given_and_unread(instance, read) if name not in _NEVER_UNUSED]
    raise_errors(_refusal(command, instance, name) for name in given if name in _REFUSED.get(command, ()))
    # A table stands for its columns.
    named = (
        name for name in given if name in TABLES or name in SETTINGS or _is_table_read(name.partition(".")[0], read)
    )
    unread = [f"the {name} table" if name in TABLES else name for name in named]
    return f"Given, but not used for this answer: {listed(unread, most=len(unread))}." if unread else ""


def _given_and_unread(instance: Instance, read: set[str]) -> Iterator[str]:
    """Tables, columns and settings that say something other than their default."""
    for name, frame in instance.tables.items():
        schema = TABLES[name]
        if len(frame) and not _is_table_read(name, read):
            yield name
        for column, values in frame.items():
            field = schema.by_name.get(str(column))
            if field is None or column in (*schema.key, *schema.required) or f"{name}.{column}" in read:
                continue
            if (values.dropna() != field.default).any():
                yield f"{name}.{column}"
    for key, value in given_settings(instance).items():
        if key not in read and not key.startswith(READING) and value != SETTINGS[key].default:
            yield key


def _is_table_read(name: str, read: set[str]) -> bool:
    return any(f"{name}.{column}" in read for column in TABLES[name].by_name)


def _refusal(command: str, instance: Instance, name: str) -> Finding:
    message = f"`{command}` cannot take account of {name}, which would change its answer."
    if name in SETTINGS:
        return Finding(f"{message} To plan without it, use {set_to(name, '')}.")
    table, _, column = name.partition(".")
    source = source_of(instance, table)
    if not column:
        return Finding(f"{message} To plan without it, take this table out.", source.file)
    header = source.headers.get(column, column)
    cure = set_to(f"columns.{table}.{header}", IGNORE)
    return Finding(f"{message} To plan without it, use {cure}.", source.file, column=header)

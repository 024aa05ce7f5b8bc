"""The settings of the schema, in the groups in which a form shows them."""

from optimodels.data.settings import READING
from optimodels.report.labels import label
from optimodels.schema import SETTINGS
from optimodels.schema.fields import Field
from optimodels.web.questions import stated_targets


def setting_groups(left_out: tuple[str, ...] = ()) -> dict[str, list[Field]]:
    """By the name of their section, without those whose names start with one of ``left_out``."""
    groups: dict[str, list[Field]] = {}
    for key, setting in SETTINGS.items():
        section, dot, _ = key.partition(".")
        if key != "format" and not key.startswith(left_out):
            groups.setdefault(label(section) if dot else "General", []).append(setting)
    return groups


def settings_to_try(command: str) -> dict[str, list[Field]]:
    """Not how the files are read, and not the targets that the question has fields for."""
    in_form = [f"target.{name}" for name in stated_targets(command, {})]
    return setting_groups((*READING, *in_form, "name", "currency"))

"""A new export in the place of the old: which file replaces which, and how the choices carry over."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import PurePosixPath

from optimodels.data.settings import SETTINGS_FILE
from optimodels.errors import one_of
from optimodels.reading.files.naming import names_in, table_named, undated
from optimodels.web.choices import holding, subject_of
from optimodels.web.opening import Upload, files_of, open_uploads, plain_name
from optimodels.web.records import Dataset
from optimodels.web.site import Website
from optimodels.web.tasks.survey import Survey

_ALIKE = 0.75


def likely_replaced(name: str, old: Sequence[str]) -> str:
    """The old file of which this looks like a new version, if there is just one."""
    name = plain_name(name)
    if same := [each for each in old if each.casefold() == name.casefold()]:
        return same[0]
    stem = _stem(name)
    rivals = [each for each in old if each.casefold() != SETTINGS_FILE and not _name_other_tables(stem, _stem(each))]
    nearest = get_close_matches(stem, list(map(_stem, rivals)), 1, _ALIKE)
    alike = [each for each in rivals if _stem(each) in nearest]
    return alike[0] if len(alike) == 1 and name != SETTINGS_FILE else ""


def _stem(name: str) -> str:
    return undated(PurePosixPath(name).stem)


def _name_other_tables(one: str, other: str) -> bool:
    tables = {table_named(one), table_named(other)}
    return None not in tables and len(tables) > 1


def open_export(
    site: Website, earlier: Dataset, uploads: Sequence[Upload], kept: Sequence[str], replaces: Sequence[str]
) -> Dataset:
    """``replaces`` names the old file for each upload, or none with ''. Without it, the likely ones are replaced."""
    old = list(files_of(site.store, earlier))
    if len(replaces) != len(uploads):
        replaces = [likely_replaced(upload.name, old) for upload in uploads]
    pairs = zip(replaces, uploads, strict=True)
    renamed = {one_of("The file", was, old): plain_name(upload.name) for was, upload in pairs if was}
    dataset = open_uploads(site.store, uploads, earlier, [name for name in kept if name not in renamed])

    before, stored = site.survey(earlier), site.survey(dataset, {}).stored
    is_new_file = any(plain_name(upload.name).casefold() == SETTINGS_FILE for upload in uploads)
    newly_set = {subject_of(*each) for each in stored.items() if is_new_file or before.stored.get(each[0]) != each[1]}
    choices = {key: value for key, value in earlier.choices.items() if subject_of(key, value) not in newly_set}
    for key, value in (stored | choices).items():
        if key.startswith("tables.") and (now := _with_new_names(value, renamed)) != value:
            choices[key] = now
    site.store.save(dataset.number, dataset := replace(dataset, choices=choices))
    return with_tables_kept(site, dataset, before, renamed)


def _with_new_names(value: str, renamed: Mapping[str, str]) -> str:
    """A value under [tables] names files, with or without their suffix, or their sheets as FILE/SHEET."""
    new = {name: now for was, now in renamed.items() if was != now for name in (was, PurePosixPath(was).stem)}
    split = [name.partition("/") for name in ([value] if value in new else names_in(value))]
    if not any(file in new for file, _, _ in split):
        return value
    return ",".join(new.get(file, file) + slash + tab for file, slash, tab in split)


def with_tables_kept(
    site: Website, dataset: Dataset, before: Survey, renamed: Mapping[str, str], but: str = ""
) -> Dataset:
    """A table that was found ``before``, by a name or a guess, and is not now, becomes a choice. ``but`` is a label."""
    after = site.survey(dataset)
    held = {sheet.table for sheet in after.sheets}
    for old in (sheet for sheet in before.sheets if sheet.table not in (*held, "") and sheet.label != but):
        in_file = [sheet for sheet in after.sheets if sheet.file == renamed.get(old.file, old.file)]
        for new in in_file if len(in_file) == 1 else [sheet for sheet in in_file if sheet.tab == old.tab]:
            if not (new.table or new.is_ignored):
                dataset = site.choose(dataset, holding(old.table, new.names, after.given | dataset.choices))
    return dataset

"""From a question as it was filled in to a run that is under way."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from optimodels.report.plain_words import setting_words
from optimodels.report.questions import overruled_by
from optimodels.text import this_minute
from optimodels.web.in_force import edits_in_force, overruled, tried_in_force
from optimodels.web.opening import Upload, keep_copy
from optimodels.web.questions import arguments, keywords
from optimodels.web.records import AskedRun, Dataset, Texts
from optimodels.web.site import Website
from optimodels.web.tasks.running import perform
from optimodels.web.wording import change


def completed(site: Website, draft: AskedRun) -> AskedRun:
    """With the options and settings that its command gets. Raises ``InputError`` for what cannot be used."""
    draft = replace(draft, tried=tried_in_force(draft), changes=edits_in_force(draft.changes))
    given = site.survey(site.store.get(Dataset, draft.dataset), draft.choices).given | draft.tried
    options, targets = arguments(draft.command, draft.entered, given)
    keywords(draft.command, options)
    return replace(draft, options=options, settings=draft.choices | draft.tried | targets)


def with_fields_for(draft: AskedRun, new: Texts) -> AskedRun:
    """A new setting that the form would overrule goes into its field there, or else clears the field."""
    entered = dict(draft.entered)
    for key, name in overruled(draft.command, draft.entered).items():
        if key in new:
            entered[name] = new[key] if overruled_by(draft.command, name)[0] == key else ""
    return replace(draft, entered=entered)


def without_undone(run: AskedRun, undone: Sequence[str]) -> AskedRun:
    """Less the what-ifs that a form names by their words."""
    tried = {key: value for key, value in run.tried.items() if setting_words(key, value) not in undone}
    return replace(run, tried=tried, changes=tuple(edit for edit in run.changes if change(edit) not in undone))


def start(site: Website, draft: AskedRun, plan: Upload | Path | None) -> AskedRun:
    """The run gets its own copy of the ``plan``, so that it can be repeated when that has been deleted."""
    store = site.store
    run = completed(site, draft)
    with store.adding(AskedRun) as number:
        run = replace(run, number=number, made=this_minute())
        copy = store.plan_of(run)
        if copy and plan:
            keep_copy(plan, copy)
        store.save(number, run)
    path = store.instance_of(store.get(Dataset, run.dataset))
    site.runner.start(number, partial(perform, path, run, copy, store.folder_of(AskedRun, number)))
    return run

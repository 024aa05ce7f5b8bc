"""From a question as it was filled in to a run that is under way."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from optimodels.web.opening import Upload, keep_copy
from optimodels.web.questions import arguments, keywords
from optimodels.web.records import AskedRun, Dataset
from optimodels.web.site import Website
from optimodels.web.store import now
from optimodels.web.tasks.running import perform


def completed(site: Website, draft: AskedRun) -> AskedRun:
    """With the options and settings that its command gets. Raises ``InputError`` for what cannot be used."""
    given = site.survey(site.store.get(Dataset, draft.dataset), draft.choices).given | draft.tried
    options, targets = arguments(draft.command, draft.entered, given)
    keywords(draft.command, options)
    return replace(draft, options=options, settings=draft.choices | draft.tried | targets)


def start(site: Website, draft: AskedRun, plan: Upload | Path | None) -> AskedRun:
    """The run gets its own copy of the ``plan``, so that it can be repeated when that has been deleted."""
    store = site.store
    run = completed(site, draft)
    with store.adding(AskedRun) as number:
        run = replace(run, number=number, made=now())
        copy = store.plan_of(run)
        if copy and plan:
            keep_copy(plan, copy)
        store.save(number, run)
    path = store.instance_of(store.get(Dataset, run.dataset))
    site.runner.start(number, partial(perform, path, run, copy, store.folder_of(AskedRun, number)))
    return run

"""A run again, with something changed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fastapi import APIRouter, Response

from optimodels.data.settings import typed_value
from optimodels.errors import InputError, nearest, one_of
from optimodels.schema.fields import Field
from optimodels.web import questions
from optimodels.web.choices import settled
from optimodels.web.pages.forms import Form, Sent, TheSite
from optimodels.web.records import AskedRun, Dataset, TableEdit, Texts
from optimodels.web.setting_groups import settings_to_try
from optimodels.web.starting import start, with_fields_for, without_undone
from optimodels.web.tasks.survey import Survey

router = APIRouter(prefix="/runs/{number}/what-if")

_PARTS_SUGGESTED = 5000
_IN_ALL = "all places together"
_UNITS = Field("Units", "whole", "The stock of a part")


@router.get("")
def what_if(site: TheSite, number: int) -> Response:
    run = site.store.get(AskedRun, number)
    dataset = site.store.get(Dataset, run.dataset)
    survey = site.survey(dataset, run.choices)
    given = survey.given | run.tried
    return site.page(
        "what_if",
        dataset=dataset,
        run=run,
        outcome=site.runner.outcome(number),
        inputs=questions.inputs_of(run.command),
        further=questions.further_targets(run.command, given),
        given=given,
        groups=settings_to_try(run.command),
        uses=questions.QUESTIONS[run.command].uses,
        part_names=survey.parts[:_PARTS_SUGGESTED],
        places=survey.places,
        in_all=_IN_ALL,
    )


@router.post("")
def try_it(site: TheSite, number: int, form: Sent) -> Response:
    base = site.store.get(AskedRun, number)
    survey = site.survey(site.store.get(Dataset, base.dataset), base.choices)
    setting = _setting(form, base.command)
    kept = without_undone(base, form.texts("undo"))
    draft = replace(
        kept,
        base=number,
        repeats=None,
        entered=form.group("ask"),
        tried=settled(kept.tried, setting, survey.given),
        changes=(*kept.changes, *_changes(form, survey)),
    )
    draft = with_fields_for(draft, setting)
    is_as_asked = questions.filled_in(base.command, draft.entered) == questions.filled_in(base.command, base.entered)
    if is_as_asked and draft.tried == base.tried and draft.changes == base.changes:
        raise InputError(f"Nothing differs from run {number}. Change a field, or fill one in.")
    return site.go_to_run(start(site, draft, site.store.plan_of(base)))


def _setting(form: Form, command: str) -> Texts:
    key = form.text("setting")
    value = form.text("value")
    if bool(key) != bool(value):
        raise InputError("Give both a setting and its new value, or neither.")
    offered = [setting.name for group in settings_to_try(command).values() for setting in group]
    return {one_of("The setting", key, offered): value} if key else {}


def _changes(form: Form, survey: Survey) -> Iterator[TableEdit]:
    turnaround = form.group("turnaround")
    if turnaround.get("amount"):
        yield _turnaround(turnaround, survey.parts)
    elif turnaround.get("part"):
        raise InputError("The turnaround has a part and no amount. Give one, or clear the part.")
    stock = form.group("stock")
    if bool(stock.get("part")) != bool(stock.get("units")):
        raise InputError("To fix a part's stock, give both the part and its units.")
    if stock.get("part"):
        part, units, place = _part(stock["part"], survey.parts), typed_value(_UNITS, stock["units"]), stock.get("place")
        if place == _IN_ALL:
            yield TableEdit("total stock", part, units)
        else:
            yield TableEdit("stock", part, units, one_of("The place", place, survey.places) if place else "")


def _turnaround(fields: Texts, parts: Sequence[str]) -> TableEdit:
    part = fields.get("part", "") and _part(fields["part"], parts)
    amount = typed_value(Field("Amount", "number", "Days, or a percentage"), fields["amount"].removesuffix("%"))
    changes = {
        "is": TableEdit("turnaround", part, amount),
        "days shorter": TableEdit("more days", part, -amount),
        "days longer": TableEdit("more days", part, amount),
        "% shorter": TableEdit("more percent", part, -amount),
        "% longer": TableEdit("more percent", part, amount),
    }
    how = one_of("The change", fields.get("how", ""), changes)
    if fields["amount"].endswith("%") and not how.startswith("%"):
        raise InputError("The amount is a percentage. Choose “% shorter” or “% longer” beside it.")
    return changes[how]


def _part(text: str, parts: Sequence[str]) -> str:
    """As the data spells it."""
    found = [part for part in parts if part == text] or [part for part in parts if part.casefold() == text.casefold()]
    if not found:
        raise InputError(f"There is no part '{text}' in the data.{nearest(text, parts) or ' Pick one from the list.'}")
    return found[0]

"""Choosing a question, filling it in, and starting its run."""

from dataclasses import replace
from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from optimodels.errors import InputError, one_of
from optimodels.web import questions, wording
from optimodels.web.opening import Upload, plain_name
from optimodels.web.pages.forms import Form, Sent, TheSite
from optimodels.web.records import AskedRun, Dataset
from optimodels.web.site import Website
from optimodels.web.starting import completed, start, without_undone
from optimodels.web.tasks.running import RESULT
from optimodels.web.tasks.survey import Survey

router = APIRouter(prefix="/data/{number}")

_PLANS_OFFERED = 30


@router.get("/ask")
def ask(site: TheSite, number: int, question: str = "", like: int | None = None) -> Response:
    """``like`` is a run whose form is filled in again."""
    dataset = site.store.get(Dataset, number)
    earlier = None if like is None else site.store.get(AskedRun, like)
    survey = site.survey(dataset, earlier.choices if earlier else None)
    suited = [name for name in questions.QUESTIONS if questions.suits(name, survey.columns)]
    usual, entered = questions.of_example(dataset.argument) if dataset.is_example else (suited[0], {})
    command = earlier.command if earlier else question or usual
    inputs = questions.inputs_of(command)
    entered = questions.stated_targets(command, survey.given) | (entered if command == usual else {})
    return site.page(
        "ask",
        dataset=dataset,
        survey=survey,
        questions=questions.QUESTIONS,
        suited=suited,
        command=command,
        earlier=earlier,
        inputs=inputs,
        entered=earlier.entered if earlier else entered,
        further=questions.further_targets(command, survey.given),
        plans=_plans(site, earlier, _without_a_plan(command, survey)) if questions.takes_plan(command) else None,
    )


@router.post("/command")
def command_line(site: TheSite, number: int, form: Sent) -> Response:
    dataset = site.store.get(Dataset, number)
    draft, _ = _asked(site, dataset, form)
    return JSONResponse({"command": wording.command_line(dataset, completed(site, draft))})


@router.post("/runs")
def run(site: TheSite, number: int, form: Sent) -> Response:
    started = start(site, *_asked(site, site.store.get(Dataset, number), form))
    return site.go_to_run(started)


def _without_a_plan(command: str, survey: Survey) -> str:
    if command == "pbc":
        return "None: find the best plan"
    return "The stock in the data" if "stock" in survey.columns else "None yet: the data has no stock"


def _plans(site: Website, earlier: AskedRun | None, blank: str) -> dict[str, str]:
    """What a run may start from, by the value of its option in the list."""
    plans = {f"plan:{earlier.number}": f"{earlier.plan}, as before"} if earlier and earlier.plan else {}
    plans[""] = blank
    titles = {dataset.number: wording.data_name(dataset) for dataset in site.store.every(Dataset)}
    planned = [run for run in site.store.every(AskedRun) if site.runner.outcome(run.number).has_plan]
    for run in planned[:_PLANS_OFFERED]:
        words = [f"Run {run.number}", wording.plan_passed_on(run), titles.get(run.dataset), wording.particulars(run)]
        plans[f"result:{run.number}"] = " · ".join(filter(None, words))
    return plans


def _asked(site: Website, dataset: Dataset, form: Form) -> tuple[AskedRun, Upload | Path | None]:
    command = one_of("The question", form.text("command"), questions.QUESTIONS)
    name, plan = _plan(site, form)
    if plan and not questions.takes_plan(command):
        raise InputError("This question takes no plan. Leave it out.")
    draft = AskedRun(
        dataset=dataset.number, command=command, entered=form.group("ask"), choices=dataset.choices, plan=name
    )
    if form.text("like"):  # it is repeated with what it was run on
        earlier = without_undone(site.store.get(AskedRun, form.number("like")), form.texts("undo"))
        choices = dataset.choices if form.text("choices") == "today" else earlier.choices
        draft = replace(draft, choices=choices, tried=earlier.tried, changes=earlier.changes)
    return draft, plan


def _plan(site: Website, form: Form) -> tuple[str | None, Upload | Path | None]:
    """The name of the plan's file, and where it comes from."""
    kind, _, number = form.text("plan").partition(":")
    upload = next(iter(form.uploads("plan_file")), None)
    if upload and kind:
        raise InputError("Both a run and a file are given as the plan. Leave out one of them.")
    if upload:
        return plain_name(upload.name), upload
    if not kind:
        return None, None
    run = site.store.find(AskedRun, int(number)) if number.isdecimal() else None
    if run and kind == "plan":
        return run.plan, site.store.plan_of(run)
    if run and site.runner.outcome(run.number).has_plan:
        return wording.result_file(run, "json"), site.result_folder(run.number) / RESULT
    raise InputError("The run that is given as the plan has been deleted. Choose another.")

"""One cure, in the words of each reader."""

import pickle
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import optimodels
from optimodels import Report
from optimodels.caller import Caller, called_by, option, set_to
from optimodels.errors import Finding
from optimodels.report.plain_words import plain_text
from optimodels.report.presented import in_plain_words
from optimodels.report.terminal import render
from optimodels.web.cures import Button, pieces

MESSAGE = f"`replan` needs tat_days. Use {set_to('demand.cv', 0.3)}, or {option('time_limit', 5)}."
FOR_FINANCE = (
    "The question “What should I buy, move and sell?” needs “TAT days”. "
    "Use the setting “Demand: CV” at 30%, or “Time limit: 5”."
)


def test_each_reader_has_its_own_words_for_one_finding():
    with called_by(Caller(uses_flags=True)):
        typed = Finding(MESSAGE)
    assert typed.message.endswith("Use --set demand.cv=0.3, or --time-limit 5.")
    assert Finding(MESSAGE).message.endswith('Use settings={"demand.cv": "0.3"}, or time_limit=5.')
    assert replace(typed, row=2).marked == typed.marked != replace(typed, message="Other.").marked
    assert plain_text(typed.in_full) == FOR_FINANCE
    assert pieces(typed.in_full)[1] == Button({"demand.cv": "0.3"}, [])


def test_a_result_keeps_its_cures_when_it_is_stored(tmp_path):
    report = Report(command="allocate", summary="Hold.", warnings=[MESSAGE])
    report.write(tmp_path / "result.json")
    for again in (Report.read(tmp_path / "result.json"), pickle.loads(pickle.dumps(report))):
        assert again.warnings == [Finding(MESSAGE).message]
        assert in_plain_words(again.warnings[0], again) == FOR_FINANCE


@pytest.mark.parametrize(
    "text", ["repair_orders.csv, row 2, column tat_days: Odd.", "Hold '--set aircraft=3' and A_1."]
)
def test_a_user_s_own_names_stay(text):
    assert plain_text(text) == text


@given(st.text() | st.sampled_from(["1", "[]", '{"values": 3}', '{"values": {}}', '"name"', "null"]))
def test_a_name_that_holds_the_marks_is_only_text(text):
    assert all(isinstance(piece, str) for piece in pieces(f"Part \ufdd0{text}\ufdd1 is odd."))


def test_the_terminal_shows_a_few_figures():
    report = optimodels.replan(optimodels.load("summer-schedule"))
    figures = render(report).split("\n\n")[1]
    assert (len(figures.splitlines()), figures.startswith("Net cash"), len(report.totals) > 15) == (3, True, True)


def test_a_result_names_only_the_choices_that_were_in_force():
    instance = optimodels.load("six-stations", {"location.sites": 3, "location.handling_hours": 2})
    basis = optimodels.locate(instance, sites=2).view.basis
    assert (basis.asked, basis.choices) == (["Sites: 2"], ["Set “Location: handling hours” to 2"])

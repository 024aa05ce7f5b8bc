"""Each command as a planner's question, and what of its result answers that."""

from collections.abc import Mapping
from typing import NamedTuple


class Question(NamedTuple):
    words: str
    act_on: tuple[str, ...] = ()  # the tables that follow the answer
    figures: tuple[str, ...] = ()  # the totals for the terminal: the first few of these that apply
    shows: str = ""  # the plan that its tables and charts are of, unless the result says otherwise
    judges: bool = False  # whether that is the plan given, if one is
    overrules: Mapping[str, tuple[str, ...]] = {}  # an option's own setting, if it is no target, and any others


_SERVICE = ("availability", "backorders", "fill_rate")
_OF_SHOPS = ("service_level", "system_service_level", "budget")
_HELD = "The stock held"
_THIS_PLAN = "The recommended plan"
QUESTIONS = {
    "allocate": Question(
        "How many of each part should I hold, and where?",
        ("stock",),
        ("annual_cost", "investment", "units", *_SERVICE),
        _THIS_PLAN,
    ),
    "replan": Question(
        "What should I buy, move and sell?",
        ("actions",),
        ("net_cash", "annual_cost", "investment", "availability_before", "availability", "backorders", "fill_rate"),
        "The plan, once the actions are done",
    ),
    "timeline": Question(
        "What do I need in each period, and when must I order?",
        ("orders",),
        ("net_cash", "discounted_cash", "purchases", "leases", "end_value", "lowest_availability"),
        _THIS_PLAN,
    ),
    "outlook": Question(
        "What should I do this week?",
        ("expedite", "release"),
        ("backorder_days", "late_removals", "delay_cost", "backorder_days_saved", "empty_shelves", "overdue_orders"),
        "Today's stock and orders, if nothing is done",
    ),
    "evaluate": Question(
        "How well does my stock serve?",
        ("parts",),
        ("annual_cost", "investment", "units", *_SERVICE),
        _HELD,
        judges=True,
    ),
    "curve": Question("What does each level of service cost?", ("curve",), (), "The best plan for each investment"),
    "baseline": Question(
        "What do I save against a rule of thumb?",
        ("optimised_stock",),
        (
            "saving",
            "level",
            "investment",
            "optimised_investment",
            "availability",
            "optimised_availability",
            "fill_rate",
        ),
        "The rule's plan",
    ),
    "simulate": Question(
        "Does a plan deliver when it is played out?",
        ("measures",),
        (*_SERVICE, "backorder_days", "late_removals", "removals"),
        _HELD,
        judges=True,
    ),
    "locate": Question(
        "Which stations should hold parts?",
        ("sites",),
        ("sites", "cost", "investment", "covered", "mean_hours", "worst_hours"),
        "The recommended sites",
        overrules={"model": ("location.model",), "sites": ("location.sites",), "within": ("location.within_hours",)},
    ),
    "source": Question(
        "Should I own, lease, pool or borrow?",
        ("providers", "cover", "stock"),
        ("annual_cost", "saving", "capital", *_SERVICE),
        _THIS_PLAN,
        overrules={"capital": ("finance.capital",)},
    ),
    "pbc": Question(
        "Rented stock or quick shipping?",
        ("stock",),
        ("cost", "stock_fee", "shipping", "availability", "true_availability", "quick_saving"),
        _THIS_PLAN,
        judges=True,
    ),
    "shop": Question(
        "What should the engine shops hold?",
        ("levels",),
        ("annual_saving", "selective_saving", "central_investment", "local_investment", "central_service_level"),
        "Central stock, and local stock",
        overrules={name: tuple(f"shop.{each}" for each in (name, *_OF_SHOPS)) for name in _OF_SHOPS},
    ),
    "waiting": Question(
        "Which consumables hold up my repairs?",
        ("consumables", "holdups", "groups"),
        ("expected_before", "expected", "value", "consumables", "investment", "p95"),
        "Today, with no more consumables in stock",
    ),
    "expendables": Question(
        "When should I reorder, and how many?",
        ("levels",),
        ("investment", "holding_cost", "ordering_cost", "service_level"),
        "The recommended levels",
        overrules={"service_level": ("expendables.service_level", "expendables.service_factor")},
    ),
    "check": Question(
        "What in my data is wrong, or has drifted?",
        ("findings",),
        ("errors", "warnings", "parts", "stations", "aircraft", "annual_demand"),
    ),
    "compare": Question("Which solver does best?", ("summary", "pairs")),
    "sweep": Question("How does the answer change?"),
}


def question_of(command: str) -> Question:
    """A user's own command has only its name."""
    return QUESTIONS.get(command) or Question(f"optimodels {command}")


def overruled_by(command: str, option: str) -> tuple[str, ...]:
    """The settings that have no effect where the option is given, its own first. They need not exist."""
    return question_of(command).overrules.get(option, (f"target.{option}",))

"""Marginal analysis: buy the best value for money until the rows are met."""

import math

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.choice import Choice
from solvers.greedy.moves import improve, repair
from solvers.incumbent import Incumbent
from solvers.interface import Answer, Options
from solvers.menu import Menu
from solvers.prices import linear_relaxation, marginal_analysis

_TIED = 1e-6  # of a step's saving


def solve(problem: Choice, options: Options) -> Answer:
    options.accept_only("greedy")
    best = Incumbent(problem, options)
    start(best)
    return best.answer()


def start(best: Incumbent) -> tuple[Menu, Floats] | None:
    """Give ``best`` a first plan and the Lagrangian bound. Returns the menu and its prices, if a plan may exist."""
    whole = Menu.of(best.problem)
    menu = whole if whole.rows == 1 and whole.room()[0] >= 0 else whole.tightened()
    if menu is None:
        best.prove(math.inf)
        return None
    if menu.rows > 1:
        return menu, _round_relaxation(menu, best)
    prices, pick = marginal_analysis(menu) if menu.rows else (np.zeros(0), menu.best(menu.cost))
    bound, reduced = menu.relax(prices)
    best.offer(menu.plan(pick))
    best.prove(bound)
    if menu.rows:
        best.offer(menu.plan(_along_tied_steps(menu, pick, prices, reduced, best.options)))
    return menu, prices


def _along_tied_steps(menu: Menu, pick: Ints, prices: Floats, reduced: Floats, options: Options) -> Ints:
    """Options on one line make a single step of the hull. If it is too long to fit, some of it may."""
    saving = menu.spread(menu.cost[pick]) - menu.cost
    return improve(menu, pick, prices, options, among=reduced <= _TIED * saving)


def _round_relaxation(menu: Menu, best: Incumbent) -> Floats:
    # The pick that uses least is often a plan, and is there even if time runs out.
    best.offer(menu.plan(menu.best(1 / np.maximum(menu.room(), 1e-100) @ menu.usage, then=menu.cost)))
    relaxation = linear_relaxation(menu, best.options.within(0.6 * best.options.remaining))
    best.prove(relaxation.bound)
    prices = relaxation.prices
    rounded = menu.best(np.where(relaxation.shares > 0.5, -np.inf, menu.priced(prices)))
    if not best.finished and (pick := repair(menu, rounded, prices, best.options)) is not None:
        best.offer(menu.plan(improve(menu, pick, prices, best.options)))
    return prices

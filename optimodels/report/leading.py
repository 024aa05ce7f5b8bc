"""The few figures that lead the page."""

from dataclasses import dataclass

from optimodels.report.contents import Contents
from optimodels.report.figures import plain, shown_totals, worded
from optimodels.report.labels import label
from optimodels.report.plain_words import names_in_words
from optimodels.report.view import Headline, Unit

_MOST = 4
# For a result that names none, such as one that was made for no page.
_USUAL = ("net_cash", "annual_cost", "cost", "investment", "availability", "backorders", "fill_rate")


@dataclass(frozen=True)
class Tile:
    """``values`` has one figure, or one before and one after, each under its caption."""

    title: str
    values: list[tuple[str, str]]
    note: str


def tiles(report: Contents) -> list[Tile]:
    headlines = [each for each in report.view.headlines or _from_totals(report) if plain(each.value) is not None]
    return [_tile(headline, report.view.currency) for headline in headlines[:_MOST]]


def _from_totals(report: Contents) -> list[Headline]:
    totals = shown_totals(report)
    units = report.view.units
    return [
        Headline(label(name), totals[name], units.get(name, "number"), before=totals.get(f"{name}_before"))
        for name in dict.fromkeys([*_USUAL, *totals])
        if name in totals and not name.endswith("_before")
    ]


def _tile(headline: Headline, currency: str) -> Tile:
    """Beside a pair of figures there is no room for the currency, which goes in the title."""
    unit: Unit = headline.unit
    note = names_in_words(headline.note)
    if plain(headline.before) is None:
        return Tile(headline.title, [("", worded(headline.value, unit, currency))], note)
    title = f"{headline.title} ({currency})" if unit == "money" and currency else headline.title
    pair = [worded(headline.before, unit), worded(headline.value, unit)]
    return Tile(title, list(zip(headline.sides, pair, strict=True)), note)

"""The terms of offers and quotes that were left blank, and what is assumed for them. Most flatter the provider."""

from collections.abc import Iterator, Mapping

import pandas as pd

from optimodels.data.instance import Instance, table
from optimodels.errors import Finding
from optimodels.inventory.network import Network
from optimodels.kernels.probability.routes import SCRAP, SHARE
from optimodels.kernels.tree.flows import ASSEMBLY
from optimodels.text import listed


def blank_terms_of_offers(instance: Instance) -> list[Finding]:
    if "offers" not in instance.tables:
        return []
    rows = instance.tables["offers"].reindex(
        columns=["provider", "kind", "part", "reliability", "response_hours", "sharers", "daily_rates"]
    )
    is_blank, kind = rows.isna(), rows["kind"]
    unvalued = table(instance, "parts").set_index("part")["market_value"].isna()
    assumed = {
        "it always has a unit (reliability)": is_blank["reliability"],
        "the unit is there at once (response_hours)": is_blank["response_hours"],
        "no other airline shares the rate (sharers)": is_blank["sharers"] & (kind == "pool"),
        "a loan costs nothing by the day (daily_rates)": is_blank["daily_rates"] & (kind == "borrow"),
        "a used unit is worth its price (market_value)": (kind == "exchange")
        & unvalued.reindex(rows["part"], fill_value=unvalued.any()).to_numpy(bool),
    }
    return list(_notes(instance, "offer", rows["provider"], assumed))


def blank_terms_of_quotes(instance: Instance, network: Network) -> list[Finding]:
    ways = network.structure.ways
    if not ways.is_quote.any():
        return []
    rows = instance.tables["repair_options"].reindex(
        columns=["provider", "repair_cost", "tat_days", "scrap_rate", "in_house"]
    )
    is_blank, part = rows.isna(), ways.part[ways.is_option]
    assumed = {
        "its fees cover every repair (repair_cost)": is_blank["repair_cost"],
        "it takes as long as the part's own repair (tat_days)": is_blank["tat_days"],
        "a scrapped unit is replaced as before (scrap_rate)": is_blank["scrap_rate"]
        & (ways.routes[part, SCRAP, SHARE] > 0),
        "its repairs need your sub-assemblies (in_house)": is_blank["in_house"]
        & pd.Index(part).isin(network.structure.links[:, ASSEMBLY]),
    }
    findings = list(_notes(instance, "quote", rows["provider"], assumed))
    own = ways.first[ways.part[ways.is_quote]]
    is_free = ~ways.is_option[own] & table(instance, "parts")["repair_cost"].isna().to_numpy()[ways.part[own]]
    if len(parts := network.demand.parts[ways.part[own[is_free]]].unique()):
        message = f"With no repair_cost in parts, your own repairs of {listed(parts, 3)} are taken to cost nothing"
        findings.append(Finding(f"{message}, which makes a quote look worse. Fill it in.", severity="warning"))
    return findings


def _notes(instance: Instance, what: str, provider: pd.Series, assumed: Mapping[str, pd.Series]) -> Iterator[Finding]:
    """One for all the providers that leave the same terms blank."""
    by_provider = pd.DataFrame(assumed).groupby(provider, sort=False).any()
    priced = instance.tables["providers"]["provider"] if "providers" in instance.tables else ()
    by_provider["there is no yearly fee (providers)"] = ~by_provider.index.isin(priced)
    for terms, same in by_provider.groupby(list(by_provider), sort=False):
        if any(terms):
            words = listed(by_provider.columns[list(terms)], most=len(terms))
            yield Finding(
                f"The {what} of {listed(same.index, 3)} has blanks, so it is assumed that {words}.", severity="note"
            )

"""The offers and providers tables as arrays over a network's parts and stations."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance, completed, finding, findings_at, require, table, warning
from optimodels.errors import Finding, InputError, nearest, raise_errors
from optimodels.finance import loan_tiers
from optimodels.inventory.fees import Deal, Fees, fees_of, strange_stations
from optimodels.inventory.network import Network
from optimodels.schema import TABLES
from solvers.arrays import Bools, Floats, Ints

NO_OFFER = -1
_MOST_WARNINGS = 5
_MOST_CHOICES = 20_000_000


@dataclass(frozen=True, eq=False)
class OfferTerms:
    """An entry per offer, and a last one of zeros, so that ``NO_OFFER`` is an index too."""

    reliability: Floats
    response_days: Floats
    yearly_rate: Floats  # of the price
    miss_rate: Floats  # of the price
    exchange_rate: Floats  # of the market value
    miss_fee: Floats
    tier_day: Floats  # [offer, tier]: the first day
    tier_step: Floats  # [offer, tier]: the daily rate less that of the tier before; 0 where there is no tier


@dataclass(frozen=True, eq=False)
class Offers:
    """``at[part, station, choice]`` is an offer or ``NO_OFFER``, which choice 0 always is.

    ``needs[scope, part, station, choice]`` is the entry of ``fees`` that the choice makes due, or −1: in scope 0 the
    provider's fee for the network, in scope 1 its fee for the station.
    """

    rows: pd.DataFrame
    terms: OfferTerms
    at: Ints
    price: Floats
    market_value: Floats
    fees: Fees
    needs: Ints
    findings: tuple[Finding, ...]

    @cached_property
    def annual_fee(self) -> Floats:
        return np.array(list(self.fees.values()), float)

    def taken(self, choice: Ints) -> Ints:
        """The offers for ``choice[part, station]``."""
        return np.take_along_axis(self.at, choice[..., None], axis=2)[..., 0]

    def fees_needed(self, choice: Ints, parts: Ints | None = None) -> Ints:
        """[scope, plan, station] for ``choice[plan, station]``, whose plans are for ``parts`` or else one a part."""
        parts = np.arange(len(choice)) if parts is None else parts
        return self.needs[:, parts[:, None], np.arange(choice.shape[1]), choice]

    def fees_due(self, choice: Ints) -> Fees:
        is_due = np.bincount(self.fees_needed(choice).ravel() + 1, minlength=len(self.fees) + 1)[1:] > 0
        return dict(compress(self.fees.items(), is_due))

    @property
    def is_possible(self) -> Bools:
        """[part, station, choice]."""
        return (self.at != NO_OFFER) | (np.arange(self.at.shape[2]) == 0)

    def declining(self, declined: Collection[Deal], free: Collection[Deal], stations: pd.Index) -> "Offers":
        """Without the offers of some deals, and the fees of others. Each choice keeps its place."""
        at = self.at.copy()
        for provider, station in declined:
            is_theirs = np.append(self.rows["provider"] == provider, False)[at]
            at[is_theirs & ((stations == station) | (not station))[:, None]] = NO_OFFER
        fees = {deal: fee for deal, fee in self.fees.items() if deal not in free}
        fees, needs = _fees(stations, self.rows, fees, at)
        return replace(self, at=at, fees=fees, needs=needs)

    def yearly_cost(self, offer: Ints) -> Floats:
        """What ``offer[part, ...]`` costs, used or not."""
        return (self.terms.yearly_rate[offer].T * self.price).T

    def miss_cost(self, offer: Ints) -> Floats:
        """What ``offer[part, ...]`` costs for each miss that it supplies, before any daily rates."""
        terms = self.terms
        by_value = terms.miss_rate[offer].T * self.price + terms.exchange_rate[offer].T * self.market_value
        return by_value.T + terms.miss_fee[offer]

    def named(self, column: str, offer: Ints) -> pd.api.extensions.ExtensionArray:
        """The kind or provider of each offer, and a blank for none."""
        return self.rows[column].array.take(offer, allow_fill=True)

    def of_parts(self, parts: Ints) -> "Offers":
        by_part = {name: getattr(self, name)[parts] for name in ("at", "price", "market_value")}
        return replace(self, needs=self.needs[:, parts], **by_part)

    def free(self) -> "Offers":
        """The same service for nothing."""
        nothing = np.zeros_like(self.price)
        terms = replace(self.terms, miss_fee=0 * self.terms.miss_fee, tier_step=0 * self.terms.tier_step)
        needs = np.full_like(self.needs, -1)
        return replace(self, terms=terms, price=nothing, market_value=nothing, fees={}, needs=needs)


def offers_of(instance: Instance, network: Network) -> Offers:
    rows, providers = _table_or_none(instance, "offers"), _table_or_none(instance, "providers")
    tariffs, faults = _tariffs(instance, rows)
    raise_errors([*faults, *_misfits(instance, rows), *strange_stations(instance, "offers", rows)])
    at = _laid_out(instance, network, rows)
    fees, needs = _fees(network.demand.stations, rows, fees_of(instance), at)
    require(instance, "parts", "market_value")
    value = table(instance, "parts")["market_value"].to_numpy(float)
    market_value = np.where(np.isnan(value), network.price, value)
    doubts = tuple(_doubts(instance, rows, providers, network))
    return Offers(rows, _terms(rows, tariffs), at, network.price, market_value, fees, needs, doubts)


def _table_or_none(instance: Instance, name: str) -> pd.DataFrame:
    return table(instance, name) if name in instance.tables else completed(pd.DataFrame(), TABLES[name])


def _tariffs(instance: Instance, rows: pd.DataFrame) -> tuple[dict[str, list[tuple[int, float]]], list[Finding]]:
    tariffs = {}
    faults = []
    for text in rows["daily_rates"].dropna().unique():
        try:
            tariffs[text] = loan_tiers(text)
        except InputError as error:
            faults += findings_at(
                instance, "offers", str(error), rows.index[rows["daily_rates"] == text], "daily_rates"
            )
    return tariffs, faults


def _misfits(instance: Instance, rows: pd.DataFrame) -> list[Finding]:
    """Terms that an offer lacks, or that its kind has no use for."""
    kind = rows["kind"]
    no_rate = rows["rate"].isna()
    no_tariff = rows["daily_rates"].isna()
    faults = [
        (kind.isin(["pool", "exchange"]) & no_rate, "rate", "A pool or an exchange needs a rate. Fill it in."),
        ((kind == "borrow") & no_rate & no_tariff, "rate", "A loan needs a rate, daily_rates or both. Fill one in."),
        ((kind == "rob") & rows["fee"].isna(), "fee", "Robbing needs a fee for each miss. Fill it in."),
        ((kind == "rob") & (rows["rate"] > 0), "rate", "Robbing costs a fee, not a rate. Leave the rate blank."),
        ((kind != "borrow") & ~no_tariff, "daily_rates", "Only a loan has daily rates. Clear them, or use borrow."),
        ((kind != "pool") & (rows["sharers"] > 1), "sharers", "Only a pool has sharers. Clear them, or use pool."),
    ]
    return [
        found
        for at, column, message in faults
        for found in findings_at(instance, "offers", message, rows.index[at], column)
    ]


def _doubts(instance: Instance, rows: pd.DataFrame, providers: pd.DataFrame, network: Network) -> list[Finding]:
    ways = network.structure.ways
    names = list(dict.fromkeys([*rows["provider"], *ways.provider[ways.is_quote]]))
    idle = providers["provider"][~providers["provider"].isin(names)][:_MOST_WARNINGS]
    dear = "This rate is more than the whole price. If it is a percentage, add the % sign."
    return [
        *(
            warning(instance, "providers", f"It has no offer, so no fee is due.{nearest(name, names)}", row, "provider")
            for row, name in idle.items()
        ),
        *(warning(instance, "offers", dear, row, "rate") for row in rows.index[rows["rate"] > 1][:_MOST_WARNINGS]),
    ]


def _terms(rows: pd.DataFrame, tariffs: dict[str, list[tuple[int, float]]]) -> OfferTerms:
    def column(values: pd.Series, kind: str | None = None) -> Floats:
        wanted = values if kind is None else values.where(rows["kind"] == kind)
        return np.append(wanted.fillna(0.0).to_numpy(float), 0.0)

    tiers = np.zeros((2, len(tariffs) + 1, max(map(len, tariffs.values()), default=0)))
    tiers[0] = 1
    for at, tariff in enumerate(tariffs.values()):
        tiers[0, at, : len(tariff)] = [day for day, _ in tariff]
        tiers[1, at, : len(tariff)] = np.diff([0.0, *(rate for _, rate in tariff)])
    tariff_of = np.append(pd.Index(list(tariffs), dtype="str").get_indexer(rows["daily_rates"]), -1)
    return OfferTerms(
        reliability=column(rows["reliability"]),
        response_days=column(rows["response_hours"] / 24),
        yearly_rate=column(rows["rate"] / rows["sharers"], "pool"),
        miss_rate=column(rows["rate"], "borrow"),
        exchange_rate=column(rows["rate"], "exchange"),
        miss_fee=column(rows["fee"]),
        tier_day=tiers[0, tariff_of],
        tier_step=tiers[1, tariff_of],
    )


def _laid_out(instance: Instance, network: Network, rows: pd.DataFrame) -> Ints:
    """Each offer at every part and station that it applies to and that has removals."""
    demand = network.demand
    parts, stations = demand.annual.shape
    part, station = demand.parts.get_indexer(rows["part"]), demand.stations.get_indexer(rows["station"])
    across = np.where(station < 0, stations, 1)
    cells = np.where(part < 0, parts, 1) * across
    _check_size(instance, int(cells.sum()))
    offer = np.repeat(np.arange(len(rows)), cells)
    nth_part, nth_station = np.divmod(_counted_within(cells), across[offer])
    cell = (np.maximum(part[offer], 0) + nth_part) * stations + np.maximum(station[offer], 0) + nth_station
    order = np.argsort(cell, kind="stable")
    order = order[demand.annual.ravel()[cell[order]] > 0]
    counts = np.bincount(cell[order], minlength=parts * stations)
    _check_size(instance, parts * stations * int(counts.max()))
    at = np.full((parts * stations, 1 + counts.max()), NO_OFFER)
    at[cell[order], 1 + _counted_within(counts)] = offer[order]
    return at.reshape(parts, stations, -1)


def _check_size(instance: Instance, choices: int) -> None:
    if choices > _MOST_CHOICES:
        message = f"Parts × stations × offers come to {choices:,}, over the limit of {_MOST_CHOICES:,}. Drop some."
        raise InputError(finding(instance, "offers", message))


def _counted_within(sizes: Ints) -> Ints:
    """0, 1, 2... starting again for each of the sizes."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)


def _fees(stations: pd.Index, rows: pd.DataFrame, fees: Fees, at: Ints) -> tuple[Fees, Ints]:
    """The fees that some choice could make due, and which choices do."""
    provider, names = pd.factorize(rows["provider"])
    # The last row is for no offer, and the last column for the whole network.
    fee_at = np.full((len(names) + 1, len(stations) + 1), -1)
    for entry, (name, station) in enumerate(fees):
        if name in names:
            fee_at[names.get_loc(name), stations.get_loc(station) if station else -1] = entry
    provider_at = np.append(provider, -1)[at]
    needs = np.stack([fee_at[provider_at, -1], fee_at[provider_at, np.arange(len(stations))[:, None]]])
    needed = np.bincount(needs.ravel() + 1, minlength=len(fees) + 1)[1:] > 0
    return dict(compress(fees.items(), needed)), np.append(np.cumsum(needed) - 1, -1)[needs]

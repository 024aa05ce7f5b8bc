"""The columns and settings of the choice between owning, leasing and offers."""

import math

from optimodels.schema.common import PART, STATION
from optimodels.schema.fields import Field, Table

KINDS = ("pool", "borrow", "exchange", "rob")

PROVIDER = Field("provider", "id", "Who makes the offer")
_KIND = Field("kind", "text", "pool, borrow, exchange or rob", choices=KINDS)

TABLES = (
    Table(
        "parts",
        (
            Field(
                "market_value", "number", "Value of a used unit, on which an exchange is charged; by default the price"
            ),
            Field("repair_cost", "number", "Cost of each failed unit that reaches the depot"),
            Field("lease_rate", "rate", "This part's own yearly lease, as a share of its price", open_low=True),
        ),
    ),
    Table(
        "offers",
        (
            PROVIDER,
            _KIND,
            PART,
            STATION,
            Field("rate", "rate", "Share of the price: a year for a pool, a miss for a loan or an exchange"),
            Field("sharers", "whole", "Airlines that share a pool's fee", default=1, low=1),
            Field("daily_rates", "text", "A loan's daily share of the price from each day on, as 1:1% 11:1.5%"),
            Field("fee", "number", "Money for each miss that is supplied"),
            Field("reliability", "rate", "Chance that the offer can supply", default=1.0, high=1),
            Field("response_hours", "number", "Hours until the offer supplies", default=0.0),
        ),
        "What covers the removals that own stock misses; a blank part or station means all",
        required=("provider", "kind"),
    ),
    Table(
        "providers",
        (
            PROVIDER,
            STATION,
            Field("annual_fee", "number", "Due if any offer or repair option of the provider is taken"),
            Field("fee_per_flight_hour", "number", "Due likewise, for every hour that the fleets fly"),
        ),
        "Providers' yearly fees; a fee with a station is due for offers taken there",
        required=("provider",),
        key=("provider", "station"),
    ),
)

# A table of a result, which is read back as part of a plan.
COVER = Table(
    "cover",
    (PART, STATION, _KIND, PROVIDER, Field("offer_row", "whole", "The offer's row in the offers table")),
    "The offer taken for each part and station",
    required=("part", "station", "kind", "provider"),
    key=("part", "station"),
)

SETTINGS = (
    Field("finance.own_rate", "rate", "Yearly cost of owning a unit, as a share of its price", open_low=True),
    Field("finance.lease_rate", "rate", "Yearly lease of a unit, as a share of its price", open_low=True),
    Field("finance.sale_rate", "rate", "Share of its price that a held unit frees if sold and leased back", high=1),
    Field("finance.capital", "number", "Most capital to spend; below 0, the least to free", low=-math.inf),
    Field("finance.years", "whole", "Years that the fleet has left", default=10, low=1, high=100),
    Field("finance.discount_rate", "rate", "Yearly cost of capital", default=0.08, high=1),
    Field("finance.running_rate", "rate", "Yearly tax, insurance and storage, on book value", default=0.06, high=1),
    Field("finance.resale_rate", "rate", "Share of its price that a unit brings at the end", default=0.25, high=1),
)

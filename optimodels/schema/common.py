"""Parts, stations, flying and demand: what most commands read."""

from optimodels.schema.fields import Field, Table

PART = Field("part", "id", "Part number", refers="parts")
STATION = Field("station", "id", "Station code", refers="stations")
FLEET = Field("fleet", "id", "Fleet (aircraft type)", refers="fleets")
_MOST_CV = 3

TABLES = (
    Table(
        "parts",
        (
            Field("part", "id", "Part number"),
            Field("description", "text", "What the part is"),
            Field("price", "number", "Price of one unit"),
            Field("price_unit", "number", "Units that the price is for", default=1.0, open_low=True),
            Field("annual_demand", "number", "Removals a year, over all stations"),
            Field("mtbr_hours", "number", "Mean flight hours between removals of one unit", open_low=True),
            Field("mtbr_cycles", "number", "Mean landings between removals of one unit", open_low=True),
            Field("removals_per_1000_hours", "number", "Removals in 1,000 flight hours of one unit"),
            Field("mtbr_unit", "text", "What the MTBR or the removal rate counts", choices=("hours", "cycles")),
            Field("recommended", "whole", "Units that the manufacturer recommends"),
            Field("qpa", "whole", "Units fitted to each aircraft", default=1, low=1),
            Field("fleet", "text", "The fleets that carry the part, such as A320, A321; blank means all"),
            Field("vmr", "number", "Variance of demand over its mean; 1 is Poisson", default=1.0, low=1),
            Field("demand_cv", "rate", "How uncertain the given rate is: standard deviation over mean", high=_MOST_CV),
            Field("fixed_stock", "whole", "The units to hold in all places together; only where is then chosen"),
        ),
        "A row per part number",
        required=("part",),
        key=("part",),
    ),
    Table(
        "alternates",
        (
            Field("part", "id", "A superseded or interchangeable part number"),
            Field("replaced_by", "id", "The number under which its demand and stock are planned"),
        ),
        "Part numbers that are planned as one; they may form chains",
        required=("part",),
    ),
    Table(
        "stations",
        (
            Field("station", "id", "Station code"),
            Field("share", "number", "The station's weight in demand, on any scale"),
        ),
        "A row per station; without this table all stock is at DEPOT",
        required=("station",),
        key=("station",),
    ),
    Table(
        "demand",
        (PART, STATION, Field("annual_demand", "number", "Removals a year of this part at this station")),
        "Removals by part and station",
        required=("part", "station", "annual_demand"),
        key=("part", "station", "period"),
    ),
    Table(
        "fleets",
        (
            Field("fleet", "id", "Fleet (aircraft type)"),
            Field("aircraft", "whole", "Aircraft in the fleet"),
            Field("daily_hours", "number", "Flight hours a day of one aircraft", high=24),
            Field("daily_cycles", "number", "Landings a day of one aircraft", high=100),
            Field("aircraft_types", "text", "Other names of this fleet in the schedule, such as 733 735"),
            Field("availability", "rate", "This fleet's own availability target", high=1, open_high=True),
        ),
        "A row per fleet",
        required=("fleet", "aircraft"),
        key=("fleet", "period"),
    ),
    Table(
        "fitment",
        (PART, FLEET, Field("qpa", "whole", "Units fitted to each aircraft of the fleet")),
        "Which parts each fleet carries",
        required=("part", "fleet", "qpa"),
        key=("part", "fleet"),
    ),
    Table(
        "flights",
        (
            Field("origin", "id", "Station of departure", refers="stations"),
            Field("destination", "id", "Station of arrival", refers="stations"),
            Field("weekly_flights", "number", "Flights a week"),
            Field("block_hours", "number", "Hours of one flight"),
            FLEET,
        ),
        "The flight schedule",
        required=("origin", "destination", "weekly_flights", "block_hours"),
    ),
)

SETTINGS = (
    Field("format", "whole", "Version of the instance format", default=1, low=1),
    Field("name", "text", "Title of the instance"),
    Field("currency", "text", "Currency of all prices", default=""),
    Field("aircraft", "whole", "Aircraft in the fleet, where there is no fleets table", low=1),
    Field("daily_hours", "number", "Flight hours a day of one aircraft, where no table gives them", high=24),
    Field("daily_cycles", "number", "Landings a day of one aircraft, where no table gives them", high=100),
    Field(
        "demand.cv",
        "rate",
        "How uncertain the given rate of a part with no demand_cv is; fit takes that from the history",
        high=_MOST_CV,
        instead=("fit",),
    ),
    Field("demand.factor", "number", "A factor on all removals", default=1.0, open_low=True, high=100),
    Field("accept_extremes", "flag", "Whether to plan with values that no real part has", default=False),
    Field("schedule.start", "date", "First day to count of a dated schedule"),
    Field("schedule.end", "date", "Last day to count of a dated schedule"),
    Field("reading.decimal", "text", "The decimal mark, where the numbers do not show it", choices=("point", "comma")),
    Field(
        "reading.date_order",
        "text",
        "The order within a date, where the dates do not show it",
        choices=("day-first", "month-first", "year-first"),
    ),
    Field(
        "reading.round_stock",
        "text",
        "How stock that is no whole number is rounded; blank or negative stock then counts as 0",
        choices=("down", "nearest", "up"),
    ),
    Field("reading.encoding", "text", "The encoding of text files that are not Unicode, such as cp1250"),
)

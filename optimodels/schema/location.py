"""What the choice of stocking stations reads."""

from optimodels.schema.fields import Field, Table

TABLES = (
    Table(
        "stations",
        (
            Field("maintenance", "flag", "Whether the station has maintenance, and so may be a site"),
            Field("forced", "flag", "Whether the station must be a site"),
            Field("latitude", "number", "Degrees north; looked up by IATA code if blank", low=-90, high=90),
            Field("longitude", "number", "Degrees east; looked up by IATA code if blank", low=-180, high=180),
            Field("open_cost", "number", "Cost of keeping a site here"),
            Field("capacity", "number", "Most demand that a site here can serve; blank is no limit"),
        ),
    ),
    Table(
        "transit",
        (
            Field("origin", "id", "Station that ships the part", refers="stations"),
            Field("destination", "id", "Station that needs it", refers="stations"),
            Field("hours", "number", "Hours from shelf to aircraft; blank if it cannot be shipped"),
        ),
        "Shipping hours between stations, a row per pair or as a square matrix",
        required=("origin", "destination"),
        key=("origin", "destination"),
    ),
)

SETTINGS = (
    Field("location.handling_hours", "number", "Hours added once to a flown shipment", default=4.0),
    Field("location.speed_kmh", "number", "Speed of a shipment along a great circle", default=700.0, open_low=True),
    Field("location.cost_per_hour", "number", "Cost of one shipping hour for each unit of demand", default=1.0),
    Field("location.depot", "id", "The depot's airport, from which a blank transit_days is worked out"),
    Field("location.sites", "whole", "Number of sites, where the command gives none", low=1),
    Field("location.within_hours", "number", "Hours in which a station must be reached, where the command gives none"),
    Field(
        "location.layout",
        "text",
        "The order of the numbers in a benchmark file of warehouses, where the file does not show it",
        choices=("orlib", "holmberg"),
    ),
    Field(
        "location.model",
        "text",
        "What the choice of sites optimises, where the command does not say",
        default="median",
        choices=("median", "center", "cover", "max-cover", "fixed-charge"),
    ),
)

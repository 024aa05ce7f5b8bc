"""How much times vary. The model reads this as well as the simulator."""

from optimodels.data.schema.fields import Field, Table

TABLES: tuple[Table, ...] = ()

SETTINGS = (
    Field(
        "simulation.turnaround_cv",
        "number",
        "Standard deviation over mean of repair and purchase times that have none of their own",
        default=0.0,
        high=3,
    ),
)

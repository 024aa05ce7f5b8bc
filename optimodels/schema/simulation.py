"""What the model shares with the simulator: how much times vary, and whether the one checks the other."""

from optimodels.schema.fields import Field, Table

TABLES: tuple[Table, ...] = ()

SETTINGS = (
    Field(
        "simulation.turnaround_cv",
        "number",
        "Standard deviation over mean of repair and purchase times that have none of their own",
        default=0.0,
        high=3,
    ),
    Field("simulation.check", "flag", "Whether approximate figures are checked, and corrected, by simulation", True),
)

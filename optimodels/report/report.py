"""The result of every command."""

from pathlib import Path

from optimodels.report import stored, writing
from optimodels.report.contents import Contents
from optimodels.report.destination import as_path


class Report(Contents):
    """``totals`` and ``tables`` hold the answer, ``summary`` says it in a sentence or gives the reason there is none.

    ``status``, ``solver``, ``objective`` and ``bound`` are None where nothing was optimised.
    """

    def write(self, path: str | Path) -> None:
        """Write an .xlsx, .html or .json file, or else a folder of CSV files: whole, or not at all.

        Raises ``InputError`` if the path is one of the inputs or cannot be written.
        """
        writing.write(self, as_path(path))

    @classmethod
    def read(cls, path: str | Path) -> "Report":
        """Open a result that was stored as JSON."""
        return cls(**stored.read_fields(as_path(path)))

    def _repr_html_(self) -> str:
        from optimodels.report.page import framed

        return framed(self)

    def __repr__(self) -> str:
        tables = ", ".join(f"{name}[{len(table):,}]" for name, table in self.tables.items())
        facts = filter(None, [self.command, self.status, repr(self.summary), tables and f"tables: {tables}"])
        return f"<Report {', '.join(facts)}>"

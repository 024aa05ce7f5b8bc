"""What the app keeps: the data that was opened, each run that was asked for, and how it ended."""

from dataclasses import dataclass, field
from typing import Literal

Texts = dict[str, str]  # values as they would be typed on the command line


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """Files that never change, and the ``choices``: the settings that were made for them in the app."""

    number: int = 0
    made: str = ""
    title: str
    argument: str  # the INSTANCE of a command
    lone_file: str | None = None  # where the instance is one file, and not its folder
    digest: str | None = None  # of an example, or of what was named at the start, to know it again
    is_example: bool = False
    choices: Texts = field(default_factory=dict)
    earlier: int | None = None  # the dataset that this export replaced


@dataclass(frozen=True)
class TableEdit:
    """A what-if that edits a table. A ``part`` or a ``place`` of '' is every one."""

    kind: Literal["turnaround", "more days", "more percent", "stock", "total stock"]
    part: str
    amount: float
    place: str = ""

    @property
    def is_of_stock(self) -> bool:
        return self.kind in ("stock", "total stock")


@dataclass(frozen=True, kw_only=True)
class AskedRun:
    """``entered`` is the form as it was filled in, and ``options`` and ``settings`` are what the command is given."""

    number: int = 0
    made: str = ""
    dataset: int
    command: str
    entered: Texts
    choices: Texts  # the dataset's, at that time
    options: Texts = field(default_factory=dict)
    settings: Texts = field(default_factory=dict)
    plan: str | None = None  # the name of a file that is kept with the run
    base: int | None = None  # the run of which this is a what-if
    tried: Texts = field(default_factory=dict)  # the settings that what-ifs have changed
    changes: tuple[TableEdit, ...] = ()
    repeats: int | None = None  # the run on an earlier export of which this is a repeat

    @property
    def partner(self) -> int | None:
        """The run beside which it is shown."""
        return self.base or self.repeats


@dataclass(frozen=True)
class RunState:
    """``errors`` are the messages of a run that failed, and ``advice`` those that offer a setting.

    All have their cures as data.
    """

    state: Literal["waiting", "running", "done", "failed", "cancelled"]
    summary: str
    errors: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    has_plan: bool = False  # whether another run can start from it

    @property
    def is_over(self) -> bool:
        return self.state not in ("waiting", "running")

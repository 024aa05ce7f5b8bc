"""When to reorder each expendable and how much, or whether to stock it at all."""

from optimodels.models.expendables.report import run as run

"""The instance as it was understood, and what in it is wrong or looks wrong."""

from optimodels.models.check.report import refusal, run

__all__ = ["refusal", "run"]

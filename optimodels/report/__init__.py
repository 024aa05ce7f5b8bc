"""The ``Report`` and its writers. They know each command by its question, and import no model."""

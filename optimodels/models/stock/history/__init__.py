"""A plan against the history that its demand came from."""

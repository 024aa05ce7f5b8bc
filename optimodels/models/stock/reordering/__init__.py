"""The levels of expendables, for `expendables` and for the levels that `outlook` hands back."""

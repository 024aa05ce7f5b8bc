"""The parts of the named models that `allocate`, `replan` and `source` share."""

"""A ``Choice`` with too many options to list: they are generated as the duals of the rows call for them."""

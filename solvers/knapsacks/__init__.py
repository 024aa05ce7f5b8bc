"""A ``Choice`` as the strategies work on it: the options still open, their duals, and the best plan so far."""

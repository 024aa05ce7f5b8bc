"""Service, frontiers and pricing where each station waits for the depot."""

"""Each station waits for the depot."""

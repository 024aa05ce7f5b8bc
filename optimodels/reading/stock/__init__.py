"""Lists of stock."""

"""What the stock models share above the search."""

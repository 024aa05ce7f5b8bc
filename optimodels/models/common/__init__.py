"""What the reports of the stock models share."""

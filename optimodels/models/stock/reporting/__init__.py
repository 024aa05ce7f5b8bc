"""A stock plan in words, money, figures and pictures."""

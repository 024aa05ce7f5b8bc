"""Pricing of stock together with leases and offers, on tables that are kept for the whole search."""

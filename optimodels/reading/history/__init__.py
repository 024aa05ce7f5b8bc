"""Removal histories and stores movements."""

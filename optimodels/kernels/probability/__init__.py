"""Distributions of the units in a pipeline and of the aircraft that they ground, whatever the policy."""

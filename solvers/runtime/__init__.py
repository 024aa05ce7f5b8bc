"""What a search runs on: its clock, cancellation and deadline, and compiled code."""

"""The nearest free unit goes to the aircraft."""

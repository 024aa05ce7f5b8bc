"""Service where the nearest free unit goes to the aircraft. docs/models/lateral.md has the model."""

"""Hubs resupply stations, and repairs wait for sub-assemblies. A family is a unit and the parts inside it."""

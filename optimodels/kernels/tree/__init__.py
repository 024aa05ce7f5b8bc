"""Service where places resupply other places, and repairs wait for sub-assemblies."""

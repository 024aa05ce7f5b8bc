"""How a network shares its stock. Nothing outside this package asks which policy is in use."""

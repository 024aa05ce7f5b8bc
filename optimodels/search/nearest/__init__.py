"""The search for stock where the nearest free unit goes to the aircraft. Its stations do not separate."""

"""From cells, as people type and save them, to typed tables. Everything here is driven by the schema."""

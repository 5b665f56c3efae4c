"""A tour's states, as arrays and as files for other tools."""

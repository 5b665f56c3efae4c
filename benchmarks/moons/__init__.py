"""Makes the built-in model of the moons, and measures its error."""

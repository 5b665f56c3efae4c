"""A survey: one search for each body of a catalogue, which stands in the place of "*" in the path."""

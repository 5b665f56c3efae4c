"""One module for each format of catalogue. Each turns text into the same `Row`s."""

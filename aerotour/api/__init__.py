"""The functions behind the names in `aerotour`."""

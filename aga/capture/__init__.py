"""Aerocapture: the entry corridor, and the best pass through it."""

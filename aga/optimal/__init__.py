"""Optimal control, for any problem: direct collocation, and the indirect method started from its solution."""

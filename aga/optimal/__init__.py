"""Optimal control, for any problem: direct collocation, and the indirect method started from its solution."""

import casadi

# Formulas call NumPy's functions on symbols. From 3.8, CasADi warns about that until a mode is chosen.
if hasattr(casadi.GlobalOptions, "setNumpyMode"):
    casadi.GlobalOptions.setNumpyMode(-1)

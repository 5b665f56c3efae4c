"""A decorator for the thin functions that lie between a law's kernel and the propagator."""

import numba

from lambert.compiled import Function


def spliced(function: Function) -> Function:
    """Copy a function into the kernels that call it, and never compile it on its own.

    Numba optimises the whole propagator again for each compiled function above it, at a second or two each.
    """
    return numba.njit(inline="always")(function)

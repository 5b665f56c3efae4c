"""One formula for three uses: on NumPy arrays, on CasADi symbols, and inside Numba kernels."""

import sys
from typing import Any

from numba.extending import register_jitable

from lambert.compiled import Function

Value = Any  # a float, a NumPy array or a CasADi expression


def formula(function: Function) -> Function:
    """Leave a function as plain Python, and let kernels inline it too.

    It may use arithmetic, NumPy's elementwise functions and other formulas, and may branch only on constants.
    """
    return register_jitable(forceinline=True, error_model="numpy")(function)


def is_symbolic(value: Value) -> bool:
    casadi = sys.modules.get("casadi")  # nothing can be a symbol until CasADi is loaded, and loading it is slow
    return casadi is not None and isinstance(value, casadi.SX)

"""Fused multiply-add. The compiler may not choose where to fuse, so it is written out where it pays."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import float64
from numba.extending import lower_builtin, type_callable


def fma(a: float, b: float, c: float) -> float:
    """a·b + c. In a kernel it is one instruction, on a processor that has it."""
    return a * b + c


@type_callable(fma)
def _type(context: Any) -> Callable[..., Any]:
    return lambda a, b, c: float64 if a == b == c == float64 else None


@lower_builtin(fma, float64, float64, float64)
def _emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    double = ir.DoubleType()
    instruction = builder.module.declare_intrinsic("llvm.fmuladd", [double], ir.FunctionType(double, [double] * 3))
    return builder.call(instruction, operands)

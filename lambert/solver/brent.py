"""A minimum or a root of one function of one variable, inside a kernel.

The function is a named tuple of its data, and `function.at(0, x)` is its value. The minimum is found as in Brent,
Algorithms for Minimization without Derivatives (1973), ch. 5, and the root by the Illinois form of regula falsi.
"""

from math import copysign, inf
from typing import Any

from lambert.jit import spliced

_GOLDEN_SECTION = 0.3819660112501051
_MAX_STEPS = 100  # golden sections alone would exhaust a float by then


@spliced
def minimum(function: Any, low: float, high: float, x: float, at_x: float, tolerance: float) -> tuple[float, float]:
    """Where it is least between `low` and `high`, and its value there. `x` is the best point so far."""
    second, at_second, third, at_third = x, at_x, x, at_x
    step = step_before = 0.0
    for _ in range(_MAX_STEPS):
        if max(x - low, high - x) <= 2 * tolerance:
            break
        left, right = (x - second) * (at_x - at_third), (x - third) * (at_x - at_second)
        to_vertex = 0.5 * ((x - second) * left - (x - third) * right) / (right - left) if right != left else inf
        wider = (high if high - x > x - low else low) - x
        if abs(to_vertex) < 0.5 * abs(step_before) and low < x + to_vertex < high:
            is_at_an_end = min(x + to_vertex - low, high - x - to_vertex) < 2 * tolerance
            step_before, step = step, copysign(tolerance, wider) if is_at_an_end else to_vertex
        else:
            step_before, step = wider, _GOLDEN_SECTION * wider
        trial = x + copysign(max(abs(step), tolerance), step)
        at_trial = function.at(0, trial)
        if at_trial < at_x:
            low, high = (x, high) if trial > x else (low, x)
            third, at_third, second, at_second, x, at_x = second, at_second, x, at_x, trial, at_trial
        else:
            low, high = (low, trial) if trial > x else (trial, high)
            if at_trial <= at_second or second == x:
                third, at_third, second, at_second = second, at_second, trial, at_trial
            elif at_trial <= at_third or third == x or third == second:  # noqa: SIM109
                third, at_third = trial, at_trial
    return x, at_x


@spliced
def root(function: Any, a: float, at_a: float, b: float, at_b: float, tolerance: float) -> float:
    """Where it is within `tolerance` of zero, between two points at which its signs differ."""
    for _ in range(_MAX_STEPS):
        if not abs(at_b) > tolerance:
            break
        x = b - at_b * (b - a) / (at_b - at_a)
        at_x = function.at(0, x)
        if at_x * at_b < 0:
            a, at_a = b, at_b
        else:
            at_a *= 0.5
        b, at_b = x, at_x
    return b

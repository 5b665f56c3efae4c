"""Finds the one number, an angle or a time, that puts a pass on its target."""

from collections.abc import Callable

from scipy.optimize import brentq

from aga.capture.problem import ON_TARGET_M_S


def aim(miss: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """The value whose miss is least, and that miss.

    The miss may jump across zero, as where a pull-up begins to strike the ground. The value is then on the side that
    leaves the air. If the ends miss the same way, it is the better end.
    """
    tried: dict[float, float] = {}

    def snapped(value: float) -> float:
        if value not in tried:
            tried[value] = miss(value)
        return 0.0 if abs(tried[value]) < ON_TARGET_M_S / 1000 else tried[value]

    if snapped(low) * snapped(high) >= 0:
        return min(tried.items(), key=lambda trial: abs(trial[1]))
    root = brentq(snapped, low, high, xtol=1e-15, rtol=1e-15, maxiter=200, disp=False)
    if abs(tried[root]) > ON_TARGET_M_S:
        root = min((value for value in tried if tried[value] > 0), key=lambda value: abs(value - root))
    return root, tried[root]

"""The thrust that is available at each distance from the Sun, made smooth for the optimiser.

The true law has corners, and a cliff where the thruster stops. Here it is a cubic B-spline in ln r that is nowhere
above it, so that whatever the optimiser asks for can be given.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lambert.astro.bodies import DAY_S
from lambert.astro.equinoctial import SPEED_KM_S, TIME_DAYS
from lambert.astro.vectors import Array
from lambert.jit import Value, formula, inline

THRUST, FLOW = range(2)
_NEAREST_LOG_AU, _KNOT_STEP, _KNOTS = -5.5, 0.01, 1300  # a corner then loses 0.3% of thrust, and a cliff 6% of power
_CHECKS_A_KNOT = 8
_STOPPED = 0.9  # of its last exhaust speed, which must go on falling beyond a cliff, or smoothing would raise it
_INSIDE = 1 - 3e-5  # for what passes between those checks, and for the solver's last elastic excess


class Engine(NamedTuple):
    unit_n: float  # of thrust: that at 1 au, if it runs there
    coefficients: Array  # of the thrust, and of the flow that a unit of it takes: 1 over the exhaust speed

    @classmethod
    def of(cls, available: Callable[[Array], tuple[Array, Array]]) -> Self:
        """From the true law, which gives the thrust in newtons and the exhaust speed at distances in au."""
        shares = np.linspace(0, 1, _CHECKS_A_KNOT + 1)
        knots = np.arange(-3, _KNOTS + 3)[:, None] + shares
        exact, exhaust_km_s = available(np.exp(_NEAREST_LOG_AU + _KNOT_STEP * knots))
        corners = np.pad(np.diff(exact, 2), [(0, 0), (1, 1)], "edge")  # one may lie between two checks
        allowed = np.maximum(exact - np.maximum(corners, 0), 0)[1:-2]
        spline = sliding_window_view(exact[:, 0], 4) @ np.array(_basis(shares))  # from the second knot on
        ratios = np.divide(allowed, spline, out=np.ones_like(spline), where=spline > allowed).min(axis=1)
        lowered = exact[3:-3, 0] * sliding_window_view(ratios, 4).min(axis=1)
        unit_n = float(available(np.array(1.0))[0] or exact.max())
        flow = SPEED_KM_S / (exhaust_km_s * np.where(exact, 1.0, _STOPPED))[3:-3, 0]
        return cls(unit_n, np.array([lowered * _INSIDE / unit_n, flow]))

    def acceleration(self, mass_kg: float) -> float:
        """Canonical, of a unit of thrust."""
        return self.unit_n / mass_kg / 1000 * TIME_DAYS * DAY_S / SPEED_KM_S

    def roughly(self, distance_au: Array) -> Array:
        """The thrust, between the knots by straight lines."""
        knots = (np.log(distance_au) - _NEAREST_LOG_AU) / _KNOT_STEP
        return np.interp(knots, np.arange(_KNOTS), self.coefficients[THRUST])


@formula
def _basis(t: Value) -> tuple[Value, Value, Value, Value]:
    return (1 - t) ** 3 / 6, (4 + t * t * (3 * t - 6)) / 6, (1 + 3 * t * (1 + t - t * t)) / 6, t**3 / 6


@inline
def law_at(engine: Engine, which: int, distance_au: float) -> tuple[float, float, float]:
    """With its first two derivatives by the distance."""
    place = (math.log(distance_au) - _NEAREST_LOG_AU) / _KNOT_STEP
    place = min(place, _KNOTS - 3.0) if place > 1 else 1.0  # NaN too
    knot, c = int(place), engine.coefficients
    t, c0, c1, c2, c3 = place - knot, c[which, knot - 1], c[which, knot], c[which, knot + 1], c[which, knot + 2]
    b0, b1, b2, b3 = _basis(t)
    before, after, rate = c0 - 2 * c1 + c2, c1 - 2 * c2 + c3, 1 / (_KNOT_STEP * distance_au)
    first = ((c2 - c0) / 2 + t * (before + t * (after - before) / 2)) * rate
    second = (before + t * (after - before)) * rate * rate - first / distance_au
    return b0 * c0 + b1 * c1 + b2 * c2 + b3 * c3, first, second

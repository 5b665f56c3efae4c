"""The way in to a planet from far away, for kernels."""

from math import asin, asinh, copysign, sin, sinh, sqrt

from lambert.jit import inline
from lambert.jit.vec import Vec, direction, length

_LEAST_ALPHA = 1e-14  # 1/km. Nearer to a parabola, Kepler's equation would lose more to rounding than this costs


@inline
def velocity_on_approach(mu: float, vinf: Vec, r: Vec, way: float) -> Vec:
    """At `r`, on a hyperbola that comes from afar with this V∞ (Battin, An Introduction to the Mathematics and Methods
    of Astrodynamics, section 6.8).

    There are two. `way` is 1 for that which has gone less than half way round the planet, and -1 for the other.
    """
    half, along, outward = 0.5 * length(vinf), direction(vinf), direction(r)
    chord = way * sqrt(mu / (length(r) * max(1 - along @ outward, 1e-16)) + half * half)
    return along * (chord + half) - outward * (chord - half)


@inline
def fall_seconds(mu: float, radius: float, periapsis: float, periapsis_speed: float) -> float:
    """From a radius to periapsis, on any conic. From apoapsis, if the conic does not come so far out."""
    alpha = 2 / periapsis - periapsis_speed * periapsis_speed / mu  # 1/a
    alpha = copysign(max(abs(alpha), _LEAST_ALPHA), alpha)
    e = max(1 - alpha * periapsis, 1e-12)
    half_sine = sqrt(abs(alpha) * max(radius - periapsis, 0.0) / (2 * e))  # of half the eccentric anomaly
    anomaly = 2 * (asin(min(half_sine, 1.0)) if alpha > 0 else asinh(half_sine))
    excess = anomaly - sin(anomaly) if alpha > 0 else sinh(anomaly) - anomaly
    return (periapsis * anomaly + e * excess / abs(alpha)) / sqrt(mu * abs(alpha))

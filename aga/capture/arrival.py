"""Where a tour's last hyperbola meets the air."""

import math

import numpy as np

from aga.capture.problem import EntryConditions
from aga.conic import speed_at
from aga.errors import InfeasibleError
from aga.flight import frames
from aga.flight.motion import Planet, State
from lambert.astro.bodies import Body
from lambert.astro.vectors import Array, norm, unit

_AIMS = 2  # each leaves a few hundredths of the error before it
_USUAL_DEPTH = 0.65  # of periapsis below the interface, as a share of its altitude
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)  # the integrands are sums of a few sines


def planet_axes(body: Body) -> Array:
    """Rows are the planet's axes in the ecliptic frame: x at its equator's ascending node, and z along its spin."""
    z = math.copysign(1, body.rotation_rad_s) * np.array(body.pole)
    x = np.cross([0, 0, 1], z)
    x /= np.linalg.norm(x)
    return np.array([x, np.cross(z, x), z])


def entry_from(vinf: Array, planet: Planet, altitude: float, inclination: float | None) -> EntryConditions:
    """For V∞ in the planet's axes. The plane of the approach is free, and by default is the least inclined one.

    The conditions hold a conic. Their state's "up" is against its V∞, and their speed is its own at this altitude over
    the equator. J2 bends an approach to Saturn by about a degree, so the conic is aimed off by as much.
    """
    least = abs(_declination(vinf))
    if inclination is not None and abs(math.cos(inclination)) > math.cos(least) * (1 + 1e-12):
        least_deg = math.degrees(least)
        raise InfeasibleError(f"this arrival can reach inclinations of {least_deg:.2f}° to {180 - least_deg:.2f}° only")
    speed, aim = float(speed_at(planet.mu, planet.radius + altitude, norm(vinf))), unit(vinf)
    # The bending hardly depends on the entry angle. It is taken for a periapsis near the depth of most passes.
    angle = -math.acos(math.sqrt(1 - _USUAL_DEPTH * altitude / (planet.radius + altitude)))
    for _ in range(_AIMS if planet.coast_j2 else 0):
        entry = _on_conic(aim, altitude, speed, inclination).at(angle, planet)
        aim = unit(aim + unit(vinf) - _came_from(entry, planet, float(norm(vinf))))
    return _on_conic(aim, altitude, speed, inclination)


def _declination(vector: Array) -> float:
    return math.atan2(vector[2], math.hypot(*vector[:2]))


def _on_conic(vinf: Array, altitude: float, speed: float, inclination: float | None) -> EntryConditions:
    declination = _declination(vinf)
    eastward = 1.0 if inclination is None else math.cos(inclination) / math.cos(declination)
    heading = math.asin(min(max(eastward, -1), 1))
    state = frames.from_spherical(altitude, speed, 0, -declination, math.atan2(-vinf[1], -vinf[0]), heading)
    return EntryConditions(state, "asymptote")


def _came_from(entry: State, planet: Planet, vinf: float) -> Array:
    """The direction of V∞, to first order in J2: the variation of h and e, integrated back along the entry's conic."""
    (r, v), mu = frames.to_cartesian(entry, planet), planet.mu
    h = np.cross(r, v)
    e = np.cross(v, h) / mu - unit(r)
    apse, across = unit(e), unit(np.cross(h, e))
    far, near = -math.acos(-1 / max(float(norm(e)), 1)), math.atan2(r @ across, r @ apse)
    anomalies = (far + (near - far) * (_NODES + 1) / 2)[:, None]
    up = np.cos(anomalies) * apse + np.sin(anomalies) * across
    per_r, sin_latitude = mu * (1 + up @ e[:, None]) / (h @ h), up[:, 2:]
    # J2's acceleration, times the time that a radian of anomaly takes.
    push = (5 * sin_latitude**2 - 1) * up - 2 * sin_latitude * [0, 0, 1]
    push *= 1.5 * planet.coast_j2 * mu * (planet.radius * per_r) ** 2 / norm(h)
    torque, velocities = np.cross(up, push) / per_r, mu * np.cross(h, e + up) / (h @ h)
    weights = (near - far) / 2 * _WEIGHTS
    h, e = h - weights @ torque, e - weights @ (np.cross(push, h) + np.cross(velocities, torque)) / mu
    return unit(e + vinf / mu * np.cross(h, e))

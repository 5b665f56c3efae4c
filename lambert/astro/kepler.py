"""Two-body motion, for arrays of states. The centre is the Sun unless its μ is given."""

import math
from dataclasses import dataclass

import numpy as np

from lambert.astro import universal
from lambert.astro.bodies import DAY_S
from lambert.astro.bodies import SUN_MU_KM3_S2 as MU
from lambert.astro.vectors import Array, dot, norm
from lambert.jit import Value, formula, kernel
from lambert.jit.vec import read, write


@formula
def periapsis_radius(semi_latus: Value, alpha: Value) -> Value:
    """`alpha` is 1/a."""
    return semi_latus / (1 + np.sqrt(np.maximum(1 - alpha * semi_latus, 0.0)))


@formula
def period_for_inverse_axis(alpha: Value, mu: float) -> Value:
    """In days. Infinite on a hyperbola."""
    alpha = np.maximum(alpha, 0.0)
    return math.tau / (alpha * np.sqrt(mu * alpha) * DAY_S)


@formula
def speed_for_period(radius: Value, period_days: Value, mu: float) -> Value:
    """By vis-viva. NaN if no orbit of that period comes so far out."""
    return np.sqrt(2 * mu / radius - (math.tau * mu / (period_days * DAY_S)) ** (2 / 3))


def propagate(r: Array, v: Array, days: Array | float, mu: float = MU) -> tuple[Array, Array]:
    """The state after coasting on any conic. States are (..., 3), and broadcast against `days`.

    It is NaN where Kepler's equation could not be solved.
    """
    seconds = DAY_S * np.asarray(days, dtype=float)[..., None]
    r, v, seconds = (np.array(each, dtype=float, order="C") for each in np.broadcast_arrays(r, v, seconds))
    _propagate_in_place(mu, r.reshape(-1, 3), v.reshape(-1, 3), seconds.reshape(-1, 3))
    return r, v


@kernel
def _propagate_in_place(mu: float, r: Array, v: Array, seconds: Array) -> None:
    for i in range(len(r)):
        arc = universal.propagate(mu, read(r[i]), read(v[i]), seconds[i, 0])
        write(r[i], 0, arc.r)
        write(v[i], 0, arc.v)


def inverse_axis(r: Array, v: Array, mu: float = MU) -> Array:
    """1/a, which is negative on a hyperbola."""
    return 2 / norm(r) - dot(v, v) / mu


def perihelion_km(r: Array, v: Array, mu: float = MU) -> Array:
    return periapsis_radius((dot(r, r) * dot(v, v) - dot(r, v) ** 2) / mu, inverse_axis(r, v, mu))


def days_from_perihelion(r: Array, v: Array, mu: float = MU) -> Array:
    """Negative before it. On an ellipse, from the nearest passage."""
    alpha = inverse_axis(r, v, mu)
    root = np.sqrt(np.abs(alpha))
    e_sin, e_cos = dot(r, v) * root / math.sqrt(mu), 1 - norm(r) * alpha
    with np.errstate(invalid="ignore", divide="ignore"):
        mean_anomaly = np.where(alpha > 0, np.arctan2(e_sin, e_cos) - e_sin, e_sin - np.arctanh(e_sin / e_cos))
    return mean_anomaly / (math.sqrt(mu) * root**3 * DAY_S)


def period_days(r: Array, v: Array, mu: float = MU) -> Array:
    with np.errstate(divide="ignore"):
        return period_for_inverse_axis(inverse_axis(r, v, mu), mu)


def perihelion_passed_km(r: Array, v: Array, days: Array, mu: float = MU) -> Array:
    """The perihelion, if a coast of so many days flies through it. Otherwise infinite."""
    since = days_from_perihelion(r, v, mu)
    to_go = np.where(since <= 0, -since, period_days(r, v, mu) - since)
    return np.where(days >= to_go, perihelion_km(r, v, mu), np.inf)


@dataclass(frozen=True)
class Orbit:
    """A fixed conic, held as its state at periapsis. Calling it gives positions, as DE440 does."""

    perihelion_day: float
    r: tuple[float, ...]
    v: tuple[float, ...]
    mu: float = MU

    @classmethod
    def through(cls, day: float, r: Array, v: Array, mu: float = MU) -> "Orbit":
        since = float(days_from_perihelion(r, v, mu))
        r, v = propagate(r, v, -since, mu)
        return cls(day - since, tuple(r), tuple(v), mu)

    @classmethod
    def from_elements(
        cls,
        perihelion_day: float,
        q_km: float,
        e: float,
        inclination: float,
        node: float,
        argument: float,
        mu: float = MU,
    ) -> "Orbit":
        """Any conic, from its perihelion and angles in radians."""
        towards_node = np.array([math.cos(node), math.sin(node), 0.0])
        ahead = np.array([-math.sin(node), math.cos(node), 0.0]) * math.cos(inclination)
        ahead[2] = math.sin(inclination)
        r = q_km * (math.cos(argument) * towards_node + math.sin(argument) * ahead)
        speed = math.sqrt(mu / q_km * (1 + e))
        v = speed * (math.cos(argument) * ahead - math.sin(argument) * towards_node)
        return cls(perihelion_day, tuple(r), tuple(v), mu)

    def states(self, days_from_perihelion: Array) -> tuple[Array, Array]:
        return propagate(np.array(self.r), np.array(self.v), days_from_perihelion, self.mu)

    def __call__(self, day: Array, fraction: Array) -> Array:
        # Whole orbits are taken off, since their rounding would roughen the path.
        since = np.fmod(day - self.perihelion_day, period_days(np.array(self.r), np.array(self.v), self.mu))
        return self.states(since + fraction)[0].T

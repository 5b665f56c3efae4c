"""The two-body orbit that osculates a state, and the burns that change it."""

from typing import NamedTuple

import numpy as np

from aga.flight.frames import inertial_velocity
from aga.flight.motion import Planet, State, spin_axis
from aga.formula import Value, formula


class Orbit(NamedTuple):
    """Radii, not altitudes."""

    periapsis: Value
    apoapsis: Value  # negative on a hyperbola, so that its reciprocal passes smoothly through escape


@formula
def orbit_of(state: State, planet: Planet) -> Orbit:
    up, ahead, left = inertial_velocity(state, planet)
    r, level_squared = planet.radius + state.altitude, ahead**2 + left**2
    p = r * r * level_squared / planet.mu
    e = np.sqrt((p / r - 1) ** 2 + p * up**2 / planet.mu)
    return Orbit(p / (1 + e), p / (1 - e))


@formula
def speed_at(mu: float, radius: Value, orbit: Orbit) -> Value:
    return np.sqrt(2 * mu * (1 / radius - 1 / (orbit.periapsis + orbit.apoapsis)))


@formula
def excess_speed(state: State, planet: Planet, apoapsis: float) -> Value:
    """How much faster a state is than one on the same line that would coast to this apoapsis.

    It has the sign of the error in apoapsis, but is nearly linear, and smooth through escape.
    """
    up, ahead, left = inertial_velocity(state, planet)
    r, level_squared = planet.radius + state.altitude, ahead**2 + left**2
    speed_squared = up**2 + level_squared
    needed_squared = 2 * planet.mu * (1 / r - 1 / apoapsis) / (1 - (r / apoapsis) ** 2 * level_squared / speed_squared)
    return np.sqrt(speed_squared) - np.sqrt(needed_squared)


@formula
def burns(mu: float, orbit: Orbit, target: Orbit) -> tuple[Value, Value]:
    """From an ellipse: the burn at apoapsis that moves periapsis, then the one there that moves apoapsis. Signed."""
    transfer = Orbit(target.periapsis, orbit.apoapsis)
    first = speed_at(mu, orbit.apoapsis, transfer) - speed_at(mu, orbit.apoapsis, orbit)
    return first, speed_at(mu, target.periapsis, target) - speed_at(mu, target.periapsis, transfer)


@formula
def delta_v(mu: float, orbit: Orbit, target: Orbit) -> Value:
    """Geiser and Matz's eq. 12, which is their one-burn eq. 11 once apoapsis is on target."""
    first, second = burns(mu, orbit, target)
    return np.fabs(first) + np.fabs(second)


def inclination(state: State, planet: Planet) -> float:
    (_, ahead, left), (_, pole_ahead, pole_left) = inertial_velocity(state, planet), spin_axis(state)
    return np.arccos(np.clip((ahead * pole_left - left * pole_ahead) / np.hypot(ahead, left), -1, 1))


def period(mu: float, orbit: Orbit) -> float:
    return 2 * np.pi * np.sqrt(((orbit.periapsis + orbit.apoapsis) / 2) ** 3 / mu)


def insertion_delta_v(mu: float, vinf_squared: float, target: Orbit) -> float:
    """What an engine alone would need: one burn at the target's periapsis."""
    return abs(np.sqrt(vinf_squared + 2 * mu / target.periapsis) - speed_at(mu, target.periapsis, target))

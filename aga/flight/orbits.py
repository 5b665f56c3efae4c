"""The orbit that a state coasts on, and the burns that change it.

With J2, energy is kept exactly, and the angular momentum at each apsis is taken to first order in J2. Without it these
are the two-body formulas. Burns are those of two-body orbits through the same apsides.
"""

from typing import NamedTuple

import numpy as np

from aga.conic import eccentricity_vector
from aga.flight.frames import inertial_velocity
from aga.flight.motion import Planet, State, distance, spin_axis
from lambert.jit import Value, formula


class Orbit(NamedTuple):
    """Radii, not altitudes."""

    periapsis: Value
    apoapsis: Value  # negative on a hyperbola, so that its reciprocal passes smoothly through escape

    @property
    def eccentricity(self) -> Value:
        return (self.apoapsis - self.periapsis) / (self.apoapsis + self.periapsis)


@formula
def potential(state: State, planet: Planet) -> Value:
    r = distance(state, planet)
    return -planet.mu / r + _oblate_potential(planet, spin_axis(state)[0] ** 2) / r**3


@formula
def energy(state: State, planet: Planet) -> Value:
    up, ahead, left = inertial_velocity(state, planet)
    return (up**2 + ahead**2 + left**2) / 2 + potential(state, planet)


@formula
def _oblate_potential(planet: Planet, sin_latitude_squared: Value) -> Value:
    """Times r³."""
    return planet.mu * planet.coast_j2 * planet.radius**2 * (3 * sin_latitude_squared - 1) / 2


@formula
def _at_apsis(state: State, planet: Planet, side: float) -> tuple[Value, Value]:
    """At periapsis (side 1) or apoapsis (−1): the square of the angular momentum, and the oblate potential times r³."""
    up, ahead, left = inertial_velocity(state, planet)
    r, level_squared = distance(state, planet), ahead**2 + left**2
    momentum_squared = r * r * level_squared
    if planet.coast_j2 == 0:
        return momentum_squared, 0.0
    p = momentum_squared / planet.mu
    e_cos, e_sin = eccentricity_vector(planet.mu, r, up, np.sqrt(level_squared))
    e_squared = e_cos**2 + e_sin**2
    pole_up, pole_along = spin_axis(state)[0], pole_from_track(state, planet)[0]
    # sin²i times the cosine and the sine of twice the argument of latitude, and then that cosine at the apsides.
    cos, sin = pole_along**2 - pole_up**2, 2 * pole_up * pole_along
    apsidal_cos = (cos * (e_cos**2 - e_sin**2) + 2 * sin * e_cos * e_sin) / e_squared
    torque = apsidal_cos * (3 + 4 * side * np.sqrt(e_squared)) - cos * (3 + 4 * e_cos) - 2 * sin * e_sin
    gain = planet.coast_j2 * (planet.radius / p) ** 2 * torque / 2
    return momentum_squared * (1 + gain), _oblate_potential(planet, (pole_along**2 + pole_up**2 - apsidal_cos) / 2)


@formula
def _apsis(state: State, planet: Planet, side: float) -> Value:
    """Where all the energy is in level motion. The oblate potential is folded into the momentum, and iterated on."""
    (momentum_squared, oblate), total = _at_apsis(state, planet, side), energy(state, planet)
    per_radius = 1 / distance(state, planet)
    for _ in range(5 if planet.coast_j2 else 1):
        folded = momentum_squared + 2 * oblate * per_radius
        per_radius = (planet.mu + side * np.sqrt(np.fmax(planet.mu**2 + 2 * total * folded, 1.0))) / folded
    return 1 / per_radius


@formula
def orbit_of(state: State, planet: Planet) -> Orbit:
    """The correction for J2 is of the first order, and would take a path that is almost radial beyond the centre."""
    return Orbit(np.fmax(_apsis(state, planet, 1.0), 0.0), _apsis(state, planet, -1.0))


@formula
def _vis_viva(mu: float, radius: Value, orbit: Orbit) -> Value:
    return np.sqrt(2 * mu * (1 / radius - 1 / (orbit.periapsis + orbit.apoapsis)))


@formula
def excess_speed(state: State, planet: Planet, apoapsis: float) -> Value:
    """How much faster a state is than one on the same line that would coast to this apoapsis.

    It has the sign of the error in apoapsis, but is nearly linear, and smooth through escape.
    """
    up, ahead, left = inertial_velocity(state, planet)
    (momentum_squared, oblate), speed_squared = _at_apsis(state, planet, -1.0), up**2 + ahead**2 + left**2
    rise = oblate / apoapsis**3 - planet.mu / apoapsis - potential(state, planet)
    needed_squared = 2 * rise / (1 - momentum_squared / (apoapsis**2 * speed_squared))
    return np.sqrt(speed_squared) - np.sqrt(needed_squared)


@formula
def burns(mu: float, orbit: Orbit, target: Orbit) -> tuple[Value, Value]:
    """From an ellipse: the burn at apoapsis that moves periapsis, then the one there that moves apoapsis. Signed."""
    transfer = Orbit(target.periapsis, orbit.apoapsis)
    first = _vis_viva(mu, orbit.apoapsis, transfer) - _vis_viva(mu, orbit.apoapsis, orbit)
    return first, _vis_viva(mu, target.periapsis, target) - _vis_viva(mu, target.periapsis, transfer)


@formula
def delta_v(mu: float, orbit: Orbit, target: Orbit) -> Value:
    """Geiser and Matz's eq. 12, which is their one-burn eq. 11 once apoapsis is on target."""
    first, second = burns(mu, orbit, target)
    return np.fabs(first) + np.fabs(second)


@formula
def pole_from_track(state: State, planet: Planet) -> tuple[Value, Value]:
    """The planet's axis along the inertial track, and to the left of it: the cosine of the osculating inclination."""
    (_, ahead, left), (_, pole_ahead, pole_left) = inertial_velocity(state, planet), spin_axis(state)
    level = np.sqrt(ahead**2 + left**2)
    return (pole_ahead * ahead + pole_left * left) / level, (ahead * pole_left - left * pole_ahead) / level


@formula
def momentum_gain(state: State, planet: Planet) -> Value:
    """By this factor J2 changes the angular momentum on the way to apoapsis. It leaves the axial part alone."""
    _, ahead, left = inertial_velocity(state, planet)
    return np.sqrt(_at_apsis(state, planet, -1.0)[0] / (ahead**2 + left**2)) / distance(state, planet)


def inclination(state: State, planet: Planet) -> float:
    """At apoapsis."""
    return np.arccos(np.clip(pole_from_track(state, planet)[1] / momentum_gain(state, planet), -1, 1))


def plane_change(state: State, planet: Planet, final: Orbit, wanted: float) -> float:
    """One burn to the wanted inclination, at the cheapest point of `final`, which lies as the state's orbit does."""
    (up, ahead, left), r, tilt = inertial_velocity(state, planet), distance(state, planet), inclination(state, planet)
    e_cos, e_sin = eccentricity_vector(planet.mu, r, up, np.hypot(ahead, left))
    from_node = np.arctan2(spin_axis(state)[0], pole_from_track(state, planet)[0])
    periapsis_from_node = from_node - np.arctan2(e_sin, e_cos)
    places = np.radians(np.arange(360.0))  # from the node
    cos_latitude = np.sqrt(1 - (np.sin(tilt) * np.sin(places)) ** 2)
    reachable = cos_latitude >= abs(np.cos(wanted))
    before, after = (np.arcsin(np.clip(np.cos(i) / cos_latitude[reachable], -1, 1)) for i in (tilt, wanted))
    e = final.eccentricity
    across = np.sqrt(planet.mu / (final.periapsis * (1 + e))) * (1 + e * np.cos(places - periapsis_from_node))
    return float((2 * across[reachable] * np.sin(abs(after - before) / 2)).min())


def period(state: State, planet: Planet) -> float:
    """To first order in J2, it depends on the energy alone."""
    return 2 * np.pi * planet.mu / (-2 * energy(state, planet)) ** 1.5


def coast_warnings(planet: Planet, orbit: Orbit) -> list[str]:
    """The terms in J2² that are left out grow as the orbit gets rounder."""
    error = planet.coast_j2**2 * planet.radius / max(orbit.eccentricity, planet.coast_j2, 1e-9)
    if error < 0.01 * (orbit.apoapsis - planet.radius):
        return []
    return [f"so low an apoapsis is known only to about {error / 1e3:.0f} km, since the coast is of first order in J2"]


def insertion_delta_v(mu: float, c3: float, target: Orbit) -> float:
    """What an engine alone would need: one burn at the target's periapsis."""
    return abs(np.sqrt(c3 + 2 * mu / target.periapsis) - _vis_viva(mu, target.periapsis, target))

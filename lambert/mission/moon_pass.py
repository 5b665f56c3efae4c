"""What follows from a tour's pass of a moon: the conics about the planet on either side of it, and the capture burn."""

from typing import NamedTuple

import numpy as np

from lambert.astro import kepler
from lambert.astro.vectors import Array, angle, cross, norm, unit
from lambert.mission.parking import Capture
from lambert.mission.tour import Figure, Tour
from lambert.mission.trajectory import Coast, body_state

NO_BURN_KM_S = 2e-5  # a pass is aimed more closely than this at an orbit that needs no burn


class Descent(NamedTuple):
    """Centred on the planet, in ecliptic axes. The two arcs start at the moon, and the orbit at its periapsis."""

    way_in: Coast  # of no length: flown backwards, it leads out to the tour's V∞ at the planet
    fall: Coast
    orbit: Coast  # for one period

    @property
    def burn(self) -> Array:
        return self.orbit.v - self.fall.states(self.fall.days)[1]


def descent_of(tour: Tour, capture: Capture) -> Descent:
    """Only for a tour that passes a moon."""
    at, leg, mu = tour.moon_pass, len(tour.legs), capture.body.mu_km3_s2
    assert at
    r, moon_velocity = body_state(at.body, at.day)
    fall = Coast(leg, at.day, tour.arrival.day - at.day, r, moon_velocity + at.vinf_out, mu)
    periapsis, v = fall.states(fall.days)
    is_idle = np.abs(norm(v) - capture.orbit_km_s) < NO_BURN_KM_S
    v = np.where(is_idle[..., None], v, unit(v) * capture.orbit_km_s)
    orbit = Coast(leg + 1, tour.arrival.day, kepler.period_days(periapsis, v, mu), periapsis, v, mu)
    return Descent(Coast(leg - 1, at.day, 0 * at.day, r, moon_velocity + at.vinf_in, mu), fall, orbit)


def inclination_deg(tour: Tour, capture: Capture) -> Figure:
    """Of the final orbit, to that of the moon."""
    assert tour.moon_pass
    orbit = descent_of(tour, capture).orbit
    return np.degrees(angle(cross(orbit.r, orbit.v), cross(*body_state(tour.moon_pass.body, tour.moon_pass.day))))

"""Where a tour's asymptotes point, how it is seen from Earth, and the orbit about the Sun in which it ends."""

import math
from itertools import starmap

import numpy as np

from lambert.astro import flyby, kepler
from lambert.astro.bodies import AU_KM, PLANETS, SUN, Body, to_ecliptic
from lambert.astro.vectors import Array, angle, cross, dot, norm, unit
from lambert.mission.tour import Figure, Tour
from lambert.mission.trajectory import body_state, deep_space_positions, final_state, min_centre_distance_km

EARTH = PLANETS["Earth"]
_NEVER_HIDDEN_DEG = 180.0
_OFF_THE_POLE = 1e-12  # any plane serves a V∞ along the pole


def declination_deg(body: Body, vinf: Array) -> Array:
    """From the body's equator. A rendezvous by thrust has no V∞, and is given 0."""
    return (90 - np.degrees(angle(vinf, np.array(body.pole)))) * (norm(vinf) != 0)


def right_ascension_deg(body: Body, vinf: Array) -> Array:
    """0 to 360, along the body's equator from where it rises through Earth's. For Earth, from the equinox."""
    pole_ra_deg, pole_dec_deg = body.pole_deg
    node = 0.0 if pole_dec_deg == 90 else math.radians(pole_ra_deg + 90)
    origin = np.array(to_ecliptic(math.cos(node), math.sin(node), 0.0))
    return np.degrees(np.arctan2(dot(vinf, np.cross(body.pole, origin)), dot(vinf, origin))) % 360


def periapsis_heading(body: Body, vinf: Array, altitude_km: float, is_arriving: bool) -> Array:
    """On a hyperbola with this V∞ at one end, in its least inclined eastward plane."""
    eastward = cross(np.array(body.pole) + _OFF_THE_POLE, vinf)
    turn = flyby.half_turn(body, norm(vinf), altitude_km)
    return unit(flyby.turned(vinf, eastward, np.asarray(turn if is_arriving else -turn)))


def sun_angle_deg(r: Array, day: Figure) -> tuple[Figure, Figure]:
    """Between the Sun and a place, as seen from Earth; and whether that place is the further of the two."""
    earth = body_state(EARTH, day)[0]
    return np.degrees(angle(-earth, r - earth)), norm(r - earth) > norm(earth)


def _from_the_sun(r: Array, centre: Body, day: Figure) -> Array:
    """For a position that is measured from a centre."""
    return r if centre == SUN else r + body_state(centre, day)[0]


def min_solar_distance_au(tour: Tour) -> Figure:
    """Among moons it is taken at the encounters, and so is good to the size of the tour's orbits."""
    if tour.centre == SUN:
        return min_centre_distance_km(tour) / AU_KM
    places = (_from_the_sun(body_state(one.body, one.day)[0], tour.centre, one.day) for one in tour.encounters)
    return np.min([norm(r) for r in places], axis=0) / AU_KM


def min_sun_angle_deg(tour: Tour) -> Figure:
    """Of the encounters and burns that lie beyond the Sun, which may cut the link with Earth. 180 if there are none."""
    away = [one for one in tour.encounters if one.body not in (EARTH, tour.centre)]
    dates = [(one.body, one.day) for one in away] + [(one.body, one.leave_day) for one in away if one.kind == "stay"]
    places = [(_from_the_sun(body_state(body, day)[0], body.primary, day), day) for body, day in dates]
    if any(leg.manoeuvres for leg in tour.legs):
        places += [(_from_the_sun(r, tour.centre, day), day) for r, day in deep_space_positions(tour)]
    least = np.full(np.shape(tour.launch.day), _NEVER_HIDDEN_DEG)
    for degrees, is_beyond in starmap(sun_angle_deg, places):
        least = np.where(is_beyond, np.minimum(least, degrees), least)
    return least


def final_perihelion_au(tour: Tour) -> Figure:
    return kepler.perihelion_km(*final_state(tour)) / AU_KM


def final_inclination_deg(tour: Tour) -> Figure:
    """To the ecliptic."""
    return np.degrees(angle(cross(*final_state(tour)), np.array([0.0, 0.0, 1.0])))

"""Where a flyby or a capture goes through a planet's rings."""

import math

import numpy as np

from lambert.astro import flyby, hyperbola
from lambert.astro.vectors import Array, dot, norm, unit
from lambert.mission.geometry import declination_deg
from lambert.mission.parking import Capture
from lambert.mission.tour import STAY, Tour

RINGS_KM = {
    "Saturn": (66_900.0, 140_700.0),  # from inside the D ring to outside the F ring
    "Uranus": (41_800.0, 51_600.0),  # from ring 6 to the apoapsis of the ε ring
}
_PLANES = 360  # of approach that are tried: a gap of under a degree would be too narrow to aim for
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))  # spreads any first few planes evenly, and one of those mostly serves


def ring_crossing_km(tours: Tour) -> Array:
    """How far from Saturn's centre a flyby goes through its rings. NaN for a tour that stays clear of them."""
    crossing_km = np.full(len(tours), np.nan)
    for one in (one for one in tours.encounters[1:-1] if one.body.name == "Saturn" and one.kind != STAY):
        saturn, pole = one.body, np.array(one.body.pole)
        altitude_km = flyby.shared_periapsis_km(saturn, norm(one.vinf_in), norm(one.vinf_out), one.turn)
        ahead = flyby.periapsis_heading(saturn, one.vinf_in, one.vinf_out, altitude_km)
        outward = unit(one.vinf_in - dot(one.vinf_in, ahead)[:, None] * ahead)
        node = np.arctan2(-dot(outward, pole), dot(ahead, pole)) % math.pi  # the true anomaly of the later one
        for anomaly, vinf in ((node - math.pi, one.vinf_in), (node, one.vinf_out)):
            e = hyperbola.eccentricity(norm(vinf), saturn.circular_km2_s2(altitude_km))
            km = _radius_km(saturn.radius_km + altitude_km, e, anomaly)
            crossing_km = np.fmin(crossing_km, np.where(_is_in_rings("Saturn", km), km, np.nan))
    return crossing_km


def clears_rings(capture: Capture, vinf: Array) -> Array:
    """For each V∞: whether in some plane of approach neither the way in nor the orbit crosses the rings."""
    body, periapsis_km = capture.body, capture.body.radius_km + capture.altitude_km
    e_in = hyperbola.eccentricity(capture.braked(norm(vinf)), body.mu_km3_s2 / periapsis_km)
    e_orbit = 2 * (capture.orbit_km_s / capture.escape_km_s) ** 2 - 1
    declination, blocked = np.radians(declination_deg(body, vinf)), np.arange(len(vinf))
    for clock in _GOLDEN_ANGLE * np.arange(_PLANES):
        # The angle in the plane from V∞ to the node, and so the true anomaly of the node before periapsis.
        from_vinf = np.arctan2(-np.sin(declination[blocked]), np.cos(declination[blocked]) * math.cos(clock))
        node = (from_vinf + np.arccos(1 / e_in[blocked])) % math.pi - math.pi
        crossings = (e_in[blocked], node), (e_orbit, node), (e_orbit, node + math.pi)
        blocked = blocked[np.any([_is_in_rings(body.name, _radius_km(periapsis_km, *one)) for one in crossings], 0)]
        if not len(blocked):
            break
    return ~np.isin(np.arange(len(vinf)), blocked)


def _radius_km(periapsis_km: Array | float, e: Array | float, true_anomaly: Array) -> Array:
    return periapsis_km * (1 + e) / np.maximum(1 + e * np.cos(true_anomaly), 1e-12)


def _is_in_rings(planet: str, km: Array) -> Array:
    return (RINGS_KM[planet][0] <= km) & (km <= RINGS_KM[planet][1])

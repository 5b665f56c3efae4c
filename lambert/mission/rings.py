"""Where a flyby, a capture or a leg between moons goes through a planet's rings."""

import math

import numpy as np

from lambert.astro import flyby, hyperbola, kepler
from lambert.astro.vectors import Array, cross, dot, norm, unit
from lambert.mission.geometry import declination_deg
from lambert.mission.moon_pass import descent_of
from lambert.mission.parking import Capture
from lambert.mission.tour import STAY, Tour
from lambert.mission.trajectory import Coast, coasts

RINGS_KM = {
    "Saturn": (66_900.0, 140_700.0),  # from inside the D ring to outside the F ring
    "Uranus": (41_800.0, 51_600.0),  # from ring 6 to the apoapsis of the ε ring
}
# With the dusty ones, which a single pass may risk, but hardly a tour that keeps to their plane.
ALL_RINGS_KM = RINGS_KM | {
    "Jupiter": (92_000.0, 129_000.0),  # the halo and the main ring
    "Neptune": (41_000.0, 63_000.0),  # from the Galle ring to the Adams ring
}
_SKIMMING_KM = 500.0  # a leg between moons is not known well enough to pass nearer than this over the rings
_WAY_IN_DAYS = 100.0  # before the pass of a moon: long enough to be far from any ring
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


def leg_crossing_km(tours: Tour) -> Array:
    """The same for the legs of tours among moons: the outermost place where one crosses the rings or skims them."""
    pole, rings_km = np.array(tours.centre.pole), ALL_RINGS_KM[tours.centre.name]
    return np.fmax.reduce([_coast_crossing_km(coast, pole, rings_km) for coast in coasts(tours)])


def _coast_crossing_km(coast: Coast, pole: Array, rings_km: tuple[float, float]) -> Array:
    """Over the rings, its height is least at a node, at one of their edges or at an end. Angles are from its start."""
    momentum, outward = cross(coast.r, coast.v), unit(coast.r)
    ahead, semi_latus_km = cross(unit(momentum), outward), dot(momentum, momentum) / coast.mu
    e_vector = cross(coast.v, momentum) / coast.mu - outward
    e, periapsis = norm(e_vector), np.arctan2(dot(e_vector, ahead), dot(e_vector, outward))
    end, node = coast.states(coast.days)[0], np.arctan2(-dot(outward, pole), dot(ahead, pole))
    is_whole = coast.days >= kepler.period_days(coast.r, coast.v, coast.mu)
    swept = np.where(is_whole, math.tau, np.arctan2(dot(end, ahead), dot(end, outward)) % math.tau)
    with np.errstate(invalid="ignore", divide="ignore"):
        edges = [periapsis + way * np.arccos((semi_latus_km / km - 1) / e) for km in rings_km for way in (-1, 1)]
    angles = np.array([0 * node, swept, node, node + math.pi, *edges]) % math.tau
    km = _radius_km(semi_latus_km / (1 + e), e, angles - periapsis).round(3)
    height_km = km * (np.cos(angles) * dot(outward, pole) + np.sin(angles) * dot(ahead, pole))
    is_met = (angles <= swept) & (np.abs(height_km) < _SKIMMING_KM) & (rings_km[0] <= km) & (km <= rings_km[1])
    return np.fmax.reduce(np.where(is_met, km, np.nan))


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


def pass_clears_rings(tours: Tour, capture: Capture) -> Array:
    """The same for tours that pass a moon, which settles their plane, and mostly leaves it near that of the rings."""
    (way_in, *after), planet = descent_of(tours, capture), capture.body
    arcs = way_in._replace(v=-way_in.v, days=way_in.days + _WAY_IN_DAYS), *after
    crossings_km = [_coast_crossing_km(arc, np.array(planet.pole), ALL_RINGS_KM[planet.name]) for arc in arcs]
    return np.isnan(np.fmax.reduce(crossings_km))


def _radius_km(periapsis_km: Array | float, e: Array | float, true_anomaly: Array) -> Array:
    return periapsis_km * (1 + e) / np.maximum(1 + e * np.cos(true_anomaly), 1e-12)


def _is_in_rings(planet: str, km: Array) -> Array:
    return (RINGS_KM[planet][0] <= km) & (km <= RINGS_KM[planet][1])

"""The control points of a tour: their variables as its patched conics give them, and the scale of each."""

import math
from collections.abc import Iterator

import numpy as np

from lambert.astro import flyby
from lambert.astro.bodies import AU_KM, Body
from lambert.astro.forces import as_point_mass
from lambert.astro.vectors import Array, angle, norm, unit
from lambert.mission.tour import FLYBY, STAY
from lambert.mission.trajectory import final_state
from lambert.nbody.control_points import (
    CHANGE,
    CLOCK,
    DAY,
    ENERGY,
    LATITUDE,
    LOG_RADIUS,
    LONGITUDE,
    PATH_ANGLE,
    SOLAR_ORBIT,
    SPEED,
    WIDTH,
    ControlPoint,
)
from lambert.nbody.problem import FlightProblem

# Scales: changes over which a leg is still roughly linear, and which move it by about as much as each other.
_DAYS_PER_AU, _SPEED_KM_S, _ANGLE, _LOG_RADIUS, BURN_KM_S = 5.0, 0.3, 0.1, 0.3, 0.1
_ORBIT = 0.02  # of an orbit about the Sun, in radians or as a share: what that speed would change at 1 au
ECLIPTIC_POLE = np.array([0.0, 0.0, 1.0])

_Guessed = tuple[ControlPoint, Array, Array]  # with the first guess at its variables, and their scales


def control_points(problem: FlightProblem) -> Iterator[_Guessed]:
    for k, encounter in enumerate(problem.tour.encounters):
        if encounter.body == problem.tour.centre:
            yield _solar_orbit(problem, k)
        elif encounter.kind == STAY:
            yield from (_end(problem, k, kind) for kind in ("arrival", "launch"))
        else:
            yield _end(problem, k, encounter.kind) if encounter.kind in ("launch", "arrival") else _flyby(problem, k)


def _at_body(body: Body, day: float, vinf: Array) -> tuple[Array, Array]:
    """The variables and scales that every meeting with a body has."""
    x, scales = np.zeros((2, WIDTH))
    x[DAY], x[SPEED] = day, max(float(norm(vinf)), 1e-6)
    scales[:CLOCK] = _DAYS_PER_AU * max(body.usual_distance_au, 0.6), _SPEED_KM_S, _ANGLE, _ANGLE
    return x, scales


def _end(problem: FlightProblem, k: int, kind: str) -> _Guessed:
    """About the body's pole, so that latitude is declination, and CLOCK at 0 is the least inclined eastward plane."""
    at = problem.tour.encounters[k]
    body, (day, vinf) = (
        as_point_mass(at.body),
        (at.leave_day, at.vinf_out) if kind == "launch" else (at.day, at.vinf_in),
    )
    x, scales = _at_body(body, day, vinf)
    x[LATITUDE] = math.pi / 2 - angle(vinf, np.array(body.pole))
    x[LOG_RADIUS] = math.log(body.radius_km + problem.end_altitude_km(k, kind))
    scales[LONGITUDE] /= max(math.cos(x[LATITUDE]), 0.1)
    if k == 0:
        scales[[DAY, SPEED]] *= np.array([1, 0.5]) * (not problem.hold_launch)
    return ControlPoint(body, k, kind, _axes(np.array(body.pole), vinf)[[1, 2, 0]]), x, scales


def _solar_orbit(problem: FlightProblem, k: int) -> _Guessed:
    """At perihelion the flight-path angle is held, and at a distance the radius."""
    tour, arrival, (x, scales) = problem.tour, problem.spec.arrival, np.zeros((2, WIDTH))
    (r, v), mu, from_au = final_state(tour), tour.centre.mu_km3_s2, max(tour.bodies[k - 1].usual_distance_au, 0.6)
    pole, axes = np.cross(r, v), _axes(np.cross(r, v), r)
    if arrival.min_inclination_deg or problem.spec.objective == "final_inclination_deg":
        # Latitude is then 90° less the inclination. These axes would be singular for an orbit in the ecliptic.
        axes = _axes(ECLIPTIC_POLE, pole)[[1, 2, 0]]
        x[LATITUDE] = math.pi / 2 - angle(pole, ECLIPTIC_POLE)
    x[DAY], x[ENERGY] = tour.arrival.day, v @ v - 2 * mu / norm(r)
    x[CLOCK] = math.atan2(r @ np.cross(unit(pole), axes[1]), r @ axes[1])
    scales[:LOG_RADIUS] = _DAYS_PER_AU * from_au, _ORBIT * mu / (from_au * AU_KM), _ANGLE, _ORBIT, _ANGLE
    if arrival.distance_au:
        x[LOG_RADIUS] = math.log(arrival.distance_au * AU_KM)
        x[PATH_ANGLE], scales[PATH_ANGLE] = math.pi / 2 - angle(r, v), _ORBIT
    else:
        x[LOG_RADIUS], scales[LOG_RADIUS] = math.log(norm(r)), _ORBIT
    return ControlPoint(tour.centre, k, SOLAR_ORBIT, axes), x, scales


def _flyby(problem: FlightProblem, k: int) -> _Guessed:
    encounter = problem.tour.encounters[k]
    body, kind, vinf = as_point_mass(encounter.body), encounter.kind, encounter.vinf_in
    x, scales = _at_body(body, encounter.day, vinf)
    if kind == "powered" and not any(burn.kind == FLYBY for burn in problem.tour.legs[k].manoeuvres):
        kind = "gravity"
    point, leaving = ControlPoint(body, k, kind, _axes(vinf, encounter.vinf_out)), norm(encounter.vinf_out)
    scales[CLOCK] = 2 * _ANGLE
    if kind == "aga":
        assert problem.spec.aga
        point.glide = problem.spec.aga.glide_altitude_km[body.name], problem.tour.e_star
        x[CHANGE], scales[CHANGE] = leaving, _SPEED_KM_S
        point.air = point.level_glide(x)
        return point, x, scales
    altitude_km = float(flyby.shared_periapsis_km(body, x[SPEED], leaving, encounter.turn))
    altitude_km = max(
        min(altitude_km, body.sphere_of_influence_km - body.radius_km), problem.spec.flyby.lowest_km(body)
    )
    x[LOG_RADIUS], scales[LOG_RADIUS] = math.log(body.radius_km + altitude_km), _LOG_RADIUS
    if kind == "powered":
        x[CHANGE], scales[CHANGE] = flyby.periapsis_burn_km_s(body, x[SPEED], leaving, altitude_km), BURN_KM_S
    return point, x, scales


def _axes(first: Array, second: Array) -> Array:
    """Along one vector, towards another, and normal to both."""
    first = unit(first)
    normal = np.cross(first, second)
    if norm(normal) < 1e-12:
        normal = np.cross(first, np.eye(3)[np.abs(first).argmin()])
    return np.array([first, unit(np.cross(normal, first)), unit(normal)])

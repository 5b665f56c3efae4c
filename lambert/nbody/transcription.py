"""Transcribes a tour of patched conics into the variables of a nonlinear program, with a first guess and scales.

Each encounter is a control point, and each leg is flown from both of its ends to a match point (Byrnes and Bright,
Design of high-accuracy multiple flyby trajectories using constrained optimization, AAS 95-307, 1995).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lambert.astro import flyby
from lambert.astro.bodies import DAY_S
from lambert.astro.forces import ForceModel, as_point_mass
from lambert.astro.vectors import Array, angle, norm, unit
from lambert.mission.limits import COAST_DAYS, Limit, Quantity, limits_on
from lambert.mission.sections import clear_of_air_km
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import DEEP_SPACE, FLYBY, Tour
from lambert.nbody.control_points import CHANGE, CLOCK, DAY, LATITUDE, LOG_RADIUS, LONGITUDE, SPEED, WIDTH, ControlPoint
from lambert.nbody.correction import ZERO_BURN_KM_S

_CLEAN_UP_FRACTIONS = (0.1, 0.45, 0.8)  # of each leg, where a burn may be added; one that is used then moves
_LONGEST_COAST = 0.48  # of a leg, at each end: a longer one leaves no room for such a burn
# Scales: changes over which a leg is still roughly linear, and which move it by about as much as each other.
_DAYS_PER_AU, _SPEED_KM_S, _ANGLE, _LOG_RADIUS, _FRACTION, _BURN_KM_S = 5.0, 0.3, 0.1, 0.3, 0.1, 0.1


class FlightProblem(NamedTuple):
    tour: Tour
    spec: SearchSpec
    launch_altitude_km: float | None = None
    arrival_altitude_km: float | None = None
    hold_launch: bool = False
    max_clean_up_km_s: float = 0.1

    @property
    def limits(self) -> list[Limit]:
        return limits_on(self.spec, self.tour.bodies, self.tour.kinds)

    def bounds(self, quantity: Quantity, position: int = -1) -> tuple[float, float]:
        """That the search's limits put on a quantity at an encounter. Those on the whole tour stand at its arrival."""
        position %= len(self.tour.encounters)
        spans = [(one.low, one.high) for one in self.limits if one.quantity is quantity and one.position == position]
        lows, highs = zip((-math.inf, math.inf), *spans, strict=True)
        return max(lows), min(highs)

    def coast_days(self, leg: int) -> float:
        """That must part a leg's burns from its ends, clean-up burns included."""
        return max(self.bounds(COAST_DAYS, leg + 1)[0], 0.0)

    def end_altitude_km(self, kind: str) -> float:
        """Of the periapsis at launch or on arrival."""
        if kind == "launch":
            given, usual = self.launch_altitude_km, clear_of_air_km(self.tour.launch.body)
        else:
            given, usual = self.arrival_altitude_km, self.spec.flyby.lowest_km(self.tour.arrival.body)
            if self.spec.arrival.orbit:
                usual = self.spec.arrival.orbit.periapsis_altitude_km or 0.0
        return usual if given is None else given


class Dsm(NamedTuple):
    """A deep-space manoeuvre's four variables: the fraction of its leg that is flown before it, and its Δv."""

    leg: int  # from 0
    column: int  # of the fraction
    is_planned: bool  # the tour has it, as against a clean-up burn that may be added
    delay_days: float = 0.0  # before the fraction is counted

    @property
    def delta_v(self) -> slice:
        return slice(self.column + 1, self.column + 4)

    def day(self, x: Array) -> float:
        start, end = x[self.leg * WIDTH + DAY], x[(self.leg + 1) * WIDTH + DAY]
        return start + self.delay_days + x[self.column] * (end - start)


class Transcription(NamedTuple):
    """What stays the same while the variables, `x`, change. Those of the control points come first, then the DSMs'."""

    forces: ForceModel
    points: Sequence[ControlPoint]
    dsms: Sequence[Dsm]
    guess: Array  # the patched conics, as an `x`
    scales: Array  # of each variable; 0 holds it fixed

    def by_point(self, x: Array) -> Array:
        """A view with a row for each control point."""
        return x[: len(self.points) * WIDTH].reshape(-1, WIDTH)

    def small_masses(self, leg: int) -> list[str]:
        """The small bodies whose mass counts on a leg: those that it flies by at either end."""
        return [end.body.name for end in self.points[leg : leg + 2] if end.body.orbit and not end.is_at_centre]


def deep_space_fractions(points: Sequence[ControlPoint], rows: Array, leg: int) -> tuple[float, float]:
    """The part of a leg that is outside the spheres of influence at its ends. Each takes from 0.1% to 10% of it."""
    seconds = (rows[leg + 1, DAY] - rows[leg, DAY]) * DAY_S
    speeds = rows[leg, CHANGE if points[leg].glide else SPEED], rows[leg + 1, SPEED]
    spheres_km = np.array([end.body.sphere_of_influence_km for end in points[leg : leg + 2]])
    first, last = np.clip(spheres_km / speeds / seconds, 1e-3, 0.1)
    return first, 1 - last


def transcribe(problem: FlightProblem) -> Transcription:
    tour = problem.tour
    points, rows, row_scales = zip(*(_control_point(problem, k) for k in range(len(tour.encounters))), strict=True)
    guess, scales = [*np.ravel(rows)], [*np.ravel(row_scales)]
    dsms: list[Dsm] = []

    def add(leg: int, fraction: float, delta_v: Array, delay_days: float = 0.0) -> None:
        dsms.append(Dsm(leg, len(guess), bool(delta_v.any()), delay_days))
        guess.extend([fraction, *delta_v])
        scales.extend([_FRACTION * (delay_days == 0), *[_BURN_KM_S] * 3])

    for k, (start, leg) in enumerate(zip(tour.encounters, tour.legs, strict=False)):
        for number, (kind, day, delta_v) in enumerate(leg.manoeuvres):
            if kind != DEEP_SPACE or norm(delta_v) <= ZERO_BURN_KM_S:
                continue
            wait_days = day - start.leave_day
            if start.kind == "powered" and number == 0:  # the search's `delay_days`, which is kept
                add(k, 0.0, delta_v, wait_days)
            else:
                add(k, np.clip(wait_days / tour.leg_days(k), *deep_space_fractions(points, np.array(rows), k)), delta_v)
        coast = problem.coast_days(k) / tour.leg_days(k)
        for fraction in _CLEAN_UP_FRACTIONS if coast < _LONGEST_COAST else ():
            add(k, coast + (1 - 2 * coast) * fraction, np.zeros(3))
    slack_days = 200 + 0.2 * tour.tof_days  # further than either end will move
    forces = ForceModel(tour.bodies, tour.launch.day - slack_days, tour.arrival.day + slack_days)
    return Transcription(forces, points, dsms, np.array(guess), np.array(scales))


def _control_point(problem: FlightProblem, k: int) -> tuple[ControlPoint, Array, Array]:
    """With the first guess at its variables, and their scales."""
    encounter, x, scales = problem.tour.encounters[k], np.zeros(WIDTH), np.zeros(WIDTH)
    body, kind = as_point_mass(encounter.body), encounter.kind
    vinf = encounter.vinf_out if kind == "launch" else encounter.vinf_in
    x[DAY], x[SPEED] = encounter.day, max(float(norm(vinf)), 1e-6)
    scales[:CLOCK] = _DAYS_PER_AU * max(body.usual_distance_au, 0.6), _SPEED_KM_S, _ANGLE, _ANGLE
    if kind in ("launch", "arrival"):
        # About the body's pole, so that latitude is declination, and CLOCK at 0 is the least inclined eastward plane.
        x[LATITUDE] = math.pi / 2 - angle(vinf, np.array(body.pole))
        x[LOG_RADIUS] = math.log(body.radius_km + problem.end_altitude_km(kind))
        scales[LONGITUDE] /= max(math.cos(x[LATITUDE]), 0.1)
        if kind == "launch":
            scales[[DAY, SPEED]] *= np.array([1, 0.5]) * (not problem.hold_launch)
        return ControlPoint(body, kind, _axes(np.array(body.pole), vinf)[[1, 2, 0]]), x, scales

    if kind == "powered" and not any(burn.kind == FLYBY for burn in problem.tour.legs[k].manoeuvres):
        kind = "gravity"
    point, leaving = ControlPoint(body, kind, _axes(vinf, encounter.vinf_out)), norm(encounter.vinf_out)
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
        x[CHANGE], scales[CHANGE] = flyby.periapsis_burn_km_s(body, x[SPEED], leaving, altitude_km), _BURN_KM_S
    return point, x, scales


def _axes(first: Array, second: Array) -> Array:
    """Along one vector, towards another, and normal to both."""
    first = unit(first)
    normal = np.cross(first, second)
    if norm(normal) < 1e-12:
        normal = np.cross(first, np.eye(3)[np.abs(first).argmin()])
    return np.array([first, unit(np.cross(normal, first)), unit(normal)])

"""What n-body flight minimises and what it must keep: the weights and constraints of its merit function, in m/s."""

import math
from collections.abc import Iterator

import numpy as np

from lambert.astro.bodies import AU_KM
from lambert.astro.hyperbola import periapsis_speed
from lambert.astro.vectors import norm
from lambert.mission.limits import (
    ALTITUDE,
    DATE,
    DECLINATION,
    ENTRY_SPEED,
    FINAL_INCLINATION,
    FINAL_PERIHELION,
    FLIGHT_DAYS,
    LAUNCH_VINF,
    SOLAR_DISTANCE,
    STAY_DAYS,
    VINF_IN,
)
from lambert.mission.mass import equivalent_delta_v
from lambert.mission.parking import Capture
from lambert.mission.trajectory import body_state
from lambert.nbody.control_points import (
    CHANGE,
    DAY,
    LATITUDE,
    LOG_RADIUS,
    PATH_ANGLE,
    SOLAR_ORBIT,
    SPEED,
    WIDTH,
    ControlPoint,
)
from lambert.nbody.merit import MARGIN, BurnAtBody, BurnTerm, Constraint, Merit
from lambert.nbody.problem import FlightProblem
from lambert.nbody.transcription import Transcription, deep_space_fractions

_OF_FINAL_ORBIT = (FINAL_PERIHELION, FINAL_INCLINATION)
TRANSCRIBED = (LAUNCH_VINF, FLIGHT_DAYS, DECLINATION, VINF_IN, ENTRY_SPEED, ALTITUDE, STAY_DAYS, *_OF_FINAL_ORBIT)
_OBJECTIVE_COLUMNS = {"final_perihelion_au": LOG_RADIUS, "final_inclination_deg": LATITUDE}  # in both, less is better
_CLEAN_UP_WEIGHT = 3.0  # beside a planned burn, so that the tour's own burns are used first
_PROXIMITY, _WEAKER = 0.05, 1e-3  # enough to make the minimum unique; weaker for all but dates and V∞ at the ends
_DAY_LONGER_M_S = 20.0  # more than a longer flight usually saves
_LAUNCH_SLACK_DAYS, _DAY_OUTSIDE_M_S = 3.0, 100.0  # a launch may move so far; leaving a window is a last resort
_ARRIVAL_WEIGHT = 0.2  # of V∞ on arrival beside a burn, where no capture gives it one
_ORBIT_KM_S = 30.0  # for a radian of inclination or an e-fold of perihelion: no less than a burn beyond 1 au would take
_DIFFERENCE_KM_S = 0.02  # over which the slope of the launcher's curve is taken
_FRUGAL_WEIGHT = 1e-3  # so little that only the cap matters
_BALLISTIC_KM_S = 0.005  # no more than the trim of a resonant return
_COAST_MARGIN = 1.001  # covers the error of a tangent, while a leg's time changes by under 3%
_MIN_VINF_KM_S = 0.02  # keeps a hyperbola clear of the parabola, where its variables are singular


def merit_of(problem: FlightProblem, nlp: Transcription, frugal: bool = False) -> Merit:
    """`frugal` charges in full only for burns beyond the cap on clean-up. It is for a tour that passed it otherwise."""
    weight, columns = _FRUGAL_WEIGHT if frugal else 1.0, np.arange(len(nlp.guess))
    planned, added = 1e3 * weight, 1e3 * weight * _CLEAN_UP_WEIGHT
    # Where the burns at bodies count too, only a rise in the sum is charged. To lower it would make another tour.
    if by_sum := problem.counts_every_burn and not frugal:
        planned, added = 0.0, added - planned
    burns = [BurnTerm(columns[d.delta_v], planned if d.is_planned else added, [d.column]) for d in nlp.dsms]
    powered = [k for k, point in enumerate(nlp.points) if point.kind == "powered"]
    burns += [BurnTerm(np.array([k * WIDTH + CHANGE]), planned, []) for k in powered]
    proximity = np.full(len(columns), _WEAKER)
    nlp.by_point(proximity)[:, DAY] = nlp.by_point(proximity)[[0, -1], SPEED] = 1.0
    if problem.tour.ends_about_centre:
        nlp.by_point(proximity)[-1, [LATITUDE, LOG_RADIUS]] = 1.0
    constraints = [
        *_mission_limits(problem, nlp),
        *_final_orbit(problem, nlp),
        *_coasts(problem, nlp),
        *_same_tour(nlp),
        *_no_worse(problem, nlp, weight),
    ]
    merit = Merit(nlp.guess, nlp.scales, _PROXIMITY * proximity, burns, constraints)
    room_km_s = 0.0 if by_sum else 0.99 * problem.max_clean_up_km_s  # just inside the cap
    merit.budget_km_s, merit.overspending = problem.tour.delta_v_km_s + room_km_s - 1e-5, 1e3 * (frugal or by_sum)
    merit.at_bodies = list(_burns_at_bodies(problem, nlp)) if problem.counts_every_burn else []
    return merit


def _capture_at(problem: FlightProblem, point: ControlPoint) -> Capture | None:
    return problem.spec.capture_at(problem.tour.bodies[point.position], problem.tour.kinds[point.position])


def _is_by_air(problem: FlightProblem, point: ControlPoint) -> bool:
    return point.kind == "arrival" and point.position in problem.by_air


def _burns_at_bodies(problem: FlightProblem, nlp: Transcription) -> Iterator[BurnAtBody]:
    """Those into and out of orbits, and the brake. The small one after an aerocapture hardly changes with V∞."""
    for k, point in enumerate(nlp.points):
        column, capture = k * WIDTH + SPEED, None if _is_by_air(problem, point) else _capture_at(problem, point)
        branches = [(1.0, capture.escape_km_s, 0.0) if capture else (0.0, 0.0, 0.0)]
        if k == len(nlp.points) - 1 and (braked := problem.spec.braked_vinf_km_s) < math.inf:
            branches.append((1.0, 0.0, braked - (math.hypot(braked, capture.escape_km_s) if capture else 0.0)))
        if nlp.scales[column] and any(a for a, _, _ in branches):
            own = BurnAtBody(column, branches).rise_km_s(nlp.guess)
            yield BurnAtBody(column, [(a, b, c + own) for a, b, c in branches])


def _mission_limits(problem: FlightProblem, nlp: Transcription) -> Iterator[Constraint]:
    """Those of the search that are linear in the variables. A verdict names them in this order."""
    tour, last, positions = problem.tour, len(problem.tour.legs), [point.position for point in nlp.points]
    # The two limits on arriving share a statement, and make one constraint.
    stated = {(one.position, one.statement or one.key): one for one in problem.limits if one.quantity in TRANSCRIBED}
    for k, name in sorted(stated, key=lambda key: (key[0] % last, TRANSCRIBED.index(stated[key].quantity))):
        limit, first = stated[k, name], positions.index(k) * WIDTH
        if limit.quantity is FLIGHT_DAYS:
            yield Constraint({DAY: -1, first + DAY: 1}, limit.high, name)
        elif limit.quantity is STAY_DAYS:
            # Constraints are drawn in by a margin, for which a stay of one length has no room.
            play = max(MARGIN * nlp.scales[first + DAY] - (limit.high - limit.low) / 2, 0)
            for sign, days in ((1, limit.high), (-1, limit.low)):
                yield Constraint({first + DAY: -sign, first + WIDTH + DAY: sign}, sign * days + play, name)
        elif limit.quantity is DECLINATION:
            yield from (Constraint({LATITUDE: sign}, math.radians(limit.high), name) for sign in (1, -1))
        elif limit.quantity is ALTITUDE:
            yield Constraint({first + LOG_RADIUS: -1}, -math.log(tour.bodies[k].radius_km + limit.low), name)
        elif limit.quantity is FINAL_PERIHELION:
            yield Constraint({first + LOG_RADIUS: 1}, math.log(limit.high * AU_KM), name)
        elif limit.quantity is FINAL_INCLINATION:
            yield Constraint({first + LATITUDE: 1}, math.radians(90 - limit.low), name)
        else:  # a speed
            fastest = problem.spec.fastest_arrival_km_s if k == last else limit.high
            yield Constraint({first + SPEED: 1}, fastest, name)


def _final_orbit(problem: FlightProblem, nlp: Transcription) -> Iterator[Constraint]:
    """A tour about the Sun ends where it first reaches its distance, or else at a perihelion that is allowed."""
    if not problem.tour.ends_about_centre:
        return
    last, start = (len(nlp.points) - 1) * WIDTH, problem.tour.encounters[-2]
    if distance_au := problem.spec.arrival.distance_au:
        is_outward = norm(body_state(start.body, start.leave_day)[0]) < distance_au * AU_KM
        yield Constraint({last + PATH_ANGLE: -1 if is_outward else 1}, 0.0, "arrival.distance_au")
    else:
        nearest_km = problem.bounds(SOLAR_DISTANCE)[0] * AU_KM
        yield Constraint({last + LOG_RADIUS: -1}, -math.log(nearest_km), "min_solar_distance_au")


def _coasts(problem: FlightProblem, nlp: Transcription) -> Iterator[Constraint]:
    """A coast's share of its leg, as a tangent to that in the leg's time."""
    for dsm in nlp.dsms:
        if coast_days := problem.coast_days(leg := nlp.points[dsm.start].position):
            days, first = problem.tour.leg_days(leg), dsm.start * WIDTH + DAY
            share, name = _COAST_MARGIN * coast_days / days, f"{coast_days:g} days of coast beside each encounter"
            shorter = {first: share / days, first + WIDTH: -share / days}
            yield Constraint({dsm.column: -1} | shorter, -2 * share, name)
            yield Constraint({dsm.column: 1} | shorter, 1 - 2 * share, name)


def _same_tour(nlp: Transcription) -> Iterator[Constraint]:
    """It keeps its glides and hyperbolas, legs of some length, burns in deep space, and small bodies seen close."""
    rows = nlp.by_point(nlp.guess)
    for k, (point, row) in enumerate(zip(nlp.points, rows, strict=True)):
        first, where = k * WIDTH, f"{point.body.name} (encounter {point.position})"
        leaving = first + (CHANGE if point.glide else SPEED)  # its V∞
        if point.glide:
            half_loss = (row[SPEED] - row[CHANGE]) / 2
            yield Constraint({leaving: 1, first + SPEED: -1}, -half_loss, f"a glide at {where}")
        if not point.is_at_centre and point.kind != SOLAR_ORBIT:
            yield Constraint({leaving: -1}, -_MIN_VINF_KM_S, f"a hyperbola at {where}")
        if point.body.orbit:
            farthest = max(math.log(point.body.sphere_of_influence_km), row[LOG_RADIUS] + 0.01)
            yield Constraint({first + LOG_RADIUS: 1}, farthest, f"a close pass of {where}")
        if point.kind != "launch":
            days = (row[DAY] - rows[k - 1, DAY]) / 2
            yield Constraint({first - WIDTH + DAY: 1, first + DAY: -1}, -days, f"half the time of the leg to {where}")
    for dsm in nlp.dsms:
        earliest, latest = deep_space_fractions(nlp.points, rows, dsm.start)
        yield Constraint({dsm.column: -1}, 2 * MARGIN - earliest)
        yield Constraint({dsm.column: 1}, latest + 2 * MARGIN)


def _no_worse(problem: FlightProblem, nlp: Transcription, weight: float) -> Iterator[Constraint]:
    """Cutting a tour's burns should not make another tour of it: a longer flight, another launch, a dearer capture."""
    if problem.tour.delta_v_km_s <= _BALLISTIC_KM_S and not problem.counts_every_burn:
        return
    last, x = (len(nlp.points) - 1) * WIDTH, nlp.guess
    yield Constraint({DAY: -1, last + DAY: 1}, x[last + DAY] - x[DAY], weight=weight * _DAY_LONGER_M_S)
    opens, closes = problem.bounds(DATE, 0)
    window = max(opens, x[DAY] - _LAUNCH_SLACK_DAYS), min(closes, x[DAY] + _LAUNCH_SLACK_DAYS)
    for column, (earliest, latest) in ((DAY, window), (last + DAY, problem.bounds(DATE))):
        yield Constraint({column: -1}, -earliest, weight=weight * _DAY_OUTSIDE_M_S)
        yield Constraint({column: 1}, latest, weight=weight * _DAY_OUTSIDE_M_S)
    for k, point in enumerate(nlp.points):
        if rate := _vinf_weight(problem, point, x[k * WIDTH + SPEED]):
            yield Constraint({k * WIDTH + SPEED: 1}, x[k * WIDTH + SPEED], weight=weight * 1e3 * rate)
    if own := _OBJECTIVE_COLUMNS.get(problem.spec.objective or ""):
        yield Constraint({last + own: 1}, x[last + own], weight=weight * 1e3 * _ORBIT_KM_S)


def _vinf_weight(problem: FlightProblem, point: ControlPoint, vinf: float) -> float:
    """V∞ at the end of a leg weighs as much as the burn that would cost the same mass, unless that burn is counted."""
    mass, capture = problem.spec.mass_model, _capture_at(problem, point)
    is_counted = capture and problem.counts_every_burn and not _is_by_air(problem, point)
    if is_counted or point.kind not in ("launch", "arrival"):
        return 0.0
    if point.kind == "arrival":
        return vinf / periapsis_speed(vinf, capture.escape_km_s**2 / 2) if capture else _ARRIVAL_WEIGHT
    if not problem.spec.launch.launcher:
        return 1.0
    heavier, lighter = mass.launch_mass_kg((vinf - np.array([_DIFFERENCE_KM_S, 1e-6])) ** 2)
    return max(equivalent_delta_v(lighter / heavier, mass.exhaust_km_s) / _DIFFERENCE_KM_S, 1e-3)

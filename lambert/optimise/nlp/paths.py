"""The rows of a leg that depend on its whole path.

These are the limits on its coasts, its turns about the centre and its distance from it; the angle from the Sun of its
events; and, if it ends a tour in an orbit about the Sun, all that is asked of that orbit. Most tours need none of them,
so their Jacobian is simply by differences.
"""

import math
from typing import Any

from lambert.astro import kepler
from lambert.astro.bodies import DAY_S
from lambert.astro.ephemeris import Tracks, state_at, track_in
from lambert.astro.universal import conic_of
from lambert.astro.vectors import Array
from lambert.jit import formula, inline, kernel
from lambert.jit.borrowing import borrowed
from lambert.jit.vec import Vec, cross, length, read
from lambert.optimise.model.design import DAY, ETA, SLOT
from lambert.optimise.model.solar_goal import (
    SolarGoal,
    clearance_margin,
    days_past_perihelion,
    days_to_end,
    eccentricity,
    goal_cost,
    inclination_margin,
    perihelion_margin,
)
from lambert.optimise.nlp.encounters import IDLE, LAUNCH, NOT_FLOWN, TO_BODY
from lambert.optimise.nlp.legs import AFRESH, BACKWARD, FORWARD, arc_in, fly
from lambert.optimise.nlp.merit import COST, EQUALITY, INEQUALITY

PATH, SUN_ANGLES, GOAL = range(2, 5)  # the kinds of block, after those of an encounter and a leg
GOAL_ROLES = (EQUALITY, *[INEQUALITY] * 4, COST)
RESONANT_TURNS = 0.002  # a return that is this near to whole turns about the centre counts as resonant
_AFTER, _BEFORE, _TURNS, _CLOSEST = range(4)  # the last is repeated for each arc, since any two may be held at once
_KM_S_A_LEG, _KM_S_A_TURN, _KM_S_A_RADIUS = 5.0, 30.0, 10.0  # what each weighs in a constraint
_KM_S_A_RADIAN = 20.0  # of the Sun's angle, which then weighs a day at Mars as a limit on dates does
_INSIDE = 1e-6  # every row is drawn in by this much, so that rounding cannot break it
_DIFFERENCE_STEP = 1e-5  # in scales
_KM_A_SECOND_LATE = 10.0  # at a final perihelion, where the speed itself would ask for more digits than a date has
_LEAST_ECCENTRICITY = 0.01  # a rounder orbit has no perihelion to speak of, and would draw a tour that must end soon
_EARLY_SHARE = 0.02  # of a leg. Beside an apsis the date of a distance is ill-conditioned, so it may be met this early


@formula
def rows_of(kind: int, dsms: int) -> int:
    return _CLOSEST + dsms + 1 if kind == PATH else 2 + dsms if kind == SUN_ANGLES else 6


@kernel
def _turns_and_closest_km(row: Array) -> tuple[float, float]:
    arc = arc_in(row)
    pole, alpha = cross(arc.r0, arc.v0), conic_of(arc.mu, arc.r0, arc.v0).alpha
    turns = math.atan2(cross(arc.r0, arc.r) @ pole / length(pole), arc.r0 @ arc.r) / math.tau % 1
    turns += math.floor(arc.seconds * math.sqrt(arc.mu * max(alpha, 0.0) ** 3) / math.tau)
    starts_inward, ends_inward = arc.r0 @ arc.v0 < 0, arc.r @ arc.v < 0
    if turns >= (0.5 if starts_inward == ends_inward else 0.0 if starts_inward else 1.0):  # it passes perihelion
        return turns, kepler.periapsis_radius((pole @ pole) / arc.mu, alpha)
    return turns, min(arc.radius0, arc.radius)


@inline
def _fill_limits(at: Any, x: Array, flown: Array, values: Array) -> None:
    if at.coast_days:
        share = at.coast_days / (x[at.width + DAY] - x[DAY])
        values[_AFTER] = _KM_S_A_LEG * (x[ETA] - share) - _INSIDE
        values[_BEFORE] = _KM_S_A_LEG * (1 - share - x[ETA + (at.dsms - 1) * SLOT]) - _INSIDE
    if at.is_bent:
        values[_TURNS] = _KM_S_A_TURN * at.most_turns - _INSIDE
        for n in range(at.dsms + 1):
            turns, closest_km = _turns_and_closest_km(flown[FORWARD + n])
            values[_TURNS] -= _KM_S_A_TURN * turns
            values[_CLOSEST + n] = _KM_S_A_RADIUS * (closest_km / at.closest_km - 1) - _INSIDE


@kernel
def _sun_margin(tracks: Tracks, at: Any, x: Array, flown: Array, n: int) -> float:
    """Of a leg's start (0), its end (1) or one of its DSMs. A place on the near side of the Sun is never hidden."""
    if not (at.kind == LAUNCH if n == 0 else at.leg == TO_BODY if n == 1 else at.has_dsm):
        return IDLE
    share = n if n < 2 else x[ETA + (n - 2) * SLOT]
    day = x[DAY] + share * (x[at.width + DAY] - x[DAY]) + at.delay_days * (n > 1)
    sun = read(state_at(track_in(tracks, at.earth), day)) * -1.0
    seen: Vec = sun + read(flown[n if n < 2 else FORWARD + n - 1])
    if at.centre >= 0:
        seen = seen + read(state_at(track_in(tracks, at.centre), day))
    apart = math.atan2(length(cross(sun, seen)), sun @ seen)
    return _KM_S_A_RADIAN * max(apart - at.sun_angle, 1 - length(seen) / length(sun)) - _INSIDE


@inline
def _fill_goal(at: Any, goal: SolarGoal, flown: Array, values: Array) -> None:
    """Position changes fast near the Sun, so a perihelion is met by its date, and not by its radial speed."""
    arc = arc_in(flown[FORWARD + at.dsms])
    if goal.distance_km:
        values[0] = (arc.radius - goal.distance_km) / at.seconds
        values[1] = (arc.r @ arc.v) / arc.radius * (1 if goal.distance_km > length(read(flown[0])) else -1)
    else:
        seconds = max(at.seconds, math.sqrt(length(read(flown[0])) ** 3 / arc.mu))  # far out, a km/s moves it by years
        late = DAY_S * days_past_perihelion(arc.r0, arc.v0, arc.seconds / DAY_S) / seconds
        e = eccentricity(arc.r0, arc.v0)
        values[0], values[1] = _KM_S_A_LEG * late * e, _KM_S_A_LEG * (e - _LEAST_ECCENTRICITY)
    values[2], values[3] = perihelion_margin(goal, arc.r0, arc.v0), inclination_margin(goal, arc.r0, arc.v0)
    values[4] = IDLE if goal.distance_km else clearance_margin(goal, arc.r0, arc.v0)
    values[5] = goal_cost(goal, arc.r0, arc.v0)


@kernel
def path(
    kind: int,
    tracks: Tracks,
    parameters: Any,
    goal: SolarGoal,
    k: int,
    x: Array,
    scales: Array,
    flown: Array,
    values: Array,
    jacobian: Array,
) -> None:
    """Fills in the rows of one block. The last row of `jacobian` is spare, and holds trial values."""
    tracks, parameters, x, flown, values, jacobian = borrowed((tracks, parameters, x, flown, values, jacobian))
    at = parameters[k]
    for j in range(-1, at.width + DAY + 1):  # first as it stands
        if j >= 0 and not scales[j]:
            continue
        before, own = x[j], values if j < 0 else jacobian[-1]
        x[j] += _DIFFERENCE_STEP * scales[j] * (j >= 0)
        if at.is_bent or kind == GOAL:
            fly(tracks, parameters, k, x, 1.0, j >= 0 and kind != GOAL, flown)
        for i in range(rows_of(kind, at.dsms)):
            own[i] = _sun_margin(tracks, at, x, flown, i) if kind == SUN_ANGLES else IDLE
        if kind == PATH:
            _fill_limits(at, x, flown, own)
        elif kind == GOAL:
            _fill_goal(at, goal, flown, own)
        for i in range(rows_of(kind, at.dsms) * (j >= 0)):
            jacobian[i, j] = (own[i] - values[i]) / (x[j] - before)
        x[j] = before


@kernel
def fly_legs(tracks: Tracks, parameters: Any, goal: SolarGoal, x: Array, flown: Array, figures: Array) -> None:
    """Forwards to its end, for each leg: the figures of a `FlownLeg`, which start as those of a stay."""
    for k in range(len(figures)):
        at, own, all_turns, least_km, is_proper = parameters[k], x[k * parameters[k].width :], 0.0, math.inf, True
        if at.leg == NOT_FLOWN:
            continue
        fly(tracks, parameters, k, own, 1.0, AFRESH, flown)
        for n in range(at.dsms + 1):
            arc, (turns, closest_km) = arc_in(flown[FORWARD + n]), _turns_and_closest_km(flown[FORWARD + n])
            all_turns, least_km = all_turns + turns, min(least_km, closest_km)
            if at.leg == TO_BODY:
                is_proper &= cross(arc.r0, arc.v0) @ read(at.north) > 0
                figures[k, 0] = length(arc.r - arc_in(flown[BACKWARD]).r0)
            else:
                late = arc.seconds - DAY_S * days_to_end(goal, arc.r0, arc.v0)
                is_proper &= late < _EARLY_SHARE * DAY_S * (own[at.width + DAY] - own[DAY])
                figures[k, 0] = abs(arc.radius - goal.distance_km if goal.distance_km else late * _KM_A_SECOND_LATE)
        figures[k, 1], figures[k, 2], figures[k, 3] = all_turns, least_km, is_proper
        for n in range(rows_of(SUN_ANGLES, at.dsms) if at.sun_angle else 0):
            figures[k, 4] = min(figures[k, 4], _sun_margin(tracks, at, own, flown, n))

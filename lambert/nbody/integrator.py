"""Integrates a coast among point masses, with the variational equations that give its state transition matrix (STM).

The method is that of `lambert.astro.collocation`. Its steps need no error control, which makes the end of a coast a
smooth function of its start, as Newton's method needs.
"""

from math import inf, nan, sqrt

import numpy as np

from lambert.astro.bodies import DAY_S
from lambert.astro.collocation import ABSCISSAE, STAGES, STEP_FRACTION, WEIGHTS, squared_time_scale
from lambert.astro.ephemeris import Track
from lambert.astro.forces import gravity, place_bodies
from lambert.astro.vectors import Array
from lambert.jit import inline, kernel

_MAX_STEP_S = 20 * DAY_S  # Mercury's pull on the Sun is felt however far away the spacecraft is
_MAX_STEPS = 50_000  # between two outputs; only a fall to a body's very centre takes more
_STATE_ITERATIONS, _STM_ITERATIONS = 7, 4  # each gains about two digits, and a Jacobian needs fewer than a state


@inline
def _time_scale_s(mu: Array, bodies: Array, state: Array) -> float:
    """The least time in which the spacecraft could close its distance to any body."""
    least = inf
    for body in range(len(mu)):
        r_squared = v_squared = 0.0
        for axis in range(3):
            r_squared += (bodies[0, body, axis] - state[axis, 0]) ** 2
            v_squared += (bodies[0, body, axis + 3] - state[axis + 3, 0]) ** 2
        if mu[body] > 0:
            least = min(least, squared_time_scale(mu[body], r_squared, v_squared))
    return sqrt(least)


@inline
def _position(state: Array, accelerations: Array, h: float, stage: int, axis: int, column: int) -> float:
    integral = 0.0
    for other in range(STAGES):
        integral += WEIGHTS[stage, other] * accelerations[column, axis, other]
    return h * (ABSCISSAE[stage] * state[axis + 3, column] + h * integral) + state[axis, column]


@kernel
def _step(mu: Array, bodies: Array, h: float, state: Array, accel: Array, scratch: Array, nearest: Array) -> None:
    """Column 0 of `state` is the state itself, and any others are its variations."""
    indirect, r, gradient = scratch[:, :3], scratch[:, 3:6], scratch[:, 6:]
    accel[:], gradient[:] = 0.0, 0.0
    for stage in range(STAGES):
        indirect[stage, 0], indirect[stage, 1], indirect[stage, 2] = gravity(mu, bodies, stage, 0.0, 0.0, 0.0)
    for _ in range(_STATE_ITERATIONS):
        for stage in range(STAGES):
            for axis in range(3):
                r[stage, axis] = _position(state, accel, h, stage, axis, 0)
            direct = gravity(mu, bodies, stage, r[stage, 0], r[stage, 1], r[stage, 2])
            for axis in range(3):
                accel[0, axis, stage] = direct[axis] - indirect[stage, axis]

    for stage in range(STAGES):
        for body in range(len(mu)):
            there = bodies[stage, body, 0], bodies[stage, body, 1], bodies[stage, body, 2]
            offset = there[0] - r[stage, 0], there[1] - r[stage, 1], there[2] - r[stage, 2]
            squared = offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2]
            distance = sqrt(squared)
            nearest[body], strength = min(nearest[body], distance), mu[body] / (squared * distance)
            for i in range(3 if strength > 0 else 0):
                gradient[stage, 4 * i] -= strength
                for j in range(3):
                    gradient[stage, 3 * i + j] += (3 * strength / squared) * offset[i] * offset[j]
    for _ in range(_STM_ITERATIONS):
        for stage in range(STAGES):
            for column in range(1, len(accel)):
                x, y = _position(state, accel, h, stage, 0, column), _position(state, accel, h, stage, 1, column)
                z = _position(state, accel, h, stage, 2, column)
                for i in range(3):
                    row = gradient[stage, 3 * i], gradient[stage, 3 * i + 1], gradient[stage, 3 * i + 2]
                    accel[column, i, stage] = row[0] * x + row[1] * y + row[2] * z

    for column in range(len(accel)):
        for axis in range(3):
            state[axis, column], mean = _position(state, accel, h, STAGES, axis, column), 0.0
            for stage in range(STAGES):
                mean += WEIGHTS[STAGES + 1, stage] * accel[column, axis, stage]
            state[axis + 3, column] += h * mean


@kernel
def _integrate(
    tracks: Track, mu: Array, centre: int, day: float, state: Array, times_s: Array, outputs: Array, work: tuple
) -> None:
    bodies, accelerations, scratch, nearest = work
    now = 0.0
    for n in range(len(times_s)):
        for _ in range(_MAX_STEPS):
            place_bodies(tracks, centre, day + now / DAY_S, bodies[0])
            scale_s, left = _time_scale_s(mu, bodies, state), times_s[n] - now
            if left == 0 or not (scale_s > 0 and abs(state[0, 0]) < inf):
                break
            longest = min(STEP_FRACTION * scale_s, _MAX_STEP_S)
            then = times_s[n] if abs(left) <= longest else now + (longest if left > 0 else -longest)
            for stage in range(STAGES):
                place_bodies(tracks, centre, day + (now + ABSCISSAE[stage] * (then - now)) / DAY_S, bodies[stage])
            _step(mu, bodies, then - now, state, accelerations, scratch, nearest)
            now = then
        if now != times_s[n]:
            state[0, 0] = nan
        for axis in range(6):
            outputs[n, axis] = state[axis, 0]


def integrate(tracks: Track, mu: Array, centre: int, day: float, state: Array, days: Array) -> tuple[Array, ...]:
    """Coasts to each of `days` after `day` in turn, forwards or back, about body number `centre`.

    `state` is (6, 1 + variations); variations that start as the identity end as the STM. Returns it at the end, the
    state alone at each of `days`, and the least distance from each body. A coast that cannot be flown ends in NaN.
    """
    state, outputs, nearest = np.array(state, order="C"), np.empty((len(days), 6)), np.full(len(mu), np.inf)
    work = np.empty((STAGES, len(mu), 6)), np.empty((state.shape[1], 3, STAGES)), np.empty((STAGES, 15)), nearest
    _integrate(tracks, mu, centre, float(day), state, days * DAY_S, outputs, work)
    return state, outputs, nearest

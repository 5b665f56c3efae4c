"""One segment of a thrusting leg: a classical Runge–Kutta step through Gauss's equations, and its derivatives.

The thrust u is constant in the RTN frame. The flow of mass follows a bound σ ≥ |u|, which has no corner at zero. That
bound may pass what is available by an elastic excess, at a high cost, so that no problem is infeasible.

Derivatives come from the adjoint of the step, on vector lanes. Eight lanes give the Jacobian exactly, and twelve give
the Hessian of the Lagrangian, by differences of its exact gradient. All units are canonical.
"""

from math import ceil, cos, nan, sin
from typing import Any

import numpy as np

from lambert.astro.equinoctial import LONGITUDE
from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.optimise.model.engine import FLOW, THRUST, Engine, law_at
from lambert.optimise.nlp.merit import CONE, COST, EQUALITY, IN_CONE, INEQUALITY

# The variables of a segment: the elements and the mass at its start, the duration of its phase, and its controls.
MASS, DURATION, BOUND, PUSH, EXCESS, VARIABLES = 6, 7, 8, 9, 12, 13
STATES, INPUTS = 7, 12  # the step does not depend on the excess
# Its rows start with the defects of its states.
THROTTLE, AVAILABLE, ELASTIC, CLEARANCE, PRICE, ROWS = 7, 11, 12, 13, 14, 15
ROLES = (*[EQUALITY] * STATES, CONE, *[IN_CONE] * 3, INEQUALITY, INEQUALITY, INEQUALITY, COST)
SEGMENT = np.dtype(
    [
        ("is_flown", np.bool_),  # the last row of a phase only holds its end
        ("is_on", np.bool_),
        ("share", float),  # its time is this share of its phase's, and so much more
        ("fixed", float),
        ("acceleration", float),  # of a unit of thrust on a unit of mass
        ("price", float),  # of a unit of excess
        ("furthest", float),  # its greatest distance from the Sun, over that in its middle
        ("closest", float),  # the least distance at its start
        ("correction", float, STATES),  # the step's own error, as last measured
    ]
)
_NODES, _WEIGHTS = (0.0, 0.5, 0.5, 1.0, 0.0), (1 / 6, 1 / 3, 1 / 3, 1 / 6)  # Butcher's c, padded, and b
_FINE_STEP_RAD, _FEWEST_FINE_STEPS, _MOST_FINE_STEPS = 0.005, 16, 2000  # where the step's error is measured
_DIFFERENCE = 1e-7
_OUTPUTS = STATES + 1  # and the thrust that is available
_LANES = _OUTPUTS + INPUTS
_STAGE = np.dtype([(name, float, (size, _LANES)) for name, size in (("x", 10), ("rate", 6), ("by", 6), ("slope", 10))])
_WORK = np.dtype(
    [
        *((name, float, (size, _LANES)) for name, size in (("z", INPUTS), ("costate", _OUTPUTS), ("slope", INPUTS))),
        *((name, float, _LANES) for name in ("time", "flow", "by_time", "by_flow", "beyond")),
    ]
)
State = tuple[float, float, float, float, float, float]


@inline
def _rates(x: Any, c: float, s: float, radial: float, transverse: float, normal: float) -> State:
    """Gauss's equations, for an acceleration, at a longitude with this cosine and sine."""
    h, f, g, p, q = x[0], x[1], x[2], x[3], x[4]
    w = 1 + f * c + g * s
    r, t, n, z = h * radial, h / w * transverse, h / w * normal, p * s - q * c
    tilt = 0.5 * (1 + p * p + q * q) * n
    by_f, by_g = r * s + t * ((w + 1) * c + f) - n * z * g, t * ((w + 1) * s + g) - r * c + n * z * f
    return t * h, by_f, by_g, tilt * c, tilt * s, w * w / (h * h * h) + n * z


@inline
def _middle_distance(h: float, f: float, g: float, c: float, s: float, time: float) -> float:
    return h * h / (1 + f * c + g * s) + (f * s - g * c) * time / (2 * h)


@inline
def _plus(x: State, rate: State, time: float) -> State:
    a, b, c, d, e, f = rate
    return x[0] + a * time, x[1] + b * time, x[2] + c * time, x[3] + d * time, x[4] + e * time, x[5] + f * time


@kernel
def _step(x: State, mass: float, flow: float, push: tuple[float, float, float], time: float) -> State:
    end, rate = x, x
    for i in range(4):
        at, over = _plus(x, rate, _NODES[i] * time), 1 / (mass - flow * _NODES[i] * time)
        rate = _rates(at, cos(at[LONGITUDE]), sin(at[LONGITUDE]), push[0] * over, push[1] * over, push[2] * over)
        end = _plus(end, rate, _WEIGHTS[i] * time)
    return end


@inline
def _distance(x: State) -> float:
    return x[0] * x[0] / (1 + x[1] * cos(x[LONGITUDE]) + x[2] * sin(x[LONGITUDE]))


@inline
def _setting(engine: Engine, it: Any, z: Array) -> tuple[State, float, float, float, tuple[float, float, float]]:
    """Its start, its time, the distance that sets its power, its flow and its force."""
    x, time, a = (z[0], z[1], z[2], z[3], z[4], z[5]), it.share * z[DURATION] + it.fixed, it.acceleration
    distance = it.furthest * _middle_distance(z[0], z[1], z[2], cos(z[LONGITUDE]), sin(z[LONGITUDE]), time)
    flow = a * z[BOUND] * law_at(engine, FLOW, distance)[0]
    return x, time, distance, flow, (a * z[PUSH], a * z[PUSH + 1], a * z[PUSH + 2])


@kernel
def fill_values(engine: Engine, segments: Any, table: Array, values: Array) -> None:
    """NaN for a state that is no orbit."""
    for k in range(len(segments)):
        it, z, row = segments[k], table[k], values[k]
        row[:] = 0.0
        if it.is_flown:
            x, time, distance, flow, push = _setting(engine, it, z)
            end, radius = _step(x, z[MASS], flow, push, time), _distance(x)
            for i in range(STATES):
                row[i] = (end[i] if i < MASS else z[MASS] - flow * time) + it.correction[i] - table[k + 1, i]
            row[CLEARANCE] = radius - it.closest if min(radius, distance, z[0], z[MASS]) > 0 else nan
            if it.is_on:
                for i in range(4):
                    row[THROTTLE + i] = z[BOUND + i]
                row[AVAILABLE] = law_at(engine, THRUST, distance)[0] + z[EXCESS] - z[BOUND]
                row[ELASTIC], row[PRICE] = z[EXCESS], it.price * z[EXCESS]


@kernel
def correct(engine: Engine, segments: Any, table: Array, closest: float, margin: float) -> None:
    """Flies each segment in many steps, and notes its step's error and how far its distance really ranges."""
    for k in range(len(segments)):
        it, z = segments[k], table[k]
        if it.is_flown:
            x, time, distance, flow, push = _setting(engine, it, z)
            rough, start = _step(x, z[MASS], flow, push, time), _distance(x)
            steps = min(
                ceil(abs(rough[LONGITUDE] - x[LONGITUDE]) / _FINE_STEP_RAD) + _FEWEST_FINE_STEPS, _MOST_FINE_STEPS
            )
            least = most = start
            for n in range(steps):
                x = _step(x, z[MASS] - flow * time * n / steps, flow, push, time / steps)
                least, most = min(least, _distance(x)), max(most, _distance(x))
            for i in range(MASS):
                it.correction[i] = x[i] - rough[i]
            it.furthest *= most * (1 + margin) / distance
            it.closest = closest * (1 + margin) + start - least


@kernel
def _rates_on_lanes(at: Any, acceleration: float) -> None:
    """A stage's `x` holds its state and its thrust. The lanes differ so little that one sine serves them all."""
    longitude = at.x[LONGITUDE, 0]
    c, s = cos(longitude), sin(longitude)
    for i in range(_LANES):
        ahead, a = at.x[LONGITUDE, i] - longitude, acceleration / at.x[MASS, i]
        x = at.x[0, i], at.x[1, i], at.x[2, i], at.x[3, i], at.x[4, i]
        rate = _rates(x, c - s * ahead, s + c * ahead, a * at.x[7, i], a * at.x[8, i], a * at.x[9, i])
        at.rate[0, i], at.rate[1, i], at.rate[2, i], at.rate[3, i], at.rate[4, i], at.rate[5, i] = rate


@kernel
def _adjoint_on_lanes(at: Any, acceleration: float) -> None:
    """The gradient of the Hamiltonian, `by` · `rate`."""
    longitude = at.x[LONGITUDE, 0]
    c0, s0 = cos(longitude), sin(longitude)
    for i in range(_LANES):
        h, f, g, p, q, ahead = at.x[0, i], at.x[1, i], at.x[2, i], at.x[3, i], at.x[4, i], at.x[5, i] - longitude
        by_h, by_f, by_g, by_p, by_q, by_l = (
            at.by[0, i],
            at.by[1, i],
            at.by[2, i],
            at.by[3, i],
            at.by[4, i],
            at.by[5, i],
        )
        c, s, over_h, over_mass = c0 - s0 * ahead, s0 + c0 * ahead, 1 / h, 1 / at.x[MASS, i]
        w, z, half = 1 + f * c + g * s, p * s - q * c, 0.5 * (1 + p * p + q * q)
        over_w, k, drift = 1 / w, acceleration * h * over_mass, by_l * w * over_h * over_h * over_h
        r, t, n = k * at.x[7, i], k * over_w * at.x[8, i], k * over_w * at.x[9, i]
        along, twist, tilt = by_f * c + by_g * s, by_l - by_f * g + by_g * f, by_p * c + by_q * s
        by_r, by_t, by_n = (
            by_f * s - by_g * c,
            by_h * h + (w + 1) * along + by_f * f + by_g * g,
            z * twist + half * tilt,
        )
        pushed, by_w = r * by_r + t * by_t + n * by_n, 2 * drift - (t * by_t + n * by_n) * over_w + t * along
        at.slope[0, i] = (pushed - 3 * drift * w) * over_h + t * by_h
        at.slope[1, i], at.slope[2, i] = by_w * c + t * by_f + n * z * by_g, by_w * s + t * by_g - n * z * by_f
        at.slope[3, i], at.slope[4, i] = n * (s * twist + p * tilt), n * (q * tilt - c * twist)
        turned = n * ((p * c + q * s) * twist + half * (by_q * c - by_p * s))
        at.slope[LONGITUDE, i] = by_w * (g * c - f * s) + r * along - t * (w + 1) * by_r + turned
        at.slope[MASS, i] = -pushed * over_mass
        at.slope[7, i], at.slope[8, i], at.slope[9, i] = k * by_r, k * over_w * by_t, k * over_w * by_n


@inline
def _forward(w: Any, stages: Any, acceleration: float) -> None:
    for n in range(4):
        at, before, node = stages[n], stages[max(n - 1, 0)], _NODES[n]
        for j in range(MASS):
            for i in range(_LANES):
                at.x[j, i] = w.z[j, i] + (node * w.time[i] * before.rate[j, i] if n else 0.0)
        for i in range(_LANES):
            at.x[MASS, i] = w.z[MASS, i] - node * w.time[i] * w.flow[i]
            at.x[7, i], at.x[8, i], at.x[9, i] = w.z[PUSH, i], w.z[PUSH + 1, i], w.z[PUSH + 2, i]
        _rates_on_lanes(at, acceleration)


@inline
def _backward(w: Any, stages: Any, acceleration: float) -> None:
    """Gathers the gradient by the start and the thrust, and that by the time and the flow."""
    for j in range(INPUTS):
        for i in range(_LANES):
            w.slope[j, i] = w.costate[j, i] if j < STATES else 0.0
    for i in range(_LANES):
        w.by_time[i], w.by_flow[i] = -w.costate[MASS, i] * w.flow[i], -w.costate[MASS, i] * w.time[i]
    for n in range(3, -1, -1):
        at, after, weight, node = stages[n], stages[min(n + 1, 3)], _WEIGHTS[n], _NODES[n + 1]
        for j in range(MASS):
            for i in range(_LANES):
                at.by[j, i] = weight * w.costate[j, i] + (node * w.time[i] * after.slope[j, i] if n < 3 else 0.0)
                w.by_time[i] += at.by[j, i] * at.rate[j, i]
        _adjoint_on_lanes(at, acceleration)
        for j in range(STATES + 3):
            for i in range(_LANES):
                w.slope[j if j < STATES else j + PUSH - STATES, i] += w.time[i] * at.slope[j, i]
        for i in range(_LANES):
            lighter = _NODES[n] * w.time[i] * at.slope[MASS, i]
            w.by_time[i], w.by_flow[i] = w.by_time[i] - lighter * w.flow[i], w.by_flow[i] - lighter * w.time[i]


@kernel
def _gradients(engine: Engine, it: Any, w: Any, stages: Any) -> None:
    """Of each lane's costate times the outputs. The engine's laws are taken as parabolas about the first lane."""
    longitude, share, fixed, furthest, a = w.z[LONGITUDE, 0], it.share, it.fixed, it.furthest, it.acceleration
    c0, s0 = cos(longitude), sin(longitude)
    distance = furthest * _middle_distance(w.z[0, 0], w.z[1, 0], w.z[2, 0], c0, s0, share * w.z[DURATION, 0] + fixed)
    flow, thrust = law_at(engine, FLOW, distance), law_at(engine, THRUST, distance)
    for i in range(_LANES):
        ahead, w.time[i] = w.z[LONGITUDE, i] - longitude, share * w.z[DURATION, i] + fixed
        middle = _middle_distance(w.z[0, i], w.z[1, i], w.z[2, i], c0 - s0 * ahead, s0 + c0 * ahead, w.time[i])
        w.beyond[i] = furthest * middle - distance
        w.flow[i] = a * w.z[BOUND, i] * (flow[0] + flow[1] * w.beyond[i])
    _forward(w, stages, a)
    _backward(w, stages, a)
    for i in range(_LANES):
        h, f, g, ahead, beyond = w.z[0, i], w.z[1, i], w.z[2, i], w.z[LONGITUDE, i] - longitude, w.beyond[i]
        c, s, by_flow = c0 - s0 * ahead, s0 + c0 * ahead, a * w.by_flow[i]
        by_thrust = w.costate[STATES, i] * (thrust[1] + thrust[2] * beyond)
        by = furthest * (by_thrust + by_flow * w.z[BOUND, i] * (flow[1] + flow[2] * beyond))
        ratio, climb, over_h = h / (1 + f * c + g * s), f * s - g * c, 1 / h
        lapse = 0.5 * w.time[i] * over_h
        w.slope[0, i] += by * (2 * ratio - climb * lapse * over_h)
        w.slope[1, i] += by * (s * lapse - ratio * ratio * c)
        w.slope[2, i] -= by * (c * lapse + ratio * ratio * s)
        w.slope[LONGITUDE, i] += by * (ratio * ratio * climb + (f * c + g * s) * lapse)
        w.slope[DURATION, i] = share * (w.by_time[i] + 0.5 * by * climb * over_h)
        w.slope[BOUND, i] = by_flow * (flow[0] + flow[1] * beyond) - w.costate[STATES, i]


@kernel
def differentiate(engine: Engine, segments: Any, table: Array, y: Array, jacobians: Array, hessians: Array) -> None:
    """A Jacobian's rows are the end states, `AVAILABLE` and `CLEARANCE`, whose curvature is left out."""
    works, stages, base = np.zeros(1, _WORK), np.zeros(4, _STAGE), np.empty(INPUTS)
    for j in range(_OUTPUTS):
        works[0].costate[j, j] = 1.0
    for k in range(len(segments)):
        w = works[0]  # taken in the loop, which keeps its array alive
        if not segments[k].is_flown:
            continue
        for j in range(INPUTS):
            for i in range(_LANES):
                w.z[j, i] = table[k, j]
            w.z[j, _OUTPUTS + j] += _DIFFERENCE
        for j in range(_OUTPUTS):
            for i in range(_OUTPUTS, _LANES):
                w.costate[j, i] = y[k, j] if j < STATES else y[k, AVAILABLE] * segments[k].is_on
        _gradients(engine, segments[k], w, stages)
        for j in range(INPUTS):
            base[j] = 0.0
            for i in range(_OUTPUTS):
                jacobians[k, i, j] = w.slope[j, i]
                base[j] += w.costate[i, _OUTPUTS] * w.slope[j, i]
            for i in range(j + 1):
                both = w.slope[j, _OUTPUTS + i] - base[j] + w.slope[i, _OUTPUTS + j] - base[i]
                hessians[k, i, j] = hessians[k, j, i] = both * (0.5 / _DIFFERENCE)
        h, f, g, c, s = table[k, 0], table[k, 1], table[k, 2], cos(table[k, LONGITUDE]), sin(table[k, LONGITUDE])
        ratio, own = h / (1 + f * c + g * s), jacobians[k, _OUTPUTS]
        own[0], own[1], own[2], own[LONGITUDE] = 2 * ratio, -(ratio**2) * c, -(ratio**2) * s, ratio**2 * (f * s - g * c)

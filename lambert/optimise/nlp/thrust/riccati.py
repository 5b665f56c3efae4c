"""The Newton step of a thrusting tour, in time that grows only in proportion to its segments.

A Riccati recursion runs back along each phase, and leaves a quadratic form in its start, its duration and its end.
Those forms join the small dense system of the encounters. Its solution then runs forward along each phase.
See Rao, Wright and Rawlings, Journal of Optimization Theory and Applications 99 (1998).
"""

from typing import Any

import numpy as np

from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.jit.fused import fma
from lambert.optimise.nlp.merit import CONE, CONE_ROWS, IN_CONE
from lambert.optimise.nlp.thrust.segments import (
    AVAILABLE,
    BOUND,
    CLEARANCE,
    DURATION,
    ELASTIC,
    EXCESS,
    INPUTS,
    PRICE,
    STATES,
    THROTTLE,
)

# A form's columns are a segment's state and duration, its phase's end, a 1 for the linear terms, and its controls.
END, PHASE_COLUMNS = DURATION + 1, DURATION + 1 + STATES
_ONE, _CONTROL, _EXCESS, _SIZE, _PADDED = 15, 16, 20, 21, 24
SWEPT = np.dtype(
    [("map", float, (STATES, _PADDED)), ("costate", float, (STATES, _CONTROL)), ("gain", float, (5, _PADDED))]
)
_WORK = np.dtype([("form", float, (_SIZE, _PADDED)), ("half", float, (_CONTROL, _PADDED)), ("row", float, _PADDED)])


@inline
def _column(variable: int) -> int:
    return variable if variable < BOUND else variable + _CONTROL - BOUND


@inline
def _seven(m: Any, j: int, f: tuple[float, ...]) -> float:
    first = fma(f[0], m[0, j], fma(f[1], m[1, j], fma(f[2], m[2, j], f[3] * m[3, j])))
    return first + fma(f[4], m[4, j], fma(f[5], m[5, j], f[6] * m[6, j]))


@inline
def _pull_back(w: Any, own: Any) -> None:
    """Turns the form in the next node into one in this segment's variables."""
    form, step = w.form, own.map
    for i in range(_CONTROL):
        factors = form[0, i], form[1, i], form[2, i], form[3, i], form[4, i], form[5, i], form[6, i]
        for j in range(_PADDED):
            w.half[i, j] = _seven(step, j, factors)
        for j in range(DURATION, _CONTROL):
            w.half[i, j] += form[i, j]
    for i in range(_SIZE):
        factors = step[0, i], step[1, i], step[2, i], step[3, i], step[4, i], step[5, i], step[6, i]
        for j in range(_PADDED):
            form[i, j] = _seven(w.half, j, factors)
    for i in range(DURATION, _CONTROL):
        for j in range(_PADDED):
            form[i, j] += w.half[i, j]


@inline
def _add_row(w: Any, gradient: Array, by_excess: float, force: float, rate: float) -> None:
    for j in range(INPUTS):
        w.row[_column(j)] = gradient[j]
    w.row[_EXCESS] = by_excess
    for i in range(_SIZE):
        by = w.row[i]
        if by:
            for j in range(_PADDED):
                w.form[i, j] = fma(rate * by, w.row[j], w.form[i, j])
            w.form[i, _ONE] += force * by
            w.form[_ONE, i] += force * by


@inline
def _add_controls(w: Any, price: float, forces: Array, rates: Array, damping: float) -> None:
    for i in range(CONE_ROWS):
        for j in range(CONE_ROWS):
            w.form[_CONTROL + i, _CONTROL + j] += rates[THROTTLE + i, j] + damping * (i == j)
        w.form[_CONTROL + i, _ONE] += forces[THROTTLE + i]
    w.form[_EXCESS, _EXCESS] += rates[ELASTIC, 0]
    w.form[_EXCESS, _ONE] += forces[ELASTIC] + price


@inline
def _eliminate_controls(w: Any, own: Any) -> bool:
    for c in range(_SIZE - 1, _ONE, -1):
        if not w.form[c, c] > 0:
            return False
        over = 1 / w.form[c, c]
        for j in range(_PADDED):
            w.row[j] = w.form[c, j]
            own.gain[c - _CONTROL, j] = -w.row[j] * over
        for i in range(c):
            factor = -w.row[i] * over
            for j in range(_PADDED):
                w.form[i, j] = fma(factor, w.row[j], w.form[i, j])
    return True


@kernel
def sweep_back(
    segments: Any,
    jacobians: Array,
    hessians: Array,
    values: Array,
    forces: Array,
    rates: Array,
    dampings: Array,
    state_dampings: Array,
    swept: Any,
    forms: Array,
) -> bool:
    """Fills in each phase's form. False if one is not convex in its controls."""
    works, phase = np.zeros(1, _WORK), len(forms)
    for k in range(len(segments) - 1, -1, -1):
        w = works[0]  # taken in the loop, which keeps its array alive
        it, own = segments[k], swept[k]
        if not it.is_flown:  # the last defect is weighed as any equality is, and the others are met exactly
            w.form[:], phase = 0.0, phase - 1
            for i in range(STATES):
                rate = rates[k - 1, i, 0]
                multiplier = forces[k - 1, i] - rate * values[k - 1, i]
                w.form[i, i], w.form[i, END + i], w.form[END + i, END + i] = rate, -rate, rate
                w.form[i, _ONE], w.form[END + i, _ONE] = multiplier, -multiplier
                w.form[END + i, i], w.form[_ONE, i], w.form[_ONE, END + i] = -rate, multiplier, -multiplier
            continue
        for i in range(STATES):
            for j in range(_CONTROL):
                own.costate[i, j] = w.form[i, j]
            for j in range(INPUTS):
                own.map[i, _column(j)] = jacobians[k, i, j]
            own.map[i, _ONE] = values[k, i]
        _pull_back(w, own)
        for i in range(INPUTS):
            for j in range(INPUTS):
                w.form[_column(i), _column(j)] += hessians[k, i, j]
        for i in range(STATES):
            w.form[i, i] += state_dampings[i]
        w.row[:] = 0.0
        _add_row(w, jacobians[k, STATES + 1], 0.0, forces[k, CLEARANCE], rates[k, CLEARANCE, 0])
        if it.is_on:
            _add_row(w, jacobians[k, STATES], 1.0, forces[k, AVAILABLE], rates[k, AVAILABLE, 0])
            _add_controls(w, it.price, forces[k], rates[k], dampings[k])
            if not _eliminate_controls(w, own):
                return False
        for i in range(_CONTROL):  # or rounding would grow from one segment to the next
            for j in range(i):
                w.form[i, j] = w.form[j, i]
        if k == 0 or not segments[k - 1].is_flown:
            for i in range(PHASE_COLUMNS):
                for j in range(PHASE_COLUMNS + 1):
                    forms[phase, i, j] = w.form[i, j]
    return True


@kernel
def solve_ends(
    roles: Array,
    jacobian: Array,
    hessian: Array,
    forces: Array,
    rates: Array,
    forms: Array,
    places: Array,
    dampings: Array,
    step: Array,
) -> bool:
    """The dense system, by Cholesky's method. `places` gives each phase's columns in it, or −1 for one that is held."""
    size, matrix, head = len(step), hessian.copy(), 0
    step[:] = 0.0
    for i in range(len(roles)):
        head = head if roles[i] == IN_CONE else i
        for a in range(size):
            by = jacobian[i, a]
            if by:
                step[a] -= by * forces[i]
                for k in range(CONE_ROWS if roles[i] >= CONE else 1):
                    _add_multiple(matrix[a], jacobian[head + k], by * rates[i, k], a)
    for phase in range(len(forms)):
        for i, a in enumerate(places[phase]):
            for j, b in enumerate(places[phase]):
                if min(a, b) >= 0:
                    matrix[a, b] += forms[phase, i, j]
            if a >= 0:
                step[a] -= forms[phase, i, _ONE]
    for a in range(size):
        pivot = matrix[a, a] + dampings[a]
        if not pivot > 0:
            return False
        matrix[a, a] = pivot
        for b in range(a + 1, size):
            if matrix[a, b]:
                step[b] -= matrix[a, b] / pivot * step[a]
                _add_multiple(matrix[b], matrix[a], -matrix[a, b] / pivot, b)
    for a in range(size - 1, -1, -1):
        for b in range(a + 1, size):
            step[a] -= matrix[a, b] * step[b]
        step[a] /= matrix[a, a]
    return True


@inline
def _add_multiple(total: Array, row: Array, factor: float, first: int) -> None:
    for j in range(np.uintp(first), np.uintp(len(total))):
        total[j] = fma(factor, row[j], total[j])


@kernel
def sweep_forward(
    segments: Any, jacobians: Array, swept: Any, ends: Array, steps: Array, change: Array, costates: Array
) -> None:
    """From the step of each phase's ends: that of every segment, the change of its rows, and its costates."""
    phase, v = -1, np.zeros(_SIZE)
    for k in range(len(segments)):
        it, own = segments[k], swept[k]
        if k == 0 or not segments[k - 1].is_flown:
            phase += 1
            v[:PHASE_COLUMNS], v[_ONE] = ends[phase], 1.0
        if not it.is_flown:
            steps[k, :STATES] = ends[phase, END:]
            continue
        for c in range(_CONTROL, _SIZE):
            total = 0.0
            for j in range(c * it.is_on):
                total = fma(own.gain[c - _CONTROL, j], v[j], total)
            v[c] = total
        for j in range(EXCESS + 1):
            steps[k, j] = v[_column(j)]
        for i in range(STATES + 2):
            total = 0.0
            for j in range(INPUTS):
                total = fma(jacobians[k, i, j], steps[k, j], total)
            if i < STATES:
                v[i] = total + own.map[i, _ONE]
            else:
                change[k, AVAILABLE if i == STATES else CLEARANCE] = total + v[_EXCESS] * (i == STATES)
        for i in range(STATES):
            total = 0.0
            for j in range(_CONTROL):
                total = fma(own.costate[i, j], v[j], total)
            costates[k, i] = total
        for i in range(CONE_ROWS):
            change[k, THROTTLE + i] = v[_CONTROL + i]
        change[k, AVAILABLE] *= it.is_on
        change[k, ELASTIC], change[k, PRICE] = v[_EXCESS], it.price * v[_EXCESS]

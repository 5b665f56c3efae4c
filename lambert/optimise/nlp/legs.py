"""The defects of one leg at its match point, with their derivatives from the primer vector.

A leg is propagated from both ends, and the halves must meet between, as in EMTG's two-point shooting. Unlike a
Lambert arc, that has no branches, and is not singular on half turns and resonant returns.

Weights on the defects are a costate at the match point. Its primer vector p, with its rate, moves as a small change of
the trajectory does, and no burn disturbs it. Carried back along the leg, p is the gradient by the velocity there, and
its rate is minus the gradient by the position.
"""

from typing import Any

import numpy as np

from lambert.astro import stm
from lambert.astro.bodies import DAY_S
from lambert.astro.ephemeris import Tracks, motion_at, track_in
from lambert.astro.universal import KeplerArc, anomaly_between, arc_through, conic_of, laguerre_step, propagate
from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.jit.borrowing import borrowed
from lambert.jit.vec import Vec, read, write
from lambert.optimise.model.design import DAY, DSM, ETA, SLOT, VINF_IN, VINF_OUT
from lambert.optimise.nlp.encounters import TO_BODY
from lambert.optimise.nlp.merit import EQUALITY

LEG_ROLES = (EQUALITY,) * 6
NEXT_COLUMNS = VINF_IN + 3  # a leg depends on its own row of the design, and on the next one's date and V∞ in
# A flown leg is a table. Its first two rows are the motion of the body at each end, and its date. Then come the fields
# of each `KeplerArc`: back from the arrival, and forward from the start and from each DSM.
BACKWARD, FORWARD = 2, 3
_VELOCITY, _ACCELERATION, _DATE = 3, 6, 9
_R0, _V0, _R, _V = 0, 3, 6, 9
_SECONDS, _RADIUS0, _RADIUS, _F, _G, _F_DOT, _G_DOT, _SECULAR, _MU, _FIELDS = range(12, 22)
AFRESH: Any = np.False_  # for `is_near`; Numba would compile a kernel again for a plain False
_HALVINGS = 6  # of a nearby arc's angle: full precision over seven revolutions, and nine digits over thirty


def blank_table(dsms: int, mu: float) -> Array:
    table = np.zeros((FORWARD + dsms + 1, _FIELDS))
    table[:, _MU] = mu
    return table


@inline
def arc_in(row: Array) -> KeplerArc:
    r0, v0, r, v = read(row, _R0), read(row, _V0), read(row, _R), read(row, _V)
    mu, f, g, f_dot, g_dot = row[_MU], row[_F], row[_G], row[_F_DOT], row[_G_DOT]
    return KeplerArc(mu, r0, v0, r, v, row[_SECONDS], row[_RADIUS0], row[_RADIUS], f, g, f_dot, g_dot, row[_SECULAR])


@inline
def _carried_back(row: Array, p: Vec, rate: Vec) -> tuple[Vec, Vec]:
    """From the end of an arc to its start."""
    c = arc_in(row)
    back = KeplerArc(
        c.mu, c.r, c.v, c.r0, c.v0, -c.seconds, c.radius, c.radius0, c.g_dot, -c.g, -c.f_dot, c.f, -c.secular
    )
    return stm.by_state(back, p, rate)


@inline
def _coast(row: Array, r: Vec, v: Vec, seconds: float, is_near: bool) -> None:
    """Near the arc that the row holds already, one step of Laguerre's is enough, and none if nothing has changed."""
    if is_near:
        dr, dv = r - read(row, _R0), v - read(row, _V0)
        if dr @ dr + dv @ dv == 0 and seconds == row[_SECONDS]:
            return
        conic = conic_of(row[_MU], r, v)
        chi = anomaly_between(conic, read(row, _R), read(row, _V), seconds)
        c = arc_through(row[_MU], r, v, chi + laguerre_step(conic, chi, seconds, _HALVINGS), _HALVINGS)
    else:
        c = propagate(row[_MU], r, v, seconds)
    write(row, _R0, r)
    write(row, _V0, v)
    write(row, _R, c.r)
    write(row, _V, c.v)
    row[_SECONDS], row[_RADIUS0], row[_RADIUS], row[_SECULAR] = seconds, c.radius0, c.radius, c.secular
    row[_F], row[_G], row[_F_DOT], row[_G_DOT] = c.f, c.g, c.f_dot, c.g_dot


@kernel
def fly(tracks: Tracks, parameters: Any, k: int, x: Array, share: float, is_near: bool, flown: Array) -> None:
    """Both ways to a share of the leg from encounter `k`, whose row starts `x`. A DSM may lie beyond that point."""
    tracks, parameters, x, flown = borrowed((tracks, parameters, x, flown))
    at = parameters[k]
    for end in range(2):
        day = x[end * at.width + DAY]
        if not (is_near and day == flown[end, _DATE]):
            motion, flown[end, _DATE] = motion_at(track_in(tracks, parameters[k + end].track), day), day
            for i in range(_DATE):
                flown[end, i] = motion[i]
    seconds = (x[at.width + DAY] - x[DAY]) * DAY_S
    r, v, since = read(flown[1]), read(flown[1], _VELOCITY) + read(x, at.width + VINF_IN), seconds
    for n in range(-1, at.dsms + 1):
        until = x[ETA + n * SLOT] * seconds + at.delay_days * DAY_S if 0 <= n < at.dsms else share * seconds
        row = flown[FORWARD + n]
        if n >= 0 or at.leg == TO_BODY:
            _coast(row, r, v, until - since, is_near)
        if n < 0:
            r, v, since = read(flown[0]), read(flown[0], _VELOCITY) + read(x, VINF_OUT), 0.0
        elif n < at.dsms:
            r, v, since = read(row, _R), read(row, _V) + read(x, DSM + n * SLOT), until


@inline
def _by_date(body: Array, arc: Array, p: Vec, rate: Vec) -> float:
    """A second, if an arc starts later from a body and ends at the same time."""
    pull = read(body, _ACCELERATION) - stm.gravity(arc[_MU], read(arc, _R0), arc[_RADIUS0])
    return p @ pull - rate @ (read(body, _VELOCITY) - read(arc, _V0))


@kernel
def leg(
    tracks: Tracks,
    parameters: Any,
    k: int,
    x: Array,
    is_near: bool,
    flown: Array,
    weights: Array,
    values: Array,
    gradients: Array,
) -> None:
    """Fills in the defects, and their gradient for each row of weights. The unit matrix gives their Jacobian."""
    parameters, x, flown, weights, values, gradients = borrowed((parameters, x, flown, weights, values, gradients))
    at = parameters[k]
    fly(borrowed(tracks), parameters, k, x, at.match, is_near, flown)
    forward, backward, scale = arc_in(flown[FORWARD + at.dsms]), arc_in(flown[BACKWARD]), 1 / at.seconds
    write(values, 0, (forward.r - backward.r) * scale)
    write(values, 3, forward.v - backward.v)
    pull = stm.gravity(forward.mu, forward.r, forward.radius) - stm.gravity(backward.mu, backward.r, backward.radius)
    for i in range(len(weights)):
        gradient, p, rate = gradients[i], read(weights[i], 3), read(weights[i]) * -scale
        # A later match point moves both halves side by side: only a defect between them can grow.
        by_match = p @ pull - rate @ (forward.v - backward.v)
        last_p, last_rate = _carried_back(flown[BACKWARD], p, rate)
        write(gradient, at.width + VINF_IN, last_p * -1.0)
        by_start = (1 - at.match) * by_match
        by_end = at.match * by_match - _by_date(flown[1], flown[BACKWARD], last_p, last_rate)
        for n in range(at.dsms - 1, -1, -1):
            p, rate = _carried_back(flown[FORWARD + n + 1], p, rate)
            eta, by_burn = x[ETA + n * SLOT], rate @ read(x, DSM + n * SLOT)
            write(gradient, DSM + n * SLOT, p)
            gradient[ETA + n * SLOT] = by_burn * (x[at.width + DAY] - x[DAY]) * DAY_S
            by_start, by_end = by_start + (1 - eta) * by_burn, by_end + eta * by_burn
        p, rate = _carried_back(flown[FORWARD], p, rate)
        write(gradient, VINF_OUT, p)
        gradient[DAY] = (by_start + _by_date(flown[0], flown[FORWARD], p, rate)) * DAY_S
        gradient[at.width + DAY] = by_end * DAY_S


@kernel
def primers(
    tracks: Tracks, parameters: Any, x: Array, flown: Array, costates: Array, etas: Array, vectors: Array
) -> None:
    """Lawden's primer vector at rising shares of each leg: what a small burn there would save, a km/s.

    The costates are the multipliers of the defects.
    """
    tracks, parameters, x, flown, etas, vectors = borrowed((tracks, parameters, x, flown, etas, vectors))
    for k in range(len(etas)):
        at, i = parameters[k], etas.shape[1] - 1
        if at.leg != TO_BODY:
            continue
        own = x[k * at.width :]
        fly(tracks, parameters, k, own, at.match, AFRESH, flown)
        p, rate = read(costates[k], 3) * -1.0, read(costates[k]) * (1 / at.seconds)
        for n in range(at.dsms, -1, -1):
            row, since = flown[FORWARD + n], own[ETA + (n - 1) * SLOT] if n else 0.0
            p, rate = _carried_back(row, p, rate)
            while i >= 0 and etas[k, i] >= since:
                seconds = (etas[k, i] - since) * (own[at.width + DAY] - own[DAY]) * DAY_S
                arc = propagate(row[_MU], read(row, _R0), read(row, _V0), seconds)
                write(vectors[k, i], 0, stm.by_state(arc, p, rate)[0])
                i -= 1

"""Solves a block of Lambert problems side by side, on vector instructions.

Each pass is one loop over the lanes with selects for branches. A finished lane is frozen, so its answer
does not depend on its neighbours. The block is one record with fixed offsets, which lets the compiler
see that no two columns overlap.
"""

from math import inf, nan, pi, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.jit.fused import fma
from lambert.jit.vec import Vec, length, read, write
from lambert.solver import flight_time as eq
from lambert.solver.bracketed import bracketed_x
from lambert.solver.flight_time import COS_PSI_RANGE, DOUBLE, SINGLE

LANES = 64
_PROBLEM = "r1x r1y r1z r2x r2y r2z tof mu revolutions side sense"
_WORKING = "over_r1 over_r2 hx hy hz rho sigma gamma lam c_s time x_split time_at_split x y cos_psi time_at_x state"
_IN_SINGLE = "x y lam c_s time time_at_x n_pi x_split side"
_ANSWER = "v1x v1y v1z v2x v2y v2z"
BLOCK = np.dtype(
    [(name, float, LANES) for name in f"{_PROBLEM} {_WORKING} {_ANSWER}".split()]
    + [(f"single_{name}", np.float32, LANES) for name in _IN_SINGLE.split()]
    + [("pole", float, 3)]  # about which a sense of 1 is anticlockwise
)
Block = Any  # one record of BLOCK

_ITERATING, _SOLVED, _HARD, _IMPOSSIBLE = 0.0, 1.0, 2.0, 3.0
_MAX_SINGLE_PASSES, _MAX_PASSES = 3, 6  # a lane that needs more holds up its block, and is quicker solved alone
_MAX_SPLIT_PASSES, _SPLIT_TOLERANCE, _SPLIT_FLOOR = 60, 1e-8, 1e-14  # T is stationary there, so half the digits do
_LEAST_SINGLE_COS_PSI = np.float32(-0.9999)  # below this, single precision cannot give T
_NO_STEP = np.float32(nan)  # a time from or to which no step is taken
_LAST_STEP = 1e-4  # convergence is quartic, so a relative error this small leaves rounding after one step
_ROUNDING = 1e-15  # a relative error in T that no step can better
_NEAR_PARABOLA = 1e-4  # of |1 − x²|, within which the derivatives cancel
_COLLINEAR = 1e-14  # the sine of a transfer angle that no longer defines a plane


@inline
def set_centre(b: Block, mu: float, pole: Vec) -> None:
    """For prograde arcs in every lane."""
    write(b.pole, 0, pole)
    for i in range(LANES):
        b.mu[i], b.sense[i] = mu, 1.0


@inline
def _measure_triangles(b: Block) -> None:
    pole = read(b.pole)
    for i in range(LANES):
        r1, r2 = length(Vec(b.r1x[i], b.r1y[i], b.r1z[i])), length(Vec(b.r2x[i], b.r2y[i], b.r2z[i]))
        dx, dy, dz = b.r2x[i] - b.r1x[i], b.r2y[i] - b.r1y[i], b.r2z[i] - b.r1z[i]
        chord = length(Vec(dx, dy, dz))
        # r1 × (r2 − r1) equals r1 × r2, and keeps its precision when the positions are close.
        hx, hy, hz = (b.r1y[i] * dz - b.r1z[i] * dy, b.r1z[i] * dx - b.r1x[i] * dz, b.r1x[i] * dy - b.r1y[i] * dx)
        h = length(Vec(hx, hy, hz))
        dot = b.r1x[i] * b.r2x[i] + b.r1y[i] * b.r2y[i] + b.r1z[i] * b.r2z[i]
        # √(r1·r2) times the cosine and sine of half the angle: the larger directly, the smaller from h.
        larger = sqrt(0.5 * (r1 * r2 + abs(dot)))
        smaller = 0.5 * h / larger
        way = b.sense[i] if Vec(hx, hy, hz) @ pole >= -_COLLINEAR * h else -b.sense[i]
        s = 0.5 * (r1 + r2 + chord)
        over_s, over_chord, over_h, over_product = 1 / s, 1 / chord, way / h, 1 / (r1 * r2)
        b.over_r1[i], b.over_r2[i] = r2 * over_product, r1 * over_product
        b.hx[i], b.hy[i], b.hz[i] = hx * over_h, hy * over_h, hz * over_h
        b.rho[i] = (r1 - r2) * over_chord
        b.sigma[i] = 2 * (smaller if dot > 0 else larger) * over_chord
        b.gamma[i] = sqrt(0.5 * b.mu[i] * s)
        b.lam[i] = way * (larger if dot > 0 else smaller) * over_s
        b.c_s[i] = chord * over_s
        b.time[i] = time = 2 * b.gamma[i] * over_s * over_s * b.tof[i]
        defined = (h * over_product > _COLLINEAR) & (time > 0) & (time < inf)
        b.state[i] = _ITERATING if defined else _IMPOSSIBLE


@inline
def _find_splits(b: Block) -> None:
    """Where the two sides meet, and the time there without revolutions. No revolution fits in T < π."""
    for i in range(LANES):
        b.x_split[i] = 2 / (3 * max(b.time[i], pi))
    for _ in range(_MAX_SPLIT_PASSES):
        moving = 0
        for i in range(LANES):
            step = eq.split_step(b.x_split[i], b.lam[i], b.c_s[i], max(b.time[i], pi))
            unsettled = abs(step) > _SPLIT_TOLERANCE * b.x_split[i] + _SPLIT_FLOOR
            b.x_split[i] += step if unsettled else 0.0
            moving += unsettled
        if moving == 0:
            break
    for i in range(LANES):
        x, lam, c_s = b.x_split[i], b.lam[i], b.c_s[i]
        b.time_at_split[i], _ = eq.direct_time(x, eq.y_of(x, lam, c_s), lam, c_s, DOUBLE)


@inline
def _guess(b: Block, multi_rev: int) -> None:
    """A first x, in single precision."""
    for i in range(LANES):
        b.single_lam[i], b.single_c_s[i], b.single_time[i] = b.lam[i], b.c_s[i], b.time[i]
    if multi_rev < LANES:
        for i in range(LANES):
            b.single_x[i] = eq.direct_guess(b.single_lam[i], b.single_c_s[i], b.single_time[i])
    if multi_rev > 0:
        _find_splits(b)
        for i in range(LANES):
            n_pi, state = pi * b.revolutions[i], b.state[i]
            least = b.time_at_split[i] + eq.lap_time(b.x_split[i], n_pi)
            b.single_n_pi[i], b.single_time_at_x[i] = n_pi, least
            b.state[i] = _IMPOSSIBLE if (n_pi > 0) & (least > b.time[i]) else state
        for i in range(LANES):
            b.single_x_split[i], b.single_side[i] = b.x_split[i], b.side[i]
        for i in range(LANES):
            direct_x, least, time = b.single_x[i], b.single_time_at_x[i], b.single_time[i]
            multi_rev_x = eq.multi_rev_guess(b.single_x_split[i], least, time, b.single_side[i])
            b.single_x[i] = multi_rev_x if b.single_n_pi[i] > 0 else direct_x


@inline
def _improve_guess(b: Block, multi_rev: bool) -> None:
    """Steps in single precision, which nearly always leave one to take in double."""
    for _ in range(_MAX_SINGLE_PASSES):
        for i in range(LANES):
            b.single_y[i] = eq.y_of(b.single_x[i], b.single_lam[i], b.single_c_s[i])
        for i in range(LANES):
            x, y, lam, c_s = b.single_x[i], b.single_y[i], b.single_lam[i], b.single_c_s[i]
            time_at_x, cos_psi = eq.direct_time(x, y, lam, c_s, SINGLE)
            b.single_time_at_x[i] = time_at_x if cos_psi > _LEAST_SINGLE_COS_PSI else _NO_STEP
        if multi_rev:
            for i in range(LANES):
                b.single_time_at_x[i] += eq.lap_time(b.single_x[i], b.single_n_pi[i])
        unfinished = False
        for i in range(LANES):
            x, y, lam, c_s, time = b.single_x[i], b.single_y[i], b.single_lam[i], b.single_c_s[i], b.single_time[i]
            b.single_x[i], again = eq.single_step(x, y, lam, c_s, b.single_time_at_x[i], time)
            b.single_time[i] = time if again else _NO_STEP
            unfinished |= again
        if not unfinished:
            break
    for i in range(LANES):
        b.x[i] = b.single_x[i]


@inline
def _evaluate(b: Block, multi_rev: bool) -> None:
    """T at each lane's x. Short loops let the processor overlap one vector's square roots with the next's."""
    for i in range(LANES):
        b.y[i] = eq.y_of(b.x[i], b.lam[i], b.c_s[i])
    for i in range(LANES):
        b.time_at_x[i], b.cos_psi[i] = eq.direct_time(b.x[i], b.y[i], b.lam[i], b.c_s[i], DOUBLE)
    nearly_round = 0
    for i in range(LANES):
        nearly_round += b.cos_psi[i] <= COS_PSI_RANGE[0]
    if nearly_round:  # as on a return to the same body
        for i in range(LANES):
            x, time_at_x, cos_psi = b.x[i], b.time_at_x[i], b.cos_psi[i]
            precise, needed = eq.lagrange_time(x, b.y[i], b.lam[i], DOUBLE), cos_psi <= COS_PSI_RANGE[0]
            b.time_at_x[i], b.cos_psi[i] = precise if needed else time_at_x, x if needed else cos_psi
    if multi_rev:
        for i in range(LANES):
            b.time_at_x[i] += eq.lap_time(b.x[i], pi * b.revolutions[i])


@inline
def _iterate(b: Block) -> int:
    """One Householder step in every lane. Returns how many lanes need another."""
    unfinished = 0
    for i in range(LANES):
        x, y, lam, c_s, state = b.x[i], b.y[i], b.lam[i], b.c_s[i], b.state[i]
        time_at_x, cos_psi = b.time_at_x[i], b.cos_psi[i]
        error = time_at_x - b.time[i]
        first, second, third = eq.derivatives(x, y, lam, c_s, time_at_x)
        step = eq.householder_step(error, first, second, third)

        exact = abs(error) < _ROUNDING * time_at_x
        close = (
            (abs(error) < _LAST_STEP * time_at_x)
            & (abs(step * second) < _LAST_STEP * abs(first))
            & (abs(step * step * third) < _LAST_STEP * _LAST_STEP * abs(first))
        )
        precise = (cos_psi > COS_PSI_RANGE[0]) & (cos_psi < COS_PSI_RANGE[1]) & (abs(1 - x * x) > _NEAR_PARABOLA)
        verdict = _SOLVED if precise & (first * b.side[i] > 0) else _HARD
        verdict = verdict if exact | close | (step != step) else _ITERATING
        iterating = state == _ITERATING
        b.x[i] = x + step if iterating & (not exact) else x
        b.state[i] = verdict if iterating else state
        unfinished += iterating & (verdict == _ITERATING)
    return unfinished


@inline
def _velocities(b: Block) -> None:
    for i in range(LANES):
        x, lam, c_s = b.x[i], b.lam[i], b.c_s[i]
        x = nan if b.state[i] == _IMPOSSIBLE else x
        y = eq.y_of(x, lam, c_s)
        common, skew = b.gamma[i] * (lam * y - x), b.gamma[i] * b.rho[i] * (lam * y + x)
        momentum = b.gamma[i] * b.sigma[i] * eq.difference(y, -lam * x, c_s)
        hx, hy, hz = momentum * b.hx[i], momentum * b.hy[i], momentum * b.hz[i]
        b.v1x[i], b.v1y[i], b.v1z[i] = _velocity(common - skew, hx, hy, hz, b.r1x[i], b.r1y[i], b.r1z[i], b.over_r1[i])
        b.v2x[i], b.v2y[i], b.v2z[i] = _velocity(-common - skew, hx, hy, hz, b.r2x[i], b.r2y[i], b.r2z[i], b.over_r2[i])


@inline
def _velocity(
    r_dot_v: float, hx: float, hy: float, hz: float, x: float, y: float, z: float, over_r: float
) -> tuple[float, float, float]:
    """v = ((r·v) r + h × r)/r²."""
    k = over_r * over_r
    return (
        k * fma(r_dot_v, x, fma(hy, z, -hz * y)),
        k * fma(r_dot_v, y, fma(hz, x, -hx * z)),
        k * fma(r_dot_v, z, fma(hx, y, -hy * x)),
    )


@kernel
def solve_block(b: Block) -> None:
    """Fill in v1 and v2 for every lane; NaN where there is no arc."""
    _measure_triangles(b)
    multi_rev = 0
    for i in range(LANES):
        multi_rev += b.revolutions[i] > 0
    _guess(b, multi_rev)
    _improve_guess(b, multi_rev > 0)
    for _ in range(_MAX_PASSES):
        _evaluate(b, multi_rev > 0)
        if _iterate(b) == 0:
            break
    hard = 0
    for i in range(LANES):
        hard += (b.state[i] == _ITERATING) | (b.state[i] == _HARD)
    for i in range(LANES if hard else 0):
        if b.state[i] == _ITERATING or b.state[i] == _HARD:
            b.x[i] = bracketed_x(b.lam[i], b.c_s[i], b.time[i], b.revolutions[i], b.side[i], b.x_split[i])
    _velocities(b)


@inline
def _most_revolutions(b: Block, i: int) -> float:
    return (b.time[i] - b.time_at_split[i]) / eq.lap_time(b.x_split[i], pi)


@kernel
def extend_branch(b: Block) -> None:
    """After `solve_block` with revolutions: where the time is too short for them, give the arc at `x_split`.

    That continues a branch beyond its end without a jump. `revolutions` becomes the surplus, negative beyond the end.
    """
    for i in range(LANES):
        x, x_split, surplus = b.x[i], b.x_split[i], _most_revolutions(b, i) - b.revolutions[i]
        b.x[i] = x_split if b.state[i] == _IMPOSSIBLE else x
        b.revolutions[i], b.state[i] = surplus, _SOLVED
    _velocities(b)


@kernel
def count_revolutions(b: Block) -> None:
    """Set `revolutions` to the most that fit in each lane's time, as a smooth real number."""
    _measure_triangles(b)
    _find_splits(b)
    for i in range(LANES):
        b.revolutions[i] = _most_revolutions(b, i)


@inline
def _load(column: Array, values: Array, start: int, count: int) -> None:
    """From an array that holds one value for each problem, or one for all."""
    if len(values) > 1:
        for i in range(count):
            column[i] = values[np.uintp(start + i)]
    elif start == 0:
        column[:] = values[0]


@kernel
def solve_arrays(problem: tuple[Array, ...], pole: Vec, v1: Array, v2: Array, ok: NDArray[np.bool_]) -> None:
    """Vectors come and go flattened, three numbers to a problem."""
    r1, r2, tof, mu, revolutions, side, sense = problem
    blocks = np.zeros(1, BLOCK)  # idle lanes hold an impossible problem, or an earlier one
    write(blocks[0].pole, 0, pole)
    for start in range(0, len(ok), LANES):
        b, count = blocks[0], min(LANES, len(ok) - start)
        for i in range(count):
            x, y, z = np.uintp(3 * (start + i)), np.uintp(3 * (start + i) + 1), np.uintp(3 * (start + i) + 2)
            b.r1x[i], b.r1y[i], b.r1z[i], b.r2x[i], b.r2y[i], b.r2z[i] = r1[x], r1[y], r1[z], r2[x], r2[y], r2[z]
        _load(b.tof, tof, start, count)
        _load(b.mu, mu, start, count)
        _load(b.revolutions, revolutions, start, count)
        _load(b.side, side, start, count)
        _load(b.sense, sense, start, count)
        solve_block(b)
        for i in range(count):
            x, y, z = np.uintp(3 * (start + i)), np.uintp(3 * (start + i) + 1), np.uintp(3 * (start + i) + 2)
            v1[x], v1[y], v1[z], v2[x], v2[y], v2[z] = b.v1x[i], b.v1y[i], b.v1z[i], b.v2x[i], b.v2y[i], b.v2z[i]
        for i in range(count):
            ok[np.uintp(start + i)] = abs(b.v1x[i]) + abs(b.v2x[i]) < inf

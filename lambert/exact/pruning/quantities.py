"""The quantities that describe the arc between two nodes of a lattice, both the short way round and the long."""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from lambert.astro.bodies import DAY_S
from lambert.astro.system import System
from lambert.astro.vectors import Array
from lambert.exact.legs.arcs import set_branch
from lambert.exact.pruning.lattice import Lattice, Node
from lambert.jit import inline
from lambert.jit.vec import Vec, cross, length, read
from lambert.solver.lanes import BLOCK, LANES, Block, extend_branch, set_centre, solve_block

OUT, IN, COPLANAR_OUT, COPLANAR_IN = range(4)  # V∞, and the lesser V∞ that the arc would have in the body's own plane
GAIN_OUT, GAIN_IN, RADIAL, NORMAL, OFFSET = range(4, 9)  # as in `arc_bounds.CELL`
SURPLUS_REVOLUTIONS, CHORD_SQUARED, SENSE = range(9, 12)
COUNT = 16  # padded to a whole number of vectors
SOFTENING_KM_S = 20.0  # speeds are kept as 1/(speed + this), which stays smooth as a flight's time falls to nothing
UNKNOWN = 1e9  # large enough to open every bound, where NaN would be lost in a comparison
_SHORTEST_DAYS = 0.05  # a node that is not after the departure stands for a flight of this time
_STENCIL = 2  # nodes to each side, as far as a cell's second differences reach

# The solver's block, with each lane's target and results. Only as one record, all in double, does it vectorise.
WORKSPACE = np.dtype(
    [
        ("block", BLOCK),
        *((name, float, LANES) for name in ("x", "y", "z", "vx", "vy", "vz", "distance", "speed", "radial", "omega")),
        ("values", float, (SENSE, LANES)),
        ("slot", np.intp, LANES),  # twice the column, plus the way
    ]
)
Workspace = Any  # one record of WORKSPACE


class Ends(NamedTuple):
    origin: Lattice
    target: Lattice
    same_body: bool
    system: System


@inline
def evaluate_row(work: Workspace, ends: Ends, row: int, columns: tuple[int, int], branch: int, values: Array) -> None:
    """Fills `values` by column, then by way: 0 for the short way round, and 1 for the long.

    A retrograde arc is solved only within the stencil of prograde ones.
    """
    (origin, target, same_body, system), (column, stop) = ends, columns
    b, start = work.block, origin[row]
    earlier, later = origin[max(row - _STENCIL, 0)], origin[min(row + _STENCIL, len(origin) - 1)]
    b.r1x[:], b.r1y[:], b.r1z[:] = read(start.r)
    set_centre(b, system.mu, system.pole)
    while column < stop:
        count = 0
        while column < stop and count < LANES - 1:
            end, last = target[np.uintp(column)], len(target) - 1
            prograde = _prograde_way(start, end, same_body, system)
            widest = _prograde_way(earlier, target[min(column + _STENCIL, last)], same_body, system)
            narrowest = _prograde_way(later, target[max(column - _STENCIL, 0)], same_body, system)
            for way in range(2):
                values[np.uintp(column), way, SENSE] = sense = 1.0 if way == prograde else -1.0
                if way in (prograde, widest, narrowest):
                    _load_problem(b, count, start, end, same_body, system)
                    _load_target(work, count, start if same_body and end.day <= start.day else end)
                    b.sense[count], work.slot[count] = sense, 2 * column + way
                    count += 1
                else:
                    for k in range(SENSE):
                        values[np.uintp(column), way, k] = UNKNOWN
            column += 1
        for i in range(LANES):
            set_branch(b, i, branch)
            b.tof[i] = b.tof[i] if i < count else 0.0
        solve_block(b)
        if branch > 0:
            extend_branch(b)
        _evaluate_lanes(work, start, count)
        for i in range(count):
            for k in range(SENSE):
                values[np.uintp(work.slot[i] >> 1), work.slot[i] & 1, k] = work.values[k, i]


@inline
def _prograde_way(start: Node, end: Node, same_body: bool, system: System) -> int:
    is_at_once = same_body and end.day - start.day <= _SHORTEST_DAYS * system.time_scale
    return 0 if is_at_once or cross(read(start.r), read(end.r)) @ system.pole >= 0 else 1


@inline
def _load_problem(b: Block, i: int, start: Node, end: Node, same_body: bool, system: System) -> None:
    shortest = _SHORTEST_DAYS * system.time_scale
    days = max(end.day - start.day, shortest)
    seconds, r1 = days * DAY_S, read(start.r)
    r2 = r1 + read(start.v) * seconds if same_body and days == shortest else read(end.r)
    (b.r2x[i], b.r2y[i], b.r2z[i]), b.tof[i] = r2, seconds


@inline
def _load_target(work: Workspace, i: int, end: Node) -> None:
    work.x[i], work.y[i], work.z[i] = read(end.r)
    work.vx[i], work.vy[i], work.vz[i] = read(end.v)
    work.distance[i], work.speed[i], work.radial[i], work.omega[i] = end.distance, end.speed, end.radial, end.omega


@inline
def _evaluate_lanes(work: Workspace, start: Node, count: int) -> None:
    origin = read(start.r), read(start.v), start.distance, start.speed, start.radial, start.omega
    pole, omega, b, f = read(start.pole), start.omega, work.block, work.values
    for i in range(LANES):
        r, v = Vec(work.x[i], work.y[i], work.z[i]), Vec(work.vx[i], work.vy[i], work.vz[i])
        end = r, v, work.distance[i], work.speed[i], work.radial[i], work.omega[i]
        leaving, arriving = Vec(b.v1x[i], b.v1y[i], b.v1z[i]), Vec(b.v2x[i], b.v2y[i], b.v2z[i])
        speed_out, coplanar_out, gain_out, radial, invariant_out = _at_body(origin, leaving)
        speed_in, coplanar_in, gain_in, _, invariant_in = _at_body(end, arriving)
        f[OUT, i], f[COPLANAR_OUT, i] = 1 / (speed_out + SOFTENING_KM_S), 1 / (coplanar_out + SOFTENING_KM_S)
        f[IN, i], f[COPLANAR_IN, i] = 1 / (speed_in + SOFTENING_KM_S), 1 / (coplanar_in + SOFTENING_KM_S)
        f[GAIN_OUT, i], f[GAIN_IN, i], f[RADIAL, i], f[NORMAL, i] = gain_out, gain_in, radial, leaving @ pole
        f[OFFSET, i] = invariant_in - work.omega[i] / omega * invariant_out
        chord = Vec(b.r2x[i], b.r2y[i], b.r2z[i]) - origin[0]
        f[SURPLUS_REVOLUTIONS, i], f[CHORD_SQUARED, i] = b.revolutions[i], chord @ chord
    for i in range(count):
        if not min(f[OUT, i], f[IN, i]) > 1 / UNKNOWN:
            f[:, i] = UNKNOWN


@inline
def _at_body(body: tuple[Vec, Vec, float, float, float, float], v: Vec) -> tuple[float, ...]:
    """V∞, coplanar V∞, gain, V∞'s radial component, and the part of V∞² that is invariant as the arc's plane tilts."""
    r, body_v, distance, body_speed, body_radial, omega = body
    squared, radial = v @ v, v @ r / distance
    invariant = squared + body_speed**2 - 2 * radial * body_radial
    coplanar = invariant - 2 * sqrt(max(squared - radial * radial, 0.0)) * omega * distance
    gain = (squared - body_speed**2) / (2 * body_speed)
    return length(v - body_v), sqrt(max(coplanar, 0.0)), gain, radial - body_radial, invariant

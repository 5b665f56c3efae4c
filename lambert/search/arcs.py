"""Kernels that evaluate arcs from many departures to one body, as functions of the arrival date.

A departure is a row of `DEPARTURE`. Each sample names a curve, and `owner` names that curve's departure.
"""

from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lambert.bodies import DAY_S, SUN_MU_KM3_S2
from lambert.compiled import inline, standalone
from lambert.ephemeris import Track, state_at
from lambert.search.roots import Indices
from lambert.solver.lanes import BLOCK, LANES, Block, count_revolutions, solve_block
from lambert.vectors import Array

Departures = NDArray[Any]
DEPARTURE = np.dtype([("day", float), ("r", float, 3), ("v", float, 3)])  # of the body that is left
_VECTOR_BYTES = 64


def new_block(kind: np.dtype[Any] = BLOCK) -> NDArray[Any]:
    """An array of one, for prograde arcs about the Sun. Another kind of record must start with a block."""
    room = np.empty(kind.itemsize + _VECTOR_BYTES, np.uint8)
    start = -room.ctypes.data % _VECTOR_BYTES
    blocks = np.ndarray(1, BLOCK, room, start)
    blocks["mu"], blocks["sense"] = SUN_MU_KM3_S2, 1.0
    return np.ndarray(1, kind, room, start)


@inline
def set_branch(b: Block, lane: int, branch: int) -> None:
    b.revolutions[lane], b.side[lane] = (branch + 1) >> 1, 1.0 if branch > 0 and branch & 1 == 0 else -1.0


@inline
def _pose(
    b: Block, start: int, departures: Departures, target: Track, owner: Indices, curve: Indices, day: Array
) -> None:
    for i in range(LANES):
        k = np.uintp(min(start + i, len(day) - 1))  # spare lanes repeat the last sample
        departure = departures[np.uintp(owner[np.uintp(curve[k])])]
        b.r1x[i], b.r1y[i], b.r1z[i] = departure.r[0], departure.r[1], departure.r[2]
        b.r2x[i], b.r2y[i], b.r2z[i] = state_at(target, day[k])[:3]
        b.tof[i] = (day[k] - departure.day) * DAY_S


def excess_velocities(
    departures: Departures, target: Track, owner: Indices, branch: Indices, curve: Indices, day: Array, both: bool
) -> Array:
    """Rows 0 to 2: V∞ on leaving. With `both`, rows 3 to 5: V∞ on arriving."""
    vinf = np.empty((6 if both else 3, len(day)))
    _fill_velocities(departures, target, owner, branch, curve, day, new_block(), vinf)
    return vinf


@standalone
def _fill_velocities(
    departures: Departures,
    target: Track,
    owner: Indices,
    branch: Indices,
    curve: Indices,
    day: Array,
    blocks: NDArray[Any],
    vinf: Array,
) -> None:
    b, both = blocks[0], len(vinf) > 3
    for start in range(0, len(day), LANES):
        _pose(b, start, departures, target, owner, curve, day)
        for i in range(LANES):
            set_branch(b, i, branch[np.uintp(curve[np.uintp(min(start + i, len(day) - 1))])])
        solve_block(b)
        for i in range(min(LANES, len(day) - start)):
            k = np.uintp(start + i)
            v = departures[np.uintp(owner[np.uintp(curve[k])])].v
            vinf[0, k], vinf[1, k], vinf[2, k] = b.v1x[i] - v[0], b.v1y[i] - v[1], b.v1z[i] - v[2]
            if both:
                vx, vy, vz = state_at(target, day[k])[3:]
                vinf[3, k], vinf[4, k], vinf[5, k] = b.v2x[i] - vx, b.v2y[i] - vy, b.v2z[i] - vz


def most_revolutions(departures: Departures, target: Track, owner: Indices, curve: Indices, day: Array) -> Array:
    """A smooth curve that passes n where the two arcs with n revolutions appear or vanish."""
    most = np.empty(len(day))
    _fill_revolutions(departures, target, owner, curve, day, new_block(), most)
    return most


@standalone
def _fill_revolutions(
    departures: Departures, target: Track, owner: Indices, curve: Indices, day: Array, blocks: NDArray[Any], most: Array
) -> None:
    b = blocks[0]
    for start in range(0, len(day), LANES):
        _pose(b, start, departures, target, owner, curve, day)
        count_revolutions(b)
        for i in range(min(LANES, len(day) - start)):
            most[start + i] = b.revolutions[i]


def misalignment(departures: Departures, target: Track, owner: Indices, curve: Indices, day: Array) -> Array:
    """The sine of the transfer angle as seen from the north, times the target's distance in km."""
    offset = np.empty(len(day))
    _fill_offsets(departures, target, owner, curve, day, offset)
    return offset


@standalone
def _fill_offsets(
    departures: Departures, target: Track, owner: Indices, curve: Indices, day: Array, offset: Array
) -> None:
    for k in range(len(day)):
        r = departures[owner[curve[k]]].r
        x, y = state_at(target, day[k])[:2]
        offset[k] = (r[0] * y - r[1] * x) / sqrt(r[0] * r[0] + r[1] * r[1])


@inline
def _cross_squared(r: Array, x: float, y: float, z: float) -> float:
    return (r[1] * z - r[2] * y) ** 2 + (r[2] * x - r[0] * z) ** 2 + (r[0] * y - r[1] * x) ** 2


def plane_swing_days(departures: Departures, target: Track, owner: Indices, day: Array) -> Array:
    """|h|/|dh/dt| with h = r1 × r2: the time in which the transfer plane can swing through a radian."""
    days = np.empty(len(day))
    _fill_swings(departures, target, owner, day, days)
    return days


@standalone
def _fill_swings(departures: Departures, target: Track, owner: Indices, day: Array, days: Array) -> None:
    for k in range(len(day)):
        r = departures[owner[k]].r
        x, y, z, vx, vy, vz = state_at(target, day[k])
        days[k] = sqrt(_cross_squared(r, x, y, z) / _cross_squared(r, vx, vy, vz)) / DAY_S

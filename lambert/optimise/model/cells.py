"""Cells of date and V∞, within which arrivals count as alike."""

from math import floor, inf, log2
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.astro.bodies import SUN, Body
from lambert.astro.vectors import Array
from lambert.jit import Value, formula, kernel
from lambert.jit.vec import direction, length, read
from lambert.mission.scales import time_scale

HASH_FACTOR = 1_000_003  # a prime, as in Python's own hash of a tuple
_GOLDEN_HASH = 0x1E3779B97F4A7C15  # Knuth's multiplier, which spreads keys over a table
JOINT_CELLS, _JOINT_KM_S = 5, 2.0  # the widest gap between two parts of a tour that a local optimisation can close
_GAP_WEIGHT, _KM_S_A_CELL = 0.3, 0.04  # what closing it is likely to cost
_FINAL_CELL_DAYS = 30.0  # at the end of an orbit about the Sun, whose date follows from the rest of the tour


class Cell(NamedTuple):
    days: float
    speed_km_s: float  # as `warped_speed` gives it
    heading_rad: float
    speed_scale: float

    def widened(self, factor: float) -> "Cell":
        return Cell(self.days * factor, self.speed_km_s * factor, self.heading_rad * factor, self.speed_scale)


def cell_days(body: Body) -> float:
    """3 days at Mercury, 6 at Earth, 9 at Mars, 26 at Jupiter and 46 at Saturn. A comet's suit its perihelion."""
    if body is SUN:
        return _FINAL_CELL_DAYS
    if body.centre:  # as much of its orbit as at Earth, where it moves fastest
        return 6 * time_scale(body) * (1 - body.eccentricity) ** 1.5
    days = 6 * (body.period_days / 365.25) ** 0.6 * (1 - body.eccentricity) ** 0.5
    return days if body.orbit is None else max(min(days, 6 * body.usual_distance_au**0.9), 2.0)


def joint_cost(gap_km_s: Array, cells: Array, speed_scale: float) -> Array:
    """Of joining two parts of a tour that differ so much in V∞ and in date."""
    can_close = (gap_km_s < _JOINT_KM_S * speed_scale) & (cells < JOINT_CELLS)
    return np.where(can_close, _GAP_WEIGHT * gap_km_s + _KM_S_A_CELL * speed_scale * cells, inf)


@formula
def warped_speed(vinf_km_s: Value, speed_scale: float) -> Value:
    """Cells are even on this scale: of their stated size at 6 km/s, and twice that at 42, about the Sun."""
    return 36 * np.log1p(vinf_km_s / (30 * speed_scale))


def unwarped_speed(warped: Array, speed_scale: float) -> Array:
    return 30 * speed_scale * np.expm1(warped / 36)


@kernel
def cell_keys(day: Array, vinf: Array, label: Array, cell: Cell) -> NDArray[np.int64]:
    """A hash of each arrival's cell. Arrivals with different labels never share one."""
    keys = np.empty(len(day), np.int64)
    for k in range(len(day)):
        heading, key = direction(read(vinf[k])) * (1 / cell.heading_rad), floor(label[k] * 1e6)
        speed = warped_speed(length(read(vinf[k])), cell.speed_scale) / cell.speed_km_s
        for coordinate in (day[k] / cell.days, speed, heading.x + 0.5, heading.y + 0.5, heading.z + 0.5):
            key = (key * HASH_FACTOR) ^ floor(coordinate)
        keys[k] = key
    return keys


@kernel
def cell_winners(keys: NDArray[np.int64], scores: Array) -> NDArray[Any]:
    """Marks the first of each cell's lowest scores, by a hash table with linear probing."""
    bits = int(log2(2 * len(keys) + 2)) + 1
    holders, wins = np.full(1 << bits, -1), np.zeros(len(keys), np.bool_)
    for k in range(len(keys)):
        slot = ((keys[k] * _GOLDEN_HASH) >> (64 - bits)) & (len(holders) - 1)
        while holders[slot] >= 0 and keys[holders[slot]] != keys[k]:
            slot = (slot + 1) & (len(holders) - 1)
        if scores[k] < (scores[holders[slot]] if holders[slot] >= 0 else inf):
            holders[slot] = k
    for holder in holders:
        if holder >= 0:
            wins[holder] = True
    return wins

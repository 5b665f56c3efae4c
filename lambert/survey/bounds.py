"""A lower bound on the burns of any conic between a planet's orbit and a body, wherever the planet is.

A conic about the Sun keeps its angular momentum h and its energy E. So it also keeps Jacobi's integral E − Ω h_z, in a
frame that turns at any rate Ω, and its speed in that frame at one end fixes its speed at the other. A V∞ at the planet
can change these only so much, and the V∞ at the body must make up the rest. The body's states are those of its real
orbit, date by date.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from lambert.astro.bodies import SUN_MU_KM3_S2
from lambert.astro.vectors import Array, norm
from lambert.jit import Value, formula, kernel
from lambert.jit.borrowing import borrowed
from lambert.jit.vec import cross, length, read
from lambert.survey.porkchop import SPEED_STEP_KM_S, End, at_speed

_RATES = (0.0, 0.5, 1.0)  # of the frames, as shares of the planet's own. The last gives Tisserand's criterion
_INTERVALS = 12  # into which the V∞ at the planet is divided


class Reach(NamedTuple):
    """The range of a planet's states."""

    frames: Array  # for each: its rate, then the least and most of the planet's speed in it, and of its potential
    momentum: Array  # the mean
    momentum_spread: float
    farthest_km: float

    @classmethod
    def of(cls, states: Array) -> "Reach":
        r, v = np.hsplit(states, 2)
        momenta, frames = np.cross(r, v), []
        for rate in np.mean(momenta[:, 2] / norm(r) ** 2) * np.array(_RATES):
            speeds, potentials = _in_frame(rate, *states.T)
            frames.append((rate, speeds.min(), speeds.max(), potentials.min(), potentials.max()))
        mean = momenta.mean(axis=0)
        return cls(np.array(frames), mean, float(norm(momenta - mean).max()), float(norm(r).max()))


@formula
def _in_frame(rate: float, x: Value, y: Value, z: Value, vx: Value, vy: Value, vz: Value) -> tuple[Value, Value]:
    """The speed w and the potential U, for which Jacobi's integral is w²/2 − U."""
    speed = np.sqrt((vx + rate * y) ** 2 + (vy - rate * x) ** 2 + vz * vz)
    return speed, SUN_MU_KM3_S2 / np.sqrt(x * x + y * y + z * z) + 0.5 * rate * rate * (x * x + y * y)


@kernel
def least_burns_km_s(planet: Reach, at_planet: End, states: Array, at_body: End) -> Array:
    """For each state of the body, at both ends together. Infinite if the limits on V∞ allow no conic."""
    planet, at_planet, states, at_body = borrowed((planet, at_planet, states, at_body))
    least, needed = np.full(len(states), inf), np.empty(_INTERVALS)
    width = (len(at_planet.burn_km_s) - 1) * SPEED_STEP_KM_S / _INTERVALS
    for k in range(len(states)):
        r, v = read(states[k]), read(states[k], 3)
        gap, over_r = length(cross(r, v) - read(planet.momentum)) - planet.momentum_spread, 1 / length(r)
        for n in range(_INTERVALS):
            needed[n] = max((gap - planet.farthest_km * (n + 1) * width) * over_r, 0.0)
        for frame in range(len(planet.frames)):
            rate, slowest, fastest = read(planet.frames[frame])
            speed, potential = _in_frame(rate, r.x, r.y, r.z, v.x, v.y, v.z)
            most_gain, least_gain = 2 * (potential - planet.frames[frame, 3]), 2 * (potential - planet.frames[frame, 4])
            for n in range(_INTERVALS):
                most = (fastest + (n + 1) * width) ** 2 + most_gain
                fewest = max(slowest - (n + 1) * width, 0.0) ** 2 + least_gain
                shortfall = max(speed - sqrt(max(most, 0.0)), sqrt(max(fewest, 0.0)) - speed)
                needed[n] = max(needed[n], shortfall) if most >= 0 else inf
        for n in range(_INTERVALS):
            burns = at_speed(at_planet.burn_km_s, n * width) + at_speed(at_body.burn_km_s, needed[n])
            least[k] = min(least[k], burns)
    return least

"""Legs on which thrust reshapes the orbit, turn after turn, until it is the target's. No Lambert arc resembles them.

Each is estimated by the thrust of least energy, ∫ a² / A dt, where A is the acceleration that is available. Gauss's
equations are linearised about a path whose elements change evenly. That energy is then dᵀG⁻¹d, for the change d that is
needed and the controllability Gramian G (Bryson and Ho, Applied Optimal Control, 1975, section 5.3). The Gramians of
one departure date serve every way of leaving on it.

The elements here are the mean motion, f, g, the mean longitude, p and q, in canonical units.
"""

from math import atan2, ceil, cos, floor, nan, sin, sqrt, tau
from typing import Any, NamedTuple

import numpy as np

from lambert.astro import equinoctial
from lambert.astro.bodies import AU_KM
from lambert.astro.ephemeris import Track, state_at
from lambert.astro.equinoctial import SPEED_KM_S, TIME_DAYS
from lambert.astro.vectors import Array
from lambert.jit import Value, formula, inline, kernel
from lambert.jit.vec import Vec, read
from lambert.optimise.model.engine import THRUST, Engine, law_at

SPIRAL = np.dtype(
    [
        ("day", float),  # of arriving
        ("capacity", float),  # the Δv of running throughout, at a canonical unit of acceleration
        ("pace", float),  # the target's mean motion and mean longitude
        ("phase", float),
        ("whitened", float, (6, 7)),  # its product with a start's elements and 1 has the energy as its square
    ]
)
_PACE, _PHASE = 0, 3
_NODES_A_TURN, _FEWEST_NODES = 5, 6
# The turns that are tried on either side of the two orbits' mean pace: a share of their difference, and so many more.
_PACE_SPREAD, _SPARE_TURNS = 0.25, 0.55
_LEAST_THRUST = 1e-4
_BANG_BANG = 0.8  # the least Δv, over that of the thrust of least energy
_USABLE, _SPREAD_LOSS = 0.8, 0.25  # of a leg's capacity; and the Δv that is lost by spreading burns over all of that


class Thruster(NamedTuple):
    engine: Engine
    exhaust_km_s: float
    acceleration: float  # canonical, of a unit of thrust on the most mass
    most_revolutions: int


@formula
def spread_cost(delta_v_km_s: Value, capacity_km_s: Value, exhaust_km_s: float) -> Value:
    """Of making so much Δv by thrust. What is beyond the engine counts as the mass that would have to stay behind."""
    load = delta_v_km_s / (_USABLE * capacity_km_s + 1e-9)
    return delta_v_km_s * (1 + _SPREAD_LOSS * np.minimum(load, 1.0) ** 2) + exhaust_km_s * np.log(np.maximum(load, 1.0))


@inline
def _orbit_of(r: Vec, v: Vec) -> tuple[float, ...]:
    r, v = r * (1 / AU_KM), v * (1 / SPEED_KM_S)
    return equinoctial.from_state(r.x, r.y, r.z, v.x, v.y, v.z)


@kernel
def set_start(starts: Array, column: int, r: Vec, v: Vec, days_late: float, near: float) -> None:
    """As of a date so many days sooner, with a mean longitude near that of the spirals. NaN for an open orbit."""
    h, f, g, p, q, c, s = _orbit_of(r, v)
    pace = equinoctial.mean_motion(h, f, g)
    phase = atan2(s, c) - equinoctial.equation_of_centre(f, g, c, s) - pace * days_late / TIME_DAYS
    phase += tau * floor((near - phase) / tau + 0.5)
    starts[:, column] = pace if pace > 0 else nan, f, g, phase, p, q


@inline
def _fill_gramian(
    gramian: Array, engine: Engine, first: Any, last: Any, longitude: float, angle: float, time: float
) -> float:
    """Returns the capacity."""
    count = max(ceil(_NODES_A_TURN * angle / tau), _FEWEST_NODES)
    nodes, total, elapsed, capacity = np.empty((count, 8)), 0.0, 0.0, 0.0
    for k in range(count):
        share = (k + 0.5) / count
        for i in range(5):
            nodes[k, i] = first[i] + share * (last[i] - first[i])
        nodes[k, 5], nodes[k, 6] = cos(longitude + share * angle), sin(longitude + share * angle)
        nodes[k, 7] = nodes[k, 0] ** 3 / (1 + nodes[k, 1] * nodes[k, 5] + nodes[k, 2] * nodes[k, 6]) ** 2
        total += nodes[k, 7]
    gramian[:] = 0.0
    for h, f, g, p, q, c, s, dwell in nodes:
        w, step, pace = 1 + f * c + g * s, dwell * time / total, equinoctial.mean_motion(h, f, g)
        axis, left, weight = (
            h * h / (1 - f * f - g * g),
            time - elapsed - step / 2,
            step * (law_at(engine, THRUST, h * h / w)[0] + _LEAST_THRUST),
        )
        by_work, tilt = -3 * axis * pace / h, 0.5 * h / w * (1 + p * p + q * q)
        outward, forward = by_work * (f * s - g * c), by_work * w
        radial = outward, h * s, -h * c, left * outward - 2 * h * h / (w * sqrt(axis)), 0.0, 0.0
        transverse = forward, h / w * ((w + 1) * c + f), h / w * ((w + 1) * s + g), left * forward, 0.0, 0.0
        normal = 0.0, 0.0, 0.0, 0.0, tilt * c, tilt * s
        for i in range(6):
            for j in range(6):
                gramian[i, j] += weight * (
                    radial[i] * radial[j] + transverse[i] * transverse[j] + normal[i] * normal[j]
                )
        elapsed, capacity = elapsed + step, capacity + weight
    return capacity


@inline
def _whiten(gramian: Array, change: Array) -> None:
    """Multiplies the second by the inverse of the first's Cholesky factor."""
    for i in range(6):
        over = 1 / sqrt(gramian[i, i])
        for j in range(7):
            change[i, j] *= over
        for below in range(i + 1, 6):
            factor = gramian[below, i] * over
            for j in range(7):
                change[below, j] -= factor * change[i, j]
            for j in range(i + 1, 6):
                gramian[below, j] -= factor * gramian[j, i] * over


@kernel
def spirals_from(thruster: Thruster, day: float, r: Vec, v: Vec, target: Track, arrivals: Array) -> tuple[Any, float]:
    """To each date, with each number of turns that could close. Also the mean longitude from which they count."""
    first, gramian, count = _orbit_of(r, v), np.empty((6, 6)), 0
    longitude, own_pace = atan2(first[6], first[5]), equinoctial.mean_motion(first[0], first[1], first[2])
    own_phase = longitude - equinoctial.equation_of_centre(first[1], first[2], first[5], first[6])
    found = np.zeros(len(arrivals) * (thruster.most_revolutions + 1), SPIRAL)
    for arrival in arrivals:
        state, time = state_at(target, arrival), (arrival - day) / TIME_DAYS
        h, f, g, p, q, c, s = last = _orbit_of(read(state), read(state, 3))
        pace, least = equinoctial.mean_motion(h, f, g), (atan2(s, c) - longitude) % tau
        phase = longitude + least - equinoctial.equation_of_centre(f, g, c, s)
        middle = (time * (pace + own_pace) / 2 - phase + own_phase) / tau
        spread = _PACE_SPREAD * time * abs(pace - own_pace) / tau + _SPARE_TURNS
        most = min(floor(middle + spread), thruster.most_revolutions) if min(pace, own_pace, time) > 0 else -1
        for turns in range(max(ceil(middle - spread), 0), most + 1):
            it, count = found[count], count + 1
            it.day, it.pace, it.phase = arrival, pace, phase + tau * turns
            it.capacity = SPEED_KM_S * _fill_gramian(
                gramian, thruster.engine, first, last, longitude, least + tau * turns, time
            )
            for i, element in enumerate((pace, f, g, it.phase, p, q)):
                it.whitened[i, i], it.whitened[i, 6] = -1.0, element
            it.whitened[_PHASE, _PACE] = -time
            _whiten(gramian, it.whitened)
    return found[:count], own_phase


@kernel
def fill_energies(spiral: Any, starts: Array, energies: Array) -> None:
    """Of each column of `starts`."""
    energies[:] = 0.0
    for i in range(6):
        m = spiral.whitened[i]
        m0, m1, m2, m3, m4, m5, m6 = m[0], m[1], m[2], m[3], m[4], m[5], m[6]
        for n in range(len(energies)):
            in_plane = m0 * starts[0, n] + m1 * starts[1, n] + m2 * starts[2, n] + m3 * starts[3, n]
            energies[n] += (in_plane + m4 * starts[4, n] + m5 * starts[5, n] + m6) ** 2


@inline
def delta_v_km_s(spiral: Any, energy: float) -> float:
    return _BANG_BANG * sqrt(energy * spiral.capacity * SPEED_KM_S)


@inline
def first_share(spiral: Any, starts: Array, column: int, days: float) -> float:
    """Of its time at the start's pace, with the rest at the target's, that makes up its turns."""
    pace = (spiral.phase - starts[_PHASE, column]) * TIME_DAYS / days
    return (pace - spiral.pace) / (starts[_PACE, column] - spiral.pace + 1e-9)

"""Lambert arcs from one departure to a row of dates, and a low estimate of the DSM that would stand in for each."""

from math import nan
from typing import Any

import numpy as np

from lambert.astro import kepler
from lambert.astro.bodies import DAY_S
from lambert.astro.ephemeris import Track, state_at
from lambert.astro.pump_crank import frame_of
from lambert.astro.system import System
from lambert.jit import inline, kernel, spliced
from lambert.jit.vec import Vec, cross, direction, length
from lambert.optimise.beam.nodes import SUMS
from lambert.solver.lanes import BLOCK, LANES, Block, set_centre, solve_block

# Near a half turn an arc stands far out of the plane, where one with a DSM would not. So each V∞ is also given as
# `flat`, for the same arc laid in the body's plane.
ARC = np.dtype(
    [
        ("speed", float),  # about the centre, on leaving; NaN where there is no arc
        ("outward", float),  # parts of V∞ on leaving
        ("normal", float),
        ("flat_out", float),
        ("vinf_out", float),
        ("flat_in", float),
        ("vinf_in", float),
        ("along_in", float),  # the part of V∞ on arriving that is along the body's velocity, when flat
        ("body_speed_in", float),
        ("period", float),
        ("dsm_per_vinf", float),  # the DSM that may make up for 1 km/s of V∞, by leveraging
        ("to_go", np.float32, SUMS),
    ]
)
_ARC_LANES = np.dtype([("body_v", float, (3, LANES)), *((name, float, LANES) for name in (ARC.names or ())[:-1])])
DSM_PER_SPEED = 0.6  # the least DSM that makes up for 1 km/s of speed about the centre
_LEAST_LEVERAGE, _LEVERAGE_AN_ORBIT, _MOST_LEVERAGE = 1.5, 12.0, 10.0  # V∞ a unit of DSM; it grows with the leg
_LEAST_BINDING_KM2_S2 = 1e-3  # μ/a, so that a hyperbola has a period too


@inline
def resonant_period(halves: int, own_orbits: int, body_period_days: float) -> float:
    """Of a return after so many half orbits of the body, or NaN. After an odd number only its own period serves."""
    if halves % 2 == 0:
        return 0.5 * halves * body_period_days / own_orbits
    return body_period_days if own_orbits == (halves + 1) // 2 else nan


@inline
def _flattened(v: Vec, r: Vec, own: Vec) -> Vec:
    up = direction(r)
    return up * (v @ up) + direction(own - up * (own @ up)) * length(cross(v, up)) - own


@kernel
def _fill_figures(w: Any, b: Block, r: Vec, own: Vec) -> None:
    """Of a block of solved arcs, on vector lanes."""
    frame, mu = frame_of(r, own), b.mu[0]
    for i in range(LANES):
        v, end = Vec(b.v1x[i], b.v1y[i], b.v1z[i]), Vec(b.v2x[i], b.v2y[i], b.v2z[i])
        their = Vec(w.body_v[0, i], w.body_v[1, i], w.body_v[2, i])
        leaving, arriving = _flattened(v, r, own), _flattened(end, Vec(b.r2x[i], b.r2y[i], b.r2z[i]), their)
        w.speed[i], w.outward[i], w.normal[i] = length(v), leaving @ frame.outward, v @ frame.normal
        w.flat_out[i], w.vinf_out[i] = length(leaving), length(v - own)
        w.flat_in[i], w.vinf_in[i] = length(arriving), length(end - their)
        w.along_in[i], w.body_speed_in[i] = arriving @ direction(their), length(their)
        binding = max(2 * mu / frame.radius - v @ v, _LEAST_BINDING_KM2_S2)
        w.period[i] = period = kepler.period_for_inverse_axis(binding * (1 / mu), mu)
        w.dsm_per_vinf[i] = 1 / min(_LEAST_LEVERAGE + _LEVERAGE_AN_ORBIT * b.tof[i] / (DAY_S * period), _MOST_LEVERAGE)


@inline
def _store(arc: Any, w: Any, i: int) -> None:
    arc.speed, arc.outward, arc.normal, arc.period = w.speed[i], w.outward[i], w.normal[i], w.period[i]
    arc.flat_out, arc.vinf_out, arc.flat_in, arc.vinf_in = w.flat_out[i], w.vinf_out[i], w.flat_in[i], w.vinf_in[i]
    arc.along_in, arc.body_speed_in, arc.dsm_per_vinf = w.along_in[i], w.body_speed_in[i], w.dsm_per_vinf[i]


@spliced
def fill_arcs(
    arcs: Any, system: System, day: float, r: Vec, own: Vec, target: Track, first_cell: int, step: float
) -> None:
    """To the middle of each cell of arrival dates, as [branch, cell]. Cell n starts on day n × `step`."""
    blocks, works = np.zeros(1, BLOCK), np.empty(1, _ARC_LANES)
    set_centre(blocks[0], system.mu, system.pole)
    for start in range(0, arcs.shape[1], LANES):
        b, w = blocks[0], works[0]  # taken in the loop, which keeps their arrays alive
        for i in range(LANES):
            arrival = (first_cell + start + i + 0.5) * step
            b.r1x[i], b.r1y[i], b.r1z[i] = r
            b.r2x[i], b.r2y[i], b.r2z[i], w.body_v[0, i], w.body_v[1, i], w.body_v[2, i] = state_at(target, arrival)
            b.tof[i] = (arrival - day) * DAY_S
        found = True
        for branch in range(len(arcs)):
            if found:  # more revolutions never fit where fewer did not
                for i in range(LANES):
                    b.revolutions[i], b.side[i] = (branch + 1) // 2, 1.0 if branch and branch % 2 == 0 else -1.0
                solve_block(b)
                _fill_figures(w, b, r, own)
            found = branch == 0
            for i in range(min(LANES, arcs.shape[1] - start)):
                found |= w.speed[i] > 0
                _store(arcs[branch, start + i], w, i)

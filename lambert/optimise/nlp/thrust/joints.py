"""The nonlinear terms that join phases to encounters and to each other. A complex step gives their Jacobians."""

from math import atan2, floor, tau
from typing import Any

import numpy as np

from lambert.astro import equinoctial
from lambert.astro.bodies import AU_KM, DAY_S
from lambert.astro.ephemeris import Tracks, motion_at, track_in
from lambert.astro.equinoctial import LONGITUDE, SPEED_KM_S
from lambert.astro.vectors import Array
from lambert.jit import inline, kernel

# With the inputs of each. The first two give six elements, whose L is on the same turn as the last input.
AT_BODY = 0  # a date and a V∞
AFTER_BURN = 1  # six elements and a Δv
SPAN = 2  # two dates and two shares, and gives the days between those shares
LOGARITHM = 3  # of a sum of two inputs and 1, each times a factor
OUTPUTS, MOST_INPUTS = 6, 10
JOINT = np.dtype(
    [
        ("kind", np.intp),
        ("track", np.intp),
        ("count", np.intp),
        ("columns", np.intp, MOST_INPUTS),
        ("factors", float, 3),
    ]
)
_COMPLEX_STEP, _DIFFERENCE = 1e-30, 1e-6


@kernel
def _outputs(tracks: Tracks, joint: Any, x: Array, out: Array) -> None:
    if joint.kind == SPAN:
        out[0] = (x[1] - x[0]) * (x[3] - x[2])
    elif joint.kind == LOGARITHM:
        inner = joint.factors[0] * x[0] + joint.factors[1] * x[1] + joint.factors[2]
        out[0] = complex(np.log(inner.real), inner.imag / inner.real)
    else:
        if joint.kind == AT_BODY:
            m, later = motion_at(track_in(tracks, joint.track), x[0].real), 1j * x[0].imag * DAY_S
            rx, ry, rz = (m[0] + m[3] * later) / AU_KM, (m[1] + m[4] * later) / AU_KM, (m[2] + m[5] * later) / AU_KM
            vx, vy, vz = m[3] + m[6] * later, m[4] + m[7] * later, m[5] + m[8] * later
            vx, vy, vz = vx / SPEED_KM_S, vy / SPEED_KM_S, vz / SPEED_KM_S
        else:
            rx, ry, rz, vx, vy, vz = equinoctial.to_state(x[0], x[1], x[2], x[3], x[4], x[5])
        first, near = joint["count"] - 4, x[joint["count"] - 1].real
        vx, vy, vz = vx + x[first] / SPEED_KM_S, vy + x[first + 1] / SPEED_KM_S, vz + x[first + 2] / SPEED_KM_S
        out[0], out[1], out[2], out[3], out[4], c, s = equinoctial.from_state(rx, ry, rz, vx, vy, vz)
        angle = atan2(s.real, c.real)
        out[LONGITUDE] = complex(angle + tau * floor((near - angle) / tau + 0.5), c.real * s.imag - s.real * c.imag)


@inline
def _load(joint: Any, x: Array, own: Array, out: Array) -> int:
    """Returns how many of its inputs it has a derivative by."""
    out[:] = 0.0
    for j in range(joint["count"]):
        own[j] = x[joint.columns[j]]
    return joint["count"] - (joint.kind <= AFTER_BURN)


@kernel
def fill_values(tracks: Tracks, joints: Any, x: Array, values: Array) -> None:
    own, out = np.zeros(MOST_INPUTS, np.complex128), np.zeros(OUTPUTS, np.complex128)
    for n in range(len(joints)):
        _load(joints[n], x, own, out)
        _outputs(tracks, joints[n], own, out)
        for i in range(OUTPUTS):
            values[n, i] = out[i].real


@kernel
def differentiate(
    tracks: Tracks,
    joints: Any,
    x: Array,
    scales: Array,
    places: Array,
    weights: Array,
    jacobians: Array,
    hessian: Array,
) -> None:
    """By scaled variables. Adds the Hessian of the weighted outputs at each variable's place, by differences."""
    own, out, base = np.zeros(MOST_INPUTS, np.complex128), np.zeros(OUTPUTS, np.complex128), np.zeros(MOST_INPUTS)
    for n in range(len(joints)):
        joint = joints[n]
        count = _load(joint, x, own, out)
        for moved in range(-1, count):  # first as it stands
            column = joint.columns[max(moved, 0)]
            if moved >= 0 and places[column] < 0:
                continue
            own[max(moved, 0)] += _DIFFERENCE * scales[column] * (moved >= 0)
            for j in range(max(moved, 0), count):
                other, slope = joint.columns[j], 0.0
                if places[other] < 0:
                    continue
                own[j] += 1j * _COMPLEX_STEP * scales[other]
                _outputs(tracks, joint, own, out)
                own[j] = own[j].real
                for i in range(OUTPUTS):
                    slope += weights[n, i] * out[i].imag / _COMPLEX_STEP
                    if moved < 0:
                        jacobians[n, i, j] = out[i].imag / _COMPLEX_STEP
                if moved < 0:
                    base[j] = slope
                else:
                    hessian[places[column], places[other]] += (slope - base[j]) / _DIFFERENCE
                    hessian[places[other], places[column]] += (slope - base[j]) / _DIFFERENCE * (j != moved)
            own[max(moved, 0)] = x[column]

"""`flyby.glide_mismatch` for the millions of arcs in a scan, with one arctangent and one logarithm for each."""

from math import atan2, inf, log, sqrt

import numpy as np

from lambert import flyby
from lambert.bodies import Body
from lambert.compiled import standalone
from lambert.search.leg import Condition
from lambert.search.roots import Indices
from lambert.vectors import Array, norm, unit


def mismatch(body: Body, vinf_in: Array, altitude_km: float, e_star: Array, edge_km_s: float) -> Condition:
    """It is infinite for a V∞ out below `edge_km_s`."""
    circular = body.mu_km3_s2 / (body.radius_km + altitude_km)
    # The terms that V∞ in alone fixes: a glide to rest, less its arm on the way out, which is a right angle.
    way_in = 2 * flyby.glide_turn(body, norm(vinf_in), np.zeros(1), altitude_km, e_star) - np.pi
    arrivals = np.ascontiguousarray(np.column_stack([unit(vinf_in), e_star, way_in]))

    def condition(which: Indices, vinf_out: Array) -> Array:
        values, which, by_axis = np.empty(len(which)), np.ascontiguousarray(which), np.ascontiguousarray(vinf_out.T)
        _mismatch(arrivals, which, by_axis, circular, edge_km_s, values)
        return values

    return condition


@standalone
def _mismatch(
    arrivals: Array, which: Indices, vinf_out: Array, circular: float, edge_km_s: float, values: Array
) -> None:
    for i in range(len(which)):
        k, x, y, z = np.uintp(which[i]), vinf_out[0, i], vinf_out[1, i], vinf_out[2, i]
        squared, along = x * x + y * y + z * z, x * arrivals[k, 0] + y * arrivals[k, 1] + z * arrivals[k, 2]
        across, ratio = sqrt(max(squared - along * along, 0.0)), squared / circular
        # The arm on the way out has sine 1 and this cosine, over the same divisor.
        cosine = sqrt(ratio * (2 + ratio))
        turn_less_arm = atan2(across * cosine - along, along * cosine + across)
        value = arrivals[k, 4] - arrivals[k, 3] * log(1 + ratio) - 2 * turn_less_arm
        values[i] = inf if squared < edge_km_s**2 else value

"""Modified equinoctial elements (Walker, Ireland and Owens, Celestial Mechanics 36, 1985), in units where μ is 1.

They are the angular momentum h, which stands in for their p = h²; the eccentricity vector (f, g); the node vector
(p, q), of length tan(i/2); and the true longitude L. Only an orbit that is exactly retrograde makes them singular.
The formulas take complex numbers too, for derivatives by a complex step.
"""

import math
from typing import Any

import numpy as np

from lambert.astro.bodies import AU_KM, DAY_S, SUN_MU_KM3_S2
from lambert.astro.vectors import Array
from lambert.jit import Value, formula

SPEED_KM_S = math.sqrt(SUN_MU_KM3_S2 / AU_KM)  # these two and the au are the canonical units about the Sun
TIME_DAYS = AU_KM / SPEED_KM_S / DAY_S
LONGITUDE = 5


@formula
def _axes(p: Value, q: Value) -> tuple[Any, Any]:
    """In the orbit's plane: towards a longitude of zero, and a quarter turn ahead."""
    over = 1 / (1 + p * p + q * q)
    return (
        ((1 + p * p - q * q) * over, 2 * p * q * over, -2 * q * over),
        (2 * p * q * over, (1 - p * p + q * q) * over, 2 * p * over),
    )


@formula
def from_state(x: Value, y: Value, z: Value, vx: Value, vy: Value, vz: Value) -> tuple[Value, ...]:
    """The first five elements, and then the cosine and the sine of L."""
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    h, radius = np.sqrt(hx * hx + hy * hy + hz * hz), np.sqrt(x * x + y * y + z * z)
    p, q = -hy / (h + hz), hx / (h + hz)
    first, second = _axes(p, q)
    cos = (x * first[0] + y * first[1] + z * first[2]) / radius
    sin = (x * second[0] + y * second[1] + z * second[2]) / radius
    e_cos, e_sin = h * h / radius - 1, h * (x * vx + y * vy + z * vz) / radius
    return h, e_cos * cos + e_sin * sin, e_cos * sin - e_sin * cos, p, q, cos, sin


@formula
def to_state(h: Value, f: Value, g: Value, p: Value, q: Value, longitude: Value) -> tuple[Value, ...]:
    (ax, ay, az), (bx, by, bz) = _axes(p, q)
    cos, sin = np.cos(longitude), np.sin(longitude)
    radius = h * h / (1 + f * cos + g * sin)
    x, y, u, v = radius * cos, radius * sin, -(g + sin) / h, (f + cos) / h
    return x * ax + y * bx, x * ay + y * by, x * az + y * bz, u * ax + v * bx, u * ay + v * by, u * az + v * bz


def elements_of(r_km: Array, v_km_s: Array) -> Array:
    """About the Sun, along the last axis."""
    *slow, cos, sin = from_state(*np.moveaxis(r_km / AU_KM, -1, 0), *np.moveaxis(v_km_s / SPEED_KM_S, -1, 0))
    return np.stack([*slow, np.arctan2(sin, cos)], axis=-1)


def distance(elements: Array) -> Array:
    h, f, g, _, _, longitude = elements.T[: LONGITUDE + 1]
    return h * h / (1 + f * np.cos(longitude) + g * np.sin(longitude))


@formula
def mean_motion(h: Value, f: Value, g: Value) -> Value:
    """Zero on an open orbit."""
    root = np.sqrt(np.maximum(1 - f * f - g * g, 0.0)) / h
    return root * root * root


@formula
def equation_of_centre(f: Value, g: Value, cos: Value, sin: Value) -> Value:
    """The true longitude less the mean one, on an ellipse."""
    e_cos, e_sin, root = f * cos + g * sin, f * sin - g * cos, np.sqrt(np.maximum(1 - f * f - g * g, 0.0))
    return 2 * np.arctan2(e_sin, 1 + root + e_cos) + root * e_sin / (1 + e_cos)

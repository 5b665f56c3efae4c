"""The shape of a thrusting leg's first guess: shares of its time, and its equinoctial elements at each."""

import math

import numpy as np

from lambert.astro import equinoctial
from lambert.astro.equinoctial import LONGITUDE, TIME_DAYS
from lambert.astro.vectors import Array

_NODES_A_TURN, _FEWEST_NODES, _DASH_NODES = 24, 16, 80
_FURTHEST = 0.02  # of 1 + e cos ν, which a blend of two open orbits could bring to zero
_DASH_RATIO = 3.0  # of the distances of its ends
_SPIRAL_FIT = 1.25  # the factor by which a spiral's own time may differ from the leg's, and still serve for a dash
_EXPONENTS = np.linspace(-0.9, 3.1, 21)[:, None]  # the least lingers near the Sun, and the greatest leaves it at once
_MOST_TWIST = 0.6  # of the angular momentum, which is added or taken in the middle to close the angle


def shape_between(start: Array, end: Array, days: float) -> tuple[Array, Array]:
    times, elements = _spiral(start, end)
    near, far = sorted(equinoctial.distance(np.array([start, end])))
    is_dash = far > _DASH_RATIO * near and abs(math.log(times[-1] * TIME_DAYS / days)) > math.log(_SPIRAL_FIT)
    return (is_dash and _dash(start, end, days / TIME_DAYS)) or (times / times[-1], elements)


def _spiral(start: Array, end: Array) -> tuple[Array, Array]:
    """Each element changes evenly, and L at its natural pace."""
    count = max(math.ceil(_NODES_A_TURN * (end - start)[LONGITUDE] / math.tau), _FEWEST_NODES)
    elements = np.linspace(start, end, count + 1)
    h, f, g, _, _, longitude = (elements[1:] + elements[:-1]).T / 2
    paces = h**3 / np.maximum(1 + f * np.cos(longitude) + g * np.sin(longitude), _FURTHEST) ** 2
    return np.append(0, np.cumsum(paces * np.diff(elements[:, LONGITUDE]))), elements


def _dash(start: Array, end: Array, time: float) -> tuple[Array, Array] | None:
    """For a leg far outwards or inwards, on which the elements are far from changing evenly.

    Some power of the distance follows a rational quadratic in time (Gregory and Delbourgo 1982), which is monotonic.
    That power is chosen for the leg's angle, which is first brought within their reach by whole turns.
    """
    h, f, g, _, _, longitude = np.transpose([start, end])
    ends, climbs = equinoctial.distance(np.array([start, end])), (f * np.sin(longitude) - g * np.cos(longitude)) / h
    s = np.linspace(0, 1, _DASH_NODES + 1) ** 2  # crowded towards the Sun
    s = s if ends[0] < ends[1] else 1 - s[::-1]
    first, last = (ends**_EXPONENTS).T[..., None]
    out, into = np.maximum(_EXPONENTS * ends ** (_EXPONENTS - 1) * climbs * time / (last - first), 0).T[..., None]
    risen = (s * s + out * s * (1 - s)) / (1 + (out + into - 2) * s * (1 - s))
    distances = (first + (last - first) * risen) ** (1 / _EXPONENTS)
    torques = _integral(distances, s)  # a push changes the angular momentum in proportion to the distance
    torques /= torques[:, -1:]
    momenta = h[0] + (h[1] - h[0]) * torques
    angles, angle = time * _integral(momenta / distances**2, s)[:, -1], longitude[1] - longitude[0]
    angle -= math.tau * max(min(math.ceil((angle - angles.max()) / math.tau), angle // math.tau), 0)

    best = np.abs(angles - angle).argmin()
    r, momentum, bump = distances[best], momenta[best], np.sin(math.pi * np.sqrt(s if ends[0] < ends[1] else 1 - s))
    twist = (angle - angles[best]) / (time * _integral(bump * momentum / r**2, s)[-1])
    if not abs(twist) < _MOST_TWIST:
        return None
    momentum = momentum * (1 + twist * bump)
    elements, swept = start + np.outer(torques[best], end - start), time * _integral(momentum / r**2, s)
    eccentricity = (momentum**2 / r - 1 - 1j * momentum * np.gradient(r, s * time)) * np.exp(
        1j * (longitude[0] + swept)
    )
    elements[:, LONGITUDE] = longitude[0] + swept
    elements[1:-1, :3] = np.transpose([momentum, eccentricity.real, eccentricity.imag])[1:-1]
    return s, elements


def _integral(values: Array, s: Array) -> Array:
    """From the first node to each, by the trapezoidal rule."""
    parts = (values[..., 1:] + values[..., :-1]) / 2 * np.diff(s)
    return np.concatenate([0 * parts[..., :1], parts.cumsum(axis=-1)], axis=-1)

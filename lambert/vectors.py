"""Row-wise vector algebra on (n, 3) arrays. Spelt by component: it is faster than a reduction."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def dot(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1] + a[..., 2] * b[..., 2]


def norm(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def unit(a: Array) -> Array:
    return a / norm(a)[..., None]


def angle(a: Array, b: Array) -> Array:
    along = dot(a, b)
    return np.arctan2(np.sqrt(np.maximum(dot(a, a) * dot(b, b) - along * along, 0)), along)

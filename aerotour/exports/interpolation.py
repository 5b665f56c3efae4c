"""How a reader finds the path between the states of a file, and how far from the true path that leaves it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lambert.astro.vectors import Array, norm

PROMISED_KM = 1.0  # everywhere along an OEM or a kernel
ACCEPTED_KM = PROMISED_KM / 2  # where it is checked; the error peaks within a fifth of that
_STEPS_AT_ONCE = 10_000  # bounds the memory


class Interpolation(NamedTuple):
    """A polynomial through a window of neighbouring states."""

    states: int
    shifts: tuple[int, ...]  # of the window from the middle, among the readers of the format
    at_zero: Callable[[Array, Array, Array], Array]  # from (window, state) times, positions and velocities

    def misses_km(self, seconds: Array, states: Array, probe_seconds: Array, probe_r: Array) -> Array:
        """For one probe inside each step, by the worst choice of window."""
        size, misses = min(self.states, len(seconds)), np.zeros(len(probe_seconds))
        r, v = np.hsplit(states, 2)
        for steps in np.array_split(np.arange(len(misses)), len(misses) // _STEPS_AT_ONCE + 1):
            for shift in self.shifts:
                rows = np.clip(steps + 1 - size // 2 + shift, 0, len(seconds) - size)[:, None] + np.arange(size)
                miss = self.at_zero(seconds[rows] - probe_seconds[steps, None], r[rows] - probe_r[steps, None], v[rows])
                misses[steps] = np.maximum(misses[steps], norm(miss))
        return misses


def _basis(times: Array) -> tuple[Array, Array]:
    """Each of Lagrange's polynomials at time zero, and its slope at its own node."""
    per_gap = 1 / (times[:, :, None] - times[:, None, :] + np.diag(np.full(times.shape[1], np.inf)))
    return (1 - times[..., None] * per_gap).prod(axis=2, keepdims=True), per_gap.sum(axis=2, keepdims=True)


def _lagrange(times: Array, r: Array, _: Array) -> Array:
    return (_basis(times)[0] * r).sum(axis=1)


def _hermite(times: Array, r: Array, v: Array) -> Array:
    values, slopes = _basis(times)
    return (values**2 * (r - times[..., None] * (v - 2 * slopes * r))).sum(axis=1)


# Both are of degree 7. The standard for an OEM does not say which states a reader takes, and SPICE's does.
LAGRANGE = Interpolation(8, (-1, 0, 1), _lagrange)
HERMITE = Interpolation(4, (0,), _hermite)

"""The estimate of an aerocapture, corrected by real flights, for a search that must keep a limit or a corridor.

Chapman's equation knows nothing of an oblate planet's shape, and its peaks can be a tenth out. So the corridor is
found, as the analysis finds it, at the nodes of a grid of V∞ and declination, and the ratio of its peaks to the
estimate's is interpolated. A node is flown when it is first needed, and depends on nothing but its place.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from aga.capture import corridor
from aga.capture.arrival import entry_from
from aga.capture.problem import CaptureProblem
from aga.errors import InfeasibleError, UnsolvedError
from aga.estimate.capture import CaptureEstimate, CaptureEstimator
from lambert.astro.vectors import Array

_VINF_STEP_M_S, _DECLINATION_STEP = 1000.0, math.radians(10)
_NODES = 52, 10  # beyond the estimate's fastest V∞, and up to the pole
_SLOWEST_M_S = 10.0  # of the first row, since a parabola has no asymptote
_MARGIN = 1.005  # on the peaks and the width, for what interpolation misses
_NO_WIDTH = 1e-9  # stands for that of a vehicle without lift, since widths are interpolated as logarithms
_MOST_EXTRAPOLATION = 2.0  # in widths of the corridor


class CorridorEstimator:
    """Its peaks are the least with which a corridor of `width` can be flown, from the shallow edge down."""

    def __init__(self, rough: CaptureEstimator, problem: CaptureProblem, width: float) -> None:
        """`problem` has no limits, and its entry is replaced."""
        self._rough, self._problem, self._width = rough, problem, width
        self._logs, self._is_flown = np.zeros((*_NODES, 3)), np.zeros(_NODES, bool)

    def estimate(self, vinf: ArrayLike, declination: ArrayLike = 0.0) -> CaptureEstimate:
        rough = self._rough.estimate(vinf, declination)
        vinf, declination = (
            np.broadcast_to(given, rough.flyable.shape)[rough.flyable] for given in (vinf, declination)
        )
        logs = np.zeros((len(rough.flyable), 3))
        logs[rough.flyable] = self._interpolated(vinf / _VINF_STEP_M_S, abs(declination) / _DECLINATION_STEP)
        rate, g, width = np.exp(np.nan_to_num(logs)).T
        return rough._replace(
            flyable=rough.flyable & ~np.isnan(logs[:, 0]),
            peak_total_heat_rate_w_cm2=_MARGIN * rate * rough.peak_total_heat_rate_w_cm2,
            peak_load_g=_MARGIN * g * rough.peak_load_g,
            corridor=width / _MARGIN,
        )

    def _interpolated(self, rows: Array, columns: Array) -> Array:
        row, column = rows.astype(np.intp), np.minimum(columns, _NODES[1] - 2).astype(np.intp)
        corners = row + np.array([[0], [0], [1], [1]]), column + np.array([[0], [1], [0], [1]])
        for i, j in set(zip(*(index[~self._is_flown[corners]].tolist() for index in corners), strict=True)):
            self._logs[i, j], self._is_flown[i, j] = self._node(i * _VINF_STEP_M_S, j * _DECLINATION_STEP), True
        down, across = rows - row, columns - column
        weights = [a * b for a in (1 - down, down) for b in (1 - across, across)]
        return (np.array(weights)[..., None] * self._logs[corners]).sum(axis=0)

    def _node(self, vinf: float, declination: float) -> Array:
        """The logarithms of both ratios, and of the width without limits. NaN if there is no corridor."""
        planet, ceiling = self._problem.world.planet, self._problem.world.ceiling
        heading = np.array([math.cos(declination), 0, math.sin(declination)])
        entry = entry_from(max(vinf, _SLOWEST_M_S) * heading, planet, ceiling, None)
        problem, rough = replace(self._problem, entry=entry), self._rough.estimate(vinf, declination)
        try:
            found = corridor.find(problem)
            width = max(found.shallow.angle - found.steep.angle, _NO_WIDTH)
            peaks = _peaks(problem, found, 0.0)
            if self._width:  # where the corridor is too narrow they go on rising, so as to leave no kink between nodes
                rise = np.maximum(_peaks(problem, found, self._width) - peaks, 0)
                peaks = peaks + rise * np.clip(self._width / width, 1, _MOST_EXTRAPOLATION)
        except (InfeasibleError, UnsolvedError):
            return np.full(3, np.nan)
        return np.log([*peaks / np.concatenate([rough.peak_total_heat_rate_w_cm2, rough.peak_load_g]), width])


def _peaks(problem: CaptureProblem, found: corridor.Corridor, depth: float) -> Array:
    """The least heat rate and g-load of an entry so much steeper than the shallow edge, or at the steep edge."""
    flown = corridor.bang_bang(problem, found, max(found.shallow.angle - depth, found.steep.angle))
    if flown is None:
        raise UnsolvedError("no pass was found inside the corridor")
    loads = problem.loads(flown.path.states, flown.path.knots.control)
    return np.array([loads.total.max(), loads.g.max()])

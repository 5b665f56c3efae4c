"""Follows one tour off the launch grid, to where a cost is least.

Good tours often sit on an edge: a limit, or a fold where their family ends. A search in two variables stalls
there, so this nests two searches in one. The outer steps the launch V∞; for each, the inner runs the tour
search on ever finer rows of launch times.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lambert.search.spec import SearchSpec
from lambert.search.tours import Tours
from lambert.search.walk import Walk
from lambert.vectors import Array

Cost = Callable[[Tours], Array]

_ROW = np.linspace(-1, 1, 41)
_FINEST_DAYS, _FINEST_KM_S = 1e-6, 1e-5
_WIDEST_DAYS, _WIDEST_KM_S = 3.0, 0.1
_LEG_DRIFT = 0.12  # how much a leg's time may change in one move, for the tour to count as the same
_MAX_MOVES = 200


class Point(NamedTuple):
    launch: Array  # day and V∞
    leg_days: Array
    cost: float
    tour: Tours | None = None


def refine(spec: SearchSpec, start: Point, bounds: Array, cost: Cost) -> tuple[Point, bool]:
    """The best point found, and whether the search for it settled.

    `spec` must name one path and one E*. `bounds` holds the lowest and the highest launch day and V∞.
    """
    fresh = _best_time(spec, start, start.launch[1], _WIDEST_DAYS, bounds[:, 0], cost)
    best, stride = fresh if _beats(fresh, start) else start, _WIDEST_KM_S
    for _ in range(_MAX_MOVES):
        if abs(stride) < _FINEST_KM_S:
            return best, True
        reach_days = _WIDEST_DAYS * (abs(stride) / _WIDEST_KM_S) ** 0.5
        for step in (stride, -stride):
            speed = float(np.clip(best.launch[1] + step, *bounds[:, 1]))
            rival = best if speed == best.launch[1] else _best_time(spec, best, speed, reach_days, bounds[:, 0], cost)
            if _beats(rival, best):
                best, stride = rival, float(np.clip(1.5 * step, -_WIDEST_KM_S, _WIDEST_KM_S))
                break
        else:
            stride /= 4
    return best, False


def _beats(rival: Point, best: Point) -> bool:
    return rival.cost < best.cost - 1e-7


def _best_time(spec: SearchSpec, near: Point, speed: float, width: float, days: Array, cost: Cost) -> Point:
    """The best tour at one launch V∞. Its cost is infinite if the family does not exist there."""
    launch, best = spec.launch.model_copy(update={"vinf_km_s": [speed]}), near._replace(cost=np.inf)
    allowed = np.array([spec.leg_bounds(leg) for leg in range(len(near.leg_days))])
    for _ in range(_MAX_MOVES):
        centre = best.launch[0]
        windows = np.clip(best.leg_days[:, None] * [1 - _LEG_DRIFT, 1 + _LEG_DRIFT], allowed[:, :1], allowed[:, 1:])
        nearby = spec.model_copy(update={"launch": launch, "leg_days": windows.tolist()})
        for tours in Walk(nearby, np.unique(np.clip(centre + width * _ROW, *days))):
            costs = cost(tours)
            winner = int(costs.argmin())
            if costs[winner] < best.cost - 1e-9:
                dates = tours.encounters["day"][winner]
                best = Point(np.array([dates[0], speed]), np.diff(dates), costs[winner], tours[winner : winner + 1])
        if abs(best.launch[0] - centre) < 0.99 * width:  # otherwise it is still sliding, and keeps its width
            width /= 16
        if width < _FINEST_DAYS or best.cost == np.inf:
            break
    return best

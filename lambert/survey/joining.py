"""Joins two porkchops across a stay, by dynamic programming, and finds the trips from which to optimise.

Dates are steps of one grid. A trip launches on date i, and arrives a steps later. It leaves again d steps after its
launch, and is home b steps after that. A single leg is a trip whose stay and way home take no time.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.jit.borrowing import borrowed


class Ready(NamedTuple):
    """By i and d, the cheapest way to be ready to leave."""

    score: Array
    arrival: NDArray[np.intp]  # its a
    least: Array  # by the date of leaving
    soonest: NDArray[np.intp]  # by that date, the least d of any


@kernel
def ready_to_leave(out: Array, stay: tuple[int, int], ceiling: float) -> Ready:
    """`out` scores the first leg, and `stay` holds the fewest and most steps."""
    dates, width = out.shape
    ready = Ready(
        np.full(out.shape, inf),
        np.zeros(out.shape, np.intp),
        np.full(dates + width, inf),
        np.full(dates + width, width),
    )
    for i in range(dates):
        best, at = inf, 0
        for d in range(stay[0], width):
            if best < inf and at < d - stay[1]:  # that stay has grown too long
                best = inf
                for a in range(d - stay[1], d - stay[0]):
                    best, at = (out[i, a], a) if out[i, a] < best else (best, at)
            if out[i, d - stay[0]] < best:
                best, at = out[i, d - stay[0]], d - stay[0]
            if best < ceiling:
                ready.score[i, d], ready.arrival[i, d] = best, at
                ready.least[i + d], ready.soonest[i + d] = min(ready.least[i + d], best), min(ready.soonest[i + d], d)
    return ready


@inline
def _score(ready: Array, home: Array, a_step: float, i: int, d: int, b: int) -> float:
    if 0 <= i < len(ready) and d >= 0 and 0 <= b < home.shape[1] and d + b < ready.shape[1]:
        return ready[i, d] + home[i + d, b] + a_step * (d + b)
    return inf


@inline
def _is_minimum(ready: Array, home: Array, a_step: float, i: int, d: int, b: int, score: float) -> bool:
    """Among the trips whose launch, leaving and end are each within a step."""
    for launch in (0, -1, 1):
        for leaving in (0, -1, 1):
            for end in (0, -1, 1):
                if _score(ready, home, a_step, i + launch, d + leaving - launch, b + end - leaving) < score:
                    return False
    return True


@kernel
def best_trips(ready: Ready, home: Array, a_step: float, ceiling: float) -> tuple[NDArray[Any], NDArray[Any]]:
    """Rows of i, a, d and b: the local minima, and the best trip of each duration. `a_step` is the cost of time."""
    ready, home = borrowed((ready, home))
    (dates, width), out = ready.score.shape, ready.score
    minima, count = np.empty((dates, 4), np.intp), 0
    quickest, scores = np.zeros((width, 4), np.intp), np.full(width, inf)
    cheapest_home = np.array([row.min() for row in home])
    for i in range(dates):
        for d in range(width):
            if not out[i, d] + cheapest_home[i + d] < ceiling:
                continue
            before = inf
            for b in range(min(home.shape[1], width - d)):
                score = out[i, d] + home[i + d, b] + a_step * (d + b)
                if score < before and score < ceiling and _is_minimum(out, home, a_step, i, d, b, score):
                    if count == len(minima):
                        minima = np.concatenate((minima, minima))
                    minima[count], count = (i, ready.arrival[i, d], d, b), count + 1
                if score < scores[d + b]:
                    quickest[d + b], scores[d + b] = (i, ready.arrival[i, d], d, b), score
                before = score
    return minima[:count], quickest[scores < ceiling]

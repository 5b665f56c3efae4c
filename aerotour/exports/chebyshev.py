"""Fits an arc with Chebyshev series, as SPK types 2 and 3 hold them."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from aerotour.exports.sampling import check_miss, in_icrf, states_at
from lambert.astro.vectors import Array, norm
from lambert.nbody.replay import SmoothArc

DEGREE = 13
# Far within the promise, since type 2 takes its velocity from the slope; but above the gaps of n-body flight.
_AIM_KM, _AIM_KM_S = 0.01, 1e-5
_SHORTEST_S = 1.0  # a record that still misses at this length spans a break in the path
# A record reaches this far beyond its share, since Skyfield picks a segment by a Julian date that is 20 µs out.
_OVERLAP_S = 1e-3
_POINTS = -np.cos(np.linspace(0, np.pi, 2 * DEGREE + 1))  # the series passes through every other; the rest check it
_FIT = np.linalg.inv(chebyshev.chebvander(_POINTS[::2], DEGREE))
_AT_CHECKS = chebyshev.chebvander(_POINTS[1::2], DEGREE)


class Records(NamedTuple):
    """Those of one segment, which must be of one length. Times are seconds from J2000."""

    first: float
    last: float
    start: float  # of the first record
    length: float
    coefficients: Array  # (record, component of the state in the ICRF, degree)


def fitted(arc: SmoothArc, first: float, last: float) -> Iterator[Records]:
    """From one time to another, with records as long as will hold."""
    for depth, run in groupby(_halved(arc, first, last), key=lambda piece: piece[0]):
        _, starts, ends = zip(*run, strict=True)
        start, length = starts[0] - _OVERLAP_S, (last - first) / 2**depth + 2 * _OVERLAP_S / len(starts)
        coefficients, misses = _fit(arc, start + length * np.arange(len(starts)), length)
        check_miss(arc, starts[misses[:, 0].argmax()], misses[:, 0].max())
        yield Records(starts[0], ends[-1], start, length, coefficients)


def _halved(arc: SmoothArc, first: float, last: float, depth: int = 0) -> Iterator[tuple[int, float, float]]:
    """Spans that one series can follow, in order, and how many halvings each took."""
    miss_km, miss_km_s = _fit(arc, np.array([first]), last - first)[1][0]
    if (miss_km > _AIM_KM or miss_km_s > _AIM_KM_S) and last - first > _SHORTEST_S:
        yield from _halved(arc, first, (first + last) / 2, depth + 1)
        yield from _halved(arc, (first + last) / 2, last, depth + 1)
    else:
        check_miss(arc, first, miss_km)
        yield depth, first, last


def _fit(arc: SmoothArc, starts: Array, length: float) -> tuple[Array, Array]:
    """Each record's coefficients, and its greatest misses of the path's position and velocity."""
    seconds = np.sort((starts[:, None] + length * (_POINTS + 1) / 2).ravel())  # rounding may swap two ends that meet
    true = in_icrf(states_at(arc, seconds)).reshape(len(starts), len(_POINTS), 6)
    coefficients = _FIT @ true[:, ::2]
    misses = (_AT_CHECKS @ coefficients - true[:, 1::2]).reshape(len(starts), -1, 2, 3)
    return coefficients.transpose(0, 2, 1), norm(misses).max(axis=1)

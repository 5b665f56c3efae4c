"""Spans of arrival dates, and the samples that cover them."""

from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.bodies import DAY_S
from lambert.compiled import standalone
from lambert.ephemeris import Track, state_at
from lambert.search.roots import Indices, Roots, Samples
from lambert.vectors import Array

_GAP_DAYS = 3e-9  # left on each side of a cut, so that a sample is clearly on its own side


class Spans(NamedTuple):
    """Each is a stretch of one curve: the arcs of one branch from one departure."""

    owner: Indices  # the departure
    branch: Indices  # 0 without revolutions; with n, 2n − 1 for the short period and 2n for the long
    first: Array
    last: Array
    smooth: NDArray[np.bool_]  # known to hold neither an alignment nor an end of the branch

    @classmethod
    def joined(cls, *parts: "Spans") -> "Spans":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def size(self) -> int:
        return len(self.owner)

    @property
    def revolutions(self) -> Indices:
        return (self.branch + 1) // 2

    @property
    def long_period(self) -> NDArray[np.bool_]:
        return (self.branch > 0) & (self.branch % 2 == 0)

    def where(self, keep: NDArray[np.bool_] | Indices | slice) -> "Spans":
        return Spans._make(column[keep] for column in self)

    def cut(self, cuts: Roots) -> "Spans":
        span = np.concatenate([np.arange(self.size), cuts.curve])
        first = np.concatenate([self.first, cuts.t + _GAP_DAYS])
        order = np.lexsort((first, span))
        span, first = span[order], first[order]
        last = self.last[span]
        is_cut = np.flatnonzero(span[1:] == span[:-1])
        last[is_cut] = first[is_cut + 1] - 2 * _GAP_DAYS
        return self.where(span)._replace(first=first, last=last).where(first < last)


class Spacing(NamedTuple):
    """Bounds on the step between samples; the smallest applies."""

    longest_days: float
    flight_share: float  # of the flight time so far
    end_share: float  # of the way to a span's end, plus that end's own time scale
    motion_share: float  # of the time in which the target moves by its distance from the Sun; 0 for no such bound


def cover(spans: Spans, departure_day: Array, scales: tuple[Array, Array], spacing: Spacing, target: Track) -> Samples:
    """Samples that crowd towards each end of a span until they resolve its time scale."""
    room = 16 * spans.size + int(np.sum(spans.last - spans.first) / spacing.longest_days)
    while True:
        curve, day = np.empty(room, np.intp), np.empty(room)
        count = _cover(spans, departure_day, *scales, spacing, target, curve, day)
        if count <= room:
            return Samples(curve[:count], day[:count])
        room = count


@standalone
def _cover(
    spans: Spans, left: Array, lead: Array, tail: Array, spacing: Spacing, target: Track, curve: Indices, day: Array
) -> int:
    """Samples beyond the room for them are counted all the same."""
    longest, flight_share, end_share, motion_share = spacing
    closing_share = end_share / (1 + end_share)
    count = 0
    for i in range(len(left)):
        t, last = spans.first[i], spans.last[i]
        start, end = t - lead[i], last + tail[i]
        while True:
            if count < len(day):
                curve[count], day[count] = i, t
            count += 1
            if t >= last:
                break
            crowding = min(end_share * (t - start), closing_share * (end - t))
            if motion_share:
                x, y, z, vx, vy, vz = state_at(target, t)
                seconds = sqrt((x * x + y * y + z * z) / (vx * vx + vy * vy + vz * vz))
                crowding = min(crowding, motion_share * seconds / DAY_S)
            step = max(min(min(longest, flight_share * (t - left[i])), crowding), _GAP_DAYS)
            # Two even steps finish a span better than a whole one and a sliver, whose bend would be noise.
            t = last if last - t <= step else min(t + step, 0.5 * (t + last))
    return count

"""Spans of arrival dates, and the samples that cover them."""

from math import inf, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.astro.bodies import DAY_S
from lambert.astro.ephemeris import Track, state_at, states
from lambert.astro.system import SOLAR, System
from lambert.astro.vectors import Array
from lambert.exact.numerics.roots import Indices, Roots, Samples
from lambert.jit import inline, kernel
from lambert.jit.vec import cross, read

Departures = NDArray[Any]
DEPARTURE = np.dtype([("day", float), ("r", float, 3), ("v", float, 3)])  # of the body that is left

Span = Any  # one record of SPAN: a stretch of one curve, the arcs of one branch from one departure
Spans = NDArray[Any]
SPAN = np.dtype(
    [
        ("departure", np.intp),
        ("branch", np.int32),  # 0 without revolutions; with n, 2n − 1 for the short period and 2n for the long
        ("singularities", np.int32),  # which of the two flags below it may hold
        ("first", float),
        ("last", float),
        ("first_scale", float),  # if its branch ends on the first day, the longest time scale that samples need resolve
        ("last_scale", float),  # and on the last
    ]
)
EVERY_SPAN, ALIGNMENT, BRANCH_END = np.arange(3)  # Numba would compile anew for each plain int
_CUT_DAYS = 3e-9  # left out on each side of a cut, so that a sample is clearly on its own side
_TIP = 1 / 64, 1 / 8  # of the step at a branch's end, where three samples can lie in line and hide a dip
_CROWDED_SAMPLES = 64  # room for those at a span's ends. If it is too little, `cover` runs again


class Endpoints(NamedTuple):
    """Where a leg's arcs may start and end."""

    departures: Departures
    target: Track
    system: System = SOLAR


class Spacing(NamedTuple):
    """Bounds on the step between samples; the smallest applies."""

    longest_days: float
    flight_share: float  # of the flight time so far
    end_share: float  # of the way to a span's end, plus that end's own time scale; 0 for no such bound
    motion_share: float  # of the time in which the target moves by its distance from the centre; 0 likewise


def departures_from(body: Track, days: Array) -> Departures:
    departures = np.empty(len(days), DEPARTURE)
    departures["day"], (departures["r"], departures["v"]) = days, states(body, days)
    return departures


def new_spans(departure: Indices, branch: Indices, first: Array, last: Array) -> Spans:
    """Each may hold any singularity that its branch can have."""
    spans = np.empty(len(departure), SPAN)
    spans["departure"], spans["branch"], spans["first"], spans["last"] = departure, branch, first, last
    spans["singularities"], spans["first_scale"], spans["last_scale"] = ALIGNMENT | BRANCH_END * (branch > 0), inf, inf
    return spans


@kernel
def cut(spans: Spans, cuts: Roots, scale_days: float) -> Spans:
    """`scale_days` is for the new ends."""
    count = len(spans) + len(cuts.t)
    parts, following = np.empty(count, SPAN), np.full(count, -1)  # the parts of each span form a linked list, by date
    for i in range(len(spans)):
        parts[i] = spans[i]
    for n in range(len(cuts.t)):
        old, new, day = cuts.curve[n], len(spans) + n, cuts.t[n] + _CUT_DAYS
        while following[old] >= 0 and parts[following[old]].first <= day:
            old = following[old]
        parts[new], following[new], following[old] = parts[old], following[old], new
        parts[old].last, parts[old].last_scale = day - 2 * _CUT_DAYS, scale_days
        parts[new].first, parts[new].first_scale = day, scale_days
    return nonempty(parts)


@kernel
def nonempty(spans: Spans) -> Spans:
    """In place."""
    count = 0
    for i in range(len(spans)):
        spans[count] = spans[i]
        count += spans[i].first < spans[i].last
    return spans[:count]


@kernel
def cover(ends: Endpoints, spans: Spans, singularity: np.integer, spacing: Spacing) -> Samples:
    """Samples along the spans that may hold this singularity."""
    room = 0
    for span in spans:
        if span.singularities & singularity == singularity:
            room += _CROWDED_SAMPLES + int((span.last - span.first) / spacing.longest_days)
    while True:
        samples, count = Samples(np.empty(room, np.intp), np.empty(room)), 0
        for i in range(len(spans)):
            if spans[i].singularities & singularity == singularity:
                count = _add_samples(ends, spans[i], i, spacing, samples, count)
        if count <= room:
            return Samples(samples.curve[:count], samples.t[:count])
        room = count


@inline
def _add_samples(ends: Endpoints, span: Span, curve: int, spacing: Spacing, samples: Samples, count: int) -> int:
    """They crowd towards each end until they resolve its time scale."""
    longest, flight_share, end_share, motion_share = spacing
    departure, approach_share = ends.departures[span.departure], end_share / (1 + end_share)
    t, last, start, end = span.first, span.last, -inf, inf
    if end_share:
        start = t - min(span.first_scale, _plane_swing_days(departure, ends.target, t))
        end = last + min(span.last_scale, _plane_swing_days(departure, ends.target, last))
    while True:
        count = _add(samples, count, curve, t)
        if t >= last:
            return count
        step = min(longest, flight_share * (t - departure.day))
        if end_share:
            step = min(step, end_share * (t - start), approach_share * (end - t))
        if motion_share:
            state = state_at(ends.target, t)
            r, v = read(state), read(state, 3)
            step = min(step, motion_share * sqrt(r @ r / (v @ v)) / DAY_S)
        step = max(step, _CUT_DAYS)
        # Two even steps finish a span better than a whole one and a sliver, whose curvature would be noise.
        following = last if last - t <= step else min(t + step, 0.5 * (t + last))
        if t == span.first and span.first_scale < inf:
            for share in _TIP:
                count = _add(samples, count, curve, t + share * (following - t))
        if following == last and span.last_scale < inf:
            for share in _TIP[::-1]:
                count = _add(samples, count, curve, last - share * (last - t))
        t = following


@inline
def _add(samples: Samples, count: int, curve: int, t: float) -> int:
    """Samples beyond the room for them are counted all the same."""
    if count < len(samples.t):
        samples.curve[np.uintp(count)], samples.t[np.uintp(count)] = curve, t
    return count + 1


@inline
def _plane_swing_days(departure: Any, target: Track, day: float) -> float:
    """|h|/|dh/dt| with h = r1 × r2: the time in which the transfer plane can swing through a radian."""
    state = state_at(target, day)
    h, rate = cross(read(departure.r), read(state)), cross(read(departure.r), read(state, 3))
    return sqrt(h @ h / (rate @ rate)) / DAY_S

"""Chooses the dates at which a leg's arcs are sampled.

V∞ is smooth in the arrival date except at two kinds of singularity, and the dates are cut into spans at both:

- an alignment of the bodies with the centre (0°, 180°, 360°), where the transfer plane swings through the pole and
  the arc jumps. Samples crowd in until they resolve that ridge, however narrow it is;
- a branch's end, where the two arcs with n revolutions meet and vanish. Each is sampled right up to that date.
"""

import functools
from math import inf, radians, sqrt, tau
from typing import NamedTuple

import numpy as np

from lambert.astro.bodies import Body
from lambert.exact.legs.arcs import INSIDE, Misalignment, SurplusRevolutions
from lambert.exact.legs.spans import ALIGNMENT, BRANCH_END, EVERY_SPAN, Endpoints, Spacing, Spans, cover, cut, nonempty
from lambert.exact.numerics.roots import Samples, find_roots
from lambert.jit import inline, kernel

# The least of the longest step, for a small body and for a moon. It shortens further wherever the body moves faster.
_SMALL_BODY_DAYS, _MOON_DAYS = 5.0, 0.01
_STEP_RAD = radians(15)  # of the target's motion
_FLIGHT_SHARE, _END_SHARE = 0.25, 0.8  # V∞ varies as 1/t on a short flight, and likewise beside an alignment
_ALIGNMENT_DAYS = 2e-10  # to which it is found: well inside the days that a cut leaves out
_LONGEST_PERIOD_DAYS = 1e5  # a comet's would ask for dates finer than floats
_CUSP_SHARE = 0.1  # of a step. V∞ ends like a square root, which other curvature can hide over a whole step


class Resolution(NamedTuple):
    """Of the three scans that a leg needs."""

    for_alignments: Spacing
    for_branch_ends: Spacing
    for_arcs: Spacing
    aligned_km: float
    cusp_days: float  # the time scale at the end of a branch


def step_days(target: Body) -> float:
    """The longest step between arrival dates."""
    e = target.eccentricity
    at_perihelion = _STEP_RAD / tau * target.period_days * sqrt((1 - e) ** 3 / (1 + e))
    return at_perihelion if target.orbit is None else max(at_perihelion, _least_step_days(target))


def _least_step_days(target: Body) -> float:
    return _MOON_DAYS if target.centre else _SMALL_BODY_DAYS


def is_resolved(target: Body) -> bool:
    """Whether its longest step follows it round the whole of its orbit."""
    return target.orbit is None or step_days(target) > _least_step_days(target)


@functools.lru_cache(maxsize=64)
def resolution(target: Body, density: float) -> Resolution:
    """The curves that locate the singularities are smoother than V∞, so they take two and three times its step."""
    is_regular = target.orbit is None or (target.centre and is_resolved(target))
    step, motion_share = step_days(target), 0.0 if is_regular else _STEP_RAD / density
    coarse, fine = (
        Spacing(step * n / density, _FLIGHT_SHARE * n / density, _END_SHARE * n / density, motion_share) for n in (2, 1)
    )
    slowest_km_day = tau * target.distance_km[0] / min(target.period_days, _LONGEST_PERIOD_DAYS)
    even = Spacing(3 * step / density, inf, 0.0, motion_share)
    return Resolution(even, coarse, fine, _ALIGNMENT_DAYS * slowest_km_day, _CUSP_SHARE * step)


@kernel
def scan(ends: Endpoints, spans: Spans, steps: Resolution) -> tuple[Spans, Samples]:
    """The parts of the spans on which the arcs exist and do not jump, and samples along them."""
    zero = np.zeros(1)
    samples = cover(ends, spans, ALIGNMENT, steps.for_alignments)
    spans = cut(spans, find_roots(Misalignment(ends, spans), samples, zero, steps.aligned_km), inf)
    samples = cover(ends, spans, BRANCH_END, steps.for_branch_ends)
    spans = cut(spans, find_roots(SurplusRevolutions(ends, spans), samples, zero, INSIDE / 4), steps.cusp_days)
    spans = _where_arcs_exist(ends, spans)
    return spans, cover(ends, spans, EVERY_SPAN, steps.for_arcs)


@inline
def _where_arcs_exist(ends: Endpoints, spans: Spans) -> Spans:
    """Once cut at the ends of its branch, a span has arcs throughout or none."""
    doubtful, middles, count = np.empty(len(spans), np.intp), np.empty(len(spans)), 0
    for i in range(len(spans)):
        doubtful[count], middles[count] = i, (spans[i].first + spans[i].last) / 2
        count += spans[i].singularities & BRANCH_END > 0
    for n, surplus in enumerate(SurplusRevolutions(ends, spans).at(doubtful[:count], middles[:count])):
        if not surplus > 0:
            spans[doubtful[n]].last = -inf
    return nonempty(spans)

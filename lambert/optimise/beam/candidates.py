"""Candidates for a leg: an exit, with an orbit to aim for, and an estimate of the whole tour that it would lead to.

An exit tries the direction that gives the orbit's period, since a wrong period costs far more to mend than a wrong
heading. A candidate is kept only if its estimate is under the cutoff of its niche, which is all those of one route that
arrive at about the same date and speed.
"""

from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lambert.astro.pump_crank import Frame, along_for_speed
from lambert.jit import Value, formula, inline, kernel
from lambert.jit.vec import Vec, direction, length, write
from lambert.optimise.beam.cost_to_go import DISCOUNT
from lambert.optimise.beam.exits import aim, band_of
from lambert.optimise.beam.nodes import DELTA_V, SUMS

NICHES = 512  # a power of two. More share their numbers, which does no harm
CELLS_A_CANDIDATE = 3  # of arrival date; it is split into them if it may converge
MARGIN_KM_S = 0.3  # by which an estimated DSM may pass what is allowed
_NICHE_CELLS, _NICHE_KM_S = 12, 2.0
_DSM_PER_MISS = 0.15  # to make up for 1 km/s by which V∞ cannot be turned as is wanted

Candidates = NDArray[Any]
CANDIDATE = np.dtype(
    [
        ("exit", np.int32),
        ("niche", np.int32),
        ("estimate", np.float32, SUMS),
        ("dsm", np.float32),  # the part of that which is this leg's
        ("wanted", np.float32, 3),  # V∞
        ("period", np.float32),
        ("half_width", np.float32),  # of the dates on which it may arrive, about `middle`
        ("middle", float),
        ("day", float),
    ]
)
GOAL = np.dtype(  # some dates of arriving, and what a tour could do from there
    [("middle", float), ("half_width", float), ("niche", np.intp), ("to_go", np.float32, SUMS)]
)
LEG = np.dtype(  # what all the candidates for a leg share. Cell n of its dates starts on day n × the step
    [
        ("departure_step", float),
        ("arrival_step", float),
        ("max_revolutions", np.intp),
        ("period_days", float),  # of the body that is left
        ("cap_km_s", float),
        ("margin_km_s", float),  # `MARGIN_KM_S`, to scale
        ("by_burn", float, SUMS),
        ("cutoffs", np.float32, (NICHES, SUMS)),
    ]
)


@formula
def niche_of(cells: Value, vinf_km_s: Value, speed_scale: float) -> Value:
    """From the date of arriving, in cells. A route's own number is then added."""
    return cells // _NICHE_CELLS * 7 + vinf_km_s // (_NICHE_KM_S * speed_scale)


@inline
def _estimate(exit: Any, dsm: float, goal: Any, leg: Any, n: int) -> float:
    """Burns beyond the cap count twice."""
    beyond = max(exit.so_far[DELTA_V] + dsm + goal.to_go[DELTA_V] - leg.cap_km_s, 0.0)
    return exit.so_far[n] + leg.by_burn[n] * dsm + goal.to_go[n] + beyond


@kernel
def has_a_place(exit: Any, dsm: float, goal: Any, leg: Any) -> bool:
    passes, niche = False, np.uintp((exit.niche + goal.niche) & (NICHES - 1))
    for n in range(1, SUMS):
        passes |= _estimate(exit, dsm, goal, leg, n) < leg.cutoffs[niche, n]
    is_in_time = max(goal.middle - goal.half_width, exit.earliest) < min(goal.middle + goal.half_width, exit.latest)
    return passes & is_in_time & (dsm + DISCOUNT * goal.to_go[DELTA_V] < exit.delta_v_left + leg.margin_km_s)


@inline
def _heading(frame: Frame, vinf: float, speed: float, outward: float, normal: float) -> Vec:
    """The V∞ that comes nearest to a speed about the centre. It leaves the plane only with what is left over."""
    along = min(max(along_for_speed(frame.speed, vinf, speed), -vinf), vinf)
    across = sqrt(vinf**2 - along**2)
    left = sqrt(max(across**2 - outward**2, 0.0))
    sideways = frame.outward * outward + frame.normal * min(max(normal, -left), left)
    return frame.along * along + direction(sideways) * across


@kernel
def wanted_vinf(exit: Any, frame: Frame, vinf: float, speed: float, outward: float, normal: float) -> tuple[Vec, float]:
    """The same with the exit's own V∞, and the DSM that may make up for how far the exit falls short of it."""
    glides = exit.speed[1] != 0  # its V∞ then depends on where it points, so the first pass only finds that
    vinf = vinf if glides else exit.speed[0]
    for _ in range(1 + glides):
        wanted = _heading(frame, vinf, speed, outward, normal)
        allowed = aim(band_of(exit), wanted).vinf
        vinf = length(allowed)
    return wanted, _DSM_PER_MISS * length(wanted - allowed)


@inline
def fill(candidate: Any, exit: Any, wanted: Vec, dsm: float, goal: Any, leg: Any) -> None:
    candidate.niche, candidate.dsm = (exit.niche + goal.niche) & (NICHES - 1), dsm
    candidate.middle, candidate.half_width = goal.middle, goal.half_width
    for n in range(SUMS):
        candidate.estimate[n] = _estimate(exit, dsm, goal, leg, n)
    write(candidate.wanted, 0, wanted)


@formula
def is_nearly_full(count: int, room: int) -> bool:
    """The rest is kept for one more exit's candidates."""
    return 4 * count > 3 * room

"""Bounds on where and when a departure can arrive. They only ever rule out what no arc could do."""

import math
from typing import NamedTuple

import numpy as np

from lambert.astro import hyperbola, kepler
from lambert.astro.bodies import DAY_S
from lambert.astro.vectors import Array, angle, dot, norm
from lambert.exact.legs.matching import LegProblem
from lambert.exact.legs.spans import Spans, new_spans

Window = tuple[Array, Array]  # the earliest and latest arrival

_MARGIN = 1e-6  # radians, or a share of a period: so that rounding rules out no arc that is on a bound
_OPEN_ORBIT = 1e-15  # as 1/a, in 1/km: an ellipse that takes longer than any search stands in for it


class Exits(NamedTuple):
    """How some candidates may leave a body."""

    slowest: Array
    fastest: Array
    circular: float = 0.0  # μ/r at the lowest flyby, or at the glide; 0 at launch
    glides: bool = False


def reach(
    leg: LegProblem, window: Window, vinf: Array | float, vinf_in: Array | None = None, circular: float = 0.0
) -> Spans:
    """For any V∞ up to `vinf`. Given a V∞ in that is not NaN, only for where a gravity assist can turn that."""
    day, r, v = (leg.ends.departures[name] for name in ("day", "r", "v"))
    distance, speed, mu = norm(r), norm(v), leg.ends.system.mu
    slowest_squared, fastest_squared = np.maximum(speed - vinf, 0) ** 2, (speed + vinf) ** 2
    if vinf_in is not None:
        pump, turn = angle(vinf_in, v), 2 * hyperbola.half_turn(norm(vinf_in), circular) + _MARGIN
        by_pump = fastest_squared - 2 * speed * vinf * (1 - np.cos(np.clip([pump + turn, pump - turn], 0, math.pi)))
        slowest_squared, fastest_squared = np.fmax(slowest_squared, by_pump[0]), np.fmin(fastest_squared, by_pump[1])

    # Tisserand's bound. Energy and angular momentum leave a radial speed at the target whose square is
    # v_radial² + (1 − shrink)·v_transverse² − climb, and that cannot be negative.
    goal = np.clip(distance, *leg.target.distance_km)
    shrink, climb = (distance / goal) ** 2, 2 * mu * (1 / distance - 1 / goal)
    radial = np.abs(dot(r, v)) / distance
    transverse = np.sqrt(speed**2 - radial**2)
    push = np.clip((1 - shrink) * transverse / shrink, -vinf, vinf)  # the best transverse component of V∞
    by_direction = (radial + vinf) ** 2 - push**2 + (1 - shrink) * (transverse + push) ** 2
    by_energy = shrink * (radial + vinf) ** 2 + (1 - shrink) * np.where(shrink < 1, fastest_squared, slowest_squared)

    top_speed = np.sqrt(fastest_squared + np.maximum(-climb, 0))
    earliest = np.maximum(window[0], day + np.abs(goal - distance) / top_speed / DAY_S)
    possible = np.minimum(by_direction, by_energy) >= climb
    # An ellipse that touches both distances is at least half as wide as the greater.
    tightest = np.minimum(2 / distance - slowest_squared / mu, 2 / np.maximum(distance, goal))
    inverse_axes = np.maximum([tightest, 2 / distance - fastest_squared / mu], _OPEN_ORBIT)
    shortest, longest = kepler.period_for_inverse_axis(inverse_axes, mu) * [[1 - _MARGIN], [1 + _MARGIN]]
    revolutions = (np.arange(2 * leg.max_revolutions + 1)[:, None] + 1) // 2  # of each branch
    first = np.maximum(earliest, day + revolutions * shortest)
    last = np.minimum(window[1], day + (revolutions + 1) * longest)
    branch, departure = np.nonzero(possible & (first < last))
    return new_spans(departure, branch, first[branch, departure], last[branch, departure])

"""Bounds on where and when a departure can arrive. They only ever rule out what no arc could do."""

import math
from typing import NamedTuple

import numpy as np

from lambert.bodies import DAY_S, Body
from lambert.bodies import SUN_MU_KM3_S2 as MU
from lambert.search.arcs import Departures
from lambert.search.spans import Spans
from lambert.vectors import Array, angle, dot, norm

Window = tuple[Array, Array]  # the earliest and latest arrival
Cone = tuple[Array, Array]  # V∞ on arriving, and the most that it may turn


class Reach(NamedTuple):
    spans: Spans
    day: Array  # these three are by departure
    shortest_period_days: Array
    longest_period_days: Array

    def with_revolutions(self, spans: Spans, fewest: int, most: int) -> Spans:
        """The parts of the spans in which the flight could hold so many complete revolutions."""
        first = (self.day + fewest * self.shortest_period_days)[spans.owner]
        last = (self.day + (most + 1) * self.longest_period_days)[spans.owner]
        clipped = Spans(spans.owner, np.maximum(spans.first, first), np.minimum(spans.last, last))
        return clipped.where(clipped.first < clipped.last)


def reach(departures: Departures, target: Body, window: Window, vinf: Array | float, cone: Cone | None = None) -> Reach:
    """For any V∞ up to `vinf` or, with a cone, for that speed in the cone's directions."""
    day, r, v = departures["day"], departures["r"], departures["v"]
    distance, speed = norm(r), norm(v)
    slowest_squared, fastest_squared = np.maximum(speed - vinf, 0) ** 2, (speed + vinf) ** 2
    if cone is not None:
        pump, turn = angle(cone[0], v), cone[1] + 1e-6
        slowest_squared = fastest_squared - 2 * speed * vinf * (1 - np.cos(np.minimum(pump + turn, math.pi)))
        fastest_squared = fastest_squared - 2 * speed * vinf * (1 - np.cos(np.maximum(pump - turn, 0)))

    # Tisserand's bound. Energy and angular momentum leave a radial speed at the target whose square is
    # v_radial² + (1 − shrink)·v_level² − climb, and that cannot be negative.
    goal = np.clip(distance, *target.solar_distance_km)
    shrink, climb = (distance / goal) ** 2, 2 * MU * (1 / distance - 1 / goal)
    radial = np.abs(dot(r, v)) / distance
    level = np.sqrt(speed**2 - radial**2)
    push = np.clip((1 - shrink) * level / shrink, -vinf, vinf)  # the best share of V∞ along the level
    by_direction = (radial + vinf) ** 2 - push**2 + (1 - shrink) * (level + push) ** 2
    by_energy = shrink * (radial + vinf) ** 2 + (1 - shrink) * np.where(shrink < 1, fastest_squared, slowest_squared)

    top_speed = np.sqrt(fastest_squared + np.maximum(-climb, 0))
    earliest = np.maximum(window[0], day + np.abs(goal - distance) / top_speed / DAY_S)
    possible = (np.minimum(by_direction, by_energy) >= climb) & (earliest < window[1])
    # An ellipse that touches both distances is at least half as wide as the greater.
    tightest = np.minimum(2 / distance - slowest_squared / MU, 2 / np.maximum(distance, goal))
    periods = _period_days(tightest) * (1 - 1e-6), _period_days(2 / distance - fastest_squared / MU) * (1 + 1e-6)
    return Reach(Spans(np.arange(len(day)), earliest, window[1]).where(possible), day.copy(), *periods)


def _period_days(inverse_axis: Array) -> Array:
    """An open orbit counts as one that takes longer than any search."""
    inverse_axis = np.maximum(inverse_axis, 1e-15)
    return math.tau / (DAY_S * inverse_axis * np.sqrt(MU * inverse_axis))

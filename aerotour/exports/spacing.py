"""Where along an arc its states are taken."""

import math
from typing import NamedTuple, Self

import numpy as np

from lambert.astro.bodies import DAY_S, SUN
from lambert.astro.vectors import Array, norm
from lambert.nbody.replay import SmoothArc

MAX_STATES = 1_000_000
MIN_STATES = 8  # of one arc, so that a reader can always interpolate at degree 7
MIN_STEP_DAYS = 1e-5  # about a second, so that rounding dates to milliseconds leaves the steps even
_SWIFT_DAYS = 16.0  # steps shorten where the vehicle covers its distance from the Sun in less than this
_MOON_STEP_RAD = 1 / _SWIFT_DAYS  # the longest about a planet: what a day's step is near the Sun
_GROWTH = 0.2  # from one step to the next at most: a polynomial through uneven steps magnifies rounding without bound


class Spacing(NamedTuple):
    """The length of a step, as a broken line over the days from the start of an arc."""

    days: Array
    step_days: Array

    @classmethod
    def along(cls, arc: SmoothArc, step_days: float) -> Self:
        """Steps are shorter near the centre and near a body that pulls. The line has a corner in each such span."""
        days = np.linspace(0, arc.days, math.ceil(arc.days) + 1)
        while True:
            r, v = arc.states(days)
            rate, longest = DAY_S * norm(v) / norm(r), arc.longest_step_days(days, r, v)
            if arc.centre == SUN:
                pace = np.maximum(_SWIFT_DAYS * rate, 1)
            else:  # where every orbit is swift, and a short `step_days` needs no more shortening
                pace, longest = np.ones(len(days)), _MOON_STEP_RAD / rate
            per_day, gaps = np.maximum(pace, 1 / longest), np.diff(days)
            rough = (gaps * (per_day[:-1] + per_day[1:]) / 2 > 1.001) & (gaps > MIN_STEP_DAYS)
            if not rough.any():
                return cls.graded(days, np.fmin(np.fmin(step_days / pace, longest), arc.days))
            days = np.sort(np.append(days, (days[:-1] + days[1:])[rough] / 2))

    @classmethod
    def graded(cls, days: Array, step_days: Array) -> Self:
        """The longest steps that are within these, and that grow and shrink gently."""
        steps, rise = np.maximum(step_days, MIN_STEP_DAYS), _GROWTH * days
        forward, backward = np.minimum.accumulate(steps - rise), np.minimum.accumulate((steps + rise)[::-1])[::-1]
        return cls(days, np.minimum(forward + rise, backward - rise))

    def within(self, days: Array, step_days: Array) -> Self:
        """With no step longer than those of a second line."""
        corners = np.union1d(self.days, days)
        return self.graded(corners, np.minimum(np.interp(corners, *self), np.interp(corners, days, step_days)))

    def sample_days(self) -> Array:
        """At equal ticks of a clock that counts steps. Along each piece of the line, they form a geometric series."""
        gaps, first = np.diff(self.days), self.step_days[:-1]
        ticks = gaps / first / _exprel(np.diff(np.log(self.step_days)))
        clock = np.append(0, np.cumsum(ticks))
        times = np.linspace(0, clock[-1], min(max(math.ceil(clock[-1] - 1e-6) + 1, MIN_STATES), MAX_STATES + 1))
        k = np.searchsorted(clock[1:-1], times, side="right")
        since, slope = times - clock[k], np.diff(self.step_days)[k] / gaps[k]
        return np.append((self.days[k] + first[k] * since * _exprel(slope * since))[:-1], self.days[-1])


def _exprel(x: Array) -> Array:
    """(eˣ − 1)/x, as in SciPy, which an export need not load."""
    return np.divide(np.expm1(x), x, out=np.ones_like(x), where=x != 0)

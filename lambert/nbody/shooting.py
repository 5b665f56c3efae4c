"""Multiple shooting (Stoer and Bulirsch, Introduction to Numerical Analysis, 2002): each leg from both of its ends.

The defects are the differences between the two halves at the match point. Their Jacobian is a product of STMs.
It holds the match point's date fixed, which is exact once the defects are zero.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lambert.astro.bodies import DAY_S
from lambert.astro.vectors import Array
from lambert.nbody.control_points import DAY, WIDTH
from lambert.nbody.correction import Iterate
from lambert.nbody.integrator import integrate
from lambert.nbody.transcription import Dsm, Transcription

SAME_DAY = 1e-9  # just above the rounding of a Julian date
_PARTS_OF_LEG = 6  # a defect in velocity counts as the km that it grows to in one such part
_DIFFERENCE_DAYS = 1e-3  # for a small body's acceleration


class IntegratedCoast(NamedTuple):
    leg: int  # from 0
    centre: int
    day: float  # of its earlier end, whichever way it was flown
    days: float
    state: Array
    nearest_km: Array  # to each body


class PartialMass(NamedTuple):
    """A planet that has only a fraction of its mass between two dates."""

    body: int
    first_day: float
    last_day: float
    fraction: float


def shoot(nlp: Transcription, x: Array, partial_masses: Sequence[PartialMass] = ()) -> Iterate:
    """Six defects a leg: the forward half's state less the backward half's. They are NaN if dates are out of order."""
    starts, days = nlp.starts, nlp.by_point(x)[:, DAY]
    legs = len(starts)
    defects, jacobian, weights, coasts = np.zeros((legs, 6)), np.zeros((legs, 6, len(x))), np.ones((legs, 6)), []
    used = [dsm for dsm in nlp.dsms if x[dsm.delta_v].any()]
    if not all(np.diff(days)[starts] > 0) or not all(
        days[dsm.start] < dsm.day(x) < days[dsm.start + 1] for dsm in used
    ):
        return Iterate(x, defects.ravel() + np.nan, jacobian.reshape(-1, len(x)))
    with np.errstate(all="ignore"):
        ends = [point.linearised(row) for point, row in zip(nlp.points, nlp.by_point(x), strict=True)]
        for leg, start in enumerate(starts):
            for way, k in ((1, start), (-1, start + 1)):
                half = _HalfLeg(nlp, x, leg, way, partial_masses)
                half.fly(k, ends[k][way > 0])
                defects[leg] += way * half.state
                jacobian[leg] += way * half.jacobian
                coasts += half.coasts
        weights[:, 3:] = np.diff(nlp.by_point(nlp.guess)[:, DAY])[starts, None] * DAY_S / _PARTS_OF_LEG
        in_km = (defects * weights).ravel(), (jacobian * weights[..., None]).reshape(-1, len(x))
    return Iterate(x, *in_km, sorted(coasts, key=lambda coast: coast.day))


class _HalfLeg:
    """From a control point to the match point, forwards (1) or back (−1). The Jacobian is of a fixed date's state."""

    day: float
    centre: int
    state: Array
    jacobian: Array

    def __init__(self, nlp: Transcription, x: Array, leg: int, way: int, partial_masses: Sequence[PartialMass]) -> None:
        self.nlp, self.x, self.leg, self.way, self.partial_masses = nlp, x, leg, way, partial_masses
        self.start, self.forces, self.mu = nlp.starts[leg], nlp.forces, nlp.forces.masses(nlp.small_masses(leg))
        self.coasts: list[IntegratedCoast] = []

    def fly(self, k: int, linearised: Array) -> None:
        first, last = self.nlp.by_point(self.x)[self.start : self.start + 2, DAY]
        match_day = (first + last) / 2
        self._leave(k, linearised)
        # Near a planet the state is measured from it. From the Sun, rounding would be magnified by the flyby.
        near_days = min(max(self.nlp.points[k].body.semi_major_axis_au, 1.0), (last - first) / 4)
        events: list[tuple[float, Dsm | None]] = [(self.day + self.way * near_days, None)] * (self.centre > 0)
        dsms = [(dsm.day(self.x), dsm) for dsm in self.nlp.dsms if dsm.start == self.start]
        events += [(day, dsm) for day, dsm in dsms if (day <= match_day) == (self.way > 0)]
        for day, dsm in sorted(events, key=lambda event: self.way * event[0]):
            self._coast_to(day)
            if dsm:
                self._burn(dsm, last - first)
            else:
                self.state, self.centre = self.state + self.forces.states(self.centre, np.array([day]))[0], 0
        self._coast_to(match_day)

    def _leave(self, k: int, linearised: Array) -> None:
        point = self.nlp.points[k]
        self.day = self.x[k * WIDTH + DAY] + self.way * point.half_days
        self.centre, self.state = self.forces.numbers[point.body.name], linearised[:, 0]
        self.jacobian = np.zeros((6, len(self.x)))
        own = self.jacobian[:, k * WIDTH : (k + 1) * WIDTH]
        own[:] = linearised[:, 1:]
        if point.body.orbit:  # its path need not obey this force model, so it cannot be the centre
            before, now, after = self.forces.states(self.centre, self.day + _DIFFERENCE_DAYS * np.arange(-1, 2))
            own[:, DAY] = np.append(now[3:] * DAY_S, (after - before)[3:] / (2 * _DIFFERENCE_DAYS))
            self.centre, self.state = 0, self.state + now
        own[:, DAY] -= DAY_S * self.forces.rates(self.mu, self.centre, self.day, self.state)

    def _coast_to(self, day: float) -> None:
        early, late = sorted((self.day, day))
        edges = [edge for one in self.partial_masses for edge in (one.first_day, one.last_day) if early < edge < late]
        for end_day in (*sorted(edges, key=lambda edge: abs(edge - self.day)), day):
            mu, days, start = self.mu.copy(), end_day - self.day, np.column_stack([self.state, np.eye(6)])
            for one in self.partial_masses:
                mu[one.body] *= one.fraction if one.first_day < (self.day + end_day) / 2 < one.last_day else 1
            end, _, nearest = integrate(self.forces.tracks, mu, self.centre, self.day, start, np.array([days]))
            state, stm = end[:, 0], end[:, 1:]
            if abs(days) > SAME_DAY:
                first_day, first_state = (self.day, self.state) if days > 0 else (end_day, state)
                self.coasts.append(IntegratedCoast(self.leg, self.centre, first_day, abs(days), first_state, nearest))
            self.day, self.state, self.jacobian = end_day, state, stm @ self.jacobian

    def _burn(self, dsm: Dsm, leg_days: float) -> None:
        delta_v, fraction = self.way * self.x[dsm.delta_v], self.x[dsm.column]
        self.state = self.state + np.append(np.zeros(3), delta_v)
        self.jacobian[3:, dsm.delta_v] += self.way * np.eye(3)
        timing = [self.start * WIDTH + DAY, (self.start + 1) * WIDTH + DAY, dsm.column]
        self.jacobian[:3, timing] -= DAY_S * np.outer(delta_v, [1 - fraction, fraction, leg_days])

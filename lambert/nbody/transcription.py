"""Transcribes a tour of patched conics into the variables of a nonlinear program, with a first guess and scales.

Each encounter is a control point, and each leg is flown from both of its ends to a match point (Byrnes and Bright,
Design of high-accuracy multiple flyby trajectories using constrained optimization, AAS 95-307, 1995).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lambert.astro.bodies import DAY_S
from lambert.astro.forces import ForceModel
from lambert.astro.vectors import Array, norm
from lambert.mission.tour import DEEP_SPACE
from lambert.nbody.control_points import CHANGE, DAY, SPEED, WIDTH, ControlPoint
from lambert.nbody.correction import ZERO_BURN_KM_S
from lambert.nbody.first_guess import BURN_KM_S, control_points
from lambert.nbody.problem import FlightProblem

_CLEAN_UP_FRACTIONS = (0.1, 0.45, 0.8)  # of each leg, where a burn may be added; one that is used then moves
_LONGEST_COAST = 0.48  # of a leg, at each end: a longer one leaves no room for such a burn
_FRACTION = 0.1  # of a leg: the scale of the timing of a burn


class Dsm(NamedTuple):
    """A deep-space manoeuvre's four variables: the fraction of its leg that is flown before it, and its Δv."""

    start: int  # the control point that starts its leg
    column: int  # of the fraction
    is_planned: bool  # the tour has it, as against a clean-up burn that may be added
    delay_days: float = 0.0  # before the fraction is counted

    @property
    def delta_v(self) -> slice:
        return slice(self.column + 1, self.column + 4)

    def day(self, x: Array) -> float:
        start, end = x[self.start * WIDTH + DAY], x[(self.start + 1) * WIDTH + DAY]
        return start + self.delay_days + x[self.column] * (end - start)


class Transcription(NamedTuple):
    """What stays the same while the variables, `x`, change. Those of the control points come first, then the DSMs'."""

    forces: ForceModel
    points: Sequence[ControlPoint]
    dsms: Sequence[Dsm]
    guess: Array  # the patched conics, as an `x`
    scales: Array  # of each variable; 0 holds it fixed

    def by_point(self, x: Array) -> Array:
        """A view with a row for each control point."""
        return x[: len(self.points) * WIDTH].reshape(-1, WIDTH)

    @property
    def starts(self) -> list[int]:
        """The control point that starts each leg. The next one ends it."""
        return [k for k, point in enumerate(self.points[:-1]) if point.kind != "arrival"]

    def small_masses(self, leg: int) -> list[str]:
        """The small bodies whose mass counts on a leg: those that it flies by at either end."""
        start = self.starts[leg]
        return [end.body.name for end in self.points[start : start + 2] if end.body.orbit and not end.is_at_centre]


def deep_space_fractions(points: Sequence[ControlPoint], rows: Array, start: int) -> tuple[float, float]:
    """The part of a leg that is outside the spheres of influence at its ends. Each takes from 0.1% to 10% of it."""
    seconds = (rows[start + 1, DAY] - rows[start, DAY]) * DAY_S
    speeds = rows[start, CHANGE if points[start].glide else SPEED], rows[start + 1, SPEED]
    spheres_km = np.array([end.body.sphere_of_influence_km for end in points[start : start + 2]])
    first, last = np.clip(spheres_km / speeds / seconds, 1e-3, 0.1)
    return first, 1 - last


def transcribe(problem: FlightProblem) -> Transcription:
    tour = problem.tour
    points, rows, row_scales = zip(*control_points(problem), strict=True)
    guess, scales = [*np.ravel(rows)], [*np.ravel(row_scales)]
    dsms: list[Dsm] = []
    starts = {point.position: k for k, point in enumerate(points)}  # the later of a stay's two

    def add(leg: int, fraction: float, delta_v: Array, delay_days: float = 0.0) -> None:
        dsms.append(Dsm(starts[leg], len(guess), bool(delta_v.any()), delay_days))
        guess.extend([fraction, *delta_v])
        scales.extend([_FRACTION * (delay_days == 0), *[BURN_KM_S] * 3])

    for k, (start, leg) in enumerate(zip(tour.encounters, tour.legs, strict=False)):
        deep_space = deep_space_fractions(points, np.array(rows), starts[k])
        for number, (kind, day, delta_v) in enumerate(leg.manoeuvres):
            if kind != DEEP_SPACE or norm(delta_v) <= ZERO_BURN_KM_S:
                continue
            wait_days = day - start.leave_day
            if start.kind == "powered" and number == 0:  # the search's `delay_days`, which is kept
                add(k, 0.0, delta_v, wait_days)
            else:
                add(k, np.clip(wait_days / tour.leg_days(k), *deep_space), delta_v)
        coast = problem.coast_days(k) / tour.leg_days(k)
        for fraction in _CLEAN_UP_FRACTIONS if coast < _LONGEST_COAST else ():
            add(k, coast + (1 - 2 * coast) * fraction, np.zeros(3))
    slack_days = 200 + 0.2 * tour.tof_days  # further than either end will move
    forces = ForceModel(tour.bodies, tour.launch.day - slack_days, tour.arrival.day + slack_days)
    return Transcription(forces, points, dsms, np.array(guess), np.array(scales))

"""Patched conics ignore a planet that a leg passes on its way. This finds them, and corrects the legs around them.

The method is natural-parameter continuation in their mass (Allgower and Georg, Numerical Continuation Methods, 1990).
"""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lambert.astro.bodies import PLANETS
from lambert.astro.vectors import Array, norm
from lambert.nbody.control_points import DAY
from lambert.nbody.correction import Iterate, damped_newton
from lambert.nbody.integrator import integrate
from lambert.nbody.shooting import PartialMass, shoot
from lambert.nbody.transcription import Transcription

_NEAR_SPHERES = 5.0  # of influence; Newton's method copes with a planet that is further off
_SAMPLE_DAYS = 0.25  # a crossing of that many spheres takes longer
_FIRST_FRACTION = 1e-4  # of a planet's mass: too little to move the path
_MAX_GROWTH, _MIN_GROWTH, _MAX_STAGES = 4.0, 1.1, 30  # of that fraction, in a stage; slower would take too many


class CloseApproach(NamedTuple):
    leg: int  # from 0
    body: str
    day: float
    km: float

    def __str__(self) -> str:
        return f"leg {self.leg + 1} passes {self.body} on its way, at about {float(f'{self.km:.2g}'):,.0f} km"


def close_approaches(nlp: Transcription) -> Iterator[CloseApproach]:
    """The closest of each leg to each planet, in the first guess."""
    forces, about_sun = nlp.forces, (coast for coast in shoot(nlp, nlp.guess).coasts if not coast.centre)
    for leg, coasts in groupby(about_sun, lambda coast: coast.leg):
        dates, states, masses = [], [], forces.masses(nlp.small_masses(leg))
        for coast in coasts:
            along = np.arange(0, coast.days, _SAMPLE_DAYS)
            dates.append(coast.day + along)
            states.append(integrate(forces.tracks, masses, 0, coast.day, coast.state[:, None], along)[1])
        days, path = np.concatenate(dates), np.vstack(states)
        for number, body in enumerate(forces.bodies):
            km = norm((path - forces.states(number, days))[:, :3])
            minima = 1 + np.flatnonzero((km[1:-1] < km[:-2]) & (km[1:-1] < km[2:]))
            if body.name in PLANETS and (km[minima] < _NEAR_SPHERES * body.sphere_of_influence_km).any():
                closest = minima[km[minima].argmin()]
                yield CloseApproach(leg, body.name, days[closest], km[closest])


def continue_in_mass(nlp: Transcription, scales: Array) -> Iterate | None:
    """Gives those planets their mass by degrees, so that the path draws aside as their pull grows."""
    days, numbers, approaches = nlp.by_point(nlp.guess)[:, DAY], nlp.forces.numbers, close_approaches(nlp)
    # Each keeps its whole mass near the ends of the leg, where it may be the planet that is aimed at.
    ends = [days[start : start + 2] for start in nlp.starts]
    spans = [(numbers[body], (3 * ends[k][0] + day) / 4, (day + 3 * ends[k][1]) / 4) for k, body, day, _ in approaches]
    x, reached, fraction, growth = nlp.guess, 0.0, _FIRST_FRACTION, _MAX_GROWTH
    for _ in range(_MAX_STAGES if spans else 0):
        masses = [PartialMass(*span, fraction) for span in spans]
        iterate = damped_newton(partial(shoot, nlp, partial_masses=masses), x, scales)
        if iterate and fraction == 1:
            return iterate
        if iterate:
            x, reached, growth = iterate.x, fraction, min(growth**1.2, _MAX_GROWTH)
        else:
            growth **= 0.5
        if not reached or growth < _MIN_GROWTH:
            break
        fraction = min(reached * growth, 1.0)
    return None

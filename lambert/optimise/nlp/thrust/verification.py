"""Flies a design with thrust as whoever reads the stored tour will, in Cartesian coordinates and by its true laws."""

import numpy as np

from lambert.astro.bodies import AU_KM
from lambert.astro.vectors import norm
from lambert.mission.thrust import Thrust
from lambert.mission.thrust_arc import Thrusting
from lambert.mission.tour import Tour
from lambert.mission.trajectory import arcs, body_state
from lambert.optimise.model.design import Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.verification import as_tour

_MISS_KM, _MISS_KM_S = 100.0, 1e-4  # a tenth of what the manual promises, which leaves the rest to another integrator
_SAMPLES = np.linspace(0, 1 - 1e-9, 5)  # of each segment
_ROUNDING = 1e-9


def flies(problem: Problem, design: Design) -> bool:
    """Whether it meets each body, has the thrust that it uses, survives the air, and keeps every limit."""
    tour, thrust = as_tour(problem, design), problem.spec.thrust
    assert thrust
    keeps_limits = all(limit.excess(tour) <= _ROUNDING for limit in problem.limits(design))
    return keeps_limits and _meets_its_bodies(tour, thrust) and problem.heat.survives(design)


def _meets_its_bodies(tour: Tour, thrust: Thrust) -> bool:
    flown = list(arcs(tour))
    for leg, last in {arc.leg: arc for arc in flown}.items():
        at, (r, v) = tour.encounters[leg + 1], last.states(np.asarray(last.days))
        there, its_velocity = body_state(at.body, at.day)
        if not (norm(r - there) < _MISS_KM and norm(v - its_velocity - at.vinf_in) < _MISS_KM_S):
            return False
    return all(_has_its_thrust(arc, thrust) for arc in flown if isinstance(arc, Thrusting))


def _has_its_thrust(flown: Thrusting, thrust: Thrust) -> bool:
    days = flown.arc.days[:-1, None] - flown.day + np.diff(flown.arc.days)[:, None] * _SAMPLES
    available_n, _ = thrust.available(norm(flown.states(days)[0]) / AU_KM)
    return bool((norm(flown.arc.thrust_n) <= available_n.min(axis=1)).all())

"""The transcription and multiple shooting, on a leg with two burns."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from lambert.astro import kepler
from lambert.mission.trajectory import body_state
from lambert.nbody.correction import damped_newton
from lambert.nbody.problem import FlightProblem
from lambert.nbody.shooting import PartialMass, shoot
from lambert.nbody.transcription import transcribe
from tests.support.two_burns import SPEC, two_burn_tour


def between_massless_bodies(tour):
    """Each planet gives way to a small body that is in the same state on the day."""
    encounters = []
    for one in tour.encounters:
        orbit = kepler.Orbit.through(one.day, *body_state(one.body, one.day))
        encounters.append(one._replace(body=replace(one.body, name=f"Not {one.body.name}", orbit=orbit)))
    return replace(tour, encounters=tuple(encounters))


def test_each_burn_of_a_leg_has_its_own_variables():
    tour = two_burn_tour()
    nlp = transcribe(FlightProblem(tour, SPEC))
    for dsm, burn in zip((dsm for dsm in nlp.dsms if dsm.is_planned), tour.legs[0].manoeuvres, strict=True):
        assert dsm.day(nlp.guess) == pytest.approx(burn.day, abs=1e-9)
        assert (nlp.guess[dsm.delta_v] == burn.delta_v).all()


def test_under_the_sun_alone_the_conics_have_no_defects():
    nlp = transcribe(FlightProblem(between_massless_bodies(two_burn_tour()), SPEC))
    no_planets = [PartialMass(body, -np.inf, np.inf, 0.0) for body in range(1, len(nlp.forces.bodies))]
    assert shoot(nlp, nlp.guess, no_planets).error_km < 0.05
    assert shoot(nlp, nlp.guess).error_km > 1000


def test_the_jacobian_is_the_derivative_of_the_defects_where_the_legs_meet():
    """Elsewhere it leaves out that the match point moves with the dates."""
    nlp = transcribe(FlightProblem(two_burn_tour(), SPEC))
    x, _, jacobian, _ = damped_newton(partial(shoot, nlp), nlp.guess, nlp.scales)
    steps = 1e-4 * np.diag(nlp.scales)
    differences = [shoot(nlp, x + step).defects - shoot(nlp, x - step).defects for step in steps]
    assert np.transpose(differences) / 2 == pytest.approx(jacobian @ steps, rel=1e-4, abs=1e-3)


def test_dates_out_of_order_give_no_trajectory():
    nlp = transcribe(FlightProblem(two_burn_tour(), SPEC))
    late = nlp.guess.copy()
    late[nlp.dsms[0].column] = 1.1
    assert shoot(nlp, late).error_km == np.inf

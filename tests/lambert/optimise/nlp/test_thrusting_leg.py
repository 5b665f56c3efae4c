"""One thrusting leg: its derivatives, and the published optima."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lambert.mission.thrust import Thrust
from lambert.optimise.model.engine import Engine
from lambert.optimise.nlp.thrust import segments
from lambert.optimise.nlp.thrust.segments import AVAILABLE, CLEARANCE, INPUTS, ROWS, SEGMENT, STATES
from testbed.independent import norm, propagate
from testbed.thrust import G0, published_problems, rates, transfer_of

pytestmark = pytest.mark.slow
PROBLEMS = published_problems()


@pytest.mark.parametrize("seed", range(4))
def test_a_segment_has_the_derivatives_of_its_values(seed):
    rng, engine = np.random.default_rng(seed), Engine.of(Thrust(thruster="next", power_kw=6).available)
    both = np.zeros(2, SEGMENT)
    both[0] = True, True, 0.1, 0.02, 0.05, 1.0, 1.007, 0.1, np.zeros(STATES)
    z = np.array([1.2, 0, 0, 0, 0, 0, 0.8, 3, 0.7, 0, 0, 0, 0]) + rng.uniform(-0.15, 0.15, 13) * (
        1 + 20 * np.eye(13)[5]
    )
    y, rows = rng.normal(size=(2, ROWS)), [*range(STATES), AVAILABLE, CLEARANCE]

    def values(z):
        segments.fill_values(engine, both, np.array([z, 0 * z]), found := np.zeros((2, ROWS)))
        return found[0, rows]

    def derivatives(z):
        jacobians, hessians = np.zeros((2, STATES + 2, INPUTS)), np.zeros((2, INPUTS, INPUTS))
        segments.differentiate(engine, both, np.array([z, z]), y, jacobians, hessians)
        return jacobians[0], hessians[0]

    def differences(function):
        return np.transpose([(function(z + h) - function(z - h)) / 2e-6 for h in 1e-6 * np.eye(13)[:INPUTS]])

    jacobian, hessian = derivatives(z)
    assert jacobian == pytest.approx(differences(values), abs=1e-7)
    assert hessian == pytest.approx(differences(lambda z: y[0, rows[:-1]] @ derivatives(z)[0][:-1]), abs=2e-4)


def flown(problem, arcs):
    """By SciPy, in Cartesian coordinates: the last position, velocity and mass."""
    (r, v), mass, day = np.reshape(problem["start_state"], (2, 3)), problem["mass_kg"], 0.0
    for arc in arcs:
        r, v = propagate(r, v, (arc.day - day) * 86400, problem["mu_km3_s2"])
        for thrust_n, days in zip(arc.thrust_n, np.diff(arc.days), strict=True):
            assert norm(thrust_n) <= problem["thrust_n"]
            options = {"args": (thrust_n, norm(thrust_n) / problem["isp_s"] / G0), "rtol": 1e-12, "atol": 1e-9}
            r, v, (mass,) = np.split(
                solve_ivp(rates, (0, days * 86400), [*r, *v, mass], "DOP853", **options).y[:, -1], [3, 6]
            )
        day = arc.days[-1]
    return *propagate(r, v, (problem["flight_days"] - day) * 86400, problem["mu_km3_s2"]), mass


@pytest.mark.parametrize("name", ["earth-mars", "earth-venus-3", "earth-dionysus"])
def test_the_published_optima_are_found_with_their_revolutions_and_fly(name):
    problem = PROBLEMS[name]
    transfer, published_kg = transfer_of(problem), problem["published_final_mass_kg"]
    assert transfer.revolutions == problem["revolutions"]
    assert 0.999 * published_kg < transfer.final_mass_kg < published_kg
    r, v, mass_kg = flown(problem, transfer.arcs)
    assert norm(r - problem["end_state"][:3]) < 1000 and norm(v - problem["end_state"][3:]) < 1e-3
    assert mass_kg == pytest.approx(transfer.final_mass_kg, abs=0.02)


@pytest.mark.parametrize("revolutions", [2, 4, 5])
def test_each_other_number_of_revolutions_has_its_published_optimum(revolutions):
    problem = PROBLEMS[f"earth-venus-{revolutions}"]
    assert transfer_of(problem, revolutions).final_mass_kg == pytest.approx(
        problem["published_final_mass_kg"], rel=1e-3
    )


def test_an_end_that_is_out_of_reach_gives_no_transfer():
    assert transfer_of(PROBLEMS["earth-mars"] | {"thrust_n": 0.1}) is None

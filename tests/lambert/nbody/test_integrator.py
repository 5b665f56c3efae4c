import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lambert.astro.forces import ForceModel
from lambert.nbody.integrator import integrate
from testbed.independent import MU_AND_RADIUS, norm, propagate
from tests.support import gravity

DAY = 9000.25


@pytest.fixture(scope="module")
def forces():
    return ForceModel([], DAY - 100, DAY + 100)


@st.composite
def periapses(draw):
    planet = draw(st.sampled_from(list(MU_AND_RADIUS)))
    mu, radius = MU_AND_RADIUS[planet]
    r, vinf = radius * draw(st.floats(1.01, 30)), draw(st.floats(1, 20))
    up, along, _ = np.linalg.qr(np.random.default_rng(draw(st.integers(0, 999))).normal(size=(3, 3)))[0]
    return planet, np.append(r * up, np.sqrt(vinf**2 + 2 * mu / r) * along)


@settings(max_examples=30)
@given(periapses(), st.floats(0.01, 50))
def test_with_one_body_a_coast_is_keplers(forces, periapsis, days):
    (planet, state), masses = periapsis, np.zeros(len(forces.bodies))
    masses[forces.numbers[planet]] = mu = MU_AND_RADIUS[planet][0]
    end = integrate(forces.tracks, masses, forces.numbers[planet], DAY, state[:, None], np.array([days]))[0][:, 0]
    r, v = propagate(state[:3], state[3:], days * 86400, mu)
    assert norm(end[:3] - r) < 1e-11 * norm(r) and norm(end[3:] - v) < 1e-11 * norm(v)


@settings(max_examples=20)
@given(periapses(), st.sampled_from([-30.0, 2.0, 30.0]))
def test_the_variations_are_the_derivatives(forces, periapsis, days):
    planet, state = periapsis
    sizes = np.repeat([norm(state[:3]), norm(state[3:])], 3)

    def fly(columns):
        return integrate(forces.tracks, forces.masses(), forces.numbers[planet], DAY, columns, np.array([days]))[0]

    stm = fly(np.column_stack([state, np.diag(sizes)]))[:, 1:]
    nudged = [fly((state + nudge)[:, None]) - fly((state - nudge)[:, None]) for nudge in 1e-7 * np.diag(sizes)]
    for rows in (slice(0, 3), slice(3, 6)):
        assert np.abs(np.hstack(nudged) / 2e-7 - stm)[rows].max() < 1e-5 * np.abs(stm[rows]).max()


def test_two_months_from_earth_agree_with_dop853_and_would_not_without_the_moon(forces):
    start_s, end_s = np.array([DAY * 86400]), np.array([(DAY + 60) * 86400])
    state = gravity.heliocentric("Earth", start_s) + np.array([2e5, 0, 1e5, 2, 3, 1])
    ours = integrate(forces.tracks, forces.masses(), 0, DAY, state.T, np.array([60.0]))[1]
    assert norm(ours - gravity.fly(state, start_s, end_s)) < 0.05
    moonless = forces.masses() * [body.name != "Moon" for body in forces.bodies]
    assert norm(ours - integrate(forces.tracks, moonless, 0, DAY, state.T, np.array([60.0]))[1]) > 1000

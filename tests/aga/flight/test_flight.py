"""The equations, frames, orbits and propagator, against Newton's law in inertial Cartesian axes."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from aga.atmosphere import exponential
from aga.flight import frames, orbits
from aga.flight.motion import Planet
from aga.flight.orbits import Orbit
from aga.flight.propagator import EXIT, FALLING, FLYING, IMPACT, Knot, World, propagate, trace
from aga.vehicle import Vehicle, quadratic
from lambert.astro.bodies import PLANETS

REAL_SATURN = Planet.of(PLANETS["Saturn"])  # the most oblate, and nearly the fastest to turn
SATURN = REAL_SATURN._replace(bulge=0.0, coast_j2=0.0)
VEHICLE = Vehicle(1000.0, 4.0, quadratic((0.0, -1.5), (1.5, 0.0, -2.0)))
RHO0, HEIGHT, CEILING = 0.19, 59.5e3, 1200e3
LIFT_UP = np.array([Knot(0, 1, 0, -0.3)])

latitudes, turns = st.floats(-90, 90), st.floats(-180, 180)


def world(planet=SATURN, **changes):
    return World(planet, exponential(RHO0, HEIGHT), VEHICLE, CEILING)._replace(**changes)


def entry(angle_deg, latitude=0, longitude=0, heading=90, planet=SATURN):
    inertial = frames.from_spherical(CEILING, 36e3, *np.radians([angle_deg, latitude, longitude, heading]))
    return frames.to_relative(inertial, planet)


def cartesian_entry(angle_deg, latitude, longitude, heading):
    angle, lat, lon, heading = np.radians([angle_deg, latitude, longitude, heading])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    north = np.array([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
    level = np.cos(heading) * north + np.sin(heading) * np.cross(north, up)
    return np.r_[(SATURN.radius + CEILING) * up, 36e3 * (np.cos(angle) * level + np.sin(angle) * up)]


def potential(r, planet):
    """Takes complex positions too, so that its gradient needs no algebra."""
    distance = np.sqrt((r * r).sum(axis=-1))
    legendre = (3 * (r[..., 2] / distance) ** 2 - 1) / 2
    return -planet.mu / distance * (1 - planet.j2 * (planet.radius / distance) ** 2 * legendre)


def newton(time, y, planet, bank, alpha):
    r, v = y[:3], y[3:]
    gravity = -potential(r + 1e-3j * np.eye(3), planet).imag / 1e-3
    air = v - planet.spin * np.array([-r[1], r[0], 0])
    along = air / np.linalg.norm(air)
    up = r - (r @ along) * along
    up /= np.linalg.norm(up)
    pressure = RHO0 * np.exp((planet.radius - np.linalg.norm(r)) / HEIGHT) * (air @ air) / 2 * 4 / 1000
    lift = -1.5 * alpha(time) * (np.cos(bank) * up + np.sin(bank) * np.cross(along, up))
    return np.r_[v, gravity + pressure * (lift - (1.5 - 2 * alpha(time) ** 2) * along)]


@settings(max_examples=12)
@given(latitudes, turns, turns, st.floats(-80, 80), st.booleans(), st.booleans())
@example(90, 0, 30, 45, True, True)  # starts on the pole
@example(-89.999, 10, 90, -45, True, True)
@example(84, 0, 0, 0, True, True)  # flies over the pole at the bottom of the pass
@example(0, 0, -86, 77, True, True)  # against the spin, and still in the air when time is up
@pytest.mark.slow
def test_flight_agrees_with_a_cartesian_integration(latitude, longitude, heading, bank_deg, turning, oblate):
    planet, bank = SATURN._replace(spin=SATURN.spin * turning, j2=SATURN.j2 * oblate), math.radians(bank_deg)
    schedule = np.array([Knot(time, math.cos(bank), math.sin(bank), alpha) for time, alpha in ((0, -0.4), (2000, 0))])
    flight = propagate(world(planet), entry(-6, latitude, longitude, heading, planet), schedule, 2000.0, 1e-12)
    start, controls = cartesian_entry(-6, latitude, longitude, heading), (planet, bank, lambda t: t / 5000 - 0.4)
    expected = solve_ivp(newton, (0, flight.time), start, "DOP853", args=controls, rtol=1e-12, atol=1e-8).y[:, -1]
    r, v = frames.to_cartesian(flight.state, planet, flight.time)
    is_inside = np.linalg.norm(expected[:3]) < planet.radius + CEILING - 1
    assert (flight.end, flight.time) == (FLYING, 2000) if is_inside else flight.end == EXIT
    assert np.linalg.norm(start[3:]) - np.linalg.norm(v) > 300  # the air mattered
    assert r == pytest.approx(expected[:3], abs=0.05)
    assert v == pytest.approx(expected[3:], abs=1e-4)


def test_energy_and_axial_momentum_are_kept_without_air():
    vacuum = world(lift_factor=0.0, drag_factor=0.0)
    path = trace(vacuum, entry(-8, 60, 0, 20), LIFT_UP, 1e4, 1e-12)
    r, v = np.moveaxis([frames.to_cartesian(path.state(k), SATURN, t) for k, t in enumerate(path.knots.time)], 1, 0)
    assert np.ptp((v * v).sum(axis=1) / 2 + potential(r, SATURN)) < 1e-10 * 36e3**2
    assert np.ptp(np.cross(r, v)[:, 2]) < 1e-10 * 36e3 * SATURN.radius


def test_a_steep_ballistic_entry_peaks_as_allen_and_eggers_found():
    flat = Planet(0.0, 1e13, 0.0, 0.0)  # no gravity and no curvature, as they assume
    path = trace(world(flat), frames.from_spherical(CEILING, 36e3, -0.5), np.array([Knot(0, 1, 0, 0)]), 100.0, 1e-16)
    exponent = RHO0 * HEIGHT * 1.5 * 4 / 1000 / (2 * math.sin(0.5))
    air = np.exp(-path.states.altitude / HEIGHT) - math.exp(-CEILING / HEIGHT)
    assert path.states.speed[-1] < 36e3 / math.sqrt(math.e)
    assert path.states.speed == pytest.approx(36e3 * np.exp(-exponent * air), rel=1e-5)


@given(st.floats(-89, 89), st.floats(-179, 179), st.floats(-179, 179), st.floats(-60, 60))
def test_frames_convert_both_ways(latitude, longitude, heading, angle):
    relative, expected = (
        entry(angle, latitude, longitude, heading),
        cartesian_entry(angle, latitude, longitude, heading),
    )
    back = frames.to_inertial(relative, SATURN)
    assert np.concatenate(frames.to_cartesian(relative, SATURN)) == pytest.approx(expected, abs=1e-6)
    assert relative.speed == pytest.approx(np.linalg.norm(expected[3:] - np.cross([0, 0, SATURN.spin], expected[:3])))
    angles = np.degrees([*frames.latitude_longitude_heading(back), back.gamma])
    assert [back.speed, *angles] == pytest.approx([36e3, latitude, longitude, heading, angle], abs=1e-8)


@pytest.mark.parametrize(
    ("angle", "end", "altitude"), [(-0.001, EXIT, CEILING), (-5, EXIT, CEILING), (-40, IMPACT, 3e5)]
)
def test_a_flight_ends_exactly_on_its_event(angle, end, altitude):
    flight = propagate(world(floor=3e5), entry(angle), LIFT_UP, 1e4, 1e-10)
    unbounded = propagate(world(ceiling=1e9), entry(angle), LIFT_UP, flight.time, 1e-12)
    assert (flight.end, unbounded.end) == (end, FLYING)
    assert flight.time > 0
    assert flight.state.altitude == pytest.approx(altitude, abs=1e-6)
    assert unbounded.state.altitude == pytest.approx(altitude, abs=0.1)


def test_a_floor_that_is_only_grazed_is_still_struck():
    lowest = trace(world(), entry(-5), LIFT_UP, 1e4, 1e-13).states.altitude.min()
    ends = [propagate(world(floor=lowest + rise), entry(-5), LIFT_UP, 1e4, 1e-8).end for rise in (20, -20)]
    assert ends == [IMPACT, EXIT]


def test_a_flight_that_cannot_leave_stops_early():
    flight = propagate(world(min_speed=1e4), entry(-12), np.array([Knot(0, -1, 0, -0.3)]), 1e4, 1e-8)
    assert flight.end == FALLING
    assert 5e3 < flight.state.speed < 1e4


@given(st.floats(1, 300))
def test_a_switch_is_the_same_as_two_flights(time):
    up, down = Knot(time, 1, 0, -0.3), Knot(time, -1, 0, -0.1)
    whole = propagate(world(), entry(-6), np.array([up, down]), 320.0, 1e-12)
    first = propagate(world(), entry(-6), np.array([up]), time, 1e-12)
    second = propagate(world(), first.state, np.array([down]), 320 - time, 1e-12)
    assert first.time == time
    assert whole.state == pytest.approx(second.state, rel=1e-7, abs=1e-9)


def test_a_trace_is_the_flight_with_both_sides_of_a_jump():
    schedule = np.array([Knot(150, 1, 0, -0.3), Knot(150, -1, 0, -0.3)])
    flight, path = (how(world(), entry(-5), schedule, 1e4, 1e-10) for how in (propagate, trace))
    assert path.state(-1) == pytest.approx(flight.state, rel=1e-9)
    assert list(path.knots.up[path.knots.time == 150]) == [1, -1]
    assert path.integral(path.knots.up) == pytest.approx(150 - (flight.time - 150))


@pytest.mark.parametrize("angle", [80, 85, 88, 89.5])
def test_a_climb_that_is_almost_vertical_has_no_periapsis_beyond_the_centre(angle):
    for heading in range(0, 360, 45):
        inertial = frames.from_spherical(CEILING, 15e3, *np.radians([angle, 30, 0, heading]))
        assert orbits.orbit_of(frames.to_relative(inertial, REAL_SATURN), REAL_SATURN).periapsis >= 0


@given(latitudes, turns, st.floats(0.1, 20), st.floats(25e3, 34e3))
def test_an_orbit_agrees_with_its_vectors(latitude, heading, angle, speed):
    inertial = frames.from_spherical(CEILING, speed, *np.radians([angle, latitude, 0, heading]))
    state = frames.to_relative(inertial, SATURN)
    r, v = frames.to_cartesian(state, SATURN)
    h, axis = np.cross(r, v), 1 / (2 / np.linalg.norm(r) - v @ v / SATURN.mu)
    e = np.linalg.norm(np.cross(v, h) / SATURN.mu - r / np.linalg.norm(r))
    assert orbits.orbit_of(state, SATURN) == pytest.approx((axis * (1 - e), axis * (1 + e)))
    assert math.cos(orbits.inclination(state, SATURN)) == pytest.approx(h[2] / np.linalg.norm(h), abs=1e-9)
    assert orbits.excess_speed(state, SATURN, axis * (1 + e)) == pytest.approx(0, abs=1e-4)
    assert orbits.excess_speed(state, SATURN, 1.01 * axis * (1 + e)) < 0


def test_two_burns_make_a_hohmann_transfer():
    """From 6,678 km to the geostationary radius takes 2.426 and 1.467 km/s."""
    low, high = Orbit(6678e3, 6678e3), Orbit(42_164e3, 42_164e3)
    assert orbits.burns(3.986e14, low, high) == pytest.approx((2426, 1467), abs=1)
    assert orbits.delta_v(3.986e14, high, low) == pytest.approx(3893, abs=1)

"""Aerocapture over an ellipsoid, and the coast to apoapsis under J2."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from aga.capture import corridor, profiles
from aga.capture.arrival import entry_from
from aga.flight import frames, orbits
from lambert.astro.bodies import DAY_S, PLANETS
from testbed.independent import turn
from tests.support.captures import SONANDRES, problem, run, under_j2, vinf_before

approx = pytest.approx
PROBE = {"mass_kg": 1500, "area_m2": 8, "cd": 1.2, "lift_to_drag": 0.4, "nose_radius_m": 1}
URANUS = {"body": "Uranus", "vehicle": PROBE, "entry": {"vinf_km_s": 12, "latitude_deg": 30, "heading_deg": 10}}
OSCULATING = {"planet": {"j2": 3343.3e-6}, "j2_to_apoapsis": False}


def edges(keys, **changes):
    return np.degrees([edge.angle for edge in corridor.find(problem(keys, **changes))])


def exit_of(keys, **changes):
    posed = problem(keys, **changes)
    return profiles.best(posed, corridor.find(posed), "bang-bang").path.state(-1), posed.world.planet


def coasted(state, planet):
    """The least and greatest radius, and the period, by integrating the gradient of the potential."""

    def apsis(_, y):
        return y[:3] @ y[3:]

    apsis.terminal = 3
    start = np.concatenate(frames.to_cartesian(state, planet))
    flown = solve_ivp(under_j2(planet), (0, 1e9), start, "DOP853", rtol=1e-11, events=apsis)
    return *sorted(np.linalg.norm(flown.y_events[0][:2, :3], axis=1)), np.ptp(flown.t_events[0])


def test_the_corridor_follows_the_flattened_planet():
    """Both verified corridors enter at the speed that this V∞ has 1,000 km above the equator."""
    assert edges(URANUS, **OSCULATING | {"planet": {"j2": 3343.3e-6, "flattening": 0}}) == approx(
        (-10.515, -9.846), abs=1e-3
    )
    same_speed = {"vinf_km_s": None, "speed_km_s": math.sqrt(12**2 + 2 * 5_793_939 / 26_559)}
    assert edges(URANUS, entry=same_speed, **OSCULATING) == approx((-11.731, -11.075), abs=1e-3)
    assert edges(URANUS) == approx((-11.731, -11.075), abs=0.035)


def test_an_osculating_apoapsis_is_overshot_by_a_quarter():
    state, planet = exit_of(URANUS, **OSCULATING | {"planet": {"j2": 3343.3e-6, "flattening": 0}})
    assert coasted(state, planet)[1] - planet.radius == approx(2.47e9, rel=0.01)


@pytest.mark.parametrize(
    ("body", "apoapsis_km", "within"), [("Uranus", 2e6, 1e-5), ("Saturn", 2e6, 2e-5), ("Earth", 200, 5e-3)]
)
@pytest.mark.parametrize(("latitude_deg", "heading_deg"), [(30, 10), (-55, 120)])
def test_the_true_apoapsis_is_on_target(body, apoapsis_km, within, latitude_deg, heading_deg):
    entry = {"latitude_deg": latitude_deg, "heading_deg": heading_deg}
    state, planet = exit_of(URANUS, body=body, entry=entry, target={"apoapsis_altitude_km": apoapsis_km})
    periapsis, apoapsis, period = coasted(state, planet)
    assert apoapsis - planet.radius == approx(1e3 * apoapsis_km, rel=within)
    assert orbits.orbit_of(state, planet).periapsis == approx(periapsis, rel=2e-4)
    assert orbits.period(state, planet) == approx(period, rel=1e-4)


def test_the_true_period_is_on_target():
    assert coasted(*exit_of(URANUS, target={"period_days": 20}))[2] == approx(20 * DAY_S, rel=1e-4)


def test_a_low_orbit_of_saturn_says_how_well_its_apoapsis_is_known():
    keys = URANUS | {"body": "Saturn", "target": {"apoapsis_altitude_km": 6000}}
    stated_km = float(run(keys).reason.split("known only to about ")[1].split()[0])
    state, planet = exit_of(keys)
    assert abs((coasted(state, planet)[1] - planet.radius) / 1e3 - 6000) < stated_km < 400


@pytest.mark.slow
def test_a_free_profile_meets_the_true_apoapsis_and_does_no_worse():
    switched, free = run(URANUS), run(URANUS, profile="free")
    assert free.details["orbit"]["apoapsis_altitude_km"] == approx(2e6, rel=1e-3)
    assert free.figures["delta_v_m_s"] == approx(switched.figures["delta_v_m_s"], abs=0.01)


@pytest.mark.parametrize("inclination_deg", [None, 50, 90, 120])
@pytest.mark.parametrize("scale", [0.1, 1, 3])
def test_a_hyperbola_meets_the_ellipsoid_with_its_own_vinf(inclination_deg, scale):
    planet, vinf = problem(URANUS, body="Saturn").world.planet, scale * np.array([3e3, -4e3, 5e3])
    entry = entry_from(vinf, planet, 1200e3, inclination_deg and math.radians(inclination_deg)).at(-0.13, planet)
    r, came = frames.to_cartesian(entry, planet)[0], vinf_before(entry, planet)
    ground = r * (1 - 1200e3 / np.linalg.norm(r)) / planet.radius / [1, 1, 1 - PLANETS["Saturn"].flattening]
    assert np.linalg.norm(ground) == approx(1)
    assert np.linalg.norm(came) == approx(np.linalg.norm(vinf), abs=0.05)
    assert math.degrees(turn(came, vinf)) < 0.05


def test_the_entry_speed_at_saturn_has_j2_in_it():
    keys = {"body": "Saturn", "entry": {"vinf_km_s": 8, "latitude_deg": 20, "heading_deg": 60}}
    keys["vehicle"] = PROBE | {"lift_to_drag": 0.5}
    posed, figures = problem(keys), run(keys).figures
    assert (figures["corridor_steep_deg"], figures["corridor_shallow_deg"]) == approx((-7.716, -7.410), abs=1e-3)
    assert np.linalg.norm(vinf_before(posed.entry_state(-0.13), posed.world.planet)) == approx(8000, abs=0.01)
    mu, low, high = 37_931_187, 60_268 + 5000, 60_268 + 2e6
    burn = math.sqrt(8**2 + 2 * mu / low) - math.sqrt(2 * mu * high / low / (low + high))
    assert figures["propulsive_delta_v_m_s"] == approx(1e3 * burn)


def test_sonandres_entry_is_mid_corridor_over_the_ellipsoid():
    keys = {"planet": {"flattening": 0.02293}, "atmosphere": {"interface_altitude_km": 1046.1}}
    keys |= {"entry": {"angle_deg": -10.8}, "control": "bank", "alpha_deg": -16, "profile": "bang-bang"}
    posed = problem(SONANDRES, **keys)
    assert np.linalg.norm(frames.to_cartesian(posed.entry_state(-0.2), posed.world.planet)[0]) == approx(26_559e3, 1e-5)
    assert edges(SONANDRES, **keys).mean() == approx(-10.8, abs=0.03)
    assert run(SONANDRES, **keys).status == "ok"


@pytest.mark.parametrize(("body", "j2", "radius_km"), [("Uranus", 3343.3e-6, 26_200), ("Neptune", 3411e-6, 25_225)])
def test_j2_belongs_to_our_radius(body, j2, radius_km):
    assert PLANETS[body].j2 * PLANETS[body].radius_km ** 2 == approx(j2 * radius_km**2, rel=1e-4)

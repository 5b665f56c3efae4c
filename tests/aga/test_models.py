"""Atmospheres, vehicles and heating."""

import math

import casadi
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aga.optimal  # noqa: F401 (lets NumPy's functions take symbols)
from aga import atmosphere, heating, vehicle
from aga.atmosphere import density, scale_height_m
from aga.heating import convective_w_cm2, load_g, radiative_w_cm2
from aga.vehicle import Vehicle, coefficients, lift_and_drag
from lambert.jit import inline
from workers.air.inputs.planet import BODIES


@pytest.mark.parametrize("smooth", [True, False])
@pytest.mark.parametrize("body", BODIES)
def test_a_built_in_atmosphere_passes_through_its_points_and_thins_without_end(body, smooth):
    altitudes, densities = atmosphere.profile(body)
    air = atmosphere.built_in(body, smooth=smooth)
    assert density(air, altitudes) == pytest.approx(densities, rel=1e-12)
    assert (np.diff(density(air, np.linspace(altitudes[0] - 5e4, altitudes[-1] + 5e5, 5000))) < 0).all()
    beyond = 2 * altitudes[-1] - altitudes[-2]
    assert density(air, beyond) == pytest.approx(densities[-1] ** 2 / densities[-2], rel=1e-9, abs=0)
    assert air.altitude_m(densities) == pytest.approx(altitudes, abs=200)


def test_log_linear_density_is_the_geometric_mean_halfway():
    assert density(atmosphere.built_in("Mars", smooth=False), 32_500.0) == pytest.approx(math.sqrt(1.3e-3 * 2.36e-4))


@given(st.lists(st.tuples(st.floats(100, 5e4), st.floats(1e-3, 5)), min_size=2, max_size=12))
def test_the_spline_of_any_table_falls_and_has_no_corners(steps):
    altitudes, drops = np.cumsum(steps, axis=0).T
    air = atmosphere.tabulated(altitudes, np.exp(-drops))
    assert (np.diff(atmosphere.log_density(air, np.linspace(0, altitudes[-1], 500))) < 0).all()
    assert scale_height_m(air, altitudes - 1e-9) == pytest.approx(scale_height_m(air, altitudes + 1e-9), rel=1e-4)


def test_an_exponential_atmosphere_can_be_scaled():
    air = atmosphere.exponential(0.02, 7100).scaled(0.5)
    assert density(air, 14_200.0) == pytest.approx(0.01 / math.e**2)
    assert air.altitude_m(0.01 / math.e) == pytest.approx(7100)


def everything(air, craft, heat, altitude, speed, control):
    rho = density(air, altitude)
    lift, drag = lift_and_drag(craft, control, rho, speed)
    return rho, lift, load_g(lift, drag), convective_w_cm2(heat, rho, speed), radiative_w_cm2(heat, rho, speed)


compiled_everything = inline(everything)


@pytest.mark.parametrize(
    ("air", "aerodynamics", "heat"),
    [
        (atmosphere.built_in("Earth"), vehicle.polar(0.08, 3.5, 1.75), heating.sutton_graves("Earth", 1.5)),
        (
            atmosphere.built_in("Mars", smooth=False),
            vehicle.quadratic((0.3, 0), (1.2, 0, 0)),
            heating.sutton_graves("Mars", 2),
        ),
        (atmosphere.exponential(0.42, 27_700), vehicle.cone(1.2), heating.edelman_uranus(2)),
    ],
)
@pytest.mark.filterwarnings(r"ignore:\s*casadi:FutureWarning")  # `ControlProblem` chooses a mode for NumPy on symbols
def test_arrays_symbols_and_kernels_agree(air, aerodynamics, heat):
    models = air, Vehicle(800.0, 19.0, aerodynamics), heat
    points = np.random.default_rng(0).uniform([-1e4, 5e3, -1], [2e5, 17e3, 1], (50, 3))
    x = casadi.SX.sym("x", 3)
    symbolic = casadi.Function("f", [x], [casadi.vertcat(*everything(*models, *x.elements()))])
    for point, expected in zip(points, np.transpose(everything(*models, *points.T)), strict=True):
        assert compiled_everything(*models, *point) == pytest.approx(expected, rel=1e-10, abs=0)
        assert symbolic(point).full().ravel() == pytest.approx(expected, rel=1e-10, abs=0)


@given(st.floats(0.02, 0.5), st.floats(1, 10), st.floats(1.5, 2))
def test_a_polar_is_at_its_best_at_cl_star(cl_star, e_star, exponent):
    cl, cd = coefficients(vehicle.polar(cl_star, e_star, exponent), np.linspace(0, 5, 501))
    assert (cl[(cl / cd).argmax()], (cl / cd).max()) == pytest.approx((cl_star, e_star), rel=1e-5)


def test_edelmans_polar_and_the_newtonian_cone():
    assert coefficients(vehicle.polar(0.08, 3.5, 1.75), 5.0)[1] == pytest.approx(0.0098 + 1.085 * 0.4**1.75, rel=1e-3)
    assert coefficients(vehicle.cone(math.radians(70)), math.radians(-16)) == pytest.approx((0.3573, 1.4508), abs=1e-4)


def test_tauber_sutton_radiation():
    mars, earth = heating.sutton_graves("Mars", 2), heating.sutton_graves("Earth", 3)
    assert radiative_w_cm2(mars, 1e-4, 7100.0) == pytest.approx(2.35e4 * 2**0.526 * 1e-4**1.19 * (8.1 + 10.2) / 2)
    assert radiative_w_cm2(mars, 1e-4, 5990.0) == 0
    assert radiative_w_cm2(earth, 1e-5, 11_000.0) == pytest.approx(4.736e4 * 3**0.5 * 1e-5**1.22 * 151)
    power = 1.072e6 * 14_000**-1.88 * 3e-4**-0.325
    assert radiative_w_cm2(earth, 3e-4, 14_000.0) == pytest.approx(4.736e4 * 3**power * 3e-4**1.22 * 1065)
    speeds = np.linspace(10e3, 16e3, 200)
    assert radiative_w_cm2(earth.smoothed(), 1e-4, speeds) == pytest.approx(radiative_w_cm2(earth, 1e-4, speeds), 0.01)


def test_radiation_outside_its_range_is_flagged():
    mars, air = heating.sutton_graves("Mars", 2), np.array([1e-8, 5e-4])
    assert heating.range_warnings(mars, air, np.array([9500.0, 8000.0])) == []
    (warning,) = heating.range_warnings(mars, air, np.array([11_000.0, 10_000.0]))
    assert "speed is 10 km/s, and it holds from 6.5 to 9" in warning


@pytest.mark.parametrize(
    ("body", "speed", "expected"),
    [
        ("Venus", 7e3, 3.33e-34 * 7e3**10 * 2e-4**1.2 * 0.5**0.49),
        ("Venus", 9e3, 1.22e-16 * 9e3**5.5 * 2e-4**1.2 * 0.5**0.49),
        ("Venus", 11e3, 3.07e-48 * 11e3**13.4 * 2e-4**1.2 * 0.5**0.49),
        ("Saturn", 40e3, 9.7632379e-41 * 2e-4**1.763827469 * 40e3**10.993852),
        ("Neptune", 30e3, 8.125812e-3 * 2e-4**0.49814 * 3**15.113 * 0.5 / 0.291),
    ],
)
def test_radiation_at_venus_and_the_giants(body, speed, expected):
    heat = heating.sutton_graves(body, 0.5)
    assert radiative_w_cm2(heat, 2e-4, speed) == pytest.approx(expected)
    assert radiative_w_cm2(heat.smoothed(), 2e-4, speed) == pytest.approx(expected, rel=2e-3)
    assert not heating.is_extrapolated(heat, 2e-4, speed)


def test_edelmans_radiation_is_the_neptune_studys_at_its_own_nose():
    ours, his = heating.sutton_graves("Uranus", 0.291), heating.edelman_uranus(0.291)
    assert radiative_w_cm2(ours, 1e-4, 28e3) == pytest.approx(radiative_w_cm2(his, 1e-4, 28e3), rel=1e-4)


@pytest.mark.parametrize(("body", "top"), [("Mars", 9e3), ("Earth", 16e3), ("Venus", 12e3), ("Uranus", 35e3)])
def test_past_its_top_speed_radiation_follows_its_tangent_and_is_marked(body, top):
    heat, speeds = heating.sutton_graves(body, 1), top + np.array([-1.0, 0, 2000, 4000])
    slopes = np.diff(radiative_w_cm2(heat, 2e-4, speeds)) / np.diff(speeds)
    assert slopes == pytest.approx(slopes[0], rel=1e-3)
    assert list(heating.is_extrapolated(heat, 2e-4, speeds)) == [False, False, True, True]


def test_radiation_never_passes_the_energy_that_the_air_brings():
    heat, air, speed = heating.sutton_graves("Neptune", 1), np.array([1e-7]), np.array([34e3])
    assert radiative_w_cm2(heat, air, speed) == pytest.approx(0.5 * 1e-7 * 34e3**3 / 1e4)
    assert "½ρV³" in heating.range_warnings(heat, air, speed)[0]

"""The built-in moons against independent theories and Newton's law, and what a result says of them."""

import functools
import re
from dataclasses import replace

import numpy as np
import pytest

from lambert.astro import ephemeris
from lambert.astro.bodies import PLANETS, SUN, hohmann_days
from lambert.astro.kepler import Orbit
from lambert.moons.accuracy import ERROR_KM, day_of_year, model_warnings
from lambert.moons.known import CENTRES, MOONS, moons_of
from lambert.moons.series import series_of
from testbed.independent import norm
from testbed.running import REFERENCE, ROOT

every_moon = pytest.mark.parametrize("moon", MOONS.values(), ids=MOONS)


@functools.cache
def theories():
    return np.genfromtxt(REFERENCE / "moon-positions.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")


def days_in(first_year, last_year, count=200):
    return day_of_year(np.random.default_rng(7).uniform(first_year, last_year, count))


@every_moon
def test_the_stated_error_holds_and_is_not_idle(moon):
    rows = theories()[theories()["moon"] == moon.name]
    r, _ = ephemeris.states_of(moon, rows["jd"] - 2451545)
    worst_km = norm(r - np.stack([rows["x_km"], rows["y_km"], rows["z_km"]], axis=-1)).max()
    assert len(rows) == 20 and ERROR_KM[moon.name] / 3 < worst_km <= ERROR_KM[moon.name]


def test_the_manual_gives_the_stated_errors():
    rows = re.findall(
        r"^\| (\w+) \|[^|]+\|[^|]+\|[^|]+\| ([\d,]+) \|", (ROOT / "docs/validation/moons.md").read_text(), re.M
    )
    assert {name: int(km.replace(",", "")) for name, km in rows} == ERROR_KM


@every_moon
def test_it_obeys_the_pull_of_its_oblate_planet_and_the_other_moons(moon):
    planet, days, step = moon.centre, days_in(1950, 2100), moon.period_days / 2000
    (_, before), (r, _), (_, after) = (ephemeris.states_of(moon, days + n * step) for n in (-1, 0, 1))
    km, pole = norm(r)[:, None], np.array(planet.pole)
    sine = r @ pole[:, None] / km
    bulge = 1.5 * planet.j2 * (planet.radius_km / km) ** 2 * ((1 - 5 * sine**2) * r / km + 2 * sine * pole)
    pull = -(planet.mu_km3_s2 + moon.mu_km3_s2) / km**2 * (r / km + bulge)
    for other in set(moons_of(planet).values()) - {moon}:
        there = other.orbit(days, 0 * days).T
        pull += other.mu_km3_s2 * ((there - r) / norm(there - r)[:, None] ** 3 - there / norm(there)[:, None] ** 3)
    misfit = norm((after - before) / (2 * step * 86400) - pull) / norm(pull)
    assert misfit.max() < (1e-3 if moon.name == "Iapetus" else 5e-4)


@every_moon
def test_its_constants_describe_its_path_on_every_date(moon):
    r, v = ephemeris.states_of(moon, days_in(1550, 2650))
    assert moon.distance_km[0] < norm(r).min() < norm(r).max() < moon.distance_km[1]
    assert norm(r).mean() == pytest.approx(moon.semi_major_axis_km, rel=3e-3)
    assert moon.period_days == pytest.approx(2 * np.pi / series_of(moon.name).mean_motion, rel=1e-6)
    assert (np.cross(r, v) @ moon.centre.prograde_pole > 0).all()


def test_the_laplace_angle_stays_at_half_a_turn():
    days, plane = days_in(1950, 2100), series_of("Io")
    x, y = np.array([[np.cos(plane.node), np.sin(plane.node), 0], [-np.sin(plane.node), np.cos(plane.node), 0]])
    io, europa, ganymede = (
        np.arctan2(r @ y, r @ x) for r, _ in (ephemeris.states_of(MOONS[n], days) for n in ("Io", "Europa", "Ganymede"))
    )
    assert abs(np.degrees(np.angle(-np.exp(1j * (io - 3 * europa + 2 * ganymede)).mean()))) < 0.5


@pytest.mark.slow
@every_moon
def test_a_track_follows_the_model_whatever_its_span(moon):
    days = days_in(2032.1, 2032.2)
    (r, v), (true_r, true_v) = (
        ephemeris.states(ephemeris.track(moon, days.min(), days.max()), days),
        ephemeris.states_of(moon, days),
    )
    assert norm(r - true_r).max() < 2e-4 and norm(v - true_v).max() < 1e-8
    wider = ephemeris.track(moon, days.min() - 100, days.max())
    assert np.array_equal(ephemeris.states(wider, days)[0], r)
    assert np.array_equal(ephemeris.states_of(moon, days[:1])[1], true_v[:1])


@pytest.mark.slow
def test_a_moon_and_a_planet_can_share_tracks():
    bodies, days = [PLANETS["Saturn"], MOONS["Titan"]], days_in(2032, 2033)
    tracks = ephemeris.tracks_of(bodies, days.min(), days.max())
    for n, body in enumerate(bodies):
        shared = ephemeris.Track(*tracks[:2], tracks.coefficients[n])
        assert norm(ephemeris.states(shared, days)[0] - ephemeris.states_of(body, days)[0]).max() < 1e-3


def test_a_moons_figures_are_about_its_planet():
    assert MOONS["Titan"].sphere_of_influence_km == pytest.approx(43_320, abs=10)
    assert hohmann_days(MOONS["Europa"], MOONS["Ganymede"]) == pytest.approx(2.625, abs=1e-3)
    assert list(CENTRES) == ["Jupiter", "Saturn", "Uranus", "Neptune"] and not moons_of(PLANETS["Mars"])
    assert list(moons_of(PLANETS["Uranus"])) == ["Miranda", "Ariel", "Umbriel", "Titania", "Oberon"]
    assert PLANETS["Mars"].primary == SUN and SUN.prograde_pole == (0, 0, 1)


def warned(bodies, *years):
    return list(model_warnings([MOONS.get(body, body) for body in bodies], *map(day_of_year, years)))


def test_a_result_names_each_built_in_moon_and_its_error():
    own = replace(MOONS["Io"], orbit=Orbit(0, (1, 0, 0), (0, 1, 0)))
    assert warned([PLANETS["Jupiter"], own], 2030, 2031) == []
    (text,) = warned(["Ganymede", own, "Callisto", "Ganymede"], 2020, 2060)
    assert "of Ganymede (good to about 300 km) and Callisto (good to about 450 km)" in text and "about 50 s" in text


def test_a_result_says_more_outside_the_checked_years():
    assert warned(["Titan"], 2070.5, 2070.6)[1].endswith("is used here for 2070, so its error may be larger.")
    assert (
        "2059 to 2061, beyond the years to which it is fitted for Mimas."
        in warned(["Titan", "Mimas"], 2059.5, 2061.5)[1]
    )
    assert "fitted for Titan." in warned(["Titan"], 1940, 1960)[1]

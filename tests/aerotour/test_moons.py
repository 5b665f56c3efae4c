"""What a designer sees of a tour among moons, or of an arrival by way of one."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from jplephem.spk import SPK

import aerotour
from aerotour.api.sketching import sketch
from aerotour.pictures import static, subjects
from aerotour.pictures.model import Conic, Note, Picture, Series
from testbed import exported
from testbed.independent import MU_AND_RADIUS, norm, planet_state, propagate
from testbed.moon_tours import moon_state
from testbed.running import EXAMPLES
from tests.aerotour.pictures.test_plot import assert_legible
from tests.aerotour.test_proposal import marks
from tests.support.gravity import seconds_and_states
from tests.support.thrust_and_moons import SEARCHES

both = pytest.mark.parametrize("name", ["to europa", "to ariel"])
MU, RADIUS = MU_AND_RADIUS["Jupiter"]


def curves(panel):
    """Those with a width, as they are drawn."""
    return [(mark, np.column_stack(static._sample(mark))) for mark in marks(panel, Conic) if mark.width]


@both
@pytest.mark.slow
def test_the_states_are_about_the_planet_and_each_leg_joins_its_moons(best_of, name):
    table, keys = aerotour.states(tour := best_of(name), step_days=0.1), SEARCHES[name]
    seconds, states = seconds_and_states(table)
    for leg, (start, end) in enumerate(zip(tour.encounters, tour.encounters[1:], strict=False), 1):
        first, last = states[table["leg"] == leg][[0, -1]]
        (r1, v1), (r2, v2) = (
            moon_state(keys, start.body, start.leave_jd or start.jd),
            moon_state(keys, end.body, end.jd),
        )
        assert max(norm(first[:3] - r1), norm(last[:3] - r2)) < 1
        assert (
            max(norm(first[3:] - v1 - start.vinf_out_vector_km_s), norm(last[3:] - v2 - end.vinf_in_vector_km_s)) < 1e-4
        )
    steps = np.flatnonzero((np.diff(seconds) > 0) & (table["leg"][1:] > 0))
    r, _ = propagate(states[steps, :3], states[steps, 3:], np.diff(seconds)[steps], MU_AND_RADIUS[keys["centre"]][0])
    assert norm(r - states[steps + 1, :3]).max() < 0.01 and np.diff(seconds).max() < 8641
    if (staying := table["leg"] == 0).any():
        assert norm(states[staying, :3] - moon_state(keys, "Ganymede", np.array(table["jd"][staying]))[0]).max() < 1
    first, planet = aerotour.events(tour)[0], planet_state(keys["centre"], tour.launch_jd)[0]
    assert first.centre_distance_km == pytest.approx(norm(states[0, :3]))
    assert first.sun_distance_au * 149_597_870.7 == pytest.approx(norm(planet + states[0, :3]), abs=1000)


@pytest.mark.parametrize(
    ("name", "planet", "naif_id", "arrival"),
    [("to europa", "Jupiter", 599, False), ("to ariel", "Uranus", 799, False), ("by ganymede", "Jupiter", 599, True)],
)
@pytest.mark.slow
def test_each_file_names_its_centre_and_other_readers_follow_it(best_of, name, planet, naif_id, arrival):
    tour = best_of(name)
    assert np.max([*exported.misses_km(tour, Path(), 0.37 if arrival else 0.037, arrival=arrival).values()]) < 1
    message, data = Path("tour.oem").read_text(), json.loads(aerotour.export(tour, format="json", arrival=arrival))
    assert f"CENTER_NAME = {planet.upper()}" in message and "= SUN" not in message and data["center"] == planet
    assert "built-in model" in message and "built-in model" in data["notes"][0]
    with SPK.open("tour.bsp") as kernel:
        assert {segment.center for segment in kernel.segments} == {naif_id}


@pytest.mark.slow
def test_an_arrival_comes_in_on_the_tours_hyperbola_and_ends_in_its_orbit(best_of, caplog):
    tour = best_of("by ganymede")
    table, (_, at_moon, _) = aerotour.states(tour, arrival=True), tour.encounters
    seconds, states = seconds_and_states(table)
    way_in, fall, orbit = np.split(states, np.flatnonzero(np.diff(seconds) == 0) + 1)
    assert np.array(table["leg"])[[0, len(way_in), -1]].tolist() == [1, 2, 0]
    assert norm(way_in[0, :3]) == pytest.approx(48.2e6, rel=0.01)  # Laplace's sphere of influence
    assert math.sqrt(norm(way_in[0, 3:]) ** 2 - 2 * MU / norm(way_in[0, :3])) == pytest.approx(tour.arrival_vinf_km_s)
    r, v = moon_state({"centre": "Jupiter"}, "Ganymede", at_moon.jd)
    assert norm(way_in[-1, :3] - r) < 1 and norm(fall[0, 3:] - v - at_moon.vinf_out_vector_km_s) < 1e-4
    assert norm(fall[-1, :3]) - RADIUS == pytest.approx(714_508, abs=1)
    assert orbit[0, 3:] - fall[-1, 3:] == pytest.approx(tour.manoeuvres[-1].vector_km_s, abs=1e-6)
    assert (seconds[-1] - seconds[-len(orbit)]) / 86400 == pytest.approx(200) and norm(orbit[-1] - orbit[0]) < 0.1

    about_the_sun = json.loads(aerotour.export(tour, format="json", step_days=100))
    assert about_the_sun["center"] == "Sun" and "--arrival" in about_the_sun["notes"][0]
    for arrival, note in ((False, "--arrival"), (True, "built-in model of Ganymede")):
        caplog.clear()
        assert note not in aerotour.export(tour, format="csv", arrival=arrival) and note in caplog.text


@both
@pytest.mark.slow
def test_a_moon_tour_is_drawn_from_its_moons_north_in_the_planets_radii(best_of, name):
    tour, keys = best_of(name), SEARCHES[name]
    above, distance = (picture := subjects.tour(tour.id, None)).panels
    radius = MU_AND_RADIUS[keys["centre"]][1]
    assert distance.y.label == f"Distance from {keys['centre']} ({keys['centre']} radii)"
    coasts = [points for mark, points in curves(above) if mark.width == 1.6]
    assert all((x[:-1] * y[1:] > y[:-1] * x[1:]).all() for x, y in map(np.transpose, coasts))  # anticlockwise
    nearest = min(points[:, 1].min() for mark, points in curves(distance) if mark.name == "Spacecraft")
    assert nearest * radius == pytest.approx(tour.min_centre_distance_km, rel=1e-3)
    for at, end in ((tour.encounters[0], coasts[0][0]), (tour.encounters[-1], coasts[-1][-1])):
        (note,) = (note for note in marks(above, Note) if note.text.startswith(f"{at.position} {at.body}"))
        assert note.about == pytest.approx(end, abs=1e-3)
        assert norm(end) * radius == pytest.approx(norm(moon_state(keys, at.body, at.jd)[0]), rel=1e-3)
    assert_legible(picture)


@pytest.mark.slow
def test_the_picture_of_an_arrival_joins_the_moon_the_burn_and_the_orbit(best_of):
    tour = best_of("by ganymede")
    *_, close, whole = (picture := subjects.tour(tour.id, None)).panels
    drawn = {mark.name: points for mark, points in curves(close)}
    at_moon, burn = (next(n for n in marks(close, Note) if word in n.text) for word in ("Ganymede", "m/s"))
    assert np.array([drawn["Way in"][-1], drawn["After the pass"][0]]) == pytest.approx(np.tile(at_moon.about, (2, 1)))
    assert np.array([drawn["After the pass"][-1], drawn["First orbit"][0]]) == pytest.approx(
        np.tile(burn.about, (2, 1))
    )
    assert norm(at_moon.about) * RADIUS == pytest.approx(1_070_400, rel=0.003)
    assert burn.text.startswith(f"{1000 * tour.capture_delta_v_km_s:,.0f} m/s")
    assert abs(drawn["First orbit"]).max() < whole.y.limits[1] and norm(drawn["Way in"][0]) > whole.x.limits[1]
    assert_legible(picture)


@pytest.mark.slow
def test_a_tisserand_graph_of_moons_keeps_tisserands_relation():
    (panel,) = (picture := subjects.contours(SEARCHES["to europa"], None)).panels
    orbit_km, orbit_days = 1_070_400, 7.1546  # of Ganymede

    def vinf_km_s(series):
        a = (series.y / orbit_days) ** (2 / 3)
        e = 1 - series.x * RADIUS / orbit_km / a
        return np.sqrt(MU / orbit_km * np.maximum(3 - 1 / a - 2 * np.sqrt(a * (1 - e**2)), 0))

    contours = [one for one in marks(panel, Series) if one.name == "Ganymede"]
    for speed, contour in enumerate(contours[:4], 1):
        assert vinf_km_s(contour) == pytest.approx(speed, abs=0.02)
    levels = [one for one in marks(panel, Series) if one.style == "thin" and one.colour == contours[0].colour]
    assert [one.y[0] / orbit_days for one in levels] == pytest.approx([1 / 2, 2 / 3, 1, 3 / 2, 2, 3, 4], rel=1e-3)
    assert [vinf_km_s(one)[0] for one in levels] == pytest.approx([len(contours)] * 7, abs=0.02)
    assert_legible(picture)
    assert " 3:2" in [note.text for note in marks(panel, Note)]


@pytest.mark.slow
def test_the_best_of_a_porkchop_between_retrograde_moons_is_hohmanns_transfer():
    aerotour.plot("porkchop", ("Oberon", "Titania"), "grid.csv", launch="2045-01-01..2045-01-26")
    grid, mu = np.genfromtxt("grid.csv", delimiter=",", names=True), MU_AND_RADIUS["Uranus"][0]
    far, near, best = 583_500, 436_300, grid[grid["c3_km2_s2"].argmin()]
    assert math.sqrt(best["c3_km2_s2"]) == pytest.approx(
        math.sqrt(mu / far) * (1 - math.sqrt(2 * near / (near + far))), rel=0.03
    )
    assert best["tof_days"] == pytest.approx(math.pi * math.sqrt((near + far) ** 3 / 8 / mu) / 86400, rel=0.1)


def test_flags_pose_a_tour_among_moons_but_not_one_between_two_centres():
    keys = sketch("ganymede", "Europa", "2032-01-01..2032-01-10", max_c3_km2_s2=4, via=["Ganymede"])
    assert keys["centre"] == "Jupiter" and 20 < keys["max_tof_days"] < 60 and aerotour.check(keys)
    with pytest.raises(
        aerotour.InputError, match=r"Earth goes round the Sun and Titan goes round Saturn.*arrival\.moons"
    ):
        sketch("Earth", "Titan", "2032-01-01")


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        *(("to europa", {"kind": kind}, "a search with centre") for kind in ("n-body", "free-return", "tfe")),
        *(("by ganymede", {"kind": kind}, "with arrival.moons") for kind in ("n-body", "free-return", "tfe")),
        ("to europa", {"kind": "close-approaches", "catalogue": {"file": str(EXAMPLES / "main-belt.csv")}}, "centre"),
        ("to europa", {"kind": "launch-period"}, "starts with a flyby of Callisto"),
        ("to europa", {"kind": "aerocapture"}, "no atmosphere"),
    ],
)
@pytest.mark.slow
def test_an_analysis_that_cannot_take_the_tour_says_why(best_of, name, keys, cause):
    with pytest.raises(aerotour.InputError, match=cause):
        aerotour.analyze(keys, tour=best_of(name).id)
    assert not aerotour.analyses()


@pytest.mark.slow
def test_an_export_that_the_tour_does_not_have_is_refused(best_of):
    tour = best_of("to europa")
    for option, cause in {"arrival": "passes no moon", "n_body": "cannot take a search with centre"}.items():
        with pytest.raises(aerotour.InputError, match=cause):
            aerotour.export(tour, "tour.oem", **{option: True})
    assert not Path("tour.oem").exists()


@pytest.mark.slow
def test_an_aerocapture_says_that_it_takes_the_place_of_the_pass(best_of):
    (result,) = aerotour.analyze({"kind": "aerocapture"}, tour=best_of("by ganymede").id, jobs=1)
    assert result.status == "ok" and "takes the place of the pass of Ganymede" in result.reason


@pytest.mark.slow
def test_a_title_above_two_rows_of_legend_clears_the_panel_above(best_of):
    picture = subjects.tour(best_of("by ganymede").id, None)
    orbits, distance, arrival, _ = picture.panels
    arrival = replace(arrival, title=f"{arrival.title}, into an inclined orbit")
    for copies, third in ((1, distance), (2, arrival)):
        assert_legible(Picture(copies * picture.title, [orbits, orbits, third, arrival]))

import numpy as np
import pytest

import aerotour
from lambert.mission.spec import SearchSpec
from lambert.moons.known import MOONS
from testbed.independent import MU_AND_RADIUS, norm, propagate
from testbed.moon_tours import moon_state
from testbed.running import search_keys, whole_tours
from workers.searches.stored import as_tour

LAUNCH = {"start": "2032-01-01", "end": "2032-01-02", "vinf_km_s": 3}
KEYS = {"centre": "Jupiter", "path": ["Callisto", "Ganymede", "Europa"], "max_tof_days": 30, "launch": LAUNCH}
ABOUT_THE_SUN = {"centre": "Sun", "path": ["Earth", "Mars"]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"centre": "Mars"}, "centre: Mars has no large moons"),
        ({"centre": "Jupitre"}, "did you mean 'Jupiter'"),
        ({"path": ["Callisto", "Titan"]}, "path: Titan is a moon of Saturn"),
        ({"path": ["Earth", "Europa"]}, "path: Earth is not a moon of Jupiter"),
        ({"path": ["Europa", "Jupiter"]}, "path: Jupiter is not a moon of Jupiter"),
        ({"path": ["Europa", "Sun"]}, "path: Sun is not a moon of Jupiter"),
        ({"path": ["Io", "Europa"], "via": {"bodies": ["Rhea"], "max_flybys": 1}}, "via.bodies: Rhea is a moon of"),
        ({"centre": "Sun", "path": ["Earth", "Ganymede"]}, "set centre .* arrival.moons"),
        ({"path": ["Io", "Europa:aga", "Io"], "aga": {"e_star": 1}}, "no aerogravity assist at Europa; .* Titan"),
        ({"launch": LAUNCH | {"launcher": "vulcan-vc6"}}, "launch.launcher: this tour is about Jupiter"),
        ({"arrival": {"orbit": {"periapsis_altitude_km": 100, "period_days": 20}}}, "Europa, .* take a smaller orbit"),
        ({"min_solar_distance_au": 0.5}, "give min_centre_distance_km in its place"),
        ({"arrival": {"max_perihelion_au": 0.5}}, "arrival.max_perihelion_au: asks for an orbit about the Sun"),
        ({"arrival": {"moons": ["Io"], "orbit": {"periapsis_altitude_km": 100, "period_days": 0.1}}}, "arrival.moons"),
        ({"burns": {"max_delta_v_km_s": 1}, "objective": "final_perihelion_au"}, "this tour is about Jupiter"),
        ({"path": ["Io", "*"], "survey": {"file": "asteroids.csv"}}, "centre: a survey's bodies go round the Sun"),
        ({"min_centre_distance_km": 2000}, "inside Jupiter; it is measured from the centre"),
        ({"min_centre_distance_km": 900_000}, "beyond the orbit of Europa"),
        ({"max_tof_days": 40_000}, "max_tof_days: a tour among moons may take 3,650 days"),
        ({"path": ["Europa", "Io"], "max_tof_days": 2000, "burns": {"max_delta_v_km_s": 1}}, "1,000 orbits of Io"),
        (ABOUT_THE_SUN | {"min_centre_distance_km": 1e6}, "set centre, or about the Sun give min_solar_distance_au"),
        (ABOUT_THE_SUN | {"min_leg_days": 0.05}, "min_leg_days: should be at least 0.1"),
        (ABOUT_THE_SUN | {"leg_days": [[0.05, 20]]}, "leg_days: should be at least 0.1"),
    ],
)
def test_bad_input_gets_one_message(keys, message):
    with pytest.raises(aerotour.InputError, match=message) as error:
        aerotour.check(KEYS | keys)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("keys", "defaults"),
    [
        ({"centre": "jupiter"}, (0.05, 0.2, 129_000)),
        ({"centre": "Saturn", "path": ["Rhea", "Enceladus"]}, (0.01, 0.08, 140_700)),
        ({"launch": LAUNCH | {"step_days": 1}, "min_leg_days": 0.01}, (1, 0.01, 129_000)),
        (ABOUT_THE_SUN, (1, 20, None)),
    ],
)
def test_defaults_follow_the_moons_and_are_stored(keys, defaults):
    spec = SearchSpec.model_validate(KEYS | keys)
    for one in (spec, SearchSpec.model_validate(spec.model_dump(mode="json"))):
        assert (one.launch.step_days, one.min_leg_days, one.min_centre_distance_km) == defaults


@pytest.mark.slow
def test_legs_through_the_rings_are_left_out_unless_asked_for_and_then_counted():
    keys = search_keys("Mimas Enceladus", "2040-01-01", "2040-01-04", [5, 6], 0.7, 0.2, centre="Saturn")
    assert aerotour.tours(aerotour.search(keys, jobs=1).id)["min_centre_distance_km"].min() >= 140_700
    keys["min_centre_distance_km"] = 61_000
    search = aerotour.search(keys, jobs=1)
    tours, pole = whole_tours(search.id), MOONS["Titan"].centre.pole
    for tour in tours:
        r, v = moon_state(keys, "Mimas", tour.launch_jd)
        seconds = np.linspace(0, tour.tof_days * 86400, 800)
        path = propagate(r, v + tour.encounters[0].vinf_out_vector_km_s, seconds, MU_AND_RADIUS["Saturn"][0])[0]
        heights = np.abs(path @ pole)[(norm(path) > 66_900) & (norm(path) < 140_700)]
        assert heights.min(initial=np.inf) < 700 if tour.ring_crossing_km else heights.min(initial=np.inf) > 500
    crossing = sum(bool(tour.ring_crossing_km) for tour in tours)
    assert 0 < crossing < sum(tour.min_centre_distance_km < 140_700 for tour in tours)
    assert f"through the rings of Saturn in {crossing} of the tours" in search.message
    assert as_tour(tours[0], SearchSpec.model_validate(keys)).centre.name == "Saturn"

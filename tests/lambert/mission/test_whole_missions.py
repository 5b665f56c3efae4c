"""The keys of stays, margins and orbits about the Sun, and what the exact search makes of them."""

import numpy as np
import pytest

import aerotour
from testbed.optimised import check_limits
from testbed.running import find_tours, search_keys

LOW = {"periapsis_altitude_km": 400, "apoapsis_altitude_km": 400}
DATES = {"start": "2033-01-01", "end": "2033-06-01"}
TRIP = {"path": ["Earth", "Mars:stay", "Earth"], "max_tof_days": 1000, "launch": DATES | {"orbit": LOW}}
TRIP["stays"] = {"Mars": {"days": [30, 90], "orbit": LOW}}
PROBE = {"path": ["Earth", "Jupiter", "Sun"], "max_tof_days": 2000, "launch": DATES | {"max_c3_km2_s2": 120}}
PROBE["arrival"] = {"max_perihelion_au": 0.1}
LISTED = {"launch": DATES | {"c3_km2_s2": [10]}}


def staying(**keys):
    return TRIP | {"stays": {"Mars": TRIP["stays"]["Mars"] | keys}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (TRIP | LISTED, "path: a stay needs an optimising search.* launch.max_c3_km2_s2"),
        (PROBE | LISTED, "an orbit about the Sun needs an optimising search"),
        (staying(days=[990, 1200]), r"stays: 990 days of stay .* max_tof_days \(1000\)"),
        (staying(days=[90, 30]), "the longest stay .* is below the shortest"),
        (staying(orbit=None, aerocapture=True), "stays.Mars: aerocapture needs an orbit"),
        (staying(drop_kg=10), "stays.Mars.drop_kg: needs a mass at the start"),
        (staying(drop_kg=900) | {"spacecraft": {"mass_kg": 800}}, "drop_kg: 900 kg is more than the vehicle.* 800 kg"),
        (TRIP | {"stays": {}}, r"Mars:stay needs a table \[stays.Mars\]"),
        (TRIP | {"path": ["Earth", "Mars", "Earth"]}, 'stays.Mars: the path has no stay there; write "Mars:stay"'),
        (TRIP | {"path": ["Earth", "Mars:stay"]}, "is an end of the path.* arrival.orbit"),
        (TRIP | {"via": {"bodies": ["Venus:stay"], "max_flybys": 1}}, "name a stay in path"),
        (TRIP | {"launch": TRIP["launch"] | {"launcher": "atlas-v-551"}}, "orbit and launcher are both given"),
        (TRIP | {"launch": TRIP["launch"] | {"margin": 0.1}}, "margin is held back from a launcher's curve"),
        (TRIP | {"arrival": {"brake": True}}, "brake needs a speed to brake to"),
        (TRIP | {"arrival": {"brake": True, "max_entry_speed_km_s": 9}}, "even a V∞ of zero enters Earth faster"),
        (TRIP | {"arrival": {"distance_au": 9}}, 'arrival.distance_au: the path ends at Earth; end it in "Sun"'),
        (TRIP | {"objective": "mass_margin_kg", "spacecraft": {"mass_kg": 9}}, "mass_margin_kg needs a dry mass"),
        (TRIP | {"objective": "final_perihelion_au"}, "is of an orbit about the Sun"),
        (PROBE | {"path": ["Earth", "Sun", "Jupiter"]}, "path: Sun can only end a path"),
        (PROBE | {"arrival": {}}, "give one of max_perihelion_au"),
        (PROBE | {"arrival": {"max_perihelion_au": 0.005}}, "must be above min_solar_distance_au"),
        (PROBE | {"arrival": {"distance_au": 50, "rendezvous": True}}, "rendezvous: a path that ends in Sun meets no"),
        (
            TRIP
            | {"path": ["Earth", "Rock:stay", "Earth"], "stays": {"Rock": {"days": 9, "orbit": LOW}}}
            | {
                "targets": {
                    "Rock": dict.fromkeys(("inclination_deg", "ascending_node_deg", "argument_of_perihelion_deg"), 1)
                    | {"perihelion_au": 1, "eccentricity": 0.1, "perihelion_time": "2033-01-01"}
                }
            },
            "stays.Rock.orbit: Rock has no mass to orbit",
        ),
    ],
)
def test_a_mission_that_makes_no_sense_gets_one_message(keys, message):
    with pytest.raises(aerotour.InputError, match=message) as refusal:
        aerotour.check(keys)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("keys", "objective"),
    [
        (TRIP, "total_delta_v_km_s"),
        (TRIP | {"spacecraft": {"mass_kg": 5000}}, "delivered_mass_kg"),
        (PROBE | {"spacecraft": {"mass_kg": 5000}}, "c3_km2_s2"),
        (PROBE | {"launch": LISTED["launch"] | {"orbit": LOW}}, "total_delta_v_km_s"),
    ],
)
def test_the_objective_follows_from_the_keys(keys, objective):
    assert aerotour.check(keys)["objective"] == objective


BY_VENUS = search_keys("Earth Venus Mars", "2021-10-01", "2021-12-20", 4.5, 500, 8)
BY_VENUS["arrival"] = {"orbit": {"periapsis_altitude_km": 400, "period_days": 2}}


def test_an_exact_search_takes_margins_and_drops():
    craft = {"mass_kg": 3600, "dry_mass_kg": 700, "tank_fraction": 0.1, "delta_v_margin": 0.05, "navigation_km_s": 0.03}
    keys = BY_VENUS | {"spacecraft": craft, "flyby": {"drop_kg": {"Venus": 300}}}
    keys["launch"] = keys["launch"] | {"launcher": "atlas-v-551", "margin": 0.1, "vinf_km_s": [4.5, 5]}
    keys["arrival"] = keys["arrival"] | {"drop_kg": 200}
    tours = find_tours(keys)
    assert check_limits(tours, keys) < 100
    assert sorted({round(tour.launch_mass_kg, -1) for tour in tours}) == [3360, 3600]  # 90% of 3,729, and the ceiling
    short = sum(tour.mass_margin_kg < 0 for tour in tours)
    assert 0 < short < len(tours) and f"{short} of {len(tours)} tours miss the dry mass" in aerotour.status(1).message


def test_an_exact_search_keeps_exactly_the_tours_that_the_sun_does_not_hide():
    everything = find_tours(BY_VENUS)
    check_limits(everything, BY_VENUS)
    angles = np.array([tour.min_sun_angle_deg for tour in everything])
    kept = find_tours(BY_VENUS | {"operations": {"min_sun_angle_deg": (limit := np.median(angles) - 1e-6)}})
    assert 0 < len(kept) < len(angles) and [tour.min_sun_angle_deg for tour in kept] == angles[angles > limit].tolist()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"operations": {"min_sun_angle_deg": 89}, "max_tof_days": 300},
            "behind the Sun, within operations.min_sun_angle_deg. The clearest",
        ),
        ({"spacecraft": {"mass_kg": 1000, "dry_mass_kg": 990}}, "The mission does not close: the best tour is"),
    ],
)
def test_a_mission_that_cannot_close_says_why(keys, words):
    assert words in aerotour.search(BY_VENUS | keys, jobs=1).message

import csv
import tomllib

import numpy as np
import pytest

from lambert.exact.depth_first import DepthFirstSearch
from lambert.exact.pruning.plan import plan_at_scan_steps
from lambert.exact.pruning.tables import PruningTables
from lambert.mission.spec import SearchSpec
from lambert.moons.known import MOONS
from testbed.moon_tours import check_moon_tours, made_up_moons, moon_state
from testbed.running import REFERENCE, find_tours, search_keys
from tests.support.brute_force import missed

pytestmark = pytest.mark.slow


def keys_of(path, speeds, days, revolutions, tilt_deg=None, end="2036-03-04", **more):
    """With a tilt, the moons are made-up conics in such a plane."""
    names = [entry.partition(":")[0] for entry in path.split()]
    keys = search_keys(path, "2036-03-01", end, speeds, days, 1.5, centre=MOONS[names[0]].centre.name, **more)
    keys |= {"max_revolutions": revolutions, "min_leg_days": 0.1, "min_centre_distance_km": 75_000}
    keys["flyby"] = {"min_altitude_km": 1000 if "Titan" in names else 50}
    if tilt_deg is not None:
        keys["targets"] = made_up_moons(np.random.default_rng(1), dict.fromkeys(names), "2036-03-01", tilt_deg)
    return keys


def test_every_reference_tour_is_found_once_and_is_real():
    file = REFERENCE / "moons/callisto-to-europa.toml"
    tours = find_tours(file)
    check_moon_tours(tours, tomllib.loads(file.read_text()))
    days = np.diff([[at.jd for at in tour.encounters] for tour in tours]) / 0.002  # a match is within 1 in each column
    ends = [[(at.revolutions * 10, at.vinf_in_km_s / 0.005) for at in tour.encounters[1:]] for tour in tours]
    launches = [(tour.launch_jd * 1e3, tour.launch_vinf_km_s * 1e3) for tour in tours]
    ours, matched = np.column_stack([launches, days, np.reshape(ends, (-1, 4))]), set()
    for row in csv.DictReader(file.with_suffix(".csv").read_text().splitlines()):
        jd, speed, _, days, revolutions, speeds = (np.array(text.split(), float) for text in row.values())
        ends = np.column_stack([revolutions * 10, speeds / 0.005]).ravel()
        distance = np.abs(ours - np.concatenate([jd * 1e3, speed * 1e3, days / 0.002, ends])).max(axis=1)
        assert distance.min() < 1, row
        matched.add(distance.argmin())
    assert len(matched) == 1979


CASES = {
    "conics in Uranus's equator, which go backwards in the ecliptic": keys_of(
        "Oberon Titania Umbriel", [1.2], 40, 2, 98
    ),
    "conics in a polar plane, with resonant launches": keys_of("Titania Titania Ariel", [1.5], 40, 2, 90),
    "Triton, which goes against its planet's spin": keys_of("Triton Triton Triton", [1.0, 2.5], 20, 1),
    "Titan's air": keys_of("Titan Titan:aga Rhea", [2.5, 4.0], 60, 1, aga={"e_star": 2}),
    "a powered flyby": keys_of("Callisto Ganymede:powered Europa", [2.5], 35, 1, powered={"max_delta_v_km_s": 2}),
    "any route": keys_of("Ganymede Io", [4.0], 18, 1, via={"bodies": ["Europa", "Ganymede"], "max_flybys": 2}),
}


@pytest.mark.parametrize("keys", CASES.values(), ids=CASES)
def test_a_plain_scan_finds_no_other_tour(keys):
    tours = find_tours(keys)
    check_moon_tours(tours, keys)
    count, lost = missed(tours, keys, samples_an_orbit=150)
    assert count >= 8 and lost == []


def test_a_delayed_burn_is_flown_about_the_planet():
    keys = keys_of("Oberon Titania:powered Umbriel", [1.2], 30, 1, powered={"max_delta_v_km_s": 0.1, "delay_days": 0.5})
    check_moon_tours([tour for tour in find_tours(keys) if "powered" in tour.path], keys)


@pytest.mark.parametrize("tilt_deg", [None, 98])
@pytest.mark.parametrize("moon", ["Ganymede", "Rhea", "Titania"])
def test_a_half_turn_back_to_a_moon_may_go_over_either_pole(moon, tilt_deg):
    """On the moon's own circle, tilted by i, V∞ is 2 V sin(i/2). Its part along the pole is V sin i."""
    keys = keys_of(f"{moon} {moon}", [1.0], 0.6 * MOONS[moon].period_days, 0, tilt_deg, end="2036-03-01")
    tours = find_tours(keys)
    check_moon_tours(tours, keys)
    r, v = moon_state(keys, moon, tours[0].launch_jd)
    north = sorted(np.cross(r, v) @ tour.encounters[0].vinf_out_vector_km_s for tour in tours)
    expected = np.cos(np.arcsin(0.5 / np.linalg.norm(v)))
    assert np.divide([north[0], north[-1]], np.linalg.norm(np.cross(r, v))) == pytest.approx(
        [-expected, expected], 0.02
    )


@pytest.mark.parametrize(
    ("keys", "fineness"),
    [
        (keys_of("Enceladus Enceladus Enceladus", [0.3], 16, 7), 0.5),  # V∞ folds at the end of a branch
        (keys_of("Oberon Titania Umbriel", [0.6, 1.2], 45, 3, 98), 2),
        (keys_of("Titan Titan:any Rhea", [2.5, 4.0], 60, 1, aga={"e_star": 2}), 1),
    ],
)
def test_pruning_loses_no_tour(keys, fineness):
    spec = SearchSpec.model_validate(keys)
    days = spec.launch.days(0, spec.launch.date_count)
    tables = PruningTables(spec, plan_at_scan_steps(spec).scaled(fineness), days[0], days[-1])
    plain, pruned = (
        np.sort(np.concatenate([batch.tof_days for batch in DepthFirstSearch(spec, days, tables=either)]))
        for either in (None, tables)
    )
    assert len(plain) > 100 and pruned == pytest.approx(plain, abs=1e-6)

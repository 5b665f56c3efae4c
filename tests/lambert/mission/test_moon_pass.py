"""The pass of a moon before the capture burn: its physics, and its keys."""

import numpy as np
import pytest
from scipy.optimize import brentq

import aerotour
from lambert.astro import flyby
from lambert.astro.approach import fall_seconds, velocity_on_approach
from lambert.astro.ephemeris import states_of
from lambert.astro.vectors import angle
from lambert.jit.vec import Vec
from lambert.mission.moon_choice import MoonChoice
from lambert.mission.spec import SearchSpec
from testbed.independent import MU_AND_RADIUS, norm, propagate

ORBITS_KM = {"Io": 421_800, "Ganymede": 1_070_400, "Callisto": 1_882_700, "Titan": 1_221_870}
ROUND = dict.fromkeys(("eccentricity", "inclination_deg", "ascending_node_deg", "argument_of_perihelion_deg"), 0)
ROUND |= {"epoch": "2033-01-01", "mean_anomaly_deg": 0}
DAY, MU = 12_000.0, MU_AND_RADIUS["Jupiter"][0]


def keys(moons, planet="Jupiter", altitude_km=714_508, days=200, arrival=(), **others):
    orbit = {"periapsis_altitude_km": altitude_km, "period_days": days}
    launch = {"start": "2031-01-01", "end": "2031-03-01", "max_c3_km2_s2": 100}
    arrival = {"orbit": orbit, "moons": moons} | dict(arrival)
    return {"path": ["Earth", planet], "max_tof_days": 1000, "launch": launch, "arrival": arrival} | others


def best_pass(spec, vinf, day=DAY, is_held=False):
    choice = MoonChoice(spec, None, None)
    return choice.aimed(choice.ways[0], np.array([vinf], float), np.array([day]), is_held, np.nan)[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("planet", "vinf", "altitude_km", "days", "alone", "entry", "pass_km", "burn", "glide_deg"),
    [
        ("Jupiter", 5.6, 714_508, 200, 1.2146, "Ganymede", 300, 0.8102, 0),
        ("Jupiter", 5.6, 714_508, 200, 1.2146, "Callisto", 300, 0.9853, 0),
        ("Jupiter", 6.2, 214_476, 200, 0.8555, "Io", 300, 0.6458, 0),
        ("Saturn", 6, 177_770, 120, 1.2092, "Titan", 1000, 1.0527, 0),
        ("Saturn", 6, 177_770, 120, 1.2092, "Titan:aga", 350, 0, 10.75),
        ("Saturn", 9, 177_770, 32, 2.6955, "Titan:aga", 350, 0, 25.61),
    ],
)
def test_an_approach_in_the_plane_of_a_round_orbit_gives_the_known_burn(
    planet, vinf, altitude_km, days, alone, entry, pass_km, burn, glide_deg
):
    name = entry.partition(":")[0]
    others = {"targets": {name: ROUND | {"semi_major_axis_km": ORBITS_KM[name]}}, "aga": {"e_star": [1]}}
    spec = SearchSpec.model_validate(
        keys([entry], planet, altitude_km, days, flyby={"min_altitude_km": pass_km}, **others)
    )
    found = best_pass(spec, (vinf, 0, 0))
    assert spec.capture.delta_v_km_s(vinf) == pytest.approx(alone, abs=1e-4)
    assert found["burn"] == pytest.approx(burn, abs=2e-4)
    speeds, turn = (norm(found["vinf_in"]), norm(found["vinf_out"])), angle(found["vinf_in"], found["vinf_out"])
    assert np.degrees(flyby.glide_angle(spec.bodies[name], *speeds, turn, pass_km)) == pytest.approx(
        glide_deg, abs=0.01
    )


@pytest.mark.slow
def test_both_ways_round_come_from_the_vinf_and_fall_in_the_stated_time():
    rng = np.random.default_rng(1)
    for r, vinf in zip(rng.normal(0, 7e5, (20, 3)), rng.normal(0, 4, (20, 3)), strict=True):
        ways = [np.array(velocity_on_approach(MU, Vec(*vinf), Vec(*r), way)) for way in (1.0, -1.0)]
        assert np.cross(r, ways[0]) @ np.cross(r, ways[1]) < 0
        for v in ways:
            assert norm(propagate(r, -v, 1e13, MU)[1] + vinf) < 1e-4
    for share in (0.96, 1 - 1e-9, 1, 1 + 1e-9, 1.5):  # of the speed of escape
        speed = share * np.sqrt(2 * MU / 3e5)
        r, _ = propagate([3e5, 0, 0], [0, speed * (1 + 1e-12), 0], 5e4, MU)
        assert fall_seconds(MU, norm(r), 3e5, speed) == pytest.approx(5e4, abs=0.01)


def least_burn_by_scan(spec, vinf, days):
    """Over these dates of the pass, and over every turn and roll that gives the periapsis, prograde and inbound."""
    moon, periapsis_km, burns = spec.bodies["Ganymede"], 71_492 + spec.capture.altitude_km, [np.inf]
    rolls = np.linspace(0, 2 * np.pi, 181)
    for r, moon_velocity in zip(*states_of(moon, days), strict=True):
        w = np.array(velocity_on_approach(MU, Vec(*vinf), Vec(*r), 1.0)) - moon_velocity
        _, first, second = np.linalg.svd(w[None])[2]
        for turn in np.array([0.5, 1]) * 2 * np.arcsin(1 / (1 + w @ w * (2631.2 + 200) / 9887.83)):

            def leaving(roll, w=w, r=r, turn=turn, start=moon_velocity, first=first, second=second):
                across = np.multiply.outer(np.cos(roll), first) + np.multiply.outer(np.sin(roll), second)
                v = start + w * np.cos(turn) + norm(w) * np.sin(turn) * across
                speed = np.sqrt(norm(v) ** 2 + 2 * MU * (1 / periapsis_km - 1 / norm(r)))
                return norm(np.cross(r, v)) - periapsis_km * speed, speed, v

            for k in np.flatnonzero(np.diff(np.sign(leaving(rolls)[0]))):
                _, speed, v = leaving(brentq(lambda roll: leaving(roll)[0], *rolls[k : k + 2]))
                burns += [speed - spec.capture.orbit_km_s] * bool(v @ r < 0 < v @ moon_velocity)
    return min(burns)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_no_scan_beats_the_pass_of_a_real_moon_from_out_of_its_plane(seed):
    rng = np.random.default_rng(seed)
    spec = SearchSpec.model_validate(keys(["Ganymede"], altitude_km=rng.uniform(1e5, 9e5)))
    vinf = rng.uniform(4, 9) * np.array([np.cos(seed * 2), np.sin(seed * 2), rng.uniform(0.05, 0.4)])
    found = best_pass(spec, vinf)
    days = found["day"] + np.append(np.linspace(-3.6, 3.6, 100), np.linspace(-0.02, 0.02, 40))
    assert 0 <= least_burn_by_scan(spec, vinf, days) - found["burn"] < 1e-3
    held = best_pass(spec, vinf, found["arrival_day"] - 0.1, is_held=True)
    assert held["arrival_day"] == pytest.approx(found["arrival_day"] - 0.1, abs=1e-9)
    assert least_burn_by_scan(spec, vinf, np.array([held["day"]])) == pytest.approx(held["burn"], abs=1e-8)


@pytest.mark.slow
def test_a_pass_that_would_take_too_much_turns_less_and_leaves_no_burn():
    spec = SearchSpec.model_validate(keys(["Ganymede"]))
    found = best_pass(spec, (1.5, 0, 0.1))
    held = best_pass(spec, (1.5, 0, 0.1), found["arrival_day"] - 1e-3, is_held=True)
    assert 0.3 < held["depth"] < 0.99 and abs(held["burn"]) < 1e-6


def test_names_are_settled_and_altitudes_may_name_a_moon_that_is_not_passed():
    spec = SearchSpec.model_validate(keys(["titan:ANY", "Rhea:gravity", "Rhea"], "Saturn", aga={"e_star": [1, 2]}))
    assert spec.arrival.moons == ["Titan:any", "Rhea"]
    assert [(way.moon.name, way.e_star) for way in MoonChoice(spec, None, None).ways] == [
        ("Titan", e_star) for e_star in (0, 1, 2)
    ]  # Rhea is below the periapsis
    assert (spec.flyby.lowest_km(spec.bodies["Titan"]), spec.aga.glide_altitude_km["Titan"]) == (1000, 350)
    assert SearchSpec.model_validate(spec.model_dump(mode="json")) == spec
    assert SearchSpec.model_validate(keys([], flyby={"min_altitude_km": {"io": 300}})).flyby.min_altitude_km == {
        "Io": 300
    }


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (keys(["Titan"]), "arrival.moons: Titan is a moon of Saturn, not of Jupiter; choose from Io, Europa"),
        (keys(["Ganymed"]), "arrival.moons: .* did you mean 'Ganymede'"),
        (keys(["Europa:aga"], aga={"e_star": [1]}), "arrival.moons: no aerogravity assist at Europa"),
        (keys(["Io:powered"]), "arrival.moons: unknown kind of pass 'powered'; choose from gravity, aga, any"),
        (keys(["Titan:any"], "Saturn"), r"aga: an aerogravity assist needs an \[aga\] table"),
        (keys(["Titan:aga"], "Saturn", aga={"e_star": list(range(1, 10))}), "aga.e_star: .* 8 values at most"),
        (keys(["Io"], arrival={"orbit": None}), "moons needs an orbit"),
        (keys(["Io"], arrival={"orbit": {"rendezvous": True}}), "moons needs an orbit"),
        (keys(["Io"], arrival={"aerocapture": True}), "moons and aerocapture are both given"),
        (keys(["Io"], arrival={"brake": True, "max_vinf_km_s": 5}), "moons and brake are both given"),
        (keys(["Phobos"], "Mars"), "arrival.moons: Phobos is not a moon of Mars; Mars has no built-in moon"),
        (keys(["Io"], "Ceres"), "arrival.moons: the path ends at Ceres, which is no planet"),
        (keys(["Io"], centre="Jupiter", path=["Callisto", "Europa"]), "arrival.moons: is for arriving from the Sun"),
        (keys(["Ceres"], path=["Earth", "Ceres", "Jupiter"]), "arrival.moons: Ceres is met on the way"),
        (keys(["Io"], flyby={"drop_kg": {"Io": 5}}), "flyby.drop_kg: a tour need not pass Io"),
        (keys([5]), "arrival.moons"),
    ],
)
def test_bad_input_gets_one_clear_message(given, message):
    with pytest.raises(aerotour.InputError, match=message):
        aerotour.search(given)

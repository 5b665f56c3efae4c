import json
import math

import numpy as np
import pytest

import aerotour
from aga.capture.arrival import planet_axes
from aga.flight.frames import to_cartesian
from lambert.astro.bodies import PLANETS
from testbed.independent import turn
from testbed.running import EXAMPLES, cli, find_tours, search_keys, sql
from tests.support.captures import ANTONY, GEISER, SONANDRES, inputs, run, vinf_before
from workers.analyses.capture.kind import KIND
from workers.inputs.files import read_document
from workers.runtime.lifecycle import read_search

approx = pytest.approx
CAPTURE = {"kind": "aerocapture"}
TO_MARS = search_keys("Earth Mars", "2028-11-01", "2028-12-01", [3.5, 5], 400, 15)


@pytest.mark.parametrize(
    ("name", "figure", "value"),
    [
        ("uranus-min-heat-load", "heat_load_kj_cm2", 74.061),
        ("mars-alpha-control", "delta_v_m_s", 51.770),
        ("earth-max-time", "duration_s", 211.8),
        ("uranus-bank-and-alpha", "corridor_steep_deg", -10.525),
    ],
)
@pytest.mark.slow
def test_the_examples_run(name, figure, value):
    (analysis,) = aerotour.analyze(EXAMPLES / f"{name}.toml", jobs=1)
    assert analysis.results[figure] == approx(value, rel=5e-4)
    assert len({len(column) for column in analysis.details["history"].values()}) == 1
    assert KIND.inputs.model_validate(analysis.inputs).model_dump(mode="json") == analysis.inputs


@pytest.mark.slow
def test_the_command_prints_one_object():
    printed = json.loads(cli("analyze", EXAMPLES / "mars-alpha-control.toml", "--format", "json").stdout)
    assert (printed["status"], printed["corridor_width_deg"]) == ("ok", approx(1.046, abs=2e-3))


@pytest.mark.slow
def test_a_follow_up_gives_columns_to_query():
    tours = find_tours(TO_MARS | {"follow_up": [CAPTURE | {"select": "all"}]})
    rows = aerotour.tours(tours[0].search_id, where="corridor_width_deg>0", sort="propulsive_delta_v_m_s")
    assert list(rows["id"]) == [tour.id for tour in sorted(tours, key=lambda tour: tour.arrival_vinf_km_s)]
    assert sql("SELECT DISTINCT status FROM analyses") == [("ok",)]


@pytest.mark.parametrize("inclination", [None, 60, 90, 130])
def test_an_arrival_enters_on_the_hyperbola_of_its_tour(inclination):
    tour = find_tours(TO_MARS)[0]
    posed = inputs({"entry": {"inclination_deg": inclination}}).problem(tour)
    planet, vinf = posed.world.planet, np.array(tour.encounters[-1].vinf_in_vector_km_s)
    r, v = (planet_axes(PLANETS["Mars"]).T @ vector for vector in to_cartesian(posed.entry_state(-0.2), planet))
    h, came = np.cross(r, v), planet_axes(PLANETS["Mars"]).T @ vinf_before(posed.entry_state(-0.2), planet)
    assert np.linalg.norm(came) == approx(1e3 * tour.arrival_vinf_km_s)
    assert math.degrees(turn(came, vinf)) < 0.005
    least = abs(math.degrees(math.asin(vinf @ PLANETS["Mars"].pole / np.linalg.norm(vinf))))
    tilt = math.degrees(math.acos(h @ PLANETS["Mars"].pole / np.linalg.norm(h)))
    assert tilt == (approx(inclination) if inclination else approx(least, abs=0.05))  # J2 moves the least one


IN_ORBIT = TO_MARS | {"arrival": {"orbit": {"periapsis_altitude_km": 400, "apoapsis_altitude_km": 400}}}


@pytest.mark.slow
def test_a_follow_up_aims_at_the_orbit_that_the_search_enters_by_a_burn():
    launch = {"start": "2031-01-15", "end": "2031-03-01", "max_c3_km2_s2": 12}
    follow_up = CAPTURE | {"select": 1, "sort": "total_delta_v_km_s"}
    aerotour.search(IN_ORBIT | {"launch": launch, "max_tof_days": 320, "follow_up": [follow_up]}, jobs=1)
    (analysis,) = aerotour.analyses()
    by_air, by_burn = (analysis.results[name] for name in ("delta_v_m_s", "propulsive_delta_v_m_s"))
    assert (by_air, by_burn) == approx((83.5, 2744), rel=2e-3)
    assert by_burn == approx(1e3 * aerotour.tour(analysis.tour_id).capture_delta_v_km_s)


@pytest.mark.parametrize(
    ("kind", "stated", "apsides"),
    [
        ("aerocapture-guidance", {}, (400, 400)),
        ("aerocapture-guidance", {"inclination_deg": 60}, (400, 400)),
        ("aerocapture", {"apoapsis_altitude_km": 9000}, (400, 9000)),
        ("aerocapture", {"apoapsis_altitude_km": 300}, (300, 300)),
        ("aerocapture", {"periapsis_altitude_km": 200}, (200, 400)),
        ("aerocapture", {"periapsis_altitude_km": 500}, (500, 500)),
        ("aerocapture", {"period_days": 1}, (400, None)),
    ],
)
def test_what_a_target_leaves_open_comes_from_the_search(kind, stated, apsides):
    _, (request,) = read_search(read_document(IN_ORBIT | {"follow_up": [{"kind": kind, "Target": stated}]}))
    target = request.resolved()["target"]
    assert (target["periapsis_altitude_km"], target["apoapsis_altitude_km"]) == apsides
    assert stated.items() <= target.items()


def test_an_orbit_inside_the_air_is_traced_to_the_search():
    low = {"arrival": {"orbit": {"periapsis_altitude_km": 100, "apoapsis_altitude_km": 100}}}
    with pytest.raises(aerotour.InputError, match=r"100 should be above the interface.*comes from arrival\.orbit"):
        aerotour.check(TO_MARS | low | {"follow_up": [CAPTURE]})


def test_a_planet_that_turns_backwards_has_its_axis_to_the_south():
    assert planet_axes(PLANETS["Uranus"])[2] == approx(-np.array(PLANETS["Uranus"].pole))


def test_an_inclination_out_of_reach_is_infeasible():
    (analysis,) = aerotour.analyze(CAPTURE | {"entry": {"inclination_deg": 0}}, tour=find_tours(TO_MARS)[0].id, jobs=1)
    assert analysis.status == "infeasible"
    assert "can reach inclinations of" in analysis.reason


def test_a_relative_entry_is_the_same_pass():
    inertial = run(SONANDRES, profile="bang-bang", entry={"latitude_deg": 0, "heading_deg": 90})
    given = inertial.details["entry"]
    entry = {"frame": "relative", "speed_km_s": given["relative_speed_km_s"], "angle_deg": given["relative_angle_deg"]}
    relative = run(SONANDRES, profile="bang-bang", entry=entry | {"latitude_deg": 0, "heading_deg": 90})
    for name in "delta_v_m_s", "propulsive_delta_v_m_s", "heat_load_kj_cm2":
        assert relative.figures[name] == approx(inertial.figures[name], rel=1e-5)


def test_the_engine_burns_at_the_periapsis_of_the_target():
    mu, entry, low, high = 42828.37, 3521.19, 3646.19, 3896.19
    arriving, staying = (
        math.sqrt(6.199985**2 - 2 * mu / entry + 2 * mu / low),
        math.sqrt(2 * mu * high / low / (low + high)),
    )
    assert run(GEISER).figures["propulsive_delta_v_m_s"] == approx(1e3 * (arriving - staying))


@pytest.mark.parametrize(
    ("keys", "changes", "reason"),
    [
        (SONANDRES, {"entry": {"angle_deg": -10.8}}, "-10.8° is too steep: the corridor is -10.525° to -9.914°"),
        (GEISER, {"entry": {"angle_deg": -9}}, "-9° is too shallow: the corridor is -11.008° to -9.962°"),
        (GEISER, {"limits": {"max_load_g": 1.6}}, "with its steep edge set by the g-load"),
        (GEISER, {"limits": {"max_load_g": 2}, "profile": "constant"}, "a constant control goes 8.3% over a limit"),
        (ANTONY, {"limits": {"max_load_g": 4}}, "corridor of -6.436° to -5.438°: the least peak is 4.635"),
        (GEISER, {"vehicle": {"name": "blunt-body", "mass_kg": 1e8}}, "the air is too thin"),
        (GEISER, {"entry": {"speed_km_s": 3.5}}, "too slow to reach the target"),
    ],
)
def test_what_cannot_be_flown_is_infeasible(keys, changes, reason):
    outcome = run(keys, **changes)
    assert outcome.status == "infeasible"
    assert reason in outcome.reason
    assert "delta_v_m_s" not in outcome.figures


def test_heating_outside_its_range_is_flagged():
    assert "nose radius" not in (run(ANTONY).reason or "")
    outcome = run(ANTONY, vehicle={"nose_radius_m": 5})
    assert outcome.status == "ok"
    assert any("nose radius is 5 m" in warning and warning in outcome.reason for warning in outcome.details["warnings"])


@pytest.mark.parametrize("angle", [-10.8, -10.4, -10.0])
@pytest.mark.slow
def test_the_five_approaches_of_geiser_agree(angle):
    approaches = [{"profile": name} for name in ("bang-bang", "ramp", "free")]
    approaches += [
        {"profile": "free", "method": "indirect-fixed-time", "burns": 2},
        {"profile": "free", "method": "indirect"},
    ]
    outcomes = [run(GEISER, entry={"angle_deg": angle}, **keys) for keys in approaches]
    assert np.ptp([outcome.figures["delta_v_m_s"] for outcome in outcomes]) < 0.1
    history = outcomes[-1].details["history"]
    assert np.sign(history["alpha_switching"][history["load_g"] > 0.3][-1]) == -1
    assert outcomes[-1].details["optimality"]["gap_percent"] < 0.1


@pytest.mark.slow
def test_the_free_profile_finds_lift_down_for_the_longest_pass_and_one_switch_for_least_delta_v():
    longest = run(ANTONY, profile="free").details
    assert longest["history"]["bank_deg"][longest["history"]["load_g"] > 0.1].min() > 175
    assert longest["switch_times_s"] == []
    assert run(GEISER, profile="free", entry={"angle_deg": -10.8}).details["switch_times_s"] == approx([161.2], abs=1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"body": None}, "body: is required"),
        ({"entry": {}}, "entry: give speed_km_s or vinf_km_s"),
        ({"entry": {"speed_km_s": 6, "vinf_km_s": 3}}, "not both"),
        ({"entry": {"vinf_km_s": 3, "angle_deg": 10}}, "entry.angle_deg: should be less than 0"),
        ({"entry": {"vinf_km_s": 3, "frame": "relative"}}, "needs speed_km_s"),
        ({"entry": {"vinf_km_s": 3, "inclination_deg": 30}}, "is for a tour's arrival"),
        ({"target": {"period_days": 1, "exit_speed_km_s": 4}}, "only one of"),
        ({"target": {"apoapsis_altitude_km": 100}}, "above the interface, at 125 km"),
        ({"target": {"apoapsis_altitude_km": 300, "periapsis_altitude_km": 400}}, "is above apoapsis"),
        ({"target": {"exit_speed_km_s": 5}}, "escape speed, 4.932"),
        ({"target": {"period_days": 0.01}}, "period_days: should be above 0.0734"),
        ({"control": "alpha"}, "control: the apollo has no angle of attack"),
        ({"vehicle": "sphere-cone", "alpha_deg": 5}, "should be from -25 to -10"),
        ({"min_bank_deg": 90, "max_bank_deg": 10}, "is above max_bank_deg"),
        ({"burns": 2, "objective": "max_time"}, "burns: a second burn"),
        ({"method": "indirect", "profile": "ramp"}, "finds a free profile"),
        ({"limits": {"min_altitude_km": 200}}, "below the interface"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(aerotour.InputError, match=message):
        aerotour.analyze(CAPTURE | {"body": "Mars", "entry": {"vinf_km_s": 3}} | changes)


@pytest.mark.parametrize(
    ("changes", "message"), [({"body": "Venus"}, "end at Mars"), ({"entry": {"vinf_km_s": 3}}, "arrival sets this")]
)
def test_keys_that_contradict_a_tour_are_refused(changes, message):
    with pytest.raises(aerotour.InputError, match=message):
        aerotour.analyze(CAPTURE | changes, tour=find_tours(TO_MARS)[0].id)

"""Round trips and orbits about the Sun under n-body gravity, checked by DOP853; and under the other analyses."""

import functools

import numpy as np
import pytest

import aerotour
from aerotour.exports.sampling import tour_and_spec
from testbed.independent import AU, MU_AND_RADIUS, norm, turn
from testbed.optimised import check_optimised
from testbed.running import find_tours, sql
from tests.support import gravity
from tests.support.missions import IN_2033, SEARCHES, best
from workers.analyses.base import Subject
from workers.analyses.tours import n_body

pytestmark = pytest.mark.slow
N_BODY = {"kind": "n-body"}


def analyse(name, keys):
    tour, db = best(name)
    return aerotour.analyze(keys, tour=tour, jobs=1, db=db)[0]


@functools.cache
def flown(name):
    """The analysis, and the times and states of each leg."""
    (tour, db), flight = best(name), analyse(name, N_BODY)
    assert flight.status == "ok", flight.reason
    table = np.asarray(aerotour.states(tour, step_days=5, n_body=True, db=db))
    return flight, [gravity.seconds_and_states(table[table["leg"] == k]) for k in range(1, len(tour.encounters))]


def at_periapsis(body, leg, end):
    """The altitude, the speed and the speed of escape at one end of a leg."""
    r, v = np.split(leg[1][end] - gravity.heliocentric(body, leg[0][[end]])[0], 2)
    assert turn(r, v) == pytest.approx(np.pi / 2, abs=1e-4)
    return norm(r) - MU_AND_RADIUS[body][1], norm(v), np.sqrt(2 * gravity.MU[body] / norm(r))


@pytest.mark.parametrize("name", SEARCHES)
def test_dop853_flies_each_leg_from_state_to_state_and_the_jumps_are_the_burns(name):
    (flight, legs), jumps = flown(name), []
    for seconds, states in legs:
        misses, instants = states[1:] - gravity.fly(states[:-1], seconds[:-1], seconds[1:]), np.diff(seconds) == 0
        assert norm(misses[:, :3]).max() < 0.05 and norm(misses[~instants, 3:]).max() < 1e-6
        jumps += list(1e3 * norm(misses[instants, 3:]))
    assert jumps == pytest.approx([burn["delta_v_m_s"] for burn in flight.details["burns"]], abs=1e-3)
    assert flight.results["tof_days"] == pytest.approx((legs[-1][0][-1] - legs[0][0][0]) / 86400)
    assert flight.results["tof_days"] <= SEARCHES[name]["max_tof_days"] and "converge" not in (flight.reason or "")


@pytest.mark.parametrize("name", ["round trip", "by air", "two stays", "small bodies"])
def test_stays_keep_their_days_and_every_burn_counts_in_the_clean_up(name):
    (flight, legs), (tour, _) = flown(name), best(name)
    figures, stays = flight.results, {}
    for at in (at for at in tour.encounters if at.kind == "stay"):
        stays[at.body] = (legs[at.position][0][0] - legs[at.position - 1][0][-1]) / 86400
        allowed = SEARCHES[name]["stays"][at.body]["days"]
        assert np.min(allowed) - 1e-6 < stays[at.body] < np.max(allowed) + 1e-6
    assert figures["stay_days"] == pytest.approx(sum(stays.values()))
    burns = flight.details["burns"] + flight.details["burns_at_bodies"]
    assert sum(burn["delta_v_m_s"] for burn in burns) == pytest.approx(1e3 * figures["total_delta_v_km_s"])
    rise_m_s = 1e3 * (figures["total_delta_v_km_s"] - tour.total_delta_v_km_s)
    assert figures["clean_up_m_s"] == pytest.approx(max(rise_m_s, 0)) and abs(rise_m_s) < 50


def test_the_burns_and_masses_of_a_round_trip_follow_from_its_states():
    flight, (out, on, home) = flown("round trip")
    burns = []
    for body, leg, end, altitude_km in (("Earth", out, 0, 400), ("Mars", out, -1, 250), ("Mars", on, 0, 250)):
        (km, speed, escape), (mu, radius) = at_periapsis(body, leg, end), MU_AND_RADIUS[body]
        axis = radius + 400 if body == "Earth" else np.cbrt(mu * (1.0275 * 43200 / np.pi) ** 2)
        assert km == pytest.approx(altitude_km, abs=0.01)
        burns.append(speed - np.sqrt(escape**2 - mu / axis))
    _, speed, escape = at_periapsis("Earth", home, -1)
    burns.append(np.sqrt(speed**2 - escape**2) - np.sqrt(11.5**2 - 2 * gravity.MU["Earth"] / 6478.14))
    stated = {burn["kind"]: burn["delta_v_m_s"] / 1e3 for burn in flight.details["burns_at_bodies"]}
    assert stated == pytest.approx(
        dict(zip(("departure", "capture", "leaving", "brake"), burns, strict=True)), abs=1e-5
    )
    kept = np.exp(-1.05 * np.array(burns) / (320 * 9.80665e-3))
    mass = (100_000 * kept[:2].prod() - 1200) * kept[2:].prod()
    assert not flight.details["burns"] and flight.results["delivered_mass_kg"] == pytest.approx(mass, rel=1e-5)
    assert flight.results["mass_margin_kg"] == pytest.approx(mass - 1000 - 0.02 * (98_800 - mass), rel=1e-5)
    assert flight.results["entry_speed_km_s"] == pytest.approx(11.5) and "counted but not flown" in flight.reason


def test_an_aerocapture_at_a_stay_ends_at_the_air_and_the_next_leg_leaves_from_the_orbit():
    flight, (out, home) = flown("by air")
    ends = ("Mars", out, -1), ("Mars", home, 0), ("Earth", home, -1)
    assert [at_periapsis(*end)[0] for end in ends] == pytest.approx([125, 250, 100], abs=0.01)
    assert all(burn["delta_v_m_s"] < 60 for burn in flight.details["burns_at_bodies"] if burn["kind"] == "capture")


def test_an_aerocapture_stays_one_when_it_passes_a_limit_and_that_is_said():
    tour, db = best("by air")
    record, spec = tour_and_spec(tour, db)
    spec.stays["Mars"].aerocapture.max_load_g = 0.9 * tour.encounters[1].peak_load_g
    outcome = n_body.KIND.run(n_body.Inputs(), Subject(record, spec))
    assert "its aerocapture needs stays.Mars.aerocapture.max_load_g = " in outcome.reason
    assert outcome.figures["total_delta_v_km_s"] == pytest.approx(tour.total_delta_v_km_s, abs=0.05)


def test_dearer_burns_at_bodies_are_clean_up_and_count_against_both_caps():
    """A stay that is longer than the tour's own must be paid for on leaving, and by the brake."""
    tour, spec = tour_and_spec(*best("round trip"))
    spec.stays["Mars"].days, spec.max_total_delta_v_km_s = (tour.stay_days + 15, 90), tour.total_delta_v_km_s
    paid, refused = (n_body.KIND.run(n_body.Inputs(max_clean_up_m_s=cap), Subject(tour, spec)) for cap in (1000, 10))
    rise_m_s = 1e3 * (paid.figures["total_delta_v_km_s"] - tour.total_delta_v_km_s)
    assert paid.figures["clean_up_m_s"] == pytest.approx(rise_m_s) and rise_m_s > 20 and not paid.details["burns"]
    assert paid.figures["stay_days"] >= tour.stay_days + 15 and "more than max_total_delta_v_km_s" in paid.reason
    assert refused.status == "infeasible" and "keeping stays.Mars.days" in refused.reason
    assert 10 < refused.figures["clean_up_m_s"] < 1.01 * rise_m_s


def test_the_angle_from_the_sun_is_that_of_the_flown_path_and_its_limit_is_warned_of():
    (flight, legs), (tour, db) = flown("small bodies"), best("small bodies")
    angles = []
    for seconds, states in legs:
        rows = [0, *np.flatnonzero(np.diff(seconds) == 0), -1]
        sun = -gravity.heliocentric("Earth", seconds[rows])[:, :3]
        seen = states[rows, :3] + sun
        angles += list(np.degrees(turn(sun, seen))[norm(seen) > norm(sun)])
    assert flight.results["min_sun_angle_deg"] == pytest.approx(min(angles), abs=1e-5)
    record, spec = tour_and_spec(tour, db)
    spec.operations.min_sun_angle_deg = min(angles) + 0.5
    assert (
        "is 0.5° below operations.min_sun_angle_deg" in n_body.KIND.run(n_body.Inputs(), Subject(record, spec)).reason
    )


@pytest.mark.parametrize("name", ["perihelion", "inclination", "distance", "least perihelion"])
def test_the_flown_path_ends_in_the_orbit_that_was_asked_for(name):
    (flight, legs), asked, (tour, _) = flown(name), SEARCHES[name].get("arrival", {}), best(name)
    (seconds, states), figures = legs[-1], flight.results
    r, v = np.split(states[-1], 2)
    inclination = np.degrees(turn(np.cross(r, v), np.array([0, 0, 1.0])))
    assert figures["final_inclination_deg"] == pytest.approx(inclination, abs=1e-6)
    assert inclination >= asked.get("min_inclination_deg", 0) and figures["clean_up_m_s"] == 0
    if name == "distance":
        assert norm(r) == pytest.approx(20 * AU, abs=1) and norm(states[:-1, :3]).max() < 20 * AU
    else:
        assert turn(r, v) == pytest.approx(np.pi / 2, abs=1e-6) and norm(states[:, :3]).argmin() == len(seconds) - 1
        assert norm(r) / AU == pytest.approx(figures["final_perihelion_au"], abs=1e-8)
        assert norm(r) / AU <= asked.get("max_perihelion_au", 1.001 * tour.final_perihelion_au)


def test_a_solar_probe_is_flown_down_to_perihelion_in_one_integration():
    seconds, states = flown("perihelion")[1][-1]
    row = [np.searchsorted(seconds, seconds[-1] - 30 * 86400)]
    assert norm((gravity.fly(states[row], seconds[row], seconds[-1:]) - states[-1])[0, :3]) < 1


@pytest.mark.parametrize("name", ["two stays", "perihelion"])
def test_the_flight_is_drawn(name):
    assert "n-body flight" in aerotour.plot("analysis", flown(name)[0].id, "flown.svg", db=best(name)[1]).read_text()


@pytest.mark.parametrize(
    ("name", "column", "at_least"),
    [
        ("round trip", "tof_days", 10),
        ("round trip", "c3_km2_s2", 0.01),
        ("by air", "tof_days", 10),
        ("two stays", "c3_km2_s2", 0.1),
        ("small bodies", "tof_days", 10),
        ("perihelion", "final_perihelion_au", 0.0399),  # down to min_solar_distance_au
        ("perihelion", "final_inclination_deg", 10),
        ("inclination", "tof_days", 10),
        ("distance", "c3_km2_s2", 10),
        ("least perihelion", "total_delta_v_km_s", 1),
    ],
)
def test_refine_gives_a_better_tour_that_passes_the_independent_check(name, column, at_least):
    (tour, db), analysis = best(name), analyse(name, {"kind": "refine", "objective": column})
    child = aerotour.tour(analysis.results["child_id"], db=db)
    assert (getattr(tour, column) - getattr(child, column)) * (-1 if "inclination" in column else 1) > at_least
    assert child.path == tour.path and (column == "tof_days" or analysis.reason is None)
    if name != "small bodies":  # whose states the check does not have
        check_optimised([child], SEARCHES[name])


def test_refine_wins_back_the_mass_margin_and_stops_short_of_burning_what_is_to_be_dropped():
    (tour, db), keys = best("round trip"), SEARCHES["round trip"]
    fast = analyse("round trip", {"kind": "refine"}).results["child_id"]
    (again,) = aerotour.analyze({"kind": "refine", "maximize": "mass_margin_kg"}, tour=fast, jobs=1, db=db)
    assert again.results["parent_value"] < tour.mass_margin_kg - 100 < again.results["child_value"]
    heavy = keys | {"arrival": keys["arrival"] | {"drop_kg": 4000}}
    parent = max(find_tours(heavy), key=lambda tour: tour.tof_days)
    (held,) = aerotour.analyze({"kind": "refine"}, tour=parent, jobs=1)
    child = aerotour.tour(held.results["child_id"])
    check_optimised([child], heavy)
    assert child.tof_days < parent.tof_days - 5 and "tightened in steps" in held.reason


@pytest.mark.parametrize(("body", "position"), [("Mars", 1), ("Earth", 2)])
def test_an_aerocapture_is_flown_at_the_body_named_into_its_orbit_and_after_the_brake(body, position):
    at, analysis = best("by air")[0].encounters[position], analyse("by air", {"kind": "aerocapture", "body": body})
    stated = {key: analysis.inputs[key] for key in ("body", "vehicle", "target")}
    entry = {"vinf_km_s": 2 if body == "Earth" else at.vinf_in_km_s}
    still = {"kind": "aerocapture", "rotation": False, "j2": False}
    (alone,), ours = (
        aerotour.analyze(still | stated | {"entry": entry}, jobs=1),
        analyse("by air", still | {"body": body}),
    )
    assert (analysis.status, analysis.details["body"]) == ("ok", body) and at.vinf_in_km_s > 2.5
    assert stated["target"]["periapsis_altitude_km"] == {"Mars": 250, "Earth": 400}[body]
    assert ours.results == pytest.approx(alone.results, rel=1e-3)


def test_without_a_body_the_capture_and_its_guidance_are_those_of_the_stay():
    capture = analyse("round trip", {"kind": "aerocapture"})
    by_burn = next(burn for burn in best("round trip")[0].manoeuvres if burn.kind == "capture")
    assert capture.results["propulsive_delta_v_m_s"] == pytest.approx(1e3 * by_burn.delta_v_km_s, rel=0.01)
    guided = analyse("round trip", {"kind": "aerocapture-guidance", "cases": 2})
    assert (capture.details["body"], guided.details["passes"][0]["body"], guided.status) == ("Mars", "Mars", "ok")


def test_an_assist_after_a_stay_is_flown_by_both_kinds():
    keys = SEARCHES["round trip"] | {"path": ["Earth", "Mars:stay", "Venus:aga", "Earth"], "aga": {"e_star": 3}}
    tour = find_tours(keys | {"launch": IN_2033 | {"start": "2033-04-15", "end": "2033-04-15"}, "arrival": {}})[0]
    alone, flight = (aerotour.analyze({"kind": kind}, tour=tour, jobs=1)[0] for kind in ("aga", "n-body"))
    assert [(one["body"], one["position"]) for one in alone.details["flybys"]] == [("Venus", 2)]
    assert flight.details["encounters"][2]["aga"]["e_star"] == pytest.approx(alone.results["e_star"], rel=0.1)


def test_a_return_that_brakes_is_not_free():
    launch = {"start": "2018-01-01", "end": "2018-01-10", "max_c3_km2_s2": 42}
    arrival = {"max_entry_speed_km_s": 12, "brake": True}
    tour = find_tours({"path": ["Earth", "Mars", "Earth"], "max_tof_days": 530, "launch": launch, "arrival": arrival})[
        0
    ]
    (judged,) = aerotour.analyze({"kind": "free-return"}, tour=tour, jobs=1)
    assert not judged.results["meets_limits"] and "it brakes by" in judged.reason
    (found,) = aerotour.analyze({"kind": "free-return", "select": "search"}, search=tour.search_id, jobs=1)
    assert found.status == "infeasible"


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("round trip", N_BODY | {"launch_altitude_km": 300}, "the search's launch.orbit sets this"),
        ("perihelion", N_BODY | {"arrival_altitude_km": 300}, "end in an orbit about the Sun, at no body"),
        ("by air", {"kind": "aerocapture"}, "may be captured at Mars and at Earth; say which"),
        ("by air", {"kind": "aerocapture", "body": "Venus"}, "stay at Mars and end at Earth, not at Venus"),
        ("perihelion", {"kind": "aerocapture-guidance"}, "about the Sun, so there is no atmosphere"),
        ("round trip", {"kind": "aga-guidance"}, "the search has no aerogravity assist"),
        ("by air", {"kind": "free-return"}, "makes no stop, but these tours stay at Mars"),
        ("by air", {"kind": "tfe"}, "make no stop, but these tours stay at Mars"),
        ("perihelion", {"kind": "free-return"}, "this path goes from Earth to Sun"),
        ("perihelion", {"kind": "tfe"}, "needs a path that comes home"),
        ("round trip", {"kind": "refine", "minimize": "final_perihelion_au"}, "is of an orbit about the Sun"),
    ],
)
def test_what_cannot_be_analysed_is_refused_before_anything_is_stored(name, keys, message):
    before = sql("SELECT count(*) FROM analyses", best(name)[1])
    with pytest.raises(aerotour.InputError, match=message):
        analyse(name, keys)
    assert sql("SELECT count(*) FROM analyses", best(name)[1]) == before

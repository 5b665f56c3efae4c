"""Tours of every sort, flown under n-body gravity and then checked from outside: by DOP853, SPICE and an OEM reader."""

import functools
import json
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import spiceypy as spice
from astropy.time import Time
from oem import OrbitEphemerisMessage

import aerotour
from aerotour.pictures import subjects
from lambert.mission import limits
from testbed.independent import MU_AND_RADIUS, SUN_MU, TO_ECLIPTIC, norm, propagate, turn
from testbed.running import cli, find_tours, search_keys, sql
from tests.support import gravity
from tests.support.two_burns import store_two_burn_tour

N_BODY = {"kind": "n-body"}
ROCK = {
    "perihelion_time": "2030-01-01",
    "perihelion_au": 1.3,
    "eccentricity": 0.1,
    "inclination_deg": 3,
    "ascending_node_deg": 80,
    "argument_of_perihelion_deg": 0,
    "mu_km3_s2": 62.6,
    "radius_km": 470,
}
POWERED = search_keys("Earth Mars:powered Earth", "2018-01-14", vinf_km_s=5.75, max_tof_days=530)
TO_ROCK = {"targets": {"Rock": ROCK}, "launch": {"start": "2029-06-01", "end": "2029-10-01", "max_vinf_km_s": 7}}
SEARCHES = {
    "ballistic": search_keys("Earth Venus Mars Earth", "2021-11-22"),
    "outer planets": search_keys("Earth Jupiter Saturn Uranus Neptune", "1977-09-04", None, 10.4, 5000),
    "resonant": search_keys("Earth Venus Earth Earth Jupiter", "1989-10-18", None, 4, 2400),
    "assists": search_keys("Earth Mars:aga Venus:aga Earth", "2016-03-17", None, 5.5, 400, aga={"e_star": 3}),
    "burn at periapsis": POWERED | {"powered": {"max_delta_v_km_s": 1}},
    "late burn": POWERED | {"powered": {"max_delta_v_km_s": 1, "delay_days": 3}},
    "deep-space burn": {
        "path": ["Earth", "Earth", "Jupiter"],
        "max_tof_days": 1830,
        "leg_days": [[500, 900], [600, 1300]],
        "launch": {"start": "2011-08-01", "end": "2011-08-10", "max_c3_km2_s2": 31, "launcher": "atlas-v-551"},
        "flyby": {"min_altitude_km": 500},
        "max_revolutions": 1,
        "burns": {"max_delta_v_km_s": 1.3},
        "arrival": {"orbit": {"periapsis_altitude_km": 4308, "period_days": 53.5}},
    },
    "to a small body": {"path": ["Earth", "Rock"], "max_tof_days": 400, "arrival": {"rendezvous": True}} | TO_ROCK,
    "past a small body": {"path": ["Earth", "Rock", "Earth"], "max_tof_days": 800, "burns": {"max_delta_v_km_s": 3}}
    | TO_ROCK,
}
every_sort = pytest.mark.parametrize("name", SEARCHES)


class Flown:
    def __init__(self, name, db):
        self.keys, self.db = SEARCHES[name], db
        self.tour = min(find_tours(self.keys, db), key=lambda tour: (tour.total_delta_v_km_s, tour.tof_days))
        self.analysis = self.analyse()
        assert self.analysis.status == "ok", self.analysis.reason
        self.figures, self.encounters, self.burns = (
            self.analysis.results,
            *map(self.analysis.details.get, ("encounters", "burns")),
        )
        self.seconds, self.states = self.sampled()

    def sampled(self, **options):
        return gravity.seconds_and_states(aerotour.states(self.tour, n_body=True, db=self.db, **options))

    def analyse(self, **keys):
        return aerotour.analyze(N_BODY | keys, tour=self.tour, jobs=1, db=self.db)[0]

    def export(self, output, **options):
        return aerotour.export(self.tour, output, n_body=True, db=self.db, **options)

    def in_air(self, seconds):
        spans = [[seconds_of(one[end]) for end in ("entry", "exit")] for one in self.encounters if "entry" in one]
        return np.any([seconds < -np.inf, *((first < seconds) & (seconds < last) for first, last in spans)], axis=0)

    def fly(self, rows, end_s):
        small = [(ROCK["mu_km3_s2"], lambda seconds: rock(seconds)[:, :3])] * ("Rock" in self.keys["path"][1:-1])
        return gravity.fly(self.states[rows], self.seconds[rows], end_s, small)

    def about(self, one, row=None):
        """The state nearest in time to an encounter, from its body."""
        row = np.abs(self.seconds - seconds_of(row or one)).argmin()
        body = rock if one["body"] == "Rock" else functools.partial(gravity.heliocentric, one["body"])
        return self.states[row] - body(self.seconds[[row]])[0]


def seconds_of(row):
    return (row["jd"] - 2451545) * 86400


def rock(seconds):
    angles = np.radians([ROCK[f"{name}_deg"] for name in ("inclination", "ascending_node", "argument_of_perihelion")])
    start = spice.conics([ROCK["perihelion_au"] * 149_597_870.7, ROCK["eccentricity"], *angles, 0, 0, SUN_MU], 0)
    return np.array([spice.prop2b(SUN_MU, start, second - 10957.5 * 86400) for second in seconds])


@contextmanager
def loaded(path):
    handle = spice.spklef(path)
    try:
        yield lambda body, seconds: np.array([spice.spkgeo(body, second, "ECLIPJ2000", 10)[0] for second in seconds])
    finally:
        spice.spkuef(handle)


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    return functools.cache(lambda name: Flown(name, tmp_path_factory.mktemp("n-body") / "tours.db"))


@every_sort
@pytest.mark.slow
def test_dop853_flies_from_each_state_to_the_next_and_the_jumps_are_the_burns(flown, name):
    it = flown(name)
    seconds, states = it.seconds, it.states
    misses = states[1:] - it.fly(slice(-1), seconds[1:])
    in_air, instants = it.in_air((seconds[:-1] + seconds[1:]) / 2), np.diff(seconds) == 0
    assert norm(misses[:, :3]).max() < 1 and norm(misses[~in_air, :3]).max() < 0.02
    assert norm(misses[~in_air & ~instants, 3:]).max() < 1e-6
    for burn in it.burns:
        (row,) = np.flatnonzero(instants & (np.abs(seconds[1:] - seconds_of(burn)) < 1e-3))
        misses[row, 3:] -= burn["vector_km_s"]
        assert burn["delta_v_m_s"] == pytest.approx(1e3 * norm(burn["vector_km_s"]))
    assert norm(misses[instants, 3:]).max(initial=0) < 1e-6
    assert sum(burn["delta_v_m_s"] for burn in it.burns) == pytest.approx(1e3 * it.figures["delta_v_km_s"])
    assert it.burns or "burn" not in name


@every_sort
@pytest.mark.slow
def test_spice_reads_the_trajectory_at_its_states_and_between_them(flown, name):
    it = flown(name)
    assert it.export("tour.bsp") == "tour.bsp"
    (body,) = spice.spkobj("tour.bsp")
    assert spice.wncard(spice.spkcov("tour.bsp", body)) == 1
    rows = np.arange(0, len(it.seconds) - 1, 5)
    between = it.seconds[rows] + np.diff(it.seconds)[rows] * np.random.default_rng(0).uniform(0.2, 0.8, len(rows))
    seconds, states = it.sampled(step_days=9.7)
    with loaded("tour.bsp") as read:
        assert norm((read(body, between) - it.fly(rows, between))[~it.in_air(between), :3]).max() < 0.02
        assert norm((read(body, seconds) - states)[:, :3]).max() < 0.02
        assert np.isfinite(read(body, [seconds_of(one) for one in it.encounters])).all()


@every_sort
def test_the_details_are_those_of_the_exported_states_and_keep_the_limits(flown, name):
    it = flown(name)
    lowest = it.keys.get("flyby", {}).get("min_altitude_km", 200)
    for one, before in zip(it.encounters, it.tour.encounters, strict=True):
        assert one["shift_days"] == pytest.approx(one["jd"] - before.jd, abs=1e-8)
        r, v = np.split(it.about(one), 2)
        if (one["body"], one["kind"]) == ("Rock", "arrival"):
            assert norm(r) < 0.05 and norm(v) == pytest.approx(it.figures["total_delta_v_km_s"])
        elif one["kind"] != "aga":
            radius = MU_AND_RADIUS.get(one["body"], (0, ROCK["radius_km"]))[1]
            assert norm(r) - radius == pytest.approx(one["altitude_km"], abs=0.01)
            assert turn(r, v) == pytest.approx(np.pi / 2, abs=1e-4) and one["altitude_km"] > 199.999
        if one["kind"] == "gravity":
            assert one["altitude_km"] >= lowest
            # Far back along the hyperbola, the path is its asymptote.
            mu = gravity.MU.get(one["body"], ROCK["mu_km3_s2"])
            far, back = propagate(r, -v, 1e6 * norm(r), mu)
            s = -back / norm(back)
            t = np.array([s[1], -s[0], 0]) / np.hypot(*s[:2])
            assert [far @ t, far @ np.cross(s, t)] == pytest.approx(
                [one["b_dot_t_km"], one["b_dot_r_km"]], abs=1e-3 * norm(r)
            )
    r, v = np.split(it.about(it.encounters[0]), 2)
    c3, launch = v @ v - 2 * gravity.MU["Earth"] / norm(r), it.keys["launch"]
    assert c3 == pytest.approx(it.figures["c3_km2_s2"], abs=1e-5)
    assert c3 <= (launch.get("max_c3_km2_s2") or launch.get("vinf_km_s", launch.get("max_vinf_km_s")) ** 2) + 1e-6
    assert (it.seconds[-1] - it.seconds[0]) / 86400 == pytest.approx(it.figures["tof_days"])
    assert it.figures["tof_days"] <= it.keys["max_tof_days"]
    assert it.figures["max_shift_days"] == max(abs(one["shift_days"]) for one in it.encounters)
    assert it.figures["clean_up_m_s"] == pytest.approx(1e3 * max(it.figures["delta_v_km_s"] - it.tour.delta_v_km_s, 0))


def test_a_tour_with_room_needs_no_burn(flown):
    assert [flown(name).burns for name in ("ballistic", "outer planets")] == [[], []]


def test_two_needless_burns_on_one_leg_are_both_taken_out():
    (flight,) = aerotour.analyze(N_BODY, tour=store_two_burn_tour()[0], jobs=1)
    assert (flight.status, flight.details["burns"], flight.results["clean_up_m_s"]) == ("ok", [], 0)


def test_a_limit_that_is_not_transcribed_is_checked_on_the_finished_flight(monkeypatch):
    turning = limits.Limit("turn", "max_turn", limits.Quantity(lambda tour, k: tour.encounters[k].turn), 1, high=0.1)
    tour = find_tours(SEARCHES["ballistic"])[0]
    monkeypatch.setattr("lambert.nbody.problem.limits_on", lambda *given: [*limits.limits_on(*given), turning])
    assert "as flown, it needs max_turn = " in aerotour.analyze(N_BODY, tour=tour, jobs=1)[0].reason


def test_capture_and_mass_follow_from_the_flown_states(flown):
    it = flown("deep-space burn")
    (r, v), mu = np.split(it.about(it.encounters[-1]), 2), gravity.MU["Jupiter"]
    axis = (mu * (53.5 * 86400 / 2 / np.pi) ** 2) ** (1 / 3)
    total = it.figures["delta_v_km_s"] + norm(v) - np.sqrt(mu * (2 / norm(r) - 1 / axis))
    assert norm(r) == pytest.approx(71_492 + 4308) and it.figures["total_delta_v_km_s"] == pytest.approx(
        total, abs=1e-4
    )
    assert it.figures["delivered_mass_kg"] == pytest.approx(
        it.tour.launch_mass_kg * np.exp(-total / 3.138128), rel=1e-3
    )


def test_an_assist_is_the_optimum_for_the_flown_v_infinity(flown):
    it = flown("assists")
    for one in it.encounters[1:3]:
        vinf = {key: one[key] for key in ("body", "vinf_in_km_s", "vinf_out_km_s")}
        degrees = np.degrees(turn(*(np.array(one[f"vinf_{way}_vector_km_s"]) for way in ("in", "out"))))
        (alone,) = aerotour.analyze({"kind": "aga", "turn_deg": degrees} | vinf, jobs=1)
        assert one["aga"]["e_star"] == pytest.approx(alone.results["e_star"], rel=1e-4)
        for end in ("entry", "exit"):
            theirs, ours = alone.details["flybys"][0][end], it.about(one, one[end])
            assert norm(ours[:3]) == pytest.approx(norm(theirs["position_km"]), abs=0.01)
            assert norm(ours[3:]) == pytest.approx(norm(theirs["velocity_km_s"]), abs=1e-4)
        assert (one["exit"]["jd"] - one["entry"]["jd"]) * 86400 == pytest.approx(alone.results["duration_s"], rel=1e-3)


def test_an_assist_is_flown_by_the_searchs_vehicle_unless_other_tables_are_stated():
    limited = {"aga": {"e_star": 3, "vehicle": {"nose_radius_m": 0.25}}}
    tour = find_tours(search_keys("Earth Venus Mars:aga Earth", "2021-11-22") | limited)[0]
    (own,) = aerotour.analyze(N_BODY | {"aga": {"method": "direct"}}, tour=tour, jobs=1)
    (alone,) = aerotour.analyze({"kind": "aga"}, tour=tour, jobs=1)
    assert alone.inputs["vehicle"]["nose_radius_m"] == 0.25
    rate = own.details["encounters"][2]["aga"]["peak_heat_rate_w_cm2"]
    assert rate == pytest.approx(alone.results["peak_heat_rate_w_cm2"], rel=0.1)
    (other,) = aerotour.analyze(N_BODY | {"aga": {"limits": {"min_altitude_km": 200}}}, tour=tour, jobs=1)
    assert other.status == "infeasible" and other.reason.startswith("in the air at Mars (encounter 2): the altitude")


def test_a_limit_that_costs_too_much_is_named_and_without_it_the_tour_flies():
    held = N_BODY | {"hold_launch": True, "max_clean_up_m_s": 1}
    keys = SEARCHES["ballistic"] | {"max_tof_days": 700}
    free = max(find_tours(keys), key=lambda tour: tour.tof_days)
    (loose,) = aerotour.analyze(held, tour=free, jobs=1)
    assert loose.status == "ok" and loose.results["c3_km2_s2"] == pytest.approx(4.5**2, abs=1e-7)
    assert loose.details["encounters"][0]["shift_days"] == 0
    conic, flown = free.encounters[1].altitude_km, loose.details["encounters"][1]["altitude_km"]
    assert flown < conic - 500

    tight = max(find_tours(keys | {"flyby": {"min_altitude_km": {"Venus": conic - 1}}}), key=lambda tour: tour.tof_days)
    (refused,) = aerotour.analyze(held | {"max_clean_up_m_s": 0}, tour=tight, jobs=1)
    assert refused.status == "infeasible" and f"at least {conic - 1:,.0f} km at Venus (encounter 1)" in refused.reason
    needed = refused.results["clean_up_m_s"]
    (paid,) = aerotour.analyze(held | {"max_clean_up_m_s": 1.1 * needed}, tour=tight, jobs=1)
    assert (
        paid.results["clean_up_m_s"] == pytest.approx(needed, rel=0.1) and paid.results["min_altitude_margin_km"] >= 0
    )
    assert {burn["kind"] for burn in paid.details["burns"]} == {"clean-up"}


@pytest.mark.slow
def test_a_planet_in_the_way_is_named_if_the_legs_do_not_meet_and_is_otherwise_flown_past(monkeypatch):
    keys = search_keys("Earth Venus Mercury", "2030-01-03", None, 5.5, 700, max_revolutions=3)
    (tour,) = [tour for tour in find_tours(keys) if abs(tour.tof_days - 667.07) < 0.1]
    with monkeypatch.context() as patch:
        patch.setattr("lambert.nbody.correction._DAMPED_ITERATIONS", 0)
        with pytest.raises(aerotour.InputError, match=r"no n-body trajectory.* failed: .*leg 2 passes Mercury on its"):
            aerotour.export(tour, "tour.bsp", n_body=True)
    assert not Path("tour.bsp").exists()
    seconds, states = gravity.seconds_and_states(aerotour.states(tour, step_days=5, n_body=True))
    distance = norm((states - gravity.heliocentric("Mercury", seconds))[:, :3])
    rows = np.flatnonzero((distance < 2e6) & (seconds < seconds[-1] - 30 * 86400))
    assert (
        len(rows) > 10
        and norm(gravity.fly(states[rows], seconds[rows], seconds[rows + 1]) - states[rows + 1]).max() < 0.02
    )


@pytest.mark.parametrize(("step_days", "within_days"), [(1, np.inf), (100, 1)])
@pytest.mark.slow
def test_an_oem_reader_follows_the_flybys_however_long_a_step_is_asked(flown, step_days, within_days):
    it = flown("ballistic")
    it.export("tour.oem", step_days=step_days)
    message, (seconds, states) = OrbitEphemerisMessage.open("tour.oem"), it.sampled(step_days=7.3)
    near = np.abs(seconds[:, None] - [seconds_of(one) for one in it.encounters]).min(axis=1) < within_days * 86400
    rows = np.flatnonzero(near)[3::29]
    assert len(message.segments) == 3 and len(rows) > 20 and "n-body" in Path("tour.oem").read_text()
    read = [message(Time(2451545, seconds[row] / 86400, format="jd", scale="tdb")).position for row in rows]
    assert norm(read @ TO_ECLIPTIC.T - states[rows, :3]).max() < 0.1


@pytest.mark.slow
def test_the_command_finds_the_trajectory_once_and_then_takes_the_newest():
    tour = find_tours(SEARCHES["late burn"])[0]
    written = json.loads(cli("export", tour.id, "--n-body", "--format", "json").stdout)
    assert list(written["states"][0]) == list(aerotour.states(tour).dtype.names) and written["burns"]
    assert len(aerotour.states(tour, n_body=True)) == len(written["states"])
    assert sql("SELECT analysis_id, status FROM n_body_results") == [(written["analysis_id"], "ok")]
    aerotour.analyze(N_BODY | {"launch_altitude_km": 1000}, tour=tour, jobs=1)
    seconds, states = gravity.seconds_and_states(aerotour.states(tour, n_body=True))
    assert norm((states - gravity.heliocentric("Earth", seconds))[0, :3]) == pytest.approx(7378.14)


@pytest.mark.slow
def test_the_picture_has_both_paths_and_a_b_plane_for_each_flyby(flown):
    it = flown("resonant")
    *orbits, _, venus, earth, again = subjects.analysis(it.analysis.id, it.db).panels
    assert {"n-body flight", "Patched conics"} <= {getattr(mark, "name", "") for mark in orbits[0].marks}
    for panel, one in zip((venus, earth, again), it.encounters[1:], strict=False):
        marks = {mark.name: 1e3 * np.hypot(mark.x, mark.y) for mark in panel.marks}
        assert marks["n-body"] == pytest.approx(np.hypot(one["b_dot_t_km"], one["b_dot_r_km"]))
        before, (mu, radius) = it.tour.encounters[one["position"]], MU_AND_RADIUS[one["body"]]
        low = radius + before.altitude_km
        assert marks["Conics"] == pytest.approx(low * np.sqrt(1 + 2 * mu / low / before.vinf_in_km_s**2), rel=1e-4)
        assert marks["Impact"][0] < marks["Limit"][0] <= marks["n-body"][0]
    assert "B·T (1,000 km)" in aerotour.plot("tour", it.tour, "flown.svg", n_body=True, db=it.db).read_text()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_clean_up_m_s": -1}, "max_clean_up_m_s"),
        ({"arrival_altitude_km": 500}, "the search's arrival.orbit sets this"),
        ({"aga": {}}, "the search has no aerogravity assist"),
        ({"aga": {"objective": "max_exit_speed"}}, "the trajectory sets the exit speed"),
    ],
)
def test_bad_keys_are_explained(flown, keys, message):
    with pytest.raises(aerotour.InputError, match=message):
        flown("deep-space burn").analyse(**keys)


def test_a_close_pass_of_pluto_says_that_charon_is_not_apart():
    (tour,) = find_tours(search_keys("Earth Jupiter Pluto", "2006-01-19", None, 12.58, 3600))
    near, far = (aerotour.analyze(N_BODY | {"arrival_altitude_km": km}, tour=tour, jobs=1)[0] for km in (12_500, 1e5))
    assert "Charon" in near.reason and (far.status, far.reason) == ("ok", None)


def test_it_needs_a_tour():
    with pytest.raises(aerotour.InputError, match="starts from stored tours"):
        aerotour.analyze(N_BODY)

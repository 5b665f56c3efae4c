"""Searches that may pass a moon before the capture burn. Every stored pass is flown again."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
import spiceypy as spice

import aerotour
from lambert.astro.bodies import PLANETS
from lambert.jit.vec import Vec
from lambert.optimise.model.savings import GAIN, Savings, saving_at
from testbed.independent import MU_AND_RADIUS, norm, propagate
from testbed.moon_captures import built_in_state, check_captures, passes_a_moon
from testbed.running import EXAMPLES, ROOT, cli, whole_tours

pytestmark = pytest.mark.slow

JUPITER = {
    "path": ["Earth", "Jupiter"],
    "max_tof_days": 900,
    "min_leg_days": 740,
    "launch": {"start": "2031-02-01", "end": "2031-04-01", "max_c3_km2_s2": 100},
    "flyby": {"min_altitude_km": 300},
    "arrival": {"orbit": {"periapsis_altitude_km": 714_508, "period_days": 200}, "moons": ["Ganymede", "Callisto"]},
}
SATURN = {
    "path": ["Earth", "Saturn"],
    "max_tof_days": 1400,
    "min_leg_days": 1180,
    "launch": {"start": "2031-06-01", "end": "2031-09-01", "max_c3_km2_s2": 135},
    "spacecraft": {"mass_kg": 2000},
    "aga": {"e_star": [1], "max_load_g": 2.5},
    "arrival": {"orbit": {"periapsis_altitude_km": 177_770, "period_days": 120}, "moons": ["Titan:any"]},
}


def changed(keys, **changes):
    return keys | {name: keys.get(name, {}) | new if isinstance(new, dict) else new for name, new in changes.items()}


def searched(keys):
    search = aerotour.search(keys, jobs=1)
    assert search.status == "done", search.failures
    return search, sorted(whole_tours(search.id), key=lambda tour: tour.total_delta_v_km_s)


def test_the_table_of_savings_has_the_gradient_of_its_values():
    rng = np.random.default_rng(0)
    savings = Savings.blank(Vec(0.6, 0.0, 0.8), fineness=2)
    rng.random(out=savings.table)
    for vinf in rng.normal(0, 8, (20, 3)):
        ahead, behind = (savings.of(GAIN, vinf + way * 1e-6 * np.eye(3)) for way in (1, -1))
        assert saving_at(savings, GAIN, Vec(*vinf))[1] == pytest.approx((ahead - behind) / 2e-6, abs=1e-6)


def test_ganymede_takes_about_400_m_s_off_the_whole_front():
    (search, tours), (_, alone) = searched(JUPITER), searched(changed(JUPITER, arrival={"moons": []}))
    assert check_captures(tours, JUPITER) == len(tours) and "built-in model of Ganymede" in search.message
    for plain in alone:
        least = min(tour.total_delta_v_km_s for tour in tours if tour.tof_days <= plain.tof_days + 1e-3)
        assert plain.total_delta_v_km_s - least > 0.35
    assert alone[0].total_delta_v_km_s - tours[0].total_delta_v_km_s < 0.41
    best = tours[0]
    assert [(at.body, at.kind, at.revolutions) for at in best.encounters[1:]] == [
        ("Ganymede", "gravity", None),
        ("Jupiter", "arrival", 0),
    ]
    _, at_moon, capture = aerotour.events(best.id)
    assert (at_moon.altitude_km, capture.vinf_in_km_s) == (300, best.arrival_vinf_km_s)
    assert abs(at_moon.sun_distance_au - capture.sun_distance_au) < 0.01 and "to that of Ganymede" in capture.note
    assert "Ganymede" in cli("show", best.id).stdout


def test_no_narrower_dates_of_arrival_do_better_and_a_day_with_no_pass_has_its_burn():
    best, passing = searched(JUPITER)[1][0], 0
    for day in range(-8, 1):
        date = str(np.datetime64(best.arrival_date) + day)
        keys = changed(JUPITER, arrival={"start": date, "end": date})
        search, (own, *_) = searched(keys)
        passing += check_captures([own], keys)
        assert own.total_delta_v_km_s > best.total_delta_v_km_s - 1e-3
        assert passes_a_moon(own) or "tours pass no moon" in search.message
    assert 2 <= passing <= 6


def test_a_cap_that_only_a_pass_can_keep():
    keys = changed(JUPITER, max_total_delta_v_km_s=1.0, objective="tof_days")
    _, tours = searched(keys)
    assert check_captures(tours, keys) == len(tours) and tours[-1].total_delta_v_km_s > 0.98


def test_masses_count_the_navigation_and_the_drop_and_flybys_may_come_first():
    craft = {"mass_kg": 3000, "navigation_km_s": 0.02, "delta_v_margin": 0.05, "dry_mass_kg": 900, "tank_fraction": 0.1}
    keys = changed(JUPITER, spacecraft=craft, arrival={"drop_kg": 300}, max_tof_days=1700, min_leg_days=650)
    keys = changed(keys, max_revolutions=1)
    keys = changed(keys, via={"bodies": ["Earth"], "max_flybys": 1}, burns={"max_delta_v_km_s": 1})
    keys = changed(keys, launch={"start": "2029-01-01", "end": "2029-03-01", "max_c3_km2_s2": 30})
    _, tours = searched(keys)
    assert check_captures(tours[:4], keys) == len(tours[:4]) and tours[0].path == "Earth-Earth-Ganymede-Jupiter"
    assert aerotour.events(tours[0].id)[-1].mass_after_kg == pytest.approx(tours[0].delivered_mass_kg)


def test_a_burn_that_keeps_a_cap_on_vinf_coasts_before_the_pass():
    for days in (0, 3):
        keys = changed(JUPITER, burns={"max_delta_v_km_s": 2, "min_coast_days": days}, arrival={"max_vinf_km_s": 5.2})
        _, tours = searched(keys)
        assert check_captures(tours[:2], keys) == 2 and all(map(passes_a_moon, tours))
        assert all(days < tour.encounters[1].jd - tour.manoeuvres[0].jd < days + 1 for tour in tours)


def test_a_thruster_stops_before_the_pass_and_delivers_more_for_it():
    engine = {"thrust_n": 0.3, "isp_s": 3000, "solar": False, "coast_days": 10}
    keys = changed(JUPITER, thrust=engine, spacecraft={"mass_kg": 2000}, launch={"max_c3_km2_s2": 55})
    keys = changed(keys, min_leg_days=860)
    (_, tours), (_, alone) = searched(keys), searched(changed(keys, arrival={"moons": []}))
    assert check_captures(tours, keys) == len(tours)
    best, plain = (max(each, key=lambda tour: tour.delivered_mass_kg) for each in (tours, alone))
    *_, last_thrust, _ = best.manoeuvres
    assert 10 < best.encounters[1].jd - last_thrust.jd - last_thrust.days < 11
    assert 0.4 < 320 * 9.80665e-3 * np.log(best.delivered_mass_kg / plain.delivered_mass_kg) < 0.5


def test_a_slow_arrival_by_thrust_is_found_where_it_just_beats_a_fast_one_by_air():
    keys = changed(SATURN, max_tof_days=2273, min_leg_days=1705, aga={"e_star": [0.5], "max_load_g": None})
    keys = changed(keys, launch={"start": "2038-08-23", "end": "2039-09-27", "max_c3_km2_s2": 112})
    keys = changed(keys, arrival={"orbit": {"periapsis_altitude_km": 377_416, "period_days": 200}})
    keys = changed(keys, thrust={"thrust_n": 0.3, "isp_s": 3000, "solar": False, "coast_days": 30})
    best = max(searched(keys)[1], key=lambda tour: tour.delivered_mass_kg)
    assert best.path == "Earth-Titan-Saturn" and best.delivered_mass_kg > 1749 and check_captures([best], keys)


def test_a_launcher_and_a_stay_may_come_first():
    stay = {"days": [450, 600], "orbit": {"periapsis_altitude_km": 400, "period_days": 2}}
    keys = JUPITER | {"launch": {"start": "2030-12-10", "end": "2030-12-30", "launcher": "falcon-heavy-expendable"}}
    keys = changed(keys, path=["Earth", "Mars:stay", "Jupiter"], stays={"Mars": stay}, max_tof_days=1900)
    _, tours = searched(keys := changed(keys, min_leg_days=200, arrival={"start": "2035-10-01"}))
    assert check_captures(tours[:2], keys) == 2 and tours[0].path == "Earth-Mars:stay-Ganymede-Jupiter"


@pytest.mark.parametrize(
    ("planet", "moons", "launch", "days"),
    [
        ("Uranus", ["Ariel", "Oberon"], {"start": "2042-09-20", "end": "2042-11-01", "max_c3_km2_s2": 170}, 5500),
        ("Neptune", ["Triton"], {"start": "2031-06-01", "end": "2031-07-01", "max_c3_km2_s2": 180}, 8500),
        (
            "Neptune",
            ["Triton"],
            {"start": "2031-06-01", "end": "2031-06-20", "step_days": 0.1, "vinf_km_s": [13]},
            8500,
        ),
    ],
)
def test_moons_that_go_round_clockwise_are_passed_too(planet, moons, launch, days):
    arrival = {"orbit": {"periapsis_altitude_km": 100_000, "period_days": 120}, "moons": moons}
    keys = {"path": ["Earth", planet], "max_tof_days": days, "min_leg_days": days - 400, "launch": launch}
    _, tours = searched(keys := keys | {"arrival": arrival})
    assert check_captures([*filter(passes_a_moon, tours)][:3], keys)


def test_a_kernels_moon_is_met_where_the_kernel_has_it_and_only_on_the_dates_that_it_covers():
    mu, first_s, last_s = MU_AND_RADIUS["Jupiter"][0], 12_210 * 86400, 12_310 * 86400  # from 2033-06-06
    start = np.array([1.05e6, 0, 0, 0, 11.1, 0.5])
    handle = spice.spkopn("moons.bsp", "test", 0)
    spice.spkw05(handle, 503, 599, "ECLIPJ2000", first_s, last_s, "a", mu, 1, [start], [first_s])
    spice.spkcls(handle)
    keys = changed(JUPITER, targets={"Ganymede": {"spk": "moons.bsp"}}, arrival={"moons": ["Ganymede"]})
    with pytest.raises(aerotour.InputError, match=r"targets.Ganymede: .*covers body 503 from 2033-06-06 to 2033-09-14"):
        aerotour.check(keys)
    search, tours = searched(keys := changed(keys, arrival={"start": "2033-06-20", "end": "2033-09-10"}))
    Path("moons.bsp").unlink()

    def state(_, jd):
        return np.split(spice.prop2b(mu, start, (jd - 2_451_545) * 86400 - first_s), 2)

    assert check_captures(tours[:2], keys, state) == 2 and "built-in model" not in (search.message or "")
    aerotour.analyze({"kind": "launch-period", "days": 2}, tour=tours[0].id)
    assert aerotour.analyses(tour=tours[0].id)[0].status == "ok"


def test_a_moon_below_the_periapsis_and_a_way_through_the_rings_are_reported():
    search, tours = searched(changed(JUPITER, arrival={"moons": ["Io"]}))
    assert "No tour can pass Io" in search.message and not any(map(passes_a_moon, tours))
    keys = changed(JUPITER, arrival={"moons": ["Io"], "orbit": {"periapsis_altitude_km": 30_000, "period_days": 100}})
    search, tours = searched(changed(keys, max_tof_days=1100))
    assert "pass a moon go through the rings of Jupiter" in search.message
    pole = np.array(PLANETS["Jupiter"].pole)
    for tour in tours:  # the ring lies between 92,000 and 129,000 km
        r, v = built_in_state("Io", tour.encounters[1].jd)
        seconds = np.linspace(0, (tour.encounters[2].jd - tour.encounters[1].jd) * 86400 + 6000, 4000)
        path = propagate(r, v + tour.encounters[1].vinf_out_vector_km_s, seconds, MU_AND_RADIUS["Jupiter"][0])[0]
        height_km = np.abs(path[norm(path) < 129_000] @ pole).min()
        assert tour.capture_clears_rings == (height_km > 500) or abs(height_km - 500) < 100
    assert {tour.capture_clears_rings for tour in tours} == {0, 1}


def test_an_exact_search_keeps_its_dates_and_refine_moves_one_to_the_moon():
    launch = {"start": "2031-02-01", "end": "2031-04-01", "step_days": 0.25, "vinf_km_s": [9.4]}
    keys = JUPITER | {"launch": launch}
    (search, tours), (_, alone) = searched(keys), searched(changed(keys, arrival={"moons": []}))
    assert sorted(tour.tof_days for tour in tours) == sorted(tour.tof_days for tour in alone)
    assert 0 < check_captures([*filter(passes_a_moon, tours)], keys) < len(tours) / 5
    assert "an exact search does not move an arrival" in search.message
    parent = next(tour for tour in tours if not passes_a_moon(tour))
    aerotour.analyze({"kind": "refine", "minimize": "total_delta_v_km_s"}, tour=parent.id)
    child = aerotour.tour(aerotour.analyses(tour=parent.id)[0].results["child_id"])
    assert passes_a_moon(child) and child.total_delta_v_km_s < parent.total_delta_v_km_s - 0.35


@pytest.mark.parametrize("arrival", ["free", "fixed"])
def test_every_day_of_a_launch_period_passes_the_moon(arrival):
    best = searched(JUPITER)[1][0]
    aerotour.analyze({"kind": "launch-period", "days": 7, "arrival": arrival}, tour=best.id)
    (period,) = aerotour.analyses(tour=best.id)
    assert [day["encounters"][-2]["body"] for day in period.details["launches"]] == ["Ganymede"] * 7
    assert -1e-3 < period.results["worst_total_delta_v_km_s"] - best.total_delta_v_km_s < 0.05


def test_titans_air_does_all_that_its_limits_allow_and_the_analyses_fly_it():
    search, tours = searched(SATURN)
    assert check_captures(tours, SATURN) == len(tours) and "At Titan only convection" in search.message
    best, fastest = tours[0], tours[-1]
    assert best.path == fastest.path == "Earth-Titan:aga-Saturn" and best.e_star == 1
    assert best.capture_delta_v_km_s == 0 and best.peak_load_g < 2.45
    assert fastest.capture_delta_v_km_s > 0.1 and 2.48 < fastest.peak_load_g <= 2.5
    assert [event.kind for event in aerotour.events(best.id)] == ["launch", "aga", "heat-shield", "capture"]
    aerotour.analyze({"kind": "aga"}, tour=best.id)
    (flown,) = aerotour.analyses(tour=best.id)
    assert flown.status == "ok" and flown.results["e_star"] == pytest.approx(best.required_e_star, rel=0.02)
    assert flown.results["heat_load_kj_cm2"] == pytest.approx(best.total_heat_load_kj_cm2, rel=0.1)
    guided = {"kind": "aga-guidance", "cases": 4, "limits": {}, "vehicle": {"name": "waverider", "e_star": 1.5}}
    aerotour.analyze(guided | {"dispersions": {"scale": 0.3}}, tour=best.id, jobs=1)
    study = aerotour.analyses(tour=best.id)[-1]
    assert study.results["success_rate"] == 1 and study.results["max_delta_v_m_s"] < 10
    assert [one["body"] for one in study.details["passes"]] == ["Titan"]


def test_the_fastest_arrival_with_no_burn_lies_on_the_limit_of_the_glide():
    keys = changed(SATURN, objective="tof_days", max_total_delta_v_km_s=0.02)
    _, tours = searched(keys)
    assert check_captures(tours, keys) and 2.48 < min(tours, key=lambda tour: tour.tof_days).peak_load_g <= 2.5


def test_the_study_of_enceladus_gives_the_masses_on_its_page():
    """Only by the route of its ten-year tours, and near their dates."""
    keys = tomllib.loads((EXAMPLES / "enceladus.toml").read_text())
    keys = changed(keys, path=["Earth", "Venus", "Earth", "Earth", "Saturn"], via=None)
    keys = changed(keys, leg_days=[[160, 200], [500, 540], [980, 1020], [1900, 2000]])
    keys = changed(keys, launch={"start": "2036-03-15", "end": "2036-04-01"})
    (row,) = re.findall(r"^\| 10 \|.*", (ROOT / "docs/tasks/enceladus.md").read_text(), re.MULTILINE)
    for moons, shown in zip(([], ["Titan"], ["Titan:aga"]), re.findall(r"\d,\d{3}", row), strict=True):
        search = aerotour.search(changed(keys, arrival={"moons": moons}), jobs=1)
        assert aerotour.tours(search)["delivered_mass_kg"].max() == pytest.approx(int(shown.replace(",", "")), abs=3)

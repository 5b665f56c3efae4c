"""Searches with electric propulsion. Their stored tours are flown again by SciPy."""

import json
import re
import tomllib
from datetime import date

import pytest

import aerotour
from lambert.mission.spec import SearchSpec
from testbed.optimised import julian_date
from testbed.running import EXAMPLES, REFERENCE, contents, whole_tours
from testbed.thrust import check_thrust, states_in

pytestmark = pytest.mark.slow

NEXT = {"thruster": "next", "count": 2, "power_kw": 15, "bus_power_kw": 0.8, "duty_cycle": 0.9, "coast_days": 30}
MEET = {"rendezvous": True}


def mission(path, days, start, c3, arrival=MEET, **keys):
    """Over half a year of launch dates."""
    launch = {"start": start, "end": str(date.fromordinal(date.fromisoformat(start).toordinal() + 180))}
    launch |= {"max_c3_km2_s2": c3} if c3 else {}
    keys = {"spacecraft": {"mass_kg": 1500}, "thrust": NEXT, **keys, "launch": launch | keys.get("launch", {})}
    return {"path": path.split(), "max_tof_days": days, "arrival": arrival, **keys}


def orbit(altitude_km, days, **keys):
    return {"orbit": {"periapsis_altitude_km": altitude_km, "period_days": days}, **keys}


def searched(keys):
    """The search and its tours, the best first. That one, the quickest and one between are flown again."""
    search = aerotour.search(keys, jobs=1)
    assert search.status == "done", search.failures
    tours = sorted(whole_tours(search.id), key=lambda tour: -tour.delivered_mass_kg)
    flown = [tours[0], tours[len(tours) // 2], min(tours, key=lambda tour: tour.tof_days)]
    check_thrust(flown, keys, states_in(SearchSpec.model_validate(keys)))
    return search, tours


def is_near(tour, dates, days):
    return all(abs(at.jd - julian_date(when)) < days for at, when in zip(tour.encounters, dates, strict=True))


@pytest.mark.parametrize("name", ["earth-mars-vesta", "earth-venus-mercury"])
def test_the_best_known_tours_are_found(name):
    known = json.loads((REFERENCE / f"thrust/{name}.json").read_text())
    _, (best, *_) = searched(tomllib.loads((REFERENCE / f"thrust/{name}.toml").read_text()))
    assert best.delivered_mass_kg == pytest.approx(known["delivered_mass_kg"], rel=1e-3)
    assert is_near(best, known["encounters"], 10)
    assert [at.revolutions for at in best.encounters[1:]] == [int(turns) for turns in known["leg_revolutions"]]


@pytest.mark.parametrize(
    ("name", "path", "flown", "days"),
    [
        ("dawn", "Earth-Mars-Vesta:stay-Ceres", ["2007-09-27", "2009-02-18", "2011-07-16", "2015-03-06"], 40),
        ("psyche", "Earth-Mars-Psyche", ["2023-10-13", "2026-05-15", "2029-08-01"], 40),
    ],
)
def test_flown_routes_are_found_with_no_first_guess(name, path, flown, days):
    _, (best, *_) = searched(tomllib.loads((EXAMPLES / f"{name}.toml").read_text()))
    assert best.path == path and is_near(best, flown, days)


def test_a_flyby_that_no_lambert_arc_resembles_is_found():
    """The beam search's chains alone deliver 9% less. The figure is the best of 40 random starts."""
    engine = {"thruster": "nstar", "count": 2, "power_kw": 10, "bus_power_kw": 0.3, "duty_cycle": 0.9}
    keys = mission("Earth Mars Ceres", 1988, "2031-11-16", 16, spacecraft={"mass_kg": 900}, thrust=NEXT | engine)
    assert searched(keys)[1][0].delivered_mass_kg > 0.997 * 662.6


def test_a_nuclear_engine_meets_neptune_and_a_longer_flight_always_delivers_more():
    """Far out, its thrust is many times the Sun's pull."""
    engine = {"thrust_n": 0.5, "isp_s": 5000, "solar": False}
    keys = mission("Earth Neptune", 5500, "2031-01-01", 20, spacecraft={"mass_kg": 3000}, thrust=engine)
    _, tours = searched(keys | {"min_leg_days": 4400})
    assert [round(tour.tof_days) for tour in tours[:2]] == [5500, 5250]


def test_a_launcher_trades_c3_against_a_capped_propellant_and_says_that_it_is_underloaded():
    launch, thrust = {"launcher": "falcon-heavy-recoverable"}, NEXT | {"max_propellant_kg": 300}
    keys = mission("Earth Ceres", 1600, "2030-01-01", None, launch=launch, thrust=thrust, leg_days=[[1400, 1600]])
    search, tours = searched(keys | {"spacecraft": {}})
    assert "launch with less than the launcher can lift" in search.message
    assert tours[0].thrust_propellant_kg == pytest.approx(300, abs=0.01)
    _, uncapped = searched(keys | {"spacecraft": {}, "thrust": NEXT})
    assert uncapped[0].thrust_propellant_kg > 350 and uncapped[0].c3_km2_s2 < tours[0].c3_km2_s2
    assert uncapped[0].delivered_mass_kg > tours[0].delivered_mass_kg


def test_the_mass_after_an_aerogravity_assist_has_lost_its_shield():
    keys = mission("Earth Mars:aga Jupiter", 1700, "2031-01-01", 30, orbit(300_000, 200), aga={"e_star": [4]})
    _, tours = searched(keys | {"leg_days": [[400, 600], [1050, 1300]]})
    assert tours[0].heat_shield_fraction > 0.01 and tours[0].capture_delta_v_km_s > 0.3


def test_a_shield_that_is_carried_on_to_an_aerocapture_is_pushed_too():
    keys = tomllib.loads((EXAMPLES / "saturn-by-thrust.toml").read_text())
    keys |= {"path": ["Earth", "Mars:aga", "Saturn"], "leg_days": [[600, 660], [1840, 1870]], "max_tof_days": 2500}
    del keys["via"], keys["burns"]
    _, (best, *_) = searched(keys | {"launch": keys["launch"] | {"start": "2035-12-21"}})
    assert best.aerocapture and best.tof_days == pytest.approx(2500)


def test_the_limits_on_two_legs_and_on_their_sum_may_all_bind():
    engine = NEXT | {"power_kw": 16, "bus_power_kw": 0.6, "coast_days": 0}
    keys = mission(
        "Earth Earth Mars", 800, "2039-12-02", 16, orbit(400, 2), spacecraft={"mass_kg": 1800}, thrust=engine
    )
    _, (best, *_) = searched(keys | {"leg_days": [[355, 375], [425, 440]]})
    assert (best.tof_days, best.encounters[1].jd - best.launch_jd) == pytest.approx((800, 375), abs=0.01)


def test_a_round_trip_stays_and_drops_its_lander():
    stays = {"Eros": {"days": [60, 400], "rendezvous": True, "drop_kg": 50}}
    _, tours = searched(
        mission("Earth Eros:stay Earth", 1700, "2033-01-01", 9, {"max_entry_speed_km_s": 12.5}, stays=stays)
    )
    assert tours[0].delivered_mass_kg == pytest.approx(1500 - 50 - tours[0].thrust_propellant_kg)
    assert all(60 <= tour.stay_days <= 400 and tour.entry_speed_km_s <= 12.5 for tour in tours)


def test_a_burn_makes_up_for_a_weak_engine_and_a_stronger_one_needs_none():
    keys = mission("Earth Mars", 330, "2031-01-01", 4, orbit(400, 2), burns={"max_delta_v_km_s": 2.0})
    weak, strong = (searched(keys | {"thrust": {"thrust_n": newtons, "isp_s": 3000}})[1][0] for newtons in (0.05, 0.8))
    assert weak.delta_v_km_s > 0.1 and strong.delta_v_km_s == 0 and strong.delivered_mass_kg > weak.delivered_mass_kg


def test_a_powered_flyby_that_does_not_burn_is_a_gravity_assist_and_the_longest_flight_is_kept():
    keys = mission(
        "Earth Earth:powered Jupiter", 1900, "2030-01-01", 12, orbit(300_000, 200), powered={"max_delta_v_km_s": 1}
    )
    _, tours = searched(keys | {"leg_days": [[900, 1100], [800, 1000]]})
    assert {tour.path for tour in tours} == {"Earth-Earth-Jupiter"} and tours[0].tof_days == pytest.approx(1900)


def test_a_rendezvous_ends_when_its_engine_stops_and_the_same_file_gives_the_same_tours():
    own = {"power_kw": [0.3, 0.8, 1.5], "thrust_n": [0.02, 0.05, 0.09], "isp_s": [1200, 1500, 1700]}
    keys = mission("Earth Venus", 500, "2031-01-01", None, launch=MEET, spacecraft={"mass_kg": 400})
    search, tours = searched(keys := keys | {"thrust": {"thruster": own, "power_kw": 1.2, "count": 2}})
    assert "The spiral between that and an orbit" in search.message and "coast_days = 30" in search.message
    for tour in tours:
        assert (
            tour.c3_km2_s2 == 0
            and tour.encounters[-1].jd - max(row.jd + (row.days or 0) for row in tour.manoeuvres) < 1.01
        )
    assert contents(aerotour.search(keys, jobs=1).id) == contents(search.id)


def test_a_target_out_of_reach_says_what_would_reach_it_and_no_less_would():
    keys = mission("Earth Vesta", 900, "2030-01-01", 4, thrust={"thrust_n": 0.3, "isp_s": 3000})
    search = aerotour.search(keys, jobs=1)
    newtons, days = (float(re.search(rf"{key} = ([\d.]+)", search.message)[1]) for key in ("thrust_n", "max_tof_days"))
    assert search.tours == 0
    searched(keys | {"thrust": {"thrust_n": newtons, "isp_s": 3000}})
    searched(keys | {"max_tof_days": days})
    assert not aerotour.search(keys | {"thrust": {"thrust_n": 0.97 * newtons, "isp_s": 3000}}, jobs=1).tours


def test_the_least_c3_is_none_at_all_where_the_engine_can_do_without():
    _, tours = searched(mission("Earth Mars", 500, "2030-10-01", 1, objective="c3_km2_s2", min_leg_days=450))
    assert min(tour.c3_km2_s2 for tour in tours) < 1e-4


def test_an_arrival_is_moved_out_from_behind_the_sun():
    keys = mission("Earth Mars", 430, "2030-10-01", 1, operations={"min_sun_angle_deg": 45}, min_leg_days=425)
    assert searched(keys)[1][0].min_sun_angle_deg == pytest.approx(45, abs=0.01)


def test_a_tour_is_refined_and_given_a_launch_period(db):
    keys = mission("Earth Mars", 420, "2030-10-01", 1, leg_days=[[380, 420]])
    _, (best, *_) = searched(keys)
    aerotour.analyze({"kind": "refine"}, tour=best.id, jobs=1)
    aerotour.analyze({"kind": "launch-period", "days": 10}, tour=best.id, jobs=1)
    refined, period = aerotour.analyses(tour=best.id)
    child = aerotour.tour(refined.results["child_id"])
    check_thrust([child], keys)
    assert child.tof_days < best.tof_days - 10 and child.delivered_mass_kg < best.delivered_mass_kg
    assert period.results["closes_jd"] - period.results["opens_jd"] == 9
    assert period.results["opens_jd"] - 10 < best.launch_jd < period.results["closes_jd"] + 10
    assert 0.99 * best.delivered_mass_kg < period.results["worst_delivered_mass_kg"] < 1.0005 * best.delivered_mass_kg

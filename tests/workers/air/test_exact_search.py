"""Heat in the exact search: its columns, its limits, the shield's mass, and arrival by aerocapture."""

import math
import subprocess
import sys

import numpy as np
import pytest

import aerotour
from testbed.running import cli, find_tours, search_keys, sql
from workers.database import open_database

approx = pytest.approx
RATE, LOAD, G, SHIELD = "peak_total_heat_rate_w_cm2", "total_heat_load_kj_cm2", "peak_load_g", "heat_shield_fraction"
TWO_ASSISTS = search_keys("Earth Venus:aga Mars:aga Neptune", "2032-11-24", None, 9, 2110, aga={"e_star": [7]})
ORBIT = {"periapsis_altitude_km": 400, "period_days": 1}


def to_jupiter(**aga):
    keys = search_keys("Earth Jupiter", "2031-01-01", "2033-06-01", [5, 7, 9], 1100, 30, aga={"e_star": [3, 6], **aga})
    return keys | {"via": {"bodies": ["Venus:any", "Mars:any"], "max_flybys": 2}}


def to_mars(aerocapture, launcher="atlas-v-551", **keys):
    keys = search_keys("Earth Mars", "2028-10-01", "2029-02-01", [3.5, 5, 7], 400, 10, **keys)
    keys["launch"]["launcher"] = launcher
    return keys | {"arrival": {"orbit": ORBIT, "aerocapture": aerocapture}}


def rows(keys):
    return aerotour.tours(aerotour.search(keys, jobs=1).id)


def test_a_tour_has_its_worst_assists_peaks_and_the_sum_of_their_loads(db):
    tour = find_tours(TWO_ASSISTS)[0]
    launch, venus, mars, arrival = tour.encounters
    assert (launch.peak_load_g, arrival.peak_load_g) == (None, None)
    assert (tour.peak_total_heat_rate_w_cm2, tour.peak_load_g) == (mars.peak_total_heat_rate_w_cm2, mars.peak_load_g)
    assert tour.total_heat_load_kj_cm2 == approx(venus.total_heat_load_kj_cm2 + mars.total_heat_load_kj_cm2)
    flown = aerotour.analyze({"kind": "aga"}, tour=tour.id, jobs=1)[0].results
    for name in RATE, LOAD, G, SHIELD, "radiation_extrapolated", "heat_shield_extrapolated":
        assert getattr(tour, name) == approx(flown[name], rel=0.08), name
    assert tour.required_e_star == approx(flown["e_star"], rel=0.02)
    assert sql("SELECT DISTINCT radiation_extrapolated, heat_shield_extrapolated FROM pareto_front") == [(1, 1)]
    message = aerotour.status(tour.search_id).message
    assert all(words in message for words in ("No heat shield is named", "any flown heat load", "a crew's limit"))


@pytest.mark.parametrize("keys", [{}, {"max_tours": 25}, {"keep": "front"}])
def test_the_warnings_count_just_the_stored_tours(db, keys):
    search = aerotour.search(to_jupiter() | keys, jobs=1)
    tours = aerotour.tours(search.id)
    assert f"Of {len(tours):,} tours" in search.message
    assert f"{np.sum(tours[G] > 5):,} beyond a crew's limit" in search.message
    assert f"reach {tours[RATE].max():,.0f} W/cm²" in search.message
    with open_database().write() as connection:  # as in a search that an earlier release began
        connection.exec_driver_sql("UPDATE jobs SET census = NULL WHERE id = 1")
        connection.exec_driver_sql("UPDATE searches SET remarks = NULL")
    assert aerotour.status(search.id).message == search.message


def test_figures_noted_while_screening_are_those_of_a_fresh_estimate():
    fresh, noted = rows(to_jupiter()), rows(to_jupiter(vehicle="waverider"))
    fresh = fresh[~(fresh["required_e_star"] > 200) & np.isin(fresh["tof_days"], noted["tof_days"])]
    assert any(path.count(":aga") == 2 for path in noted["path"])
    for name in RATE, LOAD, G, "required_e_star", "radiation_extrapolated":
        np.testing.assert_array_equal(noted[name], fresh[name])


@pytest.mark.parametrize(
    ("limit", "column", "most"),
    [
        ({"max_load_g": 6}, G, 6),
        ({"max_total_heat_load_kj_cm2": 150}, LOAD, 150),
        ({"max_heat_shield_fraction": 0.4}, SHIELD, 0.4),
        ({"vehicle": {"e_star": 4}}, "required_e_star", 4),
    ],
)
@pytest.mark.slow
def test_a_limit_prunes_just_the_tours_that_a_filter_would(limit, column, most):
    everything, kept = rows(to_jupiter()), rows(to_jupiter(**limit))
    passing = everything[~(everything[column] > most)]
    assert 0 < np.count_nonzero(kept[RATE]) < np.count_nonzero(everything[RATE])
    for name in "launch_jd", "tof_days", "path", RATE, SHIELD:
        assert np.array_equal(kept[name], passing[name])


@pytest.mark.slow
def test_a_vehicle_glides_higher_at_a_worse_lift_to_drag_to_keep_its_shields_limit():
    free, held = rows(to_jupiter()), rows(to_jupiter(heat_shield="PICA"))
    assert 1120 < held[RATE].max() <= 1126 and len(held) < len(free)
    before = free[np.isin(free["tof_days"], held["tof_days"])]
    raised = before[RATE] > 1500
    assert raised.any() and np.all(held["required_e_star"][raised] > before["required_e_star"][raised])
    tour = held[np.nanargmax(held["required_e_star"] * raised)]
    flown = aerotour.analyze({"kind": "aga"}, tour=tour["id"], jobs=1)[0]
    assert flown.results["e_star"] == approx(tour["required_e_star"], rel=0.05)
    assert f"{np.nanmax(held['required_e_star']):,.1f} at most" in aerotour.status(2).message
    front = aerotour.pareto(2, minimize=["tof_days", RATE])
    assert front[RATE].min() == 0 < front[RATE].max()  # a tour with no assist has no heat, and stays on a front


def test_the_shield_comes_off_the_delivered_mass():
    keys = to_jupiter()
    keys["launch"]["launcher"] = "falcon-heavy-expendable"
    found = rows(keys)
    fraction = np.minimum(0.00091 * (1e3 * found[LOAD]) ** 0.51575, 1)
    assert fraction.min() == 0 and fraction.max() > 0.3
    assert found["delivered_mass_kg"] == approx(found["launch_mass_kg"] * (1 - fraction))


@pytest.mark.parametrize(
    ("limit", "advice"),
    [
        ({"heat_shield": "sla-561v"}, "glide high enough at Venus"),
        ({"max_load_g": 10}, "pass Mars at more than aga.max_load_g. The nearest is"),
        ({"max_heat_shield_fraction": 0.2}, "heat load or shield mass"),
        ({"vehicle": {"e_star": 7.5}, "max_total_heat_rate_w_cm2": 3000}, "more than aga.vehicle.e_star"),
    ],
)
def test_an_empty_search_names_the_limit(limit, advice):
    search = aerotour.search(TWO_ASSISTS | {"aga": {"e_star": [7], **limit}}, jobs=1)
    assert search.tours == 0 and advice in search.message


@pytest.mark.slow
def test_a_tour_takes_the_better_of_aerocapture_and_the_burn():
    shield = {"vehicle": "sphere-cone", "heat_shield": "sla-561v"}
    burnt, chosen, forced = (rows(to_mars(given)) for given in (False, shield, shield | {"required": True}))
    by_air = chosen["aerocapture"] == 1
    assert 0 < by_air.sum() < len(forced) + 1 < len(chosen) == len(burnt)
    assert np.all(chosen["delivered_mass_kg"][by_air] > burnt["delivered_mass_kg"][by_air])
    assert np.array_equal(chosen["delivered_mass_kg"][~by_air], burnt["delivered_mass_kg"][~by_air])
    assert np.array_equal(chosen[RATE] > 0, by_air) and forced["aerocapture"].all() and forced[RATE].max() <= 155
    assert f"{by_air.sum()} of {len(chosen)} tours arrive by aerocapture" in aerotour.status(2).message

    tour = aerotour.tour(chosen["id"][by_air][0])
    left = math.exp(-tour.capture_delta_v_km_s / (320 * 9.80665e-3)) * (1 - tour.heat_shield_fraction)
    assert tour.delivered_mass_kg == approx(tour.launch_mass_kg * left)
    flown = aerotour.analyze({"kind": "aerocapture", "objective": "max_time"}, tour=tour.id, jobs=1)[0].results
    assert [getattr(tour.encounters[-1], n) for n in (RATE, LOAD, G)] == approx(
        [flown[n] for n in (RATE, LOAD, G)], 0.03
    )
    assert 1e3 * tour.capture_delta_v_km_s == approx(flown["delta_v_m_s"], rel=0.1)


def test_the_burn_is_kept_where_a_shield_would_weigh_more():
    assert not rows(to_mars(True, spacecraft={"isp_s": 20_000}))["aerocapture"].any()
    assert "No tour arrives by aerocapture" in aerotour.status(1).message
    assert rows(to_mars(True, None, spacecraft={"isp_s": 20_000}))["aerocapture"].any()  # no mass, so the least Δv


@pytest.mark.slow
def test_one_shield_serves_the_assist_and_the_arrival(db):
    keys = search_keys(
        "Earth Venus Mars:aga Earth", "2021-11-10", "2021-11-20", aga={"e_star": 3, "heat_shield": "pica"}
    )
    tours = find_tours(keys | {"arrival": {"orbit": ORBIT, "aerocapture": {"required": True}}})
    assert tours and max(tour.peak_total_heat_rate_w_cm2 for tour in tours) <= 1126
    for tour in tours:
        assert tour.total_heat_load_kj_cm2 == approx(sum(stop.total_heat_load_kj_cm2 for stop in tour.encounters[2:]))
    assert "heat_shield_fraction" in cli("show", tours[0].id).stdout


def test_an_analysis_takes_the_searchs_vehicle_and_limits_unless_it_states_its_own():
    aga = {"e_star": 3, "vehicle": {"mass_kg": 3200}, "heat_shield": "sla-561v"}
    follow_up = [{"kind": "aga"}, {"kind": "aga", "Limits": {}}]
    search = aerotour.search(
        search_keys("Earth Venus Mars:aga Earth", "2021-11-22", aga=aga, follow_up=follow_up), jobs=1
    )
    held, free = (analysis.results for analysis in aerotour.analyses(search=search))
    light = aerotour.analyze({"kind": "aga", "vehicle": "waverider"}, search=search, jobs=1)[0].results
    assert held[RATE] == approx(155, abs=0.2)
    assert free["peak_heat_rate_w_cm2"] == approx(2 * light["peak_heat_rate_w_cm2"], rel=0.05)  # as √(mass / area)


def test_peak_load_alone_is_still_an_analysiss_figure_in_a_file_without_heat_keys(caplog):
    for aga, count in ({}, 1), ({"vehicle": "waverider"}, None):
        search = aerotour.search(to_jupiter(**aga) | {"follow_up": [{"kind": "aga", "select": 1}]}, jobs=1)
        assert len(aerotour.tours(search.id, where="peak_load_g >= 0")) == (count or search.tours)
        assert len(aerotour.tours(search.id, where="tours.peak_load_g >= 0")) == search.tours
        assert len(aerotour.tours(search.id, where="aga.peak_load_g >= 0")) == 1
        assert caplog.text.count("Write tours.peak_load_g for the tours' own column") == 1  # for the first search


@pytest.mark.slow
def test_a_search_that_meets_no_air_loads_no_model_of_it():
    keys = search_keys("Earth Mars", "2028-11-01", vinf_km_s=4)
    code = f"import sys, aerotour; assert aerotour.search({keys}, jobs=1).tours; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert [name for name in loaded if name.startswith(("aga", "workers.air."))] == []


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (to_jupiter(heat_shield="heet"), "aga.heat_shield: unknown heat shield 'heet'; did you mean 'heeet'"),
        (to_jupiter(vehicle="apollo"), "aga.vehicle: an aerogravity assist needs a drag polar"),
        (to_jupiter(vehicle={"mass": 3}), "aga.vehicle: unknown key 'mass'; did you mean 'mass_kg'"),
        (to_jupiter(vehicle=7), "aga.vehicle: should be a table of keys"),
        (to_jupiter(vehicle={"E_star": 2}), "aga.vehicle.e_star (2) is below every aga.e_star"),
        (to_jupiter(max_heat_shield_fraction=40), "aga.max_heat_shield_fraction: should be less than or equal to 1"),
        (to_mars("pica"), "arrival.aerocapture: should be true, false or a table"),
        (to_mars({"vehicle": "orion"}), "arrival.aerocapture.vehicle.name: unknown vehicle 'orion'"),
        (to_mars(True) | {"path": ["Earth", "Mercury"]}, "Mercury has no atmosphere"),
        (to_mars(True) | {"path": ["Earth", "Jupiter"]}, "periapsis_altitude_km must be above 1,200"),
        (to_mars(True) | {"arrival": {"aerocapture": True}}, "aerocapture needs an orbit"),
    ],
)
def test_bad_keys_are_refused_by_name(keys, message):
    with pytest.raises(aerotour.InputError) as error:
        aerotour.check(keys)
    assert message in str(error.value)

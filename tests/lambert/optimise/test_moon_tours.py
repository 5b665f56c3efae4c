import numpy as np
import pytest

import aerotour
from lambert.moons.known import MOONS
from testbed.independent import MU_AND_RADIUS
from testbed.moon_tours import check_moon_tours, made_up_moons
from testbed.running import find_tours, search_keys, whole_tours

pytestmark = pytest.mark.slow

LOW = {"periapsis_altitude_km": 100, "apoapsis_altitude_km": 100}


def best_of(keys, column="total_delta_v_km_s"):
    tours = find_tours(keys)
    check_moon_tours(tours, keys)
    return min(tours, key=lambda tour: getattr(tour, column))


@pytest.mark.parametrize(("path", "days"), [(["Titania", "Ariel"], 3.6), (["Tethys", "Enceladus"], 5.1)])
def test_the_cheapest_transfer_between_circles_is_hohmanns(path, days):
    """Over one synodic period, in a plane that is retrograde to the ecliptic."""
    centre, moons = MOONS[path[0]].centre.name, made_up_moons(np.random.default_rng(0), path, "2040-01-01", 120)
    plane = {"eccentricity": 0, "inclination_deg": 120, "ascending_node_deg": 168}
    end = str(np.datetime64("2040-01-01") + np.timedelta64(round(24 * days), "h")) + ":00"
    keys = {"centre": centre, "path": path, "targets": {name: moon | plane for name, moon in moons.items()}}
    keys |= {"launch": {"start": "2040-01-01", "end": end, "orbit": {"rendezvous": True}}}
    keys |= {"arrival": {"rendezvous": True}, "max_tof_days": 0.6 * MOONS[path[0]].period_days}
    radii = np.array([moons[name]["semi_major_axis_km"] for name in path])
    hohmann = np.sqrt(MU_AND_RADIUS[centre][0] / radii) * np.abs(np.sqrt(2 * radii[::-1] / radii.sum()) - 1)
    assert best_of(keys).total_delta_v_km_s == pytest.approx(hohmann.sum(), abs=1e-4)


def test_no_tour_of_the_exact_search_beats_the_optimiser():
    keys = search_keys("Callisto Ganymede Europa", "2032-01-01", "2032-01-08", [2, 2.5, 3], 25, 0.1, centre="Jupiter")
    keys |= {"max_revolutions": 1, "arrival": {"orbit": LOW}}
    exact = aerotour.tours(aerotour.search(keys, jobs=1).id)["total_delta_v_km_s"]
    assert len(exact) > 100
    assert best_of(keys | {"burns": {"max_delta_v_km_s": 0.1}}).total_delta_v_km_s < exact.min()


def test_a_tour_may_stay_in_orbit_about_a_moon():
    keys = {"centre": "Uranus", "path": ["Oberon", "Titania:stay", "Umbriel"], "max_tof_days": 16}
    keys |= {"launch": {"start": "2045-01-01", "end": "2045-01-06", "orbit": LOW}, "arrival": {"orbit": LOW}}
    assert 2 <= best_of(keys | {"stays": {"Titania": {"days": [2, 5], "orbit": LOW}}}).stay_days <= 5


def test_the_least_distance_from_the_planet_binds():
    keys = {"centre": "Jupiter", "path": ["Ganymede", "Europa"], "min_leg_days": 4, "max_tof_days": 4.2}
    keys |= {"launch": {"start": "2032-01-01", "end": "2032-01-01", "max_vinf_km_s": 3}}
    keys |= {"burns": {"max_delta_v_km_s": 1}, "arrival": {"orbit": LOW}}
    free = best_of(keys)
    held = best_of(keys | {"min_centre_distance_km": free.min_centre_distance_km + 5000})
    assert held.min_centre_distance_km == pytest.approx(free.min_centre_distance_km + 5000, abs=1)
    assert held.total_delta_v_km_s > free.total_delta_v_km_s


def test_flybys_wait_for_jupiter_to_come_out_from_behind_the_sun():
    """Conjunction is on 2032-01-01."""
    keys = {"centre": "Jupiter", "path": ["Callisto", "Ganymede"], "max_tof_days": 8, "arrival": {"orbit": LOW}}
    keys["launch"] = {"start": "2032-01-01", "end": "2032-01-09", "max_vinf_km_s": 3}
    assert best_of(keys).min_sun_angle_deg < 0.2
    assert best_of(keys | {"operations": {"min_sun_angle_deg": 1}}).min_sun_angle_deg == pytest.approx(1, 1e-3)


def test_refine_closes_the_gap_of_a_resonant_return_and_a_launch_period_is_refused():
    keys = search_keys("Europa Europa Ganymede", "2032-03-01", None, [4.0], 25, centre="Jupiter", min_leg_days=5)
    search = aerotour.search(keys, jobs=1)
    assert "Resonant returns miss Europa by up to" in search.message
    tour = next(tour for tour in whole_tours(search.id) if tour.encounters[1].resonance)
    assert check_moon_tours([tour], keys) > 100
    aerotour.analyze({"kind": "refine", "minimize": "arrival_vinf_km_s"}, tour=tour.id)
    child = aerotour.tour(aerotour.analyses(tour=tour.id)[0].results["child_id"])
    assert child.arrival_vinf_km_s < tour.arrival_vinf_km_s
    keys["launch"] |= {"start": "2032-02-29", "end": "2032-03-02"}
    assert check_moon_tours([child], keys) < 0.3
    with pytest.raises(aerotour.InputError, match="starts with a flyby of Europa"):
        aerotour.analyze({"kind": "launch-period", "days": 1}, tour=tour.id)


def test_tours_are_stored_alike_in_batches_and_one_at_a_time(monkeypatch):
    keys = search_keys("Callisto Ganymede:powered Europa Europa", "2032-01-02", None, [2, 3], 30, centre="Jupiter")
    keys |= {"burns": {"max_delta_v_km_s": 0.3}, "powered": {"max_delta_v_km_s": 0.2}, "spacecraft": {"mass_kg": 900}}
    together = find_tours(keys)
    check_moon_tours(together, keys)
    monkeypatch.setattr("workers.searches.optimising._in_batches", list)
    apart = find_tours(keys)
    figures = (
        np.array(sorted((t.tof_days, t.delivered_mass_kg, t.min_centre_distance_km, len(t.manoeuvres)) for t in tours))
        for tours in (together, apart)
    )
    assert len(together) > 5 and next(figures) == pytest.approx(next(figures), rel=1e-12)

"""Round trips, departures from orbit, braking and masses in the optimising search."""

import json
import re
import tomllib

import numpy as np
import pytest
from scipy.optimize import minimize

import aerotour
import lambert
from testbed.independent import SUN_MU, norm, planet_state
from testbed.optimised import check_optimised
from testbed.running import EXAMPLES, REFERENCE, find_tours

pytestmark = pytest.mark.slow


def reference(name):
    file = REFERENCE / "missions" / f"{name}.toml"
    return tomllib.loads(file.read_text()), json.loads(file.with_suffix(".json").read_text())


def in_spring(name, **keys):
    base = reference(name)[0]
    return base | {"launch": base["launch"] | {"start": "2033-03-01", "end": "2033-06-01"}} | keys


def best_of(keys, column="total_delta_v_km_s", sign=1):
    tours = find_tours(keys)
    check_optimised(tours, keys)
    return min(tours, key=lambda tour: sign * getattr(tour, column))


@pytest.mark.parametrize("name", ["mars-long-stay", "mars-short-stay"])
def test_a_round_trip_to_mars_is_as_good_as_an_independent_programs(name):
    keys, known = reference(name)
    best = best_of(keys)
    assert [burn.delta_v_km_s for burn in best.manoeuvres] == pytest.approx(
        known["departure_capture_and_leaving_km_s"], abs=1e-3
    )
    assert best.total_delta_v_km_s < known["total_delta_v_km_s"] + 1e-4
    assert re.search(r"Mars is taken to be in the right plane.* declinations of", aerotour.status(1).message)


def test_via_seeks_flybys_on_both_sides_of_a_stay():
    """The manual's study, over the months from which its first two answers launch."""
    keys = tomllib.loads((EXAMPLES / "crewed-mars.toml").read_text())
    keys["launch"] |= {"start": "2033-03-01", "end": "2033-06-01"}
    tours = find_tours(keys | {"max_total_delta_v_km_s": 13})
    check_optimised(tours, keys)
    best, page = aerotour.routes(1)[:2], (EXAMPLES.parent / "docs/tasks/crewed-mars.md").read_text()
    assert best["path"].tolist() == ["Earth-Mars:stay-Venus:aga-Earth", "Earth-Mars:stay-Venus-Earth"]
    assert all(f"| {km_s:.3f} |" in page for km_s in best["total_delta_v_km_s"])


def test_a_brake_sheds_what_the_limit_on_entry_does_not_allow():
    free = best_of(in_spring("mars-short-stay"))
    braked = best_of(in_spring("mars-short-stay", arrival={"max_entry_speed_km_s": 11.2, "brake": True}))
    assert braked.entry_speed_km_s == pytest.approx(11.2) and braked.manoeuvres[-1].kind == "brake"
    by_braking_alone = np.sqrt(free.entry_speed_km_s**2 - 123.06) - np.sqrt(11.2**2 - 123.06)  # 2μ/r at 100 km
    assert free.total_delta_v_km_s < braked.total_delta_v_km_s < free.total_delta_v_km_s + by_braking_alone


def margin_by_lambert_arcs(jds, craft, drop_kg):
    """Of the long stay, with a Falcon Heavy near C3 10 as a parabola."""
    vinfs = []
    for (start, end), (origin, target) in zip(jds.reshape(2, 2), (("Earth", "Mars"), ("Mars", "Earth")), strict=True):
        (r1, own), (r2, theirs) = planet_state(origin, start), planet_state(target, end)
        arc = lambert.solve(r1, r2, (end - start) * 86400, SUN_MU)
        vinfs += [norm(arc.v1 - own), norm(arc.v2 - theirs)]
    at_periapsis = np.sqrt(np.square(vinfs[1:3]) + 2 * 42828.375 / 3646.2)
    axis = np.cbrt(42828.375 * (1.0275 * 43200 / np.pi) ** 2)
    left = np.exp(-(at_periapsis - np.sqrt(42828.375 * (2 / 3646.2 - 1 / axis))) * 1.05 / (320 * 9.80665e-3))
    start_kg = np.polyval(np.polyfit([0, 10, 20, 30], [15008, 12344, 10112, 8232], 3), vinfs[0] ** 2)
    end_kg = (start_kg * left[0] - drop_kg) * left[1]
    return end_kg - craft["dry_mass_kg"] - craft["tank_fraction"] * (start_kg - drop_kg - end_kg)


def test_drops_and_tanks_weigh_each_burn_as_a_simplex_search_finds():
    """So heavy a drop makes the way out matter more than the way home, which a short flight sets against it."""
    craft, keys = {"dry_mass_kg": 500, "tank_fraction": 0.12, "delta_v_margin": 0.05}, in_spring("mars-long-stay")
    keys["launch"] = {"start": "2033-03-01", "end": "2033-06-01", "launcher": "falcon-heavy-expendable"}
    keys["stays"]["Mars"] |= {"drop_kg": 6000, "days": 400}
    best = best_of(keys | {"spacecraft": craft, "objective": "mass_margin_kg", "arrival": {}}, "mass_margin_kg", -1)
    start = np.array([at.jd for at in best.encounters])

    def loss(shifts):
        launch, arrival, home = start + shifts
        return -margin_by_lambert_arcs(np.array([launch, arrival, arrival + 400, home]), craft, 6000)

    assert -loss(np.zeros(3)) == pytest.approx(best.mass_margin_kg, abs=2)
    simplex = np.vstack([np.zeros(3), 3 * np.eye(3)])
    assert (
        loss(np.zeros(3)) - minimize(loss, np.zeros(3), method="Nelder-Mead", options={"initial_simplex": simplex}).fun
        < 1
    )


def test_every_key_at_once():
    keys = in_spring("mars-short-stay", objective="mass_margin_kg", max_total_delta_v_km_s=3.6)
    keys["launch"] = {"start": "2033-04-01", "end": "2033-05-01", "launcher": "falcon-heavy-expendable", "margin": 0.1}
    keys["stays"]["Mars"] |= {"aerocapture": True, "drop_kg": -50}
    keys["flyby"] |= {"drop_kg": 80}
    keys["spacecraft"] = {"mass_kg": 11_000, "dry_mass_kg": 1500, "tank_fraction": 0.1, "navigation_km_s": 0.02}
    keys["arrival"] = {"max_entry_speed_km_s": 11.7, "brake": True, "drop_kg": 100}
    best = best_of(keys | {"operations": {"min_sun_angle_deg": 37}}, "mass_margin_kg", -1)
    assert best.aerocapture and best.encounters[1].peak_load_g > 0 and best.manoeuvres[0].delta_v_km_s < 0.1
    assert best.launch_mass_kg == pytest.approx(11_000, abs=2) and best.min_sun_angle_deg == pytest.approx(37, abs=0.01)


def test_a_cap_on_all_burns_binds():
    best = best_of(in_spring("mars-long-stay", objective="tof_days", max_total_delta_v_km_s=6.23), "tof_days")
    assert best.total_delta_v_km_s == pytest.approx(6.23) and best.tof_days == pytest.approx(900, abs=0.5)


def test_the_quickest_tour_is_found_where_every_quick_guess_breaks_the_cap():
    """To 2025 RX6. The figure is also that of a survey, whose guesses come from a grid."""
    elements = {"epoch": "2025-11-21", "semi_major_axis_au": 2.1084103, "eccentricity": 0.4661828}
    elements |= {"inclination_deg": 1.45369, "ascending_node_deg": 295.67323, "propagation": "n-body"}
    elements |= {"argument_of_perihelion_deg": 73.00938, "mean_anomaly_deg": 16.95113}
    keys = {"path": ["Earth", "It"], "max_tof_days": 500, "targets": {"It": elements}, "arrival": {"rendezvous": True}}
    keys["launch"] = {"start": "2031-01-01", "end": "2031-06-30", "max_c3_km2_s2": 40}
    tours = find_tours(keys | {"objective": "tof_days", "max_total_delta_v_km_s": 7})
    assert min(tour.tof_days for tour in tours) == pytest.approx(240, abs=0.5)


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"max_total_delta_v_km_s": 5}, "max_total_delta_v_km_s = 5.890,"),
        (
            {"spacecraft": {"mass_kg": 1000}, "arrival": {"drop_kg": 200}},
            f"arrival.drop_kg = {1000 * np.exp(-5.8895 / 3.138128):.0f},",
        ),
    ],
)
def test_a_mission_that_cannot_close_says_by_how_much(keys, advice):
    search = aerotour.search(in_spring("mars-long-stay", **keys), jobs=1)
    assert search.tours == 0 and advice in search.message


def test_leaving_a_small_body_is_counted_or_said_not_to_be():
    launch = {"start": "2029-07-01", "end": "2030-01-01", "max_vinf_km_s": 3}
    keys = {"path": ["Bennu", "Earth"], "max_tof_days": 400, "targets": {"Bennu": {"propagation": "conic"}}}
    assert (
        "is not counted in any Δv or mass. launch.orbit" in aerotour.search(keys | {"launch": launch}, jobs=1).message
    )
    keys["launch"] = launch | {"orbit": {"rendezvous": True}}
    least = [
        min(tour.total_delta_v_km_s for tour in find_tours(keys | more))
        for more in ({"burns": {"max_delta_v_km_s": 1}}, {})
    ]
    assert least == pytest.approx([0.679, 0.706], abs=1e-3)


def test_the_round_trip_of_osiris_rex():
    """It passed Earth on 2017-09-22, and came home on 2023-09-24."""
    tours = find_tours(EXAMPLES / "osiris-rex.toml")
    _, flyby, _, home = min(tours, key=lambda tour: tour.total_delta_v_km_s).encounters
    assert [flyby.jd, home.jd] == pytest.approx([2458019.2, 2460212.1], abs=2)

"""Tours that end in an orbit about the Sun."""

import json
import tomllib

import numpy as np
import pytest

import aerotour
from lambert.astro.epochs import J2000_JD
from lambert.mission.spec import SearchSpec
from lambert.optimise.beam.chains import Chains
from lambert.optimise.beam.search import search_trees
from lambert.optimise.budget import span_edges
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.local import coarse_optimum, fine_optimum
from lambert.optimise.nlp.verification import as_tour
from lambert.optimise.search import first_guesses
from testbed.independent import AU, SUN_MU, norm, planet_state
from testbed.optimised import check_optimised
from testbed.running import EXAMPLES, REFERENCE, find_tours

pytestmark = pytest.mark.slow
DAY = {"start": "2030-01-03", "end": "2030-01-03"}
R, V = map(norm, planet_state("Earth", 2462504.5))  # which is then at perihelion


def best_of(source, column="c3_km2_s2", sign=1):
    keys = source if isinstance(source, dict) else tomllib.loads(source.read_text())
    tours = find_tours(keys)
    check_optimised(tours, keys)
    return min(tours, key=lambda tour: sign * getattr(tour, column))


def direct(arrival, launch=None, **keys):
    launch = DAY | (launch or {"max_vinf_km_s": 25})
    return {"path": ["Earth", "Sun"], "max_tof_days": 2500, "launch": launch, "arrival": arrival} | keys


def apsis_speed(km, other_km):
    return np.sqrt(2 * SUN_MU * other_km / (km * (km + other_km)))


def test_a_solar_probe_is_as_good_as_an_independent_programs():
    file = REFERENCE / "missions" / "solar-probe.toml"
    assert best_of(file).c3_km2_s2 < json.loads(file.with_suffix(".json").read_text())["c3_km2_s2"]


@pytest.mark.parametrize(("key", "au"), [("max_perihelion_au", 0.1), ("distance_au", 0.3), ("distance_au", 5)])
def test_the_slowest_launch_is_hohmanns(key, au):
    best = best_of(direct({key: au}))
    assert best.launch_vinf_km_s == pytest.approx(abs(apsis_speed(R, au * AU) - V), abs=2e-3)


def test_the_greatest_inclination_is_the_arcsine_of_the_speeds():
    keys = direct({}, {"max_vinf_km_s": 10}, objective="final_inclination_deg")
    best = best_of(keys, "final_inclination_deg", -1)
    assert best.final_inclination_deg == pytest.approx(np.degrees(np.arcsin(10 / V)), abs=0.01)


def test_a_burn_at_aphelion_makes_a_bi_elliptic_transfer():
    keys = direct({"max_perihelion_au": 0.05}, {"orbit": {"rendezvous": True}}, burns={"max_delta_v_km_s": 8})
    best, far = best_of(keys, "total_delta_v_km_s"), np.linspace(3, 9, 60_000) * AU
    days = sum(np.pi * np.sqrt(((far + near) / 2) ** 3 / SUN_MU) for near in (R, 0.05 * AU)) / 86400
    far = np.interp(2500, days, far)
    textbook = apsis_speed(R, far) - V + apsis_speed(far, R) - apsis_speed(far, 0.05 * AU)
    assert textbook - 0.1 < best.total_delta_v_km_s < textbook  # a burn a little off the apsis saves time


def test_the_least_perihelion_stops_at_the_least_solar_distance():
    launch = {"start": "2031-02-01", "end": "2031-03-15", "max_c3_km2_s2": 160}
    keys = direct({}, launch, objective="final_perihelion_au", path=["Earth", "Jupiter", "Sun"], max_tof_days=1000)
    assert best_of(keys, "final_perihelion_au").final_perihelion_au == pytest.approx(0.01, abs=1e-6)


def test_an_orbit_out_of_reach_says_how_near_it_came():
    search = aerotour.search(direct({"max_perihelion_au": 0.1}, {"max_vinf_km_s": 5}), jobs=1)
    perihelion_au = R / (2 * SUN_MU / (R * (V - 5) ** 2) - 1) / AU
    assert f"arrival.max_perihelion_au = {np.ceil(1e4 * perihelion_au) / 1e4}" in search.message


def test_the_fastest_escape_of_1977_is_voyager_1s():
    keys = {"path": ["Earth", "Sun"], "max_tof_days": 12_000, "objective": "tof_days", "arrival": {"distance_au": 100}}
    keys["launch"] = {"start": "1977-08-20", "end": "1977-09-20", "max_c3_km2_s2": 106}
    best = best_of(keys | {"via": {"bodies": ["Jupiter", "Saturn"], "max_flybys": 2}}, "tof_days")
    assert best.path == "Earth-Jupiter-Saturn-Sun" and best.encounters[1].jd == pytest.approx(2443938, abs=5)


def test_easy_estimates_by_the_inner_planets_do_not_hide_a_route_by_jupiter():
    launch = {"start": "2031-06-13", "end": "2031-07-13", "launcher": "falcon-heavy-expendable"}
    keys = direct({"max_perihelion_au": 0.21}, launch, max_tof_days=2081, max_revolutions=1)
    keys |= {"burns": {"max_delta_v_km_s": 1.5}, "via": {"bodies": ["Venus", "Earth", "Jupiter"], "max_flybys": 2}}
    spec = SearchSpec.model_validate(keys)
    problem = Problem.around(spec, spec.objective, span := tuple(span_edges(spec)))
    best = next(Chains(search_trees(problem, span)).of_each_route(1))
    assert [body.name for body in best.bodies] == ["Earth", "Earth", "Jupiter", "Sun"]


def test_the_best_route_of_the_manuals_study():
    keys = tomllib.loads((EXAMPLES / "solar-probe.toml").read_text())
    keys |= {"path": ["Earth", "Earth", "Jupiter", "Sun"], "via": None, "aga": None}
    keys["launch"] |= {"start": "2031-03-15", "end": "2031-04-05"}
    best = best_of(keys, "delivered_mass_kg", -1)
    assert f"deliver {best.delivered_mass_kg:,.0f} kg" in (EXAMPLES.parent / "docs/tasks/solar-probe.md").read_text()


def test_the_orbit_of_ulysses():
    """It passed Jupiter on 1992-02-08, and flew a little wider than the least C3 would."""
    best = best_of(EXAMPLES / "ulysses.toml")
    assert best.encounters[1].jd == pytest.approx(2448661, abs=21) and best.c3_km2_s2 < 129


def test_the_first_guess_for_parker_solar_probe_leads_to_its_seven_flybys():
    """The whole search takes several times as long, and ends on the same tour."""
    flown = [2458394.9, 2458844.3, 2459041.6, 2459266.3, 2459503.9, 2460178.0, 2460621.3]
    spec = SearchSpec.model_validate(tomllib.loads((EXAMPLES / "parker-solar-probe.toml").read_text()))
    problem = Problem.around(spec, spec.objective, span := tuple(span_edges(spec)))
    guess = next(first_guesses(problem, Chains(search_trees(problem, span))))
    tour = as_tour(problem, fine_optimum(problem, coarse_optimum(problem, guess)))
    assert [at.day + J2000_JD for at in tour.encounters[1:-1]] == pytest.approx(flown, abs=1)
    assert tour.delta_v_km_s < 0.005

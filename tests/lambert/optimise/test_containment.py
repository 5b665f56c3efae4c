"""No search is beaten by a search inside it. Each figure is what such a narrower search has found."""

import tomllib

import pytest

import aerotour
from lambert.mission.spec import SearchSpec
from testbed.independent import PLANETS, planet_state
from testbed.optimised import check_optimised
from testbed.running import REFERENCE, find_tours
from tests.support.launchers import EXPENDABLE_CHORDS


def searched(name, **launch):
    keys = tomllib.loads((REFERENCE / "inside" / f"{name}.toml").read_text())
    keys["launch"] |= launch
    keys["targets"] = {name: {"propagation": "conic"} for name in keys["path"] if name not in PLANETS}
    tours, bodies = find_tours(keys), SearchSpec.model_validate(keys).bodies

    def state(name, jd):
        orbit = bodies[name].orbit
        return orbit.states(jd - 2_451_545 - orbit.perihelion_day) if orbit else planet_state(name, jd)

    check_optimised(tours, keys, state)
    return tours


@pytest.mark.parametrize(("c3", "at_most"), [(30, 1.548), pytest.param(40, 1.475, marks=pytest.mark.slow)])
@pytest.mark.slow
def test_more_c3_does_not_lose_lucys_route(c3, at_most):
    assert min(tour.total_delta_v_km_s for tour in searched("lucy", max_c3_km2_s2=c3)) <= at_most


@pytest.mark.slow
def test_any_route_to_uranus_delivers_what_its_best_route_does():
    assert max(tour.delivered_mass_kg for tour in searched("uranus-by-any-route", launcher=EXPENDABLE_CHORDS)) >= 5922
    routes = aerotour.routes(1)
    assert routes["path"][0] == "Earth-Venus-Earth-Earth-Uranus" and aerotour.status(1).cut_short is False
    assert routes["delivered_mass_kg"][-1] < 0.5 * routes["delivered_mass_kg"][0]  # far behind, and still stored


@pytest.mark.slow
def test_the_front_to_encke_holds_its_quick_route():
    assert min(tour.total_delta_v_km_s for tour in searched("encke-front") if tour.tof_days <= 1250) <= 4.2865

"""A tour's columns, the limits on them, and the fronts and warnings that follow from them."""

import numpy as np
import pytest

import aerotour
from lambert.exact.depth_first import DepthFirstSearch
from lambert.mission.spec import SearchSpec
from testbed.independent import AU, SUN_MU, TO_ECLIPTIC, norm, planet_state, propagate
from testbed.running import find_tours, search_keys, sql
from tests.support.burning import store, store_reference

ORBIT = {"orbit": {"periapsis_altitude_km": 400, "period_days": 1.5}}
GALILEO = search_keys("Earth Venus Earth Earth Jupiter", "1989-10-10", "1989-11-10", [3.75, 4, 4.5], 2400, 3)
RESONANT_LAUNCH = search_keys("Earth Earth Venus", "2004-06-01", "2004-10-31", 4.05, 900, 4)
ATLAS = np.polyfit([0, 10, 20, 30], [6106, 5061, 4142, 3346], 3)


def to_mars(arrival=None, **launch):
    keys = search_keys("Earth Mars", "2028-10-01", "2029-01-31", None, 400, 4, arrival=arrival or {})
    return keys | {"launch": keys["launch"] | {"c3_km2_s2": [10.1, 37 / 3, 20]} | launch}


def with_limit(keys, **launch):
    return keys | {"launch": keys["launch"] | launch}


def sampled_closest_au(tour):
    distances = []
    for start, end in zip(tour.encounters, tour.encounters[1:], strict=False):
        r, v = planet_state(start.body, start.jd)
        v, middle = v + start.vinf_out_vector_km_s, start.burn_jd or start.jd
        for first, last in ((start.jd, middle), (middle, end.jd)):
            path, speeds = propagate(r, v, np.linspace(0, last - first, 1500) * 86400, SUN_MU)
            r, v = path[-1], speeds[-1] + (start.burn_vector_km_s if middle > start.jd else 0)
            distances.append(norm(path).min())
    return min(distances) / AU


@pytest.mark.parametrize("name", ["cassini", "juno"])
def test_a_tour_with_burns_has_the_figures_of_an_independent_program(name):
    known, tour = store_reference(name, launcher="falcon-heavy-expendable"), aerotour.tour(1)
    for figure in ("delta_v_km_s", "capture_delta_v_km_s", "total_delta_v_km_s"):
        assert getattr(tour, figure) == pytest.approx(known[figure], abs=1e-4)
    assert tour.delivered_mass_kg == pytest.approx(
        tour.launch_mass_kg / np.exp(1000 * known["total_delta_v_km_s"] / (320 * 9.80665)), rel=1e-4
    )
    assert [stop.burn_jd for stop in tour.encounters] == [*(leg["burn_jd"] for leg in known["legs"]), None]
    assert tour.min_solar_distance_au == pytest.approx(sampled_closest_au(tour), abs=1e-4)
    arrival = aerotour.states(1, step_days=50)[-1]
    target = planet_state(known["path"][-1], arrival["jd"])[0]
    assert norm(target - [arrival[f"{axis}_km"] for axis in "xyz"]) < 100


@pytest.mark.slow
def test_a_perihelion_counts_only_if_it_is_flown_through():
    burning = search_keys("Earth Mars:powered Earth", "2018-01-01", None, 6, 530)
    burning |= {"powered": {"max_delta_v_km_s": 1, "delay_days": 3}}
    tours = [*find_tours(to_mars(step_days=30)), *find_tours(burning), find_tours(GALILEO)[0]]
    assert len(tours) > 8
    assert [tour.min_solar_distance_au for tour in tours] == pytest.approx(
        list(map(sampled_closest_au, tours)), abs=1e-4
    )


def test_directions_dates_and_masses(db):
    tours = find_tours(to_mars(ORBIT, launcher="atlas-v-551"))
    assert {tour.c3_km2_s2 for tour in tours} == {10.1, 37 / 3, 20}
    ra, dec = np.radians([317.681, 52.887])
    mars_pole = np.array([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])
    for tour in tours:
        x, y, _ = TO_ECLIPTIC.T @ tour.encounters[0].vinf_out_vector_km_s
        assert tour.launch_right_ascension_deg == pytest.approx(np.degrees(np.arctan2(y, x)) % 360)
        north = mars_pole @ TO_ECLIPTIC.T @ tour.encounters[1].vinf_in_vector_km_s
        assert tour.arrival_declination_deg == pytest.approx(np.degrees(np.arcsin(north / tour.arrival_vinf_km_s)))
        assert tour.arrival_date == np.datetime64("1858-11-17") + int(tour.encounters[1].jd - 2_400_000.5)
        assert tour.launch_mass_kg == pytest.approx(np.polyval(ATLAS, tour.c3_km2_s2), abs=2)
    assert aerotour.pareto(1, minimize="arrival_date")["arrival_date"] == min(tour.arrival_date for tour in tours)


@pytest.mark.parametrize("keys", [to_mars(), GALILEO, RESONANT_LAUNCH])
def test_the_limits_keep_exactly_the_tours_within_them(keys):
    everything = aerotour.tours(aerotour.search(keys, jobs=1).id)
    steep, dates = np.abs(everything["launch_declination_deg"]), np.sort(everything["arrival_date"])
    limit, first, last = np.median(steep) + 1e-6, dates[len(dates) // 4], dates[-len(dates) // 4]
    for limited, within in (
        (with_limit(keys, max_declination_deg=limit), steep <= limit),
        (
            keys | {"arrival": {"start": str(first), "end": str(last)}},
            (first <= everything["arrival_date"]) & (everything["arrival_date"] <= last),
        ),
    ):
        assert 0 < within.sum() < len(everything)
        kept = aerotour.tours(aerotour.search(limited, jobs=1).id)
        assert kept["tof_days"].tolist() == everything["tof_days"][within].tolist()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (to_mars(max_declination_deg=1e-4), "beyond launch.max_declination_deg"),
        (to_mars({"end": "2029-01-01"}), "reach Mars too late for arrival.end"),
        (to_mars({"start": "2030-03-05"}), "arrive before arrival.start"),
        (to_mars(launcher="atlas-v-551"), "tours are too high: they launch at a declination beyond 28.5°"),
        (to_mars(launcher="sls-block-1"), "tours are too low: the launcher's curve starts at a C3 of 30"),
        (to_mars(launcher="ariane-64"), "not been traced to a primary source"),
        (to_mars({"orbit": {"periapsis_altitude_km": 90, "period_days": 1}}), "dips into the air of Mars"),
        (with_limit(RESONANT_LAUNCH, max_declination_deg=25), "Some resonant launches were dropped"),
    ],
)
def test_a_result_says_what_emptied_or_bent_it(keys, words):
    assert words in aerotour.search(keys, jobs=1).message


def test_a_result_within_the_model_says_nothing():
    search = aerotour.search(to_mars(ORBIT, launcher="atlas-v-551", max_declination_deg=28.5), jobs=1)
    assert search.tours > 0 and search.message is None


@pytest.mark.parametrize(("objective", "sign"), [("delivered_mass_kg", -1), ("c3_km2_s2", 1), ("tof_days", 1)])
def test_an_optimising_searchs_front_is_on_its_objective_and_flight_time(db, objective, sign):
    keys = to_mars(ORBIT, launcher="atlas-v-551")
    exact = SearchSpec.model_validate(keys)
    spec = SearchSpec.model_validate(keys | {"burns": {"max_delta_v_km_s": 1}, "objective": objective})
    store(
        spec,
        [batch for first in range(0, 30, 5) for batch in DepthFirstSearch(exact, exact.launch.days(first, first + 5))],
    )
    tours = aerotour.tours(1)
    scores = np.column_stack([sign * tours[objective], tours["tof_days"]])
    beaten = ((scores[None] <= scores[:, None]).all(2) & (scores[None] < scores[:, None]).any(2)).any(1)
    expected = sorted(tours["id"][~beaten])
    assert 0 < len(expected) < len(tours) / 2
    for statement in ("SELECT id FROM pareto_front", aerotour.pareto_sql(1)):
        assert sorted(row[0] for row in sql(statement)) == expected
    assert sorted(aerotour.pareto(1)["id"]) == sorted(aerotour.pareto(1, where="tof_days > 0")["id"]) == expected

"""Where deep-space burns may lie, how many a leg may have, and tours that are bent to the limits on their path."""

import tomllib
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import minimize

import aerotour
import lambert
from aerotour.pictures.html.sections import sections_of
from lambert.mission.spec import SearchSpec
from testbed.independent import SUN_MU, deep_space_burns, norm, planet_state, propagate
from testbed.optimised import check_optimised, fly, julian_date
from testbed.running import REFERENCE, cli, find_tours
from tests.support.launchers import RECOVERABLE_CHORDS

JUNO = tomllib.loads((REFERENCE / "burns" / "juno.toml").read_text())
BY_VENUS = {
    "path": ["Earth", "Venus", "Mars"],
    "max_tof_days": 450,
    "launch": {"start": "2028-01-01", "end": "2028-05-01", "max_c3_km2_s2": 25},
    "burns": {"max_delta_v_km_s": 2},
}
# A weak launcher, and a slow arrival. No one place is the best at which to make up for both.
TO_MARS = {
    "path": ["Earth", "Mars"],
    "max_tof_days": 400,
    "launch": {"start": "2028-11-01", "end": "2028-11-01", "max_c3_km2_s2": 3},
    "arrival": {"max_vinf_km_s": 2.6},
    "burns": {"max_delta_v_km_s": 5},
}


def with_burns(keys, **burns):
    return keys | {"burns": keys["burns"] | burns}


def best_of(keys):
    tours = find_tours(keys)
    check_optimised(tours, keys)
    return min(tours, key=lambda tour: tour.total_delta_v_km_s)


def longest_primer(tour, leg, coast_days=0):
    """Lawden's primer is a small change of position that points along each burn. Two burns fix it for the whole leg."""
    start, end = tour.encounters[leg : leg + 2]
    burns = [burn for burn in tour.manoeuvres if burn.position == leg]
    jds = np.sort([*np.linspace(start.jd + coast_days, end.jd - coast_days, 300), *(burn.jd for burn in burns)])
    steps = np.diag([100.0] * 3 + [1e-5] * 3)
    r, v = planet_state(start.body, start.jd)
    states = np.append(r, v + start.vinf_out_vector_km_s) + np.vstack([steps, -steps])
    by_state = np.zeros((len(jds), 3, 6))
    kicks = [*(burn.vector_km_s for burn in burns), (0, 0, 0)]
    for (since, until), kick in zip(pairwise([start.jd, *(burn.jd for burn in burns), end.jd]), kicks, strict=True):
        own = (since <= jds) & (jds <= until)
        r, v = propagate(states[:, :3], states[:, 3:], (np.append(jds[own], until)[:, None] - since) * 86400, SUN_MU)
        by_state[own], states = (r[:-1, :6] - r[:-1, 6:]).transpose(0, 2, 1), np.hstack([r[-1], v[-1] + kick])
    at_burns = by_state[np.searchsorted(jds, [burn.jd for burn in burns])].reshape(-1, 6)
    directions = np.ravel([np.divide(burn.vector_km_s, burn.delta_v_km_s) for burn in burns])
    initial = np.linalg.lstsq(at_burns, directions)[0]
    assert at_burns @ initial == pytest.approx(directions, abs=1e-3)
    return norm(by_state @ initial).max()


def least_two_burns_to_mars():
    """By SciPy's SLSQP, over V∞, the first burn and three times. A Lambert arc gives the second burn."""
    jd = julian_date(TO_MARS["launch"]["start"])
    r0, v0 = planet_state("Earth", jd)

    def flown(x):
        vinf, first, (one, two, end) = x[:3], x[3:6], 100 * x[6:]
        r, v = propagate(r0, v0 + vinf, one * 86400, SUN_MU)
        r, v = propagate(r, v + first, (two - one) * 86400, SUN_MU)
        mars_r, mars_v = planet_state("Mars", jd + end)
        arc = lambert.solve(r, mars_r, (end - two) * 86400, SUN_MU)
        return norm(first) + norm(arc.v1 - v), 3**0.5 - norm(vinf), 2.6 - norm(arc.v2 - mars_v)

    start, bounds = (
        [*(1.7 * v0 / norm(v0)), *(0.5 * v0 / norm(v0)), 0.4, 1.6, 3.3],
        [(None, None)] * 6 + [(0.01, 4)] * 3,
    )
    limits = {"type": "ineq", "fun": lambda x: flown(x)[1:]}
    found = minimize(
        lambda x: flown(x)[0], start, method="SLSQP", bounds=bounds, constraints=limits, options={"eps": 1e-6}
    )
    assert found.success
    return found.fun


@pytest.mark.slow
def test_two_burns_are_found_where_they_pay_and_the_primer_vector_asks_for_no_more():
    one, two, five = (best_of(with_burns(TO_MARS, max_per_leg=most)) for most in (1, 2, 5))
    assert len(two.manoeuvres) == 2 and two.delta_v_km_s < one.delta_v_km_s - 0.05
    assert two.delta_v_km_s == pytest.approx(least_two_burns_to_mars(), abs=1e-3)
    assert five.delta_v_km_s <= two.delta_v_km_s + 1e-6 and longest_primer(five, 0) < 1.001


def test_two_burns_are_found_where_one_cannot_keep_the_limits():
    launch = {"start": "2028-10-01", "end": "2028-12-01", "max_c3_km2_s2": 2}
    keys = TO_MARS | {"launch": launch, "arrival": {"max_vinf_km_s": 2}}
    assert not find_tours(keys)
    assert longest_primer(best_of(with_burns(keys, max_per_leg=3, min_coast_days=20)), 0, coast_days=20) < 1.001


@pytest.mark.slow
def test_whatever_reads_a_tour_reads_all_its_burns():
    keys = with_burns(TO_MARS, max_per_leg=2, min_coast_days=30)
    tour = best_of(keys)
    sizes = [burn.delta_v_km_s for burn in tour.manoeuvres]
    assert len(sizes) == 2 and all(f"{size:.3f}" in cli("show", tour.id).stdout for size in sizes)

    (flight,) = aerotour.analyze({"kind": "n-body"}, tour=tour.id, jobs=1)
    launch, arrival = flight.details["encounters"]
    assert (flight.status, flight.reason) == ("ok", None)
    assert [burn["delta_v_m_s"] / 1e3 for burn in flight.details["burns"]] == pytest.approx(sizes, abs=0.05)
    assert all(launch["jd"] + 30 <= burn["jd"] <= arrival["jd"] - 30 for burn in flight.details["burns"])

    (same,) = aerotour.analyze({"kind": "refine", "minimize": "delta_v_km_s"}, tour=tour.id, jobs=1)
    assert "nothing to gain" in same.reason and same.results["child_id"] is None
    (quicker,) = aerotour.analyze({"kind": "refine", "minimize": "tof_days"}, tour=tour.id, jobs=1)
    child = aerotour.tour(quicker.results["child_id"])
    check_optimised([child], keys)
    assert len(child.manoeuvres) == 2 and child.tof_days < tour.tof_days - 50

    tables = sections_of(None, tour, SearchSpec.model_validate(keys), [])[0]["tables"]  # of the report and the page
    assert any([*filter(None, column["values"])] == sizes for table in tables for column in table["columns"])


@pytest.mark.slow
def test_a_free_return_counts_every_burn_of_a_leg():
    home = {"path": ["Earth", "Mars", "Earth"], "max_tof_days": 1100, "arrival": {"max_vinf_km_s": 3}}
    tours = find_tours(keys := with_burns(TO_MARS | home, max_per_leg=2))
    check_optimised(tours, keys)
    tour = next(tour for tour in tours if any(burn.number for burn in tour.manoeuvres))
    (judged,) = aerotour.analyze({"kind": "free-return"}, tour=tour.id, jobs=1)
    assert f"a burn of {sum(burn.delta_v_km_s for burn in tour.manoeuvres):.3g} km/s" in judged.reason


@pytest.mark.slow
def test_a_longer_coast_is_kept_and_never_gives_a_better_tour():
    tours = [best_of(with_burns(BY_VENUS, min_coast_days=days)) for days in (0, 10, 60, 150)]
    assert (np.diff([tour.delta_v_km_s for tour in tours]) > 0).all()
    assert tours[2].manoeuvres[0].jd - tours[2].launch_jd == pytest.approx(60, abs=0.01)
    assert "within 5 days of an encounter" in aerotour.status(1).message and not aerotour.status(2).message
    launch, venus, _ = tours[3].encounters  # a leg too short for two coasts
    assert venus.jd - launch.jd < 300 and [burn.position for burn in tours[3].manoeuvres] == [1]


def test_an_empty_search_names_the_coast_that_would_do():
    keys = with_burns(BY_VENUS, max_delta_v_km_s=0.18, min_coast_days=60)
    assert "burns.min_coast_days = " in aerotour.search(keys, jobs=1).message


@pytest.mark.parametrize(
    ("burns", "message"),
    [
        ({"min_coast_days": 215}, "burns.min_coast_days: must be below 215"),
        ({"max_per_leg": 6}, "burns.max_per_leg.* 5"),
    ],
)
def test_burns_that_no_leg_can_hold_are_refused(burns, message):
    with pytest.raises(aerotour.InputError, match=message):
        aerotour.check(with_burns(BY_VENUS, **burns))


def test_no_burn_stands_in_for_a_rendezvous():
    launch = {"start": "2027-03-01", "end": "2027-07-01", "launcher": RECOVERABLE_CHORDS}
    keys = {"path": ["Earth", "Apophis"], "max_tof_days": 400, "launch": launch, "arrival": {"rendezvous": True}}
    tours = find_tours(keys | {"burns": {"max_delta_v_km_s": 3}, "targets": {"Apophis": {"propagation": "conic"}}})
    most_kg = max(tour.delivered_mass_kg for tour in tours)
    for tour in (tour for tour in tours if tour.delivered_mass_kg > most_kg - 0.1):
        assert tour.delta_v_km_s == 0 and tour.capture_delta_v_km_s == pytest.approx(2.686, abs=1e-3)


def test_a_launch_may_be_very_slow():
    """The figures are from a scan of Lambert arcs by another solver."""
    elements = {"epoch": 2454600.5, "semi_major_axis_au": 0.97743066, "eccentricity": 0.0669419}
    angles = {"inclination_deg": 0.1103173, "ascending_node_deg": 192.301028}
    angles |= {"argument_of_perihelion_deg": 274.922907, "mean_anomaly_deg": 228.373742}
    launch = {"start": "2027-06-01", "end": "2027-12-01", "max_c3_km2_s2": 4}
    keys = {"path": ["Earth", "2000 SG344"], "max_tof_days": 360, "launch": launch}
    best = min(find_tours(keys | {"targets": {"2000 SG344": elements | angles}}), key=lambda tour: tour.c3_km2_s2)
    assert best.launch_vinf_km_s == pytest.approx(0.0363, abs=1e-4) and best.tof_days == pytest.approx(286, abs=1)


@pytest.mark.slow
def test_a_tour_is_bent_to_keep_away_from_the_sun():
    ladder = (0.01, 0.9, 0.95, 0.99)
    tours = [best_of(JUNO | {"min_solar_distance_au": au}) for au in ladder]
    assert (np.diff([tour.total_delta_v_km_s for tour in tours]) > 0).all()
    assert all(tour.min_solar_distance_au >= au for tour, au in zip(tours, ladder, strict=True))
    assert [tours[n].min_solar_distance_au for n in (1, 3)] == pytest.approx([0.9, 0.99], abs=1e-5)


def test_a_tour_is_bent_to_keep_its_revolutions():
    launch = {"start": "2029-06-01", "end": "2029-06-01", "max_c3_km2_s2": 9}
    keys = {"path": ["Earth", "Venus"], "max_tof_days": 600, "launch": launch, "arrival": {"rendezvous": True}}
    loose, tight = (best_of(keys | {"burns": {"max_delta_v_km_s": 6}, "max_revolutions": most}) for most in (1, 0))
    assert loose.total_delta_v_km_s < tight.total_delta_v_km_s
    turns = [fly(*tour.encounters, deep_space_burns(tour, 0), planet_state)[1] for tour in (loose, tight)]
    assert turns[0] > 1.1 and 1 - 1e-5 < turns[1] < 1

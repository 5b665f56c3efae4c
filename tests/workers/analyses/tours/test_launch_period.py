import re
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import aerotour
from lambert.mission.spec import SearchSpec
from lambert.optimise import launch_period
from testbed.independent import SUN_MU, norm, planet_state, propagate
from testbed.optimised import check_optimised, julian_date
from testbed.running import EXAMPLES, search_keys, sql, whole_tours
from testbed.serving import run_jobs, served
from tests.support.bisected import lambert_velocities
from tests.support.burning import reference, store, store_reference
from workers.analyses.tours import launch_period as kind

PERIOD = {"kind": "launch-period"}


def direct(planet, start, end, max_tof_days, max_c3=40, **arrival):
    launch = {"start": start, "end": end, "max_c3_km2_s2": max_c3}
    return {"path": ["Earth", planet], "max_tof_days": max_tof_days, "launch": launch, "arrival": arrival}


MARS = direct("Mars", "2028-09-01", "2029-02-28", 400, max_vinf_km_s=3.2)


def period_of(keys, sort="c3_km2_s2", **inputs):
    search = aerotour.search(keys, jobs=1)
    return aerotour.analyze(PERIOD | inputs, search=search, select=1, sort=sort, jobs=1)[0]


def column(analysis, name):
    return np.array([row[name] for row in analysis.details["launches"]])


def scanned(keys, step_days):
    """The launch days, and the C3 from each to each arrival date. It is infinite where an arc breaks a limit."""
    launches = np.arange(julian_date(keys["launch"]["start"]), julian_date(keys["launch"]["end"]) + 1)
    arrivals = np.arange(launches[0] + 0.35 * keys["max_tof_days"], launches[-1] + keys["max_tof_days"], step_days)
    (r1, earth), (r2, planet) = planet_state("Earth", launches), planet_state(keys["path"][1], arrivals)
    days = arrivals - launches[:, None]
    v1, v2 = lambert_velocities(r1[:, None], r2, np.maximum(days, 60))
    c3 = norm(v1 - earth[:, None]) ** 2
    is_kept = (days > 60) & (days <= keys["max_tof_days"]) & (c3 <= keys["launch"]["max_c3_km2_s2"])
    return launches, np.where(is_kept & (norm(v2 - planet) <= keys["arrival"].get("max_vinf_km_s", 99)), c3, np.inf)


def test_mars_in_2028_as_a_follow_up_matches_an_independent_program():
    search = aerotour.search(MARS | {"follow_up": [PERIOD]}, jobs=1)
    front = aerotour.pareto(search, minimize=["launch-period.worst_c3_km2_s2", "tof_days"])
    assert front["launch-period.worst_c3_km2_s2"] == pytest.approx(9.545, abs=5e-4)
    assert sql("SELECT DISTINCT opens_jd, closes_jd - opens_jd FROM launch_period_results") == [
        (julian_date("2028-11-17"), 20)
    ]
    period = aerotour.analysis(1)
    assert (period.status, period.reason) == ("ok", None)
    assert column(period, "launch_jd").tolist() == [julian_date("2028-11-17") + day for day in range(21)]
    assert column(period, "c3_km2_s2").min() == pytest.approx(8.995, abs=5e-4)


@pytest.mark.parametrize(
    ("keys", "days"),
    [
        (direct("Mars", "2031-01-01", "2031-04-01", 380, max_vinf_km_s=5.6), 30),
        (direct("Venus", "2029-09-15", "2029-12-15", 200), 14),
        (direct("Jupiter", "2031-01-10", "2031-03-20", 1000, 110), 21),
    ],
    ids=["Mars", "Venus", "Jupiter"],
)
@pytest.mark.slow
def test_it_agrees_with_a_scan_of_lambert_arcs(keys, days):
    launches, c3 = scanned(keys, keys["max_tof_days"] / 400)
    search = aerotour.search(keys, jobs=1)
    by_arrival = {"free": c3.min(axis=1, keepdims=True), "fixed": c3}
    for arrival, costs in by_arrival.items():
        worst = sliding_window_view(costs, days, axis=0).max(axis=2).min(axis=1)
        periods = aerotour.analyze(
            PERIOD | {"days": days, "arrival": arrival}, search=search, select=2, sort="c3_km2_s2", jobs=1
        )
        best = min((one for one in periods if one.status == "ok"), key=lambda one: one.results["worst_c3_km2_s2"])
        assert 0.997 * worst.min() < best.results["worst_c3_km2_s2"] < worst.min() + 0.003
        assert worst[launches.tolist().index(best.results["opens_jd"])] < 1.01 * worst.min()
        assert (np.ptp(column(best, "arrival_jd")) < 1e-5) == (arrival == "fixed")


@pytest.mark.slow
def test_a_ripple_of_the_moon_does_not_end_the_walk():
    """To an asteroid on nearly Earth's own orbit, each month has a best day."""
    elements = {"epoch": "2030-01-01", "semi_major_axis_au": 1.06, "eccentricity": 0.01, "mean_anomaly_deg": 125}
    elements |= dict.fromkeys(("inclination_deg", "ascending_node_deg", "argument_of_perihelion_deg"), 0)
    keys = direct("It", "2030-01-01", "2030-12-31", 300) | {"targets": {"It": elements}}
    best = period_of(keys, days=5)
    (whole,) = aerotour.analyze(PERIOD | {"days": 365}, tour=best.tour_id, jobs=1)
    worst = sliding_window_view(c3 := column(whole, "c3_km2_s2"), 5).max(axis=1)
    assert ((c3[1:-1] < c3[:-2]) & (c3[1:-1] < c3[2:])).sum() > 2
    other = aerotour.analyze(PERIOD | {"days": 5}, search=1, select=1, sort="tof_days", jobs=1)[0]
    assert [one.results["worst_c3_km2_s2"] for one in (best, other)] == pytest.approx([worst.min()] * 2, abs=1e-3)


ROUND_TRIP = {
    "path": ["Earth", "Mars:stay", "Venus", "Earth"],
    "max_tof_days": 650,
    "launch": {"start": "2033-03-15", "end": "2033-05-15", "launcher": "falcon-heavy-expendable"},
    "stays": {"Mars": {"days": [30, 90], "orbit": {"periapsis_altitude_km": 250, "period_days": 1}, "drop_kg": 1200}},
}
OVER_THE_POLE = {
    "path": ["Earth", "Jupiter", "Sun"],
    "max_tof_days": 1700,
    "launch": {"start": "1990-09-01", "end": "1990-11-15", "max_c3_km2_s2": 140},
    "arrival": {"min_inclination_deg": 79},
}
THROUGH_AIR = direct("Earth", "2021-11-01", "2021-12-15", 450, 25) | {"aga": {"e_star": 3}}
THROUGH_AIR["path"] = ["Earth", "Venus", "Mars:aga", "Earth"]


@pytest.mark.parametrize("keys", [ROUND_TRIP, OVER_THE_POLE, THROUGH_AIR], ids=["stay", "Sun", "air"])
@pytest.mark.parametrize("arrival", ["free", "fixed"])
@pytest.mark.slow
def test_every_day_is_a_mission_that_passes_the_independent_check(keys, arrival, monkeypatch):
    tours, row_of = [], kind._row
    monkeypatch.setattr(kind, "_row", lambda tour, *rest: tours.append(tour) or row_of(tour, *rest))
    period = period_of(keys, "-tof_days", days=7, arrival=arrival)
    assert period.status == "ok", period.reason
    stored = whole_tours(store(SearchSpec.model_validate(keys), [tour[None] for tour in tours]))
    check_optimised(stored, keys)
    assert sorted(tour.launch_jd for tour in stored) == [period.results["opens_jd"] + day for day in range(7)]
    masses = [tour.delivered_mass_kg for tour in stored if tour.delivered_mass_kg]
    assert period.results["worst_delivered_mass_kg"] == min(masses, default=None)
    assert period.results["worst_declination_deg"] == max(abs(tour.launch_declination_deg) for tour in stored)


@pytest.mark.slow
def test_each_day_of_cassini_flies_from_its_details_and_is_as_good_as_a_search_of_that_day():
    store_reference("cassini")
    (period,) = aerotour.analyze(PERIOD, tour=1, jobs=1)
    rows = period.details["launches"]
    for row in rows:
        for leg, (start, end) in enumerate(zip(row["encounters"], row["encounters"][1:], strict=False)):
            jd, (r, v) = start["leave_jd"], planet_state(start["body"], start["leave_jd"])
            v = v + start["vinf_out_vector_km_s"]
            for burn in (burn for burn in row["burns"] if burn["position"] == leg):
                r, v = propagate(r, v, (burn["jd"] - jd) * 86400, SUN_MU)
                jd, v = burn["jd"], v + burn["vector_km_s"]
            assert (
                norm(propagate(r, v, (end["jd"] - jd) * 86400, SUN_MU)[0] - planet_state(end["body"], end["jd"])[0]) < 1
            )
    keys = reference("cassini")[0]
    for row in (rows[0], rows[-1]):
        alone = aerotour.search(
            keys | {"launch": keys["launch"] | dict.fromkeys(("start", "end"), row["launch_date"])}, jobs=1
        )
        assert row["total_delta_v_km_s"] < aerotour.tours(alone)["total_delta_v_km_s"].min() + 0.002


def test_an_exact_search_has_its_fastest_launch_as_a_cap():
    keys = search_keys("Earth Mars", "2028-09-01", "2029-02-28", [3.5, 4], 400, 20, arrival={"max_vinf_km_s": 3.2})
    period = period_of(keys | {"keep": "front"}, "-launch_jd")
    assert period.results["worst_c3_km2_s2"] == pytest.approx(9.545, abs=5e-4)
    (too_long,) = aerotour.analyze(PERIOD | {"days": 55}, tour=period.tour_id, jobs=1)
    assert too_long.status == "infeasible" and 15.5 < column(too_long, "c3_km2_s2").max() <= 16


@pytest.mark.slow
def test_a_flyby_of_an_exact_search_may_stay_powered():
    period = period_of(EXAMPLES / "powered-mars-flyby.toml", days=10)
    assert period.status == "ok" and 0.5 < period.results["worst_total_delta_v_km_s"] <= 1
    assert {row["encounters"][1]["kind"] for row in period.details["launches"]} == {"powered"}


def test_a_period_that_is_too_long_says_what_it_needs():
    tight = MARS | {"launch": MARS["launch"] | {"max_c3_km2_s2": 9.2}}
    period = period_of(tight)
    assert period.status == "infeasible" and set(period.results.values()) == {None}
    assert "is 15 days, from 2028-11-21" in period.reason and len(period.details["launches"]) == 15
    assert re.search(r"a launch C3 of 9\.55 .*?, from 2028-11-17", period.reason)


def test_a_period_that_the_dates_cut_off_says_so():
    period = period_of(MARS | {"launch": MARS["launch"] | {"start": "2028-11-26T06:00:00"}}, days=10)
    assert period.results["opens_jd"] == julian_date("2028-11-27") and "an earlier period" in period.reason


@pytest.mark.parametrize("stage", ["coarse_optimum", "fine_optimum"])
def test_a_day_that_does_not_converge_is_in_no_period(stage, monkeypatch):
    search, solver = aerotour.search(MARS, jobs=1), getattr(launch_period, stage)
    lost = julian_date("2028-11-26") - 2_451_545

    def fails_on_one_day(problem, start):
        return None if problem.launch_days == (lost, lost) else solver(problem, start)

    monkeypatch.setattr(launch_period, stage, fails_on_one_day)
    (period,) = aerotour.analyze(PERIOD, search=search, select=1, jobs=1)
    dates = [str(date(2028, 11, 5) + timedelta(day)) for day in range(21)]  # too few days are left after it
    assert column(period, "launch_date").tolist() == dates


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"days": 182}, "days: a launch period of 182 is longer than the search's launch dates, which hold 181 days"),
        ({"days": 0}, "days"),
        ({"arrival": "fxed"}, "did you mean 'fixed'"),
        ({"select": "search"}, "works on tours"),
    ],
)
def test_bad_input_is_refused_before_anything_is_stored(keys, message):
    with pytest.raises(aerotour.InputError, match=message):
        aerotour.search(MARS | {"follow_up": [PERIOD | keys]})
    assert not Path("aerotour.db").exists()


@pytest.mark.slow
def test_it_is_served_drawn_and_offered_on_the_page():
    aerotour.search(MARS, jobs=1)
    with served() as client:
        assert client.post("/analyses?tour=1", json=PERIOD | {"days": 200}).status_code == 422
        client.post("/analyses?tour=1", json=PERIOD)
        run_jobs()
        assert len(client.get("/analyses/1").json()["details"]["launches"]) == 21
        page = client.get("/page/tours/1")
        assert "Launches" in page.text and "launch-period" in [one["name"] for one in page.json()["kinds"]]
    figure = aerotour.plot("analysis", 1, figure=True)
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx(column(aerotour.analysis(1), "c3_km2_s2"))
    assert "2028-11-17" in figure.get_suptitle()

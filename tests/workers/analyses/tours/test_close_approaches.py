from pathlib import Path

import numpy as np
import pytest
import spiceypy as spice

import aerotour
from lambert.targets.catalogue import chunks
from lambert.targets.paths import Paths
from testbed.independent import AU, SUN_MU, deep_space_burns, norm, planet_state, propagate
from testbed.optimised import julian_date
from testbed.running import EXAMPLES, REFERENCE, search_keys, sql
from testbed.serving import run_jobs, served
from tests.support.bisected import lambert_velocities
from tests.support.burning import store_reference
from tests.support.gravity import fly

pytestmark = pytest.mark.slow
J2000, HEADER = 2_451_545, "name,epoch,q,e,i,om,w,ma,h\n"
TO_MARS = search_keys("Earth Mars", "2028-11-20", vinf_km_s=3.1, max_tof_days=400, min_leg_days=280)
NEAR_EARTH = REFERENCE / "targets" / "asteroids.csv"


def asked(file="bodies.csv", count=20, **catalogue):
    return {"kind": "close-approaches", "count": count, "catalogue": {"file": str(file), **catalogue}}


def approaches(*arguments, **keys):
    return aerotour.analyze(asked(*arguments, **keys), tour=1, jobs=1)[0]


def line(name, jd, r, v):
    q, e, *angles, _, _ = spice.oscelt(np.hstack([r, v]), 0, SUN_MU)
    return ",".join([name, *(repr(float(x)) for x in (jd, q / AU, e, *np.degrees(angles), 20))]) + "\n"


def write(*lines):
    Path("bodies.csv").write_text(HEADER + "".join(lines))


def vehicle(tour, leg, jds, burns=None):
    """Its states on one leg, with that leg's own burns or with others, as pairs of a date and a vector."""
    start, jds = tour.encounters[leg], np.atleast_1d(jds)
    burns = [(one.jd, one.vector_km_s) for one in deep_space_burns(tour, leg)] if burns is None else burns
    jd, states = start.leave_jd or start.jd, np.zeros((2, len(jds), 3))
    r, v = planet_state(start.body, jd)
    for when, kick in [(jd, start.vinf_out_vector_km_s), *sorted(burns)]:
        r, v = propagate(r, v, (when - jd) * 86400, SUN_MU)
        jd, v = when, v + kick
        states[:, jds >= jd] = propagate(r, v, (jds[jds >= jd] - jd) * 86400, SUN_MU)
    return states


def passing(tour, leg, jd, distance_km, velocity):
    """The state of a body that is at its nearest on that date."""
    r, v = vehicle(tour, leg, jd)[:, 0]
    across = np.cross(velocity, [0.3, 0.5, 0.8])
    return r + distance_km * across / norm(across), v + velocity


@pytest.fixture
def tour():
    aerotour.search(TO_MARS, jobs=1)
    return aerotour.tour(1)


def test_no_pass_is_too_quick_to_be_found(tour):
    """Each is set up on its own epoch, at up to 100 km/s, among bodies that stay fairly near for months."""
    rng, lines, wanted = np.random.default_rng(1), [], {}
    for n in range(40):
        jd, speed = tour.launch_jd + rng.uniform(1, tour.tof_days - 1), rng.uniform(*((1, 100) if n < 20 else (0.5, 2)))
        distance_km, heading = 10 ** (rng.uniform(1, 5) if n < 20 else rng.uniform(5.5, 6)), rng.normal(size=3)
        lines.append(line(f"Body {n}", jd, *passing(tour, 0, jd, distance_km, speed * heading / norm(heading))))
        wanted[f"Body {n}"] = distance_km, speed, jd
    write(*lines)
    rows = approaches().details["approaches"]
    assert [row["target"] for row in rows] == sorted(wanted, key=wanted.get)[:20]
    for row in rows:
        distance_km, speed, jd = wanted[row["target"]]
        assert row["distance_km"] == pytest.approx(distance_km, abs=0.1)
        assert (row["relative_speed_km_s"], row["jd"]) == pytest.approx((speed, jd), abs=1e-3)


def test_real_asteroids_agree_with_a_fine_scan_and_an_independent_integration(tour):
    rows, chunk = approaches(NEAR_EARTH, 40).details["approaches"], next(chunks(NEAR_EARTH))
    jds = np.linspace(tour.launch_jd, tour.encounters[-1].jd, 3000)
    states = Paths.of(chunk.elements, *(jds[[0, -1]] - J2000)).states(jds - J2000)
    scanned = dict(zip(chunk.names, norm(states[..., :3] - vehicle(tour, 0, jds)[0]).min(axis=1), strict=True))
    assert {row["target"]: row["distance_km"] for row in rows} == pytest.approx(scanned, rel=2e-5)
    assert approaches(NEAR_EARTH, 3).details["approaches"] == rows[:3]

    n = chunk.names.index(rows[0]["target"])
    epoch, _, q, e, *angles = (column[n] for column in chunk.elements)
    first = spice.conics(
        [q * AU, e, *np.radians(angles), 0, 0, SUN_MU], (epoch - chunk.elements.perihelion_day[n]) * 86400
    )
    body = fly(first[None], np.array([epoch * 86400]), np.array([(rows[0]["jd"] - J2000) * 86400]))[0]
    assert norm(body[:3] - vehicle(tour, 0, rows[0]["jd"])[0, 0]) == pytest.approx(rows[0]["distance_km"], abs=500)


def flown_detour(tour, leg, jd, state):
    """The analysis's one row, after checking that its burns meet the body, and then the planet as the tour does."""
    write(line("It", jd, *state))
    (row,) = approaches().details["approaches"]
    first, flyby, last = (burn["jd"] for burn in row["burns"])
    own = [(one.jd, one.vector_km_s) for one in deep_space_burns(tour, leg)]
    burns = [(burn["jd"], burn["vector_km_s"]) for burn in row["burns"]]
    burns += [burn for burn in own if not first - 1e-8 <= burn[0] <= last + 1e-8]
    end = tour.encounters[leg + 1].jd + 1e-8
    body = fly(np.hstack(state)[None], *(np.array([(day - J2000) * 86400]) for day in (jd, flyby)))[0]
    assert norm(vehicle(tour, leg, flyby, burns)[0, 0] - body[:3]) < 1
    missed = norm(vehicle(tour, leg, end, burns) - vehicle(tour, leg, end))[:, 0]
    assert missed[0] < 1 and missed[1] < 1e-6 and row["leg"] == leg + 1
    added = sum(norm(vector) for _, vector in burns) - sum(norm(vector) for _, vector in own)
    assert row["added_delta_v_km_s"] == pytest.approx(added)
    return row


@pytest.mark.parametrize(("days", "velocity"), [(60, (5, 0, 2)), (150, (-3, 6, -8))])
def test_the_burns_fly_and_no_lambert_arcs_on_a_grid_do_better(tour, days, velocity):
    jd = tour.launch_jd + days
    state = passing(tour, 0, jd, 1e6, np.array(velocity))
    row = flown_detour(tour, 0, jd, state)
    before, after = np.linspace(tour.launch_jd, jd - 10, 12), np.linspace(jd + 10, tour.encounters[-1].jd, 12)
    (r0, v0), (r2, v2), flybys = vehicle(tour, 0, before), vehicle(tour, 0, after), jd + np.linspace(-4, 4, 81)[:, None]
    body = propagate(*state, (flybys - jd) * 86400, SUN_MU)[0]
    (leaving, arriving), (onward, rejoining) = (
        lambert_velocities(r0, body, flybys - before),
        lambert_velocities(body, r2, after - flybys),
    )
    totals = (
        norm(leaving - v0)[..., None] + norm(onward[:, None] - arriving[:, :, None]) + norm(v2 - rejoining)[:, None]
    )
    assert 0.98 * totals.min() < row["added_delta_v_km_s"] < totals.min() + 1e-4


def test_a_detour_may_take_the_place_of_a_deep_space_burn():
    store_reference("cassini")
    tour = aerotour.tour(1)
    burn = max(deep_space_burns(tour, 1), key=lambda one: one.delta_v_km_s)
    row = flown_detour(tour, 1, burn.jd + 20, passing(tour, 1, burn.jd + 20, 2e5, np.array([4, 1, 0])))
    assert row["added_delta_v_km_s"] < sum(one["delta_v_km_s"] for one in row["burns"]) - 0.1


def test_galileo_passes_gaspra_and_ida():
    """It met them on 29 October 1991 at 8.0 km/s, and on 28 August 1993 at 12.4."""
    keys = {"path": ["Earth", "Venus", "Earth", "Earth", "Jupiter"], "max_tof_days": 2250}
    keys |= {"leg_days": [[110, 120], [295, 305], [725, 735], [1090, 1100]], "burns": {"max_delta_v_km_s": 0.3}}
    aerotour.search(keys | {"launch": {"start": "1989-10-18", "end": "1989-10-18", "max_c3_km2_s2": 17}}, jobs=1)
    rows = approaches(EXAMPLES / "main-belt.csv", 2).details["approaches"]
    assert [row["target"] for row in rows] == ["951 Gaspra", "243 Ida"]
    assert [row["jd"] for row in rows] == pytest.approx([julian_date("1991-10-29"), julian_date("1993-08-28")], abs=3)
    assert [row["relative_speed_km_s"] for row in rows] == pytest.approx([8.0, 12.4], abs=0.2)


def test_bad_lines_and_impacts_are_counted_and_named(tour):
    jd = tour.launch_jd + 2
    (earth_r, earth_v), way = planet_state("Earth", jd + 1.5), np.array([0, 0.6, 0.8])
    doomed = line("Doomed", jd + 1.5, earth_r + 1e5 * way, earth_v - 15 * way)
    write(doomed, "Broken,2461000.5,x,0.1,1,1,1,1,20\n", line("Sound", jd + 50, *passing(tour, 0, jd + 50, 5e6, way)))
    found = approaches()
    assert found.status == "ok" and [found.results[n] for n in ("bodies", "lost_bodies", "unreadable_lines")] == [
        2,
        1,
        1,
    ]
    assert "line 3 (Broken)" in found.reason and "Doomed hits Earth on 2028-11-23" in found.reason
    first = found.details["approaches"][0]
    assert first["target"] == "Doomed" and first["jd"] < jd + 1.6 and first["distance_km"] < 1.1e6


def test_the_body_at_which_a_tour_stays_is_left_out():
    keys = {"path": ["Earth", "It:stay", "Earth"], "max_tof_days": 450, "stays": {"It": {"days": [20, 60]}}}
    keys["launch"] = {"start": "2030-01-01", "end": "2030-03-01", "max_c3_km2_s2": 60}
    aerotour.search(keys | {"targets": {"It": {"file": str(NEAR_EARTH), "designation": "2000 SG344"}}}, jobs=1)
    found, stay = approaches(NEAR_EARTH, 40), aerotour.tour(1).encounters[1]
    rows = found.details["approaches"]
    assert found.details["visited"] == ["(2000 SG344)"] and "there: (2000 SG344)" in found.reason and len(rows) == 39
    assert {row["leg"] for row in rows} == {1, 2}
    assert not any(stay.jd + 1e-6 < row["jd"] < stay.leave_jd - 1e-6 for row in rows)


def test_a_follow_up_needs_no_file_and_keeps_its_bodies_once(db):
    Path("bodies.csv").write_bytes(NEAR_EARTH.read_bytes())
    keys = TO_MARS | {"launch": TO_MARS["launch"] | {"end": "2028-11-21"}}
    search = aerotour.submit(keys | {"follow_up": [asked(count=2, where="h < 21") | {"select": "all"}]}, broker="none")
    Path("bodies.csv").unlink()
    run_jobs()
    table = aerotour.tours(search, where="close-approaches.least_distance_km > 0")
    assert len(table) == aerotour.status(search).tours > 1
    assert aerotour.analysis(1).results["bodies"] == (next(chunks(NEAR_EARTH)).numbers("h") < 21).sum()
    assert sql("SELECT count(*) FROM aerotour_selections") == [(1,)]
    aerotour.delete(search)
    assert sql("SELECT count(*) FROM aerotour_selections") == [(0,)]


def test_a_result_is_kept_until_the_bodies_change_and_is_the_same_in_any_batches(tour):
    near, far = (
        line(name, tour.launch_jd + 90, *passing(tour, 0, tour.launch_jd + 90, km, np.ones(3)))
        for name, km in (("Near", 1e4), ("Far", 1e6))
    )
    write(far)
    first = approaches(count=2)
    assert approaches(count=2).id == first.id
    write(far, *[line("Other", tour.launch_jd, [4e8, 0, 0], [0, 18, 1])] * 1100, near)
    second = approaches(count=2).details["approaches"]
    assert second[0]["target"] == "Near" and second[1] == first.details["approaches"][0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (asked("missing.csv"), "catalogue.file: .*missing.csv"),
        (asked(NEAR_EARTH, where="hh < 3"), "catalogue.where: unknown column 'hh'"),
        (asked(NEAR_EARTH, where="h < 3"), "catalogue.where: none of the 40 bodies"),
        (asked(text="x"), "either file"),
        ({"kind": "close-approaches", "catalogue": {"text": "no orbit"}}, "catalogue.text: holds no elements"),
        ({"kind": "close-approaches", "file": "bodies.csv"}, r"file: goes under \[catalogue\]"),
    ],
)
def test_bad_input_is_refused_before_anything_is_stored(keys, message):
    with pytest.raises(aerotour.InputError, match=message):
        aerotour.search(TO_MARS | {"follow_up": [keys]})
    assert not Path("aerotour.db").exists()


def test_a_server_takes_a_catalogues_text_and_never_its_name(tour):
    keys = {"kind": "close-approaches", "count": 10, "catalogue": {"text": NEAR_EARTH.read_text()}}
    with served() as client:
        for url, body in (("/analyses?tour=1", asked(NEAR_EARTH)), ("/searches", TO_MARS | {"follow_up": [asked()]})):
            refused = client.post(url, json=body)
            assert refused.status_code == 422 and "no file can be read here" in refused.text
        stored = client.post("/analyses?tour=1", json=keys).json()["items"][0]["inputs"]
        stored["catalogue"]["read"]["digest"] = "another"
        assert "does not hold those" in client.post("/analyses?tour=1", json=keys | stored).text
        run_jobs()
        rows = client.get("/analyses/1").json()["details"]["approaches"]
        assert rows == approaches(NEAR_EARTH, 10).details["approaches"]
        assert "Approaches" in client.get("/page/tours/1").text
    axes = aerotour.plot("analysis", 1, figure=True).axes[0]
    assert axes.get_legend_handles_labels()[1] == [*(row["target"] for row in rows[:8]), "Others"]


def test_a_surveys_tour_takes_it_and_a_launch_period():
    keys = {"path": ["Earth", "*"], "max_tof_days": 300, "survey": {"file": str(NEAR_EARTH), "where": "h < 20"}}
    keys["launch"] = {"start": "2030-01-01", "end": "2030-06-01", "max_c3_km2_s2": 60}
    keys["follow_up"] = [
        one | {"select": 1, "sort": "c3_km2_s2"} for one in (asked(NEAR_EARTH), {"kind": "launch-period"})
    ]
    passes, period = aerotour.analyses(search=aerotour.search(keys, jobs=1))
    best = aerotour.tour(passes.tour_id)
    assert passes.details["visited"] == [best.target] and period.results["worst_c3_km2_s2"] > best.c3_km2_s2

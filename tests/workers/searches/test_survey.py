"""Surveys from end to end. `round-trips.csv` is what an independent program finds on the 8-day grid of NHATS."""

import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import fsolve
from scipy.spatial.transform import Rotation

import aerotour
from lambert.survey.search import SEASON_DAYS
from testbed.independent import AU, SUN_MU, norm, planet_state, propagate
from testbed.running import EXAMPLES, REFERENCE, cli, contents, kill, sql, start, whole_tours
from testbed.servers import until
from testbed.serving import run_jobs, served
from tests.support import gravity
from workers.searches import survey

pytestmark = pytest.mark.slow

TARGETS = REFERENCE / "targets"
HEADER, *LINES = (TARGETS / "asteroids.csv").read_text().splitlines()
BENNU, RYUGU, KAMOOALEWA, APOPHIS, ITOKAWA, SG344 = LINES[:6]
ONE_WAY = {
    "path": ["Earth", "*"],
    "max_tof_days": 400,
    "launch": {"start": "2030-01-01", "end": "2030-06-30", "max_c3_km2_s2": 30},
    "arrival": {"rendezvous": True},
}


def of_lines(keys, *lines, **table):
    Path("bodies.csv").write_text("\n".join([HEADER, *lines]), "utf-8")
    return keys | {"survey": {"file": "bodies.csv", **table}}


def by_name(keys, name, **table):
    keys = json.loads(json.dumps(keys, default=str).replace('"*', '"It'))
    file = keys.pop("survey")["file"]
    return keys | {"targets": {"It": {"file": file, "designation": name, **table}}}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    db = tmp_path_factory.mktemp("survey") / "survey.db"
    aerotour.search(EXAMPLES / "asteroid-round-trips.toml", jobs=1, db=db)
    return db


def test_no_round_trip_is_worse_than_the_grids(stored):
    ours = {row["target"]: row for row in aerotour.targets(1, db=stored)}
    with (TARGETS / "round-trips.csv").open() as file:
        theirs = {row["full_name"]: row["dv_total"] for row in csv.DictReader(file)}
    assert ours.keys() == theirs.keys()
    for name, row in ours.items():
        if theirs[name]:
            assert row["total_delta_v_km_s"] <= float(theirs[name]) + 0.005 and row["reason"] is None, name
        else:
            assert np.isnan(row["id"]) and row["reason"], name


def state_at_epoch(line):
    """By Kepler's equation from the perihelion."""
    _, e, a, i, node, argument, anomaly = map(float, line.split(",")[1:8])
    turn, q = Rotation.from_euler("ZXZ", [node, i, argument], degrees=True), a * (1 - e) * AU
    seconds = np.radians(anomaly) * np.sqrt((a * AU) ** 3 / SUN_MU)
    speed = np.sqrt(SUN_MU * (1 + e) / q)
    return np.hstack(propagate(turn.apply([q, 0, 0]), turn.apply([0, speed, 0]), seconds, SUN_MU)).astype(float)


def vinf_by_shooting(start, end, days, vinf_out):
    def miss(v):
        return np.array(propagate(start[:3], v, days * 86400, SUN_MU)[0] - end[:3], float) / AU

    v = fsolve(miss, start[3:] + vinf_out, xtol=1e-9)
    assert norm(miss(v)) < 1e-8
    return norm(v - start[3:]), float(norm(propagate(start[:3], v, days * 86400, SUN_MU)[1] - end[3:]))


def independent_misses_km_s(db, lines):
    """Of the total Δv of each body's best round trip, under the rules of NHATS."""
    best = {row["target"]: row["id"] for row in aerotour.targets(1, db=db)}
    tours = [aerotour.tour(best[line.split(",")[0]], db=db) for line in lines]
    stays = [(tour.encounters[1].jd, tour.encounters[1].leave_jd) for tour in tours]
    epoch, *dates = (np.column_stack([[float(line.split(",")[1]) for line in lines], stays]).T - 2451545) * 86400
    arriving = gravity.fly(np.array([state_at_epoch(line) for line in lines]), epoch, dates[0])
    for tour, there, leaving in zip(tours, arriving, gravity.fly(arriving, *dates), strict=True):
        launch, stay, end = tour.encounters
        earth, home = (np.hstack(planet_state("Earth", at.jd)) for at in (launch, end))
        out, into = vinf_by_shooting(earth, there, stay.jd - launch.jd, launch.vinf_out_vector_km_s)
        away, back = vinf_by_shooting(leaving, home, end.jd - stay.leave_jd, stay.vinf_out_vector_km_s)
        circular = 398600.4355 / 6778.14
        total = np.sqrt(out**2 + 2 * circular) - np.sqrt(circular) + into + away + max(back - 4.6274, 0)
        yield abs(total - tour.total_delta_v_km_s)


def test_an_independent_integration_confirms_the_trips(stored):
    """The integration is slow, so it takes only the trips of 2030 unless asked for all."""
    where = "id is not null" if os.environ.get("AEROTOUR_TEST_ALL_BODIES") else "launch_date < 2030-06-01"
    names = aerotour.targets(1, where=where, db=stored)["target"].tolist()
    misses = list(independent_misses_km_s(stored, [line for line in LINES if line.split(",")[0] in names]))
    print(f"The worst of {len(misses)} misses by {1000 * max(misses):.3f} m/s")
    assert len(misses) >= 4 and max(misses) < 0.020


def test_every_tour_keeps_the_limits_and_earns_its_place(stored):
    tours = aerotour.tours(1, sort="total_delta_v_km_s", db=stored)
    assert tours["total_delta_v_km_s"].max() <= 12 and tours["tof_days"].max() <= 450
    assert tours["c3_km2_s2"].max() <= 60 and tours["stay_days"].min() >= 8 - 1e-7
    own = tours[tours["target"] == "469219 Kamo`oalewa (2016 HO3)"]
    on_front = [n for n, tour in enumerate(own) if (tour["tof_days"] < own["tof_days"][:n]).all()]
    of_seasons = [
        n for n, tour in enumerate(own) if (abs(tour["launch_jd"] - own["launch_jd"][:n]) > SEASON_DAYS).all()
    ]
    assert {*on_front, *of_seasons} == set(range(len(own))) and len(on_front) >= 5
    assert set(own["launch_date"].astype("datetime64[Y]").astype(int) + 1970) == set(range(2030, 2041))


def test_a_tour_is_read_on_the_path_that_it_was_found_on(stored):
    """Apophis's deep pass would magnify any difference."""
    (row,) = aerotour.targets(1, where="target = '99942 Apophis (2004 MN4)'", db=stored)
    assert "37,700 km from Earth on 2029-04-13" in row["warning"]
    assert "deep pass" in aerotour.status(1, db=stored).message
    _, states = gravity.seconds_and_states(aerotour.states(row["id"], step_days=20, db=stored))
    tour = aerotour.tour(row["id"], db=stored)
    assert norm(states[-1, :3] - planet_state("Earth", tour.encounters[-1].jd)[0]) < 1
    assert tour.target in cli("show", tour.id, "--db", stored).stdout
    assert aerotour.plot("tour", row["id"], "tour.svg", db=stored)
    with pytest.raises(aerotour.InputError, match="whole number"):
        aerotour.tour(aerotour.targets(1, db=stored)[-1], db=stored)


def test_the_view_the_command_and_the_server_agree(stored, monkeypatch):
    rows = aerotour.targets(1, where="h < 21", db=stored)
    view = sql("SELECT target, id FROM targets WHERE h < 21 ORDER BY total_delta_v_km_s NULLS LAST, number", stored)
    assert [name for name, _ in view] == rows["target"].tolist() and view[-1][1] is None
    printed = json.loads(cli("targets", 1, "--where", "h<21", "--format", "json", "--db", stored).stdout)
    assert [(row["target"], row["id"]) for row in printed] == view
    monkeypatch.setenv("AEROTOUR_DB", str(stored))
    with served() as client:
        assert client.get("/searches/1/targets", params={"where": "h<21"}).json()["items"] == printed
        assert client.get("/searches/1/targets?sort=x").status_code == 422
        refusal = client.post("/searches", json=ONE_WAY | {"survey": {"file": str(TARGETS / "asteroids.csv")}})
        assert "no file can be read here" in refusal.text


def test_workers_need_no_file_and_shards_change_nothing(db, monkeypatch):
    keys = of_lines(ONE_WAY, *LINES[:10])
    aerotour.search(keys, jobs=1)
    monkeypatch.setattr(survey, "_FEWEST_SHARDS", 2)
    queued = aerotour.submit(keys, broker="none")
    Path("bodies.csv").unlink()
    run_jobs(1)
    aerotour.cancel(queued)
    assert aerotour.targets(queued)["reason"].tolist().count("not searched") == 5
    aerotour.resume(queued, broker="none")
    run_jobs()
    assert (aerotour.status(1).shards, aerotour.status(2).shards) == (5, 2)
    assert contents(1) and [row[:-1] for row in contents(1)] == [row[:-1] for row in contents(2)]
    figures = [repr(aerotour.targets(n)[["target", "total_delta_v_km_s", "reason"]].tolist()) for n in (1, 2)]
    assert figures[0] == figures[1]
    aerotour.delete(1)
    assert sql("SELECT DISTINCT search_id FROM targets") == [(2,)]


_LAUNCH = ONE_WAY["launch"]
_HOME = {"path": ["Earth", "*:stay", "Earth"], "stays": {"*": {"days": [20, 45]}}, "arrival": {"max_vinf_km_s": 6}}
KINDS = {
    "rendezvous": {},
    "least C3": {"arrival": {"max_vinf_km_s": 6, "end": "2031-03-01"}},
    "mass": {"launch": _LAUNCH | {"launcher": "falcon-heavy-expendable", "max_declination_deg": 20}},
    "revolutions": {"max_revolutions": 1, "max_tof_days": 800},
    "soonest under a cap": {"objective": "tof_days", "max_total_delta_v_km_s": 4},
    "round trip": _HOME,
    "burns": {"burns": {"max_delta_v_km_s": 2}},
    "via": {"via": {"bodies": ["Venus"], "max_flybys": 1}},
    "flyby": {"path": ["Earth", "*", "Earth"], "arrival": {}, "burns": {"max_delta_v_km_s": 2}},
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_best_is_that_of_a_search_by_name(kind):
    keys = of_lines(ONE_WAY | KINDS[kind], KAMOOALEWA)
    aerotour.search(keys, jobs=1)
    aerotour.search(by_name(keys, "2016 HO3"), jobs=1)
    objective = aerotour.check(keys)["objective"]
    assert aerotour.targets(1)[objective][0] == pytest.approx(aerotour.routes(2)[objective][0], rel=1e-3, abs=1e-3)


def test_limits_that_bind_hide_no_tour():
    """Under so low a C3, many minima of the grid lie just beyond it."""
    keys = of_lines(ONE_WAY | {"launch": _LAUNCH | {"max_c3_km2_s2": 12, "max_declination_deg": 25}}, *LINES[:20])
    for row in aerotour.targets(aerotour.search(keys, jobs=1)):
        named = aerotour.tours(aerotour.search(by_name(keys, row["target"]), jobs=1))["total_delta_v_km_s"]
        assert np.fmin(row["total_delta_v_km_s"], 99) <= named.min(initial=99) + 0.01, row["target"]


@pytest.mark.parametrize("propagation", ["n-body", "conic"])
@pytest.mark.parametrize("file", ["comets.txt", "ELEMENTS.COMET", "asteroids.dat.gz", "mpcorb_extended.json"])
def test_each_sources_catalogue_is_surveyed(file, propagation):
    keys = ONE_WAY | {"max_tof_days": 2000, "survey": {"file": TARGETS / file, "propagation": propagation}}
    search = aerotour.search(keys | {"launch": _LAUNCH | {"max_c3_km2_s2": 120}}, jobs=1)
    rows = aerotour.targets(search)
    assert search.status == "done" and "not searched" not in rows["reason"].tolist()
    assert aerotour.events(rows["id"][0])[-1].body.startswith(rows["target"][0][:3])


def test_any_name_will_do_and_analyses_follow_the_body():
    names = ["=1+1: $a$ <b>" + "é" * 150, "Earth", "Twin", "Twin"]
    lines = [f"{name},{line.partition(',')[2]}" for name, line in zip(names, [SG344, KAMOOALEWA] * 2, strict=True)]
    keys = of_lines(ONE_WAY, *lines, propagation="conic") | {"objective": "c3_km2_s2"}
    keys["follow_up"] = [{"kind": "refine", "minimize": "total_delta_v_km_s", "select": "all"}]
    search = aerotour.search(keys, jobs=1)
    assert "repeats 1 of its names" in search.message and "conic" in search.message
    rows = aerotour.targets(1, sort="number")
    assert rows["target"].tolist() == [*names[:3], "Twin #4"]
    assert rows["c3_km2_s2"][:2].tolist() == rows["c3_km2_s2"][2:].tolist()
    children = [tour for tour in whole_tours(1) if tour.parent_id]
    assert children and all(tour.target == aerotour.tour(tour.parent_id).target for tour in children)
    assert "'=1+1" in cli("targets", 1, "--format", "csv").stdout
    assert aerotour.report(1).exists()
    for file in map(Path, ("tour.oem", "tour.bsp")):
        aerotour.export(rows["id"][0], file)
        assert file.stat().st_size > 1000


def test_impacts_and_bad_lines_are_named_and_stop_nothing():
    tc3 = "2008 TC3,2454746.5,0.312065,1.308201,2.54220,194.101138,234.44897,330.7541,30.4"
    message = aerotour.search(of_lines(ONE_WAY, tc3, "Torn,2461000.5,0.2", SG344), jobs=1).message
    assert "2008 TC3 hits Earth on 2008-10-07" in message and "1 line cannot be read: line 3" in message
    assert aerotour.targets(1)["reason"].tolist() == [None, "hits Earth on 2008-10-07"]


def test_the_example_comes_with_its_catalogue():
    assert aerotour.check(aerotour.init("asteroid-round-trips"))["bodies"] == 40


def test_a_body_whose_epoch_is_outside_the_ephemeris_is_named():
    search = aerotour.search(of_lines(ONE_WAY, BENNU.replace("2461000.5", "2000000.5")), jobs=1)
    assert search.status == "done" and "Bennu (1999 RQ36) has its epoch outside the years" in search.message


def test_a_survey_runs_on_celery(redis):
    search = aerotour.submit(of_lines(ONE_WAY, BENNU, SG344))
    Path("bodies.csv").unlink()
    worker = start("worker", "--concurrency", 1, log="worker.log")
    try:
        until(lambda: aerotour.status(search).status != "running", 120)
    finally:
        kill(worker)
    assert aerotour.status(search).status == "done" and aerotour.targets(search)["id"][0] > 0


def test_a_survey_without_tours_says_so():
    search = aerotour.search(of_lines(ONE_WAY | {"max_total_delta_v_km_s": 0.01}, BENNU), jobs=1)
    assert search.status == "done" and "No body has a tour" in search.message


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"path": ["Earth", "*", "*"]}, "path: has 2 stars"),
        ({"path": ["Earth", "Mars"]}, 'survey: the path has no "\\*"'),
        ({"path": ["*", "Earth"]}, "not the start"),
        ({"survey": None}, "needs a \\[survey\\] table"),
        ({"via": {"bodies": ["*"], "max_flybys": 1}}, "belongs in path"),
        ({"survey": {"file": "bodies.csv", "where": "size < 1"}}, "survey.where: unknown column 'size'"),
        ({"survey": {"file": "bodies.csv", "where": "h < 1"}}, "survey.where: none of the 1 bodies"),
        ({"survey": {"file": "none.csv"}}, "survey.file: none.csv"),
        ({"launch": {"start": "2030-01-01", "end": "2030-01-02", "vinf_km_s": 3}}, "needs an optimising search"),
        ({"arrival": {"orbit": {"periapsis_altitude_km": 1, "period_days": 1}}}, "set rendezvous = true"),
    ],
)
def test_bad_input_gets_one_message(change, message):
    with pytest.raises(aerotour.InputError, match=message) as refusal:
        aerotour.search(of_lines(ONE_WAY, BENNU) | change)
    assert "\n" not in str(refusal.value)

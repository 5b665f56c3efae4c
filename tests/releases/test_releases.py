"""What an earlier release offered and stored must keep working. `record.py` wrote the folders beside this file."""

import json
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest
import spiceypy as spice

import aerotour
from lambert.mission.spec import SearchSpec
from testbed.independent import AU, SUN_MU
from testbed.running import sql, whole_tours
from testbed.serving import run_jobs
from tests.releases.databases import FOLDER, RELEASES, connect, restore, snapshot
from tests.releases.surface import public_surface
from tests.support.conics import ANGLES
from tourdb import schema

READABLE = "searches", "tours", "encounters", "analyses", "cases", "front_members", "pareto_front"
READABLE += "free_return_results", "refine_results"
either_release = pytest.mark.parametrize("release", RELEASES)


def found_by(search_id):
    """Less those that `refine` added."""
    return [tour for tour in whole_tours(search_id) if tour.parent_id is None]


def assert_alike(theirs, ours, where="tours"):
    """Records, or lists of them, in all but their ids."""
    if isinstance(ours, list | tuple):
        assert len(theirs) == len(ours), where
        for pair in zip(theirs, ours, strict=True):
            assert_alike(*pair, where)
    elif hasattr(ours, "__dataclass_fields__"):
        for name in asdict(ours).keys() - {"id", "search_id"}:
            assert_alike(getattr(theirs, name), getattr(ours, name), f"{where}.{name}")
    else:
        tolerance = {"abs": 1e-5} if where.endswith("jd") else {"rel": 1e-6, "abs": 1e-6}
        assert theirs == (pytest.approx(ours, **tolerance) if isinstance(ours, float) else ours), where


@either_release
def test_every_public_name_is_still_there(release):
    released, now = set((FOLDER / release / "public.txt").read_text("utf-8").splitlines()), public_surface()
    assert len(released) > 600 and released - now == set()
    functions = {line.partition("(")[0] for line in released}
    assert [line for line in now - released if line.endswith("required)") and line.partition("(")[0] in functions] == []


@either_release
def test_an_upgrade_keeps_every_row_and_column_and_a_users_view(release, db):
    with connect(restore(release, db)) as connection:
        connection.execute("CREATE VIEW mine AS SELECT id, tof_days FROM pareto_front")
    before = snapshot(db, READABLE)
    assert len(aerotour.searches()) == len(before["searches"][1]) and len(before["tours"][1]) > 10
    after = snapshot(db, READABLE)
    for table, (names, rows) in before.items():
        assert after[table][0][: len(names)] == names
        assert [row[: len(names)] for row in after[table][1]] == rows
    assert after["pareto_front"][0] == after["tours"][0] == schema.tours.c.keys()
    assert len(sql("SELECT * FROM mine")) == len(before["pareto_front"][1])


@either_release
@pytest.mark.slow
def test_old_tours_and_fronts_are_those_of_a_search_run_today(release, db):
    restore(release, db)
    for search_id, stored in sql("SELECT id, CAST(input AS text) FROM searches WHERE status = 'done'"):
        if (keys := json.loads(stored)).get("objective"):  # an optimiser need not end on the very same tours
            continue
        today = aerotour.search(keys | {"follow_up": []}, jobs=1).id
        assert found_by(today)
        assert_alike(found_by(search_id), found_by(today), keys["name"])
        if not keys["follow_up"]:  # refine changes the front
            assert_alike(*([aerotour.tour(row) for row in aerotour.pareto(n)] for n in (search_id, today)))


@pytest.mark.slow
def test_an_old_tour_still_ends_on_the_conic_that_it_was_found_on(db):
    """A search stored its target's elements in full, whether they were typed, well known or from a file."""
    restore("format-2", db)
    ((search_id, stored),) = (row for row in sql("SELECT id, CAST(input AS text) FROM searches") if "Ceres" in row[1])
    keys, last = json.loads(stored)["targets"]["Ceres"], aerotour.states(found_by(search_id)[0])[-1]
    shape = [keys["semi_major_axis_au"] * (1 - keys["eccentricity"]) * AU, keys["eccentricity"]]
    orbit = [*shape, *np.radians([keys[key] for key in (*ANGLES, "mean_anomaly_deg")]), 0, SUN_MU]
    true = spice.conics(orbit, (last["jd"] - 2461000.5) * 86400)
    assert "propagation" not in keys and [last["x_km"], last["y_km"], last["z_km"]] == pytest.approx(true[:3], abs=0.1)
    assert SearchSpec.model_validate(json.loads(stored)).targets["Ceres"].propagation == "conic"


@either_release
def test_each_old_burn_becomes_a_manoeuvre(release, db):
    restore(release, db)
    kinds = set()
    for tour in (tour for search in aerotour.searches() for tour in whole_tours(search.id)):
        burns = [(e.position, 0, e.burn_jd, e.delta_v_km_s, e.burn_vector_km_s) for e in tour.encounters if e.burn_jd]
        on_legs, captures = ([m for m in tour.manoeuvres if (m.kind == "capture") == way] for way in (False, True))
        assert [(m.position, m.number, m.jd, m.delta_v_km_s, m.vector_km_s) for m in on_legs] == burns
        assert [m.delta_v_km_s for m in captures] == [*filter(None, [tour.capture_delta_v_km_s])]
        assert tour.min_sun_angle_deg > 0
        kinds |= {(tour.search_id, burn.kind) for burn in on_legs}
    assert kinds == {(3, "deep-space"), (4, "flyby")} | ({(8, "deep-space")} if release == "format-2" else set())


@pytest.mark.parametrize(("release", "finished", "unfinished"), [("format-1", 1, 7), ("format-2", 9, 11)])
def test_an_unfinished_exact_search_resumes_to_the_same_tours(release, finished, unfinished, db):
    """The second has pruning tables, and a shard that was handed on in the middle of a tour."""
    restore(release, db)
    assert 0 < aerotour.status(unfinished).shards_done < aerotour.status(unfinished).shards
    assert len(found_by(unfinished)) < len(found_by(finished))
    search = aerotour.resume(unfinished, jobs=1)
    assert (search.status, search.failures) == ("done", ())
    assert search.analyses_done == aerotour.status(finished).analyses_done
    assert_alike(found_by(unfinished), found_by(finished))


def test_an_unfinished_optimising_search_resumes_to_tours_as_good(db):
    """Its one finished shard left a stray in its tally, which the second round must read."""
    restore("format-2", db)
    search = aerotour.resume(12, jobs=1)
    assert (search.status, search.shards_done, search.analyses_done, search.failures) == ("done", 3, 1, ())
    theirs, ours = ([(tour.tof_days, tour.launch_vinf_km_s) for tour in found_by(n)] for n in (10, 12))
    assert len(ours) == len(theirs) and (np.abs(np.subtract(sorted(ours), sorted(theirs))) < [0.5, 1e-3]).all()


def test_old_analyses_that_had_yet_to_run_do_so_and_name_this_release(db):
    restore("format-2", db)
    assert aerotour.resume_analysis(8, queue=False, jobs=1).status == "ok"
    run_jobs()
    ran = sql("SELECT id, status FROM analyses WHERE version <> '0.1.0' ORDER BY id")
    assert ran == [(7, "ok"), (8, "ok")]
    assert sql("SELECT DISTINCT version FROM analyses WHERE id > 6") == [(aerotour.__version__,)]


@either_release
def test_no_earlier_releases_result_passes_for_this_ones(release):
    """This fails until the version is raised, once a release has been recorded."""
    restore(release, "aerotour.db")
    old = aerotour.analysis(1)
    sql("""UPDATE analyses SET results = '{"entry_speed_km_s": -1}' WHERE id = 1""")
    (new,) = aerotour.analyze({"kind": old.kind, **old.inputs}, tour=old.tour_id, jobs=1)
    assert (new.id, new.results) == (1, pytest.approx(old.results))


def test_an_old_analysis_that_is_asked_for_again_is_redone_in_place_unless_it_stored_a_tour(db):
    restore("format-2", db)
    for old, version in ((aerotour.analysis(1), aerotour.__version__), (aerotour.analysis(4), "0.1.0")):
        tours = aerotour.status(old.search_id).tours
        (new,) = aerotour.analyze({"kind": old.kind, **old.inputs}, tour=old.tour_id, jobs=1)
        assert (new.id, new.results) == (old.id, pytest.approx(old.results))
        assert sql(f"SELECT version FROM analyses WHERE id = {old.id}") == [(version,)]
        assert aerotour.status(old.search_id).tours == tours


@pytest.mark.slow
def test_the_status_of_an_upgraded_database_needs_no_numpy():
    messages = [search.message for search in aerotour.searches(db=restore("format-2", "old.db"))]
    code = "import aerotour, sys; print([s.message for s in aerotour.searches(db='old.db')], 'numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], encoding="utf-8") == f"{messages} False\n"


@pytest.mark.slow
def test_old_results_can_be_drawn_and_exported():
    db = restore("format-2", "old.db")
    aerotour.report(list(range(1, 11)), "all.html", db=db)
    for analysis_id in (3, 5, 6):  # n-body flight, an assist and a study, whose pictures come from stored details
        assert aerotour.plot("analysis", analysis_id, figure=True, db=db).axes
    conics, flown = (aerotour.states(1, step_days=100, n_body=n_body, db=db) for n_body in (False, True))
    assert flown["jd"][-1] == pytest.approx(conics["jd"][-1], abs=5)

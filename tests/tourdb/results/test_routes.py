"""The view `routes` and the function, against a ranking in plain Python."""

from typing import get_args

import numpy as np
import pytest

import aerotour
from lambert.mission.objectives import MAXIMISED, Objective
from testbed.running import sql
from tests.releases.databases import RELEASES, connect, restore, snapshot
from tourdb import schema
from tourdb.results import searches, tours
from tourdb.results.queries import Query
from workers.database import open_database


def ranked(rows, objective):
    def merit(row):
        own = [row[objective] * (-1 if objective in MAXIMISED else 1), row["tof_days"]] if objective else []
        others = "total_delta_v_km_s", "c3_km2_s2", "tof_days", "arrival_vinf_km_s", "launch_jd", "id"
        return [*own, -np.nan_to_num(row["delivered_mass_kg"]), *(row[name] for name in others)]

    best = {}
    for row in sorted(rows, key=merit):
        best.setdefault(row["path"], row["id"])
    return list(best.values())


def assert_ranks(search_id, objective):
    expected = ranked(aerotour.tours(search_id), objective)
    assert aerotour.routes(search_id)["id"].tolist() == expected
    assert [id for (id,) in sql(f"SELECT id FROM routes WHERE search_id = {search_id}")] == expected
    with open_database().read() as connection:
        assert Query(connection, search_id).best()["id"].tolist() == expected[:1]
    return expected


def store_random(objective, seed, count=60):
    """Each figure takes few values, so that ties are common."""
    database, rng = open_database(), np.random.default_rng(seed)
    ids = tours.reserve_ids(database, count) + np.arange(count)
    columns = {
        column.name: rng.integers(0, 3, count) * 1.0
        for column in schema.tours.c
        if column.name not in ("parent_id", "target")
    }
    columns |= dict.fromkeys(("launch_date", "arrival_date"), ids.astype("M8[D]"))
    columns["delivered_mass_kg"] *= 1 if objective in MAXIMISED or seed % 2 else np.nan
    with database.write() as connection:
        search_id = searches.create(connection, {"name": "Δ", "max_tours": 99, "objective": objective}, "", "0", False)
        columns |= {"id": ids, "search_id": 0 * ids + search_id, "path": rng.integers(0, 5, count).astype(str)}
        tours.store(connection, search_id, [tours.TourRows(columns, {"tour_id": ids[:0]}, {})])
    return search_id


def test_each_search_is_ranked_by_its_own_objective(db):
    objectives = [None, None, *get_args(Objective)]
    stored = [(store_random(objective, seed), objective) for seed, objective in enumerate(objectives)]
    expected = [id for search in stored for id in assert_ranks(*search)]
    assert snapshot(db, ["routes"])["routes"][0] == schema.tours.c.keys()
    assert len(expected) == 5 * len(objectives) and [id for (id,) in sql("SELECT id FROM routes")] == expected


def test_filters_come_before_the_ranking_and_sorts_after_it(db):
    both = [store_random("launch_mass_kg", seed) for seed in range(2)]
    where = "launch_mass_kg < 2"
    assert aerotour.routes(1, where=where)["id"].tolist() == ranked(aerotour.tours(1, where=where), "launch_mass_kg")
    assert aerotour.routes(both)["id"].tolist() == ranked(aerotour.tours(both), "launch_mass_kg")
    by_name = aerotour.routes(1, sort="-path", limit=2, offset=1)
    assert by_name["path"].tolist() == ["3", "2"] and set(by_name["id"]) < set(aerotour.routes(1)["id"])
    assert len(aerotour.routes(1, where="tof_days < 0")) == 0


@pytest.mark.parametrize("release", RELEASES)
def test_the_searches_of_earlier_releases_have_routes(release, db):
    restore(release, db)
    with open_database().read() as connection:
        objectives = {n: searches.get(connection, n).input.get("objective") for n in searches.ids(connection)}
    assert sum(len(assert_ranks(*search)) for search in objectives.items()) >= 4


def test_an_upgrade_leaves_a_users_own_view_of_that_name(db):
    with connect(restore("format-2", db)) as connection:
        connection.execute("CREATE VIEW routes AS SELECT count(*) AS mine FROM searches")
    assert len(aerotour.routes(1)) and sql("SELECT mine FROM routes") == [(len(aerotour.searches()),)]

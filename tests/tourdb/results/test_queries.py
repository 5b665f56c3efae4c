import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import aerotour
from testbed.running import search_keys, sql
from tourdb import schema
from tourdb.results import searches, tours
from workers.database import open_database

SEARCH = search_keys("Earth Venus Mars:any Earth", "2021-11-01", "2021-12-15", [4, 5], 700, aga={"e_star": [3, 5]})


def brute_force(ids, scores):
    a, b = scores[:, None], scores[None]
    return set(np.array(ids)[~((b <= a).all(2) & (b < a).any(2)).any(1)].tolist())


def ids_from(statement):
    return {row[0] for row in sql(statement)}


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(st.tuples(*[st.integers(0, 3)] * 3), min_size=1, max_size=8), min_size=1, max_size=4))
def test_the_view_is_the_front_after_every_shard_ties_included(db, shards):
    database = open_database()
    with database.write() as connection:
        search_id = searches.create(connection, {"name": "ties", "max_tours": 1000}, "none", "0", False)
    for scores in map(np.array, shards):
        ids = tours.reserve_ids(database, len(scores)) + np.arange(len(scores))
        columns = {
            column.name: np.zeros(len(ids)) for column in schema.tours.c if column.name not in ("parent_id", "target")
        }
        columns |= {"id": ids, "search_id": 0 * ids + search_id, "path": ids.astype(str)}
        columns |= {
            **dict.fromkeys(("launch_date", "arrival_date"), ids.astype("M8[D]")),
            **dict(zip(schema.FRONT_OBJECTIVES, scores.T * 1.0, strict=True)),
        }
        with database.write() as connection:
            tours.store(connection, search_id, [tours.TourRows(columns, {"tour_id": ids[:0]}, {})])
        stored = aerotour.tours(search_id)
        expected = brute_force(stored["id"], np.column_stack([stored[name] for name in schema.FRONT_OBJECTIVES]))
        assert ids_from(f"SELECT id FROM pareto_front WHERE search_id = {search_id}") == expected
        assert ids_from(aerotour.pareto_sql(search_id)) == expected


@pytest.mark.parametrize(
    ("minimize", "maximize", "where"),
    [
        (["tof_days"], [], None),
        (["tof_days", "c3_km2_s2", "arrival_vinf_km_s"], [], "tof_days < 560 and c3_km2_s2 <= 25"),
        (["tof_days", "c3_km2_s2", "arrival_vinf_km_s"], [], "tof_days > 500"),
        (["tof_days", "e_star"], [], "launch_date >= 2021-11-20 AND path = 'Earth-Venus-Mars:aga-Earth'"),
        (["c3_km2_s2", "tof_days", "entry_speed_km_s"], ["launch_jd"], ["tof_days<520", "e_star is not null"]),
        (["tof_days"], ["min_sun_distance_au"], "free-return.entry_speed_km_s < 15"),
    ],
)
@pytest.mark.slow
def test_fronts_in_memory_and_in_sql_equal_brute_force(db, minimize, maximize, where):
    aerotour.search(SEARCH | {"follow_up": [{"kind": "free-return", "select": 200}]}, jobs=1)
    rows = aerotour.tours(1, where=where, sort=minimize + maximize)
    scores = np.column_stack([rows[name] for name in minimize] + [-rows[name] for name in maximize])
    expected = brute_force(rows["id"], scores)
    assert 0 < len(expected) < len(rows)
    choice = {"minimize": minimize, "maximize": maximize, "where": where}
    assert set(aerotour.pareto(1, **choice)["id"]) == expected
    with open_database().read() as connection:
        cursor = connection.connection.cursor()
        assert {row[0] for row in cursor.execute(aerotour.pareto_sql(1, **choice))} == expected


def test_listing_filters_sorts_and_loads_into_pandas(db):
    aerotour.search(SEARCH, jobs=1)
    frame = pd.DataFrame(aerotour.tours(1))
    expected = frame[(frame.tof_days < 520) & (frame.c3_km2_s2 == 25)].sort_values("tof_days", ascending=False)
    listed = aerotour.tours(1, where="tof_days<520 and C3_km2_s2 == 25", sort="-tof_days", limit=5)
    assert listed["id"].tolist() == expected.id.tolist()[:5]
    assert frame.launch_date.min() == pd.Timestamp("2021-11-01") and frame.e_star.isna().any()
    assert len(aerotour.tours(1, where='path = "x\' OR 1=1 --"')) == len(aerotour.pareto(1, where="tof_days<0")) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"where": "tof_day<5"}, "did you mean 'tof_days'"),
        ({"where": "tof_days<5; DROP TABLE tours"}, "cannot read the filter"),
        ({"where": "tof_days<5 or 1=1"}, "cannot read the filter"),
        ({"where": "tof_days<nan"}, "needs a number"),
        ({"where": "launch_date<soon"}, "needs a date"),
        ({"minimize": "path"}, "is text"),
        ({"minimize": "tof_days", "maximize": "tof_days"}, "both"),
        ({"limit": -1}, "0 or more"),
    ],
)
def test_bad_queries(arguments, message):
    aerotour.search(search_keys("Earth Mars", "2020-07-20"), jobs=1)
    with pytest.raises(aerotour.InputError, match=message):
        aerotour.pareto(1, **arguments)


@pytest.mark.parametrize("bad", ["1", 1.5, float("nan"), None])
@pytest.mark.parametrize("read", [aerotour.tour, aerotour.tours, aerotour.status, aerotour.analysis])
def test_an_id_must_be_a_whole_number(read, bad):
    open_database()
    with pytest.raises(aerotour.InputError, match="id should be a whole number"):
        read(bad)

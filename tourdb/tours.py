"""Stores tours in bulk, keeps each search's front up to date, and reads tours back."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa

from tourdb import bulk, searches
from tourdb.bulk import Columns
from tourdb.database import Database
from tourdb.errors import UnavailableError
from tourdb.fronts import Front, own_objectives
from tourdb.records import Encounter, Tour
from tourdb.rows import by_id
from tourdb.schema import FRONT_OBJECTIVES, encounters, tour_ids, tours

_IDS_AT_ONCE = 20_000
_search = searches.searches.c
_COUNT_IN = (
    searches.searches.update()
    .where(_search.id == sa.bindparam("search"))
    .values(tour_count=_search.tour_count + sa.bindparam("count"))
    .returning(_search.tour_count)
)


def reserve_ids(database: Database, count: int) -> int:
    """The first of `count` new tour ids. Its own short transaction, so that writers do not queue for it."""
    if count == 0:
        return 0
    with database.write() as connection:
        _commit_without_waiting(connection)
        bumped = tour_ids.update().values(next_id=tour_ids.c.next_id + count).returning(tour_ids.c.next_id)
        return connection.execute(bumped).scalar_one() - count


def _commit_without_waiting(connection: sa.Connection) -> None:
    """So that no shared lock is held while the disk writes. A crash may undo the commit, and its job runs again."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SET LOCAL synchronous_commit = off")


def store(connection: sa.Connection, search_id: int, batches: Sequence[tuple[Columns, Columns]]) -> None:
    """Add batches of tours, each with its encounters. Their ids must be consecutive. Commit straight after it."""
    if not batches:
        return
    for tour_columns, encounter_columns in batches:
        bulk.insert(connection, tours, tour_columns)
        stops = len(encounter_columns["tour_id"]) // len(tour_columns["id"])
        bulk.insert(connection, encounters, encounter_columns, period=stops)
    search = searches.get(connection, search_id)
    signs = own_objectives(search.input)
    new = {name: np.concatenate([part[name] for part, _ in batches]) for name in {"id", *FRONT_OBJECTIVES, *signs}}
    front, count = Front(connection, search_id, signs), len(new["id"])
    change = front.change_for(new)
    _commit_without_waiting(connection)
    if connection.execute(tour_ids.select()).scalar_one() <= new["id"].max():
        raise UnavailableError("a crash of the database has undone the ids that were set aside for these tours")

    # From here to the commit, this search's other writers wait for its row.
    total = connection.execute(_COUNT_IN, {"search": search_id, "count": count}).scalar_one()
    is_limited = "parent_id" not in batches[0][0]  # a refined tour was asked for by name
    if surplus := min(max(total - search.input["max_tours"], 0) * is_limited, count):
        doomed = int(new["id"][-surplus]), int(new["id"][-1])
        connection.execute(encounters.delete().where(encounters.c.tour_id.between(*doomed)))
        connection.execute(tours.delete().where(tours.c.id.between(*doomed)))
        searches.change(connection, search_id, tour_count=total - surplus, truncated=True)
        front.withdraw(change)
        change = front.change_for({name: values[:-surplus] for name, values in new.items()})
    front.apply(change)


def get(connection: sa.Connection, tour_id: int) -> Tour:
    return load(connection, [by_id(connection, tours, tour_id, "tour").id])[0]


def load(connection: sa.Connection, ids: Sequence[int]) -> list[Tour]:
    """The tours with these ids, in the same order. Unknown ids are left out."""
    found = {}
    for start in range(0, len(ids), _IDS_AT_ONCE):
        chunk = [int(tour_id) for tour_id in ids[start : start + _IDS_AT_ONCE]]
        stops = defaultdict(list)
        in_order = encounters.select().where(encounters.c.tour_id.in_(chunk)).order_by(*encounters.primary_key)
        for row in connection.execute(in_order).mappings():
            stops[row["tour_id"]].append(_encounter(dict(row)))
        for row in connection.execute(tours.select().where(tours.c.id.in_(chunk))).mappings():
            found[row["id"]] = Tour(**row, encounters=tuple(stops[row["id"]]))
    return [found[tour_id] for tour_id in ids if tour_id in found]


def _encounter(row: dict[str, Any]) -> Encounter:
    del row["tour_id"]
    for vector in ("vinf_in", "vinf_out", "burn"):
        components = tuple(row.pop(f"{vector}_{axis}_km_s") for axis in "xyz")
        row[f"{vector}_vector_km_s"] = None if components[0] is None else components
    return Encounter(**row)

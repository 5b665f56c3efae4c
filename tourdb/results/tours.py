"""Stores tours in bulk, keeps each search's front up to date, and reads tours back."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from tourdb import schema
from tourdb.database import Database
from tourdb.errors import UnavailableError
from tourdb.records import Encounter, Manoeuvre, Tour
from tourdb.results import bulk, searches
from tourdb.results.bulk import Columns
from tourdb.results.fronts import Front, own_objectives
from tourdb.results.lookup import by_id, in_chunks
from tourdb.schema import FRONT_OBJECTIVES, encounters, manoeuvres, tour_ids, tours

_FIGURES = [field.name for field in fields(Tour) if field.name in tours.c]
_search = schema.searches.c
_COUNT_IN = (
    schema.searches.update()
    .where(_search.id == sa.bindparam("search"))
    .values(tour_count=_search.tour_count + sa.bindparam("count"))
    .returning(_search.tour_count)
)


class TourRows(NamedTuple):
    """A batch of tours that all have the same number of encounters, as the columns of three tables."""

    tours: Columns
    encounters: Columns
    manoeuvres: Columns  # {} if there are none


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


def store(connection: sa.Connection, search_id: int, batches: Sequence[TourRows]) -> None:
    """Add batches of tours. Their ids must be consecutive. Commit straight after it."""
    if not batches:
        return
    for batch in batches:
        bulk.insert(connection, tours, batch.tours)
        per_tour = len(batch.encounters["tour_id"]) // len(batch.tours["id"])
        bulk.insert(connection, encounters, batch.encounters, period=per_tour)
        if batch.manoeuvres:
            bulk.insert(connection, manoeuvres, batch.manoeuvres)
    search = searches.get(connection, search_id)
    signs = own_objectives(search.input)
    new = {name: np.concatenate([part.tours[name] for part in batches]) for name in {"id", *FRONT_OBJECTIVES, *signs}}
    front, count = Front(connection, search_id, signs), len(new["id"])
    change = front.change_for(new)
    _commit_without_waiting(connection)
    if connection.execute(tour_ids.select()).scalar_one() <= new["id"].max():
        raise UnavailableError("a crash of the database has undone the ids that were set aside for these tours")

    # From here to the commit, this search's other writers wait for its row.
    total = connection.execute(_COUNT_IN, {"search": search_id, "count": count}).scalar_one()
    is_limited = "parent_id" not in batches[0].tours  # a refined tour was asked for by name
    if surplus := min(max(total - search.input["max_tours"], 0) * is_limited, count):
        delete(connection, new["id"][-surplus:].tolist())
        searches.change(connection, search_id, tour_count=total - surplus, truncated=True)
        front.remove(change.joining.tolist())
        change = front.change_for({name: values[:-surplus] for name, values in new.items()})
    front.apply(change)


def delete(connection: sa.Connection, ids: Sequence[int]) -> None:
    """These tours, with their encounters and manoeuvres. The search's count and front are the caller's to mend."""
    for chunk in in_chunks(ids):
        keys = [encounters.c.tour_id, tours.c.id]
        if connection.scalar(sa.select(sa.exists().where(manoeuvres.c.tour_id.between(min(chunk), max(chunk))))):
            keys.append(manoeuvres.c.tour_id)
        for key in keys:
            connection.execute(key.table.delete().where(key.in_(chunk)))


def get(connection: sa.Connection, tour_id: int) -> Tour:
    return load(connection, [by_id(connection, tours, tour_id, "tour").id])[0]


def load(connection: sa.Connection, ids: Sequence[int]) -> list[Tour]:
    """The tours with these ids, in the same order. Unknown ids are left out."""
    found = {}
    for chunk in in_chunks([int(tour_id) for tour_id in ids]):
        met = _records(connection, encounters, Encounter, chunk)
        burns = _records(connection, manoeuvres, Manoeuvre, chunk)
        for row in connection.execute(sa.select(*(tours.c[name] for name in _FIGURES)).where(tours.c.id.in_(chunk))):
            figures, tour_id = dict(zip(_FIGURES, row, strict=True)), row[0]
            found[tour_id] = Tour(**figures, encounters=tuple(met[tour_id]), manoeuvres=tuple(burns.get(tour_id, ())))
    return [found[tour_id] for tour_id in ids if tour_id in found]


def _records(connection: sa.Connection, table: sa.Table, record: type, ids: Sequence[int]) -> dict[int, list[Any]]:
    """Each tour's rows of a table, as records. A field such as `burn_vector_km_s` gathers three columns."""
    names = [field.name for field in fields(record)]
    vectors = [place for place, name in enumerate(names) if "vector" in name]
    columns = (table.c[n] for name in names for n in dict.fromkeys(name.replace("vector", axis) for axis in "xyz"))
    in_order = sa.select(table.c.tour_id, *columns).where(table.c.tour_id.in_(ids)).order_by(*table.primary_key)
    found = defaultdict(list)
    for tour_id, *cells in connection.execute(in_order).all():
        for place in vectors:
            cells[place : place + 3] = [None if cells[place] is None else tuple(cells[place : place + 3])]
        found[tour_id].append(record(*cells))
    return found

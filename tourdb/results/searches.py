"""A search's own row, from creation to deletion."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from tourdb.database import Now
from tourdb.results.lookup import by_id
from tourdb.schema import analyses, bodies, cases, encounters, front_members, manoeuvres, searches, selections, tours


def create(connection: sa.Connection, spec: dict[str, Any], ephemeris: str, version: str, queued: bool) -> int:
    made = searches.insert().values(name=spec["name"], input=spec, ephemeris=ephemeris, version=version, queued=queued)
    made = made.values(status="running", started_unix_s=Now(), tour_count=0, truncated=False, followed_up=False)
    return connection.execute(made.returning(searches.c.id)).scalar_one()


def get(connection: sa.Connection, search_id: int) -> sa.Row[Any]:
    return by_id(connection, searches, search_id, "search")


def ids(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[int]:
    return list(connection.scalars(sa.select(searches.c.id).where(*conditions).order_by(searches.c.id)))


def change(connection: sa.Connection, search_id: int, *conditions: sa.ColumnElement[bool], **values: Any) -> bool:
    changed = searches.update().where(searches.c.id == search_id, *conditions).values(values)
    return connection.execute(changed).rowcount == 1


def add_warnings(connection: sa.Connection, search_id: int, lines: Sequence[str]) -> None:
    if lines:
        change(connection, search_id, warnings=[*(get(connection, search_id).warnings or ()), *lines])


def delete(connection: sa.Connection, search_id: int) -> None:
    """With all its results. Its jobs must be gone."""
    # Most tours have no manoeuvres, so here the database starts from those that there are.
    ours = sa.exists().where(tours.c.id == manoeuvres.c.tour_id, tours.c.search_id == search_id)
    connection.execute(manoeuvres.delete().where(ours))
    for child, key, parent in ((cases, "analysis_id", analyses), (encounters, "tour_id", tours)):
        doomed = sa.select(parent.c.id).where(parent.c.search_id == search_id)
        connection.execute(child.delete().where(child.c[key].in_(doomed)))
    for table in (analyses, bodies, selections, front_members, tours):
        connection.execute(table.delete().where(table.c.search_id == search_id))
    connection.execute(searches.delete().where(searches.c.id == search_id))

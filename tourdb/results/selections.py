"""The bodies that an analysis takes from a catalogue. They are kept once for a search, however many tours need them."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import Any

import sqlalchemy as sa

from tourdb.database import Database
from tourdb.schema import selections

_row = selections.c


def has(connection: sa.Connection, search_id: int, digest: str) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(_row.search_id == search_id, _row.digest == digest))))


def add(connection: sa.Connection, search_id: int, digest: str, parts: Iterable[Mapping[str, Any]]) -> None:
    for part, bodies in enumerate(parts):
        connection.execute(
            selections.insert(), {"search_id": search_id, "digest": digest, "part": part, "bodies": bodies}
        )


def parts(database: Database, search_id: int, digest: str) -> Iterator[dict[str, Any]]:
    """Each is read when it is wanted, and no transaction stays open in between."""
    ours = sa.select(_row.bodies).where(_row.search_id == search_id, _row.digest == digest)
    for part in count():
        with database.read() as connection:
            bodies = connection.scalar(ours.where(_row.part == part))
        if bodies is None:
            return
        yield bodies

"""The bodies of a survey: stored once as elements, read by its shards, and listed with their best tours."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from tourdb.backends.views import TARGETS
from tourdb.errors import InputError
from tourdb.records import Search, id_of
from tourdb.results import filters, searches
from tourdb.results.filters import Filters
from tourdb.results.fronts import own_objectives
from tourdb.results.queries import Table, as_table, paged
from tourdb.schema import bodies, tours

BodyColumns = Mapping[str, Sequence[Any]]

_body = bodies.c
_OWN = {"search_id": sa.Integer, "number": sa.Integer, "target": sa.Text}
_NUMBERS = "h diameter_km epoch_jd perihelion_jd semi_major_axis_au perihelion_au eccentricity inclination_deg"
_NUMBERS += " ascending_node_deg argument_of_perihelion_deg"
_VIEW = (  # by its statement, since a database may have had something else of that name
    sa.text(TARGETS)
    .columns(
        *(sa.Column(name, kind, nullable=False) for name, kind in _OWN.items()),
        *(sa.Column(name, sa.Double) for name in _NUMBERS.split()),
        *(sa.Column(name, sa.Text) for name in ("reason", "warning")),
        *(sa.Column(column.name, column.type) for column in tours.c if column.name not in _OWN),
    )
    .subquery("surveyed")
)


class Outcome(NamedTuple):
    number: int
    tour_id: int | None  # of its best tour
    reason: str | None  # why it has none
    warning: str | None


def add(connection: sa.Connection, search_id: int, batches: Iterable[BodyColumns]) -> int:
    """Bodies are numbered from 1. One whose name is taken gets its number after it. Returns how many of those."""
    count = 0
    for batch in batches:
        rows = enumerate(zip(*batch.values(), strict=True), count + 1)
        keyed = [dict(zip(batch, row, strict=True), search_id=search_id, number=number) for number, row in rows]
        connection.execute(bodies.insert(), keyed)
        count += len(keyed)
    ours = _body.search_id == search_id
    repeated = sa.select(_body.name, sa.func.min(_body.number)).where(ours).group_by(_body.name)
    firsts = connection.execute(repeated.having(sa.func.count() > 1)).all()
    later = bodies.update().where(ours, _body.name == sa.bindparam("taken"), _body.number > sa.bindparam("first"))
    if firsts:
        renamed = later.values(name=_body.name + " #" + sa.cast(_body.number, sa.Text))
        connection.execute(renamed, [{"taken": name, "first": first} for name, first in firsts])
    return len(firsts)


def between(connection: sa.Connection, search_id: int, first: int, last: int) -> BodyColumns:
    return _columns(connection, _body.search_id == search_id, _body.number.between(first, last))


def named(connection: sa.Connection, search_id: int, name: str) -> BodyColumns:
    return _columns(connection, _body.search_id == search_id, _body.name == name)


def tours_of(connection: sa.Connection, search_id: int, name: str, columns: Iterable[str]) -> Table:
    """One body's, in no order."""
    chosen = sa.select(*(tours.c[column] for column in columns))
    return as_table(connection, chosen.where(tours.c.search_id == search_id, tours.c.target == name))


def _columns(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> BodyColumns:
    """Asked for an order, SQLite would walk the whole survey to find one name."""
    rows = sorted(connection.execute(bodies.select().where(*conditions)), key=lambda row: row.number)
    return {name: [row[place] for row in rows] for place, name in enumerate(bodies.c.keys())}


def record(connection: sa.Connection, search_id: int, outcomes: Sequence[Outcome]) -> None:
    update = bodies.update().where(_body.search_id == search_id, _body.number == sa.bindparam("body"))
    keys = "body", *Outcome._fields[1:]
    connection.execute(update, [dict(zip(keys, outcome, strict=True)) for outcome in outcomes])


def rows(
    connection: sa.Connection,
    search_id: int | Search,
    where: Filters = None,
    sort: Filters = None,
    limit: int | None = None,
    offset: int = 0,
    names: Sequence[str] = (),
) -> Table:
    """Of the view `targets`, with all its columns or those `names`. By default the best come first."""
    search = searches.get(connection, id_of(search_id, Search))
    if not search.input.get("survey"):
        raise InputError(f'search {search.id} is not a survey: its path has no "*"; list its tours instead')
    best_first = ["-" * (sign < 0) + name for name, sign in own_objectives(search.input).items()]
    keys = [part.strip() for keys in filters.as_list(sort) for part in keys.split(",")]
    order = [_column(key[1:]).desc() if key.startswith("-") else _column(key).asc() for key in (*keys, *best_first)]
    chosen = sa.select(*map(_column, names or _VIEW.c.keys()))
    chosen = chosen.where(_VIEW.c.search_id == search.id, *filters.conditions(where, _column))
    chosen = chosen.order_by(*(way.nulls_last() for way in order), _VIEW.c.number)
    return as_table(connection, paged(chosen, limit, offset))


def _column(name: str) -> sa.ColumnElement[Any]:
    if (name := name.strip().lower()) in _VIEW.c:
        return _VIEW.c[name]
    close = difflib.get_close_matches(name[:100], _VIEW.c.keys(), n=1, cutoff=0.7)
    hint = f"did you mean '{close[0]}'?" if close else f"the targets have {', '.join(_VIEW.c.keys())}"
    raise InputError(f"unknown column {name[:100]!r}; {hint}")

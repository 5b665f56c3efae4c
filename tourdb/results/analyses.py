"""Stores analyses, the Monte Carlo cases under them, and a view of each kind's headline figures."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import sqlalchemy as sa

from tourdb.errors import redact
from tourdb.records import Analysis
from tourdb.results.lookup import by_id, in_chunks
from tourdb.schema import analyses, cases

_VIEW_KEYS = ("analysis_id", "search_id", "tour_id", "status", "reason")
_PLANNING_LOCKS, _VIEW_LOCK = 0x706C616E, 0x76696577  # any numbers will do
_row = analyses.c
_LACKS_OUTCOME = _row.results.is_(None)  # one that has run has results, if only nulls


def lock_planning(connection: sa.Connection, search_id: int | None) -> None:
    """Make this search's other planners wait until the transaction ends, so that no analysis is planned twice."""
    _lock(connection, (_PLANNING_LOCKS << 32) + (search_id or 0))


def _lock(connection: sa.Connection, key: int) -> None:
    if connection.dialect.name == "postgresql":  # SQLite has one writer anyway
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.literal(key, sa.BigInteger))))


def view_name(kind: str) -> str:
    return f"{kind.replace('-', '_')}_results"


def figures_of(connection: sa.Connection, kind: str) -> list[str]:
    """The figure columns of a kind's view; none if there is no view yet."""
    inspector = sa.inspect(connection)
    if view_name(kind) not in inspector.get_view_names():
        return []
    return [column["name"] for column in inspector.get_columns(view_name(kind))][len(_VIEW_KEYS) :]


def ensure_view(connection: sa.Connection, kind: str, figures: Sequence[str]) -> None:
    """Create the view, or add the columns that it lacks. Columns never move or go."""
    if set(figures) <= set(figures_of(connection, kind)):
        return
    _lock(connection, _VIEW_LOCK)
    wanted = list(dict.fromkeys([*figures_of(connection, kind), *figures]))
    keys = [_row.id.label("analysis_id"), *(analyses.c[name] for name in _VIEW_KEYS[1:])]
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(f"DROP VIEW IF EXISTS {view_name(kind)}")
        verb, figure = "CREATE", "json_extract(results, '$.{}')"
    else:
        verb, figure = "CREATE OR REPLACE", "CAST(results ->> '{}' AS double precision)"
    columns = [sa.literal_column(figure.format(name), sa.Double).label(name) for name in wanted]
    select = sa.select(*keys, *columns).where(_row.kind == kind)
    text = select.compile(connection, compile_kwargs={"literal_binds": True})
    connection.exec_driver_sql(f"{verb} VIEW {view_name(kind)} AS {text}")


def plan(
    connection: sa.Connection,
    search_id: int | None,
    subjects: Sequence[int | None],
    kind: str,
    inputs: dict[str, Any],
    version: str,
    parts: int,
    *,
    stale: bool = False,
) -> tuple[list[int], list[int]]:
    """One analysis for each tour id (None: no tour). Returns all their ids, and those that need running.

    One that is stored already is run again only if it failed, it is `stale`, or another release made it. One that
    added a tour to its search outlives its release, as tours do, since it would add that tour again. A study that
    another release left unfinished starts afresh, so that its cases are all of one release.
    """
    question = json.dumps([search_id, kind, inputs], sort_keys=True)
    fresh: dict[str, Any] = {"status": "pending", "reason": None, "results": None, "details": None}
    fresh |= {"version": version, "parts_left": parts}
    is_outdated = (_row.version != version) & _row.results["child_id"].as_string().is_(None)
    is_due = _row.status.not_in(["pending", "cancelled"]) & (is_outdated | (_row.status == "failed") | stale)
    if parts > 1:
        is_due |= is_outdated
    everything, to_run = list[int](), list[int]()
    for chunk in in_chunks(subjects):
        tours = {hashlib.sha256(f"{tour_id} {question}".encode()).hexdigest()[:32]: tour_id for tour_id in chunk}
        asked = sa.select(_row.digest, _row.id, is_due.label("is_due")).where(_row.digest.in_(tours))
        known = {row.digest: row for row in connection.execute(asked)}
        again = {row.id for row in known.values() if row.is_due}
        if again:
            connection.execute(cases.delete().where(cases.c.analysis_id.in_(again)))
            connection.execute(analyses.update().where(_row.id.in_(again)).values(fresh))
        shared = {"search_id": search_id, "kind": kind, "inputs": inputs, **fresh}
        new = [{**shared, "tour_id": tour, "digest": digest} for digest, tour in tours.items() if digest not in known]
        if new:
            connection.execute(analyses.insert(), new)
        ids = {row.digest: row.id for row in connection.execute(asked)}
        everything += [ids[digest] for digest in tours]
        to_run += [ids[digest] for digest in tours if digest not in known or ids[digest] in again]
    return everything, to_run


def cut_short(connection: sa.Connection, ids: Sequence[int], status: str, reason: str | None = None) -> None:
    """Mark those that are still pending as failed or cancelled, in a way that `revive` can undo."""
    _change(connection, ids, _row.status == "pending", status=status, reason=reason)


def revive(connection: sa.Connection, ids: Sequence[int]) -> None:
    _change(connection, ids, _LACKS_OUTCOME & (_row.status != "pending"), status="pending", reason=None)


def _change(connection: sa.Connection, ids: Sequence[int], condition: sa.ColumnElement[bool], **values: Any) -> None:
    for chunk in in_chunks(ids):
        connection.execute(analyses.update().where(_row.id.in_(chunk), condition).values(values))


def unfinished(connection: sa.Connection, ids: Sequence[int]) -> list[Analysis]:
    """A study's other parts go on after one has failed, so that resuming needs only that one."""
    return among(connection, _row.id.in_(ids), _LACKS_OUTCOME)


def complete(connection: sa.Connection, analysis_id: int, reason: str | None, **outcome: Any) -> bool:
    """Record its `status`, `results` and `details`, and the `version` that reached them. False if it had them."""
    waiting = analyses.update().where(_row.id == analysis_id, _LACKS_OUTCOME)
    return connection.execute(waiting, outcome | {"reason": reason and redact(reason)}).rowcount == 1


def add_cases(connection: sa.Connection, analysis_id: int, rows: Sequence[Mapping[str, Any]]) -> bool:
    """Store one part of a study. True if it was the last."""
    left = connection.scalar(
        analyses.update()
        .where(_row.id == analysis_id, _LACKS_OUTCOME)
        .values(parts_left=_row.parts_left - 1)
        .returning(_row.parts_left)
    )
    if left is not None and rows:
        connection.execute(cases.insert(), [{"analysis_id": analysis_id, **row} for row in rows])
    return left == 0


def load_cases(connection: sa.Connection, analysis_id: int) -> list[dict[str, Any]]:
    columns = [column for column in cases.c if column.name != "analysis_id"]
    select = sa.select(*columns).where(cases.c.analysis_id == analysis_id)
    # Sorted here, since the two databases order text differently.
    return sorted(map(dict, connection.execute(select).mappings()), key=lambda row: (row["law"], row["number"]))


def get(connection: sa.Connection, analysis_id: int) -> Analysis:
    return _record(by_id(connection, analyses, analysis_id, "analysis"))


def load(connection: sa.Connection, ids: Sequence[int]) -> list[Analysis]:
    """The analyses with these ids, in the same order. Unknown ids are left out."""
    found = {one.id: one for chunk in in_chunks(ids) for one in among(connection, _row.id.in_(chunk))}
    return [found[analysis_id] for analysis_id in ids if analysis_id in found]


def among(connection: sa.Connection, *conditions: sa.ColumnElement[bool], which: slice | None = None) -> list[Analysis]:
    select = analyses.select().where(*conditions).order_by(_row.id)
    return [_record(row) for row in connection.execute(select.slice(which.start, which.stop) if which else select)]


def _record(row: sa.Row[Any]) -> Analysis:
    stored = Analysis(*(getattr(row, field.name) for field in fields(Analysis)))
    return replace(stored, results=row.results or {}, details=row.details or {})

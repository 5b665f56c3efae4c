"""A search's life in the database, from creation to deletion.

Whatever touches both jobs and their search locks the jobs first, as a finishing shard does.
"""

from collections import Counter
from numbers import Real
from typing import Any

import sqlalchemy as sa

from tourdb import jobs as ledger
from tourdb.database import Now
from tourdb.errors import InputError
from tourdb.records import Search
from tourdb.schema import analyses, cases, encounters, front_members, jobs, searches, tours

_QUIET_S = 10  # how long a local search may show no sign of life before it counts as interrupted


def create(connection: sa.Connection, spec: dict[str, Any], ephemeris: str, version: str, queued: bool) -> int:
    made = searches.insert().values(
        name=spec["name"],
        status="running",
        input=spec,
        ephemeris=ephemeris,
        version=version,
        tour_count=0,
        truncated=False,
        followed_up=False,
        queued=queued,
        started_unix_s=Now(),
    )
    return connection.execute(made.returning(searches.c.id)).scalar_one()


def by_id(connection: sa.Connection, table: sa.Table, row_id: int, what: str) -> sa.Row[Any]:
    if not isinstance(row_id, Real) or row_id % 1:
        raise InputError(f"the {what}'s id should be a whole number, not {row_id!r}")
    found = 0 < row_id < 2**63 and connection.execute(table.select().where(table.c.id == int(row_id))).first()
    if not found:
        raise InputError(f"there is no {what} {row_id} in the database {connection.engine.url.database}")
    return found


def get(connection: sa.Connection, search_id: int) -> sa.Row[Any]:
    return by_id(connection, searches, search_id, "search")


def ids(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[int]:
    return list(connection.scalars(sa.select(searches.c.id).where(*conditions).order_by(searches.c.id)))


def change(connection: sa.Connection, search_id: int, *conditions: sa.ColumnElement[bool], **values: Any) -> bool:
    changed = searches.update().where(searches.c.id == search_id, *conditions).values(values)
    return connection.execute(changed).rowcount == 1


def cancel(connection: sa.Connection, search_id: int) -> None:
    get(connection, search_id)
    ledger.cancel(connection, jobs.c.search_id == search_id)
    change(connection, search_id, searches.c.status == "running", status="cancelled")


def reopen(connection: sa.Connection, search_id: int, queued: bool) -> None:
    wanted = jobs.c.task != ledger.SHARD if get(connection, search_id).truncated else sa.true()
    ledger.restart(connection, (jobs.c.search_id == search_id) & wanted, queued)
    unfinished = searches.c.status.in_(["running", "interrupted", "cancelled", "failed"])
    change(connection, search_id, unfinished, status="running", error=None, started_unix_s=Now())
    change(connection, search_id, queued=queued)


def delete(connection: sa.Connection, search_id: int) -> None:
    get(connection, search_id)
    connection.execute(jobs.delete().where(jobs.c.search_id == search_id))
    change(connection, search_id, status="cancelled")  # waits for anyone who is adding follow-ups
    for child, key, parent in ((cases, "analysis_id", analyses), (encounters, "tour_id", tours)):
        doomed = sa.select(parent.c.id).where(parent.c.search_id == search_id)
        connection.execute(child.delete().where(child.c[key].in_(doomed)))
    for table in (jobs, analyses, front_members, tours):
        connection.execute(table.delete().where(table.c.search_id == search_id))
    connection.execute(searches.delete().where(searches.c.id == search_id))


def tallies(connection: sa.Connection, search_id: int) -> list[Any]:
    counted = jobs.c.search_id == search_id, jobs.c.tally.is_not(None)
    return list(connection.scalars(sa.select(jobs.c.tally).where(*counted)))


def progress(connection: sa.Connection, search_id: int) -> Search:
    search = get(connection, search_id)
    now = connection.execute(sa.select(Now())).scalar_one()
    ours = jobs.c.search_id == search_id
    # A job's lease ends after it is claimed, so this picks the jobs of the present run, near enough.
    recent = sa.func.count(sa.case((jobs.c.lease_unix_s > search.started_unix_s, 1)))
    groups = connection.execute(
        sa.select(jobs.c.task, jobs.c.status, sa.func.count(), recent, sa.func.max(jobs.c.lease_unix_s))
        .where(ours)
        .group_by(jobs.c.task, jobs.c.status)
    ).all()
    shards = Counter({status: count for task, status, count, _, _ in groups if task == ledger.SHARD})
    left = sum(count for _, status, count, _, _ in groups if status in ("pending", "running"))
    pace = sum(count for _, status, _, count, _ in groups if status == "done") / max(now - search.started_unix_s, 1e-3)
    alive_until = max([search.started_unix_s + _QUIET_S, *(lease for *_, lease in groups if lease)])
    status = search.status
    if status == "running" and not search.queued and now > alive_until:
        status = "interrupted"

    finished = sa.func.count(sa.case((analyses.c.status != "pending", 1)))
    planned, analysed = connection.execute(
        sa.select(sa.func.count(), finished).where(analyses.c.search_id == search_id)
    ).one()
    failures = connection.execute(
        sa.select(jobs.c.task, jobs.c.error, sa.func.count())
        .where(ours, jobs.c.status == "failed")
        .group_by(jobs.c.task, jobs.c.error)
        .order_by(jobs.c.task, jobs.c.error)
        .limit(10)
    )
    return Search(
        id=search.id,
        name=search.name,
        status=status,
        queued=search.queued,
        tours=search.tour_count,
        shards=shards.total(),
        shards_done=shards["done"],
        analyses=planned,
        analyses_done=analysed,
        jobs_open=left,
        seconds_left=left / pace if status == "running" and pace else None,
        failures=(
            *(f"{n} {task} job(s) failed: {error}" for task, error, n in failures),
            *filter(None, [search.error]),
        ),
    )

"""The record of what is left to do.

A job is pending, running, done, failed or cancelled. Whoever runs it holds a lease and renews it. Its
results are written in the transaction that marks it done, so only the first to finish stores anything.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from tourdb.database import Now
from tourdb.errors import redact
from tourdb.schema import analyses, jobs

SHARD, ANALYSIS = "shard", "analysis"
MAX_ATTEMPTS = 5
IS_OPEN = sa.or_(jobs.c.status == "pending", jobs.c.status == "running")


class Job(NamedTuple):
    id: int
    search_id: int | None
    task: str
    work: dict[str, Any]
    queued: bool
    attempts: int


_JOB = [jobs.c[name] for name in Job._fields]


def add(
    connection: sa.Connection, search_id: int | None, task: str, works: Sequence[dict[str, Any]], queued: bool
) -> None:
    shared = {"search_id": search_id, "task": task, "queued": queued, "status": "pending", "attempts": 0}
    if works:
        connection.execute(jobs.insert(), [{**shared, "work": work} for work in works])


def claim(connection: sa.Connection, job_id: int, lease_s: float) -> Job | None:
    """Take a job, unless it is taken, over or gone."""
    taken = connection.execute(
        jobs.update()
        .where(jobs.c.id == job_id, jobs.c.status == "pending")
        .values(status="running", attempts=jobs.c.attempts + 1, lease_unix_s=Now() + lease_s)
        .returning(*_JOB)
    ).first()
    return Job(*taken) if taken else None


def held(job: Job) -> sa.ColumnElement[bool]:
    """This attempt still has the job."""
    return sa.and_(jobs.c.id == job.id, jobs.c.status == "running", jobs.c.attempts == job.attempts)


def renew(connection: sa.Connection, job: Job, lease_s: float) -> None:
    connection.execute(jobs.update().where(held(job)).values(lease_unix_s=Now() + lease_s))


def finish(connection: sa.Connection, job: Job, tally: Any = None) -> bool:
    """Mark a job done. If this returns false, its results must not be stored."""
    marked = jobs.update().where(jobs.c.id == job.id, IS_OPEN).values(status="done", error=None, tally=tally)
    return connection.execute(marked).rowcount == 1


def release(connection: sa.Connection, which: sa.ColumnElement[bool], error: str) -> None:
    """End attempts that went wrong. Each job is tried again, or fails for good once it has had its share."""
    error = redact(error).replace("\0", "")[:2000]
    status = sa.case((jobs.c.attempts >= MAX_ATTEMPTS, "failed"), else_="pending")
    released = connection.execute(
        jobs.update()
        .where(which, jobs.c.status == "running")
        .values(status=status, error=error, sent_unix_s=None)
        .returning(jobs.c.status, jobs.c.work)
    ).all()
    for final_status, work in released:
        if final_status == "failed" and "analyses" in work:
            unfinished = analyses.c.id.in_(work["analyses"]), analyses.c.status == "pending"
            connection.execute(analyses.update().where(*unfinished).values(status="failed", reason=error))


def release_expired(connection: sa.Connection, which: sa.ColumnElement[bool]) -> None:
    release(connection, which & (jobs.c.lease_unix_s < Now()), "its worker was lost")


def restart(connection: sa.Connection, which: sa.ColumnElement[bool], queued: bool) -> None:
    """Make unfinished jobs pending again. A worker that still has one may yet finish it first."""
    connection.execute(
        jobs.update()
        .where(which, jobs.c.status != "done", (jobs.c.task == SHARD) | (jobs.c.status != "failed"))
        .values(status="pending", attempts=0, queued=queued, error=None, sent_unix_s=None)
    )


def cancel(connection: sa.Connection, which: sa.ColumnElement[bool]) -> int:
    return connection.execute(jobs.update().where(which, IS_OPEN).values(status="cancelled")).rowcount


def among(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[Job]:
    return [Job(*row) for row in connection.execute(sa.select(*_JOB).where(*conditions).order_by(jobs.c.id))]


def any_exist(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(*conditions))))


def take_unsent(connection: sa.Connection, task: str, waiting: int, limit: int) -> list[int]:
    """Queued jobs that need a message, given how many messages the broker still holds for their queue.

    Queues are first in, first out. So if the broker holds fewer than were sent, the oldest are missing.
    """
    pending = jobs.c.status == "pending", jobs.c.task == task, jobs.c.queued
    # A message just sent may be in a worker's hands, with its job not yet claimed.
    settled = jobs.c.sent_unix_s < Now() - 3
    sent = connection.scalar(sa.select(sa.func.count()).where(*pending, settled)) or 0
    oldest = sa.select(jobs.c.id).where(*pending).order_by(jobs.c.sent_unix_s, jobs.c.id)
    oldest = oldest.with_for_update(skip_locked=True)
    ids = list(connection.scalars(oldest.where(settled).limit(min(max(sent - waiting, 0), limit))))
    ids += connection.scalars(oldest.where(jobs.c.sent_unix_s.is_(None)).limit(limit - len(ids)))
    if ids:
        connection.execute(jobs.update().where(jobs.c.id.in_(ids)).values(sent_unix_s=Now()))
    return ids

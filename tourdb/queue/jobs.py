"""The record of what is left to do.

A job is pending, running, done, failed or cancelled. Whoever runs it holds a lease and renews it. Its
results are written in the transaction that marks it done, so only the first to finish stores anything.
"""

import logging
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from tourdb.database import Now
from tourdb.errors import redact
from tourdb.results import analyses
from tourdb.results.lookup import spelt_out
from tourdb.schema import jobs

SHARD, ANALYSIS = "shard", "analysis"
QUEUES = {SHARD: "searches", ANALYSIS: "analyses"}
MAX_ATTEMPTS = 5
MAX_INTERRUPTED_ATTEMPTS = 15  # a kill or an outage is seldom the job's own fault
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
    if not works:
        return
    party = search_id if task == SHARD else -works[0]["analyses"][0]
    shared = {"search_id": search_id, "task": task, "queued": queued, "status": "pending", "attempts": 0}
    shared |= {"party": party, "sent_unix_s": connection.scalar(sa.select(Now()))}
    connection.execute(jobs.insert(), [{**shared, "work": work} for work in works])


def claim(connection: sa.Connection, job_id: int, lease_s: float) -> Job | None:
    """Take a job, unless it is taken, over or gone."""
    taken = connection.execute(
        jobs.update()
        .where(jobs.c.id == job_id, jobs.c.status == "pending")
        .values(status="running", attempts=jobs.c.attempts + 1, claimed_unix_s=Now(), lease_unix_s=Now() + lease_s)
        .returning(*_JOB)
    ).first()
    return Job(*taken) if taken else None


def held(job: Job) -> sa.ColumnElement[bool]:
    """This attempt still has the job."""
    return sa.and_(jobs.c.id == job.id, jobs.c.status == "running", jobs.c.attempts == job.attempts)


def renew(connection: sa.Connection, job: Job, lease_s: float) -> None:
    """A job that was taken back during an outage, and that nobody else has claimed, is this attempt's again."""
    ours = _unlocked(sa.and_(jobs.c.id == job.id, IS_OPEN, jobs.c.attempts == job.attempts))
    connection.execute(jobs.update().where(ours).values(status="running", lease_unix_s=Now() + lease_s))


def unwanted(connection: sa.Connection, attempts: Sequence[Job]) -> list[Job]:
    """Those attempts whose job was cancelled, deleted or restarted, or was ended by a later attempt."""
    select = sa.select(jobs.c.id, jobs.c.status, jobs.c.attempts, jobs.c.queued)
    rows = {row.id: row for row in connection.execute(select.where(with_ids([job.id for job in attempts])))}

    def is_wanted(job: Job) -> bool:
        if (now := rows.get(job.id)) is None or now.status == "cancelled" or now.queued != job.queued:
            return False
        return now.attempts == job.attempts or (now.attempts > job.attempts and now.status != "done")

    return [job for job in attempts if not is_wanted(job)]


def _unlocked(which: sa.ColumnElement[bool]) -> sa.ColumnElement[bool]:
    """Less those whose results are being stored, which nobody should wait for."""
    return jobs.c.id.in_(sa.select(jobs.c.id).where(which).with_for_update(skip_locked=True).correlate(None))


def finish(connection: sa.Connection, job: Job, tally: Any = None, census: Any = None) -> bool:
    """Mark a job done. If this returns false, its results must not be stored."""
    marked = jobs.update().where(jobs.c.id == job.id, IS_OPEN)
    marked = marked.values(status="done", error=None, tally=tally, census=census, ended_unix_s=Now())
    return connection.execute(marked).rowcount == 1


def release(
    connection: sa.Connection, which: sa.ColumnElement[bool], error: str, interrupted: bool = False
) -> list[int]:
    """End attempts that went wrong. Each job is tried again, or fails for good once it has had its share."""
    error = redact(error).replace("\0", "")[:2000]
    share = MAX_INTERRUPTED_ATTEMPTS if interrupted else MAX_ATTEMPTS
    released = connection.execute(
        jobs.update()
        .where(_unlocked(which & (jobs.c.status == "running")))
        .values(status=sa.case((jobs.c.attempts >= share, "failed"), else_="pending"), error=error, sent_unix_s=Now())
        .returning(jobs.c.id, jobs.c.status, jobs.c.work)
    ).all()
    analyses.cut_short(connection, analyses_of(job for job in released if job.status == "failed"), "failed", error)
    return [job.id for job in released]


def release_expired(connection: sa.Connection, which: sa.ColumnElement[bool]) -> None:
    if lost := release(connection, which & (jobs.c.lease_unix_s < Now()), "its worker was lost", interrupted=True):
        logging.getLogger("aerotour").warning("Took back job(s) %s: the worker fell silent.", str(lost)[1:-1])


def restart(connection: sa.Connection, which: sa.ColumnElement[bool], queued: bool) -> None:
    """Make unfinished jobs pending again. A worker that still has one lets it go, unless it finishes first."""
    restarted = connection.execute(
        jobs.update()
        .where(which, jobs.c.status != "done")
        .values(status="pending", attempts=0, queued=queued, error=None, sent_unix_s=Now())
        .returning(jobs.c.work)
    ).all()
    analyses.revive(connection, analyses_of(restarted))


def cancel(connection: sa.Connection, which: sa.ColumnElement[bool]) -> int:
    return connection.execute(jobs.update().where(which, IS_OPEN).values(status="cancelled")).rowcount


def any_added_since(connection: sa.Connection, job: Job) -> bool:
    """Whether any job was made after this one was claimed, as when it splits itself."""
    newest = sa.select(jobs.c.sent_unix_s).order_by(jobs.c.id.desc()).limit(1).correlate(None).scalar_subquery()
    return any_exist(connection, jobs.c.id == job.id, jobs.c.claimed_unix_s <= newest)


def analyses_of(some: Iterable[Job | sa.Row[Any]]) -> list[int]:
    return sorted({analysis_id for job in some for analysis_id in job.work.get("analyses", ())})


def with_ids(ids: Sequence[int]) -> sa.ColumnElement[bool]:
    return jobs.c.id.in_(spelt_out(ids))


def among(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[Job]:
    select = sa.select(*_JOB).where(*conditions).order_by(jobs.c.id)
    return [Job(*row) for row in connection.execute(select)]


def tallies(connection: sa.Connection, search_id: int) -> list[Any]:
    counted = jobs.c.search_id == search_id, jobs.c.tally.is_not(None)
    return list(connection.scalars(sa.select(jobs.c.tally).where(*counted)))


def any_exist(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(*conditions))))

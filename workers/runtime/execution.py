"""Runs one job. The local runner and every kind of worker come through here."""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

from tourdb.backends.locks import lease_s
from tourdb.database import Database
from tourdb.errors import BusyError, UnavailableError, redact
from tourdb.queue import jobs, scheduler
from workers.analyses import running
from workers.runtime import lifecycle
from workers.runtime.interruption import Unwanted, while_wanted
from workers.runtime.outages import suppress_outage, with_retries
from workers.searches import shards

LOCK_WAIT_S = 3  # a parent waits no longer, since the lock may be that of a frozen child whom only it can end
HEARTBEATS_A_LEASE = 6  # so that several in a row may be late
_RUNNERS = {jobs.SHARD: shards.run, jobs.ANALYSIS: running.run}


def run_job(database: Database, job_id: int) -> bool:
    """Harmless to repeat. False if the job was not there to be claimed."""
    with database.write() as connection:
        job = jobs.claim(connection, job_id, lease_s())
    if job is not None:
        run_claimed(database, job)
    return job is not None


def claim_next(database: Database, tasks: Sequence[str], wait_s: float | None = None) -> jobs.Job | None:
    """Claim the queued job that the scheduler puts first."""
    with database.read() as connection:
        if not scheduler.any_waiting(connection, tasks):
            return None
    with database.write(wait_s) as connection:
        return scheduler.claim_next(connection, tasks, lease_s())


def run_claimed(database: Database, job: jobs.Job, *, in_pool: bool = False) -> bool:
    """Returns whether jobs may be waiting that nobody has been told of.

    A queued job waits out an outage. A local one raises `UnavailableError`, for its user to see. If it is
    cancelled it is interrupted, unless it is `in_pool`, whose parent kills it instead.
    """

    def is_wanted() -> bool:
        with database.read() as connection:
            return not jobs.unwanted(connection, [job])

    work = partial(_RUNNERS[job.task], database, job)
    try:
        with _keeping_lease(database, job):
            commit = work() if in_pool else while_wanted(work, is_wanted)
            with database.write() as connection:
                commit(connection)
        with database.read() as connection:
            has_new_jobs = jobs.any_added_since(connection, job)
    except Unwanted:
        has_new_jobs = False
    except Exception as error:
        cause, is_outage = redact(f"{type(error).__name__}: {error}"), isinstance(error, UnavailableError)
        logging.getLogger("aerotour").warning("Job %d, attempt %d: %s", job.id, job.attempts, cause)

        def release() -> None:
            with database.write() as connection:
                jobs.release(connection, jobs.held(job), cause, interrupted=is_outage)

        with_retries(release) if job.queued else release()
        has_new_jobs = True
    if job.search_id is not None:
        with suppress_outage() if job.queued else suppress(BusyError):
            has_new_jobs |= lifecycle.advance(database, job.search_id)
    return has_new_jobs


@contextmanager
def _keeping_lease(database: Database, job: jobs.Job) -> Iterator[None]:
    over, lease = threading.Event(), lease_s()

    def renew() -> None:
        while not over.wait(lease / HEARTBEATS_A_LEASE):
            with suppress(UnavailableError), database.write() as connection:
                jobs.renew(connection, job, lease)

    renewer = threading.Thread(target=renew, daemon=True)
    renewer.start()
    try:
        yield
    finally:
        over.set()
        renewer.join()

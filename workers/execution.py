"""Runs one job. The local runner and Celery both come through here."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from tourdb import jobs
from tourdb.database import Database
from tourdb.errors import InputError, UnavailableError, redact
from workers import analysis, lifecycle, shards

_RUNNERS = {jobs.SHARD: shards.run, jobs.ANALYSIS: analysis.run}


def lease_s() -> float:
    """How long a job may go without a sign of life before it counts as lost."""
    text = os.environ.get("AEROTOUR_LEASE_S", "30")
    with suppress(ValueError):
        if 1 <= float(text) <= 3600:
            return float(text)
    raise InputError(f"AEROTOUR_LEASE_S should be 1 to 3600 seconds, not {text!r}")


def run_job(database: Database, job_id: int) -> bool:
    """Harmless to repeat. Returns whether jobs may be waiting that nobody has been told of."""
    with database.write() as connection:
        job = jobs.claim(connection, job_id, lease_s())
    if job is None:
        return False
    failed = False
    try:
        with _keeping_lease(database, job):
            commit = _RUNNERS[job.task](database, job)
            with database.write() as connection:
                commit(connection)
    except Exception as error:
        failed, cause = True, redact(f"{type(error).__name__}: {error}")
        logging.getLogger("aerotour").warning("Job %d, attempt %d: %s", job.id, job.attempts, cause)
        with database.write() as connection:
            jobs.release(connection, jobs.held(job), cause)
    return (job.search_id is not None and lifecycle.advance(database, job.search_id)) or failed


@contextmanager
def _keeping_lease(database: Database, job: jobs.Job) -> Iterator[None]:
    over, lease = threading.Event(), lease_s()

    def renew() -> None:
        while not over.wait(lease / 6):
            with suppress(UnavailableError), database.write() as connection:
                jobs.renew(connection, job, lease)

    renewer = threading.Thread(target=renew, daemon=True)
    renewer.start()
    try:
        yield
    finally:
        over.set()
        renewer.join()

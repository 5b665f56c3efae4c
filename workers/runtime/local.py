"""Runs one search's or one request's jobs on this machine's cores, with no broker."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import sqlalchemy as sa

from tourdb import schema
from tourdb.backends.locks import lease_s
from tourdb.database import Database, close_connections
from tourdb.errors import BusyError, UnavailableError
from tourdb.queue import jobs
from tourdb.results import searches
from workers.analyses.guards import solver_lock
from workers.runtime import lifecycle
from workers.runtime.execution import LOCK_WAIT_S, run_job
from workers.runtime.interruption import Unwanted, while_wanted
from workers.runtime.pool import Pool, may_have_children
from workers.searches import shards

REFRESH_S = 0.25  # between reports of progress, each of which is a query


def run_jobs(
    database: Database, search_id: int | None, which: sa.ColumnElement[bool], processes: int, tick: Callable[[], None]
) -> None:
    """Run the jobs that match, and those that they lead to, until none is left. `tick` shows the progress."""
    mine, tick = which & ~schema.jobs.c.queued, _throttled(tick)
    pool = Pool(database, processes if may_have_children() else 0)
    try:
        tick()
        while _run_pending(pool, search_id, mine, tick):
            pass
    except UnavailableError:
        raise
    except BaseException:  # Ctrl-C, or an error in `tick`: nobody is left to run the jobs
        pool.terminate()
        with database.write() as connection:
            jobs.cancel(connection, mine)
            if search_id is not None:
                searches.change(connection, search_id, schema.searches.c.status == "running", status="interrupted")
        raise
    finally:
        pool.terminate()
        close_connections()


def _run_pending(pool: Pool, search_id: int | None, mine: sa.ColumnElement[bool], tick: Callable[[], None]) -> bool:
    """Start the jobs that are pending now. False once there is nothing left to wait for."""
    database = pool.database
    if search_id is not None and not pool.busy:
        lifecycle.advance(database, search_id)
    with database.read() as connection:
        waiting = deque(jobs.among(connection, mine, schema.jobs.c.status == "pending"))
        if not (waiting or pool.busy or jobs.any_exist(connection, mine, jobs.IS_OPEN)):
            return False
    if not waiting:
        if not pool.busy:  # another run of the same search holds the last jobs
            with database.write() as connection:
                jobs.release_expired(connection, mine)
        pool.poll(REFRESH_S)
        tick()
        return True

    is_serial = pool.size <= 1 or len(waiting) == 1
    if pool.size > 1 and not pool.children and (first_shards := [job for job in waiting if job.task == jobs.SHARD]):
        _prepare(pool, first_shards, mine)
    while waiting:
        needs_child = pool.size and waiting[0].attempts  # a retry may be of a job that kills its process
        if is_serial and not pool.busy and not needs_child:
            if not run_job(database, waiting.popleft().id):  # cancelled, or taken: the list is out of date
                return True
        elif pool.has_room:
            with suppress(BusyError):
                with database.write(LOCK_WAIT_S) as connection:
                    job = jobs.claim(connection, waiting[0].id, lease_s())
                if job is None:  # likewise
                    return True
                waiting.popleft()
                pool.submit(job)
            pool.poll(0)
            if waiting and pool.has_room:
                continue  # progress can wait until every process has work
        else:
            pool.poll(REFRESH_S)
        tick()
    return True


def _prepare(pool: Pool, first_shards: list[jobs.Job], mine: sa.ColumnElement[bool]) -> None:
    def is_wanted() -> bool:
        with pool.database.read() as connection:
            return jobs.any_exist(connection, mine, jobs.IS_OPEN)

    with solver_lock(), suppress(Unwanted):
        while_wanted(lambda: shards.prepare(pool.database, first_shards, pool.size), is_wanted)


def _throttled(tick: Callable[[], None]) -> Callable[[], None]:
    due = 0.0

    def now_and_then() -> None:
        nonlocal due
        if time.monotonic() >= due:
            tick()
            due = time.monotonic() + REFRESH_S

    return now_and_then

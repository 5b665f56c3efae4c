"""Starts, follows and controls searches."""

import logging
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from lambert.mission.spec import SearchSpec
from tourdb import schema
from tourdb.backends.locks import lease_s
from tourdb.database import Database, Location
from tourdb.errors import InputError, UnavailableError
from tourdb.queue import control
from tourdb.records import Search, id_of
from tourdb.results import searches
from workers.analyses.requests import AnalysisRequest
from workers.database import existing_database, open_database
from workers.inputs.files import Source, read_document
from workers.inputs.warnings import warnings_given
from workers.runtime import lifecycle, local
from workers.runtime.broker.urls import NO_BROKER, broker_url
from workers.runtime.cores import usable_cores
from workers.runtime.status import describe
from workers.searches import forecast

if TYPE_CHECKING:
    from workers.runtime.broker.client import Broker

Progress = Callable[[Search], None] | None

MAX_PROCESSES = 1024  # more than one machine has cores

_log = logging.getLogger("aerotour")
_OUTAGE_S = 120  # for which `wait` goes on without a database: enough for a restart


def search(source: Source, *, jobs: int | None = None, progress: Progress = None, db: Location = None) -> Search:
    """Run a search and its follow-ups here, in `jobs` processes (by default one for each core).

    `source` is a search file or a mapping with its keys. `progress` is called a few times a second.
    """
    processes = checked_processes(jobs)
    spec, requests, warnings = _read(source)
    database = open_database(db)
    forecast.warn_if_long(spec, processes)
    with database.write() as connection:
        search_id = lifecycle.create_search(connection, spec, requests, queued=False, warnings=warnings)
    return _run_here(database, search_id, processes, progress)


def submit(source: Source, *, broker: str | None = None, db: Location = None) -> Search:
    """Queue a search for workers. `broker` is a Redis URL, or "none"; by default AEROTOUR_BROKER."""
    return queue_search(*_read(source), broker, db)


def _read(source: Source) -> tuple[SearchSpec, list[AnalysisRequest], list[str]]:
    with warnings_given(still_logged=True) as warnings:
        return *lifecycle.read_search(read_document(source)), warnings


def queue_search(
    spec: SearchSpec,
    requests: list[AnalysisRequest],
    warnings: list[str],
    broker: str | None,
    db: Location,
    most_jobs: int | None = None,
) -> Search:
    sender, database = connect(broker), open_database(db)
    forecast.warn_if_long(spec, None)
    with database.write() as connection:
        search_id = lifecycle.create_search(connection, spec, requests, queued=True, warnings=warnings)
        searches.change(connection, search_id, max_follow_up_jobs=most_jobs)
    notify_workers(sender, database)
    return describe(database, search_id)


def wait(
    search_id: int | Search, *, progress: Progress = None, broker: str | None = None, db: Location = None
) -> Search:
    """Wait until a queued search has no work left. Logs a warning when it is unattended or stalled."""
    search_id, database = id_of(search_id, Search), existing_database(db)
    search, last_read, last_health = describe(database, search_id), time.monotonic(), None
    while search.status == "running" or (search.jobs_open and search.status != "interrupted"):
        time.sleep(local.REFRESH_S)
        try:
            search, last_read = describe(database, search_id), time.monotonic()
        except UnavailableError:
            if time.monotonic() - last_read > _OUTAGE_S:
                raise
            continue
        if search.health in ("unattended", "stalled") and search.health != last_health:
            _warn_of(search, broker)
        last_health = search.health
        if progress:
            progress(search)
    return search


def resume(
    search_id: int | Search,
    *,
    queue: bool | None = None,
    jobs: int | None = None,
    progress: Progress = None,
    broker: str | None = None,
    db: Location = None,
) -> Search:
    """Run what is left of a search: here, or with `queue` on workers. By default, the way it last ran."""
    search_id = id_of(search_id, Search)
    processes, database = checked_processes(jobs), existing_database(db)
    queued = describe(database, search_id).queued if queue is None else queue
    sender = connect(broker) if queued else None
    database.insist(lambda connection: control.reopen(connection, search_id, queued))
    if not queued:
        return _run_here(database, search_id, processes, progress)
    lifecycle.advance(database, search_id)
    notify_workers(sender, database)
    return describe(database, search_id)


def cancel(search_id: int | Search, *, db: Location = None) -> Search:
    """Stop a search, local or queued. What is stored is kept, and `resume` goes on from there."""
    search_id, database = id_of(search_id, Search), existing_database(db)
    database.insist(lambda connection: control.cancel(connection, search_id))
    return describe(database, search_id)


def delete(search_id: int | Search, *, db: Location = None) -> None:
    """Remove a search for good, with its tours and analyses."""
    search_id = id_of(search_id, Search)
    existing_database(db).insist(lambda connection: control.delete(connection, search_id))


def checked_processes(jobs: int | None) -> int:
    lease_s()
    if jobs is not None and not 1 <= jobs <= MAX_PROCESSES:
        raise InputError(f"jobs: should be 1 to {MAX_PROCESSES} processes, not {jobs}")
    return jobs or usable_cores()


def connect(broker: str | None) -> "Broker | None":
    if (url := broker_url(broker)) == NO_BROKER:
        return None
    from workers.runtime.broker.client import Broker, make_app  # Celery is slow to import

    return Broker(make_app(url)).checked()


def notify_workers(sender: "Broker | None", database: Database) -> None:
    try:
        if sender:
            sender.dispatch(database)
    except UnavailableError as error:
        _log.warning("The work is recorded, and workers will find it, but: %s", error)


def _run_here(database: Database, search_id: int, processes: int, progress: Progress) -> Search:
    def tick() -> None:
        if progress:
            progress(describe(database, search_id))

    local.run_jobs(database, search_id, schema.jobs.c.search_id == search_id, processes, tick)
    return describe(database, search_id)


def _warn_of(search: Search, broker: str | None) -> None:
    _log.warning("%s", search.message)
    try:
        connect(broker)
    except UnavailableError as error:
        _log.warning("Still waiting, but: %s", error)

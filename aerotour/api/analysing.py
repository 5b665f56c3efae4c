"""Runs an analysis, alone or on stored tours."""

import logging
from collections.abc import Callable, Sequence
from typing import Any

import sqlalchemy as sa

from aerotour.api.running import checked_processes, connect, notify_workers
from tourdb import schema
from tourdb.database import Database, Location
from tourdb.errors import InputError
from tourdb.notebook import Records
from tourdb.queue import jobs as job_queue
from tourdb.records import Analysis, Search, Tour, id_of
from tourdb.results import analyses, searches, tours
from tourdb.results.filters import Filters
from workers.analyses.requests import AnalysisRequest, unfinished_jobs
from workers.database import existing_database, open_database
from workers.inputs.files import Source, read_document
from workers.runtime import local
from workers.searches.stored import stored_spec

Progress = Callable[[int, int], None] | None

_log = logging.getLogger("aerotour")


def analyze(
    source: Source,
    *,
    tour: int | Tour | None = None,
    search: int | Search | None = None,
    select: str | int | None = None,
    where: Filters = None,
    sort: Filters = None,
    queue: bool = False,
    jobs: int | None = None,
    progress: Progress = None,
    broker: str | None = None,
    db: Location = None,
) -> list[Analysis]:
    """Run an analysis file, or a mapping with its keys: by itself, on one `tour`, or on part of a `search`.

    `select` is "pareto", "all", "search" or a number of tours, taken after `where` in the order of `sort`.
    A result that is stored already is returned as it is. With `queue`, the new ones come back pending.
    `progress` is given the number of jobs done, and their total.
    """
    tour, search = None if tour is None else id_of(tour, Tour), None if search is None else id_of(search, Search)
    processes, request = checked_processes(jobs), _read(source, tour, search, select=select, where=where, sort=sort)
    sender = connect(broker) if queue else None
    database = open_database(db) if tour is None and search is None else existing_database(db)

    with database.read() as connection:
        request, search_id, chosen = _subjects(connection, request, tour, search)
    if not chosen:
        _log.warning("%s", request.nothing_chosen)
    with database.write() as connection:
        ids = request.plan(connection, search_id, chosen, queue)
        job_ids = _restart(connection, search_id, ids, queue)
    notify_workers(sender, database)
    return _results(database, ids, job_ids, None if queue else processes, progress)


def cancel_analysis(analysis_id: int | Analysis, *, db: Location = None) -> Analysis:
    """Stop an analysis, with any that share its jobs. A study keeps its cases, and `resume_analysis` goes on."""

    def cancel(connection: sa.Connection) -> Analysis:
        found = analyses.get(connection, id_of(analysis_id, Analysis))
        its_jobs = unfinished_jobs(connection, found.search_id, [found.id])
        job_queue.cancel(connection, job_queue.with_ids([job.id for job in its_jobs]))
        analyses.cut_short(connection, job_queue.analyses_of(its_jobs), "cancelled")
        return analyses.get(connection, found.id)

    return existing_database(db).insist(cancel)


def resume_analysis(
    analysis_id: int | Analysis,
    *,
    queue: bool | None = None,
    jobs: int | None = None,
    progress: Progress = None,
    broker: str | None = None,
    db: Location = None,
) -> Analysis:
    """Run what is left of an analysis: here, or with `queue` on workers. By default, the way it last ran."""
    processes, database = checked_processes(jobs), existing_database(db)
    with database.read() as connection:
        found = analyses.get(connection, id_of(analysis_id, Analysis))
        was_queued = any(job.queued for job in unfinished_jobs(connection, found.search_id, [found.id]))
    queued = was_queued if queue is None else queue
    sender = connect(broker) if queued else None
    job_ids = database.insist(lambda connection: _restart(connection, found.search_id, [found.id], queued))
    notify_workers(sender, database)
    return _results(database, [found.id], job_ids, None if queued else processes, progress)[0]


def _restart(connection: sa.Connection, search_id: int | None, ids: Sequence[int], queued: bool) -> list[int]:
    """Returns the jobs that these analyses still need. Queued ones that a worker has are left to it."""
    job_ids = [job.id for job in unfinished_jobs(connection, search_id, ids)]
    is_on_a_worker = schema.jobs.c.queued & (schema.jobs.c.status == "running") if queued else sa.false()
    job_queue.restart(connection, job_queue.with_ids(job_ids) & ~is_on_a_worker, queued)
    return job_ids


def _results(
    database: Database, ids: Sequence[int], job_ids: Sequence[int], processes: int | None, progress: Progress
) -> list[Analysis]:
    """The analyses, after running their jobs here if there are `processes`."""
    mine = job_queue.with_ids(job_ids)

    def tick() -> None:
        if progress:
            with database.read() as connection:
                left = connection.execute(sa.select(sa.func.count()).where(mine, job_queue.IS_OPEN)).scalar_one()
            progress(len(job_ids) - left, len(job_ids))

    if processes is not None:
        local.run_jobs(database, None, mine, processes, tick)
    with database.read() as connection:
        return Records(analyses.load(connection, ids))


def n_body_flight(tour_id: int, db: Location) -> Analysis:
    """A tour's newest `n-body` analysis that is `ok`. If it has none, one is run with the default keys."""
    row = schema.analyses.c
    with existing_database(db).read() as connection:
        found = analyses.among(connection, row.tour_id == tour_id, row.kind == "n-body", row.status == "ok")
    flight = (found or analyze({"kind": "n-body"}, tour=tour_id, jobs=1, db=db))[-1]
    if flight.status != "ok":
        verdict = ": ".join(filter(None, (flight.status, flight.reason)))
        raise InputError(f"tour {tour_id} has no n-body trajectory; analysis {flight.id} is {verdict}")
    return flight


def size_analysis(
    source: Source, tour: int | None = None, search: int | None = None, db: Location = None, **choice: Any
) -> dict[str, Any]:
    """What `analyze` would do with the same arguments."""
    request, count = _read(source, tour, search, **choice), 1
    if tour is not None or search is not None:
        with existing_database(db).read() as connection:
            count = len(_subjects(connection, request, tour, search)[2])
    return {"kind": request.name, "analyses": count, "jobs": request.job_count(count)}


def _read(source: Source, tour: int | None, search: int | None, **choice: Any) -> AnalysisRequest:
    """`choice` holds select, where and sort, which take the place of the file's."""
    given = {key: value for key, value in choice.items() if value is not None and (value or key == "select")}
    if tour is not None and search is not None:
        raise InputError("give a tour or a search, not both")
    if search is None and given:
        raise InputError("select, where and sort choose among a search's tours, so they need a search")
    document = read_document(source)
    request = AnalysisRequest.read(document, **given)
    if tour is not None and (unused := [key for key in ("select", "where", "sort") if document.has(key)]):
        _log.warning("%s%s: ignored, since tour %s is named.", document.origin, ", ".join(unused), tour)
    if tour is None and search is None:
        request.check("alone", None)
    return request


def _subjects(
    connection: sa.Connection, request: AnalysisRequest, tour_id: int | None, search_id: int | None
) -> tuple[AnalysisRequest, int | None, Sequence[int | None]]:
    if tour_id is not None:
        search_id = tours.get(connection, tour_id).search_id
    if search_id is None:
        return request, None, [None]
    search = searches.get(connection, search_id)
    spec = stored_spec(connection, search.id)
    request = request.on_tours_of(spec)
    if tour_id is not None:
        request.check("tour", spec)
        return request, search.id, [int(tour_id)]
    request.check_for_search(spec)
    return request, search.id, request.choose_tours(connection, search.id)

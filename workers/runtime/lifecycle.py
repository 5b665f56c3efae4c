"""Starts a search, and moves it on as its jobs end: shards, then follow-ups, then its final status."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sqlalchemy as sa

from lambert.mission.spec import SearchSpec
from lambert.survey.spec import SurveySpec, model_for
from tourdb import schema
from tourdb.backends import locks
from tourdb.database import Database
from tourdb.errors import InputError, UnavailableError, redact
from tourdb.queue import jobs
from tourdb.results import searches
from workers import VERSION
from workers.air import meets_air
from workers.analyses.requests import AnalysisRequest, follow_ups
from workers.inputs.catalogues import Selection
from workers.inputs.faults import MOST_LISTED
from workers.inputs.files import Document
from workers.runtime.status import store_remarks
from workers.searches import survey
from workers.searches.shards import method_of
from workers.searches.stored import stored_spec
from workers.searches.typos import warn_of_typos

_TOURS_CHOSEN_A_SECOND = 50_000  # for follow-ups, on a slow day
_job, _search = schema.jobs.c, schema.searches.c


def read_search(document: Document) -> tuple[SearchSpec, list[AnalysisRequest]]:
    """Check a whole search file, follow-ups included, without touching a database."""
    if document.has("kind"):
        raise document.error("this is an analysis file; run it with `aerotour analyze`")
    spec = _with_every_fault(document)
    if meets_air(spec):
        from workers.air.vehicles import complete_vehicles  # a search that meets no air loads none of aga

        complete_vehicles(spec, document)
    warn_of_typos(spec, document.origin)
    requests = follow_ups(spec, document)
    for request in requests:
        request.check_for_search(spec)
    spec.follow_up = [request.resolved() for request in requests]
    if isinstance(spec, SurveySpec) and spec.survey:  # last, since a large catalogue takes a while
        try:
            spec.take_bodies(Selection(spec.survey.file, document.folder, spec.survey.where))
        except InputError as error:
            raise document.error(f"survey.{error}") from None
    return spec, requests


def _with_every_fault(document: Document) -> SearchSpec:
    """Its error holds the faults of the follow-ups too."""
    given = next((value for key, value in document.keys.items() if str(key).strip().lower() == "follow_up"), None)
    tables, faults = given if isinstance(given, list) else [], []
    try:
        spec = document._replace(origin="").validate(model_for(document.keys))
    except InputError as error:
        faults.append(str(error))
    for number, keys in enumerate(tables[:MOST_LISTED]):
        try:
            if isinstance(keys, dict) and (faults or len(tables) > 1):
                AnalysisRequest.read(Document(keys, f"follow_up[{number}]: ", document.folder))
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise document.error("\n  ".join(faults))
    return spec


def create_search(
    connection: sa.Connection,
    spec: SearchSpec,
    requests: list[AnalysisRequest],
    queued: bool,
    warnings: Sequence[str] = (),
) -> int:
    """`warnings` are those that reading its file gave."""
    search_id = searches.create(connection, spec.model_dump(mode="json"), "DE440", VERSION, queued)
    searches.add_warnings(connection, search_id, warnings)
    if isinstance(spec, SurveySpec):
        survey.store_bodies(connection, search_id, spec)
    jobs.add(connection, search_id, jobs.SHARD, method_of(spec).split(spec), queued)
    for request in requests:
        request.choose_tours(connection, search_id)  # a bad filter must fail now, not after the search
        request.prepare(connection, search_id)
    return search_id


def advance(database: Database, search_id: int, wait_s: float | None = None) -> bool:
    """Safe to call at any time, from anywhere. Returns whether it may have made new jobs."""
    ours, is_running = _job.search_id == search_id, _search.status == "running"
    with database.read() as connection:
        search = connection.execute(schema.searches.select().where(_search.id == search_id, is_running)).first()
        if search is None:
            return False
        awaited = sa.true() if search.followed_up else _job.task == jobs.SHARD
        if not search.truncated and jobs.any_exist(connection, ours, awaited, jobs.IS_OPEN):
            return False

    try:
        with database.write(wait_s) as connection:
            if search.truncated:
                jobs.cancel(connection, ours & (_job.task == jobs.SHARD))
            has_new_jobs = _next_stage(connection, search_id)
    except UnavailableError:
        raise
    except Exception as error:  # it would come back at every round of recovery, and block the searches after this one
        with database.write() as connection:
            kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            cause = redact(f"the follow-ups could not be planned: {kind}{error}")
            searches.change(connection, search_id, is_running, status="failed", error=cause)
        return False
    with suppress(Exception):  # whoever reads the search then works them out, and meets any error
        store_remarks(database, search_id, wait_s)
    return has_new_jobs


def _next_stage(connection: sa.Connection, search_id: int) -> bool:
    ours = _job.search_id == search_id
    if not searches.change(connection, search_id, _search.status == "running", status="running"):  # locks its row
        return False
    if jobs.any_exist(connection, ours, _job.task == jobs.SHARD, jobs.IS_OPEN):
        return False
    search = searches.get(connection, search_id)
    failed = jobs.any_exist(connection, ours, _job.task == jobs.SHARD, _job.status == "failed")
    if not search.followed_up and not failed:
        spec = stored_spec(connection, search_id)
        if not search.truncated and (more := method_of(spec).second_round(connection, search_id, spec)):
            jobs.add(connection, search_id, jobs.SHARD, more, search.queued)
            return True
        locks.allow_silence(connection, search.tour_count / _TOURS_CHOSEN_A_SECOND)
        _plan_follow_ups(connection, search, spec)
        searches.change(connection, search_id, followed_up=True)
    if jobs.any_exist(connection, ours, jobs.IS_OPEN):
        return not search.followed_up
    failed = jobs.any_exist(connection, ours, _job.status == "failed")
    searches.change(connection, search_id, status="failed" if failed else "truncated" if search.truncated else "done")
    return False


def _plan_follow_ups(connection: sa.Connection, search: sa.Row[Any], spec: SearchSpec) -> None:
    job_count = 0
    for request in follow_ups(spec, Document({}, folder=None)):
        chosen = request.choose_tours(connection, search.id)
        if search.tour_count and not chosen:
            searches.add_warnings(connection, search.id, [request.nothing_chosen])
        job_count += request.job_count(len(chosen))
        if search.max_follow_up_jobs is not None and job_count > search.max_follow_up_jobs:
            raise InputError(
                f"they make {job_count:,} jobs or more, and the server's limit is {search.max_follow_up_jobs:,}. "
                "The tours are complete; ask for analyses of fewer of them"
            )
        request.plan(connection, search.id, chosen, search.queued)

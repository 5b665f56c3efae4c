"""How much one request, and one client, may ask for."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self

import sqlalchemy as sa
from fastapi import HTTPException

from lambert.mission.spec import SearchSpec
from tourdb import schema
from tourdb.database import Database
from tourdb.errors import InputError
from tourdb.queue import jobs
from workers.analyses.requests import unfinished_jobs
from workers.inputs.files import MAX_FILE_BYTES
from workers.searches import forecast

MAX_BODY_BYTES = MAX_FILE_BYTES
MAX_PAGE_ROWS = 1000  # about a megabyte of JSON
MAX_CORE_HOURS = 4  # of one search, by its estimate
MAX_TOURS = 10_000_000  # of one search: some gigabytes of the shared database
MAX_ANALYSES = 10_000  # of one request
MAX_JOBS = 2000  # of one request for analyses, or of all a search's follow-ups
MAX_STATES = 100_000  # of one export
MAX_UNFINISHED = 20  # requests of one client

_ELSEWHERE = "or use the command line"


def check_search(spec: SearchSpec) -> None:
    if (hours := forecast.core_seconds(spec) / 3600) > MAX_CORE_HOURS:
        raise InputError(
            f"this search would take about {hours:,.1f} hours of one core, and the server's limit is {MAX_CORE_HOURS}; "
            f"narrow its dates or its flybys, split it, {_ELSEWHERE}"
        )
    if spec.max_tours > MAX_TOURS:
        raise InputError(f"max_tours: the server's limit is {MAX_TOURS:,}; lower it, {_ELSEWHERE}")


def check_analyses(size: dict[str, Any]) -> None:
    for what, most in (("analyses", MAX_ANALYSES), ("jobs", MAX_JOBS)):
        if size[what] > most:
            raise InputError(
                f"this makes {size[what]:,} {what}, and the server's limit is {most:,}; "
                f"take fewer tours or cases, {_ELSEWHERE}"
            )


class Account:
    """One client's unfinished requests. A request is known by a condition that finds its jobs."""

    def __init__(self, database: Database) -> None:
        self._database, self._lock = database, threading.Lock()
        self._requests: dict[str, sa.ColumnElement[bool]] = {}

    @contextmanager
    def one_more(self) -> Iterator[Self]:
        """Its requests come through one at a time, so that none slips past the count."""
        with self._lock:
            with self._database.read() as connection:
                for name, its_jobs in list(self._requests.items()):
                    if not jobs.any_exist(connection, its_jobs, jobs.IS_OPEN):
                        del self._requests[name]
            if len(self._requests) >= MAX_UNFINISHED:
                refusal = f"you have {MAX_UNFINISHED} unfinished searches and analyses, which is the limit"
                raise HTTPException(429, f"{refusal}; wait for one, or cancel one", {"Retry-After": "10"})
            yield self

    def add_search(self, search_id: int) -> None:
        self._requests[f"search {search_id}"] = schema.jobs.c.search_id == search_id

    def add_analyses(self, search_id: int | None, ids: Sequence[int]) -> None:
        with self._database.read() as connection:
            job_ids = [job.id for job in unfinished_jobs(connection, search_id, ids)]
        if job_ids:
            self._requests[f"jobs from {job_ids[0]}"] = jobs.with_ids(job_ids)

"""Runs one shard of a search, by the method that its file asks for, and stores its rows."""

from collections.abc import Callable, Sequence
from typing import Protocol

import sqlalchemy as sa

from lambert.mission.spec import SearchSpec
from lambert.survey.spec import SurveySpec
from tourdb.database import Database
from tourdb.queue import jobs
from tourdb.results import searches, targets, tours
from workers import air
from workers.searches import exact, optimising, survey
from workers.searches.exact import Work
from workers.searches.rows import as_rows, with_moon_passes
from workers.searches.stored import stored_spec


class Method(Protocol):
    """What the module of each search provides. A shard's work and its tally are JSON, and are stored with its job."""

    def split(self, spec: SearchSpec) -> list[Work]: ...

    def second_round(self, connection: sa.Connection, search_id: int, spec: SearchSpec) -> list[Work]: ...

    def why_empty(self, connection: sa.Connection, search_id: int, spec: SearchSpec) -> str: ...


def method_of(spec: SearchSpec) -> Method:
    return survey if isinstance(spec, SurveySpec) else optimising if spec.optimises else exact


def run(database: Database, job: jobs.Job) -> Callable[[sa.Connection], None]:
    """Search one shard. Returns the step that stores its tours, hands on what it left, and marks it done."""
    search_id = job.search_id or 0
    with database.read() as connection:
        spec = stored_spec(connection, search_id)
    if isinstance(spec, SurveySpec):
        (rows, outcomes), tally, rest = survey.run(database, search_id, spec, job.work), None, list[Work]()
    else:
        batches, tally, rest = (optimising if spec.optimises else exact).run(database, search_id, spec, job.work)
        if spec.arrival.moons and not spec.optimises:
            batches = with_moon_passes(batches, spec)
        rows, outcomes = as_rows(database, search_id, spec, batches), []
    census = None
    if air.meets_air(spec):
        from workers.searches import heat  # loads aga

        census = heat.census_of(batch.tours for batch in rows)

    def commit(connection: sa.Connection) -> None:
        if jobs.finish(connection, job, tally, census):
            if rest:
                jobs.add(connection, search_id, jobs.SHARD, rest, searches.get(connection, search_id).queued)
            if outcomes:
                targets.record(connection, search_id, outcomes)
            tours.store(connection, search_id, rows)

    return commit


def warm_up(processes: int = 1) -> None:
    """Compile or load the exact search's kernels once, so that forked processes inherit them."""
    import moocore  # noqa: F401

    exact.warm_up(with_pruning=True, processes=processes)


def prepare(database: Database, shards: Sequence[jobs.Job], threads: int) -> None:
    """The same for just these shards of one search, with their pruning tables if they all share the same."""
    if "bodies" in shards[0].work:
        with database.read() as connection:
            spec = stored_spec(connection, shards[0].search_id or 0)
        survey.warm_up(spec, threads)
        return
    if any("round" in job.work for job in shards):
        optimising.warm_up(threads)
        return
    partitions = {job.work[exact.PARTITION] for job in shards if exact.PARTITION in job.work}
    exact.warm_up(with_pruning=bool(partitions), processes=threads)
    if len(partitions) == 1:
        with database.read() as connection:
            spec = stored_spec(connection, shards[0].search_id or 0)
        exact.tables_of(spec, partitions.pop(), threads)

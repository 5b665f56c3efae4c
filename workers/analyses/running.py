"""Runs an analysis job and stores what comes of it."""

import logging
from collections.abc import Callable
from typing import TypeVar

import sqlalchemy as sa

from tourdb.database import Database
from tourdb.errors import UnavailableError
from tourdb.plain import plain
from tourdb.queue import jobs
from tourdb.records import Analysis
from tourdb.results import analyses, tours
from workers import VERSION
from workers.analyses import kinds
from workers.analyses.base import Case, Outcome, Study, Subject
from workers.analyses.guards import solver_lock
from workers.searches.rows import as_rows
from workers.searches.stored import spec_of_tour, stored_spec

Commit = Callable[[sa.Connection], None]
Result = TypeVar("Result")


def run(database: Database, job: jobs.Job) -> Commit:
    """Do the job's analyses. Returns the step that stores them and marks it done."""
    with database.read() as connection:
        waiting = analyses.unfinished(connection, job.work["analyses"])
        stored = {tour.id: tour for tour in tours.load(connection, [row.tour_id for row in waiting if row.tour_id])}
        spec = stored_spec(connection, job.search_id) if job.search_id else None
        subjects = {
            number: Subject(tour, spec_of_tour(connection, tour, spec), job.search_id, database)
            for number, tour in stored.items()
        }
    whole = Subject(None, spec, job.search_id, database)
    steps = [_analyse(database, row, subjects.get(row.tour_id or 0, whole), job.work["part"]) for row in waiting]

    def commit(connection: sa.Connection) -> None:
        if jobs.finish(connection, job):
            for step in steps:
                step(connection)

    return commit


def _analyse(database: Database, analysis: Analysis, subject: Subject, part: int) -> Commit:
    kind = kinds.get(analysis.kind)
    inputs = kind.inputs.model_validate(analysis.inputs)
    if not isinstance(kind, Study):
        with solver_lock():
            outcome = _guarded(lambda: kind.run(inputs, subject))
        return _store(database, analysis, subject, outcome)
    with solver_lock():
        flown = _guarded(lambda: kind.fly(inputs, subject, part))
    if isinstance(flown, Outcome):
        return _store(database, analysis, subject, flown)

    def commit(connection: sa.Connection) -> None:
        if analyses.add_cases(connection, analysis.id, [plain(case._asdict()) for case in flown]):
            cases = [Case(**row) for row in analyses.load_cases(connection, analysis.id)]
            outcome = _guarded(lambda: kind.summarise(inputs, subject, cases))
            _store(database, analysis, subject, outcome, is_all_ours=kind.parts(inputs) == 1)(connection)

    return commit


def _guarded(step: Callable[[], Result]) -> Result | Outcome:
    """A kind is deterministic, so trying it again would only fail again."""
    try:
        return step()
    except UnavailableError:
        raise
    except Exception as error:
        logging.getLogger("aerotour").debug("An analysis failed", exc_info=True)
        return Outcome("failed", f"{type(error).__name__}: {error}")


def _store(
    database: Database, analysis: Analysis, subject: Subject, outcome: Outcome, is_all_ours: bool = True
) -> Commit:
    """A study in several parts keeps the version that planned it, which may have flown some of them."""
    search_id = analysis.search_id or 0
    kind = kinds.get(analysis.kind)
    left_out = kind.left_out(kind.inputs.model_validate(analysis.inputs), subject)
    reason = "; ".join(filter(None, (outcome.reason, left_out))) or None
    figures = {name: outcome.figures.get(name) for name in kind.figures}
    rows = []
    if outcome.child is not None and subject.spec:
        rows = as_rows(database, search_id, subject.spec, [outcome.child[None]], analysis.tour_id)
        figures["child_id"] = rows[0].tours["id"][0]

    def commit(connection: sa.Connection) -> None:
        stored = plain({"status": outcome.status, "results": figures, "details": outcome.details})
        if is_all_ours:
            stored["version"] = VERSION
        if analyses.complete(connection, analysis.id, reason, **stored):
            tours.store(connection, search_id, rows)

    return commit

"""A request for analyses: checked, matched to tours, and turned into jobs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from lambert.inputs.model import Model, choose
from lambert.mission.spec import SearchSpec
from tourdb import schema
from tourdb.errors import InputError
from tourdb.queue import jobs
from tourdb.results import analyses, filters
from tourdb.results.queries import Query
from workers import VERSION
from workers.analyses import kinds
from workers.analyses.base import Kind, Scope, Study
from workers.inputs.files import Document

_SELECTIONS = ("pareto", "all", "search")


@dataclass(frozen=True)
class AnalysisRequest:
    document: Document
    name: str
    kind: Kind[Any]
    inputs: Model
    select: str | int  # the front, all tours, the search as a whole, or the best so many by `sort`
    where: list[str]
    sort: list[str]

    @classmethod
    def read(cls, document: Document, **overrides: Any) -> "AnalysisRequest":
        keys = {str(key).strip().lower(): value for key, value in document.keys.items()} | overrides
        if "kind" not in keys:
            hint = "; this is a search file, so run it with `aerotour search`" if "launch" in keys else ""
            raise document.error(f"kind: is required, and missing{hint}")
        try:
            name = choose(keys.pop("kind"), kinds.NAMES, "kind")
            select = _selection(keys.pop("select", "pareto"))
            where, sort = _texts(keys.pop("where", []), "where"), _texts(keys.pop("sort", "tof_days"), "sort")
        except ValueError as error:
            raise document.error(error) from None
        kind = kinds.get(name)
        return cls(document, name, kind, document._replace(keys=keys).validate(kind.inputs), select, where, sort)

    @property
    def parts(self) -> int:
        return self.kind.parts(self.inputs) if isinstance(self.kind, Study) else 1

    def job_count(self, tours: int) -> int:
        return -(-tours // self.kind.tours_per_job) * self.parts

    def check(self, scope: Scope, spec: SearchSpec | None) -> None:
        if spec:
            used = {"thrust": spec.thrust, "centre": spec.planet, "arrival.moons": spec.arrival.moons}
            for key, why in self.kind.cannot_take.items():
                if used[key]:
                    raise self.document.error(f"kind: {self.name} cannot take a search with {key}: {why}")
        try:
            self.kind.check(self.inputs, scope, spec)
        except ValueError as error:
            raise self.document.error(error) from None

    def on_tours_of(self, spec: SearchSpec) -> "AnalysisRequest":
        """With the search's own vehicle, limits and orbit, unless it states others."""
        if not (tables := self.kind.inherited(self.inputs, spec)):
            return self
        given = self.inputs.model_fields_set - tables.keys()
        keys = {key: value for key, value in self.document.keys.items() if str(key).strip().lower() in given}
        return replace(self, inputs=self.document._replace(keys=keys | tables).validate(self.kind.inputs))

    def check_for_search(self, spec: SearchSpec) -> None:
        self.check("search" if self.select == "search" else "tour", spec)

    def resolved(self) -> dict[str, Any]:
        """Every key, with its default filled in and with no file left to read."""
        choice = {"kind": self.name, "select": self.select, "where": self.where, "sort": self.sort}
        return choice | self.inputs.model_dump(mode="json")

    def choose_tours(self, connection: sa.Connection, search_id: int) -> Sequence[int | None]:
        if self.select == "search":
            return [None]
        try:
            query = Query(connection, search_id, self.where)
            if self.select == "pareto":
                return query.front(sort=self.sort)["id"].tolist()
            return query.ids(self.sort, self.select if isinstance(self.select, int) else None)
        except InputError as error:
            raise self.document.error(error) from None

    @property
    def nothing_chosen(self) -> str:
        cause = f"no tour has {' and '.join(self.where)}" if self.where else "the search has no tours"
        return f"{self.document.origin}{self.name} selects no tour, so nothing ran: {cause}."

    def prepare(self, connection: sa.Connection, search_id: int | None) -> None:
        """Store what its analyses will share."""
        analyses.ensure_view(connection, self.name, self.kind.figures)
        if search_id is not None:
            self.kind.store(self.inputs, connection, search_id)

    def plan(
        self, connection: sa.Connection, search_id: int | None, tours: Sequence[int | None], queued: bool
    ) -> list[int]:
        """Record the analyses, and jobs for those that have no result yet. Returns the analyses' ids."""
        analyses.lock_planning(connection, search_id)
        self.prepare(connection, search_id)
        parts, inputs = self.parts, self.inputs.model_dump(mode="json")
        whole_search = search_id is not None and tours == [None]  # which may have gained tours since
        ids, to_run = analyses.plan(connection, search_id, tours, self.name, inputs, VERSION, parts, stale=whole_search)
        # Parts left over from a run that failed would be counted twice.
        leftovers = [job.id for job in unfinished_jobs(connection, search_id, to_run)]
        connection.execute(schema.jobs.delete().where(jobs.with_ids(leftovers)))
        if search_id is None and to_run:
            connection.execute(schema.jobs.delete().where(schema.jobs.c.party == -to_run[0]))
        size = self.kind.tours_per_job
        works = [
            {"analyses": to_run[start : start + size], "part": part}
            for start in range(0, len(to_run), size)
            for part in range(parts)
        ]
        jobs.add(connection, search_id, jobs.ANALYSIS, works, queued)
        return ids


def unfinished_jobs(connection: sa.Connection, search_id: int | None, analysis_ids: Sequence[int]) -> list[jobs.Job]:
    row, wanted = schema.jobs.c, set(analysis_ids)
    unfinished = jobs.among(connection, row.search_id == search_id, row.task == jobs.ANALYSIS, row.status != "done")
    return [job for job in unfinished if not wanted.isdisjoint(job.work["analyses"])]


def follow_ups(spec: SearchSpec, document: Document) -> list[AnalysisRequest]:
    origin, folder = document.origin, document.folder
    tables = (Document(keys, f"{origin}follow_up[{number}]: ", folder) for number, keys in enumerate(spec.follow_up))
    return [AnalysisRequest.read(table).on_tours_of(spec) for table in tables]


def _selection(given: Any) -> str | int:
    text = str(given).strip().lower()
    if text in _SELECTIONS:
        return text
    if text.isdecimal() and int(text) > 0:
        return int(text)
    raise ValueError(f"select: should be {', '.join(_SELECTIONS)} or a number of tours, not {given!r:.60}")


def _texts(given: Any, key: str) -> list[str]:
    if not isinstance(given, str | list | tuple) or not all(isinstance(text, str) for text in given):
        raise ValueError(f"{key}: should be text, or a list of texts")
    return filters.as_list(given)

"""Routes that read tours, fronts and each route's best, and that give them as files."""

import io
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any, BinaryIO, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

import aerotour
from aerotour.api.analysing import size_analysis
from aerotour.api.reading import tour_rows
from aerotour.exports.formats import FORMATS, SPK_TYPES, save
from aerotour.exports.tables import write_csv
from aerotour.server.answers import Options, Page, Paging, as_download, as_json, as_page
from aerotour.server.limits import MAX_STATES
from aerotour.server.service import Id, Served, Service
from tourdb.errors import InputError
from tourdb.records import Event, Tour
from tourdb.results.queries import Table
from workers.inputs.faults import checked_choice
from workers.inputs.warnings import warnings_given

router = APIRouter(tags=["tours"])

_BYTES_AT_ONCE = 2**20
_ROWS: dict[str, Any] = {"response_model": Page[dict[str, Any]], "responses": {200: {"content": {"text/csv": {}}}}}


class Filtering(Options):
    where: list[str] = Field([], description="Keep tours that pass.", examples=[["tof_days < 520"]])


class TourListing(Filtering, Paging):
    sort: list[str] = Field([], description="Columns; a leading - sorts downwards.", examples=[["-tof_days"]])
    format: Literal["json", "csv"] = "json"


class FrontListing(TourListing):
    minimize: list[str] = Field([], examples=[["c3_km2_s2", "tof_days"]])
    maximize: list[str] = Field([], examples=[["launch_date"]])


class EventListing(Options):
    format: Literal["json", "csv"] = "json"


class Exporting(Options):
    format: str = Field("oem", json_schema_extra={"enum": [*FORMATS]})
    step_days: float = Field(1.0, gt=0, description="The longest time between two states.")
    n_body: bool = Field(False, description="The states of its newest `n-body` analysis that is `ok`.")
    arrival: bool = Field(False, description="The states of its pass of a moon and its capture, about the planet.")
    naif_id: int | None = Field(None, description="The spacecraft's, in an SPK kernel.")
    spk_type: int | None = Field(None, description="Skyfield reads 2 and 3.", examples=[*SPK_TYPES])


@router.get("/searches/{id}/tours", **_ROWS)
def tours(id: Id, options: Annotated[TourListing, Query()], request: Request, service: Served) -> Response:
    """A search's tours, with every column. Analyses' figures may be named too, and then appear."""
    return _listed(aerotour.tours, id, options, request, service)


@router.get("/searches/{id}/pareto", **_ROWS)
def pareto(id: Id, options: Annotated[FrontListing, Query()], request: Request, service: Served) -> Response:
    """The front of the tours that pass `where`. By default it is on the search's own objectives."""
    front = partial(aerotour.pareto, minimize=options.minimize, maximize=options.maximize)
    return _listed(front, id, options, request, service)


@router.get("/searches/{id}/routes", **_ROWS)
def routes(id: Id, options: Annotated[TourListing, Query()], request: Request, service: Served) -> Response:
    """The best tour of each route among those that pass `where`, with the best route first."""
    return _listed(aerotour.routes, id, options, request, service, reads_all=True)


@router.get("/searches/{id}/targets", **_ROWS)
def targets(id: Id, options: Annotated[TourListing, Query()], request: Request, service: Served) -> Response:
    """The bodies of a survey, each with its best tour or why it has none, and the best first."""
    return _listed(aerotour.targets, id, options, request, service, reads_all=True)


def _listed(
    read: Callable[..., Table],
    id: int,
    options: TourListing,
    request: Request,
    service: Service,
    reads_all: bool = False,
) -> Response:
    def work() -> Response:
        choices = options.model_dump(exclude_defaults=True, exclude={"limit", "offset", "format"})
        with service.query_slot_if(choices or reads_all), warnings_given() as warnings:
            asked = options.model_dump(include={"where", "sort", "offset"})
            table = read(id, **asked, limit=options.limit + 1, db=service.db)
        if options.format == "json":
            return as_page(list(tour_rows(table)), options, warnings)
        text = io.StringIO()
        write_csv(table.dtype.names or (), tour_rows(table[: options.limit]), text)
        answer = as_download(text.getvalue(), f"search-{id}.csv", "text/csv")
        if len(table) > options.limit:
            answer.headers["Next-Offset"] = str(options.offset + options.limit)
        return answer

    return service.shared(request, id, work)


@router.get("/searches/{id}/report", response_class=Response, responses={200: {"content": {"text/html": {}}}})
def report(id: Id, options: Annotated[Filtering, Query()], service: Served) -> Response:
    """The search's report: one HTML file that works offline."""
    write = partial(aerotour.report, id, where=options.where, db=service.db)
    return _written(write, f"search-{id}", "html", service)


@router.get("/tours/{id}", response_model=Tour)
def tour(id: Id, service: Served) -> Response:
    """One tour, with its encounters."""
    return as_json(aerotour.tour(id, db=service.db))


@router.get("/tours/{id}/events", response_model=list[Event], responses=_ROWS["responses"])
def events(id: Id, options: Annotated[EventListing, Query()], service: Served) -> Response:
    """A tour's encounters, burns and drops in order, each with its place and the mass after it."""
    found = aerotour.events(id, db=service.db)
    if options.format == "json":
        return as_json(list(found))
    write_csv(list(Event.__dataclass_fields__), map(vars, found), text := io.StringIO())
    return as_download(text.getvalue(), f"tour-{id}-events.csv", "text/csv")


@router.get("/tours/{id}/export", response_class=Response, responses={200: {"content": {"*/*": {}}}})
def export(id: Id, options: Annotated[Exporting, Query()], service: Served) -> Response:
    """A tour's states, as a file."""
    ending = checked_choice(options.format, FORMATS, "format")
    if options.step_days < (shortest := aerotour.tour(id, db=service.db).tof_days / MAX_STATES):
        raise InputError(f"step_days: should be at least {1.01 * shortest:.3g}; the limit is {MAX_STATES:,} steps")
    if options.n_body and "ok" not in (one.status for one in aerotour.analyses(tour=id, kind="n-body", db=service.db)):
        size_analysis({"kind": "n-body"}, tour=id, db=service.db)  # which says why, if the tour can have none
        raise InputError(f'n_body: tour {id} has no n-body trajectory yet; send kind = "n-body" to /analyses?tour={id}')
    write = partial(save, id, **options.model_dump(), db=service.db)
    stem = f"tour-{id}" + "-n-body" * options.n_body + "-arrival" * options.arrival
    return _written(write, stem, ending.replace("spk", "bsp"), service)


def _written(write: Callable[[Path], object], stem: str, ending: str, service: Service) -> Response:
    media_types = {"html": "text/html", "oem": "text/plain", "csv": "text/csv", "json": "application/json"}
    with service.downloads.slot(), tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, f"{stem}.{ending}"))
        file, size = path.open("rb"), path.stat().st_size  # it outlives its name, and goes when it is closed
    answer = as_download(_read(file), path.name, media_types.get(ending, "application/octet-stream"))
    answer.headers["Content-Length"] = str(size)
    return answer


def _read(file: BinaryIO) -> Iterator[bytes]:
    with file:
        while piece := file.read(_BYTES_AT_ONCE):
            yield piece

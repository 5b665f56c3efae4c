"""Routes that start, follow and control searches."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

import aerotour
from aerotour.api.checking import size_search
from aerotour.api.following import each_search
from aerotour.api.running import queue_search
from aerotour.server import limits
from aerotour.server.answers import Options, Page, Paging, as_json, as_page
from aerotour.server.bodies import File, described
from aerotour.server.service import Id, Served
from tourdb.records import Health, Search
from workers.inputs.warnings import warnings_given
from workers.runtime import lifecycle
from workers.runtime.status import describe

router = APIRouter(tags=["searches"])

_EXAMPLE = {
    "path": ["Earth", "Mars"],
    "max_tof_days": 400,
    "launch": {"start": "2028-10-01", "end": "2029-01-01", "vinf_km_s": [3.5, 4]},
}


@dataclass(frozen=True)
class Submitted(Search):
    """A new search, with any warnings about its file."""

    warnings: tuple[str, ...] = ()


class Submitting(Options):
    dry_run: bool = False


class SearchListing(Paging):
    newest_first: bool = False


@router.post(
    "/searches",
    status_code=201,
    response_model=Submitted,
    responses={200: {"model": dict[str, Any], "description": "The size of the work, for a dry run."}},
    openapi_extra=described({"$ref": "#/components/schemas/SearchSpec"}, _EXAMPLE),
)
def submit(file: File, options: Annotated[Submitting, Query()], request: Request, service: Served) -> Response:
    """Queue a search. The body is a search file, as TOML or JSON. With `dry_run`, only check and size it."""
    with warnings_given() as warnings:
        spec, follow_ups = lifecycle.read_search(file.document())
        limits.check_search(spec)
        if options.dry_run:
            return as_json(size_search(spec, follow_ups) | {"warnings": warnings})
        with service.account_of(request) as account:
            search = queue_search(spec, follow_ups, warnings, service.broker, service.db, limits.MAX_JOBS)
            account.add_search(search.id)
    return as_json(vars(search) | {"warnings": warnings}, 201, {"Location": f"searches/{search.id}"})


@router.get("/searches", response_model=Page[Search])
def searches(options: Annotated[SearchListing, Query()], service: Served) -> Response:
    """Every search, oldest first."""
    return as_page(each_search(describe, service.db, options.with_one_more, options.newest_first), options)


@router.get("/searches/{id}", response_model=Search)
def status(id: Id, service: Served) -> Response:
    """How far a search has got."""
    return as_json(aerotour.status(id, db=service.db))


@router.post("/searches/{id}/cancel", response_model=Search)
def cancel(id: Id, service: Served) -> Response:
    """Stop a search, and keep what it has stored."""
    return as_json(aerotour.cancel(id, db=service.db))


@router.post("/searches/{id}/resume", response_model=Search)
def resume(id: Id, request: Request, service: Served) -> Response:
    """Queue what is left of a search."""
    with service.account_of(request) as account:
        search = aerotour.resume(id, queue=True, broker=service.broker, db=service.db)
        account.add_search(id)
    return as_json(search)


@router.delete("/searches/{id}", status_code=204)
def delete(id: Id, service: Served) -> None:
    """Remove a search for good, with its tours and analyses."""
    aerotour.delete(id, db=service.db)


@router.get("/health", response_model=Health, tags=["service"])
def health(service: Served) -> Response:
    """The live workers, the depth of the queues and the age of the last progress. 503 if the database is down."""
    return as_json(aerotour.health(db=service.db))

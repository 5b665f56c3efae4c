"""Routes that ask for analyses, read them and control them."""

from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

import aerotour
from aerotour.api.analysing import size_analysis
from aerotour.api.reading import some_analyses
from aerotour.server import limits
from aerotour.server.answers import Options, Page, Paging, as_json, as_page
from aerotour.server.bodies import File, described
from aerotour.server.service import Id, Served
from tourdb.records import Analysis
from workers.analyses import kinds
from workers.inputs.warnings import warnings_given

router = APIRouter(tags=["analyses"])

_FILE = {"type": "object", "required": ["kind"], "properties": {"kind": {"enum": list(kinds.NAMES)}}}
_EXAMPLE = {"kind": "aga", "body": "Mars", "vinf_in_km_s": 6.2, "vinf_out_km_s": 4.6, "turn_deg": 72.6}


class Analysing(Options):
    tour: int | None = Field(None, description="Analyse this tour.")
    search: int | None = Field(None, description="Analyse tours of this search.")
    select: str | None = Field(None, description="pareto (the default), all, search, or the best N by `sort`.")
    where: list[str] = Field([])
    sort: list[str] = Field([])
    dry_run: bool = False


class AnalysisListing(Paging):
    tour: int | None = None
    search: int | None = None
    kind: str | None = None


@router.post(
    "/analyses",
    status_code=201,
    response_model=Page[Analysis],
    responses={200: {"model": dict[str, Any], "description": "The size of the work, for a dry run."}},
    openapi_extra=described(_FILE, _EXAMPLE),
)
def analyze(file: File, options: Annotated[Analysing, Query()], request: Request, service: Served) -> Response:
    """Queue an analysis file, as TOML or JSON: by itself, on a tour, or on part of a search.

    The new analyses come back pending, and any that are stored already come as they are, less their details.
    """
    subject: dict[str, Any] = options.model_dump(exclude={"dry_run"}) | {"db": service.db}
    with warnings_given() as warnings:
        document = file.document()
        limits.check_analyses(size := size_analysis(document, **subject))
        if options.dry_run:
            return as_json(size | {"warnings": warnings})
        with service.account_of(request) as account:
            queued = aerotour.analyze(document, **subject, queue=True, broker=service.broker)
            if queued:
                account.add_analyses(queued[0].search_id, [analysis.id for analysis in queued])
    return as_json({"items": _in_brief(queued), "next_offset": None, "warnings": warnings}, 201)


@router.get("/analyses", response_model=Page[Analysis])
def analyses(options: Annotated[AnalysisListing, Query()], service: Served) -> Response:
    """The stored analyses that match whichever of these are given, oldest first and less their details."""
    found = some_analyses(options.tour, options.search, options.kind, service.db, options.with_one_more)
    return as_page(_in_brief(found), options)


@router.get("/analyses/{id}", response_model=Analysis)
def analysis(id: Id, service: Served) -> Response:
    """One analysis, with its details."""
    return as_json(aerotour.analysis(id, db=service.db))


@router.get("/analyses/{id}/cases", response_model=Page[dict[str, Any]])
def cases(id: Id, options: Annotated[Paging, Query()], service: Served) -> Response:
    """The flights of a Monte Carlo analysis."""
    with service.queries.slot():
        return as_page(aerotour.cases(id, db=service.db)[options.with_one_more], options)


@router.post("/analyses/{id}/cancel", response_model=Analysis)
def cancel_analysis(id: Id, service: Served) -> Response:
    """Stop an analysis, with any that share its jobs."""
    return as_json(aerotour.cancel_analysis(id, db=service.db))


@router.post("/analyses/{id}/resume", response_model=Analysis)
def resume_analysis(id: Id, request: Request, service: Served) -> Response:
    """Queue what is left of an analysis."""
    with service.account_of(request) as account:
        resumed = aerotour.resume_analysis(id, queue=True, broker=service.broker, db=service.db)
        account.add_analyses(resumed.search_id, [id])
    return as_json(resumed)


def _in_brief(found: list[Analysis]) -> list[Analysis]:
    return [replace(analysis, details={}) for analysis in found]

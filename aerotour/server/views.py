"""What the page draws of a search that may still be growing, and of one tour, in the report's own terms."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import sqlalchemy as sa

from aerotour.api.reading import tour_rows
from aerotour.pictures import surveys
from aerotour.pictures.html import page as report
from aerotour.pictures.html import wording
from aerotour.pictures.html.sections import sections_of
from aerotour.pictures.labels import label
from aerotour.pictures.searches import front_name, specs_of, usual_view
from aerotour.templates import description, starting_files
from lambert.mission.spec import SearchSpec
from tourdb import schema
from tourdb.errors import InputError
from tourdb.records import Analysis, Tour
from tourdb.results import analyses, searches, tours
from tourdb.results.queries import Query
from workers.analyses import kinds
from workers.analyses.requests import AnalysisRequest
from workers.inputs.files import Document
from workers.searches.stored import passes_a_moon, spec_of_tour

MOST_OF_THE_FRONT = 1500  # tours, here and below: the page fetches and draws them all again as a search grows
MOST_OTHERS = 1500
MOST_BODIES = 10_000  # of a survey that has stopped growing
MOST_ROUTES = 200
MOST_RANKED_LIVE = 50_000  # tours of a running search; to rank more at each refresh would hold up other readers
_FILTERED = re.compile(r"^(?:tours\.)?([\w.-]+)")  # the column of a filter, which no tour that is left need have
_analysis = schema.analyses.c


def of_search(connection: sa.Connection, search_id: int, where: list[str]) -> dict[str, Any]:
    query = Query(connection, search_id, where)
    stored, specs = searches.get(connection, search_id), specs_of(connection, query)
    most = MOST_OTHERS if stored.status == "running" else MOST_BODIES
    bodies = surveys.keep_one_a_body(query, specs, most)
    front, most = query.front_ids(), most if bodies else MOST_OTHERS
    drawn = [front[n] for n in np.linspace(0, len(front) - 1, min(len(front), MOST_OF_THE_FRONT)).round().astype(int)]
    others = sorted(set(query.any_ids(len(front) + most + 1)).difference(front))
    notices = surveys.notice(bodies, most)
    if len(drawn) < len(front):
        notices.append(f"The front is thinned evenly, to {len(drawn):,} of its {len(front):,} tours.")
    if len(others) > most:
        others = []
        notices.append("Only the best tours are drawn, since the others are too many. Filter them, or get the report.")
    of_routes = []
    spec = specs[search_id]
    if spec.via or spec.arrival.moons or any(stop.endswith((":any", ":powered")) for stop in spec.path):
        if stored.status == "running" and stored.tour_count > MOST_RANKED_LIVE:
            notices.append("The routes will be listed when the search ends.")
        elif len(of_routes := query.routes(limit=MOST_ROUTES + 1)["id"].tolist()) > MOST_ROUTES:
            notices.append(f"Only the best {MOST_ROUTES} routes are listed. The report has them all.")
    of_routes = of_routes[:MOST_ROUTES]
    rows = _rows(connection, Query(connection, search_id), list(dict.fromkeys(drawn + others + of_routes)))
    return {
        "columns": list(report.columns_of(rows, specs)),
        "onFront": len(drawn),
        "routes": report.route_table([row["id"] for row in rows], of_routes, specs),
        "view": usual_view(specs),
        "frontName": front_name(specs),
        "facts": [*wording.asked(specs[search_id]), f"{len(front):,} on the front"],
        "labels": {name: label(name) for text in where for name in _FILTERED.findall(text.lower())},
        "notices": notices,
        "input": "\n".join(wording.settings(stored.input)),
    }


def _rows(connection: sa.Connection, query: Query, ids: list[int]) -> list[dict[str, Any]]:
    rows = {row["id"]: row for row in tour_rows(query.with_ids(ids))}
    for id, row in rows.items():
        row["arrival_jd"] = row["launch_jd"] + row["tof_days"]
        rows[id] = {name: row[name] if row[name] == row[name] else None for name in report.COLUMNS}
    figures = sa.select(_analysis.tour_id, _analysis.kind, _analysis.results).order_by(_analysis.id)
    for id, kind, results in connection.execute(figures.where(_analysis.tour_id.in_(ids), _analysis.status == "ok")):
        rows[id] |= {f"{kind}.{name}": value for name, value in results.items()}
    return [rows[id] for id in ids if id in rows]


def of_tour(connection: sa.Connection, tour_id: int) -> dict[str, Any]:
    tour = tours.get(connection, tour_id)
    spec = spec_of_tour(connection, tour)
    own = list(report.columns_of([report.row_of(tour, [])], {tour.search_id: spec}))
    heading = {
        "title": f"Tour {tour.id}: {tour.path}",
        "figures": [column for column in own if column["name"] not in ("id", "path") and column["values"] != [None]],
    }
    its_analyses = analyses.among(connection, _analysis.tour_id == tour.id)
    first, *others = sections_of(connection, tour, spec, its_analyses)
    return {
        "search_id": tour.search_id,
        "sections": [heading | first, *others],
        "analyses": [{"id": one.id, "kind": one.kind, "status": one.status} for one in its_analyses],
        "kinds": list(_kinds_for(spec)),
        "paths": _paths_of(tour, spec, its_analyses),
    }


def _paths_of(tour: Tour, spec: SearchSpec, its_analyses: Sequence[Analysis]) -> dict[str, str]:
    """Those that can be exported, by name, each with the options that ask for it."""
    paths = {"path with its thrust" if spec.thrust else "patched conics": "n_body=false"}
    if any(one.kind == "n-body" and one.status == "ok" for one in its_analyses):
        paths["n-body flight"] = "n_body=true"
    if passes_a_moon(tour, spec):
        paths[f"arrival at {spec.destination.name}"] = "arrival=true"
    return paths


def _kinds_for(spec: SearchSpec) -> Iterator[dict[str, str]]:
    """Those that can run on this search's tours with no key but their name."""
    templates = starting_files()
    for name in kinds.NAMES:
        with suppress(InputError):
            AnalysisRequest.read(Document({"kind": name}, folder=None)).check("tour", spec)
            yield {"name": name, "description": description(templates[name]) if name in templates else ""}

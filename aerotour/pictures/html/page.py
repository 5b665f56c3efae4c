"""Puts the report together, within its size."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import sqlalchemy as sa

from aerotour.api.reading import Searches
from aerotour.api.timeline import AT_A_BODY_ONLY
from aerotour.exports.destination import Output, checked_path, writing
from aerotour.pictures import surveys
from aerotour.pictures.html import wording
from aerotour.pictures.html.assets import asset, constants, import_map
from aerotour.pictures.html.packing import packed
from aerotour.pictures.html.sections import Section, analysis_section, column, opportunities_section, sections_of
from aerotour.pictures.html.thinning import kept_ids
from aerotour.pictures.searches import front_name, shared_objective, specs_of, title, usual_view
from lambert.mission.spec import SearchSpec
from tourdb import schema
from tourdb.database import Location
from tourdb.records import Analysis, Search, Tour, search_ids
from tourdb.results import analyses, searches, tours
from tourdb.results.filters import Filters
from tourdb.results.queries import Query
from workers.database import existing_database
from workers.runtime.status import describe
from workers.searches.stored import spec_of_tour

MAX_BYTES = 19_900_000
_TOURS_A_BLOCK = 50  # the page unpacks a block only when one of its tours is clicked
_SURVEYED_ORBITS = 200  # each body must be integrated again, which would take minutes for a whole catalogue
_COLUMNS = ("id", "launch_jd", "c3_km2_s2", "tof_days", "arrival_vinf_km_s", "path", "launch_vinf_km_s")
_COLUMNS_IF_USED = (
    *("final_perihelion_au", "final_inclination_deg", "stay_days", "departure_delta_v_km_s"),
    *("e_star", "delta_v_km_s", "capture_delta_v_km_s", "total_delta_v_km_s", "launch_mass_kg", "delivered_mass_kg"),
    *("thrust_delta_v_km_s", "thrust_propellant_kg", "min_centre_distance_km"),
    *("mass_margin_kg", "entry_speed_km_s", "arrival_jd", "launch_declination_deg", "launch_right_ascension_deg"),
    *("arrival_declination_deg", "min_solar_distance_au", "ring_crossing_km", "parent_id"),
    *("min_sun_angle_deg", "capture_clears_rings", "target"),
    *("peak_total_heat_rate_w_cm2", "total_heat_load_kj_cm2", "peak_load_g", "heat_shield_fraction"),
    *("required_e_star", "aerocapture", "radiation_extrapolated", "heat_shield_extrapolated"),
)
_ZERO_COUNTS = ("final_inclination_deg", "stay_days", "capture_clears_rings")  # elsewhere it means "not used"
COLUMNS = (*_COLUMNS, *_COLUMNS_IF_USED)
_analysis = schema.analyses.c


def report(search_id: Searches, output: Output = None, *, where: Filters = None, db: Location = None) -> Path:
    """Write the report of a search or of several, by default as search-ID.html, and return its full path.

    `where` keeps only the tours that pass, and the front is then theirs.
    """
    ids = list(dict.fromkeys(search_ids(search_id)))
    path = checked_path(f"search-{'-'.join(map(str, ids))}.html" if output is None else output, ("html", "htm"))
    database = existing_database(db)
    described = [describe(database, number) for number in ids]
    with database.read() as connection:
        text = _page(connection, described, where)
    with writing(path) as file:
        file.write(text.encode())
    return path.resolve()


def _page(connection: sa.Connection, described: Sequence[Search], where: Filters) -> str:
    query = Query(connection, described, where)
    stored, specs = [searches.get(connection, search.id) for search in described], specs_of(connection, query)
    ours = _analysis.search_id.in_(query.search_ids)
    bodies = surveys.keep_one_a_body(query, specs)
    everything = query.values("id", "launch_jd", "tof_days")
    front = query.front()["id"]  # the best first
    front = front[np.isin(front, everything["id"])]  # a running search may have gained tours since
    analysed = sa.select(_analysis.tour_id).where(ours, _analysis.tour_id.is_not(None))
    of_routes = query.routes()["id"]
    of_routes = of_routes[np.isin(of_routes, everything["id"])].tolist()
    ids = kept_ids(everything, front, of_routes, list(connection.scalars(analysed.distinct())))

    if len(ids) > 2000:
        logging.getLogger("aerotour").info("Drawing %s tours.", f"{len(ids):,}")

    def notices(drawn: int) -> str:
        lines = wording.notices(described, where, len(everything), len(front), len(ids), drawn)
        return "".join(f'<p class="notice">{escape(line)}</p>' for line in (*surveys.notice(bodies), *lines))

    parts = {
        "plotly": files("plotly").joinpath("package_data", "plotly.min.js").read_text("utf-8"),
        "modules": import_map(),
        "explorer": asset("explorer.html"),
        "style": asset("style.css"),
        "name": escape(title(specs)),
        "facts": "".join(f"<li>{escape(fact)}</li>" for fact in wording.facts(described, specs, len(front))),
        "input": escape("\n\n".join("\n".join(wording.settings(row.input)) for row in stored)),
        "source": escape(f"aerotour {stored[-1].version}, ephemeris {stored[-1].ephemeris}. Times are TDB."),
        "notices": notices(len(ids) - 1),  # at their longest, for now
    }
    template = asset("page.html")
    room = MAX_BYTES - sum(len(part.encode()) for part in (template, *parts.values()))
    rows, blocks = _gather(connection, specs, ids, room, {*front, *of_routes[:_SURVEYED_ORBITS]})
    whole = analyses.among(connection, ours, _analysis.tour_id.is_(None))
    index = constants() | {
        "columns": list(columns_of(rows, specs)),
        "onFront": len(front),
        "routes": route_table(ids, [] if bodies > 1 else of_routes, specs),
        "toursABlock": _TOURS_A_BLOCK,
        "view": usual_view(specs),
        "frontName": front_name(specs),
        "opensAt": ids.index(front[0]) if shared_objective(specs) and len(front) else 0,
        "sections": [analysis_section(connection, analysis) for analysis in whole],
    }
    data = packed("index", index)
    while blocks and len(data) + sum(map(len, blocks)) > room:
        blocks.pop()
    parts["notices"] = notices(len(blocks) * _TOURS_A_BLOCK)
    return Template(template).substitute(parts, data=data + "".join(blocks))


def _gather(
    connection: sa.Connection, specs: dict[int, SearchSpec], ids: Sequence[int], room: int, leading: set[int]
) -> tuple[list[dict[str, Any]], list[str]]:
    """A row for every tour, and blocks of their details until `room` bytes are spent."""

    def details_of(tour: Tour, its: Sequence[Analysis]) -> list[Section]:
        spec = specs[tour.search_id]
        if tour.target and not (tour.id in leading or its):
            why = f"Only the best bodies' orbits are drawn here. Run aerotour show {tour.id}, or plot tour {tour.id}."
            return [{"reason": why}, opportunities_section(connection, tour, spec)]
        return sections_of(connection, tour, spec_of_tour(connection, tour, spec), its)

    rows: list[dict[str, Any]] = []
    blocks: list[str] = []
    for start in range(0, len(ids), _TOURS_A_BLOCK):
        chunk, by_tour = ids[start : start + _TOURS_A_BLOCK], defaultdict(list)
        for analysis in analyses.among(connection, _analysis.tour_id.in_(chunk)):
            by_tour[analysis.tour_id].append(analysis)
        loaded = tours.load(connection, chunk)
        labels = {number: {"search_id": f"Search {number}"} if len(specs) > 1 else {} for number in specs}
        rows += [labels[tour.search_id] | row_of(tour, by_tour[tour.id]) for tour in loaded]
        if room > 0:
            details = [details_of(tour, by_tour[tour.id]) for tour in loaded]
            blocks.append(packed(f"block-{len(blocks)}", details))
            room -= len(blocks[-1])
    return rows, blocks


def route_table(ids: Sequence[int], of_routes: Sequence[int], specs: dict[int, SearchSpec]) -> dict[str, Any]:
    """Which of the index's rows and columns show the best tour of each route."""
    rows, objective = {id: row for row, id in enumerate(ids)}, shared_objective(specs)
    columns = ["path", objective, "delivered_mass_kg", "thrust_propellant_kg", "total_delta_v_km_s", "delta_v_km_s"]
    columns += ["c3_km2_s2", "launch_jd"]
    return {
        "rows": [rows[id] for id in of_routes if id in rows],
        "columns": list(dict.fromkeys(filter(None, [*columns, "tof_days", "stay_days", "arrival_vinf_km_s"]))),
    }


def row_of(tour: Tour, its_analyses: Sequence[Analysis]) -> dict[str, Any]:
    """As in queries, a figure is that of the newest `ok` analysis of its kind."""
    figures = vars(tour) | {"arrival_jd": tour.encounters[-1].jd}
    row = {name: figures[name] for name in COLUMNS}
    for analysis in its_analyses:
        if analysis.status == "ok":
            row |= {f"{analysis.kind}.{name}": value for name, value in analysis.results.items()}
    return row


def columns_of(rows: Sequence[dict[str, Any]], specs: dict[int, SearchSpec]) -> Iterator[dict[str, Any]]:
    always = [*_COLUMNS[:2], *["search_id"] * (len(specs) > 1), *filter(None, [shared_objective(specs)]), *_COLUMNS[2:]]
    has_other_burns = any(spec.captures or spec.arrival.brake or spec.thrust for spec in specs.values())
    repeats = () if has_other_burns else ("total_delta_v_km_s",)
    for name in dict.fromkeys([*always, *(name for row in rows for name in row)]):
        values = [row.get(name) for row in rows]
        if name in AT_A_BODY_ONLY:
            if all(spec.ends_at_sun for spec in specs.values()):
                continue
            values = [row[name] if row["final_perihelion_au"] is None else None for row in rows]
        in_use = any(values) or ((name in _ZERO_COUNTS or name not in _COLUMNS_IF_USED) and 0 in values)
        if name in always or (in_use and name not in repeats):
            yield column(name, values)

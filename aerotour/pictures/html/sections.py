"""What the report says about a tour or an analysis: figures, tables and panels, for the page's script to lay out."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from aerotour.api.timeline import columns_in_use, timeline
from aerotour.pictures import surveys
from aerotour.pictures.analyses import analysis_picture, analysis_title
from aerotour.pictures.html.wording import settings
from aerotour.pictures.labels import in_full, is_date, label
from aerotour.pictures.model import Row
from aerotour.pictures.searches import usual_view
from aerotour.pictures.tours import tour_picture
from lambert.mission.spec import SearchSpec
from tourdb.records import Analysis, Tour
from tourdb.results import targets
from tourdb.results.analyses import load_cases

Section = dict[str, Any]

_IF_USED: tuple[str, ...] = ("turn_deg", "revolutions", "resonance")  # what an encounter adds to its events
_IF_USED += ("peak_total_heat_rate_w_cm2", "total_heat_load_kj_cm2", "peak_load_g", "required_e_star")
_JULIAN = {"date_tdb": "jd", "launch_date": "launch_jd", "arrival_date": "arrival_jd"}
_MAX_TABLE_ROWS = 200


def column(name: str, values: list[Any], kind: str = "") -> dict[str, Any]:
    """`kind` is that of the analysis that it comes from, if any."""
    return {"name": name, "label": label(in_full(name, kind)), "date": is_date(name), "values": values}


def sections_of(connection: sa.Connection, tour: Tour, spec: SearchSpec, its: Sequence[Analysis]) -> list[Section]:
    """The tour's own, in a survey its body's, and one for each of its analyses."""
    events, rows = timeline(tour, spec), [vars(row) for row in tour.encounters[1:]]
    tables = [_table("Events", [*map(vars, events)], ["jd", *columns_in_use(events)])]
    if names := [name for name in _IF_USED if any(row[name] for row in rows)]:
        tables.append(_table("Encounters", rows, ["body", "jd", *names]))
    own = {"tables": tables, "panels": tour_picture(tour, spec).panels}
    of_body = [opportunities_section(connection, tour, spec)] if tour.target else []
    return [own, *of_body, *(analysis_section(connection, analysis, (tour, spec)) for analysis in its)]


def opportunities_section(connection: sa.Connection, tour: Tour, spec: SearchSpec) -> Section:
    table, panel = surveys.opportunities(connection, tour, spec, usual_view({tour.search_id: spec})["y"])
    names = table.dtype.names or ()
    rows = [dict(zip(names, row, strict=True)) for row in table.tolist()]
    return {
        "title": f"Launch opportunities to {tour.target}",
        "kind": "Launch opportunities",
        "reason": targets.named(connection, tour.search_id, tour.target or "")["warning"][0],
        "tables": [_table("Its front, and its best tour in each season", rows, names)],
        "panels": [panel],
    }


def analysis_section(
    connection: sa.Connection, analysis: Analysis, subject: tuple[Tour, SearchSpec] | None = None
) -> Section:
    kind = analysis.kind
    heading = {
        "title": analysis_title(analysis),
        "kind": kind,
        "reason": analysis.reason,
        "inputs": "\n".join(settings(analysis.inputs)),
    }
    if _flew_nothing(analysis):  # its figures are zeros that only keep the tour on a front
        return heading | {"status": "nothing ran"}
    cases = load_cases(connection, analysis.id) if "cases" in analysis.results else []
    lists = {name: rows for name, rows in analysis.details.items() if isinstance(rows, list) and name != "edges"}
    return heading | {
        "status": analysis.status,
        "figures": [column(name, [value], kind) for name, value in analysis.results.items() if value is not None],
        "tables": [_table(label(n), rows, news, kind) for n, rows in lists.items() if (news := _news(rows, analysis))],
        "panels": analysis_picture(analysis, cases, subject).panels,
    }


def _flew_nothing(analysis: Analysis) -> bool:
    """As an analysis of aerogravity assists does, on a tour that has none."""
    return analysis.status == "ok" and (analysis.results.get("cases") == 0 or analysis.details.get("flybys") == [])


def _news(rows: Sequence[Any], analysis: Analysis) -> list[str]:
    """The columns of a list of details that are worth a table. A lone row mostly repeats the headline figures."""
    cells = (cell for row in rows if isinstance(row, dict) for cell in row.items())
    names = list(dict.fromkeys(name for name, value in cells if isinstance(value, str | int | float)))
    names = [name for name in names if _JULIAN.get(name) not in names]  # the page writes a Julian date out
    return [] if len(rows) == 1 and 2 * len(analysis.results.keys() & names) > len(analysis.results) else names


def _table(title: str, rows: Sequence[Row], names: Sequence[str], kind: str = "") -> dict[str, Any]:
    title += f" (the first {_MAX_TABLE_ROWS} of {len(rows):,})" * (len(rows) > _MAX_TABLE_ROWS)
    return {"title": title, "columns": [column(n, [row.get(n) for row in rows[:_MAX_TABLE_ROWS]], kind) for n in names]}

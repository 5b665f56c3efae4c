"""How lists of tours and analyses are laid out."""

import re
import textwrap
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from aerotour.api.reading import tour_rows
from aerotour.cli.output import Format, print_json, print_pairs, print_rows, print_text
from tourdb import schema
from tourdb.records import Analysis
from tourdb.results.queries import Table

_USUAL = ("id", "launch_date", "c3_km2_s2", "tof_days")
_IF_GIVEN = (
    *("launch_mass_kg", "delivered_mass_kg", "mass_margin_kg", "departure_delta_v_km_s", "capture_delta_v_km_s"),
    *("stay_days", "final_perihelion_au", "final_inclination_deg", "parent_id", "ring_crossing_km"),
    *("capture_clears_rings", "thrust_delta_v_km_s", "thrust_propellant_kg", "min_centre_distance_km"),
)
HEAT = ("peak_total_heat_rate_w_cm2", "heat_shield_fraction")
_MAX_DETAIL_ROWS = 40
_MAX_WARNING_LETTERS = 56
_MAX_FIGURES = 5


def print_tours(table: Table, form: Format, asked: Sequence[str] = ()) -> None:
    """CSV and JSON get every column. A table gets the usual ones, those in use and those `asked` about."""
    names = columns = list(table.dtype.names or ())
    if form.is_for_people:
        given = {name: np.isfinite(table[name]).any() for name in _IF_GIVEN}
        meets_a_body = not len(table) or np.isnan(table["final_perihelion_au"]).any()
        if given["thrust_propellant_kg"] and not table["arrival_vinf_km_s"].any():  # a rendezvous, with no burn
            meets_a_body = given["capture_delta_v_km_s"] = False
        other_km_s = np.maximum(table["delta_v_km_s"], np.nan_to_num(table["thrust_delta_v_km_s"]))
        in_use = given | {
            "arrival_vinf_km_s": meets_a_body,
            "entry_speed_km_s": meets_a_body and not given["capture_delta_v_km_s"],
            "total_delta_v_km_s": (table["total_delta_v_km_s"] > other_km_s).any(),
            "e_star": (table["e_star"] > 0).any(),
            **dict.fromkeys(HEAT, table["peak_total_heat_rate_w_cm2"].any()),
            "aerocapture": table["aerocapture"].any(),
            "delta_v_km_s": table["delta_v_km_s"].any(),
            "path": len(set(table["path"])) > 1,
        }
        words = re.findall(r"\w+", " ".join(asked).lower())
        columns = [n for n in names if n in _USUAL or in_use.get(n) or n in words or n not in schema.tours.c]
    print_rows(columns, tour_rows(table), form)


def flatten(analysis: Analysis) -> dict[str, Any]:
    """The status, the headline figures, and then everything else."""
    ids = {"id": analysis.id, "kind": analysis.kind, "search_id": analysis.search_id, "tour_id": analysis.tour_id}
    verdict = {"status": analysis.status, "reason": analysis.reason}
    return verdict | analysis.results | ids | {"inputs": analysis.inputs, "details": analysis.details}


def print_analysis(analysis: Analysis, form: Format) -> None:
    if form is Format.JSON:
        print_json(flatten(analysis))
        return
    if form is Format.CSV:
        print_analyses([analysis], form)
        return
    reason = f" ({analysis.reason})" * bool(analysis.reason)
    print_text(f"Analysis {analysis.id}, {analysis.kind}: {analysis.status}{reason}", form)
    print_pairs(analysis.results, form)
    for title, rows in analysis.details.items():
        if isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows):
            names = dict.fromkeys(
                n for row in rows for n, value in row.items() if not isinstance(value, list | dict | None)
            )
            more = f" (the first {_MAX_DETAIL_ROWS} of {len(rows)}; --format json has all)"
            print_text(f"\n{title}{more * (len(rows) > _MAX_DETAIL_ROWS)}:", form)
            print_rows(list(names), rows[:_MAX_DETAIL_ROWS], form)


def print_analyses(analyses: Sequence[Analysis], form: Format) -> None:
    rows = [flatten(analysis) for analysis in analyses]
    if form is Format.JSON:
        print_json(rows)
        return
    figures = list(dict.fromkeys(name for row in analyses for name in row.results))
    if form.is_for_people:  # each kind's first few; `show` and the other formats have them all
        firsts = ([name for name, value in row.results.items() if value is not None][:_MAX_FIGURES] for row in analyses)
        figures = list(dict.fromkeys(chain.from_iterable(firsts)))
        for row in rows:
            if row["status"] == "ok" and row["reason"]:
                row["reason"] = textwrap.shorten(row["reason"], _MAX_WARNING_LETTERS, placeholder=" …")
    print_rows(["id", "tour_id", "kind", "status", *figures, "reason"], rows, form)

"""What a shard of an optimising search leaves for later rounds, as JSON. A released search has only its tours."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from lambert.mission.spec import SearchSpec
from lambert.optimise.budget import span_edges
from lambert.optimise.families import Point, front_of
from lambert.optimise.model.design import Design
from lambert.optimise.model.history import History
from lambert.optimise.routes import Lead, Named, path_of
from lambert.optimise.search import Outcome

Tally = dict[str, Any]

_SPARE_DECIMALS = 5  # a spare is optimised again


def of(spec: SearchSpec, outcome: Outcome, stored: list[Design]) -> Tally:
    strays = [design for design in outcome.designs if not any(design is other for other in stored)]
    return {
        "stored": [_as_json(design, design.rows[:, :1]) for design in stored],  # a duplicate is known by its dates
        "strays": [_as_json(design, design.rows) | _thrust_of(design) for design in strays],
        "spares": [_as_json(one, one.rows.round(_SPARE_DECIMALS)) | _thrust_of(one) for one in outcome.spares],
        "leads": [*_leads(spec, outcome.optima, True), *_leads(spec, outcome.spares, False)] if spec.via else [],
        "cutoff": outcome.cutoff if outcome.cutoff < math.inf else None,
    }


def designs(spec: SearchSpec, tallies: list[Tally], key: str) -> Iterator[Design]:
    for entry in (entry for tally in tallies for entry in tally.get(key, ())):
        bodies, e_star = tuple(spec.bodies[name] for name in entry["bodies"]), entry["e_star"] or math.nan
        thrust = tuple(leg and History(*map(np.array, leg)) for leg in entry.get("thrust", ()))
        yield Design(bodies, tuple(entry["kinds"]), e_star, np.array(entry["rows"]), entry["cost"], thrust=thrust)


def leads(tallies: list[Tally]) -> list[Lead]:
    """In an order of their own, whichever shard finished first."""
    entries = (entry for tally in tallies for entry in tally.get("leads", ()))
    return sorted(
        Lead(Named(tuple(path), span), Point(*point), is_optimum) for (path, span), point, is_optimum in entries
    )


def _leads(spec: SearchSpec, found: list[Design], are_optima: bool) -> Iterator[Lead]:
    """Each route's own front in each span."""
    points, inner_edges = defaultdict(list), span_edges(spec)[1:-1]
    for design in found:
        search = Named(path_of(spec, design), bisect_right(inner_edges, design.days[0]))
        points[search].append(Point(design.tof_days, float(design.cost)))
    return (Lead(search, point, are_optima) for search in points for point in front_of(points[search]))


def _as_json(design: Design, rows: Any) -> dict[str, Any]:
    e_star, bodies = None if math.isnan(design.e_star) else design.e_star, [body.name for body in design.bodies]
    return {"bodies": bodies, "kinds": design.kinds, "e_star": e_star, "rows": rows.tolist(), "cost": design.cost}


def _thrust_of(design: Design) -> dict[str, Any]:
    return {"thrust": [leg and [part.tolist() for part in leg] for leg in design.thrust]} if design.thrust else {}

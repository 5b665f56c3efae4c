"""Which routes of a search with `via` to search again by name.

The broad search shares its budget among all the routes, so it only shows roughly where each stands. Every route that
comes near the front is then searched alone, exactly as it would be if it were asked for by name.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from lambert.mission.path import kinds_at, name_of
from lambert.mission.spec import SearchSpec
from lambert.optimise.budget import span_count
from lambert.optimise.families import Point, behind_front, front_of
from lambert.optimise.model.design import Design

# What a search by name may save: so much of a route's cost, up to so many km/s, and so much of its flight time.
_COST_SHARE, _MOST_SAVED_KM_S, _TIME_SHARE = 0.55, 0.35, 0.03
_MOST_SAVED_BY_THRUST_KM_S = 2.0  # the beam search judges it more roughly, and a km/s of it takes less mass
_LEADING_ROUTES = 5  # are searched by name however far behind, for the table of routes
_MOST_NAMED, _MOST_NAMED_A_SPAN = 40, 2

Path = tuple[str, ...]


class Named(NamedTuple):
    path: Path
    span: int  # its number


class Lead(NamedTuple):
    """A sign of what a search by name would find."""

    search: Named
    point: Point
    is_optimum: bool  # and not just a first guess


def path_of(spec: SearchSpec, design: Design) -> Path:
    """As a search file would name its route, with the choices that `via` leaves at each flyby."""
    if not spec.via:
        return tuple(spec.path)
    offered = reversed([*spec.via.bodies, *spec.path[1:-1]])
    entries = {(name_of(entry), kind): entry for entry in offered for kind in kinds_at(entry)}
    between = (entries[design.bodies[k].name, design.kinds[k]] for k in design.encounters[1:-1])
    return spec.path[0], *between, spec.path[-1]


def by_name(spec: SearchSpec, path: Iterable[str]) -> SearchSpec:
    return spec.model_copy(update={"path": list(path), "via": None})


def most_named(spec: SearchSpec) -> int:
    return round(_MOST_NAMED * spec.scan_density) + _MOST_NAMED_A_SPAN * span_count(spec)


def most_saved_km_s(spec: SearchSpec) -> float:
    return _MOST_SAVED_BY_THRUST_KM_S if spec.thrust else _MOST_SAVED_KM_S * spec.speed_scale


def worth_naming(leads: Sequence[Lead], done: Collection[Named], saved_km_s: float = _MOST_SAVED_KM_S) -> list[Named]:
    """The next to search, the likeliest first."""
    front, gaps = front_of(lead.point for lead in leads if lead.is_optimum), dict[Named, float]()
    for search, (tof_days, cost), _ in leads if front else ():
        gap = behind_front(Point((1 - _TIME_SHARE) * tof_days, cost), front)
        if gap < min(_COST_SHARE * cost, saved_km_s, gaps.get(search, math.inf)) and search not in done:
            gaps[search] = gap
    near = sorted(gaps, key=gaps.__getitem__)
    best: dict[Path, Named] = {}
    for lead in sorted(leads, key=lambda lead: lead.point.cost):
        best.setdefault(lead.search.path, lead.search)
    leading = (one for one in list(best.values())[:_LEADING_ROUTES] if one not in done)
    return list(dict.fromkeys([*near, *leading]))

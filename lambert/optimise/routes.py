"""Which routes of a search with `via` to search again by name.

The broad search shares its budget among all the routes, so it only shows roughly where each stands. Every route that
comes near the front is then searched alone, exactly as it would be if it were asked for by name.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lambert.astro.epochs import day_of
from lambert.mission.path import kinds_at, name_of
from lambert.mission.spec import SearchSpec
from lambert.optimise.budget import span_count
from lambert.optimise.families import Point, behind_front, front_of
from lambert.optimise.model.cost import CostFunction
from lambert.optimise.model.design import Design

# What a search by name may save: so much of a route's cost, up to so many km/s, and so much of its flight time.
_COST_SHARE, _MOST_SAVED_KM_S, _TIME_SHARE = 0.55, 0.35, 0.03
_MOST_SAVED_BY_THRUST_KM_S = 2.0  # the beam search judges it more roughly, and a km/s of it takes less mass
_NO_GAIN_KM_S = 1e-3  # the broad search's optima are no more exact
_NO_IDEAL = Point(-math.inf, -math.inf)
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


def ideal_of(spec: SearchSpec) -> Point:
    """No tour is quicker, or cheaper by enough to matter. Among moons most routes may reach it, with no burn at all."""
    if not (spec.planet and spec.objective):
        return _NO_IDEAL
    cost = CostFunction.of(spec, spec.objective).of_launch(np.array(spec.launch.speed_range[0]))
    return Point(spec.arrival.window[0] - day_of(spec.launch.end), float(cost) + _NO_GAIN_KM_S)


def worth_naming(
    leads: Sequence[Lead], done: Collection[Named], saved_km_s: float = _MOST_SAVED_KM_S, ideal: Point = _NO_IDEAL
) -> list[Named]:
    """The next to search, the likeliest first."""
    front, gaps = front_of(lead.point for lead in leads if lead.is_optimum), dict[Named, float]()
    for search, (tof_days, cost), _ in leads if front else ():
        sooner = max((1 - _TIME_SHARE) * tof_days, ideal.tof_days)
        gap, has_room = behind_front(Point(sooner, cost), front), behind_front(Point(sooner, ideal.cost), front) < 0
        if has_room and gap < min(_COST_SHARE * cost, saved_km_s, gaps.get(search, math.inf)) and search not in done:
            gaps[search] = gap
    near = sorted(gaps, key=gaps.__getitem__)
    best: dict[Path, Lead] = {}
    for lead in sorted(leads, key=lambda lead: lead.point.cost):
        best.setdefault(lead.search.path, lead)
    unsettled = (
        one for one in list(best.values())[:_LEADING_ROUTES] if one.point.cost > ideal.cost or not one.is_optimum
    )
    leading = (one.search for one in unsettled if one.search not in done)
    return list(dict.fromkeys([*near, *leading]))

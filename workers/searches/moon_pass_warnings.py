"""What a search must say about its passes of a moon on arrival."""

from collections.abc import Iterator

import sqlalchemy as sa

from lambert.mission.moon_choice import is_within_reach
from lambert.mission.path import name_of
from lambert.mission.spec import SearchSpec
from tourdb import schema

_tour, _stop = schema.tours.c, schema.encounters.c


def passes_a_moon(spec: SearchSpec) -> sa.ColumnElement[bool]:
    """Of a row of `tours`."""
    return sa.exists().where(_stop.tour_id == _tour.id, _stop.body.in_(map(name_of, spec.arrival.moons)))


def remarks(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    if not spec.arrival.moons:
        return
    planet, moons = spec.destination, [spec.bodies[name] for name in dict.fromkeys(map(name_of, spec.arrival.moons))]
    below = [moon for moon in moons if not is_within_reach(spec, moon)]
    for moon in below:
        yield (
            f"No tour can pass {moon.name}, whose orbit is below the periapsis of arrival.orbit. That needs a "
            f"periapsis_altitude_km under {moon.semi_major_axis_km - planet.radius_km:,.0f}."
        )
    passes = passes_a_moon(spec)
    conditions = _tour.id.is_not(None), passes, passes & (_tour.capture_clears_rings == 0)
    counts = sa.select(*(sa.func.count(sa.case((condition, 1))) for condition in conditions))
    total, passing, ringed = list(connection.execute(counts.where(_tour.search_id == search_id)).one())
    if passing < total and len(below) < len(moons):
        why = f"since no pass that keeps the limits would improve their {spec.objective}"
        if not spec.optimises:
            why = "since an exact search does not move an arrival to meet one; an optimising search does"
        yield f"{total - passing:,} of {total:,} tours pass no moon, {why}."
    if ringed:
        yield (
            f"{ringed:,} of {passing:,} tours that pass a moon go through the rings of {planet.name}, on the way in or "
            'in orbit. Raise the periapsis, or leave those out by --where "capture_clears_rings = 1".'
        )

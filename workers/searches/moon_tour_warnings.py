"""What a search among moons must say about its legs."""

from collections.abc import Iterator

import numpy as np
import sqlalchemy as sa

from lambert.astro.bodies import Body
from lambert.astro.epochs import J2000_JD
from lambert.astro.vectors import norm
from lambert.mission.spec import SearchSpec
from lambert.mission.trajectory import body_state
from tourdb import schema

_tour, _stop = schema.tours.c, schema.encounters.c
_MOST_RETURNS = 20_000  # that are measured; they repeat with the moon's apsides
_NO_GAP_KM = 1.0


def remarks(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    if spec.planet:
        yield _of_the_bulge(connection, search_id, spec.planet)
        yield from _of_the_rings(connection, search_id, spec.planet)
        yield from _of_returns(connection, search_id, spec)


def _of_the_bulge(connection: sa.Connection, search_id: int, planet: Body) -> str:
    """J2 turns the apsides of an equatorial orbit by 3π J2 (R/p)² in a revolution, and p is above the periapsis."""
    km = connection.scalar(sa.select(sa.func.min(_tour.min_centre_distance_km)).where(_tour.search_id == search_id))
    degrees = float(f"{540 * planet.j2 * (planet.radius_km / km) ** 2:.1g}")
    return (
        f"Each leg is a conic about {planet.name}, with no pull from the Sun or from a moon. The planet's bulge is "
        f"left out too, and would turn the lowest orbit by up to {degrees:g}° in each revolution."
    )


def _of_the_rings(connection: sa.Connection, search_id: int, planet: Body) -> Iterator[str]:
    crossing = sa.select(sa.func.count(_tour.ring_crossing_km)).where(_tour.search_id == search_id)
    if count := connection.scalar(crossing):
        yield (
            f"A leg goes through the rings of {planet.name} in {count:,} of the tours. The default "
            'min_centre_distance_km keeps clear of them, and --where "ring_crossing_km is null" leaves them out.'
        )


def _of_returns(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    """In an exact search the vehicle comes back to where it was, but a real moon's orbit has turned meanwhile."""
    if spec.optimises:
        return
    start = schema.encounters.alias().c
    legs = _stop.tour_id == _tour.id, start.tour_id == _tour.id, start.position == _stop.position - 1
    returns = sa.select(_stop.body, start.jd, _stop.jd).where(_tour.search_id == search_id, *legs)
    returns = returns.where(_stop.resonance.is_not(None)).distinct().order_by(start.jd, _stop.jd)
    rows, gaps_km = connection.execute(returns.limit(_MOST_RETURNS)).all(), {}
    for name in sorted({row[0] for row in rows}):
        days = np.array([row[1:] for row in rows if row[0] == name]).T - J2000_JD
        gaps_km[name] = norm(np.subtract(*body_state(spec.bodies[name], days)[0])).max()
    if missed := [f"{name} by up to {km:,.0f} km" for name, km in gaps_km.items() if km > _NO_GAP_KM]:
        yield (
            f"Resonant returns miss {' and '.join(missed)}, since a moon does not come back to quite the same place. "
            "An optimising search closes that gap, and so does the analysis refine."
        )

"""What a search must say about its orbits and its masses."""

from collections.abc import Iterator

import numpy as np
import sqlalchemy as sa

from lambert.mission.geometry import declination_deg
from lambert.mission.rings import RINGS_KM
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import STAY
from tourdb import schema
from tourdb.results import tours
from tourdb.results.queries import Query
from workers.searches.moon_pass_warnings import passes_a_moon
from workers.searches.stored import spec_of_tour

_tour = schema.tours.c


def remarks(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    yield from _of_leaving(spec)
    yield from _of_planes(connection, search_id, spec)
    yield from _of_low_orbits(spec)
    yield from _of_rings(connection, search_id, spec)
    yield from _of_masses(connection, search_id, spec)


def _of_leaving(spec: SearchSpec) -> Iterator[str]:
    if spec.path[0] != "Earth" and not (spec.launch.orbit or spec.launch.launcher or spec.planet):
        example = "rendezvous = true" if spec.origin.orbit else "periapsis_altitude_km = 400, period_days = 1"
        yield (
            f"The burn that leaves {spec.path[0]} is not counted in any Δv or mass. "
            f"launch.orbit = {{ {example} }} counts it."
        )


def _of_planes(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    """An orbit serves a V∞ only if it is inclined by at least that V∞'s declination."""
    departs = spec.launch.orbit and not spec.launch.orbit.rendezvous
    if not (departs or any(stay.orbit for stay in spec.stays.values())):
        return
    best = tours.get(connection, int(Query(connection, search_id).best()["id"][0]))
    spec = spec_of_tour(connection, best, spec)
    if departs:
        yield (
            f"The orbit about {spec.path[0]} is taken to be in the right plane for the departure. "
            f"For the best tour it must serve a declination of {best.launch_declination_deg:.1f}°."
        )
    for at in (at for at in best.encounters if at.kind == STAY and spec.stays[at.body].orbit):
        into, out = declination_deg(spec.bodies[at.body], np.array([at.vinf_in_vector_km_s, at.vinf_out_vector_km_s]))
        yield (
            f"The orbit about {at.body} is taken to be in the right plane, with its periapsis in the right place, both "
            f"to arrive and to leave; no burn turns it. For the best tour it must serve declinations of {into:.1f}° "
            f"and {out:.1f}°."
        )


def _of_low_orbits(spec: SearchSpec) -> Iterator[str]:
    for capture in spec.captures:
        if capture.altitude_km < (top_km := capture.body.entry_altitude_km):
            which = "The final orbit" if capture.key == "arrival" else f"The orbit of {capture.key}"
            yield (
                f"{which} dips into the air of {capture.body.name}, which starts at {top_km:,g} km, "
                "and no burn takes account of drag."
            )


def _of_rings(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    ringed = [one.body.name for one in spec.captures if one.body.name in RINGS_KM and one.key != "launch"]
    counts = sa.select(sa.func.count(_tour.capture_clears_rings), sa.func.sum(_tour.capture_clears_rings))
    counts = counts.where(~passes_a_moon(spec)) if spec.arrival.moons else counts  # whose plane is not free
    total, clear = connection.execute(counts.where(_tour.search_id == search_id)).one() if ringed else (0, 0)
    planets = " and ".join(dict.fromkeys(ringed))
    if total and clear < total:
        yield (
            f"For {total - clear:,} of {total:,} tours, no plane of approach clears the rings of {planets}: the way in "
            'or the orbit crosses them. Move the periapsis, or leave those out by --where "capture_clears_rings = 1".'
        )
    elif total:
        tour = "tour that passes no moon" if spec.arrival.moons else "tour"
        yield f"For every {tour}, some plane of approach clears the rings of {planets}, on the way in and in orbit."


def _of_masses(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    if not spec.spacecraft.dry_mass_kg:
        return
    short = sa.func.count().filter(_tour.mass_margin_kg < 0)
    figures = sa.select(sa.func.count(), short, sa.func.max(_tour.mass_margin_kg))
    total, count, most_kg = connection.execute(figures.where(_tour.search_id == search_id)).one()
    if count == total:
        yield (
            f"The mission does not close: the best tour is {-most_kg:,.1f} kg short of spacecraft.dry_mass_kg "
            f"({spec.spacecraft.dry_mass_kg:,g} kg){' and its tanks' * (spec.spacecraft.tank_fraction > 0)}."
        )
    elif count:
        yield f'{count:,} of {total:,} tours miss the dry mass. --where "mass_margin_kg >= 0" leaves them out.'

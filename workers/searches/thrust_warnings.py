"""What a search must say about its electric propulsion."""

from collections.abc import Iterator

import numpy as np
import sqlalchemy as sa

from lambert.astro.bodies import PLANETS
from lambert.mission.spec import SearchSpec
from lambert.mission.thrust import Thrust
from lambert.mission.thrusters import UNCHECKED_KW
from tourdb import schema
from tourdb.results import tours
from tourdb.results.queries import Query

_tour = schema.tours.c
_FULL_LOAD = 0.9999
_HOT_AU = 0.7  # nearer than Venus, arrays must be turned from the Sun to keep cool


def remarks(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    if spec.thrust:
        yield from _of_light_loads(connection, search_id, spec)
        yield from _of_the_engine(connection, search_id, spec, spec.thrust)
        yield from _of_planets(spec, spec.thrust)
        best = tours.get(connection, int(Query(connection, search_id).best()["id"][0]))
        if any(at.revolutions == spec.max_revolutions > 0 for at in best.encounters):
            yield f"The best tour has a leg of max_revolutions ({spec.max_revolutions}) turns. More may deliver more."


def _of_light_loads(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    launches = sa.select(_tour.launch_mass_kg, _tour.c3_km2_s2, _tour.launch_declination_deg)
    mass_kg, c3, declination = np.array(
        [*map(tuple, connection.execute(launches.where(_tour.search_id == search_id)))]
    ).T
    shares = mass_kg / spec.mass_model.launch_mass_kg(c3, declination)
    if count := np.count_nonzero(shares < _FULL_LOAD):
        yield (
            f"{count:,} of {len(shares):,} tours launch with less than the launcher can lift, down to "
            f"{100 * shares.min():.3g}% of it, since the engine or its propellant could not take more to the end."
        )


def _of_the_engine(connection: sa.Connection, search_id: int, spec: SearchSpec, thrust: Thrust) -> Iterator[str]:
    if spec.spacecraft.delta_v_margin:
        yield "spacecraft.delta_v_margin is added to burns, and not to thrust. thrust.duty_cycle is the margin on that."
    if isinstance(thrust.thruster, str) and thrust.thruster in UNCHECKED_KW:
        low, high = UNCHECKED_KW[thrust.thruster]
        yield f"The curve of {thrust.thruster} has no test point between {low:g} and {high:g} kW: it is a guide there."
    nearest_au = connection.scalar(
        sa.select(sa.func.min(_tour.min_solar_distance_au)).where(_tour.search_id == search_id)
    )
    if thrust.solar and nearest_au < _HOT_AU and thrust.available(nearest_au)[0] > thrust.available(_HOT_AU)[0]:
        yield (
            f"The power is taken to rise as 1/r² all the way in to {nearest_au:.2f} au. "
            "Real arrays give less there, since they are turned aside to keep cool."
        )


def _of_planets(spec: SearchSpec, thrust: Thrust) -> Iterator[str]:
    met = [one.body.name for one in spec.captures if one.orbit.rendezvous and one.body.name in PLANETS]
    if met:
        yield (
            f"A rendezvous with {' and '.join(dict.fromkeys(met))} is at a V∞ of zero. "
            "The spiral between that and an orbit about the planet is in no mass and no time."
        )
    if not thrust.coast_days:
        yield (
            "The engine may run from the moment of launch and up to each flyby, where the body's own pull is left out. "
            "thrust.coast_days = 30 leaves time to check it out and to navigate."
        )

"""Half-turn legs between moons whose fixed conics share one plane, as when a leg returns to the moon that it left.

Such a leg may take any inclination. A real moon strays from its plane, which spreads those arcs over a ridge that the
scan resolves. On a fixed conic the ridge has no width, so the departure is lifted by some metres to give it one.
"""

import numpy as np

from lambert.astro.bodies import Body
from lambert.astro.kepler import Orbit
from lambert.astro.vectors import cross, norm, unit
from lambert.exact.legs.spans import Departures

_LIFT = 5e-8  # of its distance from the planet. Arcs inclined by up to 60° then lie outside the cut at an alignment


def lifted(departures: Departures, origin: Body, target: Body) -> Departures:
    """In place. Any other departures stay as they are."""
    if origin.centre and isinstance(origin.orbit, Orbit) and isinstance(target.orbit, Orbit):
        first, second = (unit(np.cross(orbit.r, orbit.v)) for orbit in (origin.orbit, target.orbit))
        if norm(cross(first, second)) < _LIFT / 10:
            departures["r"] += _LIFT * norm(departures["r"])[:, None] * first
    return departures

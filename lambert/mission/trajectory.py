"""A tour's path in space: the conics between its encounters and its deep-space manoeuvres."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lambert.astro import ephemeris, kepler
from lambert.astro.bodies import Body
from lambert.astro.vectors import Array, norm
from lambert.mission.tour import DEEP_SPACE, Figure, Tour


class Coast(NamedTuple):
    """An arc without thrust, and the state at its start."""

    leg: int  # the position of the encounter that starts its leg
    day: Figure
    days: Figure
    r: Array
    v: Array
    mu: float

    def states(self, days: Array) -> tuple[Array, Array]:
        """Positions and velocities, so many days after the start."""
        return kepler.propagate(self.r, self.v, days, self.mu)


def body_state(body: Body, day: Figure) -> tuple[Array, Array]:
    r, v = ephemeris.states_of(body, np.ravel(day))
    return r.reshape(*np.shape(day), 3), v.reshape(*np.shape(day), 3)


def coasts(tour: Tour) -> Iterator[Coast]:
    """From launch to arrival. Each leg starts afresh from its body."""
    mu = tour.centre.mu_km3_s2
    for k, (start, leg) in enumerate(zip(tour.encounters, tour.legs, strict=False)):
        r, v = body_state(start.body, start.leave_day)
        day, v = start.leave_day, v + start.vinf_out
        for burn in leg.manoeuvres:
            if burn.kind == DEEP_SPACE:
                yield (coast := Coast(k, day, burn.day - day, r, v, mu))
                r, v = coast.states(coast.days)
                day, v = burn.day, v + burn.delta_v
        yield Coast(k, day, tour.encounters[k + 1].day - day, r, v, mu)


def final_state(tour: Tour) -> tuple[Array, Array]:
    """Where the last coast ends."""
    *_, last = coasts(tour)
    return last.states(last.days)


def min_centre_distance_km(tour: Tour) -> Figure:
    """A periapsis counts only if it is flown through."""
    end = final_state(tour) if tour.ends_about_centre else body_state(tour.arrival.body, tour.arrival.day)
    least_km = norm(end[0])
    for coast in coasts(tour):
        passed_km = kepler.perihelion_passed_km(coast.r, coast.v, coast.days, coast.mu)
        least_km = np.minimum(least_km, np.minimum(norm(coast.r), passed_km))
    return least_km

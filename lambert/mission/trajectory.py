"""A tour's path in space: the conics and thrust arcs between its encounters and its deep-space manoeuvres."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lambert.astro import ephemeris, kepler
from lambert.astro.bodies import Body
from lambert.astro.vectors import Array, norm
from lambert.mission.thrust_arc import ThrustArc, Thrusting
from lambert.mission.tour import DEEP_SPACE, Figure, Leg, Manoeuvre, Tour

SAME_DATE_DAYS = 1e-8  # a stored Julian date is rounded by a fortieth of this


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


def arcs(tour: Tour) -> Iterator[Coast | Thrusting]:
    """From launch to arrival. Each leg starts afresh from its body, and ends with a coast, if only of no length."""
    mu = tour.centre.mu_km3_s2
    for k, (start, leg) in enumerate(zip(tour.encounters, tour.legs, strict=False)):
        r, v = body_state(start.body, start.leave_day)
        day, v = start.leave_day, v + start.vinf_out
        for change in in_order(leg):
            if isinstance(change, ThrustArc) or change.kind == DEEP_SPACE:
                coast = Coast(k, day, change.day - day, r, v, mu)
                if not leg.thrust or coast.days > SAME_DATE_DAYS:
                    yield coast
                r, v = coast.states(coast.days)
                if isinstance(change, ThrustArc):
                    yield (flown := Thrusting.flown(k, change, r, v, mu))
                    day = np.full_like(day, change.days[-1])
                    r, v = flown.nodes[-1].reshape(2, *r.shape)
                else:
                    day, v = change.day, v + change.delta_v
        yield Coast(k, day, tour.encounters[k + 1].day - day, r, v, mu)


def in_order(leg: Leg) -> Sequence[Manoeuvre | ThrustArc]:
    """A burn comes before the thrust arc that starts with it."""
    if not leg.thrust:
        return leg.manoeuvres
    changes: list[Manoeuvre | ThrustArc] = [*leg.manoeuvres, *leg.thrust]
    return sorted(changes, key=lambda one: np.max(one.day) + SAME_DATE_DAYS * isinstance(one, ThrustArc))


def coasts(tour: Tour) -> Iterator[Coast]:
    """Without thrust, these are the whole path."""
    return (arc for arc in arcs(tour) if isinstance(arc, Coast))


def deep_space_positions(tour: Tour) -> Iterator[tuple[Array, Figure]]:
    """Where and when it makes each deep-space manoeuvre."""
    flown = list(arcs(tour))
    for k, leg in enumerate(tour.legs):
        own = [arc for arc in flown if arc.leg == k]
        burns = [burn for burn in leg.manoeuvres if burn.kind == DEEP_SPACE]
        for number, burn in enumerate(burns, 1):
            after = min(own, key=lambda arc: np.max(abs(arc.day - burn.day))) if leg.thrust else own[number]
            yield after.r.reshape(np.shape(burn.delta_v)), burn.day


def final_state(tour: Tour) -> tuple[Array, Array]:
    """Where the last coast ends."""
    *_, last = coasts(tour)
    return last.states(last.days)


def min_centre_distance_km(tour: Tour) -> Figure:
    """A periapsis counts only if it is flown through."""
    end = final_state(tour) if tour.ends_about_centre else body_state(tour.arrival.body, tour.arrival.day)
    least_km = norm(end[0])
    for arc in arcs(tour):
        if isinstance(arc, Thrusting):
            passed_km: Figure = arc.nearest_km()
        else:
            passed_km = kepler.perihelion_passed_km(arc.r, arc.v, arc.days, arc.mu)
        least_km = np.minimum(least_km, np.minimum(norm(arc.r), passed_km))
    return least_km

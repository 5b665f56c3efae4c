"""Drops the candidates that break a limit of `lambert.mission.limits` or of the air, as soon as that can be told."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lambert.astro import ephemeris, kepler
from lambert.astro.bodies import AU_KM, Body
from lambert.astro.ephemeris import Track
from lambert.astro.vectors import Array
from lambert.exact.candidates.funnel import Sieve
from lambert.exact.candidates.partial_tours import PartialTours
from lambert.mission.air import Air
from lambert.mission.limits import CENTRE_DISTANCE, DATE, SOLAR_DISTANCE, Limit, limits_on
from lambert.mission.path import Stop
from lambert.mission.spec import SearchSpec

# Each leg is solved within these. To check one again could only lose a tour to rounding.
_KEPT_BY_THE_LEGS = {"launch_date", "launch", "leg_days", "revolutions", "altitude", "tof", "burns", "burn"}
# Any other limit waits until a chain of resonant returns is aimed. Aiming moves no date, and checks the speeds again.
_CHECKED_AT_ONCE = {"arrival_end", "flyby_vinf"}


class Checks(NamedTuple):
    """The limits on tours that have just reached an encounter, in the order in which they are applied."""

    before: list[Limit]  # on its date, and on earlier encounters, since a chain of returns may have ended
    here: list[Limit]
    centre: list[Limit]  # on the distance from it, which is costly


def checks_at(spec: SearchSpec, bodies: Sequence[Body], kinds: Sequence[str], stop: Stop) -> Checks:
    """`stop` is the last of `bodies`, and has no kind yet."""
    position, checks = len(kinds), Checks([], [], [])
    for limit in limits_on(spec, bodies, (*kinds, "" if stop.kinds else "arrival")):
        is_past = limit.position < position
        if limit.name in _KEPT_BY_THE_LEGS or (is_past and limit.name in _CHECKED_AT_ONCE):
            continue
        if limit.quantity in (SOLAR_DISTANCE, CENTRE_DISTANCE):
            checks.centre.append(limit)
        elif is_past or limit.quantity is DATE:
            checks.before.append(limit)
        elif not (limit.quantity.on_leaving and stop.kinds):
            checks.here.append(limit)
    if stop.kinds and (last_day := spec.arrival.window[1]) < np.inf:
        last_day -= stop.days_still_needed
        checks.before.append(Limit("arrival_end", "arrival.end", DATE, position, high=last_day))
    return checks


def within_limits(tours: PartialTours, limits: Sequence[Limit], stop: Stop, sieve: Sieve) -> PartialTours:
    for limit in limits:
        if tours:
            excess = limit.excess(tours.as_tour("" if stop.kinds else "arrival"))
            if stop.kinds and limit.name not in _CHECKED_AT_ONCE:
                legs_since = tours.position - limit.position - limit.quantity.on_leaving
                excess[tours.totals["returns"] > legs_since] = 0
            tours = sieve(tours, excess, limit.name)
    return tours


def clear_of_the_centre(
    tours: PartialTours, limit: Limit, track: Callable[[Body], Track], sieve: Sieve
) -> PartialTours:
    """Only a tour with a DSM, or with a leg whose periapsis is too low, needs a closer look."""
    days, mu = tours.encounters["day"], tours.body.primary.mu_km3_s2
    closest_km = limit.low * AU_KM if limit.quantity is SOLAR_DISTANCE else limit.low
    suspect: Array = np.sum(tours.encounters["burn_day"] > days, axis=1) > 0
    for leg, body in enumerate(tours.bodies[:-1]):
        r, v = ephemeris.states(track(body), days[:, leg])
        suspect |= kepler.perihelion_km(r, v + tours.encounters["vinf_out"][:, leg], mu) < closest_km
    excess = np.zeros(len(tours))
    if suspect.any():
        excess[suspect] = limit.excess(tours[suspect].as_tour("arrival"))
    return sieve(tours, excess, limit.name)


def surviving_the_air(tours: PartialTours, air: Air, stop: Stop, sieve: Sieve) -> PartialTours:
    if tours.kinds[-1] == "aga":
        heating, excesses = air.screen_glide(tours.as_tour())
        if heating is not None:
            tours = _within(replace(tours, heating=(*tours.heating, heating)), excesses, sieve)
    return tours if stop.kinds else _within(tours, air.screen_arrival(tours.as_tour("arrival")), sieve)


def _within(tours: PartialTours, excesses: dict[str, Array], sieve: Sieve) -> PartialTours:
    kept = np.arange(len(tours))
    for name, excess in excesses.items():
        kept = sieve(kept, excess[kept], name)
    return tours[kept] if len(kept) < len(tours) else tours

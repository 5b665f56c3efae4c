"""Each limit of a search file, stated once: a quantity of a tour, the encounter where it applies, and its bounds.

The exact search drops the candidates that break a limit. The optimiser and n-body flight make a constraint of each
quantity that they can transcribe, and check the others on the finished tour. Limits on heat are in `air`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from lambert.astro import flyby
from lambert.astro.bodies import AU_KM, SUN, Body
from lambert.astro.epochs import J2000_JD, day_of, moment_of
from lambert.astro.vectors import norm
from lambert.mission import events, geometry
from lambert.mission.consistency import MAX_OPTIMISED_DAYS
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import STAY, Figure, Tour
from lambert.mission.trajectory import min_centre_distance_km

LEAST_ESCAPE_KM_S = 0.1  # with a slower V∞, a vehicle only drifts along beside the planet: it has been captured


class Quantity(NamedTuple):
    of: Callable[[Tour, int], Figure]  # a tour, and the position of an encounter
    decimals: int = 3  # to which a limit on it is worth stating
    on_leaving: bool = False  # it is known only once the next leg is


def _delta_v(tour: Tour, powered: bool) -> Figure:
    """A leg's manoeuvres are paid for by [powered] after a powered flyby, and otherwise by [burns]."""
    legs = (leg for kind, leg in zip(tour.kinds, tour.legs, strict=False) if (kind == "powered") == powered)
    return sum(leg.delta_v_km_s for leg in legs)


def _coast_days(tour: Tour, k: int) -> Figure:
    """The least between either end of a leg and a burn on it."""
    start, end = tour.encounters[k - 1 : k + 1]
    coasts = (np.minimum(burn.day - start.leave_day, end.day - burn.day) for burn in tour.legs[k - 1].manoeuvres)
    return reduce(np.minimum, coasts, np.full_like(end.day, MAX_OPTIMISED_DAYS))


DATE = Quantity(lambda tour, k: tour.encounters[k].day)
LAUNCH_VINF = Quantity(lambda tour, _: tour.launch_vinf_km_s, on_leaving=True)
DECLINATION = Quantity(
    lambda tour, _: np.abs(geometry.declination_deg(tour.launch.body, tour.launch.vinf_out)), 1, True
)
VINF_IN = Quantity(lambda tour, k: norm(tour.encounters[k].vinf_in))
ENTRY_SPEED = Quantity(lambda tour, k: flyby.entry_speed_km_s(tour.bodies[k], VINF_IN.of(tour, k)))
ALTITUDE = Quantity(lambda tour, k: tour.encounters[k].altitude_km, 0, True)
LEG_DAYS = Quantity(lambda tour, k: tour.leg_days(k - 1), 1)  # this and the next two are of the leg that ends there
REVOLUTIONS = Quantity(lambda tour, k: tour.legs[k - 1].revolutions, 0)
COAST_DAYS = Quantity(_coast_days, 2)
FLIGHT_DAYS = Quantity(lambda tour, _: tour.tof_days, 0)
DEEP_SPACE_DELTA_V = Quantity(lambda tour, _: _delta_v(tour, powered=False))
POWERED_DELTA_V = Quantity(lambda tour, _: _delta_v(tour, powered=True))
CENTRE_DISTANCE = Quantity(lambda tour, _: min_centre_distance_km(tour), 0)
SOLAR_DISTANCE = Quantity(lambda tour, _: min_centre_distance_km(tour) / AU_KM, 5)
STAY_DAYS = Quantity(lambda tour, k: tour.encounters[k].leave_day - tour.encounters[k].day, 1)
SUN_ANGLE = Quantity(lambda tour, _: geometry.min_sun_angle_deg(tour), 1)
THRUST_PROPELLANT = Quantity(lambda tour, _: sum(arc.propellant_kg for arc in tour.thrust_arcs), 1)
FINAL_PERIHELION = Quantity(lambda tour, _: geometry.final_perihelion_au(tour), 4)
FINAL_INCLINATION = Quantity(lambda tour, _: geometry.final_inclination_deg(tour), 1)
_IN_DAYS, _MOON_DAY_DECIMALS = (LEG_DAYS, COAST_DAYS, FLIGHT_DAYS, STAY_DAYS), 2  # further ones, among moons


class Limit(NamedTuple):
    name: str  # under which searches count, and store, the candidates that they lose to it
    key: str  # in the search file
    quantity: Quantity
    position: int
    low: float = -math.inf
    high: float = math.inf
    statement: str = ""  # of what a tour must have, where the key does not say it well

    def excess(self, tour: Tour) -> Figure:
        """How far a tour is beyond it. Zero or less for one that keeps it."""
        value = self.quantity.of(tour, self.position)
        return np.maximum(self.low - value, value - self.high)

    def remedy(self, tour: Tour) -> str:
        """What the search file must say to allow one tour that breaks it. Figures are rounded outwards."""
        value, decimals = float(self.quantity.of(tour, self.position)), self.quantity.decimals
        decimals += _MOON_DAY_DECIMALS * (tour.centre != SUN and self.quantity in _IN_DAYS)
        if self.quantity is LAUNCH_VINF:
            return f"a launch C3 of {_rounded(value**2, 2)} km²/s² (V∞ {_rounded(value, 3)} km/s) in {self.key}"
        if self.key == "launch.launcher":
            return f"a launcher that reaches a declination of {_rounded(value, 1)}°"
        if self.quantity is DATE:
            table = self.key.partition(".")[0]
            return f"{moment_of(J2000_JD + value):%Y-%m-%d} between {table}.start and {table}.end"
        if self.quantity is LEG_DAYS:
            return f"leg_days that allow {value:.{decimals}f} for leg {self.position}"
        if self.quantity is STAY_DAYS:
            return f"{self.key} that allow {value:.{decimals}f}"
        where = f" at {tour.bodies[self.position].name}" * self.key.startswith("flyby.")
        return f"{self.key} = {_rounded(value, decimals, math.floor if value < self.low else math.ceil)}{where}"


def _rounded(value: float, decimals: int, outwards: Callable[[float], int] = math.ceil) -> str:
    return f"{outwards(value * 10**decimals) / 10**decimals:.{decimals}f}"


def limits_on(spec: SearchSpec, bodies: Sequence[Body], kinds: Sequence[str]) -> list[Limit]:
    """On a tour with these encounters, from its launch on. It need not have arrived."""
    limits = [*_on_launch(spec)]
    for k in range(1, len(bodies)):
        limits += _on_leg(spec, k, kinds[k - 1])
        if kinds[k] == "arrival":
            limits += [*_on_arrival(spec, k), *_on_whole_tour(spec, k), *_on_drops(spec, bodies, kinds)]
        elif kinds[k] == STAY:
            limits.append(Limit("stay", f"stays.{bodies[k].name}.days", STAY_DAYS, k, *spec.stays[bodies[k].name].days))
        else:
            limits += _on_flyby(spec, k, bodies[k], kinds[k])
    return [limit for limit in limits if math.isfinite(limit.low) or math.isfinite(limit.high)]


def _on_launch(spec: SearchSpec) -> Iterator[Limit]:
    launch, (slowest, fastest) = spec.launch, spec.launch.speed_range
    yield Limit("launch_date", "launch.start", DATE, 0, day_of(launch.start), day_of(launch.end))
    c3 = f"a C3 of at most {fastest**2:.6g} km²/s²"
    yield Limit("launch", f"launch.{launch.speed_key}", LAUNCH_VINF, 0, slowest, fastest, c3)
    if degrees := launch.max_declination_deg:
        within = f"a launch declination within {degrees:g}°"
        yield Limit("declination", "launch.max_declination_deg", DECLINATION, 0, high=degrees, statement=within)
    if spec.optimises and (curve := launch.curve) and curve.steepest_deg < (degrees or 90):
        yield Limit("declination", "launch.launcher", DECLINATION, 0, high=curve.steepest_deg)


def _on_leg(spec: SearchSpec, k: int, after: str) -> Iterator[Limit]:
    shortest, longest = spec.leg_bounds(k - 1)
    yield Limit("leg_days", "leg_days", LEG_DAYS, k, shortest, longest if spec.leg_days else math.inf)
    yield Limit("revolutions", "max_revolutions", REVOLUTIONS, k, high=spec.max_revolutions)
    if (days := spec.min_coast_days) and after != "powered":  # whose burn has a delay of its own
        yield Limit("coast", "burns.min_coast_days", COAST_DAYS, k, low=days)


def _on_flyby(spec: SearchSpec, k: int, body: Body, kind: str) -> Iterator[Limit]:
    where, fastest, lowest = (
        f"at {body.name} (encounter {k})",
        spec.flyby.fastest_km_s(body),
        spec.flyby.lowest_km(body),
    )
    slow = f"a V∞ of at most {fastest:g} km/s {where}"
    yield Limit("flyby_vinf", "flyby.max_vinf_km_s", VINF_IN, k, high=fastest, statement=slow)
    if kind != "aga":
        high = f"an altitude of at least {lowest:,.0f} km {where}"
        yield Limit("altitude", "flyby.min_altitude_km", ALTITUDE, k, low=lowest, statement=high)


def _on_arrival(spec: SearchSpec, k: int) -> Iterator[Limit]:
    arrival, (first_day, last_day) = spec.arrival, spec.arrival.window
    yield Limit("arrival_end", "arrival.end", DATE, k, high=last_day)
    yield Limit("arrival_start", "arrival.start", DATE, k, low=first_day)
    slow = f"an arrival V∞ of at most {spec.fastest_arrival_km_s:.4g} km/s"
    for name, key, quantity in (("arrival_vinf", "max_vinf", VINF_IN), ("entry_speed", "max_entry_speed", ENTRY_SPEED)):
        if (fastest := getattr(arrival, f"{key}_km_s")) and not arrival.brake:
            yield Limit(name, f"arrival.{key}_km_s", quantity, k, high=fastest, statement=slow)
    yield Limit(
        "perihelion", "arrival.max_perihelion_au", FINAL_PERIHELION, k, high=arrival.max_perihelion_au or math.inf
    )
    least_deg = arrival.min_inclination_deg or -math.inf
    yield Limit("inclination", "arrival.min_inclination_deg", FINAL_INCLINATION, k, low=least_deg)


def _on_whole_tour(spec: SearchSpec, k: int) -> Iterator[Limit]:
    short = f"a flight time of at most {spec.max_tof_days:g} days"
    yield Limit("tof", "max_tof_days", FLIGHT_DAYS, k, high=spec.max_tof_days, statement=short)
    deep_space, powered = (table.max_delta_v_km_s if table else 0.0 for table in (spec.burns, spec.powered))
    yield Limit("burns", "burns.max_delta_v_km_s", DEEP_SPACE_DELTA_V, k, high=deep_space)
    yield Limit("burn", "powered.max_delta_v_km_s", POWERED_DELTA_V, k, high=powered)
    if spec.planet:
        yield Limit("centre", "min_centre_distance_km", CENTRE_DISTANCE, k, low=spec.closest_km)
    else:
        yield Limit("sun", "min_solar_distance_au", SOLAR_DISTANCE, k, low=spec.min_solar_distance_au)
    yield Limit(
        "sun_angle", "operations.min_sun_angle_deg", SUN_ANGLE, k, spec.operations.min_sun_angle_deg or -math.inf
    )
    if spec.thrust and (most_kg := spec.thrust.max_propellant_kg):
        yield Limit("propellant", "thrust.max_propellant_kg", THRUST_PROPELLANT, k, high=most_kg)
    total = Quantity(lambda tour, _: events.burn_km_s(_events_at_best(tour, spec)))
    yield Limit("total", "max_total_delta_v_km_s", total, k, high=spec.max_total_delta_v_km_s or math.inf)


def _on_drops(spec: SearchSpec, bodies: Sequence[Body], kinds: Sequence[str]) -> Iterator[Limit]:
    """The vehicle must still have what it drops."""

    def mass_before_kg(tour: Tour, k: int) -> Figure:
        found = _events_at_best(tour, spec)
        number = [event[:2] for event in found].index((events.DROP, tour.visit_number(k)))
        return events.ledger_of(tour, spec, found[:number]).masses_kg[-1]

    for k, (body, kind) in enumerate(zip(bodies, kinds, strict=True)):
        if (drop_kg := spec.drop_kg(body, kind)) > 0:
            table = {STAY: f"stays.{body.name}", "arrival": "arrival"}.get(kind, "flyby")
            yield Limit("drop", f"{table}.drop_kg", Quantity(mass_before_kg, 0), k, low=drop_kg)


def _events_at_best(tour: Tour, spec: SearchSpec) -> list[events.Event]:
    """As if the air cost nothing, since a limit knows no atmospheres."""
    captures = (spec.capture_at(body, kind) for body, kind in zip(tour.bodies, tour.kinds, strict=True))
    by_air = {k: np.zeros_like(tour.launch.day) for k, one in enumerate(captures) if one and one.aerocapture}
    return events.events_of(tour, spec, events.ThroughAir(by_air, {}))

"""A mission from end to end: each event at which the vehicle burns, drops mass or meets a body.

A tour holds the manoeuvres of its legs. The burns into and out of orbits follow from its V∞ and its search file.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lambert.astro.vectors import Array, norm, unit
from lambert.mission.geometry import declination_deg, periapsis_heading
from lambert.mission.mass import Ledger, Loss
from lambert.mission.moon_pass import descent_of
from lambert.mission.parking import Capture
from lambert.mission.spec import SearchSpec
from lambert.mission.thrust_arc import ThrustArc
from lambert.mission.tour import STAY, THRUST, Figure, Tour
from lambert.mission.trajectory import in_order

DEPARTURE, CAPTURE, LEAVING, BRAKE = "departure", "capture", "leaving", "brake"  # beside those of a leg
DROP, HEAT_SHIELD = "drop", "heat-shield"


class Event(NamedTuple):
    kind: str  # of a burn, of an encounter that has none, or one of the two above
    position: int  # among the tour's visits: of its encounter, or of the one that starts its leg
    day: Figure
    loss: Loss = Loss()
    delta_v: Array | None = None  # of a burn
    arc: ThrustArc | None = None


class ThroughAir(NamedTuple):
    """What its passes through air do to a tour, by the position of each. NaN where a tour of a batch makes none."""

    capture_km_s: Mapping[int, Figure]  # the burn that is left after an aerocapture
    heat_shield_fraction: Mapping[int, Figure]  # of the whole tour's shield, which is shed after the last pass

    @classmethod
    def of(cls, capture_km_s: Mapping[int, Figure], is_flown: Mapping[int, Array], fraction: Figure) -> "ThroughAir":
        """From where each tour goes through air, and its whole shield."""
        last = np.max([np.where(flown, k, -1) for k, flown in is_flown.items()], axis=0, initial=-1)
        return cls(capture_km_s, {k: np.where(last == k, fraction, np.nan) for k in is_flown if np.any(last == k)})


NO_AIR = ThroughAir({}, {})


def events_of(tour: Tour, spec: SearchSpec, air: ThroughAir = NO_AIR) -> list[Event]:
    """In the order in which they happen."""
    on_the_way = [event for k in range(len(tour.legs)) for event in _at(tour, spec, air, k)]
    return [*on_the_way, *(_by_moon if tour.moon_pass else _at)(tour, spec, air, len(tour.legs))]


def ledger_of(tour: Tour, spec: SearchSpec, events: Sequence[Event]) -> Ledger:
    """Only for a search that knows its mass at the start."""
    model, launch = spec.mass_model, tour.launch
    start_kg = model.launch_mass_kg(tour.launch_vinf_km_s**2, declination_deg(launch.body, launch.vinf_out))
    start_kg = start_kg if tour.launch_mass_kg is None else tour.launch_mass_kg
    return model.ledger(start_kg, [event.loss for event in events])


def burn_km_s(events: Sequence[Event]) -> Figure:
    return sum(event.loss.delta_v_km_s for event in events if event.delta_v is not None)


def _at(tour: Tour, spec: SearchSpec, air: ThroughAir, k: int) -> Iterator[Event]:
    """Those of one encounter, and of the leg that leaves it."""
    body, kind, day, leave_day, vinf_in, vinf_out, *_ = tour.encounters[k]
    capture, drop_kg = spec.capture_at(body, kind), spec.drop_kg(body, kind)
    is_thrusted, no_burn = spec.thrust and capture and capture.orbit.rendezvous, Loss(delta_v_km_s=0 * day)
    drops = [Event(DROP, k, day, Loss(drop_kg))] if drop_kg else []
    if kind != STAY:
        yield from drops
    if kind == "arrival" and np.any((excess := norm(vinf_in) - spec.braked_vinf_km_s) > 0):
        yield _burn(BRAKE, k, day, np.maximum(excess, 0), -unit(vinf_in))
    if capture is None:
        yield Event(kind, k, day, Loss(delta_v_km_s=spec.mass_model.navigation_km_s * (0 < k < len(tour.legs))))
    elif is_thrusted and kind != "launch":
        yield Event(CAPTURE, k, day, no_burn)
    elif kind != "launch":
        yield _capture(k, day, capture, vinf_in, air.capture_km_s.get(k, np.nan))
    yield from _shed(air, k, day)
    if kind == STAY:
        yield from drops
    if is_thrusted and kind != "arrival":
        yield Event(LEAVING if k else DEPARTURE, k, leave_day, no_burn)
    elif capture and kind != "arrival":
        heading = _heading(capture, vinf_out, is_arriving=False)
        yield _burn(LEAVING if k else DEPARTURE, k, leave_day, capture.delta_v_km_s(norm(vinf_out)), heading)
    for change in in_order(tour.legs[k]) if k < len(tour.legs) else ():
        if isinstance(change, ThrustArc):
            yield Event(THRUST, k, change.day, Loss(thrust_propellant_kg=change.propellant_kg), arc=change)
        else:
            yield Event(change.kind, k, change.day, Loss(delta_v_km_s=norm(change.delta_v)), change.delta_v)


def _by_moon(tour: Tour, spec: SearchSpec, air: ThroughAir, k: int) -> Iterator[Event]:
    """Those of an arrival whose visit `k` is the pass of a moon."""
    assert tour.moon_pass and spec.capture
    yield Event(tour.moon_pass.kind, k, tour.moon_pass.day, Loss(delta_v_km_s=spec.mass_model.navigation_km_s))
    yield from _shed(air, k, tour.moon_pass.day)
    if drop_kg := spec.arrival.drop_kg:
        yield Event(DROP, k + 1, tour.arrival.day, Loss(drop_kg))
    burn = descent_of(tour, spec.capture).burn
    yield Event(CAPTURE, k + 1, tour.arrival.day, Loss(delta_v_km_s=air.capture_km_s.get(k + 1, norm(burn))), burn)


def _shed(air: ThroughAir, k: int, day: Figure) -> Iterator[Event]:
    if k in air.heat_shield_fraction:
        yield Event(HEAT_SHIELD, k, day, Loss(heat_shield_fraction=np.nan_to_num(air.heat_shield_fraction[k])))


def _capture(k: int, day: Figure, capture: Capture, vinf: Array, after_air_km_s: Figure) -> Event:
    """Braking at periapsis points the same way as raising that periapsis from the far side, after an aerocapture."""
    speed = norm(vinf)
    size = np.where(np.isnan(after_air_km_s), capture.delta_v_km_s(speed), after_air_km_s)
    braked = vinf * (capture.braked(speed) / speed)[..., None]
    return _burn(CAPTURE, k, day, size, -_heading(capture, braked, is_arriving=True))


def _heading(capture: Capture, vinf: Array, is_arriving: bool) -> Array:
    if capture.orbit.rendezvous:
        return unit(vinf)
    return periapsis_heading(capture.body, vinf, capture.altitude_km, is_arriving)


def _burn(kind: str, k: int, day: Figure, size: Figure, heading: Array) -> Event:
    return Event(kind, k, day, Loss(delta_v_km_s=size), np.asarray(size)[..., None] * heading)

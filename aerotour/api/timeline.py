"""The table that a proposal needs: a stored tour's events, with where each happens and the mass that it leaves."""

import math
from collections.abc import Iterator, Sequence
from inspect import unwrap
from typing import Any

import numpy as np

from lambert.astro import ephemeris
from lambert.astro.bodies import AU_KM, SUN, Body
from lambert.astro.epochs import J2000_JD, moment_of
from lambert.astro.vectors import Array, angle, norm
from lambert.mission import rings
from lambert.mission.events import BRAKE, CAPTURE, DEPARTURE, DROP, HEAT_SHIELD, LEAVING, Event, ThroughAir, events_of
from lambert.mission.geometry import EARTH, declination_deg
from lambert.mission.moon_pass import inclination_deg
from lambert.mission.parking import Capture
from lambert.mission.spec import SearchSpec
from lambert.mission.thrust_arc import Thrusting
from lambert.mission.tour import DEEP_SPACE, FLYBY, THRUST, Tour
from lambert.mission.trajectory import arcs, deep_space_positions, final_state
from tourdb import records
from tourdb.database import Location
from tourdb.notebook import Records
from tourdb.results import searches, tours
from workers.database import existing_database
from workers.searches.stored import as_tour, is_aerocapture, lenient_spec, spec_of_tour

Cells = dict[str, Any]

AT_A_BODY_ONLY = ("arrival_vinf_km_s", "entry_speed_km_s")  # about the Sun, these columns hold only the final speed
_FOR_A_PROGRAM = ("position", "jd", "date_tdb")
_FIRST = ("kind", "body", "days")
_IN_DEEP_SPACE = (DEEP_SPACE, THRUST)
_OUTWARD = ("launch", DEPARTURE, LEAVING)


def events(tour_id: int | records.Tour, *, db: Location = None) -> list[records.Event]:
    """A tour's events in order: each encounter, burn and drop, with its place and the mass after it."""
    return Records(timeline(*tour_and_question(tour_id, db)))


def tour_and_question(tour_id: int | records.Tour, db: Location) -> tuple[records.Tour, SearchSpec]:
    """Even if its search file would be refused today."""
    with existing_database(db).read() as connection:
        tour = tours.get(connection, records.id_of(tour_id, records.Tour))
        return tour, spec_of_tour(connection, tour, lenient_spec(searches.get(connection, tour.search_id).input))


def timeline(record: records.Tour, spec: SearchSpec) -> list[records.Event]:
    tour = as_tour(record, spec)
    found = events_of(tour, spec, _stored_air(record))
    parts = zip(found, _whereabouts(tour, found), _budget(record, spec, found), strict=True)
    return [
        records.Event(**_heading(record, event), **_hyperbola(record, tour, spec, event), **place, **costs)
        for event, place, costs in parts
    ]


def columns_in_use(rows: Sequence[records.Event]) -> list[str]:
    """For a reader, who needs no empty column. The date is left to the caller."""
    every = dict.fromkeys([*_FIRST, *records.Event.__dataclass_fields__])
    names = sorted((name for name in every if name not in _FOR_A_PROGRAM), key=lambda name: name == "note")
    return [name for name in names if any(getattr(row, name) is not None for row in rows)]


def _stored_air(record: records.Tour) -> ThroughAir:
    """As it was stored, since a later release may estimate the air differently."""
    captures = {burn.position: burn.delta_v_km_s for burn in record.manoeuvres if burn.kind == CAPTURE}
    passes = [at.position for at in record.encounters if at.peak_load_g is not None]
    has_shield = record.heat_shield_fraction and record.launch_mass_kg is not None
    return ThroughAir(captures, dict.fromkeys(passes[-1:], record.heat_shield_fraction) if has_shield else {})


def _heading(record: records.Tour, event: Event) -> Cells:
    jd, body = J2000_JD + float(event.day), record.encounters[event.position].body
    when: Cells = {"jd": jd, "date_tdb": moment_of(jd).isoformat()}
    if event.arc:
        when["days"] = float(event.arc.days[-1] - event.day)
    return when | {
        "position": event.position,
        "kind": event.kind,
        "body": None if event.kind in _IN_DEEP_SPACE else body,
    }


def _hyperbola(record: records.Tour, tour: Tour, spec: SearchSpec, event: Event) -> Cells:
    """The V∞ on either side of an event at a body, its altitude, and the declination that an orbit must serve."""
    at, row = tour.visits[event.position], record.encounters[event.position]
    if event.kind in (*_IN_DEEP_SPACE, DROP, HEAT_SHIELD) or at.body == tour.centre:
        return {}
    if event.kind == FLYBY:
        return {"altitude_km": row.altitude_km}
    speed_in = row.vinf_in_km_s
    if at.kind == "arrival":
        speed_in = min(record.arrival_vinf_km_s, spec.braked_vinf_km_s)
    if event.kind == BRAKE:
        return {"vinf_in_km_s": row.vinf_in_km_s, "vinf_out_km_s": speed_in}

    is_outward, capture = event.kind in _OUTWARD, spec.capture_at(at.body, at.kind)
    cells: Cells = {
        "vinf_in_km_s": None if is_outward else speed_in,
        "vinf_out_km_s": None if event.kind == CAPTURE else row.vinf_out_km_s,
        "altitude_km": row.altitude_km,
    }
    if event.kind == "launch":
        return cells | {"declination_deg": record.launch_declination_deg}
    if capture is None or capture.orbit.rendezvous:
        return cells | {"note": "by thrust, with no burn" if capture and spec.thrust else None}
    notes = ["after aerocapture"] * (not is_outward and is_aerocapture(row))
    if tour.moon_pass and at.kind == "arrival":
        notes += _after_a_moon(record, tour, tour.moon_pass.body, capture)
    elif not is_outward and at.body.name in rings.RINGS_KM:
        is_clear = rings.clears_rings(capture, at.vinf_in[None])[0]
        notes.append(f"{'some' if is_clear else 'no'} plane of approach clears the rings")
    declination = float(declination_deg(at.body, at.vinf_out if is_outward else at.vinf_in))
    return cells | {
        "altitude_km": capture.altitude_km,
        "declination_deg": declination,
        "note": "; ".join(notes) or None,
    }


def _after_a_moon(record: records.Tour, tour: Tour, moon: Body, capture: Capture) -> Iterator[str]:
    yield f"into an orbit inclined {inclination_deg(tour, capture):.1f}° to that of {moon.name}"
    if record.capture_clears_rings == 0:
        yield "the way in or the orbit crosses the rings"


def _whereabouts(tour: Tour, found: Sequence[Event]) -> Iterator[Cells]:
    """At Earth itself there is no angle from the Sun."""
    for event, (centre, about_centre) in zip(found, _positions_km(tour, found), strict=True):
        r = about_centre if centre == SUN else about_centre + _body_position_km(centre, event.day)
        earth = _body_position_km(EARTH, event.day)
        from_earth_km = float(norm(r - earth))
        yield {
            "sun_distance_au": float(norm(r)) / AU_KM,
            "earth_distance_au": from_earth_km / AU_KM,
            "sun_angle_deg": math.degrees(angle(-earth, r - earth)) if from_earth_km > EARTH.radius_km else None,
            "centre_distance_km": None if tour.centre == SUN else float(norm(about_centre)),
        }


def _body_position_km(body: Body, day: float) -> Array:
    """By the ephemeris's own function, but not compiled: loading the compiler would take longer than all of `show`."""
    return np.array(unwrap(ephemeris.motion_at)(ephemeris.track(body, day, day), float(day))[:3])


def _positions_km(tour: Tour, found: Sequence[Event]) -> Iterator[tuple[Body, Array]]:
    """Each with the body from which it is measured. That of a thrust arc is where it starts."""
    in_deep_space = (r for r, _ in deep_space_positions(tour))
    thrusting = (arc.r for arc in arcs(tour) if isinstance(arc, Thrusting))
    for event in found:
        if event.kind in _IN_DEEP_SPACE:
            yield tour.centre, next(thrusting if event.arc else in_deep_space)
        elif (body := tour.visits[event.position].body) == tour.centre:
            yield body, final_state(tour)[0]
        else:
            yield body.primary, _body_position_km(body, event.day)


def _budget(record: records.Tour, spec: SearchSpec, found: Sequence[Event]) -> Iterator[Cells]:
    """Each event's Δv, and what it takes from the stored mass at the start."""
    model, margin, mass_kg = spec.mass_model, spec.spacecraft.delta_v_margin, record.launch_mass_kg
    for event in found:
        burn_km_s = None if event.delta_v is None else float(event.loss.delta_v_km_s)
        allowance_km_s = float(event.loss.delta_v_km_s) * (1 + margin) - (burn_km_s or 0)
        if event.arc:
            burn_km_s = float(event.arc.delta_v_km_s.sum())
        cells = {"delta_v_km_s": burn_km_s, "allowance_km_s": allowance_km_s or None}
        if mass_kg is not None:
            (before_kg, mass_kg), burnt_kg = model.ledger(mass_kg, [event.loss])
            cells["mass_after_kg"] = max(float(mass_kg), 0.0)
            if event.kind in (DROP, HEAT_SHIELD):
                cells["drop_kg"] = event.loss.drop_kg or float(before_kg - mass_kg)
            elif event.loss.delta_v_km_s or event.arc:
                cells["propellant_kg"] = float(burnt_kg)
        yield cells

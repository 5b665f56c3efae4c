"""Turns batches of tours into columns for `tours`, `encounters` and `manoeuvres`."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lambert.astro import flyby
from lambert.astro.epochs import J2000_JD, calendar_dates
from lambert.astro.vectors import Array, norm
from lambert.mission import geometry, rings
from lambert.mission.events import BRAKE, CAPTURE, DEPARTURE, LEAVING, NO_AIR, Event, events_of, ledger_of
from lambert.mission.launch import Launch
from lambert.mission.moon_choice import MoonChoice
from lambert.mission.spec import SearchSpec
from lambert.mission.thrust_arc import ThrustArc
from lambert.mission.tour import STAY, Encounter, Leg, Tour
from lambert.mission.trajectory import min_centre_distance_km
from lambert.survey.spec import BodySpec
from tourdb.database import Database
from tourdb.results.bulk import Columns
from tourdb.results.tours import TourRows, reserve_ids
from workers.air import air_of
from workers.searches import thrust_rows


class Figures(NamedTuple):
    """The columns of a batch, without ids. Those that apply to none of its tours are left out."""

    tours: Columns
    encounters: Columns
    events: list[Event]
    thrust: Mapping[ThrustArc, Columns]  # the segments of each arc


def with_moon_passes(batches: Sequence[Tour], spec: SearchSpec) -> list[Tour]:
    """Each tour of an exact search makes the best pass that its own date of arrival allows, if any."""
    choice = MoonChoice(spec, None, air_of(spec))
    return [tours for batch in filter(None, batches) for tours, _ in choice.passing(batch)]


def as_rows(
    database: Database, search_id: int, spec: SearchSpec, batches: Sequence[Tour], parent_id: int | None = None
) -> list[TourRows]:
    return numbered(database, search_id, [columns_of(tours, spec) for tours in filter(None, batches)], parent_id)


def numbered(
    database: Database, search_id: int, batches: Sequence[Figures], parent_id: int | None = None
) -> list[TourRows]:
    """Columns under newly reserved ids. Batches whose columns are alike are joined, since each is slow to insert."""
    alike: dict[tuple[Any, ...], list[Figures]] = defaultdict(list)
    for figures in batches:
        encounter_count = len(figures.encounters["position"]) // len(figures.tours["path"])
        alike[encounter_count, bool(figures.thrust), *figures.tours, *figures.encounters].append(figures)
    next_id, rows = reserve_ids(database, sum(len(figures.tours["path"]) for figures in batches)), []
    for (encounter_count, *_), parts in alike.items():
        first_id, manoeuvres = next_id, list[Columns]()
        for part in parts:
            manoeuvres.append(manoeuvres_of(part.events, next_id + np.arange(len(part.tours["path"])), part.thrust))
            next_id += len(part.tours["path"])
        ids = np.arange(first_id, next_id)
        keys = {"id": ids, "search_id": np.full(len(ids), search_id)}
        if parent_id is not None:
            keys["parent_id"] = np.full(len(ids), parent_id)
        columns, encounters = (_joined([part[table] for part in parts]) for table in (0, 1))
        rows.append(
            TourRows(
                keys | columns,
                {"tour_id": ids.repeat(encounter_count)} | encounters,
                _joined([*filter(None, manoeuvres)]),
            )
        )
    return rows


def _joined(parts: Sequence[Any]) -> Columns:
    """Empties the parts as it goes, so that nothing is held twice."""
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0] if parts else ())}


def columns_of(tours: Tour, spec: SearchSpec, by_air: Collection[int] | None = None) -> Figures:
    """`by_air` holds the positions of their aerocaptures, if those are chosen already."""
    heat, heat_at_encounters, through_air = air.columns(tours) if (air := air_of(spec, by_air)) else ({}, {}, NO_AIR)
    events, columns = events_of(tours, spec, through_air), _figures(tours, spec) | surroundings_of(tours, spec)
    columns |= heat | _delta_v(tours, events) | _masses(tours, spec, events)
    if spec.thrust:
        columns |= thrust_rows.totals_of(tours)
        columns["total_delta_v_km_s"] = columns["total_delta_v_km_s"] + columns["thrust_delta_v_km_s"]
    return Figures(columns, _encounters(tours) | heat_at_encounters, events, thrust_rows.segments_of(tours))


def _figures(tours: Tour, spec: SearchSpec) -> Columns:
    launch, arrival, arrival_speed = tours.launch, tours.arrival, norm(tours.arrival.vinf_in)
    columns = {
        "path": np.full(len(tours), tours.path, dtype=object),
        "launch_date": calendar_dates(J2000_JD + launch.day),
        "launch_jd": J2000_JD + launch.day,
        "launch_vinf_km_s": tours.launch_vinf_km_s,
        "c3_km2_s2": _c3(tours.launch_vinf_km_s, spec.launch),
        "launch_declination_deg": geometry.declination_deg(launch.body, launch.vinf_out),
        "launch_right_ascension_deg": geometry.right_ascension_deg(launch.body, launch.vinf_out),
        # Optimised tours that were held to one flight time then tie on it.
        "tof_days": tours.tof_days.round(8) if spec.optimises else tours.tof_days,
        "arrival_date": calendar_dates(J2000_JD + arrival.day),
        "arrival_vinf_km_s": arrival_speed,
        "e_star": tours.e_star,
        "min_solar_distance_au": geometry.min_solar_distance_au(tours),
    }
    if isinstance(spec, BodySpec):
        columns["target"] = np.full(len(tours), spec.target, dtype=object)
    if STAY in tours.kinds:
        columns["stay_days"] = np.sum([one.leave_day - one.day for one in tours.encounters], axis=0).round(8)
    if tours.ends_about_centre:
        return columns | {
            "entry_speed_km_s": arrival_speed,
            "final_perihelion_au": geometry.final_perihelion_au(tours),
            "final_inclination_deg": geometry.final_inclination_deg(tours),
        }
    return columns | {
        "arrival_declination_deg": geometry.declination_deg(arrival.body, arrival.vinf_in),
        "entry_speed_km_s": flyby.entry_speed_km_s(arrival.body, np.minimum(arrival_speed, spec.braked_vinf_km_s)),
    }


def surroundings_of(tours: Tour, spec: SearchSpec) -> Columns:
    """What may stand in a tour's way: the Sun, before its link with Earth, and a planet's rings."""
    columns = {"min_sun_angle_deg": geometry.min_sun_angle_deg(tours)}
    if spec.planet:
        columns["min_centre_distance_km"] = closest_km = min_centre_distance_km(tours)
        if closest_km.min() < rings.ALL_RINGS_KM[spec.centre][1]:
            columns["ring_crossing_km"] = rings.leg_crossing_km(tours)
    if any(body.name == "Saturn" for body in tours.bodies[1:-1]):
        columns["ring_crossing_km"] = rings.ring_crossing_km(tours)
    for one in (one for one in tours.encounters[1:] if one.body.name in rings.ALL_RINGS_KM):
        capture = spec.capture_at(one.body, one.kind)
        if capture and tours.moon_pass and one is tours.arrival:
            is_clear = rings.pass_clears_rings(tours, capture)
        elif capture and not capture.orbit.rendezvous and one.body.name in rings.RINGS_KM:
            is_clear = rings.clears_rings(capture, one.vinf_in)
        else:
            continue
        columns["capture_clears_rings"] = columns.get("capture_clears_rings", 1.0) * is_clear
    return columns


def _delta_v(tours: Tour, events: list[Event]) -> Columns:
    """The burns at a stay count among those on the way."""
    on_the_way, columns = tours.delta_v_km_s, {}
    for kind, position, _, loss, *_ in events:
        if kind in (CAPTURE, LEAVING) and position < len(tours.legs):
            on_the_way = on_the_way + loss.delta_v_km_s
        elif kind in (DEPARTURE, CAPTURE):
            columns[f"{kind}_delta_v_km_s"] = loss.delta_v_km_s
    brake = sum(event.loss.delta_v_km_s for event in events if event.kind == BRAKE)
    return columns | {"delta_v_km_s": on_the_way, "total_delta_v_km_s": on_the_way + sum(columns.values()) + brake}


def _masses(tours: Tour, spec: SearchSpec, events: list[Event]) -> Columns:
    if not (model := spec.mass_model).curve:
        return {}
    ledger = ledger_of(tours, spec, events)
    columns = {"launch_mass_kg": ledger.masses_kg[0], "delivered_mass_kg": np.maximum(ledger.masses_kg[-1], 0)}
    return columns | ({"mass_margin_kg": model.margin_kg(ledger)} if model.dry_mass_kg else {})


def _c3(speed: Array, launch: Launch) -> Array:
    """As a filter would spell it: 6.1² is 37.21, and a listed C3 is the number typed."""
    c3 = np.round(speed**2, 12)
    if launch.c3_km2_s2:
        nearest = np.searchsorted(launch.speeds[:-1], speed)
        return np.where(np.take(launch.speeds, nearest) == speed, np.take(launch.c3_km2_s2, nearest), c3)
    return c3


def _encounters(tours: Tour) -> Columns:
    """Each row also tells of the revolutions of the leg that ends there, and the burns of the one that starts there."""
    parts = [_encounter(position, encounter) for position, encounter in enumerate(tours.visits)]
    for k, leg in enumerate(tours.legs):
        parts[k] |= _burns(leg)
        parts[tours.visit_number(k + 1)] |= _revolutions(leg)
    columns = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        is_text = name in ("body", "kind", "resonance")
        table = np.full((len(tours), len(parts)), None if is_text else 0 if name == "position" else np.nan)
        for position, part in enumerate(parts):
            table[:, position] = part.get(name, table[0, position])
        columns[name] = table.ravel()
    return columns


def _encounter(position: int, encounter: Encounter) -> dict[str, Any]:
    return {
        "position": position,
        "body": encounter.body.name,
        "kind": encounter.kind,
        "jd": J2000_JD + encounter.day,
        **({"leave_jd": J2000_JD + encounter.leave_day} if encounter.kind == STAY else {}),
        "turn_deg": np.degrees(encounter.turn),
        "altitude_km": encounter.altitude_km,
        "vinf_in_km_s": norm(encounter.vinf_in),
        "vinf_out_km_s": norm(encounter.vinf_out),
        **_components("vinf_in_", encounter.vinf_in),
        **_components("vinf_out_", encounter.vinf_out),
    }


def _revolutions(leg: Leg) -> Columns:
    columns, resonant = {"revolutions": leg.revolutions}, np.flatnonzero(~np.isnan(leg.body_orbits))
    if len(resonant):
        columns["resonance"] = np.full(len(leg.revolutions), None)
        orbits = zip(leg.body_orbits[resonant], leg.revolutions[resonant] + 1, strict=True)
        columns["resonance"][resonant] = [f"{body:.0f}:{own:.0f}" for body, own in orbits]
    return columns


def _burns(leg: Leg) -> Columns:
    """Their sum, and the date and vector of the largest."""
    if not leg.manoeuvres:
        return {}
    days, vectors = np.array([burn.day for burn in leg.manoeuvres]), np.array([burn.delta_v for burn in leg.manoeuvres])
    largest = norm(vectors).argmax(axis=0), np.arange(days.shape[1])
    return {
        "delta_v_km_s": leg.delta_v_km_s,
        "burn_jd": J2000_JD + days[largest],
        **_components("burn_", vectors[largest]),
    }


def manoeuvres_of(events: list[Event], ids: Array, thrust: Mapping[ThrustArc, Columns] | None = None) -> Columns:
    """The rows of a batch's burns and segments of thrust. {} if it has none."""
    parts, counts = [], Counter[int]()
    for kind, position, day, loss, delta_v, arc in events:
        if thrust and arc:
            columns, numbers = thrust[arc], np.arange(len(arc.thrust_n))
        elif delta_v is not None:
            columns = {"jd": J2000_JD + day, "delta_v_km_s": loss.delta_v_km_s} | _components("", delta_v)
            columns |= {name: np.full(len(ids), np.nan) for name in (thrust_rows.COLUMNS if thrust else ())}
            numbers = np.zeros(len(ids), int)
        else:
            continue
        keys = {"tour_id": np.resize(ids, len(numbers)), "position": np.full(len(numbers), position)}
        parts.append(
            keys | {"number": counts[position] + numbers, "kind": np.full(len(numbers), kind, object)} | columns
        )
        counts[position] += 1 + numbers[-1]
    return _joined(parts)


def _components(prefix: str, vectors: Array) -> Columns:
    return {f"{prefix}{axis}_km_s": vectors[:, n] for n, axis in enumerate("xyz")}

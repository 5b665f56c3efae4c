"""Turns batches of tours into columns for `tours`, `encounters` and `manoeuvres`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lambert.astro import flyby
from lambert.astro.bodies import AU_KM
from lambert.astro.epochs import J2000_JD, calendar_dates
from lambert.astro.vectors import Array, norm
from lambert.mission import geometry
from lambert.mission.launch import Launch
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import Encounter, Leg, Tour
from lambert.mission.trajectory import min_centre_distance_km
from tourdb.database import Database
from tourdb.results.bulk import Columns
from tourdb.results.tours import TourRows, reserve_ids
from workers.air import air_of


def as_rows(
    database: Database, search_id: int, spec: SearchSpec, batches: Sequence[Tour], parent_id: int | None = None
) -> list[TourRows]:
    """Columns under newly reserved ids. Batches whose columns are alike are joined, since each is slow to insert."""
    alike: dict[tuple[Any, ...], list[tuple[Tour, Columns, Columns]]] = defaultdict(list)
    for tours in filter(None, batches):
        columns, encounters = columns_of(tours, spec)
        alike[len(tours.encounters), *columns, *encounters].append((tours, columns, encounters))
    next_id, rows = reserve_ids(database, sum(map(len, batches))), []
    for (encounter_count, *_), parts in alike.items():
        first_id, manoeuvres = next_id, list[Columns]()
        for tours, _, _ in parts:
            manoeuvres += _manoeuvres(tours, next_id + np.arange(len(tours)))
            next_id += len(tours)
        ids = np.arange(first_id, next_id)
        keys = {"id": ids, "search_id": np.full(len(ids), search_id)}
        if parent_id is not None:
            keys["parent_id"] = np.full(len(ids), parent_id)
        columns, encounters = (_joined([part[table] for part in parts]) for table in (1, 2))
        rows.append(
            TourRows(keys | columns, {"tour_id": ids.repeat(encounter_count)} | encounters, _joined(manoeuvres))
        )
    return rows


def _joined(parts: Sequence[Any]) -> Columns:
    """Empties the parts as it goes, so that nothing is held twice."""
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0] if parts else ())}


def columns_of(tours: Tour, spec: SearchSpec) -> tuple[Columns, Columns]:
    """Of `tours` and `encounters`, without ids. Those that apply to no tour of the batch are left out."""
    heat, heat_at_encounters = air.columns(tours) if (air := air_of(spec)) else ({}, {})
    columns = _figures(tours, spec) | heat
    return columns | _delta_v_and_mass(columns, spec), _encounters(tours) | heat_at_encounters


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
        "arrival_declination_deg": geometry.declination_deg(arrival.body, arrival.vinf_in),
        "entry_speed_km_s": flyby.entry_speed_km_s(arrival.body, arrival_speed),
        "e_star": tours.e_star,
        "delta_v_km_s": tours.delta_v_km_s,
        "min_solar_distance_au": min_centre_distance_km(tours) / AU_KM,
    }
    if any(body.name == "Saturn" for body in tours.bodies[1:-1]):
        columns["ring_crossing_km"] = geometry.ring_crossing_km(tours)
    return columns


def _delta_v_and_mass(figures: Columns, spec: SearchSpec) -> Columns:
    columns, mass = {"total_delta_v_km_s": figures["delta_v_km_s"]}, spec.mass_model
    if capture := spec.capture:
        burn = capture.delta_v_km_s(figures["arrival_vinf_km_s"])
        if "aerocapture" in figures:
            burn = np.where(figures["aerocapture"], figures["capture_delta_v_km_s"], burn)
        columns = {"capture_delta_v_km_s": burn, "total_delta_v_km_s": figures["delta_v_km_s"] + burn}
    if mass.curve:
        left = mass.delivered_fraction(columns["total_delta_v_km_s"], figures.get("heat_shield_fraction", 0.0))
        columns["launch_mass_kg"] = mass.launch_mass_kg(figures["c3_km2_s2"], figures["launch_declination_deg"])
        columns["delivered_mass_kg"] = columns["launch_mass_kg"] * left
    return columns


def _c3(speed: Array, launch: Launch) -> Array:
    """As a filter would spell it: 6.1² is 37.21, and a listed C3 is the number typed."""
    c3 = np.round(speed**2, 12)
    if launch.c3_km2_s2:
        nearest = np.searchsorted(launch.speeds[:-1], speed)
        return np.where(np.take(launch.speeds, nearest) == speed, np.take(launch.c3_km2_s2, nearest), c3)
    return c3


def _encounters(tours: Tour) -> Columns:
    """Each row also tells of the revolutions of the leg that ends there, and the burns of the one that starts there."""
    parts = [_encounter(position, encounter) for position, encounter in enumerate(tours.encounters)]
    for k, leg in enumerate(tours.legs):
        parts[k] |= _burns(leg)
        parts[k + 1] |= _revolutions(leg)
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


def _manoeuvres(tours: Tour, ids: Array) -> Iterator[Columns]:
    for position, leg in enumerate(tours.legs):
        for number, burn in enumerate(leg.manoeuvres):
            yield {
                "tour_id": ids,
                "position": np.full(len(ids), position),
                "number": np.full(len(ids), number),
                "kind": np.full(len(ids), burn.kind, dtype=object),
                "jd": J2000_JD + burn.day,
                "delta_v_km_s": norm(burn.delta_v),
                **_components("", burn.delta_v),
            }


def _components(prefix: str, vectors: Array) -> Columns:
    return {f"{prefix}{axis}_km_s": vectors[:, n] for n, axis in enumerate("xyz")}

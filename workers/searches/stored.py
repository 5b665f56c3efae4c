"""Turns stored rows back into the searches and tours of `lambert.mission`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sqlalchemy as sa
from pydantic import ValidationError

from lambert.astro.bodies import SUN
from lambert.astro.epochs import J2000_JD
from lambert.mission.path import name_of
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import DEEP_SPACE, FLYBY, Encounter, Leg, Manoeuvre, Tour
from lambert.survey.spec import SurveySpec, model_for
from lambert.targets.batch import Batch
from tourdb import records
from tourdb.results import searches, targets
from workers.searches import thrust_rows

_NO_VECTOR = (np.nan,) * 3
_ANY_SEARCH = {"path": ["Earth", "Mars"], "max_tof_days": 100, "aga": {"e_star": [1]}}
_ANY_SEARCH["launch"] = {"start": "2000-01-01", "end": "2000-01-01", "vinf_km_s": 1}


def stored_spec(connection: sa.Connection, search_id: int) -> SearchSpec:
    keys = searches.get(connection, search_id).input
    return model_for(keys).model_validate(keys)


def spec_of_tour(connection: sa.Connection, tour: records.Tour, of_search: SearchSpec | None = None) -> SearchSpec:
    """The search that found it. In a survey that is the search of its own body, on the very same path."""
    spec = of_search or stored_spec(connection, tour.search_id)
    if not isinstance(spec, SurveySpec):
        return spec
    assert tour.target
    batch = Batch.from_columns(targets.named(connection, tour.search_id, tour.target))
    return spec.of_body(tour.target, batch.target(0, spec.propagation))


def is_aerocapture(row: records.Encounter) -> bool:
    return row.kind != "aga" and bool(row.peak_load_g)


def passes_a_moon(record: records.Tour, spec: SearchSpec) -> bool:
    """On arriving at a planet. That pass is then its last encounter but one, and no leg about the Sun ends there."""
    return record.encounters[-2].body in map(name_of, spec.arrival.moons)


def lenient_spec(search_input: dict[str, Any]) -> SearchSpec:
    """Enough to read its tours back. The first release allowed more than today's, and only its targets count then."""
    try:
        return model_for(search_input).model_validate(search_input)
    except ValidationError:
        return SearchSpec.model_validate(_ANY_SEARCH | {"targets": search_input["targets"]})


def as_tour(record: records.Tour, spec: SearchSpec) -> Tour:
    tour = as_batch([record], spec)[0]
    if record.thrust_propellant_kg is None:
        return tour
    legs = (leg._replace(thrust=(*thrust_rows.arcs_in(record.manoeuvres, k),)) for k, leg in enumerate(tour.legs))
    return replace(tour, legs=tuple(legs), launch_mass_kg=record.launch_mass_kg)


def as_batch(alike: Sequence[records.Tour], spec: SearchSpec) -> Tour:
    """The records must share their path, and the places and kinds of their manoeuvres. Thrust is left out."""
    by_position = list(zip(*(tour.encounters for tour in alike), strict=True))
    moon_pass = _encounter(by_position.pop(-2), spec) if passes_a_moon(alike[0], spec) else None
    on_legs = ([burn for burn in tour.manoeuvres if burn.kind in (DEEP_SPACE, FLYBY)] for tour in alike)
    burns = list(zip(*on_legs, strict=True))
    legs = (
        _leg(ends, [rows for rows in burns if rows[0].position == position])
        for position, ends in enumerate(by_position[1:])
    )
    speeds, e_stars = np.array([(tour.launch_vinf_km_s, tour.e_star) for tour in alike], float).T
    encounters = tuple(_encounter(rows, spec) for rows in by_position)
    return Tour(encounters, tuple(legs), speeds, e_stars, spec.planet or SUN, moon_pass=moon_pass)


def _encounter(rows: Sequence[records.Encounter], spec: SearchSpec) -> Encounter:
    day, leave_day = np.array([(row.jd, row.leave_jd or row.jd) for row in rows]).T - J2000_JD
    vinf_in = np.array([row.vinf_in_vector_km_s or _NO_VECTOR for row in rows])
    vinf_out = np.array([row.vinf_out_vector_km_s or _NO_VECTOR for row in rows])
    altitude_km = np.array([row.altitude_km for row in rows], float)
    return Encounter(spec.bodies[rows[0].body], rows[0].kind, day, leave_day, vinf_in, vinf_out, altitude_km)


def _leg(ends: Sequence[records.Encounter], burns: Sequence[Sequence[records.Manoeuvre]]) -> Leg:
    body_orbits = [end.resonance and end.resonance.partition(":")[0] for end in ends]
    return Leg(np.array([end.revolutions for end in ends], float), np.array(body_orbits, float), (*map(_burn, burns),))


def _burn(rows: Sequence[records.Manoeuvre]) -> Manoeuvre:
    day = np.array([row.jd for row in rows]) - J2000_JD
    return Manoeuvre(rows[0].kind, day, np.array([row.vector_km_s for row in rows]))

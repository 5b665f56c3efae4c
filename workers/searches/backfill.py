"""The physics of filling in old tours: each is read back, and goes through the code that makes a new tour's rows."""

from typing import Any

import numpy as np

from lambert.mission import tour as mission
from lambert.mission.events import CAPTURE, Event, ThroughAir, events_of
from lambert.mission.spec import SearchSpec
from tourdb.records import Tour
from tourdb.results.tours import TourRows
from workers.searches.rows import columns_of, manoeuvres_of, surroundings_of
from workers.searches.stored import as_batch, lenient_spec


def recompute(search_input: dict[str, Any], stored: list[Tour]) -> TourRows:
    spec = lenient_spec(search_input)
    ids, tours, first = np.array([tour.id for tour in stored]), as_batch(stored, spec), stored[0]
    if first.arrival_date is None or (first.e_star is not None and first.required_e_star is None):  # it has no heat yet
        columns, encounters, *_ = columns_of(tours, spec)
        encounters = {"tour_id": ids.repeat(len(first.encounters))} | encounters
    else:
        columns, encounters = surroundings_of(tours, spec), {}
    return TourRows({"id": ids} | columns, encounters, manoeuvres_of(_captures(tours, spec, stored), ids))


def _captures(tours: mission.Tour, spec: SearchSpec, stored: list[Tour]) -> list[Event]:
    """The burn on arrival had no row. It keeps the size that was stored, though an estimate of the air may change."""
    sizes = np.array([tour.capture_delta_v_km_s for tour in stored], float)
    return [
        event for event in events_of(tours, spec, ThroughAir({len(tours.legs): sizes}, {})) if event.kind == CAPTURE
    ]

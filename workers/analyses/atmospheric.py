"""What the four kinds that fly through an atmosphere share."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from lambert.mission.spec import SearchSpec
from tourdb.records import Tour
from workers.air.inputs.capture import CaptureInputs
from workers.air.inputs.flight import FlightInputs
from workers.air.vehicles import assist_keys, capture_keys
from workers.analyses.base import Kind, Scope, Subject
from workers.searches.stored import is_aerocapture, passes_a_moon

Inputs = TypeVar("Inputs", bound=FlightInputs)


class AtmosphericKind(Kind[Inputs]):
    def check(self, inputs: Inputs, scope: Scope, spec: SearchSpec | None) -> None:
        super().check(inputs, scope, spec)
        inputs.check_source(spec)

    def inherited(self, inputs: Inputs, spec: SearchSpec) -> dict[str, Any]:
        tables = capture_keys(inputs.capture_in(spec)) if isinstance(inputs, CaptureInputs) else assist_keys(spec)
        unstated = {key: table for key, table in tables.items() if key not in inputs.model_fields_set}
        if isinstance(inputs, CaptureInputs) and "target" in tables:
            return unstated | {"target": inputs.target.completed(**tables["target"])}
        return unstated

    def left_out(self, inputs: Inputs, subject: Subject) -> str | None:
        tour, spec = subject.tour, subject.spec
        if not (tour and spec and isinstance(inputs, CaptureInputs) and passes_a_moon(tour, spec)):
            return None
        *_, moon, planet = tour.encounters
        if inputs.stops_in(spec)[0] != (planet.body, planet.kind):
            return None
        return f"this aerocapture takes the place of the pass of {moon.body}, and starts from the V∞ before it"


def tour_to_fly(inputs: FlightInputs, subject: Subject) -> Tour | None:
    """For a capture, the tour is cut off there, and has the V∞ that its brake leaves."""
    tour, spec = subject.tour, subject.spec
    if not (tour and spec and isinstance(inputs, CaptureInputs)):
        return tour
    meant = inputs.stops_in(spec)[0]
    stops = [one for one in tour.encounters if (one.body, one.kind) == meant]
    stop = next(filter(is_aerocapture, stops), stops[0])  # a tour may stay at one body twice
    if stop.kind == "arrival" and (speed := stop.vinf_in_km_s or 0.0) > spec.braked_vinf_km_s:
        x, y, z = np.array(stop.vinf_in_vector_km_s) * spec.braked_vinf_km_s / speed
        stop = replace(stop, vinf_in_km_s=spec.braked_vinf_km_s, vinf_in_vector_km_s=(x, y, z))
    return replace(tour, encounters=(*tour.encounters[: stop.position], stop))

"""What the four kinds that fly through an atmosphere share."""

from typing import Any, TypeVar

from lambert.mission.spec import SearchSpec
from workers.air.inputs.capture import CaptureInputs
from workers.air.inputs.flight import FlightInputs
from workers.air.vehicles import assist_keys, capture_keys
from workers.analyses.base import Kind, Scope

Inputs = TypeVar("Inputs", bound=FlightInputs)


class AtmosphericKind(Kind[Inputs]):
    def check(self, inputs: Inputs, scope: Scope, spec: SearchSpec | None) -> None:
        super().check(inputs, scope, spec)
        inputs.check_source(spec)

    def inherited(self, inputs: Inputs, spec: SearchSpec) -> dict[str, Any]:
        tables = capture_keys(spec.capture) if isinstance(inputs, CaptureInputs) else assist_keys(spec)
        unstated = {key: table for key, table in tables.items() if key not in inputs.model_fields_set}
        if isinstance(inputs, CaptureInputs) and "target" in tables:
            return unstated | {"target": inputs.target.completed(**tables["target"])}
        return unstated

"""The vehicle and the shield of a search file, as the analyses spell them and as estimates."""

import functools
import json
import math
from typing import TYPE_CHECKING, Any

from aga.estimate.assist import AssistEstimator
from aga.estimate.capture import CaptureEstimator
from aga.survival import HEAT_SHIELDS_W_CM2, heat_load_at, heat_rate_limit_w_cm2
from lambert.inputs.model import choose
from lambert.mission.parking import Capture
from lambert.mission.sections import Craft
from lambert.mission.spec import SearchSpec
from workers.air.inputs.assist import AssistInputs
from workers.air.inputs.capture import CaptureInputs
from workers.air.inputs.planet import BODIES
from workers.air.inputs.vehicle import HOPELESS_E_STAR
from workers.inputs.files import Document

if TYPE_CHECKING:
    from aga.estimate.corridor import CorridorEstimator


def complete_vehicles(spec: SearchSpec, document: Document) -> None:
    """Checks the names that `lambert` does not know, and fills in the values of each vehicle."""
    aga, crafts = spec.aga, dict[str, Craft]({"aga": spec.aga} if spec.aga else {})
    crafts |= {f"{one.key}.aerocapture": one.aerocapture for one in spec.captures if one.aerocapture}
    for key, craft in crafts.items():
        model: type[AssistInputs | CaptureInputs] = AssistInputs if key == "aga" else CaptureInputs
        table = Document({} if craft.vehicle is None else {"vehicle": craft.vehicle}, f"{document.origin}{key}.")
        try:
            craft.heat_shield = craft.heat_shield and choose(craft.heat_shield, HEAT_SHIELDS_W_CM2, "heat shield")
        except ValueError as error:
            raise table.error(f"heat_shield: {error}") from None
        values = table.validate(model).vehicle.model_dump(mode="json", exclude_none=True)
        if key == "aga" and not (isinstance(craft.vehicle, dict) and Document(craft.vehicle).has("e_star")):
            del values["e_star"]  # only a stated one is a limit
        craft.vehicle = values if table.keys or key != "aga" else None
    if aga and (most := most_e_star(aga)) < aga.e_star[0]:
        raise document.error(
            f"aga.vehicle.e_star ({most:g}) is below every aga.e_star, so it can fly none of those glides; "
            "raise it, or leave it out to be told what each tour needs"
        )


def most_e_star(craft: Craft) -> float:
    return craft.vehicle.get("e_star", math.inf) if isinstance(craft.vehicle, dict) else math.inf


def most_heat_rate_w_cm2(craft: Craft) -> float:
    return heat_rate_limit_w_cm2(craft.heat_shield, craft.max_total_heat_rate_w_cm2)


def most_heat_load_kj_cm2(craft: Craft) -> float:
    by_mass = heat_load_at(craft.max_heat_shield_fraction) if craft.max_heat_shield_fraction else math.inf
    return min(by_mass, craft.max_total_heat_load_kj_cm2 or math.inf)


def assist_keys(spec: SearchSpec) -> dict[str, Any]:
    """The same vehicle under the same limits, as keys of an analysis."""
    return _keys(spec.aga, "max_lift_coefficient") if spec.aga else {}


def capture_keys(capture: Capture | None) -> dict[str, Any]:
    """Likewise, with the same orbit, whether the search enters that by air or by a burn."""
    if capture is None or capture.orbit.rendezvous or capture.body.name not in BODIES:
        return {}
    low, high = capture.orbit.altitudes_km(BODIES[capture.body.name])
    target = {"periapsis_altitude_km": low, "apoapsis_altitude_km": max(low, high)}
    return (_keys(capture.aerocapture) if capture.aerocapture else {}) | {"target": target}


def _keys(craft: Craft, *more: str) -> dict[str, Any]:
    names = {"heat_shield", "max_total_heat_rate_w_cm2", "max_load_g", *more}
    vehicle = craft.vehicle
    if most_e_star(craft) == HOPELESS_E_STAR:  # the default limit, typed out, describes no vehicle
        vehicle = {key: value for key, value in vehicle.items() if key != "e_star"}
    tables = {"vehicle": vehicle, "limits": craft.model_dump(include=names, exclude_none=True)}
    return {name: table for name, table in tables.items() if table}


def assist_estimator(spec: SearchSpec, body: str) -> AssistEstimator:
    return _estimator(AssistInputs, json.dumps(assist_keys(spec)), body)


def capture_estimator(capture: Capture) -> "CaptureEstimator | CorridorEstimator":
    """Limits do not change its pass, but a peak that is held to one must be known more closely."""
    craft, keys = capture.aerocapture, json.dumps(capture_keys(capture) | {"limits": {}})
    assert craft
    if craft.min_corridor_deg or craft.max_load_g or most_heat_rate_w_cm2(craft) < math.inf:
        return _corridor_estimator(keys, capture.body.name, math.radians(craft.min_corridor_deg))
    return _estimator(CaptureInputs, keys, capture.body.name)


@functools.lru_cache(16)
def _corridor_estimator(keys: str, body: str, width: float) -> "CorridorEstimator":
    from aga.estimate.corridor import CorridorEstimator  # loads SciPy

    problem = CaptureInputs.model_validate(json.loads(keys)).problem_at(body)
    return CorridorEstimator(_estimator(CaptureInputs, keys, body), problem, width)


@functools.lru_cache(16)  # each tabulates its flight, and serves every shard that this process runs
def _estimator(inputs: type[AssistInputs | CaptureInputs], keys: str, body: str) -> Any:
    return inputs.model_validate(json.loads(keys)).estimator(body)

"""The keys that pose aerogravity assists, for the optimal flight and for guidance alike."""

import math
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from aga.assist.problem import AssistProblem
from aga.estimate.assist import AssistEstimator
from lambert.inputs.model import Number
from lambert.mission.path import kinds_at, name_of
from lambert.mission.spec import SearchSpec
from tourdb.records import Encounter, Tour
from workers.air.inputs.flight import FlightInputs

Speed = Annotated[Number, Field(ge=0.1, le=100)]
_STATED = ("vinf_in_km_s", "vinf_out_km_s", "turn_deg")


class PosedAssist(NamedTuple):
    body: str
    encounter: Encounter | None  # None for a stated flyby
    flyby: AssistProblem


class AssistInputs(FlightInputs):
    """One stated flyby, or a tour's aerogravity assists: all of them, or those at `body`."""

    vinf_in_km_s: Speed | None = None
    vinf_out_km_s: Speed | None = None
    turn_deg: Annotated[Number, Field(gt=0, le=180)] | None = None

    @model_validator(mode="after")
    def _check_models(self) -> Self:
        if self.vehicle.e_star is None:
            raise ValueError("vehicle: an aerogravity assist needs a drag polar; use the waverider and its keys")
        if self.planet.rotation_rad_s or self.planet.j2 or self.planet.flattening:
            raise ValueError("planet: an assist is flown over a sphere, without rotation or J2; leave those out")
        return self

    @property
    def required(self) -> tuple[str, ...]:
        return ("body", *_STATED)

    @property
    def keys_of_one_body(self) -> list[str]:
        """Those given that cannot hold at two planets."""
        given = {"[atmosphere]": not self.atmosphere.is_built_in, "[planet]": self.planet.model_dump(exclude_none=True)}
        return [key for key, is_given in given.items() if is_given]

    def check_source(self, spec: SearchSpec | None) -> None:
        if spec is None:
            if missing := [key for key in self.required if getattr(self, key) is None]:
                raise ValueError(f"{missing[0]}: is required, and missing; state the flyby, or give --tour or --search")
            return
        if stated := [key for key in _STATED if getattr(self, key) is not None]:
            raise ValueError(f"{stated[0]}: a stored tour supplies this; leave it out, or analyse the file alone")
        stops = (stop for position in range(len(spec.path) - 1) for stop in spec.stops_after(position))
        moons = {name_of(entry) for entry in spec.arrival.moons if "aga" in kinds_at(entry)}
        bodies = sorted({stop.body.name for stop in stops if "aga" in stop.kinds} | moons)
        if not bodies or self.body not in (None, *bodies):
            where = f" at {self.body}" if self.body else ""
            raise ValueError(f'the search has no aerogravity assist{where}; its path needs one, such as "Mars:aga"')
        if self.keys_of_one_body and not self.body and len(bodies) > 1:
            raise ValueError(f"body: say whether {self.keys_of_one_body[0]} is meant for {' or '.join(bodies)}")

    @property
    def no_assist(self) -> str:
        return f"the tour has no aerogravity assist at {self.body or 'any body'}, so no heat and no load"

    def flybys(self, tour: Tour | None) -> list[PosedAssist]:
        if tour is None:
            assert self.body
            return [PosedAssist(self.body, None, self._flyby(self.body, self))]
        stops = [stop for stop in tour.encounters if stop.kind == "aga" and self.body in (None, stop.body)]
        return [PosedAssist(stop.body, stop, self._flyby(stop.body, stop)) for stop in stops]

    def estimator(self, body: str) -> AssistEstimator:
        """Estimates what the kind `aga` would find with these keys."""
        planet = self.planet.build(body)
        models = self.atmosphere.build(body), self.build_vehicle(), self.build_heating(body), self.limits.build()
        return AssistEstimator(1e9 * planet.mu_km3_s2, 1e3 * planet.radius_km, *models)

    def _flyby(self, body: str, source: "AssistInputs | Encounter") -> AssistProblem:
        assert source.vinf_in_km_s and source.turn_deg is not None
        planet = self.planet.build(body)
        return AssistProblem(
            1e9 * planet.mu_km3_s2,
            1e3 * planet.radius_km,
            1e3 * self.atmosphere.interface_km(body),
            1e3 * source.vinf_in_km_s,
            1e3 * (source.vinf_out_km_s or 0.0),
            math.radians(source.turn_deg),
            self.atmosphere.build(body, smooth=True),
            self.build_vehicle(),
            self.build_heating(body),
            self.limits.build(),
        )

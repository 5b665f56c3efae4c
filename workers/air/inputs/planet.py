"""The bodies that have air, and the table [planet]."""

import dataclasses
from typing import Annotated

from pydantic import BeforeValidator, Field

from lambert.astro.bodies import PLANETS, Body
from lambert.inputs.model import Model, Number, choose
from lambert.moons.known import MOONS

BODIES = {body.name: body for body in (*PLANETS.values(), *MOONS.values()) if body.entry_altitude_km}
BodyName = Annotated[str, BeforeValidator(lambda name: choose(name, BODIES, "body with an atmosphere"))]


def sphere_of_influence_km(body: str) -> float:
    """Laplace's."""
    return BODIES[body].sphere_of_influence_km


class PlanetTable(Model):
    """Replaces a body's constants, as when repeating a paper."""

    mu_km3_s2: Annotated[Number, Field(ge=1, le=1e10)] | None = None
    radius_km: Annotated[Number, Field(ge=100, le=1e6)] | None = None
    rotation_rad_s: Annotated[Number, Field(ge=-1e-3, le=1e-3)] | None = None
    j2: Annotated[Number, Field(ge=0, le=0.1)] | None = None
    flattening: Annotated[Number, Field(ge=0, le=0.15)] | None = None

    def build(self, body: str) -> Body:
        return dataclasses.replace(BODIES[body], **self.model_dump(exclude_none=True))

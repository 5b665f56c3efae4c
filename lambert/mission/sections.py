"""The smaller tables of a search file, each checked by itself."""

from collections.abc import Iterable
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from lambert.astro.bodies import PLANETS, Body
from lambert.inputs.model import Model, NonNegative, Number, Positive, Values, Whole
from lambert.moons.known import MOONS
from lambert.targets.names import settle_name

STANDARD_GRAVITY_KM_S2 = 9.80665e-3
MAX_E_STARS = 100
MAX_BURNS_A_LEG = 5
# Above these, the air is thinner than about 10⁻¹¹ kg/m³. Earth's and Titan's are at about 3 × 10⁻¹⁰.
CLEAR_OF_AIR_KM = {"all": 200.0, "Jupiter": 1500.0, "Saturn": 1500.0, "Uranus": 3000.0, "Neptune": 1500.0}
CLEAR_OF_AIR_KM["Titan"] = 1000.0
GLIDING = {name: body for name, body in (PLANETS | MOONS).items() if body.glide_altitude_km is not None}
MAX_MASS_KG = 1e9

Drop = Annotated[Number, Field(ge=-MAX_MASS_KG, le=MAX_MASS_KG)]
Limit = TypeVar("Limit")
# One number for every body, which is stored under "all", or a table with one for each.
PerBody = Annotated[
    dict[str, Limit], BeforeValidator(lambda given: given if isinstance(given, dict) else {"all": given})
]


def _for_body(limits: dict[str, float], body: Body, default: float) -> float:
    return limits.get(body.name, limits.get("all", default))


def settle_names(limits: dict[str, float], names: Iterable[str], key: str) -> dict[str, float]:
    try:
        return {settle_name(name, [*names, "all"]): value for name, value in limits.items()}
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


def clear_of_air_km(body: Body) -> float:
    return _for_body(CLEAR_OF_AIR_KM, body, 0.0)


class Flyby(Model):
    min_altitude_km: PerBody[NonNegative] = Field(default=CLEAR_OF_AIR_KM)
    max_vinf_km_s: PerBody[Positive] = Field(default={})
    drop_kg: PerBody[Drop] = Field(default={})  # before each flyby

    def dropped_kg(self, body: Body) -> float:
        return _for_body(self.drop_kg, body, 0.0)

    def lowest_km(self, body: Body) -> float:
        return _for_body(self.min_altitude_km, body, clear_of_air_km(body))

    def fastest_km_s(self, body: Body) -> float:
        return _for_body(self.max_vinf_km_s, body, np.inf)


class Craft(Model):
    """What flies through the air, and what it survives. `workers.air` knows the names, and checks them."""

    vehicle: Any = None  # a name or a table
    heat_shield: Annotated[str, Field(min_length=1)] | None = None
    max_total_heat_rate_w_cm2: Positive | None = None
    max_load_g: Positive | None = None
    max_total_heat_load_kj_cm2: Positive | None = None  # this and the next are of the whole tour so far
    max_heat_shield_fraction: Annotated[Number, Field(ge=1e-3, le=1)] | None = None


class Aerocapture(Craft):
    required: bool = False  # otherwise a tour takes the burn where that is better
    min_corridor_deg: NonNegative = Field(default=0.0, le=30)  # of entry angles that keep the limits

    def inherit(self, aga: "Aga") -> None:
        """The vehicle of the assists flies on, under the same limits unless others are given."""
        shared = (
            ["heat_shield", "max_total_heat_rate_w_cm2"],
            ["max_total_heat_load_kj_cm2", "max_heat_shield_fraction"],
        )
        for keys in (*shared, ["max_load_g"]):
            if all(getattr(self, key) is None for key in keys):
                for key in keys:
                    setattr(self, key, getattr(aga, key))
        if self.vehicle is None:
            self.vehicle = aga.vehicle or "waverider"


class Aga(Craft):
    e_star: Values[Annotated[Number, Field(ge=0.01, le=100)]]
    glide_altitude_km: PerBody[Annotated[NonNegative, Field(le=1000)]] = Field(default={})
    max_lift_coefficient: Annotated[Number, Field(ge=1e-3, le=100)] | None = None

    @property
    def is_stated(self) -> bool:
        """Whether it names a vehicle or a limit. If not, an exact search drops no tour for its glides."""
        return any(getattr(self, key) is not None for key in (*Craft.model_fields, "max_lift_coefficient"))

    @model_validator(mode="after")
    def _fill_glide_altitudes(self) -> Self:
        if len(self.e_star) > MAX_E_STARS:
            raise ValueError(f"e_star: may hold {MAX_E_STARS} values at most, not {len(self.e_star):,}")
        given = settle_names(self.glide_altitude_km, GLIDING, "glide_altitude_km")
        self.glide_altitude_km = {
            name: _for_body(given, body, body.glide_altitude_km or 0) for name, body in GLIDING.items()
        }
        return self


class Burns(Model):
    max_delta_v_km_s: NonNegative = Field(le=20)  # of the burns in deep space, for the whole tour
    min_coast_days: NonNegative = 0.0  # between any of them and an encounter
    max_per_leg: Whole = Field(default=1, ge=1, le=MAX_BURNS_A_LEG)


class Spacecraft(Model):
    isp_s: Number = Field(default=320.0, ge=10, le=100_000)
    mass_kg: Annotated[Positive, Field(le=MAX_MASS_KG)] | None = None  # at the start; with a launcher, a ceiling
    dry_mass_kg: Annotated[Positive, Field(le=MAX_MASS_KG)] | None = None
    tank_fraction: NonNegative = Field(default=0.0, lt=1)  # of the propellant's mass
    delta_v_margin: NonNegative = Field(default=0.0, le=1)  # the fraction that is added to every burn
    navigation_km_s: NonNegative = Field(default=0.0, le=1)  # an allowance for each flyby

    @property
    def exhaust_km_s(self) -> float:
        return self.isp_s * STANDARD_GRAVITY_KM_S2


class Operations(Model):
    min_sun_angle_deg: NonNegative = Field(default=0.0, lt=90)  # at Earth, between the Sun and a vehicle beyond it


class Powered(Model):
    max_delta_v_km_s: NonNegative = Field(le=20)  # for the whole tour
    delay_days: NonNegative = 0.0  # 0 burns at periapsis


class Via(Model):
    bodies: list[str] = Field(min_length=1, max_length=30)
    max_flybys: Whole = Field(ge=0, le=8)

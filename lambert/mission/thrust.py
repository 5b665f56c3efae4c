"""The [thrust] table of a search file: electric propulsion, and what it gives at each distance from the Sun."""

import math
import re
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from lambert.astro.vectors import Array
from lambert.inputs.model import Model, NonNegative, Number, Positive, Whole, choose
from lambert.mission.sections import MAX_MASS_KG, STANDARD_GRAVITY_KM_S2
from lambert.mission.thrusters import THRUSTERS, ThrottleCurve

MAX_THRUSTERS = 100
_Power = Annotated[Positive, Field(le=1e6)]
_Thrust = Annotated[Number, Field(ge=1e-6, le=1000)]
_Isp = Annotated[Number, Field(ge=100, le=100_000)]


class OwnThruster(Model):
    power_kw: list[_Power] = Field(min_length=2, max_length=1000)
    thrust_n: list[_Thrust]
    isp_s: list[_Isp]

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        for key in ("thrust_n", "isp_s"):
            if (count := len(getattr(self, key))) != len(self.power_kw):
                raise ValueError(f"{key} needs one value for each of {len(self.power_kw)} powers, not {count}")
        for power, following in pairwise(self.power_kw):
            if following <= power:
                raise ValueError(f"power_kw must rise from each point to the next, but {following:g} follows {power:g}")
        return self


class Thrust(Model):
    thruster: str | OwnThruster | None = None
    power_kw: _Power | None = None  # at 1 au
    bus_power_kw: Annotated[NonNegative, Field(le=1e6)] = 0.0
    thrust_n: _Thrust | None = None  # with `isp_s`, in place of the three keys above
    isp_s: _Isp | None = None
    count: Whole = Field(default=1, ge=1, le=MAX_THRUSTERS)  # that can run at once
    solar: bool = True
    duty_cycle: Number = Field(default=1.0, ge=0.01, le=1)
    max_propellant_kg: Annotated[Positive, Field(le=MAX_MASS_KG)] | None = None
    coast_days: Annotated[NonNegative, Field(le=1000)] = 0.0  # after launch, and before each flyby

    @field_validator("thruster", mode="before")
    @classmethod
    def _settle_thruster(cls, given: Any) -> Any:
        if isinstance(given, str):
            return choose(re.sub(r"[\s_]+", "-", given.strip()), THRUSTERS, "thruster")
        if not isinstance(given, dict | OwnThruster | None):
            raise ValueError(
                f"should be a thruster's name, or a table of power_kw, thrust_n and isp_s, not {given!r:.60}"
            )
        return None if given is None else OwnThruster.model_validate(given)

    @model_validator(mode="after")
    def _check(self) -> Self:
        plain = [key for key in ("thrust_n", "isp_s") if getattr(self, key)]
        if self.thruster and plain:
            raise ValueError(f"thruster and {plain[0]} are both given, but a thruster has its own; keep one of them")
        if self.thruster and not self.power_kw:
            raise ValueError("a thruster needs power_kw, the power that the vehicle has at 1 au")
        if not self.thruster and len(plain) < 2:
            raise ValueError(f"needs thrust_n and isp_s, or else power_kw and a thruster: {', '.join(THRUSTERS)}")
        if not self.thruster and (self.power_kw or self.bus_power_kw):
            key = "power_kw" if self.power_kw else "bus_power_kw"
            raise ValueError(f"{key} has no bearing on a plain thrust_n and isp_s; leave it out, or give a thruster")
        return self

    @property
    def curve(self) -> ThrottleCurve | None:
        if isinstance(own := self.thruster, OwnThruster):
            return ThrottleCurve(np.array(own.power_kw), np.array(own.thrust_n), np.array(own.isp_s))
        return THRUSTERS[own] if own else None

    def sunlight(self, distance_au: Array | float) -> Array:
        """The power there, as a share of that at 1 au."""
        return np.asarray(distance_au, float) ** (-2.0 * self.solar)

    def spare_power_kw(self, distance_au: Array | float) -> Array:
        """What the bus leaves for the thrusters. Only with a `thruster`."""
        assert self.power_kw
        return np.maximum(self.power_kw * self.sunlight(distance_au) - self.bus_power_kw, 0.0)

    def available(self, distance_au: Array | float) -> tuple[Array, Array]:
        """The most thrust in newtons, with the duty cycle, and its exhaust speed. Less is had by running in pulses."""
        if curve := self.curve:
            thrust_n, isp_s = curve.shared_by(self.count, self.spare_power_kw(distance_au))
            return self.duty_cycle * thrust_n, isp_s * STANDARD_GRAVITY_KM_S2
        assert self.thrust_n
        thrust_n = self.duty_cycle * self.count * self.thrust_n * np.minimum(self.sunlight(distance_au), 1.0)
        return thrust_n, np.full_like(thrust_n, self.isp_s) * STANDARD_GRAVITY_KM_S2

    @property
    def exhaust_km_s(self) -> float:
        """At 1 au."""
        return float(self.available(1.0)[1])

    def stronger(self, factor: float) -> Self:
        """With so many times the thrust; or the power, and thrusters to use it. Figures are rounded up."""
        if self.thrust_n:
            return self.model_copy(update={"thrust_n": _rounded_up(factor * self.thrust_n)})
        assert self.power_kw and self.curve
        power_kw = _rounded_up(factor * self.power_kw)
        count = min(math.ceil(factor * self.count), math.ceil(power_kw / self.curve.power_kw[-1]), MAX_THRUSTERS)
        return self.model_copy(update={"power_kw": power_kw, "count": max(count, self.count)})

    def check_power(self, nearest_au: float) -> None:
        """Raises `ValueError` if no thruster could start, even so near to the Sun."""
        if (curve := self.curve) and (spare_kw := float(self.spare_power_kw(nearest_au))) < curve.power_kw[0]:
            where = f" at {nearest_au:.2f} au, the nearest that its bodies come to the Sun" * self.solar
            needed_kw = (curve.power_kw[0] + self.bus_power_kw) / self.sunlight(nearest_au)
            raise ValueError(
                f"thrust.power_kw: the thruster needs {curve.power_kw[0]:g} kW to start, and this leaves it "
                f"{spare_kw:.3g} kW{where}; give well over {needed_kw:.3g} kW"
            )


def _rounded_up(value: float) -> float:
    """To three digits."""
    decimals = 2 - math.floor(math.log10(value))
    return round(math.ceil(value * 10**decimals) / 10**decimals, decimals)

"""The orbit about a body in which a tour starts, stays or ends, and the burn that joins it to a hyperbola."""

import math
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from lambert.astro import hyperbola
from lambert.astro.bodies import DAY_S, PLANETS, Body
from lambert.astro.vectors import Array
from lambert.inputs.model import Model, Number, Positive
from lambert.mission.sections import Aerocapture, Aga, Drop
from lambert.moons.known import MOONS
from lambert.targets.target import Target

_Altitude = Annotated[Number, Field(le=1e10)]
_CLEAR_OF_AIR = 1.2  # times the altitude of entry


class ParkingOrbit(Model):
    periapsis_altitude_km: _Altitude | None = None
    period_days: Annotated[Positive, Field(le=1e6)] | None = None
    apoapsis_altitude_km: _Altitude | None = None
    rendezvous: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        low, high = self.periapsis_altitude_km, self.apoapsis_altitude_km
        sizes = (self.period_days is not None) + (high is not None)
        if self.rendezvous:
            if low is not None or sizes:
                raise ValueError("a rendezvous has no periapsis, apoapsis or period; give the orbit or the rendezvous")
        elif low is None or not sizes:
            raise ValueError("needs periapsis_altitude_km, and either period_days or apoapsis_altitude_km")
        elif sizes > 1:
            raise ValueError("period_days and apoapsis_altitude_km are both given, but each sets the other; keep one")
        elif low < 0:
            raise ValueError(f"periapsis_altitude_km ({low:g}) is inside the body; give a height above its surface")
        elif high is not None and high < low:
            raise ValueError(f"apoapsis_altitude_km ({high:g}) must not be below periapsis_altitude_km ({low:g})")
        return self

    def altitudes_km(self, body: Body) -> tuple[float, float]:
        """Of periapsis and apoapsis."""
        low = self.periapsis_altitude_km or 0
        if self.period_days is None:
            return low, self.apoapsis_altitude_km or 0
        axis_km = body.mu_km3_s2 ** (1 / 3) * (self.period_days * DAY_S / math.tau) ** (2 / 3)
        return low, 2 * (axis_km - body.radius_km) - low

    def speeds_km_s(self, body: Body) -> tuple[float, float]:
        """At periapsis: that of escape, and the orbit's own. Raises `ValueError` if the body has no such orbit."""
        if self.rendezvous:
            return 0.0, 0.0
        mu, (periapsis_km, apoapsis_km) = body.mu_km3_s2, (body.radius_km + km for km in self.altitudes_km(body))
        sphere_km = body.sphere_of_influence_km
        if mu == Target.model_fields["mu_km3_s2"].default:
            raise ValueError(
                f"{body.name} has no mass to orbit; give the target's mu_km3_s2 and radius_km, or set rendezvous = true"
            )
        if max(periapsis_km, apoapsis_km) > sphere_km:
            is_known = body.name in PLANETS or (body.centre and body.name in MOONS)
            mend = "take a smaller orbit" if is_known else "check the target's mu_km3_s2 and radius_km"
            raise ValueError(
                f"it reaches {max(periapsis_km, apoapsis_km):,.0f} km from the centre of {body.name}, beyond its "
                f"sphere of influence ({sphere_km:,.0f} km); {mend}, or set rendezvous = true"
            )
        if apoapsis_km < periapsis_km * (1 - 1e-9):
            circular_days = math.tau * math.sqrt(periapsis_km**3 / mu) / DAY_S
            raise ValueError(
                f"period_days ({self.period_days:g}) is too short for that periapsis at {body.name}, where a circular "
                f"orbit takes {circular_days * 1.00001:.6g} days; lengthen the period, or lower the periapsis"
            )
        escape = math.sqrt(2 * mu / periapsis_km)
        return escape, escape * math.sqrt(apoapsis_km / (apoapsis_km + periapsis_km))


RENDEZVOUS = ParkingOrbit.model_construct(rendezvous=True)


class Capture(NamedTuple):
    """A tangential burn at periapsis, into an orbit or out of it. A rendezvous has no speeds of its own."""

    key: str  # of its table in the search file
    body: Body
    orbit: ParkingOrbit
    escape_km_s: float
    orbit_km_s: float
    aerocapture: Aerocapture | None = None  # which may take the burn's place
    fastest_km_s: float = math.inf  # the V∞ to which the vehicle has braked beforehand

    @classmethod
    def of(cls, key: str, body: Body, orbit: ParkingOrbit, aerocapture: Aerocapture | None = None) -> "Capture":
        try:
            return cls(key, body, orbit, *orbit.speeds_km_s(body), aerocapture)
        except ValueError as error:
            raise ValueError(f"{key}.orbit: {error}") from None

    def braked(self, vinf_km_s: Array) -> Array:
        return np.minimum(vinf_km_s, self.fastest_km_s)

    def delta_v_km_s(self, vinf_km_s: Array) -> Array:
        return hyperbola.periapsis_speed(self.braked(vinf_km_s), self.escape_km_s**2 / 2) - self.orbit_km_s

    @property
    def altitude_km(self) -> float:
        """Of the periapsis. NaN for a rendezvous."""
        return math.nan if self.orbit.rendezvous else self.orbit.periapsis_altitude_km or 0.0


class Stopping(Model):
    """How a vehicle stops at a body: the keys that a stay shares with the arrival."""

    orbit: ParkingOrbit | None = None
    rendezvous: bool = False
    aerocapture: Aerocapture | None = None
    drop_kg: Drop = 0.0  # negative for mass that is taken on

    @field_validator("aerocapture", mode="before")
    @classmethod
    def _expand_switch(cls, given: Any) -> Any:
        if isinstance(given, str | int | float) and not isinstance(given, bool):
            raise ValueError(f'should be true, false or a table such as {{ heat_shield = "pica" }}, not {given!r:.60}')
        return {} if given is True else None if given is False else given

    @model_validator(mode="after")
    def _resolve_orbit(self) -> Self:
        if self.orbit and self.orbit.rendezvous:
            self.orbit, self.rendezvous = None, True
        if self.orbit and self.rendezvous:
            raise ValueError("orbit and rendezvous are both given; keep one of them")
        if self.aerocapture and not self.orbit:
            raise ValueError("aerocapture needs an orbit, such as { periapsis_altitude_km = 400, period_days = 2 }")
        return self

    def capture_at(self, key: str, body: Body) -> Capture:
        return Capture.of(key, body, self.orbit or RENDEZVOUS, self.aerocapture)

    def resolve(self, key: str, body: Body, aga: Aga | None) -> None:
        """Raises `ValueError` if it does not suit the body."""
        altitude_km, top_km = self.capture_at(key, body).altitude_km, _CLEAR_OF_AIR * body.entry_altitude_km
        if self.aerocapture and not top_km:
            raise ValueError(f"{key}.aerocapture: {body.name} has no atmosphere to capture a vehicle; leave it out")
        if self.aerocapture and altitude_km <= top_km:
            raise ValueError(
                f"{key}.orbit: after aerocapture, periapsis_altitude_km must be above {top_km:,g}, "
                f"to clear the air of {body.name}"
            )
        if self.aerocapture and aga:
            self.aerocapture.inherit(aga)

"""The [arrival] table of a search file: when a tour may end, how fast, and in what orbit."""

import math
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from lambert.astro.bodies import Body
from lambert.astro.epochs import day_of, moment_text
from lambert.astro.flyby import vinf_for_entry_km_s
from lambert.inputs.dates import LastMoment, Moment
from lambert.inputs.model import Positive
from lambert.mission.parking import Stopping

_AT_A_BODY = ("max_vinf_km_s", "max_entry_speed_km_s", "orbit", "rendezvous", "brake")
_ABOUT_THE_SUN = ("max_perihelion_au", "min_inclination_deg", "distance_au")
_Distance = Annotated[Positive, Field(le=1000)]
_Names = Annotated[list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]


class Arrival(Stopping):
    max_vinf_km_s: Positive | None = None
    max_entry_speed_km_s: Positive | None = None
    start: Moment | None = None
    end: LastMoment | None = None
    brake: bool = False  # a burn sheds whatever V∞ the two limits on speed do not allow
    max_perihelion_au: _Distance | None = None
    min_inclination_deg: Annotated[Positive, Field(lt=180)] | None = None  # to the ecliptic
    distance_au: _Distance | None = None
    moons: _Names = Field(default=[], max_length=30)  # of which a tour may pass one before its capture burn

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"end ({self.end:%Y-%m-%d %H:%M}) is before start ({moment_text(self.start)})")
        if self.brake and not (self.max_vinf_km_s or self.max_entry_speed_km_s):
            raise ValueError("brake needs a speed to brake to; give max_vinf_km_s or max_entry_speed_km_s")
        if self.brake and self.rendezvous:
            raise ValueError("brake and rendezvous are both given, but a rendezvous sheds all of V∞; keep one of them")
        if self.distance_au and self.max_perihelion_au:
            raise ValueError("distance_au and max_perihelion_au are both given, but each ends the tour; keep one")
        if self.moons and not self.orbit:
            raise ValueError(
                "moons needs an orbit to end in, such as { periapsis_altitude_km = 200000, period_days = 200 }"
            )
        if self.moons and (key := self._first_given(("aerocapture", "brake"))):
            raise ValueError(f"moons and {key} are both given, but each is a way to slow down; keep one of them")
        return self

    def check_at(self, body: Body) -> None:
        if key := self._first_given(_ABOUT_THE_SUN):
            raise ValueError(f'arrival.{key}: the path ends at {body.name}; end it in "Sun" to ask for such an orbit')
        if self.brake and not self.allowed_vinf_km_s(body):
            raise ValueError(
                f"arrival.brake: even a V∞ of zero enters {body.name} faster than max_entry_speed_km_s; raise that"
            )

    def check_about_the_sun(self, objective: str | None, min_solar_distance_au: float) -> None:
        if key := self._first_given(_AT_A_BODY):
            raise ValueError(f"arrival.{key}: a path that ends in Sun meets no body; leave it out")
        if not (self._first_given(_ABOUT_THE_SUN) or (objective or "").startswith("final_")):
            keys = ", ".join(_ABOUT_THE_SUN)
            raise ValueError(f"arrival: a path that ends in Sun asks for an orbit about it; give one of {keys}")
        for key in ("max_perihelion_au", "distance_au"):
            if (getattr(self, key) or math.inf) <= min_solar_distance_au:
                raise ValueError(f"arrival.{key}: must be above min_solar_distance_au ({min_solar_distance_au:g})")

    def _first_given(self, keys: tuple[str, ...]) -> str | None:
        return next((key for key in keys if getattr(self, key)), None)

    def allowed_vinf_km_s(self, body: Body) -> float:
        """The V∞ that keeps both limits on speed."""
        return min(self.max_vinf_km_s or math.inf, vinf_for_entry_km_s(body, self.max_entry_speed_km_s or math.inf))

    @property
    def window(self) -> tuple[float, float]:
        """The first and last moment of arrival, in days from J2000. Infinite where open."""
        return day_of(self.start) if self.start else -math.inf, day_of(self.end) if self.end else math.inf

"""The [launch] table of a search file: when a tour may leave, how fast, and on what."""

import math
import re
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from lambert.astro.epochs import day_of, moment_text
from lambert.astro.vectors import Array
from lambert.inputs.dates import Moment
from lambert.inputs.model import Model, NonNegative, Number, Positive, Values, choose
from lambert.mission.launchers import Curve, named_curves
from lambert.mission.parking import RENDEZVOUS, ParkingOrbit

_Speed = Annotated[Positive, Field(le=100)]
_C3 = Annotated[Positive, Field(le=10_000)]
_LISTS, _CAPS = ("vinf_km_s", "c3_km2_s2"), ("max_vinf_km_s", "max_c3_km2_s2")
_UNCAPPED_KM_S = 30.0  # Earth's own speed about the Sun: no vehicle would burn for a higher V∞


class OwnCurve(Model):
    c3_km2_s2: list[Annotated[Number, Field(ge=-200, le=10_000)]] = Field(min_length=2, max_length=1000)
    mass_kg: list[Annotated[Positive, Field(le=1e9)]]

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if len(self.mass_kg) != len(self.c3_km2_s2):
            raise ValueError(f"mass_kg needs one mass for each of {len(self.c3_km2_s2)} C3, not {len(self.mass_kg)}")
        for (c3, mass), (next_c3, next_mass) in pairwise(zip(self.c3_km2_s2, self.mass_kg, strict=True)):
            if next_c3 <= c3:
                raise ValueError(f"c3_km2_s2 must rise from each point to the next, but {next_c3:g} follows {c3:g}")
            if next_mass > mass:
                raise ValueError(f"mass_kg must not rise with C3, but {next_mass:g} follows {mass:g}")
        if self.c3_km2_s2[-1] <= 0:
            raise ValueError("c3_km2_s2 must reach above 0, or the launcher never escapes")
        return self


class Launch(Model):
    start: Moment
    end: Moment
    step_days: Positive = 1.0  # among moons, as much of the first one's orbit as that is of Earth's
    vinf_km_s: Values[_Speed] | None = None
    c3_km2_s2: Values[_C3] | None = None
    max_vinf_km_s: _Speed | None = None
    max_c3_km2_s2: _C3 | None = None
    launcher: str | OwnCurve | None = None
    max_declination_deg: Annotated[Positive, Field(le=90)] | None = None
    margin: NonNegative = Field(default=0.0, lt=1)  # the fraction that is held back from the launcher's curve
    orbit: ParkingOrbit | None = None  # from which the vehicle makes its own departure burn
    rendezvous: bool = Field(default=False, exclude=True)  # gives way to `orbit`

    @field_validator("launcher", mode="before")
    @classmethod
    def _settle_launcher(cls, given: Any) -> Any:
        if isinstance(given, str):
            return choose(re.sub(r"[\s_]+", "-", given.strip()), named_curves(), "launcher")
        if not isinstance(given, dict | OwnCurve | None):
            raise ValueError(f"should be a launcher's name, or a table of c3_km2_s2 and mass_kg, not {given!r:.60}")
        return None if given is None else OwnCurve.model_validate(given)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"end ({moment_text(self.end)}) is before start ({moment_text(self.start)})")
        self._check_departure()
        given = self._speed_keys
        if len(given) > 1:
            both = f"{given[0]} and {given[1]} are both given"
            if given[0] in _LISTS and given[1] in _CAPS:
                raise ValueError(f"{both}; keep the list for every tour at those speeds, or the cap to optimise")
            raise ValueError(f"{both}, but C3 is V∞ squared; keep one of them")
        if not (given or self.launcher or self.orbit):
            raise ValueError(
                "needs launch speeds: a list (vinf_km_s or c3_km2_s2), "
                "a cap (max_vinf_km_s or max_c3_km2_s2), a launcher or an orbit"
            )
        curve, c3 = self.curve, self.speed_range[1] ** 2
        if curve and not curve.reaches(c3):
            name, last = self.launcher if isinstance(self.launcher, str) else "the launcher", curve.c3_km2_s2[-1]
            raise ValueError(
                f"{given[0]} reaches a C3 of {c3:.8g} km²/s², but the curve of {name} ends at {last:g} "
                f"(V∞ {math.floor(math.sqrt(last) * 1000) / 1000:g} km/s); lower it, or take another launcher"
            )
        return self

    def _check_departure(self) -> None:
        if self.orbit and self.rendezvous:
            raise ValueError("orbit and rendezvous are both given; keep one of them")
        self.orbit, self.rendezvous = RENDEZVOUS if self.rendezvous else self.orbit, False
        if self.orbit and self.launcher:
            raise ValueError(
                "orbit and launcher are both given, but from an orbit the vehicle makes its own departure burn; "
                "keep one of them, and give its mass in that orbit as spacecraft.mass_kg"
            )
        if self.margin and not self.launcher:
            raise ValueError("margin is held back from a launcher's curve, and there is none; set launcher")

    @property
    def _speed_keys(self) -> list[str]:
        return [key for key in (*_LISTS, *_CAPS) if getattr(self, key) is not None]

    @property
    def speed_key(self) -> str:
        """The key that sets the launch speeds, for messages."""
        return [*self._speed_keys, "launcher" if self.launcher else "max_vinf_km_s"][0]

    @property
    def speeds(self) -> list[float]:
        """The listed V∞, rising. Empty under a cap."""
        return self.vinf_km_s or [math.sqrt(c3) for c3 in self.c3_km2_s2 or []]

    @property
    def speed_range(self) -> tuple[float, float]:
        if speeds := self.speeds:
            return speeds[0], speeds[-1]
        if self.max_vinf_km_s:
            return 0.0, self.max_vinf_km_s
        curve = self.curve
        return 0.0, math.sqrt(self.max_c3_km2_s2 or (curve.c3_km2_s2[-1] if curve else _UNCAPPED_KM_S**2))

    @property
    def stated_km_s(self) -> float:
        """The fastest V∞ that it lists or caps. 0 if it does neither."""
        return self.speed_range[1] if self._speed_keys else 0.0

    @property
    def curve(self) -> Curve | None:
        if isinstance(self.launcher, OwnCurve):
            return Curve.of(np.array(self.launcher.c3_km2_s2), np.array(self.launcher.mass_kg))
        return named_curves()[self.launcher] if self.launcher else None

    @property
    def span_days(self) -> float:
        return day_of(self.end) - day_of(self.start)

    @property
    def date_count(self) -> int:
        return int(self.span_days / self.step_days + 1e-7) + 1

    def days(self, first: int, stop: int) -> Array:
        """Launch dates number `first` up to `stop`, in days from J2000."""
        return day_of(self.start) + np.arange(first, stop) * self.step_days

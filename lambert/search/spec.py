"""A search file, validated."""

from datetime import datetime
from typing import Annotated, Any, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from lambert.bodies import PLANETS, Body
from lambert.epochs import FIRST_JD, J2000_JD, LAST_JD, day_of, moment_of
from lambert.inputs import Model, Moment, NonNegative, Number, Positive, Values, Whole, choose
from lambert.vectors import Array

MAX_BODIES = 12
MAX_REVOLUTIONS = 20
MAX_GRID_POINTS = 100_000_000  # launch dates × launch speeds × values of E*
MAX_LAUNCH_DATES = 2_000_000
MAX_TOURS = 100_000_000
DEFAULT_MIN_ALTITUDE_KM = 200.0
_GLIDING = [name for name, body in PLANETS.items() if body.glide_altitude_km is not None]

Limit = TypeVar("Limit")
# One number for every body, which is stored under "all", or a table with one for each.
PerBody = Annotated[
    dict[str, Limit], BeforeValidator(lambda given: given if isinstance(given, dict) else {"all": given})
]


def _for_body(limits: dict[str, float], body: Body, default: float) -> float:
    return limits.get(body.name, limits.get("all", default))


class Stop(NamedTuple):
    """A body on the path, and the kinds of encounter to try there."""

    body: Body
    kinds: tuple[str, ...]


class Launch(Model):
    start: Moment
    end: Moment
    step_days: Positive = 1.0
    vinf_km_s: Values[Annotated[Positive, Field(le=100)]]

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"end ({_text(self.end)}) is before start ({_text(self.start)})")
        if (day_of(self.end) - day_of(self.start)) / self.step_days >= MAX_LAUNCH_DATES:
            raise ValueError(f"the limit is {MAX_LAUNCH_DATES:,} launch dates; take a larger step_days")
        return self

    @property
    def date_count(self) -> int:
        return int((day_of(self.end) - day_of(self.start)) / self.step_days + 1e-7) + 1

    def days(self, first: int, stop: int) -> Array:
        """Launch dates number `first` up to `stop`, in days from J2000."""
        return day_of(self.start) + np.arange(first, stop) * self.step_days


class Flyby(Model):
    min_altitude_km: PerBody[NonNegative] = Field(default={"all": DEFAULT_MIN_ALTITUDE_KM})
    max_vinf_km_s: PerBody[Positive] = Field(default={})

    def lowest_km(self, body: Body) -> float:
        return _for_body(self.min_altitude_km, body, DEFAULT_MIN_ALTITUDE_KM)

    def fastest_km_s(self, body: Body) -> float:
        return _for_body(self.max_vinf_km_s, body, np.inf)


class Aga(Model):
    e_star: Values[Annotated[Number, Field(ge=0.01, le=100)]]
    glide_altitude_km: PerBody[Annotated[NonNegative, Field(le=1000)]] = Field(default={})

    @model_validator(mode="after")
    def _fill_glide_altitudes(self) -> Self:
        given = _settle_names(self.glide_altitude_km, _GLIDING, "glide_altitude_km")
        self.glide_altitude_km = {
            name: _for_body(given, PLANETS[name], PLANETS[name].glide_altitude_km or 0) for name in _GLIDING
        }
        return self


class Arrival(Model):
    max_vinf_km_s: Positive | None = None
    max_entry_speed_km_s: Positive | None = None


class SearchSpec(Model):
    name: str = Field(default="", max_length=500)
    path: list[str]
    max_tof_days: Positive
    min_leg_days: Annotated[Number, Field(ge=0.1)] | None = None
    leg_days: list[tuple[Annotated[Number, Field(ge=0.1)], Positive]] | None = None
    max_revolutions: Whole = Field(default=0, ge=0, le=MAX_REVOLUTIONS)
    max_tours: Whole = Field(default=10_000_000, ge=1, le=MAX_TOURS)
    scan_density: Number = Field(default=1.0, ge=1, le=64)
    launch: Launch
    flyby: Flyby = Field(default_factory=Flyby)
    aga: Aga | None = None
    arrival: Arrival = Field(default_factory=Arrival)
    follow_up: list[dict[str, Any]] = Field(default=[], max_length=20)  # each kind checks its own

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if any(ord(letter) < 32 or 127 <= ord(letter) < 160 for letter in name):
            raise ValueError("must be one line, without control characters")
        return name

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        self._resolve_path()
        self._resolve_times()
        for key in Flyby.model_fields:
            setattr(self.flyby, key, _settle_names(getattr(self.flyby, key), self.bodies, f"flyby.{key}"))
        self.name = self.name or "-".join(self.path)
        if self.grid_points > MAX_GRID_POINTS:
            raise ValueError(
                f"launch: the grid has {self.grid_points:,} points (dates × speeds × E*), "
                f"and the limit is {MAX_GRID_POINTS:,}; take larger steps or split the search"
            )
        return self

    def _resolve_path(self) -> None:
        if not 2 <= len(self.path) <= MAX_BODIES:
            raise ValueError(f"path: needs 2 to {MAX_BODIES} bodies, not {len(self.path)}")
        self.path = [self._settle_stop(text, "path") for text in self.path]
        for end in (self.path[0], self.path[-1]):
            if ":" in end:
                raise ValueError(f"path: '{end}' is an end of the path, not a flyby; give only its name")
        if self.aga is None and any("aga" in self.stop(text).kinds for text in self.path):
            raise ValueError("aga: an aerogravity assist needs an [aga] table, such as e_star = [3]")

    def _settle_stop(self, text: str, key: str) -> str:
        name, _, kind = text.partition(":")
        try:
            name = choose(name, self.bodies, "body")
            kind = kind and choose(kind, ("gravity", "aga", "any"), "kind of flyby")
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
        if kind == "aga" and name not in _GLIDING:
            raise ValueError(
                f"{key}: no aerogravity assist at {name}; it needs the atmosphere of {', '.join(_GLIDING)}"
            )
        return name if kind in ("", "gravity") else f"{name}:{kind}"

    def _resolve_times(self) -> None:
        legs = len(self.path) - 1
        if self.leg_days is not None and len(self.leg_days) != legs:
            raise ValueError(f"leg_days: needs one [lo, hi] for each of {legs} legs, not {len(self.leg_days)}")
        if self.min_leg_days is None:
            self.min_leg_days = min([20.0, *(lo for lo, _ in self.leg_days or [])])
        bounds = [self.leg_bounds(leg) for leg in range(legs)]
        shortest = sum(lo for lo, _ in bounds)
        if shortest >= self.max_tof_days:
            raise ValueError(f"max_tof_days: must be above {shortest:g}, the sum of the shortest legs allowed")
        for lo, hi in bounds:
            if lo >= hi:
                raise ValueError(f"leg_days: a leg's upper bound ({hi:g}) must be above its lower ({lo:g})")
        first_jd, last_launch_jd = (J2000_JD + day_of(t) for t in (self.launch.start, self.launch.end))
        if first_jd < FIRST_JD or last_launch_jd + self.max_tof_days > LAST_JD:
            raise ValueError(
                f"launch: from start to end plus max_tof_days must lie within the ephemeris, DE440, "
                f"which covers {_text(moment_of(FIRST_JD))} to {_text(moment_of(LAST_JD))}"
            )

    @property
    def bodies(self) -> dict[str, Body]:
        return PLANETS

    @property
    def grid_points(self) -> int:
        return self.launch.date_count * len(self.launch.vinf_km_s) * (len(self.aga.e_star) if self.aga else 1)

    def stop(self, text: str) -> Stop:
        name, _, kind = text.partition(":")
        if kind == "any":
            return Stop(self.bodies[name], ("gravity", "aga") if name in _GLIDING else ("gravity",))
        return Stop(self.bodies[name], (kind or "gravity",))

    def leg_bounds(self, leg: int) -> tuple[float, float]:
        """The shortest and longest time of a leg, counted from 0, in days."""
        lo, hi = self.leg_days[leg] if self.leg_days else (0.0, self.max_tof_days)
        return max(lo, self.min_leg_days or 0.0), hi


def _settle_names(limits: dict[str, float], names: Any, key: str) -> dict[str, float]:
    try:
        return {choose(name, [*names, "all"], "body"): value for name, value in limits.items()}
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


def _text(moment: datetime) -> str:
    return moment.isoformat(" ").removesuffix(" 00:00:00")

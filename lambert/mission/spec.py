"""A search file, validated as a whole."""

import math
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from lambert.astro.bodies import AU_KM, PLANETS, SUN_RADIUS_KM, Body
from lambert.astro.epochs import J2000_JD, check_in_ephemeris, day_of, moment_of
from lambert.astro.flyby import vinf_for_entry_km_s
from lambert.inputs.model import Model, Number, Positive, Whole, choose
from lambert.mission.arrival import Arrival, Capture
from lambert.mission.launch import Launch
from lambert.mission.mass import MassModel
from lambert.mission.objectives import MAXIMISED, Objective
from lambert.mission.sections import GLIDING, Aerocapture, Aga, Burns, Flyby, Powered, Spacecraft, Via, settle_names
from lambert.targets.table import Targets, body_named

MAX_BODIES = 12
MAX_REVOLUTIONS = 20
MAX_LAUNCH_DATES = 2_000_000
MAX_GRID_POINTS = 100_000_000  # launch dates × launch speeds × values of E*
MAX_SEQUENCES = 10_000
MAX_TOURS = 100_000_000
MAX_OPTIMISED_DAYS = 36_525  # of launch dates, and of flight

_KINDS = {"": ("gravity",), "aga": ("aga",), "any": ("gravity", "aga"), "powered": ("gravity", "powered")}


class Stop(NamedTuple):
    """Where a leg may end."""

    body: Body
    kinds: tuple[str, ...]  # of flyby to try there; none at the end of the tour
    days_still_needed: float  # for the legs after it, at the least


def kinds_at(flyby: str) -> tuple[str, ...]:
    name, _, kind = flyby.partition(":")
    return tuple(kind for kind in _KINDS[kind] if kind != "aga" or name in GLIDING)


class SearchSpec(Model):
    name: str = Field(default="", max_length=500)
    path: list[str]
    max_tof_days: Positive
    min_leg_days: Annotated[Number, Field(ge=0.1)] | None = None
    leg_days: list[tuple[Annotated[Number, Field(ge=0.1)], Positive]] | None = None
    max_revolutions: Whole = Field(default=0, ge=0, le=MAX_REVOLUTIONS)
    min_solar_distance_au: Number = Field(default=0.01, ge=round(SUN_RADIUS_KM / AU_KM, 5), le=100)
    max_tours: Whole = Field(default=10_000_000, ge=1, le=MAX_TOURS)
    scan_density: Number = Field(default=1.0, ge=1, le=64)
    keep: Literal["all", "front"] = "all"
    objective: Objective | None = None  # settled for an optimising search, and None in an exact one
    launch: Launch
    flyby: Flyby = Field(default_factory=Flyby)
    aga: Aga | None = None
    powered: Powered | None = None
    burns: Burns | None = None
    via: Via | None = None
    targets: Targets = Field(default={})
    arrival: Arrival = Field(default_factory=Arrival)
    spacecraft: Spacecraft = Field(default_factory=Spacecraft)
    follow_up: list[dict[str, Any]] = Field(default=[], max_length=20)  # each kind checks its own

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if any(ord(letter) < 32 or 127 <= ord(letter) < 160 for letter in name):
            raise ValueError("must be one line, without control characters")
        return name

    @field_validator("objective", mode="before")
    @classmethod
    def _settle_objective(cls, given: Any) -> str | None:
        return None if given is None else choose(given, get_args(Objective), "objective")

    @model_validator(mode="after")
    def _resolve(self, info: ValidationInfo) -> Self:
        self._resolve_path()
        self._resolve_times()
        self._read_kernels((info.context or {}).get("folder"))
        for key in Flyby.model_fields:
            setattr(self.flyby, key, settle_names(getattr(self.flyby, key), self.bodies, f"flyby.{key}"))
        self.name = self.name or "-".join(self.path)
        self._check_ends()
        self._resolve_objective()
        if self.optimises:
            self._check_spans()
        else:
            self._check_grid()
        return self

    def _check_spans(self) -> None:
        if self.keep == "front":
            raise ValueError("keep: an optimising search stores only its best tours already; leave keep out")
        limit = f"an optimising search may span {MAX_OPTIMISED_DAYS:,} days (100 years) at most"
        if self.launch.span_days > MAX_OPTIMISED_DAYS:
            raise ValueError(f"launch: {limit} from start to end; split the search")
        if self.max_tof_days > MAX_OPTIMISED_DAYS:
            raise ValueError(f"max_tof_days: {limit}, not {self.max_tof_days:g}")

    def _check_grid(self) -> None:
        if self.launch.span_days / self.launch.step_days >= MAX_LAUNCH_DATES:
            raise ValueError(f"launch: the limit is {MAX_LAUNCH_DATES:,} launch dates; take a larger step_days")
        if self.sequence_count > MAX_SEQUENCES:
            raise ValueError(f"via: that makes {self.sequence_count:,} sequences, and the limit is {MAX_SEQUENCES:,}")
        if self.grid_points > MAX_GRID_POINTS:
            raise ValueError(
                f"launch: the grid has {self.grid_points:,} points (dates × speeds × E*), "
                f"and the limit is {MAX_GRID_POINTS:,}; take larger steps or split the search"
            )

    def _check_ends(self) -> None:
        if isinstance(self.launch.launcher, str) and self.path[0] != "Earth":
            raise ValueError(
                f"launch.launcher: {self.launch.launcher} leaves from Earth, not {self.path[0]}; "
                "give a table of c3_km2_s2 and mass_kg instead"
            )
        if self.arrival.orbit:
            try:
                self.arrival.orbit.capture_at(self.bodies[self.path[-1]])
            except ValueError as error:
                raise ValueError(f"arrival.orbit: {error}") from None
        if self.arrival.aerocapture:
            self._resolve_aerocapture(self.arrival.aerocapture, self.bodies[self.path[-1]])

    def _resolve_aerocapture(self, aerocapture: Aerocapture, body: Body) -> None:
        if not body.entry_altitude_km:
            raise ValueError(f"arrival.aerocapture: {body.name} has no atmosphere to capture a vehicle; leave it out")
        if self.arrival.orbit and self.arrival.orbit.altitudes_km(body)[0] <= (top_km := 1.2 * body.entry_altitude_km):
            raise ValueError(
                f"arrival.orbit: after aerocapture, periapsis_altitude_km must be above {top_km:,g}, "
                f"to clear the air of {body.name}"
            )
        if self.aga:
            aerocapture.inherit(self.aga)

    def _resolve_objective(self) -> None:
        if not self.optimises:
            if self.objective:
                raise ValueError(
                    f"objective: a list in launch.{self.launch.speed_key} finds every tour, and optimises nothing; "
                    f"give launch.max_{self.launch.speed_key} in its place, or leave objective out"
                )
        elif self.objective:
            try:
                self.check_objective(self.objective)
            except ValueError as error:
                raise ValueError(f"objective: {error}") from None
        elif self.launch.launcher:
            self.objective = "delivered_mass_kg"
        else:
            self.objective = "total_delta_v_km_s" if self.burns or self.capture else "c3_km2_s2"

    def check_objective(self, name: str) -> None:
        """Raises `ValueError` if this search's tours have no such figure."""
        if name in MAXIMISED and not self.launch.launcher:
            raise ValueError(f"{name} needs a launcher, and the search has none; set launch.launcher")
        if name == "capture_delta_v_km_s" and not self.capture:
            raise ValueError(f"{name} needs a capture, and the search has none; set arrival.orbit or rendezvous")

    def _resolve_path(self) -> None:
        if not 2 <= len(self.path) <= MAX_BODIES:
            raise ValueError(f"path: needs 2 to {MAX_BODIES} bodies, not {len(self.path)}")
        self.path = [self._settle_stop(text, "path") for text in self.path]
        for end in (self.path[0], self.path[-1]):
            if ":" in end:
                raise ValueError(f"path: '{end}' is an end of the path, not a flyby; give only its name")
        if self.via:
            self._resolve_via(self.via)
        flybys = self.via.bodies if self.via else self.path[1:-1]
        kinds = {kind for text in flybys for kind in kinds_at(text)}
        if self.aga is None and "aga" in kinds:
            raise ValueError("aga: an aerogravity assist needs an [aga] table, such as e_star = [3]")
        if self.powered is None and "powered" in kinds:
            raise ValueError("powered: a powered flyby needs a [powered] table, such as max_delta_v_km_s = 1")

    def _resolve_via(self, via: Via) -> None:
        if len(self.path) != 2 or self.leg_days is not None:
            raise ValueError("via: path must name only the start and the destination, and leg_days must be left out")
        via.bodies = list(dict.fromkeys(self._settle_stop(text, "via.bodies") for text in via.bodies))

    def _settle_stop(self, text: str, key: str) -> str:
        name, _, kind = text.partition(":")
        try:
            name = body_named(name, self.targets, self.launch.start)
            kind = kind and choose(kind, ("gravity", "aga", "any", "powered"), "kind of flyby")
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
        if kind == "aga" and name not in GLIDING:
            raise ValueError(f"{key}: no aerogravity assist at {name}; it needs the atmosphere of {', '.join(GLIDING)}")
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
        self._check_delay()
        self._check_coast()
        span = day_of(self.launch.start), day_of(self.launch.end) + self.max_tof_days
        check_in_ephemeris(*span, "launch: from start to end plus max_tof_days")
        self._check_arrival_window(shortest, min(sum(hi for _, hi in bounds), self.max_tof_days))

    def _check_delay(self) -> None:
        for leg, stop in enumerate(self.via.bodies if self.via else self.path):
            if self.powered and stop.endswith(":powered") and self.powered.delay_days >= self._longest_days(leg):
                raise ValueError(
                    f"powered.delay_days: must be below {self._longest_days(leg):g}, the longest that the leg after "
                    f"{stop} can take; burn sooner, or allow that leg more time"
                )

    def _check_coast(self) -> None:
        longest = self.max_tof_days if self.via else max(map(self._longest_days, range(len(self.path) - 1)))
        if 2 * self.min_coast_days >= longest:
            raise ValueError(
                f"burns.min_coast_days: must be below {longest / 2:g}, half the longest that any leg can take, or no "
                "leg could hold a burn; shorten the coast, or allow a leg more time"
            )

    def _longest_days(self, leg: int) -> float:
        others = [0] if self.via else [other for other in range(len(self.path) - 1) if other != leg]
        return min(self.leg_bounds(leg)[1], self.max_tof_days - sum(self.leg_bounds(other)[0] for other in others))

    def _read_kernels(self, folder: Path | None) -> None:
        first = day_of(self.launch.start)
        last = min(day_of(self.launch.end) + self.max_tof_days, self.arrival.window[1])
        for name, target in self.targets.items():
            try:
                target.settle(name, folder, first + self.leg_bounds(0)[0] * (name != self.path[0]), last)
            except ValueError as error:
                raise ValueError(f"targets.{name}: {error}") from None

    def _check_arrival_window(self, shortest: float, longest: float) -> None:
        soonest, latest = day_of(self.launch.start) + shortest, day_of(self.launch.end) + longest
        if self.arrival.window[1] <= soonest:
            raise ValueError(
                f"arrival.end: no tour can arrive before {moment_of(J2000_JD + soonest):%Y-%m-%d}, which is "
                "launch.start plus the shortest legs allowed; arrive later, or launch earlier"
            )
        if self.arrival.window[0] >= latest:
            raise ValueError(
                f"arrival.start: no tour can arrive after {moment_of(J2000_JD + latest):%Y-%m-%d}, which is "
                "launch.end plus the longest flight allowed; arrive earlier, launch later, or raise max_tof_days"
            )

    @cached_property
    def bodies(self) -> dict[str, Body]:
        return PLANETS | {name: target.as_body(name) for name, target in self.targets.items()}

    @property
    def optimises(self) -> bool:
        """Whether dates, launch speed and burns are continuous. Otherwise the search is exact, on a grid."""
        return self.burns is not None or not self.launch.speeds

    @property
    def min_coast_days(self) -> float:
        return self.burns.min_coast_days if self.burns else 0.0

    @property
    def fastest_arrival_km_s(self) -> float:
        """The V∞ that keeps both limits on arriving."""
        by_entry = vinf_for_entry_km_s(self.bodies[self.path[-1]], self.arrival.max_entry_speed_km_s or math.inf)
        return min(self.arrival.max_vinf_km_s or math.inf, by_entry)

    @property
    def capture(self) -> Capture | None:
        if self.arrival.orbit:
            return self.arrival.orbit.capture_at(self.bodies[self.path[-1]])
        return Capture(0.0, 0.0) if self.arrival.rendezvous else None

    @property
    def mass_model(self) -> MassModel:
        return MassModel(self.launch.curve, self.spacecraft.exhaust_km_s)

    @property
    def grid_points(self) -> int:
        return self.launch.date_count * len(self.launch.speeds) * (len(self.aga.e_star) if self.aga else 1)

    @property
    def most_flybys(self) -> int:
        return self.via.max_flybys if self.via else len(self.path) - 2

    @property
    def sequence_count(self) -> int:
        return sum(len(self.via.bodies) ** flybys for flybys in range(self.via.max_flybys + 1)) if self.via else 1

    def stops_after(self, position: int) -> list[Stop]:
        """Where a tour may go from its encounter number `position`, which is 0 at launch."""
        arrival = Stop(self.bodies[self.path[-1]], (), 0.0)
        if self.via is None:
            later = sum(self.leg_bounds(leg)[0] for leg in range(position + 1, len(self.path) - 1))
            return [self._flyby(self.path[position + 1], later) if later else arrival]
        kinds: dict[Body, set[str]] = {}
        for stop in (self._flyby(text, 0) for text in self.via.bodies if position < self.via.max_flybys):
            kinds.setdefault(stop.body, set()).update(stop.kinds)
        return [arrival, *(Stop(body, tuple(sorted(kinds[body])), self.leg_bounds(0)[0]) for body in kinds)]

    def _flyby(self, text: str, days_still_needed: float) -> Stop:
        return Stop(self.bodies[text.partition(":")[0]], kinds_at(text), days_still_needed)

    def leg_bounds(self, leg: int) -> tuple[float, float]:
        """The shortest and longest time of a leg, counted from 0, in days."""
        lo, hi = self.leg_days[leg] if self.leg_days else (0.0, self.max_tof_days)
        return max(lo, self.min_leg_days or 0.0), hi

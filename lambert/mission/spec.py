"""A search file, validated as a whole."""

import math
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from lambert.astro.bodies import AU_KM, PLANETS, SUN, SUN_RADIUS_KM, Body
from lambert.astro.epochs import J2000_JD, check_in_ephemeris, day_of, moment_of
from lambert.inputs.model import Model, Number, Positive, Whole, choose
from lambert.mission.arrival import Arrival
from lambert.mission.launch import Launch
from lambert.mission.mass import MassModel
from lambert.mission.objectives import MASSES, Objective
from lambert.mission.parking import Capture
from lambert.mission.path import MAX_BODIES, Stop, is_stay, kinds_at, name_of, settled, settled_path
from lambert.mission.sections import Aga, Burns, Flyby, Operations, Powered, Spacecraft, Via, settle_names
from lambert.mission.stays import Stay, check_names
from lambert.mission.tour import STAY
from lambert.targets.table import Targets

MAX_REVOLUTIONS = 20
MAX_LAUNCH_DATES = 2_000_000
MAX_GRID_POINTS = 100_000_000  # launch dates × launch speeds × values of E*
MAX_SEQUENCES = 10_000
MAX_TOURS = 100_000_000
MAX_OPTIMISED_DAYS = 36_525  # of launch dates, and of flight
MAX_FLYBY_COUNTS = 100  # with stays and `via`: the ways to give each part of the path a number of flybys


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
    max_total_delta_v_km_s: Annotated[Positive, Field(le=1000)] | None = None  # of every burn together
    launch: Launch
    flyby: Flyby = Field(default_factory=Flyby)
    aga: Aga | None = None
    powered: Powered | None = None
    burns: Burns | None = None
    via: Via | None = None
    targets: Targets = Field(default={})
    stays: dict[str, Stay] = Field(default={}, max_length=MAX_BODIES)
    arrival: Arrival = Field(default_factory=Arrival)
    spacecraft: Spacecraft = Field(default_factory=Spacecraft)
    operations: Operations = Field(default_factory=Operations)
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
        self._check_masses()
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
        if self.via and (counts := (self.via.max_flybys + 1) ** (len(self.path) - 1)) > MAX_FLYBY_COUNTS:
            raise ValueError(
                f"via: there are {counts:,} ways to share the flybys before and after the stays, and the limit is "
                f"{MAX_FLYBY_COUNTS}; lower max_flybys, which counts for each part of the path"
            )

    def _check_grid(self) -> None:
        optimised = {
            "path: a stay": self.stays,
            "path: an orbit about the Sun": self.ends_at_sun,
            "arrival.brake: a braking burn": self.arrival.brake,
            "max_total_delta_v_km_s: this cap": self.max_total_delta_v_km_s,
        }
        if what := next(filter(optimised.get, optimised), None):
            raise ValueError(
                f"{what} needs an optimising search, but the list in launch.{self.launch.speed_key} asks for an exact "
                f"one; give launch.max_{self.launch.speed_key} in its place"
            )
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
        if self.ends_at_sun:
            self.arrival.check_about_the_sun(self.objective, self.min_solar_distance_au)
        else:
            self.arrival.check_at(self.destination)
            self.arrival.resolve("arrival", self.destination, self.aga)
        for name, stay in self.stays.items():
            stay.resolve(f"stays.{name}", self.bodies[name], self.aga)
        self.capture_at(self.origin, "launch")

    def _check_masses(self) -> None:
        drops = [(f"stays.{name}.drop_kg", self.stays[name].drop_kg) for name in self._stayed_at]
        if self.via:  # a flyby is not certain, so only its own drop need fit
            drops[:0] = [("flyby.drop_kg", way * kg) for kg in self.flyby.drop_kg.values() for way in (1, -1)]
        else:
            flybys = [self.bodies[name_of(entry)] for entry in self.path[1:-1] if not is_stay(entry)]
            drops += [("flyby.drop_kg", self.flyby.dropped_kg(body)) for body in flybys]
        drops = [(key, kg) for key, kg in [*drops, ("arrival.drop_kg", self.arrival.drop_kg)] if kg]
        if self.mass_model.curve is None:
            if needing := [key for key, _ in drops] + ["spacecraft.dry_mass_kg"] * bool(self.spacecraft.dry_mass_kg):
                raise ValueError(f"{needing[0]}: needs a mass at the start; set spacecraft.mass_kg or launch.launcher")
            return
        left_kg = self.mass_model.most_kg
        for key, kg in drops:
            if kg >= left_kg:
                raise ValueError(f"{key}: {kg:,g} kg is more than the vehicle, which has {left_kg:,.0f} kg at most")
            left_kg -= kg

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
        else:
            burns = self.burns or self.arrival.brake or any(self.captures)
            is_mass = self.launch.launcher or (self.spacecraft.mass_kg and burns)
            self.objective = "delivered_mass_kg" if is_mass else "total_delta_v_km_s" if burns else "c3_km2_s2"

    def check_objective(self, name: str) -> None:
        """Raises `ValueError` if this search's tours have no such figure."""
        if name in MASSES and not self.mass_model.curve:
            raise ValueError(
                f"{name} needs a launcher, and the search has none; set launch.launcher, or spacecraft.mass_kg"
            )
        if name == "mass_margin_kg" and not self.spacecraft.dry_mass_kg:
            raise ValueError(f"{name} needs a dry mass, and the search has none; set spacecraft.dry_mass_kg")
        if name == "capture_delta_v_km_s" and not self.capture:
            raise ValueError(f"{name} needs a capture, and the search has none; set arrival.orbit or rendezvous")
        if name.startswith("final_") and not self.ends_at_sun:
            raise ValueError(f'{name} is of an orbit about the Sun; end the path in "Sun"')
        if name in ("arrival_vinf_km_s", "entry_speed_km_s") and self.ends_at_sun:
            raise ValueError(f"{name} is of an arrival at a body, and this path ends in an orbit about the Sun")

    def _resolve_path(self) -> None:
        self.path = settled_path(self.path, self.targets, self.launch.start)
        self.stays = {self._settled(name, "stays"): stay for name, stay in self.stays.items()}
        check_names(self.stays, self._stayed_at)
        if self.via:
            self._resolve_via(self.via)
        kinds = {kind for entry in self.flybys for kind in kinds_at(entry)}
        if self.aga is None and "aga" in kinds:
            raise ValueError("aga: an aerogravity assist needs an [aga] table, such as e_star = [3]")
        if self.powered is None and "powered" in kinds:
            raise ValueError("powered: a powered flyby needs a [powered] table, such as max_delta_v_km_s = 1")

    def _resolve_via(self, via: Via) -> None:
        if not all(map(is_stay, self.path[1:-1])) or self.leg_days is not None:
            raise ValueError(
                "via: path must name only the start and the destination, with any stays between them, "
                "and leg_days must be left out"
            )
        via.bodies = list(dict.fromkeys(self._settled(entry, "via.bodies") for entry in via.bodies))
        if any(map(is_stay, via.bodies)):
            raise ValueError("via.bodies: these are for flybys; name a stay in path")

    def _settled(self, entry: str, key: str) -> str:
        return settled(entry, key, self.targets, self.launch.start)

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
        least_stays, most_stays = (sum(self.stays[name].days[end] for name in self._stayed_at) for end in (0, 1))
        if shortest + least_stays >= self.max_tof_days:
            raise ValueError(
                f"stays: {least_stays:g} days of stay and {shortest:g} of the shortest legs allowed leave no room in "
                f"max_tof_days ({self.max_tof_days:g}), which counts the stays; shorten them, or raise it"
            )
        for lo, hi in bounds:
            if lo >= hi:
                raise ValueError(f"leg_days: a leg's upper bound ({hi:g}) must be above its lower ({lo:g})")
        self._check_delay()
        self._check_coast()
        span = day_of(self.launch.start), day_of(self.launch.end) + self.max_tof_days
        check_in_ephemeris(*span, "launch: from start to end plus max_tof_days")
        self._check_arrival_window(
            shortest + least_stays, min(sum(hi for _, hi in bounds) + most_stays, self.max_tof_days)
        )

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
        targets = {name: target.as_body(name) for name, target in self.targets.items()}
        return PLANETS | ({SUN.name: SUN} if self.path[-1] == SUN.name else {}) | targets

    @property
    def origin(self) -> Body:
        return self.bodies[self.path[0]]

    @property
    def destination(self) -> Body:
        return self.bodies[self.path[-1]]

    @property
    def ends_at_sun(self) -> bool:
        return self.destination == SUN

    @property
    def flybys(self) -> list[str]:
        """Those that the path names, or that `via` offers."""
        return self.via.bodies if self.via else [entry for entry in self.path[1:-1] if not is_stay(entry)]

    @property
    def _stayed_at(self) -> list[str]:
        return [name_of(entry) for entry in self.path if is_stay(entry)]

    @property
    def optimises(self) -> bool:
        """Whether dates, launch speed and burns are continuous. Otherwise the search is exact, on a grid."""
        return self.burns is not None or self.launch.orbit is not None or not self.launch.speeds

    @property
    def min_coast_days(self) -> float:
        return self.burns.min_coast_days if self.burns else 0.0

    @property
    def fastest_arrival_km_s(self) -> float:
        """The V∞ with which a tour may arrive."""
        return math.inf if self.arrival.brake else self.arrival.allowed_vinf_km_s(self.destination)

    @property
    def braked_vinf_km_s(self) -> float:
        """The V∞ above which it brakes."""
        return self.arrival.allowed_vinf_km_s(self.destination) if self.arrival.brake else math.inf

    def capture_at(self, body: Body, kind: str) -> Capture | None:
        """The orbit or the rendezvous of an encounter, if it has one."""
        if kind == STAY:
            return self.stays[body.name].capture_at(f"stays.{body.name}", body)
        if kind == "arrival" and (self.arrival.orbit or self.arrival.rendezvous):
            return self.arrival.capture_at(kind, body)._replace(fastest_km_s=self.braked_vinf_km_s)
        return Capture.of(kind, body, self.launch.orbit) if kind == "launch" and self.launch.orbit else None

    @property
    def capture(self) -> Capture | None:
        """On arrival."""
        return self.capture_at(self.destination, "arrival")

    @property
    def captures(self) -> list[Capture]:
        """The departure's, each stay's and the arrival's, where there are such."""
        places = [(self.path[0], "launch"), *((name, STAY) for name in self.stays), (self.path[-1], "arrival")]
        return [*filter(None, (self.capture_at(self.bodies[name], kind) for name, kind in places))]

    def drop_kg(self, body: Body, kind: str) -> float:
        if kind in (STAY, "arrival"):
            return (self.stays[body.name] if kind == STAY else self.arrival).drop_kg
        return 0.0 if kind == "launch" else self.flyby.dropped_kg(body)

    @property
    def mass_model(self) -> MassModel:
        return MassModel.of(self.launch, self.spacecraft)

    @property
    def grid_points(self) -> int:
        return self.launch.date_count * len(self.launch.speeds) * (len(self.aga.e_star) if self.aga else 1)

    @property
    def most_flybys(self) -> int:
        """A stay counts as one."""
        return len(self.path) - 2 + (self.via.max_flybys * (len(self.path) - 1) if self.via else 0)

    @property
    def sequence_count(self) -> int:
        each = sum(len(self.via.bodies) ** flybys for flybys in range(self.via.max_flybys + 1)) if self.via else 1
        return int(each ** (len(self.path) - 1))

    def stops_after(self, position: int, stays: int = 0) -> list[Stop]:
        """Where a tour may go from its encounter number `position`, which is 0 at launch.

        With `via`, positions count afresh from each stay, and the path's own next stop comes first.
        """
        if self.via is None:
            return [self._stop(position + 1)]
        own, kinds = self._stop(stays + 1), dict[Body, set[str]]()
        for entry in self.via.bodies if position < self.via.max_flybys else ():
            kinds.setdefault(self.bodies[name_of(entry)], set()).update(kinds_at(entry))
        days = own.days_still_needed + self.leg_bounds(0)[0]
        return [own, *(Stop(body, tuple(sorted(kinds[body])), days) for body in kinds)]

    def _stop(self, k: int) -> Stop:
        """Of entry `k` of the path."""
        legs = [self.leg_bounds(leg)[0] for leg in range(k, len(self.path) - 1)]
        stays = [self.stays[name_of(entry)].days[0] for entry in self.path[k:] if is_stay(entry)]
        return Stop(self.bodies[name_of(self.path[k])], kinds_at(self.path[k]) if legs else (), sum(legs + stays, 0.0))

    def leg_bounds(self, leg: int) -> tuple[float, float]:
        """The shortest and longest time of a leg, counted from 0, in days."""
        lo, hi = self.leg_days[leg] if self.leg_days else (0.0, self.max_tof_days)
        return max(lo, self.min_leg_days or 0.0), hi

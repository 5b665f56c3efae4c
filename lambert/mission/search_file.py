"""The keys of a search file, and what follows from them. `spec` checks them as a whole."""

import math
from functools import cached_property
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, field_validator

from lambert.astro.bodies import AU_KM, PLANETS, SUN, SUN_RADIUS_KM, Body
from lambert.astro.epochs import day_of
from lambert.astro.system import System
from lambert.inputs.model import Model, Number, Positive, Whole, choose
from lambert.mission import scales
from lambert.mission.arrival import Arrival
from lambert.mission.launch import Launch
from lambert.mission.mass import MassModel
from lambert.mission.objectives import MASSES, NOT_WITH_THRUST, Objective
from lambert.mission.parking import Capture
from lambert.mission.path import MAX_BODIES, Stop, is_stay, kinds_at, name_of
from lambert.mission.sections import Aga, Burns, Flyby, Operations, Powered, Spacecraft, Via
from lambert.mission.stays import Stay
from lambert.mission.thrust import Thrust
from lambert.mission.tour import STAY
from lambert.moons.known import CENTRES, moons_of
from lambert.targets.table import Targets

MAX_REVOLUTIONS = 20
MAX_TOURS = 100_000_000
USUAL_SOLAR_DISTANCE_AU = 0.01

_LegDays = Annotated[Number, Field(ge=0.001)]  # about the Sun, a hundred times that


class SearchFile(Model):
    name: str = Field(default="", max_length=500)
    centre: str = SUN.name
    path: list[str]
    max_tof_days: Positive
    min_leg_days: _LegDays | None = None
    leg_days: list[tuple[_LegDays, Positive]] | None = None
    max_revolutions: Whole = Field(default=0, ge=0, le=MAX_REVOLUTIONS)
    min_solar_distance_au: Number = Field(default=USUAL_SOLAR_DISTANCE_AU, ge=round(SUN_RADIUS_KM / AU_KM, 5), le=100)
    min_centre_distance_km: Annotated[Positive, Field(le=1e9)] | None = None  # settled about a planet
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
    thrust: Thrust | None = None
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

    @field_validator("centre", mode="before")
    @classmethod
    def _settle_centre(cls, given: Any) -> str:
        if (name := str(given).strip().title()) in PLANETS.keys() - CENTRES:
            raise ValueError(f"{name} has no large moons to tour; choose from {', '.join([SUN.name, *CENTRES])}")
        return choose(given, [SUN.name, *CENTRES], "centre")

    @field_validator("objective", mode="before")
    @classmethod
    def _settle_objective(cls, given: Any) -> str | None:
        return None if given is None else choose(given, get_args(Objective), "objective")

    def check_objective(self, name: str) -> None:
        """Raises `ValueError` if this search's tours have no such figure."""
        if name in MASSES and not self.mass_model.curve:
            raise ValueError(
                f"{name} needs a launcher, and the search has none; set launch.launcher, or spacecraft.mass_kg"
            )
        if name in NOT_WITH_THRUST and self.thrust:
            raise ValueError(f"{name} cannot weigh thrust against burns and the launch; delivered_mass_kg does")
        if name == "mass_margin_kg" and not self.spacecraft.dry_mass_kg:
            raise ValueError(f"{name} needs a dry mass, and the search has none; set spacecraft.dry_mass_kg")
        if name == "capture_delta_v_km_s" and not self.capture:
            raise ValueError(f"{name} needs a capture, and the search has none; set arrival.orbit or rendezvous")
        if name.startswith("final_") and self.planet:
            raise ValueError(f"{name} is of an orbit about the Sun, and this tour is about {self.centre}")
        if name.startswith("final_") and not self.ends_at_sun:
            raise ValueError(f'{name} is of an orbit about the Sun; end the path in "Sun"')
        if name in ("arrival_vinf_km_s", "entry_speed_km_s") and self.ends_at_sun:
            raise ValueError(f"{name} is of an arrival at a body, and this path ends in an orbit about the Sun")

    @property
    def planet(self) -> Body | None:
        """The centre of a tour among moons. None about the Sun."""
        return CENTRES.get(self.centre)

    @cached_property
    def bodies(self) -> dict[str, Body]:
        targets = {name: target.as_body(name) for name, target in self.targets.items()}
        if self.planet:
            return moons_of(self.planet) | targets
        moons = moons_of(PLANETS[self.path[-1]]) if self.arrival.moons else {}
        return PLANETS | ({SUN.name: SUN} if self.path[-1] == SUN.name else {}) | moons | targets

    @property
    def origin(self) -> Body:
        return self.bodies[self.path[0]]

    @property
    def destination(self) -> Body:
        return self.bodies[self.path[-1]]

    @property
    def time_scale(self) -> float:
        return scales.time_scale(self.origin, self.destination)

    @property
    def speed_scale(self) -> float:
        return scales.speed_scale(self.origin, self.destination, self.launch.stated_km_s)

    @property
    def system(self) -> System:
        return scales.system_of(self.origin, self.destination, self.launch.stated_km_s, day_of(self.launch.start))

    @property
    def closest_km(self) -> float:
        """To the centre, that a leg may come."""
        return self.min_centre_distance_km or self.min_solar_distance_au * AU_KM

    @property
    def ends_at_sun(self) -> bool:
        return self.destination == SUN

    @property
    def flybys(self) -> list[str]:
        """Those that the path names, or that `via` offers."""
        return self.via.bodies if self.via else [entry for entry in self.path[1:-1] if not is_stay(entry)]

    @property
    def stayed_at(self) -> list[str]:
        return [name_of(entry) for entry in self.path if is_stay(entry)]

    @property
    def optimises(self) -> bool:
        """Whether dates, launch speed and burns are continuous. Otherwise the search is exact, on a grid."""
        return bool(self.burns or self.thrust or self.launch.orbit or not self.launch.speeds)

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

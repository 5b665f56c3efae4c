"""The keys that pose an aerocapture, for the optimal pass and for guidance alike."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from aga.capture import arrival
from aga.capture.problem import CaptureProblem, CaptureTarget, EntryConditions, arriving_speed
from aga.estimate.capture import CaptureEstimator
from aga.flight.frames import from_spherical
from aga.flight.motion import Planet
from aga.flight.orbits import Orbit
from aga.flight.propagator import World
from aga.vehicle import POLAR, lift_to_drag
from lambert.astro.bodies import DAY_S
from lambert.inputs.model import Model, Number
from lambert.mission.parking import Capture, Stopping
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import STAY
from tourdb.records import Tour
from workers.air.inputs.flight import FlightInputs
from workers.air.inputs.planet import BODIES

Control = Literal["bank", "alpha", "both"]
Speed = Annotated[Number, Field(gt=0, le=200)]
Altitude = Annotated[Number, Field(gt=0, le=1e8)]
Bank = Annotated[Number, Field(ge=0, le=180)]

DEFAULT_ORBITS_KM = {  # altitudes of periapsis and apoapsis; the first three take about a day
    "Venus": (300, 66_000),
    "Earth": (400, 71_000),
    "Mars": (250, 33_800),
    "Jupiter": (5000, 2e6),
    "Saturn": (5000, 2e6),
    "Titan": (1700, 1700),
    "Uranus": (4000, 2e6),
    "Neptune": (4000, 430_000),
}
_SLOWEST_SHARE = 0.25  # of circular speed; a pass that is slower can no longer leave


class EntryTable(Model):
    """At the atmosphere's interface. A tour supplies everything but the angle and the inclination."""

    speed_km_s: Speed | None = None
    vinf_km_s: Annotated[Number, Field(ge=0, le=200)] | None = None
    angle_deg: Annotated[Number, Field(gt=-90, lt=0)] | None = None
    frame: Literal["inertial", "relative"] = "inertial"
    latitude_deg: Annotated[Number, Field(ge=-90, le=90)] = 0.0
    longitude_deg: Annotated[Number, Field(ge=-360, le=360)] = 0.0
    heading_deg: Annotated[Number, Field(ge=-360, le=360)] = 90.0
    inclination_deg: Annotated[Number, Field(ge=0, le=180)] | None = None

    @model_validator(mode="after")
    def _check_speed(self) -> Self:
        if self.speed_km_s is not None and self.vinf_km_s is not None:
            raise ValueError("give speed_km_s or vinf_km_s, not both")
        if self.frame == "relative" and self.speed_km_s is None:
            raise ValueError("frame = 'relative' needs speed_km_s, since V∞ is inertial")
        return self


class TargetTable(Model):
    periapsis_altitude_km: Altitude | None = None
    apoapsis_altitude_km: Altitude | None = None
    period_days: Annotated[Number, Field(gt=0, le=1e5)] | None = None  # of the orbit that leaves the air
    exit_speed_km_s: Speed | None = None  # inertial

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if sum(aim is not None for aim in (self.apoapsis_altitude_km, self.period_days, self.exit_speed_km_s)) > 1:
            raise ValueError("give only one of apoapsis_altitude_km, period_days and exit_speed_km_s")
        return self

    def completed(self, periapsis_altitude_km: float, apoapsis_altitude_km: float) -> dict[str, Any]:
        """Its keys, with each apsis that it leaves open taken from an orbit, and kept on its side of a stated one."""
        keys = self.model_dump(exclude_none=True)
        if not (self.apoapsis_altitude_km or self.period_days or self.exit_speed_km_s):
            keys["apoapsis_altitude_km"] = max(apoapsis_altitude_km, self.periapsis_altitude_km or 0)
        return {"periapsis_altitude_km": min(periapsis_altitude_km, self.apoapsis_altitude_km or math.inf)} | keys


class CaptureInputs(FlightInputs):
    default_vehicle: ClassVar[str] = "apollo"

    entry: EntryTable = Field(default_factory=EntryTable)
    target: TargetTable = Field(default_factory=TargetTable)
    rotation: bool = True
    j2: bool = True  # without it the planet is a sphere too, unless [planet] gives a flattening
    j2_to_apoapsis: bool = True
    min_bank_deg: Bank = 0.0
    max_bank_deg: Bank = 180.0
    alpha_deg: Number | None = None  # held while only the bank steers

    @model_validator(mode="after")
    def _check_controls(self) -> Self:
        if self.min_bank_deg > self.max_bank_deg:
            raise ValueError(f"min_bank_deg ({self.min_bank_deg:g}) is above max_bank_deg ({self.max_bank_deg:g})")
        if self.limits.max_lift_coefficient is not None:
            raise ValueError("limits.max_lift_coefficient: does not apply to aerocapture; leave it out")
        if self.alpha_deg is not None:
            low, high = self.alpha_range_deg("alpha_deg")
            if not low <= self.alpha_deg <= high:
                raise ValueError(f"alpha_deg: should be from {low:g} to {high:g}, not {self.alpha_deg:g}")
        return self

    def alpha_range_deg(self, key: str) -> tuple[float, float]:
        """An error names the key that needs it."""
        if self.vehicle.min_alpha_deg is None or self.vehicle.max_alpha_deg is None:
            raise ValueError(f"{key}: the {self.vehicle.name} has no angle of attack; take sphere-cone or blunt-body")
        return self.vehicle.min_alpha_deg, self.vehicle.max_alpha_deg

    def stops_in(self, spec: SearchSpec) -> list[tuple[str, str]]:
        """The body and kind of each encounter of a search that these keys may be meant for.

        Where the search allows an aerocapture comes first, and then where it has an orbit.
        """
        stops = [(name, STAY) for name in spec.stays] + [(spec.path[-1], "arrival")]
        tables: list[Stopping] = [*spec.stays.values(), spec.arrival]
        ranks = {
            stop: (bool(table.aerocapture), bool(table.orbit))
            for stop, table in zip(stops, tables, strict=True)
            if stop[0] in BODIES and self.body in (None, stop[0])
        }
        return [stop for stop, rank in ranks.items() if rank == max(ranks.values())]

    def capture_in(self, spec: SearchSpec) -> Capture | None:
        """The search's own orbit there, if it has one."""
        return next((spec.capture_at(spec.bodies[name], kind) for name, kind in self.stops_in(spec)), None)

    def check_source(self, spec: SearchSpec | None) -> None:
        if spec is None:
            body = self._stated_body()
        else:
            body = self._body_in(spec)
            if stated := self.entry.model_dump(exclude_defaults=True, exclude={"angle_deg", "inclination_deg"}):
                raise ValueError(f"entry.{next(iter(stated))}: the tour's arrival sets this; leave it out")
        if self.limits.min_altitude_km >= (interface_km := self.atmosphere.interface_km(body)):
            raise ValueError(f"limits.min_altitude_km: should be below the interface, at {interface_km:g} km")
        try:
            self._target(body)
        except ValueError as error:
            own = self.capture_in(spec) if spec else None
            origin = (
                f"; what [target] leaves out comes from {own.key}.orbit" if own and not own.orbit.rendezvous else ""
            )
            raise ValueError(f"{error}{origin}") from None

    def _body_in(self, spec: SearchSpec) -> str:
        names = list(dict.fromkeys(name for name, _ in self.stops_in(spec)))
        if len(names) > 1:
            raise ValueError(f"body: these tours may be captured at {' and at '.join(names)}; say which is meant")
        if names:
            return names[0]
        end = "in an orbit about the Sun" if spec.ends_at_sun else f"at {spec.path[-1]}"
        stops = f"stay at {' and '.join(spec.stays)} and " * bool(spec.stays) + f"end {end}"
        if any(name in BODIES for name in (*spec.stays, spec.path[-1])):
            raise ValueError(f"body: these tours {stops}, not at {self.body}; leave it out")
        which = "so there is" if spec.stays or spec.ends_at_sun else "which has"
        raise ValueError(f"these tours {stops}, {which} no atmosphere to capture them")

    def _stated_body(self) -> str:
        if self.body is None:
            raise ValueError("body: is required, unless a tour supplies it (--tour or --search)")
        if self.entry.speed_km_s is None and self.entry.vinf_km_s is None:
            raise ValueError("entry: give speed_km_s or vinf_km_s, unless a tour supplies it (--tour or --search)")
        if self.entry.inclination_deg is not None:
            raise ValueError("entry.inclination_deg: is for a tour's arrival; give latitude_deg and heading_deg")
        return self.body

    @property
    def approach_inclination_deg(self) -> float | None:
        """Of a tour's arrival."""
        return self.entry.inclination_deg

    def body_of(self, tour: Tour | None) -> str:
        return tour.encounters[-1].body if tour else self._stated_body()

    def problem(self, tour: Tour | None, control: Control = "bank") -> CaptureProblem:
        """Raises `InfeasibleError` if the tour cannot reach the inclination."""
        return self.problem_at(self.body_of(tour), tour, control)

    def problem_at(self, body: str, tour: Tour | None = None, control: Control = "bank") -> CaptureProblem:
        planet, limits = self._planet(body), self.limits.build()
        ceiling, floor = 1e3 * self.atmosphere.interface_km(body), 1e3 * self.limits.min_altitude_km
        slowest, vehicle = _SLOWEST_SHARE * math.sqrt(planet.mu / (planet.radius + ceiling)), self.build_vehicle()
        banks = (0.0, 0.0) if control == "alpha" else (math.radians(self.min_bank_deg), math.radians(self.max_bank_deg))
        return CaptureProblem(
            World(planet, self.atmosphere.build(body), vehicle, ceiling, floor, slowest),
            self.build_heating(body),
            self._entry(body, tour),
            self._target(body),
            banks,
            (self._trim(),) * 2 if control == "bank" else (vehicle.control_min, vehicle.control_max),
            angle=self.entry.angle_deg and math.radians(self.entry.angle_deg),
            max_heat_rate=min(limits.heat_rate_w_cm2, limits.total_heat_rate_w_cm2),
            max_load=limits.load_g,
        )

    def estimator(self, body: str) -> CaptureEstimator:
        """Estimates the longest pass that the kind `aerocapture` would find with these keys, less their limits."""
        periapsis, apoapsis, *_ = self._target(body)
        if apoapsis is None:
            raise ValueError("target: an estimate needs apoapsis_altitude_km, and not a period or an exit speed")
        models = self.atmosphere.build(body), self.build_vehicle(), self._trim(), self.build_heating(body)
        return CaptureEstimator(self._planet(body), *models, Orbit(periapsis, apoapsis))

    def _planet(self, body: str) -> Planet:
        mu, radius, spin, j2, bulge, _ = map(float, Planet.of(self.planet.build(body)))
        j2, bulge = j2 * self.j2, bulge * (self.j2 or self.planet.flattening is not None)
        return Planet(mu, radius, spin * self.rotation, j2, bulge, j2 * self.j2_to_apoapsis)

    def _trim(self) -> float:
        """The control that is held while the bank steers: by default, the bound with the better lift-to-drag ratio."""
        if self.alpha_deg is not None:
            return math.radians(self.alpha_deg)
        if (vehicle := self.build_vehicle()).aerodynamics.model == POLAR:
            return 1.0
        return max(vehicle.control_min, vehicle.control_max, key=lambda control: lift_to_drag(vehicle, control))

    def _entry(self, name: str, tour: Tour | None) -> EntryConditions:
        planet, altitude, given = self._planet(name), 1e3 * self.atmosphere.interface_km(name), self.entry
        if tour is None:
            place = map(math.radians, (given.latitude_deg, given.longitude_deg, given.heading_deg))
            state = from_spherical(altitude, 0, 0, *place)
            fallen = arriving_speed(state, planet, (1e3 * (given.vinf_km_s or 0)) ** 2)
            speed = 1e3 * given.speed_km_s if given.speed_km_s else float(fallen)
            return EntryConditions(state._replace(speed=speed), given.frame)
        vinf = arrival.planet_axes(BODIES[name]).dot(tour.encounters[-1].vinf_in_vector_km_s or ())
        inclination = self.approach_inclination_deg and math.radians(self.approach_inclination_deg)
        return arrival.entry_from(1e3 * vinf, planet, altitude, inclination)

    def _target(self, name: str) -> CaptureTarget:
        body, interface, given = self.planet.build(name), self.atmosphere.interface_km(name), self.target
        mu, r = body.mu_km3_s2, body.radius_km + interface
        low, high = (max(altitude, 1.2 * interface) for altitude in DEFAULT_ORBITS_KM[name])
        periapsis = 1e3 * (body.radius_km + (given.periapsis_altitude_km or low))
        if given.period_days:
            axis = math.cbrt(mu * (given.period_days * DAY_S / math.tau) ** 2)
            if axis <= r:
                least = math.tau * math.sqrt(r**3 / mu) / DAY_S
                raise ValueError(f"target.period_days: should be above {least:.4g}, which just clears the air")
            return CaptureTarget(periapsis, energy=-1e6 * mu / (2 * axis))
        if (speed := given.exit_speed_km_s) and not mu / r < speed**2 < 2 * mu / r:
            span = f"circular speed, {math.sqrt(mu / r):.4f}, and escape speed, {math.sqrt(2 * mu / r):.4f}"
            raise ValueError(f"target.exit_speed_km_s: should be between {span}")
        if speed:
            return CaptureTarget(periapsis, exit_speed=1e3 * speed)
        high = given.apoapsis_altitude_km or max(high, given.periapsis_altitude_km or 0)
        low = given.periapsis_altitude_km or min(low, high)
        if high <= interface:
            raise ValueError(
                f"target.apoapsis_altitude_km: {high:g} should be above the interface, at {interface:g} km"
            )
        if low > high:
            raise ValueError(f"target.periapsis_altitude_km ({low:g}) is above apoapsis_altitude_km ({high:g})")
        return CaptureTarget(1e3 * (body.radius_km + low), 1e3 * (body.radius_km + high))

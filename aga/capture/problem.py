"""What an aerocapture starts from, aims at and may do, and how a pass is scored."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from aga.atmosphere import density
from aga.conic import asymptote_angle, vinf_squared
from aga.flight import frames, orbits
from aga.flight.motion import Planet, State, distance
from aga.flight.orbits import Orbit
from aga.flight.propagator import EXIT, Knot, Propagation, Trace, World, propagate, trace
from aga.heating import Heating
from aga.loads import Loads
from aga.vehicle import lift_and_drag
from lambert.astro.vectors import Array
from lambert.jit import Value, kernel

Objective = Literal["min_delta_v", "min_heat_load", "max_time", "min_time"]
Method = Literal["direct", "indirect", "indirect-fixed-time"]
Schedule = tuple[Knot, ...]

TOLERANCE = 1e-10  # of each step of the propagator; tight, since lift-down flight magnifies every error
LONGEST_PASS_S = 50_000.0  # beyond any glide, so that every flight ends
_FALLEN_SHARE = 0.1  # of the entry speed: the miss of a flight that does not leave; only its sign steers a root finder


class EntryConditions(NamedTuple):
    """All of the entry state except its flight-path angle."""

    state: State
    frame: Literal["inertial", "relative", "asymptote"] = "inertial"  # see `arrival.entry_from` for the last

    def at(self, angle: Value, planet: Planet) -> State:
        """The planet-relative state for an entry angle, which may be a CasADi symbol."""
        state = self.state._replace(gamma=angle)
        if self.frame == "relative":
            return state
        if self.frame == "asymptote":
            state = _on_hyperbola(state, planet)
        return frames.to_relative(state, planet)


def _on_hyperbola(far: State, planet: Planet) -> State:
    """A steeper hyperbola meets the air sooner. Where it does so sets the distance, which is iterated on."""
    r = planet.radius + far.altitude
    c3 = vinf_squared(planet.mu, r, far.speed)
    for _ in range(5 if planet.bulge else 1):
        speed = np.sqrt(c3 + 2 * planet.mu / r)
        arc = np.pi / 2 + asymptote_angle(planet.mu, r, speed, -far.gamma)
        state = frames.downrange(far._replace(speed=speed), arc)
        r = distance(state, planet)
    return state._replace(speed=arriving_speed(state, planet, c3))


def arriving_speed(place: State, planet: Planet, c3: Value) -> Value:
    """Inertial, after a fall from afar. The bulge adds to it near the equator, and takes from it near the poles."""
    return np.sqrt(c3 - 2 * orbits.potential(place, planet))


class CaptureTarget(NamedTuple):
    """The periapsis to raise to, and one of an apoapsis, an inertial speed to leave the air with, and an energy."""

    periapsis: float  # radii, not altitudes
    apoapsis: float | None = None
    exit_speed: float | None = None
    energy: float | None = None


class CaptureTrajectory(NamedTuple):
    angle: float  # at entry, in the entry's frame
    path: Trace
    schedule: Schedule = ()  # empty if the profile is free
    # From the indirect method: its residuals, and for each control H at its greatest value less H at its least.
    optimality: Mapping[str, float] = {}
    switching: Mapping[str, Array] = {}


@dataclass(frozen=True)
class CaptureProblem:
    """A control that is not in use has a range of one value."""

    world: World
    heating: Heating
    entry: EntryConditions
    target: CaptureTarget
    bank: tuple[float, float] = (0.0, math.pi)
    control: tuple[float, float] = (0.0, 0.0)  # the vehicle's own, such as its angle of attack
    side_force: bool = False  # without it, reversals of the bank are taken to cancel L sin σ
    angle: float | None = None  # None leaves the entry angle free
    objective: Objective = "min_delta_v"
    burns: int = 1  # a second burn corrects apoapsis, so the pass need not meet it
    max_heat_rate: float = math.inf  # W/cm², convective and radiative together
    max_load: float = math.inf  # g

    def entry_state(self, angle: Value) -> State:
        return self.entry.at(angle, self.world.planet)

    def knot(self, time: float, up: float, control: float) -> Knot:
        return Knot(float(time), float(up), math.sqrt(max(1 - up * up, 0)) if self.side_force else 0.0, float(control))

    @property
    def corners(self) -> list[Knot]:
        """Every way to hold the controls at their bounds."""
        return sorted({self.knot(0, math.cos(bank), control) for bank in self.bank for control in self.control})

    def propagate(self, start: State, schedule: Sequence[Knot], until: float = LONGEST_PASS_S) -> Propagation:
        return propagate(self.world, start, np.array(schedule), until, TOLERANCE)

    def trace(self, start: State, schedule: Sequence[Knot], until: float = LONGEST_PASS_S) -> Trace:
        return trace(self.world, start, np.array(schedule), until, TOLERANCE)

    def excess_speed(self, leaving: State) -> Value:
        """How much too fast an exit is for the target."""
        planet, (_, apoapsis, speed, energy) = self.world.planet, self.target
        if apoapsis is not None:
            return orbits.excess_speed(leaving, planet, apoapsis)
        if energy is not None:
            speed = np.sqrt(2 * (energy - orbits.potential(leaving, planet)))
        return frames.to_inertial(leaving, planet).speed - speed

    def miss(self, flight: Propagation) -> float:
        """`excess_speed`, with a flight that does not leave counted as far too slow."""
        if flight.end != EXIT:
            return -_FALLEN_SHARE * self.entry.state.speed
        if self.target.apoapsis is None:
            return self.excess_speed(flight.state)
        return _compiled_excess_speed(flight.state, self.world.planet, float(self.target.apoapsis))

    def final_orbit(self, leaving: State) -> Orbit:
        periapsis, apoapsis, *_ = self.target
        return Orbit(periapsis, apoapsis or orbits.orbit_of(leaving, self.world.planet).apoapsis)

    def burn_sizes(self, leaving: State) -> tuple[Value, Value]:
        """Signed. The second is zero for a pass that is on target."""
        planet = self.world.planet
        return orbits.burns(planet.mu, orbits.orbit_of(leaving, planet), self.final_orbit(leaving))

    def delta_v(self, leaving: State) -> float:
        orbit = _compiled_orbit_of(State(*map(float, leaving)), self.world.planet)
        final = Orbit(self.target.periapsis, self.target.apoapsis or orbit.apoapsis)
        return orbits.delta_v(self.world.planet.mu, orbit, final)

    def loads(self, state: State, control: Value) -> Loads:
        air = density(self.world.atmosphere, state.altitude)
        return Loads(self.heating, air, state.speed, *lift_and_drag(self.world.vehicle, control, air, state.speed))

    def shares_of_limits(self, path: Trace) -> dict[str, float]:
        """Each peak over its limit."""
        loads = self.loads(path.states, path.knots.control)
        return {"heat rate": loads.total.max() / self.max_heat_rate, "g-load": loads.g.max() / self.max_load}

    @property
    def is_limited(self) -> bool:
        return min(self.max_heat_rate, self.max_load) < math.inf

    def cost(self, path: Trace) -> float:
        """What the objective minimises."""
        if self.objective == "min_delta_v":
            return self.delta_v(path.state(-1))
        if self.objective == "min_heat_load":
            return path.integral(self.loads(path.states, path.knots.control).total)
        return path.knots.time[-1] * (1 if self.objective == "min_time" else -1)


# In plain Python, the coast under J2 would take as long as the pass before it.
@kernel
def _compiled_excess_speed(state: State, planet: Planet, apoapsis: float) -> float:
    return orbits.excess_speed(state, planet, apoapsis)


@kernel
def _compiled_orbit_of(state: State, planet: Planet) -> Orbit:
    return orbits.orbit_of(state, planet)

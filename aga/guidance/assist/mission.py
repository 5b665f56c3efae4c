"""An aerogravity assist under guidance: its entry angle, gains and first plan, all taken from the flyby."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from aga.assist.flyby import Flyby, bend, speed_at
from aga.atmosphere import scale_height_m
from aga.flight.motion import Planet, State
from aga.flight.propagator import World
from aga.guidance.assist.law import Aim, fly, range_angle
from aga.guidance.assist.reference import FAST_POLE, climb_rate, cruise_density, outward_pull
from aga.guidance.dispersions import Errors, Spread, density_factor
from aga.guidance.mission import History, Mission, Verdict, first_broken
from aga.guidance.simulator import Array, Avionics, Day, Flown

_ON_TARGET_M_S = 1.0
_CLEAR_GAIN = 2.0  # by which a low cruise must beat a high one
_LOST_M_S = 3000.0  # what the design charges for a flight with no V∞
_SPARE_LIFT = 0.7  # a cruise leaves the rest of the lift for the tracker
_DEPTHS = np.linspace(-2, 1.5, 15)  # of the trial entries' periapses below the reference's, in scale heights
_SHARES = (-1.0, -0.5, 0.0, 0.5, 1.0)  # of the dispersions, on the trial days


@dataclass
class AssistMission(Mission):
    flyby: Flyby
    budget: float  # a clean-up above this is a failure
    cruise: float  # the reference's altitude, which suits the thinnest air
    cruise_controls: tuple[float, float]

    @property
    def world(self) -> World:
        return self.avionics.model.world

    @property
    def pull(self) -> float:
        flyby = self.flyby
        speeds = speed_at(flyby.mu, flyby.radius_m + self.cruise, np.array([flyby.vinf_in, flyby.vinf_out]))
        return outward_pull(self.world, self.cruise, speeds.mean())

    @property
    def time_scale(self) -> float:
        return math.sqrt(scale_height_m(self.world.atmosphere, self.cruise) / self.pull)

    def entry(self, errors: Errors) -> State:
        return errors.added_to(_entry(self.flyby, self.angle))

    def _aim(self, entry: State) -> Aim:
        flyby = self.flyby
        bent = bend(flyby.mu, flyby.radius_m + entry.altitude, entry.speed, -entry.angle)
        return Aim(float(flyby.vinf_out), flyby.turn - bent, self.time_scale, self.cruise_controls)

    def steer(self, law: str, day: Day) -> Flown:
        """The first plan cruises for as long as lift takes to make the part of the turn that gravity does not."""
        flyby, entry, r = self.flyby, day.entry, self.flyby.radius_m + self.cruise
        speeds = speed_at(flyby.mu, r, np.array([flyby.vinf_in, flyby.vinf_out]))
        descent_s = 2 * (self.cruise - entry.altitude) / (entry.speed * math.sin(entry.angle))
        turning_s = (flyby.turn - bend(flyby.mu, r, speeds, 0.0).sum()) * speeds.mean() / self.pull
        plan = np.array([self.cruise, descent_s + turning_s - 1.5 * self.time_scale, 0.5, 0.5])
        return fly(self.avionics, day, self._aim(entry), plan)

    def judge(self, entry: State, leaving: State, history: History) -> Verdict:
        flyby, r = self.flyby, self.flyby.radius_m + leaving.altitude
        if (vinf_squared := leaving.speed**2 - 2 * flyby.mu / r) <= 0:
            return Verdict("captured", None, {})
        vinf = math.sqrt(vinf_squared)
        turn_error = range_angle(leaving) + bend(flyby.mu, r, leaving.speed, leaving.angle) - self._aim(entry).turn
        clean_up = abs(vinf * np.exp(1j * turn_error) - flyby.vinf_out)  # eq. 4.13
        broken = {
            "overheated": history["heat_rate_w_cm2"].max() > flyby.limits.heat_rate_w_cm2,
            "overloaded": history["load_g"].max() > flyby.limits.load_g,
            "over-budget": clean_up > self.budget,
        }
        errors = {"vinf_error_m_s": vinf - flyby.vinf_out, "turn_error_deg": math.degrees(turn_error)}
        return Verdict(first_broken(broken), clean_up, errors)

    def steering(self, states: State, bank: Array, control: Array) -> History:
        cl_star = self.world.vehicle.aerodynamics.constants[0]
        return {"range_angle_deg": np.degrees(range_angle(states)), "lift_coefficient": cl_star * control}

    def design(self) -> dict[str, float]:
        frequency = math.sqrt(FAST_POLE) / self.time_scale
        return {"reference_altitude_km": self.cruise / 1e3, "natural_frequency_rad_s": frequency}


def world_of(flyby: Flyby, upward_control: float) -> World:
    mu, radius, ceiling = float(flyby.mu), float(flyby.radius_m), float(flyby.interface_m)
    vehicle = flyby.vehicle._replace(control_max=min(upward_control, flyby.vehicle.control_max))
    too_slow = 0.9 * math.sqrt(mu / (radius + ceiling))
    return World(
        Planet(mu, radius, 0.0, 0.0), flyby.atmosphere, vehicle, ceiling, float(flyby.limits.altitude_m), too_slow
    )


def design(flyby: Flyby, avionics: Avionics, spread: Spread, budget: float, angle: float | None) -> AssistMission:
    """Drag is least at c = −1, and grows both above and below that cruise. Above is cooler, so it is preferred."""

    def best(controls: tuple[float, float]) -> tuple[float, AssistMission]:
        cruise, biased = _thin_reference(flyby, avionics.model.world, spread, -math.sqrt(math.prod(controls)))
        mission = AssistMission(avionics, flyby.heating, spread, angle or biased, flyby, budget, cruise, controls)
        return (_score(mission), mission) if angle else _best_entry(mission)

    most = _SPARE_LIFT * flyby.vehicle.control_min
    high_score, high = best((most, max(-1.1, most)))
    if high_score < _CLEAR_GAIN * _ON_TARGET_M_S:
        return high
    low_score, low = best((max(-0.85, most), max(-0.03, most)))
    return low if _CLEAR_GAIN * low_score < high_score else high


def _entry(flyby: Flyby, angle: float) -> State:
    speed = speed_at(flyby.mu, flyby.radius_m + flyby.interface_m, flyby.vinf_in)
    return State(float(flyby.interface_m), float(speed), angle, 1.0, 0.0, 0.0, 0.0)


def _thin_reference(flyby: Flyby, world: World, spread: Spread, control: float) -> tuple[float, float]:
    """The altitude at which a control holds level flight in the thinnest air, and the entry angle that leads to it."""
    thin = world.atmosphere.scaled(density_factor(spread, -1))
    cruise, angle = 0.0, 0.0
    for _ in range(3):
        speed = speed_at(flyby.mu, flyby.radius_m + cruise, flyby.vinf_in)
        cruise = float(thin.altitude_m(cruise_density(world, cruise, speed, control)))
        cruise = min(max(cruise, world.floor + scale_height_m(thin, cruise) / 2), 0.9 * world.ceiling)
    for _ in range(8):
        entry = _entry(flyby, angle)
        angle = math.asin(max(climb_rate(world, entry, cruise)[0] / entry.speed, -0.9))
    return cruise, angle


def _score(mission: AssistMission) -> float:
    """A geometric mean of the clean-up, over days that run from shallow and thin to steep and thick."""
    spread = mission.spread
    days = [Errors(angle=-share * spread.angle, density=density_factor(spread, share)) for share in _SHARES]
    clean_ups = {day: mission.fly("", day).verdict.delta_v for day in set(days)}
    costs = [_LOST_M_S if cost is None else max(cost, _ON_TARGET_M_S) for cost in map(clean_ups.get, days)]
    return math.exp(np.average(np.log(costs), weights=1.5 - np.abs(_SHARES)))


def _best_entry(mission: AssistMission) -> tuple[float, AssistMission]:
    """The angle nearest to the reference's that does well, and whose neighbours do too."""
    world = mission.world
    depths = _DEPTHS * scale_height_m(world.atmosphere, mission.cruise) / (world.ceiling - mission.cruise)
    angles = mission.angle * np.sqrt(np.maximum(1 + depths, 0.1))  # depth goes nearly as the square of the angle
    trials = [dataclasses.replace(mission, angle=angle) for angle in angles.tolist()]
    scores = np.array([_score(trial) for trial in trials])
    # A score leaks into its neighbours', and a slight charge for distance settles ties.
    nearness = np.exp(-8 * np.abs(np.subtract.outer(_DEPTHS, _DEPTHS)))
    best = np.argmin(nearness @ np.log(scores) / nearness.sum(axis=1) + 0.01 * np.abs(_DEPTHS))
    return scores[best], trials[best]

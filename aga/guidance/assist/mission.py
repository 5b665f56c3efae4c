"""An aerogravity assist under guidance: its entry angle, gains and first plan, all taken from the flyby."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from aga.assist.flyby import Flyby, bend, speed_at
from aga.atmosphere import scale_height_m
from aga.flight.motion import Planet, State
from aga.flight.propagator import World
from aga.guidance.assist import law
from aga.guidance.assist.reference import climb_rate, cruise_density, outward_pull
from aga.guidance.dispersions import Errors, Spread, density_factor
from aga.guidance.mission import History, Mission, Verdict, first_broken
from aga.guidance.simulator import Array, Avionics, Day, Flown

ON_TARGET_M_S = 1.0
_LOST_M_S = 3000.0  # what the design charges for a flight with no V∞
_SPARE_LIFT = 0.7  # a cruise leaves the rest of the lift for the tracker
_DEPTHS = np.linspace(-2, 2, 17)  # of the trial entries' periapses below the reference's, in scale heights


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

    def _aim(self, entry: State) -> law.Aim:
        flyby = self.flyby
        bent = bend(flyby.mu, flyby.radius_m + entry.altitude, entry.speed, -entry.angle)
        return law.Aim(float(flyby.vinf_out), flyby.turn - bent, self.time_scale, self.cruise_controls)

    def steer(self, law_name: str, day: Day) -> Flown:
        """The first plan cruises for as long as lift takes to make the part of the turn that gravity does not."""
        flyby, entry, r = self.flyby, day.entry, self.flyby.radius_m + self.cruise
        speeds = speed_at(flyby.mu, r, np.array([flyby.vinf_in, flyby.vinf_out]))
        descent_s = 2 * (self.cruise - entry.altitude) / (entry.speed * math.sin(entry.angle))
        turning_s = (flyby.turn - bend(flyby.mu, r, speeds, 0.0).sum()) * speeds.mean() / self.pull
        climb = _reference_control(self.cruise_controls) / 2
        plan = np.array([self.cruise, descent_s + turning_s - 1.5 * self.time_scale, climb, climb])
        return law.fly(self.avionics, day, self._aim(entry), plan)

    def judge(self, entry: State, leaving: State, history: History) -> Verdict:
        flyby, r = self.flyby, self.flyby.radius_m + leaving.altitude
        if (vinf_squared := leaving.speed**2 - 2 * flyby.mu / r) <= 0:
            return Verdict("captured", None, {})
        vinf = math.sqrt(vinf_squared)
        turn_error = law.range_angle(leaving) + bend(flyby.mu, r, leaving.speed, leaving.angle) - self._aim(entry).turn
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
        return {"range_angle_deg": np.degrees(law.range_angle(states)), "lift_coefficient": cl_star * control}

    def design(self) -> dict[str, float]:
        return {"reference_altitude_km": self.cruise / 1e3, "natural_frequency_rad_s": 2 / self.time_scale}

    def clean_up(self, errors: Errors) -> float:
        delta_v = self.fly("", errors).verdict.delta_v
        return _LOST_M_S if delta_v is None else min(delta_v, _LOST_M_S)


def world_of(flyby: Flyby, upward_control: float) -> World:
    mu, radius, ceiling = float(flyby.mu), float(flyby.radius_m), float(flyby.interface_m)
    vehicle = flyby.vehicle._replace(control_max=min(upward_control, flyby.vehicle.control_max))
    too_slow = 0.9 * math.sqrt(mu / (radius + ceiling))
    return World(
        Planet(mu, radius, 0.0, 0.0), flyby.atmosphere, vehicle, ceiling, float(flyby.limits.altitude_m), too_slow
    )


def design(flyby: Flyby, avionics: Avionics, spread: Spread, budget: float, angle: float | None) -> AssistMission:
    """Drag is least at c = −1, and grows both above and below that cruise. Above is cooler, so it is preferred."""
    most = _SPARE_LIFT * flyby.vehicle.control_min
    trials = []
    for controls in ((most, max(-0.9, most)), (max(-1.0, most), -0.03)):
        cruise, reference_angle = _thin_reference(flyby, avionics.model.world, spread, _reference_control(controls))
        mission = AssistMission(
            avionics, flyby.heating, spread, angle or reference_angle, flyby, budget, cruise, controls
        )
        trials.append(min(_entries(mission, angle is None), key=lambda trial: trial[0]))
        if trials[-1][0] < 10 * ON_TARGET_M_S:
            break
    return min(trials, key=lambda trial: trial[0])[1]


def _entry(flyby: Flyby, angle: float) -> State:
    speed = speed_at(flyby.mu, flyby.radius_m + flyby.interface_m, flyby.vinf_in)
    return State(float(flyby.interface_m), float(speed), angle, 1.0, 0.0, 0.0, 0.0)


def _reference_control(controls: tuple[float, float]) -> float:
    return -math.sqrt(controls[0] * controls[1])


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


def _entries(mission: AssistMission, is_free: bool) -> list[tuple[float, AssistMission]]:
    """Trial entry angles, each scored by the mean clean-up on the nominal day and at the corners of the dispersions."""
    world, spread = mission.world, mission.spread
    corners = {(side * spread.angle, density_factor(spread, air)) for side in (-1, 1) for air in (-1, 1)}
    days = [Errors(), *(Errors(angle=angle, density=density) for angle, density in sorted(corners))]
    # The depth of a periapsis goes nearly as the square of the entry angle.
    depths = scale_height_m(world.atmosphere, mission.cruise) / (world.ceiling - mission.cruise) * _DEPTHS
    angles = mission.angle * np.sqrt(np.maximum(1 + depths, 0.1)) if is_free else np.array([mission.angle])
    missions = [dataclasses.replace(mission, angle=angle) for angle in angles.tolist()]
    scores = [np.mean([max(trial.clean_up(day), ON_TARGET_M_S) for day in days]) for trial in missions]
    # Among angles that do equally well, one with good neighbours has the most margin.
    blurred = np.convolve(
        np.pad(scores, len(scores), "edge"), 0.2 ** np.abs(np.arange(-len(scores), len(scores) + 1)), "valid"
    )
    return list(zip((blurred / 1.5).tolist(), missions, strict=True))

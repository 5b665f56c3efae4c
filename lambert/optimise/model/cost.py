"""What a search minimises. Every objective becomes one cost in km/s, so that it can be weighed against burns."""

from math import sqrt
from typing import NamedTuple, Self

import numpy as np

from lambert.astro.vectors import Array
from lambert.jit import Value, formula, inline
from lambert.mission.events import LEAVING
from lambert.mission.launchers import Curve
from lambert.mission.mass import equivalent_delta_v
from lambert.mission.parking import Capture
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import STAY
from lambert.optimise.model.design import VINF_IN, VINF_OUT, Design
from lambert.optimise.model.savings import GAIN, NO_SAVINGS, Savings

_TIE_BREAK = 1e-3  # the weight of what the objective ignores, so that no tour burns or launches faster for nothing
_KM_S_A_DAY = 0.01  # puts flight time on the scale of the solver's tolerances
_CORNER_KM2_S2, _CORNER_DEG = 0.02, 0.2  # how far a launcher's curve is rounded at each point, to give it a derivative
_LEVEL = Curve.of(np.array([0.0, 1.0]), np.ones(2))
_TERMS = {
    "delivered_mass_kg": ("mass", "burns", "capture", "ends"),
    "mass_margin_kg": ("mass", "burns", "capture", "ends"),
    "launch_mass_kg": ("mass",),
    "total_delta_v_km_s": ("burns", "capture", "ends"),
    "delta_v_km_s": ("burns",),
    "capture_delta_v_km_s": ("capture",),
    "c3_km2_s2": ("launch",),
    "launch_vinf_km_s": ("launch",),
    "arrival_vinf_km_s": ("arrival",),
    "entry_speed_km_s": ("arrival",),
    "tof_days": ("days",),
    "final_perihelion_au": (),  # these two are weighed by `SolarGoal`
    "final_inclination_deg": (),
}


class Oberth(NamedTuple):
    """A weight on the speed that V∞ adds at a periapsis. Where the speed of escape is zero, that is V∞ itself."""

    weight: float = 0.0
    escape_km_s: float = 0.0

    @classmethod
    def at(cls, capture: Capture, weight: float) -> Self:
        """A burn that weighs more than 1 has a thruster beside it, and that makes any rendezvous."""
        return cls(min(weight, 1.0) if capture.orbit.rendezvous else weight, capture.escape_km_s)

    def of(self, speed: Array) -> Array:
        return oberth_cost(self.weight, self.escape_km_s, speed)[0]


@formula
def oberth_cost(weight: float, escape_km_s: float, speed: Value) -> tuple[Value, Value]:
    """With its derivative, over V∞."""
    at_periapsis = np.sqrt(speed * speed + escape_km_s**2 + 1e-200)
    return weight * (at_periapsis - escape_km_s), weight / at_periapsis


class CostFunction(NamedTuple):
    """The weight of each term. With [thrust] and mass at stake, the km/s are the thruster's, so a burn weighs more."""

    launch: float  # on V∞
    exhaust_km_s: float  # by which the launcher's loss of mass counts as a burn; 0 if mass does not count
    curve_c3: Array
    curve_deg: Array  # declinations, from south to north
    curve_mass: Array  # by declination and C3, as a fraction of the most that it lifts
    departure: Oberth
    burns: float  # on the way, those of a stay included
    brake: float
    braked_km_s: float  # the V∞ above which it brakes
    arrival: Oberth
    days: float
    savings: Savings = NO_SAVINGS  # by the pass of a moon

    @classmethod
    def of(cls, spec: SearchSpec, objective: str) -> Self:
        terms, mass_model, capture = _TERMS[objective], spec.mass_model, spec.capture
        captures, departure = "capture" in terms and capture is not None, spec.capture_at(spec.origin, "launch")
        is_free = ("burns" in terms and not captures) or ("mass" in terms and spec.spacecraft.mass_kg is not None)
        ends = 1.0 if "ends" in terms else _TIE_BREAK
        c3, north, mass, _ = mass_model.curve if mass_model.curve and "mass" in terms else _LEVEL
        rate = spec.thrust.exhaust_km_s / mass_model.exhaust_km_s if spec.thrust and "mass" in terms else 1.0
        return cls(
            launch=1.0 if "launch" in terms else _TIE_BREAK * (is_free and not departure),
            exhaust_km_s=rate * mass_model.exhaust_km_s * ("mass" in terms),
            curve_c3=c3,
            curve_deg=np.concatenate([-north[:0:-1], north]),
            curve_mass=np.concatenate([mass[:0:-1], mass]) / mass[0, 0],
            departure=Oberth.at(departure, rate * ends) if departure else Oberth(),
            burns=rate if "burns" in terms else _TIE_BREAK,
            brake=rate * ends,
            braked_km_s=spec.braked_vinf_km_s,
            arrival=Oberth.at(capture, rate) if capture and captures else Oberth(float("arrival" in terms)),
            days=_KM_S_A_DAY * ("days" in terms),
        )

    @property
    def weighs_mass(self) -> bool:
        """That which is delivered, and not only that which is launched."""
        return self.exhaust_km_s > 0 and self.burns != _TIE_BREAK

    @property
    def capture(self) -> float:
        """The weight of the burn into an orbit on arrival."""
        return self.arrival.weight * (self.arrival.escape_km_s > 0)

    def of_launch(self, speed: Array) -> Array:
        """In the best direction."""
        lifted = np.interp(speed**2, self.curve_c3, self.curve_mass.max(axis=0))
        return self.launch * speed + equivalent_delta_v(lifted, self.exhaust_km_s) + self.departure.of(speed)

    def of_arrival(self, speed: Array, tof_days: Array, vinf: Array | None = None) -> Array:
        """Without `vinf`, from the best direction."""
        brake = np.maximum(speed - self.braked_km_s, 0)
        at_body = self.arrival.of(speed - brake * (self.arrival.escape_km_s > 0))
        at_body -= self.capture * (self.savings.at_best(speed) if vinf is None else self.savings.of(GAIN, vinf))
        return at_body + self.brake * brake + self.days * tof_days

    def of_stay(self, capture: Capture) -> Oberth:
        return Oberth.at(capture, self.burns)


def at_bodies(spec: SearchSpec, cost: CostFunction, design: Design) -> Array:
    """By row, what it costs to launch, and to enter and leave the orbit of each stay by burns."""
    costs, into, out = np.zeros(len(design.kinds)), design.speeds(VINF_IN), design.speeds(VINF_OUT)
    costs[0] = cost.of_launch(out[0])
    for k, kind in enumerate(design.kinds):
        if kind in (STAY, LEAVING) and (capture := spec.capture_at(design.bodies[k], STAY)):
            costs[k] = cost.of_stay(capture).of(into[k] if kind == STAY else out[k])
    return costs


@inline
def _ramp(beyond: float, corner: float) -> tuple[float, float]:
    """max(beyond, 0), rounded to a hyperbola, and its derivative."""
    rounded = sqrt(beyond * beyond + corner * corner)
    return 0.5 * (rounded + beyond), 0.5 * (beyond / rounded + 1)


@inline
def _lifted(cost: CostFunction, row: int, c3: float) -> tuple[float, float]:
    """At one of the curve's declinations, with its derivative. A line through points is a sum of ramps."""
    lifted, by_c3, before = cost.curve_mass[row, 0], 0.0, 0.0
    for k in range(len(cost.curve_c3) - 1):
        after = (cost.curve_mass[row, k + 1] - cost.curve_mass[row, k]) / (cost.curve_c3[k + 1] - cost.curve_c3[k])
        ramp, slope = _ramp(c3 - cost.curve_c3[k], _CORNER_KM2_S2)
        lifted, by_c3, before = lifted + (after - before) * ramp, by_c3 + (after - before) * slope, after
    return lifted, by_c3


@inline
def smooth_launch_cost(cost: CostFunction, speed: float, declination_deg: float) -> tuple[float, float, float]:
    """With its derivatives by both."""
    lifted, by_c3 = south = _lifted(cost, 0, speed * speed)
    by_deg = before = before_by_c3 = 0.0
    for row in range(1, len(cost.curve_deg)):
        north, degrees = _lifted(cost, row, speed * speed), cost.curve_deg[row] - cost.curve_deg[row - 1]
        after, after_by_c3 = (north[0] - south[0]) / degrees, (north[1] - south[1]) / degrees
        ramp, slope = _ramp(declination_deg - cost.curve_deg[row - 1], _CORNER_DEG)
        lifted, by_deg = lifted + (after - before) * ramp, by_deg + (after - before) * slope
        by_c3, south, before, before_by_c3 = by_c3 + (after_by_c3 - before_by_c3) * ramp, north, after, after_by_c3
    lifted = max(lifted, 1e-9)
    by_lifted = -cost.exhaust_km_s / lifted
    value = cost.launch * speed + equivalent_delta_v(lifted, cost.exhaust_km_s)
    return value, cost.launch + 2 * speed * by_c3 * by_lifted, by_deg * by_lifted

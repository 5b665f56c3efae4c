"""The nodes of the beam search, and the terms on which it weighs them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lambert.astro.bodies import Body
from lambert.astro.equinoctial import SPEED_KM_S, TIME_DAYS
from lambert.astro.vectors import Array
from lambert.mission.events import LEAVING
from lambert.mission.parking import Capture
from lambert.mission.path import Stop
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import STAY
from lambert.optimise.beam.spirals import Thruster
from lambert.optimise.budget import fineness
from lambert.optimise.model.cells import Cell, cell_days
from lambert.optimise.model.engine import Engine
from lambert.optimise.model.problem import Problem

# Every figure in km/s or days, here and throughout the beam search, is for the Sun. `System` scales it to a planet.

# A tour is weighed in several ways at once, each a weighted sum of its cost, its burns and its flight time. The first
# is its burns alone, which have a cap. The others are the objectives: they seek the cheap end of the front, its middle
# and its fast end, where it is the cap that binds. Time is in units of the longest flight allowed.
SUMS = 4
DELTA_V, COST = 0, 1
_WEIGHTS = np.array([[0, 1, 0.7, 0.2], [1, 0, 0.3, 0.6], [0, 0, 3.0, 6.0]])

Nodes = NDArray[Any]
NODE = np.dtype(  # an arrival, with the leg that made it
    [
        ("parent", np.intp),  # in the layer before
        ("body", np.int32),
        ("kind", np.int32),  # of the encounter that the leg left
        ("day", float),
        ("vinf_in", float, 3),
        ("vinf_out", float, 3),
        ("coast_days", float),  # before the DSM
        ("dsm", float, 3),
        ("to_go", np.float32, SUMS),
        ("credit", float),  # for having no equal nearby
        # The rest are of the whole chain of legs.
        ("route", np.int64),  # a hash of the bodies that it has left, and how
        ("family", np.int64),  # the same, with its rough dates of leaving
        ("launch_day", float),
        ("e_star", float),  # 0 before its first glide
        ("cost", float),
        ("heat_load", float),  # kJ/cm²
        ("delta_v", float),
        ("defects", float),  # DSMs on legs that may have none, which the local optimisation must remove
    ]
)
KINDS = ("launch", "gravity", "aga", "powered", STAY, LEAVING)

_MOST_DEFECT_KM_S, DEFECT_WEIGHT = 0.4, 3.0  # on one leg; removing a defect costs more than its size
_SLOWEST_FLYBY_KM_S = 0.5  # slower ones breed many nodes, and lead nowhere
FASTEST_LEAVING_KM_S = 20.0  # of a first guess, after a stay
_KM_S_A_DAY_SAVED = 0.004  # what a later launch is worth, under a limit on flight time
_OVERSPEND_KM_S, _OVERSPEND_A_FLYBY_KM_S = 1.3, 0.15  # a first guess overstates its burns, so they may pass the cap
_LEAST_BURN_WEIGHT = 0.3  # where the objective ignores burns, they still use up their cap
_MOST_THRUST_KM_S = 25.0  # twice what any electric mission has made
_SPEED_CELL_KM_S, _HEADING_CELL_RAD = 0.3, 0.35  # a local optimisation closes gaps of about this size


class Terms:
    def __init__(self, problem: Problem, span: tuple[float, float]) -> None:
        self.spec, self.cost, self.heat = spec, cost, _ = problem.spec, problem.cost, problem.heat
        self.goal, self.mass = problem.goal, problem.mass
        self.system, self.speed_scale = problem.system, problem.system.speed_scale
        self.km_s_a_day_saved = _KM_S_A_DAY_SAVED * problem.system.rate_scale
        self.most_defect_km_s = _MOST_DEFECT_KM_S * self.speed_scale
        self.slowest_flyby_km_s = _SLOWEST_FLYBY_KM_S * self.speed_scale
        self.span, self.bodies = span, list(spec.bodies.values())
        self.fineness = fineness(spec)
        self.cap_km_s = sum(table.max_delta_v_km_s for table in (spec.burns, spec.powered) if table)
        self.overspend_km_s = (_OVERSPEND_KM_S + _OVERSPEND_A_FLYBY_KM_S * spec.most_flybys) * self.speed_scale
        self.burn_weight = max(cost.burns, _LEAST_BURN_WEIGHT) if self.cap_km_s else DEFECT_WEIGHT
        self.thruster = None
        if problem.engine and spec.thrust:
            self.thruster = _thruster_of(spec, problem.engine)
            lifted_kg = spec.mass_model.launch_mass_kg(spec.launch.speed_range[1] ** 2)
            self.lightest_launch = float(lifted_kg) / spec.mass_model.most_kg
            self.cap_km_s += _thrust_cap_km_s(spec, self.thruster)
            self.burn_weight = 1.0 if cost.weighs_mass else _LEAST_BURN_WEIGHT
        self.by_burn = self.sums(self.burn_weight, 1.0, 0.0)

    def cell(self, body: Body) -> Cell:
        return Cell(cell_days(body), _SPEED_CELL_KM_S, _HEADING_CELL_RAD, self.speed_scale).widened(1 / self.fineness)

    def ends_slowly(self, stop: Stop) -> bool:
        """Whether a leg that ends there may gain by arriving with no V∞ at all."""
        at_the_end = self.spec.capture or self.cost.arrival.weight or self.spec.fastest_arrival_km_s < math.inf
        return bool(self.thruster and (STAY in stop.kinds if stop.kinds else at_the_end))

    def stay_at(self, body: Body) -> Capture:
        capture = self.spec.capture_at(body, STAY)
        assert capture
        return capture

    def sums(self, cost: Any, delta_v: Any, days: Any) -> Array:
        """Along a new last axis."""
        parts = cost, delta_v, days / self.spec.max_tof_days * self.speed_scale
        return np.stack(np.broadcast_arrays(*parts), axis=-1) @ _WEIGHTS

    def so_far(self, nodes: Nodes) -> Array:
        """Dates count from the start of the span, as in the cost-to-go."""
        return self.sums(nodes["cost"], nodes["delta_v"] + nodes["defects"], self.span[0] - nodes["launch_day"])

    def delta_v_left(self, nodes: Nodes) -> Array:
        return self.cap_km_s + self.overspend_km_s - nodes["delta_v"] - nodes["defects"]


def _thruster_of(spec: SearchSpec, engine: Engine) -> Thruster:
    assert spec.thrust
    acceleration = engine.acceleration(spec.mass_model.most_kg)
    return Thruster(engine, spec.thrust.exhaust_km_s, acceleration, spec.max_revolutions)


def _thrust_cap_km_s(spec: SearchSpec, thruster: Thruster) -> float:
    """What the engine could make in the time and with its propellant. A launcher may be given any lighter load."""
    assert spec.thrust
    burnt = thruster.acceleration * spec.max_tof_days / TIME_DAYS * SPEED_KM_S / thruster.exhaust_km_s
    burnt = min(burnt, (spec.thrust.max_propellant_kg or math.inf) / spec.mass_model.most_kg)
    is_bounded = burnt < 1 and not (spec.launch.launcher or spec.launch.orbit or spec.stays)
    return min(-thruster.exhaust_km_s * math.log1p(-burnt) if is_bounded else math.inf, _MOST_THRUST_KM_S)

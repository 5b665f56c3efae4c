"""The nodes of the beam search, and the terms on which it weighs them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lambert.astro.bodies import Body
from lambert.astro.vectors import Array
from lambert.mission.events import LEAVING
from lambert.mission.parking import Capture
from lambert.mission.tour import STAY
from lambert.optimise.budget import fineness
from lambert.optimise.model.cells import Cell, cell_days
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
        self.by_burn = self.sums(self.burn_weight, 1.0, 0.0)

    def cell(self, body: Body) -> Cell:
        return Cell(cell_days(body), _SPEED_CELL_KM_S, _HEADING_CELL_RAD, self.speed_scale).widened(1 / self.fineness)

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

"""The entry corridor: the angles from which the target can be reached."""

import functools
import math
from typing import NamedTuple

from scipy.optimize import brentq

from aga.capture.problem import LONGEST_PASS_S, ON_TARGET_M_S, InfeasibleError, Pass, Problem, Schedule
from aga.capture.targeting import aim
from aga.flight.propagator import Knot

_STEEPEST, _SHALLOWEST = math.radians(-80), math.radians(-0.01)


class Edge(NamedTuple):
    angle: float
    knot: Knot  # the controls that hold the vehicle up at the steep edge, or down at the shallow one
    set_by: str  # lift, floor, heat rate or g-load


class Corridor(NamedTuple):
    steep: Edge
    shallow: Edge

    def __str__(self) -> str:
        return f"{math.degrees(self.steep.angle):.3f}° to {math.degrees(self.shallow.angle):.3f}°"

    def holds(self, angle: float) -> bool:
        return self.steep.angle <= angle <= self.shallow.angle


def find(problem: Problem) -> Corridor:
    """Under the limits on heat rate and g-load. Raises `InfeasibleError` if there is none."""
    return narrow(problem, by_lift(problem))


def by_lift(problem: Problem) -> Corridor:
    """The steepest and the shallowest entry that reach the target with the controls held at their bounds."""
    edges = sorted(_edge(problem, knot) for knot in problem.corners)
    if all(edge.set_by == "floor" for edge in edges):
        raise InfeasibleError(
            "the air is too thin for this vehicle: every entry that would slow it enough goes down to "
            f"{problem.world.floor / 1e3:g} km"
        )
    return Corridor(edges[0], edges[-1])


def _edge(problem: Problem, knot: Knot) -> Edge:
    @functools.cache
    def miss(angle: float) -> float:
        return problem.miss(problem.fly(problem.entry_state(angle), [knot]))

    if miss(_SHALLOWEST) < 0:
        raise InfeasibleError("even a grazing entry falls short of the target; aim for a lower orbit, or enter higher")
    angle, missed = aim(miss, _STEEPEST, _SHALLOWEST)
    lowest = problem.trace(angle, [knot]).path.states.altitude.min() if missed > ON_TARGET_M_S else math.inf
    return Edge(angle, knot, "floor" if lowest < problem.world.floor + 100 else "lift")


def narrow(problem: Problem, corridor: Corridor) -> Corridor:
    """Moves the steep edge to where the bang-bang pass, which has the lowest peaks, just keeps to the limits."""

    @functools.cache
    def worst(angle: float) -> tuple[float, str]:
        shares = problem.shares_of_limits(bang_bang(problem, corridor, angle).path)
        return max((share, name) for name, share in shares.items())

    steep, shallow = corridor
    if not problem.is_limited or worst(steep.angle)[0] <= 1:
        return corridor
    share, name = worst(shallow.angle)
    if share > 1:
        least = (
            f"{share * problem.max_load:.4g} g" if name == "g-load" else f"{share * problem.max_heat_rate:.5g} W/cm²"
        )
        raise InfeasibleError(f"the limit on {name} closes the corridor of {corridor}: the least peak is {least}")
    angle = brentq(lambda angle: worst(angle)[0] - 1, steep.angle, shallow.angle, xtol=1e-9)
    return Corridor(Edge(angle, steep.knot, worst(angle)[1]), shallow)


def bang_bang(problem: Problem, corridor: Corridor, angle: float) -> Pass:
    """Lift up and then lift down, as near to the target as a switch can bring it."""

    def schedule(time: float) -> Schedule:
        return tuple(edge.knot._replace(time=time) for edge in corridor)

    start = problem.entry_state(angle)
    time, _ = aim(lambda time: problem.miss(problem.fly(start, schedule(time))), 0, LONGEST_PASS_S)
    return problem.trace(angle, schedule(time))

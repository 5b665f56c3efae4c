"""The entry corridor: the angles from which the target can be reached."""

import functools
import math
from typing import NamedTuple

from aga.capture.problem import InfeasibleError, Pass, Problem, UnsolvedError
from aga.capture.targeting import Bracket, bracket, shoot
from aga.flight.propagator import Knot

_STEEPEST, _SHALLOWEST = math.radians(-60), math.radians(-0.01)
_GRAZING_M = 100.0


class Edge(NamedTuple):
    angle: float
    knot: Knot  # the controls that hold the vehicle up at the steep edge, or down at the shallow one
    set_by: str  # lift, floor, heat rate, g-load, or the range of the search


class Corridor(NamedTuple):
    steep: Edge
    shallow: Edge

    def __str__(self) -> str:
        return f"{math.degrees(self.steep.angle):.3f}° to {math.degrees(self.shallow.angle):.3f}°"

    def holds(self, angle: float) -> bool:
        return self.steep.angle - 1e-14 <= angle <= self.shallow.angle + 1e-14  # an edge may come back through degrees

    def admit(self, angle: float) -> None:
        """Raises `InfeasibleError` for an entry outside."""
        if not self.holds(angle):
            side = "shallow" if angle > self.steep.angle else "steep"
            limit = "" if self.steep.set_by == "lift" else f", with its steep edge set by the {self.steep.set_by}"
            raise InfeasibleError(f"entry at {math.degrees(angle):g}° is too {side}: the corridor is {self}{limit}")


def find(problem: Problem) -> Corridor:
    """Under the limits on heat rate and g-load. Raises `InfeasibleError` if there is none."""
    return narrow(problem, by_lift(problem))


def by_lift(problem: Problem) -> Corridor:
    """The steepest and the shallowest entry that reach the target with the controls held at their bounds."""
    steep_edges, shallow_edges = zip(*(_edges(problem, knot) for knot in problem.corners), strict=True)
    steep, shallow = min(steep_edges), max(shallow_edges)
    if shallow.set_by == "floor":
        floor_km = problem.world.floor / 1e3
        raise InfeasibleError(
            f"the air is too thin: any pass that slows this vehicle enough goes below {floor_km:g} km"
        )
    if shallow.set_by == "range":
        raise InfeasibleError(f"the air is too thin: even an entry at {math.degrees(_STEEPEST):g}° leaves too fast")
    return Corridor(steep._replace(angle=min(steep.angle, shallow.angle)), shallow)


def _edges(problem: Problem, knot: Knot) -> tuple[Edge, Edge]:
    """The steepest entry that is not too slow with these controls, and the shallowest that is not too fast."""

    @functools.cache
    def miss(angle: float) -> float:
        return problem.miss(problem.fly(problem.entry_state(angle), [knot]))

    if miss(_SHALLOWEST) < 0:
        raise InfeasibleError("the entry is too slow to reach the target, even with no drag; aim for a lower orbit")
    found, set_by = bracket(miss, _STEEPEST, _SHALLOWEST), "lift"
    if found is None:
        found, set_by = Bracket(_STEEPEST, _STEEPEST), "range"
    elif found.above != found.below:
        lowest = problem.trace(problem.entry_state(found.above), [knot]).states.altitude.min()
        set_by = "floor" if lowest < problem.world.floor + _GRAZING_M else set_by
    return Edge(found.above, knot, set_by), Edge(found.below, knot, set_by)


def narrow(problem: Problem, corridor: Corridor) -> Corridor:
    """Moves the steep edge to where the bang-bang pass, which has the lowest peaks, just keeps to the limits."""

    @functools.cache
    def worst(angle: float) -> tuple[float, str]:
        """The greatest excess over a limit, as a share of it."""
        flown = bang_bang(problem, corridor, angle)
        if flown is None:
            return 1.0, "floor"
        return max((share - 1, name) for name, share in problem.shares_of_limits(flown.path).items())

    steep, shallow = corridor
    if (steep.set_by == "lift" and not problem.is_limited) or worst(steep.angle)[0] <= 0:
        return corridor
    excess, name = worst(shallow.angle)
    if name == "floor":
        raise UnsolvedError(f"no pass was found at the shallow edge of the corridor of {corridor}")
    if excess > 0:
        limit, unit = (problem.max_load, "g") if name == "g-load" else (problem.max_heat_rate, "W/cm²")
        least = f"{(1 + excess) * limit:.5g} {unit}"
        raise InfeasibleError(f"the limit on {name} closes the corridor of {corridor}: the least peak is {least}")
    found = bracket(lambda angle: worst(angle)[0], steep.angle, shallow.angle, zero=1e-6)
    assert found
    return Corridor(Edge(found.below, steep.knot, worst(found.above)[1]), shallow)


def bang_bang(problem: Problem, corridor: Corridor, angle: float) -> Pass | None:
    """Lift up, and then lift down."""
    return shoot(problem, angle, lambda time: tuple(edge.knot._replace(time=time) for edge in corridor))

"""V∞ matching: every Lambert arc from many departures to one body whose V∞ on leaving meets a condition.

The method is STOUR's, as Edelman describes it in Interplanetary Mission Design with Applications to Guidance and
Optimal Control of Aero-Assisted Trajectories, Purdue, 2016: on each branch, find the roots in the arrival date.
"""

from typing import Any, NamedTuple

import numpy as np

from lambert.astro.bodies import Body
from lambert.astro.vectors import Array, join
from lambert.exact.legs.arcs import Arcs, Residuals, arcs_at
from lambert.exact.legs.conditions import Condition
from lambert.exact.legs.scanning import Resolution, resolution, scan
from lambert.exact.legs.spans import Endpoints, Spans
from lambert.exact.numerics.roots import Indices, far_sides, find_roots
from lambert.jit import inline, kernel
from lambert.jit.borrowing import borrowed
from lambert.jit.vec import read, write

_ZERO = np.zeros(1)
_MOST_SPANS = 12_000  # at once, which bounds the memory for their samples
_TOLERANCE = 2e-9  # km/s, or radians of glide
_BLEND_ITERATIONS = 3  # of the chord method, on a residual that is all but linear


class LegProblem(NamedTuple):
    ends: Endpoints
    target: Body
    max_revolutions: int = 0
    density: float = 1.0

    @property
    def resolution(self) -> Resolution:
        return resolution(self.target, self.density)

    def match(self, spans: Spans, condition: Condition, levels: Array = _ZERO) -> Arcs:
        """Every arc in the spans on which the condition's residual equals one of the levels."""
        if len(spans) > _MOST_SPANS:
            return join([self.match(half, condition, levels) for half in np.array_split(spans, 2)])
        return _match(self.ends, spans, self.resolution, condition, levels)

    def arcs_at(self, spans: Spans, curve: Indices, day: Array) -> Arcs:
        return arcs_at(self.ends, spans, np.ascontiguousarray(curve), np.ascontiguousarray(day))


@kernel
def _match(ends: Endpoints, spans: Spans, steps: Resolution, condition: Condition, levels: Array) -> Arcs:
    ends, condition, levels = borrowed((ends, condition, levels))
    parts, samples = scan(ends, spans, steps)
    roots = find_roots(Residuals(ends, parts, condition), samples, levels, _TOLERANCE, ends.system.time_scale)
    arcs, beyond = arcs_at(ends, parts, roots.curve, roots.t), arcs_at(ends, parts, *far_sides(roots))
    count = steep = 0
    for i in range(len(arcs)):
        arcs[i].level = roots.level[i]
        if roots.t[i] != roots.beyond[i]:
            steep += 1
            if not _blend(arcs[i], beyond[steep - 1], condition, levels[arcs[i].level]):
                continue
        arcs[count] = arcs[i]
        count += 1
    return arcs[:count]


@inline
def _blend(arc: Any, beyond: Any, condition: Condition, level: float) -> bool:
    """A ridge can be a millisecond wide, as on a half-turn back to the same body. The arcs at two neighbouring dates
    then differ by centimetres a second, and the root is a blend of them. Says whether it was found."""
    which, out, arriving = arc.departure, read(arc.vinf_out), read(arc.vinf_in)
    out_change, in_change = read(beyond.vinf_out) - out, read(beyond.vinf_in) - arriving
    residual = condition.at(which, out) - level
    rise = condition.at(which, read(beyond.vinf_out)) - level - residual
    for _ in range(_BLEND_ITERATIONS):
        out, arriving = out - out_change * (residual / rise), arriving - in_change * (residual / rise)
        residual = condition.at(which, out) - level
    write(arc.vinf_out, 0, out)
    write(arc.vinf_in, 0, arriving)
    return abs(residual) <= _TOLERANCE

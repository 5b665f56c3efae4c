"""Lambert arcs from many departures to one body, and the curves that they give as functions of the arrival date.

Each sample names a span, and that span names its departure and its branch.
"""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.astro.bodies import DAY_S
from lambert.astro.ephemeris import state_at
from lambert.astro.vectors import Array
from lambert.exact.legs.conditions import Condition
from lambert.exact.legs.spans import Endpoints, Spans
from lambert.exact.numerics.roots import Indices
from lambert.jit import inline, kernel
from lambert.jit.borrowing import borrowed
from lambert.jit.vec import Vec, cross, read, write
from lambert.solver.lanes import BLOCK, LANES, Block, count_revolutions, set_centre, solve_block

Arcs = NDArray[Any]
_INDICES = [("departure", np.intp), ("level", np.intp)]  # where it starts, and which level of a condition it meets
ARC = np.dtype(
    [*_INDICES, ("day", float), ("revolutions", np.int32), ("vinf_out", float, 3), ("vinf_in", float, 3)], align=True
)
INSIDE = 2e-12  # of a revolution, so that rounding never puts a span's end outside its branch


@inline
def set_branch(b: Block, lane: int, branch: int) -> None:
    b.revolutions[lane], b.side[lane] = (branch + 1) >> 1, 1.0 if branch > 0 and branch & 1 == 0 else -1.0


@inline
def _new_block(ends: Endpoints) -> NDArray[Any]:
    """An array of one, for prograde arcs."""
    blocks = np.empty(1, BLOCK)
    set_centre(blocks[0], ends.system.mu, ends.system.pole)
    return blocks


@kernel
def _load(b: Block, start: int, ends: Endpoints, spans: Spans, curve: Indices, day: Array) -> None:
    for i in range(LANES):
        k = np.uintp(min(start + i, len(day) - 1))  # idle lanes repeat the last sample
        span = spans[np.uintp(curve[k])]
        departure = ends.departures[np.uintp(span.departure)]
        b.r1x[i], b.r1y[i], b.r1z[i] = read(departure.r)
        b.r2x[i], b.r2y[i], b.r2z[i] = state_at(ends.target, day[k])[:3]
        b.tof[i] = (day[k] - departure.day) * DAY_S
        set_branch(b, i, span.branch)


@inline
def _vinf_out(b: Block, lane: int, ends: Endpoints, departure: int) -> Vec:
    return Vec(b.v1x[lane], b.v1y[lane], b.v1z[lane]) - read(ends.departures[np.uintp(departure)].v)


@kernel
def arcs_at(ends: Endpoints, spans: Spans, curve: Indices, day: Array) -> Arcs:
    arcs, blocks = np.empty(len(day), ARC), _new_block(ends)
    for start in range(0, len(day), LANES):
        b = blocks[0]
        _load(b, start, ends, spans, curve, day)
        solve_block(b)
        for i in range(min(LANES, len(day) - start)):
            arc, departure = arcs[start + i], spans[curve[start + i]].departure
            arc.departure, arc.level, arc.day, arc.revolutions = departure, 0, day[start + i], b.revolutions[i]
            write(arc.vinf_out, 0, _vinf_out(b, i, ends, departure))
            write(arc.vinf_in, 0, Vec(b.v2x[i], b.v2y[i], b.v2z[i]) - read(state_at(ends.target, arc.day), 3))
    return arcs


class Residuals(NamedTuple):
    """Curves of a condition on V∞ out."""

    ends: Endpoints
    spans: Spans
    condition: Condition

    def at(self, curve: Indices, day: Array) -> Array:
        return _residuals(self.ends, self.spans, self.condition, curve, day)


@kernel
def _residuals(ends: Endpoints, spans: Spans, condition: Condition, curve: Indices, day: Array) -> Array:
    (ends, condition), values, blocks = borrowed((ends, condition)), np.empty(len(day)), _new_block(ends)
    for start in range(0, len(day), LANES):
        b = blocks[0]
        _load(b, start, ends, spans, curve, day)
        solve_block(b)
        for i in range(min(LANES, len(day) - start)):
            k = np.uintp(start + i)
            departure = spans[np.uintp(curve[k])].departure
            values[k] = condition.at(departure, _vinf_out(b, i, ends, departure))
    return values


class SurplusRevolutions(NamedTuple):
    """Smooth curves that pass 0 where the two arcs with a span's revolutions appear or vanish."""

    ends: Endpoints
    spans: Spans

    def at(self, curve: Indices, day: Array) -> Array:
        return _surplus_revolutions(self.ends, self.spans, curve, day)


@kernel
def _surplus_revolutions(ends: Endpoints, spans: Spans, curve: Indices, day: Array) -> Array:
    surplus, blocks = np.empty(len(day)), _new_block(ends)
    for start in range(0, len(day), LANES):
        b = blocks[0]
        _load(b, start, ends, spans, curve, day)
        count_revolutions(b)
        for i in range(min(LANES, len(day) - start)):
            surplus[start + i] = b.revolutions[i] - (((spans[curve[start + i]].branch + 1) >> 1) + INSIDE)
    return surplus


class Misalignment(NamedTuple):
    """Curves of the sine of the transfer angle as seen from the pole, times the target's distance in km."""

    ends: Endpoints
    spans: Spans

    def at(self, curve: Indices, day: Array) -> Array:
        offset, pole = np.empty(len(day)), self.ends.system.pole
        for k in range(len(day)):
            r = read(self.ends.departures[self.spans[curve[k]].departure].r)
            x, y, z = cross(r, pole)
            offset[k] = cross(r, read(state_at(self.ends.target, day[k]))) @ pole / sqrt(x * x + y * y + z * z)
        return offset

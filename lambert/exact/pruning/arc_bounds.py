"""Bounds on all the arcs in a cell: those of one branch that leave in one bin of dates and arrive in another.

A quantity stays within its values at the cell's corners, give or take a share of its second differences there: the
rule by which the root finder drops an interval. That needs quantities without jumps or spikes, so:

- the short way and the long way round are bounded apart, each continued to where it is retrograde;
- a branch with revolutions is continued beyond its end;
- where the bodies line up with the centre, the transfer plane swings through the pole. A cell there is bounded only by
  quantities within that plane, which do not notice.
"""

from math import inf, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.astro.kepler import period_for_inverse_axis
from lambert.astro.system import SOLAR, System
from lambert.astro.vectors import Array
from lambert.exact.legs.spans import ALIGNMENT, BRANCH_END
from lambert.exact.numerics.roots import Indices
from lambert.exact.pruning import quantities as q
from lambert.exact.pruning.lattice import Lattice, Node, Range, bin_of
from lambert.jit import inline, kernel

TOP_KM_S = 24.0  # a faster V∞ out is rare and would fill most of the cells, so only its slowest arrival is kept

Cell = Any  # one record of CELL, in which each pair is a range
CELL = np.dtype(
    [
        ("column", np.int32),  # the bin of arrival
        ("singularities", np.int8),  # as of a span
        # Gain is (v² − V²)/2V, for the vehicle's speed v and the body's V. With V∞, it fixes the pump angle.
        *((name, np.float32, 2) for name in ("speed_out", "speed_in", "gain_out", "gain_in")),
        *((name, np.float32, 2) for name in ("radial", "normal")),  # components of V∞ out
        *((name, np.float32, 2) for name in ("offset", "omega_ratio")),  # these three: see `_set_tisserand`
        ("tilt_factor", np.float32),
    ],
    align=True,
)

_KINK_SHARE = 0.5  # of a second difference: enough for a kink
_CUSP_SHARE = 1.5  # the same where a branch ends, since a quantity can peak there like a square root
# The Moon swings Earth to and fro faster than a lattice can follow. These cover that in V∞, V∞² and the orbit's pole.
_WOBBLE_KM_S, _WOBBLE_KM2_S2, _WOBBLE_RAD = 0.03, 3.0, 2e-4
_APART = 0.8  # a ratio of distances from the centre at which a lattice can follow a short chord
_RECESSION = 1.1  # by which the origin's distance from the centre may grow within a bin
_LEAST_KM_S = 1e-3  # of V∞, which is later a divisor


class ArcBounds(NamedTuple):
    """The cells between two bodies, by branch, then by bin of departure (row), then by bin of arrival (column)."""

    starts: Indices  # (branch, row): where that row's cells begin. One more column marks the end of the last.
    cells: NDArray[Any]
    columns: Indices  # for each row, its first bin of arrival and the one after its last
    slowest_in: NDArray[np.float32]  # by row, from its first column: of the arcs that leave faster than the top


def bound_arcs(
    origin: Lattice, target: Lattice, leaving: Range, flight: Range, branches: int, system: System = SOLAR
) -> ArcBounds:
    """For a range of days of departure, and one of flight times."""
    first_row, last_row = bin_of(origin, np.array(leaving))
    days = origin["day"]
    columns = np.column_stack([bin_of(target, days + flight[0]), bin_of(target, np.roll(days, -1) + flight[1]) + 1])
    widths = np.diff(columns[first_row : last_row + 1])
    starts, cells = np.empty((branches, len(origin) + 1), np.intp), np.empty(2 * branches * widths.sum(), CELL)
    arcs = ArcBounds(starts, cells, columns, np.full((len(origin), widths.max()), np.inf, np.float32))
    # An ellipse that touches both bodies is at least half as wide as the greater distance, and so takes this long.
    axis_km = max(origin["distances"].min(), target["distances"].min()) / 2
    least_days = (np.arange(branches) + 1) // 2 * period_for_inverse_axis(1 / axis_km, system.mu)
    too_soon = np.maximum((least_days - flight[0]) // (target["day"][1] - target["day"][0]), 0).astype(np.intp)
    count = _fill(q.Ends(origin, target, origin is target, system), (first_row, last_row + 1), too_soon, arcs)
    return arcs._replace(cells=cells[:count])  # the rest was never touched, and takes no memory


@kernel
def _fill(ends: q.Ends, rows: tuple[int, int], too_soon: Indices, arcs: ArcBounds) -> int:
    """`too_soon` says how many of each row's first columns a branch cannot reach."""
    (origin, target, same_body, system), (starts, cells, columns, slowest_in), (first_row, stop_row) = ends, arcs, rows
    ring = np.zeros((4, len(target), 2, q.COUNT), np.float32)  # the latest four rows of nodes; row n is at n & 3
    bounds, work, count = np.empty((2, q.COUNT), np.float32), np.zeros(1, q.WORKSPACE), 0
    for branch in range(len(starts)):
        starts[branch, :first_row] = count
        for newest in range(first_row - 1, stop_row + 2):
            row = newest - 2  # whose stencil the newest completes
            first, stop = columns[max(row, first_row), 0] - 1, columns[min(newest + 1, stop_row - 1), 1] + 2
            q.evaluate_row(work[0], ends, newest, (first + too_soon[branch], stop), branch, ring[newest & 3])
            if row < first_row:
                continue
            starts[branch, row] = count
            for column in range(columns[row, 0] + too_soon[branch], columns[row, 1]):
                for way in range(2):
                    prograde = _prograde_corners(ring, way, row, column)
                    if prograde == 0:
                        continue
                    _bound(ring, way, row, column, bounds)
                    if bounds[1, q.SURPLUS_REVOLUTIONS] < 0:
                        continue
                    cell = cells[count]
                    _set_cell(cell, bounds, origin[row], target[column], prograde < 4, same_body)
                    if same_body and system.time_scale < 1:
                        _open_if_folded(cell)
                    cell.column = column
                    if cell.speed_out[1] >= TOP_KM_S:
                        at = row, column - columns[row, 0]
                        slowest_in[at] = min(slowest_in[at], _slowest_after_the_top(cell))
                    count += max(cell.speed_out[0], _slowest(bounds[1, q.COPLANAR_OUT])) < TOP_KM_S
        starts[branch, stop_row:] = count
    return count


@inline
def _prograde_corners(ring: Array, way: int, row: int, column: int) -> int:
    count = 0
    for corner in range(4):
        count += ring[(row + (corner >> 1)) & 3, np.uintp(column + (corner & 1)), way, q.SENSE] > 0
    return count


@inline
def _bound(ring: Array, way: int, row: int, column: int, bounds: Array) -> None:
    """The least and the greatest of each quantity in a cell."""
    above, top, bottom, below = (row - 1) & 3, row & 3, (row + 1) & 3, (row + 2) & 3
    before, left, right, after = np.uintp(column - 1), np.uintp(column), np.uintp(column + 1), np.uintp(column + 2)
    f, n = ring[:, :, way], q.SURPLUS_REVOLUTIONS
    branch_ends = min(f[top, left, n], f[top, right, n], f[bottom, left, n], f[bottom, right, n]) < 0
    share = np.float32(_CUSP_SHARE if branch_ends else _KINK_SHARE)
    for k in range(q.COUNT):
        a, b, c, d = f[top, left, k], f[top, right, k], f[bottom, left, k], f[bottom, right, k]
        along_top = _second_difference(f[top, before, k], a, b, f[top, after, k])
        along_bottom = _second_difference(f[bottom, before, k], c, d, f[bottom, after, k])
        down_left = _second_difference(f[above, left, k], a, c, f[below, left, k])
        down_right = _second_difference(f[above, right, k], b, d, f[below, right, k])
        margin = share * (max(along_top, along_bottom) + max(down_left, down_right))
        bounds[0, k], bounds[1, k] = min(a, b, c, d) - margin, max(a, b, c, d) + margin


@inline
def _second_difference(a: float, b: float, c: float, d: float) -> float:
    return max(abs(a - b - b + c), abs(b - c - c + d))


@inline
def _slowest(softened: float) -> float:
    return max(1 / softened - q.SOFTENING_KM_S - _WOBBLE_KM_S, _LEAST_KM_S)


@inline
def _set_range(pair: Array, bounds: Array, quantity: int, margin: float) -> None:
    pair[0], pair[1] = bounds[0, quantity] - margin, bounds[1, quantity] + margin


@inline
def _set_cell(cell: Cell, bounds: Array, start: Node, end: Node, aligned: bool, same_body: bool) -> None:
    # Where the two ends of an arc can be at one place, it may leave in any direction, and only its energy is known.
    is_apart = start.distances[1] < _APART * end.distances[0] or end.distances[1] < _APART * start.distances[0]
    touching = bounds[0, q.CHORD_SQUARED] <= 0 and not is_apart
    swings, orbits_cross = aligned or touching, touching and not same_body
    for speeds, true, coplanar in ((cell.speed_out, q.OUT, q.COPLANAR_OUT), (cell.speed_in, q.IN, q.COPLANAR_IN)):
        least, most = bounds[0, true], bounds[1, coplanar] if swings else min(bounds[1, coplanar], bounds[1, true])
        speeds[0] = _LEAST_KM_S if orbits_cross else _slowest(most)
        speeds[1] = 1 / least - q.SOFTENING_KM_S + _WOBBLE_KM_S if least > 0 and not swings else inf
    _set_range(cell.gain_out, bounds, q.GAIN_OUT, _WOBBLE_KM_S)
    _set_range(cell.gain_in, bounds, q.GAIN_IN, _WOBBLE_KM_S)
    _set_range(cell.radial, bounds, q.RADIAL, q.UNKNOWN if touching else _WOBBLE_KM_S)
    _set_range(cell.normal, bounds, q.NORMAL, q.UNKNOWN if swings else _WOBBLE_KM_S)
    _set_tisserand(cell, bounds, start, end, orbits_cross)
    cell.singularities = ALIGNMENT * aligned | BRANCH_END * (not bounds[0, q.SURPLUS_REVOLUTIONS] >= 0)


@inline
def _open_if_folded(cell: Cell) -> None:
    """V∞ folds at zero, on the body's own orbit, and that can hide its peak at the end of a branch.

    Only a moon is flown past slowly enough for this to matter.
    """
    if cell.singularities & BRANCH_END and cell.speed_out[0] < 2 * _LEAST_KM_S:
        cell.speed_out[1] = cell.speed_in[1] = inf


@inline
def _set_tisserand(cell: Cell, bounds: Array, start: Node, end: Node, is_unknown: bool) -> None:
    """Tisserand's relation ties V∞ in to V∞ out, even where the transfer plane swings and neither is bounded alone.

    At a body with angular rate ω and pole p, V∞² = I − 2ω h·p, where h is the arc's angular momentum and I is invariant
    as its plane tilts. Both ends share h, so V∞in² = offset + (ω₂/ω₁)·V∞out² − 2ω₂ h·(p₂ − p₁). With tilt = |p₂ − p₁|,
    the last term is at most 2ω₂r₁·tilt·(|normal| + v₁·tilt/2). Its second part is small, and widens the offset.
    """
    tilt = _WOBBLE_RAD + sqrt(
        (end.pole[0] - start.pole[0]) ** 2 + (end.pole[1] - start.pole[1]) ** 2 + (end.pole[2] - start.pole[2]) ** 2
    )
    cell.tilt_factor = 2 * _RECESSION * end.omegas[1] * start.distance * tilt
    margin = _WOBBLE_KM2_S2 + 0.5 * cell.tilt_factor * tilt * (start.speeds[1] + TOP_KM_S)
    _set_range(cell.offset, bounds, q.OFFSET, q.UNKNOWN if is_unknown else margin)
    cell.omega_ratio[0], cell.omega_ratio[1] = end.omegas[0] / start.omegas[1], end.omegas[1] / start.omegas[0]


@inline
def speeds_in(cell: Cell, out: Range) -> Range:
    """Of the cell's arcs that leave at these speeds, by Tisserand's relation."""
    tilted = cell.tilt_factor * min(out[1], max(-cell.normal[0], cell.normal[1]))
    least = cell.offset[0] + cell.omega_ratio[0] * out[0] ** 2 - tilted
    most = cell.offset[1] + cell.omega_ratio[1] * out[1] ** 2 + tilted
    return max(sqrt(max(least, 0.0)), cell.speed_in[0]), min(sqrt(max(most, 0.0)), cell.speed_in[1])


@inline
def _slowest_after_the_top(cell: Cell) -> float:
    ratio, tilt_factor = cell.omega_ratio[0], cell.tilt_factor
    out = max(cell.speed_out[0], TOP_KM_S, tilt_factor / (2 * ratio))  # where Tisserand's bound is least
    return max(sqrt(max(cell.offset[0] + (ratio * out - tilt_factor) * out, 0.0)), cell.speed_in[0])

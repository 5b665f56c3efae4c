"""Bounds on all the arcs in a cell: those of one branch that leave in one bin of dates and arrive in another.

A figure stays within its values at the cell's corners, give or take the bend that their neighbours show: the rule by
which `roots` drops a step. That needs figures without jumps or spikes, so:

- the short way and the long way round are surveyed apart, each continued to where it is retrograde;
- a branch with revolutions is continued beyond its end;
- where the bodies line up with the Sun, the transfer plane swings through the pole. A cell there is bounded only by
  figures within that plane, which do not notice.
"""

from math import inf, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.bodies import DAY_S
from lambert.compiled import inline, standalone
from lambert.search.arcs import new_block, set_branch
from lambert.search.atlas.lattice import Lattice, Node, bin_of
from lambert.search.roots import Indices
from lambert.solver.lanes import LANES, Block, solve_block, stand_in
from lambert.vectors import Array

TOP_KM_S = 24.0  # a faster V∞ is rare and fills most of the cells, so only its slowest arrival is charted

Cell = Any  # one record of CELL
# Each pair is a range. "Gain" is (v² − V²)/2V, for the vehicle's speed v and the body's V: with V∞ it fixes the pump.
CELL = np.dtype(
    [
        ("column", np.int32),  # the bin of arrival
        ("smooth", bool),
        *((name, np.float32, 2) for name in ("speed_out", "speed_in", "gain_out", "gain_in")),
        *((name, np.float32, 2) for name in ("radial", "normal")),  # components of V∞ out
        # Tisserand's relation: V∞in² = link + spin_ratio·V∞out², to within twist times the normal component.
        *((name, np.float32, 2) for name in ("link", "spin_ratio")),
        ("twist", np.float32),
    ],
    align=True,
)

# The figures at a node. "Flat" is the V∞ that the arc would have in the body's own plane, which is never more.
_OUT, _IN, _FLAT_OUT, _FLAT_IN, _GAIN_OUT, _GAIN_IN, _RADIAL, _NORMAL, _LINK, _SPARE, _CHORD, _NORTH = range(12)
_FIGURES = 16  # a whole number of vectors
_SOFTENING_KM_S = 20.0  # speeds are kept as 1/(speed + this), which stays smooth as a flight's time falls to nothing
_BEND_SHARE = 0.5  # of a second difference: enough for a kink
_CUSP_SHARE = 1.5  # the same where a branch ends, since a figure can peak there like a square root
_WOBBLE_KM_S = 0.03  # the Moon swings Earth to and fro faster than the lattice can follow
_WOBBLE_KM2_S2, _WOBBLE_RAD = 3.0, 2e-4
_APART = 0.8  # a ratio of distances from the Sun at which a lattice can follow a short chord
_SHORTEST_DAYS = 0.05
_UNKNOWN = 1e9


class Chart(NamedTuple):
    """The cells between two bodies, by branch, then by bin of departure, then by bin of arrival."""

    starts: Indices  # (branch, row): where that row's cells begin. One more column marks the end of the last.
    cells: NDArray[Any]
    columns: Indices  # for each row, its first bin of arrival and the one after its last
    slowest_in: NDArray[np.float32]  # by row, from its first column: of the arcs that leave faster than the top


def survey(
    origin: Lattice, target: Lattice, leaving: tuple[float, float], flight: tuple[float, float], branches: int
) -> Chart:
    """For a range of days of departure, and one of flight times."""
    first_row, last_row = bin_of(origin, np.array(leaving))
    days = origin["day"]
    columns = np.column_stack([bin_of(target, days + flight[0]), bin_of(target, np.roll(days, -1) + flight[1]) + 1])
    widths = np.diff(columns[first_row : last_row + 1])
    starts, cells = np.empty((branches, len(origin) + 1), np.intp), np.empty(2 * branches * widths.sum(), CELL)
    chart = Chart(starts, cells, columns, np.full((len(origin), widths.max()), np.inf, np.float32))
    figures = np.zeros((2, 4, len(target), _FIGURES), np.float32)  # for each way round, the latest four rows of nodes
    room = figures, np.empty((2, _FIGURES), np.float32), new_block()
    count = _survey(origin, target, origin is target, first_row, last_row + 1, chart, room)
    return chart._replace(cells=cells[:count])  # the rest was never touched, and takes no memory


@standalone
def _survey(
    origin: Lattice,
    target: Lattice,
    same_body: bool,
    first_row: int,
    stop_row: int,
    chart: Chart,
    room: tuple[Array, ...],
) -> int:
    starts, cells, columns, slowest_in = chart
    (figures, bounds, blocks), count = room, 0
    for branch in range(len(starts)):
        starts[branch, :first_row] = count
        for newest in range(first_row - 1, stop_row + 2):
            first, stop = columns[max(newest - 2, first_row), 0] - 1, columns[min(newest + 1, stop_row - 1), 1] + 2
            for way in range(2):
                _measure(
                    blocks[0], origin[newest], target, first, stop, same_body, branch, way, figures[way, newest & 3]
                )
            row = newest - 2
            if row < first_row:
                continue
            starts[branch, row] = count
            for column in range(columns[row, 0], columns[row, 1]):
                for way in range(2):
                    prograde = _prograde_corners(figures, way, row, column)
                    if prograde == 0:
                        continue
                    _bound(figures, way, row, column, bounds)
                    if bounds[1, _SPARE] < 0:
                        continue
                    cell = cells[count]
                    _describe(cell, bounds, origin[row], target[column], prograde < 4, same_body)
                    cell.column = column
                    if cell.speed_out[1] >= TOP_KM_S:
                        at = row, column - columns[row, 0]
                        slowest_in[at] = min(slowest_in[at], _slowest_after_the_top(cell))
                    count += max(cell.speed_out[0], _slowest(bounds[1, _FLAT_OUT])) < TOP_KM_S
        starts[branch, stop_row:] = count
    return count


@inline
def _slowest_after_the_top(cell: Cell) -> float:
    out = max(cell.speed_out[0], TOP_KM_S, cell.twist / (2 * cell.spin_ratio[0]))  # where Tisserand's bound is least
    return max(sqrt(max(cell.link[0] + (cell.spin_ratio[0] * out - cell.twist) * out, 0.0)), cell.speed_in[0])


@inline
def _measure(
    b: Block, start: Node, target: Lattice, first: int, stop: int, same_body: bool, branch: int, way: int, row: Array
) -> None:
    """The figures at one row of nodes. `way` is 0 for the short way round, and 1 for the long."""
    for offset in range(first, stop, LANES):
        for i in range(LANES):
            end = target[min(offset + i, stop - 1)]
            days = max(end.day - start.day, _SHORTEST_DAYS)  # a node that is not after the start stands for that
            b.r1x[i], b.r1y[i], b.r1z[i], b.tof[i] = start.r[0], start.r[1], start.r[2], days * DAY_S
            b.r2x[i], b.r2y[i], b.r2z[i] = end.r[0], end.r[1], end.r[2]
            if same_body and days == _SHORTEST_DAYS:
                b.r2x[i], b.r2y[i] = start.r[0] + b.tof[i] * start.v[0], start.r[1] + b.tof[i] * start.v[1]
                b.r2z[i] = start.r[2] + b.tof[i] * start.v[2]
            b.sense[i] = 1.0 if (b.r1x[i] * b.r2y[i] >= b.r1y[i] * b.r2x[i]) == (way == 0) else -1.0
            set_branch(b, i, branch)
        solve_block(b)
        if branch > 0:
            stand_in(b)
        for i in range(min(LANES, stop - offset)):
            end = target[offset + i]
            _record(b, i, start, start if same_body and end.day <= start.day else end, row, offset + i)


@inline
def _record(b: Block, i: int, start: Node, end: Node, row: Array, column: int) -> None:
    speed_out, flat_out, gain_out, radial, level_out = _at_body(start, b.v1x[i], b.v1y[i], b.v1z[i])
    speed_in, flat_in, gain_in, _, level_in = _at_body(end, b.v2x[i], b.v2y[i], b.v2z[i])
    f = row[column]
    f[_OUT], f[_FLAT_OUT] = 1 / (speed_out + _SOFTENING_KM_S), 1 / (flat_out + _SOFTENING_KM_S)
    f[_IN], f[_FLAT_IN] = 1 / (speed_in + _SOFTENING_KM_S), 1 / (flat_in + _SOFTENING_KM_S)
    f[_GAIN_OUT], f[_GAIN_IN], f[_RADIAL] = gain_out, gain_in, radial
    f[_NORMAL] = b.v1x[i] * start.pole[0] + b.v1y[i] * start.pole[1] + b.v1z[i] * start.pole[2]
    f[_LINK], f[_SPARE] = level_in - end.spin / start.spin * level_out, b.revolutions[i]
    f[_CHORD] = (b.r2x[i] - b.r1x[i]) ** 2 + (b.r2y[i] - b.r1y[i]) ** 2 + (b.r2z[i] - b.r1z[i]) ** 2
    if not speed_out + speed_in < _UNKNOWN:
        f[:] = _UNKNOWN
    f[_NORTH] = b.sense[i]


@inline
def _at_body(body: Node, vx: float, vy: float, vz: float) -> tuple[float, float, float, float, float]:
    """V∞, flat V∞, gain, V∞'s radial component, and V∞² but for the term that depends on the plane."""
    squared = vx * vx + vy * vy + vz * vz
    radial = (vx * body.r[0] + vy * body.r[1] + vz * body.r[2]) / body.distance
    level = squared + body.speed**2 - 2 * radial * body.radial
    flat = level - 2 * sqrt(max(squared - radial * radial, 0.0)) * body.spin * body.distance
    speed = sqrt((vx - body.v[0]) ** 2 + (vy - body.v[1]) ** 2 + (vz - body.v[2]) ** 2)
    return speed, sqrt(max(flat, 0.0)), (squared - body.speed**2) / (2 * body.speed), radial - body.radial, level


@inline
def _prograde_corners(figures: Array, way: int, row: int, column: int) -> int:
    count = 0
    for corner in range(4):
        count += figures[way, (row + (corner >> 1)) & 3, column + (corner & 1), _NORTH] > 0
    return count


@inline
def _bound(figures: Array, way: int, row: int, column: int, bounds: Array) -> None:
    above, top, bottom, below = (row - 1) & 3, row & 3, (row + 1) & 3, (row + 2) & 3
    before, left, right, after = np.uintp(column - 1), np.uintp(column), np.uintp(column + 1), np.uintp(column + 2)
    f = figures[way]
    spare = min(f[top, left, _SPARE], f[top, right, _SPARE], f[bottom, left, _SPARE], f[bottom, right, _SPARE])
    share = np.float32(_CUSP_SHARE if spare < 0 else _BEND_SHARE)
    for k in range(_FIGURES):
        a, b, c, d = f[top, left, k], f[top, right, k], f[bottom, left, k], f[bottom, right, k]
        across = max(
            _bend(f[top, before, k], a, b, f[top, after, k]), _bend(f[bottom, before, k], c, d, f[bottom, after, k])
        )
        down = max(
            _bend(f[above, left, k], a, c, f[below, left, k]), _bend(f[above, right, k], b, d, f[below, right, k])
        )
        margin = share * (across + down)
        bounds[0, k], bounds[1, k] = min(a, b, c, d) - margin, max(a, b, c, d) + margin


@inline
def _bend(a: float, b: float, c: float, d: float) -> float:
    return max(abs(a - b - b + c), abs(b - c - c + d))


@inline
def _slowest(softened: float) -> float:
    return max(1 / softened - _SOFTENING_KM_S - _WOBBLE_KM_S, 1e-3)


@inline
def _fastest(softened: float) -> float:
    return 1 / softened - _SOFTENING_KM_S + _WOBBLE_KM_S if softened > 0 else inf


@inline
def _set_range(pair: Array, bounds: Array, figure: int, margin: float) -> None:
    pair[0], pair[1] = bounds[0, figure] - margin, bounds[1, figure] + margin


@inline
def _describe(cell: Cell, bounds: Array, start: Node, end: Node, aligned: bool, same_body: bool) -> None:
    # Where the two ends of an arc can be at one place, it may leave in any direction, and only its energy is known.
    is_apart = start.distances[1] < _APART * end.distances[0] or end.distances[1] < _APART * start.distances[0]
    touching = bounds[0, _CHORD] <= 0 and not is_apart
    swings = aligned or touching
    for speeds, true, flat in ((cell.speed_out, _OUT, _FLAT_OUT), (cell.speed_in, _IN, _FLAT_IN)):
        softened = bounds[1, flat] if swings else min(bounds[1, flat], bounds[1, true])
        speeds[0] = _slowest(inf if touching and not same_body else softened)
        speeds[1] = _fastest(0.0 if swings else bounds[0, true])
    _set_range(cell.gain_out, bounds, _GAIN_OUT, _WOBBLE_KM_S)
    _set_range(cell.gain_in, bounds, _GAIN_IN, _WOBBLE_KM_S)
    _set_range(cell.radial, bounds, _RADIAL, _UNKNOWN if touching else _WOBBLE_KM_S)
    _set_range(cell.normal, bounds, _NORMAL, _UNKNOWN if swings else _WOBBLE_KM_S)

    tilt = _WOBBLE_RAD + sqrt(
        (end.pole[0] - start.pole[0]) ** 2 + (end.pole[1] - start.pole[1]) ** 2 + (end.pole[2] - start.pole[2]) ** 2
    )
    cell.twist = 2.2 * end.spins[1] * start.distance * tilt  # twice, and the distance may grow within the bin
    margin = _WOBBLE_KM2_S2 + 0.5 * cell.twist * tilt * (start.speeds[1] + TOP_KM_S)
    _set_range(cell.link, bounds, _LINK, _UNKNOWN if touching and not same_body else margin)
    cell.spin_ratio[0], cell.spin_ratio[1] = end.spins[0] / start.spins[1], end.spins[1] / start.spins[0]
    cell.smooth = not aligned and bounds[0, _SPARE] >= 0

"""The porkchop of one leg: a Lambert arc between each pair of dates of a grid, and what its two ends cost."""

from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.astro.bodies import SUN_MU_KM3_S2
from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.jit.borrowing import borrowed
from lambert.jit.vec import Vec, axis, length
from lambert.solver.lanes import BLOCK, LANES, Block, set_centre, solve_block

SPEED_STEP_KM_S = 0.05  # of the tables of an end
_STEERING = 1.0  # km/s of cost for each by which V∞ points beyond the limit on declination


class End(NamedTuple):
    """What it takes to leave a body or to reach it, at each step of V∞. A faster one is not allowed."""

    cost: Array  # in the search's cost function
    burn_km_s: Array  # towards max_total_delta_v_km_s
    fastest_km_s: float = inf  # the limit, which the tables pass a little
    pole: Vec = Vec(0.0, 0.0, 1.0)
    sin_declination: float = 1.0  # the most


class Porkchop(NamedTuple):
    """By the date of leaving, and the steps of flight. Infinite where no arc comes near the limits."""

    cost: Array
    burn_km_s: Array
    is_allowed: NDArray[np.bool_]  # whether it keeps the limits of its ends, and does not just come near them
    branch: NDArray[np.int8]  # of the cheapest arc: twice its revolutions, less one for the longer period

    @classmethod
    def blank(cls, dates: int, steps: int) -> "Porkchop":
        shape = dates, steps + 1
        return cls(np.full(shape, inf), np.full(shape, inf), np.ones(shape, bool), np.zeros(shape, np.int8))


@inline
def at_speed(table: Array, speed: float) -> float:
    place = speed * (1 / SPEED_STEP_KM_S)
    if not place < len(table) - 1:
        return inf
    k = int(place)
    return table[k] + (place - k) * (table[k + 1] - table[k])


@kernel
def fill(
    porkchop: Porkchop,
    states: tuple[Array, Array],
    ends: tuple[End, End],
    steps: tuple[int, NDArray[np.intp]],
    may_arrive: NDArray[np.bool_],
    step_s: float,
    revolutions: int,
) -> None:
    """`states` are those of both bodies on each date. `steps` are the fewest, and the most from each date."""
    porkchop, states, ends = borrowed((porkchop, states, ends))
    blocks, cells = np.zeros(1, BLOCK), np.zeros((LANES, 2), np.intp)
    (origin, target), (fewest, most) = states, steps
    set_centre(blocks[0], SUN_MU_KM3_S2, axis(2))
    for branch in range(2 * revolutions + 1):
        b = blocks[0]  # taken in the loop, which keeps its array alive
        b.revolutions[:], b.side[:], count = (branch + 1) // 2, 1.0 if branch % 2 else -1.0, 0
        for i in range(len(most)):
            for k in range(i + fewest, min(i + most[i] + 1, len(may_arrive))):
                if not may_arrive[k]:
                    continue
                b.r1x[count], b.r1y[count], b.r1z[count] = origin[i, 0], origin[i, 1], origin[i, 2]
                b.r2x[count], b.r2y[count], b.r2z[count] = target[k, 0], target[k, 1], target[k, 2]
                b.tof[count], cells[count, 0], cells[count, 1] = (k - i) * step_s, i, k
                count += 1
                if count == LANES:
                    _solve_and_price(porkchop, b, cells, count, states, ends, branch)
                    count = 0
        _solve_and_price(porkchop, b, cells, count, states, ends, branch)


@kernel
def _solve_and_price(
    porkchop: Porkchop,
    b: Block,
    cells: Any,
    count: int,
    states: tuple[Array, Array],
    ends: tuple[End, End],
    branch: int,
) -> None:
    porkchop, cells, states, ends = borrowed((porkchop, cells, states, ends))
    solve_block(b)
    (origin, target), (leaving, arriving) = states, ends
    fastest = (len(leaving.cost) - 1) * SPEED_STEP_KM_S
    for n in range(count):
        i, k = cells[n, 0], cells[n, 1]
        vinf_out = Vec(b.v1x[n] - origin[i, 3], b.v1y[n] - origin[i, 4], b.v1z[n] - origin[i, 5])
        if not vinf_out @ vinf_out < fastest * fastest:
            continue
        out = length(vinf_out)
        into = length(Vec(b.v2x[n] - target[k, 3], b.v2y[n] - target[k, 4], b.v2z[n] - target[k, 5]))
        astray = max(abs(vinf_out @ leaving.pole) - out * leaving.sin_declination, 0.0)
        cost = at_speed(leaving.cost, out) + at_speed(arriving.cost, into) + _STEERING * astray
        if cost < porkchop.cost[i, k - i]:
            porkchop.cost[i, k - i], porkchop.branch[i, k - i] = cost, branch
            porkchop.is_allowed[i, k - i] = out <= leaving.fastest_km_s and into <= arriving.fastest_km_s and not astray
            porkchop.burn_km_s[i, k - i] = at_speed(leaving.burn_km_s, out) + at_speed(arriving.burn_km_s, into)

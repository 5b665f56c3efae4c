"""Lambert's problem: the conic that joins two positions in a given time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lambert.astro.system import SOLAR
from lambert.inputs.units import consistent, has_unit
from lambert.jit.vec import Vec
from lambert.solver.lanes import solve_arrays


@dataclass(frozen=True)
class Solution:
    """The velocities at both ends. Where `ok` is false there is no such arc, and they are NaN."""

    v1: NDArray[np.float64]
    v2: NDArray[np.float64]
    ok: NDArray[np.bool_] | bool


def solve(
    r1: ArrayLike,
    r2: ArrayLike,
    tof: ArrayLike,
    mu: ArrayLike,
    *,
    revolutions: ArrayLike = 0,
    long_period: ArrayLike = False,
    prograde: ArrayLike = True,
) -> Solution:
    """Solve one problem, or arrays of them, in any consistent units.

    Positions have shape `(3,)` or `(n, 3)`; every other argument is one value or `(n,)`. With one or more
    complete `revolutions` there are two arcs, and `long_period` picks the larger orbit. `prograde` means
    anticlockwise about +z; in a polar plane it means the short way round.

    `ok` is false for positions in line with the origin, a time that is not positive, a value that is not
    finite, or more revolutions than the time allows.

    astropy quantities and durations are converted to the units of `mu`, and the velocities then carry theirs. Beside
    a plain `mu`, which is taken to be in km³/s², a duration becomes seconds and positions must be in km.
    """
    if any(map(has_unit, (r1, r2, tof, mu))):
        problem_in_units, speed_unit = consistent(r1, r2, tof, mu)
        arc = solve(*problem_in_units, revolutions=revolutions, long_period=long_period, prograde=prograde)
        return Solution(arc.v1 * speed_unit, arc.v2 * speed_unit, arc.ok)
    return solve_about(SOLAR.pole, r1, r2, tof, mu, revolutions, long_period, prograde)


def solve_about(
    pole: Vec,
    r1: ArrayLike,
    r2: ArrayLike,
    tof: ArrayLike,
    mu: ArrayLike,
    revolutions: ArrayLike = 0,
    long_period: ArrayLike = False,
    prograde: ArrayLike = True,
) -> Solution:
    """The same in plain numbers, where prograde means anticlockwise about any pole."""
    positions = [np.asarray(r, dtype=float) for r in (r1, r2)]
    scalars = [np.asarray(value, dtype=float) for value in (tof, mu, revolutions, long_period, prograde)]
    if any(r.shape[-1:] != (3,) for r in positions):
        raise ValueError(f"r1 and r2 need shape (3,) or (n, 3), not {[r.shape for r in positions]}")
    if not np.all((scalars[1] > 0) & np.isfinite(scalars[1])):
        raise ValueError("mu must be positive and finite")
    if not np.all((scalars[2] >= 0) & (scalars[2] == np.floor(scalars[2]))):
        raise ValueError("revolutions must be a whole number, 0 or more")
    shapes = [r.shape[:-1] for r in positions] + [value.shape for value in scalars]
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise ValueError(f"the arguments hold different numbers of problems: {shapes}") from None

    v1, v2, ok = np.empty((*shape, 3)), np.empty((*shape, 3)), np.empty(shape, dtype=bool)
    side, sense = np.where((scalars[2] > 0) & (scalars[3] != 0), 1.0, -1.0), np.where(scalars[4] != 0, 1.0, -1.0)
    problem = [_flat(r, (*shape, 3)) for r in positions]
    problem += [_flat(value, shape if value.size != 1 else value.shape) for value in (*scalars[:3], side, sense)]
    solve_arrays(tuple(problem), pole, v1.reshape(-1), v2.reshape(-1), ok.reshape(-1))
    return Solution(v1, v2, ok if shape else bool(ok))


def _flat(values: NDArray[np.float64], shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Always the same array type, so that the kernel is compiled once."""
    flat = np.broadcast_to(values, shape).ravel()
    flat.flags.writeable = False
    return flat

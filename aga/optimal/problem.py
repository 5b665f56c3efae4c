"""An optimal control problem, and a path through it.

The independent variable s runs from 0 to 1. Whatever else is to be chosen, such as the duration, is a *constant*: one
of the last states, with no rate. States should be scaled so that a change of 1 matters, and the cost likewise.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
from scipy.interpolate import CubicHermiteSpline

from lambert.astro.vectors import Array

Symbols = list[Any]
_IDLE_CROWDING = 0.15  # of a first mesh, so that no interval is over eight times as wide as the narrowest


@contextmanager
def _numpy_on_symbols() -> Iterator[None]:
    """Formulas call NumPy's functions on symbols. From 3.8, CasADi has modes for that, which hold for the process."""
    options = casadi.GlobalOptions
    if not hasattr(options, "setNumpyMode"):
        yield
        return
    callers_mode = options.getNumpyMode()
    options.setNumpyMode(-1)  # as before 3.8, with no warning
    try:
        yield
    finally:
        options.setNumpyMode(callers_mode)


class ControlProblem:
    """Minimise the final cost plus ∫ running cost ds. `data` holds the numbers that vary from one use to the next.

    motion(states, controls, data) gives the rates of the states that move, and the running cost.
    limits(states, controls, data) gives what must stay at or below zero all along.
    ends(first, last, data) gives the final cost, what must be zero, and what must be at or below zero.
    The bounds on states only keep the search where the equations make sense; a solution should not rest on them.
    """

    @_numpy_on_symbols()
    def __init__(
        self,
        motion: Callable[[Symbols, Symbols, Symbols], tuple[Symbols, Any]],
        limits: Callable[[Symbols, Symbols, Symbols], Symbols],
        ends: Callable[[Symbols, Symbols, Symbols], tuple[Any, Symbols, Symbols]],
        state_bounds: Sequence[tuple[float, float]],
        control_bounds: Sequence[tuple[float, float]],
        data_size: int = 0,
    ) -> None:
        self.state_bounds, self.control_bounds = np.array(state_bounds, float), np.array(control_bounds, float)
        self.states, self.controls, self.data_size = len(state_bounds), len(control_bounds), data_size
        x, u, p, last = symbols(self.states, self.controls, data_size, self.states)
        xs, us, ps, lasts = (vector.elements() for vector in (x, u, p, last))
        rates, running_cost = motion(xs, us, ps)
        self.moving = len(rates)
        final_cost, equalities, inequalities = ends(xs, lasts, ps)
        self.motion = function([x, u, p], [column([*rates, *[0] * (self.states - self.moving)]), running_cost])
        self.limits = function([x, u, p], [column(limits(xs, us, ps))])
        self.ends = function([x, last, p], [final_cost, column([*equalities, *inequalities])])
        self.equalities = len(equalities)

        costates = casadi.SX.sym("costate", self.states)
        hamiltonian = running_cost + casadi.dot(costates, self.motion(x, u, p)[0])
        self.hamiltonian = function([x, costates, u, p], [hamiltonian])


@dataclass(frozen=True)
class DiscretePath:
    """One column for each point of the mesh. Controls are linear between points."""

    mesh: Array
    states: Array
    controls: Array


@dataclass(frozen=True)
class Solution(DiscretePath):
    rates: Array
    costates: Array
    cost: float
    limit_multipliers: Array  # each limit's total over each interval
    end_multipliers: Array

    def on(self, mesh: Array) -> DiscretePath:
        states = CubicHermiteSpline(self.mesh, self.states, self.rates, axis=1)(mesh)
        return DiscretePath(mesh, states, interpolate(mesh, self.mesh, self.controls))


def subdivided(mesh: Array, parts: Any) -> Array:
    """Each interval cut into equal parts: one number for all, or one for each."""
    marks = np.append(0, np.cumsum(np.broadcast_to(parts, len(mesh) - 1)))
    return np.interp(np.arange(marks[-1] + 1), marks, mesh)


def graded_mesh(points: Array, activity: Array, intervals: int) -> Array:
    """Over the span of evenly spaced points, finest where the activity at them, from 0 to 1, is greatest."""
    crowding = np.cumsum(_IDLE_CROWDING + activity**0.25)
    return np.interp(np.linspace(crowding[0], crowding[-1], intervals + 1), crowding, points)


def interpolate(wanted: Array, mesh: Array, rows: Array) -> Array:
    return np.array([np.interp(wanted, mesh, row) for row in rows])


def symbols(*sizes: int) -> Symbols:
    return [casadi.SX.sym(f"v{k}", size) for k, size in enumerate(sizes)]


def column(items: Symbols) -> Any:
    return casadi.vertcat(casadi.SX(0, 1), *items)


def function(inputs: Symbols, outputs: Symbols) -> Any:
    return casadi.Function("f", inputs, [casadi.densify(casadi.SX(output)) for output in outputs], {"cse": True})


def evaluate(formula: Any, *columns: Array) -> list[Array]:
    """A function's outputs, with a column for each column of input. A plain vector serves for all of them."""
    count = max(given.shape[1] for given in columns if given.ndim == 2)
    inputs = [np.ascontiguousarray(np.broadcast_to(given.T, (count, len(given))), float) for given in columns]
    outputs = [np.empty((count, formula.nnz_out(k))) for k in range(formula.n_out())]
    buffer, run = formula.map(count).buffer()  # CasADi's own conversion of arrays costs more than the arithmetic
    for connect, arrays in (buffer.set_arg, inputs), (buffer.set_res, outputs):
        for k, array in enumerate(arrays):
            connect(k, array.data)
    run()
    return [output.T for output in outputs]

"""The indirect method: Pontryagin's conditions as a boundary-value problem, started from a direct solution.

On each arc the control law is put into the Hamiltonian, and automatic differentiation gives x′ = ∂H/∂λ, λ′ = −∂H/∂x.
Along a limit this equals adjoining the limit's rate (Edelman eqs. 3.52 to 3.61). All arcs are solved side by side.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import casadi
import numpy as np
from scipy.integrate import simpson, solve_bvp

from aga.optimal.arcs import FREE, Arc, control_law, derivatives, find_arcs, least_hamiltonian
from aga.optimal.direct import Clock
from aga.optimal.direct import solve as collocate
from aga.optimal.problem import (
    Array,
    Problem,
    Solution,
    SolverError,
    column,
    evaluate,
    function,
    interpolate,
    subdivided,
    symbols,
)

_TOLERANCE, _MAX_NODES, _MAX_ARCS = 1e-5, 2000, 8
JUMP_WIDTH = 1e-9  # keeps the mesh strictly rising where one arc meets the next
_MAX_SHORTFALL, _MAX_OVERSHOOT = 1e-4, 5e-4


class Residuals(NamedTuple):
    """Of the necessary conditions, in the problem's scaled units."""

    differential_equations: float  # of states and costates, relative
    boundary_conditions: float  # with transversality and the conditions where arcs meet
    constant_hamiltonian: float  # its spread, which nothing imposes along an arc
    minimum_principle: float  # ∫ (H − the least H of any control) ds, off the limits

    def named(self) -> dict[str, float]:
        return {f"{name}_residual": float(value) for name, value in self._asdict().items()}


def solve(problem: Problem, data: Array, direct: Solution, clock: Clock) -> tuple[Solution, Residuals]:
    direct = collocate(problem, data, direct.on(subdivided(direct.mesh, 2)), clock, warm=True)  # to see arcs sharply
    structures = dict.fromkeys(tuple(find_arcs(problem, data, direct, graze=graze)) for graze in (True, False))
    for arcs in structures:
        try:
            return _Conditions(problem, data, arcs, direct).solve(clock)
        except SolverError as error:
            reason = error
    raise SolverError(f"the indirect method did not converge: {reason}")


def switching_functions(problem: Problem, data: Array, solution: Solution) -> Array:
    """For each control, H at its upper bound less H at its lower. A bang-bang control is low where this is positive."""
    rows = []
    for k, bounds in enumerate(problem.control_bounds):
        trials = (np.where(np.arange(problem.controls)[:, None] == k, bound, solution.controls) for bound in bounds)
        low, high = (evaluate(problem.hamiltonian, solution.states, solution.costates, u, data)[0] for u in trials)
        rows.append(high - low)
    return np.vstack(rows)


class _Conditions:
    """The unknowns are each arc's states and costates, and as parameters: where arcs meet, and the multipliers."""

    def __init__(self, problem: Problem, data: Array, arcs: tuple[Arc, ...], direct: Solution) -> None:
        if len(arcs) > _MAX_ARCS:
            raise SolverError(f"the path has {len(arcs)} arcs, and {_MAX_ARCS} is the most")
        self.problem, self.data, self.arcs, self.direct = problem, data, arcs, direct
        self.parameters: list[Any] = []
        self.guesses: list[float] = []
        self.starts = [*(arc.start for arc in arcs), 1.0]
        self.laws = [control_law(problem, arc, data) for arc in arcs]
        self.edges = column([0, *(self._parameter(arc.start) for arc in arcs[1:]), 1])
        y, start, end = symbols(*[2 * problem.states * len(arcs)] * 3)
        rates = []
        for k, (x, costates) in enumerate(self._split(y)):
            hamiltonian, width = self._hamiltonian(k, x, costates), self.edges[k + 1] - self.edges[k]
            rates += [width * casadi.gradient(hamiltonian, costates), -width * casadi.gradient(hamiltonian, x)]
        starts, ends = self._split(start), self._split(end)
        joins = [gap for k in range(1, len(arcs)) for gap in self._junction(k, *ends[k - 1], *starts[k])]
        gaps, p = column([*joins, *self._transversality(*starts[0], *ends[-1])]), column(self.parameters)
        self.rates, self.gaps = function([y, p], [column(rates)]), function([start, end, p], [gaps])
        self.rate_jacobians = function([y, p], [casadi.jacobian(column(rates), v).T for v in (y, p)])
        self.gap_jacobians = function([start, end, p], [casadi.jacobian(gaps, v) for v in (start, end, p)])

    def _parameter(self, guess: float) -> Any:
        self.parameters += symbols(1)
        self.guesses.append(guess)
        return self.parameters[-1]

    def _split(self, y: Any) -> list[tuple[Any, Any]]:
        n = self.problem.states
        return [(y[k : k + n], y[k + n : k + 2 * n]) for k in range(0, y.shape[0], 2 * n)]

    def _hamiltonian(self, arc: int, x: Any, costates: Any) -> Any:
        return self.problem.hamiltonian(x, costates, self.laws[arc](x, costates), self.data)

    def _transversality(self, first: Any, first_costates: Any, last: Any, last_costates: Any) -> list[Any]:
        cost, conditions = self.problem.ends(first, last, self.data)
        active = self._active_conditions()
        cost += sum(self._parameter(self.direct.end_multipliers[k]) * conditions[k] for k in active)
        return [
            conditions[active],
            first_costates + casadi.gradient(cost, first),
            last_costates - casadi.gradient(cost, last),
        ]

    def _active_conditions(self) -> list[int]:
        """The equalities, and the inequalities that bind. Bang-bang controls can meet only so many."""
        problem, (first, *_, last), multipliers = self.problem, self.direct.states.T, self.direct.end_multipliers
        values = problem.ends(first, last, self.data)[1].full().ravel()
        binding = [
            k for k in np.argsort(-multipliers).tolist() if k >= problem.equalities and multipliers[k] > -values[k]
        ]
        active = [*range(problem.equalities), *binding]
        return active if any(FREE in arc.modes for arc in self.arcs) else active[: problem.states + len(self.arcs) - 1]

    def _junction(self, k: int, x: Any, costates: Any, next_x: Any, next_costates: Any) -> list[Any]:
        """Where arc k begins. Costates jump where the path meets a limit on its states (Edelman eq. 3.60)."""
        before, after = self.arcs[k - 1 : k + 1]
        entered = after.ride.limit if after.ride and after.ride != before.ride else after.touch
        chain = (
            [] if entered is None else derivatives(self.problem, entered, x, *symbols(self.problem.controls), self.data)
        )
        tangency = chain[:-1] if after.touch is None else chain[:1]
        guesses = self._held_back(k, entered, np.array([after.start]), len(tangency))
        jump = sum(self._parameter(pi[0]) * casadi.gradient(s, x) for pi, s in zip(guesses, tangency, strict=True))
        ride = (after.ride or before.ride) if after.ride != before.ride else None
        if after.touch is not None:
            timing = chain[1]
        elif ride and before.modes[ride.control] == after.modes[ride.control] == FREE:
            # H is continuous too, but with a control that does not jump that is a double root (eq. 3.61).
            timing = (self.laws[k - 1](x, costates) - self.laws[k](next_x, next_costates))[ride.control]
        else:
            timing = self._hamiltonian(k - 1, x, costates) - self._hamiltonian(k, next_x, next_costates)
        return [x - next_x, costates - next_costates - jump, *tangency, timing]

    def solve(self, clock: Clock) -> tuple[Solution, Residuals]:
        def rates(_: Array, y: Array, p: Array) -> Array:
            clock.check()
            return evaluate(self.rates, y, p)[0]

        def rate_jacobians(_: Array, y: Array, p: Array) -> list[Array]:
            return [flat.reshape(len(y), -1, y.shape[1]) for flat in evaluate(self.rate_jacobians, y, p)]

        with np.errstate(all="ignore"):
            found = solve_bvp(
                rates,
                lambda *ends: self.gaps(*ends).full().ravel(),
                *self._first_guess(),
                self.guesses,
                fun_jac=rate_jacobians,
                bc_jac=lambda *ends: [jacobian.full() for jacobian in self.gap_jacobians(*ends)],
                tol=_TOLERANCE,
                bc_tol=1e-8,
                max_nodes=_MAX_NODES,
            )
        if not found.success or not np.isfinite(found.y).all():
            raise SolverError(found.message.lower().rstrip("."))
        return self._judge(found)

    def _first_guess(self) -> tuple[Array, Array]:
        direct, rows = self.direct, []
        mesh = np.linspace(0, 1, 2 * len(direct.mesh))
        x, u = symbols(self.problem.states, self.problem.controls)
        for k, (arc, (start, end)) in enumerate(zip(self.arcs, pairwise(self.starts), strict=True)):
            s = start + (end - start) * mesh
            states, costates = direct.on(s).states, interpolate(s, direct.mesh, direct.costates)
            if arc.ride:
                tangency = derivatives(self.problem, arc.ride.limit, x, u, self.data)[:-1]
                normals = (
                    evaluate(function([x], [casadi.gradient(value, x) for value in tangency]), states)
                    if tangency
                    else []
                )
                costates -= sum(map(np.multiply, self._held_back(k, arc.ride.limit, s, len(tangency)), normals))
            rows += [states, costates]
        return mesh, np.vstack(rows)

    def _held_back(self, k: int, limit: int | None, s: Array, order: int) -> list[Array]:
        """The direct method spreads the jump in the costates along a limit. This is how much is still to come."""
        mesh, found = self.direct.mesh, []
        near = (mesh[1:] > self.starts[k] - 0.02) & (mesh[:-1] < self.starts[k + bool(self.arcs[k].ride)] + 0.02)
        shares = self.direct.limit_multipliers[limit] * near
        for _ in range(order):
            to_come = np.append(np.cumsum(shares[::-1])[::-1], 0)
            found.append(np.interp(s, mesh, to_come))
            shares = to_come[1:] * np.diff(mesh) * near
        return found

    def _judge(self, found: Any) -> tuple[Solution, Residuals]:
        """Join the arcs, and test what the boundary-value problem only assumed."""
        problem, data, edges = self.problem, self.data, np.r_[0, found.p[: len(self.arcs) - 1], 1]
        if np.diff(edges).min() <= JUMP_WIDTH:
            raise SolverError("an arc vanished")
        parts, cost, shortfall, nodes = [], 0.0, 0.0, subdivided(found.x, 2)
        for k, (x, costates) in enumerate(self._split(found.sol(nodes))):
            mesh = edges[k] + nodes * (edges[k + 1] - edges[k] - JUMP_WIDTH * (k + 1 < len(self.arcs)))
            (u,) = evaluate(self.laws[k], x, costates)
            rates, running_cost = evaluate(problem.motion, x, u, data)
            (hamiltonian,) = evaluate(problem.hamiltonian, x, costates, u, data)
            cost += simpson(running_cost[0], x=mesh)
            if not self.arcs[k].ride:
                least, _ = least_hamiltonian(problem, data, x, costates)
                shortfall += np.trapezoid(np.maximum(hamiltonian[0] - least, 0), mesh)
            parts.append((mesh, x, u, rates, costates, hamiltonian))
        mesh, x, u, rates, costates, hamiltonian = map(np.hstack, zip(*parts, strict=True))
        final_cost, conditions = problem.ends(x[:, 0], x[:, -1], data)
        if np.append(evaluate(problem.limits, x, u, data)[0], conditions.full()).max() > _MAX_OVERSHOOT:
            raise SolverError("its path breaks a limit")
        if shortfall > _MAX_SHORTFALL:
            raise SolverError("its controls do not minimise the Hamiltonian")
        cost += float(final_cost)
        gap = abs(self.gaps(found.y[:, 0], found.y[:, -1], found.p).full()).max()
        residuals = Residuals(found.rms_residuals.max(), gap, np.ptp(hamiltonian), shortfall)
        return Solution(mesh, x, u, rates, costates, cost, np.empty(0), np.empty(0)), residuals

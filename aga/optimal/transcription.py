"""Hermite-Simpson collocation, as a nonlinear program for IPOPT (Wächter and Biegler, Math. Program., 2006).

The defects are those of Hargraves and Paris (J. Guid. Control Dyn., 1987), with controls linear on each interval.
Derivatives are taken once, for one interval. A mesh of any size only lays copies of them along a diagonal, so a new
program costs milliseconds; and the widths and the data are its parameters, so that it serves many problems.
"""

import functools
from typing import Any, NamedTuple

import casadi
import numpy as np

from aga.errors import UnsolvedError
from aga.optimal.interruption import ITERATION_CALLBACK, interruptible
from aga.optimal.problem import ControlProblem, DiscretePath, Solution, evaluate, function, symbols
from lambert.astro.vectors import Array

_SOLVE_SECONDS = 20.0  # of CPU time. The limit on iterations normally comes first, and is the same on any machine.
_OPTIONS = {"print_level": 0, "sb": "yes", "max_iter": 300, "max_cpu_time": _SOLVE_SECONDS, "tol": 1e-7}
_OPTIONS |= {"bound_relax_factor": 0, "mumps_pivot_order": 0, "mumps_permuting_scaling": 0, "mumps_scaling": 0}
# An optimum can lie on a table's knot, which Newton's steps cross back and forth. Accept it once the cost is still.
_OPTIONS |= {"acceptable_iter": 10, "acceptable_obj_change_tol": 1e-6, "acceptable_tol": 1e-3}
_OPTIONS |= {"acceptable_constr_viol_tol": 1e-5, "acceptable_compl_inf_tol": 1e-6}
# A small barrier parameter keeps the first iterates near the guess.
_COLD = {"mu_init": 1e-3}
_WARM = {"mu_init": 1e-6, "bound_push": 1e-5, "bound_frac": 1e-5, "bound_mult_init_method": "mu-based"}


class _Element(NamedTuple):
    """One part of the program, as functions of its own few unknowns."""

    values: Any  # cost and constraints
    gradient: Any
    jacobian: Any
    hessian: Any
    lagrangian_gradient: Any

    @classmethod
    def of(cls, unknowns: Any, given: Any, cost: Any, constraints: Any) -> "_Element":
        weight, multipliers = symbols(1, constraints.numel())
        hessian, gradient = casadi.hessian(weight * cost + casadi.dot(multipliers, constraints), unknowns)
        primal, dual = [unknowns, given], [unknowns, given, weight, multipliers]
        return cls(
            function(primal, [cost, constraints]),
            function(primal, [casadi.gradient(cost, unknowns)]),
            casadi.Function("jacobian", primal, [casadi.jacobian(constraints, unknowns)], {"cse": True}),
            casadi.Function("hessian", dual, [hessian], {"cse": True}),
            function(dual, [gradient]),
        )


@functools.lru_cache(maxsize=32)
def _elements(problem: ControlProblem) -> tuple[_Element, _Element]:
    """An interval, and the two ends."""
    x0, u0, x1, u1, h, p = symbols(*[problem.states, problem.controls] * 2, 1, problem.data_size)
    (f0, cost0), (f1, cost1) = problem.motion(x0, u0, p), problem.motion(x1, u1, p)
    x_mid, u_mid = (x0 + x1) / 2 + h / 8 * (f0 - f1), (u0 + u1) / 2
    f_mid, cost_mid = problem.motion(x_mid, u_mid, p)
    defects = (x1 - x0 - h / 6 * (f0 + 4 * f_mid + f1))[: problem.moving]
    constraints = casadi.vertcat(defects, problem.limits(x_mid, u_mid, p), problem.limits(x1, u1, p))
    cost = h / 6 * (cost0 + 4 * cost_mid + cost1)
    interval = _Element.of(casadi.vertcat(x0, u0, x1, u1), casadi.vertcat(h, p), cost, constraints)
    return interval, _Element.of(casadi.vertcat(x0, x1), p, *problem.ends(x0, x1, p))


def _places(problem: ControlProblem, points: int) -> Any:
    """Where each point's states and controls lie among the unknowns. All points share the constants, which are last."""
    own = np.arange(points * (problem.moving + problem.controls)).reshape(points, -1)
    shared = np.tile(own.size + np.arange(problem.states - problem.moving), (points, 1))
    return np.hstack([own[:, : problem.moving], shared, own[:, problem.moving :]])


@functools.lru_cache(maxsize=64)
def _program(problem: ControlProblem, intervals: int, warm: bool) -> Any:
    places, (interval, ends) = _places(problem, intervals + 1), _elements(problem)
    z, given = casadi.MX.sym("z", int(places.max()) + 1), casadi.MX.sym("given", intervals + problem.data_size)
    widths, data = casadi.vertsplit(given, [0, intervals, given.numel()])
    weight, multipliers = casadi.MX.sym("weight"), []
    terms = []
    for element, own, numbers in (
        (interval, np.hstack([places[:-1], places[1:]]), casadi.vertcat(widths.T, casadi.repmat(data, 1, intervals))),
        (ends, places[[0, -1], : problem.states].reshape(1, -1), data),
    ):
        count = len(own)
        pick = casadi.DM(casadi.Sparsity.triplet(own.size, z.numel(), range(own.size), own.ravel().tolist()), 1)
        primal = casadi.reshape(z[own.ravel().tolist()], -1, count), numbers
        costs, constraints = element.values.map(count)(*primal)
        multipliers.append(casadi.MX.sym("multipliers", constraints.numel()))
        dual = *primal, weight, casadi.reshape(multipliers[-1], -1, count)
        terms.append((
            casadi.sum2(costs),
            casadi.vec(constraints),
            pick.T @ casadi.vec(element.gradient.map(count)(*primal)),
            _along_diagonal(element.jacobian, count, primal) @ pick,
            pick.T @ (_along_diagonal(element.hessian, count, dual) @ pick),
        ))  # fmt: skip
    costs, constraints, gradients, jacobians, hessians = zip(*terms, strict=True)
    f, g = sum(costs), casadi.vertcat(*constraints)
    everything = [z, given, weight, casadi.vertcat(*multipliers)]
    options = {
        "grad_f": casadi.Function("grad_f", [z, given], [f, casadi.densify(sum(gradients))]),
        "jac_g": casadi.Function("jac_g", [z, given], [g, casadi.vertcat(*jacobians)]),
        "hess_lag": casadi.Function("hess_lag", everything, [casadi.triu(hessians[0] + hessians[1])]),
        "iteration_callback": ITERATION_CALLBACK,
        "ipopt": _OPTIONS | (_WARM if warm else _COLD),
    }
    options |= {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "no_nlp_grad": True}
    return casadi.nlpsol("collocation", "ipopt", {"x": z, "p": given, "f": f, "g": g}, options)


def _along_diagonal(block: Any, count: int, arguments: tuple[Any, ...]) -> Any:
    return casadi.sparsity_cast(block.map(count)(*arguments), casadi.diagcat(*[block.sparsity_out(0)] * count))


def solve_on_mesh(problem: ControlProblem, data: Array, guess: DiscretePath, *, warm: bool) -> Solution:
    """`warm` says that the guess is all but optimal."""
    widths, (interval, ends) = np.diff(guess.mesh), _elements(problem)
    places = _places(problem, len(guess.mesh))
    start, bounds = np.empty(places.max() + 1), np.empty((places.max() + 1, 2))
    start[places] = np.vstack([guess.states, guess.controls]).T
    bounds[places] = np.vstack([problem.state_bounds, problem.control_bounds])
    per_interval, at_ends = interval.values.numel_out(1), ends.values.numel_out(1)
    is_equality = np.tile(np.arange(per_interval) < problem.moving, len(widths))
    floors = np.where(np.append(is_equality, np.arange(at_ends) < problem.equalities), 0, -np.inf)

    program = _program(problem, len(widths), warm)
    with interruptible():
        found = program(x0=start, p=np.append(widths, data), lbx=bounds[:, 0], ubx=bounds[:, 1], lbg=floors, ubg=0)
    if not program.stats()["success"]:
        raise UnsolvedError(f"IPOPT stopped with {program.stats()['return_status'].replace('_', ' ').lower()}")
    points = found["x"].full().ravel()[places].T
    states, controls = np.split(points, [problem.states])
    multipliers, end_multipliers = np.split(found["lam_g"].full().ravel(), [is_equality.size])
    multipliers = multipliers.reshape(len(widths), -1).T

    # The gradient of an interval's Lagrangian is the costate at its first state, and minus the costate at its last.
    given = np.vstack([widths, np.tile(data[:, None], len(widths))])
    pairs = np.vstack([points[:, :-1], points[:, 1:]])
    (gradient,) = evaluate(interval.lagrangian_gradient, pairs, given, np.ones(1), multipliers)
    costates = np.column_stack([gradient[: problem.states], -gradient[len(points) :, -1][: problem.states]])
    costates[problem.moving :] = 0  # these act on nothing
    rates, _ = evaluate(problem.motion, states, controls, data)
    limit_multipliers = np.add(*np.split(multipliers[problem.moving :], 2))
    cost = float(found["f"])
    return Solution(guess.mesh, states, controls, rates, costates, cost, limit_multipliers, end_multipliers)

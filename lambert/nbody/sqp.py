"""Feasible trust-region SQP (Wright and Tenny, SIAM Journal on Optimization 14, 2004), with burns as cones.

Each step minimises the convex merit function, plus a quasi-Newton Hessian of the defects, subject to the linearised
defects. Differential correction then removes the true ones, and the step is judged by what it really saved.
"""

from typing import NamedTuple

import clarabel
import numpy as np

from lambert.astro.vectors import Array
from lambert.nbody.correction import MAX_STEP, Iterate, Shoot, correct
from lambert.nbody.merit import Merit

_MAX_ITERATIONS = 150  # bounds the time that a tour can take; what it has reached by then still flies
_ABSOLUTE_M_S, _RELATIVE = 1e-3, 2e-5  # a step that is predicted to save less is not worth taking
_INTERIOR = 0.9  # of the trust radius: a shorter step was not cut short by it
_POOR, _GOOD = 0.1, 0.6  # ratios of actual to predicted reduction, at which the trust region shrinks and grows
_MIN_RADIUS = 1e-5  # scaled; shorter steps are lost in the tolerance of the defects
_FIRST_SHIFT, _MIN_SHIFT, _MAX_SHIFT = 0.1, 1e-3, 1e8  # on the Hessian's diagonal, to keep the subproblem well posed
_MIN_CURVATURE = 0.2  # Powell's value (Nocedal and Wright, Numerical Optimization, 2006, procedure 18.2)
_MIN_WEIGHT = 1e-6  # an unknown that cost nothing would be unbounded


class Minimum(NamedTuple):
    iterate: Iterate
    converged: bool
    multipliers: Array  # of the constraints: what a scaled unit more of each would save, in m/s


def minimise(shoot: Shoot, merit: Merit, iterate: Iterate) -> Minimum:
    """From an iterate that has no defects, though it may violate constraints."""
    subproblem, multipliers = Subproblem(merit), np.zeros(len(merit.constraints))
    free, identity = subproblem.free, np.eye(len(subproblem.free))
    hessian, shift, cost, radius = 0 * identity, _FIRST_SHIFT, merit(iterate.x), MAX_STEP
    for _ in range(_MAX_ITERATIONS):
        if not (solution := subproblem.solve(iterate, hessian + shift * identity, radius)):
            if (shift := 10 * shift) > _MAX_SHIFT:
                break
            continue
        x, step, defect_multipliers, multipliers = solution
        predicted, length = cost - merit(x) - step @ hessian @ step / 2, np.abs(step).max()
        if predicted < _ABSOLUTE_M_S + _RELATIVE * cost and length < _INTERIOR * radius:
            return Minimum(iterate, True, multipliers)
        trial = correct(shoot, merit, x)
        actual = cost - merit(trial.x) if trial else -np.inf
        if trial and not merit.violated(iterate.x):
            s = (trial.x - iterate.x)[free] / merit.scales[free]
            y = (defect_multipliers @ (trial.jacobian - iterate.jacobian) * merit.scales)[free]
            hessian = damped_bfgs(hessian if hessian.any() else _MIN_SHIFT * identity, s, y)
        if trial and actual > 0:
            iterate, cost = trial, cost - actual
        if actual > _GOOD * predicted:
            radius, shift = min(max(radius, 2 * length), MAX_STEP), max(shift / 3, _MIN_SHIFT)
        elif actual < _POOR * predicted and (radius := length / 3) < _MIN_RADIUS:
            break
    return Minimum(iterate, False, multipliers)


def damped_bfgs(hessian: Array, s: Array, y: Array) -> Array:
    """The update for a step `s` that changed the Lagrangian's gradient by `y`. It stays positive definite."""
    expected = hessian @ s
    modelled, curvature = s @ expected, s @ y
    if not modelled > 0:
        return hessian
    if curvature < _MIN_CURVATURE * modelled:
        theta = (1 - _MIN_CURVATURE) * modelled / (modelled - curvature)
        y, curvature = theta * y + (1 - theta) * expected, _MIN_CURVATURE * modelled
    return hessian - np.outer(expected, expected) / modelled + np.outer(y, y) / curvature


class Subproblem:
    """A second-order cone program, which lets a burn be exactly zero. Clarabel solves it (Goulart and Chen, 2024).

    Its unknowns are the scaled step, each constraint's violation, each burn's size, the rise in each burn at a body,
    and the sum of all those beyond the budget.
    """

    def __init__(self, merit: Merit) -> None:
        self.merit, self.free = merit, np.flatnonzero(merit.scales)
        n, m = len(self.free), len(merit.constraints)
        edges = np.cumsum([n, m, len(merit.burns), len(merit.at_bodies)])
        step, violations, sizes, rises, beyond = np.split(np.eye(edges[-1] + 1), edges)
        units = np.array([merit.scales[burn.columns[0]] for burn in merit.burns])
        rows = [(merit.rows * merit.scales)[:, self.free] @ step - violations, -violations, step, -step]
        rows += [units @ sizes + rises.sum(axis=0) - beyond, -beyond]
        self.cones = [clarabel.NonnegativeConeT(2 * m + 2 * n + 2)]
        for size, burn in zip(sizes, merit.burns, strict=True):
            rows += [-size[None], -step[np.searchsorted(self.free, burn.columns)]]
            self.cones.append(clarabel.SecondOrderConeT(1 + len(burn.columns)))
        for rise, (column, branches) in zip(rises, merit.at_bodies, strict=True):
            vinf = merit.scales[column] * step[np.searchsorted(self.free, column)]
            rows += [-np.array([rise, a * vinf, 0 * rise]) for a, _, _ in branches]
            self.cones += [clarabel.SecondOrderConeT(3) for _ in branches]
        self.rows, burn_weights = np.vstack(rows), units * [burn.weight for burn in merit.burns]
        self.weights = np.hstack(
            [merit.penalties, burn_weights, np.zeros(len(rises)), max(merit.overspending, _MIN_WEIGHT)]
        )
        self.settings = clarabel.DefaultSettings()
        self.settings.verbose, self.settings.max_threads = False, 1

    def solve(self, iterate: Iterate, hessian: Array, radius: float) -> tuple[Array, Array, Array, Array] | None:
        """The new variables, the scaled step in the free ones, and the multipliers of the defects and constraints."""
        from scipy.sparse import csc_matrix

        (x, defects, jacobian, _), merit, free = iterate, self.merit, self.free
        n, m, width, scales = len(free), len(merit.constraints), self.rows.shape[1], merit.scales[free]
        # Orthonormal rows say the same as the Jacobian's own, which are nearly parallel on a long leg.
        basis, triangle = np.linalg.qr((jacobian[:, free] * scales).T)
        equalities, quadratic = np.zeros((len(defects), width)), np.zeros((width, width))
        equalities[:, :n] = basis.T
        quadratic[:n, :n] = np.triu(hessian + np.diag(2 * merit.proximity[free] * scales**2))
        linear = np.append((2 * merit.proximity * (x - merit.guess))[free] * scales, self.weights)
        bounds = [-np.linalg.solve(triangle.T, defects), -merit.violations(x), np.zeros(m), np.full(2 * n, radius)]
        bounds.append(np.array([merit.budget_km_s, 0]))
        bounds += [np.append(0, x[burn.columns] / merit.scales[burn.columns]) for burn in merit.burns]
        bounds += [np.array([c, a * x[column], b]) for column, branches in merit.at_bodies for a, b, c in branches]
        matrix, cones = csc_matrix(np.vstack([equalities, self.rows])), [clarabel.ZeroConeT(len(defects)), *self.cones]
        program = csc_matrix(quadratic), linear, matrix, np.concatenate(bounds), cones
        found = clarabel.DefaultSolver(*program, self.settings).solve()
        if found.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
            return None
        step, duals, moved = np.array(found.x[:n]), np.array(found.z), x.copy()
        moved[free] += step * scales
        return moved, step, np.linalg.solve(triangle, duals[: len(defects)]), duals[len(defects) :][:m]

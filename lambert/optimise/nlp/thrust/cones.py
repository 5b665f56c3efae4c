"""The row-by-row algebra of a primal-dual interior-point method, for inequalities and second-order cones.

Each such row has a slack s, which stays inside its cone, and a multiplier y, whose negative z does too. On the central
path z = μ s⁻¹. Cones are scaled as by Nesterov and Todd (SIAM Journal on Optimization 8, 1998).
"""

from math import inf, log, sqrt
from typing import NamedTuple

from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.optimise.nlp.merit import CONE, CONE_ROWS, COST, EQUALITY, IN_CONE, INEQUALITY

PENALTY = 1e7  # on an equality, in km/s. It regularises the step, so dependent rows do no harm, and moves no optimum


class Rows(NamedTuple):
    roles: Array  # as `merit` lists them
    units: Array  # the km/s that a unit of each one's value stands for
    weights: Array  # of each one's barrier, in km/s


@inline
def _form(a: Array, b: Array, i: int) -> float:
    """Minkowski's, of two cones that start at row i. That of a point with itself is its determinant."""
    return a[i] * b[i] - a[i + 1] * b[i + 1] - a[i + 2] * b[i + 2] - a[i + 3] * b[i + 3]


@kernel
def centre(rows: Rows, values: Array, barrier: float, push: float, slacks: Array, multipliers: Array) -> None:
    """A start on the central path, with each slack at least `push` times its barrier inside its cone."""
    for i in range(len(values)):
        role, mu = rows.roles[i], barrier * rows.weights[i]
        if role == INEQUALITY:
            slacks[i] = max(values[i], push * mu / rows.units[i])
            multipliers[i] = -mu / slacks[i]
        elif role == CONE:
            slacks[i : i + CONE_ROWS] = values[i : i + CONE_ROWS]
            tail = sqrt(values[i + 1] ** 2 + values[i + 2] ** 2 + values[i + 3] ** 2)
            slacks[i] = max(values[i], tail + push * mu / rows.units[i])
            for j in range(CONE_ROWS):
                multipliers[i + j] = mu * slacks[i + j] / _form(slacks, slacks, i) * (1 if j else -1)
        elif role != IN_CONE:
            slacks[i], multipliers[i] = 0.0, role == COST


@kernel
def measure(rows: Rows, values: Array, slacks: Array) -> tuple[float, float, float]:
    """The cost, the barrier for a parameter of 1, and the sum of the violations."""
    cost = barrier = violation = 0.0
    for i in range(len(values)):
        if rows.roles[i] == COST:
            cost += values[i]
            continue
        violation += abs(values[i] - slacks[i]) * rows.units[i]
        if rows.roles[i] == INEQUALITY:
            barrier -= rows.weights[i] * log(slacks[i])
        elif rows.roles[i] == CONE:
            barrier -= 0.5 * rows.weights[i] * log(_form(slacks, slacks, i))
    return cost, barrier, violation


@kernel
def condense(rows: Rows, values: Array, slacks: Array, y: Array, barrier: float, forces: Array, rates: Array) -> None:
    """Eliminates the slacks. After a step, each multiplier is `forces` + `rates` × the change of its cone."""
    for i in range(len(values)):
        role, mu = rows.roles[i], barrier * rows.weights[i]
        if role == COST:
            forces[i], rates[i, 0] = 1.0, 0.0
        elif role == EQUALITY:
            rates[i, 0] = PENALTY * rows.units[i] ** 2
            forces[i] = y[i] + rates[i, 0] * values[i]
        elif role == INEQUALITY:
            rates[i, 0] = -y[i] / slacks[i]
            forces[i] = rates[i, 0] * (values[i] - slacks[i]) - mu / slacks[i]
        elif role == CONE:
            of_s, of_z = 1 / sqrt(_form(slacks, slacks, i)), -1 / sqrt(_form(y, y, i))
            cosh = (
                (slacks[i] * y[i] + slacks[i + 1] * y[i + 1] + slacks[i + 2] * y[i + 2] + slacks[i + 3] * y[i + 3])
                * of_s
                * of_z
            )
            for j in range(CONE_ROWS):
                sign = -1.0 if j else 1.0
                forces[i + j] = -mu * sign * slacks[i + j] * of_s * of_s
                for k in range(CONE_ROWS):
                    outer = (y[i + j] * of_z + sign * slacks[i + j] * of_s) * (
                        y[i + k] * of_z + (-1.0 if k else 1.0) * slacks[i + k] * of_s
                    )
                    rates[i + j, k] = (outer / (1 + cosh) - sign * (j == k)) * (-of_s / of_z)
                    forces[i + j] += rates[i + j, k] * (values[i + k] - slacks[i + k])


@kernel
def updated(roles: Array, forces: Array, rates: Array, change: Array, multipliers: Array) -> None:
    head = 0
    for i in range(len(roles)):
        head, multipliers[i] = head if roles[i] == IN_CONE else i, forces[i]
        for k in range(CONE_ROWS if roles[i] >= CONE else 1):
            multipliers[i] += rates[i, k] * change[head + k]


@inline
def _inverse_reach(role: int, point: Array, step: Array, i: int) -> float:
    """One over the multiple of a step that reaches the edge of its cone. Zero or less if none does."""
    if role == INEQUALITY:
        return -step[i] / point[i]
    square, cross = _form(point, point, i), _form(point, step, i)
    return (sqrt(max(cross * cross - square * _form(step, step, i), 0.0)) - cross) / square


@kernel
def step_lengths(
    rows: Rows, values: Array, change: Array, slacks: Array, y: Array, by_y: Array, barrier: float, by_slack: Array
) -> tuple[float, float, float]:
    """Fills in the slacks' step. Returns how far they and the multipliers could go, and the barrier problem's slope."""
    primal = dual = slope = 0.0
    for i in range(len(values)):
        by_slack[i] = values[i] + change[i] - slacks[i] if rows.roles[i] >= INEQUALITY else 0.0
    for i in range(len(values)):
        role, mu = rows.roles[i], barrier * rows.weights[i]
        if role == COST:
            slope += change[i]
        elif role in (INEQUALITY, CONE):
            primal = max(primal, _inverse_reach(role, slacks, by_slack, i))
            dual = max(dual, _inverse_reach(role, y, by_y, i))
            slope -= mu * (
                _form(slacks, by_slack, i) / _form(slacks, slacks, i) if role == CONE else by_slack[i] / slacks[i]
            )
    return 1 / primal if primal else inf, 1 / dual if dual else inf, slope

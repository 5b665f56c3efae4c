"""Solves an NLP by the augmented Lagrangian method, or method of multipliers.

See Nocedal and Wright, Numerical Optimization (2006), section 17.4. The merit is minimised by damped Newton steps with
second-order corrections, the multipliers are updated, and so on. Second-order cones let a burn be exactly zero. An
infeasible NLP still has a least merit, which shows that it is infeasible.
"""

from collections.abc import Callable
from math import inf, sqrt
from typing import Any, NamedTuple

import numpy as np

from lambert.astro.vectors import Array
from lambert.jit import inline, spliced
from lambert.optimise.nlp import sparse
from lambert.optimise.nlp.merit import CONE_ROWS, merit_of, violation_of
from lambert.optimise.nlp.sparse import Structure
from lambert.optimise.nlp.subproblem import DAMPING_FACTOR, MOST_DAMPING, blank_model, minimise_model, workspace_for

# The damping. After a poor step it is at least the last of these, so that it need not climb all the way back.
_FIRST_DAMPING, _LEAST_DAMPING, _DAMPING_AFTER_FAILURE = 0.02, 1e-7, 1e-4
_POOR, _GOOD = 0.15, 0.6  # ratios of actual to predicted reduction, at which the damping rises and falls
_SLIGHT_DAMPING, _MOST_HIDDEN = 0.003, 100.0  # more damping hides what is left to gain, in proportion and up to so much
# Second-order corrections. They are made until the ratio is as high as this, and while each promises 70% of the rest.
_CORRECTIONS, _CORRECTION_DAMPING, _CORRECTED, _WORTH_CORRECTING = 3, 0.1, 0.65, 0.3
_STALE_DISTANCE, _STALE_STEPS = 0.02, 3  # a Hessian costs a dozen Jacobians, so it is kept for so far and so long
_INNER_TOLERANCE, _UPDATE_TOLERANCE = 0.1, 0.3  # of what is left to gain, as a share of ρ × violation²
_PENALTY_FACTOR, _MOST_PENALTY = 6.0, 1e7
_FAST, _STALLED = 0.25, 0.8  # the violation's ratio between updates: ρ rises above the first
_INFEASIBLE_MULTIPLIER = 300.0  # no constraint that can be kept is worth so much
_PACE_STEPS, _PACE_MARGIN, _LEFT_MARGIN = 12, 4.0, 10.0  # by which a run is judged never to get below the ceiling


class Options(NamedTuple):
    penalty: float  # to begin with
    violation: float  # that is allowed at the end
    reduction: float  # of the cost, below which a step is not worth taking. If infinite, any feasible point will do
    steps: int
    ceiling: float = inf  # a cost that is of no interest
    unit: float = 1.0  # what a step of one scale changes a value by, and so the measure of the damping


@inline
def _next_penalty(penalty: float, violation: float, before: float) -> float:
    """Infinite if the violation will not fall, however much it is charged."""
    if not violation > _FAST * before:
        return penalty
    is_stalled = violation > _STALLED * before and violation * penalty > _INFEASIBLE_MULTIPLIER
    return inf if is_stalled or penalty > _MOST_PENALTY else penalty * _PENALTY_FACTOR


@inline
def _next_damping(damping: float, actual: float, predicted: float) -> float:
    if actual > _GOOD * predicted > 0:
        return max(damping / DAMPING_FACTOR, _LEAST_DAMPING)
    return damping if actual > _POOR * predicted > 0 else max(DAMPING_FACTOR * damping, _DAMPING_AFTER_FAILURE)


@spliced
def minimise(
    evaluate: Callable[..., None],
    hessian_of: Callable[..., None],
    data: Any,
    nlp: Structure,
    scales: Array,
    x: Array,
    multipliers: Array,
    options: Options,
) -> tuple[bool, float]:
    """Improves `x` and `multipliers` in place. Returns whether it converged, and the merit.

    `evaluate(data, x, values, jacobian)` and `hessian_of(data, x, weights, hessian)` fill in their last arrays. The
    Hessian is of the sum of the weighted values. Derivatives are in units of `scales`, where 0 holds a variable.
    """
    rows, size, seeks_optimum = len(nlp.roles), len(x), options.reduction < inf
    second_derivatives, trial_x = np.zeros(nlp.hessian_size), np.zeros(size)
    model, trial = blank_model(nlp, second_derivatives), blank_model(nlp, second_derivatives)
    space = workspace_for(model)
    updated, rates, weights = np.zeros(rows), np.zeros((rows, CONE_ROWS)), np.zeros(rows)
    penalty, damping, last_violation, paced_merit = options.penalty, _FIRST_DAMPING, inf, inf
    distance, age, was_good = inf, 0, False  # since the Hessian was made
    evaluate(data, x, model.values, model.jacobian)
    merit = merit_of(nlp.roles, model.values, multipliers, penalty, weights, rates)

    for count in range(options.steps):
        merit = merit_of(nlp.roles, model.values, multipliers, penalty, updated, rates)
        violation = violation_of(nlp.roles, updated, multipliers, penalty)
        if not violation < inf or damping > MOST_DAMPING:
            break
        if violation < options.violation and not seeks_optimum:
            return True, merit
        if count % _PACE_STEPS == 0:
            if merit - _PACE_MARGIN * abs(paced_merit - merit) > options.ceiling:
                break
            paced_merit = merit
        if seeks_optimum and distance > _STALE_DISTANCE and (age >= _STALE_STEPS or not was_good):
            hessian_of(data, x, weights, second_derivatives)
            distance, age = 0.0, 0
        least_merit, needed = minimise_model(nlp, model, multipliers, penalty, damping * options.unit, space)
        predicted, damping = merit - least_merit, needed / options.unit

        left, charged = predicted * min(max(damping / _SLIGHT_DAMPING, 1.0), _MOST_HIDDEN), penalty * violation**2
        is_minimum = seeks_optimum and left < max(options.reduction, _INNER_TOLERANCE * charged)
        if is_minimum and violation < options.violation:
            sparse.copy(updated, multipliers)
            return True, merit
        if is_minimum and left < _UPDATE_TOLERANCE * charged:
            penalty, last_violation = _next_penalty(penalty, violation, last_violation), violation
            if penalty == inf or merit - _LEFT_MARGIN * left > options.ceiling:  # an update only raises the merit
                break
            sparse.copy(updated, multipliers)
            continue

        # The constraints curve, so a straight step leaves them. That is corrected before the step is judged.
        sparse.copy(x, trial_x)
        step, trial_merit, enough = model.step, inf, merit - _CORRECTED * predicted
        for corrections in range(_CORRECTIONS + 1):
            for i in range(size):
                trial_x[i] += step[i] * scales[i]
            evaluate(data, trial_x, trial.values, trial.jacobian)
            trial_merit = merit_of(nlp.roles, trial.values, multipliers, penalty, trial.updated, trial.rates)
            if not trial_merit > enough or corrections == _CORRECTIONS:
                break
            corrected_merit, _ = minimise_model(
                nlp, trial, multipliers, penalty, _CORRECTION_DAMPING * options.unit, space
            )
            if corrected_merit > enough + _WORTH_CORRECTING * (trial_merit - enough):
                break
            step = trial.step

        actual = merit - trial_merit
        if actual > 0:
            sparse.add(weights, model.updated, -1.0)
            distance += sqrt(sparse.dot(model.step, model.step)) + sqrt(sparse.dot(weights, weights))
            sparse.copy(model.updated, weights)
            sparse.copy(trial_x, x)
            model, trial = trial, model
        age, was_good, damping = age + 1, actual > _GOOD * predicted > 0, _next_damping(damping, actual, predicted)
    return False, merit

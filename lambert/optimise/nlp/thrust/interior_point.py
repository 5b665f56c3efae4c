"""Solves an NLP by a primal-dual interior-point method with a filter line search.

See Wächter and Biegler, Mathematical Programming 106 (2006). There is no restoration phase, since the thrust is elastic
and so the constraints can always be met. The barrier is lowered slowly: it is also a homotopy, from a thrust that is
spread over the whole flight to one that is either full or off (Bertrand and Epenoy, 2002).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from lambert.astro.vectors import Array
from lambert.optimise.nlp.merit import CONE_ROWS, EQUALITY
from lambert.optimise.nlp.thrust import cones
from lambert.optimise.nlp.thrust.cones import Rows

_TO_BOUNDARY = 0.99  # of the way to the edge of a cone, at most
_PUSH = 1.0  # a first slack keeps its multiplier to about this
_SLOW, _FAST, _FAST_BELOW = 0.3, 0.1, 0.02  # factors on the barrier, and where the second takes over
_CENTRED = 0.3  # of the duality gap: with less than this left to gain or to mend, the barrier is lowered
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 0.01, 1e-7, 1e4
_MORE_DAMPING, _LESS_DAMPING, _SLIGHT_DAMPING = 6.0, 0.3, 0.01  # more than the last hides what is left to gain
_MARGIN, _ARMIJO = 1e-5, 1e-4  # of the filter, and of the line search
_BACKTRACKS, _SHORT = 6, 0.3  # a step that had to be cut shorter asks for more damping
_MOST_VIOLATION_KM_S, _SLIGHT_VIOLATION_KM_S = 20.0, 1e-6
_HOPELESS_GAPS = 1.0  # by which a centred point's cost may pass the ceiling
_ROUNDING_KM_S = 1e-11


class Step(NamedTuple):
    x: Array
    change: Array  # of the values, to first order
    multipliers: Array  # at its end
    longest: float  # the share of it over which the NLP could be near to linear


class Nlp(Protocol):
    rows: Rows

    def values(self, x: Array) -> Array: ...

    def linearise(self, x: Array, multipliers: Array) -> None:
        """Works out the Jacobian, and the Hessian of the Lagrangian."""

    def newton_step(self, values: Array, forces: Array, rates: Array, damping: float) -> Step | None:
        """For the system that `cones.condense` gives. None unless its damped matrix is positive definite."""


class Options(NamedTuple):
    barrier: float  # the last
    violation_km_s: float  # that is allowed at the end
    steps: int
    ceiling: float = math.inf  # a cost that is of no interest
    least_damping: float = _LEAST_DAMPING  # with more, it does not follow a flat valley to its end


@dataclass
class Iterate:
    x: Array
    slacks: Array
    multipliers: Array
    barrier: float
    cost: float = math.inf
    damping: float = _FIRST_DAMPING
    steps: int = 0

    @classmethod
    def centred(cls, nlp: Nlp, x: Array, barrier: float) -> Self:
        values = nlp.values(x)
        start = cls(x, np.zeros_like(values), np.zeros_like(values), barrier)
        cones.centre(nlp.rows, values, barrier, _PUSH, start.slacks, start.multipliers)
        return start


class _Filter:
    """Takes a point that improves on each earlier one, in violation or else in the barrier problem's objective."""

    def __init__(self, violation: float) -> None:
        self._entries = [(max(2 * violation, _MOST_VIOLATION_KM_S), -math.inf)]

    def takes(self, before: tuple[float, float], after: tuple[float, float], slope: float) -> bool:
        (violation, objective), (new_violation, new_objective) = before, after
        corner = (1 - _MARGIN) * violation, objective - _MARGIN * violation
        if not all(new_violation < most or new_objective < highest for most, highest in self._entries):
            return False
        if violation < _SLIGHT_VIOLATION_KM_S and slope < -violation:
            return new_objective < objective + _ARMIJO * slope + _ROUNDING_KM_S
        if not (new_violation < corner[0] + _ROUNDING_KM_S or new_objective < corner[1]):
            return False
        self._entries.append(corner)
        return True


def minimise(nlp: Nlp, at: Iterate, options: Options) -> bool:
    """Improves the iterate in place. Returns whether it converged."""
    rows, values = nlp.rows, nlp.values(at.x)
    forces, by_slack, rates = np.zeros(len(values)), np.zeros(len(values)), np.zeros((len(values), CONE_ROWS))
    at.cost, logs, violation = cones.measure(rows, values, at.slacks)
    accepted, is_equality, total_weight = _Filter(violation), rows.roles == EQUALITY, rows.weights.sum()

    for _ in range(options.steps if violation < math.inf else 0):
        at.steps += 1
        at.damping = max(at.damping, options.least_damping)
        nlp.linearise(at.x, at.multipliers)
        cones.condense(rows, values, at.slacks, at.multipliers, at.barrier, forces, rates)
        while not (step := nlp.newton_step(values, forces, rates, at.damping)):
            at.damping *= _MORE_DAMPING
            if at.damping > _MOST_DAMPING:
                return False
        by_y = step.multipliers - at.multipliers
        primal, dual, slope = cones.step_lengths(
            rows, values, step.change, at.slacks, at.multipliers, by_y, at.barrier, by_slack
        )

        before, longest = (violation, at.cost + at.barrier * logs), min(_TO_BOUNDARY * primal, step.longest, 1.0)
        for length in (longest / 2**cuts for cuts in range(_BACKTRACKS)):
            x, slacks = at.x + length * step.x, at.slacks + length * by_slack
            cost, new_logs, new_violation = cones.measure(rows, new_values := nlp.values(x), slacks)
            if new_violation < math.inf and accepted.takes(
                before, (new_violation, cost + at.barrier * new_logs), length * slope
            ):
                break
        else:
            at.damping, accepted = max(at.damping, _SLIGHT_DAMPING) * _MORE_DAMPING, _Filter(violation)
            if at.damping > _MOST_DAMPING:
                return False
            continue
        at.x, at.slacks, at.cost, values, logs, violation = x, slacks, cost, new_values, new_logs, new_violation
        at.multipliers += by_y * np.where(is_equality, length, min(_TO_BOUNDARY * dual, 1.0))

        gap = at.barrier * total_weight
        left = abs(slope) * max(at.damping / max(_SLIGHT_DAMPING, options.least_damping), 1.0)
        is_short = length < _SHORT * min(_TO_BOUNDARY * primal, 1.0)
        at.damping = at.damping * (_MORE_DAMPING if is_short else _LESS_DAMPING)
        if at.damping > _MOST_DAMPING:
            return False
        if max(left, violation) < _CENTRED * gap and length > _SHORT:
            if cost - _HOPELESS_GAPS * gap > options.ceiling:
                return False
            if at.barrier > options.barrier:
                at.barrier = max(at.barrier * (_SLOW if at.barrier > _FAST_BELOW else _FAST), options.barrier)
                accepted = _Filter(violation)
            elif violation < options.violation_km_s:
                return True
    return False

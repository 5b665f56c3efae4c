"""The merit function, in m/s: weighted burns, an exact ℓ1 penalty on linear constraints, and a proximal term.

All of it is convex. Only the defects of the legs are not, and they are corrected, never penalised.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lambert.astro.vectors import Array

MARGIN = 1e-6  # scaled; every constraint is drawn in by this, so that rounding cannot break it
_PENALTY = 2e4  # for a scaled unit of violation: more than the burn that would remove it, so the penalty is exact


class Constraint(NamedTuple):
    """The sum of coefficient × variable should not pass `bound`."""

    coefficients: dict[int, float]
    bound: float
    name: str | None = None  # of a limit, for messages
    weight: float | None = None  # makes it soft: the cost of each unit beyond the bound


class BurnTerm(NamedTuple):
    """A weight on the Euclidean norm of some variables."""

    columns: Array
    weight: float
    timing: list[int]  # the variables that have no effect while the burn is zero


class BurnAtBody(NamedTuple):
    """How much a burn at a body has risen with its V∞: the greatest of some branches, each √(a V∞² + b²) − c."""

    column: int  # of V∞
    branches: list[tuple[float, float, float]]  # a is 1 or 0, and b is a speed of escape

    def rise_km_s(self, x: Array) -> float:
        return max(math.hypot(a * x[self.column], b) - c for a, b, c in self.branches)


class Merit:
    """`proximity` weighs the square of each variable's scaled distance from `guess`. A scale of 0 holds one fixed."""

    def __init__(
        self, guess: Array, scales: Array, proximity: Array, burns: Sequence[BurnTerm], limits: Iterable[Constraint]
    ) -> None:
        self.guess, self.scales, self.burns = guess, scales, burns
        self.proximity = proximity / np.where(scales > 0, scales, np.inf) ** 2
        self.budget_km_s, self.overspending = 0.0, 0.0  # the second weighs the sum of the burns beyond the first
        self.at_bodies: Sequence[BurnAtBody] = ()  # their rise counts in that sum, and has no other weight
        self.constraints = [c for c in limits if math.isfinite(c.bound) and scales[list(c.coefficients)].any()]
        rows = np.zeros((len(self.constraints), len(scales)))
        for row, constraint in zip(rows, self.constraints, strict=True):
            row[list(constraint.coefficients)] = list(constraint.coefficients.values())
        sizes = np.abs(rows * scales).max(axis=1)
        self.rows, self.bounds = rows / sizes[:, None], [c.bound for c in self.constraints] / sizes - MARGIN
        self.is_hard = np.array([c.weight is None for c in self.constraints], dtype=bool)
        self.penalties = np.where(self.is_hard, _PENALTY, [c.weight or 0.0 for c in self.constraints] * sizes)

    def violations(self, x: Array) -> Array:
        """Of each constraint, scaled; negative if it holds."""
        return self.rows @ x - self.bounds

    def violated(self, x: Array) -> list[Constraint]:
        return [self.constraints[k] for k in np.flatnonzero(self.is_hard & (self.violations(x) > MARGIN))]

    def delta_v_km_s(self, x: Array) -> float:
        return sum(math.hypot(*x[burn.columns]) for burn in self.burns) + sum(b.rise_km_s(x) for b in self.at_bodies)

    def __call__(self, x: Array) -> float:
        burns = sum(burn.weight * math.hypot(*x[burn.columns]) for burn in self.burns)
        burns += self.overspending * max(self.delta_v_km_s(x) - self.budget_km_s, 0)
        penalty = self.penalties @ np.maximum(self.violations(x) - MARGIN / 2, 0)
        return float(burns + penalty + self.proximity @ (x - self.guess) ** 2)
